"""Showing a texture under pan and zoom."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from subtexel.filters.reader import Reader
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Tone
from subtexel.gpu.textures import Texture
from subtexel.grids.scaling import Scaling
from subtexel.render import colormaps
from subtexel.render.colormaps import Display
from subtexel.render.scene import ramp_texture
from subtexel.viewer.navigation import PanZoom
from subtexel.viewer.stage import Look

_OUTSIDE_BRIGHTNESS = 0.22
"""How brightly a wrap or mirror shows outside the image. A clamp is only streaks, so is hidden."""


def draw_flat(
    gl: Session,
    target: Texture,
    look: Look,
    view: PanZoom,
    shape: tuple[int, ...],
    display: Display,
    reader: Reader,
    hardware: bool = False,
    **more: Any,
) -> None:
    """Draws an image of `shape` under `view`. `reader` may hold a reduced copy of the image."""
    source = reader.source
    switches, uniforms = reader.at_points(hardware, gradient=look.show == "normals")
    reduction = np.divide(source.shape[::-1], shape[1::-1])
    corner = (np.array(view.texel((0, 0), look.size)) + 0.5) * reduction - 0.5
    shown = replace(source.format, scaling=Scaling(float(display.low), display.high - display.low))
    scale, offset = shown.from_texels_of(source.format)
    switches |= {
        "CHANNELS": display.channels,
        "TONE": Tone.RAMP if display.ramp else Tone.LINEAR if display.hdr else Tone.COLOR,
        "OVERLAY": "overlay" in more,
        "GRID_LINES": look.grid_lines,
    }
    uniforms |= {
        "image_size": source.shape[::-1],
        "shown_scale": scale,
        "shown_offset": offset,
        "corner_cell": tuple(map(int, np.floor(corner))),
        "corner_t": tuple(corner - np.floor(corner)),
        "texels_per_pixel": tuple(reduction / view.zoom * look.size / target.size),
        "beyond": _OUTSIDE_BRIGHTNESS if {"wrap", "mirror"} & set(reader.edges) else 0,
        "grid_scale": tuple(1 / reduction),
        "linear_ramp": ramp_texture(gl, colormaps.VALUES),
    }
    gl.draw("passes/view_image.frag", switches, uniforms | more, target)
