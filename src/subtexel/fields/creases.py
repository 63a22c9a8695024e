"""Pairs of points along a mesh's straight sharp edges, where a fit should have the same value.

A smooth field must round such an edge. If it rounds it more in some cells than in others, the edge
ripples, and the eye sees that sooner than the rounding.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.fitting.bases import Floats
from subtexel.meshes.bodies import edge_numbers

_SHARP = np.cos(np.radians(35))
"""An edge is sharp if the dot product of its faces' normals is below this."""
_DENSITY = 6
"""Points per cell of edge length."""
_MAX_SEPARATION = 12.0
"""A pair's greatest separation, in cells: the ripple period of an edge 5 degrees off the grid."""


def _sharp_edges(vertices: Floats, faces: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
    """Each sharp edge's start, its vector to its end, and the unit bisector of its two normals."""
    corners = vertices[faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
    numbers = edge_numbers(faces)
    order = np.argsort(numbers, kind="stable")
    shared = np.flatnonzero(np.diff(numbers[order]) == 0)
    half_edges = np.stack([order[shared], order[shared + 1]])
    half_edges = half_edges[:, np.einsum("pk,pk->p", *normals[half_edges // 3]) < _SHARP]
    face, corner = np.divmod(half_edges[0], 3)
    starts, bisectors = corners[face, corner], normals[half_edges // 3].sum(0)
    bisectors /= np.linalg.norm(bisectors, axis=1, keepdims=True) + 1e-30
    return starts, corners[face, (corner + 1) % 3] - starts, bisectors


def crease_pairs(vertices: Floats, faces: NDArray[np.intp]) -> Floats:
    """Pairs of points on the same crease, as (count, 2, 3). Points and vertices are in cells."""
    starts, vectors, bisectors = _sharp_edges(vertices, faces)
    lengths = np.linalg.norm(vectors, axis=1)
    totals = np.cumsum(lengths)
    arc_lengths = (np.arange(int(_DENSITY * lengths.sum())) + 0.5) / _DENSITY
    edge = np.searchsorted(totals, arc_lengths)
    tangents, bisectors = vectors[edge] / lengths[edge, None], bisectors[edge]
    points = starts[edge] + (arc_lengths - totals[edge] + lengths[edge])[:, None] * tangents
    # A straight crease may span many mesh edges, so partners are matched by position and bisector.
    shifts = np.random.default_rng(0).uniform(-_MAX_SEPARATION, _MAX_SEPARATION, (len(points), 1))
    targets = points + shifts * tangents
    spatial = require("scipy.spatial", "fit", "fitting a field")
    tree = spatial.KDTree(np.hstack([points, 2 * bisectors]))
    gaps, partners = tree.query(np.hstack([targets, 2 * bisectors]), distance_upper_bound=0.25)
    found = np.flatnonzero(np.isfinite(gaps))
    return points[np.stack([found, partners[found]], 1)]
