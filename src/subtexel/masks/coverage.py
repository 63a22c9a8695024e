"""How much of each pixel a mask's shape covers, from whatever form the mask has."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import real_array
from subtexel.io.raster import Raster, as_colors, check_blendable

_OVERSHOOT = 0.25
"""Past 0 or 1, which a sharp filter may have left."""
_GREY = 0.02
"""The most by which the channels of a grey pixel differ. JPEG leaves a little."""


def coverage_of(mask: Raster | ArrayLike, name: object = "mask") -> NDArray[np.float32]:
    """(rows, columns), from 0 to 1."""
    has_alpha = None
    if isinstance(mask, Raster):
        check_blendable(mask, name)
        picture = as_colors(mask)
        mask, has_alpha = picture.data, picture.alpha
    values = real_array(str(name), mask)
    if values.ndim not in (2, 3) or np.atleast_3d(values).shape[2] > 4:
        raise ValueError(
            f"{name} must be (rows, columns), or a picture of up to 4 channels; "
            f"its shape is {values.shape}"
        )
    white = 256**values.itemsize - 1 if values.dtype.kind == "u" and values.itemsize <= 2 else 1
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
    if low < high and not low <= white / 2 < high:
        warnings.warn(
            f"{name} runs only from {low:g} to {high:g}, and its outline would be at "
            f"{white / 2:g}, so the texture is flat",
            stacklevel=3,
        )
    return np.divide(plane, white, dtype=np.float32).clip(0, 1)


def _shape_in(
    planes: NDArray[Any], has_alpha: bool | None, white: int, name: object
) -> NDArray[Any]:
    """The alpha, unless that is opaque all over and the picture is drawn in grey."""
    if planes.shape[2] in (2, 4) if has_alpha is None else has_alpha:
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
    """A mask has large shapes in it, and most of its pixels are wholly in or out."""
    try:
        with warnings.catch_warnings(action="ignore"):
            coverage = coverage_of(picture)
    except ValueError:
        return None
    has_shapes = 0 < outline_steps(coverage) < 0.15 * coverage.size
    return coverage if has_shapes and np.mean(np.abs(coverage - 0.5) > 0.45) > 0.75 else None
