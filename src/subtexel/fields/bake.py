"""Exact signed distances from a mesh, at the nodes of a grid."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.base.progress import tracked
from subtexel.fields.derivatives import Array, Index, along
from subtexel.meshes.solid import PROBE, Solid, snapped

_MARGIN = 2.0
"""Cells between the mesh and the box, as far as the resolution allows."""
_ASKEW = np.array([0.13, 0.21, 0.34])
"""The sign probe's sideways offset, in units of PROBE. It follows no axis or diagonal."""
_CHUNK = 1 << 19
_BLOCK = 3
"""The nodes along each side of a block, whose middle is measured before the rest."""
_SURE = 0.01
"""The cells by which a neighbour must clear the surface, for rounding."""

Vectors = NDArray[np.float64]


@dataclass(frozen=True)
class BakeGrid:
    shape: tuple[int, ...]
    origin: Vectors
    cell: float

    @classmethod
    def around(cls, centre: Vectors, extent: Vectors, resolution: int) -> BakeGrid:
        """The grid round a box with this middle and these sides."""
        margin = min(_MARGIN, (resolution - 1) / 6)
        cell = float(extent.max()) / (resolution - 1 - 2 * margin)
        shape = np.ceil(extent / cell + 2 * margin - 1e-6).astype(int) + 1
        # An odd count puts nodes on the middle plane, where a flat plate would otherwise vanish.
        shape = np.minimum(shape | 1, resolution)
        return cls(tuple(map(int, shape)), centre - (shape - 1) * cell / 2, cell)


class MeshDistance:
    def __init__(self, mesh: Solid, thickness: float = 0.0) -> None:
        self._mesh, self._thickness = mesh, thickness
        self._triangles = mesh.surface.vertices, np.ascontiguousarray(mesh.surface.faces)
        self._tree = require("igl", "mesh", "baking a mesh").AABB()
        self._tree.init(*self._triangles)

    @property
    def is_continuous(self) -> bool:
        """Whether it changes by no more than its point moves. At an open mesh's gaps it jumps."""
        return bool(self._thickness or not self._mesh.open_edges)

    def __call__(self, positions: Vectors, signs: Vectors | None = None) -> tuple[Vectors, Vectors]:
        """The signed distance at each of `positions`, and its unit gradient.

        `signs` has 1 or -1 where that is known already, and 0 where it must be found.
        """
        mesh, (vertices, triangles) = self._mesh, self._triangles
        points = np.ascontiguousarray(snapped((positions - mesh.centre) / mesh.scale))
        _, faces, closest = self._tree.squared_distance(vertices, triangles, points)
        away = points - closest
        distance = np.linalg.norm(away, axis=1)
        on_surface = distance < mesh.slack
        away /= np.where(on_surface, 1, distance)[:, None]
        # On the surface the closest point gives no direction, so the face's normal does.
        a, b, c = vertices[triangles[faces[on_surface]]].transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        away[on_surface] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        distance[on_surface] = 0
        if self._thickness:
            return distance * mesh.scale - self._thickness / 2, away
        # The sign is taken a little further out, and a little askew, since it is in doubt
        # within float32's rounding of any face, buried or not.
        sign = np.zeros(len(points)) if signs is None or not self.is_continuous else signs.copy()
        unsure = np.flatnonzero(sign == 0)
        push = away[unsure] * np.maximum(PROBE - distance[unsure], 0)[:, None] + PROBE * _ASKEW
        sign[unsure] = np.where(mesh.contains(points[unsure] + push), -1.0, 1.0)
        return sign * distance * mesh.scale, sign[:, None] * away


def known_signs(neighbours: Vectors, apart: Vectors) -> Vectors:
    """The sign that a point shares with a neighbour too far from the surface to cross it, or 0.

    Both the neighbour's signed distance and how far `apart` they are must be in cells.
    """
    return np.where(np.abs(neighbours) > apart + _SURE, np.sign(neighbours), 0.0)


def bake(
    distance_at: MeshDistance,
    grid: BakeGrid,
    gradients: bool,
    progress: bool,
    band: float = math.inf,
) -> dict[Index, Array]:
    """Distances, and gradients per cell. Past `band` cells they are that much, with no gradient.

    The middle of each block of nodes is measured first. That settles most signs, and shows which
    nodes are outside the band.
    """
    dtype = np.float64 if not 1e-30 < grid.cell < 1e30 else np.float32
    results: list[Array] = [np.zeros(grid.shape, dtype) for _ in range(4 if gradients else 1)]
    band = band if distance_at.is_continuous else math.inf
    layers = _BLOCK * max(_CHUNK // (_BLOCK * grid.shape[1] * grid.shape[2]), 1)
    for first in tracked(range(0, grid.shape[0], layers), "baking", progress):
        slabs = [result[first : first + layers] for result in results]
        shape, origin = slabs[0].shape, grid.origin + np.array([first * grid.cell, 0, 0])
        blocks = -(-np.array(shape) // _BLOCK)
        middles = _BLOCK * np.indices(blocks).reshape(3, -1).T + _BLOCK // 2
        coarse = distance_at(origin + middles * grid.cell)[0].reshape(blocks) / grid.cell
        block, within = zip(*(np.divmod(np.arange(n), _BLOCK) for n in shape), strict=True)
        coarse = coarse[np.ix_(*block)]
        apart = np.sqrt(sum(np.square(at - _BLOCK // 2) for at in np.ix_(*within)))
        wanted = np.abs(coarse) - apart < band
        slabs[0][~wanted] = np.copysign(band * grid.cell, coarse[~wanted])
        signs = known_signs(coarse[wanted], apart[wanted])
        distance, gradient = distance_at(origin + np.argwhere(wanted) * grid.cell, signs)
        slabs[0][wanted] = distance.clip(-band * grid.cell, band * grid.cell)
        for slab, slope in zip(slabs[1:], gradient.T, strict=False):
            slab[wanted] = slope * grid.cell * (np.abs(distance) < band * grid.cell)
    indices = [(0, 0, 0), *(along(axis, 3) for axis in range(3))]
    return dict(zip(indices, results, strict=False))
