"""The oracle itself, against other people's implementations and published numbers."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import subtexel as st
from subtexel.reference import filters as reference
from subtexel.reference.kernels import KERNELS
from support import ROOT, noise, proj_geoid

SCIPY_MODES = {
    "clamp": "nearest",
    "wrap": "grid-wrap",
    "mirror": "reflect",
    "constant": "grid-constant",
}


def test_it_shares_no_code_with_the_product():
    for path in (ROOT / "src/subtexel/reference").glob("*.py"):
        imports = [line for line in path.read_text().splitlines() if "import " in line]
        assert all("subtexel.reference" in line for line in imports if "subtexel" in line)


def test_every_filter_has_a_kernel():
    assert {name: k.width for name, k in KERNELS.items()} == {
        f.name: f.taps for f in st.FILTERS.values()
    }


@pytest.mark.parametrize("edge", SCIPY_MODES)
@pytest.mark.parametrize("shape", [(21,), (17, 19), (16, 17, 15)])
@pytest.mark.parametrize(
    ("name", "order", "prefilter"),
    [
        ("nearest", 0, False),
        ("bilinear", 1, False),
        ("biquadratic", 2, False),
        ("biquadratic", 2, True),
        ("bicubic", 3, False),
        ("bicubic", 3, True),
    ],
)
def test_splines_equal_scipy(name, order, prefilter, shape, edge):
    grid = noise(*shape).astype(float)
    points = noise(60, len(shape), seed=1) * (np.array(shape) + 1.0) - 1
    expected = ndimage.map_coordinates(
        grid, points.T, order=order, prefilter=prefilter, mode=SCIPY_MODES[edge], cval=0.3
    )
    actual = reference.sample(grid, points, name, edge=edge, fill=0.3, prefilter=prefilter)
    np.testing.assert_allclose(actual, expected, atol=1e-6)


@pytest.mark.parametrize("shape", [(150, 131), (25, 22)])
@pytest.mark.parametrize(
    ("name", "resample"),
    [("bilinear", Image.BILINEAR), ("catmull-rom", Image.BICUBIC), ("lanczos", Image.LANCZOS)],
)
def test_resize_equals_pillow_away_from_the_border(name, resample, shape):
    image = noise(60, 50)
    expected = np.asarray(Image.fromarray(image).resize(shape[::-1], resample))
    inner = (slice(9, -9),) * 2
    np.testing.assert_allclose(
        reference.resize(image, shape, name)[inner], expected[inner], atol=1e-6
    )


@pytest.mark.parametrize("sample", [reference.sample, st.sample])
@pytest.mark.parametrize(
    ("values", "x", "expected"),
    [
        ([88, 106, 93], 1.48, 103.629),
        ([113.912, 98.098, 103.629], 0.7, 100.601),
        ([0, 1, 8, 27, 64], 1.49999, 3.75),
        ([0, 1, 8, 27, 64], 1.5, 3.0),
    ],
)
def test_noaa_worked_example_and_its_jump(sample, values, x, expected):
    assert sample(values, [[x]], "biquadratic-noaa")[0] == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "in_proj"), [("biquadratic-noaa", "biquadratic"), ("bilinear",) * 2]
)
def test_equals_proj(tmp_path, name, in_proj):
    grid, points, expected = proj_geoid(tmp_path / "geoid.tif", in_proj)
    np.testing.assert_allclose(reference.sample(grid, points, name), expected, atol=2e-5)
    np.testing.assert_allclose(st.sample(grid, points, name), expected, atol=1e-4)
