"""Turn, rectify or remap an image or a grid."""

from __future__ import annotations

import argparse
import dataclasses
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.cli import shared
from subtexel.grids.formats import ColorCoding
from subtexel.io import files
from subtexel.io.raster import Raster, Transform, check_blendable, stored_dtype
from subtexel.io.resizing import takes_linear
from subtexel.warps.matrices import rectifying, turning
from subtexel.warps.warp import warp


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN")
    add("output", type=Path, metavar="OUT")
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
    add("--antialias", action=argparse.BooleanOptionalAction, default=True)
    shared.add_color_options(parser)
    shared.add_reading_options(parser)
    shared.add_device(parser)


def _transform(args: argparse.Namespace, source: tuple[int, ...]) -> tuple[NDArray[Any], Any]:
    """With the result's shape, or None for `warp`'s default."""
    if args.rotate is not None:
        return turning(args.rotate, source, args.size)
    if args.map is not None:
        points = files.read(args.map).data
        if points.ndim != 3 or points.shape[2] != 2:
            raise ValueError(f"{args.map} must have shape (rows, columns, 2), not {points.shape}")
        return points, args.size
    if args.corners is not None:
        if np.size(args.corners) != 8:
            raise ValueError(f"--corners takes 8 numbers, not {np.size(args.corners)}")
        return rectifying(np.reshape(args.corners, (4, 2))[:, ::-1] - 0.5, args.size)
    if np.size(args.matrix) not in (6, 9):
        raise ValueError(f"--matrix takes 6 or 9 numbers, not {np.size(args.matrix)}")
    return np.reshape(args.matrix, (-1, 3)), args.size


def _placed(raster: Raster, transform: NDArray[Any]) -> Transform | None:
    """Under an affine warp each cell keeps its ground. No other can be written down."""
    if raster.transform is None:
        return None
    matrix = np.vstack([transform, [0, 0, 1]])[:3] if transform.ndim == 2 else None
    if matrix is None or matrix[2, :2].any() or not np.linalg.det(matrix):
        warnings.warn(
            "only an invertible affine warp keeps georeferencing; it is dropped", stacklevel=1
        )
        return None
    centred = np.array([[0, 1, 0.5], [1, 0, 0.5], [0, 0, 1]])  # from (row, column) to GDAL's pixels
    ground = np.reshape(raster.transform, (2, 3)) @ centred @ matrix @ np.linalg.inv(centred)
    a, b, c, d, e, f = (ground / matrix[2, 2]).ravel().tolist()
    return a, b, c, d, e, f


def run(args: argparse.Namespace) -> None:
    files.refuse_overwriting(args.output, [args.input, args.map])
    files.check_output(args.output)
    raster = shared.source_of(args, args.input).read()
    data = raster.data
    if data.ndim not in (2, 3):
        raise ValueError(f"{args.input} is not an image or 2-D grid: its shape is {data.shape}")
    check_blendable(raster, args.input, args.filter)
    transform, shape = _transform(args, data.shape[:2])
    channels, alpha = (
        np.atleast_3d(data).shape[2],
        raster.alpha if args.alpha is None else args.alpha,
    )
    linear = args.linear and takes_linear(raster, args.input, data.dtype, channels)
    # Whole numbers that became floats to allow for holes still have their own white.
    white = ColorCoding.checked(channels, stored_dtype(raster, data.dtype), alpha, linear).white
    unit = white if data.dtype.kind == "f" else 1
    can_be_missing = data.dtype.kind == "f" and (raster.transform or raster.nodata is not None)
    fill = args.fill if args.fill is not None else np.nan if can_be_missing else 0.0
    if data.dtype.kind != "f" and not np.isfinite(fill).all():
        raise ValueError(f"--fill must be finite, since {args.input} holds {data.dtype}")
    result = warp(
        data / unit if unit != 1 else data,
        transform,
        shape,
        args.filter,
        edge=args.edge or "constant",
        fill=np.divide(fill, unit),
        antialias=args.antialias,
        prefilter=args.prefilter,
        alpha=alpha,
        linear=linear,
        antiring=args.antiring,
        device=shared.device_of(args),
    )
    if unit != 1:
        result *= unit
    if args.output.suffix.lower() == ".hdr" and data.min() >= 0:
        np.maximum(result, 0, out=result)  # Radiance cannot hold a filter's undershoot
    place = _placed(raster, transform)
    crs = raster.crs if place else None
    files.write(
        args.output, dataclasses.replace(raster, data=result, alpha=alpha, transform=place, crs=crs)
    )
