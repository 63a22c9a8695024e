"""Finding the specks and pinholes that a texture has and its mask has not."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import reduce

import numpy as np

from subtexel.base.extras import require
from subtexel.distance_textures.outline import Outline
from subtexel.fitting.bases import Basis, Floats

_FINE = 8
"""Test points per texel, along each axis."""
_LARGEST = 2 * _FINE
"""The longest connected component that counts as a speck, in test points."""
_LEVELS = (0, -0.01)
"""The thresholds that are tried. The second finds a speck that lies between the test points."""
_TILE = 128
_EIGHT_CONNECTED = np.ones((3, 3), bool)


def specks(basis: Basis, coefficients: Floats, outline: Outline) -> Iterator[tuple[Floats, int]]:
    """Yields each speck's points in texels, and the sign of the field that surrounds it.

    `coefficients` are those of a field with one more node beyond each edge of the texture.
    """
    ndimage = require("scipy.ndimage", "fit", "a distance texture")
    for first in itertools.product(*(range(0, n, _TILE) for n in outline.shape)):
        values, lines = coefficients, []
        for start, count in zip(first, outline.shape, strict=True):
            # Tiles overlap by more than a speck's size.
            low, high = max(start - 3, -1), min(start + _TILE, count)
            line = np.arange(_FINE * low, _FINE * high + 1) / _FINE
            taps, weights = basis.at(line + 1, count + 2)
            weights = weights.astype(np.float32)
            parts = (w[:, None] * values[taps + k] for k, w in enumerate(weights.T))
            values = reduce(np.add, parts).T
            lines.append(line)
        for sign, level in itertools.product((1, -1), _LEVELS):
            labels = ndimage.label(sign * values > level)[0]
            for number, box in enumerate(ndimage.find_objects(labels), 1):
                starts, stops = np.array([(side.start, side.stop) for side in box]).T
                touches_border = not starts.all() or (stops == labels.shape).any()
                if touches_border or (stops - starts).max() > _LARGEST:
                    continue
                origin = [line[0] for line in lines]
                points = (np.argwhere(labels[box] == number) + starts) / _FINE + origin
                if not _is_real(points, sign, outline):
                    yield points, -sign


def _is_real(points: Floats, sign: int, outline: Outline) -> bool:
    """Whether the mask has a small component of its own at `points`, such as a dot."""
    ndimage = require("scipy.ndimage", "fit", "a distance texture")
    side = 3 * _LARGEST
    corner = np.rint(_FINE * points.mean(0)) - side // 2
    window = (np.indices((side, side)).reshape(2, -1).T + corner) / _FINE
    same = outline.contains(window).reshape(side, side) == (sign > 0)
    labels = ndimage.label(same, _EIGHT_CONNECTED)[0]
    under = labels[tuple(np.rint(_FINE * points - corner).astype(int).T)]
    return bool(np.setdiff1d(under, [0, *labels[[0, -1]].flat, *labels[:, [0, -1]].flat]).size)
