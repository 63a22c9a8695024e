"""What KTX2 and DDS have in common: texels in mip levels, as a GPU takes them.

We read and write both ourselves. Pillow has no mip levels, volumes or floats for DDS, and the
bindings of libktx have no wheel.
"""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal, check_fits
from subtexel.grids.scaling import store
from subtexel.io.formats.blocks import Codec
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster, as_picture, at_full_scale, in_rgb_order


@dataclass(frozen=True)
class Format:
    dtype: str
    channels: int
    vulkan: int
    dxgi: int
    srgb: bool = False

    @property
    def name(self) -> str:
        """The format's name in OpenGL."""
        kind = {"f2": "16F", "f4": "32F", "u4": "32UI", "u1": "8", "u2": "16"}[self.dtype]
        return "SRGB8_ALPHA8" if self.srgb else "RGBA"[: self.channels] + kind


FORMATS = (
    *(Format("u1", *row) for row in ((1, 9, 61), (2, 16, 49), (4, 37, 28), (4, 43, 29, True))),
    *(Format("u2", *row) for row in ((1, 70, 56), (2, 77, 35), (4, 91, 11))),
    *(Format("f2", *row) for row in ((1, 76, 54), (2, 83, 34), (4, 97, 10))),
    *(Format("f4", *row) for row in ((1, 100, 41), (2, 103, 16), (4, 109, 2))),
    *(Format("u4", *row) for row in ((1, 98, 42), (2, 101, 17), (4, 107, 3))),
)
"""The formats that engines load. None has three channels."""


def format_of(texels: NDArray[Any], srgb: bool = False) -> Format:
    wanted = texels.dtype.str[1:], texels.shape[-1], srgb
    return next(row for row in FORMATS if (row.dtype, row.channels, row.srgb) == wanted)


@dataclass(frozen=True)
class Texels:
    levels: Sequence[NDArray[Any]]
    """The mip levels, each ([slices,] rows, columns, channels)."""
    srgb: bool = False
    opaque: bool = False
    """Whether the fourth channel only fills the place of alpha."""
    premultiplied: bool = False
    codec: Codec | None = None
    blocks: Sequence[bytes] = ()
    """The levels as the `codec` compressed them, if there is one."""

    @property
    def name(self) -> str:
        return self.codec.name.upper() + " sRGB" * self.srgb if self.codec else self.format.name

    @property
    def format(self) -> Format:
        return format_of(self.levels[0], self.srgb)

    def stored(self, level: int) -> bytes:
        if self.codec:
            return self.blocks[level]
        return self.levels[level].astype("<" + self.format.dtype, copy=False).tobytes()


def level_shape(shape: Sequence[int], level: int) -> tuple[int, ...]:
    return tuple(side >> level or 1 for side in shape)


def texels_of(levels: Sequence[Raster], srgb: bool | None, in_bytes: bool = False) -> Texels:
    """Mip levels in a format that engines load. `srgb` is the rasters' own unless it is given.

    With `in_bytes`, 16-bit integers are rounded to 8, as block compression needs.
    """
    levels = [at_full_scale(in_rgb_order(level)) for level in levels]
    if levels[0]._is_color:
        has_holes = levels[0].data.dtype.kind == "f"
        levels = [as_picture(level) for level in levels]
        if levels[0].alpha and has_holes:  # they became alpha, in the levels that have any
            levels = [level if level.alpha else _with_alpha(level) for level in levels]
    first, arrays = levels[0], [level.data for level in levels]
    if first.data.ndim == 2 + first.is_volume:
        arrays = [array[..., None] for array in arrays]
    *shape, channels = arrays[0].shape
    if len(shape) not in (2, 3) or channels > 4:
        raise Refusal(
            f"a texture has 2 or 3 axes and up to 4 channels, not shape {first.data.shape}"
        )
    if len(arrays) > max(shape).bit_length():
        raise Refusal(f"it has {len(arrays)} mip levels, and the last would be under one texel")
    for number, array in enumerate(arrays):
        if array.shape != (wanted := (*level_shape(shape, number), channels)):
            raise Refusal(f"mip level {number} must have shape {wanted}, not {array.shape}")
        if array.dtype != arrays[0].dtype:
            raise Refusal(
                f"mip level {number} holds {array.dtype}, and the first {arrays[0].dtype}"
            )
    arrays = [_storable(array) for array in arrays]
    if in_bytes and arrays[0].dtype == np.uint16:
        arrays = [np.rint(array / 257).astype(np.uint8) for array in arrays]
    dtype = arrays[0].dtype
    if srgb is None:
        is_marked = first.transfer == "srgb" and not first._colors.unmarked
        srgb = dtype == np.uint8 and channels > 2 and is_marked
    if srgb and dtype == np.uint16:
        warnings.warn("no 16-bit format is sRGB, so the colours are made linear", stacklevel=2)
        arrays, srgb = [_decoded(array) for array in arrays], False
    if srgb and dtype != np.uint8:
        raise Refusal(f"only 8-bit colour can be marked as sRGB, and this holds {dtype}")
    # An engine would take grey and alpha for red and green.
    if channels < 3 and (srgb or first._has_alpha):
        arrays = [np.concatenate([a[..., :1], a[..., :1], a], -1) for a in arrays]
    if opaque := arrays[0].shape[-1] == 3:
        white = 1 if dtype.kind == "f" else np.iinfo(dtype).max
        arrays = [np.concatenate([a, np.full_like(a[..., :1], white)], -1) for a in arrays]
    return Texels(arrays, bool(srgb), opaque, first.premultiplied and channels in (2, 4))


def _with_alpha(picture: Raster) -> Raster:
    data = np.atleast_3d(picture.data)
    opaque = np.full_like(data[..., :1], np.iinfo(data.dtype).max)
    return dataclasses.replace(picture, data=np.dstack([data, opaque]), alpha=True)


def _storable(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "b":
        return array * np.uint8(255)
    if array.dtype.kind == "f" and array.dtype.itemsize > 4:
        if np.abs(array[np.isfinite(array)]).max(initial=0) > np.finfo(np.float32).max:
            raise Refusal("its values are too large for float32; use .npy")
        return array.astype(np.float32)
    if array.dtype.kind == "i" or array.dtype.itemsize > 4:  # engines filter no such format
        if not -(2**24) <= int(array.min()) <= int(array.max()) <= 2**24:
            raise Refusal(f"float32 cannot hold these {array.dtype} values; use .tif or .npy")
        return array.astype(np.float32)
    return array


def _decoded(array: NDArray[Any]) -> NDArray[Any]:
    colors, linear = np.s_[..., : 3 if array.shape[-1] > 2 else 1], array.copy()
    coded = array[colors] / 65535
    light = np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
    store(65535 * light, linear[colors])
    return linear


def check_level(level: int, count: int) -> None:
    if level >= count:
        raise Refusal(f"it has no mip level {level}; its last is {count - 1}")


def check_is_one_picture(is_cube: object, layers: int) -> None:
    if is_cube or layers > 1:
        raise Refusal(f"it is a {'cube map' if is_cube else 'texture array'}, not one picture")


def read_bytes(file: BinaryIO, start: int, size: int, shape: Sequence[int]) -> bytes:
    """A level that begins at byte `start`. A false size is refused before any room is taken."""
    if 0 in shape:
        raise Refusal("it has a side of 0 texels")
    if start + size > file.seek(0, 2):
        raise Refusal("it is cut short")
    check_fits("the texture", (*shape, 4), 4)
    file.seek(start)
    return file.read(size)


def raster_of(texels: NDArray[Any], alpha: bool, premultiplied: bool, colors: Colors) -> Raster:
    """One level of a file, with a channel axis. `colors` apply if it is colour in whole numbers."""
    # A narrow volume keeps its channel axis, or it would pass for a picture.
    is_plain = texels.shape[-1] == 1 and (texels.ndim == 3 or texels.shape[2] > 4)
    return Raster(
        np.ascontiguousarray(texels[..., 0] if is_plain else texels),
        alpha=alpha and not premultiplied,
        _premultiplied=alpha and premultiplied,
        _colors=colors if texels.shape[-1] > 2 and texels.dtype.kind == "u" else Colors(),
        _declared_volume=texels.ndim == 4,
    )
