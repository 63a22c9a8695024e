"""Depth maps as `upsample` takes them, and `subtexel.downsample_depth`."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import choice, positive, real_array, shape_of
from subtexel.filters.axis import Axis
from subtexel.filters.normals import check_normals
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Pick, spellings
from subtexel.gpu.tiles import Tile, whole_tile
from subtexel.grids.driver import Operation, perform
from subtexel.grids.formats import NORMALISED, TexelFormat
from subtexel.grids.grid import Grid
from subtexel.grids.operands import Operand, Part, Streamed, on_device, operand
from subtexel.grids.samples import Samples
from subtexel.grids.scaling import Scaling
from subtexel.grids.windows import Window

PICKS = spellings(Pick)

_MOST_UNDER_A_PIXEL = 1 << 14  # depths that one pixel's loop may search


@dataclass(frozen=True)
class DepthBuffer:
    """Maps a depth buffer's values to a multiple of 1 / distance, like sampling/depth_tap.glsl."""

    bias: float
    reversed_z: bool

    @classmethod
    def checked(cls, near: float | None, far: float | None, reversed_z: bool) -> DepthBuffer | None:
        """Checks the planes and returns their buffer, or None if depths are linear."""
        if near is None:
            if far is not None or reversed_z:
                raise ValueError("far and reversed_z describe a depth buffer, so give near too")
            return None
        near, far = positive("near", near), math.inf if far is None else far
        if not (isinstance(far, numbers.Real) and far > near):
            raise ValueError(f"far must be beyond near, {near:g}, and not {far!r}")
        return cls(near / (float(far) - near), bool(reversed_z))

    def scaling(self, stored: Scaling, dtype: np.dtype[Any]) -> Scaling:
        """The scaling from texels to inverse depth. `stored` takes them to values of `dtype`."""
        sign, white = 1 if self.reversed_z else -1, _white(dtype)
        start = (not self.reversed_z) + sign * float(np.ravel(stored.offset)[0]) / white
        return Scaling(start + self.bias, sign * stored.scale / white)


def _white(dtype: np.dtype[Any]) -> int:
    if dtype.kind != "f" and dtype.newbyteorder("=") not in NORMALISED:
        raise TypeError(
            f"a depth buffer holds floats, uint8 or uint16; divide {dtype} down to 0 to 1"
        )
    return 1 if dtype.kind == "f" else int(np.iinfo(dtype).max)


def depth_map(name: str, depth: object, buffer: DepthBuffer | None = None) -> NDArray[Any]:
    array = real_array(name, depth)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if array.ndim != 2:
        raise ValueError(f"{name} must have rows and columns only, not shape {array.shape}")
    if np.fmin.reduce(array, axis=None) < 0:
        raise ValueError(f"{name} has negative values; give distances, with NaN for unknown")
    if buffer and np.fmax.reduce(array, axis=None) > _white(array.dtype):
        raise ValueError(f"{name} goes past 1, so it is not a depth buffer; leave out near and far")
    return array


def warn_if_misread(depth: NDArray[Any], buffer: DepthBuffer | None) -> None:
    """Warns if depths look wrongly described. A buffer crowds most of a scene at its far end."""
    subset = depth[:: len(depth) // 32 + 1, :: depth.shape[1] // 32 + 1]
    if buffer:
        stored = subset / _white(depth.dtype)
        nearness = stored if buffer.reversed_z else 1 - stored
        # With planes that are close together, a scene may well lie just behind the near one.
        if buffer.bias < 0.1 and np.mean(nearness > 0.9) > 0.9:
            warnings.warn(
                f"with reversed_z={buffer.reversed_z}, nearly all depths are at the near plane; "
                "if the buffer runs the other way, surfaces will bleed into each other",
                stacklevel=3,
            )
        return
    under_1 = subset[subset < 1]
    is_0_to_1 = depth.dtype.kind == "f" and not (subset > 1).any()
    if is_0_to_1 and under_1.size and np.median(under_1) > 0.9:
        warnings.warn(
            "the depths crowd just under 1, as a depth buffer's do; if they are one, give near "
            "and far, or surfaces will bleed into each other",
            stacklevel=3,
        )


def depth_operand(name: str, depth: Any, buffer: DepthBuffer | None, as_texture: bool) -> Operand:
    if as_texture or on_device(depth):
        return operand(name, depth, as_texture=True)
    array = depth_map(name, depth, buffer)
    format = TexelFormat.plain()
    if buffer:  # standard Z has its precision just under 1, so it is flipped in float64
        white = float(_white(array.dtype))
        scaling = Scaling(0.0, white) if buffer.reversed_z else Scaling(white, -white)
        format = replace(format, dtype=array.dtype, scaling=scaling)
    return Streamed(name, array[..., None], has_channel_axis=False, format=format)


class DownsampleDepth(Operation):
    copies = True

    def __init__(
        self, source: Operand, shape: tuple[int, ...], pick: Pick, reversed_z: bool
    ) -> None:
        self.source, self.shape, self.pick, self.reversed_z = source, shape, pick, bool(reversed_z)
        if len(source.shape) != 2 or (isinstance(source.value, Grid) and source.channels > 1):
            raise ValueError("depth must have rows and columns only")
        if shape[0] > source.shape[0] or shape[1] > source.shape[1]:
            raise ValueError(f"shape {shape} is larger than the depth map, {source.shape}")
        self.sides = list(zip(source.shape, shape, strict=True))

    def tiles(self, gl: Session) -> list[Tile]:
        return [whole_tile(self.shape)]

    def reach(self, gl: Session, tile: Tile) -> Window:
        return Window.whole(self.source.shape)

    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        searched = 1 if self.pick == Pick.CENTER else math.prod(-(-n // m) for n, m in self.sides)
        if searched > _MOST_UNDER_A_PIXEL:
            raise ValueError(f"a pixel would search {searched:,} depths; reduce it in two steps")
        source, (result,) = parts[0].holding(gl, self.reach(gl, tile)), results
        output, writing = result.format.writing(source.format)
        inputs = self._inputs(gl, source)
        switches = {"PICK": self.pick, "REVERSED": self.reversed_z, "OUTPUT": output}
        switches["NORMALS"] = "normal" in inputs
        sizes = {"size": source.texture.size, "low_size": self.shape[::-1]}
        uniforms = {**inputs, **sizes, **writing}
        gl.draw("passes/downsample.frag", switches, uniforms, result.texture, fetches=1 + searched)

    def _inputs(self, gl: Session, source: Samples) -> dict[str, Any]:
        return {"depth": source.texture}

    def _at_centres(self, values: NDArray[Any]) -> NDArray[Any]:
        picks = (Axis.between(n, m).nearest(slice(0, m)) for n, m in self.sides)
        return np.asarray(values[np.ix_(*picks)])

    def copied(self, tile: Tile) -> NDArray[Any]:
        depth = self.source.value[..., 0]
        if self.pick == Pick.CENTER:
            return self._at_centres(depth)
        rows, columns = (np.arange(m) * n // m for n, m in self.sides)
        least, greatest = (
            f.reduceat(f.reduceat(depth, rows), columns, 1) for f in (np.fmin, np.fmax)
        )
        alternates = self.pick == Pick.CHECKERBOARD
        farthest = np.indices(self.shape).sum(0) % 2 if alternates else self.pick == Pick.FARTHEST
        return np.where(np.not_equal(farthest, self.reversed_z), greatest, least)


class PickNormals(DownsampleDepth):
    """Takes each normal from the pixel whose depth is picked."""

    def __init__(self, normal: Operand, depths: DownsampleDepth) -> None:
        super().__init__(depths.source, depths.shape, depths.pick, depths.reversed_z)
        check_normals("normal", normal, depths.source.shape)
        self.source, self.others, self._depths = normal, [depths.source], depths

    def _inputs(self, gl: Session, source: Samples) -> dict[str, Any]:
        depth = self._depths.source.holding(gl, Window.whole(self.source.shape))
        return {"depth": depth.texture, "normal": source.texture}

    def copied(self, tile: Tile) -> NDArray[Any]:
        depth, normal = self._depths.source.value[..., 0], self.source.value
        if self.pick == Pick.CENTER:
            return self._at_centres(normal)
        rows, columns = (np.arange(m + 1) * n // m for n, m in self.sides)
        picked = self._depths.copied(tile).repeat(np.diff(rows), 0).repeat(np.diff(columns), 1)
        # Like the shader, it takes the first of equal depths, or of all if they are NaN.
        places = np.arange(depth.size).reshape(depth.shape)
        places[(depth != picked) & ~np.isnan(picked)] = depth.size
        first = np.minimum.reduceat(np.minimum.reduceat(places, rows[:-1]), columns[:-1], 1)
        return np.asarray(normal[np.divmod(first, depth.shape[1])])


@overload
def downsample_depth(
    depth: Any, shape: Sequence[int], pick: str = ..., *, normal: Any, **options: Any
) -> Any: ...
@overload
def downsample_depth(
    depth: ArrayLike, shape: Sequence[int], pick: str = ..., *, out: None = ..., **options: Any
) -> NDArray[Any]: ...
@overload
def downsample_depth(
    depth: Grid, shape: Sequence[int], pick: str = ..., *, out: None = ..., **options: Any
) -> Grid: ...
@overload
def downsample_depth(
    depth: Any, shape: Sequence[int], pick: str = ..., *, out: moderngl.Texture, **options: Any
) -> moderngl.Texture: ...
def downsample_depth(  # type: ignore[misc]
    depth: ArrayLike | Grid | moderngl.Texture,
    shape: Sequence[int],
    pick: str = "center",
    *,
    reversed_z: bool = False,
    normal: ArrayLike | Grid | moderngl.Texture | None = None,
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """A low-resolution depth map for `upsample`. It picks real depths and never averages them.

    Args:
        depth: An array, or a `Grid`, which has float32's precision.
        shape: The result's (rows, columns).
        pick: "center" (the sample that `resize` with "nearest" takes), the "nearest" or "farthest"
            depth under each pixel, or "checkerboard", which alternates those two so that both sides
            of an edge are sampled. Those three pass over NaN.
        reversed_z: Whether a greater value is nearer.
        normal: Normals at the depth's resolution. The result, and any `out`, is then a pair: the
            depths, and the normals of the same pixels.
        out: With an attached device, a moderngl texture to fill and return. The inputs may then be
            textures too.
        device: The `Device` to draw on. The default is one that is opened on first use.
    """
    shape, case = shape_of("shape", shape, (2,)), Pick[choice("pick", pick, PICKS).upper()]
    source = depth_operand("depth", depth, None, out is not None)
    depths = DownsampleDepth(source, shape, case, reversed_z)
    if normal is None:
        return perform(depths, out, device)
    if not (out is None or (isinstance(out, tuple | list) and len(out) == 2)):
        raise ValueError("with normal, out must be two textures: for the depths, and the normals")
    normals = PickNormals(operand("normal", normal, as_texture=out is not None), depths)
    pairs = zip((depths, normals), out or (None, None), strict=True)
    return tuple(perform(operation, target, device) for operation, target in pairs)
