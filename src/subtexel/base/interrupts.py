"""Deferring Ctrl-C during a step that must not stop half way."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Delays SIGINT and SIGTERM until the block ends. Python sends them only to the main thread."""
    pending: list[int] = []
    try:
        with ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    if (handler := signal.getsignal(number)) is not None:  # None: set from C
                        restore.callback(signal.signal, number, handler)
                        signal.signal(number, lambda caught, _: pending.append(caught))
            yield
    finally:
        for caught in pending:
            signal.raise_signal(caught)
