import numpy as np
import pytest

import subtexel as st
from subtexel.check.oracles import marched, oracle
from subtexel.demo import scenes
from subtexel.fields.methods import METHODS
from subtexel.gpu.programs import Program
from subtexel.gpu.textures import Texture
from subtexel.reference import march
from subtexel.render.surface import surface_of, traced_bytes
from support import assert_close, cube, differing, noise, real_file

SHAPE = (40, 50)
CASES = [
    ("linear", {}),
    ("hermite", {}),
    ("hermite", {"twist": "adini"}),
    ("hermite", {"order": 2}),
    ("hermite", {"compact": True}),
    ("hermite-normals", {}),
    ("quadratic", {}),
    ("cubic", {}),
]
every_case = pytest.mark.parametrize(("method", "options"), CASES)
TRACERS = ("fast", "plain")


def ball(points):
    return np.linalg.norm(points, axis=-1) - 0.6


def assert_traced(field, method="hermite", camera=None):
    frames = [st.render(field, SHAPE, camera, method, tracer=tracer) for tracer in TRACERS]
    expected = marched(field, frames[0].camera, SHAPE, method, 0.06)
    assert np.isfinite(expected).mean() > 0.05
    for frame in frames:
        assert frame.unfinished == 0
        assert differing(frame.depth, expected, field.spacing.min()) < 0.002


@every_case
def test_equals_a_brute_force_march(method, options):
    if options.get("compact"):
        field = st.Field.from_function(ball, (-1, 1), (9, 10, 12), **options)
    else:
        field = scenes.sculpture_field(14, **options)
    assert_traced(field, method)


@every_case
@pytest.mark.slow
def test_the_fast_tracer_equals_its_twin_on_a_real_mesh(method, options):
    field = st.Field.from_mesh(real_file("meshes/spot.obj"), 32, **options)
    fast, plain = (st.render(field, (240, 200), method=method, tracer=tracer) for tracer in TRACERS)
    assert differing(fast.depth, plain.depth, field.spacing[0]) < 0.001


@pytest.mark.parametrize("method", ["linear", "hermite", "cubic"])
def test_slopes_far_above_one(method):
    def rippled(points):
        return 4 * ball(points) + 0.5 * np.sin(7 * points).prod(-1)

    assert_traced(st.Field.from_function(rippled, (-1, 1), (11, 14, 12)), method)


def test_a_plate_thinner_than_a_cell_keeps_its_silhouette():
    vertices, faces = cube()
    field = st.Field.from_mesh((vertices * [1, 1, 0.045], faces), 14)
    camera = st.Camera((1, 1.5, 3), (0, 0, 0))
    assert field.spacing[2] > 2 * 0.09
    assert_traced(field, camera=camera)


@pytest.mark.parametrize(
    "eye", [(0.8, 0.7, 0.9), (0.1, 0.2, 0.0)], ids=["in the box", "in the solid"]
)
@pytest.mark.parametrize("method", ["linear", "hermite"])
def test_a_camera_inside(eye, method):
    assert_traced(
        st.Field.from_function(ball, (-1, 1), (12,) * 3),
        method,
        st.Camera(eye, (0, 0, -0.1), fov=80),
    )


@pytest.mark.parametrize("tracer", TRACERS)
def test_a_solid_that_the_box_cuts_is_capped(tracer):
    field = st.Field.from_function(ball, (-1, (1, 1, 0.2)), (9,) * 3)
    frame = st.render(field, (5, 5), st.Camera((0, 0, 3), (0, 0, 0), fov=5), tracer=tracer)
    assert frame.depth[2, 2] == pytest.approx(2.8) and (frame.normal == (0, 0, 1)).all()


@pytest.mark.parametrize(
    ("method", "options"),
    [c for c in CASES if c[0] not in ("linear", "hermite-normals") and "compact" not in c[1]],
)
def test_the_bounds_hold_for_the_patches(method, options):
    field = st.Field.from_samples(noise(6, 12, 5) - 1 + 0.3 * np.arange(12)[:, None], **options)
    surface, f = surface_of(field._nodes, method), oracle(field, method)
    points = noise(40000, 3).astype(float) * (np.array(field.shape) - 1)
    values, guide = f(points), st.sample(surface.guide.T, points)
    assert (values < 0).any() and (guide[values <= 0] <= 0).all()
    slopes = [(f(points + offset) - values) / 1e-6 for offset in 1e-6 * np.eye(3)]
    assert np.linalg.norm(slopes, axis=0).max() <= surface.lipschitz_bound
    ends = points[values > 0], points[values <= 0][:, None][:200]
    room = np.linalg.norm(ends[0] - ends[1], axis=-1).min(0)
    assert (guide[values > 0] / surface.guide_slope < room + 0.5).all()


@pytest.mark.parametrize("method", ["linear", "hermite", "hermite-normals", "quadratic", "cubic"])
@pytest.mark.parametrize(("normals", "step"), [("exact", 1e-5), ("central", 0.5)])
def test_normals(method, normals, step):
    field = st.Field.from_function(scenes.sculpture, (-1.2, 1.2), (12, 15, 13))
    frame = st.render(field, SHAPE, method=method, normals=normals)
    camera, found = frame.camera, np.isfinite(frame.depth)
    rays = march.rays(camera.eye, camera.target, camera.up, camera.fov, SHAPE)
    points, f = (
        camera.eye + frame.depth[found, None] * rays[found],
        oracle(field, method.removesuffix("-normals")),
    )
    expected = np.stack(
        [(f(points + h) - f(points - h)) / h.sum() for h in step * np.diag(field.spacing)],
        -1,
    )
    expected /= np.linalg.norm(expected, axis=-1, keepdims=True)
    tolerance = 1e-3 if normals == "exact" else 0.02
    assert np.quantile(np.abs(frame.normal[found] - expected), 0.99) < tolerance


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1, 1e6)])
def test_units_do_not_change_the_picture(scale, shift):
    vertices, faces = cube()
    options = {"shadows": True, "occlusion": True}
    expected = st.render(st.Field.from_mesh((vertices, faces), 12), SHAPE, **options)
    frame = st.render(st.Field.from_mesh((vertices * scale + shift, faces), 12), SHAPE, **options)
    assert differing(frame.depth / scale, expected.depth, 0.01) < 0.002


@pytest.mark.parametrize("output", ["color", "depth", "normal", "steps"])
def test_rays_that_run_out_of_steps_are_reported(output):
    field = scenes.sculpture_field(14)
    with pytest.warns(UserWarning, match="ran out"):
        frame, one = (st.render(field, SHAPE, max_steps=6, **o) for o in ({}, {"outputs": output}))
    lost = np.isnan(frame.depth)
    assert one.unfinished == frame.unfinished == lost.sum() > 0
    assert (frame.color[lost] == (255, 0, 255)).all()


def test_shadow_and_occlusion_darken_the_floor_under_a_ball():
    def scene(points):
        return np.minimum(np.linalg.norm(points, axis=-1) - 0.3, points[..., 1] + 0.4)

    field, camera = (
        st.Field.from_function(scene, (-1, 1), (24,) * 3),
        st.Camera((0, 0.3, 3), (0, -0.4, 0)),
    )
    plain, shadowed, occluded = (
        st.render(field, (41, 41), camera, sun=(0, 1, 0), **options).color.sum(-1).astype(float)
        for options in ({}, {"shadows": True}, {"occlusion": True})
    )
    assert shadowed[20, 20] < 0.6 * plain[20, 20] and occluded[20, 20] < plain[20, 20] - 3
    assert_close(shadowed[20, 6], plain[20, 6], 3)


@pytest.mark.parametrize("kind", ["one steep corner", "narrow band", "exponential"])
def test_steep_places_invent_no_surface(kind):
    values = st.Field.from_function(ball, (-1, 1), (16,) * 3).values
    if kind == "one steep corner":
        values[0, 0, 0] = 1e4
    else:
        values = (
            np.where(values > 0.3, 1e3, values) if kind == "narrow band" else np.expm1(20 * values)
        )
    field = st.Field.from_samples(
        values, order=int(kind == "one steep corner"), origin=-1, spacing=2 / 15
    )
    camera = st.Camera((1.5, 1, 2.5), (0, 0, 0))
    assert (
        differing(st.render(field, SHAPE, camera).depth, marched(field, camera, SHAPE), 2 / 15)
        < 0.002
    )


@pytest.mark.parametrize("shape", [(12, 12), (12, 12, 12)])
def test_a_very_distant_camera_sees_the_same(shape):
    field = st.Field.from_function(ball, (-1, 1), shape)
    near, far = (
        st.render(
            field,
            SHAPE,
            st.Camera(np.array([0.5, 0.6, 0.8]) * away, (0, 0, 0), fov=np.degrees(2 / away)),
        )
        for away in (1e5, 1e9)
    )
    assert np.isfinite(near.depth).mean() > 0.1
    assert_close(far.normal, near.normal, 2e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(9, 14), (9, 10, 14)])
def test_the_bytes_that_are_counted_are_all_that_the_tracer_reads(method, shape, monkeypatch):
    field, read, bind = st.Field.from_function(ball, (-1, 1), shape), set(), Program.bind

    def counting(program, raw, uniforms):
        textures = (getattr(value, "texture", value) for value in uniforms.values())
        read.update(texture for texture in textures if isinstance(texture, Texture))
        bind(program, raw, uniforms)

    monkeypatch.setattr(Program, "bind", counting)
    st.render(field, (4, 4), method=method, outputs="normal")
    colours = 3 * 256 * (len(shape) == 2)
    assert traced_bytes(field._nodes, method) == sum(texture.nbytes for texture in read) - colours


def two_plates(points):
    """A thin plate, which a long step would pass through, and a wall behind it."""
    x, y = points[..., 0], points[..., 1]
    plate = np.hypot(np.maximum(np.abs(y + 0.35) - 0.25, 0), x) - 0.025
    return np.minimum(plate, np.minimum(y + 0.62, 0.9 - x))


@pytest.mark.parametrize("method", ["linear", "hermite"])
def test_long_steps_along_a_floor_do_not_pass_through_a_thin_plate(method):
    field = st.Field.from_function(two_plates, ((-3, -1, -0.5), (1, 0.2, 0.5)), (81, 25, 11))
    camera = st.Camera((-2.9, -0.3, 0), (0, -0.35, 0), fov=9)
    assert_traced(field, method, camera)


@pytest.mark.parametrize(
    ("method", "options"),
    [("hermite", {}), ("hermite", {"order": 2}), ("quadratic", {}), ("cubic", {})],
)
def test_the_guide_contains_a_surface_that_dips_as_far_as_its_bound(method, options):
    """Round a ball, the patches lie below the linear blend by nearly all that the bound allows."""
    field = st.Field.from_function(lambda p: (p**2).sum(-1) - 0.4, (-1, 1), (6, 6, 6), **options)
    points = 5 * noise(60000, 3).astype(float)
    inside = points[oracle(field, method)(field.origin + points * field.spacing) <= 0]
    assert st.sample(field.values, inside).max() > 0.05
    assert st.sample(surface_of(field._nodes, method).guide.T, inside).max() <= 0


@pytest.mark.parametrize("method", ["hermite", "quadratic"])
def test_a_thin_rod_casts_the_shadow_of_the_surface_that_is_drawn(method):
    """The rod lies between the nodes, so the linear surface has no rod at all."""

    def scene(points):
        x, y, _ = np.moveaxis(points, -1, 0)
        return np.minimum(10 * (x**2 + (y - 0.3) ** 2 - 0.1**2), y + 0.6)

    field = st.Field.from_function(scene, ((-1.1, -1, -1), (1.1, 1.2, 1)), (12, 12, 12))
    camera = st.Camera((0.9, -0.2, 0), (0, -0.6, 0), fov=2)
    linear, own = (
        st.render(field, (1, 1), camera, each, sun=(0, 1, 0), shadows=True).color.sum(dtype=int)
        for each in ("linear", method)
    )
    assert own < 0.9 * linear
