"""Make textures that are ready to ship: with mip levels, as KTX2 or DDS."""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from subtexel.cli import batch, shared
from subtexel.gpu.device import Device
from subtexel.grids.normal_maps import Image, unit_vectors
from subtexel.io.conversion import Conversion, converting
from subtexel.io.files import TEXTURE_WRITERS, read, write_texture
from subtexel.io.formats.blocks import CODECS
from subtexel.io.kinds import KINDS, is_roughness, kind_of
from subtexel.io.raster import as_colors, check_is_2d
from subtexel.textures.mipmaps import chain_of, mipmaps, roughen_by

EXAMPLE = "subtexel mipmaps leaves.png leaves.ktx2 --alpha-test 0.5 --compress"
_FACING_AWAY = 0.01
"""If more than this fraction of normals have a negative z, they are in object space."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    batch.add_files(parser, "ktx2")
    add("--kind", choices=KINDS, help="what the files hold (default: told from each one)")
    add(
        "--compress",
        nargs="?",
        const=True,
        default=False,
        type=str.lower,
        choices=CODECS,
        metavar="FORMAT",
        help=f"{', '.join(CODECS)} (default: by the kind)",
    )
    help = "make each level of a roughness texture rougher by the spread of these normals"
    add("--normal-map", type=Path, metavar="FILE", help=help)
    add("--flip", action="store_true", help="turn the rows over, for three.js's stock geometry")
    shared.add_filter(parser, "lanczos")
    add("--antiring", action="store_true", help="do not overshoot beside edges, as for hdr")
    shared.add_edge(parser)
    either = partial(add, action=argparse.BooleanOptionalAction)
    either("--linear", help="filter sRGB colour in linear light (default: yes for color)")
    either("--alpha", help="whether the last channel is straight alpha (default: as the file says)")
    either("--srgb", help="whether engines should decode its colours (default: yes for color)")
    help = "keep the share of texels whose alpha passes this threshold, such as 0.5"
    add("--alpha-test", type=float, metavar="T", help=help)
    add("--half", action="store_true", help="store floats in 16 bits")
    shared.add_reading_options(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> int:
    return batch.run_all(args, _write_chain, "ktx2")


def _kind(file: Conversion, args: argparse.Namespace, has_normals: bool) -> tuple[str, str]:
    """The file's kind, and what decided it. Flags that only suit one kind decide too."""
    kind, reason = kind_of(whole := file.whole(), file.path)
    is_coded = whole.white not in (1, None)
    if args.kind:
        return args.kind, "flags"
    if is_coded and kind != "color" and (args.linear or args.srgb):
        return "color", "flags"
    if kind != "data" and (
        has_normals or (kind == "color" and args.srgb is False and not args.linear)
    ):
        return "data", "flags"
    return kind, reason


def _levels(
    file: Conversion,
    kind: str,
    alpha_test: float | None,
    args: argparse.Namespace,
    device: Device | None,
) -> list[Image]:
    edge, antiring = args.edge or "clamp", args.antiring or kind == "hdr"
    if kind == "normal":
        file.header = as_colors(file.whole())
        options = {"edge": edge, "antiring": antiring, "device": device}
        return mipmaps(file.header.data, args.filter, normals=True, **options)
    had_alpha, is_srgb = file.header.alpha, kind == "color" and file.header.transfer == "srgb"
    is_weighted = kind != "data" or alpha_test is not None
    alpha = args.alpha if args.alpha is not None or is_weighted else False
    linear = is_srgb if args.linear is None else args.linear
    image = file.operand(args.filter, alpha, linear, alpha_test is not None)
    if args.alpha is None and had_alpha:
        file.header = replace(file.header, alpha=True)
    levels = chain_of(image, args.filter, edge, antiring, alpha_test, device)
    return [np.maximum(level, 0) for level in levels] if kind == "hdr" else levels


def _write_chain(
    source: Path, output: Path, args: argparse.Namespace, device: Device | None
) -> None:
    if output.suffix.lower() not in TEXTURE_WRITERS:
        raise ValueError(
            f"cannot write {output}: only {' and '.join(TEXTURE_WRITERS)} hold mip levels"
        )
    is_alone = len(args.inputs) == 1  # in a batch, a flag passes over the files that it cannot suit
    has_normals = bool(args.normal_map) and (is_alone or is_roughness(source))
    with converting(
        shared.source_of(args, source), output, [*args.inputs, args.normal_map]
    ) as file:
        check_is_2d(file.header, source)
        kind, reason = _kind(file, args, has_normals)
        is_cutout = is_alone or (
            kind in ("color", "hdr")
            and (args.alpha or file.header.alpha or file.header.premultiplied)
        )
        alpha_test = args.alpha_test if is_cutout else None
        if kind == "normal" and alpha_test is not None:
            raise ValueError(f"--alpha-test is not for normals, which {source} holds; give --kind")
        levels = _levels(file, kind, alpha_test, args, device)
    if has_normals:
        roughen_by(levels, as_colors(read(args.normal_map)).data, str(args.normal_map), device)
    is_float = levels[0].dtype.kind == "f" and file.header.white in (1, None)
    if args.half and (is_float or is_alone):
        largest = max(np.abs(level[np.isfinite(level)]).max(initial=0) for level in levels)
        if not is_float or largest > np.finfo(np.float16).max:
            raise ValueError(f"--half is for floats up to 65504, which {source} does not hold")
        levels = [level.astype(np.float16) for level in levels]
    is_color = kind == "color" and file.header.white not in (1, None)
    srgb, compress = is_color if args.srgb is None else args.srgb, args.compress
    if compress is True and kind == "normal":
        levels, compress = _compressible(levels, source.name)
    rasters = [replace(file.header, data=x[::-1] if args.flip else x) for x in levels]
    stored = write_texture(output, rasters, srgb, compress, alpha_test)
    rows, columns = levels[0].shape[:2]
    print(
        f"{output}: {kind} (by the {reason}), {columns} x {rows}, {len(levels)} levels of "
        f"{stored.name}{', made rougher' * has_normals}{', flipped' * args.flip}"
    )


def _compressible(levels: list[Image], name: str) -> tuple[list[Image], str]:
    """A normal map's levels, and their codec. BC5 would lose a fourth channel, or z's sign."""
    vectors = [unit_vectors(level, name) for level in levels]
    if levels[0].dtype.kind != "u":
        levels = [np.rint(127.5 * (1 + level)).astype(np.uint8) for level in vectors]
    has_fourth = (levels[0][..., 3:] != np.iinfo(levels[0].dtype).max).any()
    return levels, "bc7" if has_fourth or np.mean(vectors[0][..., 2] < 0) > _FACING_AWAY else "bc5"
