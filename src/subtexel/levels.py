"""Carrying any dtype's values through float32 and back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Levels:
    """The GPU sees (value - offset) / scale, so that float32's precision goes to the range."""

    offset: float = 0.0
    scale: float = 1.0
    has_holes: bool = False

    @classmethod
    def of(cls, values: NDArray[Any], keep_zero: bool = False) -> Levels:
        low, high = float(values.min()), float(values.max())
        has_holes = not (math.isfinite(low) and math.isfinite(high))
        if has_holes:
            known = values[np.isfinite(values)]
            low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
        offset = low if max(abs(low), abs(high)) > 4 * (high - low) and not keep_zero else 0.0
        extent = max(abs(low - offset), abs(high - offset))
        ordinary = extent == 0 or 1e-12 < extent < 1e12
        return cls(offset, 1.0 if ordinary else 2.0 ** (math.frexp(extent)[1] - 1), has_holes)

    @property
    def is_identity(self) -> bool:
        return self.offset == 0 and self.scale == 1

    def encode(self, values: NDArray[Any]) -> NDArray[np.float32]:
        if not self.is_identity:
            values = (values.astype(np.float64) - self.offset) / self.scale
        return values.astype(np.float32, copy=False)

    def decode(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.is_identity else values.astype(np.float64) * self.scale + self.offset


def store(values: NDArray[Any], out: NDArray[Any]) -> None:
    """Writes floats to `out`, rounded and clamped to what its dtype holds."""
    if out.dtype.kind == "f":
        limit = np.finfo(out.dtype).max
        out[...] = values if out.itemsize >= values.itemsize else np.clip(values, -limit, limit)
        return
    if np.isnan(values).any():
        raise ValueError(
            f"some results have no valid sample or weight, and {out.dtype} cannot hold NaN; "
            "convert the input to floats"
        )
    if out.dtype.kind == "b":
        out[...] = values >= 0.5
        return
    info = np.iinfo(out.dtype)
    if out.itemsize > 2:
        values = values.astype(np.float64, copy=False)
    # The largest 64-bit integers round up, out of range, as floats.
    top = float(info.max) if out.itemsize < 8 else math.nextafter(info.max, 0)
    out[...] = np.clip(np.rint(values), info.min, top)
