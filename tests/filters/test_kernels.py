"""Properties of each kernel, as the shaders compute it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

import subtexel as st
from subtexel.filters.catalogue import kernel_defines
from subtexel.gpu.device import run
from subtexel.reference.kernels import KERNELS
from support import assert_close

every_filter = pytest.mark.parametrize("name", st.FILTERS)
positions = some.floats(4, 7)

DEGREE = {
    "bilinear": 1,
    "biquadratic": 1,
    "bicubic": 1,
    "mitchell": 1,
    "catmull-rom": 2,
    "biquadratic-noaa": 2,
    "lagrange": 3,
}


def weights(name, x):
    """The weights of samples 0 to 11 at x, and their slopes."""
    values, slopes = st.sample(np.eye(12), [x], name, gradient=True)
    return values, slopes[:, 0]


@every_filter
@given(x=positions)
def test_weights_sum_to_one_and_slopes_to_zero(name, x):
    values, slopes = weights(name, x)
    assert values.sum() == pytest.approx(1, abs=2e-6)
    assert slopes.sum() == pytest.approx(0, abs=5e-6)


@every_filter
@given(x=positions.filter(lambda x: abs(x % 1 - 0.5) > 1e-6))
def test_kernel_is_symmetric(name, x):
    np.testing.assert_allclose(weights(name, x)[0], weights(name, 11 - x)[0][::-1], atol=2e-6)


@every_filter
def test_catalogue_row_is_true(name):
    row = st.FILTERS[name]
    x = np.linspace(4, 7, 301)
    table = st.sample(np.eye(12), x[:, None], name)
    assert (table.min() < -1e-4) == row.negative_lobes
    assert np.allclose(table[100], np.eye(12)[5], atol=1e-6) == row.interpolates
    assert (table != 0).sum(1).max() == row.taps
    assert np.abs(x[:, None] - np.arange(12))[table != 0].max() <= row.radius


@pytest.mark.parametrize("name", DEGREE)
@given(x=positions)
def test_reproduces_polynomials(name, x):
    values, _ = weights(name, x)
    for power in range(1, DEGREE[name] + 1):
        assert values @ (np.arange(12) - x) ** power == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    "name", ["smoothstep", "biquadratic", "bicubic", "catmull-rom", "mitchell", "lanczos"]
)
@pytest.mark.parametrize("knot", [5.0, 5.5])
def test_is_c1(name, knot):
    np.testing.assert_allclose(weights(name, knot - 1e-5), weights(name, knot + 1e-5), atol=2e-4)


@pytest.mark.parametrize(
    ("name", "prefilter", "order"),
    [
        ("bilinear", False, 2),
        ("catmull-rom", False, 3),
        ("lagrange", False, 4),
        ("biquadratic", True, 3),
        ("bicubic", True, 4),
    ],
)
def test_order_of_convergence(name, prefilter, order):
    def error(count):
        x = np.linspace(0, 1, 999)
        wave = np.sin(2 * np.pi * np.arange(count) / count)
        found = st.sample(wave, count * x[:, None], name, edge="wrap", prefilter=prefilter)
        return np.abs(found - np.sin(2 * np.pi * x)).max()

    assert np.log2(error(12) / error(24)) == pytest.approx(order, abs=0.25)


def test_biquadratic_halves_an_alternating_signal():
    found = st.sample([0, 1, 0, 1], [[1], [2]], "biquadratic")
    np.testing.assert_allclose(found, [0.75, 0.25], atol=1e-6)


ANYWHERE = """
#include "sampling/kernel.glsl"
out float result;
void main() { result = kernel_at((gl_FragCoord.x - 256.0) / 64.0); }
"""


@pytest.mark.parametrize("row", st.FILTERS.values(), ids=st.FILTERS)
def test_a_kernel_has_its_value_at_any_distance(tmp_path, row):
    (tmp_path / "anywhere.frag").write_text(ANYWHERE)

    def job(gl):
        gl.shader_folders, target = [tmp_path], gl.scratch((1, 512), 1)
        gl.draw("anywhere.frag", kernel_defines(row, 1), {}, target)
        return target.read().ravel()

    x = (np.arange(512) - 255.5) / 64
    with st.Device() as device:
        assert_close(run(device, job), KERNELS[row.name](x), 1e-6)
