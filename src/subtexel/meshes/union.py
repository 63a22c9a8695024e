"""The boolean union of a mesh's bodies. Lengths are fractions of the mesh's size."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from subtexel.base.extras import require
from subtexel.meshes.bodies import Body
from subtexel.meshes.polygons import Points, Triangles, joined
from subtexel.meshes.winding import WindingNumber

INFLATION = 1e-6
"""How far bodies are inflated before their union, so that faces which touch overlap."""


def _inflated(body: Body, by: float) -> Points:
    """A body's vertices, each moved `by` along its angle-weighted normal."""
    sides = np.roll(body.vertices[body.faces], -1, 1) - body.vertices[body.faces]
    areas = np.maximum(np.linalg.norm(body.normals, axis=1, keepdims=True), 1e-300)
    angles = np.arctan2(areas, -np.sum(sides * np.roll(sides, 1, 1), -1))
    outward = np.zeros_like(body.vertices)
    np.add.at(outward, body.faces, angles[..., None] * (body.normals / areas)[:, None])
    lengths = np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-300)
    return body.vertices + by * outward / lengths


def _manifold(body: Body, inflation: float) -> Any:
    """The body for manifold3d, or None unless it is closed and manifold.

    Each vertex keeps its uninflated position as a property, which survives boolean operations.
    """
    if body.boundary_length:
        return None
    library = require("manifold3d", "mesh", "joining a mesh's bodies")
    properties = np.hstack([_inflated(body, inflation), body.vertices])
    mesh = library.Mesh64(properties, np.ascontiguousarray(body.faces, np.uint64))
    try:
        manifold = library.Manifold(mesh)
    except getattr(library, "ManifoldError", ()):  # before version 4, it comes back empty
        return None
    return None if manifold.is_empty() else manifold


def _is_within(inner: Body, outer: Body) -> bool:
    """Whether `inner` lies wholly inside `outer`, without touching it. Both face outward."""
    if WindingNumber(outer, many_queries=False)(_inflated(inner, 10 * INFLATION)).min() < 0.5:
        return False
    a, b = _manifold(inner, INFLATION), _manifold(outer, 0)
    return a is None or b is None or (a - b).is_empty()


def solids_and_cavities(bodies: list[Body]) -> list[tuple[Body, list[Body]]]:
    """Each solid with its cavities, all facing outward.

    A body that faced inward is a cavity if the smallest body that contains it is a solid.
    """
    by_size = sorted(((body.volume, body) for body in bodies), key=lambda pair: -abs(pair[0]))
    inward = [volume < 0 for volume, _ in by_size]
    outward = [body.flipped() if volume < 0 else body for volume, body in by_size]
    boxes = np.array([(body.vertices.min(0), body.vertices.max(0)) for body in outward])
    first_inward = [*inward, True].index(True)
    groups: dict[int, list[Body]] = {}
    for index, body in enumerate(outward):
        container = None
        if index >= first_inward:
            low, high = boxes[index]
            around = np.flatnonzero(((boxes[:index, 0] < low) & (boxes[:index, 1] > high)).all(1))
            candidates = (k for k in around[::-1] if inward[index] or inward[k])
            container = next((k for k in candidates if _is_within(body, outward[k])), None)
        if container in groups and inward[index]:
            groups[container].append(body)
            continue
        groups[index] = []
        if container in groups:
            warnings.warn(
                "an inside-out body of the mesh holds one that faces outward, which is taken as "
                "solid; if that is a cavity, reverse all the faces",
                stacklevel=2,
            )
    return [(outward[index], cavities) for index, cavities in groups.items()]


def boolean_union(groups: list[tuple[Body, list[Body]]]) -> Triangles:
    """The faces of solids and cavities, without the parts in or against another closed body."""
    library = require("manifold3d", "mesh", "joining a mesh's bodies")
    closed, others = [], []
    for solid, cavities in groups:
        parts = [_manifold(body, INFLATION) for body in (solid, *cavities)]
        if any(part is None for part in parts):
            others += [solid, *(cavity.flipped() for cavity in cavities)]
        else:
            closed.append(library.Manifold.batch_boolean(parts, library.OpType.Subtract))
    if not closed:
        return joined([*others])
    union = library.Manifold.batch_boolean(closed, library.OpType.Add).to_mesh64()
    vertices, faces = np.array(union.vert_properties[:, 3:]), np.array(union.tri_verts, np.int64)
    return joined([Triangles(vertices, faces), *others])
