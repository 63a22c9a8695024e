"""One axis of a resize: where each output sample lies, and the weights that make it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.gpu.session import Session
from subtexel.grids.windows import Span

ALIGNMENTS = ("centers", "corners")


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
        """The sample at or below each output (the nearest, if `centred`), and the way from it."""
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

    def tap_count(self, kernel: Filter) -> int:
        widened = self.shrinks and kernel.taps > 1
        return -(-kernel.taps * self.stride // self.divisor) if widened else kernel.taps

    @property
    def widest_lattice(self) -> int:
        """The most output samples whose places fit sampling/lattice.glsl's 32-bit integers."""
        return max(1, (2**31 - 16 * self.divisor) // max(self.stride, 1))


def lattice(
    axes: Sequence[Axis], tile: Sequence[slice], spans: Sequence[Span]
) -> dict[str, tuple[int, ...]]:
    """The uniforms of sampling/lattice.glsl for the last two axes of a tile and its window."""
    sides = list(zip(axes, tile, spans, strict=True))[:-3:-1]
    return {
        "start": tuple(a.start + a.stride * part.start - a.divisor * s[0] for a, part, s in sides),
        "stride": tuple(a.stride for a, _, _ in sides),
        "divisor": tuple(a.divisor for a, _, _ in sides),
    }


@dataclass(frozen=True, eq=False)
class Taps:
    """Output sample i is the sum over k of weights[i, k] * input[first[i] + k]."""

    first: NDArray[np.int64]
    weights: NDArray[np.float32]
    complete: bool = False
    """Whether each sample's weights sum to 1."""

    @classmethod
    def picking(cls, indices: NDArray[np.int64]) -> Taps:
        return cls(indices, np.ones((len(indices), 1), np.float32))

    @property
    def count(self) -> int:
        return int(self.weights.shape[1])

    @cached_property
    def span(self) -> Span:
        return int(self.first.min()), int(self.first.max()) + self.count

    def split(self, most: int) -> list[Taps]:
        """Pieces with at most `most` taps, whose results add up to this one's."""
        if self.count <= most:
            return [self]
        starts = range(0, self.count, most)
        return [Taps(self.first + k, self.weights[:, k : k + most]) for k in starts]

    def table(self, origin: int) -> NDArray[np.float32]:
        """The texture that sampling/table.glsl reads, for an input that starts at `origin`."""
        # Three spare columns serve the pixels that pad out the last packed texel of a row.
        numbers = np.zeros((len(self.first) + 3, (self.count + 4) // 4 * 4), np.float32)
        numbers[:-3, 0] = self.first - origin
        numbers[:-3, 1 : 1 + self.count] = self.weights
        return numbers.reshape(len(numbers), -1, 4).transpose(1, 0, 2)


def taps_for(gl: Session, axis: Axis, part: slice, kernel: Filter, edge: str) -> Taps:
    """The kernel's weights, from its shader file; widened, when shrinking, to lessen aliasing."""
    key = (axis, part.start, part.stop, kernel.name, edge)
    return gl.memo(key, lambda: _measure_taps(gl, axis, part, kernel, edge))


def _measure_taps(gl: Session, axis: Axis, part: slice, kernel: Filter, edge: str) -> Taps:
    centred, behind = kernel.taps % 2 == 1, (kernel.taps - 1) // 2
    cells, t = axis.locate(part, centred)
    numbers = np.arange(axis.tap_count(kernel))
    if len(numbers) > kernel.taps:
        first = cells + np.floor(t - axis.step * kernel.taps / 2).astype(np.int64) + 1
        distance = (t[:, None] - ((first - cells)[:, None] + numbers)) / axis.step
        distance = distance.round(12)  # a sample on a kernel's jump takes its right side
        whole = np.floor(distance + 0.5 * centred)
        weights = _evaluate(gl, kernel, distance - whole, behind - whole)
    else:
        if kernel.slides and edge == "clamp" and axis.size >= kernel.taps:
            inner = np.clip(cells, 1, axis.size - 2)
            cells, t = inner, np.clip(t + (cells - inner), -1, 1)
        first = cells - behind
        weights = _evaluate(gl, kernel, t[:, None], numbers)
    return Taps(
        first, (weights / weights.sum(1, np.float64, keepdims=True)).astype(np.float32), True
    )


def _evaluate(
    gl: Session, kernel: Filter, t: NDArray[np.float64], tap: NDArray[np.number]
) -> NDArray[np.float32]:
    requests = np.stack(np.broadcast_arrays(t, tap), -1, dtype=np.float32)
    flat = requests.reshape(-1, 2)
    side = min(512, gl.max_size)
    results = []
    for start in range(0, len(flat), side * side):
        batch = flat[start : start + side * side]
        padded = np.pad(batch, ((0, -len(batch) % side), (0, 0))).reshape(-1, side, 2)
        with gl.scope():
            target = gl.scratch(padded.shape[:2], 1)
            uniforms = {"requests": gl.upload(padded)}
            gl.draw("passes/kernel.frag", kernel_defines(kernel), uniforms, target)
            results.append(target.read().ravel()[: len(batch)])
    gl.check()
    return np.concatenate(results).reshape(requests.shape[:-1])
