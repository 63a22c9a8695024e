"""Colours for numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Stops = Sequence[tuple[int, int, int]]

VALUES: Stops = (
    (30, 22, 74),
    (44, 72, 142),
    (32, 130, 152),
    (70, 184, 130),
    (190, 220, 90),
    (255, 246, 190),
)
"""Rises evenly in lightness, so that it shows a filter's creases and adds none of its own."""
ERRORS: Stops = ((8, 8, 16), (74, 20, 110), (180, 50, 90), (244, 128, 40), (252, 240, 170))
TERRAIN: Stops = (
    (66, 104, 70),
    (104, 134, 78),
    (160, 156, 100),
    (170, 140, 106),
    (176, 164, 150),
    (240, 238, 232),
)
MISSING = (255, 0, 255)


def ramp(stops: Stops, count: int = 256) -> NDArray[np.uint8]:
    """A smooth curve through the stops, as (count, 3)."""
    knots = np.linspace(0, 1, len(stops))
    curve = np.polynomial.polynomial.polyfit(knots, np.array(stops, float), len(stops) - 1)
    colors = np.polynomial.polynomial.polyval(np.linspace(0, 1, count), curve).T
    return np.ascontiguousarray(np.clip(np.rint(colors), 0, 255), np.uint8)


def colorize(
    values: NDArray[Any], low: float, high: float, stops: Stops = VALUES
) -> NDArray[np.uint8]:
    share = np.clip((values.astype(np.float64) - low) / ((high - low) or 1), 0, 1)
    colors = ramp(stops, 1024)[np.rint(np.nan_to_num(share) * 1023).astype(np.intp)]
    colors[np.isnan(share)] = MISSING
    return colors
