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
from subtexel.filters.reader import Reader
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.driver import Operation, perform
from subtexel.grids.operands import Operand, Part, Streamed, longest_side
from subtexel.grids.samples import PREFILTER_RADIUS, Samples
from subtexel.grids.windows import Window

SPLINES = tuple(name for name, kernel in FILTERS.items() if kernel.pole)

_TILE_VALUES = 1 << 22


class Prefilter(Operation):
    """The coefficients of the B-spline through a grid, less `margins` of them at each end."""

    def __init__(self, source: Operand, options: Options, margins: Sequence[int]) -> None:
        self.source, self.options, self.margins = source, options, margins
        self.shape = tuple(n - 2 * m for n, m in zip(source.shape, margins, strict=True))

    def tiles(self, gl: Session) -> list[Tile]:
        dim, budget = len(self.shape), _TILE_VALUES // self.source.channels
        return plan_tiles(
            self.shape, [1] * dim, [2 * PREFILTER_RADIUS] * dim, longest_side(gl, dim), budget
        )

    def reach(self, gl: Session, tile: Tile) -> Window:
        sides = zip(tile, self.margins, strict=True)
        return self.options.window((part.start + m, part.stop + m) for part, m in sides)

    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        """Copies the tile out of a Reader's coefficients, in which holes have been filled."""
        start = np.add([side.start for side in tile], self.margins)
        for part, result in zip(parts, results, strict=True):
            reader = Reader.of(gl, part.holding(gl, self.reach(gl, tile)), self.options)
            border = tuple((reader.first - start)[::-1].tolist())  # negative, so it crops
            uniforms = reader.uniforms | {"border": border}
            gl.draw("passes/decode.frag", {"DIM": len(tile)}, uniforms, result.texture)


def prefilter(
    array: ArrayLike,
    filter: str = "bicubic",
    *,
    edge: str | Sequence[str] = "clamp",
    dim: int = 2,
    device: Device | None = None,
) -> NDArray[Any]:
    """The texture that makes an exported B-spline pass through the samples.

    Args:
        array: The samples. One that is missing stays NaN.
        filter: "biquadratic" or "bicubic".
        edge: The rule by which the shader will read beyond the border, with 0 for "constant".
        dim: How many of the first axes are the grid's. One more is channels.
        device: The `Device` to draw on. The default is one that is opened on first use.

    Returns:
        Floats of the same shape and units, which may go beyond the samples' range.
    """
    data, dim = real_array("array", array), int(choice("dim", dim, (1, 2, 3)))
    if data.ndim - dim not in (0, 1):
        raise ValueError(f"an array of shape {data.shape} is not a grid of dim={dim}")
    grid = data.reshape(*data.shape[:dim], -1).astype(np.result_type(data, np.float32), copy=False)
    filter = choice("filter", filter, SPLINES)
    options = Options.checked(Streamed("array", grid), filter, edge, prefilter=True)

    # A shader applies its edge rule to the coefficients, and at a sample reads only one beyond
    # the end. To clamp that one is to mirror it, and it is 0 if the samples are odd about it.
    margins = [(1 + PREFILTER_RADIUS) * (rule == "constant") for rule in options.edges]
    for axis in np.flatnonzero(margins):
        ends = np.eye(grid.ndim, dtype=int)[axis][:, None].repeat(2, 1)
        grid = np.pad(np.pad(grid, ends), PREFILTER_RADIUS * ends, "reflect", reflect_type="odd")
    edges = tuple("wrap" if rule == "wrap" else "mirror" for rule in options.edges)
    if dim == 1:
        grid, edges, margins = grid[None], ("mirror", *edges), [0, *margins]
    operation = Prefilter(Streamed("array", grid), replace(options, edges=edges), margins)
    coefficients = np.asarray(perform(operation, device=device)).reshape(data.shape)
    coefficients[~np.isfinite(data)] = np.nan
    return coefficients
