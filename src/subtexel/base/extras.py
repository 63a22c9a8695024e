"""Importing the libraries that only an extra installs."""

from __future__ import annotations

import importlib
from typing import Any


class MissingExtra(ImportError):
    def __init__(self, extra: str, purpose: str) -> None:
        super().__init__(
            f"{purpose} needs the '{extra}' extra: in a clone of subtexel, run "
            f'pip install -e ".[{extra}]"'
        )


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        raise MissingExtra(extra, purpose) from None
