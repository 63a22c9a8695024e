"""A Grid keeps what calls derive from it. Each option must make that afresh, where it matters."""

import numpy as np
import pytest

import subtexel as st
from support import assert_close, noise

pytestmark = pytest.mark.slow


POINTS = 44 * noise(60, 2) - 2
CALLS = {
    "resize": lambda image, **options: st.resize(image, (31, 50), **options),
    "sample": lambda image, **options: st.sample(image, POINTS, **options),
    "warp": lambda image, **options: st.warp(image, [[1, 0.1, -3], [0, 1, -2]], **options),
    "levels": lambda image, **options: st.warp(image, np.diag([9, 9, 1]), (6, 6), **options),
    "map": lambda image, **options: st.warp(image, np.indices((8, 8)).T ** 2 - 3, **options),
}
KERNELS = [
    {"filter": "bicubic"},
    {"filter": "bicubic", "prefilter": True},
    {"filter": "biquadratic", "prefilter": True},
    {"filter": "catmull-rom"},
    {"filter": "catmull-rom", "antiring": True},
]
EDGES = [
    *({"edge": edge} for edge in ("clamp", "wrap", "mirror")),
    *({"edge": ("constant", edge), "fill": 0.25} for edge in ("clamp", "wrap")),
    *({"edge": "constant", "fill": fill} for fill in (0.25, 0.75, np.nan)),
]
COLOURS = [{}, {"alpha": True}, {"linear": True}, {"alpha": True, "linear": True}]


@pytest.mark.parametrize("call", CALLS)
def test_a_call_is_not_changed_by_the_one_before(call):
    """A reused Grid matches a fresh one, over calls that each change one option."""
    image, colours = 0.2 + 0.8 * noise(40, 40, 2), COLOURS[: 1 if call == "sample" else 4]

    def result(grid, *options):
        found = CALLS[call](
            grid, **{name: value for each in options for name, value in each.items()}
        )
        return found.read() if isinstance(found, st.Grid) else found

    kernels = (KERNELS[1], KERNELS[3])
    families = [(KERNELS, EDGES[1]), (KERNELS, EDGES[5])]
    families += [(EDGES, kernel | colours[-1]) for kernel in kernels]
    families += [(colours, kernel | EDGES[5]) for kernel in kernels]
    for choices, rest in families:
        with st.upload(image) as grid:
            for each in choices:
                assert_close(result(grid, each, rest), result(st.upload(image), each, rest), 0)


def test_a_grid_serves_in_any_role():
    """A Grid's numbers are scaled differently as weights, as a map and as colours."""
    numbers = (1000 + 9 * noise(9, 9)).astype(np.int32)
    image, grid = noise(9, 9), st.upload(numbers)
    for _ in range(2):
        for edge in ("clamp", "constant"):
            options = {"filter": "bilinear", "edge": edge}
            found = st.resize(st.upload(image), (12, 12), weights=grid, **options).read()
            assert_close(found, st.resize(image, (12, 12), weights=numbers, **options), 1e-5)
        assert_close(st.sample(grid, POINTS / 5), st.sample(numbers, POINTS / 5), 1e-3)
