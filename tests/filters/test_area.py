"""The area filter: each sample is a square, and each pixel the mean over its own footprint."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

import subtexel as st
from subtexel.demo import floor
from subtexel.reference import warps
from subtexel.warps.matrices import turning
from support import EDGES, assert_close, noise

sides = some.integers(1, 60)


def jacobian_of(matrix, pixel):
    nudges = 1e-6 * np.eye(2)
    return (
        warps.projected(matrix, pixel + nudges) - warps.projected(matrix, pixel - nudges)
    ).T / 2e-6


def covered(image, matrix, shape, **options):
    pixels = np.moveaxis(np.indices(shape), 0, -1).reshape(-1, 2).astype(float)
    found = [
        warps.covered(
            image.astype(float), warps.projected(matrix, at), jacobian_of(matrix, at), **options
        )
        for at in pixels
    ]
    return np.reshape(found, (*shape, -1))


@given(sides, sides, sides, sides, some.sampled_from(["exact", "hardware"]))
def test_a_resize_is_the_mean_of_equal_pieces(rows, columns, new_rows, new_columns, fetch):
    image = noise(rows, columns)
    down = image.astype(float).repeat(new_rows, 0).reshape(new_rows, rows, columns).mean(1)
    expected = down.repeat(new_columns, 1).reshape(new_rows, new_columns, columns).mean(2)
    found = st.resize(image, (new_rows, new_columns), "area", fetch=fetch)
    assert_close(found, expected, 2e-5 if fetch == "exact" else 1e-2)


@pytest.mark.parametrize("shape", [(50, 75), (37, 23), (99, 149), (1, 1), (7, 150)])
def test_shrinking_equals_opencvs_inter_area(shape):
    cv2 = pytest.importorskip("cv2")
    for image, limit in (
        (noise(100, 150, 3), 1e-5),
        ((255 * noise(100, 150, 3)).astype(np.uint8), 1),
    ):
        expected = cv2.resize(image, shape[::-1], interpolation=cv2.INTER_AREA)
        assert_close(st.resize(image, shape, "area").astype(float), expected, limit)


def test_a_whole_enlargement_repeats_each_pixel_and_a_long_row_keeps_its_mean():
    image, row = (255 * noise(5, 7, 3)).astype(np.uint8), noise(1, 30011)
    assert (st.resize(image, (15, 28), "area") == image.repeat(3, 0).repeat(4, 1)).all()
    assert st.resize(row, (1, 3), "area").mean() == pytest.approx(row.mean(dtype=float), abs=1e-5)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("scale", [(0.13, 0.2), (1, -1), (0.3, 2.7), (5.2, 4.1)])
def test_a_warp_is_the_mean_over_each_parallelogram(edge, scale):
    image, shape = noise(13, 17, 2), (6, 7)
    image[4:7, 5:9] = np.nan if edge in EDGES[:2] else 3
    matrix = turning(27, image.shape[:2], shape)[0] @ np.diag([*scale, 1])
    expected = covered(image, matrix, shape, edge=edge, fill=0.3)
    points = warps.projected(matrix, np.moveaxis(np.indices(shape), 0, -1).astype(float))
    for transform in (matrix, points):
        assert_close(st.warp(image, transform, shape, "area", edge=edge, fill=0.3), expected, 1e-4)
    with st.upload(image) as grid:
        assert_close(
            st.warp(grid, points, shape, "area", edge=edge, fill=0.3).read(), expected, 1e-4
        )


def test_a_floor_matches_supersampling_through_the_mip_levels():
    image = (np.indices((64, 64)) // 8).sum(0) % 2.0
    matrix = floor.Walker(height=90, tilt=32).matrix((24, 20))
    fine = np.moveaxis(np.indices((20 * 40, 24 * 40)), 0, -1) / 40 - 39 / 80
    rows, columns = np.moveaxis(np.rint(warps.projected(matrix, fine)).astype(int) % 64, -1, 0)
    expected = image[rows, columns].reshape(20, 40, 24, 40).mean((1, 3))
    found = st.warp(image, matrix, (20, 24), "area", edge="wrap")
    assert np.sqrt(np.mean((found - expected) ** 2)) < 0.02


@pytest.mark.parametrize("step", [15, 32, 100])
def test_a_great_shrinking_is_exact_up_to_16_times_and_at_powers_of_two(step):
    image, matrix = (
        noise(4 * step, 3 * step),
        [[step, 0, (step - 1) / 2], [0, step, (step - 1) / 2]],
    )
    found = st.warp(image, matrix, (4, 3), "area", edge="clamp")
    assert_close(found, image.reshape(4, step, 3, step).mean((1, 3)), 1e-5 if step < 100 else 3e-3)


@pytest.mark.parametrize("steps", [np.zeros((2, 2)), [[0, 0], [2, 3]], [[1e9, 0], [0, 1e9]]])
def test_a_footprint_with_no_area_or_no_end_is_still_a_mean(steps):
    image = np.tile(np.float32([0.25, 0.75]), (8, 4))
    found = st.warp(image, np.column_stack([steps, (3, 3)]), (2, 2), "area", edge="wrap")
    assert_close(found, np.full((2, 2), 0.5 if np.any(steps) else 0.75), 2e-3)


def test_a_sliding_sprite_keeps_its_light_where_nearest_flickers():
    sprite = np.pad(np.eye(5, dtype=np.float32), 3)
    for name, steady in (("area", True), ("nearest", False)):
        slides = [[[0.37, 0.1, shift - 2], [-0.1, 0.37, 1]] for shift in np.linspace(0, 0.37, 5)]
        sums = [st.warp(sprite, matrix, (36, 36), name).sum() for matrix in slides]
        assert (np.ptp(sums) < 1e-3) == steady


def test_without_antialias_it_is_the_exports_one_fetch():
    image, matrix = noise(9, 40), [[0.3, 0, -0.35], [0, 4, 1.5]]
    found = st.warp(image, matrix, (30, 10), "area", edge="clamp", antialias=False)
    assert_close(found, st.resize((image[:, 1::4] + image[:, 2::4]) / 2, (30, 10), "area"), 2e-5)
