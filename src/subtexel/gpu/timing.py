"""Timing draws."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import cached_property

import moderngl

from subtexel.gpu.session import Session

_FRAME_BATCH_SECONDS, _MAX_REPEATS = 0.003, 10000
_FULL_ENOUGH = 0.8
"""The fraction of a batch's intended time at which no more repeats are added."""
_QUERY_LIMIT = 4.0
"""Seconds. moderngl reads a timer query as 32 bits of nanoseconds."""


def wall_time(gl: Session, draw: Callable[[], object]) -> float:
    """Seconds until the GPU has finished `draw`."""
    gl.context.finish()
    start = time.perf_counter()
    draw()
    gl.context.finish()
    return time.perf_counter() - start


def batch_time(gl: Session, draw: Callable[[], object], repeats: int) -> float:
    """Seconds for each of `repeats` draws, which are submitted together and not flushed."""
    gl.repeats = repeats
    try:
        return wall_time(gl, draw) / repeats
    finally:
        gl.repeats = 1


def repeats_for(gl: Session, draw: Callable[[], object], once: float, batch: float) -> int:
    """How many draws fill `batch` seconds, given the time of one alone.

    A GPU draws a frame sooner than Python can ask for it and wait, so one draw times that overhead.
    """
    repeats = 1
    # Each estimate still includes some overhead, so it falls short, and the next is better.
    while not gl.software and repeats * once < _FULL_ENOUGH * batch and repeats < _MAX_REPEATS:
        repeats = min(math.ceil(batch / once), _MAX_REPEATS)
        once = batch_time(gl, draw, repeats)
    return repeats


def frame_time(gl: Session, draw: Callable[[], object]) -> float:
    """Seconds for one draw, from a batch that is short enough to take between frames."""
    once = wall_time(gl, draw)
    repeats = repeats_for(gl, draw, once, _FRAME_BATCH_SECONDS)
    return once if repeats == 1 else batch_time(gl, draw, repeats)


class Stopwatch:
    """Times a draw by the wall clock and by a timer query at once."""

    def __init__(self, gl: Session) -> None:
        self._gl = gl

    @cached_property
    def _query(self) -> moderngl.Query:
        return self._gl.context.query(time=True)

    def __call__(self, draw: Callable[[], object], repeats: int) -> tuple[float, float]:
        """Seconds for each draw: by the wall clock, and by the query (NaN if it overflowed)."""

        def queried() -> None:
            with self._query:
                draw()

        wall = batch_time(self._gl, queried, repeats)
        overflowed = wall * repeats >= _QUERY_LIMIT
        return wall, math.nan if overflowed else self._query.elapsed * 1e-9 / repeats
