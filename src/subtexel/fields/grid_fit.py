"""Regularized least-squares fit of a coarse tensor-product spline to an array of samples.

With equal weights the normal equations are separable, and are solved one axis at a time. With
unequal weights, or in a Hermite volume, that solve preconditions conjugate gradients.

Samples alone leave a fit free to swing between them wherever there are nearly as many coefficients
as samples. So the fit is also drawn towards the spline that passes through the samples. That
spline agrees with the data, so unlike a penalty on bending it costs a coarse fit nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from subtexel.base.extras import require
from subtexel.fitting.bases import BASES, Basis, Floats
from subtexel.fitting.holes import fill_holes

_SPLINE_WEIGHT, _END_SPLINE_WEIGHT = 0.25, 1.0
"""The interpolating spline's weight relative to the samples: in the interior, and in the outermost
cells, which have the fewest samples per coefficient."""
_AMPLE_SAMPLES = 2.5
"""Samples per coefficient along an axis at which the interpolating spline's weight reaches 0."""
_SPLINE_POINTS = 4
"""Points per cell, along each axis, at which the fit is compared with the interpolating spline."""
_HOLE_WEIGHT = 1e-3
"""The weight of the values that fill a hole. They keep the field from swinging there."""
_INNER_BENDING = 0.02
"""The interior's bending penalty, relative to that in the outermost half cell, where coefficients
matter least and so swing furthest."""
_MAX_ITERATIONS = 120


def _along_axes(steps: Sequence[Callable[[Floats], Floats]], array: Floats) -> Floats:
    """Applies a separable operator. Step k gets a matrix whose columns are the lines of axis k."""
    for step in steps:
        lines = step(array.reshape(len(array), -1))
        array = np.moveaxis(lines.reshape(-1, *array.shape[1:]), 0, -1)
    return array


def _matrix(basis: Basis, positions: Floats, nodes: int, derivative: int = 0) -> Any:
    """The sparse design matrix, which takes coefficients to values at positions in cells."""
    first, weights = basis.at(positions, nodes, derivative)
    columns = first[:, None] + np.arange(weights.shape[1])
    entries = (weights.ravel(), columns.ravel(), np.arange(0, weights.size + 1, weights.shape[1]))
    shape = (len(positions), basis.count(nodes))
    return require("scipy.sparse", "fit", "fitting a field").csr_array(entries, shape)


class _Axis:
    """One axis's normal equations. With equal weights, the whole is their Kronecker product."""

    def __init__(self, basis: Basis, spline: Basis, nodes: int, samples: int) -> None:
        self.design = _matrix(basis, np.linspace(0, nodes - 1, samples), nodes)
        between = (np.arange(_SPLINE_POINTS * (nodes - 1)) + 0.5) / _SPLINE_POINTS
        fade = np.interp(samples / basis.count(nodes), (1, _AMPLE_SAMPLES), (1, 0)) ** 2
        inward = np.minimum(between, nodes - 1 - between)
        weights = np.where(inward < basis.border, _END_SPLINE_WEIGHT, _SPLINE_WEIGHT * fade)
        weights *= min(samples / nodes, 1) * fade / _SPLINE_POINTS
        fit_matrix = _matrix(basis, between, nodes)
        spline_matrix = _matrix(spline, between * (samples - 1) / (nodes - 1), samples)
        weighted = (fit_matrix * weights[:, None]).T
        self.gram = self.design.T @ self.design + weighted @ fit_matrix
        self.to_rhs = self.design.T @ _matrix(spline, np.arange(samples), samples)
        self.to_rhs += weighted @ spline_matrix
        """The matrix from the interpolating spline's coefficients to the right-hand side."""
        # A linear field does not bend within its cells, so its slope stands in.
        curvature = _matrix(basis, between, nodes, min(basis.degree, 2))
        weights = np.where(inward < 0.5, 1, _INNER_BENDING)
        self.bending = samples / nodes * curvature.T @ (curvature * weights[:, None])


class GridFit:
    def __init__(
        self, basis: Basis, values: Floats, shape: Sequence[int], weights: Floats | None
    ) -> None:
        """Sets up the fit of a field of `shape` that spans `values`, in which NaN is a hole."""
        self._linalg = require("scipy.sparse.linalg", "fit", "fitting a field")
        self._values, known = values, np.isfinite(values)
        if not known.all():
            values = fill_holes(values, 3 * math.ceil(max(np.divide(values.shape, shape))))
            weights = np.where(known, 1.0, _HOLE_WEIGHT)
        spline = BASES["cubic"] if basis.order else basis
        axes = [_Axis(basis, spline, n, m) for n, m in zip(shape, values.shape, strict=True)]
        self._axes, self._counts = axes, [basis.count(n) for n in shape]
        self._evaluate = partial(_along_axes, [axis.design.dot for axis in axes])
        self._transpose = partial(_along_axes, [axis.design.T.dot for axis in axes])
        derivatives = sum(np.ix_(*(np.arange(count) % basis.stride for count in self._counts)))
        self._exists = np.asarray(derivatives) <= (1 if len(shape) == 3 else len(shape))
        self._weight_deficit = None if weights is None else 1 - weights
        interpolant = spline.through(values)
        self._separable_rhs = _along_axes([axis.to_rhs.dot for axis in axes], interpolant)
        self._rhs = self._separable_rhs - self._correction(values)

    def _correction(self, at_samples: Floats) -> Any:
        """The term to subtract from the equal-weight normal equations to get the weighted ones."""
        deficit = self._weight_deficit
        return 0 if deficit is None else self._transpose(deficit * at_samples)

    def squared_error(self, coefficients: Floats) -> float:
        """The mean squared error over the known samples."""
        return float(np.nanmean((self._evaluate(coefficients) - self._values) ** 2))

    def solve(self, stiffness: float = 0.0) -> Floats:
        """The fitted coefficients. `stiffness` weights a bending penalty, narrowing their range."""
        linalg, counts, exists = self._linalg, self._counts, self._exists
        grams = [axis.gram + stiffness * axis.bending for axis in self._axes]
        solve = partial(_along_axes, [linalg.splu(gram.tocsc()).solve for gram in grams])
        separable = exists * solve(self._separable_rhs)
        if self._weight_deficit is None and exists.all():
            return separable

        def normal(x: Floats) -> Floats:
            x = x.reshape(counts)
            whole = _along_axes([gram.dot for gram in grams], x)
            return (exists * (whole - self._correction(self._evaluate(x)))).ravel()

        def precondition(x: Floats) -> Floats:
            return (exists * solve(x.reshape(counts))).ravel()

        operator = linalg.LinearOperator((separable.size,) * 2, normal, dtype=float)
        inverse = linalg.LinearOperator((separable.size,) * 2, precondition, dtype=float)
        rhs, start = (exists * self._rhs).ravel(), separable.ravel()
        found = linalg.cg(operator, rhs, start, rtol=1e-6, maxiter=_MAX_ITERATIONS, M=inverse)
        return found[0].reshape(counts)


def known_nodes(known: Floats, shape: Sequence[int]) -> Floats:
    """The mask of known nodes. A node is missing if over half of its nearest samples are."""
    fraction = known.astype(np.float32)
    for axis, (count, nodes) in enumerate(zip(known.shape, shape, strict=True)):
        firsts = np.ceil((np.arange(nodes) - 0.5) * (count - 1) / (nodes - 1)).clip(0, count - 1)
        starts = firsts.astype(np.intp)
        sizes = np.maximum(np.diff(starts, append=count), 1)
        sums = np.moveaxis(np.add.reduceat(fraction, starts, axis), axis, -1)
        fraction = np.moveaxis(sums / sizes, -1, axis)
    return fraction >= 0.5
