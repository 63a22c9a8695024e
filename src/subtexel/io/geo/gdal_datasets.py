"""Opening a file with GDAL, and finding the grids in it."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from subtexel.base.arguments import Refusal
from subtexel.base.extras import require
from subtexel.io.geo.ascii_grid import ascii_grid_type, without_byte_order_mark

_CACHE_BYTES = 256 << 20
_REMOTE = {
    "DAAS",
    "EEDAI",
    "GTI",
    "HTTP",
    "KMLSUPEROVERLAY",
    "MAP",
    "MRF",
    "PLMOSAIC",
    "STACIT",
    "STACTA",
    "WCS",
    "WMS",
    "WMTS",
    "OGCAPI",
    "NGW",
    "DERIVED",
}
"""Drivers for files that only point elsewhere. Opening a file must never reach another machine."""
_PICTURES = {"BIGGIF", "BMP", "GIF", "TGA", "XPM", "DDS"}
"""Drivers left to Pillow, which gives colours where GDAL would give palette indices."""


class UnknownToGdal(Refusal):
    pass


@contextmanager
def gdal() -> Iterator[Any]:
    rasterio = require("rasterio", "geo", "a georeferenced grid")
    settings = {
        "GDAL_CACHEMAX": _CACHE_BYTES,
        "GDAL_TIFF_INTERNAL_MASK": True,
        "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    }
    with warnings.catch_warnings(), rasterio.Env(**settings):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        warnings.filterwarnings("ignore", category=PendingDeprecationWarning)
        yield rasterio


def _check_srtm_file(path: Path) -> None:
    if not re.match(r"(?i)[NS]\d\d[EW]\d{3}", path.name):
        raise Refusal("an .hgt file's name gives its place, so it must be like N44W072.hgt")
    if path.stat().st_size not in (2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601):
        raise Refusal("it is cut short, or is not an SRTM tile of 1201 or 3601 rows")


def _check_vrt(rasterio: Any, path: Path) -> None:
    """Checks that a VRT's sources open with our local drivers, since GDAL would use any driver."""
    for element in ElementTree.parse(path).iter():
        entries = {
            key.lower(): text for key, text in [*element.items(), (element.tag, element.text)]
        }
        if name := entries.get("sourcefilename") or entries.get("sourcedataset"):
            source = path.parent / name if entries.get("relativetovrt") == "1" else Path(name)
            if not source.is_file() or _is_vrt(source):
                raise Refusal(f"its source {name} is not a plain file on this machine")
            _open(rasterio, source, None).close()


def _is_vrt(path: Path) -> bool:
    with path.open("rb") as file:
        return b"<vrtdataset" in file.read(1024).lower()


def _open(rasterio: Any, path: Path, driver: str | None, **options: str) -> Any:
    if driver is None and _is_vrt(path):
        _check_vrt(rasterio, path)
        driver = "VRT"
    with rasterio.Env() as environment:
        local = sorted(set(environment.drivers()) - _REMOTE - _PICTURES - {"VRT"})
    try:
        return rasterio.io.DatasetReader(
            path.absolute(), driver=[driver] if driver else local, **options
        )
    except rasterio.errors.RasterioIOError as error:
        if driver is None and "not recognized" in str(error):
            raise UnknownToGdal("it is in no format that GDAL reads from a file") from error
        raise


def longitudes(dataset: Any, path: Path) -> Any:
    """The values along a NetCDF file's axis of degrees east, or None."""
    for key, text in dataset.tags().items():
        if key.endswith("#units") and re.fullmatch(r"degrees?_?(east|E)", text):
            name = f'NETCDF:"{path.absolute()}":{key.removesuffix("#units")}'
            with gdal() as rasterio, suppress(OSError), rasterio.open(name) as axis:
                if axis.height == 1:
                    return axis.read(1)[0]
    return None


@contextmanager
def datasets(
    path: Path, driver: str | None, channel: str | None
) -> Iterator[tuple[list[Any], str | None]]:
    """The main grid and any others, and what is left of `channel` once it has named a variable."""
    with gdal() as rasterio, ExitStack() as stack:
        options = {}
        if driver == "AAIGrid":
            path = stack.enter_context(without_byte_order_mark(path))
            options["DATATYPE"] = ascii_grid_type(path)
        elif driver == "SRTMHGT":
            _check_srtm_file(path)
        main = stack.enter_context(_open(rasterio, path, driver, **options))
        # The `subdatasets` property rewrites these names, and breaks on some paths.
        tags = main.tags(ns="SUBDATASETS")
        listed = [text for key, text in tags.items() if key.endswith("_NAME")]
        variables = {name.rpartition(":")[2].strip('"/'): name for name in listed}

        def subdataset(name: str) -> Any:
            return stack.enter_context(rasterio.io.DatasetReader(name, driver=[main.driver]))

        if main.count:
            own = main.tags(1).get("NETCDF_VARNAME")
            variable, _, band = (channel or "").partition(":")
            rest = (band or None) if variable == own else channel
            yield [main, *map(subdataset, listed[1:])], rest
            return
        grids = [name for name in variables if not name.endswith(("_bnds", "_bounds"))]
        variable, _, band = (channel or (grids[0] if len(grids) == 1 else "")).partition(":")
        if variable not in variables:
            problem = (
                "name the variable to read as the channel"
                if channel is None
                else f"it has no variable {variable!r}"
            )
            raise Refusal(f"{problem}; it holds {', '.join(variables) or 'no grid'}")
        yield [subdataset(variables[variable])], band or None
