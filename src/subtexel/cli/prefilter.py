"""Write the texture that makes an exported B-spline pass through the samples."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.cli import shared
from subtexel.filters.prefilter import SPLINES, prefilter
from subtexel.io.conversion import converting
from subtexel.io.derived import as_shader_reads, with_coefficients
from subtexel.io.files import write
from subtexel.io.raster import check_blendable, grid_axes

EXAMPLE = "subtexel prefilter photo.png coefficients.tif --filter bicubic"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN", help="an image, a grid or a volume")
    add(
        "output", type=Path, metavar="OUT", help="in a format that holds floats: .tif, .exr or .npy"
    )
    add(
        "--filter",
        default="bicubic",
        choices=SPLINES,
        help="the B-spline that will read it (default bicubic)",
    )
    shared.add_edge(parser)
    help = "the grid's axes, besides channels (default 2, or 3 for a file that says it is a volume)"
    add("--dim", type=int, choices=(1, 2, 3), help=help)
    shared.add_reading_options(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> None:
    with converting(shared.source_of(args, args.input), args.output) as file:
        source = file.whole()
    check_blendable(source, args.input)
    dim = args.dim or grid_axes(source, args.input)
    edge, device = args.edge or "clamp", shared.device_of(args)
    values = prefilter(as_shader_reads(source), args.filter, edge=edge, dim=dim, device=device)
    write(args.output, with_coefficients(source, values, args.output))
