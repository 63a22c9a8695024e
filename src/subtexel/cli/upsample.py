"""Enlarge a low-resolution image along a full-resolution depth map."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.cli import shared
from subtexel.filters.depths import depth_operand, warn_if_misread
from subtexel.filters.upsample import (
    REFINED_TOLERANCE,
    TOLERANCE,
    UPSAMPLE_FILTERS,
    Upsample,
    UpsampleOptions,
)
from subtexel.io.conversion import converting
from subtexel.io.raster import Raster, rescaled
from subtexel.io.side_inputs import check_agreement, read_depth, read_normals, read_weights, unit_of

EXAMPLE = "subtexel upsample fog.exr low_depth.exr depth.exr full.exr --refine --sharpen 1"


def add_depth_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--depth-channel", help="of the depth (default: Z, or the only one)")
    add("--depth-nodata", type=float, metavar="VALUE", help="a depth that means unknown")
    add("--near", type=shared.positive_number, help="the near plane, if depth is a depth buffer")
    add("--far", type=float, help="its far plane (default: infinite)")
    add("--reversed-z", action="store_true", help="its near plane is at 1")


def add_normal_options(parser: argparse.ArgumentParser, low: bool = True) -> None:
    add = parser.add_argument
    help = "normals at the full resolution, so that light does not blur across creases"
    add("--normal", type=Path, metavar="FILE", help=help)
    if low:
        add("--low-normal", type=Path, metavar="FILE", help="the effect's own normals")
    add("--normal-channel", help="the layer or array that holds the normals")


def normals_of(args: argparse.Namespace, path: Path | None) -> NDArray[Any] | None:
    return read_normals(path, args.normal_channel).data if path else None


def planes_of(args: argparse.Namespace) -> dict[str, Any]:
    return {"near": args.near, "far": args.far, "reversed_z": args.reversed_z}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for name, help in {
        "low": "the effect, at the low resolution",
        "low_depth": "its depth",
        "depth": "the depth at the full resolution",
        "out": "the file to write",
    }.items():
        add(name, type=Path, metavar=name.upper(), help=help)
    shared.add_filter(parser, "biquadratic", UPSAMPLE_FILTERS)
    add_normal_options(parser)
    add("--refine", action="store_true", help="fit a plane through the taps: slower, and better")
    help = "from -1, which smooths noise, to 1, which undoes the filter's blur (default 0)"
    add("--sharpen", type=float, default=0.0, metavar="AMOUNT", help=help)
    add(
        "--tolerance",
        type=shared.positive_number,
        help="the relative depth difference at which a tap is dropped "
        f"(default {TOLERANCE}, or {REFINED_TOLERANCE} with --refine)",
    )
    add("--weights", type=Path, metavar="FILE", help="a weight for each low-resolution sample")
    shared.add_color_options(parser)
    add_depth_options(parser)
    shared.add_reading_options(parser)
    shared.add_device(parser)


def _warn_if_unlike(low: Raster, full: Raster) -> None:
    units = unit_of(low), unit_of(full)
    known = [depth[np.isfinite(depth) & (depth > 0)] for depth in (low.data, full.data)]
    middles = [float(np.median(values)) for values in known if values.size]
    if all(units) and units[0].lower() != units[1].lower():
        warnings.warn(
            "the depths' units are {} and {}; neither is converted".format(*units), stacklevel=1
        )
    elif len(middles) == 2 and max(middles) > 20 * min(middles):
        warnings.warn(
            "typical depths are {:.3g} and {:.3g}; are the units the same?".format(*middles),
            stacklevel=1,
        )


def run(args: argparse.Namespace) -> None:
    others = [args.low_depth, args.depth, args.weights]
    normals = args.low_normal, args.normal
    if any(normals) and not all(normals):
        raise ValueError("give both --low-normal and --normal")
    with converting(shared.source_of(args, args.low), args.out, [*others, *normals]) as file:
        low = file.operand(None, args.alpha, args.linear)
        small, full = (
            read_depth(path, args.depth_channel, args.depth_nodata, bool(args.near))
            for path in others[:2]
        )
        weights = args.weights and read_weights(args.weights)
        for path, other in zip(others, (small, full, weights), strict=True):
            check_agreement(file.header, low.shape, other, str(path))
        _warn_if_unlike(small, full)
        method = UpsampleOptions.checked(
            args.filter, args.refine, args.tolerance, **planes_of(args), sharpen=args.sharpen
        )
        depths = [
            depth_operand(name, depth.data, method.buffer, False)
            for name, depth in (("low_depth", small), ("depth", full))
        ]
        vectors = (normals_of(args, path) for path in normals)
        operation = Upsample(low, depths[0], depths[1], method, weights and weights.data, *vectors)
        warn_if_misread(small.data, method.buffer)
        transform = rescaled(file.header.transform, low.shape, operation.shape, "centers")
        file.save(operation, shared.device_of(args), transform=transform)
