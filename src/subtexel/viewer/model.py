"""The viewer's state, and what the mouse and keys do to it. It needs no window."""

from __future__ import annotations

import itertools
import os
import shutil
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any

from subtexel.export.snippets import source_of
from subtexel.filters.catalogue import Filter
from subtexel.filters.kernel_files import lookup
from subtexel.gpu.errors import DeviceError
from subtexel.viewer.background import in_background, progress
from subtexel.viewer.navigation import Pair
from subtexel.viewer.opening import DEMOS, open_files
from subtexel.viewer.stage import Exporter, Look, Stage
from subtexel.viewer.watcher import Watcher

KEYS = (
    ("1 to 6", "scene"),
    ("Left, Right", "the right side's method"),
    ("Up, Down", "the left side's method"),
    ("D, N, T", "difference, normals, steps"),
    ("O", "the original, on the left"),
    ("G, X", "texel grid, cross-section"),
    ("Space, R", "pause, reset the view"),
    ("S, C, P", "screenshot, command, Python"),
    ("E, B", "copy the shader, export"),
    ("Tab", "hide this panel"),
    ("drag, wheel", "move (Shift pans), zoom"),
    ("Esc", "quit"),
)

_GRAB = 12
"""How near the divider, in pixels, a press grabs it."""
_SETTLE = 0.2
"""Seconds of rest before the picture is drawn at full resolution."""
_VIEW_KEYS = {"d": "difference", "n": "normals", "t": "steps"}
_STEP_KEYS = {"up": (0, -1), "down": (0, 1), "left": (1, -1), "right": (1, 1)}


def _exported(stem: str, export: Exporter) -> Path:
    """Exports into a new folder, so that nothing is replaced."""
    names = (Path(f"{stem}-export{f'-{n}' * (n > 1)}") for n in itertools.count(1))
    folder = next(name for name in names if not os.path.lexists(name))
    folder.mkdir()
    try:
        export(folder)
    except BaseException:
        shutil.rmtree(folder)
        raise
    return folder


class Model:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.stages: dict[str, Stage] = {}
        self.scene = "image"
        self.size = (1, 1)
        self.show = "picture"
        self.grid_lines = False
        self.section = False
        self.gain = 8.0
        self.divider = 0.5
        self.cursor: Pair | None = None
        self.section_row = 0.5
        self.language = "glsl"
        self.panel: bool | None = None
        """Whether the panel is open. Until the user chooses, it is if there is room."""
        self.roomy = True
        self.shader_folders: Sequence[Path] = ()
        self.message = ""
        self.is_error = False
        self.requests: list[str] = []
        """Actions queued for the window: "screenshot", "command", "python", "shader" or "quit"."""
        self.dragging: str | None = None
        self._clock = clock
        self._updated = clock()
        self._touched = -_SETTLE
        self._opening: Future[dict[str, Stage]] | None = None
        self._exporting: Future[Path] | None = None
        self._started = 0.0
        self.kernels: dict[str, Filter] = {}
        """The user's kernel files, each as it last was when it was good."""
        self.kernel_error = ""
        self._kernel_files: list[Path] = []
        self._watcher = Watcher([])
        self.error_figure = ""
        """How far the picture is from the original's, while the difference view shows that."""

    @property
    def stage(self) -> Stage:
        if self.scene not in self.stages:
            self.stages[self.scene] = DEMOS[self.scene]()
        stage = self.stages[self.scene]
        if stage.kernels is not self.kernels:
            stage.offer(self.kernels)
        if stage.view is None:
            stage.view = stage.home(self.size)
        return stage

    @property
    def look(self) -> Look:
        """What the sides draw. A difference is made from their pictures."""
        show = "picture" if self.shown == "difference" else self.shown
        has_original = any(side.get("original") for side in self.stage.sides)
        return Look(self.size, show, self.grid_lines, has_original and self.shown == "difference")

    @property
    def shown(self) -> str:
        return self.show if self.show in self.stage.views else "picture"

    @property
    def panel_is_open(self) -> bool:
        return self.roomy if self.panel is None else self.panel

    def shader(self) -> str:
        """The right side's method, as `subtexel shader` prints it."""
        side = self.stage.sides[1]
        name, options = self.stage.shader(side)
        sources = [source_of(name, self.language, options, self.shader_folders)]
        if side.get("sharpen") and name == "depth-upsample":
            first = {key: options[key] for key in ("filter", "normals")}
            sources.insert(0, source_of("depth-sharpen", self.language, first, self.shader_folders))
        return "\n".join(sources)

    def exporter(self) -> Exporter | None:
        return self.stage.exporter(self.stage.sides[1], self.language, self.shader_folders)

    def export(self) -> None:
        """Starts to save the right side's textures and its shader."""
        if not (export := self.exporter()):
            self.say("only a field, a mask or a font can be exported", is_error=True)
        elif not self.stage.ready(self.stage.sides[1]):
            self.say("the right side is still baking", is_error=True)
        elif not self._exporting:
            self.say("exporting...")
            self._started = self._clock()
            self._exporting = in_background(partial(_exported, Path(self.stage.title).stem, export))

    def add_kernels(self, paths: Sequence[Path]) -> None:
        self._kernel_files += [path for path in paths if path not in self._kernel_files]
        self._watcher = Watcher([], self._kernel_files)
        self._load_kernels()

    def reload_kernels(self) -> bool:
        """Loads the kernel files again if one was saved. Returns whether any was."""
        if changed := self._watcher.changed():
            self._load_kernels()
        return changed

    def _load_kernels(self) -> None:
        self.kernels, self.kernel_error = self.kernels.copy(), ""
        for path in self._kernel_files:
            try:
                self.kernels[str(path)] = lookup(path)
            except (ValueError, OSError, DeviceError) as error:
                self.kernel_error = str(error)

    @property
    def status(self) -> str:
        """The message, with the progress of the work that it announces."""
        if not (self._opening or self._exporting):
            return self.message
        seconds = f"{self._clock() - self._started:.0f} s"
        return "  ".join(filter(None, [self.message, progress(), seconds]))

    @property
    def is_opening(self) -> bool:
        """Whether a file is loading. Only the message shows then, lest the old scene mislead."""
        return self._opening is not None

    @property
    def moving(self) -> bool:
        return self._clock() - self._touched < _SETTLE

    @property
    def active(self) -> bool:
        """Whether anything will change without the user."""
        return self.moving or self.waiting or bool(self.stage.settings.get("moving"))

    @property
    def waiting(self) -> bool:
        return self.is_opening or self._exporting is not None or self.stage.busy

    def touch(self) -> None:
        self._touched = self._clock()

    def say(self, message: object, is_error: bool = False) -> None:
        self.message, self.is_error = str(message), is_error

    def open(self, paths: Sequence[Path], **reading: Any) -> None:
        self.add_kernels([path for path in paths if path.suffix.lower() == ".glsl"])
        if not (paths := [path for path in paths if path not in self._kernel_files]):
            return
        self._started = self._clock()
        self.say(f"opening {', '.join(path.name for path in paths)}...")
        self._opening = in_background(lambda: open_files(paths, **reading))

    def adopt(self, stages: dict[str, Stage]) -> None:
        self.stages |= stages
        self.scene = next(iter(stages))

    def update(self) -> None:
        now = self._clock()
        seconds, self._updated = min(now - self._updated, 0.25), now
        try:
            if self._opening is not None and self._opening.done():
                job, self._opening = self._opening, None
                self.adopt(job.result())
                if self.message.startswith("opening"):
                    self.say("")
            if self._exporting is not None and self._exporting.done():
                export, self._exporting = self._exporting, None
                self.say(f"saved the right side and its shader in {export.result().absolute()}")
            if not self.is_opening:
                self.stage.update(seconds)
        except Exception as error:  # whatever a file provokes, the window stays
            self.say(error, is_error=True)

    def over_divider(self, place: Pair) -> bool:
        return self.shown != "difference" and abs(place[0] - self.divider * self.size[0]) <= _GRAB

    def press(self, secondary: bool) -> None:
        if self.cursor is not None:
            grabbed = self.over_divider(self.cursor) and not secondary
            self.dragging = "divider" if grabbed else "secondary" if secondary else "primary"

    def release(self) -> None:
        self.dragging = None

    def move(self, place: Pair | None) -> None:
        last, self.cursor = self.cursor, place
        if place is None or last is None:
            return
        self.section_row = min(max(place[1] / self.size[1], 0), 1)
        if self.dragging == "divider":
            self.divider = min(max(place[0] / self.size[0], 0), 1)
        elif self.dragging:
            delta = (place[0] - last[0], place[1] - last[1])
            secondary = self.dragging == "secondary"
            self.stage.view = self.stage.view.dragged(delta, self.size, secondary)
            self.touch()

    def scroll(self, clicks: float) -> None:
        if self.cursor is not None:
            self.stage.view = self.stage.view.scrolled(clicks, self.cursor, self.size)
            self.touch()

    def key(self, name: str) -> None:
        if self.is_opening and name != "escape":
            return
        stage = self.stage
        requests = {
            "s": "screenshot",
            "c": "command",
            "p": "python",
            "e": "shader",
            "escape": "quit",
        }
        if name in ("1", "2", "3", "4", "5", "6"):
            self.scene = list(DEMOS)[int(name) - 1]
        elif name in _STEP_KEYS:
            (side, step), control = _STEP_KEYS[name], stage.side_controls[0]
            index = control.choices.index(stage.sides[side][control.name]) + step
            stage.sides[side][control.name] = control.choices[index % len(control.choices)]
        elif name in _VIEW_KEYS:
            self.show = "picture" if self.show == _VIEW_KEYS[name] else _VIEW_KEYS[name]
        elif name == "o" and "original" in stage.sides[0]:
            stage.sides[0]["original"] = not stage.sides[0]["original"]
        elif name in ("b", "c", "e", "p") and stage.sides[1].get("original"):
            self.say("the right side is the original, so there is nothing to take", is_error=True)
        elif name in requests:
            self.requests.append(requests[name])
        elif name == "b":
            self.export()
        elif name == "tab":
            self.panel = not self.panel_is_open
        elif name == "g":
            self.grid_lines = not self.grid_lines
        elif name == "x":
            self.section = not self.section
        elif name == "r":
            stage.view = None
        elif name == "space" and "moving" in stage.settings:
            stage.settings["moving"] = not stage.settings["moving"]
