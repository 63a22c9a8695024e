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


def openness(gap: Gap, points: Array, normals: Array, reach: float) -> Array:
    """Ambient visibility, 1 over a plane, from 12 probes on a spiral at 30 degrees' elevation."""
    across = np.cross(normals, (0.8, 0.02, 0.6))
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    shortfalls = []
    for probe, t in enumerate(reach * np.linspace(0.008, 0.063, 12)):
        angle, tilt = probe * np.pi * (3 - np.sqrt(5)), np.radians(30)
        around = np.cos(angle) * across + np.sin(angle) * np.cross(normals, across)
        probes = points + t * (np.sin(tilt) * normals + np.cos(tilt) * around)
        shortfalls.append(1 - (gap(probes) - gap(points)) / (t * np.sin(tilt)))
    return np.clip(1 - np.clip(shortfalls, 0, 1.5).sum(0) / 9, 0.1, 1)
