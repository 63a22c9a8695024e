"""Sidecar files beside a grid: world files, .prj, and GDAL's masks, overviews and .aux.xml."""

from __future__ import annotations

import dataclasses
import glob
import math
import re
from pathlib import Path

from subtexel.base.arguments import Refusal
from subtexel.io.raster import Raster


def _beside(path: Path, *suffixes: str) -> Path | None:
    names = (path.with_suffix(case(s)) for s in suffixes for case in (str.lower, str.upper))
    return next((name for name in names if name.is_file()), None)


def world_file(path: Path) -> Path | None:
    suffix = path.suffix
    return _beside(path, f"{suffix[:2]}{suffix[-1]}w", f"{suffix}w", ".wld") if suffix else None


def placed_by_world_file(raster: Raster, path: Path) -> Raster:
    """Georeferences a raster by its world file, if any, whose origin is the first pixel centre."""
    world = world_file(path)
    if world is None:
        return raster
    try:
        a, d, b, e, x, y = map(float, world.read_text("utf-8-sig").replace(",", ".").split())
    except ValueError:
        raise Refusal(f"its world file {world.name} does not hold six numbers") from None
    transform = (a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
    if not all(map(math.isfinite, transform)):
        raise Refusal(f"its world file {world.name} holds a number that is not finite")
    return dataclasses.replace(raster, transform=transform, crs=projection(path))


def projection(path: Path) -> str | None:
    found = _beside(path, ".prj")
    return (found.read_text("utf-8-sig", "replace").strip() or None) if found else None


def only_gdal_reads(path: Path) -> bool:
    """Whether the file has a .msk, or an .aux.xml that affects its values or georeferencing."""
    aux = Path(f"{path}.aux.xml")
    relevant = rb"<(GeoTransform|SRS|GCPList|NoDataValue|Scale|Offset)\b"
    return Path(f"{path}.msk").exists() or (
        aux.is_file() and bool(re.search(relevant, aux.read_bytes()))
    )


def describing(path: Path) -> list[Path]:
    """The sidecars that describe this file's contents, and would be stale if it were replaced."""
    found = [Path(f"{path}{suffix}") for suffix in (".msk", ".ovr", ".aux.xml")]
    if path.suffix.lower() == ".asc":
        found.append(path.with_suffix(".prj"))
    # Sidecars named by the stem alone may serve another picture too.
    shared = any(
        other.suffix.lower() not in (path.suffix.lower(), ".wld", ".prj", ".xml")
        for other in path.parent.glob(f"{glob.escape(path.stem)}.*")
    )
    world = world_file(path) if path.suffix.lower() not in (".npy", ".npz") else None
    if world and not (shared and world.suffix.lower() == ".wld"):
        found.append(world)
    return found
