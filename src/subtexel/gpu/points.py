"""Running a shader once for each of a list of points; sampling/points.glsl reads them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.gpu.programs import Uniforms
from subtexel.gpu.session import Session
from subtexel.gpu.sources import Defines
from subtexel.gpu.textures import renderable

_BATCH = 1 << 17
"""Points in one draw: enough to keep a software renderer's threads busy."""

_WIDTH = 512
_FIXED_ONE = np.float64(2**32)
"""1.0 in the 32.32 fixed point that the points are uploaded in."""


def draw_points(
    gl: Session,
    shader: str,
    defines: Defines,
    uniforms: Uniforms,
    points: NDArray[Any],
    channels: int,
    outputs: int = 1,
    anchor: tuple[Defines, Uniforms] | None = None,
) -> Iterator[tuple[slice, list[NDArray[np.float32]]]]:
    """Yields each batch's slice of `points`, and each shader output as (points, channels).

    `points` is (count, axes), in texels. `anchor` is the defines and uniforms of a first pass of
    the same shader, whose result the main pass reads as the uniform `anchor`.
    """
    dim = points.shape[1]
    # Pixels are shaded in small squares, which a target of one or two rows would leave half idle.
    width = min(_WIDTH, gl.max_size // dim, 1 << max(len(points) - 1 >> 3, 1).bit_length())
    batch_size = min(_BATCH, width * gl.max_size)
    for start in range(0, len(points), batch_size):
        batch = points[start : start + batch_size]
        count, rows = len(batch), -(-len(batch) // width)
        fixed = np.empty((rows * width, dim), "<i8")
        np.multiply(batch, _FIXED_ONE, out=fixed[:count], casting="unsafe")
        fixed[count:] = 0
        with gl.scope():
            texture = gl.upload(fixed.view("<u4").reshape(rows, width * dim, 2))
            targets = [gl.scratch((rows, width), renderable(channels)) for _ in range(outputs)]
            given = {"points": texture}
            if anchor:
                first = gl.scratch((rows, width), renderable(channels))
                gl.draw(shader, anchor[0], {**anchor[1], **given}, first)
                given["anchor"] = first
            gl.draw(shader, defines, {**uniforms, **given}, targets)
            found = [target.read().reshape(rows * width, -1) for target in targets]
        yield slice(start, start + count), [values[:count, :channels] for values in found]
