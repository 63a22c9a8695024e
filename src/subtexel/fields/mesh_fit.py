"""Fitting a signed distance field to a mesh, by least squares on its zero set.

Lengths are in cells. Only the coefficients near the surface move; the rest interpolate the samples.
fitting/surface_fit.py has the loop and its source.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from subtexel.base.progress import tracked
from subtexel.base.threads import in_threads
from subtexel.fitting.bases import LINEAR, Basis, Floats
from subtexel.fitting.lattice import Lattice, chunks
from subtexel.fitting.surface_fit import SurfaceFit, Tuning, cells_within

Distance = Callable[[Floats], tuple[Floats, Floats]]
"""The signed distance at some points, and its gradient."""

_SURFACE_DENSITY = 24
"""Points for each cell's area, where the field should be 0."""
BAND = 2.0
"""Cells this near the surface have points where it should be the true distance."""
_BAND_WEIGHT = 0.04
"""For each cell. With less, the field would flatten, and its error shrink only on paper."""
_BESIDE_EVERY, _BESIDE_SPREAD = 6, 0.2
"""One surface point in so many has another about this far off, with the true distance."""
_CREASE_WEIGHT = 1.2
"""The weight that keeps two points on one straight edge at the same value."""
_LATTICE = (np.indices((4, 4, 4)).reshape(3, -1).T + 0.5) / 4
"""The points at which each cell is guarded."""
_DOUBT_FROM, _DOUBT_FRACTION, _DOUBT_SLACK = 0.1, 0.35, 0.03
"""From this far out, a value under that fraction of the trilinear one, less a slack, is suspect."""
_TUNING = Tuning(
    rounds=3,
    spare_rounds=8,
    stray_rounds=8,
    iterations=20,
    outlier_error=0.02,
    rounding_stages=(0.1, 0.2, 0.3, 0.4),
    guard_margin=0.25,
    guard_trigger=0.3,
    guard_target=(0.5, 0.05),
    guard_weight=1.5,
)


def surface_points(triangles: Floats) -> Floats:
    """Points spread evenly over triangles (count, 3 corners, 3 axes)."""
    sides = triangles[:, 1:] - triangles[:, :1]
    areas = np.cumsum(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2)
    count = max(round(_SURFACE_DENSITY * areas[-1]), 1)
    places = (np.arange(count) + 0.5) / count * areas[-1]
    faces = np.searchsorted(areas, places)
    # A point's fraction of its face's area, and the golden ratio, make a Fibonacci lattice.
    out = np.sqrt(1 - (areas[faces] - places) / np.diff(areas, prepend=0)[faces])
    across = np.arange(count) * (5**0.5 - 1) / 2 % 1
    points = triangles[:, 0].take(faces, 0)
    for side, weights in zip(sides.swapaxes(0, 1), (out * across, out * (1 - across)), strict=True):
        points += weights[:, None] * side.take(faces, 0)
    return points


class MeshFit(SurfaceFit):
    def __init__(self, basis: Basis, start: Floats, samples: Floats, distance: Distance) -> None:
        """`start` are the first coefficients, and `samples` the true distances at the nodes."""
        self._distance, self._coefficients = distance, np.array(start, np.float32, order="C")
        self._samples = np.array(samples, np.float32, order="C")
        self._lattice = Lattice(basis, samples.shape, _LATTICE)
        self._cells = list(chunks(cells_within(samples, BAND)))
        moves = np.zeros(start.size, bool)
        for cells in self._cells:
            moves[self._lattice.read_by(cells)] = True
        self._moving, unknown_of = np.flatnonzero(moves), np.cumsum(moves, dtype=np.int32) - 1
        unknowns = self._coefficients.ravel()[self._moving]
        tuning = replace(_TUNING, rounds=_TUNING.rounds + basis.order)  # Hermite converges slowly
        super().__init__(basis, samples.shape, unknown_of, unknowns, tuning)

    def run(
        self, surface: Floats, creases: Floats, step: float, limit: float, progress: bool
    ) -> Floats:
        """The coefficients. With a `step`, those that moved are multiples of it within `limit`."""
        random, last_node = np.random.default_rng(0), np.subtract(self.nodes, 1)
        # In the grid's order, each block of rows reads only a narrow window of the unknowns.
        cell_of = np.ravel_multi_index(tuple(surface.T.astype(np.intp)), self.nodes, "clip")
        self.constrain_surface(surface := surface[np.argsort(cell_of, kind="stable")])
        per_cell = 2 * self.basis.stride
        band = np.repeat(np.concatenate(self._cells), per_cell, 0)
        band = band + random.random(band.shape)
        beside = surface[::_BESIDE_EVERY]
        beside = np.clip(beside + random.normal(0, _BESIDE_SPREAD, beside.shape), 0, last_node)
        for points, weight in (band, _BAND_WEIGHT / per_cell), (beside, self.basis.beside_weight):
            parts = tracked(list(chunks(points)), "measuring", progress)
            self.constrain(points, np.concatenate([self._distance(p)[0] for p in parts]), weight)
        for pairs in chunks(creases):
            self.constrain_pairs(pairs, np.zeros(len(pairs)), _CREASE_WEIGHT)
        self._coefficients.flat[self._moving] = self.solve(step, limit, progress)
        return self._coefficients

    def suspects(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """True distances are slow, so they are taken only where trilinear ones raise a doubt."""
        self._coefficients.flat[self._moving] = self.problem.answer
        trilinear = Lattice(LINEAR, self.nodes, _LATTICE)

        def doubtful(cells: Floats) -> tuple[Floats, Floats]:
            found = self._lattice.values(self._coefficients, cells)
            rough = trilinear.values(self._samples, cells)
            is_low = found * np.sign(rough) < _DOUBT_FRACTION * np.abs(rough) - _DOUBT_SLACK
            cell, place = np.nonzero(is_low & (np.abs(rough) > _DOUBT_FROM))
            return cells[cell] + _LATTICE[place], found[cell, place]

        points, found = map(np.concatenate, zip(*in_threads(doubtful, self._cells), strict=True))
        if len(points):
            yield points, found, self._distance(points)[0]
