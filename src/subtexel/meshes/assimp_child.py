"""Reads a file with Assimp in a child process, so that a crash ends only that process.

It imports nothing of ours, and so starts quickly. Its arguments are the file, a folder for the
result, and the most nodes to instance.
"""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from typing import Any

import numpy as np

UNREADABLE, NOT_UTF8, LINES, TOO_MANY = 10, 11, 12, 13
"""Exit codes."""


def main(path: str, folder: str, max_nodes: str) -> int:
    assimp_py = importlib.import_module("assimp_py")

    try:
        scene = assimp_py.import_file(path, assimp_py.Process_Triangulate)
    except RuntimeError:
        return UNREADABLE
    except UnicodeDecodeError:
        return NOT_UTF8
    except ValueError:
        return LINES
    stack, numbers, matrices = [(scene.root_node, np.eye(4))], [], []
    for _ in range(int(max_nodes)):
        if not stack:
            break
        node, parent = stack.pop()
        world = parent @ np.array(node.transformation, np.float64)
        numbers += node.mesh_indices
        matrices += [world] * len(node.mesh_indices)
        stack += [(child, world) for child in reversed(node.children)]
    if stack:
        return TOO_MANY
    arrays: dict[str, Any] = {"numbers": numbers, "matrices": matrices}
    for number in set(numbers):
        mesh = scene.meshes[number]
        arrays |= {f"vertices{number}": mesh.vertices, f"indices{number}": mesh.indices}
    np.savez(Path(folder, "scene.npz"), **arrays)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
