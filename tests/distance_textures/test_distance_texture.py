"""Fitted textures are read back with the reference filters, against shapes known exactly."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import subtexel as st
from subtexel.demo import scenes
from subtexel.distance_textures.drawing import DrawnTexture
from subtexel.distance_textures.outline import Outline
from subtexel.distance_textures.specks import specks
from subtexel.distance_textures.texture import sampled_texture
from subtexel.fitting.bases import BASES
from subtexel.reference import filters as reference
from support import assert_close

FILTERS = ("bilinear", "biquadratic", "bicubic")
every_filter = pytest.mark.parametrize("filter", FILTERS)


def drawn(inside, shape, size):
    """The mask of `inside(row, column)`, a distance in texels from the corner of one of `size`."""
    rows, columns = (
        (np.arange(8 * n) + 0.5) * m / (8 * n) for n, m in zip(shape, size, strict=True)
    )
    return (inside(rows[:, None], columns) > 0).reshape(shape[0], 8, shape[1], 8).mean((1, 3))


def read(texture, places, filter, reach=4, edge="clamp"):
    points = np.reshape(places, (2, -1)).T - 0.5
    values = reference.sample(texture.astype(float), points, filter, edge=edge)
    return (values.reshape(np.shape(places)[1:]) / 127.5 - 1) * reach


def enlarged(texture, shape, filter):
    return reference.resize(texture.astype(float), shape, filter) / 127.5 * 4 - 4


def pieces(inside):
    return [ndimage.label(part, np.ones((3, 3)))[1] for part in (inside, ~inside)]


@pytest.mark.parametrize("seed", range(9))
def test_a_disc_is_where_it_was_at_any_ratio_and_reach(seed):
    random, filter = np.random.default_rng(seed), FILTERS[seed % 3]
    size = tuple(random.integers(16, 26, 2))
    shape = tuple(np.rint(size * 2 ** random.uniform(0.5, 2.5, 2)).astype(int))
    reach, centre = random.choice([2, 4, 8]), np.divide(size, 2) + random.random(2) - 0.5
    mask = drawn(lambda y, x: 5 - np.hypot(y - centre[0], x - centre[1]), shape, size)
    texture = st.distance_texture(mask, size, filter, reach=reach)
    assert texture.shape == size and texture.dtype == np.uint8
    turns = np.linspace(0, 7, 200)
    for inside, limit in ((0, 0.07), (-1, 0.15), (1, 0.15)):
        places = centre[:, None] + (5 - inside) * np.array([np.sin(turns), np.cos(turns)])
        found = read(texture, places, filter, reach)
        assert abs(found.mean() - inside) < 0.03 and np.abs(found - inside).max() < limit
    if reach < 8:
        assert texture[0, 0] == 0 and texture.max() == 255


@pytest.mark.parametrize("blur", [0, 1.5])
@pytest.mark.parametrize("degrees", [0, 4, 45, 100])
def test_coverage_places_the_outline_between_pixels(degrees, blur):
    normal = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))

    def inside(y, x):
        return 0.25 - (y - 16) * normal[0] - (x - 16) * normal[1]

    mask = ndimage.gaussian_filter(drawn(inside, (32, 32), (32, 32)), blur)
    points = Outline(mask, (32, 32), (False, False)).points(4) + 0.5
    points = points[(np.abs(points - 16) < 9).all(1)]
    assert len(points) > 60 and np.abs(inside(*points.T)).max() < (0.05 if degrees == 45 else 0.035)


@every_filter
def test_a_jagged_mask_gives_smooth_contours(filter):
    mask = np.hypot(*(np.indices((120, 120)) - [[[60.7]], [[57.7]]])) < 30
    texture, turns = st.distance_texture(mask, (20, 20), filter), np.linspace(0, 7, 200)
    places = [[10.2], [9.7]] + 6 * np.array([np.sin(turns), np.cos(turns)])
    assert np.abs(read(texture, places, filter) + 1).max() < 0.17


def letters(text, size=110):
    page = Image.new("L", (128 * len(text), 128))
    for number, letter in enumerate(text):
        place = (128 * number + 64.3, 64)
        ImageDraw.Draw(page).text(place, letter, 255, ImageFont.load_default(size), anchor="mm")
    return np.asarray(page) / 255


@pytest.mark.parametrize(
    ("filter", "gain"), [("bilinear", 1.75), ("biquadratic", 3.3), ("bicubic", 4.2)]
)
def test_letters_are_truer_than_sampled_with_no_specks_and_a_usable_distance(filter, gain):
    mask, size = letters("K&%wg"), (20, 100)

    def wrong_area(found):
        return np.abs(
            np.clip(0.5 + found / (1e-9 + np.hypot(*np.gradient(found))), 0, 1) - mask
        ).sum()

    found = enlarged(st.distance_texture(mask, size, filter), mask.shape, filter)
    usual = enlarged(sampled_texture(mask, size), mask.shape, "bilinear")
    assert wrong_area(usual) > gain * wrong_area(found)
    assert pieces(found > 0) == pieces(mask > 0.5)
    away = (ndimage.distance_transform_edt(mask < 0.5) - 0.5) * 20 / 128
    for offset in 1, 2:  # along the contour that an outline follows
        errors = [np.std((each + away)[np.abs(away - offset) < 0.1]) for each in (found, usual)]
        assert errors[0] < errors[1] + 0.01 and errors[0] < 0.08


@every_filter
def test_narrow_notches_leave_no_pinholes_and_dots_stay(filter):
    def inside(y, x):
        shape = 15 - np.maximum(np.abs(y - 16), np.abs(x - 16))
        for turn in 0.2 + np.arange(12) * np.pi / 6:
            along, across = (
                (y - 16) * np.sin(a) + (x - 16) * np.cos(a) for a in (turn, turn + np.pi / 2)
            )
            shape = np.minimum(shape, np.abs(across) - 0.07 * (along - 6))
        return np.minimum(shape, np.hypot(y - 16.2, x - 15.7) - 0.7)

    mask = drawn(inside, (192, 192), (32, 32))
    found = enlarged(st.distance_texture(mask, (32, 32), filter), (384, 384), filter)
    assert pieces(found > 0) == [1, 2]


@pytest.mark.parametrize(("filter", "limit"), [("bilinear", 0.075), ("biquadratic", 0.055)])
@pytest.mark.parametrize("turn", [0.05, 0.12])
def test_a_thin_slanting_bar_stays_straight(filter, limit, turn):
    axes = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    along, across = np.tensordot(axes, (np.indices((512, 256)) + 0.5) / 16 - [[[16]], [[8]]], 1)
    mask = np.clip(0.5 + 16 * np.minimum(0.75 - np.abs(across), 13.4 - np.abs(along)), 0, 1)
    texture = st.distance_texture(mask, (32, 16), filter)
    strip = np.meshgrid(np.linspace(-8, 8, 100), np.linspace(0, 1.5, 300))
    places = np.add(np.tensordot(axes.T, strip, 1), [[[16]], [[8]]])
    assert np.ptp((read(texture, places, filter) > 0).mean(0)) * 1.5 < limit


@every_filter
@pytest.mark.parametrize("edge", ["wrap", ("clamp", "wrap")])
def test_a_shape_that_wraps_has_no_seam(filter, edge):
    middle = 1 if edge == "wrap" else 8

    def inside(y, x):
        return 4.5 - np.hypot((y - middle + 8) % 16 - 8, (x - 18 + 10) % 20 - 10)

    texture = st.distance_texture(drawn(inside, (70, 93), (16, 20)), (16, 20), filter, edge=edge)
    places = np.indices((64, 80)) / 4
    true = inside(*places)
    gaps = np.abs(read(texture, places, filter, edge=edge) - true)
    assert gaps[np.abs(true) < 0.2].max() < 0.06 and gaps[np.abs(true) < 2.5].max() < 0.15


def test_a_shape_goes_on_past_a_clamped_edge():
    texture = st.distance_texture(np.indices((40, 40))[1] < 10, (10, 10))
    expected = np.clip(127.5 + (2 - np.arange(10)) / 4 * 127.5, 0, 255)
    assert_close(texture, np.tile(expected, (10, 1)), 1.5)


@every_filter
@pytest.mark.parametrize(
    ("shape", "size"), [((9, 7), (9, 7)), ((30, 30), (1, 1)), ((1, 40), (1, 5))]
)
@pytest.mark.parametrize("reach", [0.3, 4, 30])
def test_extreme_sizes_and_noise_stay_on_the_right_side(filter, shape, size, reach):
    mask = np.random.default_rng(0).random(shape) < 0.1
    for given, is_inside in ((mask, False), (~mask, True)):
        texture = st.distance_texture(given, size, filter, reach=reach, edge=("wrap", "clamp"))
        assert texture.shape == size and (np.median(texture) > 127.5) == is_inside


def test_every_form_of_one_mask_gives_one_texture():
    mask = letters("e") > 0.5
    grey = 255 * mask.astype(np.uint8)
    colors = np.random.default_rng(0).integers(0, 256, (128, 128, 3), np.uint8)
    forms = [
        grey,
        mask * 1.0,
        mask.astype(int),
        mask.tolist(),
        (257 * grey.astype("u2")).astype(">u2"),
    ]
    forms += [grey[..., None], np.dstack([grey] * 3), np.dstack([grey, 0 * grey + 255])]
    forms += [np.dstack([colors, grey]), st.Raster(np.dstack([colors, grey]), alpha=True)]
    expected = st.distance_texture(mask, (12, 12))
    assert all(np.array_equal(st.distance_texture(form, (12, 12)), expected) for form in forms)


def test_an_empty_or_full_mask_is_flat():
    assert (st.distance_texture(np.zeros((9, 9)), (3, 4), "bicubic") == 0).all()
    assert (st.distance_texture(np.ones((9, 9), bool), (3, 4), edge="wrap") == 255).all()


def test_a_ramp_that_never_reaches_the_middle_is_warned_of_once(cli):
    st.write("faint.png", np.arange(81, dtype=np.uint8).reshape(9, 9))
    ran = cli("distance-texture", "faint.png", "out.png", "--size", "3x3")
    assert ran.err.count("warning") == 1 and "only from 0 to 80" in ran.err
    assert not st.read("out.png").data.any()


RING = np.clip(2.5 - np.abs(np.hypot(*(np.indices((96, 96)) - 47.5)) - 30), 0, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("empty", "full"), [(0, 138), (0, 60), (40, 255), (150, 220)])
def test_a_flat_shape_at_any_level_keeps_its_width(empty, full):
    expected = st.distance_texture(RING, (24, 24))
    grey = np.rint(empty + (full - empty) * RING).astype(np.uint8)
    for mask in (
        grey,
        np.dstack([0 * grey, grey]),
        np.dstack([grey, grey, grey - 8 * (grey > 8)]).astype("u1"),
    ):
        found = st.distance_texture(mask, (24, 24))
        areas = [(enlarged(each, (192, 192), "bilinear") > 0).sum() for each in (found, expected)]
        assert areas[0] == pytest.approx(areas[1], 0.01)


def test_a_soft_shape_is_cut_at_a_half_and_two_opacities_are_warned_of():
    soft = 0.8 * np.exp(-((np.hypot(*(np.indices((96, 96)) - 47.5)) / 20) ** 2))
    found = enlarged(st.distance_texture(soft, (24, 24)), (96, 96), "bilinear")
    assert (found > 0).sum() == pytest.approx((soft > 0.5).sum(), 0.03)
    with pytest.warns(UserWarning, match="several opacities"):
        st.distance_texture(RING * np.where(np.arange(96) < 48, 1, 0.3), (24, 24))


@every_filter
@pytest.mark.parametrize("reach", [16, 40, 64, 65, 128, 1e9])
def test_a_long_reach_leaves_one_disc(filter, reach):
    mask = (77.3 - np.hypot(*(np.indices((256, 256)) - [[[127.5]], [[120]]]))).clip(0, 1)
    found = enlarged(st.distance_texture(mask, (32, 32), filter, reach=reach), mask.shape, filter)
    assert pieces(found > 0) == [1, 1]
    assert ((found > 0) != (mask > 0.5)).sum() < min(0.0005 * reach, 0.06) * mask.sum()


@pytest.mark.parametrize(
    ("mask", "options", "cause"),
    [
        (np.full((8, 8), np.nan), {}, "NaN"),
        (np.eye(8), {"shape": (4, 9)}, "larger than its mask: 9 x 4 is asked of 8 x 8"),
        (np.eye(8) * 255, {}, "from 0 to 255"),
        (np.eye(8)[..., None] * [1, 0, 0], {}, "ambiguous"),
        (np.eye(8)[..., None] * [1, 0, 0, 0] + [0, 0, 0, 1], {}, "ambiguous"),
        (np.ones((8, 8, 8)), {}, "its shape is"),
        (np.eye(8), {"filter": "lanczos"}, "bilinear, biquadratic, bicubic"),
        (np.eye(8), {"edge": "mirror"}, "clamp, wrap"),
        (np.eye(8), {"reach": 0}, "reach must be positive"),
        (np.eye(8), {"shape": (0, 4)}, "at least 1"),
    ],
)
def test_bad_input_names_its_cause(mask, options, cause):
    with pytest.raises(ValueError, match=cause):
        st.distance_texture(mask, **{"shape": (4, 4)} | options)


@pytest.mark.parametrize("zoom", [0.5, 2, 9])
@pytest.mark.parametrize("offset", [0, 1.5, -1])
def test_a_drawn_disc_has_its_area_and_an_edge_one_pixel_wide(zoom, offset):
    mask = drawn(lambda y, x: 15 - np.hypot(y - 24.3, x - 23.8), (144, 144), (48, 48))
    shape = DrawnTexture(st.distance_texture(mask, (48, 48), "biquadratic"), "biquadratic")
    found, radius = shape.coverage([round(48 * zoom)] * 2, offset), (15 + offset) * zoom
    assert found.sum() == pytest.approx(np.pi * radius**2, 0.01)
    assert ((found > 0) & (found < 1)).sum() == pytest.approx(2 * np.pi * radius, 0.15)


def test_far_minified_the_background_stays_clear():
    texels = np.zeros((64, 64), np.uint8)
    assert not DrawnTexture(texels, "bilinear").coverage((4, 4), 1.0).any()


def test_compare_ranks_the_textures_and_its_commands_run(cli):
    st.write("mask.png", (255 * scenes.symbols()[::2, ::2]).astype(np.uint8))
    comparison = st.compare("mask.png", kind="mask")
    errors = {row["name"]: row["mean_error"] for row in comparison.rows}
    assert comparison.kind == "mask" and {row["bytes"] for row in comparison.rows} == {32 * 64}
    assert (
        errors["sampled, bilinear"]
        > 2 * errors["fitted, bilinear"]
        > 2.5 * errors["fitted, bicubic"]
    )
    for command in comparison._trials[0].commands:
        assert cli(*command.format(file="mask.png", flags="").split()[1:]).code == 0
    assert st.read("distances.png").data.shape == (32, 64)
    assert st.compare(scenes.symbols()[::4, ::4] > 0.5).kind == "mask"
    with pytest.raises(ValueError, match="no outline"):
        st.compare(np.zeros((32, 32), bool))


@pytest.mark.parametrize("place", [(7, 9), (7, 200), (140, 60), (127, 128)])
def test_a_speck_is_found_where_it_is_in_any_tile(place):
    mask = np.zeros((150, 270))
    mask[60:90, 100:110] = 1
    values = np.full((152, 272), -1.0)  # with one more node beyond each edge
    values[place[0] + 1, place[1] + 1] = 0.5
    found = list(specks(BASES["linear"], values, Outline(mask, mask.shape, (False, False))))
    assert found and all(
        sign == -1 and np.allclose(points.mean(0), place) for points, sign in found
    )


@pytest.mark.parametrize(("faint", "joined"), [(0.1, False), (0.45, True)])
@pytest.mark.parametrize("flip", [1, -1])
def test_a_saddle_joins_its_corners_if_its_middle_is_inside(faint, joined, flip):
    """Each piece of outline cuts off the nearest pixel, which is then not the middle's kind."""
    mask = np.full((8, 8), faint)
    mask[3, 3] = mask[4, 4] = 0.8
    mask = mask[::flip]
    points = Outline(mask, mask.shape, (False, False)).points(200)
    between = points[(np.abs(points - 3.5) < 0.49).all(1)]
    nearest = mask[tuple(np.rint(between).astype(int).T)]
    assert len(between) > 50 and ((nearest < 0.5) == joined).all()
