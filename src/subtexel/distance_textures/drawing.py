"""Drawing a distance texture as the `coverage` export does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subtexel.distance_textures.texture import DEFAULT_REACH
from subtexel.filters.catalogue import FILTERS, kernel_defines
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Tap
from subtexel.gpu.textures import Filtered, Texture, with_opaque_alpha


@dataclass(frozen=True, eq=False)
class DrawnTexture:
    """A distance texture of one channel or three, and how it is read."""

    texels: NDArray[np.uint8]
    filter: str
    reach: float = DEFAULT_REACH

    def draw(
        self,
        gl: Session,
        target: Texture,
        corner: Sequence[float] = (0, 0),
        extent: Sequence[float] | None = None,
        offset: float = 0.0,
        *,
        merged: bool = False,
        grid_lines: bool = False,
    ) -> None:
        """Draws the region `extent` from `corner`, both (x, y) in texels; by default, all of it."""
        texture = gl.resident(
            self,
            "texels",
            lambda: (
                with_opaque_alpha(self.texels) if self.texels.ndim == 3 else self.texels[..., None]
            ),
        )
        switches = {"TAP_KIND": Tap.MERGED if merged else Tap.EXACT, "GRID_LINES": grid_lines}
        switches["MSDF"] = self.texels.ndim == 3
        uniforms = {
            "tex": Filtered(texture) if merged else texture,
            "size": texture.size,
            "origin": tuple(corner),
            "texels_per_pixel": tuple(np.divide(extent or texture.size, target.size)),
            "reach": self.reach,
            "offset": offset,
        }
        defines = kernel_defines(FILTERS[self.filter]) | switches
        gl.draw("passes/coverage.frag", defines, uniforms, target)

    def coverage(
        self, shape: Sequence[int], offset: float = 0.0, device: Device | None = None
    ) -> NDArray[np.float32]:
        """The coverage of the whole texture, drawn at `shape` pixels."""

        def job(gl: Session) -> NDArray[np.float32]:
            self.draw(gl, target := gl.scratch(tuple(shape), 1), offset=offset)
            return target.read()[..., 0]

        return run(device, job)
