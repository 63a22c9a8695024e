"""A sparse least-squares problem that grows by rows, and whose answer may have to be quantized.

It is solved by conjugate gradients on the normal equations, with a Jacobi preconditioner.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.base.threads import in_threads
from subtexel.fitting.bases import Floats

_SOFTENING = 0.1
"""Added to the preconditioner, so that early iterations do not fling weakly held unknowns."""
_TOLERANCE = 1e-7
"""The relative residual at which float32 can do no better."""
_ITERATIONS_PER_STAGE = 8
"""After each stage of quantizing, for the free unknowns to make up for it."""
_FEW_ENTRIES = 500_000
"""A matrix with no more entries than this is not worth sharing between threads."""


@dataclass
class Rows:
    """`matrix` times a window of the unknowns should be `wanted`. Each row has a weight."""

    matrix: Any
    window: slice
    """The unknowns that the rows read. If the rows' points are close together, these are few."""
    wanted: Floats
    weights: Floats
    _influence: Floats | None = None

    @classmethod
    def of(
        cls, columns: NDArray[Any], factors: Floats, wanted: Floats, weight: float | Floats
    ) -> Rows:
        """Each row of `columns` names the unknowns that its `factors` multiply."""
        starts = np.arange(0, factors.size + 1, factors.shape[1], dtype=np.int32)
        first, stop = (int(columns.min()), int(columns.max()) + 1) if len(wanted) else (0, 0)
        entries = factors.ravel(), columns.ravel() - first, starts
        sparse = require("scipy.sparse", "fit", "fitting a field")
        matrix = sparse.csr_array(entries, (len(wanted), stop - first))
        weights = np.full(len(wanted), weight, np.float32)
        return cls(matrix, slice(first, stop), wanted.astype(np.float32), weights)

    def errors(self, answer: Floats) -> Floats:
        return self.wanted - self.matrix @ answer[self.window]

    def reweight(self, answer: Floats, outlier: float) -> None:
        """Sets robust weights, under which errors above `outlier` count by their size."""
        self.weights, self._influence = 2 / (1 + np.abs(self.errors(answer)) / outlier), None

    def influence(self) -> Floats:
        """These rows' part of the diagonal of the normal equations."""
        if self._influence is None:
            matrix = self.matrix
            squares = type(matrix)((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
            self._influence = squares.T @ self.weights
        return self._influence

    def pull(self, errors: Floats) -> Floats:
        """The weighted errors, spread back over the unknowns that made them."""
        return self.matrix.T @ (self.weights * errors)


class Problem:
    def __init__(self, start: Floats, damping: float) -> None:
        """`damping` is the weight of each unknown's squared distance from `start`."""
        self._sparse = require("scipy.sparse", "fit", "fitting a field")
        self._linalg = require("scipy.sparse.linalg", "fit", "fitting a field")
        self._start, self._damping = start, damping
        self.rows: list[Rows] = []
        self.answer = start

    def _sum(self, total: Floats, term: Callable[[Rows], Floats]) -> Floats:
        """Adds each block's term to `total`, in one order however many cores work them out."""
        is_large = sum(rows.matrix.nnz for rows in self.rows) > _FEW_ENTRIES
        terms = (in_threads if is_large else map)(term, self.rows)
        for rows, found in zip(self.rows, terms, strict=True):
            total[rows.window] += found
        return total

    def _influence(self) -> Floats:
        """The diagonal of the normal equations."""
        return self._sum(np.full_like(self._start, self._damping), Rows.influence)

    def improve(self, iterations: int, free: NDArray[np.bool_]) -> None:
        """Moves `answer` toward the solution. Only the unknowns that are `free` change."""
        if not free.any():
            return

        # Held unknowns stay out of the residual, or a solved problem would go on and divide 0 by 0.
        def normal(x: Floats) -> Floats:
            return free * self._sum(self._damping * x, lambda r: r.pull(r.matrix @ x[r.window]))

        drift, influence = self._damping * (self._start - self.answer), self._influence()
        change = self._linalg.cg(
            self._linalg.LinearOperator((len(free),) * 2, normal, dtype=np.float32),
            free * self._sum(drift, lambda rows: rows.pull(rows.errors(self.answer))),
            atol=_TOLERANCE * np.linalg.norm(influence * self.answer),
            maxiter=iterations,
            M=self._sparse.diags_array(1 / (influence + _SOFTENING)),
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
