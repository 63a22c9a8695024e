"""The part of an array or a file that one piece of work reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from subtexel.grids.edges import PERIODS

Span = tuple[int, int]


class Sliceable(Protocol):
    """An array with a channel axis, or a file that reads like one by slices."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    def __getitem__(self, slices: tuple[slice, ...], /) -> NDArray[Any]: ...


@dataclass(frozen=True)
class Window:
    """The samples from start to stop along each axis, which may reach past the grid's ends."""

    spans: tuple[Span, ...]
    edges: tuple[str, ...]
    fill: NDArray[np.float64] | None = field(default=None, compare=False)
    """The value beyond a constant edge. A texture's format must be able to hold it."""

    @classmethod
    def whole(cls, shape: Sequence[int]) -> Window:
        return cls.of(tuple(slice(0, size) for size in shape))

    @classmethod
    def of(cls, tile: Sequence[slice]) -> Window:
        return cls(tuple((part.start, part.stop) for part in tile), ("clamp",) * len(tile))

    def held(self, shape: Sequence[int]) -> list[Span]:
        """The spans to upload from a grid of `shape`. A shader's edge rule supplies the rest."""
        spans = []
        for (start, stop), size, edge in zip(self.spans, shape, self.edges, strict=False):
            if edge not in PERIODS:
                spans.append((min(max(start, 0), size - 1), max(min(stop, size), 1)))
            else:
                spans.append((start, stop) if stop - start < size else (0, size))
        return spans

    def is_all_of(self, shape: Sequence[int]) -> bool:
        return self.held(shape) == [(0, size) for size in shape]

    def read(self, grid: Sliceable) -> NDArray[Any]:
        """Reads the `held` spans: as a view, unless they cross a wrapped or mirrored edge."""
        sides = list(zip(self.held(grid.shape), grid.shape, self.edges, strict=False))
        if all(start >= 0 and stop <= size for (start, stop), size, _ in sides):
            return grid[tuple(slice(*span) for span, _, _ in sides)]
        return _gather(grid, [_folded(np.arange(*span), size, edge) for span, size, edge in sides])


def _folded(indices: NDArray[np.int64], size: int, edge: str) -> NDArray[np.int64]:
    if edge == "wrap":
        return indices % size
    indices = indices % (2 * size)
    return np.minimum(indices, 2 * size - 1 - indices)


def _gather(grid: Sliceable, indices: list[NDArray[np.int64]]) -> NDArray[Any]:
    """grid[np.ix_(*indices)], without reading the gap between the two ends of a wrapped axis."""
    for axis, along in enumerate(indices):
        if along.max() - along.min() >= len(along):
            cut = int(np.argmax(np.diff(along) < 0)) + 1
            halves = [
                [*indices[:axis], part, *indices[axis + 1 :]] for part in np.split(along, [cut])
            ]
            return np.concatenate([_gather(grid, half) for half in halves], axis)
    window = grid[tuple(slice(int(along.min()), int(along.max()) + 1) for along in indices)]
    for axis, along in enumerate(indices):
        window = window.take(along - along.min(), axis)
    return window
