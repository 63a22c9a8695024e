"""What the exports cost, by AMD's own compiler. The limits leave room for its other versions."""

import pytest

import subtexel as st
from support.amd import counts, lines_of_code, with_main

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "options", "lines", "instructions", "registers"),
    [
        ("bicubic", {}, 18, 105, 32),
        ("catmull-rom", {}, 30, 155, 40),
        ("catmull-rom", {"antiring": True}, 45, 520, 56),
        ("depth-upsample", {}, 60, 320, 56),
        ("depth-sharpen", {}, 60, 400, 80),
        ("trace-distance", {"method": "linear"}, 70, 310, 32),
        ("trace-distance", {"bits": 8}, 150, 660, 64),
    ],
)
def test_the_main_exports_stay_small(tmp_path, name, options, lines, instructions, registers):
    source = st.shader(name, **options)
    ((count, used, _),) = counts([with_main(source)], tmp_path)
    assert lines_of_code(source) <= lines
    assert lines_of_code(st.shader(name, "wgsl", **options)) <= 1.15 * lines_of_code(source) + 1
    assert instructions / 2 < count <= instructions and used <= registers


def test_order_2_tracing_does_not_spill(tmp_path):
    shader = with_main(st.shader("trace-distance", order=2))
    ((_, registers, spilled),) = counts([shader], tmp_path, "gfx1100")
    assert spilled == 0 and registers <= 128
