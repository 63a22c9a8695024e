"""The demo scenes, and the scene that suits a user's file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from subtexel.demo import scenes
from subtexel.distance_textures.coverage import coverage_if_a_mask
from subtexel.distance_textures.fonts import is_font
from subtexel.fields.field import Field
from subtexel.io.baked import is_saved_field
from subtexel.io.fields import Heights, grid_field, heights_of, resampled_grid
from subtexel.io.files import InputFile, read
from subtexel.io.geo.place import Turn
from subtexel.io.raster import as_colors, warn_unless_srgb
from subtexel.io.side_inputs import read_depth
from subtexel.meshes.files import is_mesh, read_mesh
from subtexel.render.rasterized import RasterizedMesh
from subtexel.viewer.background import bake_in_another_process
from subtexel.viewer.depth_stage import DepthStage
from subtexel.viewer.field_stage import FieldSource, FieldStage
from subtexel.viewer.floor_stage import FloorStage
from subtexel.viewer.font_stage import FontStage
from subtexel.viewer.image_stage import ImageStage
from subtexel.viewer.mask_stage import MaskStage
from subtexel.viewer.navigation import PanZoom
from subtexel.viewer.stage import Stage, keywords, python_reading

_DISTANCE_RESOLUTIONS = (8, 12, 16, 24, 32, 48, 64, 96, 128)
_LONGEST_TERRAIN = _LONGEST_TILE = 4096


def _grid_source(
    origin: InputFile, heights: Heights, flags: tuple[str, ...] = (), turn: str = "", **options: Any
) -> FieldSource:
    full, is_terrain = max(heights.values.shape), heights.values.ndim == 2
    path = origin.path
    flags += tuple(origin.flags)
    top = min(full, _LONGEST_TERRAIN)

    def code(resolution: int, **recipe: Any) -> str:
        lines = f"values = {python_reading(origin)}.data{turn}\n"
        if "basis" in recipe:
            options = keywords(spacing=heights.spacing or 1.0, **recipe)
            return lines + f"field = st.Field.fit(values, {resolution}, {options})"
        shape, steps = resampled_grid(heights, resolution)
        if resolution != full:
            lines += f"values = st.resize(values.astype(float), {shape}, align='corners')\n"
        spacing = tuple(np.broadcast_to(steps, len(shape)).tolist())
        return (
            lines + f"field = st.Field.from_samples(values, {keywords(spacing=spacing, **recipe)})"
        )

    defaults: dict[str, Any] = {
        "resolutions": (*(n for n in (16, 32, 64, 128, 256, 512, 1024, 2048) if n < top), top),
        "resolution": top if is_terrain else min(top, 64),
        "twist": "adini" if is_terrain else "zero",
        "exaggeration": 1.0 if heights.spacing else None,
        "is_solid": not is_terrain,
        "is_grid": top == full,
    }
    return FieldSource(
        path.name, partial(grid_field, heights), code, (str(path), *flags), **defaults | options
    )


def _demo_terrain() -> Stage:
    heights = scenes.terrain()
    spacing = ("--spacing", ",".join(map(str, heights.spacing or ())))
    source = _grid_source(
        InputFile(scenes.TERRAIN), heights, spacing, resolution=64, exaggeration=6.0
    )
    return FieldStage(source)


def _demo_distance() -> Stage:
    def code(**recipe: Any) -> str:
        made = f"scenes.sculpture_field({keywords(**recipe)})"
        return f"from subtexel.demo import scenes\nfield = {made}"

    return FieldStage(
        FieldSource("ball and ring", scenes.sculpture_field, code, None, _DISTANCE_RESOLUTIONS, 24)
    )


DEMOS: dict[str, Callable[[], Stage]] = {
    "image": lambda: ImageStage(
        InputFile(scenes.PHOTOGRAPH), read(scenes.PHOTOGRAPH), PanZoom((172, 110), 20)
    ),
    "upsample": DepthStage,
    "terrain": _demo_terrain,
    "distance": _demo_distance,
    "floor": FloorStage,
    "mask": lambda: MaskStage(scenes.symbols()),
}


def open_files(
    paths: Sequence[Path], weights: Path | None = None, normals: Sequence[Path] = (), **reading: Any
) -> dict[str, Stage]:
    """The scenes for the files, by their names in DEMOS. The one to show comes first."""
    if len(paths) == 3:
        return {"upsample": DepthStage(_in_upsampling_order(paths), normals)}
    if len(paths) != 1:
        raise ValueError("open one file, or three: a small image, its depth, and the full depth")
    path = paths[0]
    if is_font(path):
        return {"mask": FontStage(path)}
    if is_mesh(path):

        def code(**recipe: Any) -> str:
            maker = "fit" if "basis" in recipe else "from_mesh"
            return f"field = st.Field.{maker}({str(path)!r}, {keywords(**recipe)})"

        source = FieldSource(
            path.name,
            partial(bake_in_another_process, path),
            code,
            (str(path),),
            _DISTANCE_RESOLUTIONS,
            32,
            mesh=RasterizedMesh(read_mesh(path)),
        )
        return {"distance": FieldStage(source)}
    if is_saved_field(path):
        field = Field.load(path)
        source = FieldSource(
            path.name, lambda: field, lambda: f"field = st.Field.load({str(path)!r})", (str(path),)
        )
        return {"terrain" if len(field.shape) == 2 else "distance": FieldStage(source)}

    origin = InputFile(path, **reading)
    raster = origin.read()
    data = raster.data
    if raster.is_volume:
        return {"distance": FieldStage(_grid_source(origin, heights_of(raster, path)))}
    warn_unless_srgb(raster, path)
    picture = as_colors(raster)
    stages: dict[str, Stage] = {"image": ImageStage(origin, picture, weights=weights)}
    if data.dtype == np.uint8 and data.shape[2:] == (3,) and max(data.shape) <= _LONGEST_TILE:
        stages["floor"] = FloorStage(path, picture.data)
    if (coverage := coverage_if_a_mask(picture)) is not None:
        stages["mask"] = MaskStage(coverage, origin)
        if picture.data.ndim == 2:
            stages = dict(reversed(stages.items()))
    is_classes = picture.data.shape[2:] >= (3,)
    if data.ndim == 2 and min(data.shape) > 1 and np.isfinite(data).any() and not is_classes:
        turn = Turn.to_north_up(raster.transform).python if raster.transform else ""
        stages["terrain"] = FieldStage(_grid_source(origin, heights_of(raster, path), turn=turn))
        if raster.transform is not None:
            return dict(reversed(stages.items()))
    return stages


def _in_upsampling_order(paths: Sequence[Path]) -> list[Path]:
    """Sorts three files into image, its depth and the full depth, by size, colour and name."""

    def rank(path: Path) -> tuple[int, bool, bool]:
        try:
            return read_depth(path).data.size, True, "depth" in path.stem.lower()
        except ValueError:
            return 0, False, False

    return sorted(paths, key=rank)
