"""Command lines that we print for the user to paste into their own shell."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from typing import Any


def shell_word(word: object) -> str:
    """Quotes one argument. A path that looks like a flag is prefixed with the current folder."""
    text = str(word)
    if isinstance(word, os.PathLike) and text.startswith("-"):
        text = os.path.join(os.curdir, text)
    return subprocess.list2cmdline([text]) if sys.platform == "win32" else shlex.quote(text)


def command_line(*words: object, **options: Any) -> str:
    """A `subtexel` command, with a flag for each option that is not None or False."""
    flags: list[object] = []
    for name, value in options.items():
        if value is not None and value is not False:
            text = ",".join(map(str, value)) if isinstance(value, tuple) else value
            flags += [f"--{name}"] if value is True else [f"--{name}", text]
    return " ".join(map(shell_word, ["subtexel", *words, *flags]))
