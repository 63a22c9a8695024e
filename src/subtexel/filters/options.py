"""The arguments that resize, sample and warp share, checked once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import choice, real_array
from subtexel.filters.catalogue import FILTERS, Filter, anchor_of
from subtexel.filters.kernel_files import FilterLike, lookup
from subtexel.gpu.session import Session
from subtexel.grids.edges import edges_of
from subtexel.grids.formats import TexelFormat
from subtexel.grids.operands import Operand, Resident, Streamed, on_device
from subtexel.grids.samples import PREFILTER_RADIUS, Samples
from subtexel.grids.scaling import Scaling
from subtexel.grids.windows import Span, Window

FETCHES = ("auto", "exact", "hardware")

_LOBES_GAIN, _PREFILTER_GAIN = 1.6, 27
"""How much negative lobes, and a prefilter, can enlarge the error of a linear fetch."""


@dataclass(frozen=True)
class Options:
    kernel: Filter
    edges: tuple[str, ...]
    fill: NDArray[np.float64]
    """One value for each channel."""
    prefilter: bool
    weights: Operand | None
    fetch: str
    antiring: bool
    """Always False for a kernel that cannot ring."""

    @classmethod
    def checked(
        cls,
        source: Operand | Samples,
        filter: FilterLike | Filter,
        edge: str | Sequence[str] = "clamp",
        fill: ArrayLike = 0.0,
        prefilter: bool = False,
        weights: Any = None,
        fetch: str = "auto",
        antiring: bool = False,
    ) -> Options:
        grid, channels = source.shape, source.channels
        kernel = lookup(filter)
        edges = edges_of(edge, len(grid))
        if prefilter and not kernel.interpolates and kernel.pole is None:
            splines = " and ".join(f.name for f in FILTERS.values() if f.pole)
            raise ValueError(f"{kernel.name} has no prefilter; {splines} have one")
        prefilter = bool(prefilter) and kernel.pole is not None
        if antiring and prefilter:
            raise ValueError("antiring cannot undo a prefilter's ringing; use it with catmull-rom")
        fills = real_array("fill", fill).astype(np.float64, copy=False)
        if fills.shape not in ((), (channels,)):
            each = f" or {channels}, one for each channel" if channels > 1 else ""
            raise ValueError(f"fill must be one number{each}")
        if weights is not None:
            if prefilter:
                raise ValueError("weights cannot go with prefilter, which has negative lobes")
            check_takes_weights(kernel)
            weights = checked_weights(weights, grid, "constant" in edges)
        return cls(
            kernel,
            edges,
            np.full(channels, fills),
            prefilter,
            weights,
            choice("fetch", fetch, FETCHES),
            checked_antiring(kernel, antiring),
        )

    @property
    def fills_with_holes(self) -> bool:
        return "constant" in self.edges and not np.isfinite(self.fill).all()

    def anchor(self) -> Options | None:
        """The options for sampling/anchor.glsl, or None if no weight is negative."""
        if not (self.kernel.negative_lobes or self.prefilter):
            return None
        return replace(self, kernel=anchor_of(self.kernel), antiring=False)

    def window(self, spans: Iterable[Span]) -> Window:
        """The window that taps in `spans` need, with any prefilter's margin."""
        margin = PREFILTER_RADIUS * self.prefilter
        return Window(tuple((a - margin, b + margin) for a, b in spans), self.edges, self.fill)

    def only_picks(self, old: Sequence[int], new: Sequence[int]) -> bool:
        """Whether each result of a resize is a copy of one sample."""
        if self.kernel.taps == 1:
            return not self.prefilter and self.weights is None
        interpolates = self.kernel.interpolates or self.prefilter
        return tuple(old) == tuple(new) and interpolates and self.weights is None

    def wants_hardware(self, gl: Session, dtype: np.dtype[Any], size: int) -> bool:
        """Whether to merge fetches, on a grid whose longest side is `size`."""
        if self.kernel.fetches is None or self.fetch == "exact" or self.antiring:
            return False
        if self.fetch == "hardware":
            return True
        # A software texture unit fetches every texel of every merged fetch, so it gains nothing.
        if gl.software or self.kernel.taps == 1:
            return False
        # Each axis can be off by the unit's precision plus the rounding of a float32 coordinate,
        # times the step between texels.
        error = len(self.edges) * (gl.filter_error + size * 2.0**-23)
        error *= _LOBES_GAIN**self.kernel.negative_lobes * _PREFILTER_GAIN**self.prefilter
        allowed = 0.5 / 256**dtype.itemsize if dtype.kind in "iu" else 1e-5
        return bool(error <= allowed)


def checked_antiring(kernel: Filter, antiring: bool) -> bool:
    """Whether to clamp. A kernel that cannot ring needs none."""
    if antiring and kernel.negative_lobes and not kernel.takes_antiring:
        raise ValueError(f"antiring needs 3, 4, 6, 8... taps, and {kernel.name} has {kernel.taps}")
    return bool(antiring) and kernel.negative_lobes


def check_takes_weights(kernel: Filter) -> None:
    if kernel.negative_lobes:
        usable = ", ".join(f.name for f in FILTERS.values() if not f.negative_lobes)
        raise ValueError(
            f"{kernel.name} has negative lobes, so it cannot take weights; choose from {usable}"
        )


def checked_weights(weights: Any, grid: tuple[int, ...], with_fill: bool = False) -> Operand:
    """Checks weights, and scales an array's largest to 1. A constant edge weighs 1 before that."""
    if on_device(weights):
        resident = Resident("weights", weights)
        if resident.channels > 1 or resident.shape != grid:
            raise ValueError(f"weights must have one channel, and the grid's shape {grid}")
        return resident
    array = real_array("weights", weights)
    if array.shape != grid:
        raise ValueError(f"weights must have the grid's shape {grid}, not {array.shape}")
    largest = float(array.max())
    if not (array.min() >= 0 and np.isfinite(largest)):
        raise ValueError("weights must be finite and not negative")
    scaling = Scaling(scale=max(largest, float(with_fill)) or 1.0)
    return Streamed("weights", array[..., None], format=TexelFormat.plain(False, scaling))
