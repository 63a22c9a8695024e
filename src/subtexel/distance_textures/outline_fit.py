"""Choosing a distance texture's values by least squares, so that a filter finds the outline.

Lengths are in texels. The nodes are the texels' centres and one more ring round them, so that the
cells reach the texture's edges. Each coefficient out there is a texel again, by the edge rule.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import check_memory
from subtexel.base.progress import tracked
from subtexel.distance_textures.outline import Outline, padded
from subtexel.distance_textures.specks import specks
from subtexel.fitting.bases import Basis, Floats
from subtexel.fitting.lattice import Lattice, chunks
from subtexel.fitting.least_squares import Problem, Rows

_ON_OUTLINE = 16
"""Points for each texel of its length, where the field should be 0. Their weight is about 1."""
_BAND = 2.5
"""Within this of the outline values should be the true distance, for glows."""
_OFFSET_FROM, _OFFSET_WEIGHT, _RIPPLING_OFFSET_WEIGHT = 0.6, 0.115, 0.25
"""From so far outside, the true distance weighs more, or a drawn outline is lumpy."""
_ALONG = 1.25
"""The farthest step along a contour, each way from a point."""
_STRAIGHT = 0.08
"""A contour is straight if a step along it changes the distance by less than this share of it."""
_ON_EDGE, _CLEAR, _EDGE_WEIGHT = 0.25, 3.0, 0.6
"""So near the outline, and so far from any corner, a ripple weighs far more."""
_DAMPING = 0.0005
_SMALL_ERROR = 0.03
_GUARDED = 0.05
"""From this far out the field is kept clear of 0, or specks grow and thin strokes break."""
_GUARD_WEIGHT = 0.6
_SPECK_WEIGHT = 1.0
_STRAY = 0.25
"""A point this far out that has the wrong sign is worth a spare round."""
_STRAY_ROUNDS = 3
"""But no more than these: where strokes are too fine for the texture, some always stray."""
_ROUNDS, _SPARE_ROUNDS, _TURNS = 6, 12, 25
_URGENCY = 2
"""Multiplies the guards' weights in the spare rounds. With much more, the solver diverges."""
_ROUNDED_SHARES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
_BYTES_PER_TEXEL, _BYTES_PER_LENGTH, _BYTES_PER_LENGTH_AND_TAP = 170, 2000, 420
"""The fit's peak memory, as measured. The length is the outline's, in texels."""
_LATTICE = np.indices((4, 4)).reshape(2, -1).T / 4
"""Where each cell is guarded. It has the node, since a bilinear field's extremes lie there."""
_IN_BAND = [1, 7, 8, 14]
"""Those of _LATTICE that are asked for the true distance: one in each row and column."""


class OutlineFit:
    def __init__(self, outline: Outline, basis: Basis, reach: float, step: float) -> None:
        """`step` is the distance between two neighbouring byte values."""
        shape, self._step = outline.shape, step
        per_length = _BYTES_PER_LENGTH + _BYTES_PER_LENGTH_AND_TAP * len(basis.taps(2))
        needed = _BYTES_PER_TEXEL * math.prod(shape) + per_length * outline.length
        check_memory("the fit", needed, "; make a smaller texture")
        self._outline, self._basis, self._reach = outline, basis, reach
        self._nodes, self._shape = tuple(n + 2 for n in shape), shape
        nodes = np.indices(self._nodes, np.float32).reshape(2, -1).T
        samples = self._distance(nodes).reshape(self._nodes)
        rim = basis.border + 1
        start = basis.through(samples)[rim:-rim, rim:-rim].clip(-reach, reach)
        texels = np.arange(start.size, dtype=np.int32).reshape(shape)
        self._texels = padded(texels, rim, outline.wraps).ravel()
        """The one that each coefficient is."""
        self._problem = Problem(start.astype(np.float32).ravel(), _DAMPING)
        self._lattice = Lattice(basis, self._nodes, _LATTICE)
        middles = (samples[1:, 1:] + samples[:-1, 1:] + samples[1:, :-1] + samples[:-1, :-1]) / 4
        self._cells = list(chunks(np.argwhere(np.abs(middles) < _BAND)))
        self._truths: list[Floats] = []
        """At the lattice of each of those cells, and NaN outside the texture."""

    def run(self) -> Floats:
        """The texels, as whole steps up from -reach."""
        step = self._step
        on_outline = self._outline.points(_ON_OUTLINE) + 1
        zeros = [self._ask(points, np.zeros(len(points)), 1) for points in chunks(on_outline)]
        for cells in tracked(self._cells, "measuring"):
            self._measure(cells)
        for number in tracked(range(_ROUNDS + _SPARE_ROUNDS), "fitting"):
            is_rounded = number >= _ROUNDS - 1
            self._improve(zeros, step if is_rounded else 0)
            urgency = _URGENCY if number >= _ROUNDS else 1
            any_stray = self._guard(urgency) and number < _ROUNDS + _STRAY_ROUNDS
            if is_rounded and not (self._fill_specks(urgency) or any_stray):
                break
        return np.rint((self._problem.answer + self._reach) / step).reshape(self._shape)

    def _distance(self, points: Floats) -> Floats:
        return self._outline.distance(points - 1, self._reach + 3)

    def _ask(self, points: Floats, wanted: Floats, weight: float | Floats) -> Rows:
        places, weights = self._basis.rows(points, self._nodes)
        return self._problem.add(self._texels[places], weights, wanted, weight)

    def _measure(self, cells: NDArray[np.intp]) -> None:
        """Asks for the true distance in these cells, and for no ripple along its contours."""
        points, reach = cells[:, None] + _LATTICE, self._reach
        true = self._distance(points.reshape(-1, 2)).reshape(len(cells), -1)
        within = self._is_within(points)
        self._truths.append(np.where(within, true, np.nan))
        down, across = (np.gradient(true.reshape(-1, 4, 4), 0.25, axis=k) for k in (1, 2))
        asked = within & np.isin(np.arange(len(_LATTICE)), _IN_BAND)
        along = np.stack([across, np.negative(down)], -1).reshape(points.shape)[asked]
        points, true, loose = points[asked], true[asked], self._basis.beside_weight
        # With too little weight, the field would swing widely to follow a jagged mask, or to make
        # up for the coarse steps of a long reach.
        weight = 0.0007 + 0.04 * loose + min(20 * self._outline.noise**2 + self._step**2, 1)
        more = (_OFFSET_WEIGHT + _RIPPLING_OFFSET_WEIGHT * loose) * (true < -_OFFSET_FROM)
        self._ask(points, true.clip(-reach, reach), weight + more)
        steps = _ALONG * np.random.default_rng(0).random((len(points), 1)) * along
        kept = self._is_straight(points, steps, true)
        self._keep_level(points[kept], steps[kept], 0.006 + 0.1 * loose)
        kept &= np.abs(true) < _ON_EDGE
        kept[kept] = self._is_straight(points[kept], _CLEAR * along[kept], true[kept])
        self._keep_level(points[kept], steps[kept], _EDGE_WEIGHT)

    def _is_straight(self, points: Floats, steps: Floats, true: Floats) -> NDArray[np.bool_]:
        """Whether a step each way stays on the same contour, and in the texture."""
        slack = _STRAIGHT * np.linalg.norm(steps, axis=1)
        forth, back = (
            self._is_within(ends) & (np.abs(self._distance(ends) - true) < slack)
            for ends in (points + steps, points - steps)
        )
        return forth & back

    def _keep_level(self, points: Floats, steps: Floats, weight: float) -> None:
        pairs = np.stack([points + steps, points - steps], 1).reshape(-1, 2)
        true = self._distance(pairs).clip(-self._reach, self._reach)
        places, weights = self._basis.rows(pairs, self._nodes)
        self._problem.add_differences(self._texels[places], weights, true[::2] - true[1::2], weight)

    def _is_within(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(((points >= 0.5) & (points < np.add(self._shape, 0.5))).all(-1))

    def _improve(self, zeros: list[Rows], step: float) -> None:
        problem, reach = self._problem, self._reach
        problem.improve(_TURNS, np.abs(problem.answer) < reach)
        problem.answer = problem.answer.clip(-reach, reach)
        for rows in zeros:
            rows.forgive(problem.answer, _SMALL_ERROR)
        if step:
            problem.round(step, reach, _ROUNDED_SHARES)

    def _guard(self, urgency: float) -> bool:
        """Asks more of the points that came out too near 0. Returns whether any has strayed."""
        coefficients, any_stray = self._problem.answer[self._texels], False
        for cells, true in zip(self._cells, self._truths, strict=True):
            clear = self._lattice.values(coefficients, cells) * np.sign(true)
            beyond = np.minimum(np.abs(true), self._reach) - _GUARDED
            stray = (np.abs(true) > _STRAY) & (clear <= 0)
            weak = stray if urgency > 1 else (beyond > 0) & (clear < 0.15 * beyond)
            cell, place = np.nonzero(weak)
            if len(cell):
                wanted = np.sign(true[weak]) * (0.25 * beyond[weak] + 0.03)
                self._ask(cells[cell] + _LATTICE[place], wanted, _GUARD_WEIGHT * urgency)
            any_stray |= bool(stray.any())
        return any_stray

    def _fill_specks(self, urgency: float) -> bool:
        """Returns whether there was any. Most are the tips of notches, pinched off."""
        coefficients = self._problem.answer[self._texels]
        counts = [self._basis.count(n) for n in self._nodes]
        found = list(specks(self._basis, coefficients.reshape(counts), self._outline))
        if found:
            points = np.concatenate([points for points, _ in found]) + 1
            signs = np.concatenate([np.full(len(points), sign) for points, sign in found])
            self._ask(points, min(0.08, self._reach) * signs, _SPECK_WEIGHT * urgency**2)
        return bool(found)
