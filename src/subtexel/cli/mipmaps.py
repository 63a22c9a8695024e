"""Write a picture with its mip levels, as KTX2 or DDS."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from subtexel.cli import batch, shared
from subtexel.filters.catalogue import FILTERS
from subtexel.gpu.device import Device
from subtexel.io.conversion import converting
from subtexel.io.files import TEXTURE_WRITERS, write_texture
from subtexel.textures.mipmaps import chain_of

EXAMPLE = "subtexel mipmaps leaves.png leaves.ktx2 --linear --alpha-test 0.5"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    batch.add_files(parser, "ktx2")
    help = f"{', '.join(FILTERS)} (default lanczos)"
    add("--filter", default="lanczos", choices=FILTERS, metavar="NAME", help=help)
    add("--antiring", action="store_true", help="do not overshoot beside edges")
    shared.add_edge(parser)
    shared.add_color_options(parser)
    add(
        "--alpha-test",
        type=float,
        metavar="T",
        help="keep the share of texels whose alpha passes this threshold, such as 0.5",
    )
    add(
        "--srgb",
        action=argparse.BooleanOptionalAction,
        help="whether engines should decode its colours (default: yes for 8-bit colour)",
    )
    add("--half", action="store_true", help="store floats in 16 bits")
    shared.add_reading_options(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> int:
    return batch.run_all(args, _write_chain, "ktx2")


def _write_chain(
    source: Path, output: Path, args: argparse.Namespace, device: Device | None
) -> None:
    if output.suffix.lower() not in TEXTURE_WRITERS:
        raise ValueError(
            f"cannot write {output}: only {' and '.join(TEXTURE_WRITERS)} hold mip levels"
        )
    with converting(shared.source_of(args, source), output, args.inputs) as file:
        image = file.operand(args.filter, args.alpha, args.linear, args.alpha_test is not None)
        levels = chain_of(
            image, args.filter, args.edge or "clamp", args.antiring, args.alpha_test, device
        )
    if args.half:
        largest = max(np.abs(level[np.isfinite(level)]).max(initial=0) for level in levels)
        is_float = levels[0].dtype.kind == "f" and file.header.white in (1, None)
        if not is_float or largest > np.finfo(np.float16).max:
            raise ValueError(f"--half is for floats up to 65504, which {source} does not hold")
        levels = [level.astype(np.float16) for level in levels]
    srgb = True if args.srgb is None and image.color.linear else args.srgb
    stored = write_texture(output, [replace(file.header, data=level) for level in levels], srgb)
    rows, columns = image.shape
    print(f"{output}: {columns} x {rows}, {len(levels)} levels of {stored.format.name}")
