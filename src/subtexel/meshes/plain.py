"""OBJ, OFF, STL and PLY: lists of vertices and polygons.

The libraries that read these either cut concave polygons as fans, or round to float32, which
moves a building in map coordinates by half a metre. So only the cutting is handed to one.
"""

from __future__ import annotations

import codecs
import io
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.meshes.polygons import Triangles, from_strip, triangulated

_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", 9), ("spare", "<u2")])
_PLY_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{"float": "f4", "double": "f8"},
}
_CUT_SHORT = "it is cut short"


def _text(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig", "replace").rstrip("\0\x1a")


def _rows(content: bytes) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any, with its number."""
    held: list[str] = []
    for number, line in enumerate(io.StringIO(_text(content), None), 1):
        words = held + line.partition("#")[0].split()
        held = []
        if words and words[-1].endswith("\\") and words[0] in ("v", "f"):
            held = [*words[:-1], *words[-1][:-1].split()]
        elif words:
            yield number, words


def _numbers(kind: Callable[[str], Any], words: list[str], count: int, line: int) -> list[Any]:
    try:
        return [kind(words[k]) for k in range(count)]
    except (ValueError, IndexError):
        raise Refusal(
            f"line {line} should have {count} numbers, not {' '.join(words)[:40]!r}"
        ) from None


def read_obj(content: bytes) -> Triangles:
    vertices: list[list[float]] = []
    corners, sizes, curved = [], [], False
    for line, (key, *words) in _rows(content):
        if key == "v":
            vertices.append(_numbers(float, words, 3, line))
        elif key in ("f", "fo"):
            numbers = _numbers(int, [word.partition("/")[0] for word in words], len(words), line)
            corners += [n + len(vertices) if n < 0 else n - 1 for n in numbers]
            sizes.append(len(numbers))
        curved |= key == "surf"
    if curved:
        warnings.warn("the mesh has free-form surfaces, which are left out", stacklevel=2)
    return triangulated(vertices, corners, sizes)


def read_off(content: bytes) -> Triangles:
    if re.match(rb"\s*(\w*OFF\s+BINARY|\w*[4n]OFF)", content):
        raise Refusal("binary, 4-D and n-D OFF are not supported; save it as plain OFF or PLY")
    # The keyword is optional, and the counts may follow it with no space.
    rows = _rows(
        re.sub(rb"(?m)^(\xef\xbb\xbf)?[ \t]*(ST)?C?N?OFF", b"", _text(content).encode(), count=1)
    )
    try:
        line, words = next(rows)
        points, polygons = _numbers(int, words, 2, line)
        vertices, corners, sizes = [], [], []
        for _ in range(points):
            line, words = next(rows)
            vertices.append(_numbers(float, words, 3, line))
        for _ in range(polygons):
            line, words = next(rows)
            sizes += _numbers(int, words, 1, line)
            corners += _numbers(int, words[1:], sizes[-1], line)
    except StopIteration:
        raise Refusal(_CUT_SHORT) from None
    return triangulated(vertices, corners, sizes)


def read_stl(content: bytes) -> Triangles:
    """A binary file may start with "solid" too, be padded, or leave its count at 0."""
    text = _text(content).lower()
    if "\0" in text or not re.match(r"\s*(solid|facet)", text):
        room = (len(content) - 84) // _STL_FACET.itemsize
        count = int.from_bytes(content[80:84], "little") or room
        if not 0 <= count <= room:
            raise Refusal(f"{_CUT_SHORT}, or is not an STL file")
        points = np.frombuffer(content, _STL_FACET, count, 84)["corners"].reshape(-1, 3)
        return triangulated(points, np.arange(len(points)))
    if "facet" in text.rpartition("endsolid")[2].partition("\n")[2]:
        raise Refusal(_CUT_SHORT)
    vertices, sizes = [], []
    for line, (key, *words) in _rows(re.sub(r"[ \t](?=vertex\s|outer loop)", "\n", text).encode()):
        if key == "outer":
            sizes.append(0)
        elif key == "vertex" and sizes:
            vertices.append(_numbers(float, words, 3, line))
            sizes[-1] += 1
    return triangulated(vertices, np.arange(len(vertices)), sizes)


class _PlyBody:
    """The numbers after the header. Text is first turned into binary doubles."""

    def __init__(self, body: bytes, encoding: str) -> None:
        self._order = {"binary_little_endian": "<", "binary_big_endian": ">"}.get(encoding, "")
        self._data = (
            body if self._order else np.array(body.rstrip(b"\0\x1a").split(), "f8").tobytes()
        )
        self._at = 0

    def _dtype(self, name: str) -> np.dtype[Any]:
        return np.dtype(
            self._order + np.dtype(_PLY_TYPES.get(name, name)).char if self._order else "f8"
        )

    def _take(self, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        start, self._at = self._at, self._at + dtype.itemsize * count
        if not start <= self._at <= len(self._data):
            raise Refusal(_CUT_SHORT)
        return np.frombuffer(self._data, dtype, count, start)

    def _row(self, properties: list[list[str]]) -> list[NDArray[Any]]:
        row = []
        for *kinds, _ in properties:
            length = int(self._take(self._dtype(kinds[1]), 1)[0]) if kinds[0] == "list" else 1
            row.append(self._take(self._dtype(kinds[-1]), length))
        return row

    def element(self, count: int, properties: list[list[str]]) -> dict[str, Any]:
        """For each property, an array for each row."""
        if not (count and properties):
            return {}
        # Most often every row is like the first, and then all can be read at once.
        start, fields = self._at, []
        for number, (kinds, values) in enumerate(
            zip(properties, self._row(properties), strict=True)
        ):
            if kinds[0] == "list":
                fields.append((f"length{number}", self._dtype(kinds[1]), ()))
            fields.append((str(number), values.dtype, values.shape))
        self._at, layout = start, np.dtype(fields)
        if start + count * layout.itemsize <= len(self._data):
            rows = self._take(layout, count)
            if all(np.ptp(rows[name]) == 0 for name, *_ in fields if name.startswith("length")):
                return {kinds[-1]: rows[str(number)] for number, kinds in enumerate(properties)}
        self._at = start
        columns = zip(*(self._row(properties) for _ in range(count)), strict=True)
        return {kinds[-1]: column for kinds, column in zip(properties, columns, strict=True)}


def read_ply(content: bytes) -> Triangles:
    end = re.search(rb"end_header[ \t]*(\r\n|\n|\r)", content)
    header = [words for _, words in _rows(content[: end.start()])] if end else []
    if not end or header[:1] not in ([["ply"]], [["PLY"]]):
        raise Refusal("it does not have a PLY header")
    encoding = next(words[1] for words in header if words[0] == "format")
    layouts: list[tuple[str, int, list[list[str]]]] = []
    for key, *words in header:
        if key == "element":
            layouts.append((words[0], int(words[1]), []))
        elif key == "property":
            layouts[-1][2].append(words)
    if not any(count and name in ("face", "tristrips") for name, count, _ in layouts):
        raise Refusal("it is a point cloud, with no faces")
    body = _PlyBody(content[end.end() :], encoding)
    elements = {name: body.element(count, properties) for name, count, properties in layouts}

    def lists(name: str) -> Any:
        found = elements.get(name, {})
        return found.get("vertex_indices", found.get("vertex_index", []))

    faces = lists("face")
    corners, sizes = [np.concatenate(faces)] if len(faces) else [], list(map(len, faces))
    for strips in lists("tristrips"):
        for strip in np.split(strips, np.flatnonzero(strips < 0)):
            corners.append(from_strip(strip[strip >= 0]).ravel())
            sizes += [3] * (len(corners[-1]) // 3)
    vertices = np.hstack([np.reshape(elements["vertex"][axis], (-1, 1)) for axis in "xyz"])
    return triangulated(vertices, np.concatenate(corners), sizes)
