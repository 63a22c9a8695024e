"""Showing a texture under pan and zoom."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel import colormaps
from subtexel.gpu.session import Session, Uniforms
from subtexel.gpu.sources import Defines
from subtexel.gpu.textures import Texture
from subtexel.render.scene import ramp_texture
from subtexel.viewer.navigation import PanZoom
from subtexel.viewer.stage import Look


@dataclass(frozen=True)
class Display:
    """How an array's numbers become colours: as a picture, or through a ramp."""

    channels: int
    alpha: bool
    ramp: bool
    hdr: bool
    low: float
    high: float

    @classmethod
    def of(cls, data: NDArray[Any], alpha: bool = False) -> Display:
        channels, floats = data.shape[2], data.dtype.kind == "f"
        if data.dtype == np.uint8 or (channels > 1 and data.dtype == np.uint16):
            return cls(channels, alpha, False, False, 0, np.iinfo(data.dtype).max)
        known = data[np.isfinite(data)] if floats else data
        low, high = (float(known.min()), float(known.max())) if known.size else (0, 1)
        if channels >= 3 and floats and low >= -0.5:
            return cls(channels, alpha, False, True, 0, 1)
        return cls(channels, alpha, channels < 3, False, low, high if high > low else low + 1)

    def encode(self, data: NDArray[Any]) -> NDArray[Any]:
        """From 0 to 1 as a shader reads it, with premultiplied alpha."""
        if data.dtype == np.uint8 and not self.alpha:
            return data
        wide = data.astype(np.result_type(data, np.float32))
        values = ((wide - self.low) / (self.high - self.low)).astype(np.float32)
        if self.alpha:
            values[..., :-1] *= values[..., -1:]
        return values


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
