"""Mesh files, as exporters really write them."""

import base64
import json
import re
import struct
import zipfile

import DracoPy
import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.meshes.files import read_mesh
from subtexel.meshes.polygons import triangulated
from support import assert_close, cube

# A letter U, with a corner in the middle of a side, stood 1 high: 7 in volume and 30 in area.
OUTLINE = [(0, 0), (1.5, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
POINTS = np.array([(x, y, z) for z in (0, 1) for x, y in OUTLINE])
POLYGONS = [[*range(8, -1, -1)], [*range(9, 18)]]
POLYGONS += [[k, (k + 1) % 9, (k + 1) % 9 + 9, k + 9] for k in range(9)]
FAR = POINTS + np.array([500000.25, 4900000.25, 0])


def measures(mesh):
    """Volume and area."""
    a, b, c = (mesh.vertices - mesh.vertices.mean(0))[mesh.faces].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    return (a * normals).sum() / 6, np.linalg.norm(normals, axis=1).sum() / 2


def lines(rows, start="", end=""):
    return "".join(f"{start}{' '.join(map(str, row))}{end}\n" for row in rows)


COUNTED = [[len(polygon), *polygon] for polygon in POLYGONS]
OBJ = lines(FAR, "v ") + lines([np.add(polygon, 1) for polygon in POLYGONS], "f ")
OFF = "18 11 0\n" + lines(FAR) + lines(COUNTED)


def ply(encoding, name="vertex_indices", newline="\n"):
    head = f"ply\nformat {encoding} 1.0\ncomment by us\nelement vertex 18\nproperty uchar red\n"
    head += "property double x\nproperty float64 y\nproperty double z\nelement face 11\n"
    head += f"property list uint8 int {name}\nproperty short flags\nelement edge 0\nend_header\n"
    head = head.replace("\n", newline).encode()
    if encoding == "ascii":
        return head + (lines(FAR, "7 ") + lines(COUNTED, end=" -1")).encode()
    order = "<" if "little" in encoding else ">"
    body = [struct.pack(f"{order}B3d", 10, *point) for point in FAR]
    return head + b"".join(body + [struct.pack(f"{order}B{row[0]}ih", *row, -1) for row in COUNTED])


TEXTS = {
    "plain.obj": OBJ,
    "relative.obj": lines(FAR, "v ", " 1 0.5 0")
    + lines([[f"{n - 18}/1/1" for n in p] for p in POLYGONS], "f "),
    "lines.obj": "mtllib gone.mtl\ng a\n" + OBJ + "l 1 2\np 3\nf 1 2 # an edge\n",
    "continued.obj": OBJ.replace("f 10 11", "f 10 \\\n11").replace("\n", "\r\n"),
    "wide.obj": OBJ.encode("utf-16"),
    "plain.off": "OFF\n# a comment\n\n" + OFF,
    "joined.off": "OFF" + OFF,
    "bare.off": OFF,
    "coloured.off": "COFF\n18 11 0\n"
    + lines(FAR, end=" 1 0 0 1")
    + lines(COUNTED, end=" 0.5 0.5 0.5"),
    "wrapped.off": "OFF\n18 11 0\n"
    + lines(FAR)
    + "".join(lines([row[:3], row[3:]]) for row in COUNTED),
    "surplus.ply": ply("ascii").replace(b" -1\n", b" -1 0 0\n"),
    "windows.ply": ply("ascii").replace(b" -1\n", b" -1.#IND\n"),
    "wrapped.ply": ply("ascii").replace(b" -1\n", b"\n-1 "),
    "text.ply": ply("ascii", "vertex_index", "\r\n"),
    "little.ply": ply("binary_little_endian"),
    "big.ply": ply("binary_big_endian") + b"\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TEXTS)
def test_concave_polygons_far_from_the_origin(tmp_path, name):
    content = TEXTS[name]
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    mesh = read_mesh(tmp_path / name)
    assert measures(mesh) == pytest.approx((7, 30)) and (mesh.vertices == FAR).all()
    gap = st.Field.from_mesh(tmp_path / name, 17).sample(FAR[0] + (1.5, 2, 0.5))
    assert gap == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("start", range(9))
@pytest.mark.parametrize("winding", [1, -1])
def test_a_concave_polygon_keeps_its_area_its_side_and_every_edge(start, winding):
    mesh = triangulated(POINTS[:9, [2, 0, 1]], np.roll(np.arange(9), start)[::winding], 9)
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    areas = winding * np.cross(b - a, c - a)[:, 0] / 2
    assert (
        areas.min() >= 0
        and areas.sum() == pytest.approx(7)
        and set(mesh.faces.flat) == set(range(9))
    )


def test_ply_strips(tmp_path):
    vertices, quads = cube()
    strips = np.c_[quads[:, [0, 1, 3, 2]], np.full(6, -1)].astype("<i4")
    head = "ply\nformat binary_little_endian 1.0\nelement vertex 8\n" + lines(
        "xyz", "property float "
    )
    head += "element tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    body = vertices.astype("<f4").tobytes() + struct.pack("<i", strips.size) + strips.tobytes()
    (tmp_path / "a.ply").write_bytes(head.encode() + body)
    assert measures(read_mesh(tmp_path / "a.ply")) == pytest.approx((8, 24))


BOX = trimesh.creation.box((1, 2, 3))
BINARY, ASCII = BOX.export(file_type="stl"), BOX.export(file_type="stl_ascii")


@pytest.mark.parametrize(
    "content",
    [
        BINARY + bytes(2),
        b"solid" + BINARY[5:],
        BINARY[:80] + bytes(4) + BINARY[84:],
        ASCII.upper().replace("\n", "\r\n").encode(),
        ASCII.replace("solid", "solid facet café", 1).encode("cp1252") + b"\0\0",
        ASCII.replace("\nvertex", " vertex").encode(),
        ASCII.rpartition("endsolid")[0].encode() + b"endsolid facet",
        ASCII.replace("endsolid", "end solid").encode(),
        BINARY + bytes(150),
    ],
)
def test_stl(tmp_path, content):
    (tmp_path / "a.stl").write_bytes(content)
    assert measures(read_mesh(tmp_path / "a.stl")) == pytest.approx((6, 22))


def test_a_binary_stl_whose_count_is_too_low(tmp_path):
    (tmp_path / "a.stl").write_bytes(BINARY[:80] + struct.pack("<I", 5) + BINARY[84:])
    with pytest.warns(UserWarning, match="counts 5 triangles, with room for 12"):
        assert measures(read_mesh(tmp_path / "a.stl")) == pytest.approx((6, 22))


@pytest.mark.parametrize("word", ["1,5", "-1.#IND", "x"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obj", "# a comment\n\n" + OBJ.replace("v 500001.75", "v \\\n500001.75")),
        ("a.off", "OFF\n\n" + OFF),
        ("a.ply", ply("ascii").decode()),
        ("a.stl", ASCII),
    ],
)
def test_a_number_that_cannot_be_read_is_named_with_its_line(tmp_path, name, text, word):
    rows = text.split("\n")
    numbered = [
        n for n, row in enumerate(rows) if re.search(r"\d \S*\d$", row) and "normal" not in row
    ]
    for n in (numbered[3], numbered[-1]):
        words = rows[n].split()
        words[-2 if name == "a.ply" else -1] = word
        (tmp_path / name).write_text(
            "\r\n".join([*rows[:n], " ".join(words), *rows[n + 1 :]]), newline=""
        )
        with pytest.raises(ValueError, match=f"(?i)line {n + 1} has '{word}'"):
            read_mesh(tmp_path / name)


class Gltf:
    """A unit cube, in pieces that a test may change."""

    def __init__(self):
        self.data = b""
        self.json = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []}
        self.corners, self.quads = cube(0, 1)
        self.primitive = {"attributes": {"POSITION": self.accessor(self.corners.astype("<f4"))}}
        self.primitive["indices"] = self.accessor(
            self.quads[:, [0, 1, 2, 0, 2, 3]].astype("u1").reshape(-1, 1)
        )
        self.mesh, self.node = {"primitives": [self.primitive]}, {"mesh": 0}
        self.json |= {"meshes": [self.mesh], "nodes": [self.node], "scenes": [{"nodes": [0]}]}

    def view(self, array):
        self.json["bufferViews"].append(
            {"buffer": 0, "byteOffset": len(self.data), "byteStride": array.strides[0]}
        )
        self.data += array.tobytes()
        return {"bufferView": len(self.json["bufferViews"]) - 1}

    def accessor(self, array, width=None, **more):
        component = {"u1": 5121, "i2": 5122, "f4": 5126}[array.dtype.str[1:]]
        kind = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}[width or array.shape[1]]
        about = {"componentType": component, "type": kind, "count": len(array)}
        self.json["accessors"].append(about | self.view(np.ascontiguousarray(array)) | more)
        return len(self.json["accessors"]) - 1

    def read(self, folder, uri=None):
        (folder / "a b.bin").write_bytes(self.data)
        uri = uri or "data:application/octet-stream;base64," + base64.b64encode(self.data).decode()
        (folder / "a.gltf").write_text(json.dumps(self.json | {"buffers": [{"uri": uri}]}))
        return read_mesh(folder / "a.gltf")


def bounds(mesh):
    return [mesh.vertices.min(0), mesh.vertices.max(0)]


def test_gltf_quantised_positions_under_nested_nodes(tmp_path):
    file = Gltf()
    padded = np.c_[32767 * file.corners, np.zeros(8)].astype("<i2")
    file.primitive["attributes"]["POSITION"] = file.accessor(padded, 3, normalized=True)
    file.node |= {
        "scale": [2, 1, -1],
        "rotation": [0, 0, 0.5**0.5, 0.5**0.5],
        "translation": [0, 0, 5],
    }
    file.json["nodes"].append(
        {"children": [0], "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 6378137.25, 0, 0, 1]}
    )
    file.json |= {
        "scenes": [{"nodes": [1]}],
        "extensionsRequired": [
            "KHR_mesh_quantization",
            "KHR_texture_basisu",
            "KHR_techniques_webgl",
        ],
    }
    mesh = file.read(tmp_path, "a%20b.bin")
    assert_close(bounds(mesh), [[6378136.25, 0, 4], [6378137.25, 2, 5]], 1e-6)
    assert measures(mesh)[0] == pytest.approx(2)


def test_gltf_instances(tmp_path):
    file = Gltf()
    moves = {"TRANSLATION": [[0, 0, 0], [3, 0, 0]], "SCALE": [[1, 1, 1], [2, 2, 2]]}
    attributes = {key: file.accessor(np.array(rows, "<f4")) for key, rows in moves.items()}
    file.node |= {
        "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}},
        "scale": [1, 10, 1],
    }
    mesh = file.read(tmp_path)
    assert measures(mesh)[0] == pytest.approx(90)
    assert_close(bounds(mesh), [[0, 0, 0], [5, 20, 2]], 1e-6)


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 3, 2]), (6, [0, 1, 2, 3])])
def test_gltf_strips_and_fans_beside_lines(tmp_path, mode, order):
    file = Gltf()
    file.primitive["mode"] = 1
    for quad in file.quads[:, order].astype("u1"):
        file.mesh["primitives"].append(
            file.primitive | {"mode": mode, "indices": file.accessor(quad[:, None])}
        )
    assert measures(file.read(tmp_path)) == pytest.approx((1, 6))


def test_gltf_a_sparse_morph_target_at_its_default_weight(tmp_path):
    file = Gltf()
    rows, moves = np.array([[1], [3], [5], [7]], "u1"), np.full((4, 3), (0, 0, 4), "<f4")
    sparse = {
        "count": 4,
        "indices": file.view(rows) | {"componentType": 5121},
        "values": file.view(moves),
    }
    file.json["accessors"].append(
        {"componentType": 5126, "type": "VEC3", "count": 8, "sparse": sparse}
    )
    file.primitive["targets"], file.mesh["weights"] = [{"POSITION": 2}], [0.5]
    assert measures(file.read(tmp_path))[0] == pytest.approx(3)


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_skinned_gltf_is_where_its_joints_put_it(tmp_path, mirror):
    """The top follows a joint that has moved up by 2 since it was bound, and the base stays."""
    file = Gltf()
    top = file.corners[:, 2:] * np.array([1, 0, 0, 0])
    bound = np.array([np.eye(4), np.eye(4)], "<f4")
    bound[1, 3, 2] = -1
    file.primitive["attributes"] |= {
        "JOINTS_0": file.accessor(top.astype("u1")),
        "WEIGHTS_0": file.accessor(np.tile(np.uint8([255, 0, 0, 0]), (8, 1)), normalized=True),
    }
    file.node |= {"skin": 0, "translation": [0, 50, 0]}
    file.json["nodes"] += [
        {"children": [2], "translation": [10, 0, 0], "scale": [1, mirror, 1]},
        {"translation": [0, 0, 3]},
    ]
    file.json["skins"] = [
        {"joints": [1, 2], "inverseBindMatrices": file.accessor(bound.reshape(2, 16))}
    ]
    mesh = file.read(tmp_path)
    assert_close(bounds(mesh), [[10, min(mirror, 0), 0], [11, max(mirror, 0), 3]], 1e-6)
    assert measures(mesh)[0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("part", "change", "cause"),
    [
        ("accessors", {"count": 10**7}, "do not fit its buffer view"),
        ("accessors", {"count": 10**9}, "100,000,000 triangles"),
        ("bufferViews", {"byteLength": 12}, "do not fit its buffer view"),
        ("bufferViews", {"byteStride": 1}, "do not fit its buffer view"),
    ],
)
def test_a_gltf_is_not_read_past_its_views(tmp_path, part, change, cause):
    file = Gltf()
    file.json[part][0] |= change
    with pytest.raises(ValueError, match=cause):
        file.read(tmp_path)


def linked_dae(links):
    nodes = "".join(
        f'<node id="n{n}">' + "".join(f'<instance_node url="#n{k}"/>' for k in targets) + "</node>"
        for n, targets in enumerate(links)
    )
    return f"<COLLADA><library_nodes>{nodes}</library_nodes></COLLADA>"


@pytest.mark.parametrize(
    ("links", "cause"),
    [([[1], [0]], "own ancestor"), ([[n + 1] * 2 for n in range(40)], "1,000,000 nodes")],
)
def test_endless_scenes_never_reach_assimp(tmp_path, monkeypatch, links, cause):
    monkeypatch.delattr("subprocess.run")
    (tmp_path / "a.dae").write_text(linked_dae(links))
    model = linked_dae(links).replace("instance_node url", "component objectid").replace("#", "")
    with zipfile.ZipFile(tmp_path / "a.3mf", "w") as archive:
        archive.writestr(
            "3D/a.model", model.replace("<node", "<object").replace("</node", "</object")
        )
    for name in ("a.dae", "a.3mf"):
        with pytest.raises(ValueError, match=cause):
            read_mesh(tmp_path / name)


def test_a_crash_in_assimp_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "assimp_py.py").write_text("import os\nos._exit(139)")
    pytest.importorskip("assimp_py")
    monkeypatch.syspath_prepend(tmp_path)
    BOX.export(tmp_path / "a.dae")
    with pytest.raises(ValueError, match="made Assimp crash"):
        read_mesh(tmp_path / "a.dae")


@pytest.mark.parametrize(
    ("change", "uri", "cause"),
    [
        ({"extensionsRequired": ["ACME_bent_space"]}, None, "extension ACME_bent_space"),
        ({"extensionsRequired": ["EXT_meshopt_compression"]}, None, "npx gltfpack -noq -i"),
        ({"asset": {"version": "1.0"}}, None, "glTF 2.0"),
        ({"nodes": [{"children": [0]}]}, None, "own ancestor"),
        ({}, "gone.bin", "gone.bin"),
        *(
            ({}, uri, "outside its folder")
            for uri in ("../a.bin", "%2e%2e/a.bin", "/a.bin", "C:a.bin")
        ),
        ({"nodes": [*({"children": [n + 1] * 2} for n in range(40)), {}]}, None, "1,000,000 nodes"),
        ({"nodes": [*({"children": [n + 1]} for n in range(2000)), {}]}, None, "2,000 levels"),
    ],
)
def test_gltf_refusals_name_the_cause(tmp_path, change, uri, cause):
    file = Gltf()
    file.json |= change
    with pytest.raises(ValueError, match=cause):
        file.read(tmp_path, uri)


@pytest.mark.parametrize("name", ["four vertex wedge", "outer", "facet normal vertex 1 2 3", ""])
def test_the_name_of_an_stl_solid_is_any_text(tmp_path, name):
    facets = BOX.export(file_type="stl_ascii").split("\n", 1)[1].rpartition("endsolid")[0]
    (tmp_path / "a.stl").write_text(2 * f"solid {name}\n{facets}endsolid {name}\n")
    assert_close(measures(read_mesh(tmp_path / "a.stl")), (2 * BOX.volume, 2 * BOX.area), 1e-5)


def test_draco_is_unpacked_and_placed_or_refused_when_damaged(tmp_path):
    packed, name = DracoPy.encode(np.float32(BOX.vertices), BOX.faces), "KHR_draco_mesh_compression"
    extension = {name: {"bufferView": 0, "attributes": {"POSITION": 0}}}

    def read(content):
        (tmp_path / "a.bin").write_bytes(b"pads" + content)
        document = {
            "asset": {"version": "2.0"},
            "extensionsRequired": [name],
            "nodes": [{"mesh": 0, "scale": [2, 1, 1]}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "extensions": extension}]}],
            "accessors": [{"componentType": 5126, "type": "VEC3", "count": 8}],
            "bufferViews": [{"buffer": 0, "byteOffset": 4, "byteLength": len(content)}],
            "buffers": [{"uri": "a.bin"}],
        }
        (tmp_path / "a.gltf").write_text(json.dumps(document))
        return read_mesh(tmp_path / "a.gltf")

    assert measures(read(packed))[0] == pytest.approx(2 * BOX.volume, 1e-3)
    for length in range(0, len(packed) - 8, 7):
        with pytest.raises(ValueError, match="Draco data is cut short or damaged"):
            read(packed[:length])


@pytest.mark.parametrize("suffix", ["3mf", "dae", "glb", "ply", "stl", "off"])
def test_what_another_library_writes_is_read_whole_or_refused_when_cut(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    BOX.export(path)
    assert measures(read_mesh(path)) == pytest.approx((6, 22))
    path.write_bytes(path.read_bytes()[:-150])
    with pytest.raises(ValueError, match=r"cut short|line \d+") as refusal:
        read_mesh(path)
    assert "Error" not in str(refusal.value)


def test_fbx(tmp_path):
    corners = [n for polygon in POLYGONS for n in (*polygon[:-1], ~polygon[-1])]
    (tmp_path / "a.fbx").write_text(f"""; FBX 7.4.0 project file
FBXHeaderExtension: {{ FBXVersion: 7400
}}
Objects: {{
  Geometry: 1, "Geometry::U", "Mesh" {{
    Vertices: *54 {{ a: {",".join(map(str, POINTS.flat))}
    }}
    PolygonVertexIndex: *{len(corners)} {{ a: {",".join(map(str, corners))}
    }}
  }}
  Model: 2, "Model::U", "Mesh" {{ Version: 232
    Properties70: {{ P: "Lcl Scaling", "Lcl Scaling", "", "A",1,1,2
    }}
  }}
}}
Connections: {{ C: "OO",2,0
  C: "OO",1,2
}}
""")
    assert measures(read_mesh(tmp_path / "a.fbx")) == pytest.approx((14, 46))
