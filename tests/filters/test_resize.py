import numpy as np
import pytest

import subtexel as st
from subtexel.filters.options import Options
from subtexel.grids.operands import operand
from subtexel.grids.windows import Window
from subtexel.reference import filters as reference
from support import EDGES, assert_close, noise, tolerance

every_filter = pytest.mark.parametrize("name", st.FILTERS)


@every_filter
@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("align", ["centers", "corners"])
def test_equals_the_reference(name, edge, align):
    image = noise(11, 14, 3)
    options = {"edge": edge, "fill": 0.3, "align": align}
    for shape in [(29, 42), (4, 5), (23, 3), (1, 1), (11, 15)]:
        expected = reference.resize(image, shape, name, **options)
        for fetch in ("exact", "hardware"):
            assert_close(
                st.resize(image, shape, name, fetch=fetch, **options), expected, tolerance(fetch)
            )


@every_filter
@pytest.mark.parametrize("fetch", ["exact", "hardware"])
def test_volumes(name, fetch):
    volume, edge = noise(5, 6, 7, 2), ("wrap", "clamp", "mirror")
    for shape in [(9, 13, 8), (3, 11, 4)]:
        expected = reference.resize(volume, shape, name, edge=edge)
        assert_close(
            st.resize(volume, shape, name, edge=edge, fetch=fetch), expected, tolerance(fetch, 3)
        )


@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,), (4,), (7,)])
@pytest.mark.parametrize(
    "dtype", ["uint8", "uint16", "int16", "int32", ">i2", "float16", "float32", "float64"]
)
def test_dtypes_and_channels(dtype, channels):
    whole = np.dtype(dtype).kind != "f"
    low, high = (
        (max(np.iinfo(dtype).min, -40000), min(np.iinfo(dtype).max, 70000)) if whole else (0, 1)
    )
    image = (low + noise(9, 10, *channels) * (high - low)).astype(dtype)[::-1]
    for shape in [(20, 23), (5, 6)]:
        expected = reference.resize(image, shape, "catmull-rom")
        found = st.resize(image, shape)
        assert found.dtype == image.dtype
        if whole:
            assert_close(found, np.clip(expected, np.iinfo(dtype).min, np.iinfo(dtype).max), 0.55)
        else:
            assert_close(found, expected, 1e-3 if dtype == "float16" else 1e-5)


@every_filter
@pytest.mark.parametrize("shape", [(40, 37), (6, 5), (35, 7)])
def test_missing_samples(name, shape):
    image = noise(16, 16, 2) + 100
    image[3:9, 4:12, 0] = image[12, 2, 1] = np.nan
    assert_close(st.resize(image, shape, name), reference.resize(image, shape, name), 2e-5)


@pytest.mark.parametrize("name", ["nearest", "bilinear", "biquadratic", "bicubic"])
@pytest.mark.parametrize("shape", [(31, 26), (5, 4)])
def test_weights(name, shape):
    image, weights = noise(12, 11, 3), noise(12, 11, seed=1) * 9
    weights[:6, :6] = 0
    expected = reference.resize(image, shape, name, weights=weights)
    assert np.isnan(expected).any() or shape == (5, 4)
    assert_close(st.resize(image, shape, name, weights=weights), expected, 1e-5)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("name", ["biquadratic", "bicubic"])
def test_prefilter(name, edge):
    image, options = noise(9, 8), {"edge": edge, "fill": 0.6, "prefilter": True}
    for shape in [(20, 21), (4, 5)]:
        assert_close(
            st.resize(image, shape, name, **options),
            reference.resize(image, shape, name, **options),
            1e-5,
        )


def test_nearest_known_answers():
    assert st.resize([[0, 1, 2, 3, 4]], (1, 3), "nearest").tolist() == [[0, 2, 4]]
    assert st.resize([[0, 1, 2]], (1, 9), "nearest").tolist() == [[0, 0, 0, 1, 1, 1, 2, 2, 2]]


@every_filter
def test_ones_stay_ones(name):
    assert (st.resize(np.ones((110, 72)), (51, 40), name) == 1).all()


def test_overshoot_is_clamped_not_wrapped():
    row = st.resize(np.array([[0, 0, 255, 255]], np.uint8), (1, 32))[0].astype(int)
    assert (np.diff(row) >= 0).all() and (row[0], row[-1]) == (0, 255)


@pytest.mark.parametrize("name", [f.name for f in st.FILTERS.values() if f.interpolates])
def test_same_shape_is_bit_for_bit(name):
    image = np.random.default_rng(0).random((7, 9))
    found = st.resize(image, (7, 9), name)
    assert found.tobytes() == image.tobytes() and not np.shares_memory(found, image)


@pytest.mark.parametrize("name", [name for name in st.FILTERS if name != "nearest"])
def test_checkerboard_shrinks_to_flat_grey(name):
    board = (np.indices((64, 64)).sum(0) % 2 * 255).astype(np.uint8)
    assert np.isin(st.resize(board, (8, 8), name, edge="wrap"), (127, 128)).all()
    clamped = st.resize(board, (8, 8), name)  # which repeats the corner samples
    assert np.isin(clamped[1:-1], (127, 128)).all()
    assert (st.resize(board, (8, 8), name, edge="wrap", linear=True) == 188).all()


@pytest.mark.parametrize("linear", [False, True])
def test_transparent_green_leaves_no_fringe(linear):
    image = np.array([[[255, 0, 0, 255]] * 3 + [[0, 255, 0, 0]] * 3], np.uint8)
    found = st.resize(image, (2, 40), alpha=True, linear=linear)
    seen = found[found[..., 3] > 0]
    assert (seen[:, :3] == (255, 0, 0)).all() and seen[:, 3].min() < 100


def test_prefilter_keeps_a_hole_its_size():
    image = noise(16, 16)
    image[5, 8] = np.nan
    holes = np.isnan(st.resize(image, (64, 64), "bicubic", prefilter=True))
    assert (holes == np.isnan(image).repeat(4, 0).repeat(4, 1)).all()


def test_masked_arrays_and_infinities_are_missing():
    image = noise(8, 8)
    hole = np.eye(8, dtype=bool)
    expected = st.resize(np.where(hole, np.nan, image), (16, 16))
    assert_close(st.resize(np.ma.array(image, mask=hole), (16, 16)), expected, 0)
    assert_close(st.resize(np.where(hole, np.inf, image), (16, 16)), expected, 0)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("lanczos", {}),
        ("biquadratic-noaa", {}),
        ("bicubic", {"prefilter": True}),
        ("bicubic", {"fetch": "hardware"}),
    ],
)
@pytest.mark.slow
def test_tiles_leave_no_seams(small_textures, name, options, edge):
    image = noise(90, 130)
    shapes = [(170, 201), (31, 40), (2, 3)]
    expected = [st.resize(image, shape, name, edge=edge, **options) for shape in shapes]
    small_textures(80)
    for shape, whole in zip(shapes, expected, strict=True):
        assert_close(
            st.resize(image, shape, name, edge=edge, **options),
            whole,
            tolerance(options.get("fetch")),
        )


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize(
    ("dtype", "options"),
    [
        ("f4", {"filter": "lanczos", "fill": np.nan}),
        ("f8", {"filter": "bicubic", "prefilter": True, "fill": -9}),
        ("f4", {"filter": "bicubic", "weights": noise(6, 700, seed=1)}),
        ("u1", {"filter": "lanczos", "alpha": True, "linear": True, "fill": 99}),
    ],
)
def test_a_very_wide_kernel_reads_the_image_once(monkeypatch, edge, dtype, options):
    image = (250 * noise(6, 700, 4) * np.linspace(0, 1, 700)[:, None]).astype(dtype)
    if dtype == "f4":
        image[2, 300:340] = np.nan
    reads, read = [], Window.read
    monkeypatch.setattr(Window, "read", lambda at, grid: reads.append(grid.shape) or read(at, grid))
    found = st.resize(image, (5, 2), edge=edge, **options)
    assert reads.count(image.shape) == 1
    monkeypatch.setattr("subtexel.grids.operands._MOST_AT_ONCE", 0)
    in_windows = st.resize(image, (5, 2), edge=edge, **options)
    assert reads.count(image.shape) > 2
    assert_close(found, in_windows, 1 if dtype == "u1" else 2e-3)


def test_wider_than_any_texture():
    image = np.tile(noise(12, 100), 400)
    expected = np.tile(reference.resize(image[:, :100], (24, 200), "catmull-rom", edge="wrap"), 400)
    assert_close(st.resize(image, (24, 80000), edge="wrap"), expected, 1e-5)
    assert_close(
        st.resize(image, (1, 2), "bilinear", edge="wrap"), np.full((1, 2), image.mean()), 1e-5
    )


@pytest.mark.parametrize(
    ("dtype", "error", "expected"),
    [
        ("uint8", 2**-11, True),
        ("uint8", 2**-7, False),
        ("float32", 2**-11, False),
        ("float32", 1e-7, True),
    ],
)
def test_auto_uses_a_texture_unit_only_within_the_promise(dtype, error, expected):
    class Gpu:
        software, filter_error = False, error

    options = Options.checked(operand("array", np.zeros((8, 8))), "bilinear")
    assert options.wants_hardware(Gpu(), np.dtype(dtype), 8) == expected


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"filter": "cubic"}, ValueError, "unknown filter 'cubic'; choose from nearest, bilinear"),
        ({"edge": "repeat"}, ValueError, "choose from clamp, wrap"),
        ({"edge": ("wrap",)}, ValueError, "one for each axis"),
        ({"align": "left"}, ValueError, "centers, corners"),
        ({"fetch": "fast"}, ValueError, "auto, exact, hardware"),
        ({"shape": (0, 4)}, ValueError, "at least 1"),
        ({"shape": (4.5, 4)}, TypeError, "whole numbers"),
        ({"shape": (4, 4, 4)}, ValueError, "cannot be resized"),
        ({"shape": (10**6, 10**6)}, ValueError, "the limit is"),
        ({"array": np.zeros((0, 3))}, ValueError, "empty"),
        ({"array": np.zeros((3, 3), complex)}, TypeError, "real numbers"),
        ({"weights": np.ones((4, 4))}, ValueError, "negative lobes"),
        ({"weights": np.ones((4, 5)), "filter": "bilinear"}, ValueError, "grid's shape"),
        ({"weights": -np.ones((4, 4)), "filter": "bilinear"}, ValueError, "not negative"),
        ({"weights": np.zeros((4, 4)), "filter": "bilinear"}, ValueError, "cannot hold NaN"),
        ({"prefilter": True, "filter": "mitchell"}, ValueError, "no prefilter"),
        ({"alpha": True}, ValueError, "alpha channel"),
        ({"device": "gpu"}, TypeError, "subtexel.Device"),
    ],
)
def test_bad_arguments(arguments, error, cause):
    with pytest.raises(error, match=cause):
        st.resize(**{"array": np.zeros((4, 4), np.uint8), "shape": (8, 8), **arguments})


@pytest.mark.parametrize("fill", [0, -3.4028235e38])
def test_a_fill_or_another_channel_costs_no_precision(fill):
    fine = noise(9, 9, 2).astype(float)
    image, options = fine + np.array([5e6, 0]), {"edge": "constant", "fill": fill}
    expected = reference.resize(fine, (18, 18), "bilinear")[2:-2, 2:-2]
    assert_close(
        st.resize(image, (18, 18), "bilinear", **options)[2:-2, 2:-2] - [5e6, 0], expected, 1e-5
    )
    assert_close(st.sample(image, [4, 4], **options) - [5e6, 0], fine[4, 4], 1e-5)


def test_nan_under_transparent_pixels_leaves_no_fringe():
    image = np.array([[[1, 0, 0, 1]] * 2 + [[np.nan, np.nan, np.nan, 0]] * 2])
    assert_close(st.resize(image, (1, 8), "bilinear", alpha=True)[0, 3], [1, 0, 0, 0.75], 1e-6)
