"""Write the texture that makes an exported B-spline pass through the samples."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from subtexel.cli import shared
from subtexel.filters.prefilter import SPLINES, prefilter
from subtexel.grids.formats import NORMALISED
from subtexel.io import files
from subtexel.io.raster import Raster, check_blendable


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN")
    add(
        "output", type=Path, metavar="OUT", help="in a format that holds floats: .tif, .exr or .npy"
    )
    add("--filter", default="bicubic", choices=SPLINES)
    shared.add_edge(parser)
    add("--dim", type=int, default=2, choices=(1, 2, 3), help="the grid's axes, besides channels")
    shared.add_reading_options(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> None:
    files.refuse_overwriting(args.output, [args.input])
    files.check_output(args.output)
    raster = shared.source_of(args, args.input).read()
    check_blendable(raster, args.input, args.filter)
    data, device = raster.data, shared.device_of(args)
    if data.dtype in NORMALISED and raster.transform is None:  # as a shader would have read them
        data = data / np.float32(np.iinfo(data.dtype).max)
    found = prefilter(data, args.filter, edge=args.edge or "clamp", dim=args.dim, device=device)
    place = {name: getattr(raster, name) for name in ("crs", "transform", "pixel_is_point")}
    files.write(args.output, Raster(found, **place))
