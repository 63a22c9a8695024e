"""The driver of every operation: it finds the device, tiles, uploads, allocates and reads back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import check_fits
from subtexel.base.progress import tracked
from subtexel.gpu.device import Device, resolve, run, session_of
from subtexel.gpu.host import host_output
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Output
from subtexel.gpu.textures import Texture
from subtexel.gpu.tiles import Tile, shape_of_tile, whole_tile
from subtexel.grids.formats import NORMALISED, TexelFormat
from subtexel.grids.grid import Grid, as_grid, bits_of, check_size, device_of
from subtexel.grids.operands import Operand, Part, Streamed, on_device
from subtexel.grids.samples import Samples
from subtexel.grids.scaling import Scaling
from subtexel.grids.windows import Window


class Operation(ABC):
    """Makes one grid from another. A constructor checks the arguments and sets the attributes."""

    source: Operand
    """The main input, whose channels and dtype the result has."""
    others: Sequence[Operand | None] = ()
    """Any further inputs. `draw` asks each for the window that it needs."""
    shape: tuple[int, ...]
    """The result's shape, without the channels."""
    adds_holes = False
    """Whether a result may be missing although no sample is."""
    copies = False
    """Whether each result is a copy of one sample. If so, `copied` serves an array."""

    @abstractmethod
    def tiles(self, gl: Session) -> list[Tile]:
        """Pieces of the result, each small enough to draw. Only arrays and files are tiled."""

    @abstractmethod
    def reach(self, gl: Session, tile: Tile) -> Window:
        """The window of the source that a tile reads."""

    @abstractmethod
    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        """Draws one tile: each of `results` from the matching channel group in `parts`."""

    def anchor(self) -> Operation | None:
        """The same operation with no negative weights, or None if it has none already."""
        return None

    def room(self, gl: Session, part: Part, shape: tuple[int, ...], read_back: bool) -> Samples:
        """Allocates the texture for one part's results."""
        format = part.format.for_result(self.adds_holes or part.format.holes)
        return Samples.blank(gl, format, part.index, shape)

    def read(self, result: Samples, out: NDArray[Any]) -> None:
        result.read(out)

    def finished(self, values: NDArray[Any]) -> NDArray[Any]:
        """Converts the array that was read back into the array that the caller gets."""
        return values

    def copied(self, tile: Tile) -> NDArray[Any]:
        """Copies a tile's samples in NumPy, since an upload would only cost time and precision."""
        raise NotImplementedError

    def copied_bits(self, gl: Session, words: list[Texture]) -> list[Texture]:
        """Copies a Grid's raw 32-bit words to the result, if the operation only copies."""
        return []


def perform(operation: Operation, out: Any = None, device: Device | None = None) -> Any:
    """Runs an operation into the host's texture `out`, or to an array or Grid like its source."""
    inputs = {o.name: o.value for o in (operation.source, *operation.others) if o is not None}
    check_out(out, *inputs.values())
    if out is None and isinstance(operation.source, Streamed):
        return _to_array(operation, operation.source, device)
    device = device_of(device, **inputs)
    job = partial(_to_grid, operation, device) if out is None else partial(_to_host, operation, out)
    return run(device, job, steady=True)


def check_out(out: object, first: object, *others: object) -> None:
    inputs = (first, *others)
    if out is not None and any(value is out for value in inputs):
        raise ValueError("out is also an input; a pass cannot read the texture that it draws to")
    if out is None and not isinstance(first, Grid):
        if any(isinstance(value, moderngl.Texture) for value in inputs):
            raise ValueError("with a texture as input, pass out=, a texture for the result")
        if any(map(on_device, others)):
            raise ValueError("another input is a Grid, so the first must be one too: upload it")


def draw_results(
    gl: Session, operation: Operation, tile: Tile, parts: list[Part], results: list[Samples]
) -> None:
    """Draws a tile. Colours that are divided by alpha are kept in range by their anchor."""
    divides = parts[0].format.color.alpha and results[0].format.output != Output.LINEAR
    anchor = operation.anchor() if divides and not operation.copies else None
    if anchor is None:
        return operation.draw(gl, tile, parts, results)
    shape, format = shape_of_tile(tile), TexelFormat.linear(None)
    sharp, smooth = ([Samples.blank(gl, format, p.index, shape) for p in parts] for _ in range(2))
    operation.draw(gl, tile, parts, sharp)
    anchor.draw(gl, tile, parts, smooth)
    for part, result, color, mean in zip(parts, results, sharp, smooth, strict=True):
        output, uniforms = result.format.writing(part.format)
        switches = part.format.switches(color.channels) | {"DIM": len(shape), "OUTPUT": output}
        uniforms |= {"source": color.texture, "anchor": mean.texture}
        gl.draw("passes/unpremultiply.frag", switches, uniforms, result.texture)


def draw_tiles(
    operation: Operation, outs: Iterable[tuple[Tile, NDArray[Any]]], gl: Session
) -> None:
    """Draws each tile into its array. Neighbours that read the same window share its upload."""
    for window, group in groupby(outs, lambda pair: operation.reach(gl, pair[0])):
        with gl.scope():
            parts = operation.source.parts(gl, window)
            for tile, out in group:
                with gl.scope():
                    results = [operation.room(gl, p, shape_of_tile(tile), True) for p in parts]
                    draw_results(gl, operation, tile, parts, results)
                    for result in results:
                        operation.read(result, out)


def stream(
    operation: Operation, label: str, device: Device | None
) -> Iterator[tuple[Tile, NDArray[Any]]]:
    """Yields the result for an array or a file, a tile at a time, under a progress bar."""
    source = operation.source
    assert isinstance(source, Streamed)
    for tile in tracked(operation.tiles(session_of(device)), label):
        if operation.copies:
            yield tile, operation.copied(tile)
            continue
        out = np.empty((*shape_of_tile(tile), source.channels), source.dtype)
        run(device, partial(draw_tiles, operation, [(tile, out)]))
        yield tile, operation.finished(out)


def _to_array(operation: Operation, source: Streamed, device: Device | None) -> NDArray[Any]:
    shape = (*operation.shape, *source.channel_axis)
    check_fits("the result", shape, source.dtype.itemsize)
    if operation.copies:
        if device is not None:
            resolve(device)
        return operation.copied(whole_tile(operation.shape)).reshape(shape)
    result = np.empty((*operation.shape, source.channels), source.dtype)
    run(device, lambda gl: draw_tiles(operation, ((t, result[t]) for t in operation.tiles(gl)), gl))
    return operation.finished(result).reshape(shape)


def _to_grid(operation: Operation, device: Device, gl: Session) -> Grid:
    source, shape, tile = operation.source, operation.shape, whole_tile(operation.shape)
    check_size(gl, "the result", shape)
    parts = source.parts(gl, Window.whole(source.shape))
    results = [operation.room(gl, part, shape, False) for part in parts]
    draw_results(gl, operation, tile, parts, results)
    bits = operation.copied_bits(gl, bits_of(source.value))
    return as_grid(gl, device, (*shape, *source.channel_axis), results, bits)


def _to_host(operation: Operation, out: Any, gl: Session) -> Any:
    source = operation.source
    parts = source.parts(gl, Window.whole(source.shape))
    target = host_output(gl, "out", out, operation.shape)
    if len(parts) > 1:
        raise ValueError(f"out holds 4 channels at most, and the result has {source.channels}")
    dtype = parts[0].format.dtype
    white = np.iinfo(dtype).max if dtype.newbyteorder("=") in NORMALISED else 1.0
    format = TexelFormat.plain(False, Scaling(scale=white))
    if _needs_encoding(parts[0], target):
        format = replace(format, output=Output.SRGB)
    draw_results(gl, operation, whole_tile(operation.shape), parts, [Samples.of(target, format)])
    return out


def _needs_encoding(source: Part, target: Texture) -> bool:
    """Whether to write sRGB. Beside an sRGB texture, integers are encoded and floats are linear."""
    format = source.format
    if isinstance(source, Samples) and source.texture.is_srgb:
        return not target.holds_floats
    in_floats = (
        source.texture.holds_floats if isinstance(source, Samples) else format.texel.kind == "f"
    )
    return target.is_srgb and in_floats and format.dtype.kind == "f" and not format.color.linear
