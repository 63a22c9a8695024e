"""Writing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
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
    with _folder_beside(target) as folder:
        draft = folder / Path(path).name
        yield draft
        sidecars = {target.with_name(new.name): new for new in folder.iterdir() if new != draft}
        for old, new in {**sidecars, target: draft}.items():
            with new.open("r+b") as file:
                os.fsync(file.fileno())
            if old.is_file():
                shutil.copymode(old, new)
        stale = [old.parent.resolve() / old.name for old in outdated if target.exists()]
        leaving = {*sidecars, *stale}
        _move_in(draft, target, sidecars, [old for old in leaving if old.is_file()])


@contextmanager
def _folder_beside(target: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows, files keep that folder's owner-only access once moved out."""
    folder = target.with_name(f".subtexel-{secrets.token_hex(6)}")
    try:
        folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
    except OSError as error:
        raise type(error)(f"cannot write {target}: {error.strerror}") from None
    try:
        yield folder
    finally:
        for file in folder.iterdir():
            with suppress(OSError):
                if not file.is_symlink():
                    file.chmod(0o600)  # Windows will not delete a read-only file
        shutil.rmtree(folder, ignore_errors=True)


def _move_in(draft: Path, target: Path, sidecars: dict[Path, Path], leaving: list[Path]) -> None:
    """All or nothing. Windows refuses to move a file that another program has open."""
    moves = [(old, draft.with_name(f"{number}.replaced")) for number, old in enumerate(leaving)]
    moves += [(new, place) for place, new in sidecars.items()]
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in [*moves, (draft, target)]:
            os.replace(source, destination)
            done.append((source, destination))
    except BaseException as error:
        if draft.exists():  # or Ctrl-C came just after the last move, and all is in place
            for moved_from, moved_to in reversed(done):
                os.replace(moved_to, moved_from)
        if isinstance(error, PermissionError):
            held = source if source in leaving else destination
            raise PermissionError(
                f"cannot write {target}: {held.name} is read-only, or open in another program"
            ) from None
        raise
