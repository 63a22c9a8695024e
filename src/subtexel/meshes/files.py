"""Reading a mesh file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import PathLike
from subtexel.base.reading import reading
from subtexel.meshes import obj_off_stl, ply
from subtexel.meshes.assimp import read_with_assimp
from subtexel.meshes.gltf import read_gltf
from subtexel.meshes.polygons import Triangles

_READERS: dict[str, Callable[[Path], Triangles]] = {
    ".obj": lambda path: obj_off_stl.read_obj(path.read_bytes()),
    ".stl": lambda path: obj_off_stl.read_stl(path.read_bytes()),
    ".ply": lambda path: ply.read_ply(path.read_bytes()),
    ".off": lambda path: obj_off_stl.read_off(path.read_bytes()),
    **dict.fromkeys((".glb", ".gltf"), read_gltf),
    **dict.fromkeys((".3mf", ".dae", ".fbx"), read_with_assimp),
}
SUFFIXES = tuple(_READERS)


def is_mesh(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def read_mesh(path: PathLike) -> Triangles:
    """All of a file's triangles, with its scene's transforms applied."""
    file = Path(path)
    with reading(file):
        if not is_mesh(file):
            raise Refusal(
                f"a mesh's name must end in {', '.join(SUFFIXES)}; "
                "for a grid of samples, give read(path).data"
            )
        mesh = _READERS[file.suffix.lower()](file)
        if not len(mesh.faces):
            has_points = len(mesh.vertices) > 0
            cause = "it is a point cloud, with no faces" if has_points else "it holds no triangles"
            raise Refusal(cause)
    return mesh
