import numpy as np
import pytest

import subtexel as st
from subtexel.reference import color
from subtexel.reference import filters as reference
from subtexel.reference.sharpen import sharpened
from support import assert_close, depth_buffer, effects, noise

FILTERS = ("bilinear", "biquadratic", "bicubic")
either = pytest.mark.parametrize("refine", [False, True])


def flat(low, name="biquadratic", **options):
    full = np.ones(4 * np.array(low.shape[:2]))
    return st.upsample(low, np.ones(low.shape[:2]), full, name, **options)


@pytest.mark.parametrize("seed", range(12))
def test_equals_the_reference_with_any_options(seed, small_textures):
    random = np.random.default_rng(seed)
    name, refine, channels = FILTERS[seed % 3], seed % 4 > 1, random.choice([1, 3, 4, 6])
    shape = tuple(random.integers(8, 15, 2))
    full, amount = (
        np.rint(shape * random.uniform(1, 2.6, 2)).astype(int),
        random.choice([-1, 0.6, 1]),
    )
    low = noise(*shape, channels, seed=seed) + random.choice([0, -0.5, 50])
    low_depth, depth = 4 + noise(*shape, seed=1), 4 + noise(*full, seed=2)
    low[2:4, 3:5, 0], low_depth[::4, ::5] = np.nan, 7
    weights = noise(*shape, seed=3) * (noise(*shape, seed=4) > 0.2) if seed % 2 else None
    sharp = sharpened(low, low_depth, amount, name, 0.3, weights)
    expected = reference.upsample(sharp, low_depth, depth, name, 0.3, weights, refine)
    options = {"refine": refine, "sharpen": amount, "tolerance": 0.3, "weights": weights}
    if seed % 5 < 2:
        kind = ("standard", "reversed")[seed % 5]
        low_depth, depth = (depth_buffer(d, 2, 20, kind) for d in (low_depth, depth))
        options |= {"near": 2, "far": 20, "reversed_z": kind == "reversed"}
    with st.upload(low) as grid:
        assert_close(st.upsample(grid, low_depth, depth, name, **options).read(), expected, 4e-4)
    small_textures(18)
    assert_close(st.upsample(low, low_depth, depth, name, **options), expected, 4e-4)


def test_colour_is_sharpened_in_linear_light_and_premultiplied():
    low = (40 + 215 * noise(7, 8, 4)).astype(np.uint8)
    alpha = low[..., 3:] / 255
    light = np.dstack([color.to_linear(low[..., :3] / 255) * alpha, alpha])
    found = flat(low, sharpen=1, alpha=True, linear=True) / 255
    expected = flat(light, sharpen=1)
    assert_close(color.to_linear(found[..., :3]) * found[..., 3:], expected[..., :3], 0.02)


@pytest.mark.parametrize("name", FILTERS)
def test_a_wave_keeps_its_height_and_noise_is_calmed(name):
    def wave(y, x):
        return 1 + 0.5 * np.sin(0.6 * x + 0.3 * y)

    low, truth = wave(*np.indices((24, 32))), wave(*(np.indices((96, 128)) - 1.5) / 4)
    plain, sharp = ((flat(low, name, sharpen=x) - truth)[12:-12, 12:-12].std() for x in (0, 1))
    assert sharp < plain / (2 if name == "bilinear" else 8)
    assert flat(noise(24, 32), name, sharpen=-1).std() < 0.8 * flat(noise(24, 32), name).std()


@either
@pytest.mark.parametrize("amount", [-1, 1])
@pytest.mark.parametrize("far", [3.0, np.inf])
def test_nothing_crosses_a_depth_edge_even_through_the_limit(amount, refine, far):
    behind = (noise(12, 14, seed=1) < 0.25).repeat(4, 0).repeat(4, 1)
    depth, low, hidden = np.where(behind, far, 2), noise(12, 14), behind[::4, ::4]
    first, second = (
        st.upsample(
            np.where(hidden, other, low), depth[::4, ::4], depth, refine=refine, sharpen=amount
        )
        for other in (0, 1000 * noise(12, 14, seed=2))
    )
    assert_close(first[~behind], second[~behind], 1e-6)


@either
@pytest.mark.parametrize("width", [0.2, 0.5, 0.8, 1.2, 2])
@pytest.mark.parametrize("power", [2, 8])
def test_a_lamp_has_no_ring(width, power, refine):
    away = np.hypot(*(np.indices((21, 21)) - [[[10.2]], [[9.6]]]))
    low = 1 + 3000 * np.exp(-((away / (0.5 + width)) ** power))
    assert flat(low, sharpen=1, refine=refine).min() > 1 - 1e-3


@pytest.mark.parametrize("name", FILTERS)
def test_what_is_never_negative_stays_so(name):
    low = np.abs(np.sin(0.9 * np.indices((20, 20)).sum(0))) * (noise(20, 20) > 0.2)
    assert st.upsample(low, *[np.ones((20, 20))] * 2, name, sharpen=1, refine=True).min() >= 0
    assert flat(noise(20, 20) ** 6, name, sharpen=1).min() >= 0


def test_an_offset_changes_nothing():
    low = 2 + np.sin(0.8 * np.indices((12, 12)).sum(0))
    assert_close(flat(low + 1000, sharpen=1) - 1000, flat(low, sharpen=1), 1e-5)


def test_a_discarded_sample_does_not_match_one_of_unknown_depth():
    low, unknown = np.where(np.eye(5), np.nan, [1, 1, 1, 1, 9]), np.full((5, 5), np.nan)
    assert st.upsample(low, unknown, unknown, sharpen=-1).min() == pytest.approx(1)


def test_the_gain_on_a_real_depth_map():
    depth, gains = effects.motorcycle()[100:340, 200:520], []
    for effect, amount in zip(effects.EFFECTS.values(), (1, 1, 1, -1), strict=True):
        low, low_depth, truth = effects.reduced(effect, depth)
        before, after = (
            effects.decibels(st.upsample(low, low_depth, depth, refine=True, sharpen=x), truth)
            for x in (0, amount)
        )
        gains.append(after - before)
    assert np.greater(gains, (0, 2.5, 2, 2.5)).all(), gains


@pytest.mark.parametrize("amount", [1.01, -2, np.nan, "1", None])
def test_a_bad_amount_is_named(amount):
    with pytest.raises((ValueError, TypeError), match="sharpen must be"):
        flat(noise(3, 3), sharpen=amount)
