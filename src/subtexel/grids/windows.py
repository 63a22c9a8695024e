"""Reading a window of a grid that may reach past its edges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Span = tuple[int, int]


class Sliceable(Protocol):
    """An array with a channel axis, or a file that reads like one by slices."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    def __getitem__(self, slices: tuple[slice, ...], /) -> NDArray[Any]: ...


def fold(indices: NDArray[np.int64], size: int, edge: str) -> NDArray[np.int64]:
    """The sample that stands for each index. Beyond a constant edge it is the nearest one."""
    if edge == "wrap":
        return indices % size
    if edge == "mirror":
        indices = indices % (2 * size)
        return np.minimum(indices, 2 * size - 1 - indices)
    return np.clip(indices, 0, size - 1)


def trim(spans: Sequence[Span], shape: Sequence[int], edges: Sequence[str]) -> list[Span]:
    """Cuts what lies past a clamped edge, which a shader repeats for free."""
    return [
        (min(max(start, 0), size - 1), max(min(stop, size), 1))
        if edge == "clamp"
        else (start, stop)
        for (start, stop), size, edge in zip(spans, shape, edges, strict=False)
    ]


def read_window(
    grid: Sliceable, spans: Sequence[Span], edges: Sequence[str], fill: ArrayLike
) -> NDArray[Any]:
    """The samples from start to stop on each axis; a view where they are all inside."""
    sides = list(zip(spans, grid.shape, edges, strict=False))
    if all(start >= 0 and stop <= size for (start, stop), size, _ in sides):
        return grid[tuple(slice(*span) for span in spans)]
    window = _gather(grid, [fold(np.arange(*span), size, edge) for span, size, edge in sides])
    if "constant" in edges:
        fills = np.asarray(fill)
        with np.errstate(invalid="ignore", over="ignore"):
            if window.dtype.kind != "f" and (fills.astype(window.dtype) != fills).any():
                window = window.astype(np.float64)
        for axis, ((start, _), size, edge) in enumerate(sides):
            if edge == "constant":
                along = np.moveaxis(window, axis, 0)
                along[: max(-start, 0)] = fills
                along[max(size - start, 0) :] = fills
    return window


def inside(
    window: NDArray[Any], spans: Sequence[Span], shape: Sequence[int], edges: Sequence[str]
) -> NDArray[Any]:
    """A window that `read_window` gave, without the fill round its samples."""
    if "constant" not in edges:
        return window
    samples = window[
        tuple(
            slice(max(-start, 0), max(size - start, 0)) if edge == "constant" else slice(None)
            for (start, _), size, edge in zip(spans, shape, edges, strict=False)
        )
    ]
    return samples if samples.size < window.size else window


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
