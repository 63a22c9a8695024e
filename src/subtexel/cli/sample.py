"""Print a grid's value at each point of a CSV file."""

from __future__ import annotations

import argparse
import io
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.cli import shared
from subtexel.filters.options import Options
from subtexel.filters.sample import as_floats, sample_grid
from subtexel.grids.windows import Sliceable
from subtexel.io import files
from subtexel.io.conversion import fill_for
from subtexel.io.geo.geo_grid import GeoGrid
from subtexel.io.geo.points import csv_lines, read_points
from subtexel.io.geo.sampling import values_at
from subtexel.io.losses import warn_of_columns
from subtexel.io.raster import check_blendable
from subtexel.io.side_inputs import check_agreement, read_weights

EXAMPLE = "subtexel sample dem.tif points.csv --filter bicubic --prefilter"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("grid", type=Path, metavar="GRID", help="an image, a DEM, a geodetic grid or an array")
    add("points", type=Path, metavar="POINTS.csv", help="with columns lon,lat or x,y or row,col")
    add(
        "--columns",
        type=lambda text: text.split(","),
        default=(),
        metavar="X,Y",
        help="the coordinate columns, if they have other names",
    )
    add("--encoding", help="of POINTS.csv, if it is not Unicode")
    add("--keep-formulas", action="store_true", help="put no apostrophe before cells such as =A1")
    shared.add_filter_options(parser, "bilinear")


def run(args: argparse.Namespace) -> None:
    weights, device = args.weights and read_weights(args.weights), shared.device_of(args)

    def sample(grid: Sliceable, points: NDArray[Any], edge: Any) -> NDArray[Any]:
        source = as_floats(grid)
        options = Options.checked(
            source,
            args.filter,
            args.edge or edge,
            fill_for(header, args.fill),
            args.prefilter,
            weights and weights.data,
            args.fetch,
            args.antiring,
        )
        return sample_grid(source, points, options, False, device)[0]

    with files.open_grid(shared.source_of(args, args.grid), subgrids=True) as (grid, header):
        check_blendable(header, args.grid, args.filter)
        check_agreement(header, grid.shape, weights, str(args.weights))
        rank = header.data.ndim
        dims = {1: (1,), 2: (2,), 3: (2, 3) if header.is_volume else (2,), 4: (3,)}.get(rank)
        if dims is None:
            raise ValueError(f"{args.grid} has {rank} axes; a grid has 1 to 3, and channels")
        table = read_points(
            args.points, (2,) if header.transform else dims, args.encoding, args.columns
        )
        if table.coordinates.shape[1] == len(grid.shape):
            grid = header.data[..., None]
        subgrids = grid.subgrids if isinstance(grid, GeoGrid) else []
        grids = [(grid, header), *((subgrid, subgrid.header) for subgrid in subgrids)]
        values = values_at(table, grids, sample, args.edge is not None)

    # Values that are close together, and far from 0, are known to more digits than float32 has.
    known = values[np.isfinite(values)]
    wide = np.result_type(grid.dtype, np.float32) != np.float32 and known.size
    digits = 15 if wide and np.abs(known).max() > min(100 * np.ptp(known), 1e9) else 9
    bands = values.shape[1]
    names = ["value"] if bands == 1 else [f"value_{n + 1}" for n in range(bands)]
    rows = [[*(f"input_{name}" if name in names else name for name in table.header), *names]]
    for cells, found in zip(table.rows, values, strict=True):
        rows.append(
            [*cells, *("" if np.isnan(value) else f"{value:.{digits}g}" for value in found)]
        )
    warn_of_columns(header, names)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")  # line ends in a cell stay as they are
    sys.stdout.writelines(csv_lines(rows, args.keep_formulas))
