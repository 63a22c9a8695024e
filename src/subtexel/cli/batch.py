"""Commands that take one file to another, or many files into a folder."""

from __future__ import annotations

import argparse
import os
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from subtexel.base.progress import tracked
from subtexel.cli import shared
from subtexel.gpu.device import Device, resolve
from subtexel.io import files

Convert = Callable[[Path, Path, argparse.Namespace, Device | None], None]


def add_files(parser: argparse.ArgumentParser, default_format: str = "the input's") -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        type=Path,
        metavar="IN",
        help="one file or several; * and ? work in any shell",
    )
    add("output", metavar="OUT", help="a file, or a folder for several inputs")
    add(
        "--format", metavar="EXT", help=f"for files written to a folder (default: {default_format})"
    )


def run_all(args: argparse.Namespace, convert: Convert, default_format: str = "") -> int:
    """Converts each input, and returns the exit code. A bad file is reported and skipped."""
    output, args.inputs = Path(args.output), shared.expanded(args.inputs)
    needs_device = "device" in args
    if len(args.inputs) == 1 and (folder := args.inputs[0]).is_dir():
        raise IsADirectoryError(f"{folder} is a folder; give its files, as in {folder / '*.png'}")
    if len(args.inputs) == 1 and not (output.is_dir() or args.output.endswith(("/", os.sep))):
        if args.format:
            raise ValueError(f"--format is for an output folder; {output}'s name gives its format")
        convert(args.inputs[0], output, args, shared.device_of(args) if needs_device else None)
        return 0
    named_as_file = files.is_writable_format(output) and not args.output.endswith(("/", os.sep))
    if output.is_file() or (named_as_file and not output.is_dir()):
        raise ValueError(f"several inputs need an output folder, and {output} is a file")
    device = resolve(shared.device_of(args)) if needs_device else None
    output.mkdir(parents=True, exist_ok=True)
    written: dict[str, Path] = {}
    for source in tracked(args.inputs, "files"):
        suffix = (args.format or default_format).lstrip(".")
        name = f"{source.stem}.{suffix}" if suffix else source.name
        try:
            if name.casefold() in written:
                raise ValueError(f"{output / name} was just made from {written[name.casefold()]}")
            with warnings.catch_warnings():
                warnings.showwarning = partial(_warn_about, source)
                convert(source, output / name, args, device)
            written[name.casefold()] = source
        except shared.EXPECTED_ERRORS as error:
            shared.report(error if str(source) in str(error) else f"{source}: {error}")
    return int(len(written) < len(args.inputs))


def _warn_about(source: Path, message: object, *_: object, **__: object) -> None:
    shared.report(f"warning: {shared.named(source, message)}")
