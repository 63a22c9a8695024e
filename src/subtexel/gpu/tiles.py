"""Cutting work into pieces that fit a texture, memory, and a driver's watchdog."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

Tile = tuple[slice, ...]
Box = tuple[int, int, int, int]
"""x, y, width, height."""

FETCHES_PER_DRAW = 3 << 30
"""Windows resets a driver that draws for two seconds. A slow GPU makes 2^32 fetches in one."""

_MIN_SIDE = 64
"""In pixels: bands come in multiples of this, and the budget never halves a side this short."""


def plan_tiles(
    shape: Sequence[int], steps: Sequence[float], halos: Sequence[int], limit: int, budget: int
) -> list[Tile]:
    """Tiles that cover `shape`, such that each, and the input it reads, is small enough.

    A tile of n samples along an axis reads n * step + halo. No side passes `limit`, and the
    volume is brought towards `budget` by cutting the early axes first, so that rows stay whole.
    """
    counts = list(shape)

    def span(axis: int) -> float:
        return max(counts[axis], (counts[axis] - 1) * steps[axis] + 1 + halos[axis])

    axes = range(len(counts))
    for axis in axes:
        while counts[axis] > 1 and span(axis) > limit:
            counts[axis] = -(-counts[axis] // 2)
    for axis in axes:
        while (
            math.prod(map(span, axes)) > budget
            and counts[axis] > 1
            and span(axis) > max(_MIN_SIDE, 3 * halos[axis])
        ):
            counts[axis] = -(-counts[axis] // 2)
    cuts = [
        [slice(start, min(start + count, size)) for start in range(0, size, count)]
        for size, count in zip(shape, counts, strict=True)
    ]
    return list(itertools.product(*cuts))


def bands(box: Box, fetches: int) -> list[Box]:
    """Splits `box` into draws short enough for the watchdog, at `fetches` for each pixel."""
    left, bottom, width, height = box
    pixels = FETCHES_PER_DRAW // fetches
    if width * height <= pixels:
        return [box]
    # Rasterisers work in square tiles, which a thin band would leave mostly idle.
    rows = max(pixels // width // _MIN_SIDE, 1) * _MIN_SIDE
    columns = width if rows * width <= pixels else max(pixels // rows // _MIN_SIDE, 1) * _MIN_SIDE
    return [
        (left + x, bottom + y, min(columns, width - x), min(rows, height - y))
        for y in range(0, height, rows)
        for x in range(0, width, columns)
    ]


def whole_tile(shape: Sequence[int]) -> Tile:
    return tuple(slice(0, size) for size in shape)


def shape_of_tile(tile: Tile) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in tile)


def overlaps(tile: Tile, others: Iterable[Tile]) -> Iterator[tuple[Tile, Tile]]:
    """Yields each of `others`' intersection with `tile`: absolute, and relative to `tile`."""
    for other in others:
        sides = zip(tile, other, strict=True)
        shared = tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in sides)
        if min(shape_of_tile(shared)) > 0:
            sides = zip(tile, shared, strict=True)
            yield shared, tuple(slice(b.start - a.start, b.stop - a.start) for a, b in sides)
