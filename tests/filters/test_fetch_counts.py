"""The fetch counts in the catalogue are counted, by shaders whose fetches are wrapped."""

import numpy as np
import pytest

import subtexel as st
from subtexel.filters.catalogue import kernel_defines
from subtexel.gpu.device import run

COUNTER = """
float fetches = 0.0;
vec4 counted() { fetches += 1.0; return vec4(1.0); }
#undef texelFetch
#undef textureLod
#define texelFetch(tex, place, lod) counted()
#define textureLod(tex, place, lod) counted()
#include "sampling/exact.glsl"
#include "sampling/depth.glsl"
#ifdef KERNEL_FETCHES
#include "sampling/hardware.glsl"
#endif
#switch CALL
#switch DEPTH_IN_ALPHA
uniform Sampler source;
out float result;
void main() {
    float total;
    CALL;
    result = fetches;
}
"""
CALLS = {
    "exact": "exact_at(source, 0, Cell(8), Cell(3), Point(0.25), vec4(0.0))",
    "hardware": "hardware_at(source, 0, Cell(8), Cell(3), Point(0.25))",
    "depth": "upsample_at(source, source, source, Cell(8), Cell(3), Point(0.25), 1.0, vec3(0.0), "
    "0.1, 0.0, total)",
}


@pytest.fixture(scope="module")
def count(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shaders")
    (folder / "count.frag").write_text(COUNTER)
    (folder / "flat.frag").write_text(COUNTER.replace('#include "sampling/depth.glsl"', ""))

    def job(gl, name, dim, path):
        gl.shader_folders = [folder]
        target = gl.scratch((1, 1), 1)
        defines = kernel_defines(st.FILTERS[name], dim) | {"CALL": CALLS[path], "DEPTH_IN_ALPHA": 1}
        gl.draw("count.frag" if path == "depth" else "flat.frag", defines, {}, target)
        return np.ravel(target.read())[0]

    with st.Device() as device:
        yield lambda *case: run(device, lambda gl: job(gl, *case))


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("row", st.FILTERS.values(), ids=st.FILTERS)
def test_catalogue_counts(count, row, dim):
    assert count(row.name, dim, "exact") == row.taps**dim
    if row.fetches:
        assert count(row.name, dim, "hardware") == row.fetches**dim


@pytest.mark.parametrize(
    ("name", "dim", "path", "fetches"),
    [
        ("bilinear", 2, "hardware", 1),
        ("smoothstep", 2, "hardware", 1),
        ("biquadratic", 2, "hardware", 4),
        ("bicubic", 2, "hardware", 4),
        ("bicubic", 3, "hardware", 8),
        ("catmull-rom", 2, "hardware", 9),
        ("biquadratic", 2, "depth", 9),
    ],
)
def test_named_fast_paths(count, name, dim, path, fetches):
    assert count(name, dim, path) == fetches
