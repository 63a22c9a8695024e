"""Filling missing samples with plausible values, for steps that cannot skip them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def fill_holes(
    values: NDArray[Any], rings: int, slopes: NDArray[Any] | None = None
) -> NDArray[Any]:
    """Fills holes by dilation, `rings` samples deep, in a copy. Deeper samples get the mean.

    A filled sample is the mean of its known neighbours along the axes. With `slopes`
    (one more axis, per sample step) each neighbour is first continued along its slope.
    """
    known = np.isfinite(values)
    if known.all():
        return values
    # A border that is never known spares every test for the array's ends.
    filled = np.pad(np.where(known, values, 0), 1)
    ready = np.pad(known, 1).ravel()
    missing = np.pad(~known, 1).ravel()
    flat = filled.reshape(-1)
    strides = [int(np.prod(filled.shape[axis + 1 :])) for axis in range(values.ndim)]
    steps = [(axis, sign, sign * stride) for axis, stride in enumerate(strides) for sign in (-1, 1)]
    if slopes is not None:
        slopes = np.pad(np.nan_to_num(slopes), [(1, 1)] * values.ndim + [(0, 0)])
        slopes = slopes.reshape(-1, values.ndim)
    ring = np.flatnonzero(missing)
    for _ in range(rings):
        ring = ring[np.any([ready[ring + step] for _, _, step in steps], axis=0)]
        if not len(ring):
            break
        total, count = np.zeros(len(ring)), np.zeros(len(ring))
        for axis, sign, step in steps:
            is_ready = ready[ring + step]
            total += is_ready * flat[ring + step]
            if slopes is not None:
                total -= is_ready * sign * slopes[ring + step, axis]
            count += is_ready
        if slopes is not None:
            slopes[ring] = sum(slopes[ring + step] for _, _, step in steps) / count[:, None]
        flat[ring] = total / count
        ready[ring], missing[ring] = True, False
        neighbours = np.concatenate([ring + step for _, _, step in steps])
        ring = np.unique(neighbours[missing[neighbours]])
    flat[missing] = values[known].mean(dtype=np.float64) if known.any() else 0
    return filled[(slice(1, -1),) * values.ndim]
