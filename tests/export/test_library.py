"""The include files, and the manual's recipe for each engine that uses one."""

import re
import shutil

import numpy as np
import pytest

import subtexel as st
from subtexel.reference import filters as reference
from support import ROOT, assert_close, checked, godot, noise, tool
from support.browser import THREE, install, reported
from support.exports import COUNT, Case, as_inputs
from support.runners import RUNNERS, dxc

INCLUDE = ROOT / "shaders" / "include"
IMAGE = np.dstack([(255 * noise(4, 6, 3)).astype(np.uint8), np.full((4, 6), 255, np.uint8)])
ENLARGED = reference.resize(IMAGE, COUNT, "bicubic")


def recipe(heading):
    section = (ROOT / "docs/guides/engines.md").read_text("utf-8").split(f"### {heading}\n")[1]
    return re.search(r"```\w+\n(.*?)```", section, re.DOTALL)[1]


def test_the_committed_files_are_current(cli, tmp_path):
    assert cli("shader", "--all", "new/folder").code == 0
    written = {path.name: path.read_bytes() for path in (tmp_path / "new/folder").iterdir()}
    committed = {path.name: path.read_bytes().replace(b"\r", b"") for path in INCLUDE.iterdir()}
    assert len(written) == 5 and written == committed, "run: subtexel shader --all shaders/include"
    for text in (content.decode() for content in written.values()):
        index = re.findall(r"(?m)^//   (st_\w+)  ", text)
        assert index == re.findall(r"Call: +\w+ (\w+)", text) and "st_bicubic" in index
        assert max(map(len, text.splitlines())) <= 110


def test_the_command_refuses_what_it_cannot_do(cli, tmp_path):
    (tmp_path / "file").touch()
    assert cli("shader", "--all", "file").refused("not a folder")
    assert cli("shader", "--all", "out", "--language", "hlsl").refused("takes no --language")
    assert cli("shader", "bicubic", "--all", "out").refused("not allowed")
    assert cli("shader").refused("NAME") and not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "version"), [("glsl", "330 core"), ("es.glsl", "300 es")])
def test_a_vertex_shader_can_include_it_beside_a_single_export(tmp_path, name, version):
    single = st.shader("bicubic", "glsl" if name == "glsl" else "glsl-es")
    source = (INCLUDE / f"subtexel.{name}").read_text() + single + "void main() {}"
    (tmp_path / "a.vert").write_text(f"#version {version}\n#define ST_NO_DERIVATIVES\n{source}")
    assert "ERROR" not in checked(tool("glslangValidator"), tmp_path / "a.vert")


@pytest.mark.slow
def test_godot(tmp_path):
    files = {"subtexel.gdshaderinc": (INCLUDE / "subtexel.gdshaderinc").read_text()}
    job = "recipe", recipe("Godot 4"), {"TEXTURE": godot.texture([IMAGE / 255])}, COUNT
    assert_close(godot.drawn(tmp_path, [job], files)[0], ENLARGED, 1.5)


@pytest.mark.slow
@pytest.mark.parametrize("api", ["WebGL", "WebGPU"])
def test_three_js(tmp_path, api):
    shutil.copytree(INCLUDE, tmp_path, dirs_exist_ok=True)
    install(tmp_path, THREE)
    page = f"""<script type="importmap">{{ "imports": {{
      "three": "./node_modules/three/build/three.module.js",
      "three/webgpu": "./node_modules/three/build/three.webgpu.js",
      "three/tsl": "./node_modules/three/build/three.tsl.js" }} }}</script>
    <script type="module">
    import * as THREE from "{"three" if api == "WebGL" else "three/webgpu"}";
    const map = new THREE.DataTexture(new Uint8Array({IMAGE.ravel().tolist()}), 6, 4);
    map.magFilter = map.minFilter = THREE.LinearFilter;
    map.needsUpdate = true;
    {recipe(f"three.js, with {api}")}
    const renderer = new THREE.{api}Renderer();
    const target = new THREE.{"WebGL" * (api == "WebGL")}RenderTarget(64, 16);
    await renderer.init?.();
    if (renderer.backend?.isWebGLBackend) throw new Error("it fell back to WebGL");
    renderer.setRenderTarget(target);
    const camera = new THREE.OrthographicCamera(-1, 1, 1, -1, -1, 1);
    renderer.render(new THREE.Mesh(new THREE.PlaneGeometry(2, 2), material), camera);
    const buffer = renderer.backend ? [] : [new Uint8Array(4096)];
    const pixels = await renderer.readRenderTargetPixelsAsync(target, 0, 0, 64, 16, ...buffer);
    report({{ pixels: [...pixels] }});
    </script>"""
    found = np.reshape(reported(tmp_path, page, timeout=120)["pixels"], (16, 64, 4))
    assert_close(
        found[:: 1 if api == "WebGL" else -1], reference.resize(IMAGE, (16, 64), "bicubic"), 2
    )


class Recipe(Case):
    """The manual's function `shade`, whose texture is `image`."""

    def source(self, language):
        text = (INCLUDE / f"subtexel.{language}").read_text() + recipe(self.name)
        text = re.sub(r"(?m)^#.*(version|subtexel).*", "", text)
        return re.sub(r"\bimage\b", "my_linear_image", text) + self.body


@pytest.mark.slow
@pytest.mark.parametrize("runner", ["glsl", "hlsl", "wgsl", "wgsl in Chromium"])
def test_the_other_recipes(tmp_path, runner):
    heading, main = {
        "glsl": (
            "OpenGL",
            "uniform sampler2D my_inputs; out vec4 result;"
            "void main() { result = shade(texelFetch(my_inputs, ivec2(gl_FragCoord), 0).xy); }",
        ),
        "hlsl": (
            "Direct3D",
            "Texture2D my_inputs; float4 main(float4 at : SV_Position) : SV_Target {"
            "return shade(my_inputs.Load(int3(at.xy, 0)).xy); }",
        ),
        "wgsl": (
            "WebGPU",
            "@group(0) @binding(2) var inputs: texture_2d<f32>;"
            "@fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {"
            "return shade(textureLoad(inputs, vec2i(at.xy), 0).xy); }",
        ),
    }[runner[:4]]
    uv = (np.moveaxis(np.indices(COUNT)[::-1], 0, -1) + 0.5) / COUNT[::-1]
    textures = {"linear_image": np.float32(IMAGE)}
    case = Recipe(heading, {}, textures, as_inputs(uv), main, ENLARGED.reshape(-1, 4))
    assert case.error(RUNNERS[runner]([case], tmp_path)[0]) < 2


@pytest.mark.slow
def test_unitys_recipe_at_least_compiles():
    source = re.sub("#include.*", "", recipe("Unity")).replace(" frag(", " main(")
    assert dxc((INCLUDE / "subtexel.hlsl").read_text() + source, "DXIL").startswith(b"DXBC")
