"""`subtexel.shader`."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from subtexel.base.arguments import choice
from subtexel.export.descriptions import SNIPPETS
from subtexel.gpu.sources import Source, assemble
from subtexel.translate.glsl import Glsl, GlslEs
from subtexel.translate.hlsl import Hlsl
from subtexel.translate.link import linked
from subtexel.translate.parse import parse
from subtexel.translate.tree import Declaration, Function
from subtexel.translate.wgsl import Wgsl

LANGUAGES: dict[str, type[Glsl]] = {"glsl": Glsl, "glsl-es": GlslEs, "hlsl": Hlsl, "wgsl": Wgsl}


def shader(name: str, language: str = "glsl", **options: Any) -> str:
    """Self-contained source to paste into an engine. Its header says how to call it.

    name: a filter, "depth-upsample", "depth-downsample", "hermite-2d", "hermite-3d",
        "trace-heightfield" or "trace-distance".
    language: "glsl" (3.30), "glsl-es" (3.00, for WebGL 2), "hlsl" or "wgsl".

    A filter's options are dim, fetch, edge, gradient, weights, antiring, and mip: "lod", "auto" or
    "footprint". "depth-upsample" has filter, refine, depth_in_alpha, and depth: "linear",
    "standard" or "reversed". "depth-downsample" has pick and depth. The rest have order, twist and
    compact, or bits for a fitted field; a tracer also has the method of `render`.
    """
    return source_of(name, language, options)


@lru_cache(256)
def _tree(source: Source) -> tuple[list[Declaration], Function]:
    program = parse(source)
    entry = next(item for item in program if isinstance(item, Function) and item.name == "entry")
    return linked(program, entry), entry


def source_of(
    name: str, language: str, options: dict[str, Any], folders: Sequence[Path] = ()
) -> str:
    """Files in `folders` stand in for the package's own shaders."""
    describe = SNIPPETS[choice("shader", name, SNIPPETS)]
    choice("language", language, LANGUAGES)
    options = {key: value for key, value in options.items() if (key, value) != ("mip", None)}
    for option in options:
        choice(f"option of {name}", option, inspect.signature(describe).parameters)
    snippet = describe(**options)
    prefix = "_".join(["st", name, *filter(snippet.variant.get, snippet.variant)]).replace("-", "_")
    declarations, entry = _tree(assemble(snippet.file, snippet.defines, folders, version=""))
    printer = LANGUAGES[language](prefix, entry)
    code = printer.guarded(printer.program(declarations))
    facts = {
        "Call": printer.call_line(),
        "Sampler": snippet.sampler,
        "Fetches": snippet.fetches,
        "Paper": snippet.paper,
        "Licence": "MIT. Copyright (c) 2026 The subtexel contributors.",
    }
    header = textwrap.wrap(f"subtexel {name}, in {printer.title}. {snippet.use}", 96)
    for label, fact in facts.items():
        header += textwrap.wrap(f"{label + ':':9}{fact}", 96, subsequent_indent=" " * 9)
    return "".join(f"// {line}\n" for line in header) + code
