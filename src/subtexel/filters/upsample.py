"""`subtexel.upsample`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import check_fits, choice, positive, real_array
from subtexel.filters.axis import Axis, lattice
from subtexel.filters.catalogue import FILTERS, Filter, kernel_defines
from subtexel.filters.depths import (
    DepthBuffer,
    depth_map,
    depth_on_device,
    uploaded_depth,
    warn_if_misread,
)
from subtexel.filters.options import checked_weights, weights_on_device
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.formats import ColorCoding, TexelFormat
from subtexel.grids.grid import Grid, as_grid, device_of
from subtexel.grids.operands import check_out, on_device, results_for, taken, wrapped
from subtexel.grids.samples import Samples
from subtexel.grids.windows import trim

UPSAMPLE_FILTERS = ("bilinear", "biquadratic", "bicubic")
TOLERANCE, REFINED_TOLERANCE = 0.1, 0.3

_TILE_PIXELS = 1 << 21


@dataclass(frozen=True)
class Method:
    kernel: Filter
    tolerance: float = TOLERANCE
    refine: bool = False
    inverse: bool = False
    """Whether depths are 1 over the distance, so that 0 is the sky."""


@overload
def upsample(
    low: ArrayLike,
    low_depth: Any,
    depth: Any,
    filter: str = ...,
    *,
    out: None = ...,
    **options: Any,
) -> NDArray[Any]: ...
@overload
def upsample(
    low: Grid, low_depth: Any, depth: Any, filter: str = ..., *, out: None = ..., **options: Any
) -> Grid: ...
@overload
def upsample(
    low: Any,
    low_depth: Any,
    depth: Any,
    filter: str = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def upsample(  # type: ignore[misc]
    low: ArrayLike | Grid | moderngl.Texture,
    low_depth: ArrayLike | Grid | moderngl.Texture,
    depth: ArrayLike | Grid | moderngl.Texture,
    filter: str = "biquadratic",
    *,
    refine: bool = False,
    tolerance: float | None = None,
    near: float | None = None,
    far: float | None = None,
    reversed_z: bool = False,
    weights: ArrayLike | Grid | moderngl.Texture | None = None,
    alpha: bool = False,
    linear: bool = False,
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """Enlarges `low` to the shape of `depth` without bleeding across depth edges.

    Depths are linear and positive, in any unit; inf is the sky and NaN is unknown. A tap fades
    out as its relative depth difference passes the best tap's by `tolerance`. Samples that are
    NaN or have weight 0 are discarded, and the result is NaN only where all the taps are.

    refine: fits a plane through the taps, and looks further where none matches. It is more
        accurate, and costs about half as much again.
    tolerance: by default 0.1, or 0.3 with `refine`.
    near, far, reversed_z: with `near`, both depths are a perspective depth buffer's, from 0 to 1.
        `far` is infinite unless it is given, and with `reversed_z` the near plane is at 1.

    `alpha` and `linear` are as in `resize`. If `low` is a Grid, so is the result. With an attached
    device, `out` is a texture to fill and return, and the inputs may be textures.
    """
    kernel = FILTERS[choice("filter", filter, UPSAMPLE_FILTERS)]
    default = REFINED_TOLERANCE if refine else TOLERANCE
    tolerance = default if tolerance is None else positive("tolerance", tolerance)
    buffer = DepthBuffer.checked(near, far, reversed_z)
    method = Method(kernel, tolerance, bool(refine), buffer is not None)
    check_out(out, low, low_depth, depth, weights)

    def depth_of(gl: Session, name: str, value: Any) -> Samples:
        if isinstance(value, Grid) or out is not None:
            return depth_on_device(gl, name, value, buffer)
        return uploaded_depth(gl, depth_map(name, value, buffer), buffer)

    def job(gl: Session) -> Any:
        parts = taken(gl, "low", low, alpha, linear)
        small, full = depth_of(gl, "low_depth", low_depth), depth_of(gl, "depth", depth)
        if {parts[0].dim, small.dim, full.dim} != {2}:
            raise ValueError("upsample works on grids of dim=2")
        check_shapes(parts[0].shape, small.shape, full.shape)
        given = weights is not None and not on_device(weights)
        scaled = checked_weights(weights, small.shape)[0] if given else None
        shares = weights_on_device(gl, weights, scaled, small.shape)
        results = results_for(
            gl, out, parts, full.shape, shares is not None or parts[0].format.holes
        )
        draw_upsampled(gl, parts, small, full, shares, method, results)
        if isinstance(low, Grid) and out is None:
            return as_grid(gl, chosen, full.shape + low.shape[2:], results)
        return out

    if out is not None or isinstance(low, Grid):
        chosen = device_of(device, low=low, low_depth=low_depth, depth=depth, weights=weights)
        return run(chosen, job)

    data = real_array("low", low)
    small, full = depth_map("low_depth", low_depth, buffer), depth_map("depth", depth, buffer)
    check_shapes(data.shape, small.shape, full.shape)
    warn_if_misread(small, buffer)
    grid = data.reshape(*small.shape, -1)
    scaled = None if weights is None else checked_weights(weights, small.shape)[0]
    check_fits("the result", (*full.shape, grid.shape[-1]), data.itemsize)
    format = TexelFormat.of(grid, ColorCoding.checked(grid.shape[-1], data.dtype, alpha, linear))
    texels, result = format.encode(grid), np.empty((*full.shape, grid.shape[-1]), data.dtype)
    axes = [Axis.between(n, m) for n, m in zip(small.shape, full.shape, strict=True)]

    def upsample_tile(tile: Tile, gl: Session) -> None:
        reach = [
            axis.reach(part, kernel.radius + method.refine)
            for axis, part in zip(axes, tile, strict=True)
        ]
        spans = trim(reach, grid.shape, ("clamp", "clamp"))
        window = tuple(slice(*span) for span in spans)
        groups = format.color.groups(grid.shape[-1])
        parts = [Samples.upload(gl, texels[window], format, index) for index in groups]
        depths = uploaded_depth(gl, small[window], buffer), uploaded_depth(gl, full[tile], buffer)
        shares = None if scaled is None else wrapped(gl.upload(scaled[window]))
        results = [part.like(gl, depths[1].shape, bool(shares) or format.holes) for part in parts]
        placed = lattice(axes, tile, [start for start, _ in spans])
        draw_upsampled(gl, parts, *depths, shares, method, results, placed)
        for part in results:
            part.read(result[tile])

    limit = min(session_of(device).max_size, *(axis.widest_lattice for axis in axes))
    budget = _TILE_PIXELS // -(-grid.shape[-1] // 4)
    for tile in plan_tiles(full.shape, [a.step for a in axes], (8, 8), limit, budget):
        run(device, partial(upsample_tile, tile))
    return result.reshape(full.shape + data.shape[2:])


def check_shapes(low: tuple[int, ...], low_depth: tuple[int, ...], depth: tuple[int, ...]) -> None:
    if len(low) not in (2, 3) or low[:2] != low_depth:
        raise ValueError(
            f"low has shape {low} and low_depth {low_depth}; their rows and columns must match"
        )
    if low_depth[0] > depth[0] or low_depth[1] > depth[1]:
        raise ValueError(f"depth {depth} is smaller than low_depth {low_depth}; swap them?")


def _depth_scaling(depth: Samples) -> tuple[float, float]:
    return float(np.ravel(depth.format.scaling.offset)[0]), depth.format.scaling.scale


def draw_upsampled(
    gl: Session,
    parts: Sequence[Samples],
    low_depth: Samples,
    depth: Samples,
    weights: Samples | None,
    method: Method,
    results: Sequence[Samples],
    placed: dict[str, tuple[int, ...]] | None = None,
) -> None:
    """Each part into its result. `placed` is the lattice of a tile, if they are not whole."""
    shape = low_depth.shape
    if placed is None:
        axes = [Axis.between(n, m) for n, m in zip(shape, depth.shape, strict=True)]
        placed = lattice(axes, [slice(0, m) for m in depth.shape], (0, 0))
    switches = {"WEIGHTS": weights is not None}
    switches["DEPTH_IN_ALPHA"] = weights is None and len(parts) == 1 and parts[0].channels < 4
    given: dict[str, Any] = {
        "low_depth": low_depth.texture,
        "depth_levels": _depth_scaling(low_depth),
        "unknown": 1e18 if method.inverse else 0.0,
    }
    if weights is not None:
        given["weights"] = weights.converted(
            gl, weights.format.scaling.extent, ColorCoding()
        ).texture

    # Each part adds its holes to the guide, so that the last guide discards those of them all.
    values: list[Texture] = []
    for part in parts:
        values.append(gl.scratch(shape, 4))
        targets = [values[-1]] if switches["DEPTH_IN_ALPHA"] else [values[-1], gl.scratch(shape, 2)]
        low = {"low": part.texture, **given}
        gl.draw("passes/guide.frag", switches | part.format.switches(part.channels), low, targets)
        given |= {"low_depth": targets[-1], "depth_levels": (0, 1)}

    given |= {"depth": depth.texture, "depth_levels": _depth_scaling(depth)}
    given |= {
        "tolerance": method.tolerance,
        "falloff": math.log(2) / math.log1p(max(method.tolerance, 1e-6)),
    }
    for part, texture, result in zip(parts, values, results, strict=True):
        output, writing = result.format.writing(part.format)
        defines = (
            kernel_defines(method.kernel)
            | switches
            | {"REFINE": method.refine}
            | part.format.switches(part.channels)
        )
        uniforms = {"low": texture, "size": texture.size, **given, **placed, **writing}
        gl.draw("passes/upsample.frag", defines | {"OUTPUT": output}, uniforms, result.texture)
