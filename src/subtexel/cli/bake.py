"""Turn a mesh, a terrain or a volume into a field file."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from subtexel.cli import shared
from subtexel.disk.atomic import check_destination
from subtexel.export.textures import write_textures
from subtexel.fields.bases import BASES
from subtexel.fields.field import Field
from subtexel.fields.methods import METHODS, OWN
from subtexel.fields.nodes import TWISTS
from subtexel.fields.precision import DTYPES
from subtexel.io.fields import MESH_RESOLUTION, Heights, open_field
from subtexel.io.files import refuse_overwriting


def add_field_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--resolution",
        type=int,
        metavar="N",
        help=f"samples along the longest side (default for a mesh: {MESH_RESOLUTION})",
    )
    add("--order", type=int, choices=(0, 1, 2), help="default 1")
    add("--twist", choices=TWISTS, help="default: adini for terrain, zero for distances")
    add("--compact", action="store_true", default=None, help="8 bytes a sample")
    add("--fit", action="store_true", help="choose the numbers by least squares, not by sampling")
    add("--basis", choices=BASES, help="of a fit (default quadratic)")
    add("--bits", type=int, choices=DTYPES, help="of each number of a fit (default 32)")
    add("--thickness", type=shared.positive_number, help="make a shell round an open mesh")
    add(
        "--spacing",
        type=shared.numbers,
        metavar="S",
        help="a grid's cell size in its heights' unit: one number, or one for each axis",
    )
    shared.add_reading_options(parser)


def field_of(args: argparse.Namespace, **more: Any) -> tuple[Field, Heights | None]:
    names = ("resolution", "order", "twist", "compact", "thickness", "spacing", "basis", "bits")
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if args.fit:
        given.setdefault("basis", "quadratic")
        if unused := sorted(given.keys() & {"order", "twist", "compact"}):
            raise ValueError(f"--{unused[0]} is for sampled fields; use --basis")
    elif unused := sorted(given.keys() & {"basis", "bits"}):
        raise ValueError(f"--{unused[0]} needs --fit")
    return open_field(shared.source_of(args, args.input), **given | more)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN")
    parser.add_argument("output", type=Path, metavar="OUT", help=".npz, or .json for raw textures")
    parser.add_argument("--method", choices=METHODS, help="the tracer that raw textures are for")
    parser.add_argument("--half", action="store_true", help="raw textures of 16-bit floats")
    add_field_options(parser)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output, [args.input])
    if args.output.suffix.lower() not in (".npz", ".json"):
        raise ValueError(f"cannot write {args.output}: a field's name must end in .npz or .json")
    if (args.method or args.half) and args.output.suffix.lower() == ".npz":
        raise ValueError("--method and --half are for raw textures, whose name ends in .json")
    check_destination(args.output)
    field, _ = field_of(args)
    if args.output.suffix.lower() == ".json":
        write_textures(field, args.output, args.method or OWN, args.half)
    else:
        field.save(args.output)
    print(f"{args.output}: {repr(field).removeprefix('<subtexel.Field ')[:-1]}")
