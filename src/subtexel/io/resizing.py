"""`subtexel.resize_file`: from file to file, a tile at a time."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from subtexel.base.arguments import choice, positive, real_array, shape_of
from subtexel.disk.atomic import PathLike
from subtexel.filters.axis import ALIGNMENTS
from subtexel.filters.options import Options
from subtexel.filters.resizer import Resize
from subtexel.gpu.device import Device
from subtexel.io import files
from subtexel.io.conversion import converting
from subtexel.io.guides import check_agreement
from subtexel.io.raster import Raster, rescaled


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
    if (shape is None) == (scale is None):
        raise ValueError("give either shape or scale")
    choice("align", align, ALIGNMENTS)
    sides = None if source_shape is None else shape_of("source_shape", source_shape, (2,))
    with converting(files.Source(Path(source), channel, nodata, sides), Path(output)) as file:
        beyond = file.fill(fill) if "constant" in edge else fill
        image = file.operand(filter, alpha, linear, floats=fetch == "hardware")
        if shape is None:
            factor = positive("scale", scale)
            shape = [max(1, int(min(n * factor, 1e18) + 0.5)) for n in image.shape]
        shape = shape_of("shape", shape, (2,))
        if isinstance(weights, Raster):
            check_agreement(file.header, image.shape, weights, "the weights")
        weights = None if weights is None else real_array("weights", weights)
        options = Options.checked(image, filter, edge, beyond, prefilter, weights, fetch, antiring)
        transform = rescaled(file.header.transform, image.shape, shape, align)
        file.save(Resize(image, shape, options, align), device, transform=transform)
