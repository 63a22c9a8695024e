"""Converting between a georeferenced grid's cells and coordinates on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.io.raster import Raster

Array = NDArray[np.float64]

_EARTH_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3  # WGS 84
_METRES = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "us survey foot", "ftus", "us-ft"), 0.3048),
    **{"km": 1000.0, "dm": 0.1, "cm": 0.01, "mm": 0.001},
}
_SLACK = 1e-6
"""A tolerance in cells, so that a point on the border stays inside, whatever its rounding."""


def _crs(raster: Raster) -> Any:
    if raster.crs is None:
        return None
    return require("rasterio", "geo", "a georeferenced grid").CRS.from_user_input(raster.crs)


def _degrees_per_unit(crs: Any) -> float:
    """The size in degrees of a geographic CRS's angular unit. Some use grads."""
    return round(math.degrees(crs.units_factor[1]), 9) if crs else 1.0


def _other_planets_radius(crs: Any) -> float | None:
    terms = crs.to_dict() if crs else {}
    radius = terms.get("R") or terms.get("a") or _EARTH_RADIUS
    return None if abs(radius / _EARTH_RADIUS - 1) < 0.01 else radius


def _is_plain_degrees(crs: Any) -> bool:
    """Whether a CRS is degrees from Greenwich, unrotated. GDAL calls rotated poles geographic."""
    terms = crs.to_dict()
    return terms.get("proj") == "longlat" and "pm" not in terms and _degrees_per_unit(crs) == 1


def is_in_degrees(raster: Raster) -> bool:
    crs = _crs(raster)
    return bool(crs and crs.is_geographic and _degrees_per_unit(crs) == 1)


def cell_metres(raster: Raster) -> tuple[float, float]:
    """The size of a cell along rows and columns, or 1 where the file does not say.

    Degrees become metres at the grid's middle latitude. A projection's own unit is kept,
    since the heights are normally in it too. If the file gives them another, that is used.
    """
    if raster.transform is None:
        return 1.0, 1.0
    a, b, c, d, e, f = raster.transform
    rows, columns = raster.data.shape[:2]
    latitude = f + d * columns / 2 + e * rows / 2
    crs = _crs(raster)
    # An .asc file often comes without its .prj. No terrain has cells of a hundredth of a metre.
    degrees = crs.is_geographic if crs else abs(a) < 0.01 and abs(latitude) <= 90 and abs(c) <= 360
    east = north = 1.0
    if degrees:
        unit, radius = _degrees_per_unit(crs), _other_planets_radius(crs) or _EARTH_RADIUS
        latitude *= unit
        bulge = 1 - _ECCENTRICITY_SQUARED * math.sin(math.radians(latitude)) ** 2
        east = math.radians(unit * radius) * math.cos(math.radians(latitude)) / bulge**0.5
        north = math.radians(unit * radius) * (1 - _ECCENTRICITY_SQUARED) / bulge**1.5
    height_unit = _METRES.get(raster._storage.bands[0].unit.lower()) if raster._storage else None
    if height_unit and (degrees or (crs and crs.is_projected)):
        factor = (1.0 if degrees else crs.linear_units_factor[1]) / height_unit
        if abs(factor - 1) > 1e-5:  # one foot is as good as another
            east, north = east * factor, north * factor
    return math.hypot(b * east, e * north), math.hypot(a * east, d * north)


def _projected(crs: Any, lon: Array, lat: Array) -> Array:
    """Projects longitudes and latitudes into `crs`, with NaN where it has no answer."""
    warp = require("rasterio.warp", "geo", "a georeferenced grid")
    radius = _other_planets_radius(crs)
    degrees = f"+proj=longlat +R={radius}" if radius else "EPSG:4326"
    try:
        found = np.array(warp.transform(degrees, crs, lon, lat)).reshape(2, -1)
    except Exception:  # rasterio's class for GDAL's errors is private
        # One point with no answer fails the whole call, so bisect the list to isolate it.
        if len(lon) < 2:
            return np.full((2, len(lon)), np.nan)
        halves = zip(np.array_split(lon, 2), np.array_split(lat, 2), strict=True)
        return np.hstack([_projected(crs, *half) for half in halves])
    return np.where(np.isfinite(found), found, np.nan)


@dataclass(frozen=True)
class Placed:
    points: Array
    """Each point's (row, column), or NaN if it is outside the grid."""
    period: int | None
    """The number of columns in 360 degrees, if the grid circles the globe."""


def place(raster: Raster, shape: tuple[int, ...], x: Array, y: Array, degrees: bool) -> Placed:
    """Finds map coordinates on the grid. `degrees` says that they are longitude and latitude."""
    if raster.transform is None:
        raise ValueError("the grid has no georeferencing; name the columns row and col, or x and y")
    a, b, c, d, e, f = raster.transform
    crs = _crs(raster)
    if degrees and crs and not _is_plain_degrees(crs):
        given, x, y = np.isfinite(x + y), x.copy(), y.copy()
        x[given], y[given] = _projected(crs, x[given], y[given])
    period = None
    if crs.is_geographic if crs else degrees:
        middle = c + a * shape[1] / 2 + b * shape[0] / 2
        circle = 360 / _degrees_per_unit(crs)
        x = x - circle * np.round((x - middle) / circle)
        per_circle = circle / abs(a) if a else math.inf
        spans_globe = not (b or d) and per_circle < shape[1] + 0.01
        if spans_globe and abs(per_circle - round(per_circle)) < 0.01:
            period = round(per_circle)
    columns, rows = np.linalg.solve([[a, b], [d, e]], [x - c, y - f]) - 0.5
    points = np.stack([rows, columns], -1)
    margin = _SLACK + (0 if raster.pixel_is_point else 0.5)
    outside = ~((points >= -margin) & (points <= np.array(shape[:2]) - 1 + margin))
    points[outside[:, 0] | (outside[:, 1] & (period is None)) | np.isnan(columns)] = np.nan
    return Placed(points, period)
