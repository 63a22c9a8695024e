"""Turn a mesh, a terrain or a volume into a field file, or into textures and a shader."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from subtexel.base.atomic import check_destination
from subtexel.cli import shared
from subtexel.export.bundle import SUFFIXES, check_bundle, import_settings, write_textures
from subtexel.export.snippets import LANGUAGES
from subtexel.fields.field import Field
from subtexel.fields.methods import METHODS, OWN
from subtexel.fields.nodes import TWISTS
from subtexel.fitting.bases import BASES
from subtexel.fitting.quantization import DTYPES
from subtexel.io.baked import description_of, is_saved_field
from subtexel.io.fields import MESH_RESOLUTION, Heights, in_bytes, open_field
from subtexel.io.files import refuse_overwriting

EXAMPLE = "subtexel bake model.obj model.ktx2 --fit --bits 8 --resolution 24 --language glsl"


def add_field_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--resolution",
        type=int,
        metavar="N",
        help=f"samples along the longest side (default for a mesh: {MESH_RESOLUTION})",
    )
    add(
        "--order",
        type=int,
        choices=(0, 1, 2),
        help="derivatives at each node of a sampled field: 0 is linear (default 1)",
    )
    add(
        "--twist",
        choices=TWISTS,
        help="the mixed derivative at order 1 (default: adini for terrain, zero for distances)",
    )
    add("--compact", action="store_true", default=None, help="pack an order-1 node into 8 bytes")
    add(
        "--fit",
        action="store_true",
        help="choose the coefficients by least squares, not by sampling",
    )
    add("--basis", choices=BASES, help="of a fit (default quadratic)")
    add(
        "--bits",
        type=int,
        choices=DTYPES,
        help="of each coefficient of a fit (default 32); or 8 with --order 0, for the usual "
        "sampled distance texture",
    )
    add(
        "--reach",
        type=shared.positive_number,
        metavar="CELLS",
        help="where a fit's distances saturate (default 3 for 8 bits, 64 for 16)",
    )
    add("--thickness", type=shared.positive_number, help="make a shell round an open mesh")
    add(
        "--spacing",
        type=shared.numbers,
        metavar="S",
        help="a grid's cell size in its heights' unit: one number, or one for each axis",
    )
    shared.add_reading_options(parser)


def field_of(args: argparse.Namespace, **more: Any) -> tuple[Field, Heights | None]:
    names = (
        "resolution",
        "order",
        "twist",
        "compact",
        "thickness",
        "spacing",
        "basis",
        "bits",
        "reach",
    )
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    is_usual = not args.fit and (args.bits, args.order) == (8, 0)
    if is_usual:
        del given["bits"]
    if args.fit:
        given.setdefault("basis", "quadratic")
        if unused := sorted(given.keys() & {"order", "twist", "compact"}):
            raise ValueError(f"--{unused[0]} is for sampled fields; use --basis")
    elif unused := sorted(given.keys() & {"basis", "bits", "reach"}):
        raise ValueError(f"--{unused[0]} needs --fit")
    field, heights = open_field(shared.source_of(args, args.input), **given | more)
    if is_usual and len(field.shape) != 3:
        raise ValueError("for a terrain, --bits needs --fit")
    return in_bytes(field) if is_usual else field, heights


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, metavar="IN", help="a mesh, a terrain, a volume, or a saved field"
    )
    add = parser.add_argument
    add(
        "output",
        type=Path,
        metavar="OUT",
        help=".ktx2, .dds or .png for an engine; .json for raw textures; .npz for subtexel",
    )
    add("--language", choices=LANGUAGES, help="also write the shader that reads the textures")
    add("--method", choices=METHODS, help="the tracer that the textures are for")
    add("--half", action="store_true", help="textures of 16-bit floats")
    add_field_options(parser)


def run(args: argparse.Namespace) -> None:
    output, suffix, method = args.output, args.output.suffix.lower(), args.method or OWN
    refuse_overwriting(output, [args.input])
    if suffix not in (".npz", *SUFFIXES):
        raise ValueError(
            f"cannot write {output}: its name must end in {', '.join(SUFFIXES)} or .npz"
        )
    if (args.method or args.half or args.language) and suffix == ".npz":
        raise ValueError(f"--language, --method and --half are for textures: {', '.join(SUFFIXES)}")
    is_baked = is_saved_field(args.input)
    inputs = [args.input, *[args.input.with_suffix(".json")] * bool(description_of(args.input))]
    check_bundle(output, 8 if is_baked else args.bits or 32, method, args.half, args.language)
    check_destination(output)
    field, _ = field_of(args)
    lines = [f"{output}: {repr(field).removeprefix('<subtexel.Field ')[:-1]}"]
    if suffix == ".npz":
        field.save(output)
    else:
        about = write_textures(field, output, method, args.half, args.language, inputs)
        others = [entry["file"] for entry in about["textures"].values()]
        others += [
            output.with_suffix(".json").name,
            *([about["shader"]["file"]] if args.language else []),
        ]
        if suffix != ".json":
            lines.append(f"Beside it: {', '.join(others[1:])}")
        lines += import_settings(about) if suffix == ".png" else []
    print("\n".join(lines))
