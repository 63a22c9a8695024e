"""Each parser that is ours, with generated files to start from, and what it may do with any bytes.

python tests/support/parsers.py NAME [-max_total_time=600]        fuzzes one with atheris
"""

import base64
import json
import struct
import sys
import tempfile
import warnings
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np

if __name__ == "__main__":
    import atheris

with atheris.instrument_imports(["subtexel"]) if __name__ == "__main__" else nullcontext():
    from subtexel.base.arguments import Refusal
    from subtexel.base.atomic import replacing
    from subtexel.io.formats import dds, headerless, ktx2, pfm
    from subtexel.io.formats.texels import texels_of
    from subtexel.io.geo import ascii_grid, sidecars
    from subtexel.io.geo.points import read_points
    from subtexel.io.raster import Raster
    from subtexel.meshes import assimp
    from subtexel.meshes.files import read_mesh

POINTS = [(0, 0, 0), (4, 0, 0), (1, 1, 0), (0, 4, 0), (0, 0, 4.5)]
POLYGONS = [(0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)]
COUNTED = [(len(polygon), *polygon) for polygon in POLYGONS]
CORNERS = np.array(POINTS, "<f4")[[polygon[:3] for polygon in POLYGONS]]


def lines(rows, start=""):
    return "".join(f"{start}{' '.join(map(str, row))}\n" for row in rows)


def ply(encoding, element="face"):
    head = f"ply\nformat {encoding} 1.0\nelement vertex 5\n" + lines("xyz", "property float ")
    head += f"element {element} 5\nproperty list uchar int vertex_indices\nend_header\n"
    if encoding == "ascii":
        return head + lines(POINTS) + lines(COUNTED)
    rows = [struct.pack(f"<B{row[0]}i", *row) for row in COUNTED]
    return head.encode() + np.array(POINTS, "<f4").tobytes() + b"".join(rows)


def gltf(binary=False, **more):
    data = CORNERS.tobytes() + np.eye(4, dtype="<f4").tobytes() + bytes(range(15)) + bytes(61)
    kinds = [
        (0, 15, "VEC3", 5126),
        (180, 1, "MAT4", 5126),
        (244, 15, "SCALAR", 5121),
        (260, 15, "VEC4", 5121),
    ]
    accessors = [
        {
            "bufferView": 0,
            "byteOffset": start,
            "count": count,
            "type": kind,
            "componentType": number,
        }
        for start, count, kind, number in kinds
    ]
    sparse = {
        "count": 1,
        "indices": {"bufferView": 0, "componentType": 5121},
        "values": {"bufferView": 0},
    }
    accessors.append({"count": 15, "type": "VEC3", "componentType": 5126, "sparse": sparse})
    attributes = {"POSITION": 0, "JOINTS_0": 3, "WEIGHTS_0": 3}
    primitive = {"attributes": attributes, "indices": 2, "mode": 4, "targets": [{"POSITION": 4}]}
    text = json.dumps(
        {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0]}],
            "nodes": [
                {"children": [1], "scale": [1, 2, 3]},
                {"mesh": 0, "rotation": [0, 0, 1, 1], **more},
            ],
            "skins": [{"joints": [0], "inverseBindMatrices": 1}],
            "meshes": [{"primitives": [primitive], "weights": [0.5]}],
            "accessors": accessors,
            "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
            "buffers": [
                {} if binary else {"uri": f"data:;base64,{base64.b64encode(data).decode()}"}
            ],
        },
        separators=",:",
    ).encode()
    if not binary:
        return text
    return b"glTF" + struct.pack("<3I4s", 2, 0, len(text), b"JSON") + text + bytes(8) + data


def mesh(path):
    found = read_mesh(path)
    assert found.faces.shape[1:] == (3,) and np.isfinite(found.vertices[found.faces]).all()


def world_file(path):
    found = sidecars.placed_by_world_file(Raster(np.zeros((1, 1))), path.with_suffix(".png"))
    assert np.isfinite(found.transform).all()


FACETS = "".join(
    f"facet normal 0 0 0\nouter loop\n{lines(c, 'vertex ')}endloop\nendfacet\n" for c in CORNERS
)
INSTANCES = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}}


def textures(write):
    """A chain of colours, and a volume of half floats."""
    chains = [np.ones((2 >> n, 3 >> n, 3), "u1") for n in (0, 1)], [np.ones((2, 2, 2, 1), "f2")]
    with tempfile.TemporaryDirectory() as folder:
        for levels in chains:
            with replacing(path := Path(folder, "a")) as draft:
                write(draft, texels_of(list(map(Raster, levels)), None))
            yield path.read_bytes()


PARSERS = {
    "ktx2": (ktx2.read_ktx2, list(textures(ktx2.write_ktx2))),
    "dds": (dds.read_dds, list(textures(dds.write_dds))),
    "obj": (mesh, [lines(POINTS, "v ") + "f 1/1 4//2 \\\n3 2 # a\n" + lines([(-1, -2, -3)], "f ")]),
    "off": (
        mesh,
        [
            "OFF\n5 5 0\n" + lines(POINTS) + lines(COUNTED),
            "COFF 5 1\n" + lines(POINTS) + "3 0 1\n2",
        ],
    ),
    "stl": (
        mesh,
        [
            f"solid a\n{FACETS}endsolid a\n",
            bytes(80) + b"\4\0\0\0" + b"".join(bytes(12) + c.tobytes() + bytes(2) for c in CORNERS),
        ],
    ),
    "ply": (
        mesh,
        [ply(kind, e) for kind in ("ascii", "binary_little_endian") for e in ("face", "tristrips")],
    ),
    "gltf": (mesh, [gltf(), gltf(binary=True), gltf(skin=0), gltf(extensions=INSTANCES)]),
    "dae": (
        assimp._check_scene,
        ['<a><node id="a"><instance_node url="#b"/></node><node id="b" name="c"/></a>'],
    ),
    "pfm": (pfm.read_pfm, [b"PF\n2 1\n-1.0\n" + bytes(24), b"Pf 1 2 1\n" + bytes(8)]),
    "asc": (
        ascii_grid.ascii_grid_type,
        ["ncols 2\nnrows 2\ncellsize 1\nNODATA_value -9\n1 2,5\n-9 4e1\n"],
    ),
    "r16": (lambda path: headerless.read_headerless(path, None), [bytes(range(32))]),
    "pgw": (world_file, ["2\n0\n0\n-2\n100,5\n200\n"]),
    "csv": (
        lambda path: read_points(path, (1, 2, 3)),
        [
            'id,x,y\n"a b",1.5,-2e3\n,,\n',
            "A title\nlon (W);lat\n1.234,5;2,5\n".encode("utf-16"),
            "row\tcol\n1 000\tNA",
        ],
    ),
}


def seeds(name):
    return [seed.encode() if isinstance(seed, str) else seed for seed in PARSERS[name][1]]


def attempt(name, folder, content):
    """Returns whether the content parsed. Any error but our own refusal is raised."""
    path = Path(folder, f"a.{name}")
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        try:
            PARSERS[name][0](path)
        except ValueError as error:
            if content and not any(isinstance(e, Refusal) for e in (error, error.__cause__)):
                raise
            return False
    return True


if __name__ == "__main__":
    chosen, *flags = sys.argv[1:]
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as scratch:
        for number, seed in enumerate(seeds(chosen)):
            Path(corpus, str(number)).write_bytes(seed)
        words = [sys.argv[0], corpus, "-timeout=10", "-rss_limit_mb=1500", *flags]
        atheris.Setup(words, partial(attempt, chosen, scratch))
        atheris.Fuzz()
