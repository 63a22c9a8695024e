"""Writing measured tables into the docs, between <!-- NAME --> and <!-- /NAME -->."""

from __future__ import annotations

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from subtexel.gpu.device import describe

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))  # the oracles and export runners are the tests' own


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def transposed(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *others = zip(header, *rows, strict=True)
    return table(first, others)


def best_in_bold(scores: Sequence[float]) -> list[str]:
    return [f"**{x:.1f}**" if round(x, 1) == round(max(scores), 1) else f"{x:.1f}" for x in scores]


def publish(page: str, name: str, text: str) -> None:
    print(f"\n{page}: {name}\n{text}", flush=True)
    path = ROOT / page
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    content, count = marks.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
    if count != 1:
        raise SystemExit(f"{page} needs one block marked {name}")
    path.write_text(content, "utf-8")


def hardware() -> str:
    facts, cpu = describe(None), platform.processor()
    if Path("/proc/cpuinfo").exists():
        found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        cpu = found[1] if found else cpu
    kind = ", a software renderer" if facts["software"] else ""
    return f"{facts['renderer']}{kind}; OpenGL {facts['version']}; {os.cpu_count()} cores of {cpu}"
