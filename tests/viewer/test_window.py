"""A real window on a private X display, driven by xdotool."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

import subtexel as st
from subtexel.viewer.panel import WIDTH
from support import ROOT, assert_close, python, tool, virtual_display

pytestmark = [pytest.mark.skipif(sys.platform != "linux", reason="needs X11"), pytest.mark.slow]


def until(condition):
    deadline = time.monotonic() + 40
    while not (result := condition()):
        assert time.monotonic() < deadline, "the window never got there"
        time.sleep(0.1)
    return result


class Window:
    def __init__(self, display, folder, *words):
        self.display, self.size = display, (800, 400)
        self.environment = os.environ | {"DISPLAY": display}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "subtexel", "view", "--size", "800x400", *map(str, words)],
            cwd=folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.id = until(
            lambda: self.do("search", "--onlyvisible", "--name", "subtexel", check=False)
        )
        self.do("windowmove", self.id, 0, 0, "mousemove", 300, 390, "windowfocus", self.id)
        until(lambda: self.picture().std() > 10)

    def do(self, *words, check=True):
        command = [tool("xdotool"), *map(str, words)]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, check=check
        ).stdout.strip()

    def drag(self, start, end):
        self.do(
            "mousemove",
            *start,
            "sleep",
            0.2,
            "mousedown",
            1,
            "mousemove",
            *end,
            "sleep",
            0.2,
            "mouseup",
            1,
        )

    def picture(self):
        return np.asarray(ImageGrab.grab((WIDTH, 0, *self.size), xdisplay=self.display)).astype(int)

    def copied(self):
        self.do("key", "p")
        return "".join(iter(self.process.stdout.readline, "\n"))

    def shows_its_python_call(self):
        """On the right side, clear of the labels and readouts."""
        names = {}
        exec(self.copied(), names)
        part = np.s_[100:-90, -150:]
        expected = np.clip(names["picture"], 0, 255)[part]
        limit = 3 if "points" in names else 1  # a texture unit blends bytes coarsely
        return until(lambda: np.abs(self.picture()[part] - expected).max() <= limit) and names


@pytest.fixture
def window(display, tmp_path):
    opened = []

    def start(*words):
        opened.append(Window(display, tmp_path, *words))
        return opened[-1]

    yield start
    for each in opened:
        try:
            each.do("key", "Escape")
            _, errors = each.process.communicate(timeout=30)
            assert (each.process.returncode, errors) == (0, "")
        finally:
            each.process.kill()


def test_after_drags_keys_and_a_resize_it_equals_the_offscreen_render(window, tmp_path):
    view = window()
    first = view.shows_its_python_call()["points"]
    view.drag((700, 200), (660, 220))
    assert_close(view.shows_its_python_call()["points"][0, 0], first[0, 0] + (-1, 2), 1e-6)
    view.do("click", 4, "key", "Right")
    assert "lagrange" in view.copied() and "/ 25.0" in view.copied()

    view.do("key", "3")
    eye = view.shows_its_python_call()["camera"].eye
    view.drag((700, 200), (640, 230))
    view.do("click", 4, "click", 4)
    view.size = (1000, 500)
    view.do("windowsize", view.id, *view.size)
    until(lambda: "(500, 628)" in view.copied())
    assert view.shows_its_python_call()["camera"].eye != eye

    view.do("mousemove", 66, 46, "sleep", 0.3, "click", 1)  # the panel's "distance" button
    until(lambda: "sculpture" in view.copied())
    view.drag((WIDTH + 314, 300), (WIDTH - 5, 300))  # the divider, all the way left
    expected = view.shows_its_python_call()["picture"]
    view.do("key", "s")
    until((tmp_path / "subtexel-1.png").exists)
    assert_close(st.read(tmp_path / "subtexel-1.png").data.astype(int), expected, 1)

    view.do(
        "windowunmap", "--sync", view.id, "windowmap", "--sync", view.id, "windowfocus", view.id
    )
    view.shows_its_python_call()


def test_an_idle_window_draws_nothing(display):
    code = """import threading, glfw
from subtexel.viewer.app import App
app, frames = App((600, 300), []), []
draw = app.frame
app.frame = lambda: frames.append(draw())
waits, wait = [], glfw.wait_events_timeout
def counted(seconds):
    waits.append((seconds, len(frames)))
    wait(seconds)
    if sum(seconds > 0.2 for seconds, _ in waits) == 6:
        glfw.set_window_should_close(app.window, True)
glfw.wait_events_timeout = counted
app.run()
print(len({count for _, count in waits[-4:]}), len(frames) > 0)"""
    assert python(code, DISPLAY=display) == "1 True"


def test_a_dropped_file_and_a_dense_screen(display, tmp_path):
    np.save(tmp_path / "grid", np.eye(4))
    code = f"""import glfw
from subtexel.viewer.app import App
real = glfw.get_window_size
glfw.get_window_size = lambda window: tuple(n // 2 for n in real(window))  # as on a Retina screen
app = App((1200, 600), [])
app.model.panel = True
app._measure()
app._on_drop(None, [{str(tmp_path / "grid.npy")!r}])
while app.model.waiting:
    app.frame()
app._on_move(None, 400, 100)
print(app.model.stage.title, app.model.size, app.model.cursor)"""
    assert python(code, DISPLAY=display) == "grid.npy (456, 600) (56.0, 200.0)"


def test_hot_reload_keeps_the_last_good_program(window, tmp_path):
    (tmp_path / "kernels").mkdir()
    kernel = tmp_path / "kernels" / "catmull_rom.glsl"
    original = Path(ROOT, "shaders/kernels/catmull_rom.glsl").read_text()
    view = window("--shaders", tmp_path)
    part = np.s_[200:-50, -150:]
    assert view.picture()[part].mean() < 200

    def red_text():
        return (np.abs(view.picture()[50:150] - (255, 140, 128)).max(-1) < 25).sum() > 20

    kernel.write_text(original.replace("w[1] = 1.0 +", "w[1] = -99.0 +"))
    until(lambda: view.picture()[part].mean() > 240)
    assert not red_text()
    kernel.write_text(original + "oops")
    until(red_text)
    assert view.picture()[part].mean() > 240
    kernel.unlink()
    view.shows_its_python_call()
    assert not red_text()


def test_with_no_display_it_points_to_the_offscreen_commands():
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    ran = subprocess.run(
        [sys.executable, "-m", "subtexel", "view"], env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 1 and ran.stderr.count("\n") == 1 and "subtexel demo" in ran.stderr


OPEN_AND_MEASURE = """import glfw
from subtexel.viewer.app import App
app = App((1332, 800), [])
for _ in range(4):
    glfw.poll_events()
    app._measure()
    app.frame()
print(*glfw.get_framebuffer_size(app.window), app.scale, app.painter.error)
app.close()"""


def test_the_window_fits_a_1080p_screen_at_150_percent():
    with virtual_display("1920x1080") as display:
        setting = ["-f", "RESOURCE_MANAGER", "8s", "-set", "RESOURCE_MANAGER", "Xft.dpi: 144"]
        subprocess.run([tool("xprop"), "-display", display, "-root", *setting], check=True)
        assert python(OPEN_AND_MEASURE, DISPLAY=display) == "1920 1080 1.5"


def test_it_opens_on_wayland_at_200_percent(display, tmp_path_factory):
    sockets = tmp_path_factory.mktemp("wl")
    desktop = {"DISPLAY": display, "XDG_RUNTIME_DIR": str(sockets)}
    options = "--backend=x11-backend.so --use-pixman --socket=wl --scale=2 --width=640 --height=400"
    with subprocess.Popen(
        [tool("weston"), *options.split()], env=os.environ | desktop, stderr=subprocess.DEVNULL
    ) as server:
        try:
            until((sockets / "wl").exists)
            session = {"XDG_SESSION_TYPE": "wayland", "WAYLAND_DISPLAY": "wl"}
            assert python(OPEN_AND_MEASURE, **desktop, **session) == "1280 800 1.0"
        finally:
            server.terminate()
    # Many desktops set only this, and GLFW then goes through X11.
    assert python(OPEN_AND_MEASURE, **desktop, WAYLAND_DISPLAY="wl") == "1332 800 1.0"
