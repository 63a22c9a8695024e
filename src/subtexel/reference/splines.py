"""The B-spline through a grid of samples, as the `quadratic` and `cubic` methods trace it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np

from subtexel.reference.kernels import KERNELS, Array

_PAD = 16
"""Samples of odd reflection, over which the error from ending the system dies to 1e-9."""


def through(values: Array, name: str) -> Callable[[Array], Array]:
    """The spline that interpolates `values`, at points (count, axes). Sample i is at i."""
    kernel = KERNELS[name]
    grid = np.pad(np.asarray(values, np.float64), _PAD, "reflect", reflect_type="odd")
    for axis, size in enumerate(grid.shape):
        nodes = np.arange(size, dtype=np.float64)
        inverse = np.linalg.inv(kernel(nodes[:, None] - nodes))
        grid = np.moveaxis(np.tensordot(inverse, grid, (1, axis)), 0, axis)
    return of(grid, name, _PAD)


def of(grid: Array, name: str, border: int) -> Callable[[Array], Array]:
    """The spline with coefficients `grid`, of which `border` lie before coordinate 0."""
    kernel, grid = KERNELS[name], np.pad(grid, 1)  # a tap of no weight may lie just beyond

    def spline(points: Array) -> Array:
        taps = []
        for x in points.T + border + 1:
            first = np.floor(x + 1 - kernel.width / 2).astype(int)
            taps.append([(first + k, kernel(x - first - k)) for k in range(kernel.width)])
        total = np.zeros(len(points))
        for tap in itertools.product(*taps):
            indices, weights = zip(*tap, strict=True)
            total += grid[indices] * math.prod(weights)
        return total

    return spline
