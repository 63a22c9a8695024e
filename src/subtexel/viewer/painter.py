"""Drawing the two sides, only when they change, and putting them together."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from subtexel.gpu.errors import DeviceError
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.gpu.timing import frame_time, wall_time
from subtexel.render import colormaps
from subtexel.render.scene import ramp_texture
from subtexel.viewer.model import Model

_FRAME_BUDGET = 0.03
"""Seconds allowed for drawing both sides while the view moves. Resolution drops to meet it."""
_PLAINLY_WRONG = 32
"""The error, in levels of 255, above which a pixel is counted."""


@dataclass
class _Side:
    texture: Texture | None = None
    method: Hashable = None
    drawn: Hashable = None
    seconds: float = 0.0
    """The time of the last draw at full resolution."""


class Painter:
    def __init__(self) -> None:
        self.sides = (_Side(), _Side())
        self.error = ""
        self.coarseness = 1

    def invalidate(self) -> None:
        self.error = ""
        for side in self.sides:
            side.method = side.drawn = None

    def refresh(self, gl: Session, model: Model) -> None:
        stage, look = model.stage, model.look
        cost = sum(side.seconds for side in self.sides) / _FRAME_BUDGET
        self.coarseness = min(math.ceil(math.sqrt(cost)) or 1, 8) if model.moving else 1
        shape = tuple(max(n // self.coarseness, 1) for n in look.size[::-1])
        clock = wall_time if model.moving else frame_time
        for side, settings in zip(self.sides, stage.sides, strict=True):
            if side.texture is None or side.texture.shape != shape:
                if side.texture is not None:
                    side.texture.release()
                side.texture, side.drawn = gl.create(shape, 4, "uint8"), None
            switches = [value for value in stage.settings.values() if not isinstance(value, float)]
            ready, content = stage.ready(settings), stage.content(settings)
            # Cache keys: a new `method` needs a warm-up draw, and a new `drawn` needs a redraw.
            method = (stage, *settings.values(), *switches, look.show, look.grid_lines, ready)
            drawn = (method, *stage.settings.values(), stage.view, content, look, clock)
            if drawn == side.drawn:
                continue
            side.drawn, model.error_figure = drawn, ""
            try:
                if method != side.method:  # compile and upload before the clock starts
                    stage.draw(gl, settings, look, gl.scratch((4, 4), 4, "uint8"), wall_time)
                    side.method = method
                seconds = stage.draw(gl, settings, look, side.texture, clock)
            except (DeviceError, ValueError) as error:
                self.error = str(error)
            else:
                side.seconds = side.seconds if model.moving else seconds
        if look.is_error and not (model.moving or model.error_figure):
            model.error_figure = self._error_figure()

    def _error_figure(self) -> str:
        left, right = (side.texture.read()[..., :3] for side in self.sides if side.texture)
        gaps = left.astype(np.float32) - right
        wrong = np.mean(np.abs(gaps).max(-1) > _PLAINLY_WRONG)
        rms = np.sqrt(np.mean(gaps**2))
        return f"RMS {rms:.2f} levels; {wrong:.2%} of pixels are off by over {_PLAINLY_WRONG}"

    def compose(
        self, gl: Session, model: Model, target: Texture | moderngl.Framebuffer, left: int = 0
    ) -> None:
        """Composites both sides, from column `left`. A framebuffer is the screen, so is y-up."""
        (width, height), (first, second) = model.size, (side.texture for side in self.sides)
        assert first is not None and second is not None
        uniforms = {
            "left": first,
            "right": second,
            "linear_ramp": ramp_texture(gl, colormaps.ERRORS),
            "origin": (left, 0),
            "to_texel": (first.shape[1] / width, first.shape[0] / height),
            "flip": (0, 1) if isinstance(target, Texture) else (height, -1),
            "divider": model.divider * width,
            "gain": model.gain if model.shown == "difference" else 0,
        }
        try:
            gl.draw("passes/compare.frag", {}, uniforms, target, box=(left, 0, width, height))
        except DeviceError as error:
            self.error = str(error)

    def picture(self, gl: Session, model: Model) -> NDArray[np.uint8]:
        target = gl.scratch(model.size[::-1], 4, "uint8")
        self.compose(gl, model, target)
        texels: NDArray[Any] = target.read()
        return texels[..., :3]

    def release(self) -> None:
        for side in self.sides:
            if side.texture is not None:
                side.texture.release()
