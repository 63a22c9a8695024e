import itertools

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from subtexel.reference import hermite
from support import noise

# Section 3.2 of the paper: coefficients from the constant up, by (node, derivative).
PRINTED = {
    0: {(0, 0): [1, -1], (1, 0): [0, 1]},
    1: {(0, 0): [1, 0, -3, 2], (1, 0): [0, 0, 3, -2], (0, 1): [0, 1, -2, 1], (1, 1): [0, 0, -1, 1]},
    2: {
        (0, 0): [1, 0, 0, -10, 15, -6],
        (1, 0): [0, 0, 0, 10, -15, 6],
        (0, 1): [0, 1, 0, -6, 8, -3],
        (1, 1): [0, 0, 0, -4, 7, -3],
        (0, 2): [0, 0, 0.5, -1.5, 1.5, -0.5],
        (1, 2): [0, 0, 0, 0.5, -1, 0.5],
    },
}


@pytest.mark.parametrize("order", PRINTED)
def test_the_papers_bases(order):
    for key, coefficients in PRINTED[order].items():
        np.testing.assert_allclose(hermite.basis(order)[key].coef, coefficients, atol=1e-12)


def test_equals_scipy_on_an_uneven_line():
    x, (y, slope), at = (
        np.cumsum(noise(9).astype(float) + 0.1),
        noise(2, 9, seed=1),
        np.linspace(1, 4, 50),
    )
    found = hermite.interpolate([x], {(0,): y, (1,): slope}, at[:, None])
    np.testing.assert_allclose(found, CubicHermiteSpline(x, y, slope)(at), atol=1e-6)


@pytest.mark.parametrize(("dim", "order"), [(1, 4), (2, 3), (3, 2), (4, 1)])
def test_interpolates_and_is_smooth_on_uneven_grids(dim, order):
    axes = [np.cumsum(0.5 + noise(3, seed=axis).astype(float)) for axis in range(dim)]
    indices = [k for k in itertools.product(range(order + 1), repeat=dim) if sum(k) <= order]
    data = {k: noise(*(3,) * dim, seed=n).astype(float) for n, k in enumerate(indices)}
    node = np.array([[axis[1] for axis in axes]])
    step = 1e-11 * np.eye(dim)[0]
    wall = node + 0.2 * (1 - np.eye(dim)[0])
    for index in indices:
        assert hermite.interpolate(axes, data, node, index)[0] == pytest.approx(
            data[index][(1,) * dim]
        )
        sides = hermite.interpolate(axes, data, np.vstack([wall - step, wall + step]), index)
        assert sides[0] == pytest.approx(sides[1], abs=1e-4)


def test_adini_twist_is_equation_46():
    s, su, sv = noise(3, 3, 3, 3).astype(float)
    du, dv = 0.5, 2.0
    axes = [np.arange(3) * du, np.arange(3) * dv, np.arange(3.0)]
    ends, m, p = [0, 2], 0, 2
    printed = (
        (su[1, p, ends].sum() - su[1, m, ends].sum()) / (4 * dv)
        + (sv[p, 1, ends].sum() - sv[m, 1, ends].sum()) / (4 * du)
        + (s[p, p, 1] - s[p, m, 1] - s[m, p, 1] + s[m, m, 1]) / (4 * du * dv)
        - (s[p, p, ends] - s[p, m, ends] - s[m, p, ends] + s[m, m, ends]).sum() / (4 * du * dv)
    )
    data = {(0, 0, 0): s, (1, 0, 0): su, (0, 1, 0): sv}
    assert hermite.adini_twist(axes, data, (1, 1, 1), (1, 1, 0)) == pytest.approx(printed)
