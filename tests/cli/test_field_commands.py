from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from support import assert_close, noise


@pytest.fixture(autouse=True)
def _inputs(cli):
    trimesh.creation.icosphere(2).export("ball.stl")
    np.save("heights.npy", noise(9, 12))


def test_bake_then_render_equals_rendering_the_mesh(cli):
    assert "order 2" in cli("bake", "ball.stl", "ball.npz", "--resolution", 12, "--order", 2).out
    assert cli("render", "ball.npz", "a.png", "--size", "40x30", "--shadows").code == 0
    assert (
        cli(
            "render",
            "ball.stl",
            "b.png",
            "--size",
            "40x30",
            "--shadows",
            "--resolution",
            12,
            "--order",
            2,
        ).code
        == 0
    )
    expected = st.render(st.Field.load("ball.npz"), (30, 40), shadows=True).color
    assert (st.read("a.png").data == expected).all() and (st.read("b.png").data == expected).all()


def test_terrain_with_a_camera(cli):
    words = "heights.npy d.npy --size 20x10 --spacing 2,3 --eye -5,9,-4 --target 9,0,9"
    words += " --output depth --method cubic"
    assert cli("render", *words.split()).code == 0
    field, camera = (
        st.Field.from_samples(noise(9, 12), spacing=(2, 3)),
        st.Camera((-5, 9, -4), (9, 0, 9)),
    )
    assert_close(np.load("d.npy"), st.render(field, (10, 20), camera, "cubic").depth, 0)


def test_heights_of_unknown_scale_say_how_they_were_drawn(cli):
    assert "--spacing" in cli("render", "heights.npy", "a.png", "--size", "8x8").err


def test_bake_resamples_a_terrain_over_the_same_ground(cli):
    assert cli("bake", "heights.npy", "f.npz", "--resolution", 23, "--spacing", 10).code == 0
    field = st.Field.load("f.npz")
    assert field.shape == (17, 23)
    assert_close(field.values[::2, ::2], noise(9, 12), 1e-5)
    assert_close(field.bounds[1], [80, 110], 1e-9)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("bake ball.stl o.png", ".npz"),
        ("bake gone.obj o.npz", "no such file"),
        ("bake ball.stl o.npz --resolution 9999", "2048"),
        ("bake heights.npy o.npz --thickness 1", "for meshes"),
        ("render ball.stl o.png --resolution 8 --output depth", "cannot hold"),
        ("render heights.npy o.png --eye 1,2", "three numbers"),
    ],
)
def test_refusals(cli, words, cause):
    assert cli(*words.split()).refused(cause)
    assert len(list(Path().iterdir())) == 2
