"""The small files that travel beside a grid."""

from __future__ import annotations

import dataclasses
from pathlib import Path

from subtexel.io.raster import Raster


def _beside(path: Path, *suffixes: str) -> Path | None:
    names = (path.with_suffix(case(s)) for s in suffixes for case in (str.lower, str.upper))
    return next((name for name in names if name.is_file()), None)


def world_file(path: Path) -> Path | None:
    end = path.suffix
    return _beside(path, f"{end[:2]}{end[-1]}w", f"{end}w", ".wld") if end else None


def placed_by_world_file(raster: Raster, path: Path) -> Raster:
    """A world file's six numbers are a transform to the first pixel's centre."""
    world, projection = world_file(path), _beside(path, ".prj")
    if world is None:
        return raster
    try:
        a, d, b, e, x, y = map(float, world.read_text("utf-8-sig").replace(",", ".").split())
    except ValueError:
        raise ValueError(f"its world file {world.name} does not hold six numbers") from None
    crs = projection.read_text("utf-8-sig", "replace").strip() if projection else None
    transform = (a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
    return dataclasses.replace(raster, transform=transform, crs=crs or None)


def describing(path: Path) -> list[Path]:
    """Those that speak of this file's contents, and would be wrong about new contents."""
    found = [Path(f"{path}{end}") for end in (".msk", ".ovr", ".aux.xml")]
    if path.suffix.lower() == ".asc":
        found.append(path.with_suffix(".prj"))
    return found
