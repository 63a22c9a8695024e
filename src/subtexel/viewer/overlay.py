"""What is drawn over the picture: the divider, labels, readouts, the plot and messages."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from slimgui import imgui

from subtexel.gpu.device import Device
from subtexel.gpu.errors import DeviceError
from subtexel.render.colormaps import ERRORS, ramp
from subtexel.viewer.model import Model
from subtexel.viewer.navigation import Pair
from subtexel.viewer.panel import SIDE_COLORS

Color = tuple[float, float, float, float]

_WHITE, _RED, _SHADE = (1.0, 1.0, 1.0, 0.95), (1.0, 0.55, 0.5, 1.0), (0.05, 0.055, 0.07, 0.82)
_PLOT_HEIGHT = 150


def _packed(color: Color) -> int:
    return imgui.color_convert_float4_to_u32(color)


class Overlay:
    """Draws over the picture in ImGui's units. The model's lengths are in framebuffer pixels."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._inputs: Hashable = None
        self._readouts: list[str] = []
        self._curves: list[NDArray[Any]] = []
        self._scale = 1.0

    def _update_readouts(self, model: Model) -> None:
        """Updates readouts and curves if their inputs changed. Readouts wait for a view at rest."""
        stage, cursor = model.stage, model.cursor
        sides = [
            (*side.values(), stage.ready(side), *stage.kernels.values()) for side in stage.sides
        ]
        scene = (stage, *sides, *stage.settings.values(), stage.view)
        inputs = (*scene, cursor, model.section, model.size)
        if inputs == self._inputs:
            return
        self._readouts, self._curves = [], []
        self._inputs = None if model.moving else inputs
        try:
            if cursor is not None and not model.moving:
                self._readouts = [
                    stage.readout(self._device, s, cursor, model.size) for s in stage.sides
                ]
            if model.section:
                row = model.section_row * model.size[1]
                curves = [
                    stage.section(self._device, side, row, model.size) for side in stage.sides
                ]
                self._curves = [curve for curve in curves if curve is not None]
        except (DeviceError, ValueError):
            pass  # the painter meets the same fault, and shows it

    def _tag(self, text: str, place: Pair, pivot: Pair, color: Color, wrap: float = 0.0) -> float:
        """Text on a dark plate, whose `pivot` (0 to 1) is at `place`. Returns its height."""
        pad, draw = 6 * self._scale, imgui.get_background_draw_list()
        width, height = (n + 2 * pad for n in imgui.calc_text_size(text, wrap_width=wrap or -1))
        x, y = round(place[0] - pivot[0] * width), round(place[1] - pivot[1] * height)
        draw.add_rect_filled((x, y), (x + width, y + height), _packed(_SHADE), 0.7 * pad)
        draw.add_text(
            imgui.get_font(), imgui.get_font_size(), (x + pad, y + pad), _packed(color), text, wrap
        )
        return height

    def announce(self, text: str, corner: Pair, scale: float) -> None:
        self._scale = scale
        self._tag(text, (corner[0] / 2, corner[1] / 2), (0.5, 0.5), _WHITE, 0.8 * corner[0])

    def draw(self, model: Model, error: str, left: float, corner: Pair, scale: float) -> None:
        self._scale = scale
        self._update_readouts(model)
        stage, draw, gap = model.stage, imgui.get_background_draw_list(), 10 * scale
        right, bottom = corner
        labels = [stage.label(side) for side in stage.sides]
        if model.shown == "difference":
            text = f"{labels[0]}   minus   {labels[1]},   amplified {model.gain:g} times"
            text += f"\nThe error in this view: {model.error_figure}" * bool(model.error_figure)
            self._tag(text, ((left + right) / 2, gap), (0.5, 0), _WHITE, right - left - 4 * gap)
            self._legend(((left + right) / 2, bottom - 8 * gap), 255 / model.gain)
        else:
            x = left + model.divider * (right - left)
            draw.add_line((x, 0), (x, bottom), _packed(_WHITE), 1.5 * scale)
            draw.add_circle_filled((x, bottom / 2), 11 * scale, _packed(_WHITE))
            for sign in (-1, 1):
                points = [
                    (x + sign * dx * scale, bottom / 2 + dy * scale)
                    for dx, dy in ((3, -4), (7, 0), (3, 4))
                ]
                draw.add_polyline(points, _packed(_SHADE), imgui.DrawFlags.NONE, 1.5 * scale)
            rooms = (x - left, right - x)
            for label, room, sign, color in zip(labels, rooms, (-1, 1), SIDE_COLORS, strict=True):
                wrap = max(room - 3 * gap, 9 * gap)
                self._tag(label, (x + sign * gap, gap), ((1 - sign) / 2, 0), color, wrap)
            if model.cursor is not None and model.over_divider(model.cursor):
                imgui.set_mouse_cursor(imgui.MouseCursor.RESIZE_EW)

        floor = bottom
        if self._curves:
            y = model.section_row * bottom
            draw.add_line((left, y), (right, y), _packed((1, 1, 1, 0.45)), scale)
            floor -= _PLOT_HEIGHT * scale
            self._plot((left, floor), corner)
        crowded = sum(imgui.calc_text_size(t)[0] for t in self._readouts) > right - left - 5 * gap
        for text, color, x, pivot in zip(
            self._readouts, SIDE_COLORS, (left + gap, right - gap), (0, 1), strict=False
        ):
            if text:
                wrap = right - left - 3 * gap
                height = self._tag(text, (x, floor - gap), (pivot, 1), color, wrap)
                floor -= height + gap / 2 if crowded else 0
        if not (model.panel_is_open or self._readouts):
            self._tag("Tab shows the panel", (left + gap, floor - gap), (0, 1), _WHITE)
        if model.shown == "steps":
            text = "steps: black is 0, pale is 64 or more"
            self._tag(text, ((left + right) / 2, floor - 5 * gap), (0.5, 1), _WHITE)

        y, wrap = 5.5 * gap, max(right - left - 6 * gap, gap)
        for text, color in ((error, _RED), (model.status, _RED if model.is_error else _WHITE)):
            if text:
                lines = "\n".join(text.splitlines()[:10])
                y += self._tag(lines, ((left + right) / 2, y), (0.5, 0), color, wrap) + gap

    def _legend(self, middle: Pair, most: float) -> None:
        """Draws the colour bar of the difference view, from 0 to `most`."""
        draw = imgui.get_background_draw_list()
        colors, step = ramp(ERRORS, 60) / 255, 3 * self._scale
        start, y = middle[0] - 0.7 * step * len(colors), middle[1]
        for n, (r, g, b) in enumerate(colors):
            corners = (start + n * step, y - 2 * step), (start + (n + 1) * step, y + 2 * step)
            draw.add_rect_filled(*corners, _packed((r, g, b, 1)))
        self._tag("0", (start, y), (1, 0.5), _WHITE)
        self._tag(f"{most:.3g} of 255 levels", (start + step * len(colors), y), (0, 0.5), _WHITE)

    def _plot(self, low: Pair, high: Pair) -> None:
        draw, pad = imgui.get_background_draw_list(), 12 * self._scale
        draw.add_rect_filled(low, high, _packed((*_SHADE[:3], 1.0)))
        known = np.concatenate([curve[np.isfinite(curve)] for curve in self._curves])
        if not known.size:
            return
        least, most = float(known.min()), float(known.max())
        for curve, color in zip(self._curves, SIDE_COLORS, strict=True):
            x = np.linspace(low[0], high[0], len(curve))
            fraction = (curve - least) / ((most - least) or 1)
            y = high[1] - pad - fraction * (high[1] - low[1] - 2 * pad)
            for run in np.ma.clump_unmasked(np.ma.masked_invalid(y)):
                points = np.stack([x[run], y[run]], -1).tolist()
                draw.add_polyline(points, _packed(color), imgui.DrawFlags.NONE, 1.5 * self._scale)
        self._tag(f"{most:.5g}", (low[0], low[1]), (0, 0), _WHITE)
        self._tag(f"{least:.5g}", (low[0], high[1]), (0, 1), _WHITE)
