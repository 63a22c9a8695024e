"""Gradients packed into two snorm16 values. hermite/compact.glsl decodes the same way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_ONE = 32767


@dataclass(frozen=True, eq=False)
class Compact:
    """Packed gradients, in the texture's order: (columns, rows) for heights, or else (x, y, z)."""

    codes: NDArray[np.int16]
    slope_scale: NDArray[np.float64]
    """The factor along each axis from a decoded gradient to a gradient per cell."""

    @classmethod
    def of_heights(cls, gradients: NDArray[np.float32]) -> Compact:
        # Scaled so that the steepest slope is 45 degrees, the normal never lies flat.
        steepest = float(np.linalg.norm(gradients, axis=-1).max()) or 1.0
        slopes = gradients / steepest
        tilt = slopes / np.sqrt(1 + (slopes**2).sum(-1, keepdims=True))
        return cls(np.rint(tilt * _ONE).astype(np.int16), np.full(2, steepest))

    @classmethod
    def of_distances(cls, gradients: NDArray[np.float32], cell: NDArray[np.float64]) -> Compact:
        """Octahedral encoding of the direction. `cell` is the cell's size, in the values' units."""
        direction = gradients / cell.astype(np.float32)
        typical = float(np.median(np.linalg.norm(direction, axis=-1)))
        if abs(typical - 1) > 0.05:
            raise ValueError(
                "compact storage keeps only a distance's direction, but this field's gradient "
                f"has a typical length of {typical:.3g}, not 1"
            )
        direction /= np.maximum(np.abs(direction).sum(-1, keepdims=True), 1e-30)
        face = direction[..., :2]
        face = face + np.where(face < 0, -1, 1) * np.maximum(-direction[..., 2:], 0)
        return cls(np.rint(face * _ONE).astype(np.int16), cell)

    def decode(self) -> NDArray[np.float32]:
        pair = self.codes / np.float32(_ONE)
        if len(self.slope_scale) == 2:
            direction = pair / np.sqrt(1 - (pair**2).sum(-1, keepdims=True))
        else:
            z = 1 - np.abs(pair).sum(-1, keepdims=True)
            direction = np.concatenate([pair - np.sign(pair) * np.maximum(-z, 0), z], -1)
            direction /= np.linalg.norm(direction, axis=-1, keepdims=True)
        return (direction * self.slope_scale).astype(np.float32)
