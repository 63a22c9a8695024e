import numpy as np
import pytest

import subtexel as st
from subtexel.demo import scenes
from subtexel.filters.depths import PICKS
from subtexel.gpu.device import run
from subtexel.reference import filters as reference
from support import assert_close, depth_buffer, effects, noise, real_file

every_filter = pytest.mark.parametrize("name", ["bilinear", "biquadratic", "bicubic"])
either = pytest.mark.parametrize("refine", [False, True])


@every_filter
@pytest.mark.parametrize(("channels", "weighted"), [(1, False), (3, False), (6, False), (2, True)])
def test_equals_the_reference(name, channels, weighted):
    low, low_depth, depth = (
        noise(6, 7, channels),
        4 + noise(6, 7, seed=1),
        4 + noise(17, 23, seed=2),
    )
    low[:4, :4, 0] = np.nan
    weights = noise(6, 7, seed=3) * (noise(6, 7, seed=4) > 0.3) if weighted else None
    expected = reference.upsample(low, low_depth.astype(float), depth, name, 0.2, weights)
    assert np.isnan(expected).any()
    assert_close(
        st.upsample(low, low_depth, depth, name, tolerance=0.2, weights=weights), expected, 2e-5
    )


@pytest.mark.parametrize(
    ("name", "channels", "weighted"),
    [
        ("biquadratic", 1, False),
        ("biquadratic", 6, False),
        ("bilinear", 2, True),
        ("bicubic", 4, False),
    ],
)
def test_refined_equals_the_reference(name, channels, weighted, small_textures):
    low, low_depth, depth = (
        noise(9, 14, channels),
        4 + noise(9, 14, seed=1),
        4 + noise(25, 47, seed=2),
    )
    low[:4, :4, 0] = np.nan
    low_depth[::4, ::5], depth[noise(25, 47, seed=5) < 0.2] = 7, 7
    weights = noise(9, 14, seed=3) * (noise(9, 14, seed=4) > 0.3) if weighted else None
    expected = reference.upsample(low, low_depth.astype(float), depth, name, 0.3, weights, True)
    small_textures(20)
    assert np.isnan(expected).any()
    assert_close(
        st.upsample(low, low_depth, depth, name, refine=True, weights=weights), expected, 3e-4
    )


@either
@every_filter
def test_one_depth_is_plain_filtering(name, refine):
    low = noise(9, 11)
    expected = reference.resize(low, (31, 40), name)
    assert_close(
        st.upsample(low, np.ones((9, 11)), np.ones((31, 40)), name, refine=refine), expected, 1e-5
    )
    assert_close(
        st.upsample(low, 1 + low, np.full((31, 40), np.nan), name, refine=refine), expected, 1e-5
    )


@either
@every_filter
@pytest.mark.parametrize("far", [3.0, np.inf])
@pytest.mark.parametrize(
    ("shape", "low_shape"), [((37, 53), (10, 14)), ((5, 3), (2, 2)), ((1, 1), (1, 1))]
)
def test_two_planes_never_mix(name, far, shape, low_shape, refine):
    rows, columns = np.indices(shape)
    depth = np.where(columns + 0.3 * rows > shape[1] / 2, far, 2.0)
    low_depth = st.downsample_depth(depth, low_shape)
    found = st.upsample((low_depth > 2).astype(np.float32), low_depth, depth, name, refine=refine)
    assert_close(found, found.round(), 4e-7)  # a division may be 2.5 ULP off
    assert (found.round() == (depth > 2)).mean() > 0.9


@either
def test_depth_units_do_not_matter(refine):
    low, low_depth, depth = noise(8, 8), 1 + noise(8, 8, seed=1), 1 + noise(30, 30, seed=2)
    assert_close(
        st.upsample(low, low_depth * 1000, depth * 1000, refine=refine),
        st.upsample(low, low_depth, depth, refine=refine),
        2e-4,
    )


@either
@pytest.mark.parametrize(("speck", "expected"), [(1.0, 0.25), (500.0, 0.75), (np.inf, 0.75)])
def test_a_speck_that_no_sample_hit_takes_the_closest_depth(speck, expected, refine):
    depth = np.where(np.arange(16) < 8, 10.0, 20.0) * np.ones((16, 1))
    low_depth = st.downsample_depth(depth, (4, 4))
    depth[7, 7] = speck
    assert st.upsample(low_depth / 20 - 0.25, low_depth, depth, refine=refine)[
        7, 7
    ] == pytest.approx(expected)


@either
@pytest.mark.parametrize("tolerance", [1e-12, 1e-6, 1e12])
def test_any_tolerance_serves_a_speck_against_the_sky(tolerance, refine):
    depth = np.full((8, 8), np.inf)
    depth[3, 3] = 1e-9
    found = st.upsample(
        np.full((2, 2), 0.5), depth[:2, :2], depth, refine=refine, tolerance=tolerance
    )
    assert found == pytest.approx(0.5)


@pytest.mark.parametrize("reversed_z", [False, True])
def test_a_buffer_that_is_read_the_wrong_way_round_warns(reversed_z):
    nearness = 0.1 / (2 + 48 * noise(8, 8))
    buffer = nearness if reversed_z else 1 - nearness
    st.upsample(noise(8, 8), buffer, buffer, near=0.1, reversed_z=reversed_z)
    with pytest.warns(UserWarning, match="runs the other way"):
        st.upsample(noise(8, 8), buffer, buffer, near=0.1, reversed_z=not reversed_z)


def test_integers_and_tiles(small_textures):
    low = (noise(30, 41, 3) * 255).astype(np.uint8)
    low_depth, depth = 9 + noise(30, 41, seed=1), 9 + noise(100, 131, seed=2)
    expected = st.upsample(low.astype(float), low_depth, depth)
    small_textures(32)
    found = st.upsample(low, low_depth, depth)
    assert found.dtype == np.uint8
    assert_close(found, expected, 0.501)


def decibels(depth, fog):
    """The PSNR of plain bilinear, depth-aware bilinear, and the default."""
    low_shape = (-(-depth.shape[0] // 4), -(-depth.shape[1] // 4))
    low, low_depth = st.resize(fog, low_shape, "nearest"), st.downsample_depth(depth, low_shape)
    results = (
        st.resize(low, depth.shape, "bilinear"),
        st.upsample(low, low_depth, depth, "bilinear"),
        st.upsample(low, low_depth, depth),
    )
    return [-10 * np.log10(np.mean((result - fog) ** 2)) for result in results]


def test_clouds_behind_leaves():
    depth = scenes.foliage((288, 432)).depth
    plain, aware, default = decibels(depth, scenes.cloud_layer(depth))
    assert default > aware + 2 and default > plain + 12.5


def test_fog_on_a_real_depth_map():
    disparity = st.read(real_file("depth/motorcycle_disp.npz")).data
    depth = np.where(np.isinf(disparity), np.inf, 193.001 * 994.978 / (disparity + 31.086))
    y, x = np.indices(depth.shape)
    fog = (1 - np.exp(-depth / 3000)) * (0.75 + 0.25 * np.sin(x / 60) * np.cos(y / 45))
    plain, aware, default = decibels(depth, fog)
    assert default > aware + 2 and default > plain + 6


def test_refining_leaves_no_halo():
    depth = np.where(noise(12, 12) < 0.5, 2.0, 3.0).repeat(5, 0).repeat(5, 1)
    low_depth = st.downsample_depth(depth, (15, 15))
    found = st.upsample(low_depth + 0.2 * noise(15, 15, seed=1), low_depth, depth, refine=True)
    assert (found >= depth).all() and (found <= depth + 0.2).all()


def test_refining_wins_on_every_kind_of_effect():
    depth, gains = effects.motorcycle(), {}
    for name, effect in effects.EFFECTS.items():
        low, low_depth, truth = effects.reduced(effect, depth)
        plain, default, refined = (
            effects.decibels(st.upsample(low, low_depth, depth, **options), truth)
            for options in ({"filter": "bilinear"}, {}, {"refine": True})
        )
        gains[name] = refined - plain
        assert refined > default + 0.3
    assert sorted(gains.values())[1] > 2.7

    depth = scenes.foliage((540, 960)).depth
    low_depth = st.downsample_depth(depth, (135, 240))
    found = st.upsample(scenes.cloud_layer(low_depth), low_depth, depth, refine=True)
    assert effects.decibels(found, scenes.cloud_layer(depth)) > 50


@either
@pytest.mark.parametrize("kind", ["standard", "reversed"])
@pytest.mark.parametrize("far", [60, np.inf])
def test_a_depth_buffer_gives_what_its_distances_do(refine, kind, far):
    low, low_depth, depth = noise(8, 9), 2 + 2 * noise(8, 9, seed=1), 2 + 2 * noise(30, 30, seed=2)
    low_depth[:3], depth[:9] = far, far
    low_depth[1, 4] = low_depth[5, 5] = depth[20, 20] = np.nan
    expected = st.upsample(low, low_depth, depth, refine=refine)
    buffers = [depth_buffer(each, 0.5, far, kind) for each in (low_depth, depth)]
    options = {"near": 0.5, "far": far, "reversed_z": kind == "reversed", "refine": refine}
    assert_close(st.upsample(low, *buffers, **options), expected, 2e-3)
    assert_close(st.upsample(*map(st.upload, (low, *buffers)), **options).read(), expected, 2e-3)


def test_a_depth_buffer_of_whole_numbers_and_one_that_is_not_named():
    depth = np.where(np.arange(16) < 7, 10.0, 20.0) * np.ones((8, 1))
    buffer = depth_buffer(depth, 0.1, 100)
    low_depth, low = st.downsample_depth(buffer, (2, 4)), st.downsample_depth(depth, (2, 4))
    with pytest.warns(UserWarning, match="give near"):
        assert np.abs(st.upsample(low, low_depth, buffer) - depth).max() > 2
    codes = [np.rint(65535 * each).astype(np.uint16) for each in (low_depth, buffer)]
    assert_close(st.upsample(low, *codes, near=0.1, far=100), depth, 1e-4)
    assert_close(st.upsample(*map(st.upload, (low, *codes)), near=0.1, far=100).read(), depth, 1e-4)


@pytest.mark.parametrize("pick", PICKS)
def test_downsample_depth_is_the_same_on_the_device(pick):
    depth = 1000 + noise(23, 31)
    depth[noise(23, 31, seed=1) < 0.3], depth[:4, :9] = np.nan, np.inf
    expected = st.downsample_depth(depth, (7, 10), pick)
    assert_close(st.downsample_depth(st.upload(depth), (7, 10), pick).read(), expected, 0)
    assert_close(st.downsample_depth(1 / depth, (7, 10), pick, reversed_z=True), 1 / expected, 0)

    def job(gl):
        source, target = gl.upload(1 / depth[..., None]), gl.scratch((7, 10), 1)
        st.downsample_depth(source.handle, (7, 10), pick, reversed_z=True, out=target.handle)
        return target.read()[..., 0]

    assert_close(run(None, job), 1 / expected, 0)


def test_downsample_depth_picks_real_depths():
    depth = np.array([[1, 2, 5, np.nan], [3, 4, 7, np.inf]])
    picks = {
        "center": [4, np.inf],
        "nearest": [1, 5],
        "farthest": [4, np.inf],
        "checkerboard": [1, np.inf],
    }
    for pick, expected in picks.items():
        assert st.downsample_depth(depth, (1, 2), pick).tolist() == [expected]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"filter": "lanczos"}, "bilinear, biquadratic, bicubic"),
        ({"tolerance": 0}, "positive"),
        ({"low": np.ones((3, 2))}, "must match"),
        ({"depth": np.ones((1, 1))}, "smaller"),
        ({"far": 9}, "give near"),
        ({"near": 2, "far": 1}, "beyond near"),
        ({"near": 1, "depth": np.full((4, 4), 5.0)}, "not a depth buffer"),
        ({"depth": -np.ones((4, 4))}, "negative"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        st.upsample(
            **{
                "low": np.ones((2, 2)),
                "low_depth": np.ones((2, 2)),
                "depth": np.ones((4, 4)),
                **arguments,
            }
        )
