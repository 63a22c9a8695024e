"""Fit a small distance texture to a glyph, icon or cutout."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.cli import batch, shared
from subtexel.distance_textures.coverage import coverage_of
from subtexel.distance_textures.texture import DEFAULT_REACH, MASK_EDGES, MASK_FILTERS, texture_of
from subtexel.gpu.device import Device
from subtexel.io.conversion import converting
from subtexel.io.derived import on_same_ground
from subtexel.io.files import write

EXAMPLE = "subtexel distance-texture glyphs.png glyphs_sdf.png --size 64x32"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    batch.add_files(parser, "png")
    add("--size", type=shared.size, required=True, metavar="WxH", help="of the texture")
    help = "the one that the texture will be read with (default bilinear)"
    add("--filter", default="bilinear", choices=MASK_FILTERS, help=help)
    help = f"the distance in texels at which values reach 0 and 255 (default {DEFAULT_REACH:g})"
    add("--reach", type=shared.positive_number, default=DEFAULT_REACH, metavar="TEXELS", help=help)
    shared.add_edge(parser, rules=MASK_EDGES)
    help = "store the true distance at each texel, as the usual texture does"
    add("--no-fit", dest="fit", action="store_false", help=help)
    add("--invert", action="store_true", help="the shape is the dark or transparent part")
    shared.add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    return batch.run_all(args, _write_texture, "png")


def _write_texture(source: Path, output: Path, args: argparse.Namespace, _: Device | None) -> None:
    with converting(shared.source_of(args, source), output, args.inputs) as file:
        mask = file.whole()
    coverage = coverage_of(mask, source)
    coverage = 1 - coverage if args.invert else coverage
    edge = args.edge or "clamp"
    texture = texture_of(coverage, args.size, args.filter, args.reach, edge, args.fit)
    write(output, on_same_ground(mask, texture))
