"""Long draws, interrupted draws, and texture units."""

import _thread
import signal
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

import subtexel as st
from subtexel.demo import scenes
from subtexel.gpu import session, tiles
from subtexel.gpu.device import run, session_of
from subtexel.gpu.programs import Program
from subtexel.render.scene import Scene
from support import noise


@given(some.integers(1, 3000), some.integers(1, 2000), some.integers(1, 200000))
def test_bands_cover_a_box_once_and_keep_to_the_budget(width, height, fetches):
    drawn = np.zeros((height + 7, width + 3), np.uint8)
    for x, y, columns, rows in tiles.bands((3, 7, width, height), fetches):
        drawn[y : y + rows, x : x + columns] += 1
        assert columns * rows * fetches <= tiles.FETCHES_PER_DRAW
    assert (drawn[7:, 3:] == 1).all() and drawn.sum() == width * height


def floor(points):
    return points[..., 1] + 0.02 * np.sin(9 * points[..., 0])


@pytest.mark.parametrize(
    ("field", "tracer", "patch"),
    [
        (st.Field.from_function(floor, (-1, 1), (24,) * 3, order=2), "plain", 24),
        (st.Field.from_function(floor, (-1, 1), (24,) * 3), "fast", 8),
        (st.Field.from_samples(0.03 * noise(60, 60), spacing=1 / 30, origin=-1), "fast", 4),
    ],
)
def test_the_cost_of_a_band_allows_for_grazing_rays(field, tracer, patch):
    camera = st.Camera((-1.5, 0.03, -1.4), (1, 0.02, 1), fov=2)
    steps = st.render(field, (64, 16), camera, tracer=tracer, outputs="steps").steps
    assert 30 * patch < steps.max() * patch <= Scene(field, tracer=tracer).costliest_ray()


def test_a_picture_drawn_in_bands_is_the_same(monkeypatch):
    field, draws, draw = scenes.sculpture_field(10), [], Program.draw
    whole = st.render(field, (150, 140), tracer="plain")
    monkeypatch.setattr(tiles, "FETCHES_PER_DRAW", 1 << 27)
    monkeypatch.setattr(Program, "draw", lambda *given: draws.append(draw(*given)))
    banded = st.render(field, (150, 140), tracer="plain")
    assert len(draws) == 9 and (banded.depth == whole.depth).all()


def test_ctrl_c_ends_the_wait_at_once_and_the_job_at_its_next_band(monkeypatch):
    """`interrupt_main` wakes no lock, just as Ctrl-C does not on Windows."""
    field, draws, noticed = scenes.sculpture_field(10), [], threading.Event()

    def draw(*_):
        draws.append(None)
        _thread.interrupt_main()
        draws.append(noticed.wait(30))

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread can be interrupted")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with monkeypatch.context() as patch:
        patch.setattr(session, "bands", lambda box, _: [box] * 50)
        patch.setattr(Program, "draw", draw)
        with pytest.raises(KeyboardInterrupt):
            st.render(field, (8, 8))
        noticed.set()
        run(None, lambda gl: None)
    assert draws == [None, True]
    assert st.sample([0, 4], [0.25]) == pytest.approx(1)


def test_a_sampler_that_is_given_no_texture_shares_no_unit(tmp_path):
    (tmp_path / "two.frag").write_text(
        """uniform usampler3D given; uniform sampler3D unset; uniform bool never; out float result;
        void main() {
            result = never ? texelFetch(unset, ivec3(0), 0).r : texelFetch(given, ivec3(0), 0).r;
        }"""
    )

    def job(gl):
        given, target = gl.upload(np.full((1, 1, 1, 1), 7, np.uint32)), gl.scratch((1, 1), 1)
        gl.draw("two.frag", {}, {"given": given}, target)
        (program,) = (held._quad.program for held in gl._programs.values())
        assert program["given"].value != program["unset"].value  # Mesa would forgive it
        return target.read().item()

    with st.Device() as device:
        session_of(device).shader_folders = [tmp_path]
        assert run(device, job) == 7


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has window messages")
def test_the_hidden_window_answers_messages():
    import ctypes

    user32, if_hung = ctypes.WinDLL("user32"), 2
    user32.FindWindowW.restype = ctypes.c_void_p
    window = ctypes.c_void_p(user32.FindWindowW("glcontext", None))
    assert window.value and user32.SendMessageTimeoutW(window, 0, 0, 0, if_hung, 5000, None)
