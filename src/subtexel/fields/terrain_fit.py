"""Fitting a terrain so that it stays near the range of its samples, and suits its bit depth.

The method is penalized least squares (a smoothing spline), with a grid search for the penalty.
"""

from __future__ import annotations

import math

import numpy as np

from subtexel.fields.grid_fit import GridFit
from subtexel.fields.overshoot import held_within
from subtexel.fitting.bases import Basis, Floats
from subtexel.fitting.quantization import largest_code, widest

# Heights here are fractions of the samples' relief.
_OVERSHOOT = 0.09
"""How far the surface may leave the samples' range. 0.01 more is allowed for peaks between the
points that `held_within` searches, which makes a tenth."""
_COARSEST_STEP = 0.07
"""The largest quantization step allowed. Rounding moves the surface by less than one step."""
_ROUNDING = 1 / 8
"""The weight of step² in the squared error: thrice the true one, since rounding's ripples show."""
_HARMLESS = 0.003
"""An RMS error that is not worth another solve."""
_NEAR_ENOUGH = 1.02
"""The search ends once the best squared error is within this factor of the unconstrained fit's."""
_STIFFNESSES = (0, *(1e-5 * 4**n for n in range(12)))


def fit_terrain(basis: Basis, heights: Floats, known: Floats, bits: int) -> tuple[Floats, float]:
    """The coefficients at the nodes of `known`, and the height offset subtracted from them.

    Where a fit swings far, holding it within range spoils it, and its codes are coarse. A stiffer
    fit may then end with less error, so stiffness rises until no stiffer fit can win.
    """
    fit, low, high = GridFit(basis, heights, known.shape, None), *np.nanquantile(heights, (0, 1))
    relief, least_error = (high - low) or 1.0, math.inf
    best = np.zeros([basis.count(n) for n in known.shape])  # level ground is always in range
    best[:: basis.stride, :: basis.stride] = (low + high) / 2
    for stiffness in _STIFFNESSES:
        coefficients = fit.solve(stiffness)
        free_error = fit.squared_error(coefficients) / relief**2
        step = _step(basis, coefficients, bits) / relief
        if step <= _COARSEST_STEP:
            margin = (_OVERSHOOT - step) * relief
            held = held_within(basis, coefficients, known, low - margin, high + margin)
            if held is not None:
                error = free_error if held is coefficients else fit.squared_error(held) / relief**2
                error += _ROUNDING * (_step(basis, held, bits) / relief) ** 2
                if error < least_error:
                    least_error, best = error, held
        if least_error <= _NEAR_ENOUGH * free_error + _HARMLESS**2:
            break
    return (best, 0.0) if bits == 32 else _centred(basis, best)


def _centred(basis: Basis, coefficients: Floats) -> tuple[Floats, float]:
    """The coefficients centred on 0, so that codes span just their range, and the offset."""
    centred = coefficients.copy()
    heights = centred[:: basis.stride, :: basis.stride]
    middle = float(heights.min() + heights.max()) / 2
    heights -= middle
    return centred, middle


def _step(basis: Basis, coefficients: Floats, bits: int) -> float:
    """The quantization step: the height between two neighbouring codes."""
    if bits == 32:
        return 0.0
    centred, stride = _centred(basis, coefficients)[0], basis.stride
    planes = [centred[row::stride, column::stride] for row, column in np.ndindex(stride, stride)]
    return widest(np.array(planes)) / largest_code(bits)
