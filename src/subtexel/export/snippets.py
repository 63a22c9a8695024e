"""`subtexel.shader`: assembles a snippet, and prints it with its header in any language."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from subtexel.base.arguments import choice
from subtexel.base.resources import SHADERS
from subtexel.export.descriptions import SNIPPETS
from subtexel.export.filter_snippets import filter_snippet
from subtexel.export.names import comment_safe, identifier
from subtexel.export.snippet import Snippet
from subtexel.filters.kernel_files import FilterLike, is_kernel_file, lookup
from subtexel.gpu.sources import GivenFile, ShaderSource, assemble
from subtexel.translate.glsl import Glsl, GlslEs
from subtexel.translate.godot import Godot
from subtexel.translate.hlsl import Hlsl
from subtexel.translate.link import entries_of, linked
from subtexel.translate.parse import parse
from subtexel.translate.tree import Declaration
from subtexel.translate.wgsl import Wgsl

LANGUAGES: dict[str, type[Glsl]] = {
    "glsl": Glsl,
    "glsl-es": GlslEs,
    "hlsl": Hlsl,
    "wgsl": Wgsl,
    "godot": Godot,
}
LICENCE = "MIT. Copyright (c) 2026 The subtexel contributors."
_INITIALS = {
    **{"bilinear": "bl", "biquadratic": "bq", "bicubic": "bc", "lagrange": "lg", "lanczos": "lz"},
    **{"weighted": "wt", "auto": "au", "array": "ay", "footprint": "fp", "reversed": "rv"},
    **{"center": "ce", "cubic": "cu", "coverage": "cv", "normals": "nm"},
}
"""Abbreviations for the words whose first letters would not tell two exports apart."""


def shader(name: FilterLike, language: str = "glsl", **options: Any) -> str:
    """Self-contained source to paste into an engine. Its header says how to call it.

    Args:
        name: A filter, the path of a kernel file, "coverage", "depth-upsample", "depth-sharpen",
            "depth-downsample", "field-2d", "field-3d", "hermite-2d", "hermite-3d",
            "trace-heightfield" or "trace-distance".
        language: "glsl" (3.30), "glsl-es" (3.00, for WebGL 2), "hlsl", "wgsl" or "godot" (4).
        **options: The flags of `subtexel shader`. A filter has dim, fetch, edge, gradient, weights,
            antiring, layers, region, and mip: "lod", "auto" or "footprint". "coverage" has filter,
            fetch, edge, and channels: 3 for an MSDF.
            "depth-upsample" has filter, refine, normals, depth_in_alpha, depth_texture, and
            depth: "linear", "standard" or "reversed". "depth-sharpen" has those but for refine, and
            "depth-downsample" has pick, normals, depth and depth_texture. The rest have order,
            twist and compact, or bits for a fitted field. A tracer also has the method of `render`,
            and "field-2d" and "field-3d" that, fetch and gradient. All have prefix, which replaces
            "st" in the names, so that a shader can hold a second copy.
    """
    return source_of(name, language, options)


def prefix_of(call: str) -> str:
    """The prefix of an export's helper functions: st_cra for st_catmull_rom_antiring."""
    words = call.split("_")[1:]
    return "st_" + "".join(_INITIALS.get(w, w[0] + re.sub(r"\D", "", w[1:])) for w in words)


@lru_cache(256)
def _tree(source: ShaderSource) -> list[Declaration]:
    return linked(parse(source))


def _overridden(source: ShaderSource, folders: Sequence[Path]) -> list[Path]:
    """The user's files that stand in for ours in this source, and differ from them."""
    names = dict.fromkeys(origin.rpartition(":")[0] for origin in source.origins)
    return [
        folder / name
        for name in names
        for folder in folders
        if (folder / name).is_file()
        and (SHADERS / name).is_file()
        and (folder / name).read_bytes().split() != (SHADERS / name).read_bytes().split()
    ]


def _word_for(name: FilterLike) -> str:
    """What a name becomes in identifiers. A kernel file's is never one of ours."""
    if not is_kernel_file(name):
        return str(name)
    word = identifier(Path(name).stem, "kernel")
    is_taken = any(f"{word}_".startswith(f"{ours.replace('-', '_')}_") for ours in SNIPPETS)
    return f"own_{word}" if is_taken else word


def printed(
    snippet: Snippet,
    title: str,
    printer: Glsl,
    guard: str,
    folders: Sequence[Path],
    first: Sequence[Declaration] = (),
) -> str:
    """A snippet's header, then the declarations that come `first`, and its source.

    Files in `folders` override the package's own shaders.
    """
    source, licence = assemble(snippet.file, snippet.defines, folders, version=""), LICENCE
    declarations = [*first, *_tree(source)]
    if changed := _overridden(source, folders):
        unknown = f"not known, since it holds your {comment_safe(changed[0].name)}"
        use = re.sub(r"Kernel: .*?\. (?=`size`)| It is within .*?result\.", "", snippet.use)
        snippet = replace(snippet, use=use, fetches=unknown, paper=unknown)
    if changed or isinstance(snippet.defines.get("KERNEL"), GivenFile):
        licence += " Your own code in it stays yours."
    code = printer.guarded(printer.program(declarations), guard)
    facts = [("Call", printer.call_line(entry)) for entry in entries_of(declarations)]
    facts += [("Sampler", snippet.sampler), ("Fetches", snippet.fetches), ("Paper", snippet.paper)]
    header = textwrap.wrap(f"{title}, in {printer.title}. {snippet.use}", 96)
    for label, fact in [*facts, ("Licence", licence)]:
        header += textwrap.wrap(f"{label + ':':9}{fact}", 96, subsequent_indent=" " * 9)
    return "".join(f"// {line}\n" for line in header) + code


def described(name: FilterLike, language: str, options: dict[str, Any]) -> tuple[str, Snippet]:
    """The name of an export's function, and its snippet, for the given options."""
    is_own = is_kernel_file(name)
    describe = (
        partial(filter_snippet, lookup(name))
        if is_own
        else SNIPPETS[choice("shader", str(name), SNIPPETS)]
    )
    choice("language", language, LANGUAGES)
    options = {key: value for key, value in options.items() if (key, value) != ("mip", None)}
    for option in options:
        choice(f"option of {name}", option, inspect.signature(describe).parameters)
    snippet = describe(**options)
    if language != "wgsl" and options.get("depth_texture"):  # their textures take any depth buffer
        snippet = describe(**options | {"depth_texture": False})
    if language == "hlsl" and "DEPTH_TEXTURE" in snippet.defines:  # the printer overloads on it
        has_depths = not options.get("depth_in_alpha")
        snippet = replace(snippet, defines={**snippet.defines, "DEPTH_TEXTURE": has_depths})
    words = ["st", *map(_word_for, [name, *filter(snippet.variant.get, snippet.variant)])]
    return "_".join(words).replace("-", "_"), snippet


def source_of(
    name: FilterLike, language: str, options: dict[str, Any], folders: Sequence[Path] = ()
) -> str:
    options = options.copy()
    prefix = options.pop("prefix", "st")
    if not (
        isinstance(prefix, str)
        and re.fullmatch(r"(?!(?i:gl|webgl|sv)$)[A-Za-z][A-Za-z0-9]{0,15}", prefix)
    ):
        raise ValueError(
            f"prefix must be a letter and up to 15 letters or digits, such as my, not {prefix!r}"
        )
    call, snippet = described(name, language, options)
    is_own = isinstance(snippet.defines.get("KERNEL"), GivenFile)  # its initials may be another's
    names = call, call if is_own else prefix_of(call)
    call, helpers = (prefix + own.removeprefix("st") for own in names)
    title = f"subtexel {comment_safe(Path(name).name)}"
    return printed(snippet, title, LANGUAGES[language](call, helpers), call, folders)
