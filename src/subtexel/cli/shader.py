"""Print a shader to paste into an engine."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.cli import shared
from subtexel.export.descriptions import DEPTHS, SNIPPETS
from subtexel.export.filter_snippets import EXPORT_FETCHES, MIPS
from subtexel.export.library import write_libraries
from subtexel.export.snippets import LANGUAGES, source_of
from subtexel.fields.methods import METHODS
from subtexel.fields.nodes import TWISTS
from subtexel.filters.depths import PICKS
from subtexel.filters.upsample import UPSAMPLE_FILTERS
from subtexel.fitting.quantization import DTYPES
from subtexel.grids.edges import EDGES

EXAMPLE = "subtexel shader bicubic --language hlsl"

_OPTIONS = (
    "dim",
    "fetch",
    "edge",
    "gradient",
    "weights",
    "antiring",
    "mip",
    "layers",
    "region",
    "filter",
    "channels",
    "refine",
    "normals",
    "depth",
    "depth_in_alpha",
    "depth_texture",
    "pick",
    "order",
    "twist",
    "compact",
    "method",
    "bits",
    "prefix",
)


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True).add_argument
    help = f"{', '.join(SNIPPETS)}, or a kernel file"
    what("name", nargs="?", type=shared.name_or_kernel(SNIPPETS), metavar="NAME", help=help)
    what("--all", type=Path, metavar="DIR", help="write an include file for each language there")
    parser.add_argument("--language", choices=LANGUAGES, help="the default is glsl")
    help = "replaces st in the names, so that a shader can hold a second copy"
    parser.add_argument("--prefix", metavar="WORD", help=help)
    shared.add_shaders(parser)
    add = parser.add_argument_group("for a filter").add_argument
    add("--dim", type=int, choices=(1, 2, 3), help="the texture's axes (default 2)")
    add(
        "--fetch",
        choices=EXPORT_FETCHES,
        help="how taps are read; also for coverage and the fields",
    )
    add("--edge", choices=EDGES, help="of an exact filter; a hardware one follows its sampler")
    add("--gradient", action="store_true", default=None, help="also for field-2d and field-3d")
    add("--weights", action="store_true", default=None, help="take a weight for each sample")
    add("--antiring", action="store_true", default=None, help="do not overshoot beside edges")
    add(
        "--mip",
        choices=MIPS,
        help="take a level, hand over to the hardware, or filter the footprint",
    )
    add("--layers", action="store_true", default=None, help="read a texture array")
    add("--region", action="store_true", default=None, help="stay within one rectangle of an atlas")
    add = parser.add_argument_group("for coverage").add_argument
    add("--channels", type=int, choices=(1, 3), help="3 reads an MSDF (default 1)")
    add = parser.add_argument_group(
        "for depth-upsample, depth-sharpen and depth-downsample"
    ).add_argument
    help = f"{', '.join(UPSAMPLE_FILTERS)}, or a kernel file; also for coverage"
    add("--filter", type=shared.name_or_kernel(UPSAMPLE_FILTERS), metavar="NAME", help=help)
    add("--refine", action="store_true", default=None, help="fit a plane through the taps")
    add("--normals", action="store_true", default=None, help="keep to one side of a crease too")
    add("--depth", choices=DEPTHS, help="distances, or a depth buffer's values")
    add("--depth-in-alpha", action="store_true", default=None, help="one texture, and not two")
    add("--depth-texture", action="store_true", default=None, help="take WGSL's texture_depth_2d")
    add("--pick", choices=PICKS, help="which depth under each pixel depth-downsample takes")
    add = parser.add_argument_group("for fields and tracers").add_argument
    add("--method", choices=METHODS, help="the basis that joins the nodes")
    add(
        "--order",
        type=int,
        choices=(0, 1, 2),
        help="derivatives at each node of a sampled field (default 1)",
    )
    add("--bits", type=int, choices=DTYPES, help="of a fitted field, whose basis is the method")
    add("--twist", choices=TWISTS, help="the mixed derivative that the field was made with")
    add(
        "--compact",
        action="store_true",
        default=None,
        help="for a field that was baked with --compact",
    )


def run(args: argparse.Namespace) -> None:
    given = {name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None}
    folders = shared.shader_folders(args)
    if args.all is None:
        print(source_of(args.name, args.language or "glsl", given, folders), end="")
    elif flags := [*given, *["language"] * bool(args.language)]:
        raise ValueError(f"--all writes a fixed set, so it takes no --{flags[0].replace('_', '-')}")
    else:
        print(*write_libraries(args.all, folders), sep="\n")
