"""Resize images or grids."""

from __future__ import annotations

import argparse
import dataclasses
import os
import warnings
from pathlib import Path

import numpy as np

from subtexel.base.arguments import check_fits
from subtexel.base.progress import tracked
from subtexel.cli import shared
from subtexel.filters.axis import ALIGNMENTS
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.options import Options
from subtexel.filters.resize import coding_for, is_identity
from subtexel.filters.resizer import Resizer
from subtexel.gpu.device import Device, resolve
from subtexel.io import files, geo
from subtexel.io.geo_writing import create_geo
from subtexel.io.raster import check_blendable, is_srgb, rescaled, stored_dtype


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="IN")
    add("output", metavar="OUT", help="a file, or a folder for several inputs")
    amount = parser.add_mutually_exclusive_group(required=True)
    amount.add_argument("--scale", type=shared.positive_number, metavar="S")
    amount.add_argument("--size", type=shared.size, metavar="WxH")
    add("--align", default="centers", choices=ALIGNMENTS)
    add("--linear", action="store_true", help="filter sRGB colour in linear light")
    add(
        "--alpha",
        action=argparse.BooleanOptionalAction,
        help="whether the last channel is straight alpha (default: as the file says)",
    )
    add("--format", metavar="EXT", help="for files written to a folder (default: the input's)")
    shared.add_filter_options(parser, "catmull-rom")


def run(args: argparse.Namespace) -> int:
    output, args.inputs = Path(args.output), shared.expanded(args.inputs)
    if len(args.inputs) == 1 and not (output.is_dir() or args.output.endswith(("/", os.sep))):
        if args.format:
            raise ValueError(f"--format is for an output folder; {output}'s name gives its format")
        _resize_file(args.inputs[0], output, args, shared.device_of(args))
        return 0
    named_as_file = files.is_writable_format(output) and not args.output.endswith(("/", os.sep))
    if output.is_file() or (named_as_file and not output.is_dir()):
        raise ValueError(f"several inputs need an output folder, and {output} is a file")
    device = resolve(shared.device_of(args))
    output.mkdir(parents=True, exist_ok=True)
    written: dict[str, Path] = {}
    for source in tracked(args.inputs, "files"):
        name = f"{source.stem}.{args.format.lstrip('.')}" if args.format else source.name
        try:
            if name.casefold() in written:
                raise ValueError(f"{output / name} was just made from {written[name.casefold()]}")
            _resize_file(source, output / name, args, device)
            written[name.casefold()] = source
        except shared.EXPECTED_ERRORS as error:
            shared.report(error if str(source) in str(error) else f"{source}: {error}")
    return int(len(written) < len(args.inputs))


def _resize_file(
    source: Path, output: Path, args: argparse.Namespace, device: Device | None
) -> None:
    shared.refuse_overwriting(output, [*args.inputs, args.weights])
    with files.open_grid(shared.source_of(args, source)) as (grid, header):
        files.check_output(output)
        if len(grid.shape) != 3:
            raise ValueError(
                f"{source} is not an image or 2-D grid: its shape is {header.data.shape}"
            )
        check_blendable(header, source, args.filter)
        stored = stored_dtype(header, grid.dtype)
        shape = args.size or tuple(
            max(1, int(min(n * args.scale, 1e18) + 0.5)) for n in grid.shape[:2]
        )
        full_shape = (*shape, grid.shape[2])
        linear = args.linear and is_srgb(header, stored, grid.shape[2])
        if args.linear and not linear:
            warnings.warn(f"{source} is not sRGB colour, so --linear is ignored", stacklevel=1)
        alpha = header.alpha if args.alpha is None else args.alpha
        weights = files.read(args.weights).data if args.weights else None
        options = Options.checked(
            grid.shape,
            args.filter,
            args.edge or "clamp",
            args.fill,
            args.prefilter,
            weights,
            args.fetch,
        )
        coding = coding_for(grid.shape[2], stored, alpha, linear)
        if is_identity(grid.shape, shape, options):
            options = dataclasses.replace(options, kernel=FILTERS["nearest"])
        transform = rescaled(header.transform, grid.shape, shape, args.align)
        header = dataclasses.replace(header, transform=transform, alpha=alpha)
        streamed = files.is_geo_output(output, header)
        if streamed:
            geo.check_cells(full_shape)
        else:
            check_fits("the result", full_shape, grid.dtype.itemsize)
            files.check_holds(output, header, grid.dtype, grid.shape[2])

        resizer = Resizer(grid, shape, options, args.align, coding, device)
        tiles = tracked(resizer.tiles, source.name)
        if streamed:
            with (
                files.writing(output, header) as draft,
                create_geo(draft, header, full_shape, grid.dtype) as write,
            ):
                for tile in tiles:
                    out = np.empty(
                        (*(part.stop - part.start for part in tile), grid.shape[2]), grid.dtype
                    )
                    resizer.fill(tile, out)
                    write(tile, out)
            return
        out = np.empty(full_shape, grid.dtype)
        for tile in tiles:
            resizer.fill(tile, out[tile])
        if output.suffix.lower() == ".hdr" and header.data.min(initial=0) >= 0:
            np.maximum(out, 0, out=out)  # Radiance cannot hold a filter's undershoot
    flat = grid.shape[2] == 1 and header.data.ndim == 2
    files.write(output, dataclasses.replace(header, data=out[..., 0] if flat else out))
