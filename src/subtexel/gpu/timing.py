"""Timing draws."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import cached_property

import moderngl

from subtexel.gpu.session import Session

_QUERY_LIMIT = 4.0
"""Seconds. moderngl reads a timer query as 32 bits of nanoseconds."""


def wall_time(gl: Session, draw: Callable[[], object]) -> float:
    """Seconds until the GPU has finished `draw`."""
    gl.context.finish()
    start = time.perf_counter()
    draw()
    gl.context.finish()
    return time.perf_counter() - start


class Stopwatch:
    """Times a draw by the wall clock and by a timer query at once."""

    def __init__(self, gl: Session) -> None:
        self._gl = gl

    @cached_property
    def _query(self) -> moderngl.Query:
        return self._gl.context.query(time=True)

    def __call__(self, draw: Callable[[], object], repeats: int) -> tuple[float, float]:
        """Seconds for each draw: by the wall clock, and by the query (NaN if it overflowed)."""

        def batch() -> None:
            self._gl.repeats = repeats
            try:
                with self._query:
                    draw()
            finally:
                self._gl.repeats = 1

        wall = wall_time(self._gl, batch)
        query = self._query.elapsed * 1e-9 if wall < _QUERY_LIMIT else float("nan")
        return wall / repeats, query / repeats
