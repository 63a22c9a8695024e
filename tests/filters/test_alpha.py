"""Colours stay in range where a filter with negative weights leaves little alpha."""

from functools import partial

import numpy as np
import pytest
import tifffile
from PIL import Image

import subtexel as st
from subtexel.reference import color
from subtexel.reference import filters as reference
from support import assert_close, noise

SHARP = [(name, False) for name, kernel in st.FILTERS.items() if kernel.negative_lobes]
SHARP += [(name, True) for name, kernel in st.FILTERS.items() if kernel.pole]
TURN = np.array([[0.9, 0.4, -3], [-0.4, 0.9, 4]])


def cutout(*shape):
    """Colours from 0.4 to 0.6, with green hidden in the clear pixels."""
    seen = noise(*shape, 1, seed=1) > 0.6
    colors = np.where(seen, 0.4 + 0.2 * noise(*shape, 3), (0, 1, 0))
    return np.concatenate([colors, seen], -1).astype(np.float32)


def assert_matches(found, image, apply, linear=False):
    expected = color.filtered(image, apply, True, linear, partial(apply, magnitudes=True))
    seen = expected[..., 3] > 1e-3
    assert np.mean(seen & (expected[..., 3] < 0.05)) > 0.005
    assert_close(found[..., 3], expected[..., 3], 1e-5)
    assert_close(found[seen], expected[seen], 1e-3)


@pytest.mark.parametrize(("name", "prefilter"), SHARP)
def test_resize_sample_and_warp_match_the_reference(name, prefilter):
    image, options = cutout(14, 17), {"prefilter": prefilter, "edge": "wrap"}
    for shape in (37, 40), (12, 45):
        found = st.resize(image, shape, name, alpha=True, linear=True, **options)
        apply = partial(reference.resize, shape=shape, name=name, **options)
        assert_matches(found, image, apply, linear=True)
    points = np.indices((40, 40)).reshape(2, -1).T / 3 @ TURN[:, :2].T + 0.0123
    apply = partial(reference.sample, points=points, name=name, **options)
    assert_matches(st.sample(st.upload(image, alpha=True), points, name, **options), image, apply)
    warped = st.warp(image, points.reshape(40, 40, 2), filter=name, alpha=True, **options)
    assert_matches(warped.reshape(-1, 4), image, apply)


def test_tiles_volumes_and_grids_match_it_too(small_textures):
    volume, image = cutout(5, 6, 7), cutout(40, 90)
    apply = partial(reference.resize, shape=(9, 11, 15), name="catmull-rom")
    assert_matches(st.resize(volume, (9, 11, 15), alpha=True), volume, apply)
    apply = partial(reference.resize, shape=(70, 130), name="catmull-rom")
    assert_matches(st.resize(st.upload(image, alpha=True), (70, 130)).read(), image, apply)
    small_textures(64)
    assert_matches(st.resize(image, (70, 130), alpha=True), image, apply)


def depths(*shape):
    return 1 + 0.2 * noise(*shape, seed=2)


PATCHES = st.resize(cutout(12, 12), (192, 192), "nearest")
OPERATIONS = {
    "antiring": lambda: st.resize(cutout(24, 24), (99, 99), "lanczos", alpha=True, antiring=True),
    "mipmaps": lambda: np.vstack([x.reshape(-1, 4) for x in st.mipmaps(PATCHES, alpha=True)[1:]]),
    "shrinking warp": lambda: st.warp(PATCHES, 9 * TURN, (60, 60), edge="wrap", alpha=True),
    "grid warp": lambda: st.warp(st.upload(PATCHES, alpha=True), 5 * TURN, (60, 60)).read(),
    "refine": lambda: st.upsample(
        cutout(24, 24), depths(24, 24), depths(99, 99), alpha=True, refine=True
    ),
    "sharpen": lambda: st.upsample(
        st.resize(cutout(24, 24), (60, 60), "bicubic", alpha=True),
        np.ones((60, 60)),
        np.ones((99, 99)),
        alpha=True,
        sharpen=1,
    ),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_colours_stay_near_those_that_are_visible(name):
    found = OPERATIONS[name]()
    colors = found[found[..., 3] > 1e-5][:, :3]
    assert colors.min() > 0.2 and colors.max() < 0.8


def test_colours_stay_in_range_where_a_warps_mip_levels_ring():
    """Lanczos levels ring far round each speck, so the anchor's levels must reach as far."""
    seen = noise(256, 256, 1, seed=1) < 0.005
    specks = np.dstack([0.4 + 0.2 * noise(256, 256, 3).round(), seen]).astype(np.float32)
    found = st.warp(specks, 4.2 * TURN, (100, 100), edge="wrap", alpha=True)
    colors = found[found[..., 3] > 1e-5][:, :3]
    assert colors.min() > 0.2 and colors.max() < 0.8


def test_every_texel_of_a_cutouts_levels_has_a_colour_of_the_leaves():
    for antiring in False, True:
        levels = st.mipmaps(PATCHES, alpha_test=0.5, antiring=antiring)[1:]
        assert all(np.abs(level[..., :3] - 0.5).max() < 0.25 for level in levels)


def test_a_premultiplied_file_is_saved_with_its_own_straight_colours(cli):
    image = cutout(24, 24)
    image[..., :3] *= image[..., 3:]
    tifffile.imwrite("in.tif", np.rint(255 * image).astype("u1"), extrasamples=["assocalpha"])
    assert cli("resize", "in.tif", "out.png", "--scale", 4, "--filter", "lanczos").code == 0
    found = np.array(Image.open("out.png"))
    assert (
        found.dtype == np.uint8 and np.abs(found[found[..., 3] > 0][:, :3] / 255 - 0.5).max() < 0.25
    )
    assert cli("mipmaps", "in.tif", "out.ktx2").code == 0
    assert 123 < st.read("out.ktx2", level=4).data[0, 0, 0] < 133
