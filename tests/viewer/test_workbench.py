"""The viewer with a user's kernel, with the original on one side, and exporting."""

import json
import os
import shlex
from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.check.filters import creases
from subtexel.check.oracles import rays_of
from subtexel.viewer.labels import LABELS
from subtexel.viewer.navigation import PanZoom
from subtexel.viewer.opening import DEMOS
from support import assert_close, fonts, noise, ray_casting
from support.own_kernels import GAUSSIAN, KEYS
from support.viewing import SIZE, copied_python, picture, settle


def opened(model, *names, **options):
    model.open([Path(name) for name in names], **options)
    settle(model)
    assert not model.is_error, model.message
    return model.stage


def saved(path, text):
    later = path.stat().st_mtime_ns + 10**9
    path.write_text(text)
    os.utime(path, ns=(later, later))


def test_a_kernel_is_shown_and_reloaded_and_a_bad_save_keeps_the_last(model, tmp_path):
    (path := tmp_path / "mine.glsl").write_text(text := Path(KEYS).read_text())
    stage = opened(model, path)
    stage.sides[1]["fetch"], stage.view = "exact", PanZoom((171.3, 100.2), 7.3)
    first = picture(model)
    assert (
        stage.label(stage.sides[1]) == "mine.glsl, 16 fetches"
        and "st_mine_exact(" in model.shader()
    )
    assert_close(first, np.clip(copied_python(model), 0, 255), 0.6)
    assert not model.reload_kernels()
    saved(path, text.replace("-0.75", "-0.5"))
    assert model.reload_kernels()
    second = picture(model)
    saved(path, text.replace("abs", "ab"))
    assert model.reload_kernels() and "mine.glsl:3" in model.kernel_error
    assert (picture(model) == second).all() and (first != second).any()
    stage.sides[1]["filter"] = "catmull-rom"
    assert_close(picture(model), second, 1)


@pytest.mark.slow
def test_every_scene_draws_with_kernels_and_has_words_for_its_controls(model):
    model.add_kernels([Path(KEYS), Path(GAUSSIAN)])
    plain = {"sun azimuth", "sun elevation", "shadows", "occlusion", "floor", "moving"}
    for model.scene in DEMOS:
        settle(model)
        stage = model.stage
        assert picture(model).std() > 2
        assert (stage.sides[1].get("filter") == KEYS) == (
            model.scene in ("image", "upsample", "floor")
        )
        assert {c.name for c in (*stage.side_controls, *stage.controls)} <= LABELS.keys() | plain


@pytest.mark.slow
def test_the_original_mesh_has_the_outline_and_the_shadow_of_its_triangles(model, cli):
    mesh = ray_casting.chair().apply_translation((1e4, -50, 0))
    mesh.export("chair.obj")
    model.size, model.divider = (200, 150), 1
    stage = opened(model, "chair.obj")
    model.key("o")
    shown, camera = picture(model).astype(int), stage.view.camera
    rays = rays_of(camera, (150, 200)).reshape(-1, 3)
    hit = np.isfinite(ray_casting.cast(mesh, camera.eye, rays))
    assert (
        np.mean((shown[..., 0] > shown[..., 2] + 12).ravel() != hit) < 0.003 and hit.mean() > 0.05
    )
    ground = camera.eye + rays * (-50 - camera.eye[1]) / rays[:, 1:2]
    near = ~hit & (np.linalg.norm(ground - (1e4, -50, 0), axis=1) < 1.5)
    shaded = np.isfinite(ray_casting.cast(mesh, ground[near], stage._options()["sun"]))
    assert shaded.mean() > 0.03 and np.mean((shown[..., 0].ravel()[near] < 105) != shaded) < 0.01

    # The field stands on the same floor, and its error falls as it gets finer.
    model.divider = 0
    dark = picture(model)[..., 0].ravel()[near] < 120
    assert np.mean(dark[shaded]) > 0.8 and np.mean(dark[~shaded]) < 0.15
    model.key("d")
    errors = []
    for stage.sides[1]["resolution"] in (12, 48):
        settle(model)
        picture(model)
        errors.append(float(model.error_figure.split()[1]))
    assert 0 < errors[1] < errors[0] / 2

    model.key("d")
    stage.sides[1].update(resolution=16, reach=6, thickness=5)
    settle(model)
    command = stage.command(stage.sides[1], model.size)
    assert "--reach 6 --thickness 0.0925" in command and cli(*shlex.split(command)[1:]).code == 0
    assert_close(st.read("out.png").data, picture(model), 1)


def test_the_original_terrain_has_every_sample(model, cli):
    np.save("dem.npy", 9 * noise(40, 40))
    opened(model, "dem.npy")
    model.key("3")
    stage = model.stage
    for side in stage.sides:
        side.update(resolution=16, method="linear")
    stage.sides[1]["resolution"] = 40
    model.key("o")
    model.key("d")
    settle(model)
    picture(model)
    assert model.error_figure.startswith("RMS 0.00") and not stage.applies(stage.sides[0], "method")
    stage.sides[1]["resolution"] = 16
    settle(model)
    picture(model)
    assert float(model.error_figure.split()[1]) > 1


def test_a_mask_shows_its_original_and_is_exported(model, cli):
    mask = np.uint8(255 * (np.hypot(*np.indices((64, 96)) - 30) < 20))
    st.write("disc.png", mask)
    stage = opened(model, "disc.png")
    stage.view = PanZoom((47.5, 31.5), 1)
    model.key("b")
    settle(model)
    assert (st.read("disc-export/disc.png").data == copied_python(model)).all()
    assert Path("disc-export/disc.glsl").read_text() == model.shader()
    stage.sides[1]["original"] = True
    assert (picture(model)[..., 0] == mask).all()
    model.key("e")
    assert model.is_error and not model.requests


@pytest.mark.slow
def test_a_font_is_exported(model, cli):
    fonts.build(Path("a.ttf"))
    opened(model, "a.ttf")
    model.language = "wgsl"
    model.key("b")
    assert "exporting" in model.status and model.status.endswith(" s")
    settle(model)
    about = json.loads(Path("a-export/a.json").read_text())
    assert Path("a-export", about["pages"][0]).exists()
    assert "fn st_coverage_msdf" in Path("a-export/a.wgsl").read_text()


@pytest.mark.slow
def test_a_slow_opening_tells_of_its_progress(model, cli):
    trimesh.creation.icosphere(2).export("ball.stl")
    model.open([Path("ball.stl")])
    said = set()
    while model.is_opening:
        said.add(model.status.rpartition("  ")[0])
        model.update()
    assert sum("fitting, " in text for text in said) > 1


def test_an_effect_with_normals_equals_its_python_and_its_command(model, cli):
    arrays = {
        "low": noise(8, 12, 3),
        "low_depth": 4 + noise(8, 12),
        "depth": 4 + noise(*SIZE[::-1]),
    }
    for name, array in (arrays | {"n": creases(8, 12), "full": creases(*SIZE[::-1])}).items():
        np.save(name, array)
    normals = [Path("n.npy"), Path("full.npy")]
    stage = opened(model, *(f"{name}.npy" for name in arrays), normals=normals)
    expected, shown = copied_python(model), picture(model)
    assert cli(*shlex.split(stage.command(stage.sides[1], SIZE))[1:]).code == 0
    assert_close(np.load("out.npy"), expected, 1e-6)
    assert "st_depth_upsample_normals(" in model.shader()
    stage.sides[1]["normals"] = False
    assert np.abs(copied_python(model) - expected).max() > 0.1 and (picture(model) != shown).any()
