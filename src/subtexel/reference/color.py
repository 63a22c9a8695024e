"""sRGB (IEC 61966-2-1) and straight alpha, on values from 0 to 1."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from subtexel.reference.kernels import Array


def to_linear(values: Array) -> Array:
    return np.piecewise(
        values, [values > 0.04045], [lambda v: ((v + 0.055) / 1.055) ** 2.4, lambda v: v / 12.92]
    )


def from_linear(light: Array) -> Array:
    return np.piecewise(
        light, [light > 0.0031308], [lambda v: 1.055 * v ** (1 / 2.4) - 0.055, lambda v: 12.92 * v]
    )


def filtered(
    image: Array,
    apply: Callable[[Array], Array],
    alpha: bool,
    linear: bool,
    anchor: Callable[[Array], Array] | None = None,
) -> Array:
    """Runs the filter `apply` on premultiplied colour, or in linear light, or both.

    `anchor` filters by the magnitudes of the same weights. Where alpha is under both a half and
    the anchor's, a colour moves toward the anchor's, by the square of its ratio to the lesser.
    """
    color, coverage = (image[..., :-1], image[..., -1:]) if alpha else (image, None)
    color = to_linear(color) if linear else color
    if coverage is None:
        return from_linear(apply(color)) if linear else apply(color)
    covered, weighted = apply(coverage), color * coverage
    color = apply(weighted) / np.maximum(covered, 1e-6)
    if anchor:
        nearby = np.maximum(anchor(coverage), 1e-12)
        mean = anchor(weighted) / nearby
        color = mean + (color - mean) * np.minimum(covered / np.minimum(nearby, 0.5), 1) ** 2
    color = np.where(covered < 1e-6, 0, color)
    return np.concatenate([from_linear(color) if linear else color, np.maximum(covered, 0)], -1)
