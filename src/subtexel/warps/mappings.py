"""Where each pixel of a warp lies in its source, in the forms that passes/mapping.glsl reads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import real_array
from subtexel.filters.catalogue import Filter
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Map, Switches
from subtexel.gpu.tiles import Tile
from subtexel.grids.formats import FLOAT, ColorCoding
from subtexel.grids.operands import Operand, on_device, operand
from subtexel.grids.windows import Window

Matrix = NDArray[np.float64]
Level = tuple[int, ...]
"""How many times each axis has been halved."""
Inputs = tuple[Switches, dict[str, Any]]

MOST_LEVELS = 31
"""The length of the arrays of levels in passes/warp.frag."""
MOST_TEXELS = 128
"""The most texels that a footprint covers."""
AREA_FINENESS = 4
"""The area filter reads levels that many times finer, as sampling/footprint.glsl does."""

_BLOCK = 16  # pixels a side that share one origin, as in passes/mapping.glsl
_KEPT_ORIGINS = 16
_LONGEST_FOOTPRINT = 45
"""The longest footprint that sampling/footprint.glsl allows, in texels."""
_LEVELS_PAST_ONE_TEXEL = 6
"""Levels past 1 x 1. By then the whole source has a hundred-thousandth of a pixel's weight."""


def every_level(source: tuple[int, ...]) -> list[Level | None]:
    """Every level that a warp of this source can read. None stands for the unstretched kernel."""
    top = min((max(source) - 1).bit_length() + _LEVELS_PAST_ONE_TEXEL, MOST_LEVELS - 1)
    return [None, *((n, n) for n in range(top + 1))]


@dataclass(frozen=True)
class Projection:
    """A homography from a pixel's (row, column, 1) to the source's, with w positive in front."""

    matrix: Matrix

    @classmethod
    def checked(
        cls, given: NDArray[Any], source: tuple[int, ...], shape: tuple[int, ...]
    ) -> Projection:
        if not np.isfinite(given).all():
            raise ValueError("a transform matrix must be finite")
        matrix = np.vstack([given, [0, 0, 1]])[:3].astype(np.float64)
        divisors = matrix[2] @ _corners(shape)
        if not matrix[2].any():
            raise ValueError("the transform's last row is all zeros, so every point is at infinity")
        if divisors.max() <= 0 or (divisors.min() < 0 and _is_negated(matrix, source)):
            matrix = -matrix
        with np.errstate(over="ignore"):
            matrix /= np.abs(divisors).max()
        if np.abs(matrix).max() > 1e15:
            raise ValueError("the transform is too large: it takes pixels past 1e15 samples")
        return cls(matrix)

    @property
    def is_affine(self) -> bool:
        return not self.matrix[2, :2].any()

    def levels(
        self, source: tuple[int, ...], shape: tuple[int, ...], kernel: Filter
    ) -> list[Level | None]:
        """All the levels that a pixel may read."""
        matrix, levels = self.matrix, every_level(source)
        if self.is_affine and kernel.is_area:
            return [_level_for(matrix[:2, :2] / AREA_FINENESS, len(levels) - 2) or (0, 0)]
        if self.is_affine:
            return [_level_for(matrix[:2, :2], len(levels) - 2)]
        corners = matrix @ _corners(shape)
        if corners[2].min() <= 0:
            return levels
        # The Jacobian times the divisor squared is affine in the pixel, so it peaks at a corner.
        jacobian = matrix[:2, :2, None] * corners[2] - corners[:2, None] * matrix[2, :2, None]
        longest = np.linalg.norm(jacobian, axis=(0, 1)).max() / corners[2].min() ** 2
        return levels[: 1 + math.ceil(math.log2(max(longest, 2)))]

    def bounds(self, tile: Tile) -> Matrix:
        """The least and the greatest (row, column) in the source, of a tile's pixels."""
        ends = [(part.start, part.stop - 1) for part in tile]
        corners = self.matrix @ np.array([(*at, 1) for at in itertools.product(*ends)]).T
        if corners[2].min() <= 0:
            return np.array([[-np.inf] * 2, [np.inf] * 2])
        return np.stack([f(corners[:2] / corners[2], 1) for f in (np.min, np.max)])

    def texels(self, spacing: Sequence[float]) -> int:
        """The most texels that a footprint covers, in a level with this sample spacing."""
        if not self.is_affine:
            return MOST_TEXELS
        radii = np.linalg.svd(self.matrix[:2, :2] / np.array(spacing)[:, None], compute_uv=False)
        return math.ceil(min(max(radii[0], 1) * max(radii[1], radii[0] / 16, 1), MOST_TEXELS))

    def inputs(self, gl: Session, tile: Tile, periods: tuple[int, ...]) -> Inputs:
        matrix = self.matrix[[1, 0, 2]][:, [1, 0, 2]]  # x first, as a shader has it
        key = (matrix.tobytes(), str(tile), periods)
        origins = gl.cached(
            gl, key, lambda: gl.upload(self._origins(matrix, tile, periods)), _KEPT_ORIGINS
        )
        uniforms = {"steps": tuple(matrix[:2, :2].T.ravel()), "tilt": tuple(matrix[2, :2])}
        kind = Map.AFFINE if self.is_affine else Map.PROJECTIVE
        return {"MAP": kind}, {"map": origins, **uniforms}

    def _origins(self, matrix: Matrix, tile: Tile, periods: tuple[int, ...]) -> NDArray[Any]:
        y, x = (np.arange(part.start, part.stop, _BLOCK) for part in tile)
        first = x[:, None] * matrix[:, 0] + y[:, None, None] * matrix[:, 1] + matrix[:, 2]
        # A block's cell is that of its corner which is furthest from any horizon.
        nearest = first + (_BLOCK - 1) * matrix[:, :2] @ (matrix[2, :2] > 0)
        cell = np.floor(nearest[..., :2] / np.maximum(nearest[..., 2:], 1e-9))
        period = np.array(periods[::-1])
        folded = np.where(period, cell % np.maximum(period, 1), np.clip(cell, -(2**24), 2**24))
        cell = np.where(period, cell, folded)
        planes = [np.dstack([folded, first[..., :2] - cell * first[..., 2:]])]
        if not self.is_affine:
            rates = [matrix[:2, axis] - cell * matrix[2, axis] for axis in (0, 1)]
            planes += [np.dstack(rates), first[..., 2:].repeat(4, 2)]
        return np.stack(planes, 1).reshape(-1, len(x), 4).astype(FLOAT)


@dataclass(frozen=True)
class PointMap:
    """The source's (row, column) for each pixel."""

    points: NDArray[Any] | Operand

    def levels(
        self, source: tuple[int, ...], shape: tuple[int, ...], kernel: Filter
    ) -> list[Level | None]:
        return every_level(source)

    def bounds(self, tile: Tile) -> Matrix:
        if isinstance(self.points, Operand):
            return np.array([[-np.inf] * 2, [np.inf] * 2])
        points = self.points[tile].reshape(-1, 2)
        points = points[np.isfinite(points).all(1)]
        return np.array([points.min(0), points.max(0)], float) if len(points) else np.zeros((2, 2))

    def texels(self, spacing: Sequence[float]) -> int:
        return MOST_TEXELS

    def inputs(self, gl: Session, tile: Tile, periods: tuple[int, ...]) -> Inputs:
        if isinstance(self.points, Operand):
            points = self.points.holding(gl, Window.of(tile))
            texture = points.converted(gl, 1, ColorCoding()).texture
            start, kind = (0, 0), Map.POINTS
        else:
            window = tuple(slice(max(part.start - 2, 0), part.stop + 2) for part in tile)
            start = tuple(
                part.start - wider.start for part, wider in zip(tile, window, strict=True)
            )
            exact = self.points[window]
            with np.errstate(over="ignore", invalid="ignore"):
                texels = exact.astype(FLOAT, copy=False)
                if not np.can_cast(exact.dtype, FLOAT):
                    texels = np.concatenate([texels, exact - texels], -1, dtype=FLOAT)
            texture = gl.upload(texels)
            kind = Map.POINTS if texels.shape[-1] == 2 else Map.PRECISE_POINTS
        return {"MAP": kind}, {"map": texture, "map_size": texture.size, "map_start": start[::-1]}


Mapping = Projection | PointMap


def mapping_of(
    transform: object, source: tuple[int, ...], shape: tuple[int, ...] | None
) -> tuple[Mapping, tuple[int, ...]]:
    """Checks a warp's `transform`, and returns its mapping and the result's shape."""
    given: NDArray[Any] | Operand
    if on_device(transform):
        given = operand("transform", transform)
        if len(given.shape) != 2 or given.channels != 2:
            raise ValueError("a map must have two channels: the source's row and column")
    else:
        given = real_array("transform", transform)
    if isinstance(given, Operand) or (given.ndim == 3 and given.shape[2] == 2):
        if shape not in (None, given.shape[:2]):
            raise ValueError(f"the map has {given.shape[:2]} points, but the result is {shape}")
        return PointMap(given), given.shape[:2]
    if given.shape not in ((2, 3), (3, 3)):
        raise ValueError(
            "transform must be a 2 x 3 or 3 x 3 matrix, or source points of shape "
            f"(rows, columns, 2), not shape {given.shape}"
        )
    return Projection.checked(given, source, shape or source), shape or source


def _corners(shape: tuple[int, ...]) -> Matrix:
    rows, columns = shape
    return np.array([[0, 0, rows, rows], [0, columns, 0, columns], [1.5] * 4]) - 0.5


def _is_negated(matrix: Matrix, source: tuple[int, ...]) -> bool:
    """Whether the whole source lies behind the camera, and yet would not look mirrored there.

    That is how a matrix comes out if it is divided by its last entry while pixel (0, 0) is sky.
    """
    inverse_last_row = np.cross(matrix[:, 0], matrix[:, 1])  # times the determinant
    return bool(np.linalg.det(matrix) < 0 < (inverse_last_row @ _corners(source)).min())


def _level_for(jacobian: Matrix, top: int) -> Level | None:
    """The level for an affine warp, or None if it does not shrink.

    Each axis is halved while the footprint is 4 texels wide along it, so a long one is cheap.
    """
    if np.linalg.norm(jacobian, 2) <= 1 + 1e-6:
        return None
    level = np.zeros(2, int)
    while level.max() < top:
        axes, radii, _ = np.linalg.svd(jacobian / 2.0 ** level[:, None])
        widths = 1 / np.linalg.norm(axes / np.maximum(radii, 1), axis=1)
        halves = widths >= 4 - 1e-9
        if not halves.any() and radii[0] <= _LONGEST_FOOTPRINT:
            break
        level += halves if halves.any() else 1
    return tuple(level.tolist())
