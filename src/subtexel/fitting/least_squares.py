"""A sparse least-squares problem that grows by rows, and whose answer may have to be rounded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.fitting.bases import Floats

_SOFTENING = 0.1
"""Keeps the first turns from moving far the coefficients that hardly matter."""
_ROUNDED_SHARES = (0.1, 0.2, 0.3, 0.4)


@dataclass
class Rows:
    """`matrix` times the unknowns should be `wanted`. Each row's squared error has a weight."""

    matrix: Any
    wanted: Floats
    weights: Floats

    def forgive(self, answer: Floats, small: float) -> None:
        """Errors above `small` now count by their size, so a corner does not spoil its sides."""
        self.weights = 2 / (1 + np.abs(self.matrix @ answer - self.wanted) / small)


class Problem:
    def __init__(self, start: Floats, damping: float) -> None:
        """`damping` is the weight of each unknown's squared way from `start`."""
        self._sparse = require("scipy.sparse", "fit", "fitting a field")
        self._linalg = require("scipy.sparse.linalg", "fit", "fitting a field")
        self._start, self._damping = start, damping
        self._rows: list[Rows] = []
        self.answer = start

    def add(
        self, columns: NDArray[Any], factors: Floats, wanted: Floats, weight: float | Floats
    ) -> Rows:
        """Each row of `columns` names the unknowns that its `factors` multiply."""
        starts = np.arange(0, factors.size + 1, factors.shape[1], dtype=np.int32)
        shape = (len(wanted), len(self._start))
        matrix = self._sparse.csr_array((factors.ravel(), columns.ravel(), starts), shape)
        rows = Rows(matrix, wanted.astype(np.float32), np.full(len(wanted), weight, np.float32))
        self._rows.append(rows)
        return rows

    def add_differences(
        self, columns: NDArray[Any], factors: Floats, wanted: Floats, weight: float
    ) -> None:
        """The same for each even row less the odd one that follows it."""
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

    def improve(self, turns: int, free: Any = True) -> None:
        """By conjugate gradients. Only the unknowns that are `free` move."""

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
            atol=1e-7 * np.linalg.norm(right),
            maxiter=turns,
            M=self._sparse.diags_array(1 / (self._influence() + _SOFTENING)),
        )
        self.answer = self.answer + change[0]

    def round(self, step: float, limit: float, shares: Sequence[float] = _ROUNDED_SHARES) -> None:
        """To whole steps up from -`limit`.

        The unknowns that matter most go first, and the others then make up for their errors.
        """
        order, free = np.argsort(-self._influence(), kind="stable"), np.abs(self.answer) < limit
        for share in (*shares, 1):
            free[order[: round(share * len(order))]] = False
            rounded = np.rint((np.clip(self.answer, -limit, limit) + limit) / step) * step - limit
            self.answer = np.where(free, self.answer, rounded)
            self.improve(8, free)
