"""The draws of a warp: one for each level, and each block of it, that any pixel reads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from subtexel.filters.catalogue import kernel_defines
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Switches
from subtexel.gpu.tiles import Tile
from subtexel.grids.edges import edge_switches
from subtexel.grids.formats import vec4
from subtexel.grids.samples import Samples
from subtexel.warps.levels import PERIODS, Levels, extents, largest_window
from subtexel.warps.mappings import Level, Mapping

_HALO = 200
"""The furthest that a stretched kernel or a prefilter reaches, in texels."""
MOST_TEXELS = 128
"""That a footprint covers."""
_LEVELS_A_BLOCK = 32
"""As in passes/survey.frag."""


def draw_warped(
    gl: Session,
    source: Levels,
    mapping: Mapping,
    levels: Sequence[Level | None],
    tile: Tile,
    result: Samples,
    may_read_back: bool,
) -> None:
    """Fills `result`, which is `tile` of the whole. Reading back saves draws that make nothing."""
    shape, edges, largest = source.shape, source.options.edges, largest_window(gl)
    periods = tuple(n * PERIODS.get(edge, 0) for n, edge in zip(shape, edges, strict=True))
    halo = min(_HALO, largest // 3)
    lengths = np.maximum(periods, shape)
    block_size = (largest - 2 * halo - 2) * 2 ** np.array(levels[0] or (0, 0))
    is_cut = source.in_blocks & (np.array(shape) > largest)
    blocks = np.where(is_cut, -(-lengths // block_size), 1)

    switches, uniforms = mapping.inputs(gl, tile, periods)
    uniforms |= {"period": periods[::-1], "fold_start": (0, 0)}
    numbers = list(range(len(levels)))
    if len(levels) > 1 or blocks.max() > 1:
        survey = gl.scratch(result.shape, 1)
        cuts = {"block_size": tuple(block_size[::-1]), "blocks": tuple(blocks[::-1])}
        gl.draw(
            "passes/survey.frag", switches, uniforms | cuts | {"last_level": numbers[-1]}, survey
        )
        switches["SURVEYED"], uniforms["survey"] = True, survey
        if may_read_back:
            numbers = np.flatnonzero(np.bincount(survey.read().astype(np.intp).ravel())).tolist()

    for number in numbers:
        block, step = divmod(number, _LEVELS_A_BLOCK)
        level, size = levels[step], block_size << max(step - 1, 0)
        start = np.where(is_cut, size * np.unravel_index(block, tuple(blocks)), 0)
        stop = np.where(is_cut, np.minimum(start + size, lengths), lengths)
        spacing = [side.spacing for side in extents(shape, edges, level or (0, 0))]
        spans = [
            (math.floor(low / apart) - halo, math.ceil(high / apart) + halo)
            for low, high, apart in zip(start, stop, spacing, strict=True)
        ]
        # The survey and this draw may round a place to either side of the period's end.
        chosen = {"fold_start": tuple(((start + stop - periods) // 2)[::-1]), "number": number}
        with gl.scope():
            _draw(gl, source, level, spans, switches, uniforms | chosen, result)


def _draw(
    gl: Session,
    source: Levels,
    level: Level | None,
    spans: Sequence[tuple[int, int]],
    switches: Switches,
    uniforms: dict[str, Any],
    result: Samples,
) -> None:
    reader, options = source.reader(level or (0, 0), spans), source.options
    format, kernel = reader.source.format, options.kernel
    own, read = reader.at_points(hardware=False)
    if level is not None:
        own = kernel_defines(kernel) | edge_switches(reader.edges)
        own |= format.switches(reader.source.channels)
        own |= {"STRETCHED": True, "ANTIRING": reader.antiring, **reader.antiring_switches}
        own |= {"PREFILTERED": "samples" in read}
    output, writing = result.format.writing(format)
    with np.errstate(over="ignore"):
        nowhere = vec4(format.scaling.encode(options.fill[reader.source.index]))
    sides = extents(source.shape, options.edges, level or (0, 0))[::-1]
    read |= {
        "spacing": tuple(side.spacing for side in sides),
        "walls": tuple(float(edge == "constant") for edge in reversed(options.edges)),
        "nowhere": nowhere,
    }
    gl.draw(
        "passes/warp.frag",
        switches | own | {"OUTPUT": output},
        uniforms | read | writing,
        result.texture,
        fetches=16 + kernel.taps**2 * (1 if level is None else MOST_TEXELS),
    )
