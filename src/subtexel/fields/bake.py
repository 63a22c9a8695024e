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

Vectors = NDArray[np.float64]


@dataclass(frozen=True)
class BakeGrid:
    shape: tuple[int, ...]
    origin: Vectors
    cell: float

    @classmethod
    def around(cls, mesh: Solid, resolution: int, thickness: float) -> BakeGrid:
        extent = mesh.extent + thickness
        margin = min(_MARGIN, (resolution - 1) / 6)
        cell = float(extent.max()) / (resolution - 1 - 2 * margin)
        shape = np.ceil(extent / cell + 2 * margin - 1e-6).astype(int) + 1
        # An odd count puts nodes on the middle plane, where a flat plate would otherwise vanish.
        shape = np.minimum(shape | 1, resolution)
        return cls(tuple(map(int, shape)), mesh.centre - (shape - 1) * cell / 2, cell)


class MeshDistance:
    def __init__(self, mesh: Solid, thickness: float = 0.0) -> None:
        self._mesh, self._thickness = mesh, thickness
        self._triangles = mesh.surface.vertices, np.ascontiguousarray(mesh.surface.faces)
        self._tree = require("igl", "mesh", "baking a mesh").AABB()
        self._tree.init(*self._triangles)

    def __call__(self, positions: Vectors) -> tuple[Vectors, Vectors]:
        """The signed distance at each of `positions`, and its unit gradient."""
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
        points += away * np.maximum(PROBE - distance, 0)[:, None] + PROBE * _ASKEW
        sign = np.where(mesh.contains(points), -1.0, 1.0)
        return sign * distance * mesh.scale, sign[:, None] * away


def bake(
    distance_at: MeshDistance, grid: BakeGrid, gradients: bool, progress: bool
) -> dict[Index, Array]:
    count = math.prod(grid.shape)
    dtype = np.float64 if not 1e-30 < grid.cell < 1e30 else np.float32
    results: list[Array] = [np.empty(count, dtype) for _ in range(4 if gradients else 1)]
    for start in tracked(range(0, count, _CHUNK), "baking", progress):
        part = slice(start, min(start + _CHUNK, count))
        nodes = np.stack(np.unravel_index(np.arange(part.start, part.stop), grid.shape), -1)
        distance, gradient = distance_at(grid.origin + nodes * grid.cell)
        for result, found in zip(results, (distance, *(gradient.T * grid.cell)), strict=False):
            result[part] = found
    indices = [(0, 0, 0), *(along(axis, 3) for axis in range(3))]
    return {index: r.reshape(grid.shape) for index, r in zip(indices, results, strict=False)}
