"""PLY, in text or binary.

This parser is ours because trimesh and Assimp misread concave polygons and map coordinates in
silence. plyfile reads them well, but is under the GPL and many times slower.
"""

from __future__ import annotations

import math
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.meshes.polygons import Indices, Triangles, from_strip, triangulated
from subtexel.meshes.tokens import CUT_SHORT, Tokens, decoded, runs

_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{"float": "f4", "double": "f8", "float16": "f2", "float32": "f4", "float64": "f8"},
    **{f"{sign}int{8 * n}": f"{sign or 'i'}{n}" for sign in ("", "u") for n in (1, 2, 4, 8)},
}
_STRUCT_CODES = {np.dtype(letter).str[1:]: letter for letter in "bBhHiIqQefd"}
"""The `struct` format character of each NumPy type code."""
_BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">"}
_BAD_LENGTH = f"a list has an impossible length, so {CUT_SHORT} or damaged"
_CORNERS = ("vertex_indices", "vertex_index")


@dataclass(frozen=True)
class Property:
    name: str
    kind: str
    count_kind: str | None
    """The type of a list's length, or None for a scalar."""


Element = tuple[int, list[Property]]
Offsets = dict[str, tuple[Property, Indices, Indices]]
"""For each property, where its values start in each row, and how many there are."""


class _Text:
    """The body of a text PLY file. Offsets count words."""

    def __init__(self, body: bytes, first_line: int) -> None:
        self.words = Tokens(decoded(body), first_line)
        self.end = len(self.words.all)

    def size(self, kind: str) -> int:
        return 1

    def take(self, offsets: Indices, kind: str, whole: bool) -> NDArray[Any]:
        return self.words.numbers(offsets, int if whole else float)

    def length_at(self, offset: int, kind: str) -> int:
        return int(self.words.number(offset, int))


class _Binary:
    """The body of a binary PLY file. Offsets count bytes."""

    def __init__(self, body: bytes, order: str) -> None:
        self._body, self._order, self.end = body, order, len(body)

    def size(self, kind: str) -> int:
        if kind not in _TYPES:
            raise Refusal(f"its header has a type {kind[:30]!r}, which PLY does not have")
        return int(_TYPES[kind][1])

    def take(self, offsets: Indices, kind: str, whole: bool) -> NDArray[Any]:
        count = self.end - self.size(kind) + 1
        if offsets.size and offsets.max() >= count:
            raise Refusal(CUT_SHORT)
        dtype = self._order + _TYPES[kind]
        at_each_byte: NDArray[Any] = np.ndarray(max(count, 0), dtype, self._body, 0, (1,))
        with np.errstate(invalid="ignore"):
            return at_each_byte[offsets].astype(np.int64 if whole else np.float64)

    def length_at(self, offset: int, kind: str) -> int:
        if offset + self.size(kind) > self.end:
            raise Refusal(CUT_SHORT)
        value = struct.unpack_from(self._order + _STRUCT_CODES[_TYPES[kind]], self._body, offset)[0]
        return int(value) if math.isfinite(value) else -1


def _locate_properties(
    body: _Text | _Binary, starts: Indices, properties: list[Property]
) -> tuple[Offsets, Indices]:
    """Locates every property in the rows at `starts`, all at once, and where each row ends."""
    offsets, at = {}, starts
    for each in properties:
        counts = np.ones(len(at), np.int64)
        if each.count_kind:
            counts = body.take(at, each.count_kind, True)
            at = at + body.size(each.count_kind)
            if len(counts) and not 0 <= counts.min() <= counts.max() <= body.end:
                raise Refusal(_BAD_LENGTH)
        offsets[each.name] = each, at, counts
        at = at + counts * body.size(each.kind)
    return offsets, at


def _in_sequence(body: _Text | _Binary, elements: dict[str, Element]) -> dict[str, Offsets]:
    """Locates every element's properties, where each row starts at the end of the last."""
    found, at = {}, 0
    for name, (count, properties) in elements.items():
        if count > body.end - at:
            raise Refusal(CUT_SHORT)
        starts = _row_starts(body, at, count, properties)
        found[name], ends = _locate_properties(body, starts, properties)
        if (at := int(ends[-1])) > body.end:
            raise Refusal(CUT_SHORT)
    return found


def _row_starts(body: _Text | _Binary, at: int, count: int, properties: list[Property]) -> Indices:
    # Most often every row is as long as the first.
    length = int(_locate_properties(body, np.array([at]), properties)[1][0]) - at
    if at + count * length <= body.end:
        starts = at + length * np.arange(count)
        with suppress(Refusal):
            if (_locate_properties(body, starts, properties)[1] == starts + length).all():
                return starts
    found = []
    steps = [
        (p.count_kind, body.size(p.count_kind or p.kind), body.size(p.kind)) for p in properties
    ]
    for _ in range(count):
        found.append(at)
        for count_kind, first, each in steps:
            length = body.length_at(at, count_kind) if count_kind else 0
            if not 0 <= length <= body.end:
                raise Refusal(_BAD_LENGTH)
            at += first + length * each
    return np.array(found)


def _by_lines(body: _Text, elements: dict[str, Element]) -> dict[str, Offsets]:
    """Locates every element's properties, where each row is a line. Extra values are ignored."""
    (starts, sizes), found = body.words.rows, {}
    for name, (count, properties) in elements.items():
        if count > len(starts):
            raise Refusal(CUT_SHORT)
        found[name], ends = _locate_properties(body, starts[:count], properties)
        body.words.check_lengths(starts[:count], ends > (starts + sizes)[:count])
        starts, sizes = starts[count:], sizes[count:]
    return found


def _header(text: str) -> tuple[str, dict[str, Element]]:
    encoding = ""
    elements: dict[str, Element] = {}
    properties: list[Property] = []
    for number, line in enumerate(text.split("\n"), 1):
        match line.partition("#")[0].split():
            case ["format", encoding, *_]:
                pass
            case ["element", name, count, *_] if re.fullmatch(r"\+?[0-9]{1,18}", count):
                elements[name] = int(count), (properties := [])
            case ["property", "list", count_kind, kind, name]:
                properties.append(Property(name, kind, count_kind))
            case ["property", kind, *_, name] if kind != "list":
                properties.append(Property(name, kind, None))
            case ["element" | "property", *_]:
                raise Refusal(f"line {number} of its header is {line[:40]!r}, which is not PLY")
    return encoding, {name: each for name, each in elements.items() if all(each)}


def read_ply(content: bytes) -> Triangles:
    end = re.search(rb"end_header[ \t]*(\r\n|\n|\r)", content)
    header = decoded(content[: end.end()]) if end else ""
    if not end or not re.match(r"\s*(ply|PLY)\s", header):
        raise Refusal("it does not have a PLY header")
    (encoding, elements), rest = _header(header), content[end.end() :]
    if not elements.keys() & {"face", "tristrips"}:
        raise Refusal("it is a point cloud, with no faces")
    body: _Text | _Binary
    if encoding in _BYTE_ORDERS:
        body = _Binary(rest, _BYTE_ORDERS[encoding])
        offsets = _in_sequence(body, elements)
    else:
        body = _Text(rest, header.count("\n") + 1)
        try:
            offsets = _by_lines(body, elements)
        except Refusal as by_lines:  # rows may run over several lines, or share one
            try:
                offsets = _in_sequence(body, elements)
            except Refusal:
                raise by_lines from None

    def column(element: str, *names: str) -> tuple[NDArray[Any], Indices]:
        name = next((name for name in names if name in offsets.get(element, {})), None)
        if name is None:
            raise Refusal(f"its header gives each {element} no {names[0]}")
        each, starts, counts = offsets[element][name]
        size = body.size(each.kind)
        at = np.repeat(starts, counts) + size * runs(0 * starts, counts)
        return body.take(at, each.kind, names == _CORNERS), counts

    corners, counts = column("face", *_CORNERS) if "face" in offsets else (np.zeros(0, int),) * 2
    if "tristrips" in offsets:
        numbers, lengths = column("tristrips", *_CORNERS)
        breaks = np.union1d(np.flatnonzero(numbers < 0), np.cumsum(lengths))
        faces = np.concatenate([from_strip(s[s >= 0]) for s in np.split(numbers, breaks)])
        corners, counts = np.append(corners, faces), np.append(counts, np.full(len(faces), 3))
    axes = [column("vertex", axis) for axis in "xyz"]
    if any((lengths != 1).any() for _, lengths in axes):
        raise Refusal("its header makes a vertex's coordinate a list")
    return triangulated(np.stack([values for values, _ in axes], 1), corners, counts)
