"""A fit stays near its data between the samples, where least squares alone leaves it free."""

import numpy as np
import pytest

import subtexel as st
from subtexel.demo import scenes
from subtexel.fitting.bases import BASES
from support import assert_close, real_file

every_basis = pytest.mark.parametrize("basis", BASES)


def fractal(shape, falloff, random):
    """From 0 to 1."""
    frequency = np.hypot(*np.ix_(*(np.fft.fftfreq(n, 1 / n) for n in shape)))
    spectrum = np.fft.fft2(random.normal(size=shape)) / np.maximum(frequency, 2) ** falloff
    values = np.fft.ifft2(spectrum).real
    return (values - values.min()) / np.ptp(values)


def everywhere(field, steps=7):
    cells = np.moveaxis(np.indices([steps * (n - 1) + 1 for n in field.shape]), 0, -1) / steps
    return field.sample(field.origin + cells * field.spacing)


def overshoot(field, heights, steps=7):
    low, high, found = np.nanmin(heights), np.nanmax(heights), everywhere(field, steps)
    return max(low - np.nanmin(found), np.nanmax(found) - high) / (high - low)


@every_basis
@pytest.mark.parametrize("bits", [8, 16, 32])
@pytest.mark.slow
def test_any_terrain_stays_within_a_tenth_of_its_relief(basis, bits):
    random = np.random.default_rng([bits, len(basis)])
    for number in range(24):
        shape = tuple(random.integers(2, 50, 2))
        heights = fractal(shape, random.uniform(0.8, 2), random)
        heights = 300 + 500 * np.tanh(random.choice([0.1, 5, 100]) * (heights - 0.5))
        if number % 2 and min(shape) > 12:
            heights[fractal(shape, 1.5, random) < 0.35] = np.nan
        resolution = max(round(max(shape) * random.uniform(0, 1.2)), 3)
        field = st.Field.fit(heights, resolution, basis=basis, bits=bits)
        assert overshoot(field, heights) < 0.1, (shape, resolution)


@pytest.mark.parametrize(("file", "resolution"), [(None, 360), ("west_bijou_gully.asc", 40)])
def test_real_terrain(file, resolution):
    heights = st.read(real_file(f"terrain/{file}")).data if file else scenes.terrain().values
    assert overshoot(st.Field.fit(heights, resolution), heights, 3) < 0.05


@every_basis
def test_no_resolution_swings_within_the_range_either(basis):
    """Against the samples that were left out, up to the corners."""
    truth = scenes.terrain().values[:81, :81].astype(float)
    points = np.moveaxis(np.indices(truth.shape), 0, -1)
    for resolution in range(20, 50):
        field = st.Field.fit(truth[::2, ::2], resolution, basis=basis, spacing=2)
        assert np.abs(field.sample(points) - truth).max() < 0.17 * np.ptp(truth), resolution


@every_basis
def test_at_its_own_resolution_a_fit_passes_through_the_samples(basis):
    heights = scenes.terrain().values[:40, :30]
    assert_close(st.Field.fit(heights, 40, basis=basis).values, heights, 1e-3)


@every_basis
def test_holding_a_cliff_leaves_the_rest_alone(basis):
    heights = np.where(np.arange(64) < 30, 0.0, 100.0) * np.ones((20, 1))
    errors = np.abs(st.Field.fit(heights, 64, basis=basis).values - heights)
    assert errors.max() < 4 and errors[:, :25].max() < 0.01


@pytest.mark.parametrize("basis", ["quadratic", "hermite"])
def test_eight_bits_cost_a_coarse_fit_little(basis):
    heights = scenes.terrain().values[:120, :120].astype(float)
    heights[np.hypot(*np.indices(heights.shape) - 60) > 55] = np.nan
    points = np.moveaxis(np.indices(heights.shape), 0, -1)
    for resolution in (6, 12):
        fields = (st.Field.fit(heights, resolution, basis=basis, bits=bits) for bits in (8, 32))
        coarse, fine = (np.nanstd(field.sample(points) - heights) for field in fields)
        assert coarse < 1.2 * fine


@every_basis
@pytest.mark.slow
def test_a_volume_grows_no_solid_in_a_corner(basis):
    distance = np.linalg.norm(np.indices((20, 20, 20)) - 9.5, axis=0) - 5
    rough = np.clip(distance, -2, 2) + np.random.default_rng(0).normal(0, 0.15, distance.shape)
    for resolution in (10, 16, 17, 18, 23):
        inside = np.argwhere(everywhere(st.Field.fit(rough, resolution, basis=basis), 3) < 0)
        radii = np.linalg.norm(inside * 19 / (3 * resolution - 3) - 9.5, axis=1)
        assert 4.8 < radii.max() < 6.5, resolution
