"""Hermite interpolation of any order, in any dimension, on uneven grids (Ban and Valasek)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from subtexel.reference.kernels import Array

Index = tuple[int, ...]


@cache
def basis(order: int) -> dict[tuple[int, int], Polynomial]:
    """The polynomial for each (node, derivative), by solving the system of equation 2."""
    conditions = list(itertools.product((0, 1), range(order + 1)))
    powers = [Polynomial.basis(power) for power in range(2 * order + 2)]
    system = [[power.deriv(k)(node) for power in powers] for node, k in conditions]
    return dict(zip(conditions, map(Polynomial, np.linalg.inv(system).T), strict=True))


def interpolate(
    axes: Sequence[Array],
    derivatives: Mapping[Index, Array],
    points: Array,
    wanted: Index | None = None,
) -> Array:
    """The interpolant (equation 19) at points (count, D), or its derivative `wanted`.

    `axes` holds the nodes' coordinates. A derivative that is not given is zero.
    """
    order = max(map(max, derivatives))
    cells, factors = [], []
    for nodes, x, times in zip(axes, points.T, wanted or (0,) * len(axes), strict=True):
        cell = np.clip(np.searchsorted(nodes, x, "right") - 1, 0, len(nodes) - 2)
        width = nodes[cell + 1] - nodes[cell]
        t = (x - nodes[cell]) / width
        cells.append(cell)
        factors.append(
            {key: width ** (key[1] - times) * p.deriv(times)(t) for key, p in basis(order).items()}
        )
    total = np.zeros(len(points))
    for corner in itertools.product((0, 1), repeat=len(axes)):
        node = tuple(cell + side for cell, side in zip(cells, corner, strict=True))
        for index, data in derivatives.items():
            weights = [f[side, k] for f, side, k in zip(factors, corner, index, strict=True)]
            total += data[node] * math.prod(weights)
    return total


def adini_twist(
    axes: Sequence[Array], derivatives: Mapping[Index, Array], node: Index, wanted: Index
) -> float:
    """A mixed derivative of the Coons patch or volume (equation 36) round an interior node."""
    dim = len(axes)

    def blend(axis: int, side: int) -> float:
        """The linear weight of one end of an axis, or its derivative, at the node."""
        low, middle, high = axes[axis][node[axis] - 1 : node[axis] + 2]
        if wanted[axis]:
            return float(side / (high - low))
        return float((middle - low if side > 0 else high - middle) / (high - low))

    total = 0.0
    for offset in itertools.product((-1, 0, 1), repeat=dim):
        free = [axis for axis in range(dim) if offset[axis] == 0]
        weight = math.prod(blend(axis, side) for axis, side in enumerate(offset) if side)
        there = tuple(np.add(node, offset))
        if len(free) == 1:  # an edge, along which the Hermite curve has the node's own data
            index = tuple(wanted[axis] if axis in free else 0 for axis in range(dim))
            total += weight * derivatives[index][there]
        elif not free:
            total -= (dim - 1) * weight * derivatives[(0,) * dim][there]
    return total
