"""Mip levels for a cutout, such as a leaf or a fence, that an engine draws with an alpha test."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.grids.scaling import store

Image = NDArray[Any]

_CLEAR = 1e-3
"""Alpha up to this is only a trace of ringing, and its colour is not to be trusted."""


def keep_coverage(levels: list[Image], threshold: float, white: float) -> None:
    """Rescales the alpha of levels from 1 on, so that the same fraction passes as of level 0."""
    coverage = float(np.mean(levels[0][..., -1] >= threshold * white))
    _spread_colors(levels)
    for level in levels[1:]:
        count = round(coverage * level[..., -1].size)
        level[..., -1] = _rescaled_alpha(level[..., -1], count, threshold * white, white)


def _rescaled_alpha(alpha: Image, count: int, threshold: float, white: float) -> Image:
    """Alpha, stretched so that just its `count` greatest texels are over the threshold."""
    # The R2 low-discrepancy pattern breaks ties, since a fine fence leaves a level uniform.
    rows, columns = np.arange(len(alpha))[:, None], np.arange(alpha.shape[1])
    pattern = (0.7548776662 * columns + 0.5698402910 * rows) % 1
    values = np.clip(np.nan_to_num(alpha.astype(np.float64)), 0, white).ravel()
    order = np.lexsort((pattern.ravel(), -values))
    ranked = np.concatenate([[white], values[order], [0]])
    cut = np.clip((ranked[count] + ranked[count + 1]) / 2, 1e-6 * white, (1 - 1e-6) * white)
    if ranked[count + 1] < threshold < ranked[count]:
        return alpha
    rescaled = np.empty(values.shape, alpha.dtype)
    store(np.interp(values, (0, cut, white), (0, threshold, white)), rescaled)

    # Engines differ on alpha that equals the threshold, so none does.
    if alpha.dtype.kind == "f":
        below, above = (
            np.nextafter(alpha.dtype.type(threshold), alpha.dtype.type(towards))
            for towards in (0, 1)
        )
    else:
        below, above = np.ceil(threshold) - 1, np.floor(threshold) + 1
    rescaled[order[:count]] = np.maximum(rescaled[order[:count]], above)
    rescaled[order[count:]] = np.minimum(rescaled[order[count:]], below)
    return rescaled.reshape(alpha.shape)


def _spread_colors(levels: list[Image]) -> None:
    """Gives clear texels a nearby colour, since a sampler blends colours whatever their alpha."""
    weights = np.nan_to_num(levels[0][..., -1:]).clip(0).astype(np.float32)
    total = (np.nan_to_num(levels[0][..., :-1]) * weights).sum((0, 1), dtype=np.float64)
    coarser = np.empty((1, 1, len(total)), levels[0].dtype)
    store(total / (weights.sum(dtype=np.float64) or 1), coarser)
    for level in reversed(levels[1:]):
        rows, columns = np.nonzero(~(level[..., -1] > _CLEAR))
        parents = (
            rows * coarser.shape[0] // level.shape[0],
            columns * coarser.shape[1] // level.shape[1],
        )
        level[rows, columns, :-1] = coarser[parents]
        coarser = level[..., :-1]
