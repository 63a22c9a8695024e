"""The one path from a raster file, through an operation, to another file.

It asks the `Raster` what the values mean, so that a command need not look: classes, missing cells,
scale and offset, units, band roles, bit depth, colour and place. Each is kept, or named as lost.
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
from subtexel.io.geo import geo_grid
from subtexel.io.geo.gdal_writing import create_geo
from subtexel.io.meaning import Storage
from subtexel.io.raster import Raster, check_blendable, check_is_2d, straightened


@dataclasses.dataclass(frozen=True)
class _AsFloats:
    """A grid of whole numbers, read as floats so that a result can be missing."""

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
    """The fill for a filter: NaN if it is the file's nodata value, which means missing."""
    values = real_array("fill", fill).astype(np.float64)
    if header.nodata is not None and np.isclose(values, header.nodata, 1e-6, 0).all():
        return np.full_like(values, np.nan)
    return values


class Conversion:
    """An open raster, on its way to `output`."""

    def __init__(self, path: Path, grid: Sliceable, header: Raster, output: Path) -> None:
        self.path, self.grid, self.header, self.output = path, grid, header, output
        self._dtype = grid.dtype
        """The grid's own dtype. `fill` may have it read as floats, to allow for holes."""
        self._adds_holes = False

    @property
    def is_measurement(self) -> bool:
        """Whether the values are amounts or classes, and not colours that may fade to a fill."""
        header, storage = self.header, self.header._storage
        if header._has_alpha:
            return False
        if header.transform or header.nodata is not None:
            return True
        if storage and (storage.scaled or storage.masked or storage.palette):
            return True
        return header._stored.kind in "iu" and not header._is_color

    def fill(self, given: ArrayLike | None) -> NDArray[np.float64]:
        """The value of cells that have no source. A measurement's are missing by default.

        Ask for this before the `operand`.
        """
        fill = fill_for(
            self.header, (np.nan if self.is_measurement else 0) if given is None else given
        )
        self._adds_holes = not np.isfinite(fill).all()
        if self._adds_holes and self.grid.dtype.kind != "f":
            if not self.is_measurement:
                raise ValueError(f"--fill must be finite, since {self.path} holds {self._dtype}")
            self.grid = _AsFloats(self.grid)
        return fill

    def operand(
        self,
        filter: str | None,
        alpha: bool | None = None,
        linear: bool = False,
        straight: bool = False,
        **options: Any,
    ) -> Streamed:
        """The grid, to be blended by `filter`, or by None where a user cannot choose one.

        `alpha` is as the file says unless it is given. With `straight`, any alpha is made so. The
        `options` are those of `Streamed`.
        """
        header = self.header
        check_is_2d(header, self.path)
        check_blendable(header, self.path, filter)
        if linear and header.transfer != "srgb":
            warnings.warn(f"{self.path} is not sRGB colour, so --linear is ignored", stacklevel=3)
            linear = False
        # Dividing by alpha only after a sharp filter would give wild colours.
        straight |= header._stored.kind == "u" and files.holds_straight_alpha(self.output)
        if straight and header.premultiplied and header.white:
            self.grid = _Straightened(self.grid, header.white)
            storage = header._storage or Storage(header._stored.name)
            header = dataclasses.replace(header, alpha=True, _premultiplied=False, _storage=storage)
        self.header = dataclasses.replace(header, alpha=header.alpha if alpha is None else alpha)
        color = ColorCoding.checked(self.grid.shape[-1], header._stored, self.header.alpha, linear)
        if color and header.white:
            color = dataclasses.replace(color, white=header.white)
        return Streamed(self.path.name, self.grid, color, **options)

    def save(self, operation: Operation, device: Device | None, **place: Any) -> None:
        """Runs the operation into the output. `place` is its transform, and any other change."""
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
        """The whole raster in memory, for a command whose result is not made tile by tile."""
        if not isinstance(self.grid, geo_grid.GeoGrid):
            return self.header
        check_fits("the raster", self.grid.shape, 4)
        data = self.grid[whole_tile(self.grid.shape[:2])]
        return dataclasses.replace(self.header, data=data if data.shape[2] > 1 else data[..., 0])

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
        flat = header.data.ndim == 2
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
    """Opens a file to be converted. The output may replace neither it nor the `others`."""
    files.refuse_overwriting(output, [source.path, *others])
    with files.open_grid(source) as (grid, header):
        files.refuse_overwriting(output, grid.files if isinstance(grid, geo_grid.GeoGrid) else [])
        files.check_output(output)
        yield Conversion(source.path, grid, header, output)
