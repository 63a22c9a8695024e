"""Write the texture that makes an exported B-spline pass through the samples."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.cli import shared
from subtexel.filters.prefilter import SPLINES, prefilter
from subtexel.io.conversion import converting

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
    add("--dim", type=int, default=2, choices=(1, 2, 3), help="the grid's axes, besides channels")
    shared.add_reading_options(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> None:
    with converting(shared.source_of(args, args.input), args.output) as file:
        options = {"edge": args.edge or "clamp", "dim": args.dim, "device": shared.device_of(args)}
        file.save_texture(prefilter(file.as_texture(), args.filter, **options))
