"""Make an atlas and metrics from a font, for sharp text at any size."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.base.arguments import Refusal
from subtexel.base.reading import reading, text_of
from subtexel.cli import shared
from subtexel.distance_textures.atlas import (
    CHANNELS,
    DEFAULT_SIZE,
    FONT_REACH,
    check_atlas_name,
    font_atlas,
    page_names,
)
from subtexel.distance_textures.texture import MASK_FILTERS
from subtexel.io.files import refuse_overwriting

EXAMPLE = 'subtexel font font.ttf text.json --characters "Hello, world"'


def _axis(text: str) -> tuple[str, float]:
    tag, _, value = text.partition("=")
    try:
        return tag, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a setting such as wght=700") from None


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("font", type=Path, metavar="FONT", help="TTF, OTF, WOFF or WOFF2")
    help = "BMFont metrics: .json, .xml, or .fnt for text. The PNG goes beside it"
    add("output", type=Path, metavar="OUT", help=help)
    help = f"texels in an em (default {DEFAULT_SIZE})"
    add("--size", type=int, default=DEFAULT_SIZE, metavar="N", help=help)
    add("--characters", metavar="TEXT", help="the ones to include (default: printable ASCII)")
    help = "include every character of this text file"
    add("--characters-from", type=Path, metavar="FILE", help=help)
    help = "3 for an MSDF (the default), or 1 for a plain SDF"
    add("--channels", type=int, choices=CHANNELS, default=3, help=help)
    help = "the one that the atlas will be read with (default bilinear)"
    add("--filter", default="bilinear", choices=MASK_FILTERS, help=help)
    help = f"the distance in texels at which values reach 0 and 255 (default {FONT_REACH:g})"
    add("--reach", type=shared.positive_number, default=FONT_REACH, metavar="TEXELS", help=help)
    help = "a variable font's coordinate, such as wght=700; give one for each axis"
    add("--axis", type=_axis, action="append", default=[], metavar="TAG=N", help=help)


def _characters_in(path: Path) -> str:
    if path.is_file() and not path.stat().st_size:
        return ""
    with reading(path):
        try:
            return text_of(path.read_bytes(), "strict")
        except UnicodeDecodeError:
            raise Refusal("it is not UTF-8 or UTF-16 text") from None


def run(args: argparse.Namespace) -> None:
    check_atlas_name(args.output)
    refuse_overwriting(args.output, [args.font, args.characters_from])
    characters = args.characters
    if args.characters_from:
        characters = (characters or "") + _characters_in(args.characters_from)
    options = {name: getattr(args, name) for name in ("channels", "filter", "reach")}
    atlas = font_atlas(args.font, characters, args.size, axes=dict(args.axis), **options)
    atlas.save(args.output)
    print(f"{args.output}: {repr(atlas).removeprefix('<subtexel.Atlas ')[:-1]}")
    print(f"Beside it: {', '.join(page_names(args.output, len(atlas.pages)))}")
    flags = " --channels 3" * (args.channels == 3) + f" --filter {args.filter}" * (
        args.filter != "bilinear"
    )
    stock = f"any {'MSDF' if args.channels == 3 else 'SDF'} shader, or " * (
        args.filter == "bilinear"
    )
    print(f"Draw it with {stock}`subtexel shader coverage{flags}`")
