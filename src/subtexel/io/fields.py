"""Making a field from whichever file a user has: a mesh, a terrain, a volume or a baked field."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.fields import storage
from subtexel.fields.field import Field
from subtexel.fields.nodes import Layout
from subtexel.filters.resize import resize
from subtexel.io.files import read
from subtexel.io.ground import cell_metres
from subtexel.io.raster import Raster
from subtexel.meshes.files import is_mesh

MESH_RESOLUTION = 64


@dataclass(frozen=True, eq=False)
class Heights:
    values: NDArray[Any]
    """2-D for a terrain, 3-D for a volume."""
    spacing: tuple[float, ...] | None
    """None where the file does not say."""


def heights_of(raster: Raster, name: object) -> Heights:
    """A grey picture's transparent pixels are holes. Row 0 of a map becomes its north edge."""
    values = raster.data
    if values.ndim == 3 and (values.shape[2] <= 4 or raster.transform is not None):
        colors = values[..., :-1] if raster.alpha or raster._premultiplied else values
        if not np.array_equal(colors, colors[..., :1].repeat(colors.shape[2], 2), equal_nan=True):
            raise ValueError(
                f"{name} has {values.shape[2]} channels; choose the heights with --channel, "
                "by number or name"
            )
        values = (
            np.where(values[..., -1] == 0, np.nan, colors[..., 0])
            if raster.alpha
            else colors[..., 0]
        )
    if raster.transform is None:
        return Heights(values, None)
    return Heights(values[::-1] if raster.transform[4] > 0 else values, cell_metres(raster))


def grid_field(
    heights: Heights,
    resolution: int | None = None,
    spacing: ArrayLike | None = None,
    **options: Any,
) -> Field:
    """`resolution` resamples the grid to that many samples along its longest side."""
    values = heights.values
    shape, steps = resampled_grid(heights, resolution, spacing)
    if shape != values.shape:
        Layout.checked(shape, options.get("order", 1), None, False)
        floats = values.astype(np.result_type(values, np.float32))
        values = resize(floats, shape, align="corners")
    return Field.from_samples(values, spacing=steps, **options)


def resampled_grid(
    heights: Heights, resolution: int | None, spacing: ArrayLike | None = None
) -> tuple[tuple[int, ...], NDArray[np.float64]]:
    """The shape and spacing that cover the same ground at `resolution`."""
    old = heights.values.shape
    steps = np.asarray(heights.spacing or 1.0 if spacing is None else spacing, np.float64)
    if resolution is None or resolution == max(old):
        return old, steps
    if resolution < 2:
        raise ValueError(f"resolution must be at least 2, not {resolution}")
    cells = np.array(old) - 1
    shape = np.maximum(np.rint(cells * (resolution - 1) / cells.max()), 1).astype(int) + 1
    return tuple(shape.tolist()), steps * cells / (shape - 1)


def open_field(
    path: Path,
    *,
    channel: str | None = None,
    resolution: int | None = None,
    spacing: ArrayLike | None = None,
    thickness: float | None = None,
    **options: Any,
) -> tuple[Field, bool]:
    """The field, and whether its heights and spacing are in one unit.

    `options` are order, twist and compact, where they were given.
    """
    if is_mesh(path):
        if spacing is not None:
            raise ValueError("a mesh keeps its own coordinates; --spacing is for grids")
        count = MESH_RESOLUTION if resolution is None else resolution
        return Field.from_mesh(path, count, thickness=thickness, **options), True
    if thickness is not None:
        raise ValueError(f"--thickness is for meshes, and {path} is not one")
    if path.is_file() and storage.is_field_file(path):
        if options or resolution is not None or spacing is not None:
            raise ValueError(f"{path} is baked already; bake its source to change how it is made")
        return Field.load(path), True
    heights = heights_of(read(path, channel=channel), path)
    to_scale = heights.values.ndim != 2 or heights.spacing is not None or spacing is not None
    return grid_field(heights, resolution, spacing, **options), to_scale


def pleasing_exaggeration(field: Field) -> float:
    """For heights in unknown units: the factor that makes the relief an eighth of the width."""
    low, high = field.bounds
    relief = float(np.nanmax(field.values) - np.nanmin(field.values))
    return float(f"{(high - low).max() / 8 / relief:.2g}") if relief else 1.0
