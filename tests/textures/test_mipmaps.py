import numpy as np
import pytest

import subtexel as st
from subtexel.reference import color, mips
from subtexel.reference import filters as reference
from support import EDGES, assert_close, noise


@pytest.mark.parametrize("name", ["lanczos", "bicubic", "nearest"])
def test_levels_have_gls_sizes_and_equal_the_reference(name):
    image = noise(11, 45, 2)
    image[3, 30] = np.nan
    chain = st.mipmaps(image, name, edge="wrap")
    shapes = [(11, 45), (5, 22), (2, 11), (1, 5), (1, 2), (1, 1)]
    assert [level.shape[:2] for level in chain] == shapes and chain[0] is not image
    np.testing.assert_array_equal(chain[0], image)
    for level, shape in zip(chain[1:], shapes[1:], strict=True):
        assert_close(level, reference.resize(image, shape, name, edge="wrap"), 1e-5)


@pytest.mark.parametrize("shape", [(20, 30, 6), (20, 230, 3)])
def test_an_image_that_no_one_texture_holds(small_textures, shape):
    small_textures(96)
    image = noise(*shape)
    for level in st.mipmaps(image, "bilinear")[1:]:
        assert_close(
            level, reference.resize(image, level.shape[:2], "bilinear", edge="mirror"), 1e-5
        )


def pictures():
    """Test pictures that make a sharp kernel ring past the range from 0 to 1."""
    y, x = np.indices((126, 150))
    stars = noise(126, 150) > 0.995
    yield from (stars, ~stars, (y % 37 == 0) | (x % 29 == 0), np.pad(np.ones((124, 148)), 1))
    yield ((x // 5 + y // 7) % 3 == 0) & (y % 40 < 20)


@pytest.mark.parametrize("name", [name for name in st.FILTERS if name != "nearest"])
@pytest.mark.parametrize("edge", EDGES)
def test_every_level_keeps_the_mean(name, edge):
    for image in pictures():
        means = [level.mean() for level in st.mipmaps(image.astype("f4"), name, edge=edge)]
        assert np.abs(np.array(means) - image.mean()).max() < 0.002


@pytest.mark.parametrize("name", ["lanczos", "catmull-rom", "mitchell"])
@pytest.mark.parametrize(
    ("dtype", "options"),
    [("u2", {}), ("i2", {}), ("u4", {}), ("u2", {"linear": True}), ("f4", {"antiring": True})],
)
def test_ringing_that_is_cut_off_does_not_change_the_mean(name, dtype, options):
    """Clipping alone makes a field of stars nearly half as bright again."""
    low, high = (0, 1) if dtype == "f4" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    for image in pictures():
        for level in st.mipmaps(np.where(image, high, low).astype(dtype), name, **options):
            shade = (level.astype(float) - low) / (high - low)
            shade = color.to_linear(shade) if "linear" in options else shade
            assert shade.min() >= 0
            assert abs(shade.mean() - image.mean()) < 0.03 * min(image.mean(), 1 - image.mean())


def test_a_sprite_keeps_its_coverage_and_its_colour():
    for alpha in pictures():
        sprite = np.dstack([np.full((*alpha.shape, 3), (50000, 9000, 300)), 65535 * alpha])
        for level in st.mipmaps(sprite.astype("u2"), alpha=True):
            assert abs(level[..., 3].mean() / 65535 - alpha.mean()) < 0.02 * alpha.mean()
            assert np.abs(level[level[..., 3] > 30, :3] - np.array([50000, 9000, 300])).max() < 20


@pytest.mark.parametrize(
    ("edge", "dtype", "tamed"),
    [("mirror", "u2", False), ("wrap", "u2", True), ("mirror", "f4", True)],
)
def test_held_levels_equal_the_reference(small_textures, edge, dtype, tamed):
    image = (65535 * (noise(21, 110, 2) > 0.9)).astype(dtype)
    limits = (0, 65535) if dtype == "u2" else (-np.inf, np.inf)
    if dtype == "f4":
        image[6:14, 30:50] = np.nan
    grids = [level.read() for level in st.mipmaps(st.upload(image), edge=edge, antiring=tamed)]
    small_textures(96)
    tiled = st.mipmaps(image, edge=edge, antiring=tamed)
    for whole, in_tiles in zip(grids[1:3], tiled[1:3], strict=True):
        planes = np.moveaxis(image, -1, 0)
        expected = [mips.level(p, whole.shape[:2], "lanczos", edge, limits, tamed) for p in planes]
        assert_close(whole, np.dstack(expected), 2)
        assert_close(in_tiles, np.dstack(expected), 2)


def test_antiring_leaves_no_halo():
    step = np.where(np.arange(128) < 64, 0.3, 0.7)[None].repeat(16, 0)
    for antiring in (False, True):
        level = st.mipmaps(step, antiring=antiring)[1]
        assert (level.min() < 0.2999 and level.max() > 0.7001) != antiring


def test_a_spot_does_not_drift_through_odd_sizes():
    y, x = np.indices((255, 127)) + 0.5
    for level in st.mipmaps(np.exp(-((y - 100) ** 2 + (x - 70) ** 2) / 300), edge="constant")[:5]:
        centres = (np.indices(level.shape) + 0.5) * level / level.sum()
        assert_close(centres.sum((1, 2)) / level.shape * (255, 127), [100, 70], 0.1)


def test_alpha_and_linear_light_on_arrays_and_grids():
    image = np.tile(np.uint8([[[255, 0, 0, 255], [0, 0, 0, 255], [0, 255, 0, 0]]]), (6, 4, 1))
    with st.upload(image, alpha=True, linear=True) as grid:
        last = st.mipmaps(grid, edge="wrap")[-1].read()
    for found in (last, st.mipmaps(image, edge="wrap", alpha=True, linear=True)[-1]):
        assert_close(found[0, 0], [188, 0, 0, 170], 1)


def test_bad_input():
    with pytest.raises(ValueError, match="unknown filter"):
        st.mipmaps([[1]], "box")
    with pytest.raises(ValueError, match="takes an image"):
        st.mipmaps([1, 2])
