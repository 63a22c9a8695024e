"""Triangle meshes, and the triangulation of polygons, convex or concave."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.extras import require

Points = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Triangles:
    vertices: Points
    faces: Indices
    """Vertex indices, (count, 3), in the order of the polygons that they came from."""

    def placed(self, matrix: NDArray[np.float64]) -> Triangles:
        """The mesh transformed by a 4x4 matrix. A mirror's faces are flipped to stay outward."""
        faces = self.faces[:, ::-1] if np.linalg.det(matrix) < 0 else self.faces
        return Triangles(self.vertices @ matrix[:3, :3].T + matrix[:3, 3], faces)


def joined(parts: list[Triangles]) -> Triangles:
    starts = np.cumsum([0, *(len(part.vertices) for part in parts)])
    faces = [part.faces + start for part, start in zip(parts, starts, strict=False)]
    vertices = np.concatenate([np.empty((0, 3)), *(part.vertices for part in parts)])
    return Triangles(vertices, np.concatenate([np.empty((0, 3), np.int64), *faces]))


def from_strip(strip: Indices) -> Indices:
    """The triangles of a triangle strip, with every other one flipped to keep the winding."""
    faces = np.stack([strip[:-2], strip[1:-1], strip[2:]], 1)
    faces[1::2] = faces[1::2, ::-1]
    return faces


def triangulated(vertices: ArrayLike, corners: ArrayLike, sizes: ArrayLike = 3) -> Triangles:
    """Triangulates polygons. `corners` lists their indices, and `sizes` their corner counts."""
    points = np.asarray(vertices, np.float64).reshape(-1, 3)
    indices = np.ravel(corners).astype(np.int64)
    counts = np.asarray(sizes, np.int64)
    if counts.ndim == 0:
        counts = np.full(len(indices) // counts, counts)
    if len(indices) and not 0 <= indices.min() <= indices.max() < len(points):
        raise Refusal(f"faces must number the vertices, of which there are {len(points)}")
    if not (np.isfinite(points).all() or np.isfinite(points[indices]).all()):
        raise Refusal("the mesh has vertices that are not finite")
    if (counts == 3).all():
        return Triangles(points, indices[: 3 * len(counts)].reshape(-1, 3))
    # A polygon of n corners has n - 2 triangles. Those of fewer than 3 are points and lines.
    starts, first_faces = np.cumsum(counts) - counts, np.cumsum([0, *np.maximum(counts - 2, 0)])
    faces = np.empty((first_faces[-1], 3), np.int64)
    for size in np.unique(counts[counts > 2]):
        chosen = np.flatnonzero(counts == size)
        outlines = indices[starts[chosen, None] + np.arange(size)]
        triangles = _fan_or_ears(points[outlines] - points[outlines[:, :1]])
        rows = first_faces[chosen, None] + np.arange(size - 2)
        faces[rows] = outlines[np.arange(len(chosen))[:, None, None], triangles]
    return Triangles(points, faces)


def _fan_or_ears(outlines: Points) -> Indices:
    """Triangulates same-sized polygons: as a fan if none of it flips, or else by ear clipping."""
    count, size = outlines.shape[:2]
    fan = np.array([(0, k, k + 1) for k in range(1, size - 1)])
    triangles = np.tile(fan, (count, 1, 1))
    if size > 3:
        fan_normals = np.cross(outlines[:, 1:-1], outlines[:, 2:])
        normals = fan_normals.sum(1)
        for k in np.flatnonzero((np.einsum("pbk,pk->pb", fan_normals, normals) < 0).any(1)):
            flat = np.delete(outlines[k], np.abs(normals[k]).argmax(), 1)
            triangles[k] = _clip_ears(flat)
    return triangles


def _clip_ears(outline: Points) -> Indices:
    earcut = require("mapbox_earcut", "mesh", "cutting a concave polygon")
    size = len(outline)
    found = earcut.triangulate_float64(outline, np.array([size], np.uint32)).reshape(-1, 3)
    # In the outline's order, a triangle faces as the polygon does.
    faces = np.sort(found.astype(np.int64)).tolist()
    # Earcut may drop collinear corners. Degenerate triangles join them on again.
    used = np.unique(found).tolist() or [0]
    for start, stop in zip(used, [*used[1:], used[0] + size], strict=True):
        faces += [[start, k % size, (k + 1) % size] for k in range(start + 1, stop)]
    return np.array([*faces, *[[0, 0, 0]] * size][: size - 2])
