"""The table of B-spline and Hermite bases, which fitting, tracing and exports all read."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.fitting.splines import bordered_coefficients

Floats = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Basis:
    """A 1-D piecewise polynomial basis. A field uses its tensor product over the axes."""

    name: str
    powers: Floats
    """The basis matrix: row k weights a piece's coefficient k, as factors of 1, t, t² and so on."""
    _: KW_ONLY
    kernel: Filter | None = None
    """The filter that reads a B-spline. Hermite patches have none."""
    order: int = 0
    """How many derivatives a node holds after its value."""
    beside_weight: float = 0.02
    """A fit's weight on true distances near the surface. A basis that ripples more needs more."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles by name, since bases are compared by identity, even across processes."""
        return unpickled, (self.name, self.order)

    @property
    def stride(self) -> int:
        """The number of coefficients per node."""
        return self.order + 1

    @property
    def border(self) -> int:
        """The number of extra coefficients beyond each end of an axis."""
        return (self.kernel.taps - 1) // 2 if self.kernel else 0

    @property
    def shift(self) -> float:
        """The knots' offset from the nodes: 0.5 if each piece is centred on a node, or else 0."""
        return self.kernel.taps % 2 / 2 if self.kernel else 0.0

    @property
    def degree(self) -> int:
        return int(self.powers.shape[1]) - 1

    def through(self, values: Floats) -> Floats:
        """The coefficients of the B-spline that has these values at its nodes."""
        pole = self.kernel and self.kernel.pole
        return bordered_coefficients(values, pole) if pole else values

    def control_points(self, start: float = 0, stop: float = 1) -> Floats:
        """The matrix from a piece's coefficients to its Bézier points over t = start to stop."""
        line, counts = np.polynomial.Polynomial([start, stop - start]), range(self.degree + 1)
        moved = [np.pad((line**k).coef, (0, self.degree - k)) for k in counts]
        bezier = [[math.comb(j, k) / math.comb(self.degree, k) for k in counts] for j in counts]
        return np.round(bezier @ (self.powers @ moved).T, 14)

    def count(self, nodes: int) -> int:
        return self.stride * nodes + 2 * self.border

    def at(self, x: Floats, nodes: int, derivative: int = 0) -> tuple[NDArray[np.int32], Floats]:
        """The first coefficient that each `x` (in cells) reads, and the weights from there on."""
        piece = np.clip(np.floor(x + self.shift), 0, nodes - 2 + 2 * self.shift)
        powers = np.polynomial.polynomial.polyder(self.powers.T, derivative)
        weights = np.polynomial.polynomial.polyval(x + self.shift - piece, powers).T
        return self.stride * piece.astype(np.int32), weights

    def taps(self, dim: int) -> NDArray[np.intp]:
        """A piece's coefficient offsets, (count, dim). Hermite volumes omit mixed derivatives."""
        every = np.array(list(itertools.product(range(len(self.powers)), repeat=dim)))
        return every[(every % self.stride).sum(1) <= (1 if dim == 3 else dim)]

    def rows(self, points: Floats, shape: Sequence[int]) -> tuple[NDArray[np.int32], Floats]:
        """Design matrix rows for points in cells: flat coefficient indices, and their weights."""
        taps, counts = self.taps(len(shape)), [self.count(n) for n in shape]
        per_axis = [self.at(x, n) for x, n in zip(points.T, shape, strict=True)]
        first, along = zip(*per_axis, strict=True)
        weights = np.ones((len(points), len(taps)), np.float32)
        for factors, tap in zip(along, taps.T, strict=True):
            weights *= factors.astype(np.float32, order="C").take(tap, 1)
        starts, offsets = (np.ravel_multi_index(tuple(at), counts) for at in (first, taps.T))
        return starts.astype(np.int32)[:, None] + offsets.astype(np.int32), weights

    def at_nodes(self, coefficients: Floats) -> Floats:
        """Evaluates a field at its nodes, given its coefficients."""
        for axis, count in enumerate(coefficients.shape):
            nodes = (count - 2 * self.border) // self.stride
            lines = np.moveaxis(coefficients, axis, 0)
            weights = self.at(np.zeros(1), nodes)[1][0].astype(coefficients.dtype)
            parts = (w * lines[k :: self.stride][:nodes] for k, w in enumerate(weights) if w)
            coefficients = np.moveaxis(reduce(np.add, parts), 0, axis)
        return coefficients


_ROWS = (
    Basis("linear", np.array([[1.0, -1], [0, 1]]), kernel=FILTERS["bilinear"], beside_weight=0.5),
    Basis(
        "quadratic",
        np.array([[1, -2, 1], [1, 2, -2], [0, 0, 1]]) / 2,
        kernel=FILTERS["biquadratic"],
    ),
    Basis(
        "cubic",
        np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6,
        kernel=FILTERS["bicubic"],
    ),
    Basis(
        "hermite",
        np.array([[1.0, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]]),
        order=1,
        beside_weight=0.3,
    ),
)
BASES = {row.name: row for row in _ROWS}
LINEAR = BASES["linear"]

_QUINTIC = [
    [1, 0, 0, -10, 15, -6],
    [0, 1, 0, -6, 8, -3],
    [0, 0, 0.5, -1.5, 1.5, -0.5],
    [0, 0, 0, 10, -15, 6],
    [0, 0, 0, -4, 7, -3],
    [0, 0, 0, 0.5, -1, 0.5],
]
BY_ORDER = (LINEAR, BASES["hermite"], Basis("hermite", np.array(_QUINTIC), order=2))
"""The basis of a sampled (not fitted) field, indexed by its order."""


def unpickled(name: str, order: int) -> Basis:
    """The row of the table that a pickled basis stands for."""
    return BY_ORDER[order] if order else BASES[name]
