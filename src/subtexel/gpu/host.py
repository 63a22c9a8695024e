"""Taking a host program's textures as inputs and outputs."""

from __future__ import annotations

from typing import Any

import moderngl
import numpy as np

from subtexel.base.arguments import real_array
from subtexel.gpu.internals import is_released, is_same
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture


def on_textures(out: object, *inputs: object) -> bool:
    """Whether a call stays on the GPU. Its result then needs a texture of the caller's."""
    if out is None and any(isinstance(value, moderngl.Texture) for value in inputs):
        raise ValueError("with a texture as input, pass out=, a texture for the result")
    if out is not None and any(value is out for value in inputs):
        raise ValueError("out is also an input; a pass cannot read the texture that it draws to")
    return out is not None


def host_texture(gl: Session, name: str, value: Any) -> Texture:
    if not isinstance(value, moderngl.Texture):
        raise TypeError(f"{name} must be a moderngl.Texture, not {type(value).__name__}")
    if not is_same(value.ctx, gl.context):
        raise ValueError(f"{name} is from another context; pass device=Device.attach(its context)")
    if is_released(value):
        raise ValueError(f"{name} has been released")
    if value.samples or value.dtype[0] in "iu":
        raise ValueError(f"{name} must hold floats or normalised integers, and not be multisampled")
    return gl.borrow(value)


def host_input(gl: Session, name: str, value: Any) -> Texture:
    """A host's texture, or an array uploaded in its place."""
    if isinstance(value, moderngl.Texture):
        return host_texture(gl, name, value)
    array = real_array(name, value)
    if array.ndim not in (2, 3) or np.atleast_3d(array).shape[2] > 4:
        raise ValueError(f"{name} must be an image of up to 4 channels, not shape {array.shape}")
    native = array.dtype in (np.uint8, np.uint16)
    return gl.upload(np.atleast_3d(array if native else array.astype(np.float32)))


def host_output(gl: Session, name: str, value: Any, shape: tuple[int, ...]) -> Texture:
    target = host_texture(gl, name, value)
    if target.shape != shape:
        raise ValueError(f"{name} has (rows, columns) {target.shape}, but the result has {shape}")
    return target
