"""The reference's splines, colour and light, against other libraries and known values."""

import numpy as np
import pytest
from matplotlib.colors import LightSource
from scipy import ndimage

from subtexel.reference import color, shading, splines
from support import assert_close, noise


@pytest.mark.parametrize(("name", "order"), [("biquadratic", 2), ("bicubic", 3)])
@pytest.mark.parametrize("shape", [(6, 9), (4, 5, 6)])
def test_splines_equal_scipys(name, order, shape):
    values, points = noise(*shape).astype(float), noise(99, len(shape)) * (np.array(shape) - 1)
    padded = np.pad(values, 20, "reflect", reflect_type="odd")
    expected = ndimage.map_coordinates(padded, points.T + 20, order=order)
    assert_close(splines.through(values, name)(points), expected, 1e-8)


def test_srgb_has_its_well_known_values():
    encoded = np.array([0, 10, 118, 188, 255]) / 255
    assert_close(color.to_linear(encoded), [0, 0.003035, 0.18116, 0.50289, 1], 1e-5)
    assert_close(color.from_linear(color.to_linear(encoded)), encoded, 1e-12)


def test_sunlight_follows_lamberts_law_and_leaves_back_faces_dark():
    normals = noise(200, 3).astype(float) - 0.5
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    lamp = LightSource(30, 50)
    lit, unlit = (
        color.to_linear(shading.colors(0.5, 0, normals, -normals, lamp.direction, share) / 255)
        for share in (1, 0)
    )
    assert_close((lit - unlit)[:, 0], 0.5 * 1.15 * np.maximum(normals @ lamp.direction, 0), 1e-9)


def test_a_plane_is_open_and_the_foot_of_a_wall_is_not():
    points, up = np.array([[6.0, 0, 0], [0.01, 0, 0]]), np.array([[0.0, 1, 0]] * 2)
    far, near = shading.openness(lambda p: np.minimum(p[:, 0], p[:, 1]), points, up, 4, False)
    assert far == pytest.approx(1) and 0.4 < near < 0.6
