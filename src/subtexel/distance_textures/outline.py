"""A mask's outline, placed between its pixels, and the signed distance to it.

Places are (row, column) in texels of the texture to be made, whose first centre is at 0.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.distance_textures.coverage import outline_steps
from subtexel.fitting.bases import Floats
from subtexel.fitting.lattice import chunks

_MARGIN = 5
"""Pixels that are added round the mask, by the edge rule."""
_CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])
"""Of a square of four pixel centres, in order round it."""
_SATURATED = 0.02


def padded(array: Floats, width: int, wraps: Sequence[bool]) -> Floats:
    for axis, wrap in enumerate(wraps):
        widths = [(width, width) if k == axis else (0, 0) for k in range(2)]
        array = np.pad(array, widths, "wrap" if wrap else "edge")
    return array


def _crossings(coverage: Floats, inner: NDArray[np.intp], way: NDArray[np.intp]) -> Floats:
    """Where the outline passes between the pixels `inner` and `inner + way`."""
    before, first, second, after = (
        coverage[tuple(np.clip(inner + k * way, 0, np.subtract(coverage.shape, 1)).T)]
        for k in (-1, 0, 1, 2)
    )
    # Across a crisp straight edge, coverage adds up to the exact place. A soft edge is a ramp.
    is_crisp = (before > 1 - _SATURATED) & (after < _SATURATED)
    share = np.where(
        is_crisp, before + first + second + after - 1.5, (first - 0.5) / (first - second)
    )
    return inner + share[:, None] * way


def _segments(coverage: Floats) -> Floats:
    """(count, 2 ends, 2 axes) in pixels, by marching squares."""
    inside = coverage > 0.5
    first = inside[:-1, :-1]
    mixed = (first != inside[:-1, 1:]) | (first != inside[1:, 1:]) | (first != inside[1:, :-1])
    corners = np.argwhere(mixed)[:, None] + _CORNERS
    values = coverage[corners[..., 0], corners[..., 1]]
    # A square has two crossings, or four at a saddle. Going round from a corner that is on the
    # same side as the middle pairs them so that the other corners are cut off.
    turned = (values[:, 0] > 0.5) != (values.mean(1) >= 0.5)
    corners[turned], values[turned] = (np.roll(a[turned], -1, 1) for a in (corners, values))
    square, side = np.nonzero((values > 0.5) != np.roll(values > 0.5, -1, 1))
    start, stop = corners[square, side], corners[square, (side + 1) % 4]
    leaves = (values[square, side] > 0.5)[:, None]
    inner, outer = np.where(leaves, start, stop), np.where(leaves, stop, start)
    return _crossings(coverage, inner, outer - inner).reshape(-1, 2, 2)


class Outline:
    def __init__(self, coverage: Floats, shape: Sequence[int], wraps: Sequence[bool]) -> None:
        """`coverage` runs from 0 to 1, and `shape` is the texture's."""
        spatial = require("scipy.spatial", "fit", "a distance texture")
        self._ndimage = require("scipy.ndimage", "fit", "a distance texture")
        self._coverage = padded(coverage, _MARGIN, wraps)
        is_jagged = np.count_nonzero((coverage > 0) & (coverage < 1)) <= outline_steps(coverage) / 4
        if is_jagged:  # a blur rounds off its steps, and every pixel stays on its own side
            blurred, inside = (
                self._ndimage.gaussian_filter(self._coverage, 0.8),
                self._coverage > 0.5,
            )
            self._coverage = np.where(inside, blurred.clip(0.6), blurred.clip(max=0.4))
        self.shape, self.wraps = tuple(shape), tuple(wraps)
        self._pixels = np.divide(coverage.shape, shape)
        """For each texel."""
        ends = (_segments(self._coverage) - _MARGIN + 0.5) / self._pixels - 0.5
        middles = ends.mean(1)
        ends = ends[((middles >= -0.5) & (middles < np.subtract(shape, 0.5) + 1e-9)).all(1)]
        self._starts, self._ways = ends[:, 0], ends[:, 1] - ends[:, 0]
        self.is_empty = not len(ends)
        self.length = float(np.linalg.norm(self._ways, axis=1).sum())
        self.noise = float((0.3 if is_jagged else 0.05) / self._pixels.min())
        """About how far it is from the shape that the mask was drawn from."""
        self._period = np.where(wraps, shape, 4 * sum(shape))
        """Along an axis that does not wrap, it is too long to matter."""
        self._tree = spatial.cKDTree(
            self._within_period(ends.mean(1)), boxsize=self._period, balanced_tree=False
        )

    def _within_period(self, points: Floats) -> Floats:
        return (points + 1.0) % self._period

    def points(self, density: float) -> Floats:
        """Spread evenly along it, with `density` of them for each texel of its length."""
        lengths = np.linalg.norm(self._ways, axis=1)
        totals = np.cumsum(lengths)
        count = round(density * lengths.sum())
        places = (np.arange(count) + 0.5) / density
        piece = np.minimum(np.searchsorted(totals, places), len(totals) - 1)
        share = 1 - (totals[piece] - places) / np.maximum(lengths[piece], 1e-9)
        return self._starts[piece] + share.clip(0, 1)[:, None] * self._ways[piece]

    def distance(self, points: Floats, limit: float) -> Floats:
        """Positive inside, and held within `limit`."""
        return np.concatenate(
            [self._distance(part, limit) for part in [*chunks(points)] or [points]]
        )

    def _distance(self, points: Floats, limit: float) -> Floats:
        found = np.full(len(points), limit, np.float32)
        nearest = self._tree.query(
            self._within_period(points), 2, distance_upper_bound=limit + 1, workers=-1
        )[1]
        for pieces in nearest.T:
            near = pieces < len(self._starts)
            ways, offsets = self._ways[pieces[near]], points[near] - self._starts[pieces[near]]
            offsets -= self._period * np.rint(offsets / self._period)
            along = np.einsum("pk,pk->p", offsets, ways) / (
                np.einsum("pk,pk->p", ways, ways) + 1e-18
            )
            offsets -= along.clip(0, 1)[:, None] * ways
            found[near] = np.minimum(found[near], np.hypot(*offsets.T))
        return np.where(self.contains(points), found, -found)

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        places = np.where(self.wraps, (points + 0.5) % self.shape, points + 0.5) * self._pixels
        coverage = self._ndimage.map_coordinates(
            self._coverage, (places - 0.5 + _MARGIN).T, order=1, mode="nearest"
        )
        return coverage > 0.5
