"""The arguments that resize and sample share, checked once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import choice, real_array
from subtexel.filters.catalogue import FILTERS, Filter, lookup
from subtexel.gpu.session import Session
from subtexel.grids.edges import EDGES
from subtexel.grids.formats import ColorCoding
from subtexel.grids.operands import on_device, taken, wrapped
from subtexel.grids.samples import Samples

FETCHES = ("auto", "exact", "hardware")


@dataclass(frozen=True)
class Options:
    kernel: Filter
    edges: tuple[str, ...]
    fill: NDArray[np.float64]
    """One value for each channel."""
    prefilter: bool
    weights: NDArray[np.float32] | None
    """With a channel axis, and scaled so that the largest is 1. Not those on a device."""
    fill_weight: float
    fetch: str
    color: ColorCoding
    antiring: bool
    """Never for a kernel that cannot ring."""

    @classmethod
    def checked(
        cls,
        shape: Sequence[int],
        filter: str,
        edge: str | Sequence[str] = "clamp",
        fill: ArrayLike = 0.0,
        prefilter: bool = False,
        weights: Any = None,
        fetch: str = "auto",
        antiring: bool = False,
        color: ColorCoding | None = None,
    ) -> Options:
        """`shape` is the grid's, with a channel axis."""
        *grid, channels = shape
        kernel = lookup(filter)
        edges = tuple(edge) if isinstance(edge, tuple | list) else (edge,) * len(grid)
        if len(edges) != len(grid):
            raise ValueError(f"edge must be one rule or {len(grid)}, one for each axis; got {edge}")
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
        scaled, fill_weight = None, 1.0
        if weights is not None:
            if prefilter:
                raise ValueError("weights cannot go with prefilter, which has negative lobes")
            check_takes_weights(kernel)
            if not on_device(weights):
                scaled, fill_weight = checked_weights(weights, grid, "constant" in edges)
        return cls(
            kernel,
            tuple(str(choice("edge", rule, EDGES)) for rule in edges),
            np.full(channels, fills),
            prefilter,
            scaled,
            fill_weight,
            choice("fetch", fetch, FETCHES),
            color or ColorCoding(),
            bool(antiring) and kernel.negative_lobes,
        )

    @property
    def fills_with_holes(self) -> bool:
        return "constant" in self.edges and not np.isfinite(self.fill).all()

    def only_picks(self, old: Sequence[int], new: Sequence[int]) -> bool:
        """Whether each result of a resize is a copy of one sample, unless weights drop it."""
        if self.kernel.taps == 1:
            return not self.prefilter and self.weights is None
        through_samples = self.kernel.interpolates or self.prefilter
        return tuple(old) == tuple(new) and through_samples and self.weights is None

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
        # times the step between texels. Negative lobes and the prefilter enlarge that.
        error = len(self.edges) * (gl.filter_error + size * 2.0**-23)
        error *= (1.6 if self.kernel.negative_lobes else 1) * (27 if self.prefilter else 1)
        allowed = 0.5 / 256**dtype.itemsize if dtype.kind in "iu" else 1e-5
        return bool(error <= allowed)


def check_takes_weights(kernel: Filter) -> None:
    if kernel.negative_lobes:
        usable = ", ".join(f.name for f in FILTERS.values() if not f.negative_lobes)
        raise ValueError(
            f"{kernel.name} has negative lobes, so it cannot take weights; choose from {usable}"
        )


def weights_on_device(
    gl: Session, weights: Any, scaled: NDArray[np.float32] | None, shape: tuple[int, ...]
) -> Samples | None:
    """From a grid or a texture, or else from the array that `checked_weights` made of them."""
    if scaled is not None:
        return replace(
            wrapped(gl.upload(scaled[None] if len(shape) == 1 else scaled)), dim=len(shape)
        )
    if weights is None:
        return None
    first, *others = taken(gl, "weights", weights)
    if others or first.channels > 1 or first.shape != shape:
        raise ValueError(f"weights must have one channel, and the grid's shape {shape}")
    return first


def checked_weights(
    weights: object, grid: Sequence[int], with_fill: bool = False
) -> tuple[NDArray[np.float32], float]:
    """The weights, and the fill's weight of 1, scaled so that the largest is 1."""
    array = real_array("weights", weights)
    if array.shape != tuple(grid):
        raise ValueError(f"weights must have the grid's shape {tuple(grid)}, not {array.shape}")
    largest = float(array.max())
    if not (array.min() >= 0 and np.isfinite(largest)):
        raise ValueError("weights must be finite and not negative")
    largest = max(largest, float(with_fill)) or 1.0
    return (array / largest).astype(np.float32)[..., None], min(1 / largest, 1.0)
