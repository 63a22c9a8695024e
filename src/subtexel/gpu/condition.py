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
        self._raw, self._query, self._active = raw, raw.generate("glGenQueries"), False
        self._query_targets = [GL.SAMPLES_PASSED, GL.ANY_SAMPLES_PASSED]
        if raw.context.version_code >= 430 or "GL_ARB_ES3_compatibility" in raw.context.extensions:
            self._query_targets.append(GL.ANY_SAMPLES_PASSED_CONSERVATIVE)

    def forget_host_query(self) -> None:
        """Drops the cached query state as a call ends, since the host may then open a query."""
        vars(self).pop("_host_has_query", None)

    @cached_property
    def _host_has_query(self) -> bool:
        """Whether the host has an occlusion query open. GL allows only one at a time."""
        names = [(ctypes.c_int * 1)() for _ in self._query_targets]
        for kind, name in zip(self._query_targets, names, strict=True):
            self._raw.call("glGetQueryiv", kind, GL.CURRENT_QUERY, name)
        return any(name[0] for name in names)

    @contextmanager
    def if_any_pixel(self, draw: Callable[[], None]) -> Iterator[None]:
        """Lets the GPU skip the enclosed draws if `draw` discards all its pixels."""
        if not self._host_has_query:
            self._raw.call("glBeginQuery", GL.ANY_SAMPLES_PASSED, self._query)
            try:
                draw()
            finally:
                self._raw.call("glEndQuery", GL.ANY_SAMPLES_PASSED)
            self._set_active(True)
        try:
            yield
        finally:
            self._set_active(False)

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """Draws unconditionally within the block, for results that later calls will reuse."""
        was_active = self._active
        self._set_active(False)
        try:
            yield
        finally:
            self._set_active(was_active)

    def _set_active(self, active: bool) -> None:
        if active and not self._active:
            self._raw.call("glBeginConditionalRender", self._query, GL.QUERY_WAIT)
        elif self._active and not active:
            self._raw.call("glEndConditionalRender")
        self._active = active

    def release(self) -> None:
        self._raw.delete("glDeleteQueries", self._query)
