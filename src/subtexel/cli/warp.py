"""Turn, rectify or remap an image or a grid."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.cli import shared
from subtexel.filters.options import Options
from subtexel.io.conversion import converting
from subtexel.io.geo.place import warped_place
from subtexel.io.side_inputs import read_map
from subtexel.warps.mappings import mapping_of
from subtexel.warps.matrices import rectifying, turning
from subtexel.warps.warp import warp_of_array

EXAMPLE = "subtexel warp photo.png level.png --rotate 12"

_MOST_AT_ONCE = 1 << 22
"""Values. From a larger file, each tile of the result reads only its own part."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN", help="an image or a grid")
    add("output", type=Path, metavar="OUT", help="the file to write")
    way = parser.add_mutually_exclusive_group(required=True).add_argument
    way("--rotate", type=float, metavar="DEGREES", help="anticlockwise, about the middle")
    way(
        "--matrix",
        type=shared.numbers,
        metavar="M",
        help="6 or 9 numbers, row by row, that take a result's (row, column, 1) to the source's",
    )
    way(
        "--corners",
        type=shared.numbers,
        metavar="POINTS",
        help="x,y in pixels of what becomes the top left, top right, bottom right and bottom left",
    )
    way("--map", type=Path, metavar="FILE", help="the source's row and column for each pixel")
    add(
        "--size",
        type=shared.size,
        metavar="WxH",
        help="default: what holds a turn or the corners; for a matrix, the source's",
    )
    shared.add_kernel_options(parser, "catmull-rom")
    shared.add_edge(parser, "constant")
    add(
        "--fill",
        type=shared.numbers,
        help="where there is no source: one value, or one for each channel",
    )
    add(
        "--antialias",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="filter all that a pixel covers where the image shrinks (default: on)",
    )
    shared.add_color_options(parser)
    shared.add_reading_options(parser)
    shared.add_device(parser)


def _matrix(args: argparse.Namespace, source: tuple[int, ...]) -> tuple[NDArray[Any], Any]:
    """The matrix that the flags give, and the result's shape or None for `warp`'s default."""
    if args.rotate is not None:
        return turning(args.rotate, source, args.size)
    if args.corners is not None:
        if np.size(args.corners) != 8:
            raise ValueError(f"--corners takes 8 numbers, not {np.size(args.corners)}")
        return rectifying(np.reshape(args.corners, (4, 2))[:, ::-1] - 0.5, args.size)
    if np.size(args.matrix) not in (6, 9):
        raise ValueError(f"--matrix takes 6 or 9 numbers, not {np.size(args.matrix)}")
    return np.reshape(args.matrix, (-1, 3)), args.size


def run(args: argparse.Namespace) -> None:
    with converting(shared.source_of(args, args.input), args.output, [args.map]) as file:
        fill = file.fill(args.fill)
        image = file.operand(args.filter, args.alpha, args.linear, most=_MOST_AT_ONCE)
        points = args.map and read_map(args.map)
        transform, shape = (points.data, args.size) if points else _matrix(args, image.shape)
        mapping, shape = mapping_of(transform, image.shape, shape)
        options = Options.checked(
            image,
            args.filter,
            args.edge or "constant",
            fill,
            args.prefilter,
            antiring=args.antiring,
        )
        operation = warp_of_array(image, mapping, shape, options, args.antialias)
        file.save(
            operation, shared.device_of(args), **warped_place(file.header, points or transform)
        )
