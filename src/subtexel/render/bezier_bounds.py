"""Conservative bounds on a field's patches, from their Bezier control points.

A patch lies within the convex hull of its control points, though it may overshoot its samples. Each
control point is a fixed linear combination of the coefficients round the cell, so one matrix
product gives them for many cells at once.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from subtexel.fields.derivatives import Index
from subtexel.fitting.bases import Basis
from subtexel.gpu.tiles import plan_tiles

Float32s = NDArray[np.float32]
Matrix = NDArray[np.float64]


def _tensor(matrices: Sequence[Matrix]) -> Matrix:
    return reduce(lambda a, b: np.asarray(np.kron(a, b), np.float64), matrices)


@dataclass(frozen=True, eq=False)
class BezierBounds:
    """Per-cell bounds on a field. `planes` has the coefficients of each derivative in `indices`."""

    basis: Basis
    planes: Sequence[Float32s]
    indices: Sequence[Index]
    centred: bool = False
    """Whether cells are the basis's own pieces, even if those are centred on the nodes."""

    @property
    def _pieces(self) -> int:
        """Polynomial pieces per cell and axis. A cell between nodes spans two centred halves."""
        return 2 if self.basis.shift and not self.centred else 1

    @cached_property
    def _to_bezier(self) -> list[Matrix]:
        """1-D maps to control points: [k][point, tap] weighs the k-th derivative at each tap."""
        basis, points = self.basis, self.basis.control_points
        if self._pieces == 1:
            return [points()[:, k :: basis.stride] for k in range(basis.stride)]
        halves = np.pad(points(0.5, 1), ((0, 0), (0, 1))), np.pad(points(0, 0.5), ((0, 0), (1, 0)))
        return [np.vstack(halves)]

    @property
    def _dim(self) -> int:
        return self.planes[0].ndim

    @property
    def _matrix(self) -> Matrix:
        return np.hstack([_tensor([self._to_bezier[k] for k in index]) for index in self.indices])

    def _per_cell(
        self, matrix: Matrix, planes: Sequence[Float32s], *summaries: Callable[[Float32s], Float32s]
    ) -> Float32s:
        """Reduces each cell's (matrix @ coefficients) by each summary, to (summaries, *cells)."""
        taps, dim = self._to_bezier[0].shape[1], self._dim
        cells = [n - taps + 1 for n in planes[0].shape]
        blend = matrix.astype(np.float32)
        out = np.empty((len(summaries), *cells), np.float32)
        for tile in plan_tiles(cells, [1] * dim, [0] * dim, 32 if dim == 3 else 128, 1 << 15):
            windows = [
                tuple(slice(s.start + k, s.stop + k) for s, k in zip(tile, shift, strict=True))
                for shift in itertools.product(range(taps), repeat=dim)
            ]
            stored = np.stack([plane[window] for plane in planes for window in windows])
            net = blend @ stored.reshape(len(stored), -1)
            for result, summarise in zip(out, summaries, strict=True):
                result[tile] = summarise(net).reshape(stored.shape[1:])
        return out

    def extremes(self) -> Float32s:
        """A lower and an upper bound for each cell."""
        matrix = self._matrix
        return self._per_cell(matrix, self.planes, lambda net: net.min(0), lambda net: net.max(0))

    def _linear_net(self, values: Float32s) -> tuple[Matrix, Float32s]:
        """Linear interpolation of `values` as a Bezier net: the matrix, and its padded input."""
        basis = self.basis
        border = (self._to_bezier[0].shape[1] - 2) // 2
        within = np.linspace(0, 1, basis.degree + 1)
        t = (np.arange(self._pieces)[:, None] + within).reshape(-1, 1) / self._pieces
        linear = np.pad(np.hstack([1 - t, t]), ((0, 0), (border, border)))
        return _tensor([linear] * self._dim), np.pad(values, border)

    def max_undershoot(self, values: Float32s) -> Float32s:
        """How far each cell's patch can lie below the linear interpolation of `values`."""
        linear, plane = self._linear_net(values)
        matrix = np.hstack([linear, -self._matrix])
        return self._per_cell(matrix, [plane, *self.planes], lambda net: net.max(0))[0]

    def highest_in_solid(self, values: Float32s) -> float:
        """An upper bound on the linear interpolation of `values`, where the patches are below 0."""
        (linear, plane), patch_matrix = self._linear_net(values), self._matrix
        matrix = np.block([[linear, 0 * patch_matrix], [0 * linear, patch_matrix]])

        def highest(net: Float32s) -> Float32s:
            blend, patch = np.split(net, 2)
            bound, crossed = np.zeros_like(net[0]), (patch.min(0) <= 0) & (blend.max(0) > 0)
            # In the solid, subtracting any multiple of the patch can only raise the blend.
            blend, patch = blend[:, crossed], patch[:, crossed]
            bound[crossed] = np.min([(blend - k * patch).max(0) for k in (0, 0.5, 1, 2, 4)], 0)
            return bound

        return float(self._per_cell(matrix, [plane, *self.planes], highest).max(initial=0))

    def lipschitz_bound(self) -> float:
        """A bound on the gradient's length, per cell, anywhere in the field."""
        basis, dim = self.basis, self._dim
        # The derivative's control points, degree-elevated so that those of all axes line up.
        k = np.arange(basis.degree + 1.0)
        differences = np.diag(2 * k - basis.degree) + np.diag(k[:0:-1], 1) - np.diag(k[1:], -1)
        derive = self._pieces * np.kron(np.eye(self._pieces), differences)
        identity, net = np.eye(len(derive)), self._matrix
        slopes = [
            _tensor([derive if a == b else identity for b in range(dim)]) @ net for a in range(dim)
        ]

        def squared_length(gradients: Float32s) -> Float32s:
            return np.square(gradients).reshape(dim, -1, gradients.shape[-1]).sum(0).max(0)

        return math.sqrt(self._per_cell(np.vstack(slopes), self.planes, squared_length).max())
