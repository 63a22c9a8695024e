"""Triangle meshes as people have them, made fit for distance queries."""

from __future__ import annotations

import codecs
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.arguments import real_array
from subtexel.atomic import PathLike
from subtexel.extras import require

SUFFIXES = (".obj", ".stl", ".ply", ".off", ".glb")

SNAP = 2.0**-26

MeshLike = PathLike | tuple[ArrayLike, ArrayLike]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices are moved and scaled into a unit box, since winding numbers use float32."""

    vertices: NDArray[np.float64]
    faces: NDArray[np.int64]
    centre: NDArray[np.float64]
    extent: NDArray[np.float64]
    open_edges: int

    @property
    def scale(self) -> float:
        return float(self.extent.max())


def snapped(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rounded finer than float32, so that ties between faces fall the same way in any units."""
    return np.rint(points / SNAP) * SNAP + 0.0


def _tidied(file: Path) -> io.BytesIO:
    """trimesh passes over OBJ lines that are not plainly spaced, and an unfinished STL body."""
    content, kind = file.read_bytes(), file.suffix.lower()
    if kind == ".obj":
        lines = content.removeprefix(codecs.BOM_UTF8).splitlines()
        content = b"\n".join(b" ".join(line.split()) for line in lines)
    elif (
        kind == ".stl"
        and content.isascii()
        and content.lower().rfind(b"facet") > content.lower().rfind(b"endsolid")
    ):
        raise EOFError("it is cut short")
    return io.BytesIO(content)


def read_mesh(path: PathLike) -> tuple[NDArray[Any], NDArray[Any]]:
    """All of a file's bodies, each where its scene puts it."""
    file = Path(path)
    if not file.is_file():
        raise FileNotFoundError(f"cannot read {path}: there is no such file")
    if file.suffix.lower() not in SUFFIXES:
        raise ValueError(f"cannot read {path}: a mesh's name must end in {', '.join(SUFFIXES)}")
    if file.stat().st_size == 0:
        raise ValueError(f"cannot read {path}: the file is empty")
    trimesh = require("trimesh", "mesh", "reading a mesh")
    vertices, faces, count, has_points = [], [], 0, False
    try:
        scene = trimesh.load_scene(
            _tidied(file), file.suffix.lower()[1:], process=False, skip_materials=True
        )
        for node in scene.graph.nodes_geometry:
            matrix, name = scene.graph[node]
            body = scene.geometry[name]
            has_points |= len(body.vertices) > 0
            if len(getattr(body, "faces", ())):
                mirrored = np.linalg.det(matrix) < 0
                vertices.append(np.asarray(body.vertices) @ matrix[:3, :3].T + matrix[:3, 3])
                faces.append(np.asarray(body.faces)[:, :: -1 if mirrored else 1] + count)
                count += len(body.vertices)
    except Exception as error:
        raise ValueError(f"cannot read {path}: it is damaged ({error!r})") from error
    if not faces:
        what = "it is a point cloud, with no faces" if has_points else "it holds no triangles"
        raise ValueError(f"cannot read {path}: {what}")
    return np.concatenate(vertices), np.concatenate(faces)


def prepare(mesh: MeshLike) -> Mesh:
    igl = require("igl", "mesh", "baking a mesh")
    if isinstance(mesh, str) or hasattr(mesh, "__fspath__"):
        mesh = read_mesh(mesh)  # type: ignore[arg-type]
    if not isinstance(mesh, tuple | list) or len(mesh) != 2:
        raise TypeError("mesh must be a path, or (vertices, faces)")
    corners = _corners(real_array("vertices", mesh[0]), real_array("faces", mesh[1], empty=True))
    low, high = corners.min((0, 1)), corners.max((0, 1))
    centre, extent = (low + high) / 2, high - low
    points = snapped((corners.reshape(-1, 3) - centre) / (extent.max() or 1))

    # STL repeats every vertex, and OBJ repeats those on a texture seam.
    _, firsts, numbers = np.unique(points, True, True, axis=0)
    vertices, faces = points[firsts], numbers.reshape(-1, 3).astype(np.int64)
    faces = faces[(faces != np.roll(faces, 1, 1)).all(1)]
    faces = faces[np.sort(np.unique(np.sort(faces, 1), True, axis=0)[1])]
    a, b, c = vertices[faces].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    if not (areas > 1e-18).any():
        raise ValueError("the mesh has no triangle with any area")

    # Make neighbours agree, and then let each body face the way that most of its area did.
    agreed, bodies = igl.bfs_orient(faces)
    bodies = bodies.ravel()
    kept = np.any([(np.roll(agreed, k, 1) == faces).all(1) for k in range(3)], axis=0)
    backwards = np.bincount(bodies, np.where(kept, areas, -areas)) < 0
    faces = np.where(backwards[bodies, None], agreed[:, ::-1], agreed)

    edges = np.sort(np.stack([faces, np.roll(faces, 1, 1)], -1).reshape(-1, 2), 1)
    uses = np.unique(edges[:, 0] * len(vertices) + edges[:, 1], return_counts=True)[1]
    solid = np.ascontiguousarray(faces[areas > 1e-18])
    return Mesh(vertices, solid, centre, extent, int((uses == 1).sum()))


def _corners(vertices: NDArray[Any], faces: NDArray[Any]) -> NDArray[np.float64]:
    """(triangles, 3, 3), with polygons cut into fans."""
    if vertices.ndim != 2 or vertices.shape[1] != 3:
        raise ValueError(f"vertices must have shape (n, 3), not {vertices.shape}")
    if faces.size == 0:
        raise ValueError("the mesh is a point cloud, with no faces")
    if faces.ndim != 2 or faces.shape[1] < 3 or faces.dtype.kind not in "iu":
        raise ValueError(f"faces must be integers of shape (n, 3 or more), not {faces.shape}")
    if faces.min() < 0 or faces.max() >= len(vertices):
        raise ValueError(f"faces must number the vertices from 0 to {len(vertices) - 1}")
    fans = np.concatenate([faces[:, [0, k, k + 1]] for k in range(1, faces.shape[1] - 1)])
    corners = vertices[fans].astype(np.float64)
    if not np.isfinite(corners).all():
        raise ValueError("the mesh has vertices that are not finite")
    return corners
