"""The operation behind `resize`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import choice
from subtexel.filters.axis import ALIGNMENTS, Axis, Taps, pieces_of, taps_for
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.options import Options
from subtexel.filters.passes import draw_holed, draw_in_pieces, draw_magnified, draw_picked
from subtexel.filters.reader import FILL_BORDER, Reader
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.gpu.tiles import Tile, plan_tiles, whole_tile
from subtexel.grids.driver import Operation
from subtexel.grids.operands import Operand, Part, Streamed, longest_side
from subtexel.grids.samples import PREFILTER_RADIUS, Samples
from subtexel.grids.windows import Window

_TILE_VALUES = 1 << 23
_MOST_TAPS = {2: 1024, 3: 128}
"""The most taps in one pass over a block, by dimension. This bounds the block's size."""
_MOST_TAPS_ON_DEVICE = 1 << 13


class Resize(Operation):
    """A separable resize. `axes`, if given, place the output samples instead of `align`."""

    def __init__(
        self,
        source: Operand,
        shape: tuple[int, ...],
        options: Options,
        align: str = "centers",
        axes: tuple[Axis, ...] | None = None,
    ) -> None:
        self.source, self.shape, self.options = source, shape, options
        choice("align", align, ALIGNMENTS)
        sides = zip(source.shape, shape, strict=True)
        self.axes = axes or tuple(Axis.between(n, m, align) for n, m in sides)
        self.others = [options.weights]
        self.copies = axes is None and options.only_picks(source.shape, shape)
        reads_nan_fill = options.fills_with_holes and not self.copies
        self.adds_holes = options.weights is not None or reads_nan_fill

    def tiles(self, gl: Session) -> list[Tile]:
        source, options = self.source, self._options(gl)
        if (
            self._needs_pieces(gl, options)
            and isinstance(source, Streamed)
            and source.fits(gl, Window.whole(source.shape))
            and max(self.shape) <= longest_side(gl, len(self.shape))
        ):
            return [whole_tile(self.shape)]  # tiles would read the same samples many times
        # Linear colour and coefficients are further copies of a window, as floats.
        budget = _TILE_VALUES // source.channels // (2 if source.color or options.prefilter else 1)
        halo = 2 + 2 * PREFILTER_RADIUS * options.prefilter
        most_taps, limit = self._most_taps(gl), self._limit(gl)
        return _plan_tiles(self.axes, self.shape, options.kernel, most_taps, halo, limit, budget)

    def reach(self, gl: Session, tile: Tile) -> Window:
        options = self._options(gl)
        return options.window(along.span for along in self._taps(tile, options))

    def anchor(self) -> Resize | None:
        options = self.options.anchor()
        return Resize(self.source, self.shape, options, axes=self.axes) if options else None

    def room(self, gl: Session, part: Part, shape: tuple[int, ...], read_back: bool) -> Samples:
        format = part.format.for_result(self.adds_holes or part.format.holes)
        options = self.options  # a very long kernel makes so few results that packing only costs
        separable = not (options.antiring or self._merges_fetches(gl, format.dtype))
        packed = read_back and separable and not self._needs_pieces(gl, options)
        return Samples.blank(gl, format, part.index, shape, packed)

    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        options = self._options(gl)
        for part, result in zip(parts, results, strict=True):
            if self.copies and isinstance(part, Samples) and result.format.matches(part.format):
                draw_picked(gl, part.texture, self.axes, result.texture)
            else:
                self.filter(gl, tile, part, options, result)

    def filter(
        self, gl: Session, tile: Tile, part: Part, options: Options, result: Samples
    ) -> None:
        taps = self._taps(tile, options)
        if not isinstance(part, Samples):
            pieces = pieces_of(taps, self._most_taps(gl))

            def read(piece: Sequence[Taps]) -> Reader:
                block = part.holding(gl, options.window(along.span for along in piece))
                return Reader.of(gl, block, options, summed=len(pieces) > 1)

            with gl.scope():
                return draw_in_pieces(gl, read, pieces, result)
        pieces = pieces_of(taps, min(4 * gl.max_size - 4, _MOST_TAPS_ON_DEVICE))
        if part.format.holes is None and (self.adds_holes or options.antiring or len(pieces) > 1):
            part = part.with_holes()
        with gl.scope():
            reader = Reader.of(gl, part, options, summed=len(pieces) > 1)
            if not (result.pack or reader.has_gaps) and self._merges_fetches(gl, part.stored):
                draw_magnified(gl, reader, self.axes, tile, result, True)
            else:
                draw_in_pieces(gl, lambda _: reader, pieces, result)
        if part.format.holes is None:  # a host's floats are drawn again if the GPU finds a hole
            marks = gl.scratch([-(-n // 2) for n in part.shape], 1, "uint8")
            search = partial(gl.draw, "passes/find_holes.frag", {}, {"source": part.texture}, marks)
            with gl.condition.if_any_pixel(search):
                draw_holed(gl, Reader.of(gl, part.with_holes(), options), taps, result)

    def copied(self, tile: Tile) -> NDArray[Any]:
        picks = [axis.nearest(part) for axis, part in zip(self.axes, tile, strict=True)]
        window = self.source.value[tuple(slice(int(p[0]), int(p[-1]) + 1) for p in picks)]
        if self.shape == self.source.shape:
            return np.array(window)
        for axis in reversed(range(len(picks))):
            window = window.take(picks[axis] - picks[axis][0], axis)
        return np.asarray(window)

    def copied_bits(self, gl: Session, words: list[Texture]) -> list[Texture]:
        bits = [gl.scratch(self.shape, old.channels, np.uint32) for old in words if self.copies]
        for old, new in zip(words, bits, strict=False):
            draw_picked(gl, old, self.axes, new)
        return bits

    def _taps(self, tile: Tile, options: Options) -> list[Taps]:
        sides = zip(self.axes, tile, options.edges, strict=True)
        return [taps_for(axis, at.start, at.stop, options.kernel, edge) for axis, at, edge in sides]

    def _limit(self, gl: Session) -> int:
        """The longest side of a window, less any border that a Reader adds."""
        options, limit = self.options, gl.max_size if len(self.shape) == 2 else gl.max_size_3d
        return limit - 2 * (
            PREFILTER_RADIUS if options.prefilter else FILL_BORDER * ("constant" in options.edges)
        )

    def _most_taps(self, gl: Session) -> int:
        room = self._limit(gl) - 2 * PREFILTER_RADIUS * self.options.prefilter
        return min(_MOST_TAPS[len(self.shape)], room // 2 - 2)

    def _needs_pieces(self, gl: Session, options: Options) -> bool:
        return max(axis.tap_count(options.kernel) for axis in self.axes) > self._most_taps(gl)

    def _options(self, gl: Session) -> Options:
        """The options in effect. Antiringing cannot be split, so too long a kernel is a tent."""
        if self.options.antiring and self._needs_pieces(gl, self.options):
            return replace(self.options, kernel=FILTERS["bilinear"], antiring=False)
        return self.options

    def _merges_fetches(self, gl: Session, dtype: np.dtype[Any]) -> bool:
        side = min(max(self.source.shape), gl.max_size)
        shrinks = any(axis.shrinks for axis in self.axes)
        return not shrinks and self.options.wants_hardware(gl, dtype, side)


@lru_cache(64)
def _plan_tiles(
    axes: tuple[Axis, ...],
    shape: tuple[int, ...],
    kernel: Filter,
    most_taps: int,
    halo: int,
    limit: int,
    budget: int,
) -> list[Tile]:
    halos = [min(axis.tap_count(kernel), most_taps) + halo for axis in axes]
    limit -= 4  # a table has spare columns
    limit = min([limit, *(axis.widest_lattice for axis in axes if not axis.shrinks)])
    return plan_tiles(shape, [axis.step for axis in axes], halos, limit, budget)
