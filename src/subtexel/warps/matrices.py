"""The matrices of the common warps, each with the shape of its result."""

from __future__ import annotations

import math

import numpy as np

from subtexel.warps.mappings import Matrix

Shape = tuple[int, ...]


def turning(degrees: float, source: Shape, shape: Shape | None = None) -> tuple[Matrix, Shape]:
    """A rotation, anticlockwise about the centre. The default shape just holds the whole source."""
    if not math.isfinite(degrees):
        raise ValueError(f"the angle must be finite, not {degrees}")
    angle = math.radians(degrees % 360)
    cos, sin = (round(value, 15) for value in (math.cos(angle), math.sin(angle)))  # 90 is exact
    rotation = np.array([[cos, sin], [-sin, cos]])
    shape = shape or tuple(math.ceil(n - 1e-6) for n in np.abs(rotation) @ source)
    offset = (np.subtract(source, 1) - rotation @ np.subtract(shape, 1)) / 2
    return np.column_stack([rotation, offset]), shape


def rectifying(corners: Matrix, shape: Shape | None = None) -> tuple[Matrix, Shape]:
    """The homography from the result's outer corners, clockwise from top left, to `corners`.

    `corners` are (row, column). The default shape has the longer of each pair of opposite sides.
    """
    sides = np.roll(corners, -1, 0) - corners
    after = np.roll(sides, -1, 0)
    cross_products = sides[:, 0] * after[:, 1] - sides[:, 1] * after[:, 0]
    if not (np.isfinite(corners).all() and (cross_products.min() > 0 or cross_products.max() < 0)):
        raise ValueError("the corners must go in order round a convex shape, no three in a line")
    top, right, bottom, left = np.linalg.norm(sides, axis=1)
    shape = shape or (max(round(max(left, right)), 1), max(round(max(top, bottom)), 1))
    # In homogeneous coordinates, the far corner of a square is its two neighbours less the first.
    first, across, far, down = np.column_stack([corners, np.ones(4)])
    a, b, c = np.linalg.solve(np.column_stack([down, across, -first]), far)
    origin = c * first
    steps = np.column_stack([(a * down - origin) / shape[0], (b * across - origin) / shape[1]])
    matrix = np.column_stack([steps, origin + steps.sum(1) / 2])
    matrix[2, :2] *= np.abs(matrix[2, :2]) > 1e-13  # a parallelogram is affine
    return matrix / matrix[2, 2], shape
