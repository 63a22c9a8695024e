"""Fitting a terrain so that it stays near the range of its samples, and suits its bit depth."""

from __future__ import annotations

import math

import numpy as np

from subtexel.fields.grid_fit import GridFit
from subtexel.fields.overshoot import held_within
from subtexel.fitting.bases import Basis, Floats
from subtexel.fitting.quantization import largest_code, widest

# Heights here are fractions of the samples' relief.
_OVERSHOOT = 0.09
"""How far the surface may leave the samples' range. The rest of a tenth is for the search."""
_COARSEST_STEP = 0.07
"""Between two codes. Rounding moves the surface by less than one step."""
_ROUNDING = 1 / 8
"""A step's weight in the squared error. It is thrice the true one, since its ripples are seen."""
_HARMLESS = 0.003
"""An RMS error that is not worth another solve."""
_STIFFNESSES = (0, *(1e-5 * 4**n for n in range(12)))


def fit_terrain(basis: Basis, heights: Floats, known: Floats, bits: int) -> tuple[Floats, float]:
    """The coefficients at the nodes of `known`, and a height that has been taken off them all.

    Where a fit swings far, holding it within range spoils it, and its codes are coarse. A stiffer
    fit may then end with less error, so each stiffness is tried until none can.
    """
    fit, low, high = GridFit(basis, heights, known.shape, None), *np.nanquantile(heights, (0, 1))
    relief, least = (high - low) or 1.0, math.inf
    best = np.zeros([basis.count(n) for n in known.shape])  # level ground is always in range
    best[:: basis.stride, :: basis.stride] = (low + high) / 2
    for stiffness in _STIFFNESSES:
        coefficients = fit.solve(stiffness)
        unheld = fit.squared_error(coefficients) / relief**2
        step = _step(basis, coefficients, bits) / relief
        if step <= _COARSEST_STEP:
            margin = (_OVERSHOOT - step) * relief
            held = held_within(basis, coefficients, known, low - margin, high + margin)
            if held is not None:
                error = unheld if held is coefficients else fit.squared_error(held) / relief**2
                error += _ROUNDING * (_step(basis, held, bits) / relief) ** 2
                if error < least:
                    least, best = error, held
        if least <= 1.02 * unheld + _HARMLESS**2:
            break
    return (best, 0.0) if bits == 32 else _centred(basis, best)


def _centred(basis: Basis, coefficients: Floats) -> tuple[Floats, float]:
    """So that the codes run from the lowest height to the highest."""
    centred = coefficients.copy()
    heights = centred[:: basis.stride, :: basis.stride]
    middle = float(heights.min() + heights.max()) / 2
    heights -= middle
    return centred, middle


def _step(basis: Basis, coefficients: Floats, bits: int) -> float:
    if bits == 32:
        return 0.0
    centred, stride = _centred(basis, coefficients)[0], basis.stride
    planes = [centred[row::stride, column::stride] for row, column in np.ndindex(stride, stride)]
    return widest(np.array(planes)) / largest_code(bits)
