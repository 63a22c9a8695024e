"""`subtexel.warp`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import shape_of
from subtexel.filters.kernel_files import FilterLike, lookup
from subtexel.filters.options import Options
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.driver import Operation, perform
from subtexel.grids.formats import NORMALISED
from subtexel.grids.grid import Grid
from subtexel.grids.operands import Blocks, Operand, Part, Streamed, operand
from subtexel.grids.samples import Samples
from subtexel.grids.scaling import store
from subtexel.grids.windows import Sliceable, Window
from subtexel.warps.levels import Levels
from subtexel.warps.mappings import Mapping, Projection, mapping_of
from subtexel.warps.passes import WarpPass

_TILE_SIDE = 2048

Transform = ArrayLike | Grid | moderngl.Texture


@overload
def warp(
    array: ArrayLike,
    transform: ArrayLike,
    shape: Sequence[int] | None = ...,
    filter: FilterLike = ...,
    *,
    out: None = ...,
    **options: Any,
) -> NDArray[Any]: ...
@overload
def warp(
    array: Grid,
    transform: Transform,
    shape: Sequence[int] | None = ...,
    filter: FilterLike = ...,
    *,
    out: None = ...,
    **options: Any,
) -> Grid: ...
@overload
def warp(
    array: ArrayLike | Grid | moderngl.Texture,
    transform: Transform,
    shape: Sequence[int] | None = ...,
    filter: FilterLike = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def warp(  # type: ignore[misc]
    array: ArrayLike | Grid | moderngl.Texture,
    transform: Transform,
    shape: Sequence[int] | None = None,
    filter: FilterLike = "catmull-rom",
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
    """Rotates, rectifies or remaps an image, without aliasing.

    Args:
        array: An image, as an array or a `Grid`.
        transform: Takes a result's (row, column) to the source's, as in scipy's `affine_transform`.
            It is a 2 x 3 or 3 x 3 matrix, or the source points themselves: (rows, columns, 2).
        shape: The result's (rows, columns). The default is that of the points, of `out`, or else of
            `array`.
        filter: A name from `FILTERS`, or the path of a kernel file.
        edge: What lies beyond the border: "clamp", "wrap", "mirror" or "constant"; or one of those
            for each axis.
        fill: The value beyond a "constant" edge: one number, one for each channel, or NaN. A pixel
            that is behind the camera, or whose point is not finite, has it too.
        antialias: Where the image shrinks, stretches the kernel over all that a pixel covers.
        prefilter: Makes `biquadratic` and `bicubic` pass through the samples, which they otherwise
            smooth.
        alpha: Whether the last channel is straight alpha. Transparent colours then leave no fringe.
        linear: Whether the values are sRGB, to be filtered in linear light.
        antiring: Keeps a sharp filter from overshooting beside edges.
        out: With an attached device, a moderngl texture to fill and return. The inputs may then be
            textures too.
        device: The `Device` to draw on. The default is one that is opened on first use.

    Returns:
        The input's dtype; a `Grid` if it was given one.
    """
    source = operand("array", array, 2, alpha, linear, as_texture=out is not None)
    if len(source.shape) != 2:
        raise ValueError(f"warp takes an image, with or without channels, not {source}")
    wanted = out.size[::-1] if isinstance(out, moderngl.Texture) else None
    wanted = wanted if shape is None else shape_of("shape", shape, (2,))
    options = Options.checked(
        source, lookup(filter, device), edge, fill, prefilter, antiring=antiring
    )
    mapping, new = mapping_of(transform, source.shape, wanted)
    if isinstance(source, Streamed) and out is None:
        return perform(warp_of_array(source, mapping, new, options, antialias), None, device)
    return perform(Warp(source, mapping, new, options, antialias, may_wait=False), out, device)


def warp_of_array(
    source: Streamed, mapping: Mapping, shape: tuple[int, ...], options: Options, antialias: bool
) -> Warp:
    """Builds the warp for an array or a file."""
    if options.kernel.taps == 1:
        return _NearestWarp(source, mapping, shape, options)
    return Warp(source, mapping, shape, options, antialias, may_wait=True)


class Warp(Operation):
    """The operation behind `warp`. If it `may_wait`, it reads back which levels it needs."""

    def __init__(
        self,
        source: Operand,
        mapping: Mapping,
        shape: tuple[int, ...],
        options: Options,
        antialias: bool,
        may_wait: bool,
    ) -> None:
        self.source, self.mapping, self.shape = source, mapping, shape
        self.options, self.may_wait = options, may_wait
        stretches = antialias and options.kernel.taps > 1
        self.levels = mapping.levels(source.shape, shape, options.kernel) if stretches else [None]
        points = None if isinstance(mapping, Projection) else mapping.points
        self.others = [points if isinstance(points, Operand) else None]
        is_affine = isinstance(mapping, Projection) and mapping.is_affine
        may_lose_pixels = not (is_affine or np.isfinite(options.fill).all())
        self.adds_holes = options.fills_with_holes or may_lose_pixels
        self._mip_chains: dict[int, Levels] = {}
        """The mip levels of each part of a source in blocks, which serve every tile."""
        self._anchor: Warp | None = None

    def tiles(self, gl: Session) -> list[Tile]:
        return plan_tiles(self.shape, (0, 0), (0, 0), min(_TILE_SIDE, gl.max_size - 4), 1 << 62)

    def reach(self, gl: Session, tile: Tile) -> Window:
        return self.options.window((0, size) for size in self.source.shape)

    def anchor(self) -> Warp | None:
        if self._anchor is None and (options := self.options.anchor()):
            stretches = self.levels != [None]
            self._anchor = Warp(
                self.source, self.mapping, self.shape, options, stretches, self.may_wait
            )
        return self._anchor

    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        for number, (part, result) in enumerate(zip(parts, results, strict=True)):
            source = Levels(part, self.options)
            if isinstance(part, Blocks):
                source = self._mip_chains.setdefault(number, source)
            draws = WarpPass(gl, source, self.mapping, self.levels, tile, result)
            if self.may_wait or isinstance(part, Blocks):
                draws.draw_surveyed()
            else:
                draws.draw_at_once()

    def read(self, result: Samples, out: NDArray[Any]) -> None:
        result.read(out)
        scaling, fill = result.format.scaling, self.options.fill[result.index]
        if np.any(scaling.offset) and np.isfinite(fill).all():
            # Beside an offset float32 holds the fill only roughly, and callers test for it with ==.
            rough, exact = np.empty((2, len(fill)), out.dtype)
            store(scaling.decode(scaling.encode(fill)), rough)
            store(fill, exact)
            part = out[..., result.index]
            out[..., result.index] = np.where(part == rough, exact, part)


class _Words:
    """A view of a grid's raw bits as uint8 or uint16 channels."""

    def __init__(self, grid: Sliceable) -> None:
        self._grid, self.dtype = grid, NORMALISED[grid.dtype.itemsize > 1]
        self.shape = (*grid.shape[:2], grid.shape[2] * grid.dtype.itemsize // self.dtype.itemsize)

    def __getitem__(self, slices: Tile) -> NDArray[Any]:
        return np.ascontiguousarray(self._grid[slices]).view(self.dtype)


class _NearestWarp(Warp):
    """A nearest-neighbour warp. It only copies, so any dtype's bits can travel as words."""

    def __init__(
        self, source: Streamed, mapping: Mapping, shape: tuple[int, ...], options: Options
    ) -> None:
        words = Streamed(source.name, _Words(source.value), most=source.most)
        words.channel_axis, self._dtype = source.channel_axis, source.value.dtype
        store(options.fill, fill := np.empty(source.channels, self._dtype))
        options = replace(options, fill=fill.view(words.dtype).astype(np.float64))
        super().__init__(words, mapping, shape, options, antialias=False, may_wait=True)

    def finished(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.view(self._dtype)
