"""Normals as sample weights."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

import subtexel as st
from subtexel.check.filters import creases
from subtexel.filters.depths import PICKS
from subtexel.reference import filters as reference
from subtexel.reference.sharpen import sharpened
from support import assert_close, lit_scenes, noise, ray_casting
from support.effects import decibels

either = pytest.mark.parametrize("refine", [False, True])


def inputs(low=(5, 7), full=(11, 16)):
    depths = 4 + noise(*low, seed=1), 4 + noise(*full, seed=2)
    return (noise(*low, 2), *depths), {"low_normal": creases(*low), "normal": creases(*full)}


@either
@settings(max_examples=6)
@given(some.integers(1, 5), some.integers(1, 6), some.floats(1, 3), some.sampled_from([0, 1, -0.5]))
def test_equals_the_reference(refine, rows, columns, ratio, amount):
    given, normals = inputs((rows, columns), (int(rows * ratio), int(columns * ratio)))
    low = sharpened(*given[:2], amount, "biquadratic", 0.2, None, normals["low_normal"])
    pair = tuple(normals.values())
    expected = reference.upsample(low, *given[1:], "biquadratic", 0.2, None, refine, pair)
    found = st.upsample(*given, refine=refine, sharpen=amount, tolerance=0.2, **normals)
    assert_close(found, expected, 5e-4)


@either
def test_light_does_not_cross_a_corner_that_depth_cannot_see(refine):
    left = np.arange(32) < 13
    depth, light = np.full((8, 32), 3.0), np.tile(np.where(left, 0.9, 0.1), (8, 1))
    normal = np.tile(np.where(left[:, None], (1.0, 0, 0), (0, 0, 1.0)), (8, 1, 1))
    low_depth, low_normal = st.downsample_depth(depth, (2, 8), normal=normal)
    given = light[2::4, 2::4], low_depth, depth
    found = st.upsample(*given, refine=refine, sharpen=1, low_normal=low_normal, normal=normal)
    assert_close(found, light, 1e-5)
    assert np.abs(st.upsample(*given, refine=refine) - light).max() > 0.2


@either
@pytest.mark.parametrize("unknown", [0, np.nan, np.inf])
def test_unknown_normals_change_nothing_and_the_sky_stays_finite(refine, unknown):
    given, normals = inputs()
    given[1][0], given[2][:3] = np.inf, np.inf
    blank = normals | {"normal": np.full((11, 16, 3), unknown)}
    assert_close(
        st.upsample(*given, refine=refine, **blank), st.upsample(*given, refine=refine), 1e-4
    )
    normals["low_normal"][:2] = unknown
    assert np.isfinite(st.upsample(*given, refine=refine, sharpen=1, **normals)).all()


def test_bytes_grids_and_tiles_give_the_same(monkeypatch):
    given, normals = inputs()
    coded = {
        name: np.uint8(np.rint(127.5 + 127.5 * np.nan_to_num(n))) for name, n in normals.items()
    }
    expected = st.upsample(*given, **{name: n / 127.5 - 1 for name, n in coded.items()})
    assert_close(st.upsample(*given, **coded), expected, 1e-4)
    for form in coded, {name: n / 127.5 - 1 for name, n in coded.items()}:
        grids = {name: st.upload(n) for name, n in form.items()}
        assert_close(st.upsample(*map(st.upload, given), **grids).read(), expected, 1e-4)
    monkeypatch.setattr("subtexel.filters.upsample._TILE_PIXELS", 30)
    assert_close(st.upsample(*given, **coded), expected, 1e-4)


@pytest.mark.parametrize("pick", PICKS)
@settings(max_examples=6)
@given(some.integers(1, 7), some.integers(1, 9), some.booleans())
def test_each_normal_comes_from_the_pixel_of_its_depth(pick, rows, columns, reversed_z):
    depth = np.round(8 * noise(14, 9))  # with ties
    depth[:5, :4] = np.nan
    places = np.float32(np.moveaxis(np.indices((14, 9, 1))[..., 0], 0, -1))
    low, picked = st.downsample_depth(
        depth, (rows, columns), pick, reversed_z=reversed_z, normal=places
    )
    down, across = picked[..., 0].astype(int), picked[..., 1].astype(int)
    np.testing.assert_equal(depth[down, across], low)
    assert (np.abs((down + 0.5) * rows / 14 - 0.5 - np.arange(rows)[:, None]) < 1).all()
    grids = st.downsample_depth(
        st.upload(depth), (rows, columns), pick, reversed_z=reversed_z, normal=st.upload(places)
    )
    assert_close(grids[1].read(), picked, 1e-4)


def test_bad_normals_are_named():
    given, normals = inputs()
    with pytest.raises(ValueError, match="give both"):
        st.upsample(*given, normal=normals["normal"])
    with pytest.raises(ValueError, match=r"low_normal must have shape \(5, 7, 3\)"):
        st.upsample(*given, normal=normals["normal"], low_normal=normals["normal"])
    with pytest.warns(UserWarning, match="unit vectors"):
        st.upsample(*given, **{name: 0.5 + n / 2 for name, n in normals.items()})


@pytest.mark.slow
def test_a_lit_room_gains_and_compare_says_so():
    points, depth, normal = lit_scenes.seen(lit_scenes.in_a_room(ray_casting.chair()), (120, 160))
    light = lit_scenes.lighting(points, normal)
    low_depth, low_normal = st.downsample_depth(depth, (60, 80), normal=normal)
    given = light[1::2, 1::2], low_depth, depth
    creased = st.upsample(*given, low_normal=low_normal, normal=normal)
    assert decibels(creased, light) > decibels(st.upsample(*given), light) + 2.5
    assert st.compare(light, depth=depth, normal=normal).rows[0]["name"].endswith("normals")
