"""Mip levels of normal maps, and the roughness that goes with them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

import subtexel as st
from support import assert_close, highlights, noise

CODINGS = {
    "u1": (127.5, 127.5, 0.01),
    "u2": (32767.5, 32767.5, 1e-4),
    "i1": (0, 127, 0.01),
    "f4": (0, 1, 1e-5),
    "f8": (0.5, 0.5, 1e-5),
}
"""How each dtype stores a vector here: an offset, a scale, and the error of its rounding."""


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@given(some.integers(1, 4), some.integers(1, 4), some.sampled_from([*CODINGS]), some.integers(2, 4))
def test_a_level_is_the_direction_of_the_mean_vector(down, across, dtype, channels):
    offset, scale, slack = CODINGS[dtype]
    vectors = unit(noise(2**down, 2**across, 3) - (0.5, 0.5, -0.4))
    coded = np.dstack([offset + scale * vectors, scale * noise(*vectors.shape[:2], seed=1)])
    coded = (coded if dtype[0] == "f" else np.rint(coded))[..., :channels].astype(dtype)
    levels = st.mipmaps(coded, "area", normals=True)
    assert (levels[0] == coded).all() and levels[-1].shape == (1, 1, channels)
    expected = unit(vectors.reshape(2**down // 2, 2, -1, 2, 3).mean((1, 3)))[..., :channels]
    assert levels[1].dtype == dtype
    assert_close((levels[1][..., :3] - float(offset)) / scale, expected, 1.5 * slack)
    if channels == 4:
        assert (levels[1][..., 3] == st.mipmaps(coded[..., 3], "area")[1]).all()


@pytest.mark.parametrize("shape", [(1, 1), (13, 7), (2, 9)])
def test_ringing_and_vectors_that_cancel_stay_unit_length(shape):
    vectors = np.where(np.indices(shape).sum(0)[..., None] % 2, [1.0, 0, 0], [-1.0, 0, 0])
    vectors[..., 2] = 1e-9
    for level in st.mipmaps(vectors, normals=True):
        assert_close(np.linalg.norm(level, axis=-1), np.ones(level.shape[:2]), 1e-5)


def test_an_empty_third_channel_stays_empty():
    whole = highlights.bumps(16, 1, 0.5)
    level = st.mipmaps(whole * np.uint8([1, 1, 0]), normals=True)[2]
    assert_close(level, st.mipmaps(whole, normals=True)[2] * (1, 1, 0), 1)


@pytest.mark.parametrize("roughness", [50, 90])
@pytest.mark.parametrize("slope", [0.2, 0.5])
def test_a_rougher_level_is_nearer_the_supersampled_highlight(roughness, slope):
    normal_map, flat = highlights.bumps(256, 1, slope), np.full((256, 256), roughness, np.uint8)
    normals = st.mipmaps(normal_map, normals=True)[4]
    truth, rougher = (
        highlights.supersampled(normal_map, flat, 4),
        st.mipmaps(flat, normal_map=normal_map),
    )
    plain, ours = (
        highlights.error(highlights.radiance(normals, r), truth) for r in (roughness, rougher[4])
    )
    assert ours < 0.85 * plain and (rougher[0] == flat).all()


def test_the_variance_of_small_slopes_adds_to_alpha_squared():
    slopes = 0.05 * np.random.default_rng(0).normal(size=(64, 64, 2))
    normal_map = unit(np.dstack([slopes, np.ones((64, 64))]))
    last = st.mipmaps(np.full((8, 8), 0.3), normal_map=normal_map)[-1]
    assert last.item() ** 4 == pytest.approx(0.3**4 + slopes.var(), rel=0.01)


def test_only_the_green_of_a_packed_texture_grows_and_only_under_bumps():
    packed, normal_map = np.full((8, 8, 3), (9, 60, 200), np.uint8), highlights.bumps(32, 1, 0.6)
    normal_map[:16] = 170, 128, 248
    level = st.mipmaps(packed, normal_map=normal_map)[1]
    assert (level[:2] == (9, 60, 200)).all() and (level[..., ::2] == (9, 200)).all()
    assert level[2:, :, 1].min() > 110


def test_what_is_no_normal_map_is_refused():
    for options, cause in [
        ({"normals": True}, "array must be a normal map"),
        ({"normal_map": noise(4, 4)}, "normal_map must be a normal map"),
        ({"normals": True, "linear": True}, "exclude"),
    ]:
        with pytest.raises(ValueError, match=cause):
            st.mipmaps(noise(4, 4), **options)


def test_a_fourth_channel_is_never_srgb():
    checker = np.uint8(255 * (np.indices((8, 8, 4))[:2].sum(0) % 2))
    assert_close(st.mipmaps(checker, linear=True)[-1][0, 0], [188, 188, 188, 127.5], 0.5)
