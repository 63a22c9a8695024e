"""Exact signed distances from a mesh, at the nodes of a grid."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subtexel.extras import require
from subtexel.fields.derivatives import Array, Index, along
from subtexel.fields.meshes import SNAP, Mesh, snapped
from subtexel.progress import tracked

_MARGIN = 2.0
"""Cells between the mesh and the box, as far as the resolution allows."""
_CHUNK = 1 << 19

Vectors = NDArray[np.float64]


@dataclass(frozen=True)
class BakeGrid:
    shape: tuple[int, ...]
    origin: Vectors
    cell: float

    @classmethod
    def around(cls, mesh: Mesh, resolution: int, thickness: float) -> BakeGrid:
        extent = mesh.extent + thickness
        margin = min(_MARGIN, (resolution - 1) / 6)
        cell = float(extent.max()) / (resolution - 1 - 2 * margin)
        shape = np.ceil(extent / cell + 2 * margin - 1e-6).astype(int) + 1
        # An odd count puts nodes on the middle plane, where a flat plate would otherwise vanish.
        shape = np.minimum(shape | 1, resolution)
        return cls(tuple(map(int, shape)), mesh.centre - (shape - 1) * cell / 2, cell)


class MeshDistance:
    def __init__(self, mesh: Mesh, thickness: float = 0.0) -> None:
        self._igl = require("igl", "mesh", "baking a mesh")
        self._mesh, self._thickness = mesh, thickness
        self._tree = self._igl.AABB()
        self._tree.init(mesh.vertices, mesh.faces)

    def _sign(self, points: Vectors) -> Vectors:
        """-1 inside. The winding number's size is used, so an inside-out body works too."""
        turns = self._igl.fast_winding_number(self._mesh.vertices, self._mesh.faces, points)
        return np.where(np.abs(turns) > 0.5, -1.0, 1.0)

    def __call__(self, places: Vectors) -> tuple[Vectors, Vectors]:
        """The signed distance at each of `places`, and its unit gradient."""
        mesh = self._mesh
        points = np.ascontiguousarray(snapped((places - mesh.centre) / mesh.scale))
        _, faces, closest = self._tree.squared_distance(mesh.vertices, mesh.faces, points)
        away = points - closest
        distance = np.linalg.norm(away, axis=1)
        on = distance < 2 * SNAP
        away /= np.where(on, 1, distance)[:, None]
        # On the surface the closest point gives no direction, so the face's normal does.
        a, b, c = mesh.vertices[mesh.faces[faces[on]]].transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        away[on] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        distance[on] = 0
        if self._thickness:
            return distance * mesh.scale - self._thickness / 2, away
        # Within float32's rounding of the surface, the sign is taken a little further out.
        points += away * np.maximum(1e-5 - distance, 0)[:, None]
        sign = self._sign(points)
        return sign * distance * mesh.scale, sign[:, None] * away


def bake(
    mesh: Mesh, grid: BakeGrid, thickness: float, gradients: bool, progress: bool
) -> dict[Index, Array]:
    measure = MeshDistance(mesh, thickness)
    count = math.prod(grid.shape)
    wide = np.float64 if not 1e-30 < grid.cell < 1e30 else np.float32
    results: list[Array] = [np.empty(count, wide) for _ in range(4 if gradients else 1)]
    for start in tracked(range(0, count, _CHUNK), "baking", progress):
        part = slice(start, min(start + _CHUNK, count))
        nodes = np.stack(np.unravel_index(np.arange(part.start, part.stop), grid.shape), -1)
        distance, gradient = measure(grid.origin + nodes * grid.cell)
        for result, found in zip(results, (distance, *(gradient.T * grid.cell)), strict=False):
            result[part] = found
    indices = [(0, 0, 0), *(along(axis, 3) for axis in range(3))]
    return {index: r.reshape(grid.shape) for index, r in zip(indices, results, strict=False)}
