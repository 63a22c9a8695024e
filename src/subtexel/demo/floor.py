"""A tiled floor in perspective, under the hardware's filters and ours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.demo import scenes
from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.filters.options import Options
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Mip, Sampling, Tap
from subtexel.gpu.textures import Filtered, Texture, with_opaque_alpha
from subtexel.grids.edges import edge_switches
from subtexel.grids.samples import Samples
from subtexel.warps.levels import Levels
from subtexel.warps.mappings import MOST_TEXELS

METHODS = ("trilinear", "anisotropic", "level 0", "auto", "footprint")
"""Ways to filter the floor: the hardware's two, and then three exports of our filter."""
SKY = (0.13, 0.145, 0.18)

_FOCAL_LENGTH = 1.1
"""The camera's focal length, in picture heights."""


@dataclass(frozen=True)
class Walker:
    """A camera over the floor. Lengths are in texels, and angles in degrees."""

    column: float = 300.0
    row: float = 700.0
    height: float = 150.0
    heading: float = 14.0
    """Clockwise from the direction of decreasing rows."""
    tilt: float = 19.0
    """The view direction's angle below the horizon."""

    def matrix(self, size: Sequence[float]) -> NDArray[np.float64]:
        """The pixel-to-texel homography for `subtexel.warp`. `size` is (width, height)."""
        heading, tilt = math.radians(self.heading), math.radians(self.tilt)
        forward = np.array([-math.cos(heading), math.sin(heading), 0])  # (row, column, downward)
        right, downward = np.array([forward[1], -forward[0], 0]), np.array([0, 0, 1])
        ahead = math.cos(tilt) * forward + math.sin(tilt) * downward
        down = math.cos(tilt) * downward - math.sin(tilt) * forward
        corner = (
            _FOCAL_LENGTH * size[1] * ahead - ((size[0] - 1) * right + (size[1] - 1) * down) / 2
        )
        to_floor = np.array([[self.height, 0, self.row], [0, self.height, self.column], [0, 0, 1]])
        return to_floor @ np.column_stack([down, right, corner])

    def walked(self, ahead: float, aside: float = 0.0) -> Walker:
        sin, cos = math.sin(math.radians(self.heading)), math.cos(math.radians(self.heading))
        column, row = self.column + ahead * sin + aside * cos, self.row - ahead * cos + aside * sin
        return replace(self, column=column, row=row)

    def dragged(self, move: Sequence[float], size: Sequence[float], secondary: bool) -> Walker:
        across, down = (pixels / size[1] for pixels in move)
        if secondary:
            return self.walked(6 * self.height * down, -3 * self.height * across)
        tilt = min(max(self.tilt - 50 * down, -15), 90)
        return replace(self, heading=self.heading - 50 * across, tilt=tilt)

    def scrolled(self, clicks: float, place: Sequence[float], size: Sequence[float]) -> Walker:
        return replace(self, height=min(max(self.height / 1.2**clicks, 2), 1e5))


def tiles() -> NDArray[np.uint8]:
    """The floor's 512 x 512 texture: a photograph, checks, fine lines and rings."""
    y, x = np.indices((256, 256))
    dark, light = np.array([30, 34, 44]), np.array([240, 234, 220])

    def inked(coverage: NDArray[Any], ink: NDArray[Any] = dark) -> NDArray[Any]:
        return light + coverage[..., None] * (ink - light)

    photograph = scenes.photograph()[20:276, 110:366]
    checks, lines = inked((x // 16 + y // 16) % 2), inked((x % 16 < 2) | (y % 16 < 2))
    rings = inked(0.5 + 0.5 * np.cos(np.hypot(x - 127.5, y - 127.5) / 2), np.array([170, 50, 40]))
    halves = [np.hstack([photograph, checks]), np.hstack([lines, rings])]
    return np.rint(np.vstack(halves)).astype(np.uint8)


def _mipmapped(gl: Session, rgb: NDArray[np.uint8]) -> Texture:
    """A scratch texture that has every mip level, as a warp makes them."""
    texture = gl.upload(with_opaque_alpha(rgb))
    with gl.scope():
        image = Samples.of(texture)
        chain = Levels(image, Options.checked(image, "lanczos", "wrap"))
        levels = []
        for number in range(1, max(image.shape).bit_length()):
            level = chain.part(gl, (number, number))
            assert isinstance(level, Samples)
            gl.copy(level.texture, in_bytes := gl.scratch(level.shape, 4, np.uint8))
            levels.append(in_bytes.read())
    texture.write_mips(levels)
    return texture


class Floor:
    def __init__(self, image: NDArray[np.uint8]) -> None:
        """`image` is RGB."""
        self.image = image

    def texture(self, gl: Session) -> Texture:
        return gl.cached(self, "tiles", lambda: _mipmapped(gl, self.image))

    def draw(
        self,
        gl: Session,
        matrix: NDArray[Any],
        method: str,
        kernel: Filter,
        target: Texture,
        anisotropy: int = 16,
    ) -> None:
        texture = self.texture(gl)
        rows, columns = texture.shape
        to_uv = np.array([[0, 1 / columns, 0.5 / columns], [1 / rows, 0, 0.5 / rows], [0, 0, 1]])
        pixel_to_uv = to_uv @ matrix / np.abs(matrix[2]).max()
        *nearest, divisor = pixel_to_uv @ (*target.shape, 1)
        if divisor > 0:  # whole tiles are taken off, so that float32 serves after a long walk
            pixel_to_uv[:2] -= np.outer(np.floor(np.divide(nearest, divisor)), pixel_to_uv[2])
        down, across, first = pixel_to_uv.T
        stretches = method == "footprint" and kernel.taps > 1
        switches = kernel_defines(kernel) | edge_switches(["wrap"])
        if stretches or method == "auto":
            switches["SAMPLING"] = Sampling.MIPMAPPED
        elif method not in ("trilinear", "anisotropic"):
            switches["SAMPLING"] = Sampling.LEVEL_ZERO
        anisotropy = anisotropy if method in ("anisotropic", "auto") else 1
        # Mesa's software drivers blur every fetch of an anisotropic sampler, even at a given level.
        merges = kernel.fetches is not None and not (gl.software and anisotropy > 1)
        switches |= {"MIP": Mip.FOOTPRINT if stretches else Mip.AUTO}
        switches |= {} if stretches else {"TAP_KIND": Tap.MERGED if merges else Tap.EXACT}
        uniforms = {
            "tex": Filtered(texture, ("wrap", "wrap"), anisotropy=anisotropy),
            "size": texture.size,
            "first": tuple(first - (across + down) / 2),
            "across": tuple(across),
            "down": tuple(down),
            "sky": SKY,
        }
        taps = 4 if kernel.is_area else kernel.taps
        fetches = 32 + taps**2 * (MOST_TEXELS if stretches else 1)
        gl.draw("passes/floor.frag", switches, uniforms, target, fetches=fetches)
