"""The examples of a baked mesh in an engine, made by the commands at their tops."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy import ndimage

import subtexel as st
from subtexel.check.oracles import rays_of
from subtexel.reference.color import to_linear
from support import ROOT, godot
from support.browser import THREE, install, reported

pytestmark = pytest.mark.slow

CAPTURE = """const { width, height } = renderer.domElement, gl = renderer.getContext();
const pixels = new Uint8Array(4 * width * height);
gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
const toModel = uniforms.toModel.value.elements;
report({ width, pixels: [...pixels], toModel, floor: floor.position.y });
</script>"""


def baked(cli, example, place=(0, 0, 0)):
    """Three balls of unlike sizes, and the same field for `render`."""
    balls = [((0, 0, 0), 0.5), ((-0.3, 0.5, -0.5), 0.45), ((-0.2, -0.3, 0.7), 0.4)]
    parts = (
        trimesh.creation.icosphere(3, r).apply_translation(np.add(at, place)) for at, r in balls
    )
    trimesh.util.concatenate(parts).export("YOUR_MESH.glb")
    words = shlex.split(re.search(r"subtexel (bake .*)", example)[1])
    assert cli(*words).code == 0 and cli(*words[:2], "model.npz", *words[3:-2]).code == 0
    return st.Field.load("model.npz")


def test_three_js_shows_what_render_does_among_its_own_meshes(cli, tmp_path):
    page = (ROOT / "examples/three_js/index.html").read_text()
    assert THREE.partition("@")[2] in (ROOT / "examples/three_js/package.json").read_text()
    glue = page.split("// All that subtexel needs")[1].split("\n\n")[0].splitlines()[1:]
    assert len(glue) <= 5
    field = baked(cli, page, (50, -20, 9))
    install(tmp_path, THREE)
    found = reported(tmp_path, page.removesuffix("</script>\n") + CAPTURE, "--window-size=500,400")
    shown = np.reshape(found["pixels"], (-1, found["width"], 4))[::-1, :, :3]
    to_model, shape = np.reshape(found["toModel"], (4, 4)).T, shown.shape[:2]
    world = st.Camera((0.6, 1.7, 4.6), (0, 0, 0), fov=35)
    eye, target = ((to_model @ (*point, 1))[:3] for point in (world.eye, world.target))
    frame = st.render(field, shape, st.Camera(eye, target, fov=35), outputs=["depth", "normal"])
    scale, rays = np.linalg.norm(to_model[:3, 0]), rays_of(world, shape)

    # The nearest of the model, the ball and the floor is what each pixel shows.
    to_ball = np.subtract((0, -0.1, 0.38), world.eye)
    square = (rays @ to_ball) ** 2 - to_ball @ to_ball + 0.35**2
    ball = np.where(square > 0, rays @ to_ball - np.sqrt(np.abs(square)), np.inf)
    ground = (found["floor"] - world.eye[1]) / np.minimum(rays[..., 1], -1e-9)
    nearest = np.argmin([frame.depth / scale, ball, ground], 0)
    red, _, blue = np.moveaxis(shown, -1, 0)
    assert np.mean((nearest == 1) & np.isfinite(frame.depth)) > 0.001
    assert np.mean((nearest == 0) & np.isfinite(ball)) > 0.001
    assert np.mean((red > blue + 20) != (nearest == 0)) < 0.001
    assert np.mean((blue > red + 40) != (nearest == 1)) < 0.001

    sun = to_model[:3, :3] @ (-1.2, 1.6, 0.9)
    sun /= np.linalg.norm(sun)
    facing, light = frame.normal @ sun, to_linear(red / 255)
    bright = (nearest == 0) & (facing > 0.5)
    assert np.median(np.abs(light / 0.8 - 0.8 * facing - 0.2)[bright]) < 0.01

    places = world.eye + ground[..., None] * rays
    floor = (nearest == 2) & (np.linalg.norm(places, axis=-1) < 3.5)
    points = places[floor] @ to_model[:3, :3].T + to_model[:3, 3]
    inside = [np.clip(points + t * sun, *field.bounds) for t in np.arange(0, 3, 0.03)]
    least = np.min([field.sample(each) for each in inside], 0) / field.spacing[0]
    on_floor = light[floor] / 0.6
    assert (least < -0.2).sum() > 500 and on_floor[least < -0.2].max() < 0.21
    assert np.median(on_floor) == pytest.approx(0.2 + 0.8 * sun[1], abs=0.01)
    assert np.mean((on_floor > 0.3) & (on_floor < 0.7)) > 0.003  # the penumbra


def test_godot_shows_what_render_does_in_front_of_a_wall(cli, tmp_path):
    shader = (ROOT / "examples/godot/model.gdshader").read_text()
    field, shape = baked(cli, shader), (90, 120)
    job = "example", shader, {"field": {"file": "model.dds"}}, shape
    files = {path.name: path.read_bytes() for path in Path().glob("model.*")}
    (shown,) = godot.drawn(tmp_path, [job], files)
    camera = st.Camera((0, 0, 4), (0, 0, 0), fov=40)
    frame = st.render(field, shape, camera, outputs=["depth", "normal"])
    in_front = frame.depth < -4 / rays_of(camera, shape)[..., 2]
    assert np.mean((shown[..., 0] > shown[..., 2]) != in_front) < 0.003 and in_front.mean() > 0.1
    inner = ndimage.binary_erosion(in_front)
    assert np.corrcoef(to_linear(shown[..., 0] / 255)[inner], frame.normal[inner, 2])[0, 1] > 0.97


def test_godot_takes_a_second_copy_for_a_texture_with_other_hints(tmp_path):
    def job(label, second):
        source = f"""shader_type canvas_item;
            #include "res://subtexel.gdshaderinc"
            {st.shader("bicubic", "godot", prefix="data")}
            uniform sampler2D albedo : filter_linear, repeat_disable;
            uniform sampler2D tiles : filter_linear, repeat_enable;
            void fragment() {{
                vec2 at = vec2(1.25, 0.5);
                COLOR.r = st_bicubic(albedo, ivec2(8), at).r;
                COLOR.g = {second}(tiles, ivec2(8), at).r;
            }}"""
        ramp = godot.texture([np.tile(np.arange(8) / 7, (8, 1))[..., None]])
        return [(label, source, {"albedo": ramp, "tiles": ramp}, (2, 2))]

    files = {"subtexel.gdshaderinc": (ROOT / "shaders/include/subtexel.gdshaderinc").read_text()}
    (shown,) = godot.drawn(tmp_path, job("two copies", "data_bicubic"), files)
    assert shown[0, 0, :2] == pytest.approx([255, 255 * 1.5 / 7], abs=2)
    with pytest.raises(AssertionError, match=r"hint|differ"):
        godot.drawn(tmp_path, job("one copy", "st_bicubic"), files)
