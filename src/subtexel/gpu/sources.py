"""Assembling shader files: nested includes, conditionals, and where each line came from.

Conditionals are resolved here, not by the driver, so that a file is included once and only
where it is wanted, and so that exported source has no dead branches. `#if` takes integer
expressions in which an undefined name is 0. A line that starts with `///` explains the
assembly itself and is dropped.
"""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from subtexel.base.resources import SHADERS
from subtexel.gpu.errors import DeviceError

Defines = Mapping[str, int | str]

_DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*?)\s*(?://.*)?$")
# Mesa writes 0:12(3), NVIDIA 0(12), and AMD, Intel and Apple 0:12:
_LOG_PLACE = re.compile(r"\b0(?::(\d+)(?:\(\d+\))?|\((\d+)\))")
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Mod: operator.mod,
    ast.Add: operator.add,
}


@dataclass(frozen=True)
class Source:
    lines: tuple[str, ...]
    origins: tuple[str, ...]

    @property
    def text(self) -> str:
        return "\n".join(self.lines).replace("\v", " ") + "\n"

    def explain(self, log: str) -> str:
        """A compiler's log, with its line numbers turned into file:line."""

        def place(match: re.Match[str]) -> str:
            number = int(match[1] or match[2])
            return self.origins[min(max(number, 1), len(self.origins)) - 1]

        lines = [
            _LOG_PLACE.sub(place, line, count=1)
            for line in log.splitlines()
            if _LOG_PLACE.search(line)
        ]
        return "\n".join(lines) or log.strip()


def assemble(
    name: str, defines: Defines, folders: Sequence[Path] = (), version: str = "330 core"
) -> Source:
    """Shader `name` with its includes. Files in `folders` stand in for the package's own."""
    assembly = _Assembly([*folders, SHADERS])
    if version:
        assembly.emit(f"#version {version}", "<header>")
    for key, value in defines.items():
        assembly.macros[key] = value if isinstance(value, str) else str(int(value))
        if not assembly.macros[key].endswith(".glsl"):
            assembly.emit(f"#define {key} {assembly.macros[key]}", "<defines>")
    assembly.include(name, "<program>")
    return Source(tuple(assembly.lines), tuple(assembly.origins))


class _Assembly:
    def __init__(self, folders: list[Path]) -> None:
        self.folders = folders
        self.macros: dict[str, str] = {}
        self.lines: list[str] = []
        self.origins: list[str] = []
        self.included: set[str] = set()

    def emit(self, line: str, origin: str) -> None:
        self.lines.append(line)
        self.origins.append(origin)

    def include(self, name: str, asked_at: str) -> None:
        if name in self.included:
            return
        self.included.add(name)
        path = next((f / name for f in self.folders if (f / name).is_file()), None)
        if path is None:
            raise DeviceError(f"{asked_at}: no shader file {name!r}")
        branches: list[str] = []  # each open #if is "live", "waiting" or "done"
        pending = ""
        text = path.read_text(encoding="utf-8-sig", errors="replace")
        for number, line in enumerate(text.splitlines(), 1):
            origin = f"{name}:{number}"
            if line.endswith("\\"):  # GLSL 3.30 has no line continuation; \v marks the break
                pending += line[:-1].rstrip() + "\v"
                continue
            line, pending = pending + line, ""
            match = _DIRECTIVE.match(line)
            directive, rest = (match[1], match[2]) if match else ("", "")
            if directive in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
                self._branch(branches, directive, rest, origin)
            elif any(state != "live" for state in branches) or line.lstrip().startswith("///"):
                continue
            elif directive == "include":
                self.include(self.macros.get(rest, rest.strip('"')), origin)
            else:
                if directive == "define":
                    key, _, value = rest.partition(" ")
                    self.macros[key] = value
                self.emit(line, origin)
        if branches:
            raise DeviceError(f"{name}:{number}: #if without #endif")

    def _branch(self, branches: list[str], directive: str, rest: str, origin: str) -> None:
        if directive.startswith("if"):
            branches.append("waiting")
        elif not branches:
            raise DeviceError(f"{origin}: #{directive} without #if")
        if directive == "endif":
            branches.pop()
        elif branches[-1] != "waiting":
            branches[-1] = "done"
        elif directive in ("ifdef", "ifndef"):
            if (rest in self.macros) == (directive == "ifdef"):
                branches[-1] = "live"
        elif directive == "else" or self._holds(rest, origin):
            branches[-1] = "live"

    def _holds(self, condition: str, origin: str) -> bool:
        python = re.sub(r"!(?!=)", " not ", condition.replace("&&", " and ").replace("||", " or "))
        try:
            return bool(self._value(ast.parse(python.strip(), mode="eval").body))
        except (SyntaxError, KeyError, ValueError, ZeroDivisionError):
            raise DeviceError(f"{origin}: cannot evaluate #if {condition}") from None

    def _value(self, node: ast.expr) -> int:
        match node:
            case ast.Constant(value=int(number)):
                return number
            case ast.Name(id=name):
                return int(self.macros.get(name, "0"))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return not self._value(operand)
            case ast.BoolOp(op=op, values=values):
                return (all if isinstance(op, ast.And) else any)(map(self._value, values))
            case (
                ast.BinOp(left=a, op=sign, right=b)
                | ast.Compare(left=a, ops=[sign], comparators=[b])
            ):
                return int(_OPERATORS[type(sign)](self._value(a), self._value(b)))
        raise ValueError(ast.dump(node))
