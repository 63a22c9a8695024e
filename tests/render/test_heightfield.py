import numpy as np
import pytest

import subtexel as st
from subtexel.check.oracles import marched, oracle
from subtexel.demo import scenes
from subtexel.gpu.textures import Texture
from subtexel.reference import march
from subtexel.render import colormaps
from support import assert_close, differing, noise

SHAPE = (40, 60)
CASES = [
    ("linear", {}),
    ("hermite", {}),
    ("hermite", {"order": 2}),
    ("hermite", {"compact": True}),
    ("quadratic", {}),
    ("cubic", {}),
]
every_case = pytest.mark.parametrize(("method", "options"), CASES)


def hills(**options):
    return st.Field.from_samples(
        scenes.terrain().values[150:173, 140:171], spacing=(46, 37), origin=(500, -90), **options
    )


def hits(frame):
    camera = frame.camera
    rays = march.rays(camera.eye, camera.target, camera.up, camera.fov, frame.depth.shape)
    found = np.isfinite(frame.depth)
    return found, camera.eye + frame.depth[found, None] * rays[found]


@every_case
@pytest.mark.parametrize(
    "camera",
    [None, st.Camera((-300, 800, 300), (500, 700, 1000), fov=25)],
    ids=["default", "grazing"],
)
def test_equals_a_brute_force_march(method, options, camera):
    field = hills(**options)
    frame = st.render(field, SHAPE, camera, method)
    assert np.isfinite(frame.depth).mean() > 0.15
    assert differing(frame.depth, marched(field, frame.camera, SHAPE, method, 0.05), 37) < 0.002


@every_case
def test_one_cell_spikes(method, options):
    field = st.Field.from_samples(6.0 * (noise(16, 16) > 0.95), **options)
    frame = st.render(field, SHAPE, st.Camera((-6, 4, -3), (8, 2, 8)), method)
    assert differing(frame.depth, marched(field, frame.camera, SHAPE, method, 0.02), 1) < 0.002


def test_real_terrain_from_low_down():
    heights = 2 * scenes.terrain().values[60:188, 60:188]
    field = st.Field.from_samples(heights, spacing=(92.6, 66.5))
    frame = st.render(field, SHAPE, st.Camera((-500, 1900, 1000), (4000, 1100, 6000), fov=20))
    assert differing(frame.depth, marched(field, frame.camera, SHAPE, step=0.08), 66.5) < 0.002


@pytest.mark.parametrize(
    ("method", "hit", "normal"),
    [
        ("linear",) * 3,
        ("hermite",) * 3,
        ("hermite-normals", "linear", "hermite"),
        ("cubic",) * 3,
        ("quadratic",) * 3,
    ],
)
def test_hits_lie_on_the_surface_with_its_normal(method, hit, normal):
    field = hills()
    frame = st.render(field, SHAPE, method=method)
    found, points = hits(frame)
    ground, f = points[:, [2, 0]], oracle(field, normal)
    assert np.quantile(np.abs(points[:, 1] - oracle(field, hit)(ground)), 0.998) < 0.01
    dz, dx = ((f(ground + offset) - f(ground - offset)) / 2e-4 for offset in 1e-4 * np.eye(2))
    expected = np.stack([-dx, np.ones_like(dx), -dz], -1)
    expected /= np.linalg.norm(expected, axis=-1, keepdims=True)
    assert np.quantile(np.abs(frame.normal[found] - expected), 0.998) < 1e-3
    assert (frame.normal[~found] == 0).all() and (frame.steps[found] > 0).all()


@pytest.mark.parametrize("method", ["linear", "hermite", "quadratic"])
@pytest.mark.parametrize("shape", [(2, 2), (9, 9), (3, 700)])
def test_flat_ground_from_straight_above_has_no_cracks(method, shape):
    field = st.Field.from_samples(np.full(shape, 7.0), origin=(1 - np.array(shape)) / 2)
    camera = st.Camera((0, 10, 0), (0, 0, 0), up=(0, 0, -1), fov=15)
    rays = march.rays(camera.eye, camera.target, camera.up, camera.fov, (33, 33))
    assert_close(st.render(field, (33, 33), camera, method).depth, -3 / rays[..., 1], 1e-4)


@pytest.mark.parametrize("method", ["linear", "hermite"])
def test_missing_samples_are_holes(method):
    values = hills().values
    values[5:12, 8:20] = values[17, 25] = np.nan
    field = st.Field.from_samples(values, spacing=60)
    frame = st.render(field, SHAPE, method=method, shadows=True)
    assert differing(frame.depth, marched(field, frame.camera, SHAPE, method, 0.01), 60) < 0.002
    whole = st.render(st.Field.from_samples(hills().values, spacing=60), SHAPE, frame.camera)
    assert np.isinf(frame.depth).sum() > np.isinf(whole.depth).sum() + 20


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1, 1e6), (1e14, 0)])
def test_units_do_not_change_the_picture(scale, shift):
    values = noise(9, 11).astype(float)
    options = {"shadows": True, "occlusion": True}
    expected = st.render(st.Field.from_samples(values), SHAPE, **options)
    frame = st.render(
        st.Field.from_samples(values * scale + shift, spacing=scale, origin=shift), SHAPE, **options
    )
    assert_close(frame.depth / scale, expected.depth, 1e-3)
    assert_close(frame.color.astype(int), expected.color, 2)


@pytest.mark.parametrize("shape", [(30, 90), (90, 30)])
@pytest.mark.parametrize("values", [noise(5, 80), 300 * noise(20, 20), np.zeros((4, 4))])
def test_the_default_camera_frames_the_field(values, shape):
    found = np.isfinite(st.render(st.Field.from_samples(values), shape).depth)
    assert not (found[[0, -1]].any() or found[:, [0, -1]].any())
    assert max(found.any(0).mean(), found.any(1).mean()) > 0.5


def test_exaggeration_multiplies_the_heights():
    values = noise(8, 8) + 50
    frame = st.render(st.Field.from_samples(values), SHAPE, exaggeration=3)
    expected = st.render(st.Field.from_samples(3 * values), SHAPE, frame.camera)
    assert_close(frame.depth, expected.depth, 1e-3)
    assert_close(frame.normal, expected.normal, 1e-3)


def test_a_drape_lies_the_same_way_up_as_the_grid():
    drape = np.zeros((8, 8, 3), np.uint8)
    drape[:4, :, 0] = drape[:, :4, 2] = 255
    camera = st.Camera((3.5, 9, 3.5), (3.5, 0, 3.5), up=(0, 0, -1))
    color = st.render(st.Field.from_samples(np.zeros((8, 8))), (20, 20), camera, drape=drape).color
    assert (color[[2, 2, 17, 17], [2, 17, 2, 17]][:, [0, 2]] > 120).tolist() == [
        [1, 1],
        [1, 0],
        [0, 1],
        [0, 0],
    ]


def test_a_wall_casts_its_shadow_away_from_the_sun():
    values = np.zeros((40, 40))
    values[:, 19:21] = 6
    field, camera = (
        st.Field.from_samples(values),
        st.Camera((19.5, 200, 19.5), (19.5, 0, 19.5), (0, 0, -1), 11.4),
    )
    plain, shadowed = (
        st.render(field, (40, 40), camera, sun=(-1, 0.6, 0), shadows=on).color[20].sum(-1)
        for on in (False, True)
    )
    assert (shadowed[24:27] < 0.7 * plain[24:27]).all()
    assert (shadowed[2:15] == plain[2:15]).all() and (shadowed[35:38] == plain[35:38]).all()


def test_supersampling_is_the_mean_of_a_larger_picture():
    field = hills()
    frame = st.render(field, SHAPE, supersample=2)
    large = st.render(field, (80, 120), frame.camera).color
    assert_close(frame.color, large.reshape(40, 2, 60, 2, 3).mean((1, 3)), 1.01)
    assert_close(frame.depth, st.render(field, SHAPE).depth, 1e-2)


def test_only_what_is_asked_for_is_read_back(monkeypatch):
    reads, read = [], Texture.read
    monkeypatch.setattr(Texture, "read", lambda self: reads.append(self.channels) or read(self))
    frame = st.render(hills(), SHAPE, outputs=["depth"])
    assert reads == [1] and frame.depth.shape == SHAPE
    with pytest.raises(AttributeError, match="color was not read back"):
        _ = frame.color


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "bicubic"}, "own, linear, quadratic"),
        ({"outputs": ["rgb"]}, "color, depth"),
        ({"shape": (4,)}, "2 entries"),
        ({"shape": (4, 10**5)}, "at most"),
        ({"supersample": 0}, "1 to 8"),
        ({"sun": (0, 0, 0)}, "direction"),
        ({"tracer": "plain"}, "distance fields"),
        ({"field": st.Field.from_samples([1, 2])}, "1-D"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        st.render(**{"field": hills(), "shape": SHAPE, **arguments})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (((0, 0, 0), (0, 0, 0)), "same point"),
        (((0, 5, 0), (0, 0, 0)), "along its up"),
        (((0, 1), (0, 0, 0)), "three numbers"),
        (((0, 0, 1), (0, 0, 0), (0, 1, 0), 180), "under 180"),
    ],
)
def test_bad_cameras(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        st.Camera(*arguments)


def test_colour_follows_height_along_the_ramp():
    """On a slope that is lit alike everywhere, against the same colours laid as a drape."""
    field = st.Field.from_samples(np.tile(np.linspace(300, 310, 256), (64, 1)))
    camera = st.Camera((128, 500, 32), (128, 305, 32), up=(0, 0, -1), fov=15)
    ramped, draped = (
        st.render(field, (8, 36), camera, drape=drape).color.astype(int)
        for drape in (None, colormaps.ramp(colormaps.TERRAIN)[None])
    )
    assert_close(ramped, draped, 2)
    assert ramped[4, -1].sum() > ramped[4, 0].sum() + 200


def test_a_fine_drape_does_not_shimmer_and_keeps_what_can_be_seen():
    flat = st.Field.from_samples(np.zeros((65, 65)))
    camera = st.Camera((32, 12, 80), (32, 0, 35))
    y, x = np.indices((1040, 1040))

    def grey(drape, **options):
        frame = st.render(flat, (60, 80), camera, drape=drape, sun=(0, 1, 0), **options)
        return frame.color[28:, 20:60, 1].astype(float)

    assert np.ptp(grey((x + y) % 2 * 1.0) - grey(np.full((2, 2), 0.5))) < 4
    stripes = x // 24 % 2 * 1.0  # they run away from the camera, so a round footprint loses them
    sharp = grey(stripes, supersample=6)
    assert sharp[0].std() > 30 and np.abs(grey(stripes) - sharp).mean() < 16
