"""A grid file's values at a list of points."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.grids.windows import Sliceable
from subtexel.io.geo import ground
from subtexel.io.geo.points import PointList
from subtexel.io.raster import Raster

Sampler = Callable[[Sliceable, NDArray[Any], Any], NDArray[Any]]
"""Filters a grid at points that are sample numbers, under the edge rule that suits them."""


@dataclass(frozen=True)
class _View:
    """Another file's grid, perhaps without its last columns, or with holes where it is clear."""

    grid: Sliceable
    shape: tuple[int, ...]
    alpha: bool

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(self.grid.dtype, np.float32) if self.alpha else self.grid.dtype

    def __getitem__(self, slices: tuple[slice, ...]) -> NDArray[Any]:
        window = self.grid[slices].astype(self.dtype, copy=self.alpha)
        if self.alpha:
            window[window[..., -1] == 0, :-1] = np.nan
        return window


def values_at(
    table: PointList, grids: list[tuple[Sliceable, Raster]], sample: Sampler, edge_given: bool
) -> NDArray[Any]:
    """The value at each point, from the finest of `grids` that holds it, as in PROJ."""
    grid, header = grids[0]
    empty: NDArray[np.bool_] = np.isnan(table.coordinates.sum(1))
    outside = np.zeros_like(empty)
    if table.frame == "degrees" or (table.frame == "map" and header.transform):
        values, outside = np.full((len(empty), grid.shape[-1]), np.nan), ~empty
        for grid, header in sorted(grids, key=lambda pair: _cell_area(pair[1])):
            x, y = table.coordinates.T
            placed = ground.place(header, grid.shape, x, y, table.frame == "degrees")
            chosen = outside & ~np.isnan(placed.points[:, 0])
            view = _View(
                grid, (grid.shape[0], placed.period or grid.shape[1], grid.shape[2]), header.alpha
            )
            values[chosen] = sample(
                view, placed.points[chosen], ("clamp", "wrap") if placed.period else "clamp"
            )
            outside &= ~chosen
    else:
        points = table.coordinates[:, ::-1]
        beyond = ((points < -0.5) | (points > np.array(grid.shape[:-1]) - 0.5)).any(1)
        # Map coordinates, given to a grid that has none, would all take a corner's value.
        _warn(
            beyond & (not edge_given),
            ", taken as sample numbers, are outside the grid and get its edge's value; "
            "give --edge if that is meant",
        )
        values = sample(_View(grid, grid.shape, header.alpha), points, "clamp")
    on_holes = np.isnan(values).any(1) & ~outside & ~empty
    for mask, where in (
        (empty, "lack a coordinate"),
        (outside, "are outside the grid"),
        (on_holes, "are on missing cells"),
    ):
        _warn(mask, f" {where}; their values are empty")
    return values


def _cell_area(header: Raster) -> float:
    a, b, _, d, e, _ = header.transform or (0,) * 6
    return abs(a * e - b * d)


def _warn(mask: NDArray[np.bool_], what: str) -> None:
    if mask.any():
        warnings.warn(f"{mask.sum()} of {len(mask)} points{what}", stacklevel=2)
