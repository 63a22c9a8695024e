import json
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy import ndimage

import subtexel as st
from subtexel.check.oracles import gradients, marched, oracle, rays_of
from subtexel.demo import scenes
from subtexel.export.half_floats import halved_nodes
from subtexel.fitting.bases import BASES
from subtexel.measure.solids import Probes
from subtexel.reference import hermite, splines
from subtexel.render.surface import surface_of, traced_bytes
from support import assert_close, cube, differing, noise, real_file

every_basis = pytest.mark.parametrize("basis", BASES)
KINDS = [("linear", 8), ("linear", 16), ("quadratic", 8), ("cubic", 16), ("hermite", 8)]
TURN = trimesh.transformations.euler_matrix(0.4, 0.6, 0.2)[:3, :3]
KEPT = Path(__file__).parent / "version-2"


def nodes_of(shape):
    return np.moveaxis(np.indices(shape), 0, -1).reshape(-1, len(shape)).astype(float)


def box(halves):
    """A turned box, and its exact distance."""
    vertices, faces = cube()

    def distance(points):
        beyond = np.abs(points @ TURN) - halves
        return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(-1), 0)

    return (vertices * halves @ TURN.T, faces), distance


@cache
def solid(basis, bits):
    return st.Field.fit(box([1, 0.7, 0.4])[0], 14, basis=basis, bits=bits)


@cache
def terrain(basis, bits):
    heights = 1000.0 + scenes.terrain().values[100:141, 200:245]
    heights[10:20, 12:26] = np.nan
    return st.Field.fit(heights, 12, basis=basis, bits=bits, spacing=(20, 25), origin=(5, -7))


def assert_one_solid_in_its_place(field, distance):
    shape = [4 * n - 3 for n in field.shape]
    points = field.origin + (nodes_of(shape) + 0.07) / 4 * field.spacing
    inside, true = field.sample(points) < 0, distance(points)
    assert np.abs(true[inside != (true < 0)]).max(initial=0) < 0.5 * field.spacing[0]
    assert ndimage.label(inside.reshape(shape), np.ones((3, 3, 3)))[1] == 1


@every_basis
@pytest.mark.parametrize("holes", [False, True])
def test_a_terrain_equals_dense_least_squares(basis, holes):
    """With ample samples for each coefficient, and a slope that keeps the fit within range."""
    heights, points = noise(31, 37) + 0.1 * np.arange(37), nodes_of((31, 37)) / 6
    if holes:
        heights[noise(31, 37, seed=1) < 0.1] = np.nan
    if basis == "hermite":
        axes, orders = [np.arange(6.0), np.arange(7.0)], list(np.ndindex(2, 2))
        units = np.eye(168).reshape(-1, 4, 6, 7)
        columns = [
            hermite.interpolate(axes, dict(zip(orders, u, strict=True)), points) for u in units
        ]
    else:
        border, name = int(basis != "linear"), f"bi{basis}"
        shape = (6 + 2 * border, 7 + 2 * border)
        columns = [
            splines.of(u, name, border)(points) for u in np.eye(np.prod(shape)).reshape(-1, *shape)
        ]
    known = np.isfinite(heights.ravel())
    matrix = np.transpose(columns)[known]
    best = matrix @ np.linalg.lstsq(matrix, heights.ravel()[known])[0]
    found = st.Field.fit(heights, 7, basis=basis).sample(6 * points[known])
    assert np.abs(found - best).mean() < (2e-3 if holes else 5e-4)


def test_fitted_hermite_at_half_the_resolution_beats_bilinear():
    heights = scenes.terrain().values[:337, :401].astype(float)
    points = nodes_of(heights.shape)

    def error(field):
        return np.sqrt(np.mean((field.sample(points) - heights.ravel()) ** 2))

    picked = error(st.Field.from_samples(heights[::4, ::4], order=0, spacing=4))
    assert error(st.Field.fit(heights, 51, basis="hermite")) < 0.73 * picked
    assert error(st.Field.fit(heights, 101, bits=8)) < 0.75 * picked
    assert error(st.Field.fit(heights, 401, basis="hermite", bits=16)) < 0.02


@pytest.mark.parametrize("basis", ["quadratic", "cubic"])
def test_the_corners_of_a_coarse_terrain_leave_it_most_of_its_codes(basis):
    heights = scenes.terrain().values.astype(float)
    assert np.ptp(st.Field.fit(heights, 20, basis=basis, bits=8)._nodes.data) > 0.1
    field = st.Field.fit(heights, 20, basis=basis)
    halved = halved_nodes(field._nodes)
    assert_close(halved.value_range.decode(halved.data[0]), field.values, np.ptp(heights) / 500)


def test_a_terrain_keeps_its_extent_and_its_holes():
    field = terrain("quadratic", 16)
    assert field.shape == (11, 12) and (field.basis, field.bits) == ("quadratic", 16)
    assert_close(field.bounds, [(5, -7), (805, 1093)], 1e-9)
    assert np.argwhere(np.isnan(field.values))[[0, -1]].tolist() == [[3, 4], [4, 6]]
    assert st.Field.fit(np.full((5, 5), 7), 3, bits=8).sample([1.3, 2]) == pytest.approx(7)


@pytest.mark.parametrize(("basis", "bits"), [*KINDS, ("quadratic", 32)])
@pytest.mark.parametrize("make", [solid, terrain])
def test_samples_hits_and_normals_equal_the_reference(make, basis, bits, tmp_path):
    field = make(basis, bits)
    (low, high), f, cell = field.bounds, oracle(field), field.spacing.min()
    points = low + (high - low) * noise(300, len(low))
    values, slopes = field.sample(points, gradient=True)
    known = np.isfinite(values)
    assert_close(values[known], f(points[known]), 1e-4 * cell)
    assert_close(slopes[known], gradients(f, points[known], 1e-6 * cell), 1e-3)
    assert_close(
        np.nan_to_num(field.values.ravel() - f(low + nodes_of(field.shape) * field.spacing)),
        np.zeros(field.values.size),
        1e-4 * cell,
    )

    frame = st.render(field, (36, 44), outputs=["depth", "normal"])
    expected = marched(field, frame.camera, (36, 44))
    assert np.isfinite(expected).mean() > 0.2 and differing(frame.depth, expected, cell) < 0.002
    if make is solid:
        hit = np.isfinite(frame.depth)
        normals = gradients(
            f, frame.camera.eye + frame.depth[hit, None] * rays_of(frame.camera, hit.shape)[hit]
        )
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        assert np.quantile(np.abs(frame.normal[hit] - normals), 0.99) < 0.01

    field.save(tmp_path / "a.npz")
    for copy in (st.Field.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(field))):
        assert repr(copy) == repr(field)
        np.testing.assert_array_equal(copy.sample(points), values)


@pytest.mark.parametrize(
    ("make", "method"), [(terrain, "linear"), (solid, "hermite-normals"), (solid, "cubic")]
)
def test_other_methods_read_a_fitted_fields_values(make, method):
    field = make("hermite", 8)
    frame = st.render(field, (24, 24), method=method, outputs=["depth", "normal"])
    expected = marched(field, frame.camera, (24, 24), method.replace("hermite-normals", "linear"))
    assert differing(frame.depth, expected, field.spacing.min()) < 0.004
    own = st.render(field, (24, 24), outputs="normal").normal
    assert np.median(np.abs(frame.normal - own)[np.isfinite(frame.depth)]) < 0.15


@pytest.mark.parametrize("file", ["spot.obj", "torus.STL"])
@pytest.mark.slow
def test_eight_bits_beat_the_sampled_fields(file):
    path = real_file(f"meshes/{file}")
    fields = [st.Field.from_mesh(path, 32, order=order) for order in (0, 1)]
    fields.append(st.Field.fit(path, 32, bits=8))
    points = Probes(path).on
    linear, sampled, fitted = (np.abs(field.sample(points)).mean() for field in fields)
    assert fitted < linear / 5 and fitted < sampled / 1.5
    assert np.median(np.linalg.norm(fields[2].sample(points, gradient=True)[1], axis=1)) > 0.87
    assert 15 * traced_bytes(fields[2]._nodes, "hermite") < traced_bytes(
        fields[1]._nodes, "hermite"
    )


@pytest.mark.parametrize(("basis", "bits"), KINDS)
def test_sharp_edges_grow_no_specks(basis, bits):
    assert_one_solid_in_its_place(solid(basis, bits), box([1, 0.7, 0.4])[1])


@pytest.mark.parametrize("pieces", [0, 2])
def test_the_edges_of_a_thin_slanting_leg_stay_straight(pieces):
    """Even where each of them is several of the mesh's edges."""
    turn = trimesh.transformations.euler_matrix(0.09, 0.035, 0.05)[:3, :3]
    leg = trimesh.creation.box((2, 2, 2))
    vertices, faces = leg.vertices, leg.faces
    for _ in range(pieces):
        vertices, faces = trimesh.remesh.subdivide(vertices, faces)
    field = st.Field.fit((vertices * (0.75, 20, 0.75) @ turn.T, faces), 45, bits=8)
    along, out = np.meshgrid(np.linspace(-17, 17, 120), np.linspace(0, 1, 200))
    for x, z in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        inside = field.sample(np.stack([x * out, along, z * out], -1) @ turn.T) < 0
        assert np.ptp(inside.mean(0)) * 2**0.5 < 0.22


def test_a_plate_half_a_cell_thick_stays_whole():
    mesh, distance = box([1, 1, 0.05])
    field = st.Field.fit(mesh, 16, bits=8)
    assert field.spacing[0] > 0.2
    assert_one_solid_in_its_place(field, distance)
    assert (field.sample(1.8 * (noise(500, 3) - 0.5) * (1, 1, 0) @ TURN.T) < 0).all()


def test_a_shell():
    (vertices, faces), distance = box([1, 1, 0])
    field = st.Field.fit((vertices, faces[4:5]), 18, bits=8, thickness=0.3)
    assert_one_solid_in_its_place(field, lambda points: distance(points) - 0.15)
    points = 3 * (noise(200000, 3) - 0.5)
    near = points[np.abs(distance(points) - 0.15) < 0.01]
    assert np.abs(field.sample(near) - distance(near) + 0.15).mean() < 0.01 * field.spacing[0]


@pytest.mark.parametrize("basis", ["quadratic", "hermite"])
def test_a_box_with_no_lid_gets_a_flat_one(basis):
    (vertices, faces), distance = box([1, 0.7, 0.6])
    with pytest.warns(UserWarning, match="open"):
        field = st.Field.fit((vertices, faces[1:]), 16, basis=basis, bits=8)
    assert_one_solid_in_its_place(field, distance)
    points = ((noise(500, 3) - 0.5) * (0.2, 0.6, 0.5) - (1, 0, 0)) @ TURN.T
    assert np.abs(field.sample(points) - distance(points)).max() < 0.25 * field.spacing[0]


@pytest.mark.parametrize("resolution", [14, 16, 20])
def test_a_flap_that_encloses_nothing_is_left_out(resolution):
    (vertices, faces), distance = box([1, 0.7, 0.4])
    flap = vertices[faces[4]] / 2 + 0.8 * TURN[:, 2] * np.sign(vertices[faces[4, 0]] @ TURN[:, 2])
    mesh = np.vstack([vertices, flap]), np.vstack([faces, [8, 9, 10, 11]])
    with pytest.warns(UserWarning, match="open"):
        assert_one_solid_in_its_place(st.Field.fit(mesh, resolution, bits=8), distance)


def test_distances_stay_true_until_they_saturate():
    mesh, distance = box([1, 0.7, 0.4])
    for bits, limit in ((8, 3), (16, np.inf), (32, np.inf)):
        field = st.Field.fit(mesh, 20, bits=bits)
        (low, high), cell = field.bounds, field.spacing[0]
        points = low + (high - low) * noise(9000, 3)
        true = distance(points) / cell
        errors = np.abs(field.sample(points) / cell - np.minimum(true, limit))
        assert true.max() > 6 and errors.mean() < 0.05 and errors[true > 4.5].max() < 0.05


def test_the_same_input_gives_the_same_field():
    again = st.Field.fit(box([1, 0.7, 0.4])[0], 14, bits=8)
    np.testing.assert_array_equal(again._nodes.stored, solid("quadratic", 8)._nodes.stored)


@pytest.mark.parametrize("basis", ["quadratic", "hermite"])
def test_a_volume_keeps_its_surface_and_its_units(basis):
    fine = scenes.sculpture_field(45, order=0)
    options = {"basis": basis, "bits": 8, "spacing": fine.spacing, "origin": -1}
    field = st.Field.fit(100 * fine.values, 15, **options)
    points = 2 * noise(100000, 3) - 1
    near = points[np.abs(scenes.sculpture(points)) < 0.01]
    fitted, sampled = field.sample(near) / 100, scenes.sculpture_field(15, order=0).sample(near)
    errors = [np.abs(found - scenes.sculpture(near)).mean() for found in (fitted, sampled)]
    assert errors[0] < errors[1] / 4 and field.values.max() == pytest.approx(300 / 7, rel=0.15)


@pytest.mark.parametrize(("basis", "bits"), KINDS[2:])
def test_the_first_channel_less_its_margin_contains_the_solid(basis, bits):
    field = solid(basis, bits)
    surface, cells = surface_of(field._nodes, basis), noise(200000, 3) * np.subtract(field.shape, 1)
    inside = cells[field.sample(field.origin + cells * field.spacing) < 0]
    guide = surface.values if basis == "hermite" else surface.coefficients[1:-1, 1:-1, 1:-1]
    highest = st.sample(guide.T, inside).max()
    assert 0 < highest < surface.guide_margin < highest + surface.guide_slope


def test_a_saturated_field_casts_no_false_shadow():
    values = st.Field.from_function(lambda p: p[..., 1] + 0.8, (-1, 1), (150, 150, 8), order=0)
    options = {"spacing": values.spacing, "origin": -1}
    field, camera = (
        st.Field.fit(values.values, 150, bits=8, **options),
        st.Camera((0, 0.5, 0.3), (0, -0.8, 0), fov=20),
    )
    plain, lit = (
        st.render(field, (8, 8), camera, sun=(0.3, 1, 0), shadows=on, occlusion=on).color
        for on in (False, True)
    )
    assert_close(lit, plain.astype(int), 1)


def test_version_2_files_still_open():
    """They hold a fitted plane, and a fitted ball."""
    plane, ball = (st.Field.load(KEPT / name) for name in ("plane.npz", "ball.npz"))
    assert plane.sample([3.0, 5.0]) == pytest.approx(100 + 2 * 3 - 5, abs=1e-3)
    assert ball.sample([[0.6, 0, 0], [0.2, 0.6, 0.3]]) == pytest.approx([0, 0.1], abs=0.01)


def test_the_commands(cli):
    trimesh.creation.icosphere(2).export("ball.obj")
    assert (
        "fitted cubic, 8 bits"
        in cli(
            "bake",
            "ball.obj",
            "a.npz",
            "--fit",
            "--basis",
            "cubic",
            "--bits",
            8,
            "--resolution",
            10,
        ).out
    )
    assert cli("render", "a.npz", "a.png", "--size", "16x16").code == 0
    assert cli("bake", "a.npz", "a.json").code == 0
    about = json.loads(Path("a.json").read_text())
    assert about["options"] == {"method": "cubic", "bits": 8}
    assert [t["format"] for t in about["textures"].values()] == ["R8"]
    assert Path("a.linear_coefficients.bin").stat().st_size == 12**3
    assert (
        "st_trace_distance_quadratic_fitted8(" in cli("shader", "trace-distance", "--bits", 8).out
    )
    assert cli("bake", "a.npz", "b.json", "--method", "linear").refused("fitted as cubic")
    assert cli("bake", "ball.obj", "b.npz", "--bits", 8).refused("needs --fit")
    assert cli("bake", "ball.obj", "b.npz", "--fit", "--order", 2).refused("use --basis")

    heights = noise(21, 41)
    st.write("dem.tif", st.Raster(heights, crs="EPSG:32619", transform=(30, 0, 0, 0, -30, 0)))
    assert cli("bake", "dem.tif", "dem.npz", "--fit", "--resolution", 11).code == 0
    expected = st.Field.fit(heights, 11, spacing=30)
    assert_close(st.Field.load("dem.npz").values, expected.values, 1e-6)
    assert_close(st.Field.load("dem.npz").spacing, expected.spacing, 1e-6)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (np.ones(9), {}, "2 or 3 axes that are each at least 2"),
        (np.ones((9, 9)), {"basis": "quintic"}, "unknown basis"),
        (np.ones((9, 9)), {"bits": 12}, "unknown bits"),
        (np.ones((9, 9)), {"thickness": 1}, "for meshes"),
        (np.full((9, 9), np.nan), {}, "missing"),
        (np.full((9, 9, 9), np.inf), {}, "missing"),
        (np.where(np.eye(30), 1, np.nan), {}, "higher resolution"),
        (cube(), {"spacing": 2}, "its own coordinates"),
    ],
)
def test_bad_input(source, options, cause):
    with pytest.raises(ValueError, match=cause):
        st.Field.fit(source, 6, **options)
