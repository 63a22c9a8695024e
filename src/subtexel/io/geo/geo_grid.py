"""Reading what GDAL opens, by windows."""

from __future__ import annotations

import base64
import dataclasses
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.interrupts import uninterrupted
from subtexel.io.geo import sidecars
from subtexel.io.geo.gdal_datasets import datasets, longitudes
from subtexel.io.meaning import Band, Storage
from subtexel.io.raster import Raster, check_nodata

MAX_CELLS = 1 << 34
"""The most cells in a raster that is streamed: 131072 squared."""

_NODE_GRIDS = ("GTX", "NTv2", "CTable2", "NOAA_B", "NGSGEOID", "LOSLAS")
_APPLIED_TAGS = (
    "STATISTICS_",
    "NETCDF_",
    "scale_factor",
    "add_offset",
    "_FillValue",
    "units",
    "missing_value",
    "valid_",
)
"""Band tags that reading has applied already, or that a resize makes untrue."""


def check_cells(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_CELLS or max(shape) >= 2**31:
        size = " x ".join(map(str, shape))
        raise Refusal(f"a raster of {size} cells is over the limit of {MAX_CELLS:,}")


class DamagedInput(Refusal):
    """Damage that is found part way through an input, perhaps while an output is being written."""


def _band(dataset: Any, number: int) -> Band:
    bits = dataset.tags(number, ns="IMAGE_STRUCTURE").get("NBITS")
    depth = {"NBITS": bits} if bits and dataset.dtypes[number - 1] == "uint16" else {}
    return Band(
        scale=dataset.scales[number - 1],
        offset=dataset.offsets[number - 1],
        name=dataset.descriptions[number - 1] or "",
        unit=dataset.units[number - 1] or "",
        role=dataset.colorinterp[number - 1].name,
        tags={
            key: text
            for key, text in (dataset.tags(number) | depth).items()
            if not key.startswith(_APPLIED_TAGS)
        },
    )


def _chosen(dataset: Any, channel: str | None) -> tuple[list[int], int | None]:
    """The bands to read, and any alpha band that only masks them. A picture's alpha is read."""
    numbers, roles = list(dataset.indexes), [role.name for role in dataset.colorinterp]
    alpha = roles.index("alpha") + 1 if "alpha" in roles[1:] else None
    if channel is not None:
        names = [name or str(n) for n, name in zip(numbers, dataset.descriptions, strict=True)]
        numbers = [n for n, name in zip(numbers, names, strict=True) if channel in (name, str(n))]
        if len(numbers) != 1:
            raise Refusal(f"it has no band {channel!r}; choose from {', '.join(names)}")
        return numbers, None if alpha in numbers else alpha
    if alpha and len(numbers) == 2 and dataset.dtypes[0] != "uint8":
        return [1], alpha
    if alpha and alpha < len(numbers):
        warnings.warn(
            f"band {alpha} is alpha but not the last, so it is read as data", stacklevel=3
        )
    return numbers, None


def _also_missing(dataset: Any, number: int, stored: NDArray[Any]) -> list[NDArray[np.bool_]]:
    """Missing cells that GDAL's own mask leaves out: NetCDF's marks, and nodata beside a mask."""
    tags, marks, found = dataset.tags(number), [], []
    flags = {flag.name for flag in dataset.mask_flag_enums[number - 1]}
    if "nodata" not in flags and dataset.nodatavals[number - 1] is not None:
        marks.append(dataset.nodatavals[number - 1])
    if dataset.driver == "netCDF":
        marks += map(float, re.findall(r"[^{},]+", tags.get("missing_value", "")))
        found += [stored < float(tags[key]) for key in tags.keys() & {"valid_min"}]
        found += [stored > float(tags[key]) for key in tags.keys() & {"valid_max"}]
    found += [stored == (stored.dtype.type(n) if stored.dtype.kind == "f" else n) for n in marks]
    return found


def _in_degrees(header: Raster, shape: tuple[int, int], east: NDArray[Any] | None) -> Raster:
    """Puts a NetCDF grid in degrees, with x along `east`. GDAL takes its last axis for x."""
    a, b, c, d, e, f = header.transform or (0,) * 6
    for size, start, step, transform in (
        (shape[1], c, a, (a, b, c, d, e, f)),
        (shape[0], f, e, (d, e, f, a, b, c)),
    ):
        if east is not None and len(east) == size:
            gaps = np.sort(start + step * (np.arange(size) + 0.5)) - np.sort(east)
            if np.abs((gaps + 180) % 360 - 180).max() < abs(step) / 2:
                return dataclasses.replace(header, transform=transform, crs="EPSG:4326")
    return header


class GeoGrid:
    """An open file that reads like an array of (rows, columns, bands), with NaN for nodata."""

    def __init__(self, dataset: Any, path: Path, channel: str | None, nodata: float | None) -> None:
        self._dataset, self._path, self._nodata = dataset, path, nodata
        self._bands, self._alpha = _chosen(dataset, channel)
        self.shape: tuple[int, ...] = (dataset.height, dataset.width, len(self._bands))
        check_cells(self.shape)
        names = [dataset.dtypes[number - 1] for number in self._bands]
        if any("complex" in name for name in names):
            raise Refusal("it holds complex values, not real numbers")
        stored, bands = np.result_type(*names), tuple(_band(dataset, n) for n in self._bands)
        check_nodata(nodata, stored)
        flags = {
            flag.name for number in self._bands for flag in dataset.mask_flag_enums[number - 1]
        }
        self._masked = bool(flags & {"nodata", "per_dataset"}) and "alpha" not in flags
        self._storage = storage = Storage(
            stored.name,
            bands,
            palette=dataset.colormap(self._bands[0])
            if [b.role for b in bands] == ["palette"]
            else None,
            masked=bool(self._alpha) or (self._masked and "per_dataset" in flags),
            opaque={"uint16": 65535, "int16": 32767}.get(stored.name, 255) if self._alpha else None,
            tags={
                key: text
                for key, text in dataset.tags().items()
                if key != "AREA_OR_POINT" and "#" not in key
            },
        )
        self._marked = any(_also_missing(dataset, n, np.zeros(1, stored)) for n in self._bands)
        holed = self._masked or self._marked or self._alpha or nodata is not None
        self.dtype = np.result_type(stored, np.float32) if holed or storage.scaled else stored
        placed = not dataset.transform.is_identity
        if not placed and (dataset.gcps[0] or dataset.rpcs or dataset.tags(ns="GEOLOCATION")):
            warnings.warn(
                f"{path.name} is placed by control points or uneven axes, which are not kept",
                stacklevel=2,
            )
        profile = dataset.tags(ns="COLOR_PROFILE").get("SOURCE_ICC_PROFILE")
        self.header = Raster(
            np.empty((0, 0, len(bands)) if bands[1:] else (0, 0), self.dtype),
            alpha=len(bands) > 1 and bands[-1].role == "alpha",
            icc_profile=base64.b64decode(profile) if profile else None,
            nodata=dataset.nodatavals[self._bands[0] - 1] if nodata is None else nodata,
            crs=dataset.crs.to_wkt()
            if dataset.crs
            else sidecars.projection(path)
            if placed
            else None,
            transform=tuple(dataset.transform)[:6] if placed else None,
            # GDAL has already moved a PixelIsPoint transform by half a cell; never do it again.
            pixel_is_point=dataset.tags().get("AREA_OR_POINT") == "Point"
            or dataset.driver in _NODE_GRIDS,
            _storage=storage,
            _bits=int(bands[0].tags.get("NBITS", 0)) or None,
        )
        """All that the file says, with no data."""
        if placed and not dataset.crs and dataset.driver == "netCDF":
            self.header = _in_degrees(self.header, dataset.shape, longitudes(dataset, path))
        if dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES":
            warnings.warn(f"{path.name} shows 0 as white; its numbers are kept", stacklevel=2)
        self.files = [Path(name) for name in dataset.files]
        """Every file that the grid is read from."""
        self.subgrids: list[GeoGrid] = []

    @uninterrupted()  # to make room in its cache, GDAL may write blocks of an open draft
    def __getitem__(self, slices: tuple[slice, ...]) -> NDArray[Any]:
        window = tuple(part.indices(n)[:2] for part, n in zip(slices, self.shape[:2], strict=False))
        try:
            bands = self._dataset.read(
                self._bands, window=window, masked=self._masked, out_dtype=self._storage.dtype
            )
            alpha = self._dataset.read(self._alpha, window=window) if self._alpha else None
        except OSError as error:
            raise DamagedInput(
                f"part of {self._path} cannot be decoded; is it cut short?"
            ) from error
        bands = bands.transpose(1, 2, 0)
        data = np.ma.getdata(bands).astype(self.dtype, copy=False)
        if (
            bands.dtype.itemsize == 8
            and bands.dtype.kind != data.dtype.kind
            and (abs(bands) > 2**53).any()
        ):
            warnings.warn(f"{self._path.name} has integers too large to keep exactly", stacklevel=1)
        if self._marked:
            planes = zip(self._bands, np.moveaxis(np.ma.getdata(bands), -1, 0), strict=True)
            marked = [
                np.any([np.zeros(plane.shape, bool), *_also_missing(self._dataset, n, plane)], 0)
                for n, plane in planes
            ]
            data[self._storage.missing(np.stack(marked, -1))] = np.nan
        if self._masked:
            data[self._storage.missing(np.ma.getmaskarray(bands))] = np.nan
        if self._nodata is not None:
            data[self._storage.missing(np.ma.getdata(bands) == bands.dtype.type(self._nodata))] = (
                np.nan
            )
        if alpha is not None:
            data[alpha == 0] = np.nan
            if ((alpha > 0) & (alpha < alpha.max())).any():
                warnings.warn(
                    f"the alpha band of {self._path.name} is taken as a mask, so its partly clear "
                    "cells count in full",
                    stacklevel=1,
                )
        if self._storage.scaled:
            data = (data * self._storage.scales + self._storage.offsets).astype(self.dtype)
        return data


@contextmanager
def open_geo(
    path: Path, driver: str | None, channel: str | None, nodata: float | None, subgrids: bool
) -> Iterator[GeoGrid]:
    """Opens a grid, by any driver unless one is given, and with `subgrids` the file's others."""
    with datasets(path, driver, channel) as ((main, *others), band):
        grid = GeoGrid(main, path, band, nodata)
        for other in others if subgrids else ():
            alike = other.count == main.count and other.descriptions in (
                main.descriptions,
                (None,) * main.count,
            )
            if alike and not other.transform.is_identity:
                grid.subgrids.append(GeoGrid(other, path, band and str(grid._bands[0]), nodata))
        if left := len(others) - len(grid.subgrids):
            warnings.warn(
                f"{path.name} has {left} more subgrids or pages, which are left out", stacklevel=2
            )
        yield grid
