"""A glyph's outline from its Bezier curves, and the distances to it.

Positions are (row, column) in texels, with the first centre at 0, as for a mask's `Outline`.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.distance_textures.outline import Outline
from subtexel.fitting.bases import Floats

Contour = Sequence[Floats]
"""A closed loop of Bezier curves, each as its control points."""

_CHORD = 1 / 6
"""The longest of the straight chords that stand for the curves."""
_CORNER = np.radians(8)
"""Two curves make a corner if they meet at more than this angle."""
_CANDIDATES = 4
"""A point's nearest chord is among those with the nearest so many middles."""


def _direction(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def _flattened(curve: Floats) -> Floats:
    """Points along a curve, by de Casteljau's algorithm. Its end is left to the next curve."""
    fastest = (len(curve) - 1) * np.linalg.norm(np.diff(curve, axis=0), axis=1).max()
    count = int(fastest / _CHORD) + 1
    t, points = (np.arange(count) / count)[:, None], curve[:, None]
    while len(points) > 1:
        points = points[:-1] + t * (points[1:] - points[:-1])
    return points[0]


def _tangents(curve: Floats) -> Floats:
    """The unit directions in which a curve starts and ends."""
    legs = np.diff(curve, axis=0)
    return _direction(legs[np.abs(legs).max(1) > 0][[0, -1]])


class Curves(Outline):
    """Contours that do not cross, as short chords. Seen with rows down, ink is on their left."""

    def __init__(self, contours: Sequence[Contour], shape: Sequence[int]) -> None:
        starts, ends, corners, straight, loops = [], [], [], [], []
        for number, contour in enumerate(contours):
            parts, tangents = (
                list(map(_flattened, contour)),
                np.array(list(map(_tangents, contour))),
            )
            turns = (tangents[:, 0] * np.roll(tangents[:, 1], 1, 0)).sum(1) < np.cos(_CORNER)
            for curve, part, turn in zip(contour, parts, turns, strict=True):
                corners.append(turn & (np.arange(len(part)) == 0))
                straight.append(np.full(len(part), len(curve) == 2))
            starts.append(points := np.concatenate(parts))
            ends.append(np.roll(points, -1, 0))
            loops.append(np.full(len(points), number))
        self.shape, self.wraps, self.noise, self.is_empty = tuple(shape), (False, False), 0.0, False
        self._starts = np.concatenate(starts)
        self._vectors = np.concatenate(ends) - self._starts
        self.middles, self.lengths = self._starts + self._vectors / 2, np.hypot(*self._vectors.T)
        self.length = float(self.lengths.sum())
        self.normals = _direction(self._vectors)[:, ::-1] * (-1, 1)
        """Unit vectors into the ink."""
        self.after_corner, self.is_straight = np.concatenate(corners), np.concatenate(straight)
        self.corners, self.loops = self._starts[self.after_corner], np.concatenate(loops)
        self.tree = require("scipy.spatial", "font", "a font atlas").cKDTree(self.middles)

    def measure(self, points: Floats) -> tuple[Floats, Floats, NDArray[np.intp]]:
        """The signed distance, positive inside; that to the nearest chord's line; and that chord.

        The second is Chlumsky's pseudo-distance. Its contours keep their corners sharp.
        """
        chords = self.tree.query(points, min(_CANDIDATES, len(self.middles)))[1]
        rows, columns = (points[:, k, None] - self.middles[:, k][chords] for k in (0, 1))
        down, right = (self.normals[:, k][chords] for k in (0, 1))
        across = rows * down + columns * right
        past_end = np.maximum(np.abs(rows * right - columns * down) - self.lengths[chords] / 2, 0)
        distances = np.sqrt(across**2 + past_end**2)
        # Two chords are equally near at their shared end. The one that is faced more squarely wins.
        nearest = np.arange(len(points)), np.argmin(distances - 1e-6 * np.abs(across), 1)
        return np.copysign(distances[nearest], across[nearest]), across[nearest], chords[nearest]

    def _distance(self, points: Floats, limit: float) -> Floats:
        return self.measure(points)[0].clip(-limit, limit).astype(np.float32)

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(self.measure(points)[0] > 0)
