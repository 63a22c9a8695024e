"""Writing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_destination(path: PathLike) -> Path:
    """The real file that `path` names. Long jobs call this first, to fail early."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot write {path}: it is not an ordinary file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {Path(path).parent}")
    return target


@contextmanager
def replacing(path: PathLike, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Yields a path of the same name to write. It, and any sidecar files, move in on success.

    If that replaces a file, its `outdated` sidecars go with it.
    """
    target = check_destination(path)
    with tempfile.TemporaryDirectory(prefix=".subtexel-", dir=target.parent) as folder:
        draft = Path(folder, Path(path).name)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
            for old in outdated:
                old.unlink(missing_ok=True)
        for sidecar in set(Path(folder).iterdir()) - {draft}:
            os.replace(sidecar, target.with_name(sidecar.name))
        os.replace(draft, target)
