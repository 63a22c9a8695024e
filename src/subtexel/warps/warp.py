"""`subtexel.warp`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import shape_of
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
from subtexel.grids.windows import Window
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
    source = operand("array", array, 2, alpha, linear, as_texture=out is not None)
    if len(source.shape) != 2:
        raise ValueError(f"warp takes an image, with or without channels, not {source}")
    wanted = out.size[::-1] if isinstance(out, moderngl.Texture) else None
    wanted = wanted if shape is None else shape_of("shape", shape, (2,))
    options = Options.checked(source, filter, edge, fill, prefilter, antiring=antiring)
    mapping, new = mapping_of(transform, source.shape, wanted)
    returns_array = isinstance(source, Streamed) and out is None
    if not (returns_array and options.kernel.taps == 1):
        return perform(Warp(source, mapping, new, options, antialias, returns_array), out, device)

    # `nearest` only copies, so any dtype's bits can travel as small whole numbers.
    grid = np.ascontiguousarray(source.value)
    word, fill = NORMALISED[grid.itemsize > 1], np.empty(source.channels, grid.dtype)
    store(options.fill, fill)
    options = replace(options, fill=fill.view(word).astype(np.float64))
    words = Warp(Streamed("array", grid.view(word)), mapping, new, options, False, True)
    return perform(words, None, device).view(grid.dtype).reshape(*new, *source.channel_axis)


class Warp(Operation):
    """`may_wait` lets it read back which levels it needs, as the result will be read back too."""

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
        self.levels = mapping.levels(source.shape, shape) if stretches else [None]
        points = None if isinstance(mapping, Projection) else mapping.points
        self.others = [points if isinstance(points, Operand) else None]
        everywhere = isinstance(mapping, Projection) and mapping.is_affine
        self.adds_holes = options.fills_with_holes or not (
            everywhere or np.isfinite(options.fill).all()
        )
        self._chains: dict[Part, Levels] = {}

    def tiles(self, gl: Session) -> list[Tile]:
        return plan_tiles(self.shape, (0, 0), (0, 0), min(_TILE_SIDE, gl.max_size - 4), 1 << 62)

    def reach(self, gl: Session, tile: Tile) -> Window:
        return self.options.window((0, size) for size in self.source.shape)

    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        for part, result in zip(parts, results, strict=True):
            source = self._chains.setdefault(part, Levels(part, self.options))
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
            out[..., result.index] = np.where(
                out[..., result.index] == rough, exact, out[..., result.index]
            )
