"""Assembling shader files: nested includes, conditionals, and where each line came from.

Conditionals are resolved here, not by the driver, so that a file is included once and only
where it is wanted, and so that exported source has no dead branches. `#if` takes integer
expressions. A line that starts with `///` explains the assembly itself and is dropped.

A switch is a number, or a file's name, that Python gives a shader. The line `#switch NAME`
declares one, which is 0 unless it is given. To give or test any other name is an error. The names
of cases, from switches.py, become numbers here too.
"""

from __future__ import annotations

import ast
import hashlib
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from subtexel.base.resources import SHADERS
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.switches import CASES

Defines = Mapping[str, int | str]

_GLOBAL_SWITCH = "SOFTWARE"
"""The switch that every program is given, whether or not it declares it."""
_DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*?)\s*(?://.*)?$")
_CASE = re.compile(rf"\b({'|'.join(CASES)})\b")
# Mesa writes 0:12(3), NVIDIA 0(12), and AMD, Intel and Apple 0:12:
_LOG_LOCATION = re.compile(r"\b0(?::(\d+)(?:\(\d+\))?|\((\d+)\))")
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Mod: operator.mod,
}


class GivenFile(str):
    """A switch that brings its file's text. It equals another only if they hold the same."""

    origin: str
    text: str

    @classmethod
    def of(cls, origin: str, text: str) -> GivenFile:
        digest = hashlib.sha256(f"{origin}\n{text}".encode(errors="replace")).hexdigest()
        file = cls(f"{digest}.glsl")
        file.origin, file.text = origin, text
        return file


@dataclass(frozen=True)
class ShaderSource:
    lines: tuple[str, ...]
    origins: tuple[str, ...]

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"

    def explain(self, log: str) -> str:
        """A compiler's log, with its line numbers turned into file:line."""

        def location(match: re.Match[str]) -> str:
            number = int(match[1] or match[2])
            return self.origins[min(max(number, 1), len(self.origins)) - 1]

        lines = [
            _LOG_LOCATION.sub(location, line, count=1)
            for line in log.splitlines()
            if _LOG_LOCATION.search(line)
        ]
        return "\n".join(lines) or log.strip()


def assemble(
    name: str, defines: Defines, folders: Sequence[Path] = (), version: str = "330 core"
) -> ShaderSource:
    """Preprocesses shader `name` and its includes. Files in `folders` override the package's."""
    assembly = _Assembly([*folders, SHADERS])
    declared = assembly.switches_of(name, set())
    if unknown := sorted(set(defines) - declared - {_GLOBAL_SWITCH}):
        listing = ", ".join(sorted(declared))
        raise DeviceError(f"{name} has no switch {unknown[0]}; it has {listing}")
    if version:
        assembly.emit(f"#version {version}", "<header>")
    for key, value in defines.items():
        assembly.define(key, value if isinstance(value, str) else str(int(value)), "<switches>")
    assembly.include(name, "<program>")
    return ShaderSource(tuple(assembly.lines), tuple(assembly.origins))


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

    def define(self, key: str, value: str, origin: str) -> None:
        self.macros[key] = value
        if not value.endswith(".glsl"):
            self.emit(f"#define {key} {value}", origin)

    def _text(self, name: str) -> str | None:
        if isinstance(name, GivenFile):
            return name.text
        path = next((f / name for f in self.folders if (f / name).is_file()), None)
        return path.read_text(encoding="utf-8-sig", errors="replace") if path else None

    def switches_of(self, name: str, seen: set[str]) -> set[str]:
        """The switches declared by a file, and by all that it includes under any condition."""
        if name in seen:
            return set()
        seen.add(name)
        text = self._text(name) or ""
        included = (self.switches_of(file, seen) for file in re.findall(r'#include "(.*?)"', text))
        return set(re.findall(r"(?m)^#switch (\w+)", text)).union(*included)

    def include(self, name: str, included_from: str) -> None:
        if name in self.included:
            return
        self.included.add(name)
        text = self._text(name)
        if text is None:
            raise DeviceError(f"{included_from}: no shader file {name!r}")
        text = _CASE.sub(lambda name: str(CASES[name[0]]), text)
        title = name.origin if isinstance(name, GivenFile) else name
        branches: list[str] = []  # each open #if is "live", "waiting" or "done"
        for number, line in enumerate(text.splitlines(), 1):
            origin = f"{title}:{number}"
            match = _DIRECTIVE.match(line)
            directive, rest = (match[1], match[2]) if match else ("", "")
            if directive in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
                self._branch(branches, directive, rest, origin)
            elif any(state != "live" for state in branches) or line.lstrip().startswith("///"):
                continue
            elif directive == "include":
                self.include(self.macros.get(rest, rest.strip('"')), origin)
            elif directive == "switch":
                if rest not in self.macros:
                    self.define(rest, "0", origin)
            else:
                if directive == "define":
                    key, _, value = rest.partition(" ")
                    self.macros[key] = value
                self.emit(line, origin)
        if branches:
            raise DeviceError(f"{title}:{number}: #if without #endif")

    def _branch(self, branches: list[str], directive: str, rest: str, origin: str) -> None:
        if directive.startswith("if"):  # an #if within a dead branch is never evaluated
            branches.append("waiting" if set(branches) <= {"live"} else "done")
        elif not branches:
            raise DeviceError(f"{origin}: #{directive} without #if")
        if directive == "endif":
            branches.pop()
        elif branches[-1] != "waiting":
            branches[-1] = "done"
        elif directive in ("ifdef", "ifndef"):
            if (rest in self.macros) == (directive == "ifdef"):
                branches[-1] = "live"
        elif directive == "else" or self._is_true(rest, origin):
            branches[-1] = "live"

    def _is_true(self, condition: str, origin: str) -> bool:
        python = re.sub(r"!(?!=)", " not ", condition.replace("&&", " and ").replace("||", " or "))
        try:
            return bool(self._evaluate(ast.parse(python.strip(), mode="eval").body))
        except LookupError as error:
            name = error.args[0]
            raise DeviceError(f"{origin}: {name} is neither a switch nor defined") from None
        except (SyntaxError, ValueError, ZeroDivisionError):
            raise DeviceError(f"{origin}: cannot evaluate #if {condition}") from None

    def _evaluate(self, node: ast.expr) -> int:
        match node:
            case ast.Constant(value=int(number)):
                return number
            case ast.Name(id=name):
                return 1 if self.macros[name].endswith(".glsl") else int(self.macros[name])
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return not self._evaluate(operand)
            case ast.BoolOp(op=op, values=values):
                return (all if isinstance(op, ast.And) else any)(map(self._evaluate, values))
            case (
                ast.BinOp(left=a, op=sign, right=b)
                | ast.Compare(left=a, ops=[sign], comparators=[b])
            ) if type(sign) in _OPERATORS:
                return int(_OPERATORS[type(sign)](self._evaluate(a), self._evaluate(b)))
        raise ValueError(ast.dump(node))
