"""Letting GDAL write through `Draft`s, which rasterio shows to it as a virtual folder.

GDAL then calls Python from C, where a KeyboardInterrupt would be lost, and the write with it. So
every call on such a dataset must be `uninterrupted`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import Any, BinaryIO

from subtexel.base.atomic import Draft
from subtexel.base.extras import require
from subtexel.base.interrupts import uninterrupted


class _DraftFolder:
    """A draft and its siblings, with the methods that rasterio calls on an fsspec file system."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._written = {draft.path.name: draft} if draft.temporary.exists() else {}

    def open(self, path: str, mode: str = "rb") -> BinaryIO:
        name = PurePosixPath(path).name
        if "w" in mode:
            self._written[name] = self._draft.sibling(name)
        return self._find(name).open(mode.replace("t", ""))

    def _find(self, path: str) -> Draft:
        if not self.isfile(path):
            raise FileNotFoundError(path)
        return self._written[PurePosixPath(path).name]

    def isfile(self, path: str) -> bool:
        return PurePosixPath(path).name in self._written

    def isdir(self, path: str) -> bool:
        return False

    def ls(self, path: str) -> list[str]:
        return list(self._written)

    def size(self, path: str) -> int:
        return self._find(path).temporary.stat().st_size

    def modified(self, path: str) -> None:
        raise NotImplementedError  # rasterio then gives GDAL a time of 0

    def rm(self, path: str) -> None:
        self._written.pop(self._find(path).path.name).discard()


@contextmanager
def open_draft(rasterio: Any, draft: Draft, mode: str, **profile: Any) -> Iterator[Any]:
    """A GeoTIFF dataset whose bytes, and any sidecar's, are those of drafts."""
    with ExitStack() as stack:
        with uninterrupted():
            name, folder = f"drafts/{draft.path.name}", _DraftFolder(draft)
            dataset = rasterio.open(name, mode, driver="GTiff", opener=folder, **profile)
            stack.push(uninterrupted()(dataset.__exit__))
        yield dataset
    draft.check()


def copy_draft(rasterio: Any, tiff: Draft, sibling: Draft, **options: Any) -> None:
    """Converts a finished GeoTIFF to the format of another driver."""
    copy = require("rasterio.shutil", "geo", "a georeferenced grid").copy
    with rasterio.Env(GDAL_PAM_ENABLED=False), open_draft(rasterio, tiff, "r") as dataset:
        name = dataset.name.removesuffix(tiff.path.name) + sibling.path.name
        with uninterrupted():
            copy(dataset, name, **options)
