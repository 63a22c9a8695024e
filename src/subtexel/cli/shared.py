"""Options and messages that several commands share."""

from __future__ import annotations

import argparse
import glob
import math
import os
import re
import sys
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from subtexel.filters.catalogue import FILTERS
from subtexel.filters.kernel_files import is_kernel_file
from subtexel.filters.options import FETCHES
from subtexel.gpu.device import Device
from subtexel.gpu.errors import DeviceError
from subtexel.grids.edges import EDGES
from subtexel.io.files import InputFile

EXPECTED_ERRORS = (ValueError, TypeError, OSError, ImportError, MemoryError, DeviceError)


def report(message: object) -> None:
    text = "out of memory" if isinstance(message, MemoryError) else " ".join(str(message).split())
    print(f"subtexel: {text}", file=sys.stderr)


def named(path: Path, message: object) -> str:
    """A message about one of several inputs, with its name in front unless it has that."""
    return str(message) if path.name in str(message) else f"{path}: {message}"


def size(text: str) -> tuple[int, int]:
    """Parses WxH into an array's shape, (rows, columns)."""
    match = re.fullmatch(r"(\d+)[xX×](\d+)", text)
    if not match or not int(match[1]) or not int(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 1920x1080")
    return int(match[2]), int(match[1])


def positive_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return number


def numbers(text: str) -> float | tuple[float, ...]:
    try:
        return tuple(map(float, text.split(","))) if "," in text else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers separated by commas") from None


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", help="a number or name from `subtexel info`")


def device_of(args: argparse.Namespace) -> Device | None:
    return None if args.device is None else Device(args.device)


def add_shaders(parser: argparse.ArgumentParser) -> None:
    help = "a folder laid out like shaders/, whose files stand in"
    parser.add_argument("--shaders", type=Path, metavar="DIR", help=help)


def shader_folders(args: argparse.Namespace) -> list[Path]:
    if args.shaders and not args.shaders.is_dir():
        raise NotADirectoryError(f"--shaders: there is no folder {args.shaders}")
    return [args.shaders] if args.shaders else []


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--channel", help="an EXR channel, an .npz array, a NetCDF variable, or a band from 1")
    add("--nodata", type=float, metavar="VALUE", help="a stored value that means missing")
    add("--shape", type=size, metavar="WxH", help="of a .r16 or .raw heightmap (default: square)")


def source_of(args: argparse.Namespace, path: Path) -> InputFile:
    return InputFile(path, args.channel, args.nodata, args.shape)


def add_edge(
    parser: argparse.ArgumentParser, default: str = "clamp", rules: Iterable[str] = EDGES
) -> None:
    parser.add_argument(
        "--edge",
        type=lambda text: tuple(text.split(",")) if "," in text else text,
        help=f"{', '.join(rules)}, or ROWS,COLUMNS (default {default})",
    )


def name_or_kernel(names: Collection[str]) -> Callable[[str], str]:
    def checked(text: str) -> str:
        if text not in names and not is_kernel_file(text):
            listing = f"choose from {', '.join(names)}, or give a .glsl kernel file"
            raise argparse.ArgumentTypeError(f"invalid choice: {text!r} ({listing})")
        return text

    return checked


def add_filter(
    parser: argparse.ArgumentParser, default: str, names: Collection[str] = FILTERS
) -> None:
    help = f"{', '.join(names)}, or a kernel file (default {default})"
    parser.add_argument(
        "--filter", default=default, type=name_or_kernel(names), metavar="NAME", help=help
    )


def add_kernel_files(parser: argparse.ArgumentParser) -> None:
    help = "a kernel file to set beside our filters; give it again for another"
    parser.add_argument(
        "--kernel", action="append", default=[], type=Path, metavar="FILE", help=help
    )


def add_kernel_options(parser: argparse.ArgumentParser, default: str) -> None:
    add = parser.add_argument
    add_filter(parser, default)
    add("--prefilter", action="store_true", help="make a B-spline pass through the samples")
    add("--antiring", action="store_true", help="do not overshoot beside edges")


def add_color_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--linear", action="store_true", help="filter sRGB colour in linear light")
    parser.add_argument(
        "--alpha",
        action=argparse.BooleanOptionalAction,
        help="whether the last channel is straight alpha (default: as the file says)",
    )


def add_filter_options(parser: argparse.ArgumentParser, default: str) -> None:
    add = parser.add_argument
    add_kernel_options(parser, default)
    add_edge(parser)
    add("--fill", type=float, default=0.0, help="the value beyond a constant edge")
    add("--weights", type=Path, metavar="FILE", help="a weight for each sample")
    add(
        "--fetch",
        default="auto",
        choices=FETCHES,
        help="read taps one by one (exact), or merged by the texture unit (hardware); auto "
        "merges only where that loses no precision",
    )
    add_reading_options(parser)
    add_device(parser)


def expanded(paths: Iterable[Path]) -> list[Path]:
    """Expands * and ? in paths, which the shells of Windows leave to the program."""
    found = []
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        matches = [] if os.path.lexists(path) else sorted(glob.glob(pattern))
        found += [Path(match) for match in matches] or [path]
    return found
