"""Resize images or grids."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.cli import batch, shared
from subtexel.filters.axis import ALIGNMENTS
from subtexel.gpu.device import Device
from subtexel.io import files
from subtexel.io.resizing import resize_file
from subtexel.io.side_inputs import read_weights

EXAMPLE = "subtexel resize photo.png large.png --scale 4 --filter lanczos"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    batch.add_files(parser)
    amount = parser.add_mutually_exclusive_group(required=True)
    amount.add_argument(
        "--scale",
        type=shared.positive_number,
        metavar="S",
        help="the new size over the old, such as 2 or 0.5",
    )
    amount.add_argument("--size", type=shared.size, metavar="WxH", help="the new size in pixels")
    add(
        "--align",
        default="centers",
        choices=ALIGNMENTS,
        help="keep the pixels' outer edges (centers, the default), or the first and last "
        "samples (corners)",
    )
    shared.add_color_options(parser)
    shared.add_filter_options(parser, "catmull-rom")


def run(args: argparse.Namespace) -> int:
    return batch.run_all(args, _resize_file)


def _resize_file(
    source: Path, output: Path, args: argparse.Namespace, device: Device | None
) -> None:
    files.refuse_overwriting(output, [*args.inputs, args.weights])
    resize_file(
        source,
        output,
        args.size,
        args.filter,
        scale=args.scale,
        edge=args.edge or "clamp",
        fill=args.fill,
        align=args.align,
        prefilter=args.prefilter,
        alpha=args.alpha,
        linear=args.linear,
        antiring=args.antiring,
        weights=args.weights and read_weights(args.weights),
        fetch=args.fetch,
        channel=args.channel,
        nodata=args.nodata,
        source_shape=args.shape,
        device=device,
    )
