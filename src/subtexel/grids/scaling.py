"""Carrying any dtype's values through float32 and back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal


def _range(values: NDArray[Any]) -> tuple[float, float, bool]:
    """The least and greatest finite value, and whether any value is not finite."""
    low, high = float(values.min()), float(values.max())
    if math.isfinite(low) and math.isfinite(high):
        return low, high, False
    known = values[np.isfinite(values)]
    return (float(known.min()), float(known.max()), True) if known.size else (0.0, 0.0, True)


def extremes(values: NDArray[Any]) -> NDArray[Any]:
    """A few rows that have the same range and holes in each channel as `values` has."""
    rows = values.reshape(-1, values.shape[-1])
    if not len(rows):
        return rows
    if rows.dtype.kind != "f":
        return np.stack([rows.min(0), rows.max(0)])
    known = np.where(np.isfinite(rows), rows, np.nan)
    return np.stack([np.fmin.reduce(known), np.fmax.reduce(known), known.max(0)])


def _offset(low: float, high: float, dtype: np.dtype[Any]) -> float:
    """What to subtract from values: nothing, unless they lie over 4 times their range from 0."""
    if max(abs(low), abs(high)) <= 4 * (high - low):
        return 0.0
    return low if dtype.kind == "f" else low - low % 2  # so that halves still round to even


def _scale(extent: float) -> float:
    """A power of 2 to divide by. Huge values shrink only as needed, or small ones would vanish."""
    if extent == 0 or 1e-12 < extent < 1e12:
        return 1.0
    return 2.0 ** (math.frexp(extent)[1] - (39 if extent > 1 else 1))


@dataclass(frozen=True)
class Scaling:
    """The GPU sees (value - offset) / scale, so that float32's precision goes to the range."""

    offset: Any = 0.0
    """A number, or one for each channel."""
    scale: float = 1.0
    has_holes: bool = False

    @classmethod
    def of(cls, values: NDArray[Any], keep_zero: bool = False) -> Scaling:
        low, high, has_holes = _range(values)
        offset = 0.0 if keep_zero else _offset(low, high, values.dtype)
        return cls(offset, _scale(max(abs(low - offset), abs(high - offset))), has_holes)

    @classmethod
    def of_channels(cls, values: NDArray[Any], fill: NDArray[Any] | None = None) -> Scaling:
        """The scaling for values with channels. A `fill` must fit too, but moves no offset."""
        # Only data wider than float32 is worth the slow search of each channel.
        if values.itemsize <= 4 and fill is None:
            return cls.of(values)
        planes = np.moveaxis(values, -1, 0) if values.itemsize > 4 else [values]
        ranges = [_range(plane) for plane in planes]
        offsets = np.array([_offset(low, high, values.dtype) for low, high, _ in ranges])
        extent = max(
            abs(end - offset)
            for (*ends, _), offset in zip(ranges, offsets, strict=True)
            for end in ends
        )
        has_holes = any(holes for _, _, holes in ranges)
        if fill is not None:
            low, high, _ = _range(fill - offsets)
            extent = max(extent, -low, high)
        offset = np.resize(offsets, values.shape[-1]) if offsets.any() else 0.0
        return cls(offset, _scale(extent), has_holes)

    @property
    def is_identity(self) -> bool:
        return isinstance(self.offset, float) and self.offset == 0 and self.scale == 1

    @property
    def extent(self) -> float:
        """About how large the values are, for a texel of 1."""
        return max(self.scale, float(np.max(np.abs(self.offset))))

    def encode(self, values: NDArray[Any]) -> NDArray[np.float32]:
        if self.is_identity:
            return values.astype(np.float32, copy=False)
        if values.dtype == np.float32 and not np.any(self.offset) and 1e-30 < self.scale < 1e30:
            return values / np.float32(self.scale)
        return ((values.astype(np.float64) - self.offset) / self.scale).astype(np.float32)

    def decode(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.is_identity else values.astype(np.float64) * self.scale + self.offset


def store(values: NDArray[Any], out: NDArray[Any]) -> None:
    """Writes floats to `out`, rounded and clamped to what its dtype holds."""
    if out.dtype.kind == "f":
        limit = np.finfo(out.dtype).max
        out[...] = values if out.itemsize >= values.itemsize else np.clip(values, -limit, limit)
        return
    if np.isnan(values).any():
        raise Refusal(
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
