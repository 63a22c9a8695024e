"""Runs exported snippets in each language."""

import base64
import json
import pickle
import re
import sys
from pathlib import Path

import moderngl
import numpy as np

import subtexel as st
from subtexel.gpu.device import run
from support import checked, tool, unavailable, vulkan_driver
from support.baked_calls import CORNERS
from support.browser import reported
from support.callers import kind_of
from support.exports import COUNT
from support.godot import run_godot

HERE = Path(__file__).parent


def _texture(gl, case, name):
    ctx = gl.context
    array, kind, is_linear = case.arrays[name], kind_of(case, name), name.startswith("linear")
    make = {"3D": ctx.texture3d, "2DArray": ctx.texture_array}.get(kind, ctx.texture)
    dtype = {"uint32": "u4", "float32": "f4", "uint8": "f1", "uint16": "nu2"}[array.dtype.name]
    texture = make(array.shape[-2::-1], array.shape[-1], array.tobytes(), dtype=dtype)
    texture.repeat_x = texture.repeat_y = False
    if kind == "3D":
        texture.repeat_z = False
    texture.filter = (moderngl.LINEAR if is_linear else moderngl.NEAREST,) * 2
    if case.mips and name != "inputs":
        texture.build_mipmaps()
        for level, texels in enumerate(case.mips, 1):
            _write_level(gl, texture, level, texels)
    return texture


def _write_level(gl, texture, level, texels):
    if texels.ndim == 3:
        return texture.write(texels.tobytes(), level=level)
    texture.use(0)  # moderngl writes only the first level of an array
    array, rgba, floats, box = 0x8C1A, 0x1908, 0x1406, (0, 0, 0, *texels.shape[-2::-1])
    gl.raw.call("glTexSubImage3D", array, level, *box, rgba, floats, texels.tobytes())


def in_opengl(source, case):
    """Binds each sampler whose name holds a texture's, since spirv-cross renames them."""

    def job(gl):
        ctx = gl.context
        program = ctx.program(CORNERS, f"#version 330 core\n{source}")
        target = ctx.texture(COUNT[::-1], 4, dtype="f4")
        textures = {name: _texture(gl, case, name) for name in case.arrays}
        for unit, sampler in enumerate(name for name in program if "my_" in name):
            textures[max((key for key in textures if f"my_{key}" in sampler), key=len)].use(unit)
            program[sampler] = unit
        ctx.framebuffer(target).use()
        ctx.vertex_array(program, []).render(moderngl.TRIANGLE_STRIP, 4)
        return np.frombuffer(target.read(), np.float32)

    with st.Device() as device:
        return run(device, job)


def run_glsl(cases, folder):
    return [in_opengl(case.source("glsl"), case) for case in cases]


def dxc(source, binary):
    """Microsoft's compiler, to "DXIL" or "SPIRV"."""
    try:
        import compushady
        from compushady.shaders.hlsl import dxc as compiler
    except ImportError:
        unavailable("the dxc extra is not installed")
    return compiler.compile(
        source, "main", getattr(compushady, f"SHADER_BINARY_TYPE_{binary}"), "ps_6_0"
    )


def run_hlsl(cases, folder):
    results = []
    for case in cases:
        (folder / "out.spv").write_bytes(dxc(case.source("hlsl"), "SPIRV"))
        glsl = checked(
            tool("spirv-cross"),
            "--version",
            330,
            "--no-es",
            "--force-temporary",  # without it, the distance gradient is miscompiled
            "--no-420pack-extension",
            folder / "out.spv",
        )
        glsl = re.sub(r"(?s)#version.*?\n|#if defined.*?#endif|SPIRV_CROSS_\w+", "", glsl)
        results.append(in_opengl(glsl, case))
    return results


def _jobs(cases, language):
    """The cases as jobs, with each texture as its kind, whether it is filtered, and its levels."""
    for case in cases:
        textures = {
            name: (
                kind_of(case, name),
                name.startswith("linear"),
                [array, *case.mips * (name != "inputs")],
            )
            for name, array in case.arrays.items()
        }
        yield {"label": case.label, "source": case.source(language), "textures": textures}


def _in_chromium(cases, folder, language, script):
    def packed(array):
        data = base64.b64encode(np.ascontiguousarray(array).tobytes()).decode()
        return {"shape": array.shape, "whole": bool(array.dtype == np.uint32), "data": data}

    jobs = json.dumps(list(_jobs(cases, language)), default=packed)
    shared = (HERE / "webgpu.wgsl").read_text()
    page = f"<script type=module>const jobs = {jobs}, shared = `{shared}`;\n"
    page += f"{(HERE / script).read_text()}</script>"
    return [np.array(result, float) for result in reported(folder, page)["pixels"]]


def run_glsl_es(cases, folder):
    return _in_chromium(cases, folder, "glsl-es", "webgl.js")


def run_wgsl_in_chromium(cases, folder):
    return _in_chromium(cases, folder, "wgsl", "webgpu.js")


def run_wgsl(cases, folder):
    """Runs cases in wgpu, in another process, since it must start before any OpenGL context."""
    (folder / "jobs").write_bytes(pickle.dumps(list(_jobs(cases, "wgsl"))))
    checked(
        sys.executable,
        HERE / "webgpu.py",
        folder / "jobs",
        folder / "found.npy",
        VK_ICD_FILENAMES=vulkan_driver("lvp"),
    )
    return list(np.load(folder / "found.npy"))


RUNNERS = {
    "glsl": run_glsl,
    "glsl-es": run_glsl_es,
    "hlsl": run_hlsl,
    "wgsl": run_wgsl,
    "wgsl in Chromium": run_wgsl_in_chromium,
    "godot": run_godot,
}
"""A runner gives the pixels of every case, or None for one that it can only compile."""
