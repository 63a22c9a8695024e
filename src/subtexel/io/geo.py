"""Reading georeferenced grids through rasterio, by windows."""

from __future__ import annotations

import dataclasses
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.arguments import check_fits
from subtexel.extras import require
from subtexel.io.ascii_grid import ascii_grid_type, without_byte_order_mark
from subtexel.io.raster import Encoding, Raster

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".hgt": "SRTMHGT", ".gtx": "GTX"}
MAX_CELLS = 1 << 34
"""In a raster that is streamed: 131072 squared."""

_CACHE_BYTES = 256 << 20


@contextmanager
def gdal() -> Iterator[Any]:
    rasterio = require("rasterio", "geo", "a georeferenced grid")
    with (
        warnings.catch_warnings(),
        rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_TIFF_INTERNAL_MASK=True),
    ):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        warnings.filterwarnings("ignore", category=PendingDeprecationWarning)
        yield rasterio


def check_cells(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_CELLS or max(shape) >= 2**31:
        size = " x ".join(map(str, shape))
        raise ValueError(f"a raster of {size} cells is over the limit of {MAX_CELLS:,}")


class DamagedInput(ValueError):
    """Found part way through a file, perhaps while another is being written."""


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
        flags = {flag.name for flag in dataset.mask_flag_enums[0]}
        self._encoding = encoding = Encoding(
            stored.name,
            tuple(dataset.scales[band - 1] for band in bands),
            tuple(dataset.offsets[band - 1] for band in bands),
            tuple(dataset.descriptions[band - 1] or "" for band in bands),
            dataset.colormap(bands[0]) if roles == ["palette"] else None,
            masked="per_dataset" in flags and "alpha" not in flags,
            rgb=roles[:3] == ["red", "green", "blue"],
            units=tuple(dataset.units[band - 1] or "" for band in bands),
            tags={key: text for key, text in dataset.tags().items() if key != "AREA_OR_POINT"},
        )
        if dataset.gcps[0] or dataset.rpcs:
            warnings.warn(
                f"{Path(dataset.name).name} is placed by control points, which are not kept",
                stacklevel=2,
            )
        self._masked = not flags & {"all_valid", "alpha"}
        self.dtype = (
            np.result_type(stored, np.float32) if self._masked or encoding.scaled else stored
        )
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
            raise DamagedInput(f"{self._dataset.name} is damaged or cut short: {cause}") from None
        data = np.moveaxis(np.ma.getdata(bands).astype(self.dtype, copy=False), 0, -1)
        if self._masked:
            missing = np.ma.getmaskarray(bands)
            # In a photograph, one band at the nodata value is just a saturated colour.
            data[missing.all(0) if self._encoding.rgb else np.moveaxis(missing, 0, -1)] = np.nan
        if self._encoding.scaled:
            data = (data * self._encoding.scales + self._encoding.offsets).astype(self.dtype)
        return data


def _check_srtm_file(path: Path) -> None:
    if not re.match(r"(?i)[NS]\d\d[EW]\d{3}", path.name):
        raise ValueError("an .hgt file's name gives its place, so it must be like N44W072.hgt")
    if path.stat().st_size not in (2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601):
        raise ValueError("it is cut short, or is not an SRTM tile of 1201 or 3601 rows")


@contextmanager
def open_geo(path: Path, driver: str, channel: str | None) -> Iterator[GeoGrid]:
    with gdal() as rasterio, ExitStack() as stack:
        options = {}
        if driver == "AAIGrid":
            path = stack.enter_context(without_byte_order_mark(path))
            options["DATATYPE"] = ascii_grid_type(path)
        elif driver == "SRTMHGT":
            _check_srtm_file(path)
        # Naming the driver stops GDAL from following a disguised file to other files or hosts.
        dataset = stack.enter_context(rasterio.open(path.absolute(), driver=driver, **options))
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
