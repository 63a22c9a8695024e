"""The part of an array or a file that one piece of work reads, and its way onto the device."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.options import Options, weights_on_device
from subtexel.filters.reader import Reader
from subtexel.gpu.session import Session
from subtexel.grids.formats import FLOAT, Channels, TexelFormat
from subtexel.grids.samples import Samples
from subtexel.grids.scaling import Scaling, extremes
from subtexel.grids.splines import REACH
from subtexel.grids.windows import Sliceable, Span, inside, read_window, trim


@dataclass
class Window:
    values: NDArray[Any]
    samples: NDArray[Any]
    """Those of `values` that are the grid's own, and not a constant edge."""
    weights: NDArray[np.float32] | None
    origin: tuple[int, ...] | None
    """Where it starts in the grid, or None if it is the whole."""
    options: Options
    """Its edge rules are those that hold beyond the window."""
    texels: NDArray[Any] | None = field(default=None, init=False)

    @classmethod
    def read(cls, grid: Sliceable, spans: Sequence[Span] | None, options: Options) -> Window:
        """All that `spans` need, or else the whole grid."""
        edges, whole = options.edges, spans is None
        if spans is None:
            spans = [(0, size) for size in grid.shape[:-1]]
        else:
            if options.prefilter:
                spans = [(start - REACH, stop + REACH) for start, stop in spans]
            else:
                spans = trim(spans, grid.shape, edges)
            if set(edges) != {"clamp"}:
                options = replace(options, edges=("clamp",) * len(edges))
        values, weights = read_window(grid, spans, edges, options.fill), None
        if options.weights is not None:
            weights = read_window(options.weights, spans, edges, options.fill_weight)
        origin = None if whole else tuple(start for start, _ in spans)
        return cls(values, inside(values, spans, grid.shape, edges), weights, origin, options)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape[:-1]

    @staticmethod
    def format_of(windows: Iterable[Window], dtype: np.dtype[Any], floats: bool) -> TexelFormat:
        """One for all of them. `floats` rules out a texture of normalised integers."""
        rest = iter(windows)
        first = next(rest)
        options, values, samples = first.options, first.values, first.samples
        filled = samples is not values or "constant" in options.edges
        for window in rest:
            filled = filled or window.samples is not window.values
            values = np.concatenate([extremes(values), extremes(window.values)])
            samples = np.concatenate([extremes(samples), extremes(window.samples)])
        scaling = None
        if filled and samples.size and (dtype.kind == "f" or dtype.itemsize > 2):
            scaling = Scaling.of_channels(samples, options.fill)
        format = TexelFormat.of(values, options.color, dtype, scaling)
        return replace(format, texel=FLOAT) if floats else format

    def reader(self, gl: Session, format: TexelFormat, index: Channels) -> Reader:
        if self.texels is None:
            self.texels = format.encode(self.values)
        weights = weights_on_device(gl, None, self.weights, self.shape)
        source = Samples.upload(gl, self.texels, format, index)
        return Reader.of(gl, source, self.options, weights, self.origin)
