"""The examples of a baked mesh in an engine, made by the commands at their tops."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy import ndimage

import subtexel as st
from subtexel.check.oracles import rays_of
from subtexel.reference.color import to_linear
from support import ROOT, godot, ray_casting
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
    page = (ROOT / "examples/three_js/traced.html").read_text()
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


SCENE = """const { width, height } = renderer.domElement, gl = renderer.getContext();
const shots = [];
for (const output of ["vec4(lit, open, 1.0, 1.0)", "vec4(normal * 0.5 + 0.5, 1.0)"]) {
  for (const { material } of scene.children) {
    material.fragmentShader = material.fragmentShader.replace(/(?<=FragColor = ).*/, `${output};`);
    material.needsUpdate = true;
  }
  draw();
  const pixels = new Uint8Array(4 * width * height);
  gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  shots.push([...pixels]);
}
report({ width, shots, instances, toSun: uniforms.toSun.value.toArray() });
</script>"""


def test_the_three_js_scene_has_the_shadows_of_its_triangles(cli, tmp_path):
    page = (ROOT / "examples/three_js/index.html").read_text()
    assert len(page.split("// All that subtexel needs")[1].split("\n\n")[0].splitlines()[1:]) <= 10
    shutil.copytree(ROOT / "examples/three_js/props", "props")
    assert cli(*shlex.split(re.search(r"subtexel (bake .*)", page)[1])).code == 0
    install(tmp_path, THREE)
    page = page.removesuffix("</script>\n")
    found = reported(tmp_path, page + SCENE, "--window-size=500,400")
    light, normals = np.reshape(found["shots"], (2, -1, found["width"], 4))[:, ::-1, :, :3] / 255
    assert len(found["instances"]) >= 20 and len({row[0] for row in found["instances"]}) == 3

    scene, sun = ray_casting.furnished(found["instances"]), np.array(found["toSun"])
    camera = st.Camera((1.2, 4.6, 6.6), (0, 0, 0), fov=32)
    rays = rays_of(camera, light.shape[:2]).reshape(-1, 3)
    depth, normals = ray_casting.cast(scene, camera.eye, rays), 2 * normals.reshape(-1, 3) - 1
    seen = np.isfinite(depth) & (light[..., 2].ravel() == 1) & (normals @ sun > 0.2)
    points = camera.eye + depth[seen, None] * rays[seen] + 1e-4 * normals[seen]
    hidden, (lit, open_, _) = (
        np.isfinite(ray_casting.cast(scene, points, sun)),
        light.reshape(-1, 3)[seen].T,
    )
    assert 0.1 < hidden.mean() < 0.5 and (hidden & (points[:, 1] > 0.1)).sum() > 300
    assert np.mean(lit[hidden] > 0.1) < 0.02
    is_surrounded = ndimage.median_filter(light[..., 0], 5).ravel()[seen] == 0
    assert np.sum(hidden & is_surrounded & (lit > 0.5)) < 10, "lit specks in solid shadow"
    assert np.mean(lit[~hidden] < 0.02) < 0.03 and np.mean(lit[~hidden]) > 0.85
    truth = ray_casting.openness(scene, points[::40], normals[seen][::40], 0.3, 64)
    assert np.abs(open_[::40] - truth).mean() < 0.02 < truth.std()


def test_godot_shades_a_wall_with_two_props(cli, tmp_path):
    shader = (ROOT / "examples/godot/props.gdshader").read_text()
    shutil.copytree(ROOT / "examples/three_js/props", ".", dirs_exist_ok=True)
    assert cli(*shlex.split(re.search(r"subtexel (bake .*)", shader)[1])).code == 0
    instances, sun = [(0, -0.5, -0.4, 0.6, 0.7, 1.3), (2, 0.6, -0.3, 0.7, 0, 1.2)], (0.2, 0.1, 1.0)
    given = {
        "field": {"file": "props.dds"},
        "count": {"int": 2},
        "prop": {"ints": [row[0] for row in instances]},
        "to_prop": {
            "matrices": [
                np.linalg.inv(ray_casting.placed(*row[1:])).T.tolist() for row in instances
            ]
        },
        "to_sun": {"vector": sun},
    }
    files, shape = {path.name: path.read_bytes() for path in Path().glob("props.*")}, (120, 160)
    (shown,) = godot.drawn(tmp_path, [("props", shader, given, shape)], files)
    rays = rays_of(st.Camera((0, 0, 4), (0, 0, 0), fov=40), shape).reshape(-1, 3)
    wall = (0, 0, 4) - 4 * rays / rays[:, 2:]
    hidden = np.isfinite(ray_casting.cast(ray_casting.furnished(instances, floor=False), wall, sun))
    light = shown[..., 0].ravel() / shown[0, 0, 0]
    assert hidden.mean() > 0.03 and np.mean(light[hidden] > 0.5) < 0.02
    assert np.mean(light[~hidden] < 0.5) < 0.03
