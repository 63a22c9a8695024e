"""A baked shader's trace, shadow and occlusion: what they cost, and that they agree."""

from functools import cache

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.check.oracles import gap_of, marched, rays_of
from subtexel.export.bundle import write_textures
from support import cube, noise, ray_casting
from support.baked import coded
from support.baked_calls import BakedShader

TRACE, HARD, SOFT = "m_trace(T, p, d, 1e9)", "m_shadow(T, p, d, 0.0)", "m_shadow(T, p, d, 0.12)"
OCCLUSION = "m_occlusion(T, p, d)"
SUN = np.array([0.5, 0.75, 0.433])
SHEET = [[0, 0, 0], [0, 0, 1], [1, 0, 1], [1, 0, 0]], [[0, 1, 2], [0, 2, 3]]
MESHES = {
    "ring": lambda: trimesh.creation.torus(1, 0.35),
    "chair": ray_casting.chair,
    "plates": ray_casting.plates,
}
slow = pytest.mark.slow


@cache
def baked(name, **options):
    mesh = MESHES[name]()
    make = st.Field.fit if "bits" in options else st.Field.from_mesh
    field = make((mesh.vertices, mesh.faces), 32, **options)
    return mesh, field, BakedShader(field)


def directions(count):
    found = np.random.default_rng(1).normal(size=(count, 3))
    return found / np.linalg.norm(found, axis=1, keepdims=True)


def test_a_hit_and_a_shadow_take_few_fetches_and_the_hit_is_right():
    mesh, field, shader = baked("ring", bits=8)
    camera, shape = st.Camera((2, 1.5, 3), (0, 0, 0), fov=40), (48, 48)
    rays, truth = rays_of(camera, shape).reshape(-1, 3), marched(field, camera, shape, step=0.1)
    hit = np.isfinite(truth := truth.ravel())
    for rounded, allowed in (False, 0.003), (True, 0.012):
        found, fetches = shader.call(TRACE, 0 * rays + camera.eye, rays, rounded)
        wrong = np.abs(found - np.where(hit, truth, -1)) > 0.1 * field.spacing[0]
        assert wrong.sum() <= allowed * hit.sum() and 10 < fetches[hit].mean() < 35
    points, normals = ray_casting.shaded_points(mesh, 500)
    assert 8 < shader.call(SOFT, points[normals @ SUN > 0], SUN)[1].mean() < 35


@pytest.mark.parametrize(
    "options",
    [
        {"bits": 8},
        *(pytest.param({"bits": 8, "basis": b}, marks=slow) for b in ("linear", "hermite")),
        pytest.param({"bits": 16, "basis": "cubic"}, marks=slow),
        pytest.param({"bits": 32, "basis": "linear"}, marks=slow),
        pytest.param({"order": 1}, marks=slow),
        pytest.param({"bits": 8, "thickness": 0.5}, marks=slow),
    ],
    ids=str,
)
@pytest.mark.parametrize("name", ["plates", pytest.param("chair", marks=slow)])
def test_a_hard_shadow_is_dark_wherever_the_trace_hits_a_solid(name, options):
    _, field, shader = baked(name, **options)
    (low, high), cell = field.bounds, field.spacing[0]
    points = low + (1.2 * noise(6000, 3) - 0.1) * (high - low)
    clear = shader.call("m_distance(T, p)", points)[0] > shader.constant("SHADOW_BIAS") + 0.3 * cell
    points, towards = points[clear], directions(clear.sum())
    hit, light = shader.call(TRACE, points, towards)[0] >= 0, shader.call(HARD, points, towards)[0]
    assert hit.sum() > 50 and light[hit].max() == 0
    assert np.mean(light[~hit] < 1) < 0.02


def ridges(level):
    heights = np.zeros((30, 40))
    heights[::7], heights[:, 5::11], heights[3, 3] = 4 * level, 2 * level, -level
    return heights


@pytest.mark.parametrize(
    "make",
    [
        lambda: st.Field.from_samples(ridges(1), order=0),
        lambda: st.Field.from_samples(np.where(noise(30, 40) < 0.1, np.nan, ridges(1))),
        pytest.param(lambda: st.Field.fit(ridges(8), 30, bits=8), marks=slow),
        pytest.param(lambda: st.Field.fit(9 * noise(200, 300), 200, bits=16), marks=slow),
    ],
)
def test_a_hard_shadow_is_dark_wherever_the_trace_hits_a_terrain(make):
    field = make()
    shader, (low, high) = BakedShader(field), field.bounds
    points = np.insert((low + noise(4000, 2) * (high - low))[:, ::-1], 1, 0, 1)
    points[:, 1] = shader.call("m_height(T, p)", points)[0] + field.spacing[0] * (
        0.11 + noise(4000)
    )
    towards = np.abs(directions(4000)) * (1, 0.5, -1)
    hit, light = shader.call(TRACE, points, towards)[0] >= 0, shader.call(HARD, points, towards)[0]
    assert hit.sum() > 200 and light[hit].max() == 0
    assert light[~hit].mean() > 0.9


@pytest.mark.parametrize("options", [{"bits": 16}, {"bits": 8, "basis": "linear"}, {}], ids=str)
def test_level_ground_is_hit_from_any_height(options):
    sea = np.full((20, 20), 7.0)
    shader = BakedShader(
        st.Field.fit(sea, 16, **options) if options else st.Field.from_samples(sea)
    )
    away, down = np.geomspace(0.05, 1e4, 2000), directions(2000)
    down[:, 1] = -np.maximum(np.abs(down[:, 1]), 0.05)
    found = shader.call(TRACE, (9.3, 7, 8.6) - away[:, None] * down, down)[0]
    assert np.abs(found / away - 1).max() < 0.01


def test_a_membrane_that_the_guide_does_not_show_is_not_stepped_over():
    """A hole of one coefficient in a sheet: the spline closes it, where a plain fetch reads 0.6."""
    coefficients = np.full((13, 13, 13), 3.0)
    coefficients[..., 5:8], coefficients[6, 6, 6] = (1.7, -2.2, 1.7), 0.6
    field = coded("quadratic", np.rint(42 * coefficients))
    starts = (5, 5, 12) + noise(600, 3) * (0.1, 0.1, 3) - (0.05, 0.05, 0)
    assert -0.05 * 42 / 255 < gap_of(field)(np.array([[5.0, 5, 5]]))[0] < 0
    found = BakedShader(field).call(TRACE, starts, (0, 0, -1))[0]
    assert np.abs(starts[:, 2] - found - 5.25).max() < 0.25


@pytest.mark.parametrize("through", ["memory", "a.npz", "a.dds"])
def test_a_shell_does_not_shade_its_own_sheet_but_shades_what_is_under_it(through, tmp_path):
    field = st.Field.fit(SHEET, 16, bits=8, thickness=0.16)
    if through != "memory":
        (st.Field.save if through == "a.npz" else write_textures)(field, tmp_path / through)
        field = st.Field.load(tmp_path / through)
    shader, points = BakedShader(field), (0.3 + 0.4 * noise(200, 3)) * (1, 0, 1)
    for sun in (0, 1, 0), (1, 1, 0), (1, 0.25, 0.3):
        assert shader.call(SOFT, points, sun)[0].min() > 0.9
    assert shader.call(OCCLUSION, points)[0].min() > 0.85
    assert shader.call(SOFT, points - (0, 0.25, 0))[0].max() == 0
    unbiased = shader.call(SOFT, points, start="#define M_SHADOW_BIAS 0.001")
    assert unbiased[0].max() == 0


def test_occlusion_looks_as_far_as_the_reach_or_the_user_says():
    vertices, faces = cube()
    slab, floor = (vertices * (0.5, 0.05, 0.5) + (0, 0.22, 0), faces), np.zeros((1, 3))
    short, long = (BakedShader(st.Field.fit(slab, 24, bits=8, reach=r)) for r in (1.2, 24))
    assert short.call(OCCLUSION, floor)[0] > 0.9 and long.call(OCCLUSION, floor)[0] < 0.4
    assert long.call(OCCLUSION, floor, start="#define M_OCCLUSION_RADIUS 0.1")[0] == 1


@pytest.mark.parametrize("name", ["ring", "chair"])
def test_light_is_close_to_that_of_rays_cast_at_the_triangles(name):
    mesh, _, shader = baked(name, bits=8)
    points, normals = ray_casting.shaded_points(mesh, 400)
    truth = ray_casting.openness(mesh, points, normals, shader.constant("OCCLUSION_RADIUS"), 100)
    assert np.abs(shader.call(OCCLUSION, points, normals)[0] - truth).mean() < 0.04 < truth.std()
    points = points[normals @ SUN > 0.1]
    lit = np.isinf(ray_casting.cast(mesh, points, SUN))
    assert np.abs(shader.call(HARD, points, SUN)[0] - lit).mean() < 0.025 < lit.std()


def test_a_thin_plates_distances_are_not_taken_for_some_other_unit():
    """Its values have little slope at the surface, as a volume in other units might."""
    vertices, faces = cube()
    field = st.Field.fit((vertices * (1, 0.015, 1), faces), 24, bits=8)
    cells = BakedShader(field).constant("REACH") / field.spacing[0]
    assert cells == pytest.approx(2.9, abs=0.2)
