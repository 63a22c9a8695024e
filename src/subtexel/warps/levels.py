"""The mip levels that a warp reads: whole on the device, or in blocks for a large array.

They hold light, as floats. An axis that wraps or mirrors has GL's sizes, which keep its period.
Any other is halved exactly, with a border in which its edge rule has been filtered too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.axis import Axis, taps_for
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.options import Options
from subtexel.filters.passes import draw_separable
from subtexel.filters.reader import Reader
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture, renderable
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.formats import FLOAT, Channels, ColorCoding, TexelFormat
from subtexel.grids.operands import wrapped
from subtexel.grids.samples import Samples
from subtexel.grids.splines import REACH
from subtexel.grids.windows import Span, read_window
from subtexel.warps.mappings import Level

PERIODS = {"wrap": 1, "mirror": 2}
"""In sizes of the axis."""

_BORDER = 6
"""All the halvings together reach no further."""
_KEPT_LEVELS = 40
_LARGEST_WINDOW = 4096 + 512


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


def largest_window(gl: Session) -> int:
    """The longest side that is uploaded at once. A Reader may add a border."""
    return min(_LARGEST_WINDOW, gl.max_size - min(2 * REACH, gl.max_size // 2))


class Levels:
    """Those of samples on a device, which keep them."""

    def __init__(self, gl: Session, source: Samples, options: Options) -> None:
        self.gl, self.source, self.options = gl, source, options
        self.shape = source.shape
        self.in_blocks = False
        # What must not ring cannot be given levels that do. Nor can their ringing be cut off: that
        # adds light round a bright point, and would add more at every halving.
        may_ring = options.kernel.negative_lobes and not options.antiring
        self.halving = FILTERS["lanczos" if may_ring else "smoothstep"]

    def reader(self, level: Level, spans: Sequence[Span]) -> Reader:
        """One that holds at least the samples `spans` of the level."""
        return self._read(level, spans, self.options)

    def _read(self, level: Level, spans: Sequence[Span], options: Options) -> Reader:
        if not any(level):
            return Reader.of(self.gl, self.source, options)
        sides = extents(self.shape, options.edges, level)
        key = ("level", level, options.edges, repr(options.fill), self.halving.name)
        whole = tuple(slice(0, side.texels) for side in sides)
        texture = self.source.derived(
            self.gl, key, lambda: self._halved(level, whole), _KEPT_LEVELS
        )
        return self._of_light(texture, [side.edge for side in sides], [-s.border for s in sides])

    def _of_light(self, texture: Texture, edges: Sequence[str], first: Sequence[int]) -> Reader:
        options = self.options
        holes = bool(self.source.format.holes) or options.fills_with_holes
        uniforms = {"source": texture, "size": texture.size, "fill": (0.0,) * 4}
        return Reader(
            self.source,
            options.kernel,
            tuple(edges),
            tuple(first),
            holes,
            uniforms,
            options.antiring,
        )

    def _halved(self, level: Level, tile: Tile) -> Texture:
        """These texels of a level, from the one below it."""
        below, edges = tuple(n - (n == max(level)) for n in level), self.options.edges
        taps = []
        for old, new, part in zip(
            extents(self.shape, edges, below), extents(self.shape, edges, level), tile, strict=True
        ):
            axis, step = Axis.between(old.size, new.size), round(new.spacing / old.spacing)
            if new.border:
                axis = Axis(old.size, step - 1 - 2 * step * new.border, 2 * step, 2)
            taps.append(taps_for(axis, part.start, part.stop, self.halving, "clamp"))
        shape, channels = [along.outputs for along in taps], self.source.channels
        format = replace(self.source.format, dtype=FLOAT, texel=FLOAT, color=ColorCoding())
        result = replace(wrapped(self.gl.scratch(shape, renderable(channels))), format=format)
        with self.gl.scope():
            spans = [along.span for along in taps]
            reader = self._read(below, spans, replace(self.options, prefilter=False))
            light = replace(reader.source, format=format)
            reader = replace(reader, source=light, kernel=self.halving, antiring=False)
            draw_separable(self.gl, lambda _: reader, [taps], result)
        return result.texture


class LevelsInBlocks(Levels):
    """Those of an array that is too large to upload. They are arrays too."""

    def __init__(
        self,
        gl: Session,
        grid: NDArray[Any],
        format: TexelFormat,
        index: Channels,
        options: Options,
    ) -> None:
        super().__init__(
            gl, Samples.upload(gl, format.encode(grid[:1, :1]), format, index), options
        )
        self.shape, self.in_blocks = grid.shape[:2], True
        self._format, self._arrays = format, {(0, 0): grid}

    def _read(self, level: Level, spans: Sequence[Span], options: Options) -> Reader:
        sides, windows, edges = extents(self.shape, options.edges, level), [], []
        for side, (start, stop) in zip(sides, spans, strict=True):
            start, stop, edge = start + side.border, stop + side.border, side.edge
            if side.texels <= largest_window(self.gl):
                start, stop = 0, side.texels
            elif edge in PERIODS:
                edge = "clamp"
            else:
                start, stop = min(max(start, 0), side.texels - 1), min(max(stop, 1), side.texels)
            windows.append((start, stop))
            edges.append(edge)
        values = read_window(
            self._array(level), windows, [side.edge for side in sides], options.fill
        )
        first = [start - side.border for (start, _), side in zip(windows, sides, strict=True)]
        if any(level):
            return self._of_light(self.gl.upload(values), edges, first)
        source = Samples.upload(
            self.gl, self._format.encode(values), self._format, self.source.index
        )
        reader = Reader.of(self.gl, source, replace(options, edges=tuple(edges)))
        return replace(reader, first=tuple(np.add(reader.first, first).tolist()))

    def _array(self, level: Any) -> NDArray[Any]:
        if level not in self._arrays:
            shape = [side.texels for side in extents(self.shape, self.options.edges, level)]
            array = np.empty((*shape, renderable(self.source.channels)), FLOAT)
            for tile in plan_tiles(shape, (3, 3), (20, 20), largest_window(self.gl), 1 << 62):
                with self.gl.scope():
                    self._halved(level, tile).read(array[tile])
            self._arrays[level] = array
        return self._arrays[level]
