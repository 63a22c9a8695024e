"""The one path from a raster file, through an operation, to another file.

It settles what the values mean, so that a command need not look: classes, missing cells, scale
and offset, units, band roles, bit depth, colour and place. Each is kept, or a warning names it.
"""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import check_fits, real_array
from subtexel.gpu.device import Device
from subtexel.gpu.tiles import Tile, whole_tile
from subtexel.grids.driver import Operation, stream
from subtexel.grids.formats import FLOAT, ColorCoding
from subtexel.grids.operands import Streamed
from subtexel.grids.scaling import store
from subtexel.grids.windows import Sliceable
from subtexel.io import files
from subtexel.io.formats.texels import Texels
from subtexel.io.geo import geo_grid
from subtexel.io.geo.gdal_writing import DRIVERS, create_geo
from subtexel.io.meaning import Band, Storage
from subtexel.io.raster import (
    Raster,
    as_colors,
    check_blendable,
    has_color,
    is_srgb,
    rescaled,
    stored_dtype,
    straightened,
    white_of,
)


@dataclasses.dataclass(frozen=True)
class _AsFloats:
    """Whole numbers, so that a result can be missing."""

    grid: Sliceable

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grid.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(self.grid.dtype, FLOAT)

    def __getitem__(self, slices: Tile) -> NDArray[Any]:
        return self.grid[slices].astype(self.dtype)


@dataclasses.dataclass(frozen=True)
class _Straightened(_AsFloats):
    """A premultiplied picture, read with straight alpha."""

    white: int

    def __getitem__(self, slices: Tile) -> NDArray[Any]:
        return straightened(self.grid[slices], self.white).astype(self.dtype)


def fill_for(header: Raster, fill: ArrayLike) -> NDArray[np.float64]:
    """The file's nodata value means missing, as it does in the file."""
    values = real_array("fill", fill).astype(np.float64)
    if header.nodata is not None and np.isclose(values, header.nodata, 1e-6, 0).all():
        return np.full_like(values, np.nan)
    return values


class Conversion:
    """An open raster, on its way to `output`."""

    def __init__(self, path: Path, grid: Sliceable, header: Raster, output: Path) -> None:
        self.path, self.grid, self.header, self.output = path, grid, header, output
        self.stored = stored_dtype(header, grid.dtype)
        self._dtype = grid.dtype
        """The grid's own. `fill` may have it read as floats, so that results can be missing."""
        self._adds_holes = False

    @property
    def is_measurement(self) -> bool:
        """Whether its values are amounts or classes, and not colours that may fade to a fill."""
        header, storage = self.header, self.header._storage
        if header.alpha or header._premultiplied:
            return False
        if header.transform or header.nodata is not None:
            return True
        if storage and (storage.scaled or storage.masked or storage.palette):
            return True
        is_color = has_color(header, self.stored, self.grid.shape[-1])
        return self.stored.kind in "iu" and not is_color

    def fill(self, given: ArrayLike | None) -> NDArray[np.float64]:
        """For cells that have no source. Unless it is given, those of a measurement are missing.

        Ask for this before the `operand`.
        """
        fill = fill_for(
            self.header, (np.nan if self.is_measurement else 0) if given is None else given
        )
        self._adds_holes = not np.isfinite(fill).all()
        if self._adds_holes and self.grid.dtype.kind != "f":
            if not self.is_measurement:
                raise ValueError(f"--fill must be finite, since {self.path} holds {self.stored}")
            self.grid = _AsFloats(self.grid)
        return fill

    def operand(
        self, filter: str | None, alpha: bool | None = None, linear: bool = False, **options: Any
    ) -> Streamed:
        """To be blended by `filter`, or by None where the command cannot pick the nearest.

        `alpha` is as the file says unless it is given. The `options` are those of `Streamed`.
        """
        header, channels = self.header, self.grid.shape[-1]
        if len(self.grid.shape) != 3:
            shape = header.data.shape
            raise ValueError(f"{self.path} is not an image or 2-D grid: its shape is {shape}")
        check_blendable(header, self.path, filter)
        if linear and not is_srgb(header, self.stored, channels):
            warnings.warn(f"{self.path} is not sRGB colour, so --linear is ignored", stacklevel=3)
            linear = False
        if (
            header._premultiplied
            and self.stored.kind == "u"
            and files.holds_straight_alpha(self.output)
        ):
            # Dividing by alpha only after a sharp filter would give wild colours.
            self.grid = _Straightened(self.grid, np.iinfo(self.stored).max)
            storage = header._storage or Storage(self.stored.name)
            header = dataclasses.replace(header, alpha=True, _premultiplied=False, _storage=storage)
        self.header = dataclasses.replace(header, alpha=header.alpha if alpha is None else alpha)
        color = ColorCoding.checked(channels, self.stored, self.header.alpha, linear)
        if color and (white := white_of(header, self.stored)):
            color = dataclasses.replace(color, white=white)
        return Streamed(self.path.name, self.grid, color, **options)

    def save(self, operation: Operation, device: Device | None, **place: Any) -> None:
        """Runs it. `place` is the result's transform, and anything else that has changed."""
        header, dtype = dataclasses.replace(self.header, **place), self.grid.dtype
        tiles = stream(operation, self.path.name, device)
        storage = header._storage or Storage(
            "uint8" if self._dtype.kind == "b" else self._dtype.name
        )
        if self._adds_holes and header.nodata is None and np.dtype(storage.dtype).kind != "f":
            # Whole numbers with no nodata value: a mask marks the new holes, or else they are 0.
            if files.is_geo_output(self.output, header):
                header = dataclasses.replace(
                    header, _storage=dataclasses.replace(storage, masked=True)
                )
            elif self._dtype != dtype:
                dtype, tiles = self._dtype, _zeroed(tiles, self._dtype)
        self._write(header, (*operation.shape, self.grid.shape[2]), dtype, tiles)

    def whole(self) -> Raster:
        """All of it, in memory."""
        if not isinstance(self.grid, geo_grid.GeoGrid):
            return self.header
        check_fits("the raster", self.grid.shape, 4)
        data = self.grid[whole_tile(self.grid.shape[:2])]
        return dataclasses.replace(self.header, data=data if data.shape[2] > 1 else data[..., 0])

    def save_derived(self, values: NDArray[Any]) -> None:
        """Another quantity over the same rectangle, so it keeps the place and nothing else."""
        header = self.header
        transform = rescaled(header.transform, self.grid.shape, values.shape, "centers")
        raster = Raster(values, crs=header.crs, transform=transform)
        files.write(self.output, dataclasses.replace(raster, pixel_is_point=header.pixel_is_point))

    def as_texture(self) -> NDArray[Any]:
        """All of it, to be blended as a shader reads it: a picture's white becomes 1."""
        check_blendable(self.header, self.path)
        data = self.whole().data
        has_unit = self.header._storage and any(band.unit for band in self.header._storage.bands)
        white = None if self.header.transform or has_unit else white_of(self.header, data.dtype)
        return data / np.float32(white) if white else data

    def save_texture(self, values: NDArray[Any]) -> None:
        """Floats in the units of `as_texture`, which the file's own storage could not hold."""
        header, storage = self.header, self.header._storage
        if storage:
            bands = tuple(
                Band(
                    name=b.name,
                    unit=b.unit,
                    role=b.role,
                    tags={k: v for k, v in b.tags.items() if k != "NBITS"},
                )
                for b in storage.bands
            )
            storage = Storage(values.dtype.name, bands, tags=storage.tags)
        is_geotiff = DRIVERS.get(self.output.suffix.lower()) == "GTiff"
        nodata = np.nan if header.transform and is_geotiff and np.isnan(values).any() else None
        alpha = header.alpha and is_geotiff  # EXR would multiply by it
        result = dataclasses.replace(
            header, data=values, alpha=alpha, nodata=nodata, _storage=storage
        )
        files.write(self.output, result)

    def save_levels(self, levels: list[NDArray[Any]], srgb: bool | None, half: bool) -> Texels:
        """Mip levels, as a texture file. Returns what it holds."""
        header = self.header
        if half:
            largest = max(np.abs(level[np.isfinite(level)]).max(initial=0) for level in levels)
            if self.stored.kind != "f" or largest > np.finfo(np.float16).max:
                raise ValueError(
                    f"--half is for floats up to 65504, which {self.path} does not hold"
                )
            levels = [level.astype(np.float16) for level in levels]
        rasters = [dataclasses.replace(header, data=level) for level in levels]
        if white_of(header, self.stored) not in (
            None,
            255,
            65535,
        ):  # a sampler would read it too dark
            rasters = [as_colors(raster) for raster in rasters]
        return files.write_texture(self.output, rasters, srgb)

    def _write(
        self,
        header: Raster,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        tiles: Iterable[tuple[Tile, NDArray[Any]]],
    ) -> None:
        output = self.output
        if files.is_geo_output(output, header):
            geo_grid.check_cells(shape)
            with (
                files.writing(output, header) as draft,
                create_geo(draft, header, shape, dtype) as write,
            ):
                for tile, values in tiles:
                    write(tile, values)
            return
        check_fits("the result", shape, dtype.itemsize)
        files.check_holds(output, header, dtype, shape[2])
        out = np.empty(shape, dtype)
        for tile, values in tiles:
            out[tile] = values
        if output.suffix.lower() == ".hdr" and header.data.min(initial=0) >= 0:
            np.maximum(out, 0, out=out)  # Radiance cannot hold a filter's undershoot
        flat = shape[2] == 1 and header.data.ndim == 2
        files.write(output, dataclasses.replace(header, data=out[..., 0] if flat else out))


def _zeroed(
    tiles: Iterable[tuple[Tile, NDArray[Any]]], dtype: np.dtype[Any]
) -> Iterator[tuple[Tile, NDArray[Any]]]:
    for tile, values in tiles:
        store(np.nan_to_num(values), out := np.empty(values.shape, dtype))
        yield tile, out


@contextmanager
def converting(
    source: files.InputFile, output: Path, others: Iterable[Path | None] = ()
) -> Iterator[Conversion]:
    """`others` are further inputs, which the output must not replace either."""
    files.refuse_overwriting(output, [source.path, *others])
    with files.open_grid(source) as (grid, header):
        files.refuse_overwriting(output, grid.files if isinstance(grid, geo_grid.GeoGrid) else [])
        files.check_output(output)
        yield Conversion(source.path, grid, header, output)
