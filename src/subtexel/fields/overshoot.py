"""Keeping a fitted terrain within a range of heights, between its samples as well as at them.

The method is iterated projection onto violated constraints, a variant of projection onto convex
sets. The convex hull of each patch's control points rules out cells that need no search.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.fitting.bases import Basis, Floats
from subtexel.fitting.lattice import Lattice, chunks

_POINTS = np.indices((13, 13)).reshape(2, -1).T / 12
"""The points at which each cell is searched for overshoot."""
_CORNERS = np.indices((2, 2)).reshape(2, -1).T
_IS_NEAREST = (np.abs(_CORNERS[:, None] - _POINTS) <= 0.5).all(-1)
_INSET = 0.01
"""How far inside the range a point is moved, as a fraction of it, so that few iterations do."""
_MAX_ITERATIONS = 100


def _outside(basis: Basis, coefficients: Floats, low: float, high: float) -> NDArray[np.bool_]:
    """Marks the nodes with a control point out of range. A patch lies within its points' hull."""
    heights, spread = coefficients[:: basis.stride, :: basis.stride], 0.0
    if basis.stride > 1:
        sizes = np.abs(coefficients)
        spread = (sizes[1::2, ::2] + sizes[::2, 1::2]) / 3 + sizes[1::2, 1::2] / 9
    return (heights - spread < low) | (heights + spread > high)


def _cells_reading(basis: Basis, marked: NDArray[np.bool_]) -> NDArray[Any]:
    """The indices of the cells whose support includes a marked node."""
    width = 2 + 2 * basis.border
    for _ in range(2):
        marked = np.any([marked[k : len(marked) + 1 - width + k] for k in range(width)], 0).T
    return np.argwhere(marked)


def held_within(
    basis: Basis, coefficients: Floats, known: NDArray[np.bool_], low: float, high: float
) -> Floats | None:
    """Coefficients whose surface is from `low` to `high`, wherever the nearest node is `known`.

    Each iteration brings every cell's worst point inside by the least-norm change of coefficients.
    The result is None if the surface is so far out of range that this does not converge.
    """
    lattice, inset = Lattice(basis, known.shape, _POINTS), _INSET * (high - low)
    cells = _cells_reading(basis, _outside(basis, coefficients, low, high))
    for _ in range(_MAX_ITERATIONS):
        if not len(cells):
            return coefficients
        # Cells that share a coefficient often share a peak, so the largest change serves for all.
        drops, lifts = np.zeros((2, coefficients.size))
        coefficients = np.ascontiguousarray(coefficients)
        for batch in chunks(cells):
            heights = lattice.values(coefficients, batch)
            violated = (heights.min(1) < low) | (heights.max(1) > high)
            batch, heights = batch[violated], heights[violated]
            visible = known[tuple(np.moveaxis(batch[:, None] + _CORNERS, -1, 0))] @ _IS_NEAREST
            excess = visible * (heights - np.clip(heights, low, high))
            point = np.abs(excess).argmax(1)
            excess, weights = excess[np.arange(len(batch)), point], lattice.weights[point]
            changes = weights * ((excess + np.sign(excess) * inset) / (weights**2).sum(1))[:, None]
            indices = lattice.read_by(batch).ravel()
            np.maximum.at(drops, indices, changes.ravel())
            np.maximum.at(lifts, indices, -changes.ravel())
        moved = (drops + lifts).reshape(coefficients.shape) > 0
        if moved.any():
            coefficients = coefficients + (lifts - drops).reshape(moved.shape)
        rows, columns = (n // basis.stride for n in moved.shape)
        nodes: Any = moved.reshape(rows, -1, columns, basis.stride).any((1, 3))
        cells = _cells_reading(basis, nodes)
    return None
