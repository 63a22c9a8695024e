"""Rasters that hold another quantity than their source: what they keep of its meaning."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.io.geo.gdal_writing import DRIVERS
from subtexel.io.meaning import Band, Storage
from subtexel.io.raster import Raster, rescaled


def on_same_ground(source: Raster, values: NDArray[Any]) -> Raster:
    """Other values over the same rectangle, which keep the place and nothing else."""
    transform = rescaled(source.transform, source.data.shape, values.shape, "centers")
    return Raster(values, crs=source.crs, transform=transform, pixel_is_point=source.pixel_is_point)


def as_shader_reads(source: Raster) -> NDArray[Any]:
    """The values with a picture's white as 1. A measurement keeps its units."""
    has_unit = source._storage and any(band.unit for band in source._storage.bands)
    if source.transform or has_unit or source.white in (None, 1):
        return source.data
    return source.data / np.float32(source.white)


def with_coefficients(source: Raster, values: NDArray[Any], output: Path) -> Raster:
    """Floats in the units of `as_shader_reads`, which the source's own storage could not hold."""
    storage = source._storage
    if storage:
        bands = [replace(b, scale=1, offset=0, tags=_without_bits(b)) for b in storage.bands]
        storage = Storage(values.dtype.name, tuple(bands), tags=storage.tags)
    is_geotiff = DRIVERS.get(output.suffix.lower()) == "GTiff"
    nodata = np.nan if source.transform and is_geotiff and np.isnan(values).any() else None
    alpha = source.alpha and is_geotiff  # EXR would multiply by it
    return replace(source, data=values, alpha=alpha, nodata=nodata, _storage=storage, _bits=None)


def _without_bits(band: Band) -> dict[str, str]:
    return {key: text for key, text in band.tags.items() if key != "NBITS"}
