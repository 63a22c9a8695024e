from functools import partial

import moderngl
import numpy as np
import pytest
from scipy import ndimage

import subtexel as st
from subtexel.demo import floor, scenes
from subtexel.gpu.device import run
from subtexel.reference import color, warps
from subtexel.reference import filters as reference
from subtexel.warps.matrices import turning
from support import EDGES, assert_close, noise

ENLARGING = np.array([[0.5, 0.3, -3.13], [-0.2, 0.6, 1.07], [0.004, -0.003, 1]])


def points_of(matrix, shape):
    return warps.projected(matrix, np.moveaxis(np.indices(shape), 0, -1).astype(float))


def scaling(old, new):
    steps = np.divide(old, new)
    return np.column_stack([np.diag(steps), (steps - 1) / 2])


def decibels(found, expected):
    return -10 * np.log10(np.mean((found - expected) ** 2))


@pytest.mark.parametrize(("number", "name"), list(enumerate(st.FILTERS))[:-1])
def test_where_it_enlarges_it_equals_sampling(number, name):
    image, options = noise(9, 11, 2), {"edge": EDGES[number % 4], "fill": 0.3}
    if number % 3 == 0:
        image[4, 5] = np.nan
    points = points_of(ENLARGING, (30, 40))
    expected = reference.sample(image, points.reshape(-1, 2), name, **options).reshape(30, 40, 2)
    transform = points if number % 2 else ENLARGING
    assert_close(st.warp(image, transform, (30, 40), name, **options), expected, 2e-5)


def test_a_turn_equals_scipys():
    image, (matrix, shape) = noise(40, 50), turning(27, (40, 50))
    expected = ndimage.affine_transform(image, matrix, output_shape=shape, mode="grid-constant")
    assert_close(st.warp(image, matrix, shape, "bicubic", prefilter=True), expected, 2e-5)


@pytest.mark.parametrize("as_map", [False, True])
def test_a_far_column_keeps_its_fraction(as_map):
    image = (np.arange(16100) % 2)[None].astype(np.float32)
    matrix = [[1, 0, 0], [0, 1, 0.01]]
    found = st.warp(image, points_of(matrix, (1, 16100)) if as_map else matrix, filter="bilinear")
    assert found[0, 16000] == pytest.approx(0.01, abs=2e-6)


@pytest.mark.parametrize(("number", "name"), list(enumerate(st.FILTERS))[1:])
def test_a_pure_scale_equals_resize(number, name):
    image, options = noise(31, 23), {"edge": EDGES[number % 4], "fill": 0.3}
    shape = (9, 37) if name != "biquadratic-noaa" else (9, 14)
    expected = reference.resize(image, shape, name, **options)
    assert_close(st.warp(image, scaling((31, 23), shape), shape, name, **options), expected, 3e-5)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("shape", [(33, 41), (7, 9), (300, 5), (2, 3)])
def test_through_mip_levels_it_nearly_equals_resize(edge, shape):
    image = scenes.photograph()[:299, :, 1] / np.float32(255)
    image[0], image[:, -1] = 1, 0  # so that the edge rule matters
    found = st.warp(image, scaling(image.shape, shape), shape, edge=edge, fill=0.9)
    assert_close(found, reference.resize(image, shape, "catmull-rom", edge=edge, fill=0.9), 4e-3)


def test_a_shrunk_turn_and_a_floor_match_supersampling():
    image = scenes.photograph()[40:168, 120:248, 1] / 255
    checks = (np.indices((64, 64)) // 8).sum(0) % 2.0
    turned = turning(30, (128, 128), (40, 40))[0] @ np.diag([3, 3, 1])
    ground = floor.Walker(height=40, tilt=32).matrix((48, 40))
    for source, matrix, least in ((image, turned, 60), (image, ground, 47), (checks, ground, 36)):

        def picture(pixels, source=source, matrix=matrix):
            at = np.moveaxis(warps.projected(matrix, pixels), -1, 0)
            return ndimage.map_coordinates(source, at, mode="grid-wrap")

        expected = warps.supersampled(picture, (40, 48), "catmull-rom", 12)
        for transform in (matrix, points_of(matrix, (40, 48))):
            assert decibels(st.warp(source, transform, (40, 48), edge="wrap"), expected) > least
        aliased = st.warp(source, matrix, (40, 48), edge="wrap", antialias=False)
        assert decibels(aliased, expected) < least - 10


def test_a_perspective_with_no_horizon_reads_every_level_that_it_needs():
    image, matrix = noise(256, 256), floor.Walker(height=900, tilt=40).matrix((32, 32))
    found = st.warp(image, matrix, (32, 32), edge="wrap")
    assert_close(found, st.warp(image, points_of(matrix, (32, 32)), edge="wrap"), 4e-3)


def test_no_seam_shows_as_the_scale_changes():
    """Follows one pixel as its footprint grows past each change of pass and of level."""
    image = scenes.photograph()[:256, :256, 1] / np.float32(255)
    turn = turning(20, (1, 1))[0][:, :2]
    for scale in (1.001, 4, 8, 16):
        found = [
            st.warp(image, np.column_stack([turn * scale * k, (120.3, 170.6)]), (1, 1))[0, 0]
            for k in (0.998, 1.002)
        ]
        assert abs(found[0] - found[1]) < 0.5 / 255


def test_the_horizon_blurs_and_the_sky_is_the_fill():
    checks = (np.indices((64, 64)).sum(0) % 2).astype(np.float32)
    matrix = floor.Walker(height=300, tilt=5).matrix((64, 64))
    found = st.warp(checks, matrix, (64, 64), edge="wrap", fill=7)
    sky = np.arange(64) * matrix[2, 0] + matrix[2, 2] <= 0
    assert 10 < sky.sum() < 40 and (found[sky] == 7).all()
    assert_close(found[~sky], np.full_like(found[~sky], 0.5), 0.01)


def test_a_matrix_means_the_same_times_any_number():
    image, matrix = noise(40, 40), floor.Walker(20, 90, 20, 0, 10).matrix((48, 48))
    assert matrix[2, 2] < 0
    expected = st.warp(image, matrix, (48, 48))
    assert expected.any() and not expected[:10].any()
    for factor in (1 / matrix[2, 2], 1e-30):
        assert_close(st.warp(image, factor * matrix, (48, 48)), expected, 1e-4)
    assert_close(st.warp(image, -ENLARGING), st.warp(image, ENLARGING), 1e-6)
    turned_away = floor.Walker(20, 90, 20, 180, 10).matrix((48, 48))
    assert abs(st.warp(image, turned_away, (48, 48))).max() < 0.01  # the horizon blurs


def test_a_tiny_source_fades_into_the_fill():
    found = st.warp(np.ones((8, 8)), [[1000, 0, -996.5], [0, 1000, -996.5]], (3, 3))
    assert found[1, 1] == pytest.approx(64e-6, rel=0.5) and abs(found).sum() < 2e-4


@pytest.mark.parametrize("seam", [1, 20, 39])
def test_a_jump_in_a_map_blurs_nothing(seam):
    image, points = noise(30, 200), points_of([[1, 0, 0], [0, 1, 0]], (30, 40))
    points[:, seam:, 1] += 150
    points[7, 9], points[20, 30, 0] = np.nan, np.inf
    expected = np.hstack([image[:, :seam], image[:, 150 + seam : 190]])
    expected[7, 9] = expected[20, 30] = -1
    assert_close(st.warp(image, points, fill=-1, edge="wrap"), expected, 1e-5)


def test_a_fold_in_a_map_does_not_alias():
    stripes = np.tile(np.float32([0, 1]), (8, 100))
    points = points_of([[1, 0, 0], [0, 6, -60]], (8, 21))
    points[..., 1] = abs(points[..., 1]) + 50
    assert_close(st.warp(stripes, points, edge="wrap"), np.full((8, 21), 0.5), 0.01)


def test_a_singular_matrix_repeats_a_line():
    image = noise(6, 7)
    assert_close(st.warp(image, [[0, 0, 2], [0, 1, 0]]), np.tile(image[2], (6, 1)), 1e-6)
    assert_close(st.warp(image, [[0, 0, 2], [0, 0, 3]]), np.full((6, 7), image[2, 3]), 1e-6)


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", ">u2", "i2", "u4", "i8", "f2", "f4", "f8"])
def test_every_dtype(dtype):
    random = np.random.default_rng(0)
    image = random.integers(0, 2 if dtype == "?" else 100, (9, 11, 5)).astype(dtype)
    matrix = scaling((9, 11), (4, 20))
    found = st.warp(image, matrix, (4, 20), edge="clamp")
    assert found.dtype == image.dtype
    assert_close(found.astype(float), st.resize(image, (4, 20)).astype(float), 1.001)
    if image.itemsize == 8:
        image = image * 3**30 + 1
    turned = st.warp(image, *turning(90, (9, 11)), "nearest")
    np.testing.assert_array_equal(turned, np.rot90(image), strict=True)


def test_the_fill_is_exact_beside_an_offset():
    found = st.warp(1e9 + noise(9, 9).astype(float) / 3, [[1, 0, -9], [0, 1, 0]], (18, 9), fill=0.1)
    assert (found[:4] == 0.1).all() and abs(found[12:16, 2:6] - 1e9).max() < 1


@pytest.mark.parametrize(("shape", "limit"), [((30, 70), 1), ((8, 9), 2)])
def test_alpha_and_linear_light(shape, limit):
    image = (255 * noise(60, 60, 4)).astype(np.uint8)
    found = st.warp(image, scaling((60, 60), shape), shape, alpha=True, linear=True)

    apply = partial(reference.resize, shape=shape, name="catmull-rom", edge="constant")
    expected = color.filtered(image / 255, apply, True, True, partial(apply, magnitudes=True))
    assert_close(found, 255 * np.clip(expected, 0, 1), limit)


@pytest.mark.parametrize(("name", "prefilter"), [("catmull-rom", False), ("bicubic", True)])
@pytest.mark.parametrize("shape", [(40, 30), (12, 12)])
def test_holes_keep_their_size(name, prefilter, shape):
    image = np.add.outer(np.arange(96), np.arange(96)).astype(np.float32) / 200
    image[24:48, 32:64] = image[80, 80] = np.nan
    options = {"edge": "mirror", "prefilter": prefilter}
    found = st.warp(image, scaling((96, 96), shape), shape, name, **options)
    assert np.isnan(found).mean() == pytest.approx(1 / 12, abs=0.01)
    assert_close(found, st.resize(image, shape, name, **options), 0.01)


def test_a_kernel_that_cannot_ring_does_not_through_the_levels():
    image = np.zeros((256, 256), np.float32)
    image[100:103, 100:103] = 1e4
    matrix = turning(10, (256, 256), (1, 1))[0] @ [[9, 0, -90], [0, 9, -90], [0, 0, 1]]
    assert st.warp(image, matrix, (21, 21)).min() < -1
    for options in ({"filter": "bilinear"}, {"antiring": True}):
        assert st.warp(image, matrix, (21, 21), **options).min() > -1e-3


@pytest.mark.parametrize(
    "options", [{"filter": "bilinear"}, {"filter": "bicubic"}, {"antiring": True}]
)
@pytest.mark.parametrize("side", [64, 8])
def test_the_levels_add_no_light_round_a_bright_point(options, side):
    image, shape = np.zeros((256, 256), np.float32), (side, side)
    image[128, 128] = 256**2
    found = st.warp(image, scaling(image.shape, shape), shape, edge="wrap", **options)
    assert found.mean() == pytest.approx(
        st.resize(image, shape, edge="wrap", **{"filter": "catmull-rom"} | options).mean(), abs=0.08
    )


@pytest.mark.parametrize("edge", EDGES)
def test_a_source_past_the_texture_limit(edge, small_textures):
    image = noise(40, 2500, 2)
    image[20, 1500] = np.nan
    columns = np.cumsum(np.geomspace(0.5, 40, 1100)) - 1500
    points = np.dstack(np.broadcast_arrays(np.arange(-4, 44, 4.1)[:, None], columns))
    transforms = [points, [[0, 0.03, 3], [800, 2.5, -700]], [[1, 0, 9], [0, 5, 0]]]
    expected = [st.warp(image, each, (12, 1100), edge=edge) for each in transforms]
    small_textures(1024)
    for transform, wanted in zip(transforms, expected, strict=True):
        assert_close(st.warp(image, transform, (12, 1100), edge=edge), wanted, 1e-4)


def test_grids_and_textures_give_the_same():
    image, matrix = noise(40, 50, 4), floor.Walker(25, 60, 30, 5, 25).matrix((30, 20))
    image[30, 20] = np.nan
    points = points_of(matrix, (20, 30)).astype(np.float32)
    with st.upload(image) as grid, st.upload(points) as places:
        for edge in ("wrap", "constant", "wrap"):  # each has levels of its own
            expected = st.warp(image, matrix, (20, 30), edge=edge)
            assert_close(st.warp(grid, matrix, (20, 30), edge=edge).read(), expected, 1e-5)
        for fill in (0, 5):  # and so has each fill
            found = st.warp(grid, np.diag([20, 20, 1]), (3, 3), fill=fill).read()
            assert_close(found, st.warp(image, np.diag([20, 20, 1]), (3, 3), fill=fill), 1e-5)
        assert_close(st.warp(grid, places).read(), st.warp(image, points), 1e-5)

    def job(gl):
        source, places, target = gl.upload(image), gl.upload(points), gl.scratch((20, 30), 4)
        found = []
        for transform in (matrix, places.handle):
            returned = st.warp(source.handle, transform, edge="wrap", out=target.handle)
            assert isinstance(returned, moderngl.Texture)
            found.append(target.read())
        return found

    assert_close(run(None, job), [expected, st.warp(image, points, edge="wrap")], 1e-5)


@pytest.mark.parametrize(
    ("transform", "options", "cause"),
    [
        (np.eye(2), {}, "2 x 3 or 3 x 3"),
        ([[1, 0, np.nan], [0, 1, 0]], {}, "finite"),
        ([[1, 0, 0], [0, 1, 0], [0, 0, 0]], {}, "all zeros"),
        ([[1e300, 0, 0], [0, 1, 0]], {}, "too large"),
        (np.zeros((3, 4, 2)), {"shape": (4, 3)}, "the map has"),
        (np.eye(3), {"shape": (10**6, 10**6)}, "the result would hold"),
        (np.full((2, 2, 2), np.nan), {"fill": np.nan}, "cannot hold NaN"),
    ],
)
def test_bad_input(transform, options, cause):
    with pytest.raises(ValueError, match=cause):
        st.warp(np.zeros((4, 4), np.uint8), transform, **options)


def test_a_nan_fill_does_not_spread_when_a_level_is_as_large_as_its_source():
    """With its border, the first mip level of 24 x 24 samples has 24 x 24 texels too."""
    image, matrix = noise(24, 24), [[12, 2, -120], [-2, 12, -120], [0.01, 0, 1]]
    expected = st.warp(image, matrix, (30, 30), fill=np.nan)
    found = st.warp(st.upload(image), matrix, (30, 30), fill=np.nan).read()
    assert np.isfinite(expected).any() and (np.isnan(found) == np.isnan(expected)).all()
