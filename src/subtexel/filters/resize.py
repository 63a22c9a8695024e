"""`subtexel.resize`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import moderngl
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import shape_of
from subtexel.filters.kernel_files import FilterLike, lookup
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
    filter: FilterLike = ...,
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
    array: Grid, shape: Sequence[int], filter: FilterLike = ..., *, out: None = ..., **options: Any
) -> Grid: ...
@overload
def resize(
    array: ArrayLike | Grid | moderngl.Texture,
    shape: Sequence[int],
    filter: FilterLike = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def resize(  # type: ignore[misc]
    array: ArrayLike | Grid | moderngl.Texture,
    shape: Sequence[int],
    filter: FilterLike = "catmull-rom",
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
    """Resizes an image or a volume.

    Shrinking widens the kernel, which removes most aliasing; `nearest` only picks samples.

    Args:
        array: An array or a `Grid`. One more axis than `shape` has is channels.
        shape: The new size of the first two or three axes.
        filter: A name from `FILTERS`, or the path of a kernel file.
        edge: What lies beyond the border: "clamp", "wrap", "mirror" or "constant"; or one of those
            for each axis.
        fill: The value beyond a "constant" edge: one number, one for each channel, or NaN.
        align: "centers" keeps the pixels' outer edges, as Pillow and OpenCV do. "corners" keeps the
            first and last samples, for grids of nodes.
        prefilter: Makes `biquadratic` and `bicubic` pass through the samples, which they otherwise
            smooth.
        alpha: Whether the last channel is straight alpha. Transparent colours then leave no fringe.
        linear: Whether the values are sRGB, to be filtered in linear light.
        antiring: Keeps a sharp filter from overshooting beside edges.
        weights: A weight for each sample, which multiplies its kernel weight.
        fetch: "exact" reads each tap by itself, and "hardware" lets the texture unit merge taps,
            with its own precision. "auto" is exact on today's GPUs.
        out: With an attached device, a moderngl texture to fill and return. The inputs may then be
            textures too.
        device: The `Device` to draw on. The default is one that is opened on first use.

    Returns:
        The input's dtype, rounded and clamped for integers; a `Grid` if it was given one.
    """
    shape = shape_of("shape", shape, (2, 3) if out is None else (2,))
    held = {"as_texture": out is not None, "floats": fetch == "hardware"}
    source = operand("array", array, len(shape), alpha, linear, **held)
    if len(source.shape) != len(shape):
        raise ValueError(
            f"{source} cannot be resized to {shape}: give one size for each axis but the channels"
        )
    options = Options.checked(
        source, lookup(filter, device), edge, fill, prefilter, weights, fetch, antiring
    )
    return perform(Resize(source, shape, options, align), out, device)
