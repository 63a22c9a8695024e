import numpy as np
import pytest

import subtexel as st
from subtexel.demo import scenes
from subtexel.gpu.device import run
from subtexel.reference import antiring
from support import EDGES, assert_close, noise

RINGING = [name for name, row in st.FILTERS.items() if row.negative_lobes]


@pytest.mark.parametrize(("number", "name"), list(enumerate(RINGING)))
def test_against_the_reference(number, name):
    image, options = noise(13, 31, 3) ** 3, {"edge": EDGES[number % 4], "fill": 0.3}
    if number % 2:
        image[noise(13, 31, seed=3) < 0.1] = np.nan
    found = st.resize(image, (30, 9), name, antiring=True, **options)
    assert_close(found, antiring.resize(image, (30, 9), name, **options), 1e-5)
    assert np.nanmax(abs(found - st.resize(image, (30, 9), name, **options))) > 0.005
    points = 18 * noise(300, 2).astype(float) - 3
    found = st.sample(image, points, name, antiring=True, **options)
    assert_close(found, antiring.sample(image, points, name, **options), 1e-5)


def test_lines_and_volumes():
    volume, points = noise(5, 6, 7), 6 * noise(99, 3).astype(float)
    expected = antiring.resize(volume, (9, 4, 11), "catmull-rom")
    assert_close(st.resize(volume, (9, 4, 11), antiring=True), expected, 1e-5)
    for grid, at in ((volume, points), (volume[0, 0], points[:, :1])):
        found = st.sample(grid, at, "catmull-rom", antiring=True)
        assert_close(found, antiring.sample(grid, at, "catmull-rom"), 1e-5)


def test_grids_textures_and_warps_agree():
    image = noise(13, 31, 4)
    expected = antiring.resize(image, (30, 9), "catmull-rom")
    assert_close(st.resize(st.upload(image), (30, 9), antiring=True).read(), expected, 1e-5)
    matrix = [[13 / 30, 0, -17 / 60], [0, 31 / 9, 11 / 9]]
    assert_close(st.warp(image, matrix, (30, 9), edge="clamp", antiring=True), expected, 3e-5)

    def job(gl):
        target = gl.scratch((30, 9), 4)
        st.resize(gl.upload(image).handle, (30, 9), antiring=True, out=target.handle)
        return target.read()

    assert_close(run(None, job), expected, 1e-5)


@pytest.mark.parametrize("name", RINGING)
@pytest.mark.parametrize("size", [200, 11])
def test_a_step_does_not_overshoot(name, size):
    step = np.tile(np.float32([0.2] * 14 + [0.7] * 15), (3, 1))
    assert np.ptp(st.resize(step, (3, size), name)) > 0.502
    assert np.ptp(st.resize(step, (3, size), name, antiring=True)) < 0.50001


@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("name", ["catmull-rom", "lanczos"])
def test_smooth_peaks_and_hollows_keep_their_height(name, offset):
    y, x = np.indices((24, 24))
    waves = offset + np.sin(0.9 * x + 0.3) * np.sin(0.7 * y + 1)
    plain, held = (st.resize(waves, (192, 192), name, antiring=on) for on in (False, True))
    assert plain.max() > waves.max() + 1e-3
    assert_close(held[24:-24, 24:-24], plain[24:-24, 24:-24], 0.004)


def test_the_sun_has_no_dark_ring():
    crop = scenes.sunset()[:22]
    assert st.resize(crop, (96, 96)).min() < -10
    found = st.resize(crop, (96, 96), antiring=True)
    assert found.min() >= 0 and found[..., 0].min() > 0.9 * crop[..., 0].min()


def test_a_kernel_too_long_for_one_pass_gives_way_to_a_tent():
    image = noise(2, 3000)
    assert_close(
        st.resize(image, (2, 5), antiring=True), st.resize(image, (2, 5), "bilinear"), 1e-6
    )


def test_what_it_cannot_go_with():
    with pytest.raises(ValueError, match="prefilter"):
        st.resize(noise(4, 4), (8, 8), "bicubic", prefilter=True, antiring=True)
    with pytest.raises(ValueError, match="gradient"):
        st.sample(noise(4, 4), [1, 1], "lanczos", gradient=True, antiring=True)
