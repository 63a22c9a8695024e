"""What the exports cost, by AMD's own compiler. The limits leave room for its other versions."""

import pytest

import subtexel as st
from amd import counts, lines_of_code, with_main

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "lines", "instructions", "registers"),
    [("bicubic", 18, 105, 32), ("catmull-rom", 30, 155, 40), ("depth-upsample", 60, 320, 56)],
)
def test_the_main_filters_stay_small(tmp_path, name, lines, instructions, registers):
    source = st.shader(name)
    ((count, used, _),) = counts([with_main(source)], tmp_path)
    assert lines_of_code(source) <= lines
    assert instructions / 2 < count <= instructions and used <= registers


def test_order_2_tracing_does_not_spill(tmp_path):
    shader = with_main(st.shader("trace-distance", order=2))
    ((_, registers, spilled),) = counts([shader], tmp_path, "gfx1100")
    assert spilled == 0 and registers <= 128
