"""Find the best filter for an image, a terrain, a mesh, a mask or a screen effect."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.base.atomic import check_destination
from subtexel.base.extras import require
from subtexel.base.tables import text_table
from subtexel.cli import shared
from subtexel.cli.upsample import add_depth_options, add_normal_options, normals_of, planes_of
from subtexel.io.files import refuse_overwriting
from subtexel.io.side_inputs import read_depth
from subtexel.measure.compare import KINDS, compare
from subtexel.measure.report import table

EXAMPLE = "subtexel compare photo.png -o report.html"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "input",
        type=Path,
        metavar="FILE",
        help="an image, a terrain, a mesh, a mask, or an effect at full resolution",
    )
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("report.html"),
        metavar="REPORT.html",
        help="the report to write (default report.html)",
    )
    add(
        "--factor", type=int, default=4, help="by which a picture or terrain is reduced (default 4)"
    )
    add("--resolution", type=int, default=32, metavar="N", help="of a mesh's field (default 32)")
    add("--kind", choices=KINDS, help="default: as the file suggests; mask ranks distance textures")
    add("--depth", type=Path, metavar="FILE", help="ranks the upsamplers, with FILE as the effect")
    shared.add_kernel_files(parser)
    add_depth_options(parser)
    add_normal_options(parser, low=False)
    shared.add_reading_options(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output, [args.input, args.depth, args.normal])
    if args.output.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"cannot write {args.output}: a report's name must end in .html")
    check_destination(args.output)
    require("matplotlib", "report", "the report's plot")
    comparison = compare(
        args.input,
        nodata=args.nodata,
        shape=args.shape,
        factor=args.factor,
        resolution=args.resolution,
        kind=args.kind,
        kernels=args.kernel,
        depth=args.depth
        and read_depth(args.depth, args.depth_channel, args.depth_nodata, bool(args.near)).data,
        normal=normals_of(args, args.normal),
        **planes_of(args),
        channel=args.channel,
        device=shared.device_of(args),
    )
    comparison.save(args.output)
    print(text_table(*table(comparison.rows)))
    print(f"\n{comparison.advice}\n{args.output}" if comparison.advice else f"\n{args.output}")
