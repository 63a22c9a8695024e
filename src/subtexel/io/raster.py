"""An array together with what its file said about it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from subtexel.arguments import choice, real_array
from subtexel.filters.axis import ALIGNMENTS, Axis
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


def as_stored(raster: Raster) -> NDArray[Any]:
    """The data in its file's integer type, if it became floats only to allow for NaN."""
    encoding, data = raster._encoding, raster.data
    if encoding is None or np.dtype(encoding.dtype).kind == "f" or data.dtype.kind != "f":
        return data
    if set(encoding.scales) != {1} or set(encoding.offsets) != {0} or np.isnan(data).any():
        return data
    out = np.empty(data.shape, encoding.dtype)
    store(data, out)
    return out
