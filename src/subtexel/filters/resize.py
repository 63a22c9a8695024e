"""`subtexel.resize`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import check_fits, choice, real_array, shape_of
from subtexel.filters.axis import ALIGNMENTS, Axis
from subtexel.filters.options import Options, weights_on_device
from subtexel.filters.passes import draw_picked
from subtexel.filters.resizer import Resizer, resize_samples
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.grids.formats import ColorCoding
from subtexel.grids.grid import Grid, as_grid, bits_of, device_of
from subtexel.grids.operands import channel_count, check_out, results_for, taken


@overload
def resize(
    array: ArrayLike,
    shape: Sequence[int],
    filter: str = ...,
    *,
    edge: str | Sequence[str] = ...,
    fill: ArrayLike = ...,
    align: str = ...,
    prefilter: bool = ...,
    alpha: bool = ...,
    linear: bool = ...,
    antiring: bool = ...,
    weights: ArrayLike | None = ...,
    fetch: str = ...,
    out: None = ...,
    device: Device | None = ...,
) -> NDArray[Any]: ...
@overload
def resize(
    array: Grid, shape: Sequence[int], filter: str = ..., *, out: None = ..., **options: Any
) -> Grid: ...
@overload
def resize(
    array: ArrayLike | Grid | moderngl.Texture,
    shape: Sequence[int],
    filter: str = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def resize(  # type: ignore[misc]
    array: ArrayLike | Grid | moderngl.Texture,
    shape: Sequence[int],
    filter: str = "catmull-rom",
    *,
    edge: str | Sequence[str] = "clamp",
    fill: ArrayLike = 0.0,
    align: str = "centers",
    prefilter: bool = False,
    alpha: bool = False,
    linear: bool = False,
    antiring: bool = False,
    weights: ArrayLike | Grid | moderngl.Texture | None = None,
    fetch: str = "auto",
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """Resizes an image or a volume, and returns the input's dtype: as a Grid, if given one.

    `shape` gives the new size of the first two or three axes; one more axis is channels.
    Shrinking widens the kernel, which removes most aliasing (`nearest` only picks samples).

    edge: "clamp", "wrap", "mirror" or "constant" (the value `fill`), or one for each axis.
    align: "centers" keeps the pixels' outer edges; "corners" keeps the first and last samples.
    prefilter: makes `biquadratic` and `bicubic` pass through the samples.
    alpha: the last channel is straight alpha.
    linear: the values are sRGB, and are filtered in linear light.
    antiring: keeps a kernel with negative lobes from overshooting beside edges.
    weights: one for each sample, multiplying its kernel weight.
    fetch: "exact", "hardware", or "auto", which is exact on today's GPUs.
    out: with an attached device, a texture to fill and return. `array` may then be one too.
    """
    choice("align", align, ALIGNMENTS)
    check_out(out, array, weights)
    shape = shape_of("shape", shape, (2, 3) if out is None else (2,))
    arguments = (filter, edge, fill, prefilter, weights, fetch, antiring)

    def job(gl: Session) -> Any:
        parts = taken(gl, "array", array, alpha, linear)
        old = parts[0].shape
        if len(old) != len(shape):
            raise ValueError(f"a grid of dim={len(old)} cannot be resized to {shape}")
        options = Options.checked((*old, channel_count(parts)), *arguments)
        shares = weights_on_device(gl, weights, options.weights, old)
        axes = [Axis.between(n, m, align) for n, m in zip(old, shape, strict=True)]
        picks = options.only_picks(old, shape) and shares is None
        gaps = shares is not None or (options.fills_with_holes and not picks)
        results = results_for(gl, out, parts, shape, gaps or parts[0].format.holes)
        for part, result in zip(parts, results, strict=True):
            if picks and result.format.matches(part.format):
                draw_picked(gl, part.texture, axes, result.texture)
            else:
                resize_samples(gl, part, shares, options, axes, result)
        if not isinstance(array, Grid) or out is not None:
            return out
        bits = [gl.scratch(shape, words.channels, np.uint32) for words in bits_of(array) if picks]
        for words, target in zip(bits_of(array), bits, strict=False):
            draw_picked(gl, words, axes, target)
        return as_grid(gl, chosen, (*shape, *array.shape[len(old) :]), results, bits)

    if out is not None or isinstance(array, Grid):
        chosen = device_of(device, array=array, weights=weights)
        return run(chosen, job)

    data = real_array("array", array)
    if data.ndim - len(shape) not in (0, 1):
        raise ValueError(
            f"an array of shape {data.shape} cannot be resized to {shape}: "
            "give one size for each axis but the channels"
        )
    grid = data if data.ndim > len(shape) else data[..., None]
    color = ColorCoding.checked(grid.shape[-1], data.dtype, alpha, linear)
    options = Options.checked(grid.shape, *arguments, color)
    check_fits("the result", (*shape, *data.shape[len(shape) :]), data.itemsize)
    if grid.shape[:-1] == shape and options.only_picks(shape, shape):
        return data.copy()

    resizer = Resizer(grid, shape, options, align, device)
    result = np.empty((*shape, grid.shape[-1]), data.dtype)
    for tile in resizer.tiles:
        resizer.fill(tile, result[tile])
    return result if data.ndim > len(shape) else result[..., 0]
