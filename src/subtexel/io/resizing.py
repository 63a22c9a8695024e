"""`subtexel.resize_file`: from file to file, a tile at a time."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from subtexel.base.arguments import choice, positive, real_array, shape_of
from subtexel.base.atomic import PathLike
from subtexel.filters.axis import ALIGNMENTS
from subtexel.filters.kernel_files import FilterLike, lookup
from subtexel.filters.options import Options
from subtexel.filters.resizer import Resize
from subtexel.gpu.device import Device
from subtexel.io import files
from subtexel.io.conversion import converting
from subtexel.io.raster import Raster, rescaled
from subtexel.io.side_inputs import check_agreement


def resize_file(
    source: PathLike,
    output: PathLike,
    shape: Sequence[int] | None = None,
    filter: FilterLike = "catmull-rom",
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
    """Resizes an image or a grid file, and keeps its metadata, as `subtexel resize` does.

    A GeoTIFF is read and written a tile at a time, so it may be larger than memory.

    Args:
        source: The file to read.
        output: The file to write.
        shape: The new (rows, columns). Give this or `scale`.
        filter: A name from `FILTERS`, or the path of a kernel file.
        scale: The new size over the old.
        edge: What lies beyond the border: "clamp", "wrap", "mirror" or "constant"; or one of those
            for each axis.
        fill: The value beyond a "constant" edge: one number, one for each channel, or NaN.
        align: "centers" keeps the pixels' outer edges, as Pillow and OpenCV do. "corners" keeps the
            first and last samples, for grids of nodes.
        prefilter: Makes `biquadratic` and `bicubic` pass through the samples, which they otherwise
            smooth.
        alpha: Whether the last channel is straight alpha. The default is what the file says.
        linear: Whether the values are sRGB, to be filtered in linear light.
        antiring: Keeps a sharp filter from overshooting beside edges.
        weights: A weight for each sample, which multiplies its kernel weight.
        fetch: "exact" reads each tap by itself, and "hardware" lets the texture unit merge taps,
            with its own precision. "auto" is exact on today's GPUs.
        channel: An EXR channel or layer, an array of an .npz, a NetCDF variable, or a band or
            colour channel by its number from 1.
        nodata: A stored value that marks a missing sample, where the file does not say so.
        source_shape: The (rows, columns) of a headerless heightmap that is not square.
        device: The `Device` to draw on. The default is one that is opened on first use.
    """
    if (shape is None) == (scale is None):
        raise ValueError("give either shape or scale")
    choice("align", align, ALIGNMENTS)
    sides = None if source_shape is None else shape_of("source_shape", source_shape, (2,))
    with converting(files.InputFile(Path(source), channel, nodata, sides), Path(output)) as file:
        beyond = file.fill(fill) if "constant" in edge else fill
        image = file.operand(str(filter), alpha, linear, floats=fetch == "hardware")
        if shape is None:
            factor = positive("scale", scale)
            shape = [max(1, int(min(n * factor, 1e18) + 0.5)) for n in image.shape]
        shape = shape_of("shape", shape, (2,))
        if isinstance(weights, Raster):
            check_agreement(file.header, image.shape, weights, "the weights")
        weights = None if weights is None else real_array("weights", weights)
        options = Options.checked(
            image, lookup(filter, device), edge, beyond, prefilter, weights, fetch, antiring
        )
        transform = rescaled(file.header.transform, image.shape, shape, align)
        file.save(Resize(image, shape, options, align), device, transform=transform)
