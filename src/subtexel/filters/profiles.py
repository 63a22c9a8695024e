"""A kernel's curve as its shader draws it, and the properties that follow from that."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session

Floats = NDArray[np.float64]

_POINTS_A_TAP = 64
_NOISE = 2e-4
"""A weight under this may be rounding. A GPU's sin() can be off by 1e-4."""


@dataclass(frozen=True, eq=False)
class Profile:
    x: Floats
    """Distances from a sample, as (taps, points). Each column holds the taps of one position."""
    values: Floats

    @classmethod
    def measured(cls, kernel: Filter, device: Device | None = None) -> Profile:
        count = kernel.taps * _POINTS_A_TAP

        def job(gl: Session) -> Floats:
            target, uniforms = gl.scratch((1, count), 1), {"spacing": 1 / _POINTS_A_TAP}
            with gl.condition.suspended():
                gl.draw("passes/kernel_curve.frag", kernel_defines(kernel, 1), uniforms, target)
            return target.read().astype(np.float64)

        x = np.arange(count) / _POINTS_A_TAP - kernel.taps / 2
        # The first tap lies farthest back, so it is read at the greatest distance.
        return cls(*(a.reshape(kernel.taps, -1)[::-1] for a in (x, run(device, job))))

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(self.values / self.values.sum(0))

    @property
    def interpolates(self) -> bool:
        return bool(np.abs(self.weights[self.x == 0] - 1).max() < _NOISE) and bool(
            np.abs(self.weights[(self.x % 1 == 0) & (self.x != 0)]).max(initial=0) < _NOISE
        )

    @property
    def has_negative_lobes(self) -> bool:
        return bool(self.weights.min() < -_NOISE)

    @property
    def overshoot(self) -> float:
        """The most by which an enlarged step passes either end, as a fraction of its height."""
        steps = self.weights.cumsum(0)
        return float(max(steps.max() - 1, -steps.min(), 0))

    @property
    def order(self) -> int:
        """The order of accuracy: polynomials of any lower degree come out exactly."""
        degree, scale = 1, len(self.x) / 2
        while np.abs((self.weights * (self.x / scale) ** degree).sum(0)).max() < _NOISE / 10:
            degree += 1
            if degree >= len(self.x):
                break
        return degree

    @property
    def variance(self) -> float:
        return float((self.weights * self.x**2).sum(0).mean())

    @property
    def first_taps(self) -> list[int]:
        """The first tap of each linear fetch. Two taps share one if their signs never differ."""
        a, b = self.weights[:-1], self.weights[1:]
        differ = (a * b < 0) & (np.minimum(np.abs(a), np.abs(b)) > _NOISE / 2)
        starts, tap = [], 0
        while tap < len(self.x):
            starts.append(tap)
            tap += 1 if tap == len(differ) or differ[tap].any() else 2
        return starts

    def response(self, frequencies: Floats) -> Floats:
        """The gain at each frequency, in cycles per sample."""
        waves = np.exp(-2j * np.pi * np.multiply.outer(frequencies, self.x.ravel()))
        return np.asarray(np.abs(waves @ self.weights.ravel()) / _POINTS_A_TAP)
