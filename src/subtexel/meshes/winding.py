"""The generalized winding number, which tells a mesh's inside from its outside.

Barill and others, "Fast Winding Numbers for Soups and Clouds", 2018, through libigl. Its hierarchy
sums every triangle that is nearer than twice its own size one by one. So the long, thin triangles
of CAD models make each query cost as much as the whole mesh, unless they are first cut across.
"""

from __future__ import annotations

import numpy as np

from subtexel.base.extras import require
from subtexel.meshes.polygons import Points, Triangles

_FEW_FACES = 1000
"""A mesh with no more faces than this is quick enough without cutting."""
_SHORTEST_PIECE = 1 / 100
"""The shortest strip that is cut, as a fraction of the mesh's size."""
_PIECES_PER_FACE, _MAX_PIECES = 16, 4_000_000
"""Limits on the triangles that cutting may add."""


class WindingNumber:
    """A function of points that is 1 inside a closed mesh that faces outward, and 0 outside."""

    def __init__(self, mesh: Triangles, many_queries: bool = True) -> None:
        self._hierarchy = None
        if len(mesh.faces):
            if many_queries and len(mesh.faces) > _FEW_FACES:
                mesh = _split_thin_triangles(mesh)
            self._hierarchy = require("igl", "mesh", "baking a mesh").FastWindingNumberBVH()
            self._hierarchy.init(*map(np.ascontiguousarray, (mesh.vertices, mesh.faces)))

    def __call__(self, points: Points) -> Points:
        if self._hierarchy is None or not len(points):
            return np.zeros(len(points))
        return self._hierarchy.winding_number(np.ascontiguousarray(points))


def _split_thin_triangles(mesh: Triangles) -> Triangles:
    """The same surface, with each thin triangle cut into strips parallel to its shortest edge."""
    corners = mesh.vertices[mesh.faces]
    opposite = np.linalg.norm(np.roll(corners, 1, 1) - np.roll(corners, -1, 1), axis=2)
    longest, budget = opposite.max(1), min(_PIECES_PER_FACE * len(corners), _MAX_PIECES)
    piece = max(2 * longest.sum() / budget, _SHORTEST_PIECE * np.ptp(mesh.vertices, axis=0).max())
    strips = (longest / np.maximum(2 * opposite.min(1), piece)).astype(np.int64)
    thin = np.flatnonzero(strips > 1)
    face = np.repeat(thin, strips[thin])
    number = np.arange(len(face)) - np.searchsorted(face, face)
    tip, left, right = (corners[face, (opposite[face].argmin(1) + k) % 3] for k in range(3))
    near, far = (((number + k) / strips[face])[:, None] for k in (0, 1))
    ends = (near, left), (far, left), (far, right), (near, right)
    quads = np.stack([tip + along * (corner - tip) for along, corner in ends], 1)
    firsts = len(mesh.vertices) + 4 * np.arange(len(quads))[:, None]
    strip_faces = firsts + np.array([0, 1, 2]), firsts + np.array([0, 2, 3])
    faces = np.vstack([np.delete(mesh.faces, thin, 0), *strip_faces])
    return Triangles(np.vstack([mesh.vertices, quads.reshape(-1, 3)]), faces)
