"""Least squares on the median of a three-channel texture, by Gauss-Newton steps.

A point asks that the median there lie within an interval. Its error is the distance from its three
values to the nearest three that would do. That is linear in the texels for as long as no channel
changes rank, and leaves the channels independent. A glyph is narrow, so each channel's normal
equations are a thin band, which Cholesky's method solves directly.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.fitting.bases import Basis, Floats

_DAMPING = 0.01
"""The weight that keeps a step short where nothing else decides a texel."""
_HELD = 1e9
_STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05)


@dataclass(frozen=True)
class Targets:
    """What is asked of the median at some points. Every member has an item for each."""

    points: Floats
    low: Floats
    high: Floats
    weight: Floats
    outlier: Floats
    """Errors above this count by their size, and not its square."""
    chord: NDArray[np.intp]
    """The nearest chord of the outline."""

    @classmethod
    def of(cls, points: Floats, *others: Any) -> Targets:
        return cls(points, *(np.broadcast_to(each, len(points)) for each in others))

    def __add__(self, other: Targets) -> Targets:
        names = [member.name for member in fields(self)]
        return Targets(*(np.concatenate([vars(self)[n], vars(other)[n]]) for n in names))


def median(values: Floats) -> Floats:
    """Of three channels, along the first axis."""
    red, green, blue = values
    return np.maximum(np.minimum(red, green), np.minimum(np.maximum(red, green), blue))


def taps(basis: Basis, x: Floats, count: int) -> tuple[NDArray[np.int32], Floats]:
    """The texels that a clamped sampler reads at each `x` along one axis, and their weights."""
    first, weights = basis.at(x, count)
    texels = first[:, None] + np.arange(weights.shape[1], dtype=np.int32) - basis.border
    return texels.clip(0, count - 1), weights.astype(np.float32)


class MedianSolver:
    """Texels are (3, rows * columns) distances, within `reach` of 0."""

    def __init__(
        self, targets: Targets, basis: Basis, shape: tuple[int, ...], reach: float
    ) -> None:
        sparse = require("scipy.sparse", "font", "a font atlas")
        self._solve = require("scipy.linalg.lapack", "font", "a font atlas").dpbsv
        self.targets, self._reach, self._size = targets, reach, shape[0] * shape[1]
        self._low, self._high, self._weight, self._outlier = (
            each.astype(np.float32)
            for each in (targets.low, targets.high, targets.weight, targets.outlier)
        )
        self._is_exact, count = self._low == self._high, len(targets.points)
        (rows, down), (columns, across) = map(taps, (basis, basis), targets.points.T, shape)
        texels = (rows[:, :, None] * shape[1] + columns[:, None]).reshape(count, -1)
        factors = (down[:, :, None] * across[:, None]).reshape(count, -1)

        def matrix(values: Floats, places: NDArray[Any], width: int) -> Any:
            starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
            return sparse.csr_array((values.ravel(), places.ravel(), starts), (count, width))

        self._read = matrix(factors, texels, self._size)
        self._spread = self._read.T
        # Each pair of a point's taps adds to one entry of the band, as LAPACK stores it.
        a, b = np.triu_indices(texels.shape[1])
        apart, first = np.abs(texels[:, b] - texels[:, a]), np.minimum(texels[:, a], texels[:, b])
        products = factors[:, a] * factors[:, b] * np.float32(1 + ((apart == 0) & (a != b)))
        self._bands = int(apart.max()) + 1
        self._pairs = matrix(products, first * self._bands + apart, self._size * self._bands).T

    def _errors(self, texels: Floats, ranks: Floats | None) -> tuple[float, Floats, Floats]:
        """The loss; how far each channel is from doing its part; and the weight of that."""
        values = np.stack([self._read @ channel for channel in texels])
        if ranks is None:
            red, green, blue = values
            a, b, c = red >= green, red >= blue, green >= blue
            is_lowest, is_highest = (
                np.stack([~(a | b), a & ~c, b & c]),
                np.stack([a & b, c & ~a, ~(b | c)]),
            )
        else:
            is_lowest, is_highest = ranks == 0, ranks == 2
        # To raise the median, the upper two channels must rise. To lower it, the lower two fall.
        errors = np.maximum(self._low - values, 0) * ~is_lowest
        errors += np.minimum(self._high - values, 0) * ~is_highest
        growth = np.sqrt(1 + np.square(errors).sum(0) / self._outlier**2)  # the pseudo-Huber loss
        matters = (errors != 0) | (self._is_exact & ~(is_lowest | is_highest))
        loss = np.sum(self._weight * self._outlier**2 * (growth - 1), dtype=np.float64)
        return float(loss), errors, matters * (self._weight / growth)

    def influence(self, texels: Floats) -> Floats:
        """How much each texel matters to the loss."""
        weights = self._errors(texels, None)[2]
        return np.stack([(self._pairs @ own)[:: self._bands] for own in weights])

    def improved(
        self, texels: Floats, steps: int, held: Any = False, ranks: Floats | None = None
    ) -> Floats:
        """The texels after some steps. With `ranks` for each point, the problem is convex."""
        loss, errors, weights = self._errors(texels, ranks)
        for _ in range(steps):
            pull = np.stack([self._spread @ own for own in weights * errors])
            stuck = held | ((np.abs(texels) >= self._reach) & (pull * texels > 0))
            move = np.empty_like(texels)
            for channel in range(3):
                band = np.float64(self._pairs @ weights[channel]).reshape(-1, self._bands)
                band[:, 0] += _DAMPING + _HELD * stuck[channel]
                move[channel] = self._solve(band.T, pull[channel], lower=1, overwrite_ab=1)[1]
            for length in _STEP_LENGTHS:
                moved = (texels + length * move * ~stuck).clip(-self._reach, self._reach)
                if (found := self._errors(moved, ranks))[0] < loss:
                    texels, (loss, errors, weights) = moved, found
                    break
            else:
                break
        return texels
