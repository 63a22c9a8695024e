"""Grids that stay on the device, against the oracle and against the same calls on arrays."""

import copy
import gc
from functools import partial

import numpy as np
import pytest

import subtexel as st
from subtexel.gpu.device import run
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.reference import color
from subtexel.reference import filters as reference
from support import EDGES, assert_close, noise, tolerance

DTYPES = ["?", "u1", "i1", "u2", ">u2", "i2", "i4", "u4", "i8", "f2", "f4", ">f4", "f8"]


def any_bits(dtype, *shape):
    dtype = np.dtype(dtype)
    size = np.prod(shape) * dtype.itemsize
    bits = np.random.default_rng(0).integers(0, 2 if dtype.kind == "b" else 256, size, np.uint8)
    array = bits.view(dtype).reshape(shape)
    return np.nan_to_num(array) if dtype == "f2" else array


def holed(*shape):
    return np.where(noise(*shape, seed=3) < 0.08, np.float32("nan"), noise(*shape))


@pytest.mark.parametrize("channels", [(), (3,), (5,)])
@pytest.mark.parametrize("dtype", DTYPES)
def test_copies_keep_every_bit(dtype, channels):
    array = any_bits(dtype, 6, 7, *channels)
    grid = st.upload(array)
    assert (grid.shape, grid.dtype) == (array.shape, array.dtype) and grid.nbytes >= array.nbytes
    assert grid.read().tobytes() == array.tobytes()
    assert st.resize(grid, (6, 7), "lanczos").read().tobytes() == array.tobytes()
    picked = st.resize(st.resize(grid, (12, 21), "nearest"), (12, 7), "nearest").read()
    assert picked.tobytes() == array.repeat(2, 0).tobytes()


def test_half_floats_keep_their_infinities():
    array = np.array([[np.inf, 1], [-np.inf, np.nan]], np.float16)
    np.testing.assert_array_equal(st.upload(array).read(), array)


@pytest.mark.parametrize(
    ("dtype", "start", "span"),
    [
        ("?", 0, 1.5),
        ("u1", 0, 255),
        ("i1", -128, 255),
        ("u2", 0, 65535),
        ("i2", 30000, 2767),
        ("i4", 2**31 - 1001, 1000),
        ("i8", -(10**15), 1000),
    ],
)
def test_each_step_rounds_and_clamps_to_the_dtype(dtype, start, span):
    array = (start + np.floor(span * noise(9, 11, 2).astype(float) ** 2)).astype(dtype)
    once = st.resize(st.upload(array), (20, 17), "lanczos")
    low, high = (0, 1) if dtype == "?" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    exact = reference.resize(array.astype(float) - start, (20, 17), "lanczos")
    assert_close(once.read().astype(float) - start, np.clip(exact, low - start, high - start), 0.53)
    # The next call sees what was stored, and not the unrounded values.
    assert_close(st.sample(once, np.stack(np.indices((20, 17)), -1)), once.read(), 2e-7 * span)


@pytest.mark.parametrize("edge", [*EDGES, ("constant", "wrap")])
@pytest.mark.parametrize("shape", [(23, 31), (4, 3), (5, 20)])
@pytest.mark.parametrize(
    ("name", "make", "options"),
    [
        ("lanczos", noise, {}),
        ("catmull-rom", noise, {"fill": np.nan}),
        ("catmull-rom", holed, {}),
        ("biquadratic-noaa", holed, {}),
        ("bicubic", noise, {"prefilter": True}),
        ("biquadratic", holed, {"weights": 300 * noise(9, 11, seed=2)}),
    ],
)
def test_resize_and_sample(name, make, options, shape, edge):
    image, options = make(9, 11, 5), {"edge": edge, "fill": 0.3, **options}
    grid, points = st.upload(image), 30 * noise(100, 2, seed=1).astype(float) - 10
    given = {n: st.upload(v) if n == "weights" else v for n, v in options.items()}
    resized, sampled = st.resize(grid, shape, name, **given), st.sample(grid, points, name, **given)
    assert_close(resized.read(), reference.resize(image, shape, name, **options), 1e-5)
    assert_close(sampled, reference.sample(image, points, name, **options), 1e-5)


def test_what_a_grid_keeps_serves_only_the_same_edges():
    image = noise(5, 6)
    grid = st.upload(image)
    for edge, fill in [("constant", 0), ("constant", 1), ("wrap", 0), ("mirror", 0), ("clamp", 0)]:
        options = {"edge": edge, "fill": fill, "prefilter": True}
        found = st.resize(grid, (9, 9), "bicubic", **options).read()
        assert_close(found, reference.resize(image, (9, 9), "bicubic", **options), 1e-5)


def test_half_way_between_false_and_true_is_true():
    row = np.array([[False, True]])
    for found in (row, st.upload(row)):
        found = st.resize(found, (1, 3), "bilinear", align="corners")
        assert (found.read() if isinstance(found, st.Grid) else found).tolist() == [[0, 1, 1]]


def test_a_hole_that_a_result_gains_is_missing_in_the_next_call():
    image, options = noise(9, 11), {"edge": "constant", "fill": np.nan}
    first = st.resize(st.upload(image), (20, 20), "biquadratic-noaa", **options)
    assert np.isnan(first.read()).any()
    expected = reference.resize(first.read(), (31, 27), "catmull-rom")
    assert_close(st.resize(first, (31, 27)).read(), expected, 1e-5)


def test_the_prefilter_passes_through_the_samples_beside_holes():
    image = noise(60, 50)
    image[5:40, 10:45] = image[50, 3] = np.nan
    places = np.stack(np.indices(image.shape), -1)
    for source in (image, st.upload(image)):
        assert_close(st.sample(source, places, "bicubic", prefilter=True), image, 2e-5)


@pytest.mark.parametrize("name", ["catmull-rom", "bicubic"])
@pytest.mark.parametrize("dim", [1, 3])
def test_other_dimensions(dim, name):
    array = 1e9 + noise(*(5, 6, 7)[:dim], 3).astype(float)
    grid, points = st.upload(array, dim=dim), 8 * noise(50, dim).astype(float) - 1
    options = {"edge": "mirror", "prefilter": True}
    values, slopes = st.sample(grid, points, name, gradient=True, **options)
    assert_close(values - 1e9, reference.sample(array - 1e9, points, name, **options), 1e-5)
    assert_close(slopes, reference.gradient(array - 1e9, points, name, **options), 1e-4)
    assert (grid.read() == array).all()
    for shape, fetch in [((8, 4, 9), "exact"), ((8, 7, 9), "hardware")] * (dim == 3):
        found = st.resize(grid, shape, name, fetch=fetch, **options).read() - 1e9
        expected = reference.resize(array - 1e9, shape, name, **options)
        assert_close(found, expected, 27 * tolerance(fetch, 3))


def test_a_kernel_too_long_for_one_pass(monkeypatch):
    monkeypatch.setattr("subtexel.filters.resizer._MOST_TAPS_ON_DEVICE", 100)
    monkeypatch.setattr("subtexel.filters.axis._TAPS_A_LOOP", 70)
    image = holed(3, 90)
    options = {"edge": "constant", "fill": 0.25}
    found = st.resize(st.upload(image), (5, 2), "lanczos", **options).read()
    assert_close(found, reference.resize(image, (5, 2), "lanczos", **options), 1e-5)


@pytest.mark.parametrize("channels", [2, 4, 6])
@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("i2", 32767), ("f4", 1)])
def test_colour_stays_with_the_grid(dtype, white, channels):
    image = ((0.25 + 0.75 * noise(9, 11, channels)) * white).astype(dtype)
    grid, points = st.upload(image, alpha=True, linear=True), 8 * noise(30, 2).astype(float)
    step = 0.6 if white > 1 else 1e-5

    def expected(apply):
        return white * color.filtered(image / white, apply, True, True)

    options = {"name": "bicubic", "edge": "constant"}
    resized = expected(partial(reference.resize, shape=(20, 7), **options))
    assert_close(st.resize(grid, (20, 7), "bicubic", edge="constant").read(), resized, step)
    sampled = expected(partial(reference.sample, points=points, **options))
    assert_close(st.sample(grid, points, "bicubic", edge="constant"), sampled, 1e-5 * white)
    if channels <= 4:
        late = st.resize(
            st.upload(image), (20, 7), "bicubic", edge="constant", alpha=True, linear=True
        )
        assert_close(late.read(), resized, step)

    near, far = 3 + noise(9, 11, seed=1), 3 + noise(13, 17, seed=2)
    apply = partial(
        reference.upsample, low_depth=near, depth=far, name="biquadratic", tolerance=0.1
    )
    assert_close(st.upsample(grid, near, far).read(), expected(apply), 5 * step)
    assert_close(st.upsample(image, near, far, alpha=True, linear=True), expected(apply), 5 * step)


@pytest.mark.parametrize("channels", [1, 3, 6])
def test_upsample(channels):
    low, weights = 1e6 + holed(5, 6, channels).astype(float), 1 + noise(5, 6, seed=4)
    near = (1000 + 100 * noise(5, 6, seed=1)).astype(np.int32)
    far = (1000 + 100 * noise(13, 17, seed=2)).astype(np.uint16)
    for given in (None, weights):
        grids = [None if a is None else st.upload(a) for a in (low, near, far, given)]
        found = st.upsample(*grids[:3], weights=grids[3])
        expected = reference.upsample(low - 1e6, near, far, "biquadratic", 0.1, given)
        assert_close(found.read() - 1e6, expected, 1e-4)


def test_a_chain_reads_nothing_back_and_makes_its_coefficients_once(monkeypatch):
    grid, near, far = (st.upload(1 + noise(n, n, seed=n)) for n in (7, 10, 20))
    drawn, draw = [], Session.draw
    with monkeypatch.context() as patch:
        patch.setattr(Texture, "read", lambda *_: pytest.fail("read back"))
        patch.setattr(Session, "draw", lambda *a, **k: (drawn.append(a[1]), draw(*a, **k)))
        for side in (13, 10):
            resized = st.resize(grid, (side, side), "bicubic", prefilter=True)
        result = st.upsample(resized, near, far)
    assert drawn.count("passes/prefilter.frag") == 4
    low = reference.resize(grid.read(), (10, 10), "bicubic", prefilter=True)[..., None]
    expected = reference.upsample(low, near.read(), far.read(), "biquadratic", 0.1)
    assert_close(result.read(), expected[..., 0], 1e-4)


def test_a_volume_is_three_passes_and_one_readback(monkeypatch):
    volume, calls = noise(12, 13, 14), []
    st.resize(volume, (20, 9, 30))
    draw, read = Session.draw, Texture.read
    monkeypatch.setattr(Session, "draw", lambda *a, **k: (calls.append("draw"), draw(*a, **k)))
    monkeypatch.setattr(Texture, "read", lambda *a: calls.append("read") or read(*a))
    st.resize(volume, (20, 9, 30))
    assert calls == ["draw"] * 3 + ["read"]


def test_textures_go_with_their_grid_and_outlive_a_gl_error():
    with st.Device() as device:

        def held():
            gc.collect()
            return run(device, lambda gl: sum(map(len, gl._kept.values())))

        kept, dropped = (st.upload(noise(4, 4, seed=n), device=device) for n in (0, 1))
        with st.resize(kept, (5, 5)) as resized:
            assert held() == 3
        del dropped
        assert held() == 1 and resized.nbytes == 0 and "released" in repr(resized)
        with pytest.raises(st.DeviceError, match="INVALID_ENUM"):
            run(device, lambda gl: gl.raw.call("glEnable", 0))
        st.resize(noise(4, 4, seed=2), (4, 9), device=device)
        assert (kept.read() == noise(4, 4)).all()
    with pytest.raises(st.DeviceError, match="device of this grid has been released"):
        kept.read()
    kept.release()


def test_misuse(small_textures):
    image = noise(4, 4, 4)
    grid, gone = st.upload(image), st.upload(image)
    gone.release()
    no_weight = st.resize(
        st.upload(np.ones((4, 4), "u1")), (5, 5), "bilinear", weights=np.zeros((4, 4))
    )
    small_textures(80)
    with st.Device() as other:
        foreign = st.upload(image[..., 0], device=other)
        for error, cause, call in [
            (ValueError, "array has been released", lambda: st.resize(gone, (5, 5))),
            (ValueError, "has been released", gone.read),
            (ValueError, "array is on another", lambda: st.sample(grid, [0, 0], device=other)),
            (ValueError, "low_depth is on another", lambda: st.upsample(grid, foreign, foreign)),
            (st.DeviceError, "is 81 x 2.*at most 80", lambda: st.upload(noise(81, 2))),
            (st.DeviceError, "result is 2 x 81", lambda: st.resize(grid, (2, 81))),
            (ValueError, "dim=2", lambda: st.resize(grid, (2, 2, 2))),
            (ValueError, "dim=2", lambda: st.sample(grid, [0, 0, 0])),
            (ValueError, "dim=1", lambda: st.upload(image, dim=1)),
            (
                ValueError,
                "first must be one",
                lambda: st.resize(image, (5, 5), "bilinear", weights=st.upload(noise(4, 4))),
            ),
            (ValueError, "one channel", lambda: st.sample(grid, [0, 0], weights=grid)),
            (ValueError, "cannot hold NaN", no_weight.read),
            (
                ValueError,
                "plain values",
                lambda: st.sample(st.upload(image, alpha=True), [0, 0], gradient=True),
            ),
            (TypeError, r"read\(\)", lambda: st.Field.from_samples(grid)),
            (TypeError, r"read\(\)", lambda: copy.copy(grid)),
            (TypeError, "upload", st.Grid),
            (ValueError, "too large", lambda: st.resize(grid, (5, 5), edge="constant", fill=1e39)),
        ]:
            with pytest.raises(error, match=cause):
                call()
