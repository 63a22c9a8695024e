"""The GL calls that moderngl lacks: samplers, slices, queries, and saving a host's state."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import moderngl

from subtexel.gpu.constants import GL
from subtexel.gpu.internals import bound_framebuffer_kept, function_address

TEXTURE_UNITS = 8
"""Passes bind units 0 to TEXTURE_UNITS - 1, and uploads use the last of them."""

_WRAP_MODES = {
    "clamp": GL.CLAMP_TO_EDGE,
    "wrap": GL.REPEAT,
    "mirror": GL.MIRRORED_REPEAT,
    "constant": GL.CLAMP_TO_BORDER,
}
_WRAP_AXES = (GL.TEXTURE_WRAP_S, GL.TEXTURE_WRAP_T, GL.TEXTURE_WRAP_R)
_SWITCHES = (
    GL.BLEND,
    GL.CULL_FACE,
    GL.DEPTH_TEST,
    GL.STENCIL_TEST,
    GL.SCISSOR_TEST,
    GL.RASTERIZER_DISCARD,
    GL.FRAMEBUFFER_SRGB,
    GL.COLOR_LOGIC_OP,
    GL.SAMPLE_ALPHA_TO_COVERAGE,
)
_PIXEL_LAYOUT = (
    GL.UNPACK_ROW_LENGTH,
    GL.UNPACK_SKIP_ROWS,
    GL.UNPACK_SKIP_PIXELS,
    GL.UNPACK_IMAGE_HEIGHT,
    GL.UNPACK_SKIP_IMAGES,
    GL.PACK_ROW_LENGTH,
    GL.PACK_SKIP_ROWS,
    GL.PACK_SKIP_PIXELS,
)
_PIXEL_ALIGNMENT = (GL.UNPACK_ALIGNMENT, GL.PACK_ALIGNMENT)
_BLEND_FACTORS = (GL.BLEND_SRC_RGB, GL.BLEND_DST_RGB, GL.BLEND_SRC_ALPHA, GL.BLEND_DST_ALPHA)
# Each binding point with the name that queries it.
_TEXTURE_BINDINGS = ((GL.TEXTURE_2D, GL.TEXTURE_BINDING_2D), (GL.TEXTURE_3D, GL.TEXTURE_BINDING_3D))
_PIXEL_BUFFER_BINDINGS = (
    (GL.PIXEL_PACK_BUFFER, GL.PIXEL_PACK_BUFFER_BINDING),
    (GL.PIXEL_UNPACK_BUFFER, GL.PIXEL_UNPACK_BUFFER_BINDING),
)
_FRAMEBUFFER_BINDINGS = (
    (GL.DRAW_FRAMEBUFFER, GL.DRAW_FRAMEBUFFER_BINDING),
    (GL.READ_FRAMEBUFFER, GL.READ_FRAMEBUFFER_BINDING),
)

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
        self._query = (ctypes.c_uint * 1)()
        self._conditional = False

    def _invoke(self, name: str, returns: type, arguments: tuple[Any, ...]) -> Any:
        if name not in self._functions:
            address = function_address(self._context, name)
            kinds = [ctypes.c_int if isinstance(a, int) else ctypes.c_void_p for a in arguments]
            self._functions[name] = _prototype(returns, *kinds)(address)
        return self._functions[name](*arguments)

    def call(self, name: str, *arguments: Any) -> int:
        """Calls a GL function whose arguments are integers or ctypes arrays."""
        return int(self._invoke(name, ctypes.c_ubyte, arguments))

    def text(self, name: int) -> str:
        return (self._invoke("glGetString", ctypes.c_char_p, (name,)) or b"").decode(
            errors="replace"
        )

    def get(self, name: int, count: int = 1) -> list[int]:
        values = (ctypes.c_int * 4)()
        self.call("glGetIntegerv", name, values)
        return list(values[:count])

    @cached_property
    def most_anisotropy(self) -> int:
        """It is an extension to GL 3.3."""
        names = {f"GL_{maker}_texture_filter_anisotropic" for maker in ("ARB", "EXT")}
        return self.get(GL.MAX_TEXTURE_MAX_ANISOTROPY)[0] if names & self._context.extensions else 1

    def bind_sampler(
        self,
        unit: int,
        linear: bool,
        edges: Sequence[str],
        border: Sequence[float],
        anisotropy: int = 0,
    ) -> None:
        """Samplers override a texture's own settings, so a host's textures are not altered."""
        if not self._samplers:
            names = (ctypes.c_uint * (TEXTURE_UNITS + 1))()
            self.call("glGenSamplers", len(names), names)
            self._samplers = list(names)
            for sampler in self._samplers:
                mode = GL.NEAREST if sampler == self._samplers[-1] else GL.LINEAR
                self.call("glSamplerParameteri", sampler, GL.TEXTURE_MIN_FILTER, mode)
                self.call("glSamplerParameteri", sampler, GL.TEXTURE_MAG_FILTER, mode)
                for axis in _WRAP_AXES:
                    self.call("glSamplerParameteri", sampler, axis, _WRAP_MODES["clamp"])
        sampler = self._samplers[unit if linear else -1]
        if linear:
            mode = GL.LINEAR_MIPMAP_LINEAR if anisotropy else GL.LINEAR
            self.call("glSamplerParameteri", sampler, GL.TEXTURE_MIN_FILTER, mode)
            if self.most_anisotropy > 1:
                degree = min(max(anisotropy, 1), self.most_anisotropy)
                self.call("glSamplerParameteri", sampler, GL.TEXTURE_MAX_ANISOTROPY, degree)
            for axis, edge in zip(_WRAP_AXES, (*edges, "clamp", "clamp", "clamp"), strict=False):
                self.call("glSamplerParameteri", sampler, axis, _WRAP_MODES[edge])
            self.call(
                "glSamplerParameterfv",
                sampler,
                GL.TEXTURE_BORDER_COLOR,
                (ctypes.c_float * 4)(*border),
            )
        if self._bound.get(unit) != sampler:
            self.call("glBindSampler", unit, sampler)
            self._bound[unit] = sampler

    @contextmanager
    def blending(self, equation: int = GL.FUNC_ADD) -> Iterator[None]:
        """Draws add to their target, or combine with it by another equation."""
        self.call("glEnable", GL.BLEND)
        self.call("glBlendEquation", equation)
        self.call("glBlendFunc", GL.ONE, GL.ONE)
        try:
            yield
        finally:
            self.call("glDisable", GL.BLEND)

    @contextmanager
    def slices(
        self, volumes: Sequence[int], width: int, height: int
    ) -> Iterator[Callable[[int], None]]:
        """Gives the function that chooses which slice of these 3-D textures is drawn to."""
        name = (ctypes.c_uint * 1)()
        points = [GL.COLOR_ATTACHMENT0 + number for number in range(len(volumes))]

        def choose(layer: int) -> None:
            for point, volume in zip(points, volumes, strict=True):
                self.call("glFramebufferTextureLayer", GL.DRAW_FRAMEBUFFER, point, volume, 0, layer)

        self.call("glGenFramebuffers", 1, name)
        try:
            self.call("glBindFramebuffer", GL.DRAW_FRAMEBUFFER, name[0])
            self.call("glDrawBuffers", len(points), (ctypes.c_uint * len(points))(*points))
            self.call("glViewport", 0, 0, width, height)
            self.call("glColorMask", 1, 1, 1, 1)
            self.call("glEnable", GL.SCISSOR_TEST)
            yield choose
        finally:
            self.call("glDeleteFramebuffers", 1, name)

    def is_counting(self) -> bool:
        """Whether an occlusion query, which counts the pixels that are drawn, is open."""
        found = [(ctypes.c_int * 1)() for _ in range(2)]
        for kind, name in zip((GL.SAMPLES_PASSED, GL.ANY_SAMPLES_PASSED), found, strict=True):
            self.call("glGetQueryiv", kind, GL.CURRENT_QUERY, name)
        return any(name[0] for name in found)

    @contextmanager
    def counting(self) -> Iterator[None]:
        if not self._query[0]:
            self.call("glGenQueries", 1, self._query)
        self.call("glBeginQuery", GL.ANY_SAMPLES_PASSED, self._query[0])
        try:
            yield
        finally:
            self.call("glEndQuery", GL.ANY_SAMPLES_PASSED)

    @contextmanager
    def if_counted(self) -> Iterator[None]:
        """The GPU skips the draws within unless the last `counting` drew a pixel."""
        self.call("glBeginConditionalRender", self._query[0], GL.QUERY_WAIT)
        self._conditional = True
        try:
            yield
        finally:
            self.call("glEndConditionalRender")
            self._conditional = False

    @contextmanager
    def regardless(self) -> Iterator[None]:
        """Suspends any `if_counted`, for draws whose results are kept."""
        if self._conditional:
            self.call("glEndConditionalRender")
        try:
            yield
        finally:
            if self._conditional:
                self.call("glBeginConditionalRender", self._query[0], GL.QUERY_WAIT)

    @contextmanager
    def host_state_kept(self) -> Iterator[None]:
        """Gives our passes GL's default state, and gives the host its own back afterwards."""
        context, get = self._context, self.get
        undo: list[tuple[Any, ...]] = []
        self._bound.clear()
        active_texture = get(GL.ACTIVE_TEXTURE)[0]
        for unit in range(TEXTURE_UNITS):
            self.call("glActiveTexture", GL.TEXTURE0 + unit)
            undo.append(("glActiveTexture", GL.TEXTURE0 + unit))
            undo += [("glBindTexture", point, *get(query)) for point, query in _TEXTURE_BINDINGS]
            undo.append(("glBindSampler", unit, *get(GL.SAMPLER_BINDING)))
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
            ("glViewport", *get(GL.VIEWPORT, 4)),
            ("glScissor", *get(GL.SCISSOR_BOX, 4)),
            ("glColorMask", *get(GL.COLOR_WRITEMASK, 4)),
            ("glDepthMask", *get(GL.DEPTH_WRITEMASK)),
            ("glBlendFuncSeparate", *(get(factor)[0] for factor in _BLEND_FACTORS)),
            ("glBlendEquationSeparate", *get(GL.BLEND_EQUATION_RGB), *get(GL.BLEND_EQUATION_ALPHA)),
            ("glPolygonMode", GL.FRONT_AND_BACK, *get(GL.POLYGON_MODE)),
            ("glUseProgram", *get(GL.CURRENT_PROGRAM)),
            ("glBindVertexArray", *get(GL.VERTEX_ARRAY_BINDING)),
        ]
        self.call("glPolygonMode", GL.FRONT_AND_BACK, GL.FILL)
        upload_unit, context.default_texture_unit = context.default_texture_unit, TEXTURE_UNITS - 1
        try:
            with bound_framebuffer_kept(context):
                yield
        finally:
            context.default_texture_unit = upload_unit
            for name, *arguments in undo:
                self.call(name, *arguments)

    def release(self) -> None:
        if self._query[0]:
            self.call("glDeleteQueries", 1, self._query)
            self._query[0] = 0
        if self._samplers:
            names = (ctypes.c_uint * len(self._samplers))(*self._samplers)
            self.call("glDeleteSamplers", len(names), names)
            self._samplers = []
