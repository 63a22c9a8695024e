"""Keeping a fitted terrain within a range of heights, between its samples as well as at them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.fitting.bases import Basis, Floats
from subtexel.fitting.lattice import Lattice, chunks

_POINTS = np.indices((13, 13)).reshape(2, -1).T / 12
"""Where each cell is searched."""
_CORNERS = np.indices((2, 2)).reshape(2, -1).T
_IS_NEAREST = (np.abs(_CORNERS[:, None] - _POINTS) <= 0.5).all(-1)
_INSET = 0.01
"""Of the range. A point is brought this far inside it, so that few rounds are needed."""
_MOST_ROUNDS = 100


def _outside(basis: Basis, coefficients: Floats, low: float, high: float) -> NDArray[np.bool_]:
    """Whether a node has a control point out of range. A patch lies within the range of those."""
    heights, spread = coefficients[:: basis.stride, :: basis.stride], 0.0
    if basis.stride > 1:
        sizes = np.abs(coefficients)
        spread = (sizes[1::2, ::2] + sizes[::2, 1::2]) / 3 + sizes[1::2, 1::2] / 9
    return (heights - spread < low) | (heights + spread > high)


def _cells_reading(basis: Basis, marked: NDArray[np.bool_]) -> NDArray[Any]:
    """Those that read any marked node."""
    width = 2 + 2 * basis.border
    for _ in range(2):
        marked = np.any([marked[k : len(marked) + 1 - width + k] for k in range(width)], 0).T
    return np.argwhere(marked)


def held_within(
    basis: Basis, coefficients: Floats, known: NDArray[np.bool_], low: float, high: float
) -> Floats | None:
    """Coefficients whose surface is from `low` to `high`, wherever the nearest node is `known`.

    In each round, every cell's worst point is brought inside by the least change of coefficients.
    The result is None if they are so far out that this does not end.
    """
    lattice, inset = Lattice(basis, known.shape, _POINTS), _INSET * (high - low)
    cells = _cells_reading(basis, _outside(basis, coefficients, low, high))
    for _ in range(_MOST_ROUNDS):
        if not len(cells):
            return coefficients
        # Cells that share a coefficient often share a peak, so the largest change serves for all.
        drops, lifts = np.zeros((2, coefficients.size))
        coefficients = np.ascontiguousarray(coefficients)
        for some in chunks(cells):
            found = lattice.values(coefficients, some)
            wrong = (found.min(1) < low) | (found.max(1) > high)
            some, found = some[wrong], found[wrong]
            shown = known[tuple(np.moveaxis(some[:, None] + _CORNERS, -1, 0))] @ _IS_NEAREST
            excess = shown * (found - np.clip(found, low, high))
            point = np.abs(excess).argmax(1)
            excess, weights = excess[np.arange(len(some)), point], lattice.weights[point]
            changes = weights * ((excess + np.sign(excess) * inset) / (weights**2).sum(1))[:, None]
            places = lattice.read_by(some).ravel()
            np.maximum.at(drops, places, changes.ravel())
            np.maximum.at(lifts, places, -changes.ravel())
        moved = (drops + lifts).reshape(coefficients.shape) > 0
        if moved.any():
            coefficients = coefficients + (lifts - drops).reshape(moved.shape)
        rows, columns = (n // basis.stride for n in moved.shape)
        nodes: Any = moved.reshape(rows, -1, columns, basis.stride).any((1, 3))
        cells = _cells_reading(basis, nodes)
    return None
