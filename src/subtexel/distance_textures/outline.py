"""A mask's sub-pixel outline, by marching squares, and the signed distance to it, by a k-d tree.

Positions are (row, column) in texels of the texture to be made, whose first centre is at 0.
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
"""The offsets of a square's four pixel centres, in order round it."""
_SATURATED = 0.02
"""Coverage within this of 0 or 1 counts as wholly outside or inside."""
_JAGGED_GREYS = 1 / 4
"""A mask is jagged (aliased) if it has at most this many grey pixels per outline crossing."""
_JAGGED_BLUR = 0.8
"""The sigma, in pixels, of the Gaussian that rounds off a jagged mask's steps."""
_LEAST_INSIDE, _MOST_OUTSIDE = 0.6, 0.4
"""Limits on the blurred coverage, so that every pixel stays on its own side of the outline."""
_JAGGED_NOISE, _SMOOTH_NOISE = 0.3, 0.05
"""The outline's typical error, in pixels, for a jagged mask and for an antialiased one."""


def padded(array: Floats, width: int, wraps: Sequence[bool]) -> Floats:
    for axis, wrap in enumerate(wraps):
        widths = [(width, width) if k == axis else (0, 0) for k in range(2)]
        array = np.pad(array, widths, "wrap" if wrap else "edge")
    return array


def _crossings(coverage: Floats, inner: NDArray[np.intp], step: NDArray[np.intp]) -> Floats:
    """Where the outline passes between the pixels `inner` and `inner + step`."""
    before, first, second, after = (
        coverage[tuple(np.clip(inner + k * step, 0, np.subtract(coverage.shape, 1)).T)]
        for k in (-1, 0, 1, 2)
    )
    # Across a crisp straight edge, coverage adds up to the exact place. A soft edge is a ramp.
    is_crisp = (before > 1 - _SATURATED) & (after < _SATURATED)
    fraction = np.where(
        is_crisp, before + first + second + after - 1.5, (first - 0.5) / (first - second)
    )
    return inner + fraction[:, None] * step


def _segments(coverage: Floats) -> Floats:
    """The outline's segments by marching squares, as (count, 2 ends, 2 axes) in pixels."""
    inside = coverage > 0.5
    first = inside[:-1, :-1]
    mixed = (first != inside[:-1, 1:]) | (first != inside[1:, 1:]) | (first != inside[1:, :-1])
    corners = np.argwhere(mixed)[:, None] + _CORNERS
    values = coverage[corners[..., 0], corners[..., 1]]
    # A square has two crossings, or four at a saddle. Going round from a corner that is on the
    # same side as the middle pairs them so that the other corners are cut off.
    rotated = (values[:, 0] > 0.5) != (values.mean(1) >= 0.5)
    corners[rotated], values[rotated] = (np.roll(a[rotated], -1, 1) for a in (corners, values))
    square, side = np.nonzero((values > 0.5) != np.roll(values > 0.5, -1, 1))
    start, stop = corners[square, side], corners[square, (side + 1) % 4]
    leaves = (values[square, side] > 0.5)[:, None]
    inner, outer = np.where(leaves, start, stop), np.where(leaves, stop, start)
    return _crossings(coverage, inner, outer - inner).reshape(-1, 2, 2)


class Outline:
    def __init__(self, coverage: Floats, shape: Sequence[int], wraps: Sequence[bool]) -> None:
        """Traces the outline of `coverage`, which runs from 0 to 1, for a texture of `shape`."""
        spatial = require("scipy.spatial", "fit", "a distance texture")
        self._ndimage = require("scipy.ndimage", "fit", "a distance texture")
        self._coverage = padded(coverage, _MARGIN, wraps)
        greys = np.count_nonzero((coverage > 0) & (coverage < 1))
        is_jagged = greys <= _JAGGED_GREYS * outline_steps(coverage)
        if is_jagged:
            blurred = self._ndimage.gaussian_filter(self._coverage, _JAGGED_BLUR)
            inside, outside = blurred.clip(_LEAST_INSIDE), blurred.clip(max=_MOST_OUTSIDE)
            self._coverage = np.where(self._coverage > 0.5, inside, outside)
        self.shape, self.wraps = tuple(shape), tuple(wraps)
        self._pixels_per_texel = np.divide(coverage.shape, shape)
        ends = (_segments(self._coverage) - _MARGIN + 0.5) / self._pixels_per_texel - 0.5
        middles = ends.mean(1)
        ends = ends[((middles >= -0.5) & (middles < np.subtract(shape, 0.5) + 1e-9)).all(1)]
        self._starts, self._vectors = ends[:, 0], ends[:, 1] - ends[:, 0]
        self.is_empty = not len(ends)
        self.length = float(np.linalg.norm(self._vectors, axis=1).sum())
        noise = _JAGGED_NOISE if is_jagged else _SMOOTH_NOISE
        self.noise = float(noise / self._pixels_per_texel.min())
        """About how far, in texels, the outline is from the shape that the mask was drawn from."""
        self._period = np.where(wraps, shape, 4 * sum(shape))
        """The k-d tree's period. Along an axis that does not wrap, it is too long to matter."""
        self._tree = spatial.cKDTree(
            self._within_period(ends.mean(1)), boxsize=self._period, balanced_tree=False
        )

    def _within_period(self, points: Floats) -> Floats:
        return (points + 1.0) % self._period

    def points(self, density: float) -> Floats:
        """Points spread evenly along the outline, `density` of them per texel of its length."""
        lengths = np.linalg.norm(self._vectors, axis=1)
        totals = np.cumsum(lengths)
        count = round(density * lengths.sum())
        arc_lengths = (np.arange(count) + 0.5) / density
        segment = np.minimum(np.searchsorted(totals, arc_lengths), len(totals) - 1)
        fraction = 1 - (totals[segment] - arc_lengths) / np.maximum(lengths[segment], 1e-9)
        return self._starts[segment] + fraction.clip(0, 1)[:, None] * self._vectors[segment]

    def distance(self, points: Floats, limit: float) -> Floats:
        """The signed distance to the outline in texels: positive inside, clamped to ±`limit`."""
        parts = [*chunks(points)] or [points]
        return np.concatenate([self._distance(part, limit) for part in parts])

    def _distance(self, points: Floats, limit: float) -> Floats:
        found = np.full(len(points), limit, np.float32)
        nearest = self._tree.query(
            self._within_period(points), 2, distance_upper_bound=limit + 1, workers=-1
        )[1]
        for segments in nearest.T:
            near = segments < len(self._starts)
            vectors = self._vectors[segments[near]]
            offsets = points[near] - self._starts[segments[near]]
            offsets -= self._period * np.rint(offsets / self._period)
            squared_lengths = np.einsum("pk,pk->p", vectors, vectors) + 1e-18
            along = np.einsum("pk,pk->p", offsets, vectors) / squared_lengths
            offsets -= along.clip(0, 1)[:, None] * vectors
            found[near] = np.minimum(found[near], np.hypot(*offsets.T))
        return np.where(self.contains(points), found, -found)

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        texels = np.where(self.wraps, (points + 0.5) % self.shape, points + 0.5)
        pixels = texels * self._pixels_per_texel
        coverage = self._ndimage.map_coordinates(
            self._coverage, (pixels - 0.5 + _MARGIN).T, order=1, mode="nearest"
        )
        return coverage > 0.5
