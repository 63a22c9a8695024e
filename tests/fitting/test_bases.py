"""Each row of the table of bases is what its name says."""

import pickle

import numpy as np
import pytest
from scipy.interpolate import BPoly

from subtexel.fitting.bases import BASES, BY_ORDER
from subtexel.reference.kernels import KERNELS
from support import assert_close

T = np.linspace(0, 1, 7)


@pytest.mark.parametrize("basis", [*BASES.values(), BY_ORDER[2]])
def test_control_points_draw_the_textbook_curve(basis):
    curves = BPoly(basis.control_points(0.25, 1)[:, None], [0, 1])(T)
    t = 0.25 + 0.75 * T
    if basis.kernel:
        taps = np.arange(basis.kernel.taps) - basis.border
        expected = KERNELS[basis.kernel.name](t[:, None] - basis.shift - taps)
    else:
        ends = np.eye(2 * basis.stride).reshape(-1, 2, basis.stride)
        expected = np.stack([BPoly.from_derivatives([0, 1], each)(t) for each in ends], 1)
    assert_close(curves, expected, 1e-12)


def test_a_field_from_another_process_keeps_its_row():
    """Or a fit would be drawn as the spline through its values, and not by its own coefficients."""
    for row in (*BASES.values(), *BY_ORDER):
        assert pickle.loads(pickle.dumps(row)) is row
