"""Choosing a coarse field's coefficients by least squares, so that it follows an array of samples.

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
"""Of that spline beside the samples; and in the outermost cells, which have the fewest samples for
each coefficient."""
_AMPLE_SAMPLES = 2.5
"""For each coefficient along an axis. By then the spline's weight has faded to 0."""
_SPLINE_POINTS = 4
"""Along each cell, at which the spline is followed."""
_HOLE_WEIGHT = 1e-3
"""Of the values that fill a hole, which keep the field tame there."""
_INNER_BENDING = 0.02
"""Of that in the outermost half cell, where coefficients matter least and so swing furthest."""
_MOST_TURNS = 120


def _along_axes(steps: Sequence[Callable[[Floats], Floats]], array: Floats) -> Floats:
    """Each step takes a matrix whose columns are the lines along its axis."""
    for step in steps:
        lines = step(array.reshape(len(array), -1))
        array = np.moveaxis(lines.reshape(-1, *array.shape[1:]), 0, -1)
    return array


def _matrix(basis: Basis, places: Floats, nodes: int, derivative: int = 0) -> Any:
    first, weights = basis.at(places, nodes, derivative)
    columns = first[:, None] + np.arange(weights.shape[1])
    entries = (weights.ravel(), columns.ravel(), np.arange(0, weights.size + 1, weights.shape[1]))
    shape = (len(places), basis.count(nodes))
    return require("scipy.sparse", "fit", "fitting a field").csr_array(entries, shape)


class _Axis:
    """The problem along one axis. With equal weights the whole is the product of these."""

    def __init__(self, basis: Basis, spline: Basis, nodes: int, samples: int) -> None:
        self.read = _matrix(basis, np.linspace(0, nodes - 1, samples), nodes)
        between = (np.arange(_SPLINE_POINTS * (nodes - 1)) + 0.5) / _SPLINE_POINTS
        fade = np.interp(samples / basis.count(nodes), (1, _AMPLE_SAMPLES), (1, 0)) ** 2
        inward = np.minimum(between, nodes - 1 - between)
        weights = np.where(inward < basis.border, _END_SPLINE_WEIGHT, _SPLINE_WEIGHT * fade)
        weights *= min(samples / nodes, 1) * fade / _SPLINE_POINTS
        ours = _matrix(basis, between, nodes)
        theirs = _matrix(spline, between * (samples - 1) / (nodes - 1), samples)
        weighted = (ours * weights[:, None]).T
        self.gram = self.read.T @ self.read + weighted @ ours
        self.pull = self.read.T @ _matrix(spline, np.arange(samples), samples)
        self.pull += weighted @ theirs
        """From the spline's coefficients to the right side of the normal equations."""
        # A linear field does not bend within its cells, so its slope stands in.
        curves = _matrix(basis, between, nodes, min(basis.degree, 2))
        weights = np.where(inward < 0.5, 1, _INNER_BENDING)
        self.bending = samples / nodes * curves.T @ (curves * weights[:, None])


class GridFit:
    def __init__(
        self, basis: Basis, values: Floats, shape: Sequence[int], weights: Floats | None
    ) -> None:
        """For a field of `shape` that spans `values`, in which NaN is a hole."""
        self._linalg = require("scipy.sparse.linalg", "fit", "fitting a field")
        self._values, known = values, np.isfinite(values)
        if not known.all():
            values = fill_holes(values, 3 * math.ceil(max(np.divide(values.shape, shape))))
            weights = np.where(known, 1.0, _HOLE_WEIGHT)
        spline = BASES["cubic"] if basis.order else basis
        axes = [_Axis(basis, spline, n, m) for n, m in zip(shape, values.shape, strict=True)]
        self._axes, self._counts = axes, [basis.count(n) for n in shape]
        self._evaluate = partial(_along_axes, [axis.read.dot for axis in axes])
        self._gather = partial(_along_axes, [axis.read.T.dot for axis in axes])
        derivatives = sum(np.ix_(*(np.arange(count) % basis.stride for count in self._counts)))
        self._exists = np.asarray(derivatives) <= (1 if len(shape) == 3 else len(shape))
        self._shortfall = None if weights is None else 1 - weights
        self._even_right = _along_axes([axis.pull.dot for axis in axes], spline.through(values))
        self._right = self._even_right - self._unweighted(values)

    def _unweighted(self, at_samples: Floats) -> Any:
        """What the samples' weights take away from the normal equations with equal ones."""
        return 0 if self._shortfall is None else self._gather(self._shortfall * at_samples)

    def squared_error(self, coefficients: Floats) -> float:
        """The mean over the samples."""
        return float(np.nanmean((self._evaluate(coefficients) - self._values) ** 2))

    def solve(self, stiffness: float = 0.0) -> Floats:
        """The coefficients. `stiffness` weighs bending, and so narrows their range."""
        linalg, counts, exists = self._linalg, self._counts, self._exists
        grams = [axis.gram + stiffness * axis.bending for axis in self._axes]
        solve = partial(_along_axes, [linalg.splu(gram.tocsc()).solve for gram in grams])
        even = exists * solve(self._even_right)
        if self._shortfall is None and exists.all():
            return even

        def normal(x: Floats) -> Floats:
            x = x.reshape(counts)
            whole = _along_axes([gram.dot for gram in grams], x)
            return (exists * (whole - self._unweighted(self._evaluate(x)))).ravel()

        def steer(x: Floats) -> Floats:
            return (exists * solve(x.reshape(counts))).ravel()

        operator, steering = (
            linalg.LinearOperator((even.size,) * 2, f, dtype=float) for f in (normal, steer)
        )
        right = (exists * self._right).ravel()
        found = linalg.cg(operator, right, even.ravel(), rtol=1e-6, maxiter=_MOST_TURNS, M=steering)
        return found[0].reshape(counts)


def known_nodes(known: Floats, shape: Sequence[int]) -> Floats:
    """A node is missing where over half of the samples that are nearest to it are."""
    share = known.astype(np.float32)
    for axis, (count, nodes) in enumerate(zip(known.shape, shape, strict=True)):
        firsts = np.ceil((np.arange(nodes) - 0.5) * (count - 1) / (nodes - 1)).clip(0, count - 1)
        starts = firsts.astype(np.intp)
        sizes = np.maximum(np.diff(starts, append=count), 1)
        share = np.moveaxis(
            np.moveaxis(np.add.reduceat(share, starts, axis), axis, -1) / sizes, -1, axis
        )
    return share >= 0.5
