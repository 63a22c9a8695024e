"""Writing georeferenced grids through rasterio, by windows."""

from __future__ import annotations

import base64
import dataclasses
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import Draft
from subtexel.base.extras import require
from subtexel.base.interrupts import uninterrupted
from subtexel.gpu.tiles import Tile
from subtexel.io.geo.gdal_datasets import gdal
from subtexel.io.geo.gdal_drafts import copy_draft, open_draft
from subtexel.io.geo.geo_grid import check_cells
from subtexel.io.geo.place import Turn
from subtexel.io.meaning import RGB, Band, Storage
from subtexel.io.raster import Raster

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".hgt": "SRTMHGT", ".gtx": "GTX"}

_FIXED_STORAGE = {"SRTMHGT": ("int16", -32768.0), "GTX": ("float32", -88.8888)}


def _storage_for(
    header: Raster, driver: str, bands: int, dtype: np.dtype[Any]
) -> tuple[Storage, float | None]:
    """How the new file stores values, and its mark for a missing one."""
    plain = Storage({"float16": "float32", "bool": "uint8"}.get(dtype.name, dtype.name))
    storage, nodata = header._storage or plain, header.nodata
    if len(storage.bands) not in (1, bands):
        storage = plain
    elif dtype.kind == "f" and nodata is None and not (storage.scaled or storage.masked):
        storage = dataclasses.replace(storage, dtype=plain.dtype, palette=None)
    if driver == "GTiff":
        return storage, nodata
    if bands > 1:
        raise Refusal(f"{driver} holds one band, not {bands}; use .tif")
    if header.transform is None or header.transform[1] or header.transform[3]:
        raise Refusal(f"{driver} needs a georeferenced grid that is not rotated; use .tif or .npy")
    if driver in _FIXED_STORAGE:
        if driver == "SRTMHGT" and np.dtype(storage.dtype).kind == "f":
            raise Refusal("SRTM .hgt holds whole metres only; use .tif")
        if (
            header.crs
            and not require("rasterio", "geo", driver).CRS.from_user_input(header.crs).is_geographic
        ):
            raise Refusal(f"{driver} holds longitude and latitude grids only; use .tif")
        stored, nodata = _FIXED_STORAGE[driver]
        return Storage(stored), nodata
    if storage.scaled or storage.masked:
        storage = plain
    unusable = nodata is None or not abs(nodata) < 1e30
    return storage, -9999.0 if unusable and np.dtype(storage.dtype).kind == "f" else nodata


@contextmanager
def create_geo(
    draft: Draft, header: Raster, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Iterator[Callable[[Tile, NDArray[Any]], None]]:
    """Yields a function that writes one tile of a (rows, columns, bands) grid."""
    check_cells(shape)
    driver = DRIVERS[draft.path.suffix.lower()]
    turn, given = Turn(False, (1, 1)), shape
    if driver != "GTiff" and header.transform:  # the others can only be north up
        turn = Turn.to_north_up(header.transform)
        header = dataclasses.replace(header, transform=turn.transform(header.transform, shape))
        shape = (shape[1], shape[0], shape[2]) if turn.swap else shape
    storage, nodata = _storage_for(header, driver, shape[2], dtype)
    if driver == "SRTMHGT":
        _check_srtm(draft.path, header, shape)
    bands = list(storage.bands * (shape[2] // len(storage.bands)))
    if storage.opaque:
        bands.append(Band(role="alpha"))
    elif header._has_alpha:
        bands[-1] = dataclasses.replace(bands[-1], role="alpha")
    if len(bands) == 4 and [band.role for band in bands] == ["undefined"] * 3 + ["alpha"]:
        bands[:3] = (
            dataclasses.replace(band, role=role) for band, role in zip(bands, RGB, strict=False)
        )
    with gdal() as rasterio:
        profile = {
            "height": shape[0],
            "width": shape[1],
            "count": len(bands),
            "dtype": storage.dtype,
            "crs": header.crs,
            "nodata": nodata,
            "tiled": min(shape[:2]) >= 256,
            "transform": header.transform and rasterio.Affine(*header.transform),
            "compress": "deflate",
            "zlevel": 1,
            "bigtiff": "if_safer",
            "predictor": 3 if np.dtype(storage.dtype).kind == "f" else 2,
            **_photometric([band.role for band in bands], header._premultiplied),
        }
        if header.icc_profile:
            profile["source_icc_profile"] = base64.b64encode(header.icc_profile).decode()
        # The other drivers can only copy a finished dataset.
        tiff = draft if driver == "GTiff" else draft.sibling(".whole.tif")
        with open_draft(rasterio, tiff, "w", **profile) as dataset:
            with uninterrupted():
                if header.transform:
                    dataset.update_tags(AREA_OR_POINT="Point" if header.pixel_is_point else "Area")
                _describe(dataset, storage, bands, rasterio.enums.ColorInterp.__members__)

            @uninterrupted()
            def write(tile: Tile, data: NDArray[Any]) -> None:
                window = tuple((part.start, part.stop) for part in turn.tile(tile, given))
                data = turn.array(data)
                stored = storage.encode(data, nodata)
                if storage.opaque:
                    stored = np.dstack([stored, storage.opaque * ~np.isnan(data).any(-1)]).astype(
                        stored.dtype
                    )
                elif storage.masked:
                    dataset.write_mask(~np.isnan(data).any(-1), window=window)
                dataset.write(np.moveaxis(stored, -1, 0), window=window)
                draft.check()

            yield write
        if tiff is not draft:
            wide = storage.dtype == "float64"
            digits = {"significant_digits": 15 if wide else 9} if driver == "AAIGrid" else {}
            copy_draft(rasterio, tiff, draft, driver=driver, **digits)
            tiff.discard()


def _photometric(roles: list[str], premultiplied: bool) -> dict[str, str]:
    """The creation options for band roles. TIFF's own tags know only grey or RGB, and alpha."""
    first = len(RGB) if tuple(roles[:3]) == RGB else 1
    alpha = "unspecified"
    if roles[first : first + 1] == ["alpha"]:
        alpha = "premultiplied" if premultiplied else "yes"
    if set(roles) <= {"undefined", "palette"}:
        return {"alpha": alpha}
    return {"alpha": alpha, "photometric": "rgb" if first > 1 else "minisblack"}


def _describe(dataset: Any, storage: Storage, bands: list[Band], roles: Any) -> None:
    dataset.scales, dataset.offsets = [b.scale for b in bands], [b.offset for b in bands]
    dataset.descriptions, dataset.units = [b.name for b in bands], [b.unit for b in bands]
    if any(band.role not in ("undefined", "palette") for band in bands):
        dataset.colorinterp = [roles.get(band.role, roles["undefined"]) for band in bands]
    for number, tags in enumerate([storage.tags, *(band.tags for band in bands)]):
        # Those two names are rasterio's own arguments.
        dataset.update_tags(number, **{key: tags[key] for key in tags.keys() - {"bidx", "ns"}})
    if storage.palette:
        dataset.write_colormap(1, storage.palette)


def _check_srtm(path: Path, header: Raster, shape: tuple[int, ...]) -> None:
    """Refuses a grid that its .hgt name would misplace, since that format has no header."""
    a, _, c, _, e, f = header.transform or (0,) * 6
    west, south = c + a / 2, f + e * (shape[0] - 0.5)
    corner = np.round([west, south])
    whole = np.allclose([west, south, a * (shape[1] - 1), -e * (shape[0] - 1)], [*corner, 1, 1])
    if shape[:2] not in ((1201, 1201), (3601, 3601)) or not whole:
        raise Refusal("SRTM .hgt holds one whole degree in 1201 or 3601 samples; use .tif")
    lon, lat = map(int, corner)
    name = f"{'NS'[lat < 0]}{abs(lat):02}{'EW'[lon < 0]}{abs(lon):03}"
    if not path.name.upper().startswith(name):
        raise Refusal(f"an .hgt file's name gives its place, so this one must be {name}.hgt")


def write_geo(draft: Draft, raster: Raster) -> None:
    data = np.atleast_3d(raster.data)
    with create_geo(draft, raster, data.shape, data.dtype) as write:
        write((slice(0, data.shape[0]), slice(0, data.shape[1])), data)
    driver = DRIVERS[draft.path.suffix.lower()]
    storage, _ = _storage_for(raster, driver, data.shape[2], data.dtype)
    if data.dtype.kind == "f" and not storage.suits(data):
        warnings.warn(
            f"the values are stored as {storage.dtype}, which clips them or leaves few levels; "
            "to keep them, write a new Raster with the same crs and transform as a .tif",
            stacklevel=3,
        )
