"""The public handle on a GL context, and how calls from any thread reach it.

An offscreen context lives on a thread of its own, where it is always current. Calls queue up
for that thread, so they may come from any other, and never disturb a context that the caller
has current. A host's context is used in place, on the host's thread.
"""

from __future__ import annotations

import atexit
import os
import threading
from collections.abc import Callable
from types import TracebackType
from typing import Any, TypeVar

import moderngl

from subtexel.gpu.constants import GL
from subtexel.gpu.context import close_context, open_context
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.session import Session
from subtexel.gpu.worker import Worker

T = TypeVar("T")

_default: Device | None = None
_default_lock = threading.Lock()
_gl_process: int | None = None


def _claim_process() -> None:
    """Refuses a forked child: a driver's threads do not survive, so any GL call would hang."""
    global _gl_process
    if _gl_process not in (None, os.getpid()):
        raise DeviceError(
            "this process was forked after OpenGL had started, and cannot use it; "
            'start workers with multiprocessing.get_context("spawn")'
        )
    _gl_process = os.getpid()


class Device:
    """An OpenGL 3.3 context with its compiled shaders. It is a context manager.

    Args:
        choice: A number from `subtexel info`, or part of a renderer's name. It defaults to the
            environment variable SUBTEXEL_DEVICE, and then to the first real GPU.
    """

    def __init__(self, choice: int | str | None = None) -> None:
        _claim_process()
        if choice is None:
            choice = os.environ.get("SUBTEXEL_DEVICE") or None

        def start() -> tuple[Session, list[str]]:
            context, names = open_context(choice)
            return Session(context, worker.checkpoint), names

        worker = Worker()
        try:
            session, names = worker.submit(start).result()
        except BaseException:
            worker.stop()
            raise
        self._adopt(session, names, worker)
        atexit.register(self.release)

    @classmethod
    def attach(cls, context: moderngl.Context) -> Device:
        """A device that works in your own GL context, on your own textures.

        Calls come from the thread that attached, and leave your GL state as they found it.

        Args:
            context: A moderngl context, which must be current for each call.
        """
        if not isinstance(context, moderngl.Context):
            raise TypeError(f"attach needs a moderngl.Context, not {type(context).__name__}")
        if context.version_code < 330:
            raise DeviceError(f"OpenGL 3.3 is needed; this context is {context.version_code}")
        _claim_process()
        device = cls.__new__(cls)
        session = Session(context)
        device._adopt(session, [session.renderer], None)
        return device

    def _adopt(self, session: Session, renderers: list[str], worker: Worker | None) -> None:
        self._session = session
        self._renderers = renderers
        self._worker = worker
        self._thread = worker or threading.current_thread()
        self._lock = threading.Lock()
        self._released = False
        self._running = False

    @property
    def renderer(self) -> str:
        """The driver's name for the GPU."""
        return self._session.renderer

    @property
    def is_software(self) -> bool:
        """Whether a CPU does the drawing, as with Mesa's llvmpipe."""
        return self._session.software

    def _run(self, job: Callable[[Session], T], steady: bool = False) -> T:
        _claim_process()
        if threading.current_thread() is self._thread:
            return job(self._session) if self._running else self._run_outermost(job, steady)
        if self._worker is None:
            raise DeviceError("an attached device works only on the thread that attached it")
        with self._lock:
            self._check_open()
            call = self._worker.submit(lambda: self._run_outermost(job, steady))
        return call.result()

    def _check_open(self) -> None:
        if self._released:
            raise DeviceError("this device has been released")

    def _run_outermost(self, job: Callable[[Session], T], steady: bool) -> T:
        session = self._session
        self._running = True
        try:
            if self._worker is not None:
                return self._run_job(job, steady)
            self._check_open()
            session.context.clear_errors()  # the host's errors are not ours to report
            try:
                return self._run_job(job, steady)
            finally:
                session.state.restore()
        except moderngl.Error as error:
            raise DeviceError(" ".join(str(error).split())) from error
        finally:
            self._running = False

    def _run_job(self, job: Callable[[Session], T], steady: bool) -> T:
        with self._session.job(steady):
            try:
                return job(self._session)
            finally:
                self._session.framebuffer.detach()
                self._session.condition.forget_host_query()

    def release(self) -> None:
        """Frees all that the device made. A host's context stays open."""
        if self._released or _gl_process != os.getpid():
            return
        if self._worker is None:
            self._run(Session.release)
            self._released = True
            return
        with self._lock:
            self._released = True
        atexit.unregister(self.release)
        self._worker.submit(self._session.release)
        self._worker.submit(lambda: close_context(self._session.context))
        self._worker.stop()

    def __enter__(self) -> Device:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.release()

    def __repr__(self) -> str:
        return f"<subtexel.Device {self.renderer}>"


def resolve(device: Device | None) -> Device:
    """Returns `device`, or for None the shared offscreen device, which is made on first use."""
    global _default
    if device is not None:
        if not isinstance(device, Device):
            raise TypeError(f"device must be a subtexel.Device, not {type(device).__name__}")
        return device
    _claim_process()
    with _default_lock:
        if _default is None or _default._released:
            _default = Device()
        return _default


def is_open(device: Device) -> bool:
    return not device._released


def run(device: Device | None, job: Callable[[Session], T], steady: bool = False) -> T:
    """Runs `job` with the device's context current, and raises any GL error that it caused.

    A `steady` job leaves its result on the device, and may be repeated in every frame. It never
    waits for the GPU, and its scratch textures are kept for the next.
    """
    return resolve(device)._run(job, steady)


def session_of(device: Device | None) -> Session:
    """The device's session, only for reading its limits outside `run`."""
    return resolve(device)._session


def describe(device: Device | None) -> dict[str, Any]:
    """The facts that `subtexel info` and the benchmarks print."""
    chosen = resolve(device)
    return chosen._run(
        lambda gl: {
            "renderer": gl.renderer,
            "software": gl.software,
            "version": gl.raw.text(GL.VERSION),
            "max_texture_size": gl.max_size,
            "max_3d_texture_size": gl.max_size_3d,
            "filter_error": gl.filter_error,
            "devices": chosen._renderers,
        }
    )
