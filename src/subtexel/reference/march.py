"""Brute-force ray marching: equal steps, then bisection."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from subtexel.reference.kernels import Array


def rays(
    eye: ArrayLike, target: ArrayLike, up: ArrayLike, fov: float, shape: Sequence[int]
) -> Array:
    """Unit directions through the pixel centres, as (rows, columns, 3), with row 0 on top."""
    back = np.subtract(eye, target, dtype=np.float64)
    side = np.cross(np.asarray(up, np.float64), back)
    frame = np.array([side, np.cross(back, side), back])
    frame /= np.linalg.norm(frame, axis=1, keepdims=True)
    rows, columns = np.indices(shape) + 0.5
    focal = shape[0] / 2 / np.tan(np.radians(fov / 2))
    local = np.stack([columns - shape[1] / 2, shape[0] / 2 - rows, np.full(rows.shape, -focal)], -1)
    return local / np.linalg.norm(local, axis=-1, keepdims=True) @ frame


def first_crossing(
    f: Callable[[Array], Array],
    eye: ArrayLike,
    directions: Array,
    box: tuple[ArrayLike, ArrayLike],
    step: float,
) -> Array:
    """The distance along each ray to where `f` of a point first changes sign inside the box.

    Where `f` is NaN there is no surface. A ray that finds none gets inf.
    """
    start, unit_rays = np.asarray(eye, np.float64), directions.reshape(-1, 3)
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = np.array([(np.asarray(corner) - start) / unit_rays for corner in box])
    enter, leave = np.maximum(np.nanmax(ends.min(0), 1), 0), np.nanmin(ends.max(0), 1)
    near, far = np.full(len(unit_rays), np.inf), np.full(len(unit_rays), np.inf)
    live = np.flatnonzero(enter < leave)
    while len(live):
        t = np.minimum(enter[live, None] + step * np.arange(65), leave[live, None])
        points = start + t[..., None] * unit_rays[live, None]
        signs = np.sign(f(points.reshape(-1, 3))).reshape(t.shape)
        crossed = signs[:, 1:] * signs[:, :-1] <= 0
        found, first = crossed.any(1), crossed.argmax(1)
        near[live[found]], far[live[found]] = t[found, first[found]], t[found, first[found] + 1]
        enter[live] = t[:, -1]
        live = live[~found & (enter[live] < leave[live])]
    hit = np.isfinite(near)
    side = np.sign(f(start + near[hit, None] * unit_rays[hit]))
    for _ in range(20):
        middle = (near[hit] + far[hit]) / 2
        before = np.sign(f(start + middle[:, None] * unit_rays[hit])) == side
        near[hit] = np.where(before, middle, near[hit])
        far[hit] = np.where(before, far[hit], middle)
    return near.reshape(directions.shape[:-1])
