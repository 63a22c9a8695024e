"""Warps by brute force: a stretched kernel over every sample, and heavy supersampling."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from subtexel.reference import antiring, filters
from subtexel.reference.kernels import KERNELS, Array


def projected(matrix: ArrayLike, pixels: Array) -> Array:
    """The source points of pixels (..., 2)."""
    square = np.vstack([matrix, [0, 0, 1]])[:3]
    seen = pixels @ square[:, :2].T + square[:, 2]
    return np.asarray(seen[..., :2] / seen[..., 2:])


def supersampled(
    picture: Callable[[Array], Array], shape: Sequence[int], name: str, factor: int
) -> Array:
    """Evaluates `picture` of pixels (..., 2) on a grid `factor` times finer, and filters down."""
    reach = KERNELS[name].width / 2
    fine = [np.arange(0.5 / factor - reach, n - 1 + reach, 1 / factor) for n in shape]
    values = picture(np.stack(np.meshgrid(*fine, indexing="ij"), -1))
    for axis, (n, x) in enumerate(zip(shape, fine, strict=True)):
        weights = KERNELS[name](np.arange(n)[:, None] - x)
        weights /= weights.sum(1, keepdims=True)
        values = np.moveaxis(np.tensordot(weights, values, (1, axis)), 0, axis)
    return values


def _radii(steps: Array) -> tuple[Array, Array]:
    """A footprint's axes and radii, widened to at least a texel and an anisotropy of at most 16."""
    axes, radii, _ = np.linalg.svd(steps)
    return axes, np.maximum(radii, max(radii[0] / 16, 1))


def level_of(steps: Array) -> int:
    """The mip level for a footprint. `steps` is the Jacobian: a column for each output axis."""
    long, short = _radii(steps)[1]
    level = 0
    while long * short >= 16 * 4**level and short >= 8**0.5 * 2**level:
        level += 1
    return level


def stretched(
    image: Array, point: Array, steps: Array, name: str, edge: str = "clamp", limited: bool = False
) -> Array:
    """Filters an image with channels over one pixel's footprint. `limited` is antiringing."""
    axes, radii = _radii(steps)
    frame = np.linalg.cholesky(axes * radii**2 @ axes.T)
    if not limited:  # the kernel rotates with the pixel
        row, column = np.linalg.solve(frame, steps[:, np.argmax(np.linalg.norm(steps, axis=0))])
        angle = (np.arctan2(row, column) + np.pi / 4) % (np.pi / 2) - np.pi / 4
        angle = np.arctan(np.tan(angle) * min(radii[1] ** 2 - 1, 1))
        frame = frame @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    reach = int(np.abs(frame).sum(1).max() * KERNELS[name].width / 2) + 2
    nodes = np.floor(point).astype(int) + np.moveaxis(np.indices((2 * reach,) * 2), 0, -1) - reach
    pad = int(max(-nodes.min(), (nodes - image.shape[:2]).max() + 1, 0))
    taps = filters.extended(image, pad, [edge] * 2, 0)[nodes[..., 0] + pad, nodes[..., 1] + pad]
    offsets = (point - nodes) @ np.linalg.inv(frame).T
    down, along = np.moveaxis(KERNELS[name](offsets), -1, 0)
    if not limited:
        return np.asarray(np.tensordot(down * along, taps, 2) / (down * along).sum())
    down = down[:, 0] / down[:, 0].sum()
    used = np.abs(offsets[:, 0, 0]) <= KERNELS[name].width / 2
    along = along[used] / along[used].sum(1, keepdims=True)
    rows = antiring.filter_clamped(
        np.moveaxis(taps[used], -1, 0), along, np.abs(offsets[used, :, 1]), name, along
    )
    return antiring.filter_clamped(rows, down[used], np.abs(offsets[used, 0, 0]), name, down[used])


def _clipped(corners: Array, axis: int, sign: int, limit: float) -> Array:
    """The part of a convex polygon on one side of a line (Sutherland and Hodgman)."""
    kept = []
    for a, b in zip(corners, np.roll(corners, -1, 0), strict=True):
        here, there = sign * (limit - a[axis]), sign * (limit - b[axis])
        kept += [a] * int(here >= 0)
        if here * there < 0:
            kept.append(a + (b - a) * here / (here - there))
    return np.reshape(kept, (-1, 2))


def covered(
    image: Array, point: Array, steps: Array, edge: str = "clamp", fill: float = 0
) -> Array:
    """The area filter: the mean over a parallelogram of an image whose samples are squares."""
    corners = point + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ steps.T / 2
    low, high = np.rint([corners.min(0), corners.max(0)]).astype(int)
    pad = int(max(-low.min(), (high - image.shape[:2]).max() + 1, 0))
    window = tuple(slice(a + pad, b + pad + 1) for a, b in zip(low, high, strict=True))
    taps = filters.extended(image, pad, [edge] * 2, fill)[window]
    areas = np.zeros(taps.shape[:2])
    for node in np.ndindex(areas.shape):
        part = corners - low - node
        for axis, sign in itertools.product((0, 1), (1, -1)):
            part = _clipped(part, axis, sign, sign / 2)
        areas[node] = abs(part[:, 0] @ np.roll(part[:, 1], 1) - part[:, 1] @ np.roll(part[:, 0], 1))
    known = np.tensordot(areas, np.isfinite(taps), 2) / areas.sum()
    total = np.tensordot(areas, np.nan_to_num(taps), 2) / areas.sum()
    return np.where(known < 0.4999, np.nan, total / np.maximum(known, 1e-300))


def in_level(chain: Sequence[Array], level: int, uv: Array) -> tuple[Array, Array]:
    """A level of a mip chain, and (row, column) in it."""
    image = chain[min(level, len(chain) - 1)]
    return image, uv[..., ::-1] * image.shape[:2] - 0.5
