"""Sampling and resizing by dense weight matrices over a padded grid of one channel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from subtexel.reference.kernels import KERNELS, Array, overlap
from subtexel.reference.planes import crease, refined

_PAD_MODES: dict[str, Any] = {"clamp": "edge", "wrap": "wrap", "mirror": "symmetric"}
_PREFILTER_PAD = 24
"""Padding over which the error from ending the prefilter's system dies to 1e-14."""


def extended(grid: Array, pad: int, edges: Sequence[str], fill: float) -> Array:
    for axis, edge in enumerate(edges):
        widths = [(pad, pad) if other == axis else (0, 0) for other in range(grid.ndim)]
        if edge == "constant":
            grid = np.pad(grid, widths, constant_values=fill)
        else:
            grid = np.pad(grid, widths, _PAD_MODES[edge])
    return grid


def _magnitudes(matrix: Array) -> Array:
    return np.abs(matrix) / np.abs(matrix).sum(1, keepdims=True)


def _solve_for_coefficients(grid: Array, name: str, magnitudes: bool = False) -> Array:
    for axis, size in enumerate(grid.shape):
        nodes = np.arange(size, dtype=np.float64)
        inverse = np.linalg.inv(KERNELS[name](nodes[:, None] - nodes))
        inverse = _magnitudes(np.asarray(inverse, np.float64)) if magnitudes else inverse
        grid = np.moveaxis(np.tensordot(inverse, grid, (1, axis)), 0, axis)
    return grid


def matrices(
    name: str, x: Array, size: int, pad: int, edge: str, widen: float
) -> tuple[Array, Array]:
    """Weights (points, padded samples), and the weights that decide what is missing."""
    nodes = np.arange(-pad, size + pad, dtype=np.float64)
    distance = x[:, None] - nodes
    if name == "area":
        weights = overlap(widen or 1, distance) / (widen or 1)
        return weights, weights if widen > 1 else KERNELS["nearest"](distance)
    if widen > 1 and name != "nearest":
        # Rounded, so that a sample exactly on a kernel's jump falls on its right side.
        weights = KERNELS[name](np.round(distance / widen, 12))
        weights /= weights.sum(1, keepdims=True)
        return weights, weights
    if name != "biquadratic-noaa":
        weights = KERNELS[name](distance)
        return weights / weights.sum(1, keepdims=True), KERNELS["nearest"](distance)
    middle = np.floor(x + 0.5)
    if edge == "clamp" and size >= 3:
        x, middle = np.clip(x, 0, size - 1), np.clip(middle, 1, size - 2)
    # Newton's forward form, as in NOAA's listing, applied to each unit sample.
    f0, f1, f2 = ((nodes == middle[:, None] + k).astype(np.float64) for k in (-1, 0, 1))
    s = (x - middle + 1)[:, None]
    return f0 + s * (f1 - f0) + s * (s - 1) / 2 * (f2 - 2 * f1 + f0), f0 + f1 + f2


def _filter(
    array: ArrayLike,
    coordinates: Sequence[Array],
    widths: Sequence[float],
    contract: Callable[[Array, Sequence[Array]], Array],
    name: str,
    edge: str | Sequence[str] = "clamp",
    fill: float = 0.0,
    prefilter: bool = False,
    weights: ArrayLike | None = None,
    magnitudes: bool = False,
) -> Array:
    """Pads and filters a grid. `magnitudes` makes kernel and prefilter use normalised |weights|."""
    grid = np.asarray(array, np.float64)
    if grid.ndim > len(coordinates):
        options = name, edge, fill, prefilter, weights, magnitudes
        planes = [
            _filter(plane, coordinates, widths, contract, *options)
            for plane in np.moveaxis(grid, -1, 0)
        ]
        return np.stack(planes, -1)
    edges = [edge] * grid.ndim if isinstance(edge, str) else edge
    outside = max(
        max(-x.min(), x.max() - n, 0) for x, n in zip(coordinates, grid.shape, strict=True)
    )
    pad = int(outside + KERNELS[name].width / 2 * max(*widths, 1)) + 2 + _PREFILTER_PAD * prefilter
    pairs = [
        matrices(name, x, size, pad, rule, widen)
        for x, size, rule, widen in zip(coordinates, grid.shape, edges, widths, strict=True)
    ]
    kernel, deciding = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    kernel = [_magnitudes(matrix) for matrix in kernel] if magnitudes else kernel
    grid = extended(grid, pad, edges, fill)
    if prefilter:
        grid = _solve_for_coefficients(grid, name, magnitudes)
    known = np.isfinite(grid)
    if known.all() and weights is None:
        return contract(grid, kernel)

    sample_weights = known * (
        1.0 if weights is None else extended(np.asarray(weights, float), pad, edges, 1)
    )
    grid = np.where(known, grid, 0)
    magnitude = [np.abs(matrix) for matrix in kernel]
    with np.errstate(invalid="ignore"):
        anchor = contract(grid * sample_weights, magnitude) / contract(sample_weights, magnitude)
    result = (
        contract(grid * sample_weights, kernel) + (1 - contract(sample_weights, kernel)) * anchor
    )
    return np.where(contract(1.0 - known, deciding) > 0.5001, np.nan, result)


def sample(array: ArrayLike, points: ArrayLike, name: str, **options: Any) -> Array:
    """Values at points (count, axes)."""

    def contract(grid: Array, factors: Sequence[Array]) -> Array:
        values = np.tensordot(factors[0], grid, 1)
        for matrix in factors[1:]:
            values = np.einsum("pi,pi...->p...", matrix, values)
        return values

    coordinates = list(np.asarray(points, np.float64).T)
    return _filter(array, coordinates, [1] * len(coordinates), contract, name, **options)


def without_corners(array: ArrayLike, points: ArrayLike) -> Array:
    """Catmull-Rom's 4 x 4 taps less the four corners, renormalised. `array` has channels."""
    grid, at = np.asarray(array, np.float64), np.asarray(points, np.float64)
    nodes = np.floor(at)[..., None] + np.arange(-1, 3)
    along = KERNELS["catmull-rom"](at[..., None] - nodes)
    weights = along[:, 0, :, None] * along[:, 1, None, :]
    weights[:, ::3, ::3] = 0
    rows, columns = (np.clip(nodes[:, k], 0, grid.shape[k] - 1).astype(int) for k in (0, 1))
    taps = grid[rows[:, :, None], columns[:, None, :]]
    return np.einsum("pij,pijc->pc", weights, taps) / weights.sum((1, 2))[:, None]


def gradient(array: ArrayLike, points: ArrayLike, name: str, **options: Any) -> Array:
    """Central differences of `sample`, for points that are not on a kink."""
    at, step = np.asarray(points, np.float64), 1e-6
    slopes = [
        sample(array, at + offset, name, **options) - sample(array, at - offset, name, **options)
        for offset in step * np.eye(at.shape[1])
    ]
    return np.stack(slopes, -1) / (2 * step)


def places(size: int, new_size: int, align: str) -> tuple[Array, float]:
    if align == "corners" and new_size > 1:
        step, first = Fraction(size - 1, new_size - 1), Fraction(0)
    else:
        step = Fraction(size, new_size)
        first = (step - 1) / 2
    return np.array([float(first + step * i) for i in range(new_size)]), float(step)


def resize(
    array: ArrayLike, shape: Sequence[int], name: str, align: str = "centers", **options: Any
) -> Array:
    def contract(grid: Array, factors: Sequence[Array]) -> Array:
        for matrix in factors:
            grid = np.tensordot(grid, matrix, (0, 1))
        return grid

    sides = [places(n, m, align) for n, m in zip(np.shape(array), shape, strict=False)]
    coordinates, widths = [side[0] for side in sides], [side[1] for side in sides]
    return _filter(array, coordinates, widths, contract, name, **options)


def upsample(
    low: ArrayLike,
    low_depth: ArrayLike,
    depth: ArrayLike,
    name: str,
    tolerance: float,
    weights: Array | None = None,
    refine: bool = False,
    normals: tuple[Array, Array] | None = None,
) -> Array:
    """Depth-aware upsampling, one pixel at a time. Depths are finite; `low` has channels."""
    low, low_depth, depth = (np.asarray(given, np.float64) for given in (low, low_depth, depth))
    kernel = KERNELS[name]
    out = np.full((*depth.shape, low.shape[-1]), np.nan)
    sample_weights = np.isfinite(low).all(-1) * (
        np.ones(low_depth.shape) if weights is None else weights
    )
    centres = [
        places(n, m, "centers")[0] for n, m in zip(low_depth.shape, depth.shape, strict=True)
    ]
    for pixel in np.ndindex(depth.shape):
        taps, factors = [], []
        for axis in range(2):
            x = centres[axis][pixel[axis]]
            nodes = np.floor(x + 1 - kernel.width / 2) + np.arange(kernel.width)
            taps.append(np.clip(nodes, 0, low.shape[axis] - 1).astype(int))
            factors.append(kernel(x - nodes))
        window = np.ix_(*taps)
        valid = sample_weights[window] > 0
        creases = crease(normals[0], normals[1][pixel]) if normals else np.zeros(low_depth.shape)
        if valid.any() and refine:
            at = np.array([centres[axis][pixel[axis]] for axis in range(2)])
            gaps = np.log(low_depth / depth[pixel]) / np.log1p(tolerance)
            out[pixel] = refined(
                low, np.where(sample_weights > 0, gaps, np.nan), creases, sample_weights, at, name
            )
        elif valid.any():
            ratio = low_depth[window][valid] / depth[pixel]
            mismatch = np.maximum(ratio, 1 / ratio) - 1 + tolerance * creases[window][valid]
            excess = mismatch - mismatch.min()
            match = np.maximum(tolerance - excess, 0) / (tolerance + 16 * excess)
            spatial = np.maximum(np.outer(*factors), 1e-12) * sample_weights[window]
            out[pixel] = np.average(low[window][valid], 0, spatial[valid] * match)
    return out
