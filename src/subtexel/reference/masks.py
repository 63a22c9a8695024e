"""The coverage of a shape whose distance is known exactly."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]


def half_plane(places: Array, normal: Array, level: float) -> Array:
    """The distance inside the line at `level` along a unit normal. Places are (2, ...)."""
    return level - np.tensordot(normal, places, 1)


def ramp(inside: Array, pixel: float | Array) -> Array:
    """Coverage from signed distance: 0 at half a pixel outside, and 1 at half a pixel inside."""
    return np.clip(0.5 + inside / pixel, 0, 1)
