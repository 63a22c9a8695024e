"""Checks on what callers pass, with errors that name the cause and the valid choices."""

from __future__ import annotations

import math
import numbers
import operator
import os
from collections.abc import Collection, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")

MAX_VALUES = 1 << 32
"""The most numbers that one array in memory may hold."""
_ALWAYS_FITS = 1 << 20
"""An array of fewer values than this is not worth checking."""


class Refusal(ValueError):
    """An error that we worded for the user, so a caller may pass it on with the file's name."""


def choice(name: str, value: T, choices: Collection[Any]) -> T:
    if not (isinstance(value, (str, numbers.Integral, type(None))) and value in choices):
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(map(str, choices))}")
    return value


def real_array(name: str, value: object, empty: bool = False) -> NDArray[Any]:
    """Converts `value` to an array of real numbers. Masked elements become NaN."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype == object and not array.ndim:
        raise TypeError(f"{name} must be an array of real numbers, not a {type(value).__name__}")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        array = np.where(value.mask, np.nan, array.astype(np.result_type(array, np.float32)))
    if array.size == 0 and not empty:
        raise Refusal(f"{name} is empty: its shape is {array.shape}")
    return array


def shape_of(name: str, value: Any, lengths: Collection[int], least: int = 1) -> tuple[int, ...]:
    try:
        shape = tuple(operator.index(n) for n in value)
    except TypeError:
        raise TypeError(f"{name} must be a sequence of whole numbers, not {value!r}") from None
    if len(shape) not in lengths:
        wanted = " or ".join(map(str, lengths))
        raise ValueError(f"{name} must have {wanted} entries, in array-axis order; got {shape}")
    if min(shape) < least:
        raise ValueError(f"every entry of {name} must be at least {least}; got {shape}")
    return shape


def positive(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return float(value)


def whole(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {value}")
    return int(value)


def vector(name: str, value: ArrayLike) -> NDArray[np.float64]:
    if np.shape(value) != (3,):
        raise ValueError(f"{name} must be three numbers (x, y, z), not {value!r}")
    return per_axis(name, value, 3)


def per_axis(name: str, value: ArrayLike, dim: int) -> NDArray[np.float64]:
    """One finite number for each axis, given either that or a single number for all axes."""
    array = real_array(name, value).astype(np.float64)
    if array.shape not in ((), (dim,)):
        raise ValueError(f"{name} must be one number or {dim}, not shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array}")
    return np.broadcast_to(array, (dim,)).copy()


def check_fits(what: str, shape: Sequence[int], itemsize: int) -> None:
    """Refuses an absurd array before any of it is allocated."""
    count = math.prod(map(int, shape))
    if count < _ALWAYS_FITS:
        return
    size = " x ".join(map(str, shape))
    if count > MAX_VALUES:
        raise Refusal(f"{what} would hold {size} values; the limit is {MAX_VALUES:,}")
    check_memory(f"{what}, of {size} values,", count * itemsize)


def check_memory(what: str, needed: float, advice: str = "") -> None:
    """Refuses a job that needs more bytes than the machine has. Windows does not say how many."""
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if needed > memory > 0:
            raise Refusal(
                f"{what} would need {needed / 1e9:.3g} GB of memory; "
                f"this machine has {memory / 1e9:.3g} GB{advice}"
            )
