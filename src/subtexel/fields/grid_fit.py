"""Choosing a coarse field's numbers by least squares, so that it follows an array of samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from subtexel.base.extras import require
from subtexel.fields.bases import Basis, Floats
from subtexel.grids.holes import fill_holes

_STIFFNESS = 1e-6
"""The weight of bending. It settles the numbers that too few samples would leave open."""
_END_STIFFNESS = 4e-3
"""For a B-spline in `few_bits`. Its numbers at a corner matter so little that they would otherwise
swing to many times the range of the samples, and leave the rest few codes."""
_HOLE_WEIGHT = 1e-3
"""Of the stand-ins for missing samples, which keep the field tame there."""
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


def _bending(basis: Basis, nodes: int, at_ends: float) -> Any:
    """Along one axis. A linear field has none within its cells, so its slope stands in."""
    derivative, places = min(basis.powers.shape[1] - 1, 2), np.arange(0.25, nodes - 1, 0.5)
    curves = _matrix(basis, places, nodes, derivative)
    ends = (np.minimum(places, nodes - 1 - places) < 0.5) & (derivative == 2)
    return curves.T @ (curves * (_STIFFNESS + at_ends * ends)[:, None])


def fit_grid(
    basis: Basis, values: Floats, shape: Sequence[int], weights: Floats | None, few_bits: bool
) -> Floats:
    """The numbers of a field of `shape` that spans `values`, in which NaN is a hole."""
    linalg = require("scipy.sparse.linalg", "fit", "fitting a field")
    known = np.isfinite(values)
    if not known.all():
        values = fill_holes(values, 3 * math.ceil(max(np.divide(values.shape, shape))))
        weights = np.where(known, 1.0, _HOLE_WEIGHT)
    reads = [
        _matrix(basis, np.linspace(0, n - 1, m), n)
        for n, m in zip(shape, values.shape, strict=True)
    ]
    grams = [
        read.T @ read + read.shape[0] / n * _bending(basis, n, _END_STIFFNESS * few_bits)
        for read, n in zip(reads, shape, strict=True)
    ]
    evaluate = partial(_along_axes, [read.dot for read in reads])
    gather = partial(_along_axes, [read.T.dot for read in reads])
    solve = partial(_along_axes, [linalg.splu(gram.tocsc()).solve for gram in grams])
    counts = [basis.count(n) for n in shape]
    derivatives = sum(np.ix_(*(np.arange(count) % basis.stride for count in counts)))
    exists = np.asarray(derivatives) <= (1 if len(shape) == 3 else len(shape))
    numbers = exists * solve(gather(values))
    if weights is None and exists.all():
        return numbers

    # With equal weights the problem parts into one for each axis, and that answer steers this one.
    shares = np.ones(1) if weights is None else weights

    def normal(x: Floats) -> Floats:
        x = x.reshape(counts)
        whole = _along_axes([gram.dot for gram in grams], x)
        return (exists * (whole - gather((1 - shares) * evaluate(x)))).ravel()

    def steer(x: Floats) -> Floats:
        return (exists * solve(x.reshape(counts))).ravel()

    operator, steering = (
        linalg.LinearOperator((numbers.size,) * 2, f, dtype=float) for f in (normal, steer)
    )
    right = (exists * gather(shares * values)).ravel()
    found = linalg.cg(operator, right, numbers.ravel(), rtol=1e-6, maxiter=_MOST_TURNS, M=steering)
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
