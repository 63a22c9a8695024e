"""The loop that fits a distance field's zero set to a surface: a mesh, or a mask's outline.

The method is iteratively reweighted least squares (Holland and Welsch, "Robust Regression Using
Iteratively Reweighted Least-Squares", 1977). Each round solves the problem, lowers the weight of
surface points that cannot be met, and guards against specks: wherever the field has come too near
0 away from the surface, it adds a constraint. The last rounds also quantize the unknowns.
Lengths are in cells.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subtexel.base.progress import tracked
from subtexel.base.threads import in_threads
from subtexel.fitting.bases import Basis, Floats
from subtexel.fitting.lattice import chunks
from subtexel.fitting.least_squares import Problem, Rows

_DAMPING = 0.0005
"""The weight that holds each unknown to its first value, where nothing else decides it."""
_STRAY = 0.25
"""A point at least this far from the surface that has the wrong sign is a stray."""


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The numbers in which one kind of fit differs from another. A surface point weighs about 1."""

    rounds: int
    """The rounds that always run. The last of them quantizes."""
    spare_rounds: int
    """The most rounds that follow while specks remain."""
    stray_rounds: int
    """How many of those a mere stray is worth. Where a shape is too fine, some always remain."""
    iterations: int
    """Conjugate-gradient iterations in each round."""
    outlier_error: float
    """Surface errors above this count by their size and not its square, so corners spare sides."""
    rounding_stages: Sequence[float]
    """The fractions of the unknowns that are quantized after each stage; see `Problem.quantize`."""
    guard_margin: float
    """The guard leaves alone what lies within this of the surface."""
    guard_trigger: float
    """A value under this fraction of its point's distance past the margin is constrained."""
    guard_target: tuple[float, float]
    """The value that is then asked for: a fraction of that distance, plus a constant."""
    guard_weight: float
    stray_weight: float | None = None
    """If given, spare rounds constrain only strays, and with this weight."""


def cells_within(distances: Floats, band: float) -> NDArray[np.intp]:
    """The cells whose middles are within `band` of the surface, from the distances at the nodes."""
    for axis in range(distances.ndim):
        lines = np.moveaxis(distances, axis, 0)
        distances = np.moveaxis((lines[1:] + lines[:-1]) / 2, 0, axis)
    return np.argwhere(np.abs(distances) < band)


class SurfaceFit(ABC):
    """One fit. A subclass adds its own constraints, says where specks may be, and calls `solve`."""

    def __init__(
        self,
        basis: Basis,
        nodes: tuple[int, ...],
        unknown_of: NDArray[np.int32],
        start: Floats,
        tuning: Tuning,
        clamp: float = math.inf,
    ) -> None:
        """`unknown_of` indexes `start` for each coefficient. Unknowns stay within `clamp` of 0."""
        self.basis, self.nodes, self.unknown_of = basis, nodes, unknown_of
        self.problem, self._tuning, self._clamp = Problem(start, _DAMPING), tuning, clamp
        self._surface_rows: list[Rows] = []

    @abstractmethod
    def suspects(self) -> Iterable[tuple[Floats, Floats, Floats]]:
        """Batches of points to guard, with the field's values and the true distances there."""

    def fill_specks(self, is_spare: bool) -> bool:
        """Constrains any specks that lie between the guarded points, and says if there were any."""
        return False

    def _design(self, points: Floats) -> tuple[NDArray[np.int32], Floats]:
        """The unknowns that the field reads at each point, and their factors."""
        places, factors = self.basis.rows(points, self.nodes)
        return self.unknown_of[places], factors

    def constrain(self, points: Floats, wanted: Floats, weight: float | Floats) -> list[Rows]:
        """Asks that the field have the `wanted` values at `points`."""

        def block(parts: tuple[Floats, Floats, Floats]) -> Rows:
            return Rows.of(*self._design(parts[0]), *parts[1:])

        weights = np.broadcast_to(weight, len(points))
        parts = zip(chunks(points), chunks(wanted), chunks(weights), strict=True)
        blocks = list(in_threads(block, parts))
        self.problem.rows += blocks
        return blocks

    def constrain_surface(self, points: Floats) -> None:
        """Asks that the field be 0 at `points`, with weights that each round revises."""
        self._surface_rows += self.constrain(points, np.zeros(len(points)), 1)

    def constrain_pairs(self, pairs: Floats, wanted: Floats, weight: float) -> None:
        """Asks that the first point of each pair exceed the second by `wanted`."""
        columns, factors = self._design(pairs.reshape(-1, len(self.nodes)))
        factors[1::2] *= -1
        shape = len(wanted), 2 * columns.shape[1]
        rows = Rows.of(columns.reshape(shape), factors.reshape(shape), wanted, weight)
        self.problem.rows.append(rows)

    def solve(self, step: float, limit: float, progress: bool) -> Floats:
        """The unknowns. With a `step`, they are whole steps up from -`limit`."""
        tuning = self._tuning
        for left in tracked(range(tuning.rounds - 1, -1, -1), "fitting", progress):
            self._improve(0 if left else step, limit)
            any_stray = self._guard(is_spare=False)
        flawed = self.fill_specks(is_spare=False) or any_stray
        for number in tracked(range(tuning.spare_rounds * flawed), "removing specks", progress):
            self._improve(step, limit)
            any_stray = self._guard(is_spare=True) and number < tuning.stray_rounds
            if not (self.fill_specks(is_spare=True) or any_stray):
                break
        return self.problem.answer

    def _improve(self, step: float, limit: float) -> None:
        """Solves with the present weights, revises the surface's, and quantizes by `step`."""
        problem, tuning = self.problem, self._tuning
        problem.improve(tuning.iterations, np.abs(problem.answer) < self._clamp)
        problem.answer = problem.answer.clip(-self._clamp, self._clamp)
        for rows in self._surface_rows:
            rows.reweight(problem.answer, tuning.outlier_error)
        if step:
            problem.quantize(step, limit, tuning.rounding_stages)

    def _guard(self, is_spare: bool) -> bool:
        """Constrains the points that came out too near 0, and says whether any was a stray."""
        tuning, any_stray = self._tuning, False
        fraction, least = tuning.guard_target
        for points, found, true in self.suspects():
            clearance = found * np.sign(true)
            beyond = np.minimum(np.abs(true), self._clamp) - tuning.guard_margin
            stray = (np.abs(true) > _STRAY) & (clearance <= 0)
            weak = (beyond > 0) & (clearance < tuning.guard_trigger * beyond)
            weight = tuning.guard_weight
            if is_spare and tuning.stray_weight:
                weak, weight = stray, tuning.stray_weight
            if weak.any():
                wanted = np.sign(true[weak]) * (fraction * beyond[weak] + least)
                self.constrain(points[weak], wanted, weight)
            any_stray |= bool(stray.any())
        return any_stray
