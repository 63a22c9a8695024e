import numpy as np
import pytest

import subtexel as st
from subtexel.reference import filters as reference
from support import assert_close, noise


@pytest.mark.parametrize("name", ["lanczos", "bicubic", "nearest"])
def test_levels_have_gls_sizes_and_equal_the_reference(name):
    image = noise(11, 45, 2)
    image[3, 30] = np.nan
    chain = st.mipmaps(image, name, edge="wrap")
    shapes = [(11, 45), (5, 22), (2, 11), (1, 5), (1, 2), (1, 1)]
    assert [level.shape[:2] for level in chain] == shapes and chain[0] is not image
    np.testing.assert_array_equal(chain[0], image)
    for level, shape in zip(chain[1:], shapes[1:], strict=True):
        assert_close(level, reference.resize(image, shape, name, edge="wrap"), 1e-5)


def test_a_spot_does_not_drift_through_odd_sizes():
    y, x = np.indices((255, 127)) + 0.5
    for level in st.mipmaps(np.exp(-((y - 100) ** 2 + (x - 70) ** 2) / 300), edge="constant")[:5]:
        centres = (np.indices(level.shape) + 0.5) * level / level.sum()
        assert_close(centres.sum((1, 2)) / level.shape * (255, 127), [100, 70], 0.1)


def test_alpha_and_linear_light_on_arrays_and_grids():
    image = np.tile(np.uint8([[[255, 0, 0, 255], [0, 0, 0, 255], [0, 255, 0, 0]]]), (6, 4, 1))
    with st.upload(image, alpha=True, linear=True) as grid:
        last = st.mipmaps(grid, edge="wrap")[-1].read()
    for found in (last, st.mipmaps(image, edge="wrap", alpha=True, linear=True)[-1]):
        assert_close(found[0, 0], [188, 0, 0, 170], 1)


def test_bad_input():
    with pytest.raises(ValueError, match="unknown filter"):
        st.mipmaps([[1]], "box")
    with pytest.raises(ValueError, match="takes an image"):
        st.mipmaps([1, 2])
