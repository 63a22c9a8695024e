"""Noticing edited shaders."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


class Watcher:
    """Polls the shader files: there are few, and editors save in too many ways for events."""

    def __init__(self, folders: Sequence[Path], files: Sequence[Path] = ()) -> None:
        self._folders, self._files = folders, files
        self._mtimes = self._scan()

    def _scan(self) -> dict[Path, int]:
        mtimes = {}
        found = (path for folder in self._folders for path in folder.glob("*/*"))
        for path in (*self._files, *(p for p in found if p.suffix in (".glsl", ".frag", ".vert"))):
            with suppress(OSError):  # an editor may be swapping the file
                mtimes[path] = path.stat().st_mtime_ns
        return mtimes

    def changed(self) -> bool:
        before, self._mtimes = self._mtimes, self._scan()
        return before != self._mtimes
