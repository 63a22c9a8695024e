"""`subtexel.warp`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import check_fits, real_array, shape_of
from subtexel.filters.options import Options
from subtexel.filters.windows import Window
from subtexel.gpu.device import Device, run
from subtexel.gpu.host import host_texture
from subtexel.gpu.session import Session
from subtexel.gpu.tiles import plan_tiles
from subtexel.grids.formats import NORMALISED, ColorCoding
from subtexel.grids.grid import Grid, as_grid, device_of
from subtexel.grids.operands import channel_count, check_out, on_device, results_for, taken
from subtexel.grids.samples import Samples
from subtexel.grids.scaling import store
from subtexel.warps.levels import Levels, LevelsInBlocks, largest_window
from subtexel.warps.mappings import Level, Mapping, Projection, mapping_of
from subtexel.warps.passes import draw_warped

_TILE_SIDE = 2048

Transform = ArrayLike | Grid | moderngl.Texture


@overload
def warp(
    array: ArrayLike,
    transform: ArrayLike,
    shape: Sequence[int] | None = ...,
    filter: str = ...,
    *,
    out: None = ...,
    **options: Any,
) -> NDArray[Any]: ...
@overload
def warp(
    array: Grid,
    transform: Transform,
    shape: Sequence[int] | None = ...,
    filter: str = ...,
    *,
    out: None = ...,
    **options: Any,
) -> Grid: ...
@overload
def warp(
    array: ArrayLike | Grid | moderngl.Texture,
    transform: Transform,
    shape: Sequence[int] | None = ...,
    filter: str = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def warp(  # type: ignore[misc]
    array: ArrayLike | Grid | moderngl.Texture,
    transform: Transform,
    shape: Sequence[int] | None = None,
    filter: str = "catmull-rom",
    *,
    edge: str | Sequence[str] = "constant",
    fill: ArrayLike = 0.0,
    antialias: bool = True,
    prefilter: bool = False,
    alpha: bool = False,
    linear: bool = False,
    antiring: bool = False,
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """Turns, rectifies or remaps an image, and returns the input's dtype: as a Grid, if given one.

    transform: takes a result's (row, column) to the source's, as in scipy's `affine_transform`.
        It is a 2 x 3 or 3 x 3 matrix, or the source points themselves: (rows, columns, 2).
    shape: of the result. The default is that of the points, of `out`, or else of `array`.
    antialias: where the image shrinks, stretches the kernel over all that a pixel covers.
    fill: also the value of a pixel that is behind the camera, or whose point is not finite.

    The other arguments are as in `resize`.
    """
    check_out(out, array, transform)
    wanted = None if shape is None else shape_of("shape", shape, (2,))
    checked = partial(
        Options.checked, filter=filter, edge=edge, fill=fill, prefilter=prefilter, antiring=antiring
    )

    def job(gl: Session) -> Any:
        parts = taken(gl, "array", array, alpha, linear)
        if parts[0].dim != 2:
            raise ValueError(f"warp takes an image, and this grid has dim={parts[0].dim}")
        old, options = parts[0].shape, checked((*parts[0].shape, channel_count(parts)))
        target = None if out is None else host_texture(gl, "out", out).shape
        mapping, new = mapping_of(_points(gl, transform), old, wanted or target)
        levels = _levels(mapping, old, new, options, antialias)
        holes = parts[0].format.holes is not False
        results = results_for(gl, out, parts, new, holes or _fills_with_holes(mapping, options))
        for part, result in zip(parts, results, strict=True):
            source = Levels(gl, part.with_holes() if part.format.holes is None else part, options)
            draw_warped(gl, source, mapping, levels, tuple(slice(0, n) for n in new), result, False)
        if not isinstance(array, Grid) or out is not None:
            return out
        return as_grid(gl, chosen, (*new, *array.shape[2:]), results)

    if out is not None or isinstance(array, Grid):
        chosen = device_of(device, array=array, transform=transform)
        return run(chosen, job)

    data = real_array("array", array)
    if data.ndim not in (2, 3):
        raise ValueError(f"warp takes an image, with or without channels, not shape {data.shape}")
    grid: NDArray[Any] = np.atleast_3d(data)
    options = checked(
        grid.shape, color=ColorCoding.checked(grid.shape[2], data.dtype, alpha, linear)
    )
    mapping, new = mapping_of(transform, data.shape[:2], wanted)
    check_fits("the result", (*new, *data.shape[2:]), data.itemsize)
    result = np.empty((*new, grid.shape[2]), data.dtype)
    levels = _levels(mapping, data.shape[:2], new, options, antialias)
    texels = result
    if options.kernel.taps == 1:
        grid, options, texels = _as_words(grid, options, result)
    run(device, lambda gl: _warp_array(gl, grid, options, texels, mapping, levels))
    return result if data.ndim == 3 else result[..., 0]


def _points(gl: Session, transform: Any) -> Any:
    """A map that is on the device as its texture, and any other transform as it is."""
    if not on_device(transform):
        return transform
    parts = taken(gl, "transform", transform)
    if parts[0].dim != 2 or channel_count(parts) != 2:
        raise ValueError("a map must have two channels: the source's row and column")
    return parts[0].converted(gl, 1, ColorCoding()).texture


def _levels(
    mapping: Mapping, old: tuple[int, ...], new: tuple[int, ...], options: Options, antialias: bool
) -> list[Level | None]:
    return mapping.levels(old, new) if antialias and options.kernel.taps > 1 else [None]


def _fills_with_holes(mapping: Mapping, options: Options) -> bool:
    everywhere = isinstance(mapping, Projection) and mapping.is_affine
    return options.fills_with_holes or not (everywhere or np.isfinite(options.fill).all())


def _as_words(
    grid: NDArray[Any], options: Options, result: NDArray[Any]
) -> tuple[NDArray[Any], Options, NDArray[Any]]:
    """`nearest` only copies, so any dtype's bits can travel as small whole numbers."""
    word, fill = NORMALISED[grid.itemsize > 1], np.empty(len(options.fill), grid.dtype)
    store(options.fill, fill)
    options = replace(options, fill=fill.view(word).astype(np.float64), color=ColorCoding())
    return np.ascontiguousarray(grid).view(word), options, result.view(word)


def _warp_array(
    gl: Session,
    grid: NDArray[Any],
    options: Options,
    out: NDArray[Any],
    mapping: Mapping,
    levels: list[Level | None],
) -> None:
    format = Window.format_of([Window.read(grid, None, options)], grid.dtype, False)
    gaps = bool(format.holes) or _fills_with_holes(mapping, options)
    texels = format.encode(grid) if max(grid.shape[:2]) <= largest_window(gl) else None
    tiles = plan_tiles(out.shape[:2], (0, 0), (0, 0), min(_TILE_SIDE, gl.max_size - 4), 1 << 62)
    for index in options.color.groups(grid.shape[2]):
        with gl.scope():
            source = (
                LevelsInBlocks(gl, grid, format, index, options)
                if texels is None
                else Levels(gl, Samples.upload(gl, texels, format, index), options)
            )
            for tile in tiles:
                with gl.scope():
                    result = Samples.blank(gl, format, index, out[tile].shape[:2], gaps)
                    draw_warped(gl, source, mapping, levels, tile, result, True)
                    result.read(out[tile])
    if np.any(format.scaling.offset) and np.isfinite(options.fill).all():
        # Beside an offset float32 holds the fill only roughly, and callers test for it with ==.
        rough, exact = np.empty((2, grid.shape[2]), grid.dtype)
        store(format.scaling.decode(format.scaling.encode(options.fill)), rough)
        store(options.fill, exact)
        np.copyto(out, exact, where=out == rough)
