"""Print a grid's value at each point of a CSV file."""

from __future__ import annotations

import argparse
import csv
import io
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.cli import shared
from subtexel.filters.options import Options
from subtexel.filters.sample import sample_grid
from subtexel.filters.windows import Grid
from subtexel.io import files, ground
from subtexel.io.points import read_points
from subtexel.io.raster import check_blendable


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("grid", type=Path, metavar="GRID")
    add("points", type=Path, metavar="POINTS.csv", help="with columns lon,lat or x,y or row,col")
    add(
        "--columns",
        type=lambda text: text.split(","),
        default=(),
        metavar="X,Y",
        help="the coordinate columns, if they have other names",
    )
    add("--encoding", help="of POINTS.csv, if it is not Unicode")
    shared.add_filter_options(parser, "bilinear")


@dataclass(frozen=True)
class _OneTurn:
    """A global grid without the columns that repeat its first."""

    grid: Grid
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, slices: tuple[slice, ...]) -> NDArray[Any]:
        return self.grid[slices]


def run(args: argparse.Namespace) -> None:
    with files.open_grid(args.grid, args.channel) as (grid, header):
        check_blendable(header, args.grid, args.filter)
        rank = header.data.ndim
        dims = {1: (1,), 2: (2,), 3: (2, 3) if grid.shape[-1] > 4 else (2,), 4: (3,)}.get(rank)
        if dims is None:
            raise ValueError(f"{args.grid} has {rank} axes; a grid has 1 to 3, and channels")
        table = read_points(
            args.points, (2,) if header.transform else dims, args.encoding, args.columns
        )
        points, edge = table.coordinates[:, ::-1], args.edge or "clamp"
        if points.shape[1] == len(grid.shape):
            grid = header.data[..., None]
        if table.frame == "degrees" or (table.frame == "map" and header.transform):
            x, y = table.coordinates.T
            placed = ground.place(header, grid.shape, x, y, table.frame == "degrees")
            points = placed.points
            if placed.period:
                grid = _OneTurn(grid, (grid.shape[0], placed.period, grid.shape[2]), grid.dtype)
                edge = args.edge or ("clamp", "wrap")
        else:
            _warn_if_beyond(points, grid.shape, args.edge)
        weights = files.read(args.weights).data if args.weights else None
        options = Options.checked(
            grid.shape, args.filter, edge, args.fill, args.prefilter, weights, args.fetch
        )
        values = sample_grid(grid, points, options, False, shared.device_of(args))[0]

    _print(table.header, table.rows, values)
    outside = np.isnan(points[:, 0])
    on_holes = np.isnan(values).any(1) & ~outside
    for mask, where in ((outside, "outside the grid"), (on_holes, "on missing cells")):
        if mask.any():
            message = f"{mask.sum()} of {len(mask)} points are {where}; their values are empty"
            warnings.warn(message, stacklevel=1)


def _warn_if_beyond(points: NDArray[Any], shape: tuple[int, ...], edge: object) -> None:
    """Map coordinates, given to a grid that has none, would all take a corner's value."""
    beyond = ((points < -0.5) | (points > np.array(shape[:-1]) - 0.5)).any(1)
    if beyond.any() and edge is None:
        warnings.warn(
            f"{beyond.sum()} of {len(points)} points, taken as sample numbers, are outside the "
            "grid and get its edge's value; give --edge if that is meant",
            stacklevel=1,
        )


def _print(header: Sequence[str], rows: Sequence[Sequence[str]], values: NDArray[Any]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")  # line ends in a cell stay as they are
    bands = values.shape[1]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    names = ["value"] if bands == 1 else [f"value_{n + 1}" for n in range(bands)]
    writer.writerow([*(f"input_{name}" if name in names else name for name in header), *names])
    for cells, found in zip(rows, values, strict=True):
        writer.writerow([*cells, *("" if np.isnan(value) else f"{value:.9g}" for value in found)])
