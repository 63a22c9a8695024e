"""The B-spline prefilter, which gives coefficients whose spline passes through the samples.

See Unser, Aldroubi and Eden, "B-Spline Signal Processing", IEEE Trans. Signal Processing, 1993.
A field needs its coefficients in NumPy, to bound its surface. Grids use passes/prefilter.frag.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.fitting.holes import fill_holes
from subtexel.grids.samples import PREFILTER_RADIUS


def spline_coefficients(window: NDArray[Any], pole: float) -> NDArray[np.float32]:
    """Prefilters `window`, whose last axis is channels. Other axes lose PREFILTER_RADIUS each end.

    The exact prefilter is a geometric series z^|k| on each side. Its first 16 terms factor as
    (1 + zq)(1 + z²q²)(1 + z⁴q⁴)(1 + z⁸q⁸) in the shift q: four additions and no recursion.
    """
    values = window.astype(np.float32, copy=False)
    if not np.isfinite(values).all():
        values = np.stack(
            [fill_holes(plane, PREFILTER_RADIUS) for plane in np.moveaxis(values, -1, 0)], -1
        )
    for axis in range(values.ndim - 1):
        values = np.moveaxis(values, axis, 0)
        for shift in (1, 2, 4, 8):
            values = values[shift:] + np.float32(pole**shift) * values[:-shift]
            values = values[:-shift] + np.float32(pole**shift) * values[shift:]
        values = np.moveaxis(values * np.float32((1 - pole) ** 2), 0, axis)
    return values


def bordered_coefficients(values: NDArray[Any], pole: float) -> NDArray[np.float32]:
    """The B-spline coefficients of a whole field, with one extra beyond each edge."""
    # Odd reflection carries the slope past the border; clamping would flatten it there.
    padded = np.pad(values, PREFILTER_RADIUS + 1, "reflect", reflect_type="odd")
    return spline_coefficients(padded[..., None], pole)[..., 0]
