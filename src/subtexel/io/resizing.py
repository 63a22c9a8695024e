"""`subtexel.resize_file`: from file to file, a tile at a time."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from subtexel.base.arguments import check_fits, choice, positive, real_array, shape_of
from subtexel.disk.atomic import PathLike
from subtexel.filters.axis import ALIGNMENTS
from subtexel.filters.options import Options
from subtexel.filters.resizer import Resize
from subtexel.gpu.device import Device
from subtexel.grids.driver import stream
from subtexel.grids.formats import ColorCoding
from subtexel.grids.operands import Streamed
from subtexel.io import files, geo
from subtexel.io.geo_writing import create_geo
from subtexel.io.raster import Raster, check_blendable, is_srgb, rescaled, stored_dtype


def resize_file(
    source: PathLike,
    output: PathLike,
    shape: Sequence[int] | None = None,
    filter: str = "catmull-rom",
    *,
    scale: float | None = None,
    edge: str | Sequence[str] = "clamp",
    fill: ArrayLike = 0.0,
    align: str = "centers",
    prefilter: bool = False,
    alpha: bool | None = None,
    linear: bool = False,
    antiring: bool = False,
    weights: ArrayLike | None = None,
    fetch: str = "auto",
    channel: str | None = None,
    nodata: float | None = None,
    source_shape: Sequence[int] | None = None,
    device: Device | None = None,
) -> None:
    """Resizes an image or a grid file to `shape`, or by `scale`, and keeps its metadata.

    A GeoTIFF is read and written a tile at a time, so it may be larger than memory. `alpha` is as
    the file says unless it is given. `channel`, `nodata` and `source_shape` are the options of
    `read`, and the rest are as in `resize`.
    """
    source, output = Path(source), Path(output)
    if (shape is None) == (scale is None):
        raise ValueError("give either shape or scale")
    choice("align", align, ALIGNMENTS)
    weights = None if weights is None else real_array("weights", weights)
    files.refuse_overwriting(output, [source])
    sides = None if source_shape is None else shape_of("source_shape", source_shape, (2,))
    with files.open_grid(files.Source(source, channel, nodata, sides)) as (grid, header):
        files.refuse_overwriting(output, grid.files if isinstance(grid, geo.GeoGrid) else [])
        files.check_output(output)
        if len(grid.shape) != 3:
            raise ValueError(
                f"{source} is not an image or 2-D grid: its shape is {header.data.shape}"
            )
        check_blendable(header, source, filter)
        if shape is None:
            factor = positive("scale", scale)
            shape = [max(1, int(min(n * factor, 1e18) + 0.5)) for n in grid.shape[:2]]
        shape, channels = shape_of("shape", shape, (2,)), grid.shape[2]
        linear = linear and takes_linear(header, source, grid.dtype, channels)
        alpha = header.alpha if alpha is None else alpha
        color = ColorCoding.checked(channels, stored_dtype(header, grid.dtype), alpha, linear)
        image = Streamed("source", grid, color, floats=fetch == "hardware")
        options = Options.checked(image, filter, edge, fill, prefilter, weights, fetch, antiring)
        tiles = stream(Resize(image, shape, options, align), source.name, device)
        transform = rescaled(header.transform, grid.shape, shape, align)
        header = dataclasses.replace(header, transform=transform, alpha=alpha)
        if files.is_geo_output(output, header):
            geo.check_cells((*shape, channels))
            with (
                files.writing(output, header) as draft,
                create_geo(draft, header, (*shape, channels), grid.dtype) as write,
            ):
                for tile, values in tiles:
                    write(tile, values)
            return
        check_fits("the result", (*shape, channels), grid.dtype.itemsize)
        files.check_holds(output, header, grid.dtype, channels)
        out = np.empty((*shape, channels), grid.dtype)
        for tile, values in tiles:
            out[tile] = values
        if output.suffix.lower() == ".hdr" and header.data.min(initial=0) >= 0:
            np.maximum(out, 0, out=out)  # Radiance cannot hold a filter's undershoot
    flat = channels == 1 and header.data.ndim == 2
    files.write(output, dataclasses.replace(header, data=out[..., 0] if flat else out))


def takes_linear(header: Raster, source: Path, dtype: np.dtype[Any], channels: int) -> bool:
    """Whether a file holds sRGB colour. It warns if not."""
    if is_srgb(header, stored_dtype(header, dtype), channels):
        return True
    warnings.warn(f"{source} is not sRGB colour, so --linear is ignored", stacklevel=3)
    return False
