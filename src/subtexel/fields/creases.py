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
_DENSITY = 6
"""Points for each cell of an edge's length."""
_FARTHEST = 12.0
"""Between the two of a pair, in cells. An edge that lies 5 degrees off the grid repeats in that."""


def _sharp_edges(vertices: Floats, faces: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
    """Their starts, their ways, and the unit bisectors between their two faces."""
    corners = vertices[faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
    numbers = edge_numbers(faces)
    order = np.argsort(numbers, kind="stable")
    shared = np.flatnonzero(np.diff(numbers[order]) == 0)
    halves = np.stack([order[shared], order[shared + 1]])
    halves = halves[:, np.einsum("pk,pk->p", *normals[halves // 3]) < _SHARP]
    face, corner = np.divmod(halves[0], 3)
    starts, bisectors = corners[face, corner], normals[halves // 3].sum(0)
    bisectors /= np.linalg.norm(bisectors, axis=1, keepdims=True) + 1e-30
    return starts, corners[face, (corner + 1) % 3] - starts, bisectors


def crease_pairs(vertices: Floats, faces: NDArray[np.intp]) -> Floats:
    """(count, 2, 3) in cells, as the vertices are."""
    starts, ways, bisectors = _sharp_edges(vertices, faces)
    lengths = np.linalg.norm(ways, axis=1)
    totals = np.cumsum(lengths)
    places = (np.arange(int(_DENSITY * lengths.sum())) + 0.5) / _DENSITY
    edge = np.searchsorted(totals, places)
    ways, bisectors = ways[edge] / lengths[edge, None], bisectors[edge]
    points = starts[edge] + (places - totals[edge] + lengths[edge])[:, None] * ways
    # A straight edge may be many of the mesh's, so a partner is looked for by place and bisector.
    aims = points + np.random.default_rng(0).uniform(-_FARTHEST, _FARTHEST, (len(points), 1)) * ways
    tree = require("scipy.spatial", "fit", "fitting a field").KDTree(
        np.hstack([points, 2 * bisectors])
    )
    gaps, partners = tree.query(np.hstack([aims, 2 * bisectors]), distance_upper_bound=0.25)
    found = np.flatnonzero(np.isfinite(gaps))
    return points[np.stack([found, partners[found]], 1)]
