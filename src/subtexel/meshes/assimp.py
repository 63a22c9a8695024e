"""3MF, COLLADA and FBX, through Assimp."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections import defaultdict
from pathlib import Path
from xml.parsers import expat

import numpy as np

from subtexel.base.arguments import Refusal, check_fits
from subtexel.base.extras import require
from subtexel.meshes import assimp_child, limits
from subtexel.meshes.polygons import Triangles, joined, triangulated

_CAUSES = {
    assimp_child.UNREADABLE: (
        "it holds no faces, or is cut short, or is a version that Assimp cannot read"
    ),
    assimp_child.NOT_UTF8: "a name in it is not UTF-8, which Assimp needs; export it as glTF",
    assimp_child.LINES: "it holds lines or points, which Assimp cannot skip; export it as glTF",
    assimp_child.TOO_MANY: f"its scene has over {limits.MAX_NODES:,} nodes, which is the limit",
}
_TIMEOUT, _TIMEOUT_PER_MEGABYTE = 30, 10
"""Assimp's time limit. It needs under a hundredth of this for a sound file."""


def _check_links(content: bytes, node_tags: tuple[str, ...], link: str, target: str) -> None:
    """Rejects cyclic or vast instancing in XML, since Assimp copies a node for every `link`."""
    if link.encode() not in content.replace(b"\0", b""):
        return
    children: dict[str, list[str]] = defaultdict(list)
    ancestors = [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in node_tags:
            name = attributes.get("id") or f"at byte {parser.CurrentByteIndex}"
            children[ancestors[-1]].append(name)
            ancestors.append(name)
            if alias := attributes.get("name"):  # Assimp falls back on a node's name
                aliases.setdefault(alias, name)
        elif tag == link and not any(key.endswith(":path") for key in attributes):
            children[ancestors[-1]].append(attributes.get(target, "?").removeprefix("#") or "?")

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] in node_tags:
            ancestors.pop()

    aliases: dict[str, str] = {}
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, ValueError, LookupError):
        return  # Assimp's parser is more lenient, so let it judge the file

    def below(name: str) -> list[str]:
        return children.get(name) or children.get(aliases.get(name, name), [])

    for root in children[""]:
        limits.check_scene([root], below)


def _check_scene(path: Path) -> None:
    if path.suffix.lower() == ".dae":
        _check_links(path.read_bytes(), ("node", "visual_scene"), "instance_node", "url")
    elif path.suffix.lower() == ".3mf" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                if re.search(r"(?i)\.model$", member.filename):
                    check_fits("its model", [member.file_size], 1)
                    _check_links(archive.read(member), ("object",), "component", "objectid")


def read_with_assimp(path: Path) -> Triangles:
    require("assimp_py", "mesh", f"reading {path.suffix}")
    _check_scene(path)
    seconds = _TIMEOUT + _TIMEOUT_PER_MEGABYTE * path.stat().st_size / 1e6
    with tempfile.TemporaryDirectory() as folder:
        words = [assimp_child.__file__, path.absolute(), folder, limits.MAX_NODES]
        try:
            code = subprocess.run(
                [sys.executable, "-P", *map(str, words)],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=seconds,
            ).returncode
        except subprocess.TimeoutExpired:
            raise Refusal(f"Assimp had not read it after {seconds:.0f} seconds") from None
        if code:
            raise Refusal(_CAUSES.get(code, "it made Assimp crash, so it is probably damaged"))
        with np.load(Path(folder, "scene.npz")) as scene:
            numbers, matrices = scene["numbers"].tolist(), scene["matrices"]
            meshes = {
                n: triangulated(scene[f"vertices{n}"], scene[f"indices{n}"]) for n in set(numbers)
            }
    count = sum(len(meshes[number].faces) for number in numbers)
    limits.check_count("triangles", count, limits.MAX_TRIANGLES)
    return joined([meshes[n].placed(matrix) for n, matrix in zip(numbers, matrices, strict=True)])
