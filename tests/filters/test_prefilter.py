import numpy as np
import pytest

import subtexel as st
from subtexel.reference import filters as reference
from support import EDGES, assert_close, noise


def rebuilt(coefficients, shape, name, edge):
    """Evaluates the plain B-spline at the samples under `edge`, as a pasted shader would."""
    points = np.indices(shape).reshape(len(shape), -1).T
    return reference.sample(coefficients, points, name, edge=edge).reshape(coefficients.shape)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("shape", [(40,), (1, 2), (7, 9), (3, 4, 5)])
@pytest.mark.parametrize("name", ["biquadratic", "bicubic"])
def test_the_plain_spline_then_passes_through_the_samples(name, shape, edge):
    array = noise(*shape, 3)
    found = st.prefilter(array, name, edge=edge, dim=len(shape))
    assert found.dtype == np.float32
    assert_close(rebuilt(found, shape, name, edge), array, 1e-5)


def test_tiles_and_a_rule_for_each_axis(small_textures):
    array, edge = 1e6 + noise(90, 70).astype(float), ("wrap", "clamp")
    small_textures(80)
    assert_close(rebuilt(st.prefilter(array, edge=edge), (90, 70), "bicubic", edge), array, 1e-5)


def test_a_hole_stays_one():
    array = noise(9, 9)
    array[4, 4] = np.nan
    assert (np.isnan(st.prefilter(array)) == np.isnan(array)).all()


def test_the_command(cli):
    image = (255 * noise(6, 7, 3)).astype(np.uint8)
    st.write("a.png", image)
    assert cli("prefilter", "a.png", "a.tif", "--edge", "wrap") == (0, "", "")
    assert_close(rebuilt(st.read("a.tif").data, (6, 7), "bicubic", "wrap"), image / 255, 1e-5)
    assert cli("prefilter", "a.png", "b.png").refused("cannot hold")
    with pytest.raises(ValueError, match="choose from biquadratic, bicubic"):
        st.prefilter(image, "lanczos")
