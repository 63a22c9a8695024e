"""Fitting a distance texture to a mask's outline, by least squares on its zero contour.

The texture is Green's ("Improved Alpha-Tested Magnification for Vector Textures and Special
Effects", 2007), and fitting/surface_fit.py has the loop. Lengths are in texels. The nodes are the
texels' centres and one more ring round them, so that the cells reach the texture's edges. Each
coefficient out there is a texel again, by the edge rule.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import check_memory
from subtexel.base.progress import tracked
from subtexel.distance_textures.outline import Outline, padded
from subtexel.distance_textures.specks import specks
from subtexel.fitting.bases import Basis, Floats
from subtexel.fitting.lattice import Lattice, chunks
from subtexel.fitting.surface_fit import SurfaceFit, Tuning, cells_within

_OUTLINE_DENSITY = 16
"""Points for each texel of the outline's length, where the field should be 0."""
_BAND = 2.5
"""Within this of the outline, values should be the true distance, for glows."""
_FARTHEST_MEASURED = 3
"""How far past the reach true distances are measured."""

# Each of these weights is a constant, plus a multiple of the basis's `beside_weight`.
_BAND_WEIGHT = 0.0007, 0.04
"""The weight of the true distance in the band."""
_OFFSET_WEIGHT = 0.115, 0.25
"""What is added to that from _OFFSET_FROM outside, or a drawn outline would be lumpy."""
_LEVEL_WEIGHT = 0.006, 0.1
"""The weight that keeps two points on one straight contour at the same value."""

_OFFSET_FROM = 0.6
_NOISE_WEIGHT, _MOST_NOISE_WEIGHT = 20, 1
"""The band's weight grows by this times a mask's squared noise, lest the fit follow that."""
_LONGEST_STEP = 1.25
"""The farthest step along a contour, in each direction from a point."""
_STRAIGHT = 0.08
"""A contour is straight if a step along it changes the distance by under this fraction of it."""
_ON_EDGE, _CLEAR_OF_CORNERS, _EDGE_WEIGHT = 0.25, 3.0, 0.6
"""So near the outline, and so far from any corner, a ripple has this far greater weight."""
_SPECK_VALUE, _SPECK_WEIGHT, _SPARE_SPECK_WEIGHT = 0.08, 1.0, 4.0
"""What a speck's points are asked to be, and how firmly. With much more, the solver diverges."""
_BYTES_PER_TEXEL, _BYTES_PER_LENGTH, _BYTES_PER_LENGTH_AND_TAP = 170, 2000, 420
"""The fit's peak memory, as measured. The length is the outline's, in texels."""
_LATTICE = np.indices((4, 4)).reshape(2, -1).T / 4
"""The points at which a cell is guarded. One is the node, where a bilinear field has extremes."""
_IN_BAND = [1, 7, 8, 14]
"""The points of _LATTICE that are asked for the true distance: one in each row and column."""
_TUNING = Tuning(
    rounds=6,
    spare_rounds=12,
    stray_rounds=3,
    iterations=25,
    outlier_error=0.03,
    rounding_stages=(0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4),
    guard_margin=0.05,
    guard_trigger=0.15,
    guard_target=(0.25, 0.03),
    guard_weight=0.6,
    stray_weight=1.2,
)


class OutlineFit(SurfaceFit):
    def __init__(self, outline: Outline, basis: Basis, reach: float, step: float) -> None:
        """`step` is the distance between two neighbouring byte values."""
        per_length = _BYTES_PER_LENGTH + _BYTES_PER_LENGTH_AND_TAP * len(basis.taps(2))
        needed = _BYTES_PER_TEXEL * math.prod(outline.shape) + per_length * outline.length
        check_memory("the fit", needed, "; make a smaller texture")
        self._outline, self._reach, self._step = outline, reach, step
        nodes, rim = tuple(n + 2 for n in outline.shape), basis.border + 1
        samples = self._distance(np.indices(nodes, np.float32).reshape(2, -1).T).reshape(nodes)
        start = basis.through(samples)[rim:-rim, rim:-rim].clip(-reach, reach).astype(np.float32)
        texels = np.arange(start.size, dtype=np.int32).reshape(start.shape)
        texel_of = padded(texels, rim, outline.wraps).ravel()
        super().__init__(basis, nodes, texel_of, start.ravel(), _TUNING, clamp=reach)
        self._cells = list(chunks(cells_within(samples, _BAND)))
        self._distances: list[Floats] = []
        """The true distances at the lattice of each of those cells; NaN outside the texture."""

    def run(self, progress: bool = True) -> Floats:
        """The texels, as whole steps up from -reach."""
        self.constrain_surface(self._outline.points(_OUTLINE_DENSITY) + 1)
        for cells in tracked(self._cells, "measuring", progress):
            self._constrain_band(cells)
        values = self.solve(self._step, self._reach, progress)
        return np.rint((values + self._reach) / self._step).reshape(self._outline.shape)

    def _distance(self, points: Floats) -> Floats:
        return self._outline.distance(points - 1, self._reach + _FARTHEST_MEASURED)

    def _weight(self, terms: tuple[float, float]) -> float:
        return terms[0] + terms[1] * self.basis.beside_weight

    def _constrain_band(self, cells: NDArray[np.intp]) -> None:
        """Asks for the true distance in these cells, and for no ripple along its contours."""
        points = cells[:, None] + _LATTICE
        true = self._distance(points.reshape(-1, 2)).reshape(len(cells), -1)
        within = self._is_within(points)
        self._distances.append(np.where(within, true, np.nan))
        down, across = (np.gradient(true.reshape(-1, 4, 4), 0.25, axis=k) for k in (1, 2))
        asked = within & np.isin(np.arange(len(_LATTICE)), _IN_BAND)
        tangents = np.stack([across, np.negative(down)], -1).reshape(points.shape)[asked]
        points, true = points[asked], true[asked]
        noise = _NOISE_WEIGHT * self._outline.noise**2 + self._step**2  # a long reach adds its own
        weight = self._weight(_BAND_WEIGHT) + min(noise, _MOST_NOISE_WEIGHT)
        weights = weight + self._weight(_OFFSET_WEIGHT) * (true < -_OFFSET_FROM)
        self.constrain(points, true.clip(-self._reach, self._reach), weights)
        steps = _LONGEST_STEP * np.random.default_rng(0).random((len(points), 1)) * tangents
        kept = self._is_straight(points, steps, true)
        self._keep_level(points[kept], steps[kept], self._weight(_LEVEL_WEIGHT))
        kept &= np.abs(true) < _ON_EDGE
        kept[kept] = self._is_straight(points[kept], _CLEAR_OF_CORNERS * tangents[kept], true[kept])
        self._keep_level(points[kept], steps[kept], _EDGE_WEIGHT)

    def _is_straight(self, points: Floats, steps: Floats, true: Floats) -> NDArray[np.bool_]:
        """Whether a step forward and one back both stay on the same contour, and in the texture."""
        slack = _STRAIGHT * np.linalg.norm(steps, axis=1)
        forth, back = (
            self._is_within(ends) & (np.abs(self._distance(ends) - true) < slack)
            for ends in (points + steps, points - steps)
        )
        return forth & back

    def _keep_level(self, points: Floats, steps: Floats, weight: float) -> None:
        """Asks that a step forward and one back differ only as their true distances do."""
        pairs = np.stack([points + steps, points - steps], 1).reshape(-1, 2)
        true = self._distance(pairs).clip(-self._reach, self._reach)
        self.constrain_pairs(pairs, true[::2] - true[1::2], weight)

    def _is_within(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(((points >= 0.5) & (points < np.add(self._outline.shape, 0.5))).all(-1))

    def suspects(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Every lattice point of the band, whose true distances are known already."""
        coefficients = self.problem.answer[self.unknown_of]
        lattice = Lattice(self.basis, self.nodes, _LATTICE)
        for cells, true in zip(self._cells, self._distances, strict=True):
            yield cells[:, None] + _LATTICE, lattice.values(coefficients, cells), true

    def fill_specks(self, is_spare: bool) -> bool:
        """Searches the whole texture finely. Most specks are the tips of notches, pinched off."""
        counts = [self.basis.count(n) for n in self.nodes]
        coefficients = self.problem.answer[self.unknown_of].reshape(counts)
        if found := list(specks(self.basis, coefficients, self._outline)):
            points = np.concatenate([points for points, _ in found]) + 1
            signs = np.concatenate([np.full(len(points), sign) for points, sign in found])
            weight = _SPARE_SPECK_WEIGHT if is_spare else _SPECK_WEIGHT
            self.constrain(points, min(_SPECK_VALUE, self._reach) * signs, weight)
        return bool(found)
