"""Block-compressed textures: what we write, as we and others read it, and as engines draw it."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from PIL import Image

import subtexel as st
from support import assert_close, checked, godot, noise, tool
from support.browser import THREE, install, reported

pytestmark = pytest.mark.filterwarnings("ignore:.*not a multiple of 4")

CODECS = {
    "bc1": (3, 8, 134, 72),
    "bc3": (4, 16, 138, 78),
    "bc4": (1, 8, 139, 80),
    "bc5": (2, 16, 141, 83),
    "bc6h": (3, 16, 143, 95),
    "bc7": (4, 16, 146, 99),
    "astc": (4, 16, 158, None),
}
"""Each one's channels, its bytes a block, and its numbers in Vulkan and DXGI."""
FILES = [(name, "ktx2") for name in CODECS] + [(name, "dds") for name in CODECS if name != "astc"]


def chain(name, shape):
    """Gentle ramps that differ in every channel and level."""
    levels = []
    for n in range(max(shape).bit_length()):
        y, x = np.indices([side >> n or 1 for side in shape])[..., None]
        level = (2 * x + 3 * y + 9 * n + (30, 90, 140, 170))[..., : CODECS[name][0]]
        levels.append(np.float32(level / 255) if name == "bc6h" else np.uint8(level))
    return levels


def as_codes(level):
    return np.atleast_3d(level) * (255.0 if level.dtype.kind == "f" else 1.0)


@pytest.mark.parametrize(("name", "suffix"), FILES)
@given(some.integers(1, 13), some.integers(1, 13))
def test_every_level_comes_back(tmp_path_factory, name, suffix, rows, columns):
    path, levels = tmp_path_factory.mktemp("a") / f"a.{suffix}", chain(name, (rows, columns))
    st.write(path, levels, compress=name)
    channels, block, vulkan, dxgi = CODECS[name]
    for number, level in enumerate(levels):
        found = as_codes(st.read(path, level=number).data)[..., :channels]
        assert_close(found, as_codes(level), 8 if name in ("bc1", "bc3") else 4)
    content = path.read_bytes()
    sizes = [block * -(-len(level) // 4) * -(-level.shape[1] // 4) for level in levels]
    if suffix == "dds":
        assert struct.unpack_from("<I", content, 128) == (dxgi,)
        assert len(content) == 148 + sum(sizes) and content[20:24] == struct.pack("<I", sizes[0])
    else:
        assert struct.unpack_from("<2I", content, 12) == (vulkan, 1)
        index = np.frombuffer(content, "<u8", 3 * len(sizes), 80).reshape(-1, 3)
        assert index[:, 1].tolist() == sizes and not (index[:, 0] % block).any()


@pytest.mark.parametrize("name", [name for name, suffix in FILES if suffix == "dds"])
def test_pillow_reads_our_dds(tmp_path, name):
    levels = chain(name, (8, 12))
    st.write(tmp_path / "a.dds", levels, compress=name, srgb=False)
    with Image.open(tmp_path / "a.dds") as image:
        assert_close(np.atleast_3d(image)[..., : CODECS[name][0]], as_codes(levels[0]), 8)


def test_bc6h_keeps_a_wide_range(tmp_path):
    light = np.float32([1e-3, 1, 6e4]).repeat(4)[:, None, None] * np.float32([[1, 0.5, 0.25]] * 4)
    st.write(tmp_path / "a.dds", light, compress=True)
    assert_close(st.read(tmp_path / "a.dds").data / light, np.ones(light.shape), 0.02)


@pytest.mark.parametrize("name", ["bc3", "bc7", "astc"])
@pytest.mark.parametrize("threshold", [0.1, 0.5, 0.9])
def test_a_cutout_keeps_its_coverage(cli, name, threshold):
    alpha = pytest.importorskip("scipy.ndimage").gaussian_filter(noise(64, 64), 0.7) > 0.56
    st.write("a.png", np.uint8(255 * np.dstack([noise(64, 64, 3, seed=1), alpha])))
    ran = cli("mipmaps", "a.png", "a.ktx2", "--alpha-test", threshold, "--compress", name)
    assert ran.code == 0
    for number in range(4):
        passing = st.read("a.ktx2", level=number).data[..., 3] > 255 * threshold
        assert passing.mean() == pytest.approx(alpha.mean(), abs=0.02)


def test_what_a_format_would_lose_is_refused_and_the_old_file_stays(tmp_path):
    (path := tmp_path / "a.dds").write_text("old")
    colors = np.uint8(255 * noise(4, 4, 4))
    for array, name, cause in [
        (colors, "bc1", "holds no alpha"),
        (colors[..., :3], "bc4", "one channel"),
        (colors, "bc6h", "for floats"),
        (colors, "astc", "write .ktx2"),
        (colors, "etc2", "unknown compress"),
        (noise(4, 4) - 0.5, True, "negative"),
        (np.zeros((8, 8, 8), np.uint8), True, "volume"),
    ]:
        with pytest.raises(ValueError, match=cause):
            st.write(path, array, compress=name)
    assert path.read_text() == "old"
    with pytest.raises(ValueError, match="compress is only for"):
        st.write(tmp_path / "a.png", colors, compress=True)
    with pytest.warns(UserWarning, match="3 x 4 is not a multiple of 4"):
        st.write(path, colors[:, :3], compress=True)


def written(folder, suffix):
    names = [name for name, own in FILES if own == suffix]
    for name in names:
        st.write(folder / f"{name}.{suffix}", chain(name, (4, 8)), compress=name, srgb=False)
    return names


def assert_shows_three_levels(pixels, name):
    levels = enumerate(chain(name, (4, 8))[:3])
    expected = np.hstack([as_codes(a).repeat(2**n, 0).repeat(2**n, 1) for n, a in levels])[..., :3]
    assert_close(pixels[..., : expected.shape[2]], expected, 8)


FETCH = "vec4(texelFetch(image, ivec2(at.x % 8, at.y) >> (at.x / 8), at.x / 8).rgb, 1.0)"


@pytest.mark.slow
def test_ktx_parse_finds_each_descriptor_right(tmp_path):
    install(tmp_path, "ktx-parse@1.1.0")
    (tmp_path / "read.mjs").write_text("""import * as ktx from "ktx-parse";
        import { readFileSync } from "node:fs";
        const [, , path, name] = process.argv, file = ktx.read(readFileSync(path));
        console.log(JSON.stringify([file.dataFormatDescriptor[0], file.levels.length,
          Object.keys(ktx).find((key) => /^VK_/.test(key) && ktx[key] === file.vkFormat)]));""")
    models = dict(zip(CODECS, (128, 130, 131, 132, 133, 134, 162), strict=True))
    for name in written(tmp_path, "ktx2"):
        said = checked(tool("node"), tmp_path / "read.mjs", tmp_path / f"{name}.ktx2")
        (about, count, format), block = json.loads(said), CODECS[name][1]
        assert format.startswith(f"VK_FORMAT_{name.upper()}_") and count == 4
        assert about["texelBlockDimension"] == [3, 3, 0, 0] and about["bytesPlane"][0] == block
        assert (about["colorModel"], about["transferFunction"]) == (models[name], 1)
        assert sum(sample["bitLength"] + 1 for sample in about["samples"]) == 8 * block


@pytest.mark.slow
def test_three_js_draws_ours(tmp_path):
    install(tmp_path, THREE)
    names = [name for name in written(tmp_path, "ktx2") if name != "bc6h"]  # its loader has none
    page = f"""<script type="importmap">{{ "imports": {{
      "three": "./node_modules/three/build/three.module.js" }} }}</script><script type="module">
    import * as THREE from "three";
    import {{ KTX2Loader }} from "./node_modules/three/examples/jsm/loaders/KTX2Loader.js";
    const renderer = new THREE.WebGLRenderer(), target = new THREE.WebGLRenderTarget(24, 4);
    const loader = new KTX2Loader().detectSupport(renderer), shots = [];
    renderer.setRenderTarget(target);
    for (const name of {names}) {{
      const material = new THREE.ShaderMaterial({{
        uniforms: {{ image: {{ value: await loader.loadAsync(`${{name}}.ktx2`) }} }},
        vertexShader: "void main() {{ gl_Position = vec4(position, 1.0); }}",
        fragmentShader: `uniform sampler2D image;
          void main() {{ ivec2 at = ivec2(gl_FragCoord.xy); gl_FragColor = {FETCH}; }}`,
      }});
      renderer.render(new THREE.Mesh(new THREE.PlaneGeometry(2, 2), material), new THREE.Camera());
      const pixels = new Uint8Array(4 * 24 * 4);
      renderer.readRenderTargetPixels(target, 0, 0, 24, 4, pixels);
      shots.push([...pixels]);
    }}
    report({{ shots }});</script>"""
    for name, shot in zip(names, reported(tmp_path, page, timeout=120)["shots"], strict=True):
        assert_shows_three_levels(np.reshape(shot, (4, 24, 4)), name)


@pytest.mark.slow
def test_godot_draws_ours(tmp_path):
    source = f"""shader_type canvas_item; render_mode blend_disabled, unshaded;
    uniform sampler2D image : filter_nearest_mipmap;
    void fragment() {{ ivec2 at = ivec2(FRAGCOORD.xy); COLOR = {FETCH}; }}"""
    names = [f"{name}.dds" for name in written(tmp_path, "dds")]
    files = {name: (tmp_path / name).read_bytes() for name in names}
    jobs = [(name, source, {"image": {"file": name}}, (4, 24)) for name in files]
    for name, found in zip(names, godot.drawn(tmp_path, jobs, files), strict=True):
        assert_shows_three_levels(found, Path(name).stem)
