"""The lighting of docs/reference/fields.md. Vectors are (count, 3) and of unit length."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from subtexel.reference.color import from_linear
from subtexel.reference.kernels import Array

CLAY = (0.58, 0.29, 0.15)
"""A solid's albedo."""
GLOSS = {2: 0.1, 3: 0.4}
"""The strength of the highlight, by dimension: a heightfield's and a solid's."""

_SUNLIGHT = np.array([1.15, 1.06, 0.92])
_GROUND, _SKY = np.array([0.10, 0.09, 0.08]), np.array([0.22, 0.27, 0.36])

Gap = Callable[[Array], Array]
"""How far each point is outside a surface, or above it."""


def backdrop(rows: int) -> Array:
    """The colour of each row where no ray hits, from 0 to 255."""
    height = 1 - (np.arange(rows)[:, None] + 0.5) / rows
    return 255 * ((1 - height) * [0.13, 0.145, 0.18] + height * [0.26, 0.31, 0.39])


def colors(
    albedo: ArrayLike,
    gloss: float,
    normals: Array,
    rays: Array,
    sun: Array,
    sunlit: ArrayLike = 1.0,
    openness: ArrayLike = 1.0,
) -> Array:
    """Shades to sRGB, 0 to 255. Normals face the eye; `sunlit` and `openness` are from 0 to 1."""
    halfway = (sun - rays) / np.linalg.norm(sun - rays, axis=1, keepdims=True)
    to_sun, to_eye, to_halfway = (
        np.clip(np.sum(normals * v, 1, keepdims=True), 0, None) for v in (sun, -rays, halfway)
    )
    direct = to_sun * np.reshape(sunlit, (-1, 1))
    ambient = (_SKY + _GROUND + normals[:, 1:2] * (_SKY - _GROUND)) / 2 + 0.1 * to_eye
    diffuse = np.asarray(albedo) * (ambient * np.reshape(openness, (-1, 1)) + _SUNLIGHT * direct)
    highlight = _SUNLIGHT * gloss * to_halfway**64 * np.minimum(4 * direct, 1)
    return 255 * from_linear(np.minimum(diffuse + highlight, 1))


def clearance_to_sun(gap: Gap, points: Array, sun: Array, distances: Array) -> Array:
    """The least ratio of gap to distance along the ray to the sun. It is negative in a shadow."""
    return np.min([gap(points + t * sun) / t for t in distances], axis=0)


def openness(gap: Gap, points: Array, normals: Array, radius: float, is_terrain: bool) -> Array:
    """Ambient visibility, 1 over a plane, from cones about cosine-weighted directions.

    A cone is open by the least ratio of gap to distance along its axis: not at all at -0.14, and
    wholly at 0.24.
    """
    count, first = (8, 0.25) if is_terrain else (12, 0.08)
    polar = np.arccos(1 - (2 * np.arange(count) + 1) / count)
    azimuth = np.arange(count) * np.pi * (3 - np.sqrt(5))
    sphere = np.c_[np.sin(polar) * np.cos(azimuth), np.cos(polar), np.sin(polar) * np.sin(azimuth)]
    fractions = []
    for offset in sphere:
        axes = normals + 0.9 * offset
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        ratios = [gap(points + t * axes) / t for t in radius * np.geomspace(first, 1, 14)]
        fraction = np.interp(np.min(ratios, 0), (-0.14, 0.24), (0, 1))
        fractions.append(fraction**2 * (3 - 2 * fraction))
    return np.mean(fractions, 0)
