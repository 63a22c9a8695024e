"""A mip level that keeps its mean although its ringing is cut off, texel by texel."""

from __future__ import annotations

import numpy as np

from subtexel.reference import antiring, filters
from subtexel.reference.kernels import Array


def _round(place: tuple[int, ...], radius: int) -> tuple[slice, ...]:
    return tuple(slice(max(n - radius, 0), n + radius + 1) for n in place)


def level(
    image: Array,
    shape: tuple[int, int],
    name: str,
    edge: str,
    limits: tuple[float, float],
    tamed: bool,
) -> Array:
    """Downsamples one channel. `limits` is the storable range; `tamed` asks for antiringing."""
    plain = filters.resize(image, shape, name, edge=edge)
    held, known = plain.copy(), list(zip(*np.nonzero(np.isfinite(plain)), strict=True))
    if tamed:
        limited = antiring.resize(image, shape, name, edge)
        for place in known:
            beside = limited[_round(place, 1)]
            held[place] = np.clip(plain[place], np.nanmin(beside), np.nanmax(beside))
    held = np.clip(held, *limits)

    out, (y, x) = held.copy(), np.indices(shape)
    for place in known:
        near = _round(place, 2)
        weights = (
            np.abs(held[near] - held[place]) / (1 + (y - place[0]) ** 2 + (x - place[1]) ** 2)[near]
        )
        if (total := np.nansum(weights)) > 0:
            out[near] -= weights * np.clip((held[place] - plain[place]) / total, -4, 4)
    for place in known:
        near = _round(place, 1)
        out[place] = np.clip(out[place], np.nanmin(held[near]), np.nanmax(held[near]))
    return out
