"""The arguments that resize and sample share, checked once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import choice, real_array
from subtexel.filters.catalogue import FILTERS, Filter, lookup
from subtexel.gpu.session import Session

EDGES = ("clamp", "wrap", "mirror", "constant")
"""In the order of their numbers in sampling/edge.glsl."""
FETCHES = ("auto", "exact", "hardware")


@dataclass(frozen=True)
class Options:
    kernel: Filter
    edges: tuple[str, ...]
    fill: NDArray[np.float64]
    """One value for each channel."""
    prefilter: bool
    weights: NDArray[np.float32] | None
    """With a channel axis, and scaled so that the largest is 1."""
    fill_weight: float
    fetch: str

    @classmethod
    def checked(
        cls,
        shape: Sequence[int],
        filter: str,
        edge: str | Sequence[str],
        fill: ArrayLike,
        prefilter: bool,
        weights: ArrayLike | None,
        fetch: str,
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
        fills = real_array("fill", fill).astype(np.float64, copy=False)
        if fills.shape not in ((), (channels,)):
            raise ValueError(f"fill must be one number or {channels}, one for each channel")
        scaled, fill_weight = None, 1.0
        if weights is not None:
            if prefilter:
                raise ValueError("weights cannot go with prefilter, which has negative lobes")
            scaled, fill_weight = checked_weights(weights, grid, kernel, "constant" in edges)
        return cls(
            kernel,
            tuple(str(choice("edge", rule, EDGES)) for rule in edges),
            np.full(channels, fills),
            prefilter,
            scaled,
            fill_weight,
            choice("fetch", fetch, FETCHES),
        )

    def wants_hardware(self, gl: Session, dtype: np.dtype[Any], size: int) -> bool:
        """Whether to merge fetches, on a grid whose longest side is `size`."""
        if self.kernel.fetches is None or self.fetch == "exact":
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


def checked_weights(
    weights: ArrayLike, grid: Sequence[int], kernel: Filter, with_fill: bool = False
) -> tuple[NDArray[np.float32], float]:
    """The weights, and the fill's weight of 1, scaled so that the largest is 1."""
    check_takes_weights(kernel)
    array = real_array("weights", weights)
    if array.shape != tuple(grid):
        raise ValueError(f"weights must have the grid's shape {tuple(grid)}, not {array.shape}")
    largest = float(array.max())
    if not (array.min() >= 0 and np.isfinite(largest)):
        raise ValueError("weights must be finite and not negative")
    largest = max(largest, float(with_fill)) or 1.0
    return (array / largest).astype(np.float32)[..., None], min(1 / largest, 1.0)


def edge_defines(edges: Sequence[str]) -> dict[str, int | str]:
    numbers = [EDGES.index(edge) for edge in reversed(edges)] + [0, 0]
    rules = zip(("EDGE_X", "EDGE_Y", "EDGE_Z"), numbers, strict=False)
    return {**dict(rules), "NO_FILL": "constant" not in edges}


def vec4(values: ArrayLike) -> tuple[float, ...]:
    return (*map(float, np.ravel(values)), 0.0, 0.0, 0.0)[:4]
