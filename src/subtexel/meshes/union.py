"""The surface of the union of a mesh's bodies. Lengths are shares of the mesh's size."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from subtexel.base.extras import require
from subtexel.meshes.bodies import Body
from subtexel.meshes.polygons import Points, Triangles, joined
from subtexel.meshes.winding import WindingNumber

SWELLING = 1e-6
"""Bodies are joined a little larger than they are, so that faces which touch overlap."""


def _swollen(body: Body, by: float) -> Points:
    """Each vertex moves along its faces' normals, weighed by their angles there."""
    sides = np.roll(body.vertices[body.faces], -1, 1) - body.vertices[body.faces]
    areas = np.maximum(np.linalg.norm(body.normals, axis=1, keepdims=True), 1e-300)
    angles = np.arctan2(areas, -np.sum(sides * np.roll(sides, 1, 1), -1))
    outward = np.zeros_like(body.vertices)
    np.add.at(outward, body.faces, angles[..., None] * (body.normals / areas)[:, None])
    return body.vertices + by * outward / np.maximum(
        np.linalg.norm(outward, axis=1, keepdims=True), 1e-300
    )


def _manifold(body: Body, swelling: float) -> Any:
    """The body for manifold3d, or None unless it is closed and manifold.

    Each vertex carries its true place along, through any cuts.
    """
    if body.rim:
        return None
    library = require("manifold3d", "mesh", "joining a mesh's bodies")
    places = np.hstack([_swollen(body, swelling), body.vertices])
    mesh = library.Mesh64(places, np.ascontiguousarray(body.faces, np.uint64))
    try:
        made = library.Manifold(mesh)
    except getattr(library, "ManifoldError", ()):  # before version 4, it comes back empty
        return None
    return None if made.is_empty() else made


def _is_within(inner: Body, outer: Body) -> bool:
    """Wholly, without touching. Both face outward."""
    if WindingNumber(outer, many_queries=False)(_swollen(inner, 10 * SWELLING)).min() < 0.5:
        return False
    a, b = _manifold(inner, SWELLING), _manifold(outer, 0)
    return a is None or b is None or (a - b).is_empty()


def solids_and_cavities(bodies: list[Body]) -> list[tuple[Body, list[Body]]]:
    """Each solid with its cavities, all facing outward.

    A body that faced inward is a cavity if the smallest that holds it is a solid.
    """
    by_size = sorted(((body.volume, body) for body in bodies), key=lambda pair: -abs(pair[0]))
    inward = [volume < 0 for volume, _ in by_size]
    outward = [body.turned() if volume < 0 else body for volume, body in by_size]
    boxes = np.array([(body.vertices.min(0), body.vertices.max(0)) for body in outward])
    first_inward = [*inward, True].index(True)
    groups: dict[int, list[Body]] = {}
    for number, body in enumerate(outward):
        host = None
        if number >= first_inward:
            low, high = boxes[number]
            around = np.flatnonzero(((boxes[:number, 0] < low) & (boxes[:number, 1] > high)).all(1))
            candidates = (k for k in around[::-1] if inward[number] or inward[k])
            host = next((k for k in candidates if _is_within(body, outward[k])), None)
        if host in groups and inward[number]:
            groups[host].append(body)
            continue
        groups[number] = []
        if host in groups:
            warnings.warn(
                "an inside-out body of the mesh holds one that faces outward, which is taken as "
                "solid; if that is a cavity, reverse all the faces",
                stacklevel=2,
            )
    return [(outward[number], cavities) for number, cavities in groups.items()]


def cut_and_joined(groups: list[tuple[Body, list[Body]]]) -> Triangles:
    """Their faces, without the parts that lie in or against another closed body."""
    library = require("manifold3d", "mesh", "joining a mesh's bodies")
    closed, others = [], []
    for solid, cavities in groups:
        parts = [_manifold(solid, SWELLING), *(_manifold(cavity, SWELLING) for cavity in cavities)]
        if any(part is None for part in parts):
            others += [solid, *(cavity.turned() for cavity in cavities)]
        else:
            closed.append(library.Manifold.batch_boolean(parts, library.OpType.Subtract))
    if not closed:
        return joined([*others])
    union = library.Manifold.batch_boolean(closed, library.OpType.Add).to_mesh64()
    return joined(
        [
            Triangles(np.array(union.vert_properties[:, 3:]), np.array(union.tri_verts, np.int64)),
            *others,
        ]
    )
