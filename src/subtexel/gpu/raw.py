"""The GL calls that moderngl does not expose: samplers, and saving a host's state."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import moderngl

TEXTURE_UNITS = 8
"""Passes bind units 0 to TEXTURE_UNITS - 1, and uploads use the last of them."""

_WRAP_MODES = {"clamp": 0x812F, "wrap": 0x2901, "mirror": 0x8370, "constant": 0x812D}
_WRAP_AXES = (0x2802, 0x2803, 0x8072)
_NEAREST, _LINEAR, _MAG_FILTER, _MIN_FILTER, _BORDER_COLOR = 0x2600, 0x2601, 0x2800, 0x2801, 0x1004
_TEXTURE0, _BLEND, _SCISSOR_TEST = 0x84C0, 0x0BE2, 0x0C11
# Blend, cull, depth, stencil, scissor, rasteriser discard, sRGB, logic op, alpha to coverage.
_SWITCHES = (_BLEND, 0x0B44, 0x0B71, 0x0B90, _SCISSOR_TEST, 0x8C89, 0x8DB9, 0x0BF2, 0x809E)
# Row length, skipped rows and pixels for unpacking and packing; image height, skipped images.
_PIXEL_LAYOUT = (0x0CF2, 0x0CF3, 0x0CF4, 0x0D02, 0x0D03, 0x0D04, 0x806E, 0x806D)
_PIXEL_ALIGNMENT = (0x0CF5, 0x0D05)
# Each binding point with the name that queries it.
_TEXTURE_BINDINGS = ((0x0DE1, 0x8069), (0x806F, 0x806A))
_PIXEL_BUFFER_BINDINGS = ((0x88EB, 0x88ED), (0x88EC, 0x88EF))
_FRAMEBUFFER_BINDINGS = ((0x8CA9, 0x8CA6), (0x8CA8, 0x8CAA))
_FRONT_AND_BACK, _FILL = 0x0408, 0x1B02

if sys.platform == "win32":
    _prototype = ctypes.WINFUNCTYPE
else:
    _prototype = ctypes.CFUNCTYPE


class RawGl:
    def __init__(self, context: moderngl.Context) -> None:
        self._context = context
        self._functions: dict[str, Any] = {}
        self._samplers: list[int] = []
        self._bound: dict[int, int] = {}

    def call(self, name: str, *arguments: Any) -> int:
        """Calls a GL function whose arguments are integers or ctypes arrays."""
        if name not in self._functions:
            address = self._context.mglo._context.load_opengl_function(name)
            kinds = [ctypes.c_int if isinstance(a, int) else ctypes.c_void_p for a in arguments]
            self._functions[name] = _prototype(ctypes.c_ubyte, *kinds)(address)
        return int(self._functions[name](*arguments))

    def _get(self, name: int, count: int = 1) -> list[int]:
        values = (ctypes.c_int * 4)()
        self.call("glGetIntegerv", name, values)
        return list(values[:count])

    def bind_sampler(
        self, unit: int, linear: bool, edges: Sequence[str], border: Sequence[float]
    ) -> None:
        """Samplers override a texture's own settings, so a host's textures are not altered."""
        if not self._samplers:
            names = (ctypes.c_uint * (TEXTURE_UNITS + 1))()
            self.call("glGenSamplers", len(names), names)
            self._samplers = list(names)
            for sampler in self._samplers:
                mode = _NEAREST if sampler == self._samplers[-1] else _LINEAR
                self.call("glSamplerParameteri", sampler, _MIN_FILTER, mode)
                self.call("glSamplerParameteri", sampler, _MAG_FILTER, mode)
                for axis in _WRAP_AXES:
                    self.call("glSamplerParameteri", sampler, axis, _WRAP_MODES["clamp"])
        sampler = self._samplers[unit if linear else -1]
        if linear:
            for axis, edge in zip(_WRAP_AXES, (*edges, "clamp", "clamp", "clamp"), strict=False):
                self.call("glSamplerParameteri", sampler, axis, _WRAP_MODES[edge])
            self.call("glSamplerParameterfv", sampler, _BORDER_COLOR, (ctypes.c_float * 4)(*border))
        if self._bound.get(unit) != sampler:
            self.call("glBindSampler", unit, sampler)
            self._bound[unit] = sampler

    @contextmanager
    def adding(self) -> Iterator[None]:
        """Draws add to their target."""
        self.call("glEnable", _BLEND)
        self.call("glBlendEquation", 0x8006)
        self.call("glBlendFunc", 1, 1)
        try:
            yield
        finally:
            self.call("glDisable", _BLEND)

    @contextmanager
    def host_state_kept(self) -> Iterator[None]:
        """Gives our passes GL's default state, and gives the host its own back afterwards."""
        context, get = self._context, self._get
        undo: list[tuple[Any, ...]] = []
        self._bound.clear()
        active_texture = get(0x84E0)[0]
        for unit in range(TEXTURE_UNITS):
            self.call("glActiveTexture", _TEXTURE0 + unit)
            undo.append(("glActiveTexture", _TEXTURE0 + unit))
            undo += [("glBindTexture", point, *get(query)) for point, query in _TEXTURE_BINDINGS]
            undo.append(("glBindSampler", unit, *get(0x8919)))
        undo.append(("glActiveTexture", active_texture))
        for switch in _SWITCHES:
            undo.append(("glEnable" if self.call("glIsEnabled", switch) else "glDisable", switch))
            self.call("glDisable", switch)
        undo += [("glPixelStorei", name, *get(name)) for name in _PIXEL_LAYOUT + _PIXEL_ALIGNMENT]
        for name in _PIXEL_LAYOUT:
            self.call("glPixelStorei", name, 0)
        for point, query in _PIXEL_BUFFER_BINDINGS:
            undo.append(("glBindBuffer", point, *get(query)))
            self.call("glBindBuffer", point, 0)
        undo += [("glBindFramebuffer", at, *get(query)) for at, query in _FRAMEBUFFER_BINDINGS]
        undo += [
            ("glViewport", *get(0x0BA2, 4)),
            ("glScissor", *get(0x0C10, 4)),
            ("glColorMask", *get(0x0C23, 4)),
            ("glDepthMask", *get(0x0B72)),
            ("glBlendFuncSeparate", *get(0x80C9), *get(0x80C8), *get(0x80CB), *get(0x80CA)),
            ("glBlendEquationSeparate", *get(0x8009), *get(0x883D)),
            ("glPolygonMode", _FRONT_AND_BACK, *get(0x0B40)),
            ("glUseProgram", *get(0x8B8D)),
            ("glBindVertexArray", *get(0x85B5)),
        ]
        self.call("glPolygonMode", _FRONT_AND_BACK, _FILL)
        # moderngl keeps its own record of the bound framebuffer, and rebinds from it.
        record, upload_unit = (context.fbo, context.mglo.fbo), context.default_texture_unit
        context.default_texture_unit = TEXTURE_UNITS - 1
        try:
            yield
        finally:
            context.default_texture_unit = upload_unit
            context.fbo, context.mglo.fbo = record
            for name, *arguments in undo:
                self.call(name, *arguments)

    def release(self) -> None:
        if self._samplers:
            names = (ctypes.c_uint * len(self._samplers))(*self._samplers)
            self.call("glDeleteSamplers", len(names), names)
            self._samplers = []
