"""A mesh is the union of its bodies."""

import itertools

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as some
from scipy.spatial.transform import Rotation

import subtexel as st
from subtexel.meshes.polygons import Triangles
from subtexel.meshes.winding import WindingNumber, _split_thin_triangles
from support import assert_close, cube

SIDE = 5
pytestmark = pytest.mark.filterwarnings("ignore:an inside-out body")

spans = some.lists(some.integers(0, SIDE), min_size=2, max_size=2, unique=True).map(sorted)
boxes = some.lists(
    some.tuples(some.tuples(spans, spans, spans), some.booleans()),
    min_size=1,
    max_size=6,
    unique_by=lambda box: str(box[0]),
)


def mesh_of(boxes):
    """A mesh from each box's (low, high) along each axis, and whether it faces inward."""
    corners, quads = cube(0, 1)
    vertices = [np.where(corners, *np.transpose(box)[::-1]) for box, _ in boxes]
    faces = [quads[:, :: -1 if inward else 1] + 8 * n for n, (_, inward) in enumerate(boxes)]
    return np.vstack(vertices).astype(float), np.vstack(faces)


def filled_cells(boxes):
    """Which unit cells are solid, with a border of air. Bodies are taken largest first."""
    count, solids, placed = np.zeros((SIDE + 2,) * 3, int), [], []
    for box, inward in sorted(boxes, key=lambda entry: -np.ptp(entry[0], axis=1).prod()):
        low, high = np.transpose(box)
        around = [k for k, (a, b) in enumerate(placed) if (a < low).all() and (high < b).all()]
        solids.append(not (inward and around and solids[around[-1]]))
        placed.append((low, high))
        count[tuple(slice(a + 1, b + 1) for a, b in box)] += 1 if solids[-1] else -1
    return count > 0


def exact_distance(filled, points):
    """The distance to the nearest cell of the other kind, solid or air."""
    middles = np.argwhere(np.ones_like(filled)) - 0.5
    gaps = np.linalg.norm(np.maximum(np.abs(points[..., None, :] - middles) - 0.5, 0), axis=-1)
    to_solid, to_air = (gaps[..., cells.ravel()].min(-1) for cells in (filled, ~filled))
    return np.where(to_solid > 0, to_solid, -to_air)


def nodes_of(field):
    return field.origin + np.stack(np.indices(field.shape), -1) * field.spacing


@pytest.mark.filterwarnings("error:the mesh is open")
@settings(max_examples=60)
@given(boxes, some.sampled_from(["numbered", "soup", "turned"]), some.sampled_from([12, 15]))
def test_random_boxes_bake_to_their_exact_union(boxes, form, resolution):
    vertices, faces = mesh_of(boxes)
    turn = Rotation.from_rotvec([0.3, -0.7, 0.5] if form == "turned" else [0, 0, 0]).as_matrix()
    vertices = (vertices @ turn.T).astype(np.float32)
    if form == "soup":  # as STL has it
        vertices, faces = vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 4)
    field = st.Field.from_mesh((vertices, faces), resolution)
    assert_close(field.values, exact_distance(filled_cells(boxes), nodes_of(field) @ turn), 1e-4)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_block_of_blocks_is_one_cube_with_outward_gradients(shuffled):
    blocks = [
        (np.add.outer(place, (0, 1)), False) for place in itertools.product(range(4), repeat=3)
    ]
    vertices, faces = mesh_of(blocks)
    if shuffled:
        vertices, numbers = np.unique(vertices, return_inverse=True, axis=0)
        faces = np.random.default_rng(0).permutation(numbers.ravel()[faces])
    field = st.Field.from_mesh((vertices, faces), 13)
    assert_close(field.values, exact_distance(filled_cells(blocks), nodes_of(field)), 1e-4)
    seams = [[4, 2, 2], [2, 0, 1], [1, 3, 4]]
    assert_close(field.sample(seams, gradient=True)[1], [[1, 0, 0], [0, -1, 0], [0, 0, 1]], 1e-4)


@pytest.mark.parametrize(
    ("bodies", "at_the_middle"),
    [
        ([(0, 5, False), (1, 4, True)], 1.5),
        ([(0, 5, True), (1, 4, True)], 1.5),
        ([(0, 5, False), (1, 4, False)], -2.5),
        ([(0, 5, False), (1, 4, True), (2, 3, False)], -0.5),
        ([(0, 5, False), (1, 4, True), (2, 3, True)], -0.5),
        ([(0, 5, False), (1, 5, True)], -2.5),
    ],
)
def test_only_an_inward_shell_wholly_inside_a_solid_is_a_cavity(bodies, at_the_middle):
    mesh = mesh_of([([(low, high)] * 3, inward) for low, high, inward in bodies])
    assert st.Field.from_mesh(mesh, 15).sample([2.5] * 3) == pytest.approx(at_the_middle, abs=1e-4)


def test_a_hollow_that_may_be_inside_out_is_a_warning():
    with pytest.warns(UserWarning, match="reverse all the faces"):
        st.Field.from_mesh(mesh_of([([(0, 5)] * 3, True), ([(1, 4)] * 3, False)]), 8)


def test_overlapping_balls_have_the_distance_to_their_crease_inside():
    ball = trimesh.creation.icosphere(4)
    vertices = np.vstack([ball.vertices - (0.6, 0, 0), ball.vertices + np.array([0.6, 0, 0])])
    faces = np.vstack([ball.faces, ball.faces[:, ::-1] + len(ball.vertices)])
    assert st.Field.from_mesh((vertices, faces), 21).sample([0, 0, 0]) == pytest.approx(
        -0.8, abs=0.003
    )


@pytest.mark.filterwarnings("ignore:the mesh is open")
@pytest.mark.parametrize("flaw", ["doubled", "two-sided", "one face twice", "one wall", "cracked"])
def test_flawed_boxes_keep_their_inside(flaw):
    vertices, faces = mesh_of(
        [([(0, 2), (0, 4), (0, 4)], False), ([(2, 4), (0, 4), (0, 4)], False)]
    )
    faces = {
        "doubled": np.vstack([faces, faces]),
        "two-sided": np.stack([faces, faces[:, [0, 3, 2, 1]]], 1).reshape(-1, 4),
        "one face twice": np.vstack([faces[2:3], faces]),
        "one wall": np.delete(faces, 1, 0),
    }.get(flaw, faces)
    if flaw == "cracked":
        vertices = vertices[faces].reshape(-1, 3) + 1e-4 * np.random.default_rng(0).random((48, 3))
        faces = np.arange(48).reshape(-1, 4)
    field = st.Field.from_mesh((vertices, faces), 12)
    expected = exact_distance(filled_cells([([(0, 4)] * 3, False)]), nodes_of(field))
    assert ((field.values < 0) == (expected < 0)).all()
    if flaw != "cracked":
        assert_close(field.values, expected, 1e-4)


@pytest.mark.filterwarnings("ignore:the mesh is open")
@pytest.mark.parametrize("inward", [False, True])
def test_a_loose_lid_grows_no_dome(inward):
    vertices, faces = mesh_of([([(0, 4)] * 3, inward)])
    vertices, faces[0] = np.vstack([vertices, vertices - (1e-3, 0, 0)]), faces[0] + 8
    field = st.Field.from_mesh((vertices, faces), 12)
    assert_close(
        field.values, exact_distance(filled_cells([([(0, 4)] * 3, False)]), nodes_of(field)), 2e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_soup_of_touching_boxes_with_some_faces_turned(seed):
    row = [([(k, k + 1), (0, 2), (0, 1)], False) for k in range(4)] + [
        ([(0, 2), (0, 2), (0, 2)], False)
    ]
    vertices, faces = mesh_of(row)
    turned = np.random.default_rng(seed).random(len(faces)) < 0.5
    soup = vertices[np.where(turned[:, None], faces[:, ::-1], faces)].reshape(-1, 3)
    field = st.Field.from_mesh((soup, np.arange(len(soup)).reshape(-1, 4)), 12)
    assert_close(field.values, exact_distance(filled_cells(row), nodes_of(field)), 1e-4)


def baked_at_the_middle(vertices, faces):
    field = st.Field.from_mesh((vertices, faces), 21, progress=False)
    return field.sample((vertices.min(0) + vertices.max(0))[::-1] / 2)


@pytest.mark.parametrize("inward_first", [False, True])
def test_a_core_that_exactly_fills_a_cavity(inward_first):
    inner = [(((1, 3),) * 3, inward_first), (((1, 3),) * 3, not inward_first)]
    assert baked_at_the_middle(*mesh_of([(((0, 4),) * 3, False), *inner])) < -1.7


def test_a_hollow_body_that_was_saved_with_two_sides_stays_hollow():
    vertices, faces = mesh_of([(((0, 4),) * 3, False), (((1, 3),) * 3, True)])
    faces = np.vstack([faces[:, :3], faces[:, [0, 2, 3]]])
    assert baked_at_the_middle(vertices, np.vstack([faces, faces[:, ::-1]])) > 0.7


def test_cavities_that_touch_have_no_wall_between_them():
    halves = [((span, (1, 5), (1, 5)), True) for span in ((1, 3), (3, 5))]
    assert baked_at_the_middle(*mesh_of([(((0, 6),) * 3, False), *halves])) > 1.7


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_triangles_of_boxes_that_touch_leave_no_wall(seed):
    vertices, quads = mesh_of([((span, (0, 4), (0, 4)), False) for span in ((0, 2), (2, 4))])
    faces = np.random.default_rng(seed).permutation(np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]))
    loose = vertices[faces].reshape(-1, 3)
    assert baked_at_the_middle(loose, np.arange(len(loose)).reshape(-1, 3)) < -1.7


@pytest.mark.parametrize("seed", range(24))
def test_a_tangle_that_is_not_manifold_still_bakes_the_box_beside_it(seed):
    vertices, quads = cube(-0.5, 0.5)
    box, random = (
        vertices[np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])],
        np.random.default_rng(seed),
    )
    tangle = np.concatenate([box + place for place in ((0, 0, 0), (1, 1, 0), (1, 0, 1))])
    tangle = tangle[random.permutation(36) if seed else np.arange(36) * 5 % 36]
    turned = random.integers(36, size=3) if seed else [9]
    tangle[turned] = tangle[turned, ::-1]
    soup = np.concatenate([tangle, box + np.array([4, 0, 0])]).reshape(-1, 3)
    field = st.Field.from_mesh((soup, np.arange(len(soup)).reshape(-1, 3)), 24)
    assert_close(field.sample([[4, 0, 0.3], [2.9, 0, 0]]), [-0.2, 0.6], 0.06)


def test_cutting_thin_triangles_changes_no_winding_number():
    rod = trimesh.creation.cylinder(0.05, 1, sections=300)
    mesh = Triangles(np.array(rod.vertices), np.array(rod.faces))
    cut = _split_thin_triangles(mesh)
    pieces = trimesh.Trimesh(cut.vertices, cut.faces, process=False)
    assert_close([pieces.area, pieces.volume], [rod.area, rod.volume], 1e-9)
    assert np.ptp(pieces.triangles, axis=1).max() < 0.1
    points = (np.random.default_rng(0).random((2000, 3)) - 0.5) * (0.12, 0.12, 1.2)
    margin = np.minimum(0.05 - np.hypot(*points[:, :2].T), 0.5 - np.abs(points[:, 2]))
    clear = np.abs(margin) > 1e-4
    assert_close(WindingNumber(mesh)(points)[clear], (margin > 0)[clear], 0.02)
