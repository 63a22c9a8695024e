"""Our atlases in other people's text renderers, against Chromium's own drawing of the font."""

import base64
import io
import shutil

import numpy as np
import pytest
from PIL import Image

import subtexel as st
from support import ROOT, fonts, godot
from support.browser import THREE, install, reported

pytestmark = pytest.mark.slow

TEXT, SHAPE = 'AVATAR "Today" & 7<9.', (200, 1600)
ZOOM, LEFT, BASELINE = 4, 20, 150
START = f"""<script type="importmap">{{ "imports": {{
  "three": "./node_modules/three/build/three.module.js",
  "three/examples/jsm/Addons.js": "./node_modules/three/examples/jsm/loaders/FontLoader.js" }} }}
</script><script type="module">
const text = {TEXT!r}, [height, width] = {list(SHAPE)};
const zoom = {ZOOM}, left = {LEFT}, baseline = {BASELINE};
document.fonts.add(await new FontFace("own", "url(font.ttf)").load());

// Each glyph by itself, where the browser's advances and kerning put it.
function truth(rounded, kerned = true) {{
  const canvas = Object.assign(document.createElement("canvas"), {{ width, height }});
  const pen = canvas.getContext("2d");
  pen.fillRect(0, 0, width, height);
  pen.textRendering = "geometricPrecision";
  pen.font = "3200px own";
  const wide = (part) => pen.measureText(part).width / 100;
  const steps = [...text].map((c, n) => {{
    const kerning = kerned * (wide(text.substr(n, 2)) - wide(c) - wide(text.substr(n + 1, 1)));
    return rounded(wide(c)) + rounded(kerning);
  }});
  pen.font = `${{32 * zoom}}px own`;
  pen.fillStyle = "white";
  let x = left;
  [...text].forEach((c, n) => {{ pen.fillText(c, x, baseline); x += zoom * steps[n]; }});
  return canvas.toDataURL();
}}
const finish = (canvas, rounded) =>
  report({{ pictures: [canvas?.toDataURL(), truth(rounded), truth(rounded, false)] }});
"""
PIXI = """import * as PIXI from "./node_modules/pixi.js/dist/pixi.mjs";
const app = new PIXI.Application();
await app.init({ width, height, background: 0, preference: "webgl", autoStart: false });
const font = await PIXI.Assets.load("text.xml");
const style = { fontFamily: font.fontFamily, fontSize: 32 * zoom, fill: 0xffffff };
const line = app.stage.addChild(new PIXI.BitmapText({ text, style }));
line.position.set(left, baseline - zoom * font.lineHeight);
app.render();
finish(app.canvas, Math.round);
</script>"""
THREE_JS = """import * as THREE from "three";
import * as MSDF from "./node_modules/three-msdf-text-utils/build/bundle.js";
const font = await (await fetch("text.json")).json(), material = new MSDF.MSDFTextMaterial();
material.uniforms.uMap.value = await new THREE.TextureLoader().loadAsync(font.pages[0]);
material.side = THREE.DoubleSide;
material.uniforms.uColor.value = new THREE.Color(0xffffff);
// Where any texture is flat the shader divides by 0, to which SwiftShader gives the wrong sign.
material.fragmentShader = material.fragmentShader.replace("fwidth(sigDist)", "max($&, 1e-9)");
const line = new THREE.Mesh(new MSDF.MSDFTextGeometry({ text, font }), material);
line.scale.setScalar(zoom);
line.position.set(left, baseline, 0);
const renderer = new THREE.WebGLRenderer();
renderer.setSize(width, height);
renderer.render(line, new THREE.OrthographicCamera(0, width, 0, height, -1, 1));
finish(renderer.domElement, (x) => x);
</script>"""
GODOT = f"""extends Node
func _ready():
	print("JOB text")
	var view = SubViewport.new()
	var label = Label.new()
	var font = load("res://atlas_font.gd").from_json("res://text.json")
	view.size = Vector2i({SHAPE[1]}, {SHAPE[0]})
	view.transparent_bg = true
	view.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	label.text = {TEXT!r}
	label.add_theme_font_override("font", font)
	label.add_theme_font_size_override("font_size", {32 * ZOOM})
	label.position = Vector2({LEFT}, {BASELINE} - font.get_ascent({32 * ZOOM}))
	view.add_child(label)
	add_child(view)
	await RenderingServer.frame_post_draw
	await RenderingServer.frame_post_draw
	print("PIXELS ", Marshalls.raw_to_base64(view.get_texture().get_image().get_data()))
	print("DONE")
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copy(fonts.SANS, tmp_path / "font.ttf")
    atlas = st.font_atlas(fonts.SANS, TEXT)
    for name in "text.xml", "text.json":
        atlas.save(tmp_path / name)
    return tmp_path


def pictures(folder, script):
    found = reported(folder, START + script)["pictures"]
    files = (url and io.BytesIO(base64.b64decode(url.partition(",")[2])) for url in found)
    return [file and np.array(Image.open(file))[..., 0] / 255 for file in files]


def assert_kerned_text(drawn, kerned, unkerned):
    wrong, wrong_unkerned = (np.abs(drawn - t).sum() / t.sum() for t in (kerned, unkerned))
    assert wrong < 0.08 and wrong_unkerned > 0.5, (wrong, wrong_unkerned)


def test_pixijs(folder):
    install(folder, "pixi.js@8.23.0")
    assert_kerned_text(*pictures(folder, PIXI))


def test_three_msdf_text_utils(folder):
    for package in THREE, "three-msdf-text-utils@1.5.0":
        install(folder, package)
    assert_kerned_text(*pictures(folder, THREE_JS))


def test_godot(folder):
    files = {name: (folder / name).read_bytes() for name in ("text.json", "text.png")}
    files |= {
        "atlas_font.gd": (ROOT / "examples/godot/atlas_font.gd").read_text(),
        "main.gd": GODOT,
    }
    (shown,) = godot.drawn(folder, [("text", "", {}, SHAPE)], files)
    assert_kerned_text(
        shown[..., 3] / 255, *pictures(folder, "finish(null, (x) => x);</script>")[1:]
    )
