"""Writes docs/reference/commands.md from the commands' own help. A test keeps it current."""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from subtexel import FILTERS
from subtexel.cli import build_parser

PAGE = Path(__file__).resolve().parents[1] / "docs/reference/commands.md"
_START = """# Commands

`subtexel COMMAND --help` prints the same. An option has the name of its argument in
[the Python API](api.md). Sizes are WxH here, although shapes there are (rows, columns).

<!-- tools/commands_page.py writes this page. -->
"""
_FILTERS = "[a filter](../methods/filters.md#the-filters)"
_LONGEST_CHOICES = 20
_HEADER = "| Argument | Meaning |\n|---|---|\n"


def _row(action: argparse.Action) -> str:
    value = action.metavar or "/".join(map(str, action.choices or [action.dest.upper()]))
    is_long = action.choices and len(str(value)) > _LONGEST_CHOICES
    listed, value = (f": {', '.join(action.choices or ())}", "NAME") if is_long else ("", value)
    words = [", ".join(action.option_strings), "" if action.nargs == 0 else str(value)]
    meaning = str(action.help) % vars(action) + listed
    meaning = meaning.replace("*", "`*`").replace(", ".join(FILTERS), _FILTERS)
    return f"| `{' '.join(words).strip()}` | {meaning} |\n"


def commands() -> dict[str, argparse.ArgumentParser]:
    subparsers: Any = build_parser()._actions[-1]
    return dict(subparsers.choices)


def page() -> str:
    parts = [_START]
    flags = (a for parser in commands().values() for a in parser._actions[1:] if a.option_strings)
    shared = [row for row, count in Counter(map(_row, flags)).items() if count > 1]
    for name, parser in commands().items():
        example = str(parser.epilog).splitlines()[-1].strip()
        parts.append(f"## {name}\n\n{parser.description}\n\n```sh\n{example}\n```\n")
        rows = {_row(action): action for action in parser._actions[1:]}
        if own := [row for row in rows if row not in shared]:
            parts.append(_HEADER + "".join(own))
        if others := [f"`{rows[row].option_strings[0]}`" for row in rows if row in shared]:
            parts.append(f"[Also](#shared-options) {', '.join(others)}.\n")
    return "\n".join([*parts, "## Shared options\n", _HEADER + "".join(shared)])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
