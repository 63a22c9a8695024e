"""A field's values at the same points in each of many cells, by one matrix product."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.fitting.bases import Basis, Floats

_CHUNK = 1 << 15


class Lattice:
    def __init__(self, basis: Basis, shape: tuple[int, ...], points: Floats) -> None:
        """Tabulates the basis at `points`: (count, axes), 0 to 1 across a cell of `shape`."""
        # A point on the cell's far side must not read the next cell, which may not exist.
        indices, weights = basis.rows(np.minimum(points, 1 - 1e-9), shape)
        self._offsets, columns = np.unique(indices, return_inverse=True)
        self.weights = np.zeros((len(indices), len(self._offsets)), np.float32)
        """The weight at each point (row) of each coefficient that a cell reads (column)."""
        np.put_along_axis(self.weights, columns.reshape(indices.shape), weights, 1)
        self._stride, self._counts = basis.stride, [basis.count(n) for n in shape]

    def read_by(self, cells: NDArray[Any]) -> NDArray[Any]:
        """The flat indices of each cell's coefficients."""
        starts = np.ravel_multi_index(tuple(self._stride * cells.T), self._counts)
        return starts[:, None] + self._offsets

    def values(self, coefficients: Floats, cells: NDArray[Any]) -> Floats:
        return coefficients.ravel()[self.read_by(cells)] @ self.weights.T


def chunks(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Splits an array into parts that are small enough to evaluate at once."""
    return (array[start : start + _CHUNK] for start in range(0, len(array), _CHUNK))
