"""One axis of a resize: where each output sample lies, and the weights that make it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Table
from subtexel.gpu.textures import Texture
from subtexel.grids.windows import Span

ALIGNMENTS = ("centers", "corners")
_TAPS_A_LOOP = 4096
"""llvmpipe ends any shader whose loops have run 65,535 times."""


@dataclass(frozen=True)
class Axis:
    """Output sample i lies at (start + stride * i) / divisor in an input of `size` samples."""

    size: int
    start: int
    stride: int
    divisor: int

    @classmethod
    def between(cls, size: int, new_size: int, align: str = "centers") -> Axis:
        if align == "corners" and new_size > 1:
            return cls(size, 0, 2 * (size - 1), 2 * (new_size - 1))
        common = math.gcd(size, new_size)
        old, new = size // common, new_size // common
        return cls(size, old - new, 2 * old, 2 * new)

    @property
    def step(self) -> float:
        return self.stride / self.divisor

    @property
    def shrinks(self) -> bool:
        return self.stride > self.divisor

    def locate(self, part: slice, centred: bool) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The sample at or below each output (the nearest, if `centred`), and the offset."""
        places = self.start + self.stride * np.arange(part.start, part.stop, dtype=np.int64)
        cells = (places + centred * self.divisor // 2) // self.divisor
        return cells, (places - cells * self.divisor) / self.divisor

    def nearest(self, part: slice) -> NDArray[np.int64]:
        return self.locate(part, True)[0]

    def reach(self, part: slice, radius: int) -> Span:
        """The input that `part` reads through a kernel that is not widened."""
        first, last = (
            (self.start + self.stride * i) // self.divisor for i in (part.start, part.stop - 1)
        )
        return first - radius + 1, last + radius + 1

    def support(self, kernel: Filter) -> int:
        """The width of a widened kernel, times `divisor`."""
        return self.stride + self.divisor if kernel.is_area else kernel.taps * self.stride

    def tap_count(self, kernel: Filter) -> int:
        widened = self.shrinks and kernel.taps > 1
        return -(-self.support(kernel) // self.divisor) if widened else kernel.taps

    @property
    def widest_lattice(self) -> int:
        """The most output samples whose positions fit sampling/lattice.glsl's 32-bit integers."""
        return max(1, (2**31 - 16 * self.divisor) // max(self.stride, 1))


def lattice(
    axes: Sequence[Axis], tile: Sequence[slice], first: Sequence[int]
) -> dict[str, tuple[int, ...]]:
    """The uniforms of sampling/lattice.glsl for a tile, whose source starts at sample `first`."""
    sides = list(zip(axes, tile, first, strict=True))[::-1]
    return {
        "start": tuple(a.start + a.stride * part.start - a.divisor * n for a, part, n in sides),
        "stride": tuple(a.stride for a, _, _ in sides),
        "divisor": tuple(a.divisor for a, _, _ in sides),
    }


@dataclass(frozen=True, eq=False)
class Taps:
    """The taps of a run of outputs along one axis: for each, `count` samples from `first`."""

    axis: Axis
    kernel: Filter
    first: NDArray[np.int64]
    t: NDArray[np.float64]
    """The kernel's t; or, if it is widened, the offset from the first tap in the kernel's units."""
    nearest: NDArray[np.int64]
    count: int
    whole: Taps | None = None
    """The full set of taps, if `split` cut these from it."""

    @property
    def outputs(self) -> int:
        return len(self.first)

    @cached_property
    def span(self) -> Span:
        return int(self.first[0]), int(self.first[-1]) + self.count

    def split(self, most: int) -> list[Taps]:
        """Pieces with at most `most` taps, whose results add up to this one's."""
        if self.count <= most:
            return [self]
        return [
            replace(
                self,
                first=self.first + skipped,
                t=self.t - skipped / self.axis.step,
                count=min(most, self.count - skipped),
                whole=self,
            )
            for skipped in range(0, self.count, most)
        ]

    def places(self, gl: Session) -> Texture:
        """Each output's first tap, t and nearest sample, counted from `span`, as a texture."""

        def make() -> NDArray[np.float32]:
            columns = (self.first - self.span[0], self.t, self.nearest - self.span[0], self.t)
            # Spare columns serve the pixels that pad out the last packed texel of a row.
            spare = min(3, gl.max_size - self.outputs)
            return np.pad(np.stack(columns, -1), ((0, spare), (0, 0)), "edge")[None].astype("f4")

        return gl.resident(self, "places", make)

    def table(self, gl: Session, origin: int) -> Texture:
        """The weights as passes/axis.frag reads them, for a source that starts at `origin`."""

        def make() -> Texture:
            whole, places, start = self.whole or self, self.places(gl), self.span[0] - origin
            table = gl.scratch((self.count // 4 + 1, places.shape[1]), 4)
            if whole.count == self.kernel.taps:
                self._draw(gl, Table.OWN, table, start=start)
            else:
                totals = gl.cached(whole, "totals", lambda: sum_weights(whole))
                self._draw(gl, Table.WIDENED, table, start=start, totals=totals)
            return table

        def sum_weights(whole: Taps) -> Texture:
            totals = gl.scratch(whole.places(gl).shape, 1)
            for number, piece in enumerate(whole.split(_TAPS_A_LOOP)):
                piece._draw(gl, Table.TOTALS, totals, add=number > 0)
            return totals

        return gl.cached(self, origin, make)

    def _draw(
        self, gl: Session, stage: Table, target: Texture, add: bool = False, **more: Any
    ) -> None:
        places, spacing = self.places(gl), 1 / max(self.axis.step, 1)
        uniforms = {"places": places, "totals": places, "count": self.count, "spacing": spacing}
        switches, uniforms = kernel_defines(self.kernel, 1), uniforms | {"stage": stage, **more}
        with gl.condition.suspended():
            gl.draw("passes/table.frag", switches, uniforms, target, add=add)


@lru_cache(256)
def taps_for(axis: Axis, start: int, stop: int, kernel: Filter, edge: str) -> Taps:
    """The taps of the outputs from start to stop. Shrinking widens the kernel, against aliasing."""
    part, count = slice(start, stop), axis.tap_count(kernel)
    cells, t = axis.locate(part, kernel.taps % 2 == 1)
    if count > kernel.taps:
        radius = axis.support(kernel) / (2 * axis.divisor)
        first = cells + np.floor(t - radius).astype(np.int64) + 1
        # The nudge makes a sample on a discontinuity of the kernel take its right side.
        t = (t - (first - cells)) / axis.step + 5e-7 * kernel.slides
    else:
        if kernel.slides and edge == "clamp" and axis.size >= kernel.taps:
            inner = np.clip(cells, 1, axis.size - 2)
            cells, t = inner, np.clip(t + (cells - inner), -1, 1)
        if kernel.is_area:
            t = np.clip((t - 0.5) / (axis.step or 1) + 0.5, 0, 1)
        first = cells - (kernel.taps - 1) // 2
    return Taps(axis, kernel, first, t, axis.nearest(part), count)


def pieces_of(taps: Sequence[Taps], most: int) -> list[tuple[Taps, ...]]:
    """Sets of at most `most` taps for each axis, whose results add up to that of `taps`."""
    return list(itertools.product(*(along.split(most) for along in taps)))
