"""The viewer's state, cameras and pictures, with no window."""

import shlex
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.distance_textures.texture import sampled_texture
from subtexel.gpu.device import resolve, run
from subtexel.reference import color
from subtexel.reference import filters as reference
from subtexel.viewer.model import Model
from subtexel.viewer.navigation import Orbit, PanZoom
from subtexel.viewer.painter import Painter
from support import assert_close, noise
from support.viewing import SIZE, copied_python, picture, settle


def test_zoom_keeps_the_texel_under_the_cursor_and_a_drag_carries_it():
    view = PanZoom((10, 20), 3)
    held = view.texel((80, 5), SIZE)
    assert view.scrolled(3, (80, 5), SIZE).texel((80, 5), SIZE) == pytest.approx(held)
    assert view.dragged((7, -2), SIZE, False).texel((87, 3), SIZE) == pytest.approx(held)
    assert view.scrolled(99, (0, 0), SIZE).zoom == 512


def test_orbit():
    orbit = Orbit.of(st.Camera((3, 4, 5), (1, 1, 1)))
    assert orbit.camera.eye == pytest.approx((3, 4, 5))
    assert orbit.dragged((0, 9999), SIZE, False).elevation == 89
    assert orbit.scrolled(2, (0, 0), SIZE).distance < orbit.distance
    panned = orbit.dragged((10, 5), SIZE, True).camera
    assert np.subtract(panned.eye, panned.target) == pytest.approx((2, 3, 4)) and panned.target != (
        1,
        1,
        1,
    )


def test_the_divider_is_dragged_instead_of_the_view(model):
    model.divider, view = 0.5, model.stage.view
    model.move((50, 10))
    model.press(False)
    model.move((24, 30))
    assert (model.divider, model.stage.view) == (0.25, view)


@pytest.mark.parametrize("name", st.FILTERS)
@pytest.mark.parametrize("prefilter", [False, True])
def test_the_image_scene_equals_its_python_call(model, name, prefilter):
    model.stage.view = PanZoom((171.3, 100.2), 7.3)
    model.stage.sides[1].update(filter=name, prefilter=prefilter, fetch="exact")
    assert_close(
        picture(model), np.clip(copied_python(model), 0, 255), 1 if name == "area" else 0.6
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"linear": True},
        {"alpha": False, "linear": True, "fetch": "hardware"},
        {"weights": True},
    ],
)
def test_the_image_scene_has_colour_coding_and_weights(model, tmp_path, settings):
    image, weights = (255 * noise(8, 12, 4)).astype(np.uint8), noise(8, 12, seed=1)
    st.write(tmp_path / "a.png", st.Raster(image, alpha=True))
    np.save(tmp_path / "w.npy", weights)
    model.open([tmp_path / "a.png"], weights=tmp_path / "w.npy")
    settle(model)
    model.divider, model.stage.view, side = 0, PanZoom((5.5, 3.5), 8), model.stage.sides[1]
    side.update({"filter": "bicubic", "fetch": "exact", "weights": False, **settings})
    given = {"name": "bicubic", "weights": weights if side["weights"] else None}
    apply = partial(reference.resize, shape=SIZE[::-1], **given)
    expected = color.filtered(image / 255, apply, side["alpha"], side["linear"])
    assert_close(copied_python(model) / 255, expected, 0.02 if "fetch" in settings else 1e-4)
    coverage = expected[..., 3:] if side["alpha"] else 1
    checks = 0.2 + 0.08 * ((np.indices(SIZE[::-1]) // 8).sum(0)[..., None] % 2)
    shown = coverage * expected[..., :3] + (1 - coverage) * checks
    assert_close(picture(model), 255 * shown, 4 if "fetch" in settings else 0.6)


@pytest.mark.parametrize(
    ("key", "call"),
    [
        ("1", "fn st_catmull_rom(linear_tex"),
        ("2", "fn st_depth_upsample("),
        ("3", "fn st_trace_heightfield("),
        ("4", "fn st_trace_distance_quadratic_fitted8("),
    ],
)
def test_the_copied_shader_is_the_right_sides(model, key, call):
    model.key(key)
    model.language = "wgsl"
    assert call in model.shader()
    model.key("right")
    settle(model)
    assert call not in model.shader()


def test_exposure_and_no_streaks_beside_a_photograph(model, tmp_path):
    np.save(tmp_path / "a.npy", np.full((8, 8, 3), 2.0, np.float32))
    model.open([tmp_path / "a.npy"])
    settle(model)
    model.stage.view, model.stage.settings["exposure"] = PanZoom((3.5, 3.5), 4), -3
    shown = picture(model)
    assert_close(shown[32, 48], 255 * color.from_linear(np.full(3, 0.25)), 0.6)
    assert shown[32, 2].max() < 25


def test_the_panel_hides_in_a_narrow_window_until_it_is_asked_for(model):
    assert model.panel_is_open
    model.roomy = False
    assert not model.panel_is_open
    model.key("tab")
    assert model.panel_is_open


def test_the_prefilter_is_shown_beside_holes(model, tmp_path):
    image = noise(8, 12, 3)
    image[3, 4] = np.nan
    np.save(tmp_path / "a.npy", image)
    model.open([tmp_path / "a.npy"])
    settle(model)
    model.divider, model.stage.view = 0, PanZoom((5.5, 3.5), 8)
    model.stage.sides[1].update(filter="bicubic", prefilter=True)
    values, shown = copied_python(model), picture(model)
    known = ~np.isnan(values[..., 0])
    assert (~known).sum() == 64 and shown[~known].max() < 75
    assert_close(shown[known], 255 * color.from_linear(values[known].clip(0, 1)), 0.6)


@pytest.mark.parametrize("scene", ["terrain", "distance"])
def test_field_scenes_equal_their_python_call(model, scene):
    model.scene = scene
    model.stage.sides[1].update(resolution=32, order=2, method="hermite", fit="no")
    model.stage.settings["shadows"] = True
    settle(model)
    assert_close(picture(model).astype(int), copied_python(model), 1)


def test_three_files_in_any_order_equal_upsample_and_its_command(model, cli):
    st.write("fog.png", (255 * noise(16, 24, 3)).astype(np.uint8))
    np.save("small", 1 + noise(16, 24))
    np.save("large", 1 + noise(64, 96))
    model.open([Path("large.npy"), Path("small.npy"), Path("fog.png")])
    settle(model)
    assert model.scene == "upsample"
    assert_close(picture(model).astype(int), copied_python(model), 1)
    assert cli(*shlex.split(model.stage.command(model.stage.sides[1], SIZE))[1:]).code == 0
    assert_close(picture(model).astype(int), st.read("out.png").data, 1)
    assert "value" in model.stage.readout(resolve(None), model.stage.sides[1], (5, 5), SIZE)


@pytest.mark.parametrize(
    "side", [{"sharpen": 0.6}, {"refine": True, "filter": "bicubic"}, {"depth-aware": False}]
)
def test_an_effects_copied_calls_keep_its_alpha_holes_and_options(model, cli, side):
    st.write("fog.png", st.Raster((255 * noise(16, 24, 4)).astype(np.uint8), alpha=True))
    for name, shape in ("small.png", (16, 24)), ("large.png", (64, 96)):
        st.write(
            name, np.where(noise(*shape) < 0.1, 0, 900 + 200 * noise(*shape, seed=1)).astype("u2")
        )
    model.open([Path("fog.png"), Path("small.png"), Path("large.png")])
    settle(model)
    model.stage.sides[1].update(side)
    assert cli(*shlex.split(model.stage.command(model.stage.sides[1], SIZE))[1:]).code == 0
    checks = 255 * (0.2 + 0.08 * ((np.indices(SIZE[::-1]) // 8).sum(0)[..., None] % 2))
    for found in copied_python(model), st.read("out.png").data:
        coverage = found[..., 3:] / 255
        assert_close(picture(model), coverage * found[..., :3] + (1 - coverage) * checks, 1.5)


def test_the_sampled_side_of_a_mask_or_a_mesh_has_a_command_too(model, cli):
    st.write(
        "mask.png", (255 * (20.5 - np.hypot(*(np.indices((64, 64)) - 31))).clip(0, 1)).astype("u1")
    )
    trimesh.creation.box().export("box.stl")
    for name, output in ("mask.png", "distances.png"), ("box.stl", "out.png"):
        model.open([Path(name)])
        settle(model)
        model.stage.sides[1].update(model.stage.sides[0])
        settle(model)
        command = model.stage.command(model.stage.sides[1], SIZE)
        assert "--fit" not in command and cli(*shlex.split(command)[1:]).code == 0
        assert_close(st.read(output).data.astype(int), copied_python(model), 1)
    assert_close(picture(model).astype(int), st.read("out.png").data, 1)


def test_a_mesh_bakes_in_the_background_and_equals_its_command(model, cli):
    trimesh.creation.icosphere(1).export("my ball.stl")
    model.open([Path("my ball.stl")])
    settle(model)
    before = picture(model)
    model.stage.sides[1]["resolution"] = 8
    model.update()
    assert model.waiting and (picture(model) == before).all()
    settle(model)
    assert cli(*shlex.split(model.stage.command(model.stage.sides[1], SIZE))[1:]).code == 0
    assert_close(picture(model).astype(int), st.read("out.png").data, 1)


@pytest.mark.parametrize("scene", ["1", "2", "3", "4"])
def test_every_view_of_every_scene_differs(model, scene):
    model.key(scene)
    if scene == "2":
        model.stage.view = PanZoom((99, 99), 3)
    model.size = (240, 160) if scene in "34" else SIZE
    model.stage.view = model.stage.view.scrolled(9 * (scene in "34"), (0, 0), SIZE)
    seen = set()
    for view in model.stage.views:
        model.show = view
        seen.add(picture(model).tobytes())
    model.show, model.grid_lines = "picture", True
    assert len(seen | {picture(model).tobytes()}) == len(model.stage.views) + 1


def test_equal_sides_have_no_difference(model):
    for _ in range(5):
        model.key("left")
    model.key("d")
    assert model.stage.sides[0] == model.stage.sides[1]
    assert picture(model).max() < 20


def test_a_grid_with_holes_has_a_readout_a_section_and_a_terrain(model, tmp_path):
    grid = np.arange(20.0).reshape(4, 5)
    grid[0, 0] = np.nan
    np.save(tmp_path / "grid", grid)
    model.open([tmp_path / "grid.npy"])
    settle(model)
    stage, device = model.stage, resolve(None)
    stage.view = PanZoom((2, 1.5), 24)
    assert stage.readout(device, stage.sides[0], (48, 32), SIZE).endswith("9.5")
    assert_close(stage.section(device, stage.sides[0], 44, SIZE), 10 + np.arange(48) / 12, 1e-5)
    assert picture(model).std() > 10 and model.stages["terrain"].title == "grid.npy"


def test_zoomed_out_it_does_not_alias(model, tmp_path):
    st.write(tmp_path / "board.png", (np.indices((900, 900)).sum(0) % 2 * 255).astype(np.uint8))
    model.open([tmp_path / "board.png"])
    settle(model)
    model.stage.view = PanZoom((450, 450), 0.13)
    assert np.abs(picture(model) - 127.5).max() < 2


@pytest.mark.parametrize("name", ["bad.png", "bad.obj", "bad.npz"])
def test_a_bad_file_is_a_message(model, tmp_path, name):
    (tmp_path / name).write_text("not what it says")
    model.open([tmp_path / name])
    settle(model)
    assert model.is_error and name in model.message and model.stage.title == "chelsea.png"


def test_a_slow_scene_is_coarse_only_while_it_moves():
    now = [0.0]
    model, painter = Model(clock=lambda: now[0]), Painter()
    model.size = SIZE
    model.move((9, 9))
    model.scroll(1)
    painter.sides[0].seconds = 0.4
    run(None, lambda gl: painter.refresh(gl, model))
    assert painter.sides[0].texture.shape == (16, 24)
    now[0] = 1
    run(None, lambda gl: painter.refresh(gl, model))
    assert painter.sides[0].texture.shape == (64, 96) and not model.active


def test_the_normals_view_shows_the_normals(model, tmp_path):
    model.scene, model.show = "distance", "normals"
    names = {}
    exec(model.stage.python(model.stage.sides[1], SIZE), names)
    hit = np.isfinite(names["frame"].depth)
    assert_close(picture(model)[hit], 127.5 + 127.5 * names["frame"].normal[hit], 1)

    rows, columns = np.indices((20, 20))
    np.save(tmp_path / "slope", columns - 2.0 * rows)
    model.open([tmp_path / "slope.npy"])
    settle(model)
    right, down, up = picture(model)[32, 48] - 127.5
    assert right < -10 and up > 0 and down == pytest.approx(-2 * right, abs=2)


def test_the_floor_walks_and_its_footprint_is_a_warp(model):
    model.key("5")
    before = picture(model)
    assert np.abs(before.astype(int) - copied_python(model)).mean() < 2
    assert "st_catmull_rom_wrap_footprint(" in model.shader()
    model.update()
    assert np.abs(picture(model).astype(int) - before).mean() > 5
    model.key("space")
    model.stage.view = model.stage.view.scrolled(12, (0, 0), SIZE)
    seen = set()
    for _ in range(5):
        model.key("right")
        seen.add(picture(model).tobytes())
        assert "Call:" in model.shader()
    assert len(seen) == 5


def test_a_side_can_be_fitted(model):
    model.key("3")
    model.stage.sides[1].update(method="quadratic", fit="8 bits", resolution=32)
    settle(model)
    assert "fitted in 8 bits" in model.stage.label(model.stage.sides[1])
    assert_close(picture(model), copied_python(model).astype(int), 1)
    assert "st_trace_heightfield_quadratic_fitted8(" in model.shader()
    assert "--fit --resolution 32 --basis quadratic --bits 8" in model.stage.command(
        model.stage.sides[1], SIZE
    )


def test_a_mesh_opens_as_a_fit_beside_sampled_bytes_and_is_exported(model, cli):
    trimesh.creation.icosphere(2).apply_scale((1, 0.6, 0.8)).export("egg.obj")
    model.open([Path("egg.obj")])
    model.update()
    assert model.is_opening and not model.stages  # and so no demo is shown meanwhile
    settle(model)
    stage, (left, right) = model.stage, model.stage.sides
    for resolution in (32, 16):
        right["resolution"] = resolution
        settle(model)
        assert stage.label(left).startswith("linear") and stage.label(left).endswith(
            "sampled in 8 bits"
        )
        assert stage.label(right).startswith("quadratic") and f"{resolution} x" in stage.label(
            right
        )
        assert stage.memory(left) == pytest.approx(stage.memory(right), rel=0.25)
    model.language = "hlsl"
    for folder in ("egg-export", "egg-export-2"):
        model.key("b")
        settle(model)
        assert folder in model.message and not model.is_error
    flags = "--fit", "--bits", 8, "--resolution", 16, "--language", "hlsl"
    assert cli("bake", "egg.obj", "egg.ktx2", *flags).code == 0
    for name in ("egg.ktx2", "egg.json", "egg.hlsl"):
        assert Path("egg-export", name).read_bytes() == Path(name).read_bytes()
    assert st.Field.load("egg-export/egg.npz").bits == 8
    right["fit"] = "no, 8 bits"
    settle(model)
    assert_close(picture(model), copied_python(model), 1)


def test_a_new_fit_is_quadratic_until_another_basis_is_chosen(model):
    model.scene = "terrain"
    side = model.stage.sides[1]
    for change, basis in (({"fit": "8 bits"}, "quadratic"), ({"method": "hermite"}, "hermite")):
        side.update(change)
        settle(model)
        assert model.stage.shader(side)[1] == {"method": basis, "bits": 8}
    model.scene = "image"
    model.key("b")
    assert model.is_error and "can be exported" in model.message


def test_a_mask_is_drawn_from_its_textures_and_the_copied_command_makes_one(model, cli):
    inside = np.hypot(*(np.indices((64, 96)) - 31.5)) < 20
    st.write("disc.png", 255 * inside.astype(np.uint8))
    model.open([Path("disc.png")])
    settle(model)
    stage = model.stage
    assert model.scene == "mask" and "st_coverage_biquadratic" in model.shader()
    stage.view, stage.settings["reduction"] = PanZoom((47.5, 31.5), 1), 4
    assert "being made" in stage.label(stage.sides[1]) and picture(model).max() < 60
    settle(model)
    assert np.mean((picture(model)[:, 2:, 0] > 127) != inside[:, 2:]) < 0.005
    assert stage.readout(resolve(None), stage.sides[1], (60, 32), SIZE)[:3] in ("1.9", "2.0")
    stage.settings["offset"] = 1.0
    assert picture(model)[:, 2:, 0].sum() / 255 == pytest.approx(np.pi * 24**2, 0.02)
    assert cli(*shlex.split(stage.command(stage.sides[1], SIZE))[1:]).code == 0
    assert np.array_equal(st.read("distances.png").data, copied_python(model))
    stage.sides[1]["fitted"] = False
    assert np.array_equal(copied_python(model), sampled_texture(inside, (16, 24)))


def test_the_sharpen_slider_reaches_the_picture_the_python_and_the_shader(model):
    model.key("2")
    model.key("space")
    before, soft = picture(model), copied_python(model)
    model.stage.sides[1]["sharpen"] = -1.0
    assert (picture(model) != before).any() and (copied_python(model) != soft).any()
    assert "st_depth_sharpen(" in model.shader() and "st_depth_upsample(" in model.shader()
