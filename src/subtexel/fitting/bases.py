"""The bases that join a field's coefficients. Fitting, tracing and exports all read this table."""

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
    """One basis, along one axis. Its product over the axes is the field."""

    name: str
    powers: Floats
    """Row k is the weight of a piece's coefficient k, as factors of 1, t, t² and so on."""
    _: KW_ONLY
    kernel: Filter | None = None
    """The filter that reads a B-spline. Hermite patches have none."""
    order: int = 0
    """How many derivatives a node holds after its value."""
    beside_weight: float = 0.02
    """In a fit, of the true distance beside the surface. A basis that ripples more needs more."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Rows are told apart by identity, which a field keeps on its way from another process."""
        return unpickled, (self.name, self.order)

    @property
    def stride(self) -> int:
        """Coefficients for each node."""
        return self.order + 1

    @property
    def border(self) -> int:
        """Coefficients beyond each end."""
        return (self.kernel.taps - 1) // 2 if self.kernel else 0

    @property
    def shift(self) -> float:
        """A half, if each piece is centred on a node."""
        return self.kernel.taps % 2 / 2 if self.kernel else 0.0

    @property
    def degree(self) -> int:
        return int(self.powers.shape[1]) - 1

    def through(self, values: Floats) -> Floats:
        """The coefficients of the B-spline that has these values at its nodes."""
        pole = self.kernel and self.kernel.pole
        return bordered_coefficients(values, pole) if pole else values

    def control_points(self, start: float = 0, stop: float = 1) -> Floats:
        """(points, coefficients): the Bézier form of a piece, from t = start to stop."""
        line, counts = np.polynomial.Polynomial([start, stop - start]), range(self.degree + 1)
        moved = [np.pad((line**k).coef, (0, self.degree - k)) for k in counts]
        bezier = [[math.comb(j, k) / math.comb(self.degree, k) for k in counts] for j in counts]
        return np.round(bezier @ (self.powers @ moved).T, 14)

    def count(self, nodes: int) -> int:
        return self.stride * nodes + 2 * self.border

    def at(self, x: Floats, nodes: int, derivative: int = 0) -> tuple[NDArray[np.int32], Floats]:
        """For places in cells, the first coefficient that each reads, and the weights from it."""
        piece = np.clip(np.floor(x + self.shift), 0, nodes - 2 + 2 * self.shift)
        powers = np.polynomial.polynomial.polyder(self.powers.T, derivative)
        weights = np.polynomial.polynomial.polyval(x + self.shift - piece, powers).T
        return self.stride * piece.astype(np.int32), weights

    def taps(self, dim: int) -> NDArray[np.intp]:
        """(count, dim). A Hermite volume has no mixed derivatives."""
        every = np.array(list(itertools.product(range(len(self.powers)), repeat=dim)))
        return every[(every % self.stride).sum(1) <= (1 if dim == 3 else dim)]

    def rows(self, points: Floats, shape: Sequence[int]) -> tuple[NDArray[np.int32], Floats]:
        """For points in cells, the flat place and the weight of each coefficient that they read."""
        taps, counts = self.taps(len(shape)), [self.count(n) for n in shape]
        first, along = zip(
            *(self.at(x, n) for x, n in zip(points.T, shape, strict=True)), strict=True
        )
        weights = np.ones((len(points), len(taps)), np.float32)
        for factors, tap in zip(along, taps.T, strict=True):
            weights *= factors.astype(np.float32)[:, tap]
        starts, ways = (np.ravel_multi_index(tuple(at), counts) for at in (first, taps.T))
        return starts.astype(np.int32)[:, None] + ways.astype(np.int32), weights

    def at_nodes(self, coefficients: Floats) -> Floats:
        """The field's values there."""
        for axis, count in enumerate(coefficients.shape):
            nodes, lines = (
                (count - 2 * self.border) // self.stride,
                np.moveaxis(coefficients, axis, 0),
            )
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
"""Those of fields that are sampled and not fitted."""


def unpickled(name: str, order: int) -> Basis:
    """The row of the table that a pickled basis stands for."""
    return BY_ORDER[order] if order else BASES[name]
