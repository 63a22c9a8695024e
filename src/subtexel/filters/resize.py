"""`subtexel.resize`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import check_fits, choice, real_array, shape_of
from subtexel.filters.axis import ALIGNMENTS
from subtexel.filters.color import Coding
from subtexel.filters.on_textures import resize_texture
from subtexel.filters.options import Options
from subtexel.filters.resizer import Resizer
from subtexel.gpu.device import Device, run
from subtexel.gpu.host import host_input, host_output, on_textures
from subtexel.gpu.session import Session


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
    weights: ArrayLike | None = ...,
    fetch: str = ...,
    out: None = ...,
    device: Device | None = ...,
) -> NDArray[Any]: ...
@overload
def resize(
    array: ArrayLike | moderngl.Texture,
    shape: Sequence[int],
    filter: str = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def resize(  # type: ignore[misc]
    array: ArrayLike | moderngl.Texture,
    shape: Sequence[int],
    filter: str = "catmull-rom",
    *,
    edge: str | Sequence[str] = "clamp",
    fill: ArrayLike = 0.0,
    align: str = "centers",
    prefilter: bool = False,
    alpha: bool = False,
    linear: bool = False,
    weights: ArrayLike | None = None,
    fetch: str = "auto",
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """Resizes an image or a volume, and returns the input's dtype.

    `shape` gives the new size of the first two or three axes; one more axis is channels.
    Shrinking widens the kernel, which removes most aliasing (`nearest` only picks samples).

    edge: "clamp", "wrap", "mirror" or "constant" (the value `fill`), or one for each axis.
    align: "centers" keeps the pixels' outer edges; "corners" keeps the first and last samples.
    prefilter: makes `biquadratic` and `bicubic` pass through the samples.
    alpha: the last channel is straight alpha.
    linear: the values are sRGB, and are filtered in linear light.
    weights: one for each sample, multiplying its kernel weight.
    fetch: "exact", "hardware", or "auto", which is exact on today's GPUs.
    out: with an attached device, a texture to fill and return. `array` may then be one too.
    """
    choice("align", align, ALIGNMENTS)
    if on_textures(out, array):

        def job(gl: Session) -> None:
            target = host_output(gl, "out", out, shape_of("shape", shape, (2,)))
            source = host_input(gl, "array", array)
            full = (*source.shape, source.channels)
            options = Options.checked(full, filter, edge, fill, prefilter, weights, fetch)
            coding = coding_for(source.channels, np.dtype(np.float32), alpha, linear)
            resize_texture(gl, source, target, options, align, coding)

        run(device, job)
        return out

    data = real_array("array", array)
    shape = shape_of("shape", shape, (2, 3))
    if data.ndim - len(shape) not in (0, 1):
        raise ValueError(
            f"an array of shape {data.shape} cannot be resized to {shape}: "
            "give one size for each axis but the channels"
        )
    grid = data if data.ndim > len(shape) else data[..., None]
    options = Options.checked(grid.shape, filter, edge, fill, prefilter, weights, fetch)
    coding = coding_for(grid.shape[-1], data.dtype, alpha, linear)
    check_fits("the result", (*shape, *data.shape[len(shape) :]), data.itemsize)
    if is_identity(grid.shape, shape, options):
        return data.copy()

    resizer = Resizer(grid, shape, options, align, coding, device)
    result = np.empty((*shape, grid.shape[-1]), data.dtype)
    for tile in resizer.tiles:
        resizer.fill(tile, result[tile])
    return result if data.ndim > len(shape) else result[..., 0]


def is_identity(old: Sequence[int], new: Sequence[int], options: Options) -> bool:
    through_samples = options.kernel.interpolates or options.prefilter
    return tuple(old[:-1]) == tuple(new) and through_samples and options.weights is None


def coding_for(channels: int, dtype: np.dtype[Any], alpha: bool, linear: bool) -> Coding:
    if alpha and channels < 2:
        raise ValueError("alpha=True needs colour channels and then an alpha channel")
    if (alpha or linear) and dtype.kind in "iu" and dtype.itemsize > 2:
        raise TypeError(
            f"alpha and linear need to know white: use uint8, uint16 or floats, not {dtype}"
        )
    return Coding(bool(alpha), bool(linear), np.iinfo(dtype).max if dtype.kind in "iu" else 1)
