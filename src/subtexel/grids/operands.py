"""The inputs and outputs of a call that stays on the device: grids, and a host's textures."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import moderngl
import numpy as np

from subtexel.base.arguments import real_array
from subtexel.gpu.host import host_output, host_texture
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.grids.formats import FLOAT, NORMALISED, ColorCoding, TexelFormat
from subtexel.grids.grid import Grid, check_size, parts_of
from subtexel.grids.samples import Samples
from subtexel.grids.scaling import Scaling


def on_device(*values: object) -> bool:
    return any(isinstance(value, Grid | moderngl.Texture) for value in values)


def check_out(out: object, first: object, *others: object) -> None:
    """A result goes to `out`, or else is of the kind that the first input is."""
    inputs = (first, *others)
    if out is not None and any(value is out for value in inputs):
        raise ValueError("out is also an input; a pass cannot read the texture that it draws to")
    if out is None and not isinstance(first, Grid):
        if any(isinstance(value, moderngl.Texture) for value in inputs):
            raise ValueError("with a texture as input, pass out=, a texture for the result")
        if on_device(*others):
            raise ValueError("another input is a Grid, so the first must be one too: upload it")


def wrapped(texture: Texture, holes: bool | None = False) -> Samples:
    """A texture whose values are the numbers that a shader reads from it."""
    format = TexelFormat(FLOAT, FLOAT, Scaling(), ColorCoding(), holes)
    return Samples(
        texture, format, len(texture.shape), texture.channels, slice(0, texture.channels)
    )


def taken(
    gl: Session, name: str, value: Any, alpha: bool = False, linear: bool = False
) -> list[Samples]:
    """The samples of a grid, of a host's texture, or of an array that stands in for a texture."""
    if isinstance(value, Grid):
        parts = parts_of(name, value)
    elif isinstance(value, moderngl.Texture):
        texture = host_texture(gl, name, value)
        parts = [wrapped(texture, None if texture.holds_floats else False)]
        linear = linear and not texture.is_srgb  # the texture unit has decoded it
    else:
        array = real_array(name, value)
        array = array.astype(array.dtype.newbyteorder("="), copy=False)
        if array.ndim not in (2, 3) or np.atleast_3d(array).shape[2] > 4:
            raise ValueError(
                f"{name} must be an image of up to 4 channels, not shape {array.shape}"
            )
        with np.errstate(over="ignore"):
            texels = np.atleast_3d(array if array.dtype in NORMALISED else array.astype(FLOAT))
        parts = [
            wrapped(gl.upload(texels), texels.dtype == FLOAT and not np.isfinite(texels).all())
        ]

    had = parts[0].format.color
    if bool(alpha) <= had.alpha and bool(linear) <= had.linear:
        return parts
    if alpha and not had.alpha and len(parts) > 1:
        raise ValueError(f"{name} has over 4 channels, so alpha=True must be given to upload")
    dtype = parts[0].format.dtype
    color = ColorCoding.checked(parts[0].channels, dtype, alpha or had.alpha, linear or had.linear)
    return [part.converted(gl, color.white, color) for part in parts]


def channel_count(parts: list[Samples]) -> int:
    last = parts[-1].index
    return int(last.stop) if isinstance(last, slice) else last[-1] + 1


def results_for(
    gl: Session, out: Any, parts: list[Samples], shape: tuple[int, ...], holes: bool | None
) -> list[Samples]:
    """Where the result of each part goes: the host's texture `out`, or else a new one."""
    if out is None:
        check_size(gl, "the result", shape)
        return [part.like(gl, shape, holes) for part in parts]
    target = host_output(gl, "out", out, shape)
    if len(parts) > 1:
        raise ValueError(f"out holds 4 channels at most, and the result has {channel_count(parts)}")
    result, source = wrapped(target), parts[0].format
    white = np.iinfo(source.dtype).max if source.dtype.newbyteorder("=") in NORMALISED else 1.0
    encodes = _needs_encoding(parts[0], target)
    return [
        replace(
            result,
            format=replace(result.format, scaling=Scaling(scale=white), encodes_srgb=encodes),
        )
    ]


def _needs_encoding(source: Samples, target: Texture) -> bool:
    """Beside an sRGB texture, whole numbers hold encoded colour and floats hold linear colour."""
    if source.texture.is_srgb:
        return not target.holds_floats
    is_linear = source.format.dtype.kind == "f" and source.texture.holds_floats
    return target.is_srgb and is_linear and not source.format.color.linear
