"""How an array's values are held in a texture, and what they mean."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.gpu.switches import Output, Switches
from subtexel.grids.scaling import Scaling, store

FLOAT = np.dtype(np.float32)
NORMALISED = (np.dtype(np.uint8), np.dtype(np.uint16))
"""The dtypes that a texture holds as normalised integers, which a shader reads as 0 to 1."""

Channels = slice | list[int]


@dataclass(frozen=True)
class ColorCoding:
    """What sampling/color.glsl must undo before a filter, and do again after it."""

    alpha: bool = False
    linear: bool = False
    white: int = 1
    """The value that means 1."""

    @classmethod
    def checked(cls, channels: int, dtype: np.dtype[Any], alpha: bool, linear: bool) -> ColorCoding:
        if not (alpha or linear):
            return cls()
        if alpha and channels < 2:
            raise ValueError("alpha=True needs colour channels and then an alpha channel")
        if dtype.kind in "iu" and dtype.itemsize > 2:
            raise TypeError(
                f"alpha and linear need to know white: use uint8, uint16 or floats, not {dtype}"
            )
        return cls(bool(alpha), bool(linear), np.iinfo(dtype).max if dtype.kind in "iu" else 1)

    def __bool__(self) -> bool:
        return self.alpha or self.linear

    def groups(self, channels: int) -> list[Channels]:
        """The channels of each texture. One holds four at most, and each needs any alpha."""
        if self.alpha and channels > 4:
            last = channels - 1
            return [[*range(start, min(start + 3, last)), last] for start in range(0, last, 3)]
        return [slice(start, min(start + 4, channels)) for start in range(0, channels, 4)]


@dataclass(frozen=True)
class TexelFormat:
    dtype: np.dtype[Any]
    """The values' dtype, as the user gives and gets them."""
    texel: np.dtype[Any]
    """The texture's dtype: float32, or one of NORMALISED."""
    scaling: Scaling
    """Maps what a shader reads to the values."""
    color: ColorCoding
    holes: bool | None
    """Whether any sample may be missing. None if only a look at the texture can tell."""
    output: Output | None = None
    """Output.SRGB or Output.LINEAR, for results that are written so."""

    @classmethod
    def plain(cls, holes: bool | None = False, scaling: Scaling | None = None) -> TexelFormat:
        """The format of floats with no colour coding."""
        return cls(FLOAT, FLOAT, scaling or Scaling(), ColorCoding(), holes)

    @classmethod
    def linear(cls, holes: bool | None) -> TexelFormat:
        """The format of an intermediate result: a filter's sums, in its source's texel units."""
        return replace(cls.plain(holes), output=Output.LINEAR)

    @classmethod
    def of(
        cls,
        values: NDArray[Any],
        color: ColorCoding,
        dtype: np.dtype[Any] | None = None,
        fill: NDArray[Any] | None = None,
    ) -> TexelFormat:
        """Picks the format for `values` (channels last) and any `fill`. Results are of `dtype`."""
        dtype = dtype or values.dtype
        if (
            values.dtype == dtype
            and dtype in NORMALISED
            and color.white in (1, np.iinfo(dtype).max)
        ):
            return cls(dtype, dtype, Scaling(scale=np.iinfo(dtype).max), color, False)
        if color or (dtype.kind != "f" and dtype.itemsize <= 2):
            # Colours and integers mean something only while zero stays in its place.
            found = Scaling.of(values, keep_zero=True) if values.dtype.kind == "f" else Scaling()
            scaling = Scaling(0.0, color.white if color else found.scale, found.has_holes)
        else:
            scaling = Scaling.of_channels(values, fill)
        return cls(dtype, FLOAT, scaling, color, scaling.has_holes)

    def __getitem__(self, channels: Channels) -> TexelFormat:
        if isinstance(self.scaling.offset, float):
            return self
        return replace(self, scaling=replace(self.scaling, offset=self.scaling.offset[channels]))

    def for_result(self, holes: bool | None) -> TexelFormat:
        """The format of a filtered result. One with `holes` needs floats, to hold NaN."""
        if self.dtype not in NORMALISED:
            return self if holes == self.holes else replace(self, holes=holes)
        scaling = Scaling(scale=np.iinfo(self.dtype).max)
        return TexelFormat(self.dtype, FLOAT if holes else self.dtype, scaling, self.color, holes)

    @property
    def is_lossless(self) -> bool:
        """Whether every bit of the values comes back from the texture."""
        return self.dtype.itemsize < 4 or (self.dtype == FLOAT and self.scaling.is_identity)

    def encode(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.texel != FLOAT:
            return values
        with np.errstate(over="ignore", invalid="ignore"):
            texels = self.scaling.encode(values)
        if self.holes and self.color.alpha and values.shape[-1] > 4:
            # A shader sees one texture at a time, so alpha tells it of the gaps in the others.
            texels = texels.copy()
            texels[~np.isfinite(texels).all(-1) & (texels[..., -1] != 0), -1] = np.nan
        return texels

    @property
    def is_direct(self) -> bool:
        """Whether a texture's numbers are the values themselves."""
        return self.texel != FLOAT or (self.dtype == FLOAT and self.scaling.is_identity)

    def decode(self, texels: NDArray[Any], out: NDArray[Any]) -> None:
        small = self.dtype.kind != "f" and self.dtype.itemsize <= 2
        if self.is_direct or (small and self.scaling.is_identity and not self.holes):
            out[...] = texels  # passes/output.glsl has rounded them
        else:
            store(self.scaling.decode(texels), out)
            if self.holes and self.dtype.kind == "f":  # an infinity is no overflow
                np.copyto(out, texels, "same_kind", np.isinf(texels))

    def switches(self, channels: int) -> Switches:
        """The switches of sampling/color.glsl."""
        return {"ALPHA": channels - 1 if self.color.alpha else 0, "LINEAR": self.color.linear}

    def from_texels_of(self, other: TexelFormat) -> tuple[float, tuple[float, ...]]:
        """The scale and offset that turn the texels of `other` into these."""
        new, old = self.scaling, other.scaling
        shift = (old.offset - new.offset) / new.scale
        return old.scale / new.scale, (shift,) * 4 if isinstance(shift, float) else vec4(shift)

    def matches(self, other: TexelFormat) -> bool:
        """Whether the same texel means the same value."""
        return self.from_texels_of(other) == (1, (0, 0, 0, 0)) and not self.output

    def writing(self, source: TexelFormat) -> tuple[Output, dict[str, Any]]:
        """OUTPUT and the uniforms of passes/output.glsl, to write `source`'s texels as these."""
        scale, offset = self.from_texels_of(source)
        uniforms: dict[str, Any] = {"output_scale": scale, "output_offset": offset}
        if self.output:
            return self.output, uniforms if self.output == Output.SRGB else {}
        if self.dtype.kind == "f" or self.texel != FLOAT:
            return Output.SCALED if scale != 1 or any(offset) else Output.SAME, uniforms
        if self.dtype.kind == "b":  # a half counts as true, even if it is a few ULP short
            return Output.ROUNDED, uniforms | {"whole": (1, 0, 1, 1), "output_offset": (1e-6,) * 4}
        limits, origin = np.iinfo(self.dtype), self.scaling.offset
        steps = (limits.min - np.max(origin), limits.max - np.min(origin))
        return Output.ROUNDED, uniforms | {
            "whole": (self.scaling.scale, *map(float, steps), 1 / self.scaling.scale)
        }


def vec4(values: ArrayLike) -> tuple[float, ...]:
    return (*np.ravel(values).tolist(), 0.0, 0.0, 0.0)[:4]


def count_of(channels: Channels) -> int:
    return len(channels) if isinstance(channels, list) else int(channels.stop - channels.start)
