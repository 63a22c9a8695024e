"""`subtexel.Grid` and `subtexel.upload`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import choice, real_array
from subtexel.gpu.device import Device, is_open, resolve, run
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.grids.formats import ColorCoding, TexelFormat
from subtexel.grids.samples import Samples


class Grid:
    """Samples that stay on a device. `subtexel.upload` makes one.

    `resize`, `warp` and `upsample` return a Grid when given one, and `sample` reads from it. Its
    memory is freed by `release`, at the end of a `with` block, or when it is garbage collected.
    """

    _device: Device
    _shape: tuple[int, ...]
    _parts: list[Samples]
    _bits: list[Texture]
    """The array's own 32-bit words, where float32 cannot hold all of each value."""
    _dtype: np.dtype[Any]

    def __init__(self) -> None:
        raise TypeError("subtexel.upload makes a Grid")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array that `read` returns."""
        return self._shape

    @property
    def dtype(self) -> np.dtype[Any]:
        """The dtype of the array that `read` returns."""
        return self._dtype

    @property
    def nbytes(self) -> int:
        """The size in bytes of the grid's textures, or 0 once they are released."""
        if not is_open(self._device):
            return 0
        return sum(part.texture.nbytes for part in self._parts) + sum(t.nbytes for t in self._bits)

    def read(self) -> NDArray[Any]:
        """The samples as a new array."""

        def job(gl: Session) -> NDArray[Any]:
            parts = parts_of("this grid", self)
            if self._bits:
                words = np.concatenate([texture.read() for texture in self._bits], -1)
                count = int(np.prod(self.shape[parts[0].dim :])) * self.dtype.itemsize // 4
                return np.ascontiguousarray(words[..., :count]).view(self.dtype).reshape(self.shape)
            out = np.empty(self.shape, self.dtype)
            for part in parts:
                part.read(out.reshape(*part.shape, -1))
            return out

        return run(device_of(None, **{"this grid": self}), job)

    def release(self) -> None:
        """Frees the grid's textures. The grid cannot be used afterwards."""

        def job(gl: Session) -> None:
            for owner in (self, *self._parts):
                gl.free(owner)

        if self._parts and is_open(self._device):
            run(self._device, job)
        self._parts, self._bits = [], []

    def __enter__(self) -> Grid:
        return self

    def __exit__(self, *error: object) -> None:
        self.release()

    if not TYPE_CHECKING:  # or a type checker would take it for an array

        def __array__(self, *args: object, **options: object) -> NoReturn:
            raise TypeError("a Grid is on its device; call its read() for an array")

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Grid cannot be copied or pickled; call its read() for an array")

    def __repr__(self) -> str:
        return f"<subtexel.Grid {self.shape} {self.dtype}{'' if self.nbytes else ', released'}>"


def upload(
    array: ArrayLike,
    *,
    dim: int = 2,
    alpha: bool = False,
    linear: bool = False,
    device: Device | None = None,
) -> Grid:
    """Copies an array to a device, so that many calls can use it without copying it again.

    `alpha` and `linear` hold for every call on the grid, and on its results.

    Args:
        array: The samples.
        dim: How many of the first axes are the grid's: 1, 2 or 3. One more is channels.
        alpha: Whether the last channel is straight alpha. Transparent colours then leave no fringe.
        linear: Whether the values are sRGB, to be filtered in linear light.
        device: The `Device` to draw on. The default is one that is opened on first use.
    """
    data, dim = real_array("array", array), int(choice("dim", dim, (1, 2, 3)))
    if data.ndim - dim not in (0, 1):
        raise ValueError(
            f"an array of shape {data.shape} is not a grid of dim={dim}, with or without channels"
        )
    values = data.reshape(*data.shape[:dim], -1)
    color = ColorCoding.checked(values.shape[-1], data.dtype, alpha, linear)
    device = resolve(device)

    def job(gl: Session) -> Grid:
        check_size(gl, "the array", data.shape[:dim])
        format = TexelFormat.of(values, color)
        texels, bits = format.encode(values), []
        parts = [Samples.upload(gl, texels, format, at) for at in color.groups(values.shape[-1])]
        if not format.is_lossless:
            words = np.ascontiguousarray(values[None] if dim == 1 else values).view(np.uint32)
            if words.shape[-1] % 4 == 3:  # GPUs need not render to three channels
                words = np.concatenate([words, words[..., :1]], -1)
            bits = [gl.upload(words[..., at]) for at in ColorCoding().groups(words.shape[-1])]
        return as_grid(gl, device, data.shape, parts, bits)

    return run(device, job)


def check_size(gl: Session, what: str, shape: Sequence[int]) -> None:
    limit = gl.max_size_3d if len(shape) == 3 else gl.max_size
    if max(shape) > limit:
        raise DeviceError(
            f"{what} is {' x '.join(map(str, shape))}, and a Grid on this device has at most "
            f"{limit} samples a side; pass an array instead, which is done in tiles"
        )


def as_grid(
    gl: Session,
    device: Device,
    shape: tuple[int, ...],
    parts: Sequence[Samples],
    bits: Sequence[Texture] = (),
) -> Grid:
    """A grid that takes over these scratch textures."""
    grid = Grid.__new__(Grid)
    grid._device, grid._shape, grid._dtype = device, shape, parts[0].format.dtype
    grid._parts, grid._bits = [replace(part, owner=None) for part in parts], list(bits)
    gl.keep(grid, [*(part.texture for part in parts), *bits])
    return grid


def parts_of(name: str, grid: Grid) -> list[Samples]:
    if not grid._parts:
        raise ValueError(f"{name} has been released")
    return grid._parts


def bits_of(grid: Grid) -> list[Texture]:
    return grid._bits


def device_of(device: Device | None, **inputs: object) -> Device:
    """The device that a call runs on: `device` if given, or else that of its Grid inputs."""
    for name, value in inputs.items():
        if isinstance(value, Grid):
            parts_of(name, value)
            if not is_open(value._device):
                raise DeviceError(f"the device of {name} has been released")
            if resolve(device := device or value._device) is not value._device:
                raise ValueError(
                    f"{name} is on another device; read() it, and upload it to this one"
                )
    return resolve(device)
