"""Calls a baked shader at many points, and counts its fetches. The benchmarks use it too."""

import re
import tempfile
from pathlib import Path

import moderngl
import numpy as np

import subtexel as st
from subtexel.base.resources import SHADERS
from subtexel.export.bundle import write_props, write_textures
from subtexel.export.props import Props
from subtexel.export.textures import bake_of
from subtexel.gpu.device import run

CORNERS = """#version 330 core
void main() { gl_Position = vec4(2 * (gl_VertexID & 1) - 1, (gl_VertexID & 2) - 1, 0, 1); }"""
_EIGHT_BIT_POSITION = """
vec4 as_a_gpu(sampler3D tex, vec3 uvw, float level) {
    vec3 steps = 256.0 * vec3(textureSize(tex, 0));
    return counted(textureLod(tex, floor(uvw * steps + 0.5) / steps, level));
}
"""
_WIDTH = 256


class BakedShader:
    """A field's GLSL, whose names start with m_. In a call, T stands for its textures."""

    def __init__(self, field):
        """`field` may also be `Props`."""
        is_shared = isinstance(field, Props)
        with tempfile.TemporaryDirectory() as folder:
            write = write_props if is_shared else write_textures
            write(field, Path(folder, "m.ktx2"), language="glsl")
            self.source = Path(folder, "m.glsl").read_text()
        count = re.search(r"(?s)m_normal\((.*?)\)", self.source)[1].count("sampler")
        self.textures = list((field.textures() if is_shared else bake_of(field).textures).values())[
            :count
        ]

    def constant(self, name):
        return float(re.search(rf"M_{name} (?:= )?([-\d.e]+)", self.source)[1])

    def drawing(self, gl, body, p, d, rounded=False, start=""):
        """A function that runs `body` at each p and d, and the float RGBA texture that it fills.

        With `rounded`, 8-bit textures stay so, and llvmpipe rounds their blends to bytes.
        Otherwise they are floats, whose blends are exact.
        """
        ctx, shape = gl.context, (-(-len(p) // _WIDTH), _WIDTH, 3)
        given = {"P": p, "D": np.broadcast_to(d, np.shape(p))}
        given = {name: np.resize(array, shape).astype("f4") for name, array in given.items()}
        for n, texels in enumerate(self.textures):
            is_coded = texels.dtype.kind == "u" and not (rounded and texels.itemsize == 1)
            given[f"T{n}"] = np.float32(texels / np.iinfo(texels.dtype).max) if is_coded else texels
        names = ", ".join(list(given)[2:])
        main = f"""uniform sampler{self.textures[0].ndim - 1}D {names};
            #define T {names}
            out vec4 result;
            void main() {{ vec3 p = given(P), d = given(D); result = vec4(0.0); {body} }}"""
        inputs = """uniform sampler2D P, D;
            vec3 given(sampler2D tex) { return texelFetch(tex, ivec2(gl_FragCoord.xy), 0).xyz; }"""
        program = ctx.program(CORNERS, f"#version 330\n{inputs}\n{start}\n{self.source}\n{main}")
        textures = []
        for unit, (name, texels) in enumerate(given.items()):
            make = ctx.texture3d if texels.ndim == 4 else ctx.texture
            kind = "f1" if texels.itemsize == 1 else "f4"
            texture = make(texels.shape[-2::-1], texels.shape[-1], texels.tobytes(), dtype=kind)
            texture.repeat_x = texture.repeat_y = False
            if texels.ndim == 4:
                texture.repeat_z = False
            textures.append(texture)
            if name in program:
                program[name] = unit
        target = ctx.texture(shape[1::-1], 4, dtype="f4")
        frame, corners = ctx.framebuffer(target), ctx.vertex_array(program, [])

        def draw():
            for unit, texture in enumerate(textures):
                texture.use(unit)
            frame.use()
            corners.render(moderngl.TRIANGLE_STRIP, 4)

        return draw, target

    def call(self, expression, p, d=(0, 1, 0), rounded=False, start=""):
        """The float `expression` at each p and d, and its fetches. Positions keep 8 bits."""
        counter = (SHADERS / "passes/count_fetches.glsl").read_text()
        counter = counter.replace("#undef textureLod", _EIGHT_BIT_POSITION)
        counter = re.sub(r"#define textureLod.*", "#define textureLod as_a_gpu", counter)
        body = f"result.x = {expression}; result.y = fetches;"

        def job(gl):
            draw, target = self.drawing(gl, body, p, d, rounded, f"{counter}\n{start}")
            draw()
            return np.frombuffer(target.read(), "f4").reshape(-1, 4)[: len(p), :2].T

        with st.Device() as device:
            return run(device, job)
