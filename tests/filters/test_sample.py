import numpy as np
import pytest

import subtexel as st
from subtexel.reference import filters as reference
from support import EDGES, assert_close, noise, tolerance

SHAPES = {1: (9,), 2: (6, 7), 3: (5, 4, 6)}
every_filter = pytest.mark.parametrize("name", st.FILTERS)
every_dim = pytest.mark.parametrize("dim", SHAPES)
POSITIVE = [f.name for f in st.FILTERS.values() if not f.negative_lobes]


def around(shape, count=200, beyond=4):
    return noise(count, len(shape), seed=5).astype(float) * (np.array(shape) + 2 * beyond) - beyond


def rotated(edge, dim):
    """A different rule on each axis; over all four, each axis meets each rule."""
    return tuple(EDGES[(EDGES.index(edge) + axis) % 4] for axis in range(dim))


@every_filter
@every_dim
@pytest.mark.parametrize("edge", EDGES)
def test_every_path_equals_the_reference(name, dim, edge):
    grid, points = noise(*SHAPES[dim]), around(SHAPES[dim])
    options = {"edge": rotated(edge, dim), "fill": 0.4}
    expected = reference.sample(grid, points, name, **options)
    for fetch in ("exact", "hardware", "auto"):
        assert_close(
            st.sample(grid, points, name, fetch=fetch, **options), expected, tolerance(fetch, dim)
        )


@every_filter
@every_dim
def test_gradients(name, dim):
    grid, points = noise(*SHAPES[dim], 2), around(SHAPES[dim])
    values, gradients = st.sample(grid, points, name, gradient=True)
    assert_close(values, reference.sample(grid, points, name), 1e-5)
    assert_close(gradients, reference.gradient(grid, points, name), 2e-5)


@every_filter
@every_dim
def test_missing_samples(name, dim):
    grid, points = noise(*SHAPES[dim], 2), around(SHAPES[dim], 300, 1)
    grid[noise(*grid.shape, seed=2) < 0.15] = np.nan
    values, gradients = st.sample(grid, points, name, gradient=True)
    assert_close(values, reference.sample(grid, points, name), 1e-5)
    assert_close(gradients, reference.gradient(grid, points, name), 1e-4)
    if name != "biquadratic-noaa":
        assert (np.isnan(values) == np.isnan(st.sample(grid, points, "nearest"))).all()


@pytest.mark.parametrize("name", ["catmull-rom", "lagrange", "lanczos"])
def test_negative_lobes_do_not_spike_beside_holes(name):
    grid = (noise(40, 40) > 0.5).astype(float)
    grid[noise(40, 40, seed=1) < 0.5] = np.nan
    values = st.sample(grid, around((40, 40), 50000, 0), name)
    assert np.nanmin(values) > -0.7 and np.nanmax(values) < 1.7


@pytest.mark.parametrize("name", POSITIVE)
@pytest.mark.parametrize("edge", ["clamp", "constant"])
def test_weights(name, edge):
    grid, points = noise(6, 7), around((6, 7))
    weights = 50 * noise(6, 7, seed=3) * (noise(6, 7, seed=4) > 0.4)
    options = {"weights": weights, "edge": edge, "fill": 0.2}
    assert_close(
        st.sample(grid, points, name, **options),
        reference.sample(grid, points, name, **options),
        1e-5,
    )


@every_dim
@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("name", ["biquadratic", "bicubic"])
def test_prefilter(name, dim, edge):
    grid, points = noise(*SHAPES[dim]), around(SHAPES[dim], 40)
    options = {"edge": rotated(edge, dim), "fill": 0.4, "prefilter": True}
    assert_close(
        st.sample(grid, points, name, **options),
        reference.sample(grid, points, name, **options),
        1e-5,
    )


def test_prefilter_keeps_a_hole_its_size_and_passes_through_the_rest():
    grid = noise(16, 16)
    grid[7, 9] = np.nan
    nodes = np.stack(np.indices(grid.shape), -1)
    assert_close(st.sample(grid, nodes, "bicubic", prefilter=True), grid, 1e-5)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("name", ["biquadratic-noaa", "lanczos"])
def test_blocks_leave_no_seams(small_textures, name, edge):
    grid, points = noise(70, 90), around((70, 90), 500)
    small_textures(32)
    found = st.sample(grid, points, name, edge=edge, fill=0.5)
    assert_close(found, reference.sample(grid, points, name, edge=edge, fill=0.5), 1e-5)


def test_a_signal_longer_than_any_texture():
    signal, x = noise(100_000), np.linspace(0, 99_999, 777)
    assert_close(st.sample(signal, x[:, None]), np.interp(x, np.arange(100_000), signal), 1e-6)


def test_wrap_repeats():
    found = st.sample([0, 1, 2, 3], np.arange(12)[:, None], edge="wrap")
    assert found.tolist() == [0, 1, 2, 3] * 3


@pytest.mark.parametrize("column", [0, 16000])
def test_fraction_survives_on_a_wide_grid(column):
    grid = np.zeros((2, 16002), np.float32)
    grid[:, column + 1] = 1
    assert st.sample(grid, [[0, 0], [0, column + 0.01]])[1] == pytest.approx(0.01, abs=1e-7)


@pytest.mark.parametrize(("scale", "offset"), [(1e-60, 0), (1e60, 0), (1, 1e9)])
def test_precision_goes_to_the_range(scale, offset):
    grid, points = noise(6, 7).astype(float), around((6, 7))
    found = st.sample(grid * scale + offset, points, "catmull-rom")
    assert_close((found - offset) / scale, reference.sample(grid, points, "catmull-rom"), 1e-5)


def test_far_and_broken_points():
    points = [[4e12 + 1.5], [np.nan], [-np.inf], [1]]
    assert_close(st.sample([0, 1, 2, 3], points, edge="wrap"), [1.5, np.nan, np.nan, 1], 1e-6)
    assert_close(st.sample([0, 1, 2, 3], points), [3, np.nan, np.nan, 1], 1e-6)


def test_shapes_and_units():
    grid = (noise(5, 6, 7) * 255).astype(np.uint8)
    values, gradients = st.sample(grid, np.ones((2, 3, 2)), gradient=True)
    assert (values.shape, gradients.shape, values.dtype) == ((2, 3, 7), (2, 3, 7, 2), np.float32)
    assert_close(values[0, 0], grid[1, 1], 1e-4)
    assert st.sample(grid, np.empty((0, 3))).shape == (0,)
    assert st.sample(grid, [1, 2, 3]) == pytest.approx(grid[1, 2, 3])


def test_points_must_suit_the_array():
    with pytest.raises(ValueError, match="do not suit"):
        st.sample(noise(4, 4), np.zeros((5, 3)))
