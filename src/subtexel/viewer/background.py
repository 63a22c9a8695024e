"""Slow work that must not freeze the window."""

from __future__ import annotations

import multiprocessing
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from subtexel.base.progress import listener
from subtexel.fields.field import Field
from subtexel.io.fields import mesh_field

T = TypeVar("T")


@cache
def _status() -> Any:
    """The latest step of the background work, in memory that the baking process shares."""
    return multiprocessing.get_context("spawn").RawArray("c", 64)


def _report_to(status: Any) -> None:
    listener.set(lambda text: setattr(status, "value", text.encode()[:63]))


def progress() -> str:
    """What the background work is doing, such as "fitting, 40%"."""
    return str(_status().value.decode(errors="replace"))


def in_background(job: Callable[[], T]) -> Future[T]:
    """Runs `job` on a daemon thread, so that quitting never waits for it."""
    future: Future[T] = Future()
    (status := _status()).value = b""

    def work() -> None:
        _report_to(status)
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


@cache
def _baker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _report_to, (_status(),))


def _bake(path: Path, resolution: int, options: dict[str, Any]) -> tuple[Field, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        field = mesh_field(path, resolution, **options)
    return field, [str(warning.message) for warning in caught if warning.category is UserWarning]


def bake_in_another_process(path: Path, resolution: int, **options: Any) -> Field:
    """Bakes a mesh in a subprocess. A thread would not do: libigl holds the GIL for seconds."""
    try:
        field, messages = _baker().submit(_bake, path, resolution, options).result()
    except BrokenProcessPool:
        _baker.cache_clear()
        raise ValueError(f"baking {path} stopped; it may have run out of memory") from None
    for message in messages:
        warnings.warn(message, stacklevel=2)
    return field


def stop_baking() -> None:
    for child in multiprocessing.active_children():
        child.terminate()
    _baker.cache_clear()
