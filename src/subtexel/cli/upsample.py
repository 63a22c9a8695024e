"""Enlarge a low-resolution image along a full-resolution depth map."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.cli import shared
from subtexel.filters.upsample import REFINED_TOLERANCE, TOLERANCE, UPSAMPLE_FILTERS, upsample
from subtexel.io import files
from subtexel.io.resizing import takes_linear


def add_depth_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--depth-channel", help="of the depth (default: Z, or the only one)")
    add("--depth-nodata", type=float, metavar="VALUE", help="a depth that means unknown")
    add("--near", type=shared.positive_number, help="the near plane, if depth is a depth buffer")
    add("--far", type=float, help="its far plane (default: infinite)")
    add("--reversed-z", action="store_true", help="its near plane is at 1")


def planes_of(args: argparse.Namespace) -> dict[str, Any]:
    return {"near": args.near, "far": args.far, "reversed_z": args.reversed_z}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for name in ("low", "low_depth", "depth", "out"):
        add(name, type=Path, metavar=name.upper())
    add("--filter", default="biquadratic", choices=UPSAMPLE_FILTERS)
    add("--refine", action="store_true", help="fit a plane through the taps: slower, and better")
    add(
        "--tolerance",
        type=shared.positive_number,
        help="the relative depth difference at which a tap is dropped "
        f"(default {TOLERANCE}, or {REFINED_TOLERANCE} with --refine)",
    )
    add("--weights", type=Path, metavar="FILE", help="a weight for each low-resolution sample")
    add("--linear", action="store_true", help="filter sRGB colour in linear light")
    add_depth_options(parser)
    shared.add_reading_options(parser)
    shared.add_device(parser)


def _warn_if_unlike(*depths: NDArray[Any]) -> None:
    known = [depth[np.isfinite(depth) & (depth > 0)] for depth in depths]
    middles = [float(np.median(values)) for values in known if values.size]
    if len(middles) == 2 and max(middles) > 20 * min(middles):
        low, full = middles
        warnings.warn(
            f"typical depths are {low:.3g} and {full:.3g}; are the units the same?", stacklevel=1
        )


def run(args: argparse.Namespace) -> None:
    files.refuse_overwriting(args.out, [args.low, args.low_depth, args.depth, args.weights])
    files.check_output(args.out)
    low = shared.source_of(args, args.low).read()
    depths = [
        files.read_depth(p, args.depth_channel, args.depth_nodata, bool(args.near)).data
        for p in (args.low_depth, args.depth)
    ]
    _warn_if_unlike(*depths)
    result = upsample(
        low.data,
        depths[0],
        depths[1],
        args.filter,
        refine=args.refine,
        tolerance=args.tolerance,
        **planes_of(args),
        weights=files.read(args.weights).data if args.weights else None,
        alpha=low.alpha,
        linear=args.linear
        and takes_linear(low, args.low, low.data.dtype, np.atleast_3d(low.data).shape[2]),
        device=shared.device_of(args),
    )
    files.write(args.out, low.with_data(result))
