"""One comparison with the reference, and the ways to measure its error."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

EXACT = 1e-5
"""What docs/reference/conventions.md promises of exact taps, on data from 0 to 1."""
COARSEST_FILTER = 2.0**-7
"""The largest error allowed to a texture unit. Truncating to 8 bits gives half as much."""


@dataclass(frozen=True)
class Check:
    name: str
    error: Callable[[], float]
    limit: float
    unit: str = "of the range"


def noise(*shape: int, seed: int = 0) -> NDArray[np.float32]:
    return np.random.default_rng(seed).random(shape, np.float32)


def gaps(found: ArrayLike, expected: ArrayLike) -> NDArray[np.float64]:
    """Absolute differences, which are infinite where a NaN or an infinity is not matched."""
    a, b = np.broadcast_arrays(np.asarray(found, np.float64), np.asarray(expected, np.float64))
    with np.errstate(invalid="ignore"):
        same = (a == b) | (np.isnan(a) & np.isnan(b))
        return np.where(same, 0, np.nan_to_num(np.abs(a - b), nan=np.inf, posinf=np.inf))


def largest(*pairs: tuple[Any, Any]) -> float:
    """The largest absolute difference in any (found, expected) pair."""
    return max(float(gaps(*pair).max()) for pair in pairs)


def largest_except(fraction: float, found: NDArray[Any], expected: ArrayLike) -> float:
    """The largest difference in any row, ignoring the worst `fraction` of the rows."""
    if not len(found):
        return np.inf
    worst = gaps(found, expected).reshape(len(found), -1).max(1)
    return float(np.quantile(worst, 1 - fraction, method="higher"))


def merged_limit(filter_error: float, dim: int) -> float:
    """The limit for linear fetches: `filter_error` on each axis, doubled for negative lobes."""
    return EXACT + 2 * dim * min(filter_error, COARSEST_FILTER)
