"""The draws of a warp: one in all, or one for each level and block that a survey finds in use."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.gpu.session import Session
from subtexel.gpu.switches import Stretch, Switches
from subtexel.gpu.tiles import Tile
from subtexel.grids.edges import PERIODS
from subtexel.grids.formats import vec4
from subtexel.grids.operands import Blocks, longest_side
from subtexel.grids.samples import Samples
from subtexel.grids.windows import Span
from subtexel.warps.levels import Levels
from subtexel.warps.mappings import AREA_FINENESS, Level, Mapping

_LARGEST_BLOCK = 4096 + 512
_HALO = 200
"""The furthest that a stretched kernel or a prefilter reaches, in texels."""
_LEVELS_A_BLOCK = 32
"""passes/survey.frag numbers each pixel as its level plus this many times its block."""


class WarpPass:
    """Draws one tile of a warp into `result`. `levels` are all that a pixel may read."""

    def __init__(
        self,
        gl: Session,
        source: Levels,
        mapping: Mapping,
        levels: Sequence[Level | None],
        tile: Tile,
        result: Samples,
    ) -> None:
        self.gl, self.source, self.mapping, self.tile = gl, source, mapping, tile
        self.levels, self.result, self.shape = levels, result, source.source.shape
        sides = zip(self.shape, source.options.edges, strict=True)
        self.periods = tuple(n * PERIODS.get(edge, 0) for n, edge in sides)
        self.switches, self.uniforms = mapping.inputs(gl, tile, self.periods)
        self.switches |= {"AREA": source.options.kernel.is_area}
        self.uniforms |= {
            "period": self.periods[::-1],
            "fold_start": (0, 0),
            "last_level": len(levels) - 2,
        }

    def draw_at_once(self) -> None:
        """Draws in one pass from resident samples. It makes every level, so it never waits."""
        whole = [(0, n) for n in self.shape]
        if len(self.levels) == 1:
            return self._draw(self.levels[0], whole, {}, {})
        atlas = self.source.atlas(self.gl, len(self.levels) - 2)
        self._draw((0, 0), whole, {"STRETCH": Stretch.AS_NEEDED}, atlas)

    def draw_surveyed(self) -> None:
        """Reads back which levels, and which blocks of them, are in use, and makes only those."""
        gl, levels, largest = self.gl, self.levels, min(_LARGEST_BLOCK, longest_side(self.gl))
        halo, lengths = min(_HALO, largest // 3), np.maximum(self.periods, self.shape)
        block_size = (largest - 2 * halo - 2) * 2 ** np.array(levels[0] or (0, 0))
        is_split = isinstance(self.source.source, Blocks) & (np.array(self.shape) > largest)
        blocks = np.where(is_split, -(-lengths // block_size), 1)

        low, high = self._source_range(lengths)

        numbers, surveyed = [0], {}
        if len(levels) > 1 or blocks.max() > 1:
            survey = gl.scratch(self.result.shape, 1)
            cuts = {"block_size": tuple(block_size[::-1]), "blocks": tuple(blocks[::-1])}
            gl.draw("passes/survey.frag", self.switches, self.uniforms | cuts, survey)
            numbers = np.flatnonzero(np.bincount(survey.read().astype(np.intp).ravel())).tolist()
            surveyed = {"survey": survey}

        for number in numbers:
            block, step = divmod(number, _LEVELS_A_BLOCK)
            level, size = levels[step], block_size << max(step - 1, 0)
            start = np.where(is_split, size * np.unravel_index(block, tuple(blocks)), 0)
            stop = np.where(is_split, np.minimum(start + size, lengths), lengths)
            start, stop = np.clip(low, start, stop), np.clip(high, start, stop)
            spans = [
                (math.floor(first / side.spacing) - halo, math.ceil(last / side.spacing) + halo)
                for first, last, side in zip(
                    start, stop, self.source.sides(level or (0, 0)), strict=True
                )
            ]
            # The survey and this draw may round a position to either side of the period's end.
            chosen = {
                "fold_start": tuple(((start + stop - self.periods) // 2)[::-1]),
                "number": number,
            }
            with gl.scope():
                self._draw(level, spans, {"SURVEYED": bool(surveyed)}, surveyed | chosen)

    def _source_range(self, lengths: NDArray[Any]) -> NDArray[np.int64]:
        """The range of the tile's source positions, along each axis of a source in blocks."""
        if not isinstance(self.source.source, Blocks):
            return np.array([0 * lengths, lengths])
        low, high = self.mapping.bounds(self.tile) + np.array([[-1], [2]])
        folds = np.array(self.periods, bool) & ((low < 0) | (high > lengths))
        ends = np.where(folds, [0 * lengths, lengths], np.clip([low, high], 0, lengths))
        return ends.astype(np.int64)

    def _draw(
        self,
        level: Level | None,
        spans: Sequence[Span],
        switches: Switches,
        uniforms: dict[str, Any],
    ) -> None:
        reader, options = self.source.reader(self.gl, level or (0, 0), spans), self.source.options
        format = reader.source.format
        spacing = [side.spacing for side in self.source.sides(level or (0, 0))]
        draw_switches, draw_uniforms = reader.at_points(hardware=False)
        if level is not None:
            draw_switches |= {"STRETCH": Stretch.ALWAYS, "ANTIRING": reader.antiring}
            draw_switches |= reader.antiring_switches
        draw_switches["OUTPUT"], writing = self.result.format.writing(format)
        with np.errstate(over="ignore"):
            stored_fill = vec4(format.scaling.encode(options.fill[reader.source.index]))
        draw_uniforms |= {
            "spacing": tuple(spacing[::-1]),
            "constant_edges": tuple(float(edge == "constant") for edge in reversed(options.edges)),
            "stored_fill": stored_fill,
        }
        texels = 1 if level is None else self.mapping.texels(spacing)
        texels *= AREA_FINENESS if options.kernel.is_area else 1  # with its 4 taps, that squared
        self.gl.draw(
            "passes/warp.frag",
            self.switches | draw_switches | switches,
            self.uniforms | draw_uniforms | writing | uniforms,
            self.result.texture,
            fetches=16 + options.kernel.taps**2 * texels,
        )
