"""A sparse least-squares problem that grows by rows, and whose answer may have to be quantized.

It is solved by conjugate gradients on the normal equations, with a Jacobi preconditioner.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.fitting.bases import Floats

_SOFTENING = 0.1
"""Added to the preconditioner, so that early iterations do not fling weakly held unknowns."""
_TOLERANCE = 1e-7
"""The relative residual at which float32 can do no better."""
_ITERATIONS_PER_STAGE = 8
"""After each stage of quantizing, for the free unknowns to make up for it."""


@dataclass
class Rows:
    """`matrix` times the unknowns should be `wanted`. Each row's squared error has a weight."""

    matrix: Any
    wanted: Floats
    weights: Floats

    def reweight(self, answer: Floats, outlier: float) -> None:
        """Sets robust weights, under which errors above `outlier` count by their size."""
        self.weights = 2 / (1 + np.abs(self.matrix @ answer - self.wanted) / outlier)


class Problem:
    def __init__(self, start: Floats, damping: float) -> None:
        """`damping` is the weight of each unknown's squared distance from `start`."""
        self._sparse = require("scipy.sparse", "fit", "fitting a field")
        self._linalg = require("scipy.sparse.linalg", "fit", "fitting a field")
        self._start, self._damping = start, damping
        self._rows: list[Rows] = []
        self.answer = start

    def add(
        self, columns: NDArray[Any], factors: Floats, wanted: Floats, weight: float | Floats
    ) -> Rows:
        """Adds rows. Each row of `columns` names the unknowns that its `factors` multiply."""
        starts = np.arange(0, factors.size + 1, factors.shape[1], dtype=np.int32)
        shape = (len(wanted), len(self._start))
        matrix = self._sparse.csr_array((factors.ravel(), columns.ravel(), starts), shape)
        rows = Rows(matrix, wanted.astype(np.float32), np.full(len(wanted), weight, np.float32))
        self._rows.append(rows)
        return rows

    def add_differences(
        self, columns: NDArray[Any], factors: Floats, wanted: Floats, weight: float
    ) -> None:
        """Adds a row for each pair of given rows: the first less the second."""
        shape = len(wanted), 2 * columns.shape[1]
        signs = np.repeat(np.array([1, -1], np.float32), columns.shape[1])
        self.add(columns.reshape(shape), signs * factors.reshape(shape), wanted, weight)

    def _influence(self) -> Floats:
        """The diagonal of the normal equations."""
        total = np.full_like(self._start, self._damping)
        for rows in self._rows:
            entries = (rows.matrix.data**2, rows.matrix.indices, rows.matrix.indptr)
            total += self._sparse.csr_array(entries, rows.matrix.shape).T @ rows.weights
        return total

    def improve(self, iterations: int, free: NDArray[np.bool_]) -> None:
        """Moves `answer` toward the solution. Only the unknowns that are `free` change."""

        def normal(x: Floats) -> Floats:
            pulls = (rows.matrix.T @ (rows.weights * (rows.matrix @ x)) for rows in self._rows)
            return sum(pulls, self._damping * x)

        pulls = (rows.matrix.T @ (rows.weights * rows.wanted) for rows in self._rows)
        right = sum(pulls, self._damping * self._start)
        # Held unknowns stay out of the residual, or a solved problem would go on and divide 0 by 0.
        operator = self._linalg.LinearOperator(
            (len(right),) * 2, lambda x: free * normal(x), dtype=np.float32
        )
        change = self._linalg.cg(
            operator,
            free * (right - normal(self.answer)),
            atol=_TOLERANCE * np.linalg.norm(right),
            maxiter=iterations,
            M=self._sparse.diags_array(1 / (self._influence() + _SOFTENING)),
        )
        self.answer = self.answer + change[0]

    def quantize(self, step: float, limit: float, stages: Sequence[float]) -> None:
        """Rounds `answer` to whole steps up from -`limit`, with error feedback.

        Each stage fixes that fraction of the unknowns, those that matter most first, and the
        others then make up for their errors.
        """
        order, free = np.argsort(-self._influence(), kind="stable"), np.abs(self.answer) < limit
        for fraction in (*stages, 1):
            free[order[: round(fraction * len(order))]] = False
            rounded = np.rint((np.clip(self.answer, -limit, limit) + limit) / step) * step - limit
            self.answer = np.where(free, self.answer, rounded)
            self.improve(_ITERATIONS_PER_STAGE, free)
