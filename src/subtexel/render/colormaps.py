"""Colours for numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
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
    fraction = np.clip((values.astype(np.float64) - low) / ((high - low) or 1), 0, 1)
    colors = ramp(stops, 1024)[np.rint(np.nan_to_num(fraction) * 1023).astype(np.intp)]
    colors[np.isnan(fraction)] = MISSING
    return colors


@dataclass(frozen=True)
class Display:
    """How an array's numbers become colours: as a picture, or through a ramp."""

    channels: int
    alpha: bool
    ramp: bool
    hdr: bool
    low: float
    high: float

    @classmethod
    def of(cls, data: NDArray[Any], alpha: bool = False) -> Display:
        channels, floats = data.shape[2], data.dtype.kind == "f"
        if data.dtype == np.uint8 or (channels > 1 and data.dtype == np.uint16):
            return cls(channels, alpha, False, False, 0, np.iinfo(data.dtype).max)
        known = data[np.isfinite(data)] if floats else data
        low, high = (float(known.min()), float(known.max())) if known.size else (0, 1)
        if channels >= 3 and floats and low >= -0.5:
            return cls(channels, alpha, False, True, 0, 1)
        return cls(channels, alpha, channels < 3, False, low, high if high > low else low + 1)

    def picture(self, data: NDArray[Any]) -> NDArray[np.uint8]:
        """RGB, from values in the data's units. Any alpha is premultiplied already."""
        if self.ramp:
            return colorize(data[..., 0], self.low, self.high)
        color = data[..., :3] if self.channels >= 3 else data[..., :1].repeat(3, -1)
        fraction = np.clip(np.nan_to_num((color - self.low) / (self.high - self.low)), 0, 1)
        return np.rint(255 * fraction ** (1 / 2.2 if self.hdr else 1)).astype(np.uint8)
