"""Turning a grid north up, and laying one grid over another's ground."""

from __future__ import annotations

import dataclasses
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.io.geo.ground import is_in_degrees
from subtexel.io.raster import Raster, Transform

_LONGEST_DRAPE = 4096
_BARE = 0.5
"""The grey of ground that a drape does not cover."""
_SIGNED_WHITE = 255
"""White in a drape of signed integers, which have none of their own."""


@dataclass(frozen=True)
class Turn:
    """The swap and flips after which rows run most nearly south, and columns east."""

    swap: bool
    steps: tuple[int, int]

    @classmethod
    def to_north_up(cls, transform: Transform) -> Turn:
        a, b, _, d, e, _ = transform
        swap = abs(b * d) > abs(a * e)
        east, north = (b, d) if swap else (a, e)
        return cls(swap, (-1 if north > 0 else 1, -1 if east < 0 else 1))

    def array(self, data: NDArray[Any]) -> NDArray[Any]:
        return (data.swapaxes(0, 1) if self.swap else data)[:: self.steps[0], :: self.steps[1]]

    @property
    def python(self) -> str:
        """Python that does the turn, to put after a 2-D array's name."""
        flips = "" if self.steps == (1, 1) else "[::{}, ::{}]".format(*self.steps)
        return (".T" if self.swap else "") + flips

    def tile(self, tile: tuple[slice, ...], shape: tuple[int, ...]) -> tuple[slice, ...]:
        """Where a tile of a grid of `shape` goes."""
        sides = list(zip(tile, shape, strict=False))[:: -1 if self.swap else 1]
        return tuple(
            part if step > 0 else slice(size - part.stop, size - part.start)
            for (part, size), step in zip(sides, self.steps, strict=True)
        )

    def transform(self, transform: Transform, shape: tuple[int, ...]) -> Transform:
        across, down, corner = np.reshape(transform, (2, 3)).T
        rows, columns = shape[:2]
        if self.swap:
            across, down, rows, columns = down, across, columns, rows
        corner = corner + (self.steps[0] < 0) * rows * down + (self.steps[1] < 0) * columns * across
        a, b, c, d, e, f = (
            np.stack([self.steps[1] * across, self.steps[0] * down, corner], 1).ravel().tolist()
        )
        return a, b, c, d, e, f


def north_up(raster: Raster) -> Raster:
    if raster.transform is None:
        return raster
    turn = Turn.to_north_up(raster.transform)
    transform = turn.transform(raster.transform, raster.data.shape)
    return dataclasses.replace(raster, data=turn.array(raster.data), transform=transform)


def warped_place(source: Raster, by: Raster | NDArray[Any]) -> dict[str, Any]:
    """The place of a warp's result. Under an affine matrix each cell keeps its ground, and a map
    that has a place gives it to the result. No other warp can be written down.
    """
    if isinstance(by, Raster) and by.transform:
        return {"transform": by.transform, "crs": by.crs, "pixel_is_point": by.pixel_is_point}
    if source.transform is None:
        return {}
    matrix = None if isinstance(by, Raster) else np.vstack([by, [0, 0, 1]])[:3]
    if matrix is None or matrix[2, :2].any() or not np.linalg.det(matrix):
        warnings.warn(
            "only an invertible affine warp keeps georeferencing; it is dropped", stacklevel=1
        )
        return {"transform": None, "crs": None}
    centred = np.array([[0, 1, 0.5], [1, 0, 0.5], [0, 0, 1]])  # from (row, column) to GDAL's pixels
    ground = np.reshape(source.transform, (2, 3)) @ centred @ matrix @ np.linalg.inv(centred)
    return {"transform": tuple((ground / matrix[2, 2]).ravel().tolist())}


def _corners(raster: Raster) -> NDArray[np.float64]:
    rows, columns = raster.data.shape[:2]
    return np.reshape(np.array(raster.transform), (2, 3)) @ [
        [0, columns, 0],
        [0, 0, rows],
        [1, 1, 1],
    ]


def _over_grey(picture: Raster) -> Raster:
    """The picture with bare ground showing where it is transparent, such as at missing cells."""
    if not (picture._has_alpha and picture.white):
        return picture
    values = picture.data / np.float32(picture.white)
    color, alpha = values[..., :-1], values[..., -1:].clip(0, 1)
    shown = (color if picture.premultiplied else alpha * color) + (1 - alpha) * _BARE
    return Raster(shown, transform=picture.transform, crs=picture.crs)


def laid_over(picture: Raster, ground: Raster | None) -> NDArray[Any]:
    """The picture's pixels from edge to edge of `ground`, which is north up.

    If either has no place, the picture is taken to cover the ground exactly.
    """
    picture = _over_grey(north_up(picture))
    if ground is None or ground.transform is None or picture.transform is None:
        return picture.data
    a, b, c, d, e, f = ground.transform
    rows, columns = ground.data.shape[:2]
    one_system = not (picture.crs and ground.crs) or picture.crs == ground.crs
    p, q, west, r, s, north = picture.transform
    turns = round((c + a * columns / 2 - west - p * picture.data.shape[1] / 2) / 360)
    placed = (p, q, west + 360 * turns, r, s, north)
    if turns and is_in_degrees(picture) and is_in_degrees(ground):  # 286 is -74
        picture = dataclasses.replace(picture, transform=placed)
    if one_system and np.abs(_corners(picture) - _corners(ground)).max() < 0.1 * np.hypot(a, d):
        return picture.data

    warp = require("rasterio.warp", "geo", "a drape that covers other ground")
    affine = require("rasterio", "geo", "a drape that covers other ground").Affine
    zoom = min(max(picture.data.shape[:2]), _LONGEST_DRAPE) / max(rows, columns)
    shape = (max(round(rows * zoom), 1), max(round(columns * zoom), 1))
    planes = np.atleast_3d(picture.data).transpose(2, 0, 1)
    laid = np.full((len(planes), *shape), np.nan, np.float32)
    across, down = columns / shape[1], rows / shape[0]
    warp.reproject(
        planes.astype(np.float32),
        laid,
        src_transform=affine(*picture.transform or ()),
        dst_transform=affine(a * across, b * down, c, d * across, e * down, f),
        src_crs="EPSG:3857" if one_system else picture.crs,  # any will do, if both have it
        dst_crs="EPSG:3857" if one_system else ground.crs,
        dst_nodata=np.nan,
        resampling=warp.Resampling.bilinear,
    )
    bare = np.isnan(laid[0]).mean()
    if bare > 0.01:
        warnings.warn(
            f"the drape does not cover {bare:.0%} of the terrain, which is grey", stacklevel=2
        )
    return np.nan_to_num(laid / (picture.white or _SIGNED_WHITE), nan=_BARE).transpose(1, 2, 0)
