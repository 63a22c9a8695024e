"""Files that steer an operation, and are not filtered themselves: depths, weights and maps."""

from __future__ import annotations

import dataclasses
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.atomic import PathLike
from subtexel.base.extras import require
from subtexel.io.files import is_exr, read
from subtexel.io.raster import Raster, at_full_scale, check_blendable, in_rgb_order


def scalars_of(raster: Raster, name: object, advice: str) -> NDArray[Any]:
    """The values of a volume, one band or a grey picture. Transparent pixels are missing."""
    check_blendable(raster, name)
    data = raster.data
    if data.ndim != 3 or raster.is_volume:
        return data[..., 0] if data.shape[3:] == (1,) else data
    colors = data[..., :-1] if raster._has_alpha else data
    if not np.array_equal(colors, colors[..., :1].repeat(colors.shape[2], 2), equal_nan=True):
        raise ValueError(f"{name} has {data.shape[2]} channels; {advice}")
    if not raster.alpha:
        return colors[..., 0]
    floats = colors[..., 0].astype(np.result_type(data, np.float32))
    return np.where(data[..., -1] == 0, np.nan, floats)


def read_depth(
    path: PathLike, channel: str | None = None, nodata: float | None = None, buffer: bool = False
) -> Raster:
    """A depth map as floats, with NaN for the holes that an integer file marks with 0.

    In a depth `buffer` 0 is a depth like any other, and whole numbers stand for 0 to 1.
    """
    file = Path(path)
    if channel is None and is_exr(file):
        with suppress(ValueError):
            return read(file, channel="Z", nodata=nodata)
    raster = read(file, channel=channel, nodata=nodata)
    stored, white = raster._stored, raster.white
    if raster.is_volume:
        raise ValueError(f"{path} has shape {raster.data.shape}; name the channel that is depth")
    if raster.data.shape[2:] == (4,) and not raster.alpha:  # the fourth is an unlabelled alpha
        raster = dataclasses.replace(raster, data=raster.data[..., :3], _premultiplied=False)
    data = scalars_of(raster, path, "name the one that is depth")
    if buffer and stored.kind == "u":
        data = data / (white or np.iinfo(stored).max)
    elif stored.kind in "iu":
        data = np.where(data == 0, np.float32(np.nan), data)
    return dataclasses.replace(raster, data=data, alpha=False)


def read_weights(path: Path) -> Raster:
    """A file of weights, in which a missing one is 0."""
    raster = read(path)
    data = scalars_of(raster, path, "weights must have one")
    return dataclasses.replace(raster, data=np.where(np.isnan(data), 0, data), alpha=False)


def read_map(path: Path) -> Raster:
    """A source's row and column for each pixel."""
    raster = read(path)
    check_blendable(raster, path)
    if raster.data.shape[2:] != (2,) or raster.alpha:
        what = "grey and alpha" if raster.alpha else raster.data.shape
        raise ValueError(f"{path} must have shape (rows, columns, 2), not {what}")
    return raster


def check_agreement(main: Raster, shape: tuple[int, ...], other: Raster | None, what: str) -> None:
    """Warns if `other` lies on other ground than `main`, which has this shape."""
    if other is None or main.transform is None or other.transform is None:
        return
    ours, theirs = (
        np.reshape(transform, (2, 3)) @ [[0, sides[1], 0], [0, 0, sides[0]], [1, 1, 1]]
        for transform, sides in ((main.transform, shape), (other.transform, other.data.shape))
    )
    cell = np.abs(np.reshape(main.transform, (2, 3))[:, :2]).max()
    if np.abs(ours - theirs).max() > cell / 2 or not same_system(main.crs, other.crs):
        warnings.warn(
            f"the georeferencing of {what} differs, and is ignored: it is matched cell by cell",
            stacklevel=2,
        )


def same_system(first: str | None, second: str | None) -> bool:
    """Whether two coordinate systems agree. One that is not given agrees with any."""
    if not (first and second) or first == second:
        return True
    system = require("rasterio.crs", "geo", "comparing two coordinate systems").CRS
    return bool(system.from_user_input(first) == system.from_user_input(second))


def unit_of(raster: Raster) -> str:
    return raster._storage.bands[0].unit if raster._storage else ""


def read_normals(path: Path, channel: str | None = None) -> Raster:
    """Normals as x, y and z. Whole numbers are widened, so that their type's greatest is 1."""
    return at_full_scale(in_rgb_order(read(path, channel=channel)))
