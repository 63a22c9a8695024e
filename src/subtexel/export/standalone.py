"""Turning assembled GLSL into a snippet: no macros, nothing unused, and every name prefixed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

ENTRY = "entry"

_WORD = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_DEFINE = re.compile(r"\s*#define (\w+) +(.*?)\s*(?://.*)?$", re.DOTALL)
_DECLARED = re.compile(r"struct (\w+)|const \w+ (\w+)|\w+ (\w+)\(")
_FOLDS: tuple[tuple[str, Callable[[re.Match[str]], str]], ...] = (
    (r"(?<=\[)(\d+) \+ (\d+)(?=\])", lambda m: str(int(m[1]) + int(m[2]))),
    (r"(?<=[\[ ])(\d+) \* (\d+)(?=[\];])", lambda m: str(int(m[1]) * int(m[2]))),
    (r"\((\d+) - 1\) / 2", lambda m: str((int(m[1]) - 1) // 2)),
)


def in_code(text: str, change: Callable[[str], str]) -> str:
    """Applies `change` to all but the comments, which it sees as blanks."""
    comments = iter(re.findall(r"//.*", text))
    return re.sub("\0", lambda _: next(comments), change(re.sub(r"//.*", "\0", text)))


def rename(code: str, names: dict[str, str]) -> str:
    return _WORD.sub(lambda word: names.get(word[0], word[0]), code)


@dataclass
class _Block:
    """A declaration with the comment above it, or a comment alone."""

    text: str
    name: str | None

    @property
    def words(self) -> set[str]:
        return set(_WORD.findall(re.sub(r"//.*", "", self.text)))


def _expand(lines: Iterable[str]) -> list[str]:
    macros: dict[str, str] = {}

    def substitute(code: str) -> str:
        while (changed := rename(code, macros)) != code:
            code = changed
        for pattern, fold in _FOLDS:
            code = re.sub(pattern, fold, code)
        return code

    kept = []
    for line in lines:
        if definition := _DEFINE.match(line):
            macros[definition[1]] = definition[2]
        else:
            kept += in_code(line, substitute).split("\n")
    return kept


def _blocks(lines: Iterable[str]) -> list[_Block]:
    blocks, held, depth = [], [], 0
    for line in lines:
        code = line.partition("//")[0].rstrip()
        depth += code.count("{") - code.count("}")
        if line.strip() or depth:
            held.append(line)
        if held and depth == 0 and (code.endswith((";", "}")) or not line.strip()):
            text = "\n".join(held)
            declared = _DECLARED.search(re.sub(r"//.*", "", text))
            blocks.append(_Block(text, declared[declared.lastindex or 0] if declared else None))
            held = []
    return blocks


def _realigned(text: str) -> str:
    """Keeps a signature's later lines under its first argument, after its name has grown."""
    first = next((line for line in text.split("\n") if not line.startswith("//")), "")
    if not first.endswith(","):
        return text
    head, brace, body = text.partition("{\n")
    return re.sub(r"\n {8,}", "\n" + " " * (first.index("(") + 1), head) + brace + body


def standalone(lines: Iterable[str], prefix: str) -> str:
    """`entry` becomes `prefix`, and each other global name that it needs starts with that."""
    blocks = _blocks(_expand(lines))
    needed = {ENTRY}
    for block in reversed(blocks):  # GLSL declares a name before it uses it
        if block.name in needed:
            needed |= block.words
    kept = [block for block in blocks if block.name is None or block.name in needed]
    names = {
        b.name: f"{prefix.upper() if b.name.isupper() else prefix}_{b.name}" for b in kept if b.name
    }
    names[ENTRY] = prefix
    texts = [_realigned(in_code(b.text, lambda code: rename(code, names))) for b in kept]
    return re.sub(r"(?m)^(const .*)\n\n(?=const )", "\\1\n", "\n\n".join(texts)) + "\n"
