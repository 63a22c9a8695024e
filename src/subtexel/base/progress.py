"""Progress bars for long jobs."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")


def tracked(items: Sequence[T], label: str, show: bool = True) -> Iterable[T]:
    """Iterates over `items`, with a progress bar after two seconds if stderr is a terminal."""
    if not (show and len(items) > 1 and sys.stderr and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar:24}| {elapsed}<{remaining}"
    return tqdm(items, label, delay=2, leave=False, mininterval=0.5, bar_format=layout)
