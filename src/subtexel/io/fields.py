"""Making a field from whichever file a user has: a mesh, a terrain, a volume or a baked field."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import Refusal, check_fits, whole
from subtexel.fields.bake import BakeGrid
from subtexel.fields.field import Field, field_of, nodes_of, resampled_shape
from subtexel.fields.nodes import LONGEST_SIDE, Layout, Nodes
from subtexel.filters.options import Options
from subtexel.filters.resize import resize
from subtexel.filters.resizer import Resize
from subtexel.fitting.quantization import SATURATION, stored
from subtexel.gpu.device import Device
from subtexel.grids.driver import stream
from subtexel.grids.operands import Streamed
from subtexel.grids.scaling import Scaling
from subtexel.io.baked import is_saved_field
from subtexel.io.files import InputFile, open_grid
from subtexel.io.geo.geo_grid import GeoGrid
from subtexel.io.geo.ground import cell_metres
from subtexel.io.geo.place import Turn, north_up
from subtexel.io.raster import Raster, rescaled
from subtexel.io.side_inputs import scalars_of
from subtexel.meshes.files import is_mesh, read_mesh
from subtexel.meshes.solid import MeshLike
from subtexel.render.surface import surface_of

MESH_RESOLUTION = 64
_WHOLE = 4096
"""The longest side of a file that is always read whole to be fitted."""


@dataclass(frozen=True, eq=False)
class Heights:
    values: NDArray[Any]
    """2-D for a terrain, 3-D for a volume."""
    spacing: tuple[float, ...] | None
    """The cell size, or None where the file does not say."""
    ground: Raster | None = None
    """The values as a map, north up."""
    reduction: ArrayLike = 1.0
    """How many of the file's cells make one of these, along each axis."""


def heights_of(raster: Raster, name: object) -> Heights:
    """A raster as a terrain or a volume: north up, and with holes where it is transparent."""
    raster = north_up(raster)
    values = scalars_of(raster, name, "choose the heights with --channel, by number or name")
    if raster.transform is None:
        return Heights(values, None)
    return Heights(values, cell_metres(raster), raster)


def grid_field(
    heights: Heights,
    resolution: int | None = None,
    spacing: ArrayLike | None = None,
    device: Device | None = None,
    **options: Any,
) -> Field:
    """A grid's field, resampled or fitted to `resolution` samples along its longest side."""
    values = heights.values
    if "basis" in options:
        steps = resampled_grid(heights, None, spacing)[1]
        count = max(values.shape) if resolution is None else resolution
        return Field.fit(values, count, spacing=steps, **options)
    shape, steps = resampled_grid(heights, resolution, spacing)
    if shape != values.shape:
        Layout.checked(shape, options.get("order", 1), None, False)
        floats = values.astype(np.result_type(values, np.float32))
        values = resize(floats, shape, align="corners", device=device)
    return Field.from_samples(values, spacing=steps, **options)


def in_bytes(exact: Field) -> Field:
    """What most engines ship: the distance at each node, in 8 bits, for trilinear filtering."""
    rise = exact.spacing[0] * surface_of(nodes_of(exact), "linear").slope_in_units(exact.spacing[0])
    codes, scale = stored(exact.values[None], SATURATION[8] * rise, 8)
    nodes = Nodes.fitted(Layout.fitted(exact.shape, "linear", 8), codes, Scaling(0.0, scale), None)
    return field_of(nodes, exact.spacing, exact.origin)


def mesh_field(mesh: MeshLike, resolution: int, **options: Any) -> Field:
    """A mesh's field: fitted if the options name a basis, and otherwise sampled."""
    return (Field.fit if "basis" in options else Field.from_mesh)(mesh, resolution, **options)


def resampled_grid(
    heights: Heights, resolution: int | None, spacing: ArrayLike | None = None
) -> tuple[tuple[int, ...], NDArray[np.float64]]:
    """The shape and spacing that cover the same ground at `resolution`."""
    old = heights.values.shape
    steps = np.multiply(1.0 if spacing is None else spacing, heights.reduction, dtype=np.float64)
    if spacing is None and heights.spacing:
        steps = np.array(heights.spacing)
    if resolution is None or resolution == max(old):
        return old, steps
    shape = _resampled(old, resolution)
    return shape, steps * (np.array(old) - 1) / (np.array(shape) - 1)


def _resampled(shape: tuple[int, ...], resolution: int) -> tuple[int, ...]:
    if resolution < 2:
        raise Refusal(f"resolution must be at least 2, not {resolution}")
    return resampled_shape(shape, resolution)


def read_heights(
    source: InputFile,
    resolution: int | None,
    widest: int = LONGEST_SIDE[2],
    finer: int = 0,
    device: Device | None = None,
) -> Heights:
    """Reads a terrain or a volume, and shrinks it on the way if `resolution` is fewer samples.

    `finer` samples are kept instead, if they are more, and the file is too large to read whole.
    """

    def check(shape: tuple[int, ...]) -> None:
        sides = shape if resolution is None else _resampled(shape, resolution)
        if max(sides) > LONGEST_SIDE[2] or sides[1] > widest:
            limit = widest if sides[1] > widest else LONGEST_SIDE[2]
            raise Refusal(
                f"{sides[1]} x {sides[0]} is over the limit of {limit}; give a lower --resolution"
            )

    with open_grid(source, check=check) as (grid, raster):
        if isinstance(grid, GeoGrid):
            longest = max(grid.shape[:2])
            kept = max(min(finer, 2 * _WHOLE), _WHOLE, resolution or 0) if finer else resolution
            shape = _resampled(grid.shape[:2], min(kept or longest, longest))
            check_fits("the terrain", (*shape, grid.shape[2]), 8)
            data = np.empty((*shape, grid.shape[2]), np.result_type(grid.dtype, np.float32))
            if shape == grid.shape[:2]:
                data[...] = grid[slice(None), slice(None)]
            else:
                image = Streamed("source", grid, dtype=data.dtype)
                shrinking = Resize(image, shape, Options.checked(image, "catmull-rom"), "corners")
                for tile, values in stream(shrinking, source.path.name, device):
                    data[tile] = values
            transform = rescaled(raster.transform, grid.shape, shape, "corners")
            heights = heights_of(
                dataclasses.replace(raster, data=data, transform=transform), source.path
            )
            reduction = (np.array(grid.shape[:2]) - 1) / np.maximum(np.array(shape) - 1, 1)
            swapped = transform and Turn.to_north_up(transform).swap
            return dataclasses.replace(heights, reduction=reduction[:: -1 if swapped else 1])
    return heights_of(raster, source.path)


def open_field(
    source: InputFile,
    *,
    widest: int = LONGEST_SIDE[2],
    resolution: int | None = None,
    spacing: ArrayLike | None = None,
    thickness: float | None = None,
    device: Device | None = None,
    **options: Any,
) -> tuple[Field, Heights | None]:
    """The field, and the grid that it was made from, if it was.

    `options` are order, twist and compact, where they were given; or basis and bits, to fit it.
    """
    path = source.path
    if is_mesh(path):
        if spacing is not None:
            raise ValueError("a mesh keeps its own coordinates; --spacing is for grids")
        count = MESH_RESOLUTION if resolution is None else resolution
        return mesh_field(path, count, thickness=thickness, **options), None
    if thickness is not None:
        raise ValueError(f"--thickness is for meshes, and {path} is not one")
    if is_saved_field(path):
        if options or resolution is not None or spacing is not None:
            raise ValueError(f"{path} is baked already; bake its source to change how it is made")
        return Field.load(path), None
    # A fit gains little from more than four samples to a cell, and the file may be huge.
    finer = 4 * (resolution or 0) if "basis" in options else 0
    heights = read_heights(source, resolution, widest, finer, device)
    return grid_field(heights, resolution, spacing, device, **options), heights


def planned_shape(source: InputFile, options: dict[str, Any]) -> tuple[int, ...]:
    """The shape that `open_field` would give a mesh's or a grid's field, without making it."""
    resolution = options.get("resolution")
    if not is_mesh(source.path):
        return resampled_grid(read_heights(source, resolution), resolution)[0]
    mesh = read_mesh(source.path)
    extent = np.ptp(mesh.vertices[mesh.faces.ravel()], axis=0) + options.get("thickness", 0)
    count = whole("resolution", MESH_RESOLUTION if resolution is None else resolution, 4, 1 << 20)
    return BakeGrid.around(np.zeros(3), extent if extent.any() else np.ones(3), count).shape


def pleasing_exaggeration(field: Field) -> float:
    """The factor that makes the relief an eighth of the width, for heights in unknown units."""
    low, high = field.bounds
    relief = float(np.nanmax(field.values) - np.nanmin(field.values))
    return float(f"{(high - low).max() / 8 / relief:.2g}") if relief else 1.0
