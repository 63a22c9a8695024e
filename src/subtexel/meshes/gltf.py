"""The geometry of a glTF 2.0 scene, as .gltf or .glb.

The libraries at hand pass over quantised and sparse positions, fans and instances in silence.
"""

from __future__ import annotations

import base64
import json
import struct
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal, check_fits
from subtexel.meshes.polygons import Points, Triangles, from_strip, joined, triangulated

_INSTANCING = "EXT_mesh_gpu_instancing"
_HONOURED = ("KHR_mesh_quantization", _INSTANCING)
_ONLY_APPEARANCE = ("_materials_", "_texture_", "_lights_")
"""Parts of the names of extensions that cannot change a shape."""
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6


def _matrix(
    translation: Any = (0, 0, 0), rotation: Any = (0, 0, 0, 1), scale: Any = (1, 1, 1)
) -> Points:
    from scipy.spatial.transform import Rotation

    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(rotation).as_matrix() * scale, translation
    return matrix


class _Document:
    def __init__(self, path: Path) -> None:
        self.folder, self.binary = path.parent, b""
        content = path.read_bytes()
        if content.startswith(b"glTF"):
            version, _, length = struct.unpack_from("<3I", content, 4)
            start = 20 + length
            content, self.binary = content[20:start], content[start + 8 :]
            content = content if version == 2 else b"{}"
        self.json = json.loads(content.rstrip(b"\0"))
        if not str(self.json.get("asset", {}).get("version")).startswith("2"):
            raise Refusal("only glTF 2.0 is supported")
        for name in self.json.get("extensionsRequired", ()):
            if name not in _HONOURED and not any(part in name for part in _ONLY_APPEARANCE):
                raise Refusal(f"it requires the glTF extension {name}; export it without that")
        self.buffer = cache(self._buffer)

    def _buffer(self, number: int) -> bytes:
        uri = self.json["buffers"][number].get("uri")
        if uri is None or uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2]) if uri else self.binary
        if not (self.folder / unquote(uri)).is_file():
            raise Refusal(f"its buffer {uri} is not a file beside it")
        return (self.folder / unquote(uri)).read_bytes()

    def _view(self, part: dict[str, Any], component: int, count: int, width: int) -> NDArray[Any]:
        view, dtype = self.json["bufferViews"][part["bufferView"]], np.dtype(_COMPONENTS[component])
        start = view.get("byteOffset", 0) + part.get("byteOffset", 0)
        strides = (view.get("byteStride") or width * dtype.itemsize, dtype.itemsize)
        return np.ndarray((count, width), dtype, self.buffer(view["buffer"]), start, strides)

    def accessor(self, number: int) -> Points:
        about = self.json["accessors"][number]
        component, count, width = about["componentType"], about["count"], _WIDTHS[about["type"]]
        check_fits("an accessor", (count, width), 8)
        values = np.zeros((count, width))
        if "bufferView" in about:
            values[...] = self._view(about, component, count, width)
        if sparse := about.get("sparse"):
            rows = self._view(
                sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1
            )
            values[rows[:, 0]] = self._view(sparse["values"], component, sparse["count"], width)
        if about.get("normalized"):
            values = np.maximum(values / np.iinfo(_COMPONENTS[component]).max, -1)
        return values

    def mesh(self, node: dict[str, Any]) -> Triangles:
        mesh, parts = self.json["meshes"][node["mesh"]], []
        for primitive in mesh["primitives"]:
            if "POSITION" not in primitive["attributes"]:
                continue
            vertices = self.accessor(primitive["attributes"]["POSITION"])
            weights = node.get("weights", mesh.get("weights", ()))
            for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
                if weight and "POSITION" in target:
                    vertices += weight * self.accessor(target["POSITION"])
            order = np.arange(len(vertices))
            if "indices" in primitive:
                order = self.accessor(primitive["indices"])[:, 0].astype(np.int64)
            mode = primitive.get("mode", _TRIANGLES)
            if mode == _STRIP:
                order = from_strip(order)
            elif mode == _FAN:
                order = np.stack(np.broadcast_arrays(order[:1], order[1:-1], order[2:]), 1)
            parts.append(triangulated(vertices, order if mode >= _TRIANGLES else []))
        return joined(parts)

    def walk(
        self, number: int, parent: Points, ancestors: tuple[int, ...] = ()
    ) -> Iterator[Triangles]:
        if number in ancestors:
            raise Refusal(f"its node {number} is its own ancestor")
        node = self.json["nodes"][number]
        own = _matrix(
            **{key: node[key] for key in ("translation", "rotation", "scale") if key in node}
        )
        world = parent @ (np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else own)
        if "mesh" in node:
            if "skin" in node:
                warnings.warn("the mesh is skinned, and is taken in its bind pose", stacklevel=2)
            given = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
            moves = {key.lower(): self.accessor(given[key]) for key in given if key[0] != "_"}
            copies = [
                _matrix(**dict(zip(moves, row, strict=True)))
                for row in zip(*moves.values(), strict=True)
            ]
            mesh = self.mesh(node)
            # A skinned mesh's own node does not move it.
            yield from (
                mesh.placed(copy if "skin" in node else world @ copy)
                for copy in copies or [np.eye(4)]
            )
        for child in node.get("children", ()):
            yield from self.walk(child, world, (*ancestors, number))


def read_gltf(path: Path) -> Triangles:
    document = _Document(path)
    scenes, nodes = document.json.get("scenes"), document.json.get("nodes", [])
    if scenes:
        roots = scenes[document.json.get("scene", 0)].get("nodes", [])
        if len(scenes) > 1:
            warnings.warn(
                f"{path.name} has {len(scenes)} scenes; reading its main one", stacklevel=2
            )
    else:
        children = {child for node in nodes for child in node.get("children", ())}
        roots = sorted(set(range(len(nodes))) - children)
    return joined([part for root in roots for part in document.walk(root, np.eye(4))])
