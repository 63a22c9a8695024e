"""Reading a mesh file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from subtexel.base.arguments import Refusal
from subtexel.base.extras import require
from subtexel.disk.atomic import PathLike
from subtexel.disk.reading import reading
from subtexel.meshes import plain
from subtexel.meshes.gltf import read_gltf
from subtexel.meshes.polygons import Points, Triangles, joined, triangulated


def _read_with_assimp(path: Path) -> Triangles:
    assimp = require("assimp_py", "mesh", f"reading {path.suffix}")
    try:
        scene = assimp.import_file(str(path), assimp.Process_Triangulate)
    except RuntimeError as error:
        raise Refusal(
            "it holds no faces, or is cut short, or is a version that Assimp cannot read"
        ) from error
    except UnicodeDecodeError:
        raise Refusal("a name in it is not UTF-8, which Assimp needs; export it as glTF") from None
    except ValueError:
        raise Refusal(
            "it holds lines or points, which Assimp cannot pass over; export it as glTF"
        ) from None

    def walk(node: Any, parent: Points) -> Iterator[Triangles]:
        world = parent @ np.array(node.transformation, np.float64)
        for mesh in (scene.meshes[number] for number in node.mesh_indices):
            yield triangulated(np.array(mesh.vertices), np.array(mesh.indices)).placed(world)
        for child in node.children:
            yield from walk(child, world)

    return joined(list(walk(scene.root_node, np.eye(4))))


_READERS: dict[str, Callable[[Path], Triangles]] = {
    ".obj": lambda path: plain.read_obj(path.read_bytes()),
    ".stl": lambda path: plain.read_stl(path.read_bytes()),
    ".ply": lambda path: plain.read_ply(path.read_bytes()),
    ".off": lambda path: plain.read_off(path.read_bytes()),
    **dict.fromkeys((".glb", ".gltf"), read_gltf),
    **dict.fromkeys((".3mf", ".dae", ".fbx"), _read_with_assimp),
}
SUFFIXES = tuple(_READERS)


def is_mesh(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def read_mesh(path: PathLike) -> Triangles:
    """All of a file's bodies, each where its scene puts it."""
    file = Path(path)
    with reading(file):
        if not is_mesh(file):
            raise Refusal(
                f"a mesh's name must end in {', '.join(SUFFIXES)}; "
                "for a grid of samples, give read(path).data"
            )
        mesh = _READERS[file.suffix.lower()](file)
        if not len(mesh.faces):
            raise Refusal(
                "it is a point cloud, with no faces"
                if len(mesh.vertices)
                else "it holds no triangles"
            )
    return mesh
