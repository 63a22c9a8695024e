"""An operation's inputs: arrays and files, uploaded in windows, and data already on the device."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import real_array
from subtexel.gpu.host import host_texture
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.grids.formats import FLOAT, NORMALISED, Channels, ColorCoding, TexelFormat, count_of
from subtexel.grids.grid import Grid, parts_of
from subtexel.grids.samples import PREFILTER_RADIUS, Samples
from subtexel.grids.scaling import Scaling, extremes
from subtexel.grids.windows import Sliceable, Window

_MOST_AT_ONCE = 1 << 27  # values in one upload
_SLAB_VALUES = 1 << 23  # read at a time, when a file is scanned for its range


class Operand(ABC):
    """One input of an operation, which can be described and checked without a device."""

    name: str
    value: Any
    """The input as the caller gave it."""
    shape: tuple[int, ...]
    """The input's shape, without the channels."""
    channels: int
    channel_axis: tuple[int, ...]
    """What a result's shape ends with: nothing, if the input has no axis for its channels."""
    color: ColorCoding

    @abstractmethod
    def parts(self, gl: Session, window: Window) -> list[Part]:
        """Each group of up to four channels, with at least the samples of `window`."""

    def holding(self, gl: Session, window: Window) -> Samples:
        """Samples that cover `window`, for an input of up to four channels."""
        return self.parts(gl, window)[0].holding(gl, window)

    def __str__(self) -> str:
        if isinstance(self.value, Grid):
            return f"a grid of dim={len(self.shape)}"
        return f"an array of shape {(*self.shape, *self.channel_axis)}"


class Resident(Operand):
    """An input that is already on the device: a Grid, a host's texture, or Samples."""

    def __init__(
        self,
        name: str,
        value: Grid | moderngl.Texture | Samples,
        alpha: bool = False,
        linear: bool = False,
    ) -> None:
        self.name, self.value, self._requested = name, value, (bool(alpha), bool(linear))
        if isinstance(value, moderngl.Texture):
            self.shape, self.channel_axis = value.size[::-1], (value.components,)
            self.color = ColorCoding()
        else:
            first = parts_of(name, value)[0] if isinstance(value, Grid) else value
            self.shape, self.color = first.shape, first.format.color
            is_grid = isinstance(value, Grid)
            self.channel_axis = value.shape[first.dim :] if is_grid else (first.channels,)
        self.channels = math.prod(self.channel_axis)
        if alpha and not self.color.alpha and self.channels > 4:
            raise ValueError(f"{name} has over 4 channels, so alpha=True must be given to upload")

    def parts(self, gl: Session, window: Window) -> list[Part]:
        value, (alpha, linear), existing = self.value, self._requested, self.color
        if isinstance(value, moderngl.Texture):
            texture = host_texture(gl, self.name, value)
            holes = None if texture.holds_floats else False
            found = [Samples.of(texture, TexelFormat.plain(holes))]
            linear = linear and not texture.is_srgb  # the texture unit has decoded it
        else:
            found = parts_of(self.name, value) if isinstance(value, Grid) else [value]
        if alpha <= existing.alpha and linear <= existing.linear:
            return [*found]
        dtype = found[0].format.dtype
        color = ColorCoding.checked(
            self.channels, dtype, alpha or existing.alpha, linear or existing.linear
        )
        return [part.converted(gl, color.white, color) for part in found]


class Streamed(Operand):
    """An array or a file with a channel axis. Each window is uploaded when it is wanted.

    dtype: of results, if not the grid's own.
    format: how values are held, if that is not to be worked out from each window.
    floats: rules out a texture of normalised integers.
    most: the most values that are uploaded together. A larger window is given as blocks.
    """

    def __init__(
        self,
        name: str,
        grid: Sliceable,
        color: ColorCoding | None = None,
        *,
        has_channel_axis: bool = True,
        dtype: np.dtype[Any] | None = None,
        format: TexelFormat | None = None,
        floats: bool = False,
        most: int | None = None,
    ) -> None:
        self.name, self.value, self.color = name, grid, color or ColorCoding()
        self.shape, self.channels = tuple(grid.shape[:-1]), grid.shape[-1]
        self.channel_axis = (self.channels,) if has_channel_axis else ()
        self.dtype, self._format, self._floats = dtype or grid.dtype, format, floats
        self.most = most or _MOST_AT_ONCE
        self._scanned: dict[Window, TexelFormat] = {}
        self.is_reused = False
        """Whether several operations read it, so that an upload of all of it should be `kept`."""

    def fits(self, gl: Session, window: Window) -> bool:
        """Whether the window can be uploaded at once, with room left for a border."""
        sides = [stop - start for start, stop in window.held(self.shape)]
        return (
            max(sides) <= longest_side(gl, len(sides))
            and math.prod(sides) * self.channels <= self.most
        )

    def parts(self, gl: Session, window: Window) -> list[Part]:
        groups = self.color.groups(self.channels)
        if not self.fits(gl, window):
            if window not in self._scanned:
                format = self._format or self._format_of(self._extremes(window), window)
                self._scanned = {window: format}
            return [Blocks(self.value, self._scanned[window], index) for index in groups]
        if self.is_reused and len(groups) == 1 and window.is_all_of(self.shape):
            return [self.kept(gl)]
        values = window.read(self.value)
        format = self._format or self._format_of(values, window)
        texels, place = format.encode(values), _place(window, self.shape)
        return [Samples.upload(gl, texels, format, index, **place) for index in groups]

    def kept(self, gl: Session) -> Samples:
        """A whole image of up to four channels, uploaded once and cached on this operand."""
        format, index = self._whole_format, slice(0, self.channels)

        def upload() -> Texture:
            texels = format.encode(Window.whole(self.shape).read(self.value))
            return Samples.upload(gl, texels, format, index).texture

        return Samples(gl.cached(self, "whole", upload), format, 2, self.channels, index, self)

    @cached_property
    def _whole_format(self) -> TexelFormat:
        whole = Window.whole(self.shape)
        return self._format or self._format_of(self._extremes(whole), whole)

    def _format_of(self, values: NDArray[Any], window: Window) -> TexelFormat:
        fill = window.fill if "constant" in window.edges else None
        format = TexelFormat.of(values, self.color, self.dtype, fill)
        return replace(format, texel=FLOAT) if self._floats else format

    def _extremes(self, window: Window) -> NDArray[Any]:
        """Values with the same range and holes as the window. A file is scanned in slabs."""
        if isinstance(self.value, np.ndarray):
            return window.read(self.value)
        if self.value.dtype == self.dtype and self.dtype.kind != "f" and self.dtype.itemsize <= 2:
            return np.zeros((1, self.channels), self.dtype)  # their format is always the same
        (start, stop), *rest = window.held(self.shape)
        row = self.channels * math.prod(high - low for low, high in rest)
        rows = max(_SLAB_VALUES // row, 1)
        slabs = (((at, min(at + rows, stop)), *rest) for at in range(start, stop, rows))
        return np.concatenate([extremes(replace(window, spans=s).read(self.value)) for s in slabs])


@dataclass(frozen=True, eq=False)
class Blocks:
    """Up to four channels of a grid that is too large to upload, so a draw asks for its blocks."""

    grid: Sliceable
    whole_format: TexelFormat
    """The format of all the grid's channels."""
    index: Channels

    @property
    def format(self) -> TexelFormat:
        return self.whole_format[self.index]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.grid.shape[:-1])

    def holding(self, gl: Session, window: Window) -> Samples:
        texels, place = self.whole_format.encode(window.read(self.grid)), _place(window, self.shape)
        return Samples.upload(gl, texels, self.whole_format, self.index, **place)


Part = Samples | Blocks


class OnePart(Operand):
    """A part of one operation's input, as the input of another."""

    def __init__(self, part: Part) -> None:
        self.name, self.value, self.shape, self.color = "part", part, part.shape, part.format.color
        self.channels = count_of(part.index)

    def parts(self, gl: Session, window: Window) -> list[Part]:
        return [self.value]


def _place(window: Window, shape: tuple[int, ...]) -> dict[str, Any]:
    return {"origin": tuple(start for start, _ in window.held(shape)), "whole": shape}


def longest_side(gl: Session, dim: int = 2) -> int:
    """The longest side that a window may have, leaving room for a prefilter's border."""
    limit = gl.max_size_3d if dim == 3 else gl.max_size
    return limit - min(2 * PREFILTER_RADIUS, limit // 2)


def on_device(value: object) -> bool:
    return isinstance(value, Grid | moderngl.Texture)


def operand(
    name: str,
    value: Any,
    dim: int = 2,
    alpha: bool = False,
    linear: bool = False,
    *,
    as_texture: bool = False,
    **options: Any,
) -> Operand:
    """Wraps a caller's array, Grid or texture. The operation checks that its shape has `dim` axes.

    With `as_texture`, an array stands in for a host's texture, so integers run from 0 to 1.
    The other `options` are those of `Streamed`.
    """
    if on_device(value):
        return Resident(name, value, alpha, linear)
    array = real_array(name, value)
    has_channel_axis = array.ndim > dim
    grid = array if has_channel_axis else array[..., None]
    if as_texture:
        if grid.ndim != 3 or grid.shape[2] > 4:
            raise ValueError(
                f"{name} must be an image of up to 4 channels, not shape {array.shape}"
            )
        with np.errstate(over="ignore"):
            texel = grid.dtype.newbyteorder("=")
            grid = grid.astype(texel if texel in NORMALISED else FLOAT, copy=False)
        color = ColorCoding.checked(grid.shape[2], FLOAT, alpha, linear)
        holes = grid.dtype == FLOAT and not np.isfinite(grid).all()
        format = TexelFormat(FLOAT, grid.dtype, Scaling(), color, holes)
        return Streamed(name, grid, color, format=format)
    color = ColorCoding.checked(grid.shape[-1], grid.dtype, alpha, linear)
    return Streamed(name, grid, color, has_channel_axis=has_channel_axis, **options)
