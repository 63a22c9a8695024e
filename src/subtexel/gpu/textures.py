"""Textures to and from arrays. Array row 0 is texture row 0."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from subtexel.gpu.state import State

# uint8 and uint16 read as 0 to 1 in a shader; uint32 reads as itself.
_FORMATS: dict[np.dtype[Any], str] = {
    np.dtype("uint8"): "f1",
    np.dtype("uint16"): "nu2",
    np.dtype("float32"): "f4",
    np.dtype("uint32"): "u4",
}

_DTYPES = {code: dtype for dtype, code in _FORMATS.items()}
_FLOAT: np.dtype[Any] = np.dtype(np.float32)


class Texture:
    """A 2-D or 3-D texture, with `shape` in array order."""

    def __init__(self, state: State, handle: Any) -> None:
        self._state, self.handle = state, handle
        self.shape: tuple[int, ...] = tuple(handle.size[::-1])
        self.channels: int = handle.components
        self.nbytes = math.prod(self.shape) * self.channels * int(handle.dtype[-1])
        self.dtype = _DTYPES.get(handle.dtype, _FLOAT)
        """The component type, or float32 for any format that we do not make ourselves."""
        self.holds_floats = handle.dtype in ("f2", "f4")
        self.is_srgb = False
        """Whether a shader reads its colours decoded, as only a host's texture may be."""
        self.steady_job = 0
        """The number of the job that last took it as scratch, if that was a steady one."""

    @classmethod
    def create(
        cls, state: State, shape: tuple[int, ...], channels: int, dtype: DTypeLike
    ) -> Texture:
        state.for_transfers()
        state.raw.counts["allocations"] += 1
        make: Any = state.raw.context.texture if len(shape) == 2 else state.raw.context.texture3d
        return cls(state, make(shape[::-1], channels, dtype=_FORMATS[np.dtype(dtype)]))

    @property
    def size(self) -> tuple[int, ...]:
        """The shape in GL's order."""
        return self.shape[::-1]

    @property
    def holds_bits(self) -> bool:
        return bool(self.handle.dtype == "u4")

    def write(self, array: NDArray[Any]) -> None:
        # moderngl checks only the byte count, which a wrong dtype or byte order would pass.
        if _FORMATS.get(array.dtype) != self.handle.dtype:
            raise TypeError(f"cannot upload {array.dtype} to a {self.handle.dtype} texture")
        self._state.for_transfers()
        self._state.raw.counts["uploads"] += 1
        self.handle.write(np.ascontiguousarray(array))

    def write_mips(self, levels: Sequence[NDArray[Any]]) -> None:
        """Uploads mip levels 1 and up."""
        self._state.for_transfers()
        self.handle.build_mipmaps(0, len(levels))  # moderngl's only way to allocate them
        for number, level in enumerate(levels, 1):
            self.handle.write(np.ascontiguousarray(level), level=number)

    def build_mips(self) -> None:
        """Has the driver generate the mip levels, by averaging."""
        self._state.for_transfers()
        self.handle.build_mipmaps()

    def read(self, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Reads the texels back, with a channel axis. A narrower `out` gets each row's start."""
        dtype = _DTYPES[self.handle.dtype]
        shape = (*self.shape, self.channels)
        count = math.prod(shape)
        if out is not None and out.size == count and out.dtype == dtype and out.flags.c_contiguous:
            texels = out
        else:
            texels = np.empty(shape, dtype)
        self._state.for_transfers()
        self._state.raw.counts["readbacks"] += 1
        self.handle.read_into(texels)
        if out is None or out is texels:
            return texels
        rows = texels.reshape(*self.shape[:-1], -1)
        out[...] = rows[..., : math.prod(out.shape[-2:])].reshape(out.shape)
        return out

    def release(self) -> None:
        self.handle.release()


class Pool:
    """Spare textures, oldest first. `trim` brings them within a count and a size."""

    def __init__(self, count: int, nbytes: int) -> None:
        self._max_count, self._max_bytes = count, nbytes
        self._keys: list[Hashable] = []
        self._textures: list[Texture] = []
        self._bytes = 0

    def _remove(self, index: int) -> Texture:
        del self._keys[index]
        self._bytes -= self._textures[index].nbytes
        return self._textures.pop(index)

    def take(self, key: Hashable) -> Texture | None:
        """Removes and returns a texture whose (shape, channels, dtype) is `key`, if any."""
        return self._remove(self._keys.index(key)) if key in self._keys else None

    def give(self, texture: Texture) -> None:
        self._keys.append((texture.shape, texture.channels, texture.dtype))
        self._textures.append(texture)
        self._bytes += texture.nbytes

    def trim(self, sparing: int | None = None) -> None:
        """Releases the oldest until within the limits, but none of the steady job `sparing`."""
        index = 0
        while index < len(self._keys) and (
            len(self._keys) > self._max_count or self._bytes > self._max_bytes
        ):
            if self._textures[index].steady_job == sparing:
                index += 1
            else:
                self._remove(index).release()

    def clear(self) -> None:
        while self._keys:
            self._remove(0).release()


@dataclass(frozen=True)
class Filtered:
    """A texture read through the texture unit's linear filter. `edges` are in GL's order."""

    texture: Texture
    edges: tuple[str, ...] = ()
    fill: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    anisotropy: int = 0
    """0 reads level 0 alone. 1 reads the mip levels too, and more does so anisotropically."""


def renderable(channels: int) -> int:
    """The channel count for a render target: GPUs need not support rendering to three."""
    return 4 if channels == 3 else channels


def with_opaque_alpha(rgb: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Pads RGB bytes to RGBA. A driver would do it byte by byte, and take three times as long."""
    rgba = np.empty((*rgb.shape[:-1], 4), np.uint8)
    packed, words = np.ascontiguousarray(rgb).reshape(-1), rgba.reshape(-1).view("<u4")
    overlapping: NDArray[Any] = np.ndarray(len(words) - 1, "<u4", packed.data, strides=(3,))
    np.bitwise_or(overlapping, np.uint32(0xFF000000), out=words[:-1])
    rgba.reshape(-1)[-4:] = (*packed[-3:], 255)
    return rgba
