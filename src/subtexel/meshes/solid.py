"""Repairs a mesh, which may be open, overlapping or inside out, into one solid."""

from __future__ import annotations

import itertools
import os
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import real_array
from subtexel.base.atomic import PathLike
from subtexel.base.extras import require
from subtexel.meshes import union
from subtexel.meshes.bodies import Body, edge_numbers, has_reverse, single_sided, split
from subtexel.meshes.files import read_mesh
from subtexel.meshes.polygons import Points, Triangles, joined, triangulated
from subtexel.meshes.winding import WindingNumber

SNAP = 2.0**-26
PROBE = 2e-5
"""The offset from a face at which inside is told from outside. Winding numbers are float32."""

MeshLike = PathLike | tuple[ArrayLike, ArrayLike]


@dataclass(frozen=True, eq=False)
class Solid:
    """A repaired mesh with an inside test. Its triangles are moved and scaled into a unit box."""

    surface: Triangles
    """The outer triangles, facing outward, without those buried in the solid."""
    bodies: WindingNumber
    """The winding number of the closed bodies, facing outward, and all cavities, facing inward."""
    sheets: WindingNumber
    """The winding number of the open bodies, which may enclose something between them."""
    centre: Points
    extent: Points
    open_edges: int
    slack: float
    """A point this close to `surface` is on it."""

    @property
    def scale(self) -> float:
        return float(self.extent.max())

    def contains(self, points: Points) -> NDArray[np.bool_]:
        return self.winding_number(points) > 0.5

    def winding_number(self, points: Points) -> Points:
        """The winding number, which is over a half inside."""
        return self.bodies(points) + np.abs(self.sheets(points))


def snapped(points: Points) -> Points:
    """Rounds points, finer than float32, so that ties between faces break alike in any units."""
    return np.rint(points / SNAP) * SNAP + 0.0


def is_mesh_like(source: Any) -> TypeGuard[MeshLike]:
    """Whether `source` is a path, or a pair whose first item has the shape of vertices."""
    is_pair = isinstance(source, tuple | list) and len(source) == 2
    return isinstance(source, str | os.PathLike) or (is_pair and np.shape(source[0])[1:] == (3,))


def _triangles(mesh: Any) -> Triangles:
    if isinstance(mesh, str | os.PathLike):
        return read_mesh(mesh)
    if not isinstance(mesh, tuple | list) or len(mesh) != 2:
        raise TypeError("mesh must be a path, or (vertices, faces)")
    vertices, faces = real_array("vertices", mesh[0]), real_array("faces", mesh[1], empty=True)
    if vertices.ndim != 2 or vertices.shape[1] != 3:
        raise ValueError(f"vertices must have shape (n, 3), not {vertices.shape}")
    if faces.size == 0:
        raise ValueError("the mesh is a point cloud, with no faces")
    if faces.ndim != 2 or faces.shape[1] < 3 or faces.dtype.kind not in "iu":
        raise ValueError(f"faces must be integers of shape (n, 3 or more), not {faces.shape}")
    return triangulated(vertices, faces, faces.shape[1])


def _without_slivers(mesh: Triangles, thinnest: float) -> Triangles:
    corners = mesh.vertices[mesh.faces]
    longest = np.linalg.norm(corners - np.roll(corners, 1, 1), axis=2).max(1, initial=0)
    areas = np.linalg.norm(Body(mesh.vertices, mesh.faces).normals, axis=1)
    return Triangles(mesh.vertices, mesh.faces[areas > np.maximum(thinnest * longest, 1e-18)])


def _without_buried_faces(solid: Solid) -> Triangles:
    """The surface without faces that have solid on both sides, at their middle and each corner."""
    mesh = solid.surface
    corners, normals = mesh.vertices[mesh.faces], Body(mesh.vertices, mesh.faces).normals
    normals *= PROBE / np.linalg.norm(normals, axis=1, keepdims=True)
    buried = np.arange(len(corners))
    middle, near_corners = np.full(3, 1 / 3), 0.01 + 0.97 * np.eye(3)
    for barycentric, side in itertools.product([middle, *near_corners], (1, -1)):
        buried = buried[solid.contains(barycentric @ corners[buried] + side * normals[buried])]
    return Triangles(mesh.vertices, np.delete(mesh.faces, buried, 0))


def prepare(mesh: MeshLike, shell: bool = False) -> Solid:
    """Welds, orients and unites a mesh's bodies. For a `shell`, every face counts as surface."""
    require("igl", "mesh", "baking a mesh")
    given = _triangles(mesh)
    used, indices = np.unique(given.faces, return_inverse=True)
    indices, points = indices.reshape(-1, 3), given.vertices[used]
    centre, extent = (points.min(0) + points.max(0)) / 2, np.ptp(points, axis=0)

    # STL repeats every vertex, and OBJ repeats those on a texture seam.
    normalised = snapped((points - centre) / (extent.max() or 1))
    vertices, welded = np.unique(normalised, return_inverse=True, axis=0)
    faces = welded.ravel()[indices]
    valid = np.flatnonzero((faces != np.roll(faces, 1, 1)).all(1))
    if not len(_without_slivers(Triangles(vertices, faces), 0).faces):
        raise ValueError("the mesh has no triangle with any area")
    kept = single_sided(faces[valid])
    two_sided = has_reverse(faces[valid[kept]], faces[valid[~kept]])
    two_sided &= not two_sided.all()  # the whole mesh was saved with two sides
    valid = valid[kept]
    faces = faces[valid]
    faces_at_edge = np.bincount(edge_numbers(faces))
    open_edges = int((faces_at_edge == 1).sum())

    pieces = split(vertices, faces, indices[valid], two_sided)
    enclosing = [not shell and piece.encloses for piece in pieces]
    groups = union.solids_and_cavities(list(itertools.compress(pieces, enclosing)))
    loose = [piece for piece, encloses in zip(pieces, enclosing, strict=True) if not encloses]
    unclosed = joined([piece for piece in pieces if piece.boundary_length])
    if len(unclosed.faces) and Body(unclosed.vertices, unclosed.faces).volume < 0:
        loose = [piece.flipped() for piece in loose]  # lids must flip with their inside-out boxes
    cavities = [cavity.flipped() for _, holes in groups for cavity in holes]
    bodies = joined([*(solid for solid, _ in groups if not solid.boundary_length), *cavities])
    sheets = joined([*(solid for solid, _ in groups if solid.boundary_length), *loose])
    surface, slack = _without_slivers(joined([bodies, sheets]), 0), 2 * SNAP
    if len(groups) > 1 or len(cavities) > 1:
        # Inflation leaves slivers of buried faces, and their normals are misleading.
        slack = 4 * union.INFLATION
        surface = _without_slivers(joined([union.boolean_union(groups), *loose]), slack / 2)
    closed, opened = WindingNumber(bodies), WindingNumber(sheets)
    solid = Solid(surface, closed, opened, centre, extent, open_edges, slack)
    # Bodies that share edges may have been taken for one, with its walls still inside it.
    if (len(sheets.faces) or (faces_at_edge > 2).any()) and not shell:
        return replace(solid, surface=_without_buried_faces(solid))
    return solid
