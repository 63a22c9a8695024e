"""Writes docs/reference/commands.md from the commands' own help. A test keeps it current."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from subtexel.cli import build_parser

PAGE = Path(__file__).resolve().parents[1] / "docs/reference/commands.md"
_START = """# Commands

`subtexel COMMAND --help` prints the same. An option has the name of its argument in
[the Python API](api.md). Sizes are WxH here, although shapes there are (rows, columns).

<!-- tools/commands_page.py writes this page. -->
"""


def _row(action: argparse.Action) -> str:
    value = action.metavar or "/".join(map(str, action.choices or [action.dest.upper()]))
    words = [", ".join(action.option_strings), "" if action.nargs == 0 else str(value)]
    meaning = str(action.help) % vars(action)
    return f"| `{' '.join(words).strip()}` | {meaning.replace('*', '`*`')} |\n"


def commands() -> dict[str, argparse.ArgumentParser]:
    subparsers: Any = build_parser()._actions[-1]
    return dict(subparsers.choices)


def page() -> str:
    parts = [_START]
    for name, parser in commands().items():
        example = str(parser.epilog).splitlines()[-1].strip()
        parts.append(f"## {name}\n\n{parser.description}\n\n```sh\n{example}\n```\n")
        parts.append(
            "| Argument | Meaning |\n|---|---|\n" + "".join(map(_row, parser._actions[1:]))
        )
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
