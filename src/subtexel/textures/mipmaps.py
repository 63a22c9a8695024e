"""`subtexel.mipmaps`."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import positive, real_array
from subtexel.filters.kernel_files import FilterLike, lookup
from subtexel.filters.options import Options
from subtexel.filters.resize import resize
from subtexel.filters.resizer import Resize
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture, renderable
from subtexel.gpu.tiles import Tile, overlaps, plan_tiles, shape_of_tile
from subtexel.grids.driver import Operation, perform
from subtexel.grids.formats import TexelFormat, vec4
from subtexel.grids.grid import Grid
from subtexel.grids.normal_maps import Image, unit_vectors
from subtexel.grids.operands import Operand, Part, Streamed, operand
from subtexel.grids.samples import Samples
from subtexel.grids.windows import Window
from subtexel.textures.cutouts import keep_coverage
from subtexel.textures.normals import normal_levels, roughen

_TILE_PIXELS = 1 << 20
_HALO = 5
"""The radius that a texel depends on: 1 for passes/hold.frag, and 2 for each pass after it."""


class ClampedLevel(Operation):
    """A mip level that keeps its mean, though its dtype or antiringing clamps its ringing."""

    def __init__(self, source: Operand, shape: tuple[int, ...], options: Options) -> None:
        self.source, self.shape = source, shape
        self.plain = Resize(source, shape, replace(options, antiring=False))
        self.limited = Resize(source, shape, options) if options.antiring else None

    def tiles(self, gl: Session) -> list[Tile]:
        budget = _TILE_PIXELS // -(-self.source.channels // 4)
        return plan_tiles(self.shape, (1, 1), (2 * _HALO,) * 2, gl.max_size // 2, budget)

    def reach(self, gl: Session, tile: Tile) -> Window:
        return self.plain.reach(gl, self._widened(tile))

    def anchor(self) -> Resize | None:
        return self.plain.anchor()

    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        wide = self._widened(tile)
        shape = shape_of_tile(wide)
        for part, result in zip(parts, results, strict=True):
            uniforms: dict[str, Any] = _storable_range(part.format) | {"start": (0, 0)}
            for name, own in (("source", self.plain), ("limited", self.limited)):
                if own:
                    uniforms[name] = _filtered(gl, own, wide, part)
            color = part.format.switches(result.channels)
            held, rates = (gl.scratch(shape, renderable(result.channels)) for _ in range(2))
            switches = {"ALPHA": color["ALPHA"], "ANTIRING": self.limited is not None}
            gl.draw("passes/hold.frag", switches, uniforms, held)
            gl.draw("passes/repay.frag", {}, uniforms | {"held": held}, rates)
            output, writing = result.format.writing(part.format)
            start = tuple(own.start - at.start for own, at in zip(tile, wide, strict=True))
            uniforms |= {"held": held, "rates": rates, "start": start[::-1], **writing}
            last = color | {"LAST": True, "OUTPUT": output}
            gl.draw("passes/repay.frag", last, uniforms, result.texture)

    def _widened(self, tile: Tile) -> Tile:
        sides = zip(tile, self.shape, strict=True)
        return tuple(slice(max(at.start - _HALO, 0), min(at.stop + _HALO, n)) for at, n in sides)


def _filtered(gl: Session, resize: Resize, tile: Tile, part: Part) -> Texture:
    """Filters a tile of the level to linear floats, in smaller tiles if the source is in blocks."""
    level = Samples.blank(gl, TexelFormat.linear(None), part.index, shape_of_tile(tile))
    if isinstance(part, Samples):
        resize.draw(gl, tile, [part], [level])
        return level.texture
    for piece, within in overlaps(tile, resize.tiles(gl)):
        with gl.scope():
            drawn = Samples.blank(gl, level.format, part.index, shape_of_tile(piece))
            resize.draw(gl, piece, [part], [drawn])
            gl.copy(drawn.texture, level.texture, [-side.start for side in reversed(within)])
    return level.texture


def _storable_range(format: TexelFormat) -> dict[str, Any]:
    """The range of a dtype, in the texture's units."""
    if format.dtype.kind == "f":
        return {"low": (-1e37,) * 4, "high": (1e37,) * 4}
    limits, scaling = np.iinfo(format.dtype), format.scaling
    low, high = ((float(end) - scaling.offset) / scaling.scale for end in (limits.min, limits.max))
    return {"low": vec4(np.resize(low, 4)), "high": vec4(np.resize(high, 4))}


@overload
def mipmaps(array: ArrayLike, filter: FilterLike = ..., **options: Any) -> list[NDArray[Any]]: ...
@overload
def mipmaps(array: Grid, filter: FilterLike = ..., **options: Any) -> list[Grid]: ...
def mipmaps(  # type: ignore[misc]
    array: ArrayLike | Grid,
    filter: FilterLike = "lanczos",
    *,
    edge: str | Sequence[str] = "clamp",
    alpha: bool = False,
    linear: bool = False,
    antiring: bool = False,
    alpha_test: float | None = None,
    normals: bool = False,
    normal_map: ArrayLike | None = None,
    device: Device | None = None,
) -> list[Any]:
    """An image's mip chain.

    Each level is filtered from the image itself, so no error builds up and nothing drifts. Every
    level keeps the image's mean. For that, an axis that does not wrap is mirrored, and ringing that
    is cut off is made up for by the texels beside it.

    Args:
        array: An image, as an array or a `Grid`.
        filter: A name from `FILTERS`, or the path of a kernel file.
        edge: "wrap" for a texture that tiles. Any other rule mirrors. There may be one for each
            axis.
        alpha: Whether the last channel is straight alpha. Transparent colours then leave no fringe.
        linear: Whether the values are sRGB, to be filtered in linear light. A fourth channel never
            is.
        antiring: Keeps a sharp filter from overshooting beside edges.
        alpha_test: The threshold, between 0 and 1, at which an engine will cut this picture out.
            Every level then keeps the fraction of texels that pass, and not alpha's mean. It
            implies `alpha`.
        normals: Whether the first three channels are a unit vector, and must stay one. With only
            two, z is rebuilt.
        normal_map: For a roughness texture, its normal map, of any size. Each level is then rougher
            by the spread of the normals under it. A packed texture's roughness is its green.
        device: The `Device` to draw on. The default is one that is opened on first use.

    Returns:
        A copy of the image, and then each of GL's sizes down to 1 x 1.
    """
    given = array if isinstance(array, Grid) else real_array("array", array)
    if isinstance(given, Grid) and (alpha_test is not None or normals or normal_map is not None):
        raise ValueError("for alpha_test, normals or normal_map, give an array and not a Grid")
    if (normals and normal_map is not None) or (
        (normals or normal_map is not None) and (alpha or linear or alpha_test is not None)
    ):
        raise ValueError("normals and normal_map each exclude the other, and the options of colour")
    if normals:
        chain = partial(mipmaps, filter=filter, edge=edge, antiring=antiring, device=device)
        return normal_levels(np.asarray(given), "array", chain)
    source = operand("array", given, 2, alpha or alpha_test is not None, linear)
    levels = chain_of(source, filter, edge, antiring, alpha_test, device)
    if normal_map is not None:
        roughen_by(levels, real_array("normal_map", normal_map), "normal_map", device)
    return levels


def roughen_by(levels: list[Image], normal_map: Image, name: str, device: Device | None) -> None:
    vectors = unit_vectors(normal_map, name)
    roughen(levels, lambda shape: resize(vectors, shape, "area", device=device))


def chain_of(
    source: Operand,
    filter: FilterLike,
    edge: str | Sequence[str],
    antiring: bool,
    alpha_test: float | None,
    device: Device | None,
) -> list[Any]:
    if len(source.shape) != 2:
        raise ValueError(f"mipmaps takes an image, with or without channels, not {source}")
    if alpha_test is not None:
        if not 0 < positive("alpha_test", alpha_test) < 1:
            raise ValueError(f"alpha_test must be between 0 and 1, not {alpha_test}")
        if not source.color.alpha or source.channels not in (2, 4):
            raise ValueError(f"alpha_test needs a picture with alpha, and {source.name} has none")
    options = Options.checked(source, lookup(filter, device), edge, antiring=antiring)
    edges = tuple("wrap" if edge == "wrap" else "mirror" for edge in options.edges)
    options = replace(options, edges=edges)
    kind = source.value.dtype.kind
    is_clamped = kind in "iu" or options.antiring or source.color.alpha
    level = ClampedLevel if options.kernel.negative_lobes and is_clamped and kind != "b" else Resize
    rows, columns = source.shape
    shapes = [(rows >> n or 1, columns >> n or 1) for n in range(max(source.shape).bit_length())]
    copy = Resize(source, source.shape, Options.checked(source, "nearest"))
    levels = [perform(copy, device=device)]
    if isinstance(source, Streamed):
        source.is_reused = True
    levels += [perform(level(source, shape, options), device=device) for shape in shapes[1:]]
    if isinstance(source, Streamed):
        run(device, lambda gl: gl.free(source))
    if source.color.linear and not source.color.alpha and source.channels == 4:
        if isinstance(levels[0], Grid):
            warnings.warn(
                "a Grid's fourth channel is taken for sRGB; give alpha=True", stacklevel=3
            )
        else:
            fourth = chain_of(
                operand("array", levels[0][..., 3], 2), filter, edge, antiring, None, device
            )
            for whole, own in zip(levels, fourth, strict=True):
                whole[..., 3] = own
    if alpha_test is not None:
        keep_coverage(levels, alpha_test, source.color.white)
    return levels
