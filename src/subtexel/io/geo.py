"""Georeferenced grids through rasterio, read and written by windows."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.arguments import check_fits
from subtexel.extras import require
from subtexel.gpu.tiles import Tile
from subtexel.io.raster import Encoding, Raster
from subtexel.levels import store

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".hgt": "SRTMHGT", ".gtx": "GTX"}
MAX_CELLS = 1 << 34
"""In a raster that is streamed: 131072 squared."""

_CACHE_BYTES = 256 << 20
_FIXED_ENCODINGS = {"SRTMHGT": ("int16", -32768.0), "GTX": ("float32", -88.8888)}


@contextmanager
def _gdal() -> Iterator[Any]:
    rasterio = require("rasterio", "geo", "a georeferenced grid")
    with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        warnings.filterwarnings("ignore", category=PendingDeprecationWarning)
        yield rasterio


def check_cells(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_CELLS or max(shape) >= 2**31:
        size = " x ".join(map(str, shape))
        raise ValueError(f"a raster of {size} cells is over the limit of {MAX_CELLS:,}")


class GeoGrid:
    """An open file that reads like an array of (rows, columns, bands), with NaN for nodata."""

    def __init__(self, dataset: Any, bands: list[int]) -> None:
        self._dataset, self._bands = dataset, bands
        self.shape: tuple[int, ...] = (dataset.height, dataset.width, len(bands))
        check_cells(self.shape)
        stored = np.dtype(dataset.dtypes[0])
        if stored.kind not in "iuf":
            raise ValueError(f"it holds {stored} values, not real numbers")
        roles = [dataset.colorinterp[band - 1].name for band in bands]
        self._encoding = encoding = Encoding(
            stored.name,
            tuple(dataset.scales[band - 1] for band in bands),
            tuple(dataset.offsets[band - 1] for band in bands),
            tuple(dataset.descriptions[band - 1] or "" for band in bands),
            dataset.colormap(bands[0]) if roles == ["palette"] else None,
        )
        flags = {flag.name for flag in dataset.mask_flag_enums[0]}
        self._masked = not flags & {"all_valid", "alpha"}
        self._scaled = set(encoding.scales) != {1} or set(encoding.offsets) != {0}
        self.dtype = np.result_type(stored, np.float32) if self._masked or self._scaled else stored
        self.header = Raster(
            np.empty((0, 0)),
            alpha=len(bands) > 1 and roles[-1] == "alpha",
            nodata=dataset.nodata,
            crs=dataset.crs.to_wkt() if dataset.crs else None,
            transform=None if dataset.transform.is_identity else tuple(dataset.transform)[:6],
            # GDAL has already moved a PixelIsPoint transform by half a cell; never do it again.
            pixel_is_point=dataset.tags().get("AREA_OR_POINT") == "Point"
            or dataset.driver == "GTX",
            _encoding=encoding,
        )
        """All that the file says, with no data."""

    def __getitem__(self, slices: tuple[slice, ...]) -> NDArray[Any]:
        window = tuple(part.indices(n)[:2] for part, n in zip(slices, self.shape[:2], strict=False))
        try:
            bands = self._dataset.read(self._bands, window=window, masked=self._masked)
        except OSError as error:
            cause = error.__cause__ or error
            raise ValueError(f"{self._dataset.name} is damaged or cut short: {cause}") from None
        data = np.moveaxis(np.ma.getdata(bands).astype(self.dtype, copy=False), 0, -1)
        if self._masked:
            data[np.moveaxis(np.ma.getmaskarray(bands), 0, -1)] = np.nan
        if self._scaled:
            data = (data * self._encoding.scales + self._encoding.offsets).astype(self.dtype)
        return data


@contextmanager
def open_geo(path: Path, driver: str, channel: str | None) -> Iterator[GeoGrid]:
    # Naming the driver stops GDAL from following a disguised file to other files or hosts.
    with _gdal() as rasterio, rasterio.open(path.absolute(), driver=driver) as dataset:
        bands = list(dataset.indexes)
        if channel is not None:
            names = [name or str(n) for n, name in zip(bands, dataset.descriptions, strict=True)]
            bands = [n for n, name in zip(bands, names, strict=True) if channel in (name, str(n))]
            if len(bands) != 1:
                raise ValueError(f"it has no band {channel!r}; choose from {', '.join(names)}")
        yield GeoGrid(dataset, bands)


def read_geo(path: Path, driver: str, channel: str | None) -> Raster:
    with open_geo(path, driver, channel) as grid:
        check_fits("the raster", grid.shape, grid.dtype.itemsize)
        data = grid[slice(None), slice(None)]
    data = np.ascontiguousarray(data if data.shape[2] > 1 else data[..., 0])
    return dataclasses.replace(grid.header, data=data)


def _encode(data: NDArray[Any], encoding: Encoding, nodata: float | None) -> NDArray[Any]:
    if set(encoding.scales) != {1} or set(encoding.offsets) != {0}:
        data = (data - encoding.offsets) / encoding.scales
    if data.dtype == encoding.dtype and data.dtype.kind != "f":
        return data
    out = np.empty(data.shape, encoding.dtype)
    if nodata is None or math.isnan(nodata):
        store(data, out)
        return out
    missing = np.isnan(data)
    store(np.where(missing, 0.0, data), out)
    # A real value that lands on the mark moves one step off it, or it would read as a hole.
    mark = out.dtype.type(nodata)
    clash = (out == mark) & ~missing
    if out.dtype.kind == "f":
        out[clash] = mark * (1 - 2e-6) if mark else np.finfo(out.dtype).tiny
    else:
        out[clash] = int(mark) + (-1 if mark == np.iinfo(out.dtype).max else 1)
    out[missing] = mark
    return out


def _storage(
    header: Raster, driver: str, bands: int, dtype: np.dtype[Any]
) -> tuple[Encoding, float | None]:
    """How the new file stores values, and its mark for a missing one."""
    plain = Encoding({"float16": "float32", "bool": "uint8"}.get(dtype.name, dtype.name))
    encoding, nodata = header._encoding or plain, header.nodata
    if len(encoding.scales) not in (1, bands) or (
        dtype.kind == "f"
        and nodata is None
        and (set(encoding.scales) == {1} and set(encoding.offsets) == {0})
    ):
        encoding = plain
    if driver == "GTiff":
        return encoding, nodata
    if bands > 1:
        raise ValueError(f"{driver} holds one band, not {bands}; use .tif")
    if header.transform is None or header.transform[1] or header.transform[3]:
        raise ValueError(f"{driver} needs a north-up georeferenced grid; use .tif or .npy")
    if driver in _FIXED_ENCODINGS:
        if driver == "SRTMHGT" and np.dtype(encoding.dtype).kind == "f":
            raise ValueError("SRTM .hgt holds whole metres only; use .tif")
        if (
            header.crs
            and not require("rasterio", "geo", driver).CRS.from_user_input(header.crs).is_geographic
        ):
            raise ValueError(f"{driver} holds longitude and latitude grids only; use .tif")
        stored, nodata = _FIXED_ENCODINGS[driver]
        return Encoding(stored), nodata
    if encoding.scales != (1,) or encoding.offsets != (0,):
        encoding = plain
    unusable = nodata is None or not abs(nodata) < 1e30
    return encoding, -9999.0 if unusable and np.dtype(encoding.dtype).kind == "f" else nodata


@contextmanager
def create_geo(
    path: Path, header: Raster, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Iterator[Callable[[Tile, NDArray[Any]], None]]:
    """Yields a function that writes one tile of a (rows, columns, bands) grid."""
    check_cells(shape)
    driver = DRIVERS[path.suffix.lower()]
    encoding, nodata = _storage(header, driver, shape[2], dtype)
    if driver == "SRTMHGT":
        _check_srtm(path, header, shape)
    # The other drivers can only copy a finished dataset.
    tiff = path if driver == "GTiff" else path.with_name("whole.tif")
    with _gdal() as rasterio:
        profile = {
            "height": shape[0],
            "width": shape[1],
            "count": shape[2],
            "dtype": encoding.dtype,
            "crs": header.crs,
            "nodata": nodata,
            "tiled": min(shape[:2]) >= 256,
            "transform": header.transform and rasterio.Affine(*header.transform),
            "compress": "deflate",
            "zlevel": 1,
            "bigtiff": "if_safer",
            "predictor": 3 if np.dtype(encoding.dtype).kind == "f" else 2,
            "alpha": "yes" if header.alpha else "unspecified",
        }
        if header.alpha and shape[2] == 4:
            profile["photometric"] = "rgb"
        with rasterio.open(tiff.absolute(), "w", driver="GTiff", **profile) as dataset:
            if header.transform:
                dataset.update_tags(AREA_OR_POINT="Point" if header.pixel_is_point else "Area")
            dataset.scales = np.broadcast_to(encoding.scales, shape[2]).tolist()
            dataset.offsets = np.broadcast_to(encoding.offsets, shape[2]).tolist()
            if len(encoding.band_names) == shape[2] and any(encoding.band_names):
                dataset.descriptions = encoding.band_names
            if encoding.palette:
                dataset.write_colormap(1, encoding.palette)

            def write(tile: Tile, data: NDArray[Any]) -> None:
                window = tuple((part.start, part.stop) for part in tile)
                dataset.write(np.moveaxis(_encode(data, encoding, nodata), -1, 0), window=window)

            yield write
        if tiff != path:
            with rasterio.Env(GDAL_PAM_ENABLED=False):
                require("rasterio.shutil", "geo", driver).copy(tiff, path.absolute(), driver=driver)
            tiff.unlink()


def _check_srtm(path: Path, header: Raster, shape: tuple[int, ...]) -> None:
    """An .hgt file has no header: its size and its name say where it is."""
    a, _, c, _, e, f = header.transform or (0,) * 6
    west, south = c + a / 2, f + e * (shape[0] - 0.5)
    corner = np.round([west, south])
    whole = np.allclose([west, south, a * (shape[1] - 1), -e * (shape[0] - 1)], [*corner, 1, 1])
    if shape[:2] not in ((1201, 1201), (3601, 3601)) or not whole:
        raise ValueError("SRTM .hgt holds one whole degree in 1201 or 3601 samples; use .tif")
    lon, lat = map(int, corner)
    name = f"{'NS'[lat < 0]}{abs(lat):02}{'EW'[lon < 0]}{abs(lon):03}"
    if not path.name.upper().startswith(name):
        raise ValueError(f"an .hgt file's name gives its place, so this one must be {name}.hgt")


def write_geo(path: Path, raster: Raster) -> None:
    data = np.atleast_3d(raster.data)
    with create_geo(path, raster, data.shape, data.dtype) as write:
        write((slice(0, data.shape[0]), slice(0, data.shape[1])), data)
