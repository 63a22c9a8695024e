"""`subtexel.prefilter`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import choice, real_array
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.options import Options
from subtexel.filters.resizer import Resizer
from subtexel.gpu.device import Device
from subtexel.grids.splines import REACH

SPLINES = tuple(name for name, kernel in FILTERS.items() if kernel.pole)


def prefilter(
    array: ArrayLike,
    filter: str = "bicubic",
    *,
    edge: str | Sequence[str] = "clamp",
    dim: int = 2,
    device: Device | None = None,
) -> NDArray[Any]:
    """The texture that makes an exported B-spline pass through the samples of `array`.

    It has the same shape and units, as floats, and may go beyond the samples' range. `edge` is
    how the shader will read beyond it, with 0 for "constant". The first `dim` axes are the grid's,
    and one more is channels. A missing sample stays NaN.
    """
    data, dim = real_array("array", array), int(choice("dim", dim, (1, 2, 3)))
    if data.ndim - dim not in (0, 1):
        raise ValueError(f"an array of shape {data.shape} is not a grid of dim={dim}")
    grid = data.reshape(*data.shape[:dim], -1).astype(np.result_type(data, np.float32), copy=False)
    options = Options.checked(grid.shape, choice("filter", filter, SPLINES), edge, prefilter=True)

    # A shader applies its edge rule to the coefficients, and at a sample reads only one beyond
    # the end. To clamp that one is to mirror it, and it is 0 if the samples are odd about it.
    inner = []
    for axis, rule in enumerate(options.edges):
        inner.append(slice(1 + REACH, -1 - REACH) if rule == "constant" else slice(None))
        if rule == "constant":
            ends = np.eye(grid.ndim, dtype=int)[axis][:, None].repeat(2, 1)
            grid = np.pad(np.pad(grid, ends), REACH * ends, "reflect", reflect_type="odd")
    edges = tuple("wrap" if rule == "wrap" else "mirror" for rule in options.edges)
    if dim == 1:
        grid, edges = grid[None], ("mirror", *edges)

    # With one tap, a resize to the same shape gives the coefficients themselves.
    options = replace(
        options, kernel=replace(FILTERS["nearest"], pole=options.kernel.pole), edges=edges
    )
    resizer, out = (
        Resizer(grid, grid.shape[:-1], options, "centers", device),
        np.empty(grid.shape, grid.dtype),
    )
    for tile in resizer.tiles:
        resizer.fill(tile, out[tile])
    return np.ascontiguousarray((out[0] if dim == 1 else out)[tuple(inner)]).reshape(data.shape)
