"""A fitted field's coefficients as 8- or 16-bit codes, which trace/stored.glsl reads.

A texture gives a code as 0 to 1, and the middle code stands for 0.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import positive

DTYPES: dict[int, type] = {8: np.uint8, 16: np.uint16, 32: np.float32}
SATURATION = {8: 3.0, 16: 64.0, 32: math.inf}
"""The greatest distance that is stored by default, in cells, for each bit depth."""
_TRUSTED = 0.96
"""The fraction of a saturating field's greatest value up to which it is taken as a distance."""
_HEADROOM = 1.02
"""The factor by which a terrain's codes reach past its control points."""


def saturation(bits: int, reach: float | None) -> float:
    """The distance in cells at which codes saturate: `reach` if given, or else the default."""
    if reach is None:
        return SATURATION[bits]
    if bits == 32:
        raise ValueError("reach is for 8 or 16 bits, since floats never saturate")
    if positive("reach", reach) < 1:
        raise ValueError(f"reach must be at least 1 cell, not {reach}")
    return float(reach)


def largest_code(bits: int) -> int:
    """The largest code, counted from the middle code, which stands for 0."""
    return 2 ** (bits - 1) - 1


def farthest(values: NDArray[Any], saturates: bool) -> float:
    """The greatest of a distance field's values that can be trusted, in their own units."""
    return _TRUSTED * float(np.abs(values).max()) if saturates else math.inf


def widest(planes: NDArray[Any]) -> float:
    """The magnitude that a terrain's codes must span.

    The tracer's bounds use the same codes, and reach past any Hermite patch's convex hull.
    """
    sizes = np.abs(planes)
    return _HEADROOM * float(max((sizes[0] + sizes[1:].sum(0) / 3).max(), sizes.max()))


def stored(coefficients: NDArray[Any], limit: float, bits: int) -> tuple[NDArray[Any], float]:
    """Quantizes coefficients within ±`limit`. Also returns the factor from `decoded` to them."""
    steps = largest_code(bits)
    codes = np.rint(np.clip(coefficients / limit, -1, 1) * steps) + (steps + 1)
    return codes.astype(DTYPES[bits]), limit / steps * (2**bits - 1)


def decoded(codes: NDArray[Any]) -> NDArray[np.float32]:
    """Codes as a shader decodes them: normalized, with the middle code at 0. Floats are kept."""
    if codes.dtype.kind == "f":
        return codes
    largest = np.iinfo(codes.dtype).max
    return (codes.astype(np.float32) - (largest + 1) // 2) / np.float32(largest)


def enclosing(bounds: NDArray[Any], bits: int) -> NDArray[Any]:
    """Rounds (lowest, highest) pairs outward to codes. The pairs are in the units of `decoded`."""
    largest = 2**bits - 1
    exact = bounds.astype(np.float64) * largest + (largest + 1) // 2
    outward = np.stack([np.floor(exact[..., 0]), np.ceil(exact[..., 1])], -1)
    return np.clip(outward, 0, largest).astype(DTYPES[bits])
