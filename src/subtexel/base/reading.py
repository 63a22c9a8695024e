"""Reading a user's file: how its text is decoded, and what they are told if that fails."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from subtexel.base.arguments import Refusal


def text_of(content: bytes, errors: str = "replace") -> str:
    """Decodes UTF-8, or the UTF-16 that Notepad and PowerShell write."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig", errors)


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
