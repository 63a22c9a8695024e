"""Resizing samples on a device, and an array or a file of any size, one tile at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.axis import Axis, Taps, pieces_of, taps_for
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.options import Options, weights_on_device
from subtexel.filters.passes import draw_holed, draw_magnified, draw_separable
from subtexel.filters.reader import Reader
from subtexel.filters.windows import Window
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.session import Session
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.formats import TexelFormat
from subtexel.grids.samples import Samples
from subtexel.grids.splines import REACH
from subtexel.grids.windows import Sliceable

_TILE_VALUES = 1 << 23
_MOST_TAPS = {2: 1024, 3: 128}
"""In one pass over a window, by dimension. This bounds the window."""
_WHOLE_VALUES = 1 << 26
"""A grid up to this size is uploaded whole, if its windows would overlap many times."""
_MOST_TAPS_ON_DEVICE = 1 << 13


def resize_samples(
    gl: Session,
    source: Samples,
    weights: Samples | None,
    options: Options,
    axes: Sequence[Axis],
    result: Samples,
) -> None:
    """From one whole texture to another."""
    options = _within_one_pass(gl, options, axes)

    whole = tuple(slice(0, n) for n in result.shape)
    taps = _taps(axes, whole, options)
    pieces = pieces_of(taps, min(4 * gl.max_size - 4, _MOST_TAPS_ON_DEVICE))
    if source.format.holes is None and (
        weights or options.fills_with_holes or options.antiring or len(pieces) > 1
    ):
        source = source.with_holes()
    reader = Reader.of(gl, source, options, weights, summed=len(pieces) > 1)
    if _merges(gl, options, axes, source.shape, source.stored) and not reader.has_gaps:
        draw_magnified(gl, reader, axes, whole, result, True)
    else:
        draw_separable(gl, lambda _: reader, pieces, result)
    if source.format.holes is None:  # a host's floats are drawn again if the GPU finds a hole
        marks = gl.scratch([-(-n // 2) for n in source.shape], 1, "uint8")
        search = partial(gl.draw, "passes/find_holes.frag", {}, {"source": source.texture}, marks)
        with gl.condition.if_any_pixel(search):
            draw_holed(gl, Reader.of(gl, source.with_holes(), options), taps, result)


def _most_taps(limit: int, dim: int) -> int:
    return min(_MOST_TAPS[dim], limit // 2 - 2)


def _within_one_pass(gl: Session, options: Options, axes: Sequence[Axis]) -> Options:
    """Antiringing cannot be added up in pieces, so a kernel that needs them gives way to a tent."""
    if options.antiring:
        most = _most_taps(gl.max_size if len(axes) == 2 else gl.max_size_3d, len(axes))
        if any(axis.tap_count(options.kernel) > most for axis in axes):
            return replace(options, kernel=FILTERS["bilinear"], antiring=False)
    return options


def _taps(axes: Sequence[Axis], tile: Tile, options: Options) -> list[Taps]:
    sides = zip(axes, tile, options.edges, strict=True)
    return [taps_for(axis, at.start, at.stop, options.kernel, edge) for axis, at, edge in sides]


def _merges(
    gl: Session, options: Options, axes: Sequence[Axis], shape: Sequence[int], dtype: np.dtype[Any]
) -> bool:
    return not any(a.shrinks for a in axes) and options.wants_hardware(gl, dtype, max(shape))


@lru_cache(64)
def _plan(
    axes: tuple[Axis, ...],
    shape: tuple[int, ...],
    kernel: Filter,
    reach: int,
    budget: int,
    limit: int,
) -> tuple[list[Tile], int]:
    most_taps = _most_taps(limit, len(shape))
    limit -= 4  # a table has spare columns
    halos = [min(axis.tap_count(kernel), most_taps) + 2 + 2 * reach for axis in axes]
    limit = min([limit, *(axis.widest_lattice for axis in axes if not axis.shrinks)])
    return plan_tiles(shape, [axis.step for axis in axes], halos, limit, budget), most_taps


class Resizer:
    """`grid` has two or three axes and then a channel axis."""

    def __init__(
        self,
        grid: Sliceable,
        shape: Sequence[int],
        options: Options,
        align: str,
        device: Device | None,
    ) -> None:
        self.grid, self.device = grid, device
        self.axes = tuple(
            Axis.between(n, m, align) for n, m in zip(grid.shape, shape, strict=False)
        )
        self.picks = options.only_picks(grid.shape[:-1], shape)
        gl = session_of(device)
        self.options = options = _within_one_pass(gl, options, self.axes)
        # Light and coefficients are further copies of a window, as floats.
        budget = _TILE_VALUES // grid.shape[-1] // (2 if options.color or options.prefilter else 1)
        limit = gl.max_size if len(shape) == 2 else gl.max_size_3d
        self.tiles, self.most_taps = _plan(
            self.axes, tuple(shape), options.kernel, REACH * options.prefilter, budget, limit
        )
        self.whole = (
            any(axis.tap_count(options.kernel) > self.most_taps for axis in self.axes)
            and math.prod(grid.shape) <= _WHOLE_VALUES
            and max(*grid.shape[:-1], *shape) + 2 * REACH <= limit
        )
        if self.whole:
            self.tiles = [tuple(slice(0, n) for n in shape)]

    def fill(self, tile: Tile, out: NDArray[Any]) -> None:
        """Computes one of `tiles` into `out`."""
        if not self.picks:
            run(
                self.device,
                partial(self._filter_whole, out)
                if self.whole
                else partial(self._filter, tile, out),
            )
            return
        # There is no arithmetic, and so nothing that is worth an upload.
        picks = [axis.nearest(part) for axis, part in zip(self.axes, tile, strict=True)]
        window = self.grid[tuple(slice(int(along[0]), int(along[-1]) + 1) for along in picks)]
        for axis in reversed(range(len(picks))):
            window = window.take(picks[axis] - picks[axis][0], axis)
        out[...] = window

    def _filter_whole(self, out: NDArray[Any], gl: Session) -> None:
        options, window = self.options, Window.read(self.grid, None, self.options)
        format = Window.format_of([window], out.dtype, False)
        texels = format.encode(window.values)
        weights = weights_on_device(gl, None, window.weights, window.shape)
        gaps = bool(format.holes) or weights is not None or options.fills_with_holes
        for index in options.color.groups(out.shape[-1]):
            with gl.scope():
                source = Samples.upload(gl, texels, format, index)
                result = Samples.blank(gl, format, index, out.shape[:-1], gaps)
                resize_samples(gl, source, weights, options, self.axes, result)
                result.read(out)

    def _filter(self, tile: Tile, out: NDArray[Any], gl: Session) -> None:
        options = self.options
        pieces = pieces_of(_taps(self.axes, tile, options), self.most_taps)

        latest: dict[Sequence[Taps], Window] = {}

        def window(taps: Sequence[Taps]) -> Window:
            if taps not in latest:
                latest.clear()
                latest[taps] = Window.read(self.grid, [along.span for along in taps], options)
            return latest[taps]

        hardware = _merges(gl, options, self.axes, window(pieces[0]).shape, out.dtype)
        format: TexelFormat = Window.format_of(map(window, pieces), out.dtype, hardware)
        gaps = bool(format.holes) or options.weights is not None
        packed = not options.antiring
        for index in options.color.groups(out.shape[-1]):

            def read(taps: Sequence[Taps], index: Any = index) -> Reader:
                return window(taps).reader(gl, format, index)

            with gl.scope():
                if hardware and not gaps:
                    result = Samples.blank(gl, format, index, out.shape[:-1], gaps)
                    draw_magnified(gl, read(pieces[0]), self.axes, tile, result, True)
                else:
                    result = Samples.blank(gl, format, index, out.shape[:-1], gaps, packed)
                    draw_separable(gl, read, pieces, result)
                result.read(out)
