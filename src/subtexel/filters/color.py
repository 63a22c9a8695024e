"""Straight alpha and sRGB, to and from the premultiplied linear light that filters need."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _to_linear(values: NDArray[Any]) -> NDArray[Any]:
    curve = ((np.maximum(values, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curve)


def _to_srgb(values: NDArray[Any]) -> NDArray[Any]:
    curve = 1.055 * np.maximum(values, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(values <= 0.0031308, values * 12.92, curve)


@cache
def _linear_table(white: int) -> NDArray[np.float32]:
    return _to_linear(np.arange(white + 1) / white).astype(np.float32)


@dataclass(frozen=True)
class Coding:
    alpha: bool
    linear: bool
    white: int
    """The value that means 1: the largest for an integer dtype."""

    def decode(self, window: NDArray[Any]) -> NDArray[Any]:
        if not (self.alpha or self.linear):
            return window
        light = window.astype(np.result_type(window, np.float32)) / np.float32(self.white)
        color = slice(-1 if self.alpha else None)
        if self.linear and window.dtype.kind == "u" and window.itemsize <= 2:
            light[..., color] = _linear_table(self.white)[window[..., color]]
        elif self.linear:
            light[..., color] = _to_linear(light[..., color])
        if self.alpha:
            if window.dtype.kind == "f" and not np.isfinite(light).all():
                # An unseen colour does not matter; any other gap takes its alpha with it.
                light[light[..., -1] == 0] = 0
                light[~np.isfinite(light).all(-1)] = np.nan
            light[..., color] *= light[..., -1:]
        return light

    def encode(self, light: NDArray[Any]) -> NDArray[Any]:
        """Overwrites `light`."""
        color = slice(-1 if self.alpha else None)
        if self.alpha:
            # Below this coverage the quotient is rounding noise.
            clear = light[..., -1:] < 1e-6
            light[..., color] /= np.where(clear, np.inf, light[..., -1:])
            np.maximum(light[..., -1], 0, out=light[..., -1])
        if self.linear:
            light[..., color] = _to_srgb(light[..., color])
        if (self.alpha or self.linear) and self.white != 1:
            light *= self.white
        return light
