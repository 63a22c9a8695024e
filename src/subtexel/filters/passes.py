"""The draws that resize a window of finite numbers: separable tables, or one merged pass."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.axis import Axis, Taps, lattice
from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.filters.options import EDGES, edge_defines
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Filtered, Texture, renderable
from subtexel.grids.windows import Span

_UNROLLED_TAPS = 8
_PIXELS_A_TEXEL = (1, 4, 2, 2)
"""That passes/axis.frag filters, by PACK."""
_NO_FILL = (0.0, 0.0, 0.0, 0.0)


def channel_groups(channels: int) -> list[slice]:
    """A texture holds at most four."""
    return [slice(start, min(start + 4, channels)) for start in range(0, channels, 4)]


def draw_separable(
    gl: Session,
    source: Texture,
    taps: Sequence[Taps],
    target: Texture,
    origins: Sequence[int] = (0, 0),
    pack: int = 0,
    edges: Sequence[str] = ("clamp", "clamp"),
    fill: tuple[float, ...] = _NO_FILL,
) -> None:
    """Filters rows and columns, in the order that takes fewer fetches."""

    def draw(axis: int, source: Texture, target: Texture) -> None:
        table = gl.resident(taps[axis], origins[axis], lambda: taps[axis].table(origins[axis]))
        defines = {
            "AXIS": 1 - axis,
            "TAPS": taps[axis].count if taps[axis].count <= _UNROLLED_TAPS else 0,
            "LAST_IS_REST": taps[axis].count == 4 and taps[axis].complete,
            "EDGE": EDGES.index(edges[axis]),
            "PACK": pack if axis == 1 else 0,
        }
        uniforms = {
            "source": source,
            "table": table,
            "table_rows": table.shape[0],
            "size": source.shape[axis],
            "fill": fill,
        }
        gl.draw(
            "passes/axis.frag",
            defines,
            uniforms,
            target,
            fetches=2 * taps[axis].count * _PIXELS_A_TEXEL[pack],
        )

    (height, width), (new_height, texels) = source.shape, target.shape
    across = texels * taps[1].count * _PIXELS_A_TEXEL[pack]
    rows_first = (
        new_height * (width * taps[0].count + across)
        < height * across + new_height * texels * taps[0].count
    )
    if rows_first:
        between = gl.scratch((target.shape[0], source.shape[1]), renderable(source.channels))
        draw(0, source, between)
        draw(1, between, target)
    else:
        between = gl.scratch((source.shape[0], target.shape[1]), 4)
        draw(1, source, between)
        draw(0, between, target)


def convolve(
    gl: Session,
    window: NDArray[Any],
    spans: Sequence[Span],
    taps: Sequence[Taps],
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """Applies `taps` to a 2-D or 3-D window of float32, uint8 or uint16, clamped at its edges."""
    channels = window.shape[-1]
    if out is None:
        out = np.empty((*(len(along.first) for along in taps), channels), window.dtype)
    if len(taps) == 3:
        slices = np.stack([convolve(gl, plane, spans[1:], taps[1:]) for plane in window])
        same = Taps.picking(np.arange(out.shape[2]))
        for row in range(out.shape[1]):
            convolve(gl, slices[:, row], (spans[0], same.span), (taps[0], same), out[:, row])
        return out
    for group in channel_groups(channels):
        with gl.scope():
            source = gl.upload(window[..., group])
            width = -(-out.shape[1] * source.channels // 4)
            target = gl.scratch((out.shape[0], width), 4, window.dtype)
            draw_separable(gl, source, taps, target, [s[0] for s in spans], source.channels % 4)
            target.read(out[..., group])
    return out


def draw_magnified(
    gl: Session,
    source: Texture,
    kernel: Filter,
    hardware: bool,
    placement: dict[str, Any],
    target: Texture,
    edges: Sequence[str] = ("clamp", "clamp"),
    fill: tuple[float, ...] = _NO_FILL,
) -> None:
    """One pass through the same functions that are exported. `placement` is from `lattice`."""
    defines = kernel_defines(kernel, len(source.shape)) | edge_defines(edges)
    sampler = Filtered(source, tuple(edges[::-1]), fill) if hardware else source
    uniforms = {**placement, "source": sampler, "size": source.size, "fill": fill}
    gl.draw("passes/magnify.frag", defines | {"HARDWARE": hardware}, uniforms, target)


def magnify(
    gl: Session,
    window: NDArray[np.float32],
    spans: Sequence[Span],
    axes: Sequence[Axis],
    tile: Sequence[slice],
    kernel: Filter,
) -> NDArray[np.float32]:
    """Enlarges a 2-D or 3-D window with merged fetches."""
    out = np.empty((*(part.stop - part.start for part in tile), window.shape[-1]), np.float32)
    placements: list[dict[str, Any]] = [lattice(axes, tile, spans)]
    if len(axes) == 3:
        cells, fractions = axes[0].locate(tile[0], kernel.taps % 2 == 1)
        placements = [
            {**placements[0], "slice_cell": int(cell - spans[0][0]), "slice_t": t}
            for cell, t in zip(cells, fractions, strict=True)
        ]
    for group in channel_groups(window.shape[-1]):
        with gl.scope():
            source = gl.upload(window[..., group])
            target = gl.scratch(out.shape[-3:-1], renderable(source.channels))
            for plane, placement in zip(out.reshape(-1, *out.shape[-3:]), placements, strict=True):
                draw_magnified(gl, source, kernel, True, placement, target)
                plane[..., group] = target.read()[..., : source.channels]
    return out
