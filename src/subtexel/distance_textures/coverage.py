"""How much of each pixel a mask's shape covers, from whatever form the mask has."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import real_array
from subtexel.io.raster import Raster, as_colors, check_blendable, is_picture

_OVERSHOOT = 0.25
"""How far coverage may pass 0 or 1, as it does after a sharp filter."""
_GREY = 0.125
"""The most by which the channels of a grey pixel differ. Ink and paper are seldom quite neutral."""
_SAME_LEVEL = 0.04
"""Pixels are at one level if they differ by under this fraction of the mask's range."""
_PLATEAU = 1 / 3
"""The fraction of the brighter pixels that must be at one level, for that level to mean "full"."""
_MOST_OUTLINE, _LEAST_WHOLE, _NEARLY_WHOLE = 0.15, 0.75, 0.05
"""At most 15% of a mask's pixels are on an outline, and over 75% are this near to 0 or 1."""
_TRANSLUCENT = 0.02
"""A flat area that is neither in nor out draws a warning from this fraction of the shape's area."""


def coverage_of(mask: Raster | ArrayLike, name: object = "mask") -> NDArray[np.float32]:
    """The shape's coverage of each pixel, as (rows, columns) from 0 to 1."""
    is_labelled = isinstance(mask, Raster)
    raster = mask if isinstance(mask, Raster) else Raster(real_array(str(name), mask))
    check_blendable(raster, name)
    picture = as_colors(raster)
    values, white = real_array(str(name), picture.data), picture.white or 1
    if not is_picture(picture):
        raise ValueError(
            f"{name} must be (rows, columns), or a picture of up to 4 channels, and not a volume; "
            f"its shape is {values.shape}"
        )
    has_alpha = (
        picture.alpha or picture.premultiplied if is_labelled else values.shape[2:] in ((2,), (4,))
    )
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise ValueError(
            f"{name} has NaN, infinite or missing pixels, which are neither in nor out"
        )
    plane = _shape_in(np.atleast_3d(values), has_alpha, white, name)
    low, high = float(plane.min()), float(plane.max())
    if low < -_OVERSHOOT * white or high > (1 + _OVERSHOOT) * white:
        raise ValueError(
            f"{name} runs from {low:g} to {high:g}, but coverage runs from 0 to 1; "
            "only uint8 and uint16 are taken by their range"
        )
    coverage = _stretched(np.divide(plane, white, dtype=np.float32).clip(0, 1))
    if low < high and not coverage.min() <= 0.5 < coverage.max():
        warnings.warn(
            f"{name} runs only from {low:g} to {high:g}, and its outline would be at "
            f"{white / 2:g}, so the texture is flat",
            stacklevel=3,
        )
    elif low < high and _translucent_area(coverage) > _TRANSLUCENT * coverage.sum():
        warnings.warn(
            f"{name} has parts of several opacities; the fainter ones come out too thin, or not at "
            "all, so draw the whole shape at one",
            stacklevel=3,
        )
    return coverage


def _stretched(coverage: NDArray[np.float32]) -> NDArray[np.float32]:
    """Moves the background to 0 and the shape to 1, if they are flat, as in a translucent icon."""
    low, high = float(coverage.min()), float(coverage.max())
    if low == high:
        return coverage
    is_bright, ends = coverage > (low + high) / 2, []
    for values, quantile, usual in ((coverage[~is_bright], 0.1, 0), (coverage[is_bright], 0.9, 1)):
        level = np.quantile(values, quantile, method="nearest") if values.size else usual
        flat = np.count_nonzero(np.abs(values - level) < _SAME_LEVEL * (high - low))
        ends.append(level if flat >= _PLATEAU * values.size else usual)
    empty, full = ends
    return coverage if ends == [0, 1] else ((coverage - empty) / (full - empty)).clip(0, 1)


def _translucent_area(coverage: NDArray[np.float32]) -> int:
    """The count of partly covered pixels that equal all four of their neighbours."""
    inner = coverage[1:-1, 1:-1]
    is_flat = np.abs(inner - 0.5) < 0.4
    for side in np.s_[:-2, 1:-1], np.s_[2:, 1:-1], np.s_[1:-1, :-2], np.s_[1:-1, 2:]:
        is_flat &= coverage[side] == inner
    return int(np.count_nonzero(is_flat))


def _shape_in(planes: NDArray[Any], has_alpha: bool, white: int, name: object) -> NDArray[Any]:
    """The channel that holds the shape: alpha, or the grey of a picture that is all opaque."""
    if has_alpha:
        planes, alpha = planes[..., :-1], planes[..., -1]
        if alpha.min() < white or (planes == planes[0, 0]).all():
            return alpha
    first = planes[..., 0]
    for other in np.moveaxis(planes, -1, 0)[1:]:
        if np.abs(np.subtract(other, first, dtype=np.float32)).max() > _GREY * white:
            raise ValueError(
                f"{name} has colours but no transparency, so its shape is ambiguous; "
                "give a grey picture, or one with alpha"
            )
    return first


def outline_steps(coverage: NDArray[np.floating]) -> int:
    """How many pairs of neighbouring pixels have the outline between them."""
    return sum(int(np.count_nonzero(np.diff(coverage > 0.5, axis=k))) for k in (0, 1))


def coverage_if_a_mask(picture: Raster) -> NDArray[np.float32] | None:
    """The picture's coverage, if it has large shapes and most pixels are wholly in or out."""
    try:
        with warnings.catch_warnings(action="ignore"):
            coverage = coverage_of(picture)
    except ValueError:
        return None
    has_shapes = 0 < outline_steps(coverage) < _MOST_OUTLINE * coverage.size
    is_crisp = np.mean(np.minimum(coverage, 1 - coverage) < _NEARLY_WHOLE) > _LEAST_WHOLE
    return coverage if has_shapes and is_crisp else None
