"""One texture of samples, and the textures that shaders derive from it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.gpu.session import Session
from subtexel.gpu.switches import Switches
from subtexel.gpu.textures import Texture, renderable, with_opaque_alpha
from subtexel.grids.edges import edge_switches
from subtexel.grids.formats import FLOAT, Channels, ColorCoding, TexelFormat, count_of
from subtexel.grids.scaling import Scaling
from subtexel.grids.windows import Window

PREFILTER_RADIUS = 15
"""Samples that the prefilter reads on each side. The next would count for 7e-10."""

_KEPT_TEXTURES = 6  # derived textures that are cached for one owner
_FILLED_RINGS = 9
"""Rings of a hole that are filled before the prefilter. What lies deeper counts for under 1e-5."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Up to four channels of a grid. Every operation reads and writes these."""

    texture: Texture
    format: TexelFormat
    dim: int
    channels: int
    index: Channels
    """Which of the full grid's channels this texture holds."""
    owner: object = None
    """Derived textures last as long as this does, or else as long as the samples."""
    pack: int = 0
    """If 1 to 3: there are that many channels, and each row's numbers lie four to a texel."""

    origin: tuple[int, ...] = (0, 0, 0)
    """The index of the first sample along each axis, if this is a window of a larger grid."""
    whole: tuple[int, ...] | None = None
    """The shape of the full grid, if the texture is a window of it."""

    @classmethod
    def upload(
        cls, gl: Session, texels: NDArray[Any], format: TexelFormat, index: Channels, **place: Any
    ) -> Samples:
        """Uploads the channels `index` of encoded texels, to last until the scope ends."""
        part = texels[..., index]
        sent = with_opaque_alpha(part) if part.shape[-1] == 3 and part.dtype == np.uint8 else part
        texture = gl.upload(sent[None] if part.ndim == 2 else sent)
        return cls(texture, format[index], part.ndim - 1, part.shape[-1], index, **place)

    @classmethod
    def of(cls, texture: Texture, format: TexelFormat | None = None) -> Samples:
        """Wraps a texture. By default, its values are the numbers that a shader reads."""
        count, format = texture.channels, format or TexelFormat.plain()
        return cls(texture, format, len(texture.shape), count, slice(0, count))

    @classmethod
    def blank(
        cls,
        gl: Session,
        format: TexelFormat,
        index: Channels,
        shape: Sequence[int],
        packed: bool = False,
    ) -> Samples:
        """Allocates the channels `index` of a result. A packed result can only be read back."""
        count = count_of(index)
        pack = count % 4 if packed and not format.color.alpha else 0
        if pack:
            shape = (*shape[:-1], -(-shape[-1] * pack // 4))
        texture = gl.scratch(shape, 4 if pack else renderable(count), format.texel)
        return cls(texture, format, len(shape), count, index, pack=pack)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.texture.shape[-self.dim :]

    @property
    def stored(self) -> np.dtype[Any]:
        """The dtype whose precision a result needs."""
        return self.format.dtype if self.format.dtype != FLOAT else self.texture.dtype

    def holding(self, gl: Session, window: Window) -> Samples:
        """Returns these samples, which already cover the window. `Blocks.holding` uploads it."""
        return self

    def window(self, edges: tuple[str, ...]) -> Window:
        """The window of the full grid that this texture holds."""
        sides = zip(self.origin, self.shape, strict=False)
        return Window(tuple((start, start + size) for start, size in sides), edges)

    @property
    def at_an_end(self) -> list[bool]:
        """For each axis, whether the texture reaches either end of the full grid."""
        sides = zip(self.origin, self.shape, self.whole or self.shape, strict=False)
        return [start in (0, whole - size) for start, size, whole in sides]

    def beyond(self, edges: tuple[str, ...]) -> tuple[str, ...]:
        """The rules for the texture's own edges, where the grid has `edges`."""
        if self.whole is None:
            return edges
        sides = zip(edges, self.shape, self.whole, self.at_an_end, strict=True)
        return tuple(
            edge if size == whole or (edge == "constant" and ends) else "clamp"
            for edge, size, whole, ends in sides
        )

    def with_holes(self) -> Samples:
        """The same samples, marked as possibly having missing values."""
        return replace(self, format=replace(self.format, holes=True))

    def read(self, out: NDArray[Any]) -> None:
        """Reads the texture back into the channels `index` of `out`."""
        part = out[..., self.index]
        if self.format.is_direct and (self.pack or self.texture.channels == self.channels):
            self.texture.read(part)
        elif self.pack:
            self.format.decode(self.texture.read(np.empty(part.shape, FLOAT)), part)
        else:
            texels = self.texture.read()[..., : self.channels]
            self.format.decode(texels.reshape(part.shape), part)
        if isinstance(self.index, list):
            out[..., self.index] = part

    def converted(self, gl: Session, scale: float, color: ColorCoding) -> Samples:
        """The same values, rescaled so that a shader reads each as value / scale."""
        old = self.format
        format = TexelFormat(old.dtype, FLOAT, Scaling(scale=scale), color, old.holes)
        if format.matches(old):
            format = replace(format, texel=old.texel)
            return replace(self, format=format, owner=self.owner or self)

        def make() -> Texture:
            output, uniforms = format.writing(old)
            switches, uniforms["border"] = {"DIM": self.dim, "OUTPUT": output}, (0,) * self.dim
            return self._decoded(gl, switches, uniforms, self.shape)

        texture = self.derived(gl, ("converted", scale), make)
        return replace(self, texture=texture, format=format, owner=self.owner or self)

    def linear(
        self, gl: Session, edges: Sequence[str], fill: tuple[float, ...], border: tuple[int, ...]
    ) -> Texture:
        """The linear, premultiplied samples, padded by the edge rule with `border` at each end."""
        if not (self.format.color or any(border)):
            return self.texture

        def make() -> Texture:
            switches = edge_switches(edges) | self.format.switches(self.channels)
            switches["DIM"] = self.dim
            uniforms = {"border": border[::-1], "fill": fill}
            shape = [n + 2 * extra for n, extra in zip(self.shape, border, strict=True)]
            return self._decoded(gl, switches, uniforms, shape)

        return self.derived(gl, ("linear", _border_key(edges, fill, border)), make)

    def coefficients(
        self,
        gl: Session,
        pole: float,
        edges: Sequence[str],
        fill: tuple[float, ...],
        border: tuple[int, ...],
        holes: bool,
    ) -> Texture:
        """The coefficients of the B-spline through `linear`, by the prefilter with this pole."""
        beyond = [rule if not extra else "clamp" for rule, extra in zip(edges, border, strict=True)]

        def make() -> Texture:
            shape = [n + 2 * extra for n, extra in zip(self.shape, border, strict=True)]
            ping_pong = itertools.cycle([self._float_scratch(gl, shape) for _ in range(2)])
            # Where it can, the first pass adds the border itself, which saves a copy.
            direct = not (holes or self.format.color)
            source = self.texture if direct else self.linear(gl, edges, fill, border)

            def draw(name: str, switches: Switches, **uniforms: Any) -> Texture:
                uniforms |= {"source": source, "size": source.size[: self.dim]}
                gl.draw(name, switches | {"DIM": self.dim}, uniforms, target := next(ping_pong))
                return target

            for _ in range(_FILLED_RINGS * holes):
                source = draw("passes/fill_holes.frag", edge_switches(beyond))
            for axis, spacing in itertools.product(reversed(range(self.dim)), (1, 4)):
                extra = border if source is self.texture else (0,) * self.dim
                rules = [
                    edges[k] if extra[k] else beyond[k] if k == axis else "clamp"
                    for k in range(self.dim)
                ]
                source = draw(
                    "passes/prefilter.frag",
                    edge_switches(rules) | {"HOLES": holes},
                    stride=tuple(spacing * (k == axis) for k in reversed(range(self.dim))),
                    weights=_prefilter_weights(pole**spacing),
                    border=extra[::-1],
                    fill=fill,
                )
            return source

        key = ("coefficients", pole, holes, tuple(edges), _border_key(edges, fill, border))
        return self.derived(gl, key, make)

    def derived(
        self, gl: Session, key: Hashable, make: Callable[[], Texture], most: int = _KEPT_TEXTURES
    ) -> Texture:
        """The texture that `make` draws from these samples, cached under `key`."""
        return gl.cached(self.owner or self, (key, self.format.color, id(self.texture)), make, most)

    def _float_scratch(self, gl: Session, shape: Sequence[int]) -> Texture:
        return gl.scratch((1, *shape) if self.dim == 1 else shape, renderable(self.channels))

    def _decoded(
        self, gl: Session, switches: dict[str, Any], uniforms: dict[str, Any], shape: Sequence[int]
    ) -> Texture:
        target = self._float_scratch(gl, shape)
        uniforms = {"source": self.texture, "size": self.shape[::-1], **uniforms}
        gl.draw("passes/decode.frag", switches, uniforms, target)
        return target


def _border_key(edges: Sequence[str], fill: tuple[float, ...], border: tuple[int, ...]) -> str:
    """The cache key of a border. It is text, since a NaN fill would not equal itself."""
    return repr((tuple(edges), fill, border)) if any(border) else ""


def _prefilter_weights(z: float) -> tuple[float, ...]:
    """The outer weights of passes/prefilter.frag: the factors with the poles z and z², as one."""
    taps = np.convolve([z, 1 + z**2, z], [z**2, 0, 1 + z**4, 0, z**2])
    return tuple((taps / taps.sum())[4:].tolist())
