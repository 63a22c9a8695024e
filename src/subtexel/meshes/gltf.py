"""The geometry of a glTF 2.0 scene, as .gltf or .glb.

Other libraries silently ignore quantised and sparse positions, fans, instances or skins.
"""

from __future__ import annotations

import base64
import json
import os
import struct
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path, PureWindowsPath
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.extras import require
from subtexel.base.shell import shell_word
from subtexel.meshes import limits
from subtexel.meshes.polygons import Points, Triangles, from_strip, joined, triangulated

_INSTANCING, _DRACO = "EXT_mesh_gpu_instancing", "KHR_draco_mesh_compression"
_SUPPORTED = ("KHR_mesh_quantization", _INSTANCING, _DRACO)
_ONLY_APPEARANCE = ("_material", "_texture", "_light", "_technique", "_xmp", "_audio", "_animation")
"""Parts of the names of extensions that cannot change a shape."""
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_MAX_IMPLICIT_ZEROS = 1 << 16
_TRIANGLES, _STRIP, _FAN = 4, 5, 6


def _matrix(
    translation: Any = (0, 0, 0), rotation: Any = (0, 0, 0, 1), scale: Any = (1, 1, 1)
) -> Points:
    from scipy.spatial.transform import Rotation

    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(rotation).as_matrix() * scale, translation
    return matrix


def _normalised(values: Points, accessor: dict[str, Any]) -> Points:
    if not accessor.get("normalized"):
        return values
    return np.maximum(values / np.iinfo(_COMPONENTS[accessor["componentType"]]).max, -1)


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
            if name.endswith("_meshopt_compression"):
                raise Refusal(
                    f"it is compressed with {name}; unpack it with: "
                    f"npx gltfpack -noq -i {shell_word(path)} -o unpacked.glb"
                )
            if name not in _SUPPORTED and not any(part in name for part in _ONLY_APPEARANCE):
                raise Refusal(f"it requires the glTF extension {name}; export it without that")
        self.buffer, self.joints = cache(self._buffer), cache(self._joints)
        self.worlds = cache(lambda: dict(self.walk(self.root_nodes)))

    def _buffer(self, number: int) -> bytes:
        uri = self.json["buffers"][number].get("uri")
        if uri is None or uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2]) if uri else self.binary
        name = unquote(uri)
        parts = PureWindowsPath(name)  # which knows both kinds of slash, and drives
        if parts.anchor or ".." in parts.parts:
            raise Refusal(f"its buffer {uri} is outside its folder; put the two together")
        if not os.path.isfile(self.folder / name):  # which takes any name
            raise Refusal(f"its buffer {uri[:200]} is not a file beside it")
        return (self.folder / name).read_bytes()

    def _bytes(self, number: int) -> memoryview:
        """The contents of a buffer view."""
        view = self.json["bufferViews"][number]
        if (start := view.get("byteOffset", 0)) < 0:
            raise Refusal(f"its buffer view {number} starts before its buffer, so it is damaged")
        return memoryview(self.buffer(view["buffer"]))[start:][: view.get("byteLength")]

    def _view(self, part: dict[str, Any], component: int, count: int, width: int) -> NDArray[Any]:
        view, dtype = self.json["bufferViews"][part["bufferView"]], np.dtype(_COMPONENTS[component])
        content = self._bytes(part["bufferView"])
        skipped, size = part.get("byteOffset", 0), width * dtype.itemsize
        stride = view.get("byteStride") or size
        end = skipped + (count - 1) * stride + size if count else 0
        if min(skipped, count) < 0 or stride < size or end > len(content):
            raise Refusal(
                f"{count} elements do not fit its buffer view {part['bufferView']}, so it is cut "
                "short or damaged"
            )
        return np.ndarray((count, width), dtype, content, skipped, (stride, dtype.itemsize))

    def accessor(self, index: int, limit: int | None = None) -> Points:
        """An accessor's values. With no buffer view it may claim any count, so `limit` caps it."""
        accessor = self.json["accessors"][index]
        component, count = accessor["componentType"], accessor["count"]
        width = _WIDTHS[accessor["type"]]
        sparse = accessor.get("sparse", {})
        if "bufferView" in accessor:
            values = self._view(accessor, component, count, width).astype(np.float64)
        elif count > (sparse.get("count", 0) + _MAX_IMPLICIT_ZEROS if limit is None else limit):
            raise Refusal(f"its accessor {index} has {count} elements, and no data for them")
        else:
            if sparse:  # check that its data exists, before allocating
                self._view(sparse["values"], component, sparse["count"], width)
            values = np.zeros((count, width))
        if sparse:
            indices = sparse["indices"]
            rows = self._view(indices, indices["componentType"], sparse["count"], 1)
            values[rows[:, 0]] = self._view(sparse["values"], component, sparse["count"], width)
        return _normalised(values, accessor)

    def _decode_draco(self, primitive: dict[str, Any]) -> dict[str, Points]:
        """The attributes and "indices" that Draco holds for a primitive, if it has any."""
        if not (packed := primitive.get("extensions", {}).get(_DRACO)):
            return {}
        draco = require("DracoPy", "mesh", "a glTF that is compressed with Draco")
        try:
            mesh = draco.decode(bytes(self._bytes(packed["bufferView"])))
        except draco.FileTypeException:
            raise Refusal("its Draco data is cut short or damaged") from None
        found = {"indices": np.reshape(getattr(mesh, "faces", ()), (-1, 1))}
        for name, number in packed["attributes"].items():
            values = np.array(mesh.get_attribute_by_unique_id(number)["data"], np.float64)
            found[name] = _normalised(values, self.json["accessors"][primitive["attributes"][name]])
        return found

    def mesh(self, node: dict[str, Any], joints: Points | None) -> Triangles:
        mesh, parts = self.json["meshes"][node["mesh"]], []
        for primitive in mesh["primitives"]:
            if "POSITION" not in primitive["attributes"]:
                continue
            unpacked = self._decode_draco(primitive)
            attribute = partial(self._attribute, primitive["attributes"], unpacked)
            vertices = attribute("POSITION")
            weights = node.get("weights", mesh.get("weights", ()))
            for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
                if weight and "POSITION" in target:
                    vertices += weight * self.accessor(target["POSITION"], len(vertices))
            mirrored = False
            if joints is not None and "JOINTS_0" in primitive["attributes"]:
                vertices, mirrored = _skinned(vertices, primitive["attributes"], attribute, joints)
            indices = np.arange(len(vertices))
            mode = primitive.get("mode", _TRIANGLES)
            if unpacked:  # Draco gives whole triangles, even for a strip
                indices, mode = unpacked["indices"][:, 0].astype(np.int64), _TRIANGLES
            elif "indices" in primitive:
                indices = self.accessor(primitive["indices"])[:, 0].astype(np.int64)
            if mode == _STRIP:
                indices = from_strip(indices)
            elif mode == _FAN:
                indices = np.stack(np.broadcast_arrays(indices[:1], indices[1:-1], indices[2:]), 1)
            part = triangulated(vertices, indices if mode >= _TRIANGLES else [])
            parts.append(Triangles(part.vertices, part.faces[:, ::-1]) if mirrored else part)
        return joined(parts)

    def _attribute(
        self,
        accessors: dict[str, int],
        unpacked: dict[str, Points],
        name: str,
        limit: int | None = None,
    ) -> Points:
        return unpacked[name] if name in unpacked else self.accessor(accessors[name], limit)

    def children(self, number: int) -> list[int]:
        return list(self.json["nodes"][number].get("children", ()))

    def counts(self, index: int) -> tuple[int, int]:
        """How many instances a node has, and about how many triangles they make."""
        node, accessors = self.json["nodes"][index], self.json.get("accessors", [])
        instances = max((accessors[n]["count"] for n in _instancing(node).values()), default=1)
        triangles = 0
        for primitive in self.json["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ():
            if (points := primitive["attributes"].get("POSITION")) is not None:
                corners = accessors[primitive.get("indices", points)]["count"]
                in_threes = primitive.get("mode", _TRIANGLES) <= _TRIANGLES
                faces = corners // 3 if in_threes else corners
                triangles += max(faces, accessors[points]["count"] // 3, 1)
        return max(instances, 1), max(instances, 1) * triangles

    def walk(self, roots: list[int]) -> Iterator[tuple[int, Points]]:
        """Yields each node beneath the roots, with its world matrix."""
        limits.check_scene(roots, self.children, self.counts)
        stack = [(root, np.eye(4)) for root in reversed(roots)]
        while stack:
            index, parent = stack.pop()
            node = self.json["nodes"][index]
            trs = {key: node[key] for key in ("translation", "rotation", "scale") if key in node}
            local = np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else _matrix(**trs)
            yield index, (world := parent @ local)
            stack += [(child, world) for child in reversed(self.children(index))]

    @property
    def root_nodes(self) -> list[int]:
        nodes = range(len(self.json.get("nodes", [])))
        return sorted(set(nodes) - {child for number in nodes for child in self.children(number)})

    def _joints(self, index: int) -> Points:
        """A skin's joint matrices: each joint's world matrix times its inverse bind matrix."""
        skin, worlds = self.json["skins"][index], self.worlds()
        joints = np.array([worlds[joint] for joint in skin["joints"]])
        if "inverseBindMatrices" not in skin:
            return joints
        inverse_bind = self.accessor(skin["inverseBindMatrices"])[: len(joints)].reshape(-1, 4, 4)
        return joints @ inverse_bind.transpose(0, 2, 1)

    def placed(self, index: int, world: Points) -> Iterator[Triangles]:
        node = self.json["nodes"][index]
        if "mesh" not in node:
            return
        trs = {key.lower(): self.accessor(n) for key, n in _instancing(node).items()}
        rows = zip(*trs.values(), strict=True)
        instances = [_matrix(**dict(zip(trs, row, strict=True))) for row in rows]
        mesh = self.mesh(node, self.joints(node["skin"]) if "skin" in node else None)
        # A skinned mesh's own node does not move it.
        for instance in instances or [np.eye(4)]:
            yield mesh.placed(instance if "skin" in node else world @ instance)


def _skinned(
    vertices: Points, names: Iterable[str], attribute: Callable[[str, int], Points], joints: Points
) -> tuple[Points, bool]:
    """Linear blend skinning: the posed vertices, and whether the pose mirrors the mesh."""
    blend, total = np.zeros((len(vertices), 3, 4)), np.zeros(len(vertices))
    for key in (key for key in names if key.startswith("JOINTS_")):
        numbers = attribute(key, len(vertices)).astype(np.int64)
        weights = attribute(key.replace("JOINTS", "WEIGHTS"), len(vertices))
        for number, weight in zip(numbers.T, weights.T, strict=True):
            blend += weight[:, None, None] * joints[np.where(weight, number, 0), :3]
            total += weight
    blend[total == 0], total[total == 0] = joints[0, :3], 1
    blend /= total[:, None, None]
    moved = np.einsum("nij,nj->ni", blend[..., :3], vertices) + blend[..., 3]
    return moved, bool(np.sign(np.linalg.det(blend[..., :3])).sum() < 0)


def _instancing(node: dict[str, Any]) -> dict[str, int]:
    given = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
    return {key: number for key, number in given.items() if not key.startswith("_")}


def read_gltf(path: Path) -> Triangles:
    try:
        with np.errstate(all="ignore"):
            mesh = _main_scene(path)
    except Refusal:
        raise
    except json.JSONDecodeError as error:
        raise Refusal(f"its JSON is cut short or damaged, at line {error.lineno}") from error
    except (
        LookupError,
        TypeError,
        AttributeError,
        ValueError,
        ArithmeticError,
        RecursionError,
        struct.error,
    ) as error:
        is_missing = isinstance(error, KeyError)
        what = f"lacks {error}" if is_missing else "has a value that glTF does not allow"
        raise Refusal(f"its description of the scene {what}") from error
    if not (np.isfinite(mesh.vertices).all() or np.isfinite(mesh.vertices[mesh.faces]).all()):
        raise Refusal("its nodes move vertices to places that are not finite")
    return mesh


def _main_scene(path: Path) -> Triangles:
    document = _Document(path)
    if scenes := document.json.get("scenes"):
        roots = scenes[document.json.get("scene", 0)].get("nodes", [])
        if len(scenes) > 1:
            warnings.warn(
                f"{path.name} has {len(scenes)} scenes; reading its main one", stacklevel=2
            )
    else:
        roots = document.root_nodes
    return joined([part for node in document.walk(roots) for part in document.placed(*node)])
