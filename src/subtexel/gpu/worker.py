"""The thread on which an offscreen context lives."""

from __future__ import annotations

import ctypes
import queue
import sys
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.1
"""The longest wait, in seconds. On Windows, Ctrl-C cannot interrupt a wait for a lock."""


if sys.platform == "win32":
    from ctypes import wintypes

    _IDLE_TIMEOUT: float | None = _POLL_SECONDS
    _PM_REMOVE = 1
    _user32 = ctypes.WinDLL("user32")

    def _pump_messages() -> None:
        """Pumps the context's hidden window, as a program that broadcasts awaits its reply."""
        message = ctypes.byref(wintypes.MSG())
        while _user32.PeekMessageW(message, None, 0, 0, _PM_REMOVE):
            _user32.DispatchMessageW(message)

else:
    _IDLE_TIMEOUT = None

    def _pump_messages() -> None:
        """Does nothing: only Windows sends window messages."""


class Abandoned(BaseException):
    """Ends a job whose caller was interrupted, and no longer waits for it."""


class Call(Generic[T]):
    """A job for the worker. Its caller waits on a bare lock, which is quicker than a Future."""

    def __init__(self, job: Callable[[], T]) -> None:
        self.abandoned = False
        self._job = job
        self._error: BaseException | None = None
        self._done = threading.Lock()
        self._done.acquire()

    def perform(self) -> None:
        try:
            self._result = self._job()
        except BaseException as error:
            self._error = error
        self._done.release()

    def result(self) -> T:
        try:
            while not self._done.acquire(timeout=_POLL_SECONDS):
                pass
        except BaseException:
            self.abandoned = True
            raise
        if self._error is not None:
            raise self._error
        return self._result


class Worker(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="subtexel-gl", daemon=True)
        self._calls: queue.SimpleQueue[Call[Any] | None] = queue.SimpleQueue()
        self._current: Call[Any] | None = None
        self.start()

    def run(self) -> None:
        while True:
            _pump_messages()
            try:
                self._current = self._calls.get(timeout=_IDLE_TIMEOUT)
            except queue.Empty:
                continue
            if self._current is None:
                return
            self._current.perform()
            self._current = None  # or its arrays would live until the next job

    def checkpoint(self) -> None:
        """Pumps messages, and ends the job if it was abandoned. Jobs call this between draws."""
        _pump_messages()
        if self._current is not None and self._current.abandoned:
            raise Abandoned

    def submit(self, job: Callable[[], T]) -> Call[T]:
        call = Call(job)
        self._calls.put(call)
        return call

    def stop(self) -> None:
        self._calls.put(None)
        self.join()
