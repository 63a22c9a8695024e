"""Fitting a multi-channel distance texture (MSDF), so that its median is 0 on a glyph's curves.

The texture is Chlumsky's, and the stock shader reads it. channel_orders.py chooses the channels'
parts, and median_solver.py moves the texels. Lengths are in texels, and inside is positive.
"""

from __future__ import annotations

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.distance_textures.channel_orders import channel_ranks
from subtexel.distance_textures.curves import Curves
from subtexel.distance_textures.median_solver import MedianSolver, Targets, median, taps
from subtexel.distance_textures.texture import OUTLINE
from subtexel.fitting.bases import LINEAR, Basis, Floats

_OUTLINE_WEIGHT, _STRAIGHT_WEIGHT, _OUTLINE_OUTLIER = 22.0, 40.0, 0.025
"""The weight of each texel's length of a curve, and of a straight edge, on which a bump shows."""
_CORNER_WEIGHT = 2.0
_BESIDE, _BESIDE_WEIGHT = (-0.4, -0.15, 0.15, 0.4), 0.06
"""At these offsets from the outline the median should be the distance, for antialiasing."""
_BAND_WEIGHT, _OFFSET_WEIGHT, _BAND_OUTLIER = 0.01, 0.15, 0.15
"""The weight of the distance elsewhere, and from _OFFSET_FROM outside, where outlines are drawn."""
_OFFSET_FROM = 0.5
_MITRE = 0.6
"""Past a sharp tip, the wanted distance is at least this fraction of the true one."""
_GUARD_SLOPE, _GUARD_WEIGHT, _SPECK_WEIGHT = 0.2, 2.0, 0.5
"""Off the outline, the median must stay clear of 0 by this fraction of the distance, up to 1."""
_WATCHED = 2.5
"""A point is guarded once its clearance is under this many times what it must be."""
_GUARDED, _SEARCHED = 4, 16
"""Points for each texel along an axis: those with true distances, and those searched."""
_SURE = 0.06
"""An interpolated distance of at least this has the true one's sign."""
_FIRST_GAP = 0.3
"""How far apart the channels start."""
_MOST_TRIES, _WHISKER = 4, 0.15
"""A fit with a break, a speck or a fault this deep is tried again, with other ranks."""
_CONVEX_STEPS, _TRIAL_STEPS, _STEPS = 3, 4, (6, 5, 4, 4)
"""Gauss-Newton steps: with the ranks held, then free, and then between searches for specks."""
_ROUNDING_STAGES = np.linspace(0.05, 0.4, 6)
"""The fractions of the texels that are rounded in turn, while the rest make up for them."""
_ANY = 1e3


def _lattice(shape: tuple[int, ...], per_texel: int) -> tuple[Floats, Floats]:
    rows, columns = (np.arange(per_texel * (count - 1) + 1) / per_texel for count in shape)
    return rows, columns


def _read(texels: Floats, basis: Basis, lines: tuple[Floats, Floats]) -> Floats:
    """Filters (..., rows, columns) at every crossing of the `lines`."""
    for line in lines[::-1]:
        places, weights = taps(basis, line, texels.shape[-1])
        parts = [texels[..., k] * w for k, w in zip(places.T, weights.T, strict=True)]
        texels = np.swapaxes(reduce(np.add, parts), -1, -2)
    return texels


def _pieces(inside: NDArray[np.bool_]) -> NDArray[np.int_]:
    """The counts of connected parts, of the ink and of the paper."""
    label = require("scipy.ndimage", "font", "a font atlas").label
    return np.array([label(part, np.ones((3, 3)))[1] for part in (inside, ~inside)])


class MsdfFit:
    def __init__(self, curves: Curves, basis: Basis, reach: float) -> None:
        self._curves, self._basis, self._reach, self._shape = curves, basis, reach, curves.shape
        self._lines = _lattice(self._shape, _GUARDED)
        self._points = np.stack(np.meshgrid(*self._lines, indexing="ij"), -1)
        measured = curves.measure(self._points.reshape(-1, 2))
        self._true, self._pseudo, self._chord = (
            m.reshape(self._points.shape[:2]) for m in measured
        )
        self._guarded = np.zeros(self._true.shape, bool)
        fine = tuple(_GUARDED * line for line in _lattice(self._shape, _SEARCHED))
        self._rough = rough = _read(self._true.astype(np.float32), LINEAR, (fine[0], fine[1]))
        self._side = np.sign(rough) * (np.abs(rough) > _SURE)
        self._least = _GUARD_SLOPE / 2 * np.minimum(np.abs(rough), 1) * np.abs(self._side)
        # The distances are interpolated, which can close a narrow gap, so those are measured.
        inside, unsure = rough > 0, np.abs(rough) < 2 * _SURE
        inside[unsure] = curves.contains(np.argwhere(unsure) / _SEARCHED)
        self._pieces = _pieces(inside)

    def run(self) -> NDArray[np.uint8]:
        """The texture, as (rows, columns, 3)."""
        solver = self._solver(self._outline() + self._band())
        fits: list[tuple[float, int, Floats]] = []
        for ranks in channel_ranks(self._curves)[:_MOST_TRIES]:
            codes = self._finished(self._started(solver, ranks), solver.targets)
            fits.append((self._flaws((codes / OUTLINE - 1) * self._reach), len(fits), codes))
            if not fits[-1][0]:
                break
        return min(fits)[2].T.reshape(*self._shape, 3).astype(np.uint8)

    def _flaws(self, texels: Floats) -> float:
        """How many pieces and holes have come or gone, with a little for each whisker's area."""
        medians = self._medians(texels, _lattice(self._shape, _SEARCHED))
        whiskers = np.count_nonzero((medians * self._rough < 0) & (np.abs(self._rough) > _WHISKER))
        return float(np.abs(_pieces(medians > 0) - self._pieces).sum() + whiskers / _SEARCHED**2)

    def _finished(self, texels: Floats, targets: Targets) -> Floats:
        """Guards against specks while the fit goes on, and then rounds it to whole codes."""
        self._guarded, reach = np.zeros(self._true.shape, bool), self._reach
        for number, steps in enumerate(_STEPS):
            targets += self._guards(texels)
            if number:
                targets += self._specks(texels, _SPECK_WEIGHT * 2**number)
            texels = (solver := self._solver(targets)).improved(texels, steps)

        def codes() -> Floats:
            return np.rint(OUTLINE * (1 + texels / reach))

        held = np.zeros(texels.shape, bool)
        for fraction in _ROUNDING_STAGES:
            influence = solver.influence(texels)
            held |= influence > np.quantile(influence, 1 - fraction)
            rounded = np.where(held, (codes() / OUTLINE - 1) * reach, texels).astype(np.float32)
            texels = solver.improved(rounded, 1, held)
        return codes()

    def _started(self, solver: MedianSolver, ranks: NDArray[np.int8]) -> Floats:
        """A first fit, from the distances at the texels and one choice of the channels' ranks."""
        centres = np.s_[::_GUARDED, ::_GUARDED]
        distances = self._wanted(self._true[centres], self._pseudo[centres]).ravel()
        texels = distances + _FIRST_GAP * (ranks[self._chord[centres].ravel()].T - 1)
        texels = np.ascontiguousarray(texels.clip(-self._reach, self._reach), np.float32)
        texels = solver.improved(texels, _CONVEX_STEPS, ranks=ranks[solver.targets.chord].T.copy())
        return solver.improved(texels, _TRIAL_STEPS)

    def _solver(self, targets: Targets) -> MedianSolver:
        return MedianSolver(targets, self._basis, self._shape, self._reach)

    def _wanted(self, true: Floats, pseudo: Floats) -> Floats:
        mitred = np.copysign(np.maximum(np.abs(pseudo), _MITRE * np.abs(true)), true)
        return mitred.clip(-self._reach, self._reach)

    def _outline(self) -> Targets:
        curves = self._curves
        chords, last = np.arange(len(curves.middles)), np.subtract(self._shape, 1)
        weights = curves.lengths * np.where(curves.is_straight, _STRAIGHT_WEIGHT, _OUTLINE_WEIGHT)
        targets = Targets.of(curves.middles, 0, 0, weights, _OUTLINE_OUTLIER, chords)
        targets += Targets.of(curves.corners, 0, 0, _CORNER_WEIGHT, 1, chords[curves.after_corner])
        offsets = np.resize(_BESIDE, (len(chords), 1))
        beside = np.concatenate(
            [curves.middles + sign * offsets * curves.normals for sign in (1, -1)]
        )
        true, pseudo, chord = curves.measure(beside := beside.clip(0, last))
        wanted = self._wanted(true, pseudo)
        return targets + Targets.of(beside, wanted, wanted, _BESIDE_WEIGHT, _BAND_OUTLIER, chord)

    def _band(self) -> Targets:
        """Asks for the distance at every half texel, or only at the centres where it saturates."""
        wanted, asked = self._wanted(self._true, self._pseudo), np.zeros(self._true.shape, bool)
        asked[:: _GUARDED // 2, :: _GUARDED // 2] = True
        asked &= np.abs(wanted) < self._reach
        asked[::_GUARDED, ::_GUARDED] = True
        wanted = wanted[asked]
        is_offset = (-self._reach < wanted) & (wanted < -_OFFSET_FROM)
        weights = np.where(is_offset, _OFFSET_WEIGHT, _BAND_WEIGHT)
        points, chords = self._points[asked], self._chord[asked]
        return Targets.of(points, wanted, wanted, weights, _BAND_OUTLIER, chords)

    def _medians(self, texels: Floats, lines: tuple[Floats, Floats]) -> Floats:
        return median(_read(texels.reshape(3, *self._shape), self._basis, lines))

    def _guards(self, texels: Floats) -> Targets:
        """Guards for the lattice points that have newly come near to the wrong side."""
        clearance = self._medians(texels, self._lines) * np.sign(self._true)
        new = ~self._guarded & (clearance < _WATCHED * self._clear(self._pseudo))
        self._guarded |= new
        measured = self._true[new], self._pseudo[new], self._chord[new]
        return self._kept_clear(self._points[new], *measured, _GUARD_WEIGHT)

    def _specks(self, texels: Floats, weight: float) -> Targets:
        """Guards for the whiskers and specks that have slipped between the lattice points."""
        clearance = self._medians(texels, _lattice(self._shape, _SEARCHED)) * self._side
        points = np.argwhere(clearance < self._least) / _SEARCHED
        return self._kept_clear(points, *self._curves.measure(points), weight)

    def _clear(self, pseudo: Floats) -> Floats:
        return _GUARD_SLOPE * np.minimum(np.abs(pseudo), min(self._reach, 1))

    def _kept_clear(
        self, points: Floats, true: Floats, pseudo: Floats, chords: Floats, weight: float
    ) -> Targets:
        clear, inside = self._clear(pseudo), true > 0
        low, high = np.where(inside, clear, -_ANY), np.where(inside, _ANY, -clear)
        return Targets.of(points, low, high, weight, 1, chords)
