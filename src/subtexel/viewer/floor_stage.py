"""A floor that recedes to the horizon, where a texture is magnified and minified at once."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.shell import command_line
from subtexel.demo.floor import METHODS, SKY, Floor, Walker, tiles
from subtexel.filters.catalogue import FILTERS
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.io.files import InputFile
from subtexel.io.raster import as_colors
from subtexel.viewer.navigation import Pair
from subtexel.viewer.stage import Clock, Control, Look, Settings, Stage, keywords, python_assigning

_PACE = 0.25
"""The walking speed, in camera heights per second."""


class FloorStage(Stage):
    views = ("picture", "difference")
    takes_kernels = True
    side_controls = (Control("method", METHODS), Control("filter", list(FILTERS)[1:]))
    controls = (Control("moving"),)

    def __init__(self, path: Path | None = None, image: NDArray[np.uint8] | None = None) -> None:
        """Tiles the floor with `image`, the RGB of the file at `path`, or else the demo's tiles."""
        self.title, self._path = path.name if path else "a tiled floor", path
        self._floor = Floor(tiles() if image is None else image)
        both = {"filter": "catmull-rom"}
        self.sides = ({"method": "trilinear", **both}, {"method": "footprint", **both})
        self.settings = {"moving": True}
        self._anisotropy = 16

    def home(self, size: Pair) -> Walker:
        return Walker()

    def update(self, seconds: float) -> None:
        if self.settings["moving"] and self.view is not None:
            self.view = self.view.walked(_PACE * self.view.height * seconds)

    def applies(self, side: Settings, name: str) -> bool:
        return name != "filter" or METHODS.index(side["method"]) > 1

    def label(self, side: Settings) -> str:
        if self.applies(side, "filter"):
            return f"{Path(side['filter']).name}, {side['method']}"
        if side["method"] == "anisotropic" and self._anisotropy < 2:
            return "hardware trilinear: this device has no anisotropic filter"
        return f"hardware {side['method']}"

    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        matrix, kernel = self.view.matrix(target.size), self.kernel(side)
        self._anisotropy = gl.raw.most_anisotropy
        return clock(gl, lambda: self._floor.draw(gl, matrix, side["method"], kernel, target))

    def memory(self, side: Settings) -> int:
        texels = self._floor.image[..., 0].size
        return 4 * texels if side["method"] == "level 0" else 16 * texels // 3

    def readout(self, device: Device, side: Settings, place: Pair, size: Pair) -> str:
        matrix = self.view.matrix(size)
        *seen, w = matrix @ (place[1] - 0.5, place[0] - 0.5, 1)
        if w <= 0:
            return ""
        jacobian = (matrix[:2, :2] - np.outer(seen, matrix[2, :2]) / w) / w
        long, short = np.linalg.svd(jacobian, compute_uv=False)
        return f"a pixel covers {short:.3g} by {long:.3g} texels"

    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        if not self.applies(side, "filter"):
            return "bilinear", {"mip": "auto"}
        mip = {} if side["method"] == "level 0" else {"mip": side["method"]}
        return side["filter"], {"edge": "wrap", **mip}

    def _warp_options(self, side: Settings) -> dict[str, Any]:
        """Options for `warp`. It has no hardware filter, so the most similar of its own is used."""
        return {"filter": self.shader(side)[0], "edge": "wrap"}

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        source = "from subtexel.demo import floor\nimage = floor.tiles()\n"
        if self._path:
            source = python_assigning("image", self._floor.image, InputFile(self._path), as_colors)
        sky = [round(255 * value) for value in SKY]
        options = keywords(
            **self._warp_options(side), fill=sky, antialias=side["method"] != "level 0"
        )
        return (
            f"import subtexel as st\n{source}matrix = {self.view.matrix(size).tolist()}\n"
            f"picture = st.warp(image, matrix, {size[::-1]}, {options})"
        )

    def command(self, side: Settings, size: tuple[int, int]) -> str | None:
        if not self._path:
            return None
        return command_line(
            "warp",
            self._path,
            "out.png",
            matrix=tuple(self.view.matrix(size).ravel().tolist()),
            size=f"{size[0]}x{size[1]}",
            **self._warp_options(side),
            **{"no-antialias": side["method"] == "level 0"},
        )
