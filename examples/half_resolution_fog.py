"""A host's frame loop: fog is marched at half resolution, sharpened, and upsampled.

Run it with `python examples/half_resolution_fog.py`. It saves the last frame as fog.png.
The depth here is linear. For your own depth buffer, give `upsample` its near and far planes.
"""

import sys

import moderngl
import numpy as np

import subtexel as st

WIDTH, HEIGHT = 640, 360

QUAD = """#version 330 core
out vec2 uv;
void main() {
    uv = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = vec4(2.0 * uv - 1.0, 0.0, 1.0);
}"""
FOG = """#version 330 core
uniform sampler2D depth;
uniform float time;
in vec2 uv;
out vec4 fog;
void main() {
    float density = 0.1 + 0.06 * sin(9.0 * uv.x + time) * cos(7.0 * uv.y);
    fog = vec4(0.8, 0.85, 0.9, 1.0 - exp(-density * min(texture(depth, uv).r, 14.0)));
}"""
BLEND = """#version 330 core
uniform sampler2D fog;
in vec2 uv;
out vec4 color;
void main() { color = texture(fog, uv); }"""

# The host's own context and textures. A windowed program would use its window's context.
headless = {"backend": "egl"} if sys.platform == "linux" else {}
ctx = moderngl.create_context(standalone=True, **headless)
color, depth = ctx.texture((WIDTH, HEIGHT), 4), ctx.texture((WIDTH, HEIGHT), 1, dtype="f4")
low_depth = ctx.texture((WIDTH // 2, HEIGHT // 2), 1, dtype="f4")
low_depth.filter = moderngl.NEAREST, moderngl.NEAREST
low_fog, fog = (ctx.texture(size, 4, dtype="f2") for size in (low_depth.size, color.size))
screen, low_target = ctx.framebuffer(color), ctx.framebuffer(low_fog)
march, blend = (ctx.vertex_array(ctx.program(QUAD, source), []) for source in (FOG, BLEND))

device = st.Device.attach(ctx)
hills = st.Field.from_function(lambda p: 0.6 * np.sin(2 * p).prod(-1), (-6, 6), (48, 48))
camera = st.Camera((0, 2, 6), (0, 0, 0))

for frame in range(3):
    st.render(hills, (HEIGHT, WIDTH), camera, out={"color": color, "depth": depth}, device=device)
    st.downsample_depth(depth, low_depth.size[::-1], "checkerboard", out=low_depth, device=device)

    low_target.use()
    low_depth.use()
    march.program["time"] = frame / 60
    march.render(moderngl.TRIANGLE_STRIP, 4)

    screen.use()
    ctx.enable(moderngl.BLEND)
    # The target and the blending are both as they were after this call.
    st.upsample(low_fog, low_depth, depth, refine=True, sharpen=1, out=fog, device=device)
    fog.use()
    blend.render(moderngl.TRIANGLE_STRIP, 4)
    ctx.disable(moderngl.BLEND)

pixels = np.frombuffer(screen.read(), np.uint8).reshape(HEIGHT, WIDTH, 3)
st.write("fog.png", pixels[::-1])
device.release()
