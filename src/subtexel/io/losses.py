"""Telling the user what an output format cannot hold."""

from __future__ import annotations

import math
import warnings

from subtexel.io.raster import Raster

_KEPT = {
    ".png": {"profile", "primaries", "curve", "code points"},
    **{suffix: {"profile"} for suffix in (".jpg", ".jpeg", ".webp")},
    **{suffix: {"profile", "primaries"} for suffix in (".tif", ".tiff")},
    ".exr": {"primaries", "wide primaries", "names"},
    ".hdr": {"primaries", "wide primaries"},
    ".asc": {"place", "nodata"},
    ".hgt": {"place", "nodata", "units"},
    ".gtx": {"place", "nodata", "units"},
}
_KEPT_BY_GEOTIFF = {"profile", "place", "nodata", "names", "units", "roles", "tags", "classes"}
_PLAIN_ROLES = ("gray", "undefined", "palette", "id")


def _metadata(raster: Raster) -> dict[str, str]:
    """Describes each kind of metadata that the raster has, under the keys that `_KEPT` uses."""
    colors, storage, found = raster._colors, raster._storage, {}
    if raster.transform is not None:
        found["place"] = "georeferencing"
        if raster.nodata is not None and raster._storage and raster._storage.dtype == "uint16":
            found["nodata"] = f"a note that {raster.nodata:g} means missing"
    if raster.icc_profile:
        found["profile"] = "the colour profile"
    if colors.code_points and not (colors.srgb_primaries and colors.srgb_curve):
        found["code points"] = "the colour primaries and transfer curve"
    elif not colors.srgb_primaries:
        key = "primaries" if min(colors.primaries or (0,)) >= 0 else "wide primaries"
        found[key] = "the colour primaries"
    if not (colors.code_points or colors.srgb_curve):
        found["table" if math.isnan(colors.gamma or 0) else "curve"] = "the transfer curve"
    bands = storage.bands if storage else ()
    if raster._bits and raster.white and not any("NBITS" in band.tags for band in bands):
        found["white"] = f"a note that {raster.white} is white"
    if storage is None:
        return found
    roles = [band.role for band in bands if band.role not in _PLAIN_ROLES]
    tags = sorted({tag for band in bands for tag in band.tags})
    usual_roles = [[], ["alpha"], ["red", "green", "blue", "alpha"][: len(bands)]]
    band_metadata = {
        "names": (any(band.name for band in bands), "the bands' names"),
        "units": (any(band.unit for band in bands), "the units"),
        "roles": (len(bands) > 1 and roles not in usual_roles, "the bands' roles"),
        "tags": (tags, f"the band tags {', '.join(tags[:4])}"),
        "classes": (storage.palette, "the classes' colours"),
    }
    return found | {key: words for key, (present, words) in band_metadata.items() if present}


def warn_of_losses(raster: Raster, suffix: str, geotiff: bool) -> None:
    kept = _KEPT_BY_GEOTIFF if geotiff else _KEPT.get(suffix, set())
    lost = {key: words for key, words in _metadata(raster).items() if key not in kept}
    if lost:
        advice = "; .tif keeps that" if set(lost) <= _KEPT_BY_GEOTIFF else ""
        warnings.warn(
            f"{suffix} is written without {', '.join(lost.values())}{advice}", stacklevel=3
        )


def warn_of_columns(raster: Raster, columns: list[str]) -> None:
    """Warns of the bands' names, roles and units, which a table's numbered columns lose."""
    bands = raster._storage.bands if raster._storage else ()
    has_roles, notes = "roles" in _metadata(raster), []
    for column, band in zip(columns, bands, strict=False):
        words = [band.name, band.role * has_roles, band.unit and f"in {band.unit}"]
        if any(words) and (band.unit or len(bands) > 1):  # the name of an only band adds nothing
            notes.append(f"{column} is {' '.join(filter(None, words))}")
    if notes:
        warnings.warn(f"the header does not say that {', and '.join(notes)}", stacklevel=2)
