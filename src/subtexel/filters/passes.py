"""The draws that resize samples: one for each axis, one with merged fetches, or a plain pick."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from subtexel.filters.axis import Axis, Taps, lattice, taps_for
from subtexel.filters.catalogue import FILTERS, kernel_defines
from subtexel.filters.reader import Reader
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Decides
from subtexel.gpu.textures import Texture, renderable
from subtexel.gpu.tiles import Tile
from subtexel.grids.edges import edge_switches
from subtexel.grids.samples import Samples

_UNROLLED_TAPS = {1: 24, 3: 8, 5: 8}
"""The most taps that are unrolled, which is quicker than a loop, by the count of sums."""
_MOST_HOLED_TAPS = 1 << 12  # for one pixel of passes/holed.frag
_PIXELS_A_TEXEL = (1, 4, 2, 2)
"""How many pixels passes/axis.frag filters for one texel, by the value of PACK."""
_SUMS = ("source", "kept", "lost", "anchor_value", "anchor_kept")
"""The names under which passes/axis.frag reads the sums of an earlier pass."""


def draw_separable(gl: Session, reader: Reader, taps: Sequence[Taps], result: Samples) -> None:
    """Filters each axis in turn into `result`."""
    if reader.antiring:
        _draw_antiringed(gl, reader, taps, result)
    else:
        _draw_axes(gl, reader, taps, result, result.pack)


def draw_in_pieces(
    gl: Session,
    read: Callable[[Sequence[Taps]], Reader],
    pieces: Sequence[Sequence[Taps]],
    result: Samples,
) -> None:
    """Filters with a kernel that may be too long for one pass, by adding up its `pieces`.

    That is exact, since the sums are linear. `read` gives a Reader for a piece's taps.
    """
    if len(pieces) == 1:
        return draw_separable(gl, read(pieces[0]), pieces[0], result)
    totals: list[Texture] = []
    for number, taps in enumerate(pieces):
        shape = (taps[0].outputs, *result.texture.shape[1:])
        totals = totals or [gl.scratch(shape, 4) for _ in _SUMS]
        with gl.scope():
            reader = read(taps)
            _draw_axes(gl, reader, taps, totals[: _sum_count(reader)], result.pack, add=number > 0)
    identity = taps_for(Axis.between(shape[0], shape[0]), 0, shape[0], FILTERS["nearest"], "clamp")
    _draw_axis(gl, reader, identity, 0, totals[: _sum_count(reader)], result, {"PACK": 0})


def _sum_count(reader: Reader) -> int:
    return 1 if not reader.has_gaps else 5 if reader.kernel.negative_lobes else 3


@lru_cache(16)
def _cheapest_order(
    source: tuple[int, ...], taps: tuple[Taps, ...], pack: int
) -> list[tuple[int, tuple[int, ...]]]:
    """Each axis with the shape of its pass's target, in the order that takes fewest fetches."""
    found = []
    for order in itertools.permutations(reversed(range(len(taps)))):
        shape, steps, fetches = list(source), [], 0
        for axis in order:
            packing = pack if axis == len(taps) - 1 else 0
            shape[axis] = -(-taps[axis].outputs * packing // 4) if packing else taps[axis].outputs
            fetches += math.prod(shape) * taps[axis].count * _PIXELS_A_TEXEL[packing]
            steps.append((axis, tuple(shape)))
        found.append((fetches, steps))
    return min(found, key=lambda pair: pair[0])[1]


def _draw_axes(
    gl: Session,
    reader: Reader,
    taps: Sequence[Taps],
    target: Samples | list[Texture],
    pack: int,
    add: bool = False,
) -> None:
    steps = _cheapest_order(reader.uniforms["source"].shape, tuple(taps), pack)
    sums: list[Texture] = []
    packed = 0
    for axis, shape in steps:
        packing = {"PACK": pack if axis == len(taps) - 1 else 0}
        packing["PACKED"] = packed if reader.edges[axis] == "constant" else 0
        packed = packed or packing["PACK"]
        if axis == steps[-1][0]:
            _draw_axis(gl, reader, taps[axis], axis, sums, target, packing, add)
        else:
            channels = 4 if packed else renderable(reader.source.channels)
            targets = [gl.scratch(shape, channels) for _ in range(_sum_count(reader))]
            _draw_axis(gl, reader, taps[axis], axis, sums, targets, packing)
            sums = targets


def _draw_axis(
    gl: Session,
    reader: Reader,
    taps: Taps,
    axis: int,
    sums: list[Texture],
    target: Samples | list[Texture],
    packing: dict[str, int],
    add: bool = False,
) -> None:
    """Filters one axis, from the `sums` of an earlier pass or else from the samples."""
    dim, kernel = reader.source.dim, taps.kernel
    copying = kernel.name != reader.kernel.name
    origin = 0 if copying else reader.first[axis]
    table = taps.table(gl, origin)
    unrolled = not taps.whole and taps.count <= _UNROLLED_TAPS[_sum_count(reader)]
    uniforms: dict[str, Any] = reader.uniforms | dict(zip(_SUMS, sums, strict=False))
    uniforms |= {
        "table": table,
        "table_rows": table.shape[0],
        "places": taps.places(gl),
        "start": taps.span[0] - origin,
        "size": uniforms["source"].shape[axis],
    }
    switches = {
        **edge_switches(["clamp" if copying else reader.edges[axis]]),
        "DIM": dim,
        "AXIS": dim - 1 - axis,
        "TAPS": taps.count if unrolled else 0,
        **packing,
        "GAPS": reader.has_gaps,
        "LOBES": reader.has_gaps and reader.kernel.negative_lobes,
        "FIRST": not sums,
        "DECIDES": _decider(taps) if reader.has_gaps else Decides.WEIGHT,
        **reader.switches,
    }
    targets = target if isinstance(target, list) else [target.texture]
    cost = (1 + _sum_count(reader)) * taps.count * _PIXELS_A_TEXEL[packing["PACK"]]
    if isinstance(target, Samples):
        output, writing = target.format.writing(reader.source.format)
        switches |= {"LAST": True, "OUTPUT": output}
        uniforms |= writing
    gl.draw("passes/axis.frag", switches, uniforms, targets, fetches=cost, add=add)


def _decider(taps: Taps) -> Decides:
    if taps.axis.shrinks:
        return Decides.WEIGHT
    return Decides.ANY if taps.kernel.slides else Decides.NEAREST


def draw_holed(gl: Session, reader: Reader, taps: Sequence[Taps], result: Samples) -> None:
    """Resizes an image with missing samples in one pass, unless its kernel is too long."""
    count = math.prod(along.count for along in taps)
    if count > _MOST_HOLED_TAPS:  # it shrinks so far that the sums between two passes are small
        draw_separable(gl, reader, taps, result)
        return
    output, uniforms = result.format.writing(reader.source.format)
    sides = list(zip("yx", taps, reader.first, strict=True))[::-1]
    for name, along, first in sides:
        uniforms |= {f"{name}_table": along.table(gl, first), f"{name}_places": along.places(gl)}
    uniforms |= reader.uniforms | {
        "start": tuple(along.span[0] - first for _, along, first in sides),
        "counts": tuple(along.count for _, along, _ in sides),
        "deciders": tuple(_decider(along) for _, along, _ in sides),
    }
    switches = edge_switches(reader.edges) | reader.source.format.switches(reader.source.channels)
    switches |= {"DIM": 2, "PREFILTERED": "samples" in uniforms, "OUTPUT": output}
    gl.draw("passes/holed.frag", switches, uniforms, result.texture, fetches=2 * count)


def _draw_antiringed(gl: Session, reader: Reader, taps: Sequence[Taps], result: Samples) -> None:
    """Filters with antiringing. The order of the axes matters, so the last always goes first."""
    source, dim = reader.uniforms["source"], reader.source.dim
    output, writing = result.format.writing(reader.source.format)
    for axis in reversed(range(dim)):
        along, first = taps[axis], reader.first[axis]
        shape = (*source.shape[:axis], along.outputs, *source.shape[axis + 1 :])
        target = gl.scratch(shape, renderable(reader.source.channels)) if axis else result.texture
        switches = kernel_defines(reader.kernel, dim) | edge_switches([reader.edges[axis]])
        switches |= {"AXIS": dim - 1 - axis, "WIDENED": along.axis.shrinks}
        switches |= reader.antiring_switches
        if not axis:
            switches |= {"LAST": True, "OUTPUT": output}
            switches |= reader.source.format.switches(reader.source.channels)
        uniforms = {
            "source": source,
            "fill": reader.uniforms["fill"],
            "table": along.table(gl, first),
            "places": along.places(gl),
            "start": along.span[0] - first,
            "size": source.shape[axis],
            "count": along.count,
            "spacing": 1 / max(along.axis.step, 1),
        }
        uniforms |= writing
        gl.draw("passes/limited.frag", switches, uniforms, target, fetches=2 * along.count)
        source = target


def draw_magnified(
    gl: Session, reader: Reader, axes: Sequence[Axis], tile: Tile, result: Samples, hardware: bool
) -> None:
    """Enlarges in one pass, through the same shader functions that are exported."""
    switches, uniforms = reader.at_points(hardware)
    output, writing = result.format.writing(reader.source.format)
    uniforms |= writing | lattice(axes, tile, reader.first)
    gl.draw("passes/magnify.frag", switches | {"OUTPUT": output}, uniforms, result.texture)


def draw_picked(gl: Session, source: Texture, axes: Sequence[Axis], target: Texture) -> None:
    """Takes the nearest texels of a whole grid, bit for bit."""
    nearest = FILTERS["nearest"]
    taps = [taps_for(a, 0, n, nearest, "clamp") for a, n in zip(axes, target.shape, strict=True)]
    places = [along.places(gl) for along in reversed(taps)]
    names = ("x_places", "y_places", "z_places")
    uniforms: dict[str, Any] = dict(zip(names, places * 2, strict=False))
    uniforms |= {"source": source, "start": tuple(along.span[0] for along in reversed(taps))}
    gl.draw("passes/pick.frag", {"DIM": len(axes), "BITS": source.holds_bits}, uniforms, target)
