"""Progress bars for long jobs."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
"""If set, it is told of each step in place of the terminal."""


def _told(items: Sequence[T], label: str, tell: Callable[[str], None]) -> Iterator[T]:
    for number, item in enumerate(items):
        tell(f"{label}, {number / len(items):.0%}")
        yield item


def tracked(items: Sequence[T], label: str, show: bool = True) -> Iterable[T]:
    """Iterates over `items`, with a progress bar after two seconds if stderr is a terminal."""
    if show and (tell := listener.get()):
        return _told(items, label, tell)
    if not (show and len(items) > 1 and sys.stderr and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar:24}| {elapsed}<{remaining}"
    return tqdm(items, label, delay=2, leave=False, mininterval=0.5, bar_format=layout)
