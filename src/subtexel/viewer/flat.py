"""Showing a texture under pan and zoom."""

from __future__ import annotations

import numpy as np

from subtexel.gpu.programs import Uniforms
from subtexel.gpu.session import Session
from subtexel.gpu.sources import Defines
from subtexel.gpu.textures import Texture
from subtexel.render import colormaps
from subtexel.render.colormaps import Display
from subtexel.render.scene import ramp_texture
from subtexel.viewer.navigation import PanZoom
from subtexel.viewer.stage import Look


def draw_flat(
    gl: Session,
    target: Texture,
    look: Look,
    view: PanZoom,
    shape: tuple[int, ...],
    display: Display,
    defines: Defines,
    uniforms: Uniforms,
) -> None:
    """`shape` is the image's. The uniform `size` is smaller where a reduced copy stands in."""
    reduction = np.divide(uniforms["size"], shape[1::-1])
    corner = (np.array(view.texel((0, 0), look.size)) + 0.5) * reduction - 0.5
    shown = {
        "CHANNELS": display.channels,
        "ALPHA": display.alpha,
        "RAMP": display.ramp,
        "HDR": display.hdr,
        "NORMALS": look.show == "normals",
        "GRID_LINES": look.grid_lines,
    }
    placed = {
        "corner_cell": tuple(map(int, np.floor(corner))),
        "corner_t": tuple(corner - np.floor(corner)),
        "texels_per_pixel": tuple(reduction / view.zoom * look.size / target.size),
        "grid_scale": tuple(1 / reduction),
        "linear_ramp": ramp_texture(gl, colormaps.VALUES),
    }
    gl.draw("passes/view_image.frag", {**defines, **shown}, {**placed, **uniforms}, target)
