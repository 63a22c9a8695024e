"""Turn meshes, a terrain or a volume into a field file, or into textures and a shader."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from subtexel.base.atomic import check_destination
from subtexel.base.progress import tracked
from subtexel.cli import shared
from subtexel.export.bundle import (
    SUFFIXES,
    check_bundle,
    import_settings,
    write_props,
    write_textures,
)
from subtexel.export.packing import check_room
from subtexel.export.props import Props, check_alike
from subtexel.export.snippets import LANGUAGES
from subtexel.export.textures import Bake, bake_of
from subtexel.fields.field import Field
from subtexel.fields.methods import METHODS, OWN
from subtexel.fields.nodes import TWISTS
from subtexel.fitting.bases import BASES
from subtexel.fitting.quantization import DTYPES
from subtexel.io.baked import description_of, is_saved_field
from subtexel.io.fields import MESH_RESOLUTION, Heights, in_bytes, open_field, planned_shape
from subtexel.io.files import refuse_overwriting
from subtexel.meshes.files import is_mesh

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


def _field_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options of `open_field` that the flags give."""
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
    if _is_usual(args):
        del given["bits"]
    if args.fit:
        given.setdefault("basis", "quadratic")
        if unused := sorted(given.keys() & {"order", "twist", "compact"}):
            raise ValueError(f"--{unused[0]} is for sampled fields; use --basis")
    elif unused := sorted(given.keys() & {"basis", "bits", "reach"}):
        raise ValueError(f"--{unused[0]} needs --fit")
    return given


def _is_usual(args: argparse.Namespace) -> bool:
    """Whether the flags ask for the usual distance texture: sampled, linear and in 8 bits."""
    return not args.fit and (args.bits, args.order) == (8, 0)


def field_of(args: argparse.Namespace, path: Path, **more: Any) -> tuple[Field, Heights | None]:
    field, heights = open_field(shared.source_of(args, path), **_field_options(args) | more)
    if _is_usual(args) and len(field.shape) != 3:
        raise ValueError("for a terrain, --bits needs --fit")
    return in_bytes(field) if _is_usual(args) else field, heights


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        type=Path,
        metavar="IN",
        help="a mesh, a terrain, a volume, or a saved field; several solids share one texture",
    )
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


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Puts an input's name in the errors and warnings that do not have it."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except ValueError as error:
        raise ValueError(shared.named(path, error)) from error
    for warning in caught:
        warnings.warn(shared.named(path, warning.message), stacklevel=2)


def _props_of(args: argparse.Namespace, paths: list[Path], method: str) -> Props:
    """Bakes each input. The flags are for those that are not saved fields already."""
    options, saved, shapes = _field_options(args), {}, []
    for path in paths:
        with _naming(path):
            if is_saved_field(path):
                saved[path] = Field.load(path)
            source = shared.source_of(args, path)
            shapes.append(saved[path].shape if path in saved else planned_shape(source, options))
            if len(shapes[-1]) != 3:
                raise ValueError("only solids can share a texture, and this is a terrain")
    if options and saved.keys() >= set(paths):
        raise ValueError("the inputs are baked already; bake their sources to change them")
    check_room(shapes, BASES[options.get("basis", "linear")].border)

    bakes: dict[Path, Bake] = {}
    for path in tracked(sorted(paths, key=lambda path: path not in saved), "props"):
        with _naming(path):
            quiet: dict[str, Any] = {"progress": False} if is_mesh(path) else {"thickness": None}
            field = saved[path] if path in saved else field_of(args, path, **quiet)[0]
            check_bundle(args.output, field.bits, method, args.half, args.language)
            bakes[path] = bake_of(field, method, args.half)
        check_alike(bakes[path], path, *next((bake, file) for file, bake in bakes.items()))
    return Props([bakes[path] for path in paths], paths)


def run(args: argparse.Namespace) -> None:
    output, suffix, method = args.output, args.output.suffix.lower(), args.method or OWN
    paths = shared.expanded(args.inputs)
    refuse_overwriting(output, paths)
    allowed = SUFFIXES if len(paths) > 1 else (*SUFFIXES, ".npz")
    if suffix not in allowed:
        endings = f"{', '.join(allowed[:-1])} or {allowed[-1]}"
        raise ValueError(f"cannot write {output}: its name must end in {endings}")
    if (args.method or args.half or args.language) and suffix == ".npz":
        raise ValueError(f"--language, --method and --half are for textures: {', '.join(SUFFIXES)}")
    inputs = [*paths, *(path.with_suffix(".json") for path in paths if description_of(path))]
    bits = 8 if all(map(is_saved_field, paths)) else args.bits or 32
    check_bundle(output, bits, method, args.half, args.language)
    check_destination(output)
    if len(paths) > 1:
        about = write_props(_props_of(args, paths, method), output, args.language, inputs)
        size = " x ".join(map(str, next(iter(about["textures"].values()))["size"]))
        print(f"{output}: {len(paths)} props in {size} texels")
    else:
        field, _ = field_of(args, paths[0])
        if suffix == ".npz":
            field.save(output)
        else:
            about = write_textures(field, output, method, args.half, args.language, inputs)
        print(f"{output}: {repr(field).removeprefix('<subtexel.Field ')[:-1]}")
    if suffix not in (".npz", ".json"):
        others = [entry["file"] for entry in about["textures"].values()][1:]
        others += [output.with_suffix(".json").name]
        others += [about["shader"]["file"]] if args.language else []
        print(f"Beside it: {', '.join(others)}")
    if suffix == ".png":
        print("\n".join(import_settings(about)))
