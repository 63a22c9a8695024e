"""A fitted field is its own guide, so its margin must cover the basis and the texture unit."""

import numpy as np
import pytest

import subtexel as st
from subtexel.check.oracles import marched, oracle
from subtexel.gpu.device import run, session_of
from subtexel.render.surface import surface_of
from support import differing, noise
from support.baked import coded

GUIDE = """#include "trace/distance_surface.glsl"
#include "trace/guide.glsl"
uniform sampler2D points;
uniform sampler3D linear_guide;
uniform float slope, margin;
out float result;
void main() {
    vec3 p = texelFetch(points, ivec2(gl_FragCoord.xy), 0).xyz, uvw, uvw_dir;
    float bias, to_cells;
    ivec3 size = textureSize(linear_guide, 0) - 2 * GUIDE_BORDER;
    guide_ray(size, p, p, slope, margin, uvw, uvw_dir, bias, to_cells);
    result = guide_at(linear_guide, uvw, bias, to_cells);
}"""


@pytest.mark.parametrize("basis", ["linear", "quadratic", "cubic"])
@pytest.mark.parametrize("spread", [2, 100])
def test_as_the_shader_reads_it_the_guide_is_inside_wherever_the_field_is(basis, spread, tmp_path):
    """With a small spread, the rounding of a blend of bytes is most of the margin."""
    field = coded(basis, np.rint(spread * (2 * noise(9, 9, 9) - 1)))
    points = noise(100, 200, 3) * np.float32(field.shape[0] - 1)
    surface = surface_of(field._nodes, basis)
    (tmp_path / "guide.frag").write_text(GUIDE)

    def job(gl):
        uniforms = surface.uniforms(gl, field._nodes, False) | {"points": gl.upload(points)}
        gl.draw("guide.frag", surface.defines, uniforms, target := gl.scratch((100, 200), 1))
        return target.read().ravel()

    with st.Device() as device:
        session_of(device).shader_folders = [tmp_path]
        guide = run(device, job)
    assert -3 < guide[oracle(field)(points.reshape(-1, 3).astype(float)) < 0].max() < 0


@pytest.mark.parametrize("basis", ["quadratic", "cubic"])
def test_a_solid_is_hit_where_its_coefficients_alone_say_that_it_is_far(basis):
    """In a narrow slot the spline closes over, though the slot's own coefficients are positive."""
    codes = np.full((12, 12, 12), -100.0)
    codes[:, 6], codes[..., 9:] = 25, 100
    field, camera = coded(basis, codes), st.Camera((4.5, 5, 30), (4.5, 5, 0), (1, 0, 0), fov=1)
    depth = st.render(field, (8, 32), camera, outputs="depth").depth
    assert np.isfinite(depth).all() and differing(depth, marched(field, camera, (8, 32)), 1) == 0
