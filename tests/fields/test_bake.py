import subprocess
import sys

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.fields.bake import BakeGrid, MeshDistance, bake
from subtexel.meshes.solid import prepare
from support import assert_close, cube, real_file


def nodes_of(field):
    return field.origin + np.stack(np.indices(field.shape), -1) * field.spacing


def box_distance(points, half=1.0):
    beyond = np.abs(points) - half
    return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(-1), 0)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_cube_is_exact_with_nodes_on_its_faces(order):
    field = st.Field.from_mesh(cube(), 13, order=order)
    expected = box_distance(nodes_of(field))
    assert field.shape == (13, 13, 13) and (expected == 0).any() and field.values[0].min() > 0
    assert_close(field.values, expected, 1e-6)
    if order:
        gradients = field.sample(nodes_of(field), gradient=True)[1]
        assert_close(np.linalg.norm(gradients, axis=-1), np.ones(field.shape), 1e-5)
        assert_close(gradients[[0, 2, 3, 10, 12], 6, 6, 0], [-1, -1, -1, 1, 1], 1e-5)


def test_cells_are_cubes_and_resolution_counts_the_longest_side():
    vertices, faces = cube()
    field = st.Field.from_mesh((vertices * [1, 4, 2] + 7, faces), 21)
    assert field.shape == (9, 21, 13) and (field.spacing == 0.5).all()
    assert_close(np.mean(field.bounds, 0), [7, 7, 7], 1e-9)


@pytest.mark.parametrize("flipped", [[0, 1, 2, 3, 4, 5], [2], [0, 3, 4]])
def test_inside_out_faces(flipped):
    vertices, faces = cube()
    faces[flipped] = faces[flipped, ::-1]
    field = st.Field.from_mesh((vertices, faces), 13)
    assert_close(field.values, box_distance(nodes_of(field)), 1e-6)
    assert_close(field.sample([1, 0, 0], gradient=True)[1], [1, 0, 0], 1e-5)


def test_a_cavity_stays_hollow():
    (outer, faces), (inner, _) = cube(), cube(-0.5, 0.5)
    field = st.Field.from_mesh(
        (np.vstack([outer, inner]), np.vstack([faces, faces[:, ::-1] + 8])), 13
    )
    assert_close(field.sample([[0, 0, 0], [0.75, 0, 0]]), [0.5, -0.25], 1e-6)


@pytest.mark.filterwarnings("ignore:the mesh is open")
def test_zero_area_triangles_and_unused_vertices():
    vertices, quads = cube()
    vertices = np.vstack([vertices, [[-1, -1, 0], [50, 50, 50]]])
    faces = np.vstack([quads[:, :3], quads[:, [0, 2, 3]], [[0, 0, 1], [0, 8, 1]]])
    field = st.Field.from_mesh((vertices, faces), 13)
    assert_close(field.values, box_distance(nodes_of(field)), 1e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1, 1e6), (1e5, 0)])
def test_any_units(scale, shift):
    vertices, faces = cube()
    field = st.Field.from_mesh((vertices * scale + shift, faces), 12)
    assert_close(field.values / scale, box_distance((nodes_of(field) - shift) / scale), 1e-6)


@pytest.mark.parametrize("suffix", ["obj", "stl", "STL", "ply", "off", "glb"])
def test_formats(tmp_path, suffix):
    path = tmp_path / f"box.{suffix}"
    trimesh.creation.box((2, 2, 2)).export(path)
    field = st.Field.from_mesh(path, 10)
    assert_close(field.values, box_distance(nodes_of(field)), 1e-6)


def test_obj_quads_with_a_missing_material(tmp_path):
    vertices, faces = cube()
    lines = ["# caf\xe9", "mtllib gone.mtl", *(f"v {x} {y} {z}" for x, y, z in vertices)]
    lines += ["f " + " ".join(map(str, face + 1)) for face in faces]
    (tmp_path / "quads.obj").write_bytes("\r\n".join(lines).encode("cp1252"))
    assert st.Field.from_mesh(tmp_path / "quads.obj", 13).sample([0, 0, 0]) == pytest.approx(-1)


def test_scene_transforms_and_mirrored_bodies(tmp_path):
    scene = trimesh.Scene()
    for x, mirror in ((-3, 1), (3, -1)):
        matrix = np.diag([mirror, 1, 1, 1.0])
        matrix[0, 3] = x
        scene.add_geometry(trimesh.creation.box((2, 2, 2)), transform=matrix)
    scene.export(tmp_path / "two.glb")
    field = st.Field.from_mesh(tmp_path / "two.glb", 21)
    assert_close(field.sample([[-3, 0, 0], [0, 0, 0], [3, 0, 0]]), [-1, 2, -1], 1e-5)


def test_an_open_mesh_warns_and_a_shell_does_not(recwarn):
    vertices, faces = cube()
    sheet = st.Field.from_mesh((vertices, faces[:1]), 16, thickness=0.5)
    assert not recwarn.list
    assert_close(sheet.sample([[-1.25, 0, 0], [-0.6, 0.2, 0]]), [0, 0.15], 0.01)
    with pytest.warns(UserWarning, match="open .4 boundary edges"):
        assert st.Field.from_mesh((vertices, faces[1:]), 13).sample([0, 0, 0]) == pytest.approx(-1)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.obj", "", "empty"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n", "point cloud"),
        ("a.obj", "hello\n", "no triangles"),
        ("a.ply", "nonsense", "PLY header"),
        ("a.blend", "x", ".obj, .stl"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "any area"),
    ],
)
def test_bad_files(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=cause):
        st.Field.from_mesh(tmp_path / name, 8)


def test_an_absurd_resolution_is_refused():
    with pytest.raises(ValueError, match="from 4 to 2048"):
        st.Field.from_mesh(cube(), 5000)
    with pytest.raises(ValueError, match="limit"):
        st.Field.from_mesh(cube(), 2000)


@pytest.mark.parametrize("name", ["generated", "spot.obj", "torus.STL"])
@pytest.mark.parametrize("resolution", [32, 48])
@pytest.mark.slow
def test_hermite_is_well_closer_to_the_surface_than_trilinear(name, resolution):
    mesh = (
        trimesh.creation.torus(1, 0.3, 96, 48)
        if name == "generated"
        else trimesh.load_mesh(real_file(f"meshes/{name}"))
    )
    points = trimesh.sample.sample_surface(mesh, 5000, seed=0)[0]
    linear, hermite = (
        np.abs(
            st.Field.from_mesh((mesh.vertices, mesh.faces), resolution, order=order).sample(points)
        ).mean()
        for order in (0, 1)
    )
    assert linear / hermite > 2.3


def test_real_meshes_enclose_their_volume():
    field = st.Field.from_mesh(real_file("meshes/spot.obj"), 64, order=0)
    assert (field.values < 0).sum() * field.spacing.prod() == pytest.approx(0.718259, rel=0.01)
    from scipy import ndimage

    assert (
        ndimage.label(st.Field.from_mesh(real_file("meshes/multibody.stl"), 48).values < 0)[1] == 2
    )


def test_untidy_obj_and_unfinished_stl(tmp_path):
    box = trimesh.creation.box((2, 2, 2))
    lines = [line for line in box.export(file_type="obj").splitlines() if line[:1] in ("v", "f")]
    (tmp_path / "a.obj").write_text("\n  ".join(lines).replace(" ", "\t"), "utf-8-sig")
    assert st.Field.from_mesh(tmp_path / "a.obj", 13).sample([0, 0, 0]) == pytest.approx(-1)
    (tmp_path / "a.stl").write_text((box.export(file_type="stl_ascii") * 2)[:-300])
    with pytest.raises(ValueError, match="cut short"):
        st.Field.from_mesh(tmp_path / "a.stl", 8)


def test_no_gpl_module_of_libigl_is_loaded():
    """The README says so."""
    code = (
        "import sys, subtexel as st, trimesh; box = trimesh.creation.box()\n"
        "st.Field.fit((box.vertices, box.faces), 8)\n"
        "print([name for name in sys.modules if name.startswith('igl')])"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "igl" in loaded and "copyleft" not in loaded


@pytest.mark.parametrize("resolution", [9, 25, 26, 27])
def test_skipping_far_nodes_and_known_signs_changes_no_distance(resolution, monkeypatch):
    """A hollow ring, in slabs of one block each, against measuring every node by itself."""
    monkeypatch.setattr("subtexel.fields.bake._CHUNK", 1)
    ring, hollow = trimesh.creation.torus(1, 0.6), trimesh.creation.torus(1, 0.15)
    mesh = prepare(
        (
            np.vstack([ring.vertices, hollow.vertices]),
            np.vstack([ring.faces, hollow.faces[:, ::-1] + len(ring.vertices)]),
        )
    )
    grid, measure = BakeGrid.around(mesh.centre, mesh.extent, resolution), MeshDistance(mesh)
    nodes = grid.origin + np.indices(grid.shape).reshape(3, -1).T * grid.cell
    distances, gradients = measure(nodes)
    for band in np.inf, 1.5:
        found = bake(measure, grid, True, False, band)
        limit, tolerance = band * grid.cell, 1e-5
        assert_close(found[0, 0, 0].ravel(), distances.clip(-limit, limit), tolerance)
        slopes = gradients[:, 1] * grid.cell * (np.abs(distances) < limit)
        assert np.mean(np.abs(found[0, 1, 0].ravel() - slopes) > tolerance) < 0.01  # ties


def test_a_fit_is_the_same_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr("subtexel.fitting.lattice._CHUNK", 2000)
    fits = []
    for cores in 1, 5:
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        fits.append(st.Field.fit(cube(), 18).values)
    assert np.array_equal(*fits)
