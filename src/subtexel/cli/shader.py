"""Print a shader to paste into an engine."""

from __future__ import annotations

import argparse

from subtexel.cli import shared
from subtexel.export.descriptions import DEPTHS, EXPORT_FETCHES, MIPS, SNIPPETS
from subtexel.export.snippets import LANGUAGES, source_of
from subtexel.fields.methods import METHODS
from subtexel.fields.nodes import TWISTS
from subtexel.fields.precision import DTYPES
from subtexel.filters.depths import PICKS
from subtexel.filters.upsample import UPSAMPLE_FILTERS
from subtexel.grids.edges import EDGES

_OPTIONS = (
    "dim",
    "fetch",
    "edge",
    "gradient",
    "weights",
    "antiring",
    "mip",
    "filter",
    "refine",
    "depth",
    "depth_in_alpha",
    "pick",
    "order",
    "twist",
    "compact",
    "method",
    "bits",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=SNIPPETS, metavar="NAME", help=", ".join(SNIPPETS))
    parser.add_argument("--language", default="glsl", choices=LANGUAGES)
    shared.add_shaders(parser)
    add = parser.add_argument_group("for a filter").add_argument
    add("--dim", type=int, choices=(1, 2, 3))
    add("--fetch", choices=EXPORT_FETCHES)
    add("--edge", choices=EDGES, help="of an exact filter; a hardware one follows its sampler")
    add("--gradient", action="store_true", default=None)
    add("--weights", action="store_true", default=None, help="take a weight for each sample")
    add("--antiring", action="store_true", default=None, help="do not overshoot beside edges")
    add(
        "--mip",
        choices=MIPS,
        help="take a level, hand over to the hardware, or filter the footprint",
    )
    add = parser.add_argument_group("for depth-upsample and depth-downsample").add_argument
    add("--filter", choices=UPSAMPLE_FILTERS)
    add("--refine", action="store_true", default=None, help="fit a plane through the taps")
    add("--depth", choices=DEPTHS, help="distances, or a depth buffer's values")
    add("--depth-in-alpha", action="store_true", default=None, help="one texture, and not two")
    add("--pick", choices=PICKS)
    add = parser.add_argument_group("for fields and tracers").add_argument
    add("--method", choices=METHODS, help="of a tracer")
    add("--order", type=int, choices=(0, 1, 2))
    add("--bits", type=int, choices=DTYPES, help="of a fitted field, whose basis is the method")
    add("--twist", choices=TWISTS)
    add("--compact", action="store_true", default=None)


def run(args: argparse.Namespace) -> None:
    given = {name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None}
    print(source_of(args.name, args.language, given, shared.shader_folders(args)), end="")
