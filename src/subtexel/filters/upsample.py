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
from subtexel.filters.on_textures import upsample_texture
from subtexel.filters.options import checked_weights
from subtexel.filters.passes import channel_groups
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.host import host_input, host_output, on_textures
from subtexel.gpu.session import Session
from subtexel.gpu.textures import renderable
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.levels import Levels, store
from subtexel.grids.windows import trim

UPSAMPLE_FILTERS = ("bilinear", "biquadratic", "bicubic")
TOLERANCE = 0.1

_TILE_PIXELS = 1 << 21


@overload
def upsample(
    low: ArrayLike,
    low_depth: ArrayLike,
    depth: ArrayLike,
    filter: str = ...,
    *,
    tolerance: float = ...,
    weights: ArrayLike | None = ...,
    out: None = ...,
    device: Device | None = ...,
) -> NDArray[Any]: ...
@overload
def upsample(
    low: ArrayLike | moderngl.Texture,
    low_depth: ArrayLike | moderngl.Texture,
    depth: ArrayLike | moderngl.Texture,
    filter: str = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def upsample(  # type: ignore[misc]
    low: ArrayLike | moderngl.Texture,
    low_depth: ArrayLike | moderngl.Texture,
    depth: ArrayLike | moderngl.Texture,
    filter: str = "biquadratic",
    *,
    tolerance: float = TOLERANCE,
    weights: ArrayLike | None = None,
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """Enlarges `low` to the shape of `depth` without bleeding across depth edges.

    Depths are linear and positive, in any unit; inf is the sky and NaN is unknown. A tap fades
    out as its relative depth difference passes the best tap's by `tolerance`. Samples that are
    NaN or have weight 0 are discarded, and the result is NaN only where all the taps are.

    With an attached device, `out` is a texture to fill and return, and the inputs may be textures.
    """
    kernel = FILTERS[choice("filter", filter, UPSAMPLE_FILTERS)]
    tolerance = positive("tolerance", tolerance)
    if on_textures(out, low, low_depth, depth):
        if weights is not None:
            raise ValueError(
                "weights work on arrays; in a texture, a negative depth discards a tap"
            )

        def draw(gl: Session) -> None:
            named = {"low": low, "low_depth": low_depth, "depth": depth}
            a, b, c = (host_input(gl, name, value) for name, value in named.items())
            check_shapes(a.shape, b.shape, c.shape)
            upsample_texture(gl, a, b, c, host_output(gl, "out", out, c.shape), kernel, tolerance)

        run(device, draw)
        return out

    data = real_array("low", low)
    near, far = _depth_map("low_depth", low_depth), _depth_map("depth", depth)
    check_shapes(data.shape, near.shape, far.shape)
    grid = data.reshape(*near.shape, -1)
    scaled = None if weights is None else checked_weights(weights, near.shape, kernel)[0]
    check_fits("the result", (*far.shape, grid.shape[-1]), data.itemsize)

    levels = Levels.of_channels(grid)
    values, guide = with_guide(levels.encode(grid), near, scaled, levels.has_holes)
    axes = [Axis.between(n, m) for n, m in zip(near.shape, far.shape, strict=True)]
    limit = min(session_of(device).max_size, *(axis.widest_lattice for axis in axes))
    result = np.empty((*far.shape, grid.shape[-1]), data.dtype)
    job = partial(_upsample_tile, values, guide, far, axes, kernel, tolerance, levels, result)
    for tile in plan_tiles(far.shape, [a.step for a in axes], (6, 6), limit, _TILE_PIXELS):
        run(device, partial(job, tile))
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


def _as_float32(depth: NDArray[Any]) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):  # so far away is the sky
        return depth.astype(np.float32, copy=False)[..., None]


def with_guide(
    values: NDArray[np.float32],
    depth: NDArray[Any],
    weights: NDArray[np.float32] | None,
    has_holes: bool,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Finite values, and the depth (and weight) that sampling/depth.glsl reads beside them."""
    # Depth 0 is clamped to 1e-18, so an unknown sample loses to any with a real depth.
    guide = np.fmax(_as_float32(depth), 0)
    if has_holes:
        invalid = ~np.isfinite(values).all(-1, keepdims=True)
        values = np.where(invalid, 0, values)
        guide[invalid] = -1
    if weights is not None:
        guide[weights == 0] = -1
        guide = np.concatenate([guide, np.maximum(weights, 1e-20)], -1)
    return values, guide


def _upsample_tile(
    values: NDArray[np.float32],
    guide: NDArray[np.float32],
    depth: NDArray[Any],
    axes: list[Axis],
    kernel: Filter,
    tolerance: float,
    levels: Levels,
    out: NDArray[Any],
    tile: Tile,
    gl: Session,
) -> None:
    reach = [axis.reach(part, kernel.radius) for axis, part in zip(axes, tile, strict=True)]
    spans = trim(reach, values.shape, ("clamp", "clamp"))
    window = tuple(slice(*span) for span in spans)
    uniforms: dict[str, Any] = {**lattice(axes, tile, spans), "tolerance": tolerance}
    uniforms["depth"] = gl.upload(_as_float32(depth[tile]))
    uniforms["size"] = guide[window].shape[1::-1]
    for group in channel_groups(values.shape[-1]):
        low, part = values[window][..., group], out[tile][..., group]
        channels, weighted = low.shape[-1], guide.shape[-1] == 2
        packed = channels < 4 and not weighted
        with gl.scope():
            if packed:
                texels = np.zeros((*low.shape[:2], 4), np.float32)
                texels[..., :channels], texels[..., 3:] = low, guide[window]
                uniforms["low"] = gl.upload(texels)
            else:
                uniforms["low"], uniforms["low_depth"] = gl.upload(low), gl.upload(guide[window])
            defines = kernel_defines(kernel) | {"DEPTH_IN_ALPHA": packed, "TAP_WEIGHTS": weighted}
            target = gl.scratch(part.shape[:2], renderable(channels))
            gl.draw("passes/upsample.frag", defines, uniforms, target)
            store(levels[group].decode(target.read()[..., :channels]), part)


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
