"""The mip levels that a warp reads: on the device, or in blocks if its source is too large.

They hold linear, premultiplied floats. An axis that wraps or mirrors has GL's sizes, which keep
its period. Any other is halved exactly, with a border in which its edge rule has been filtered too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.axis import Axis
from subtexel.filters.catalogue import FILTERS, Filter, anchor_of
from subtexel.filters.options import Options
from subtexel.filters.reader import Reader
from subtexel.filters.resizer import Resize
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture, renderable
from subtexel.gpu.tiles import Tile, overlaps, shape_of_tile, whole_tile
from subtexel.grids.driver import draw_tiles
from subtexel.grids.edges import PERIODS
from subtexel.grids.formats import FLOAT, TexelFormat
from subtexel.grids.operands import Blocks, OnePart, Part
from subtexel.grids.samples import Samples
from subtexel.grids.windows import Sliceable, Span, Window
from subtexel.warps.mappings import MOST_LEVELS, Level

_BORDER = 6
"""Texels of border round a level. All the halvings together reach no further."""
_KEPT_LEVELS = 40  # cached for one source
_KEPT_VALUES = 1 << 24
"""For a source in blocks: the most values in a level that is kept as an array."""


@dataclass(frozen=True)
class Extent:
    """One axis of one level."""

    size: int
    spacing: float
    border: int
    edge: str

    @property
    def texels(self) -> int:
        return self.size + 2 * self.border


def extents(shape: Sequence[int], edges: Sequence[str], level: Level) -> list[Extent]:
    found = []
    for size, edge, halvings in zip(shape, edges, level, strict=True):
        if not any(level):
            found.append(Extent(size, 1, 0, edge))
        elif edge in PERIODS:
            count = size >> halvings
            found.append(Extent(count or 1, size / count if count else 2**halvings, 0, edge))
        else:
            found.append(Extent(-(-size >> halvings), 2**halvings, _BORDER, "clamp"))
    return found


def _halving_kernel(options: Options) -> Filter:
    # A result that must not ring needs levels that do not. Clamping their ringing is no cure: that
    # adds light round a bright point, and would add more at every halving.
    if options.kernel.negative_lobes and not options.antiring:
        return FILTERS["lanczos"]
    if options.kernel.is_anchor:  # an anchor must reach as far as the sharp levels ring
        return anchor_of(FILTERS["lanczos"])
    return FILTERS["area" if options.kernel.is_area else "smoothstep"]


class Halving(Resize):
    """One level, from the level below it. Both are whole textures, borders included."""

    def __init__(
        self, below: Part, old: Sequence[Extent], new: Sequence[Extent], options: Options
    ) -> None:
        edges = tuple(side.edge for side in old)
        kernel, axes = _halving_kernel(options), tuple(map(_axis_between, old, new))
        options = Options(kernel, edges, options.fill, False, None, "exact", False)
        super().__init__(OnePart(below), tuple(side.texels for side in new), options, axes=axes)

    def room(self, gl: Session, part: Part, shape: tuple[int, ...], read_back: bool) -> Samples:
        format = TexelFormat.linear(self.adds_holes or part.format.holes)
        return Samples.blank(gl, format, slice(0, self.source.channels), shape, read_back)


def _axis_between(old: Extent, new: Extent) -> Axis:
    if not new.border:
        return Axis.between(old.size, new.size)
    step = round(new.spacing / old.spacing)
    return Axis(old.texels, step - 1 + 2 * (old.border - step * new.border), 2 * step, 2)


class _LazyLevel:
    """A level that is too large to keep. It reads like an array, and draws what is read."""

    dtype = FLOAT

    def __init__(self, gl: Session, halving: Halving) -> None:
        self._gl, self._halving = gl, halving
        self.shape = (*halving.shape, halving.source.channels)

    def __getitem__(self, slices: Tile) -> NDArray[Any]:
        array = np.empty((*shape_of_tile(slices), self.shape[2]), FLOAT)
        pieces = overlaps(slices, self._halving.tiles(self._gl))
        draw_tiles(self._halving, ((piece, array[within]) for piece, within in pieces), self._gl)
        return array


class Levels:
    """The mip levels of one part of a source. Each is made when it is first read."""

    def __init__(self, source: Part, options: Options) -> None:
        self.source, self.options = source, options
        self._holes = options.fills_with_holes or source.format.holes
        self._made: dict[Level, Part] = {(0, 0): source}

    def sides(self, level: Level) -> list[Extent]:
        return extents(self.source.shape, self.options.edges, level)

    def reader(self, gl: Session, level: Level, spans: Sequence[Span]) -> Reader:
        """A Reader that holds at least the samples `spans` of the level."""
        sides = self.sides(level)
        borders, edges = [side.border for side in sides], tuple(side.edge for side in sides)
        spans = [(start + n, stop + n) for (start, stop), n in zip(spans, borders, strict=True)]
        samples = self.part(gl, level).holding(gl, Window(tuple(spans), edges))
        if samples.format.holes is None:
            samples = samples.with_holes()
        if not any(level):
            return Reader.of(gl, samples, self.options)
        reader = Reader.of(gl, samples, replace(self.options, edges=edges, prefilter=False))
        coded = replace(samples, format=self.source.format, index=self.source.index)
        first = tuple(np.subtract(reader.first, borders).tolist())
        return replace(reader, source=coded, first=first)

    def atlas(self, gl: Session, top: int) -> dict[str, Any]:
        """Packs levels 1 to `top` into one texture, and returns passes/warp.frag's uniforms."""
        source, levels = self.source, [self.sides((n, n)) for n in range(top + 1)]
        assert isinstance(source, Samples)
        # Levels from 2 on lie in a column beside level 1.
        boxes, y = [(0, 0, 0, 0)], 0
        for number, (rows, columns) in enumerate(levels[1:], 1):
            boxes.append((boxes[1][2] if number > 1 else 0, y, columns.texels, rows.texels))
            y += rows.texels * (number > 1)

        def make() -> Texture:
            width, height = (max(box[k] + box[k + 2] for box in boxes) for k in (0, 1))
            atlas, level = gl.scratch((height, width), renderable(source.channels)), source
            for number, (x, y, _, _) in enumerate(boxes[1:], 1):
                level = self._halved(gl, level, (number, number))
                gl.copy(level.texture, atlas, (-x, -y))
            return atlas

        spacings = [(columns.spacing, rows.spacing) for rows, columns in levels]
        return {
            "atlas": source.derived(gl, ("atlas", top, self._key), make) if top else source.texture,
            "level_boxes": (boxes + boxes[-1:] * MOST_LEVELS)[:MOST_LEVELS],
            "level_spacings": (spacings + spacings[-1:] * MOST_LEVELS)[:MOST_LEVELS],
            "level_first": tuple(-side.border for side in reversed(levels[-1])),
        }

    @property
    def _key(self) -> tuple[Any, ...]:
        """All the options that change a level."""
        options = self.options
        return options.edges, repr(options.fill), _halving_kernel(options).name

    def _halving(self, below: Part, level: Level) -> Halving:
        return Halving(below, self.sides(_finer_level(level)), self.sides(level), self.options)

    def _halved(self, gl: Session, below: Part, level: Level) -> Samples:
        halving = self._halving(below, level)
        result = halving.room(gl, below, halving.shape, False)
        halving.draw(gl, whole_tile(halving.shape), [below], [result])
        return result

    def part(self, gl: Session, level: Level) -> Part:
        source, format = self.source, TexelFormat.plain(self._holes)
        if isinstance(source, Samples) and any(level):

            def make() -> Texture:
                return self._halved(gl, self.part(gl, _finer_level(level)), level).texture

            texture = source.derived(gl, ("level", level, self._key), make, _KEPT_LEVELS)
            return Samples(texture, format, 2, source.channels, slice(0, source.channels))
        if level not in self._made:
            halving = self._halving(self.part(gl, _finer_level(level)), level)
            grid: Sliceable = _LazyLevel(gl, halving)
            if math.prod(grid.shape) <= _KEPT_VALUES:
                grid = grid[whole_tile(halving.shape)]
            self._made[level] = Blocks(grid, format, slice(0, grid.shape[2]))
        return self._made[level]


def _finer_level(level: Level) -> Level:
    return tuple(n - (n == max(level)) for n in level)
