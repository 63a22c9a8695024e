"""An array together with what its file said about it."""

from __future__ import annotations

import dataclasses
import warnings
from dataclasses import dataclass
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


def has_color(raster: Raster, dtype: np.dtype[Any], channels: int) -> bool:
    """Whether values are sRGB-like. Floats are linear already, and deep grey is a height."""
    if raster.transform is not None and channels < 3:
        return False
    return dtype == np.uint8 or (dtype == np.uint16 and channels > 1)


def is_srgb(raster: Raster, dtype: np.dtype[Any], channels: int) -> bool:
    """Whether it is colour, and the file names no transfer curve far from sRGB's."""
    profile_agrees = not raster.icc_profile or has_srgb_curve(raster.icc_profile)
    return has_color(raster, dtype, channels) and raster._colors.srgb_curve and profile_agrees


def check_nodata(nodata: float | None, dtype: np.dtype[Any]) -> None:
    if nodata is not None and dtype.kind != "f":
        limits = np.iinfo(np.uint8 if dtype.kind == "b" else dtype)
        if not (limits.min <= nodata <= limits.max and nodata == int(nodata)):
            raise Refusal(f"it holds {dtype} values, and nodata {nodata:g} is not one")


def with_holes(raster: Raster, nodata: float) -> Raster:
    """With NaN for each sample that is `nodata`. Writing puts the mark back."""
    data = raster.data
    check_nodata(nodata, data.dtype)
    colored = data.ndim == 3 and data.shape[2] == 3 and data.dtype.kind == "u"
    bands = tuple(Band(role=role) for role in RGB) if colored else (Band(),)
    storage = raster._storage or Storage(data.dtype.name, bands)
    floats = data.astype(np.result_type(data, np.float32))
    floats[storage.missing(data == data.dtype.type(nodata))] = np.nan
    return dataclasses.replace(raster, data=floats, nodata=nodata, _storage=storage)


def stored_dtype(raster: Raster, dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The file's integer type, if the data became floats only to allow for NaN."""
    storage = raster._storage
    if storage is None or storage.scaled or dtype.kind != "f":
        return dtype
    return dtype if np.dtype(storage.dtype).kind == "f" else np.dtype(storage.dtype)


def as_picture(raster: Raster, for_file: bool = False) -> Raster:
    """In its file's integer type, with straight alpha.

    A map's missing colours become transparent, and any other picture's holes its nodata value.
    So do those of a map of heights, if it is `for_file`.
    """
    data, alpha = raster.data, raster.alpha
    dtype = stored_dtype(raster, data.dtype)
    if raster._premultiplied and dtype.kind == "u":
        data, alpha = straightened(data, np.iinfo(dtype).max), True
    elif dtype == data.dtype:
        return raster
    if np.isnan(data).any():
        planes = np.atleast_3d(data)
        heights = for_file and dtype.kind == "u" and not has_color(raster, dtype, planes.shape[2])
        if raster.nodata is not None and (raster.transform is None or heights) and raster._storage:
            marked = raster._storage.encode(planes, raster.nodata)
            return dataclasses.replace(raster, data=marked.reshape(data.shape))
        was_alpha = raster._storage and raster._storage.opaque and dtype == np.uint16
        if not (was_alpha or has_color(raster, dtype, planes.shape[2])):
            return raster
        if not alpha:
            planes = np.dstack([planes, np.full_like(planes[..., 0], np.iinfo(dtype).max)])
        data, alpha = np.where(np.isnan(planes).any(-1, keepdims=True), 0, planes), True
    out = np.empty(data.shape, dtype)
    store(data, out)
    return dataclasses.replace(raster, data=out, alpha=alpha, _premultiplied=False)


def white_of(raster: Raster, dtype: np.dtype[Any]) -> int | None:
    """The value that a shader would read as 1, if the file holds 8 to 16 bits with no scale."""
    stored = stored_dtype(raster, dtype).newbyteorder("=")
    bits = raster._storage.bands[0].tags.get("NBITS") if raster._storage else None
    if stored not in NORMALISED:
        return None
    return 2 ** int(bits) - 1 if bits else int(np.iinfo(stored).max)


def in_rgb_order(raster: Raster) -> Raster:
    """With red, green and blue first, if bands have those roles in another order."""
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
    white, raster = white_of(raster, raster.data.dtype), as_picture(in_rgb_order(raster))
    data = raster.data
    if data.dtype == np.uint16 and white not in (None, 65535):
        data = np.rint(np.minimum(data / white, 1) * 65535).astype(np.uint16)
    return dataclasses.replace(raster, data=data)


def check_blendable(raster: Raster, name: object, filter: str | None = None) -> None:
    """Classes and ids are labels, not amounts. Give the `filter` if the user could choose one."""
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
    """For a picture that is about to be shown, or drawn into another."""
    profile, colors = raster.icc_profile, raster._colors
    if not (
        colors.srgb_primaries and colors.srgb_curve and (not profile or is_srgb_profile(profile))
    ):
        warnings.warn(f"{name} has a colour space of its own, but is taken as sRGB", stacklevel=2)


def straightened(data: NDArray[Any], white: float) -> NDArray[np.float64]:
    """Straight alpha, from colours that have been multiplied by it."""
    coverage = np.maximum(data[..., -1:], 0).astype(np.float64)
    return np.dstack([data[..., :-1] / np.where(coverage > 0, coverage, np.inf) * white, coverage])
