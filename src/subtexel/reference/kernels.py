"""Each kernel as a function of signed distance, in its textbook form."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Kernel:
    """A kernel that is non-zero on [-width / 2, width / 2), and continuous from the right."""

    width: int
    function: Callable[[Array], Array]

    def __call__(self, x: Array) -> Array:
        return np.where((x >= -self.width / 2) & (x < self.width / 2), self.function(x), 0.0)


def _bspline(degree: int, x: Array) -> Array:
    """A B-spline as a sum of truncated powers, taken from the nearer end so it keeps its sign."""
    inside = (degree + 1) / 2 - np.abs(x)
    terms = [
        (-1) ** k * math.comb(degree + 1, k) * np.maximum(inside - k, 0) ** degree
        for k in range(degree + 2)
    ]
    return np.asarray(np.sum(terms, axis=0) / math.factorial(degree))


def _bc_spline(b: float, c: float, x: Array) -> Array:
    r = np.abs(x)
    inner = (12 - 9 * b - 6 * c) * r**3 + (-18 + 12 * b + 6 * c) * r**2 + 6 - 2 * b
    outer = (-b - 6 * c) * r**3 + (6 * b + 30 * c) * r**2 - (12 * b + 48 * c) * r + 8 * b + 24 * c
    return np.where(r < 1, inner, outer) / 6


def _lagrange(nodes: int, x: Array) -> Array:
    """At x, the polynomial that is 1 at 0, and 0 at the others of the `nodes` nearest integers."""
    first = np.floor(x + 1 - nodes / 2)
    product = np.ones_like(x)
    for k in range(nodes):
        node = first + k
        product *= np.where(node == 0, 1, (node - x) / np.where(node == 0, 1, node))
    return product


def overlap(width: float, x: Array) -> Array:
    """The length that a pixel at x has in common with the sample at 0."""
    return np.maximum(np.minimum(x + width / 2, 0.5) - np.maximum(x - width / 2, -0.5), 0)


KERNELS = {
    "nearest": Kernel(1, np.ones_like),
    "bilinear": Kernel(2, partial(_bspline, 1)),
    "smoothstep": Kernel(2, lambda x: 1 - 3 * x**2 + 2 * np.abs(x) ** 3),
    "biquadratic": Kernel(3, partial(_bspline, 2)),
    "biquadratic-noaa": Kernel(3, partial(_lagrange, 3)),
    "bicubic": Kernel(4, partial(_bspline, 3)),
    "catmull-rom": Kernel(4, partial(_bc_spline, 0, 0.5)),
    "lagrange": Kernel(4, partial(_lagrange, 4)),
    "mitchell": Kernel(4, partial(_bc_spline, 1 / 3, 1 / 3)),
    "lanczos": Kernel(6, lambda x: np.sinc(x) * np.sinc(x / 3)),
    "area": Kernel(2, partial(overlap, 1)),
}
