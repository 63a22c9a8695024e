"""`subtexel.resize`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import moderngl
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import shape_of
from subtexel.filters.options import Options
from subtexel.filters.resizer import Resize
from subtexel.gpu.device import Device
from subtexel.grids.driver import perform
from subtexel.grids.grid import Grid
from subtexel.grids.operands import operand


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
    shape = shape_of("shape", shape, (2, 3) if out is None else (2,))
    held = {"as_texture": out is not None, "floats": fetch == "hardware"}
    source = operand("array", array, len(shape), alpha, linear, **held)
    if len(source.shape) != len(shape):
        raise ValueError(
            f"{source} cannot be resized to {shape}: give one size for each axis but the channels"
        )
    options = Options.checked(source, filter, edge, fill, prefilter, weights, fetch, antiring)
    return perform(Resize(source, shape, options, align), out, device)
