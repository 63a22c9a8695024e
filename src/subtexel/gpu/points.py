"""Running a shader once for each of a list of points; sampling/points.glsl reads them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from subtexel.gpu.session import Session, Uniforms
from subtexel.gpu.sources import Defines
from subtexel.gpu.textures import renderable

BATCH = 1 << 16
"""Points in one draw: few enough for their temporaries to stay in the CPU's cache."""

_WIDTH = 256


def draw_points(
    gl: Session,
    shader: str,
    defines: Defines,
    uniforms: Uniforms,
    cells: NDArray[np.floating],
    fractions: NDArray[np.floating],
    channels: int,
    outputs: int = 1,
) -> list[NDArray[np.float32]]:
    """Each output as (points, channels). Cells and fractions are (axes, points)."""
    dim, count = cells.shape
    width = min(_WIDTH, gl.max_size)
    rows = -(-count // width)
    packed = np.zeros((2 if dim == 3 else 1, rows * width, 4), np.float32)
    for axis in range(dim):
        component = dim - 1 - axis
        packed[0, :count, component] = cells[axis]
        packed[-1, :count, component if dim == 3 else component + 2] = fractions[axis]
    with gl.scope():
        points = gl.upload(packed.reshape(-1, width, 4))
        targets = [gl.scratch((rows, width), renderable(channels)) for _ in range(outputs)]
        gl.draw(shader, defines, {**uniforms, "points": points, "rows": rows}, targets)
        return [t.read().reshape(rows * width, -1)[:count, :channels] for t in targets]
