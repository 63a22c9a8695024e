"""The GL state that our passes depend on: setting it, and giving a host its own back.

Each part is read only when it is first about to change, since a read can stall a driver.
"""

from __future__ import annotations

import ctypes
from collections.abc import Hashable
from typing import Any

from subtexel.gpu.constants import GL
from subtexel.gpu.gl_functions import RawGl

TEXTURE_UNITS = 8
"""Passes bind units 0 to TEXTURE_UNITS - 1, and uploads use the last of them."""

_CAPABILITIES = (
    GL.CULL_FACE,
    GL.DEPTH_TEST,
    GL.STENCIL_TEST,
    GL.RASTERIZER_DISCARD,
    GL.POLYGON_SMOOTH,
    GL.FRAMEBUFFER_SRGB,
    GL.COLOR_LOGIC_OP,
    GL.DITHER,
)
_PIXEL_LAYOUT = (
    GL.UNPACK_SWAP_BYTES,
    GL.UNPACK_ROW_LENGTH,
    GL.UNPACK_SKIP_ROWS,
    GL.UNPACK_SKIP_PIXELS,
    GL.UNPACK_IMAGE_HEIGHT,
    GL.UNPACK_SKIP_IMAGES,
    GL.PACK_SWAP_BYTES,
    GL.PACK_ROW_LENGTH,
    GL.PACK_SKIP_ROWS,
    GL.PACK_SKIP_PIXELS,
    GL.PACK_IMAGE_HEIGHT,
    GL.PACK_SKIP_IMAGES,
)
_BLEND_FACTORS = (GL.BLEND_SRC_RGB, GL.BLEND_DST_RGB, GL.BLEND_SRC_ALPHA, GL.BLEND_DST_ALPHA)
_BLEND_EQUATIONS = (GL.BLEND_EQUATION_RGB, GL.BLEND_EQUATION_ALPHA)
# Each binding point with the name that queries it.
_TEXTURES = {2: (GL.TEXTURE_2D, GL.TEXTURE_BINDING_2D), 3: (GL.TEXTURE_3D, GL.TEXTURE_BINDING_3D)}
_PIXEL_BUFFERS = (
    (GL.PIXEL_PACK_BUFFER, GL.PIXEL_PACK_BUFFER_BINDING),
    (GL.PIXEL_UNPACK_BUFFER, GL.PIXEL_UNPACK_BUFFER_BINDING),
)


class State:
    """Sets GL state, and can undo it. Only a host's is restored, so ours is set just once."""

    def __init__(self, raw: RawGl) -> None:
        self.raw, version = raw, raw.context.version_code
        self._undo: dict[Hashable, list[tuple[Any, ...]]] = {}
        self._upload_unit: int | None = None
        # Where the state is an array, the plain functions would overwrite all of it.
        self._has_blend_array, self._has_viewport_array = version >= 400, version >= 410
        clips = range(GL.CLIP_DISTANCE0, GL.CLIP_DISTANCE0 + raw.get(GL.MAX_CLIP_DISTANCES)[0])
        scissor = [] if self._has_viewport_array else [GL.SCISSOR_TEST]
        self._capabilities = (*_CAPABILITIES, *clips, *scissor)

    def for_programs(self) -> None:
        """Prepares the pipeline. Call it before compiling, setting a uniform or drawing."""
        if "programs" in self._undo:
            return
        call, get = self.raw.call, self.raw.get
        self._undo["programs"] = undo = [
            ("glBindFramebuffer", GL.DRAW_FRAMEBUFFER, *get(GL.DRAW_FRAMEBUFFER_BINDING)),
            ("glPolygonMode", GL.FRONT_AND_BACK, *get(GL.POLYGON_MODE)),
            ("glUseProgram", *get(GL.CURRENT_PROGRAM)),
            ("glBindVertexArray", *get(GL.VERTEX_ARRAY_BINDING)),
        ]
        call("glPolygonMode", GL.FRONT_AND_BACK, GL.FILL)
        for capability in self._capabilities:
            if call("glIsEnabled", capability):
                call("glDisable", capability)
                undo.append(("glEnable", capability))
        if self._has_viewport_array:
            call("glGetFloatv", GL.VIEWPORT, box := (ctypes.c_float * 4)())
            undo.append(("glViewportIndexedfv", 0, box))
            if call("glIsEnabled", GL.SCISSOR_TEST):
                call("glDisablei", GL.SCISSOR_TEST, 0)
                undo.append(("glEnablei", GL.SCISSOR_TEST, 0))
        else:
            undo.append(("glViewport", *get(GL.VIEWPORT, 4)))

    def set_viewport(self, box: tuple[int, ...]) -> None:
        if self._has_viewport_array:
            self.raw.call("glViewportIndexedfv", 0, (ctypes.c_float * 4)(*box))
        else:
            self.raw.call("glViewport", *box)

    def set_blending(self, buffers: int, equation: int | None) -> None:
        """Sets the blend equation of the first `buffers` draw buffers. None disables blending."""
        call, get = self.raw.call, self.raw.get
        for buffer in range(buffers):
            if ("buffer", buffer) not in self._undo:
                blends = call("glIsEnabledi", GL.BLEND, buffer)
                self._undo["buffer", buffer] = [
                    ("glEnablei" if blends else "glDisablei", GL.BLEND, buffer),
                    ("glColorMaski", buffer, *get(GL.COLOR_WRITEMASK, 4, buffer)),
                ]
                call("glColorMaski", buffer, 1, 1, 1, 1)
            call("glDisablei" if equation is None else "glEnablei", GL.BLEND, buffer)
            if equation is not None:
                self._set_equation((buffer,) * self._has_blend_array, equation)

    def _set_equation(self, buffer: tuple[int, ...], equation: int) -> None:
        """Sets blending by `equation` for the one draw buffer in `buffer`, or if empty for all."""
        call, get, suffix = self.raw.call, self.raw.get, "i" * len(buffer)
        factors, equations = f"glBlendFuncSeparate{suffix}", f"glBlendEquationSeparate{suffix}"
        if ("equation", buffer) not in self._undo:
            self._undo["equation", buffer] = [
                (function, *buffer, *(get(name, 1, *buffer)[0] for name in names))
                for function, names in ((factors, _BLEND_FACTORS), (equations, _BLEND_EQUATIONS))
            ]
        call(factors, *buffer, GL.ONE, GL.ONE, GL.ONE, GL.ONE)
        call(equations, *buffer, equation, equation)

    def for_binding(self, unit: int, dim: int) -> None:
        """Saves a unit's bindings. Call it before binding a sampler or a `dim`-D texture there."""
        if (unit, dim) in self._undo:
            return
        get, (point, query) = self.raw.get, _TEXTURES[dim]
        if "unit" not in self._undo:
            self._undo["unit"] = [("glActiveTexture", *get(GL.ACTIVE_TEXTURE))]
        self.raw.call("glActiveTexture", GL.TEXTURE0 + unit)
        self._undo[unit, dim] = [
            ("glActiveTexture", GL.TEXTURE0 + unit),
            ("glBindTexture", point, *get(query)),
            ("glBindSampler", unit, *get(GL.SAMPLER_BINDING)),
        ]

    def for_transfers(self) -> None:
        """Resets the pixel-transfer state. Call it before a texture is made, written or read."""
        if "transfers" in self._undo:
            return
        call, get, context = self.raw.call, self.raw.get, self.raw.context
        self._upload_unit = context.default_texture_unit
        context.default_texture_unit = TEXTURE_UNITS - 1
        for dim in _TEXTURES:
            self.for_binding(TEXTURE_UNITS - 1, dim)
        stores = (*_PIXEL_LAYOUT, GL.UNPACK_ALIGNMENT, GL.PACK_ALIGNMENT)
        self._undo["transfers"] = [
            *(("glPixelStorei", name, *get(name)) for name in stores),
            *(("glBindBuffer", point, *get(query)) for point, query in _PIXEL_BUFFERS),
        ]
        for name in _PIXEL_LAYOUT:
            call("glPixelStorei", name, 0)
        for point, _ in _PIXEL_BUFFERS:
            call("glBindBuffer", point, 0)

    def restore(self) -> None:
        """Undoes every change, newest first, so that the earliest saved value wins."""
        while self._undo:
            for name, *arguments in self._undo.popitem()[1]:
                if name == "glUseProgram" and not self.raw.call("glIsProgram", *arguments):
                    arguments = [0]  # the host had deleted it, and it went once it was unused
                self.raw.call(name, *arguments)
        if self._upload_unit is not None:
            self.raw.context.default_texture_unit, self._upload_unit = self._upload_unit, None
