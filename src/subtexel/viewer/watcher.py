"""Noticing edited shaders."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


class Watcher:
    """Polls: there are a few dozen files, and editors save in too many ways for events."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders
        self._stamps = self._look()

    def _look(self) -> dict[Path, int]:
        stamps = {}
        for folder in self._folders:
            for path in folder.glob("*/*"):
                if path.suffix in (".glsl", ".frag", ".vert"):
                    with suppress(OSError):  # an editor may be swapping the file
                        stamps[path] = path.stat().st_mtime_ns
        return stamps

    def changed(self) -> bool:
        before, self._stamps = self._stamps, self._look()
        return before != self._stamps
