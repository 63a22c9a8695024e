"""Finding the surface of a distance field from its values alone, to measure it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.fields.field import Field

Points = NDArray[Any]
Function = Callable[[Points], tuple[NDArray[Any], NDArray[Any]]]
"""A function from points to the field's values and gradients there."""

_NEEDLES_PER_POINT = 16


def random_points(function: Function, field: Field, count: int) -> Points:
    """At most `count` points, spread evenly by area over the whole surface, specks included.

    Short segments (needles) are placed at random near it, and each that crosses it gives a point.
    """
    cell, random = field.spacing[0], np.random.default_rng(0)
    nodes = np.argwhere(np.abs(field.values) < 2 * cell)
    if not len(nodes):
        return np.empty((0, 3))
    size = (_NEEDLES_PER_POINT * count, 3)
    middles = field.origin + cell * (random.choice(nodes, size[0]) + random.random(size) - 0.5)
    half_needles = random.normal(size=size)
    half_needles *= 0.25 * cell / np.linalg.norm(half_needles, axis=1, keepdims=True)
    ends = np.stack([middles - half_needles, middles + half_needles])
    inside = np.stack([function(points)[0] < 0 for points in ends])
    crossing = np.flatnonzero(inside[0] != inside[1])[:count]
    ends, starts_inside = ends[:, crossing], inside[0, crossing]
    for _ in range(14):  # bisection
        middles = ends.mean(0)
        moved = (function(middles)[0] < 0) != starts_inside
        ends[moved.astype(int), np.arange(len(crossing))] = middles
    return ends.mean(0)


def distances(function: Function, points: Points, known: Points, cell: float) -> NDArray[Any]:
    """Each point's distance to the surface: by Newton's method, or to a nearer `known` point."""
    moved = points
    for _ in range(8):
        values, gradients = function(moved)
        slopes = np.linalg.norm(gradients, axis=1) + 1e-30
        step = np.clip(values / slopes, -cell / 2, cell / 2)
        moved = moved - (step / slopes)[:, None] * gradients
    converged = np.where(np.abs(step) < 1e-3 * cell, np.linalg.norm(moved - points, axis=1), np.inf)
    tree = require("scipy.spatial", "fit", "comparing fields").KDTree(known)
    return np.minimum(converged, tree.query(points)[0])
