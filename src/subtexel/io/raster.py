"""An array together with what its file said about it."""

from __future__ import annotations

import dataclasses
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from subtexel.base.arguments import Refusal, choice, real_array
from subtexel.filters.axis import ALIGNMENTS, Axis
from subtexel.grids.formats import NORMALISED
from subtexel.grids.scaling import store
from subtexel.io.meaning import RGB, Band, Colors, Storage, has_srgb_curve, is_srgb_profile

Transform = tuple[float, float, float, float, float, float]


@dataclass(frozen=True, eq=False)
class Raster:
    """An array with what its file says about it. `read` returns one, and `write` takes one.

    Args:
        data: (rows, columns) or (rows, columns, channels).
        alpha: Whether the last channel is straight alpha.
        icc_profile: The colour profile's bytes.
        nodata: The file's mark for a missing cell. In `data` those cells are NaN.
        crs: The coordinate reference system: WKT, or any other text that GDAL knows, such as
            "EPSG:4326".
        transform: rasterio's (a, b, c, d, e, f). The centre of a cell is at x = a (column + 0.5) +
            b (row + 0.5) + c, y = d (column + 0.5) + e (row + 0.5) + f, whether or not the file is
            PixelIsPoint.
        pixel_is_point: Whether the values are at points, as in a geoid, and not means over cells.
    """

    data: NDArray[Any]
    _: dataclasses.KW_ONLY
    alpha: bool = False
    icc_profile: bytes | None = dataclasses.field(default=None, repr=False)
    nodata: float | None = None
    crs: str | None = dataclasses.field(default=None, repr=False)
    transform: Transform | None = None
    pixel_is_point: bool = False
    _premultiplied: bool = dataclasses.field(default=False, repr=False)
    _storage: Storage | None = dataclasses.field(default=None, repr=False)
    _colors: Colors = dataclasses.field(default=Colors(), repr=False)
    _bits: int | None = dataclasses.field(default=None, repr=False)
    """How many bits of a uint16 the file uses, if fewer than all."""
    _declared_volume: bool = dataclasses.field(default=False, repr=False)

    @cached_property
    def is_volume(self) -> bool:
        """Whether it has three axes. In a bare array, over 4 channels are taken for an axis."""
        has_bands = self.transform is not None or bool(self._storage and self._storage.bands[1:])
        return self.data.ndim == 4 or (
            self.data.ndim == 3 and self.data.shape[2] > 4 and not has_bands
        )

    @property
    def premultiplied(self) -> bool:
        """Whether the last channel is alpha that the others are multiplied by, as in an EXR."""
        return self._premultiplied

    @cached_property
    def white(self) -> int | None:
        """The value that a shader reads as 1, such as 255, or 4095 for 12 bits. Floats have 1.

        It is None for signed, wide or scaled integers, which are amounts and not a picture.
        """
        if self._stored in NORMALISED:
            return 2 ** (self._bits or 8 * self._stored.itemsize) - 1
        return (
            1
            if self._stored.kind in "fb" and not (self._storage and self._storage.scaled)
            else None
        )

    @cached_property
    def transfer(self) -> str:
        """The transfer curve: "srgb" for ordinary colour, "linear" for data, or "other"."""
        if not self._is_color or self._colors.gamma == 1:
            return "linear"
        profile_agrees = not self.icc_profile or has_srgb_curve(self.icc_profile)
        return "srgb" if self._colors.srgb_curve and profile_agrees else "other"

    @property
    def _has_alpha(self) -> bool:
        return self.alpha or self._premultiplied

    @cached_property
    def _stored(self) -> np.dtype[Any]:
        """The file's integer type, if the data became floats only to allow for NaN."""
        storage, dtype = self._storage, self.data.dtype.newbyteorder("=")
        if storage is None or storage.scaled or dtype.kind != "f":
            return dtype
        return dtype if np.dtype(storage.dtype).kind == "f" else np.dtype(storage.dtype)

    @cached_property
    def _is_color(self) -> bool:
        """Whether it is a picture of whole numbers. Deep grey, or a grey map, holds heights."""
        channels = self.data.shape[-1] if self.data.ndim > 2 else 1
        if self.transform is not None and channels < 3:
            return False
        return self._stored == np.uint8 or (self._stored == np.uint16 and channels > 1)

    def with_data(self, data: ArrayLike, align: str = "centers") -> Raster:
        """The same picture or ground, holding resized values.

        Args:
            data: The new values.
            align: As it was given to `resize`, so that the transform follows.
        """
        array = real_array("data", data)
        return dataclasses.replace(
            self,
            data=array,
            transform=rescaled(self.transform, self.data.shape, array.shape, align),
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.data, dtype, copy=copy)


def rescaled(
    transform: Transform | None, old: tuple[int, ...], new: tuple[int, ...], align: str
) -> Transform | None:
    """The transform that puts each resized cell where its value was taken."""
    choice("align", align, ALIGNMENTS)
    if transform is None:
        return None
    a, b, c, d, e, f = transform
    rows, columns = (Axis.between(n, m, align) for n, m in zip(old[:2], new[:2], strict=True))
    if rows.step == 0 or columns.step == 0:
        raise ValueError("a grid one cell wide has no corners to keep; use align='centers'")
    v, u = (axis.start / axis.divisor + (1 - axis.step) / 2 for axis in (rows, columns))
    return (
        a * columns.step,
        b * rows.step,
        c + a * u + b * v,
        d * columns.step,
        e * rows.step,
        f + d * u + e * v,
    )


def check_nodata(nodata: float | None, dtype: np.dtype[Any]) -> None:
    if nodata is not None and dtype.kind != "f":
        limits = np.iinfo(np.uint8 if dtype.kind == "b" else dtype)
        if not (limits.min <= nodata <= limits.max and nodata == int(nodata)):
            raise Refusal(f"it holds {dtype} values, and nodata {nodata:g} is not one")


def with_holes(raster: Raster, nodata: float) -> Raster:
    """The raster with NaN for each sample that is `nodata`. Writing puts the mark back."""
    data = raster.data
    check_nodata(nodata, data.dtype)
    colored = data.ndim == 3 and data.shape[2] == 3 and data.dtype.kind == "u"
    bands = tuple(Band(role=role) for role in RGB) if colored else (Band(),)
    storage = raster._storage or Storage(data.dtype.name, bands)
    floats = data.astype(np.result_type(data, np.float32))
    floats[storage.missing(data == data.dtype.type(nodata))] = np.nan
    return dataclasses.replace(raster, data=floats, nodata=nodata, _storage=storage)


def as_picture(raster: Raster, for_file: bool = False) -> Raster:
    """The raster in its file's integer type, with straight alpha.

    A map's missing colours become transparent, and any other picture's holes its nodata value.
    So do those of a map of heights, if it is `for_file`.
    """
    data, alpha, dtype = raster.data, raster.alpha, raster._stored
    if raster.premultiplied and dtype.kind == "u" and raster.white:
        data, alpha = straightened(data, raster.white), True
    elif dtype == data.dtype.newbyteorder("="):
        return raster
    if np.isnan(data).any():
        planes = np.atleast_3d(data)
        heights = for_file and dtype.kind == "u" and not raster._is_color
        if raster.nodata is not None and (raster.transform is None or heights) and raster._storage:
            marked = raster._storage.encode(planes, raster.nodata)
            return dataclasses.replace(raster, data=marked.reshape(data.shape))
        was_alpha = raster._storage and raster._storage.opaque and dtype == np.uint16
        if not (was_alpha or raster._is_color):
            return raster
        if not alpha:
            planes = np.dstack([planes, np.full_like(planes[..., 0], raster.white)])
        data, alpha = np.where(np.isnan(planes).any(-1, keepdims=True), 0, planes), True
    out = np.empty(data.shape, dtype)
    store(data, out)
    return dataclasses.replace(raster, data=out, alpha=alpha, _premultiplied=False)


def in_rgb_order(raster: Raster) -> Raster:
    """The raster with red, green and blue first, if bands have those roles in another order."""
    storage = raster._storage
    if not (storage and storage.rgb) or raster.data.shape[2:] != (len(storage.bands),):
        return raster
    roles = [band.role for band in storage.bands]
    order = [roles.index(role) for role in RGB]
    order += [n for n in range(len(roles)) if n not in order]
    if order == sorted(order):
        return raster
    storage = dataclasses.replace(storage, bands=tuple(storage.bands[n] for n in order))
    return dataclasses.replace(raster, data=raster.data[..., order], _storage=storage)


def as_colors(raster: Raster) -> Raster:
    """A picture to look at, with any palette, order of bands and count of bits applied."""
    storage = raster._storage
    if storage and storage.palette:
        colors = np.array([storage.palette[n][:3] for n in range(len(storage.palette))], np.uint8)
        classes = np.nan_to_num(raster.data).astype(np.intp)
        data = colors.take(classes, 0, mode="clip")
        if (holes := np.isnan(raster.data)).any():
            data = np.dstack([data, np.where(holes, np.uint8(0), np.uint8(255))])
        return dataclasses.replace(raster, data=data, alpha=bool(holes.any()), _storage=None)
    return at_full_scale(as_picture(in_rgb_order(raster)))


def at_full_scale(raster: Raster) -> Raster:
    """The raster with 65535 for white, since a sampler would read fewer bits too dark."""
    if not (raster._bits and raster.white):
        return raster
    levels = np.minimum(raster.data / raster.white, 1) * 65535
    store(levels, data := np.empty_like(raster.data))
    return dataclasses.replace(raster, data=data, _bits=None)


def is_picture(raster: Raster) -> bool:
    """Whether it has rows, columns, and up to four channels, so that it can be shown."""
    return raster.data.ndim == 2 or (raster.data.ndim == 3 and raster.data.shape[2] <= 4)


def grid_axes(raster: Raster, name: object) -> int:
    """How many axes to filter along. A bare array that may be a volume has 2, with a warning."""
    if raster.is_volume and raster.data.ndim == 3 and not raster._declared_volume:
        channels = raster.data.shape[2]
        warnings.warn(f"{name} may be a volume, but is taken as {channels} channels", stacklevel=2)
        return 2
    return 3 if raster.is_volume else min(raster.data.ndim, 2)


def check_is_2d(raster: Raster, name: object) -> None:
    if grid_axes(raster, name) != 2 or raster.data.ndim > 3:
        what = "a volume, and not" if raster.is_volume else "not"
        raise ValueError(f"{name} is {what} an image or 2-D grid: its shape is {raster.data.shape}")


def check_blendable(raster: Raster, name: object, filter: str | None = None) -> None:
    """Refuses to blend classes, and warns of ids. Give the `filter` if the user can choose one."""
    if filter == "nearest" or raster._storage is None:
        return
    advice = "; use --filter nearest" if filter else ""
    if raster._storage.palette:
        raise ValueError(f"{name} holds classes, which cannot be blended{advice}")
    if raster._storage.bands[0].role == "id":
        warnings.warn(
            f"{name} holds integer ids, which are blended as amounts{advice}", stacklevel=2
        )


def warn_unless_srgb(raster: Raster, name: object) -> None:
    """Warns of another colour space, in a picture that is to be shown or drawn into another."""
    profile, colors = raster.icc_profile, raster._colors
    if not (
        colors.srgb_primaries and colors.srgb_curve and (not profile or is_srgb_profile(profile))
    ):
        warnings.warn(f"{name} has a colour space of its own, but is taken as sRGB", stacklevel=2)


def straightened(data: NDArray[Any], white: float) -> NDArray[np.float64]:
    """Straight alpha, from colours that have been multiplied by it."""
    coverage = np.maximum(data[..., -1:], 0).astype(np.float64)
    return np.dstack([data[..., :-1] / np.where(coverage > 0, coverage, np.inf) * white, coverage])
