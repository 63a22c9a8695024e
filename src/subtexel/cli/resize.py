"""Resize images or grids."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from subtexel.base.progress import tracked
from subtexel.cli import shared
from subtexel.filters.axis import ALIGNMENTS
from subtexel.gpu.device import Device, resolve
from subtexel.io import files
from subtexel.io.guides import read_weights
from subtexel.io.resizing import resize_file


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="IN")
    add("output", metavar="OUT", help="a file, or a folder for several inputs")
    amount = parser.add_mutually_exclusive_group(required=True)
    amount.add_argument("--scale", type=shared.positive_number, metavar="S")
    amount.add_argument("--size", type=shared.size, metavar="WxH")
    add("--align", default="centers", choices=ALIGNMENTS)
    shared.add_color_options(parser)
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
        weights=read_weights(args.weights),
        fetch=args.fetch,
        channel=args.channel,
        nodata=args.nodata,
        source_shape=args.shape,
        device=device,
    )
