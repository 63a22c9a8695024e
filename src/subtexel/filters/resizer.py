"""Resizing a grid of any size, one tile at a time."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.axis import Axis, Taps, taps_for
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.color import Coding
from subtexel.filters.options import Options
from subtexel.filters.passes import convolve, magnify
from subtexel.filters.prefilter import REACH, spline_coefficients
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.session import Session
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.levels import Levels, store
from subtexel.grids.windows import Grid, Span, levels_of, read_window, trim

_TILE_VALUES = 1 << 23
_MOST_TAPS = {2: 1024, 3: 128}
"""In one pass, by dimension: this bounds a shader's loop and the window that it reads."""


@lru_cache(64)
def _plan(
    old: tuple[int, ...],
    new: tuple[int, ...],
    align: str,
    filter: str,
    prefilter: bool,
    coded: bool,
    limit: int,
) -> tuple[list[Axis], list[Tile], int]:
    axes = [Axis.between(n, m, align) for n, m in zip(old, new, strict=False)]
    limit -= 4  # a table has spare columns
    most_taps = min(_MOST_TAPS[len(new)], limit // 2)
    halos = [min(a.tap_count(FILTERS[filter]), most_taps) + 2 + 2 * REACH * prefilter for a in axes]
    limit = min([limit, *(axis.widest_lattice for axis in axes if not axis.shrinks)])
    # Anything but a plain filter holds several float copies of a tile at once.
    budget = _TILE_VALUES // old[-1] // (4 if coded or prefilter else 1)
    return axes, plan_tiles(new, [axis.step for axis in axes], halos, limit, budget), most_taps


class Resizer:
    """`grid` has two or three axes and then a channel axis."""

    def __init__(
        self,
        grid: Grid,
        shape: Sequence[int],
        options: Options,
        align: str,
        coding: Coding,
        device: Device | None,
    ) -> None:
        self.grid, self.options, self.coding, self.device = grid, options, coding, device
        gl = session_of(device)
        self.axes, self.tiles, self.most_taps = _plan(
            tuple(grid.shape),
            tuple(shape),
            align,
            options.kernel.name,
            options.prefilter,
            coding.alpha or coding.linear,
            gl.max_size if len(shape) == 2 else gl.max_size_3d,
        )

    def fill(self, tile: Tile, out: NDArray[Any]) -> None:
        """Computes one of `tiles` into `out`."""
        options = self.options
        if options.kernel.taps == 1 and options.weights is None:
            out[...] = self._pick(tile)  # no arithmetic, so labels and float64 keep every bit
        else:
            run(self.device, lambda gl: self._filter(gl, tile, out))

    def _pick(self, tile: Tile) -> NDArray[Any]:
        picks = [axis.nearest(part) for axis, part in zip(self.axes, tile, strict=True)]
        window = self.grid[tuple(slice(int(along[0]), int(along[-1]) + 1) for along in picks)]
        for axis in reversed(range(len(picks))):
            window = window.take(picks[axis] - picks[axis][0], axis)
        return window

    def _filter(self, gl: Session, tile: Tile, out: NDArray[Any]) -> None:
        options, coding = self.options, self.coding
        taps = [
            taps_for(gl, axis, part, options.kernel, edge)
            for axis, part, edge in zip(self.axes, tile, options.edges, strict=True)
        ]
        if options.weights is None and all(along.count <= self.most_taps for along in taps):
            spans, window = self._read(taps)
            hardware = not any(axis.shrinks for axis in self.axes) and options.wants_hardware(
                gl, out.dtype, max(window.shape[:-1])
            )
            direct = not (hardware or options.prefilter or coding.alpha or coding.linear)
            direct &= window.dtype == out.dtype
            if direct and len(taps) == 2 and out.dtype in (np.uint8, np.uint16):
                convolve(gl, window, spans, taps, out)  # the render target rounds and clamps
                return
            levels = self._levels(spans, window)
            if not levels.has_holes:
                if direct and levels.is_identity and out.dtype == np.float32:
                    convolve(gl, window, spans, taps, out)
                    return
                values = self._coefficients(levels.encode(window))
                if hardware:
                    values = magnify(gl, values, spans, self.axes, tile, options.kernel)
                else:
                    values = convolve(gl, values, spans, taps)
                store(coding.encode(levels.decode(values)), out)
                return
        store(coding.encode(self._filter_weighted(gl, tile, taps)), out)

    def _read(self, taps: Sequence[Taps]) -> tuple[list[Span], NDArray[Any]]:
        """The window under `taps`. With a prefilter it is REACH wider than the spans say."""
        options = self.options
        spans = wanted = [along.span for along in taps]
        if options.prefilter:
            wanted = [(start - REACH, stop + REACH) for start, stop in spans]
        else:
            spans = wanted = trim(spans, self.grid.shape, options.edges)
        window = read_window(self.grid, wanted, options.edges, options.fill)
        return spans, self.coding.decode(window)

    def _levels(self, spans: Sequence[Span], window: NDArray[Any]) -> Levels:
        options = self.options
        if "constant" not in options.edges:
            return Levels.of_channels(window)
        wanted = [(start - REACH * options.prefilter, stop) for start, stop in spans]
        return levels_of(
            window, wanted, self.grid.shape, options.edges, self.coding.decode(options.fill)
        )

    def _coefficients(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        pole = self.options.kernel.pole
        return spline_coefficients(values, pole) if pole and self.options.prefilter else values

    def _filter_weighted(self, gl: Session, tile: Tile, taps: Sequence[Taps]) -> NDArray[Any]:
        """The rule of sampling/weighted.glsl, built from separable sums.

        The sums are linear, so a kernel too long for one pass is added up in pieces.
        """
        judges = [self._judge(*side) for side in zip(self.axes, tile, taps, strict=True)]
        pieces = [
            list(zip(a.split(self.most_taps), b.split(self.most_taps), strict=True))
            for a, b in zip(taps, judges, strict=True)
        ]
        sums: Any = None
        for piece in itertools.product(*pieces):
            part = self._sums(gl, [pair[0] for pair in piece], [pair[1] for pair in piece])
            sums = part if sums is None else [a + b for a, b in zip(sums, part, strict=True)]
        total, kept, anchor_total, anchor_kept, missing = sums
        with np.errstate(invalid="ignore", divide="ignore"):
            values: NDArray[Any] = anchor_total / anchor_kept
        if self.options.kernel.negative_lobes:
            values = total + (1 - kept) * values
        values[(missing > 0.5001) | (anchor_kept <= 0)] = np.nan
        return values

    def _judge(self, axis: Axis, part: slice, taps: Taps) -> Taps:
        """The taps under which a result is missing if over half of their weight is."""
        if axis.shrinks:
            return taps
        if self.options.kernel.slides:
            return Taps(taps.first, np.ones_like(taps.weights))
        nearest = np.arange(taps.count) == (axis.nearest(part) - taps.first)[:, None]
        return Taps(taps.first, nearest.astype(np.float32))

    def _sums(self, gl: Session, taps: list[Taps], judges: list[Taps]) -> list[NDArray[Any]]:
        options = self.options
        spans, window = self._read(taps)
        levels = self._levels(spans, window)
        values, known = levels.encode(window), np.isfinite(window)
        share = known.astype(np.float32)
        if options.prefilter:
            values = self._coefficients(values)
            known = known[(slice(REACH, -REACH),) * len(taps)]
            share = np.ones_like(values)
        if options.weights is not None:
            share *= read_window(options.weights, spans, options.edges, options.fill_weight)
        both = np.concatenate([np.where(share > 0, values, 0) * share, share], -1)

        def sums_under(along: list[Taps]) -> list[NDArray[Any]]:
            total, kept = np.split(convolve(gl, both, spans, along), 2, -1)
            if not levels.is_identity:
                kept = kept.astype(np.float64)
                total = total.astype(np.float64) * levels.scale + kept * levels.offset
            return [total, kept]

        signed = anchor = sums_under(taps)
        if options.kernel.negative_lobes:
            anchor = sums_under([Taps(along.first, np.abs(along.weights)) for along in taps])
        return [*signed, *anchor, convolve(gl, (~known).astype(np.float32), spans, judges)]
