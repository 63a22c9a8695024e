"""The command line: one module a command, each with `EXAMPLE`, `configure` and `run`."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from subtexel import __version__
from subtexel.cli.shared import EXPECTED_ERRORS, report

_COMMANDS = (
    "demo",
    "view",
    "resize",
    "warp",
    "mipmaps",
    "upsample",
    "sample",
    "prefilter",
    "bake",
    "font",
    "distance-texture",
    "render",
    "compare",
    "check",
    "bench",
    "shader",
    "info",
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="subtexel", description="The value between the samples, on the GPU.")
    parser.add_argument("--version", action="version", version=f"subtexel {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = importlib.import_module(f"subtexel.cli.{name.replace('-', '_')}")
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _with_values_attached(words: Sequence[str]) -> list[str]:
    """Joins negative values to their flags by "=", or argparse takes -1,2 and -3e38 for flags."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _make_any_name_printable() -> None:
    """Makes piped output UTF-8, since Windows' legacy code page cannot spell many file names."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(
                encoding=stream.encoding if chosen else "utf-8", errors="backslashreplace"
            )


def _drop_unwritable_output() -> None:
    """Empties stdout if it cannot be written, or Python would complain again as it exits."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        _make_any_name_printable()
    args = build_parser().parse_args(_with_values_attached(sys.argv[1:] if argv is None else argv))
    if argv is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are removed
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: report(f"warning: {message}")
        try:
            code = int(args.run(args) or 0)
            print(end="", flush=True)  # stdout may be a file on a full disk
            return code
        except EXPECTED_ERRORS as error:
            if not isinstance(error, BrokenPipeError):
                report(error)
            _drop_unwritable_output()
            return 1
        except KeyboardInterrupt:
            report("interrupted")
            return 130
