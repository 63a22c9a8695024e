"""Taking a host program's textures as inputs and outputs."""

from __future__ import annotations

import ctypes
import weakref
from typing import Any

import moderngl

from subtexel.gpu.constants import GL, SRGB_FORMATS
from subtexel.gpu.internals import is_released, is_same
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture

_formats: weakref.WeakKeyDictionary[moderngl.Texture, list[int]] = weakref.WeakKeyDictionary()


def _format_of(gl: Session, handle: moderngl.Texture) -> list[int]:
    """A texture's internal format and component type. moderngl knows only how it was uploaded."""
    if handle not in _formats:
        gl.state.for_binding(0, 2)
        handle.use(0)
        names = (GL.TEXTURE_INTERNAL_FORMAT, GL.TEXTURE_RED_TYPE)
        found = [(ctypes.c_int * 1)() for _ in names]
        for name, value in zip(names, found, strict=True):
            gl.raw.call("glGetTexLevelParameteriv", GL.TEXTURE_2D, 0, name, value)
        _formats[handle] = [value[0] for value in found]
    return _formats[handle]


def host_texture(gl: Session, name: str, value: Any) -> Texture:
    """Checks and wraps a host's texture, which the host still owns and must release."""
    if not isinstance(value, moderngl.Texture):
        raise TypeError(f"{name} must be a moderngl.Texture, not {type(value).__name__}")
    if not is_same(value.ctx, gl.context):
        raise ValueError(f"{name} is from another context; pass device=Device.attach(its context)")
    if is_released(value):
        raise ValueError(f"{name} has been released")
    if value.samples or _format_of(gl, value)[1] in (GL.INT, GL.UNSIGNED_INT):
        raise ValueError(f"{name} must hold floats or normalised integers, and not be multisampled")
    texture, (internal, component_type) = Texture(gl.state, value), _format_of(gl, value)
    texture.holds_floats |= component_type == GL.FLOAT
    texture.is_srgb = internal in SRGB_FORMATS
    return texture


def host_output(gl: Session, name: str, value: Any, shape: tuple[int, ...]) -> Texture:
    target = host_texture(gl, name, value)
    if value.depth:
        raise ValueError(f"{name} is a depth texture, which can only be an input")
    if target.shape != shape:
        raise ValueError(f"{name} has (rows, columns) {target.shape}, but the result has {shape}")
    return target
