"""Runs exported snippets in each language."""

import base64
import html
import json
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import subtexel as st
from exports import COUNT
from subtexel.gpu.device import run
from subtexel.gpu.textures import Filtered
from support import tool, unavailable, vulkan_driver


def in_harness(device, folder, source, case):
    """Binds each sampler whose name holds a texture's, since spirv-cross renames them."""

    def job(gl):
        gl.shader_folders = [folder]
        name = f"case-{len(list(folder.glob('case-*')))}.frag"
        (folder / name).write_text(source)
        arrays = {**case.textures, "inputs": case.inputs}
        uniforms = {}
        for sampler in re.findall(r"uniform (?:highp )?\w*sampler\w+ (\w+);", source):
            key = max((key for key in arrays if f"my_{key}" in sampler), key=len)
            texture = gl.upload(arrays[key])
            uniforms[sampler] = Filtered(texture) if key.startswith("linear") else texture
            if case.mips and key != "inputs":
                texture.write_mips(case.mips)
                uniforms[sampler] = Filtered(texture, anisotropy=1)
        target = gl.scratch(COUNT, 4)
        gl.draw(name, {}, uniforms, target)
        return target.read()

    return run(device, job)


def checked(*command, **environment):
    ran = subprocess.run(
        list(map(str, command)),
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def chromium(page, *options, address=None):
    flags = [
        "--headless",
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={page.parent / 'profile'}",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return checked(
        tool("chromium", "chromium-browser", "google-chrome"),
        *flags,
        *options,
        address or page.as_uri(),
    )


def run_glsl(cases, folder):
    with st.Device() as device:
        return [in_harness(device, folder, case.source("glsl"), case) for case in cases]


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
    with st.Device() as device:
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
            results.append(in_harness(device, folder, glsl, case))
    return results


def run_glsl_es(cases, folder):
    def packed(array):
        data = base64.b64encode(np.ascontiguousarray(array).tobytes()).decode()
        return {"shape": array.shape, "whole": bool(array.dtype == np.uint32), "data": data}

    jobs = [
        {
            "source": "#version 300 es\n" + case.source("glsl-es"),
            "textures": {
                key: packed(a) for key, a in {**case.textures, "inputs": case.inputs}.items()
            },
            "mips": list(map(packed, case.mips)),
        }
        for case in cases
    ]
    script = (Path(__file__).parent / "export" / "webgl.js").read_text()
    page = folder / "page.html"
    page.write_text(
        f"<pre id=out></pre><script>const jobs = {json.dumps(jobs)};\n{script}</script>"
    )
    dom = chromium(page, "--dump-dom")
    results = json.loads(html.unescape(re.search(r'<pre id="out">(.*?)</pre>', dom, re.S)[1]))
    assert not isinstance(results, str), results
    return [np.array(result, float) for result in results]


def run_wgsl(cases, folder):
    """In another process, since wgpu must start before any OpenGL context."""
    jobs = [
        (case.source("wgsl"), {**case.textures, "inputs": case.inputs}, case.mips) for case in cases
    ]
    (folder / "jobs").write_bytes(pickle.dumps(jobs))
    script = Path(__file__).parent / "export" / "webgpu.py"
    checked(
        sys.executable,
        script,
        folder / "jobs",
        folder / "found.npy",
        VK_ICD_FILENAMES=vulkan_driver("lvp"),
    )
    return list(np.load(folder / "found.npy"))


RUNNERS = {"glsl": run_glsl, "glsl-es": run_glsl_es, "hlsl": run_hlsl, "wgsl": run_wgsl}
