"""Depth-aware sharpening of a low-resolution image, one sample at a time."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from subtexel.reference.kernels import KERNELS, Array
from subtexel.reference.planes import crease


def sharpened(
    low: NDArray[np.floating],
    depth: NDArray[np.floating],
    amount: float,
    name: str,
    tolerance: float,
    weights: Array | None = None,
    normals: Array | None = None,
) -> Array:
    """Sharpens `low`, which has channels, ignoring samples that are not finite or weigh 0."""
    x = np.linspace(-3, 3, 60001)
    variance = np.average(x**2, weights=KERNELS[name](x))
    known = np.isfinite(low).all(-1)
    sample_weights = known * (np.ones(depth.shape) if weights is None else weights)
    out = low.astype(np.float64)
    for at in map(tuple, np.argwhere(sample_weights)):
        own, neighbours = out[at].copy(), [low[at]]
        laplacian, extrema = 0.0, np.zeros((2, low.shape[2]))
        for axis in np.eye(2, dtype=int):
            places = np.clip(at + np.outer([-2, -1, 1, 2], axis), 0, np.subtract(depth.shape, 1))
            line = tuple(places.T)
            ratios = np.exp(np.abs(np.log(depth[line] / np.float64(depth[at]))))
            match = (1 + tolerance - ratios) / tolerance
            match -= 0 if normals is None else crease(normals[line], normals[at])
            match = np.clip(match, 0, 1) * (sample_weights[line] > 0)
            for k in (1, 2):
                if match[k]:
                    neighbours.append(low[line][k])
                    trust = min(sample_weights[line][k] / sample_weights[at], 1)
                    laplacian = laplacian + match[k] * trust * (low[line][k] - own)
            if match.all():
                outward = low[line][[0, 3]] - low[line][[1, 2]]
                extrema += match.min() * np.clip([outward.min(0), (-outward).min(0)], 0, None)
        below, above = variance / 2 * extrema
        least, greatest = np.min(neighbours, 0), np.max(neighbours, 0)
        wanted = own - amount * (variance / 2 if amount > 0 else 1 / 5) * laplacian
        out[at] = np.clip(wanted, least - np.minimum(below, np.abs(least)), greatest + above)
    return out
