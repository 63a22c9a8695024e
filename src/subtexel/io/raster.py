"""An array together with what its file said about it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from subtexel.arguments import choice, real_array
from subtexel.filters.axis import ALIGNMENTS, Axis
from subtexel.filters.color import Coding
from subtexel.levels import store

Transform = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Encoding:
    """How a grid file stores values: value = stored * scale + offset, band by band."""

    dtype: str
    scales: tuple[float, ...] = (1.0,)
    offsets: tuple[float, ...] = (0.0,)
    band_names: tuple[str, ...] = ()
    palette: dict[int, tuple[int, ...]] | None = None
    masked: bool = False
    """Whether a mask band, and not a nodata value, marks the missing cells."""
    rgb: bool = False
    units: tuple[str, ...] = ()
    tags: dict[str, str] = dataclasses.field(default_factory=dict)

    @property
    def scaled(self) -> bool:
        return set(self.scales) != {1} or set(self.offsets) != {0}


@dataclass(frozen=True, eq=False)
class Raster:
    """What `read` returns and `write` takes. `data` is (rows, columns[, channels])."""

    data: NDArray[Any]
    _: dataclasses.KW_ONLY
    alpha: bool = False
    """Whether the last channel is straight alpha."""
    icc_profile: bytes | None = dataclasses.field(default=None, repr=False)
    nodata: float | None = None
    """The file's mark for a missing cell. In `data` those cells are NaN."""
    crs: str | None = dataclasses.field(default=None, repr=False)
    """As WKT, or any other text that GDAL knows, such as "EPSG:4326"."""
    transform: Transform | None = None
    """(a, b, c, d, e, f): the centre of a cell is at x = a (column + 0.5) + b (row + 0.5) + c,
    y = d (column + 0.5) + e (row + 0.5) + f, whether or not the file is PixelIsPoint."""
    pixel_is_point: bool = False
    _premultiplied: bool = dataclasses.field(default=False, repr=False)
    _encoding: Encoding | None = dataclasses.field(default=None, repr=False)

    def with_data(self, data: ArrayLike, align: str = "centers") -> Raster:
        """The same picture or ground holding `data`, which was resized with `align`."""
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


def stored_dtype(raster: Raster, dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The file's integer type, if the data became floats only to allow for NaN."""
    encoding = raster._encoding
    if encoding is None or encoding.scaled or dtype.kind != "f":
        return dtype
    return dtype if np.dtype(encoding.dtype).kind == "f" else np.dtype(encoding.dtype)


def as_picture(raster: Raster) -> Raster:
    """In its file's integer type, with straight alpha, and transparent where colour is missing."""
    data, alpha = raster.data, raster.alpha
    dtype = stored_dtype(raster, data.dtype)
    if raster._premultiplied and dtype.kind == "u":
        coding = Coding(True, False, np.iinfo(dtype).max)
        data, alpha = coding.encode(data / coding.white), True
    elif dtype == data.dtype:
        return raster
    if np.isnan(data).any():
        planes = np.atleast_3d(data)
        if not has_color(raster, dtype, planes.shape[2]):
            return raster
        if not alpha:
            planes = np.dstack([planes, np.full_like(planes[..., 0], np.iinfo(dtype).max)])
        data, alpha = np.where(np.isnan(planes).any(-1, keepdims=True), 0, planes), True
    out = np.empty(data.shape, dtype)
    store(data, out)
    return dataclasses.replace(raster, data=out, alpha=alpha, _premultiplied=False)


def check_blendable(raster: Raster, name: object, filter: str) -> None:
    if raster._encoding and raster._encoding.palette and filter != "nearest":
        raise ValueError(f"{name} holds classes, which cannot be blended; use --filter nearest")
