"""`subtexel.upsample`, and the helper that makes its low-resolution depth."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import check_fits, choice, positive, real_array, shape_of
from subtexel.filters.axis import Axis, lattice
from subtexel.filters.catalogue import FILTERS, Filter, kernel_defines
from subtexel.filters.options import checked_weights, weights_on_device
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.formats import FLOAT, ColorCoding, TexelFormat
from subtexel.grids.grid import Grid, as_grid, device_of
from subtexel.grids.operands import check_out, on_device, results_for, taken, wrapped
from subtexel.grids.samples import Samples
from subtexel.grids.windows import trim

UPSAMPLE_FILTERS = ("bilinear", "biquadratic", "bicubic")
TOLERANCE = 0.1

_TILE_PIXELS = 1 << 21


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
    tolerance: float = TOLERANCE,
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

    `alpha` and `linear` are as in `resize`. If `low` is a Grid, so is the result. With an attached
    device, `out` is a texture to fill and return, and the inputs may be textures.
    """
    kernel = FILTERS[choice("filter", filter, UPSAMPLE_FILTERS)]
    tolerance = positive("tolerance", tolerance)
    check_out(out, low, low_depth, depth, weights)

    def depth_on_device(gl: Session, name: str, value: Any) -> Samples:
        if isinstance(value, Grid) or out is not None:
            return taken(gl, name, value)[0]
        return _uploaded_depth(gl, _depth_map(name, value))

    def job(gl: Session) -> Any:
        parts = taken(gl, "low", low, alpha, linear)
        near, far = depth_on_device(gl, "low_depth", low_depth), depth_on_device(gl, "depth", depth)
        if {parts[0].dim, near.dim, far.dim} != {2}:
            raise ValueError("upsample works on grids of dim=2")
        check_shapes(parts[0].shape, near.shape, far.shape)
        given = weights is not None and not on_device(weights)
        scaled = checked_weights(weights, near.shape)[0] if given else None
        shares = weights_on_device(gl, weights, scaled, near.shape)
        results = results_for(
            gl, out, parts, far.shape, shares is not None or parts[0].format.holes
        )
        draw_upsampled(gl, parts, near, far, shares, kernel, tolerance, results)
        if isinstance(low, Grid) and out is None:
            return as_grid(gl, chosen, far.shape + low.shape[2:], results)
        return out

    if out is not None or isinstance(low, Grid):
        chosen = device_of(device, low=low, low_depth=low_depth, depth=depth, weights=weights)
        return run(chosen, job)

    data = real_array("low", low)
    near, far = _depth_map("low_depth", low_depth), _depth_map("depth", depth)
    check_shapes(data.shape, near.shape, far.shape)
    grid = data.reshape(*near.shape, -1)
    scaled = None if weights is None else checked_weights(weights, near.shape)[0]
    check_fits("the result", (*far.shape, grid.shape[-1]), data.itemsize)
    format = TexelFormat.of(grid, ColorCoding.checked(grid.shape[-1], data.dtype, alpha, linear))
    texels, result = format.encode(grid), np.empty((*far.shape, grid.shape[-1]), data.dtype)
    axes = [Axis.between(n, m) for n, m in zip(near.shape, far.shape, strict=True)]

    def upsample_tile(tile: Tile, gl: Session) -> None:
        reach = [axis.reach(part, kernel.radius) for axis, part in zip(axes, tile, strict=True)]
        spans = trim(reach, grid.shape, ("clamp", "clamp"))
        window = tuple(slice(*span) for span in spans)
        groups = format.color.groups(grid.shape[-1])
        parts = [Samples.upload(gl, texels[window], format, index) for index in groups]
        depths = _uploaded_depth(gl, near[window]), _uploaded_depth(gl, far[tile])
        shares = None if scaled is None else wrapped(gl.upload(scaled[window]))
        results = [part.like(gl, depths[1].shape, bool(shares) or format.holes) for part in parts]
        placed = lattice(axes, tile, [start for start, _ in spans])
        draw_upsampled(gl, parts, *depths, shares, kernel, tolerance, results, placed)
        for part in results:
            part.read(result[tile])

    limit = min(session_of(device).max_size, *(axis.widest_lattice for axis in axes))
    budget = _TILE_PIXELS // -(-grid.shape[-1] // 4)
    for tile in plan_tiles(far.shape, [a.step for a in axes], (6, 6), limit, budget):
        run(device, partial(upsample_tile, tile))
    return result.reshape(far.shape + data.shape[2:])


def check_shapes(low: tuple[int, ...], low_depth: tuple[int, ...], depth: tuple[int, ...]) -> None:
    if len(low) not in (2, 3) or low[:2] != low_depth:
        raise ValueError(
            f"low has shape {low} and low_depth {low_depth}; their rows and columns must match"
        )
    if low_depth[0] > depth[0] or low_depth[1] > depth[1]:
        raise ValueError(f"depth {depth} is smaller than low_depth {low_depth}; swap them?")


def _depth_map(name: str, depth: object) -> NDArray[Any]:
    array = real_array(name, depth)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if array.ndim != 2:
        raise ValueError(f"{name} must have rows and columns only, not shape {array.shape}")
    if np.fmin.reduce(array, axis=None) < 0:
        raise ValueError(f"{name} has negative values; give distances, with NaN for unknown")
    return array


def _uploaded_depth(gl: Session, depth: NDArray[Any]) -> Samples:
    with np.errstate(over="ignore"):  # so far away is the sky
        return wrapped(gl.upload(depth.astype(FLOAT, copy=False)[..., None]))


def _depth_scaling(depth: Samples) -> tuple[float, float]:
    return float(np.ravel(depth.format.scaling.offset)[0]), depth.format.scaling.scale


def draw_upsampled(
    gl: Session,
    parts: Sequence[Samples],
    low_depth: Samples,
    depth: Samples,
    weights: Samples | None,
    kernel: Filter,
    tolerance: float,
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

    given |= {"depth": depth.texture, "depth_levels": _depth_scaling(depth), "tolerance": tolerance}
    for part, texture, result in zip(parts, values, results, strict=True):
        output, writing = result.format.writing(part.format)
        defines = kernel_defines(kernel) | switches | part.format.switches(part.channels)
        uniforms = {"low": texture, "size": texture.size, **given, **placed, **writing}
        gl.draw("passes/upsample.frag", defines | {"OUTPUT": output}, uniforms, result.texture)


def downsample_depth(depth: ArrayLike, shape: Sequence[int], pick: str = "center") -> NDArray[Any]:
    """A low-resolution depth map for `upsample`. It picks real depths and never averages them.

    `pick` is "center" (the sample that `resize` with "nearest" takes), the "nearest" or
    "farthest" depth under each pixel, or "checkerboard", which alternates those two so that
    both sides of an edge are sampled. Those three pass over NaN.
    """
    array = _depth_map("depth", depth)
    shape = shape_of("shape", shape, (2,))
    choice("pick", pick, ("center", "nearest", "farthest", "checkerboard"))
    if shape[0] > array.shape[0] or shape[1] > array.shape[1]:
        raise ValueError(f"shape {shape} is larger than the depth map, {array.shape}")
    sides = list(zip(array.shape, shape, strict=True))
    if pick == "center":
        return array[np.ix_(*(Axis.between(n, m).nearest(slice(0, m)) for n, m in sides))]
    rows, columns = (np.arange(m) * n // m for n, m in sides)
    nearest, farthest = (
        f.reduceat(f.reduceat(array, rows), columns, 1) for f in (np.fmin, np.fmax)
    )
    take_far = {"nearest": False, "farthest": True, "checkerboard": np.indices(shape).sum(0) % 2}
    return np.where(take_far[pick], farthest, nearest)
