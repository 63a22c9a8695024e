"""`subtexel.upsample`."""

from __future__ import annotations

import copy
import math
import numbers
from dataclasses import dataclass, replace
from typing import Any, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import positive
from subtexel.filters.axis import Axis, lattice
from subtexel.filters.catalogue import Filter, anchor_of, kernel_defines
from subtexel.filters.depths import DepthBuffer, depth_operand, warn_if_misread
from subtexel.filters.kernel_files import FilterLike, lookup
from subtexel.filters.normals import normal_operand, normal_texture
from subtexel.filters.options import checked_weights
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.gpu.tiles import Tile, plan_tiles
from subtexel.grids.driver import Operation, perform
from subtexel.grids.formats import ColorCoding, vec4
from subtexel.grids.grid import Grid
from subtexel.grids.operands import Operand, Part, Streamed, operand
from subtexel.grids.samples import Samples
from subtexel.grids.windows import Window

UPSAMPLE_FILTERS = ("bilinear", "biquadratic", "bicubic")
TOLERANCE, REFINED_TOLERANCE = 0.1, 0.3

_TILE_PIXELS = 1 << 21
_HALO = (12, 12)  # low-resolution samples that a tile may read beyond its own, in all
_MOST_TAPS = 6


def can_upsample(kernel: Filter) -> bool:
    return not kernel.negative_lobes and kernel.taps <= _MOST_TAPS


def upsampling_kernel(filter: FilterLike | Filter, device: Device | None = None) -> Filter:
    kernel = lookup(filter, device, UPSAMPLE_FILTERS)
    if not can_upsample(kernel):
        raise ValueError(
            f"{kernel.name} cannot weigh its taps by depth: that needs a kernel that is never "
            f"negative, of at most {_MOST_TAPS} taps"
        )
    return kernel


@dataclass(frozen=True)
class UpsampleOptions:
    kernel: Filter
    tolerance: float = TOLERANCE
    refine: bool = False
    buffer: DepthBuffer | None = None
    sharpen: float = 0.0

    @classmethod
    def checked(
        cls,
        filter: FilterLike | Filter,
        refine: bool,
        tolerance: float | None,
        near: float | None,
        far: float | None,
        reversed_z: bool,
        sharpen: float,
    ) -> UpsampleOptions:
        kernel = upsampling_kernel(filter)
        default = REFINED_TOLERANCE if refine else TOLERANCE
        tolerance = default if tolerance is None else positive("tolerance", tolerance)
        if not isinstance(sharpen, numbers.Real):
            raise TypeError(f"sharpen must be a number, not {sharpen!r}")
        if not -1 <= float(sharpen) <= 1:
            raise ValueError(f"sharpen must be from -1 to 1, not {sharpen}")
        buffer = DepthBuffer.checked(near, far, reversed_z)
        return cls(kernel, tolerance, bool(refine), buffer, float(sharpen))


@overload
def upsample(
    low: ArrayLike,
    low_depth: Any,
    depth: Any,
    filter: FilterLike = ...,
    *,
    out: None = ...,
    **options: Any,
) -> NDArray[Any]: ...
@overload
def upsample(
    low: Grid,
    low_depth: Any,
    depth: Any,
    filter: FilterLike = ...,
    *,
    out: None = ...,
    **options: Any,
) -> Grid: ...
@overload
def upsample(
    low: Any,
    low_depth: Any,
    depth: Any,
    filter: FilterLike = ...,
    *,
    out: moderngl.Texture,
    **options: Any,
) -> moderngl.Texture: ...
def upsample(  # type: ignore[misc]
    low: ArrayLike | Grid | moderngl.Texture,
    low_depth: ArrayLike | Grid | moderngl.Texture,
    depth: ArrayLike | Grid | moderngl.Texture,
    filter: FilterLike = "biquadratic",
    *,
    low_normal: ArrayLike | Grid | moderngl.Texture | None = None,
    normal: ArrayLike | Grid | moderngl.Texture | None = None,
    refine: bool = False,
    sharpen: float = 0.0,
    tolerance: float | None = None,
    near: float | None = None,
    far: float | None = None,
    reversed_z: bool = False,
    weights: ArrayLike | Grid | moderngl.Texture | None = None,
    alpha: bool = False,
    linear: bool = False,
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """Enlarges a low-resolution effect without bleeding across depth edges.

    Args:
        low: The effect, as an array or a `Grid`. A sample that is NaN is discarded.
        low_depth: Its depth: positive distances in any unit, with inf for the sky and NaN for
            unknown.
        depth: The depth at the full resolution, which gives the result's shape.
        filter: "bilinear", "biquadratic", "bicubic", or a kernel file that is never negative.
        low_normal: The effect's normals, as `downsample_depth` picks them. With them, light does
            not blur across creases. They are unit vectors in any one space; unsigned integers run
            from -1 to 1, and a zero or NaN is unknown.
        normal: The normals at the full resolution.
        refine: Fits a plane through the taps, and looks further where none matches. It is more
            accurate, and costs about half as much again.
        sharpen: From -1, which smooths a noisy effect, to 1, which undoes the filter's blur. It is
            one more pass, at the low resolution.
        tolerance: The relative difference in depth, beyond the best tap's, at which a tap is
            dropped. The default is 0.1, or 0.3 with `refine`.
        near: The near plane's distance. With it, depths are a perspective depth buffer's, from 0 to
            1.
        far: The far plane's distance. The default is infinity.
        reversed_z: Whether the depth buffer's near plane is at 1.
        weights: A weight for each sample of `low`. One of 0 is discarded.
        alpha: Whether the last channel is straight alpha. Transparent colours then leave no fringe.
        linear: Whether the values are sRGB, to be filtered in linear light.
        out: With an attached device, a moderngl texture to fill and return. The inputs may then be
            textures too.
        device: The `Device` to draw on. The default is one that is opened on first use.

    Returns:
        The dtype of `low`; a `Grid` if that is one. It is NaN only where all the taps are
        discarded.
    """
    method = UpsampleOptions.checked(
        upsampling_kernel(filter, device), refine, tolerance, near, far, reversed_z, sharpen
    )
    as_texture = out is not None
    buffer = method.buffer
    source = operand("low", low, 2, alpha, linear, as_texture=as_texture)
    small = depth_operand("low_depth", low_depth, buffer, as_texture)
    full = depth_operand("depth", depth, buffer, as_texture)
    operation = Upsample(source, small, full, method, weights, low_normal, normal)
    if isinstance(small, Streamed) and not as_texture:
        warn_if_misread(small.value[..., 0], buffer)
    return perform(operation, out, device)


def check_shapes(low: tuple[int, ...], low_depth: tuple[int, ...], depth: tuple[int, ...]) -> None:
    if len(low) not in (2, 3) or low[:2] != low_depth:
        raise ValueError(
            f"low has shape {low} and low_depth {low_depth}; their rows and columns must match"
        )
    if low_depth[0] > depth[0] or low_depth[1] > depth[1]:
        raise ValueError(f"depth {depth} is smaller than low_depth {low_depth}; swap them?")


class Upsample(Operation):
    def __init__(
        self,
        low: Operand,
        low_depth: Operand,
        depth: Operand,
        method: UpsampleOptions,
        weights: Any = None,
        low_normal: Any = None,
        normal: Any = None,
    ) -> None:
        if any(isinstance(o.value, Grid) and len(o.shape) != 2 for o in (low, low_depth, depth)):
            raise ValueError("upsample works on grids of dim=2")
        check_shapes((*low.shape, *low.channel_axis), low_depth.shape, depth.shape)
        self.source, self.low_depth, self.depth, self.method = low, low_depth, depth, method
        self.weights = None if weights is None else checked_weights(weights, low.shape)
        if (low_normal is None) != (normal is None):
            raise ValueError("give both low_normal and normal; downsample_depth makes the first")
        given = ("low_normal", low_normal, low.shape), ("normal", normal, depth.shape)
        self.normals = [] if normal is None else [normal_operand(*each) for each in given]
        self.others = [low_depth, depth, self.weights, *self.normals]
        self.adds_holes = weights is not None
        self.shape = depth.shape
        self.axes = [Axis.between(n, m) for n, m in zip(low.shape, depth.shape, strict=True)]

    def tiles(self, gl: Session) -> list[Tile]:
        limit = min(gl.max_size, *(axis.widest_lattice for axis in self.axes))
        budget = _TILE_PIXELS // -(-self.source.channels // 4)
        return plan_tiles(self.shape, [axis.step for axis in self.axes], _HALO, limit, budget)

    def reach(self, gl: Session, tile: Tile) -> Window:
        radius = self.method.kernel.radius + self.method.refine + 2 * bool(self.method.sharpen)
        spans = (axis.reach(part, radius) for axis, part in zip(self.axes, tile, strict=True))
        return Window(tuple(spans), ("clamp", "clamp"))

    def anchor(self) -> Upsample | None:
        if not (self.method.refine or self.method.sharpen > 0):
            return None
        anchor, kernel = copy.copy(self), anchor_of(self.method.kernel)
        anchor.method = replace(self.method, kernel=kernel, sharpen=min(self.method.sharpen, 0))
        return anchor

    def draw(self, gl: Session, tile: Tile, parts: list[Part], results: list[Samples]) -> None:
        method, lows = self.method, [part.holding(gl, self.reach(gl, tile)) for part in parts]
        window, shape = lows[0].window(("clamp", "clamp")), lows[0].shape
        low_depth = self.low_depth.holding(gl, window)
        depth = self.depth.holding(gl, Window.of(tile))
        switches = {"WEIGHTS": self.weights is not None}
        switches["DEPTH_IN_ALPHA"] = self.weights is None and self.source.channels < 4
        shared: dict[str, Any] = {
            "low_depth": low_depth.texture,
            "depth_range": self._depth_range(low_depth),
            "unknown": 1e18 if method.buffer else 0.0,
        }
        if self.weights is not None:
            weights = self.weights.holding(gl, window)
            largest = weights.format.scaling.extent
            shared["weights"] = weights.converted(gl, largest, ColorCoding()).texture

        # Each part adds its holes to the guide, so that the last guide discards those of them all.
        values: list[Texture] = []
        for low in lows:
            values.append(gl.scratch(shape, 4))
            guides = [] if switches["DEPTH_IN_ALPHA"] else [gl.scratch(shape, 2)]
            targets = [values[-1], *guides]
            color = low.format.switches(low.channels)
            gl.draw("passes/guide.frag", switches | color, {"low": low.texture, **shared}, targets)
            shared |= {"low_depth": targets[-1], "depth_range": (0, 1)}

        shared |= lattice(self.axes, tile, lows[0].origin[:2]) | {
            "depth": depth.texture,
            "depth_range": self._depth_range(depth),
            "tolerance": method.tolerance,
            "falloff": math.log(2) / math.log1p(max(method.tolerance, 1e-6)),
        }
        for normal, part in zip(self.normals, (window, Window.of(tile)), strict=False):
            shared[normal.name], switches["NORMALS"] = normal_texture(gl, normal, part), True
        for low, texture, result in zip(lows, values, results, strict=True):
            if method.sharpen:
                texture = self._sharpened(gl, low, texture, shared, switches)
            output, writing = result.format.writing(low.format)
            defines = kernel_defines(method.kernel) | switches | low.format.switches(low.channels)
            defines |= {"REFINE": method.refine, "OUTPUT": output}
            uniforms = {"low": texture, "size": texture.size, **shared, **writing}
            gl.draw("passes/upsample.frag", defines, uniforms, result.texture)

    def _sharpened(
        self,
        gl: Session,
        low: Samples,
        values: Texture,
        shared: dict[str, Any],
        switches: dict[str, bool],
    ) -> Texture:
        method, scaling = self.method, low.format.scaling
        zero = np.clip(-np.divide(scaling.offset, scaling.scale), -1e30, 1e30)
        uniforms = shared | {
            "low": values,
            "size": values.size,
            "sharpen": method.sharpen,
            "zero": vec4(np.broadcast_to(zero, low.channels)),
        }
        target = gl.scratch(values.shape, 4)
        gl.draw("passes/sharpen.frag", kernel_defines(method.kernel) | switches, uniforms, target)
        return target

    def _depth_range(self, depth: Samples) -> tuple[float, float]:
        """The offset and scale from a depth map's texels to distances, or to 1 / distance."""
        scaling, buffer = depth.format.scaling, self.method.buffer
        scaling = buffer.scaling(scaling, depth.format.dtype) if buffer else scaling
        return float(np.ravel(scaling.offset)[0]), scaling.scale
