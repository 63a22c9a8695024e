"""Antiringing, by dense weights, one axis at a time. The edge is padded beforehand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from subtexel.reference.filters import extended, matrices, places
from subtexel.reference.kernels import KERNELS, Array

_PEAK_RISE = 0.16
"""How far a smooth peak may overshoot its taps, as a fraction of the lesser drop to its flanks."""


def filter_clamped(
    values: Array, weights: Array, distance: Array, name: str, deciding: Array
) -> Array:
    """Filters the last axis and clamps its ringing. Each tap's `distance` is in kernel units."""
    known = np.isfinite(values)
    numbers = np.where(known, values, 0)

    def mean(w: Array) -> Array:
        return np.asarray((numbers * w).sum(-1) / np.maximum((known * w).sum(-1), 1e-300))

    kept = (known * weights).sum(-1)
    result = (numbers * weights).sum(-1) + (1 - kept) * mean(np.abs(weights))
    core, bounds = distance <= 1 + 1e-9, []
    flanks = ~core & (distance < 2 - 1e-9)
    for sign in (1, -1):
        top = np.where(core & known, sign * numbers, -1e300).max(-1)
        shoulder = np.where(flanks, np.where(known, sign * numbers, 1e300), -1e300).max(-1)
        bound = top + np.maximum(top - shoulder, 0) * _PEAK_RISE * (KERNELS[name].width > 3)
        if sign < 0:  # what was never negative does not become so
            bound = np.where(top <= 0, np.minimum(bound, 0), bound)
        if name == "mitchell":
            bound = np.maximum(bound, sign * mean(np.maximum(weights, 0)))
        bounds.append(sign * bound)
    result = np.minimum(np.maximum(result, bounds[1]), bounds[0])
    return np.where((~known * deciding).sum(-1) > 0.5001, np.nan, result)


def _filter_axis(
    values: Array, x: Array, size: int, pad: int, name: str, edge: str, widen: float
) -> Array:
    """Filters one axis at positions `x`. `values` is (..., 1 or len(x), padded samples)."""
    weights, deciding = matrices(name, x, size, pad, edge, widen)
    nodes = np.arange(-pad, size + pad)
    if widen > 1:
        distance = np.abs(x[:, None] - nodes) / widen
    elif name == "biquadratic-noaa":
        distance = np.where(deciding > 0, 0.0, 9.0)
    else:
        distance = np.abs(np.floor(x)[:, None] + 0.5 - nodes)
    return filter_clamped(values, weights, distance, name, deciding)


def sample(
    array: ArrayLike, points: ArrayLike, name: str, edge: str = "clamp", fill: float = 0
) -> Array:
    """Values at points (count, axes)."""
    grid, at = np.asarray(array, np.float64), np.asarray(points, np.float64)
    if grid.ndim > at.shape[1]:
        return np.stack([sample(g, at, name, edge, fill) for g in np.moveaxis(grid, -1, 0)], -1)
    pad = int(max(-at.min(), (at - grid.shape).max(), 0)) + 5
    values = extended(grid, pad, [edge] * grid.ndim, fill)[..., None]
    for axis in reversed(range(grid.ndim)):
        lines = values.swapaxes(-1, -2)
        values = _filter_axis(lines, at[:, axis], grid.shape[axis], pad, name, edge, 1)
    return values


def resize(
    array: ArrayLike, shape: Sequence[int], name: str, edge: str = "clamp", fill: float = 0
) -> Array:
    grid = np.asarray(array, np.float64)
    for axis in reversed(range(len(shape))):
        size = grid.shape[axis]
        x, widen = places(size, shape[axis], "centers")
        pad, lines = int(3 * max(widen, 1)) + 3, np.moveaxis(grid, axis, 0)
        lines = np.moveaxis(extended(lines, pad, [edge], fill), 0, -1)[..., None, :]
        grid = np.moveaxis(_filter_axis(lines, x, size, pad, name, edge, widen), -1, axis)
    return grid
