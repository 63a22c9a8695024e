"""Writing files whole or not at all. Every writer in subtexel goes through `replacing`.

NumPy, Pillow, GDAL and OpenEXR can each return with no error when the disk fills during their
last write. So no library is given a path or a file descriptor. It gets a `Draft`'s file object,
which checks every write itself, and the old files are replaced only if none has failed.
"""

from __future__ import annotations

import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from subtexel.base.interrupts import uninterrupted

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


class Draft:
    """The new contents of the file at `path`, kept in a hidden folder until they are complete."""

    def __init__(self, path: Path, batch: _Batch) -> None:
        self.path, self.target, self._batch = path, check_destination(path), batch
        self.temporary = batch.temporary_beside(self.target)

    def sibling(self, name: str) -> Draft:
        """The draft of another file in the same folder. The two are replaced together."""
        path = self.path.with_name(name)
        if path not in self._batch.drafts:
            self._batch.drafts[path] = Draft(path, self._batch)
        return self._batch.drafts[path]

    def open(self, mode: str = "w+b") -> BinaryIO:
        """A binary file object whose errors are kept for `check`, and not raised."""
        with self._batch.recording_errors():
            return cast(BinaryIO, _CheckedFile(io.FileIO(self.temporary, mode), self._batch))
        raise self._batch.failure()

    def write(self, content: bytes | memoryview) -> None:
        """Writes the whole file."""
        with self.open() as file:
            file.write(content)

    def check(self) -> None:
        """Raises any error so far, so that a long job stops when the disk is full."""
        if self._batch.error:
            raise self._batch.failure()

    def discard(self) -> None:
        """Drops the draft, and leaves the file at `path` as it is."""
        self.temporary.unlink(missing_ok=True)


class _CheckedFile(io.RawIOBase):
    """A file that records a failed write in its batch, and tells the caller that all went well.

    A library would swallow the error, or print it from C. There is no `fileno` to bypass it by.
    """

    def __init__(self, file: io.FileIO, batch: _Batch) -> None:
        self._file, self._batch = file, batch

    def write(self, content: Any) -> int:
        rest = whole = memoryview(content).cast("B")
        with self._batch.recording_errors():
            while rest and not self._batch.error:
                rest = rest[self._file.write(rest) :]
        self._file.seek(len(rest), os.SEEK_CUR)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        with self._batch.recording_errors():
            self._file.truncate(size)
        return self.tell() if size is None else size

    def close(self) -> None:
        with self._batch.recording_errors():  # a network drive may report a full disk only now
            self._file.close()
        super().close()

    def readinto(self, buffer: Any) -> int | None:
        return self._file.readinto(buffer)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readable(self) -> bool:
        return self._file.readable()

    def writable(self) -> bool:
        return self._file.writable()

    def seekable(self) -> bool:
        return True


class _Batch:
    """The drafts that replace their files together, and the first error in writing any of them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.drafts: dict[Path, Draft] = {}
        self.error: OSError | None = None
        self._folders: dict[Path, Path] = {}
        """The hidden folder inside each folder that is written to."""

    @contextmanager
    def recording_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error

    def failure(self) -> OSError:
        """The recorded error, with its class and errno, reworded to name the user's path."""
        assert self.error
        failure = type(self.error)(f"cannot write {self.path}: {self.error.strerror}")
        failure.errno = self.error.errno
        return failure

    def temporary_beside(self, target: Path) -> Path:
        """An unused name on the same disk as `target`, so that it moves there in one step."""
        if target.parent not in self._folders:
            # Not tempfile's: on Windows, files keep that folder's owner-only access once moved out.
            folder = target.with_name(f".subtexel-{secrets.token_hex(6)}")
            self._folders[target.parent] = folder
            with self.recording_errors():
                folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
            if self.error:
                raise self.failure()
        return self._folders[target.parent] / secrets.token_hex(6)

    def commit(self, outdated: Iterable[Path]) -> None:
        """Moves every draft into place, the main one last, and removes the `outdated` files."""
        main, *others = self.drafts.values()
        others = [draft for draft in others if draft.temporary.exists()]
        for draft in (main, *others) if main.temporary.exists() else ():
            with self.recording_errors():
                with draft.temporary.open("r+b") as file:
                    os.fsync(file.fileno())
                if draft.target.is_file():
                    shutil.copymode(draft.target, draft.temporary)
        main.check()
        if not main.temporary.exists():
            return
        displaced = {draft.target for draft in others}
        if main.target.exists():
            renewed = {draft.path for draft in others}
            displaced |= {old.parent.resolve() / old.name for old in outdated if old not in renewed}
        moves = [(old, self.temporary_beside(old)) for old in sorted(displaced) if old.is_file()]
        with uninterrupted():
            self._move_all([*moves, *((new.temporary, new.target) for new in (*others, main))])

    def _move_all(self, moves: list[tuple[Path, Path]]) -> None:
        """Makes all of the moves or none. Windows will not move a file that a program has open."""
        for count, (source, destination) in enumerate(moves):
            try:
                os.replace(source, destination)
            except BaseException as error:
                # If undoing fails too, the hidden folders hold the only copy of the old files.
                folders, self._folders = self._folders, {}
                for moved_from, moved_to in reversed(moves[:count]):
                    os.replace(moved_to, moved_from)
                self._folders = folders
                if not isinstance(error, OSError):
                    raise
                locked = destination if source.parent in folders.values() else source
                if isinstance(error, PermissionError):
                    error.strerror = f"{locked.name} is read-only, or open in another program"
                self.error = error
                raise self.failure() from None

    def clean_up(self) -> None:
        for folder in self._folders.values():
            for file in folder.glob("*"):
                with suppress(OSError):
                    if not file.is_symlink():
                        file.chmod(0o600)  # Windows will not delete a read-only file
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(path: PathLike, outdated: Iterable[Path] = ()) -> Iterator[Draft]:
    """Yields the draft of `path`. It and its siblings replace their files together, or none does.

    If that replaces a file, its `outdated` sidecars are removed. A symbolic link is written
    through, and its siblings go beside the link.
    """
    batch = _Batch(Path(path))
    try:
        draft = batch.drafts[batch.path] = Draft(batch.path, batch)
        try:
            yield draft
        except Exception:
            draft.check()  # a lost write is the cause of whatever a library raised after it
            raise
        batch.commit(outdated)
    finally:
        with uninterrupted():
            batch.clean_up()
