"""Mip levels for an alpha test, and the command that writes mip levels."""

import struct
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import subtexel as st
from support import assert_close, noise

GREEN = (40, 160, 30)


def cutout(name, shape=(200, 256)):
    rows, columns = np.indices(shape)
    leaves = ndimage.gaussian_filter(noise(*shape), 1.5)
    return {
        "leaves": np.clip(60 * (leaves - np.quantile(leaves, 0.75)) + 0.5, 0, 1),
        "fence": (rows % 4 == 0) | (columns % 4 == 0),
        "specks": noise(*shape) > 0.97,
        "veil": 0.45 + 0.1 * noise(*shape),
        "clear": 0 * leaves,
        "solid": 0 * leaves + 1,
    }[name].astype(float)


def picture(alpha, dtype="u1"):
    """Green, on a clear ground of magenta."""
    white = 1 if dtype[0] == "f" else np.iinfo(dtype).max
    colors = np.where(alpha[..., None] > 0, GREEN, (255, 0, 255)) / 255
    return (white * np.dstack([colors, alpha]) + 0.5 * (white > 1)).astype(dtype), white


@pytest.mark.parametrize("name", ["leaves", "fence", "specks", "veil", "clear", "solid"])
@pytest.mark.parametrize(
    ("threshold", "dtype"), [(0.5, "u1"), (0.2, "u1"), (0.8, "u2"), (0.3, "f2")]
)
def test_every_level_keeps_the_share_that_passes_and_takes_no_tint(name, threshold, dtype):
    image, white = picture(cutout(name), dtype)
    first, *levels = st.mipmaps(image, alpha_test=threshold, linear=dtype == "u1")
    assert (first == image).all()
    for level in levels:
        alpha = level[..., 3].astype(float) / white
        for fraction in (np.mean(alpha >= threshold), np.mean(alpha > threshold)):
            assert abs(fraction - np.mean(image[..., 3] >= threshold * white)) <= 0.501 / alpha.size
        if name != "clear":
            assert_close(
                level[..., :3] * (255 / white), np.resize(GREEN, level[..., :3].shape), 1.5
            )


def test_without_it_leaves_thin_out_and_with_it_the_densest_places_pass():
    image, _ = picture(cutout("leaves"))
    plain, kept = (st.mipmaps(image, alpha=True, alpha_test=t)[3][..., 3] for t in (None, 0.5))
    assert np.mean(plain > 127) < 0.15 and np.mean(kept > 127) == pytest.approx(0.25, abs=0.01)
    assert plain[kept > 127].min() >= plain[kept <= 127].max()


@pytest.mark.parametrize(
    ("image", "threshold", "cause"),
    [(noise(4, 4, 4), 128, "between 0 and 1"), (noise(4, 4, 3), 0.5, "picture with alpha")],
)
def test_a_wrong_threshold_or_picture_is_refused(image, threshold, cause):
    with pytest.raises(ValueError, match=cause):
        st.mipmaps(image, alpha_test=threshold)


def test_the_command_writes_many_files_and_says_what_they_hold(cli):
    image, _ = picture(cutout("leaves", (20, 33)))
    st.write("a.png", st.Raster(image, alpha=True))
    st.write("b.png", image[..., 1])
    Path("c.png").write_text("not a picture")
    ran = cli("mipmaps", "*.png", "out", "--linear")
    assert ran.code == 1 and "c.png" in ran.err and ran.out.count("6 levels of SRGB8_ALPHA8") == 2
    for number, level in enumerate(st.mipmaps(image, alpha=True, linear=True)):
        assert (st.read("out/a.ktx2", level=number).data == level).all()
    assert "R8" in cli("mipmaps", "b.png", "b.dds").out
    assert "of RGBA8" in cli("mipmaps", "a.png", "a.ktx2", "--no-srgb").out
    assert struct.unpack_from("<I", Path("a.ktx2").read_bytes(), 12) == (37,)
    assert cli("mipmaps", "a.png", "a.tif").refused("only .ktx2 and .dds")
    assert cli("mipmaps", "b.png", "b.ktx2", "--alpha-test", 0.5).refused("b.png has none")
    assert cli("mipmaps", "a.png", "a.ktx2", "--half").refused("for floats")


def test_a_fence_too_fine_for_a_level_stays_spread_over_all_of_it():
    fence = np.full((256, 256, 4), 255, np.uint8)
    fence[..., 3] = 255 * (np.arange(256) % 4 == 0)
    passes = st.mipmaps(fence, edge="wrap", alpha_test=0.5)[3][..., 3] > 127
    assert np.abs(passes.reshape(4, 8, 4, 8).mean((1, 3)) - 0.25).max() < 0.08


def test_a_clear_texel_takes_the_colour_of_the_leaves_near_it():
    image, colors = np.zeros((64, 128, 4), np.uint8), {}
    for number, (row, column) in enumerate([(16, 16), (16, 112), (48, 16), (48, 112)]):
        colors[row, column] = (60 * number, 200 - 60 * number, 90)
        image[row - 2 : row + 2, column - 2 : column + 2] = (*colors[row, column], 255)
    level = st.mipmaps(image, "bilinear", alpha_test=0.5)[1]
    for (row, column), color in colors.items():
        assert level[row // 2 + 3, column // 2 + 3].tolist() == [*color, 0]
