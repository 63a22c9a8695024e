"""What a user is told when a file cannot be read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from subtexel.base.arguments import Refusal


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Rewords read errors to name the file. A decoder's own exception is chained, not quoted."""
    if path.is_dir():
        raise IsADirectoryError(f"cannot read {path}: it is a folder")
    if not path.exists():
        raise FileNotFoundError(f"cannot read {path}: there is no such file")
    if path.stat().st_size == 0:
        raise ValueError(f"cannot read {path}: the file is empty")
    try:
        yield
    except (ImportError, PermissionError, MemoryError, Warning):
        raise
    except Refusal as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    except Exception as error:
        raise ValueError(
            f"cannot read {path}: its contents could not be decoded, so it is cut short, or uses a "
            "part of its format that is not supported"
        ) from error
