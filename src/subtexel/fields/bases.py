"""The bases that a field can be fitted in: which numbers make its value at a point, and how."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.catalogue import FILTERS
from subtexel.fields.splines import bordered_coefficients

Floats = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Basis:
    """Along one axis. Row k of `powers` is a tap's weight, as factors of 1, t, t² and t³."""

    powers: Floats
    border: int = 0
    """Numbers beyond each end."""
    stride: int = 1
    """Numbers for each node: a Hermite node has its value, and then its slope."""
    shift: float = 0.0
    """A half, if each piece is centred on a node."""
    pole: float | None = None
    """Of the prefilter that makes a B-spline pass through samples."""

    def through(self, values: Floats) -> Floats:
        """The coefficients of the B-spline that has these values at its nodes."""
        return values if self.pole is None else bordered_coefficients(values, self.pole)

    def count(self, nodes: int) -> int:
        return self.stride * nodes + 2 * self.border

    def at(self, x: Floats, nodes: int, derivative: int = 0) -> tuple[NDArray[np.int32], Floats]:
        """For places in cells, the first number that each reads, and the weights from it on."""
        piece = np.clip(np.floor(x + self.shift), 0, nodes - 2 + 2 * self.shift)
        powers = np.polynomial.polynomial.polyder(self.powers.T, derivative)
        weights = np.polynomial.polynomial.polyval(x + self.shift - piece, powers).T
        return self.stride * piece.astype(np.int32), weights

    def taps(self, dim: int) -> NDArray[np.intp]:
        """(count, dim). A Hermite volume has no mixed derivatives."""
        every = np.array(list(itertools.product(range(len(self.powers)), repeat=dim)))
        return every[(every % self.stride).sum(1) <= (1 if dim == 3 else dim)]

    def rows(self, points: Floats, shape: Sequence[int]) -> tuple[NDArray[np.int32], Floats]:
        """For points in cells, the flat place and the weight of each number that they read."""
        taps, counts = self.taps(len(shape)), [self.count(n) for n in shape]
        first, along = zip(
            *(self.at(x, n) for x, n in zip(points.T, shape, strict=True)), strict=True
        )
        weights = np.ones((len(points), len(taps)), np.float32)
        for factors, tap in zip(along, taps.T, strict=True):
            weights *= factors.astype(np.float32)[:, tap]
        starts, ways = (np.ravel_multi_index(tuple(at), counts) for at in (first, taps.T))
        return starts.astype(np.int32)[:, None] + ways.astype(np.int32), weights

    def at_nodes(self, numbers: Floats) -> Floats:
        """The field's values there."""
        for axis, count in enumerate(numbers.shape):
            nodes, lines = (count - 2 * self.border) // self.stride, np.moveaxis(numbers, axis, 0)
            weights = self.at(np.zeros(1), nodes)[1][0].astype(numbers.dtype)
            parts = (w * lines[k :: self.stride][:nodes] for k, w in enumerate(weights) if w)
            numbers = np.moveaxis(reduce(np.add, parts), 0, axis)
        return numbers


BASES = {
    "linear": Basis(np.array([[1.0, -1], [0, 1]])),
    "quadratic": Basis(
        np.array([[1, -2, 1], [1, 2, -2], [0, 0, 1]]) / 2,
        border=1,
        shift=0.5,
        pole=FILTERS["biquadratic"].pole,
    ),
    "cubic": Basis(
        np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6,
        border=1,
        pole=FILTERS["bicubic"].pole,
    ),
    "hermite": Basis(
        np.array([[1.0, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]]), stride=2
    ),
}
