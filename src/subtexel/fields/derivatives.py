"""The derivatives that a field stores at each node, per cell and not per world unit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Index = tuple[int, ...]
"""How many times to differentiate along each axis."""
Array = NDArray[np.floating]

_CREASE_RELATIVE, _CREASE_ABSOLUTE = 0.02, 60
"""Two stencils show a crease if they differ by more than this fraction of the derivative, plus
this multiple of step² times the mean difference between neighbouring nodes."""


def stored_indices(dim: int, order: int, twist: str | None) -> list[Index]:
    """The derivatives at a node, by total order, then earlier axes first. Files depend on this."""
    indices = [
        index
        for index in itertools.product(range(order + 1), repeat=dim)
        if sum(index) <= order or twist == "adini"
    ]
    return sorted(indices, key=lambda index: (sum(index), [-k for k in index]))


def along(axis: int, dim: int, times: int = 1) -> Index:
    return tuple(times * (other == axis) for other in range(dim))


@cache
def _stencil(before: int, after: int, times: int) -> NDArray[np.float64]:
    """Weights of the samples from -before to after, exact for the highest degree possible."""
    nodes = np.arange(-before, after + 1.0)
    wanted = (np.arange(len(nodes)) == times) * float(math.factorial(times))
    return np.linalg.solve(np.vander(nodes, increasing=True).T, wanted)


def difference(values: Array, axis: int, times: int = 1, points: int = 5) -> Array:
    """A finite difference. At borders and beside NaN the stencil slides, and then shortens.

    A sample with no neighbour along the axis gets NaN.
    """
    line = np.moveaxis(values, axis, 0)
    half, reach = points // 2, points - 1
    padded = np.pad(line, [(reach, reach)] + [(0, 0)] * (line.ndim - 1), constant_values=np.nan)

    def shifted(offset: int) -> Array:
        return padded[reach + offset : reach + offset + len(line)]

    result = np.zeros_like(line)
    for offset, weight in enumerate(_stencil(half, half, times), -half):
        result += float(weight) * (shifted(offset) - line)

    incomplete = np.nonzero(np.isnan(result) & ~np.isnan(line))
    window = np.stack([shifted(offset)[incomplete] for offset in range(-reach, reach + 1)], -1)
    window -= window[:, reach, None].copy()
    known = ~np.isnan(window)
    room_before = np.cumprod(known[:, reach - 1 :: -1], 1).sum(1)
    room_after = np.cumprod(known[:, reach + 1 :], 1).sum(1)
    before = np.minimum(room_before, np.maximum(half, reach - room_after))
    after = np.minimum(room_after, reach - before)
    asymmetric = np.empty(len(window))
    for code in np.unique(before * points + after):
        b, a = divmod(int(code), points)
        rows = (before == b) & (after == a)
        asymmetric[rows] = window[rows, reach - b : reach + a + 1] @ _stencil(b, a, times)
    result[incomplete] = np.where(before + after > 0, asymmetric, np.nan)
    return np.moveaxis(result, 0, axis)


def estimate(known: dict[Index, Array], index: Index, points: int = 5) -> Array:
    """A first or second derivative, from those already `known`."""
    dim = len(index)
    axes = [axis for axis, times in enumerate(index) for _ in range(times)]
    if len(axes) == 1:
        return difference(known[(0,) * dim], axes[0], 1, points)
    a, b = axes
    mixed = difference(known[along(a, dim)], b, 1, points)
    return mixed if a == b else (mixed + difference(known[along(b, dim)], a, 1, points)) / 2


def adini(known: dict[Index, Array], index: Index) -> Array:
    """A mixed derivative of the Coons patch or volume over the cells round each node.

    These are equations 46 to 49 of Ban and Valasek, written with the central difference D
    and the mean L of the two neighbours. Where a neighbour is missing, D is one-sided.
    """
    dim = len(index)
    axes = [axis for axis in range(dim) if index[axis]]
    values = known[(0,) * dim]

    def d(array: Array, over: Sequence[int]) -> Array:
        for axis in over:
            array = difference(array, axis, points=3)
        return array

    edges: Any = sum(d(known[along(a, dim)], [b for b in axes if b != a]) for a in axes)
    corners = d(values, axes)
    if len(axes) == dim:
        return edges - (dim - 1) * corners
    return _neighbour_mean(edges - 2 * corners, index.index(0)) + corners


def _neighbour_mean(values: Array, axis: int) -> Array:
    line = np.moveaxis(values, axis, 0)
    mean = line.copy()
    mean[1:-1] = (line[:-2] + line[2:]) / 2
    return np.moveaxis(np.where(np.isnan(mean), line, mean), 0, axis)


def differentiate(
    f: Callable[[NDArray[np.float64]], Any],
    low: NDArray[np.float64],
    high: NDArray[np.float64],
    shape: Sequence[int],
    indices: Sequence[Index],
) -> dict[Index, Array]:
    """The derivatives of `f` at the nodes, by five-point stencils that never leave the bounds.

    They are NaN on a crease or a step, which a shorter stencil shows up by disagreeing.
    """
    spacing = (high - low) / (np.array(shape) - 1)
    results: dict[Index, Array] = {index: np.empty(shape) for index in indices}
    rows = max(1, (1 << 18) // math.prod(shape[1:]))
    for start in range(0, shape[0], rows):
        nodes = np.indices((min(rows, shape[0] - start), *shape[1:]), np.float64)
        nodes = np.moveaxis(nodes, 0, -1)
        nodes[..., 0] += start

        def at(cells: NDArray[np.float64]) -> Array:
            found = np.asarray(f(np.minimum(low + cells * spacing, high)))
            if found.shape != cells.shape[:-1] or found.dtype.kind not in "iuf":
                raise ValueError(
                    f"f must give one real number for each point: for points {cells.shape} it "
                    f"gave {found.dtype} {found.shape}"
                )
            return found

        values = at(nodes)
        # Rounding in f is divided by the step, so a float32 function needs a long one.
        step = 1 / 4 if values.dtype in (np.float16, np.float32) else 1 / 256
        results[indices[0]][start : start + rows] = values
        with np.errstate(invalid="ignore"):
            differences = np.abs(np.diff(values.astype(np.float64))).ravel()
            total = differences[np.isfinite(differences)].sum()
            tolerance = _CREASE_ABSOLUTE * step**2 * total / differences.size
            for index in indices[1:]:
                fine, rough = _stencil_sums(at, nodes, index, shape, step)
                fine[np.abs(fine - rough) > _CREASE_RELATIVE * np.abs(fine) + tolerance] = np.nan
                results[index][start : start + rows] = fine
    return results


def _stencil_sums(
    at: Callable[[NDArray[np.float64]], Array],
    nodes: NDArray[np.float64],
    index: Index,
    shape: Sequence[int],
    step: float,
) -> Array:
    """The derivative to fourth order, and to second order from the same points."""
    if not any(index):
        return at(nodes).astype(np.float64)
    axis = int(np.flatnonzero(index)[0])
    times, rest = index[axis], (*index[:axis], 0, *index[axis + 1 :])
    position = nodes[..., axis]
    before = np.where(position == 0, 0, np.where(position == shape[axis] - 1, 4, 2))
    weights = np.zeros((2, 5, 5))
    for b, (first, last) in {0: (0, 3), 2: (1, 3), 4: (1, 4)}.items():
        weights[0, b] = _stencil(b, 4 - b, times)
        weights[1, b, first : last + 1] = _stencil(b - first, last - b, times)
    total = np.zeros((2, *position.shape))
    for k in range(5):
        moved = nodes.copy()
        moved[..., axis] += (k - before) * step
        total += weights[:, before, k] * _stencil_sums(at, moved, rest, shape, step)
    return total / step**times
