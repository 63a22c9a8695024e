"""A mip level that keeps its mean although its ringing is cut off, texel by texel."""

from __future__ import annotations

import numpy as np

from subtexel.reference import antiring, filters
from subtexel.reference.kernels import Array


def _neighbourhood(texel: tuple[int, ...], radius: int) -> tuple[slice, ...]:
    return tuple(slice(max(n - radius, 0), n + radius + 1) for n in texel)


def level(
    image: Array,
    shape: tuple[int, int],
    name: str,
    edge: str,
    limits: tuple[float, float],
    antiringing: bool,
) -> Array:
    """Downsamples one channel. `limits` is the range that can be stored."""
    plain = filters.resize(image, shape, name, edge=edge)
    clamped, known = plain.copy(), list(zip(*np.nonzero(np.isfinite(plain)), strict=True))
    if antiringing:
        limited = antiring.resize(image, shape, name, edge)
        for texel in known:
            beside = limited[_neighbourhood(texel, 1)]
            clamped[texel] = np.clip(plain[texel], np.nanmin(beside), np.nanmax(beside))
    clamped = np.clip(clamped, *limits)

    out, (y, x) = clamped.copy(), np.indices(shape)
    for texel in known:
        near = _neighbourhood(texel, 2)
        falloff = 1 + (y - texel[0]) ** 2 + (x - texel[1]) ** 2
        weights = np.abs(clamped[near] - clamped[texel]) / falloff[near]
        if (total := np.nansum(weights)) > 0:
            out[near] -= weights * np.clip((clamped[texel] - plain[texel]) / total, -4, 4)
    for texel in known:
        near = _neighbourhood(texel, 1)
        out[texel] = np.clip(out[texel], np.nanmin(clamped[near]), np.nanmax(clamped[near]))
    return out
