"""Writing georeferenced grids through rasterio, by windows."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.extras import require
from subtexel.gpu.tiles import Tile
from subtexel.io.geo import DRIVERS, check_cells, gdal
from subtexel.io.raster import Encoding, Raster
from subtexel.levels import store

_FIXED_ENCODINGS = {"SRTMHGT": ("int16", -32768.0), "GTX": ("float32", -88.8888)}


def _encode(data: NDArray[Any], encoding: Encoding, nodata: float | None) -> NDArray[Any]:
    if encoding.masked and nodata is None:
        data = np.nan_to_num(data)
    if encoding.scaled:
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
    if encoding.rgb:
        clash &= clash.all(-1, keepdims=True)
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
    if len(encoding.scales) not in (1, bands):
        encoding = plain
    elif dtype.kind == "f" and nodata is None and not (encoding.scaled or encoding.masked):
        encoding = dataclasses.replace(encoding, dtype=plain.dtype, palette=None)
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
    if encoding.scaled or encoding.masked:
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
    with gdal() as rasterio:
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
        if (header.alpha and shape[2] == 4) or (encoding.rgb and shape[2] >= 3):
            profile["photometric"] = "rgb"
        with rasterio.open(tiff.absolute(), "w", driver="GTiff", **profile) as dataset:
            if header.transform:
                dataset.update_tags(AREA_OR_POINT="Point" if header.pixel_is_point else "Area")
            dataset.scales = np.broadcast_to(encoding.scales, shape[2]).tolist()
            dataset.offsets = np.broadcast_to(encoding.offsets, shape[2]).tolist()
            if len(encoding.band_names) == shape[2] and any(encoding.band_names):
                dataset.descriptions = encoding.band_names
            if len(encoding.units) == shape[2] and any(encoding.units):
                dataset.units = encoding.units
            dataset.update_tags(**encoding.tags)
            if encoding.palette:
                dataset.write_colormap(1, encoding.palette)

            def write(tile: Tile, data: NDArray[Any]) -> None:
                window = tuple((part.start, part.stop) for part in tile)
                dataset.write(np.moveaxis(_encode(data, encoding, nodata), -1, 0), window=window)
                if encoding.masked:
                    dataset.write_mask(~np.isnan(data).any(-1), window=window)

            yield write
        if tiff != path:
            wide = encoding.dtype == "float64"
            digits = {"significant_digits": 15 if wide else 9} if driver == "AAIGrid" else {}
            with rasterio.Env(GDAL_PAM_ENABLED=False):
                require("rasterio.shutil", "geo", driver).copy(
                    tiff, path.absolute(), driver=driver, **digits
                )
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
