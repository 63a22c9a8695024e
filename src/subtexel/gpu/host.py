"""Taking a host program's textures as inputs and outputs."""

from __future__ import annotations

from typing import Any

import moderngl

from subtexel.gpu.internals import is_released, is_same
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture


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


def host_output(gl: Session, name: str, value: Any, shape: tuple[int, ...]) -> Texture:
    target = host_texture(gl, name, value)
    if target.shape != shape:
        raise ValueError(f"{name} has (rows, columns) {target.shape}, but the result has {shape}")
    return target
