"""OBJ, OFF and STL: lists of vertices and polygons.

These parsers are ours because every library misreads ordinary files in silence. trimesh and libigl
cut concave polygons as fans. Assimp rounds to float32, which moves a building in map coordinates
by half a metre. tinyobjloader's arrays are wrong under NumPy 2, and trimesh and libigl find no
faces in a binary STL that leaves its count at 0.
"""

from __future__ import annotations

import re
import warnings

import numpy as np

from subtexel.base.arguments import Refusal
from subtexel.meshes.polygons import Triangles, triangulated
from subtexel.meshes.tokens import CUT_SHORT, JOIN, Tokens, decoded, runs

_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_XYZ = np.arange(3)


def _without_comments(text: str) -> str:
    """Strips # comments, but not -1.#IND, a NaN from Windows that must not pass for -1."""
    return re.sub(r"#(?<!1\.#).*", "", text) if "#" in text else text


def read_obj(content: bytes) -> Triangles:
    text = _without_comments(decoded(content))
    if "\\" in text:
        text = re.sub(
            r"(?m)^[ \t]*[vf][ \t](?:.*\\[ \t]*\n)+",
            lambda lines: re.sub(r"\\[ \t]*\n", JOIN, lines[0]),
            text,
        )
    words = Tokens(re.sub(r"/\S*", "", text))  # of v/vt/vn, keep only the vertex index
    starts, sizes = words.rows
    keys = words.all[starts]
    if (keys == "surf").any():
        warnings.warn("the mesh has free-form surfaces, which are left out", stacklevel=2)
    is_vertex, is_face = keys == "v", (keys == "f") | (keys == "fo")
    words.check_lengths(starts, is_vertex & (sizes < 4))
    vertices = words.numbers(starts[is_vertex, None] + 1 + _XYZ)
    counts = sizes[is_face] - 1
    indices = words.numbers(runs(starts[is_face] + 1, counts), int)
    defined = np.repeat(np.cumsum(is_vertex)[is_face], counts)  # negative indices count back
    return triangulated(vertices, np.where(indices < 0, indices + defined, indices - 1), counts)


def read_off(content: bytes) -> Triangles:
    """Reads OFF. What follows a vertex or a face on its line is a colour, and is ignored."""
    if re.match(rb"\s*(\w*OFF\s+BINARY|\w*[4n]OFF)", content):
        raise Refusal("binary, 4-D and n-D OFF are not supported; save it as plain OFF or PLY")
    # The keyword is optional, and the counts may follow it with no space.
    text = re.sub(r"(?m)^[ \t]*(ST)?C?N?OFF", "", _without_comments(decoded(content)), count=1)
    words = Tokens(text)
    starts, sizes = words.rows
    words.check_lengths(starts[:1], sizes[:1] < 2)
    points, polygons = (max(words.number(k, int), 0) for k in (0, 1))
    if len(starts) < 1 + points + polygons:
        raise Refusal(CUT_SHORT)
    words.check_lengths(starts[1 : 1 + points], sizes[1 : 1 + points] < 3)
    vertices = words.numbers(starts[1 : 1 + points, None] + _XYZ)

    starts, sizes = starts[1 + points :], sizes[1 + points :]
    firsts, row = starts[:polygons].copy(), 0
    if len(starts) > polygons:  # a face may run over several lines
        for face in range(polygons):
            if row >= len(starts):
                raise Refusal(CUT_SHORT)
            firsts[face] = starts[row]
            last = starts[row] + max(words.number(starts[row], int), 0)
            row = int(np.searchsorted(starts, last, "right"))
    counts = words.numbers(firsts, int)
    room = np.diff(firsts, append=len(words.all)) - 1
    words.check_lengths(firsts, (counts < 0) | (counts > room))
    return triangulated(vertices, words.numbers(runs(firsts + 1, counts), int), counts)


def read_stl(content: bytes) -> Triangles:
    """Reads text or binary STL. A binary file may start with "solid" too."""
    start = decoded(content[:4096]).lower()
    if re.match(r"\s*(solid|facet)", start) and "\0" not in (text := decoded(content)):
        return _text_stl(text.lower())
    return _binary_stl(content)


def _binary_stl(content: bytes) -> Triangles:
    """Reads binary STL, which may be padded, leave its count at 0, or count only its first body."""
    room, spare = divmod(len(content) - 84, _STL_FACET.itemsize)
    count = int.from_bytes(content[80:84], "little") or room
    if not 0 <= count <= room:
        raise Refusal(f"{CUT_SHORT}, or is not an STL file")
    corners = np.frombuffer(content, _STL_FACET, room, 84)["corners"]
    if room > count and np.ptp(np.frombuffer(content, "u1", offset=84 + 50 * count)[:-1]):
        more = corners[count:]
        is_whole = not spare and np.isfinite(more).all()
        what = "they are all read" if is_whole else "what follows those is left out"
        warnings.warn(
            f"the STL file counts {count} triangles, with room for {room}; {what}", stacklevel=2
        )
        count = room if is_whole else count
    with np.errstate(invalid="ignore"):
        return triangulated(corners[:count], np.arange(3 * count))


def _text_stl(text: str) -> Triangles:
    last = max(text.rfind("endsolid"), text.rfind("end solid"), 0)
    if "facet" in text[last:].partition("\n")[2]:
        raise Refusal(CUT_SHORT)
    # A solid's name is any text, up to the end of its line or, in a file of one line, a facet.
    words = Tokens(re.sub(r"solid\b(?!.*\bouter\s+loop\b).*", "", text))
    loops = np.flatnonzero((words.all[:-1] == "outer") & (words.all[1:] == "loop"))
    vertex_words = np.flatnonzero(words.all == "vertex")
    vertex_words = vertex_words[vertex_words > loops[0]] if len(loops) else vertex_words[:0]
    counts = np.diff(np.searchsorted(vertex_words, loops), append=len(vertex_words))
    vertices = words.numbers(vertex_words[:, None] + 1 + _XYZ)
    return triangulated(vertices, np.arange(len(vertex_words)), counts)
