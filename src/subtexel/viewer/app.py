"""The window and its loop."""

from __future__ import annotations

import itertools
import os
import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import glfw
import moderngl
from slimgui import imgui
from slimgui.integrations.glfw import GlfwRenderer

from subtexel.base.resources import SHADERS
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.session import Session
from subtexel.io.files import write
from subtexel.viewer import panel
from subtexel.viewer.background import stop_baking
from subtexel.viewer.model import Model
from subtexel.viewer.overlay import Overlay
from subtexel.viewer.painter import Painter
from subtexel.viewer.watcher import Watcher

_NAMED_KEYS = {
    glfw.KEY_TAB: "tab",
    glfw.KEY_ESCAPE: "escape",
    glfw.KEY_SPACE: "space",
    glfw.KEY_UP: "up",
    glfw.KEY_DOWN: "down",
    glfw.KEY_LEFT: "left",
    glfw.KEY_RIGHT: "right",
}
_POLL = 0.4
"""Seconds between polls of the shader files."""
_FRAMES_AFTER_INPUT = 3
"""Frames to draw after input. ImGui takes one event a frame, and lays widgets out over two."""


def _fit_to_screen(window: Any) -> None:
    """Shrinks the window to the work area, which display scaling (say 150%) can make it exceed."""
    monitor = glfw.get_primary_monitor()
    if not monitor:
        return
    x, y, *room = glfw.get_monitor_workarea(monitor)
    wayland = glfw.get_platform() == glfw.PLATFORM_WAYLAND
    if wayland:  # it gives the screen in pixels, and windows in scaled units
        room = [int(n / glfw.get_monitor_content_scale(monitor)[0]) for n in room]
    left, top, right, bottom = glfw.get_window_frame_size(window)
    room = [room[0] - left - right, room[1] - top - bottom]
    size = glfw.get_window_size(window)
    fitted = list(map(min, size, room))
    if fitted != list(size) and min(fitted) > 0:
        glfw.set_window_size(window, *fitted)
        if not wayland:
            glfw.set_window_pos(window, x + left, y + top)


def _open_window(size: tuple[int, int]) -> Any:
    offscreen = "`subtexel demo`, `render`, `resize` and `compare` work without one"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", glfw.GLFWError)  # pyGLFW only warns, then aborts later
        if not glfw.init():
            raise DeviceError(f"there is no display to open a window on; {offscreen}")
        hints = {
            glfw.CONTEXT_VERSION_MAJOR: 3,
            glfw.CONTEXT_VERSION_MINOR: 3,
            glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
            glfw.OPENGL_FORWARD_COMPAT: True,
            glfw.SCALE_TO_MONITOR: True,
            glfw.VISIBLE: False,
        }
        for hint, value in hints.items():
            glfw.window_hint(hint, value)
        window = glfw.create_window(*size, "subtexel", None, None)
    if not window:
        glfw.terminate()
        raise DeviceError(f"this display cannot open an OpenGL 3.3 window; {offscreen}")
    _fit_to_screen(window)
    glfw.show_window(window)
    glfw.make_context_current(window)
    glfw.swap_interval(1)
    return window


class App:
    def __init__(self, size: tuple[int, int], shader_folders: Sequence[Path]) -> None:
        self.window = window = _open_window(size)
        libraries: dict[str, Any] = {}
        if sys.platform.startswith("linux") and glfw.get_platform() == glfw.PLATFORM_X11:
            libraries = {"libgl": "libGL.so.1", "libx11": "libX11.so.6"}
        self.context = moderngl.create_context(**libraries)
        self.device = Device.attach(self.context)
        session_of(self.device).shader_folders = list(shader_folders)
        self.watcher = Watcher([*shader_folders, SHADERS])
        self.model, self.painter, self.overlay = Model(), Painter(), Overlay(self.device)
        self.model.shader_folders = list(shader_folders)
        self._frames_due = _FRAMES_AFTER_INPUT

        imgui.create_context()
        imgui.get_io().ini_filename = None
        self._popup_is_open = False
        self.scale = 1.0
        self._measure()
        # macOS and Wayland scale the window's units themselves; Windows and X11 leave it to us.
        self.scale = max(glfw.get_window_content_scale(window)[0] / self._pixel_ratio, 1.0)
        panel.set_style(self.scale)
        self.ui = GlfwRenderer(
            window,
            prev_key_callback=self._on_key,
            prev_cursor_pos_callback=self._on_move,
            prev_mouse_button_callback=self._on_button,
            prev_scroll_callback=self._on_scroll,
        )
        glfw.set_drop_callback(window, self._on_drop)  # type: ignore[arg-type]
        glfw.set_cursor_enter_callback(window, self._on_enter)
        glfw.set_framebuffer_size_callback(window, self._on_resize)
        glfw.set_window_refresh_callback(window, self._wake)
        glfw.set_window_iconify_callback(window, self._wake)
        self._measure()

    def _measure(self) -> bool:
        """Reads the window's size. Returns whether there is anything to draw on."""
        width, height = glfw.get_framebuffer_size(self.window)
        self._pixel_ratio = width / max(glfw.get_window_size(self.window)[0], 1) or 1.0
        wanted = round(panel.WIDTH * self.scale * self._pixel_ratio)
        self.model.roomy = width >= 2 * wanted
        self._panel_width = wanted if self.model.panel_is_open else 0
        if not (width and height) or glfw.get_window_attrib(self.window, glfw.ICONIFIED):
            return False
        self.model.size = (max(width - self._panel_width, 1), height)
        self.context.screen.viewport = (0, 0, width, height)
        return True

    def _wake(self, *_: Any) -> None:
        self._frames_due = _FRAMES_AFTER_INPUT

    def _on_resize(self, *_: Any) -> None:
        self.model.touch()
        self._wake()

    def _on_drop(self, _: Any, paths: Any) -> None:
        self.model.open([Path(path) for path in paths])
        self._wake()

    def _on_enter(self, _: Any, entered: int) -> None:
        if not (entered or self.model.dragging):
            self.model.move(None)
        self._wake()

    def _on_key(self, _: Any, key: int, code: int, action: int, mods: int) -> None:
        self._wake()
        name = _NAMED_KEYS.get(key) or (
            chr(key) if 48 <= key <= 57 else glfw.get_key_name(key, code)
        )
        if action == glfw.PRESS and name and not imgui.get_io().want_text_input:
            self.model.say("")
            self.model.key(name)

    def _on_move(self, _: Any, x: float, y: float) -> None:
        self._wake()
        position = (x * self._pixel_ratio - self._panel_width, y * self._pixel_ratio)
        over = position[0] >= 0 and not imgui.is_any_item_active() and not self._popup_is_open
        self.model.move(position if over or self.model.dragging else None)

    def _on_button(self, _: Any, button: int, action: int, mods: int) -> None:
        self._wake()
        if action == glfw.PRESS:
            self.model.say("")
            self.model.press(button != glfw.MOUSE_BUTTON_LEFT or bool(mods & glfw.MOD_SHIFT))
        else:
            self.model.release()

    def _on_scroll(self, _: Any, across: float, clicks: float) -> None:
        self._wake()
        self.model.scroll(clicks)

    def _paint(self, gl: Session) -> None:
        self.painter.refresh(gl, self.model)
        self.painter.compose(gl, self.model, self.context.screen, self._panel_width)

    def _draw_controls(self, corner: tuple[float, float]) -> None:
        error = session_of(self.device).reload_error or self.painter.error
        error = self.model.kernel_error or error
        left = self._panel_width / self._pixel_ratio
        self.overlay.draw(self.model, error, left, corner, self.scale)
        renderer = self.device.renderer.split(" (")[0]
        if self.device.is_software:
            renderer += ", which is a CPU and not a GPU"
        if self._panel_width:
            panel.draw_panel(self.model, self.painter, renderer, corner[1], self.scale)

    def frame(self) -> None:
        model = self.model
        model.update()
        if model.is_opening:
            self.context.screen.clear(0.07, 0.075, 0.09, 1)
        else:
            run(self.device, self._paint)
        self.ui.new_frame()
        imgui.new_frame()
        corner = imgui.get_io().display_size
        if model.is_opening:
            self.overlay.announce(model.status, corner, self.scale)
        else:
            self._draw_controls(corner)
        self._popup_is_open = imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)
        imgui.render()
        self.ui.render(imgui.get_draw_data())
        glfw.swap_buffers(self.window)
        while model.requests:
            self._serve(model.requests.pop(0))
            self._wake()

    def _serve(self, request: str) -> None:
        model, stage = self.model, self.model.stage
        if request == "quit":
            glfw.set_window_should_close(self.window, True)
        elif request == "screenshot":
            names = (Path(f"subtexel-{number}.png") for number in itertools.count(1))
            path = next(name for name in names if not os.path.lexists(name))
            try:
                write(path, run(self.device, lambda gl: self.painter.picture(gl, model)))
                model.say(f"saved {path.absolute()}")
            except OSError as error:
                model.say(error, is_error=True)
        elif request == "shader":
            try:
                self._copy(model.shader(), f"copied the right side's shader, in {model.language}")
            except (ValueError, DeviceError) as error:
                model.say(error, is_error=True)
        else:
            command = stage.command(stage.sides[1], model.size) if request == "command" else None
            text = command or stage.python(stage.sides[1], model.size)
            why = "no command makes this; " if request == "command" and not command else ""
            what = "command" if command else "Python call"
            self._copy(text, f"{why}copied the right side's {what}")

    def _copy(self, text: str, message: str) -> None:
        glfw.set_clipboard_string(self.window, text)
        print(text, end="\n\n", flush=True)
        self.model.say(message)

    def run(self) -> None:
        polled = time.monotonic()
        while not glfw.window_should_close(self.window):
            visible = self._measure()
            if visible and (self._frames_due or self.model.active):
                # The frame after any activity is the one at full resolution.
                self._frames_due = max(self._frames_due - 1, int(self.model.active))
                self.frame()
                only_waiting = self.model.waiting and not self.model.moving
                glfw.wait_events_timeout(0.1 if only_waiting else 0.004)
            else:
                glfw.wait_events_timeout(_POLL)
            if time.monotonic() - polled >= _POLL / 2:
                polled = time.monotonic()
                if self.watcher.changed() | self.model.reload_kernels():
                    session_of(self.device).reload_shaders()
                    self.painter.invalidate()
                    self._wake()

    def close(self) -> None:
        stop_baking()
        self.painter.release()
        self.device.release()
        self.ui.shutdown()
        imgui.destroy_context(None)
        glfw.terminate()
