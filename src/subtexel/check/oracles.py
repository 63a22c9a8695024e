"""A `Field` as the reference sees it: a float64 function, and a brute-force march."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from subtexel.fields.field import Field, nodes_of
from subtexel.reference import hermite, march, splines
from subtexel.reference.kernels import Array
from subtexel.render.camera import Camera

_SPLINES = {"quadratic": "biquadratic", "cubic": "bicubic"}


def oracle(field: Field, method: str = "hermite") -> Callable[..., Array]:
    """The float64 function that `method` traces. A Hermite one also takes a derivative's index."""
    nodes = nodes_of(field)
    if nodes.stored is not None and field.basis in _SPLINES and method in ("hermite", field.basis):
        stored = nodes.stored[0].astype(float)
        if field.bits < 32:
            stored = (stored - 2 ** (field.bits - 1)) / (2**field.bits - 1)
        fitted = splines.of(
            nodes.value_range.offset + nodes.value_range.scale * stored,
            _SPLINES[field.basis],
            (len(stored) - field.shape[0]) // 2,
        )
        return lambda points: fitted((points - field.origin) / field.spacing)
    if method in _SPLINES:
        spline = splines.through(field.values, _SPLINES[method])
        return lambda points: spline((points - field.origin) / field.spacing)
    axes = [
        start + step * np.arange(count)
        for start, step, count in zip(field.origin, field.spacing, field.shape, strict=True)
    ]
    data = {
        index: plane.astype(float) * nodes.value_range.scale / np.prod(field.spacing**index)
        + nodes.value_range.offset * (not any(index))
        for index, plane in zip(nodes.layout.indices, nodes.data, strict=True)
        if method == "hermite" or not any(index)
    }
    return lambda points, wanted=None: hermite.interpolate(axes, data, points, wanted)


def gap_of(field: Field, method: str = "hermite") -> Callable[[Array], Array]:
    """A function of world points that is 0 on the surface, and positive outside or above it."""
    surface = oracle(field, method)
    if len(field.shape) == 3:
        return surface
    holes = 0 * field.values

    def height_above(points: Array) -> Array:
        ground = points[:, [2, 0]]
        nearest = np.rint((ground - field.origin) / field.spacing).astype(int)
        nearest = np.clip(nearest, 0, np.array(field.shape) - 1)
        return points[:, 1] - surface(ground) + holes[tuple(nearest.T)]

    return height_above


def gradients(f: Callable[[Array], Array], points: Array, step: float = 1e-5) -> Array:
    offsets = step * np.eye(points.shape[1])
    return np.stack([(f(points + h) - f(points - h)) / (2 * step) for h in offsets], -1)


def rays_of(camera: Camera, shape: Sequence[int]) -> Array:
    return march.rays(camera.eye, camera.target, camera.up, camera.fov, shape)


def marched(
    field: Field, camera: Camera, shape: Sequence[int], method: str = "hermite", step: float = 0.03
) -> Array:
    """The depth that a brute-force march finds, with steps of `step` cells."""
    low, high = field.bounds
    if len(field.shape) == 2:
        lowest, highest = np.nanmin(field.values), np.nanmax(field.values)
        margin = 0.4 * (highest - lowest) + 1e-3
        low = np.array([low[1], lowest - margin, low[0]])
        high = np.array([high[1], highest + margin, high[0]])
    rays, gap = rays_of(camera, shape), gap_of(field, method)
    return march.first_crossing(gap, camera.eye, rays, (low, high), step * field.spacing.min())
