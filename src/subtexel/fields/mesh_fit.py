"""Choosing a distance field's coefficients by least squares, so that its surface lies on a mesh.

Lengths are in cells. Only the coefficients near the surface move; the rest interpolate the samples.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from subtexel.base.progress import tracked
from subtexel.fitting.bases import LINEAR, Basis, Floats
from subtexel.fitting.lattice import Lattice, chunks
from subtexel.fitting.least_squares import Problem, Rows

Distance = Callable[[Floats], tuple[Floats, Floats]]
"""The signed distance at some points, and its gradient."""

_ON_SURFACE = 24
"""Points for each cell's area, where the field should be 0. Their weight is about 1."""
_BAND = 2.0
_IN_BAND = 4
"""Points in each cell within _BAND of the surface, where it should be the true distance."""
_BAND_WEIGHT = 0.01
"""With less, the field would flatten round the surface: its error would shrink only on paper."""
_FOR_EACH_BESIDE = 6
"""For that many points on the surface, one just beside it has the true distance too."""
_CREASE_WEIGHT = 1.2
"""Of the difference between two points on a straight edge."""
_DAMPING = 0.0005
_SMALL_ERROR = 0.02
_GUARDED = 0.25
"""From this far out, the field is kept well clear of 0, or specks would grow beside edges."""
_GUARD_WEIGHT = 1.5
_ROUNDS, _SPARE_ROUNDS, _TURNS = 4, 8, 20
_LATTICE = (np.indices((4, 4, 4)).reshape(3, -1).T + 0.5) / 4
"""Where each cell is searched for specks."""


def surface_points(triangles: Floats) -> Floats:
    """Spread evenly over triangles (count, 3 corners, 3 axes)."""
    sides = triangles[:, 1:] - triangles[:, :1]
    areas = np.cumsum(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2)
    count = max(round(_ON_SURFACE * areas[-1]), 1)
    places = (np.arange(count) + 0.5) / count * areas[-1]
    faces = np.searchsorted(areas, places)
    # A point's share of its face's area, and the golden ratio, make a Fibonacci lattice.
    out = np.sqrt(1 - (areas[faces] - places) / np.diff(areas, prepend=0)[faces])
    across = np.arange(count) * (5**0.5 - 1) / 2 % 1
    shares = np.stack([out * across, out * (1 - across)], 1)
    return triangles[faces, 0] + np.einsum("ps,psk->pk", shares, sides[faces])


class MeshFit:
    def __init__(self, basis: Basis, start: Floats, samples: Floats, distance: Distance) -> None:
        """`start` are the first coefficients, and `samples` the true distances at the nodes."""
        self._basis, self._distance = basis, distance
        self._coefficients, self._samples = (
            np.array(a, np.float32, order="C") for a in (start, samples)
        )
        self._lattice = Lattice(basis, samples.shape, _LATTICE)
        self._last = np.subtract(samples.shape, 1)
        middles = samples
        for axis in range(3):
            lines = np.moveaxis(middles, axis, 0)
            middles = np.moveaxis((lines[1:] + lines[:-1]) / 2, 0, axis)
        self._cells = np.argwhere(np.abs(middles) < _BAND)
        moves = np.zeros(start.size, bool)
        for cells in chunks(self._cells):
            moves[self._lattice.read_by(cells)] = True
        self._moving, self._columns = np.flatnonzero(moves), np.cumsum(moves, dtype=np.int32) - 1
        self._problem = Problem(self._coefficients.ravel()[self._moving], _DAMPING)

    def run(
        self, surface: Floats, creases: Floats, step: float, limit: float, progress: bool
    ) -> Floats:
        """The coefficients. With a `step`, those that moved are multiples of it within `limit`."""
        random = np.random.default_rng(0)
        zeros = [self._ask(points, np.zeros(len(points)), 1) for points in chunks(surface)]
        for cells in tracked(list(chunks(self._cells)), "measuring", progress):
            points = np.repeat(cells, _IN_BAND, 0) + random.random((_IN_BAND * len(cells), 3))
            self._ask(points, self._distance(points)[0], _BAND_WEIGHT)
        for points in chunks(surface[::_FOR_EACH_BESIDE]):
            beside = np.clip(points + random.normal(0, 0.2, points.shape), 0, self._last)
            self._ask(beside, self._distance(beside)[0], self._basis.beside_weight)
        for pairs in chunks(creases):
            places, weights = self._basis.rows(pairs.reshape(-1, 3), self._samples.shape)
            self._problem.add_differences(
                self._columns[places], weights, np.zeros(len(pairs)), _CREASE_WEIGHT
            )
        for number in tracked(range(1, _ROUNDS + 1), "fitting", progress):
            specks = self._improve(zeros, step if number == _ROUNDS else 0, limit)
        for _ in tracked(range(_SPARE_ROUNDS if specks else 0), "removing specks", progress):
            if not self._improve(zeros, step, limit):
                break
        return self._coefficients

    def _improve(self, zeros: list[Rows], step: float, limit: float) -> bool:
        """One round. Returns whether any speck is left."""
        problem = self._problem
        problem.improve(_TURNS)
        for rows in zeros:
            rows.forgive(problem.answer, _SMALL_ERROR)
        if step:
            problem.round(step, limit)
        self._coefficients.reshape(-1)[self._moving] = problem.answer
        return self._guard()

    def _ask(self, points: Floats, wanted: Floats, weight: float) -> Rows:
        places, weights = self._basis.rows(points, self._samples.shape)
        return self._problem.add(self._columns[places], weights, wanted, weight)

    def _guard(self) -> bool:
        """Asks more of the points that came out far too near 0. Returns whether any is past it."""
        trilinear, any_wrong = Lattice(LINEAR, self._samples.shape, _LATTICE), False
        for cells in chunks(self._cells):
            found, rough = (
                self._lattice.values(self._coefficients, cells),
                trilinear.values(self._samples, cells),
            )
            # True distances are slow, so they are taken only where the rough ones raise a doubt.
            doubtful = (np.abs(rough) > 0.1) & (
                found * np.sign(rough) < 0.35 * np.abs(rough) - 0.03
            )
            cell, place = np.nonzero(doubtful)
            if not len(cell):
                continue
            points = cells[cell] + _LATTICE[place]
            true = self._distance(points)[0]
            clear, beyond = found[doubtful] * np.sign(true), np.abs(true) - _GUARDED
            if (weak := (beyond > 0) & (clear < 0.3 * beyond)).any():
                wanted = np.sign(true) * (0.5 * beyond + 0.05)
                self._ask(points[weak], wanted[weak], _GUARD_WEIGHT)
                any_wrong |= bool((clear[weak] < 0).any())
        return any_wrong
