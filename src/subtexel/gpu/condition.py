"""Conditional rendering: the GPU skips draws by itself, so nothing is read back to decide."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from subtexel.gpu.constants import GL
from subtexel.gpu.gl_functions import RawGl


class Condition:
    def __init__(self, raw: RawGl) -> None:
        self._raw, self._query, self._holds = raw, raw.generate("glGenQueries"), False
        self._kinds = [GL.SAMPLES_PASSED, GL.ANY_SAMPLES_PASSED]
        if raw.context.version_code >= 430 or "GL_ARB_ES3_compatibility" in raw.context.extensions:
            self._kinds.append(GL.ANY_SAMPLES_PASSED_CONSERVATIVE)

    def forget_host(self) -> None:
        """Drops the cached query state as a call ends, since the host may then open a query."""
        vars(self).pop("_host_is_counting", None)

    @cached_property
    def _host_is_counting(self) -> bool:
        """Whether the host has an occlusion query open. GL allows only one at a time."""
        names = [(ctypes.c_int * 1)() for _ in self._kinds]
        for kind, name in zip(self._kinds, names, strict=True):
            self._raw.call("glGetQueryiv", kind, GL.CURRENT_QUERY, name)
        return any(name[0] for name in names)

    @contextmanager
    def if_any_pixel(self, draw: Callable[[], None]) -> Iterator[None]:
        """Lets the GPU skip the enclosed draws if `draw` discards all its pixels."""
        if not self._host_is_counting:
            self._raw.call("glBeginQuery", GL.ANY_SAMPLES_PASSED, self._query)
            try:
                draw()
            finally:
                self._raw.call("glEndQuery", GL.ANY_SAMPLES_PASSED)
            self._set(True)
        try:
            yield
        finally:
            self._set(False)

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """Draws unconditionally within the block, for results that later calls will reuse."""
        held = self._holds
        self._set(False)
        try:
            yield
        finally:
            self._set(held)

    def _set(self, holds: bool) -> None:
        if holds and not self._holds:
            self._raw.call("glBeginConditionalRender", self._query, GL.QUERY_WAIT)
        elif self._holds and not holds:
            self._raw.call("glEndConditionalRender")
        self._holds = holds

    def release(self) -> None:
        self._raw.delete("glDeleteQueries", self._query)
