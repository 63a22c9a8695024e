"""A host's GL state neither changes a result, nor is changed by a call."""

import ctypes

import moderngl
import numpy as np
import pytest
from OpenGL import GL

import subtexel as st
from subtexel.gpu.gl_functions import RawGl
from subtexel.gpu.programs import Program
from support import noise
from support.hosts import blank, pixels, texture

SWITCHES = """BLEND CULL_FACE DEPTH_TEST STENCIL_TEST SCISSOR_TEST RASTERIZER_DISCARD POLYGON_SMOOTH
FRAMEBUFFER_SRGB COLOR_LOGIC_OP DITHER CLIP_DISTANCE0 CLIP_DISTANCE7"""
PLAIN = """DRAW_FRAMEBUFFER_BINDING READ_FRAMEBUFFER_BINDING CURRENT_PROGRAM VERTEX_ARRAY_BINDING
ACTIVE_TEXTURE POLYGON_MODE DEPTH_WRITEMASK UNPACK_ALIGNMENT PACK_ALIGNMENT UNPACK_ROW_LENGTH
UNPACK_SWAP_BYTES PACK_SWAP_BYTES PACK_SKIP_ROWS PACK_IMAGE_HEIGHT PIXEL_UNPACK_BUFFER_BINDING"""
INDEXED = """COLOR_WRITEMASK BLEND_SRC_RGB BLEND_DST_ALPHA BLEND_EQUATION_RGB VIEWPORT
SCISSOR_BOX"""
PER_UNIT = "TEXTURE_BINDING_2D TEXTURE_BINDING_3D SAMPLER_BINDING"


def named(names):
    return {name: int(getattr(GL, f"GL_{name}")) for name in names.split()}


def state(raw):
    found = {name: raw.get(value, 4) for name, value in named(f"{SWITCHES} {PLAIN}").items()}
    for index in range(4):
        found |= {(name, index): raw.get(value, 4, index) for name, value in named(INDEXED).items()}
        found[index] = [
            raw.call("glIsEnabledi", n, index) for n in named("BLEND SCISSOR_TEST").values()
        ]
    for unit in range(8):
        raw.call("glActiveTexture", GL.GL_TEXTURE0 + unit)
        found |= {(name, unit): raw.get(value) for name, value in named(PER_UNIT).items()}
    raw.call("glActiveTexture", found["ACTIVE_TEXTURE"][0])
    return found, raw.context.fbo, raw.context.default_texture_unit


def disturbances(raw):
    """Each is the calls that a host might have made."""
    query, box = raw.generate("glGenQueries"), (ctypes.c_float * 4)(1, 2, 3, 4)
    kinds = "SAMPLES_PASSED ANY_SAMPLES_PASSED ANY_SAMPLES_PASSED_CONSERVATIVE"
    stores = "UNPACK_SWAP_BYTES PACK_SWAP_BYTES UNPACK_ROW_LENGTH PACK_SKIP_ROWS PACK_IMAGE_HEIGHT"
    found = {name: [("glEnable", value)] for name, value in named(SWITCHES).items()}
    found |= {name: [("glBeginQuery", value, query)] for name, value in named(kinds).items()}
    found |= {name: [("glPixelStorei", value, 1)] for name, value in named(stores).items()}
    for index in (0, 1, 3):
        found[f"buffer {index}"] = [
            ("glEnablei", GL.GL_BLEND, index),
            ("glBlendFunci", index, GL.GL_ZERO, GL.GL_SRC_COLOR),
            ("glBlendEquationi", index, GL.GL_MIN),
            ("glColorMaski", index, 1, 0, 0, 1),
        ]
        found[f"viewport {index}"] = [
            ("glViewportIndexedfv", index, box),
            ("glScissorIndexed", index, 0, 0, 2, 2),
            ("glEnablei", GL.GL_SCISSOR_TEST, index),
        ]
    return found | {"lines": [("glPolygonMode", GL.GL_FRONT_AND_BACK, GL.GL_LINE)]}


def every_kind_of_call(ctx, device):
    """Returns what runs them: with blending, several targets, volumes, uploads and a query."""
    image = noise(6, 6, 4)
    image[2, 2] = np.nan
    source, outs = texture(ctx, image), [blank(ctx, 9, 9, 4) for _ in range(4)]
    field = st.Field.from_samples(noise(4, 4))

    def calls():
        st.resize(source, (9, 9), "bicubic", fetch="hardware", out=outs[0], device=device)
        st.render(field, (9, 9), supersample=2, out=outs[1], device=device)
        st.render(field, (9, 9), out={"color": outs[2], "normal": outs[3]}, device=device)
        with pytest.raises(ValueError, match="the result has"):
            st.resize(source, (8, 9), out=outs[0], device=device)
        return st.resize(noise(3, 4, 5), (4, 5, 6), device=device)

    return calls, outs


def test_no_state_leaks_in_or_out(ctx, device, monkeypatch):
    if ctx.version_code < 430:
        pytest.skip("some of this state needs OpenGL 4.3")
    raw, draw, on = RawGl(ctx), Program.draw, set()
    calls, outs = every_kind_of_call(ctx, device)
    expected = [calls(), *map(pixels, outs)]

    def watched(program, *arguments):  # llvmpipe's pixels would hide some of these
        on.update(name for name, value in named(SWITCHES).items() if raw.call("glIsEnabled", value))
        draw(program, *arguments)

    monkeypatch.setattr(Program, "draw", watched)
    ctx.framebuffer(blank(ctx, 30, 40, 4)).use()
    ctx.cull_face = "front"
    outs[0].use(1)
    for name in disturbances(raw):
        for out in outs:
            out.write(bytes(9 * 9 * 16))
        for call in (made := disturbances(raw)[name]):
            raw.call(*call)
        before, volume = state(raw), calls()
        assert state(raw) == before and ctx.error == "GL_NO_ERROR", name
        if made[0][0] == "glBeginQuery":
            raw.call("glEndQuery", made[0][1])
        elif made[0][0] == "glPixelStorei":
            raw.call("glPixelStorei", made[0][1], 0)
        for found, wanted in zip([volume, *map(pixels, outs)], expected, strict=True):
            np.testing.assert_array_equal(found, wanted, name)
    assert on == {"BLEND"}


def test_a_host_may_have_released_its_last_program_and_framebuffer(ctx, device):
    (calls, _), screen = every_kind_of_call(ctx, device), ctx.framebuffer(blank(ctx, 3, 4, 4))
    program = ctx.program(vertex_shader="#version 330\nvoid main() { gl_Position = vec4(0); }")
    screen.use()
    ctx.vertex_array(program, []).render(moderngl.POINTS, 1)
    program.release()
    screen.release()
    ctx.clear_errors()
    calls()
    assert ctx.error == "GL_NO_ERROR"
