"""Calling the OpenGL functions that moderngl lacks."""

from __future__ import annotations

import ctypes
import sys
from collections import Counter
from functools import cached_property
from typing import Any

import moderngl

from subtexel.gpu.constants import GL
from subtexel.gpu.internals import function_address

if sys.platform == "win32":
    _prototype = ctypes.WINFUNCTYPE
else:
    _prototype = ctypes.CFUNCTYPE


class RawGl:
    def __init__(self, context: moderngl.Context) -> None:
        self.context = context
        self._functions: dict[str, Any] = {}
        self.counts: Counter[str] = Counter()
        """For measure/frames.py: calls by function, draws by shader, and transfers by kind."""

    def _load(self, name: str, returns: type, arguments: tuple[Any, ...]) -> Any:
        kinds = [ctypes.c_int if isinstance(a, int) else ctypes.c_void_p for a in arguments]
        self._functions[name] = _prototype(returns, *kinds)(function_address(self.context, name))
        return self._functions[name]

    def call(self, name: str, *arguments: Any) -> int:
        """Calls a GL function whose arguments are integers or ctypes arrays."""
        function = self._functions.get(name) or self._load(name, ctypes.c_ubyte, arguments)
        self.counts[name] += 1
        return function(*arguments)

    def text(self, name: int) -> str:
        found = self._load("glGetString", ctypes.c_char_p, (name,))(name)
        return (found or b"").decode(errors="replace")

    def get(self, name: int, count: int = 1, index: int | None = None) -> list[int]:
        """Queries `count` integers of the state `name`. `index` picks one draw buffer's."""
        values = (ctypes.c_int * 4)()
        if index is None:
            self.call("glGetIntegerv", name, values)
        else:
            self.call("glGetIntegeri_v", name, index, values)
        return values[:count]

    def generate(self, function: str) -> int:
        """A new object's name, from one of the glGen functions."""
        name = (ctypes.c_uint * 1)()
        self.call(function, 1, name)
        return name[0]

    def delete(self, function: str, name: int) -> None:
        self.call(function, 1, (ctypes.c_uint * 1)(name))

    @cached_property
    def most_anisotropy(self) -> int:
        """The greatest anisotropy of a sampler, or 1 without that extension to GL 3.3."""
        names = {f"GL_{maker}_texture_filter_anisotropic" for maker in ("ARB", "EXT")}
        return self.get(GL.MAX_TEXTURE_MAX_ANISOTROPY)[0] if names & self.context.extensions else 1
