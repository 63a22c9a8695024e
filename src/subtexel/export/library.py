"""`subtexel shader --all`: an include file for each language, with the most wanted exports."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from subtexel.base.atomic import replacing
from subtexel.export.snippets import LANGUAGES, LICENCE, described, source_of

_FITTED = {"method": "quadratic", "bits": 8}
_COMMON: tuple[tuple[str, dict[str, Any], str], ...] = (
    ("bicubic", {}, "smooth magnification in 4 fetches: light maps, fog, heights"),
    ("biquadratic", {}, "the same, a little sharper"),
    ("catmull-rom", {}, "sharp magnification in 9 fetches"),
    ("catmull-rom", {"fetch": "five"}, "nearly that in 5, as for TAA history"),
    ("catmull-rom", {"antiring": True}, "sharp, with no halo beside edges"),
    ("lanczos", {}, "the sharpest, in 36 fetches"),
    ("area", {}, "pixel art: crisp at any scale, in 1 fetch"),
    ("area", {"region": True}, "the same for one sprite of an atlas"),
    ("bicubic", {"region": True}, "bicubic within one rectangle of an atlas"),
    ("bicubic", {"layers": True}, "bicubic on a texture array"),
    ("bicubic", {"dim": 3}, "tricubic on a volume, in 8 fetches"),
    ("bicubic", {"gradient": True}, "with its derivatives, for normals"),
    ("bicubic", {"mip": "lod"}, "at a given mip level, for blurs"),
    ("bicubic", {"mip": "auto"}, "on a mipmapped surface"),
    ("coverage", {}, "a glyph or cutout from a distance texture, with a crisp edge"),
    ("coverage", {"filter": "biquadratic"}, "the same from one that was fitted for biquadratic"),
    ("coverage", {"channels": 3}, "text from a font's atlas, or from any MSDF"),
    ("depth-downsample", {}, "the depths for a low-resolution effect"),
    ("depth-upsample", {}, "that effect at full resolution, from linear depths"),
    ("depth-upsample", {"depth": "standard"}, "the same from a depth buffer"),
    ("depth-upsample", {"depth": "reversed"}, "the same from a reversed-Z depth buffer"),
    ("depth-sharpen", {}, "a pass before those: undoes blur, or calms noise"),
    ("depth-sharpen", {"depth": "standard"}, "the same from a depth buffer"),
    ("depth-sharpen", {"depth": "reversed"}, "the same from a reversed-Z depth buffer"),
    ("field-3d", _FITTED, "a baked 8-bit distance field at a point"),
    ("field-3d", _FITTED | {"gradient": True}, "the same with its gradient"),
    ("trace-distance", _FITTED, "a ray through that field"),
    ("trace-heightfield", {}, "a ray over a baked terrain"),
)
_NO_DERIVATIVES = "ST_NO_DERIVATIVES"


def library(language: str, folders: Sequence[Path] = ()) -> str:
    rows = list(_COMMON)
    if language == "wgsl":
        buffers = (row for row in _COMMON if row[0] == "depth-downsample" or "depth" in row[1])
        rows += [
            (n, given | {"depth_texture": True}, "for a texture_depth_2d")
            for n, given, _ in buffers
        ]
    index = {described(name, language, given)[0]: use for name, given, use in rows}
    lines = [
        f"subtexel's common filters, in {LANGUAGES[language].title}.",
        "Include this file and call any of them. Above each are its arguments and sampler state.",
        "",
        *(f"  {call:{max(map(len, index))}}  {use}" for call, use in index.items()),
        "",
        "`subtexel shader --all DIR` wrote this file, and `subtexel shader` prints other variants.",
    ]
    sources = [
        re.sub(r"// Licence: .*\n", "", source_of(n, language, given, folders))
        for n, given, _ in rows
    ]
    if language.startswith("glsl"):  # the others object only if such a function is called
        lines.append(f"In a vertex or compute shader, define {_NO_DERIVATIVES} first.")
        sources = [
            f"#ifndef {_NO_DERIVATIVES}\n{text}#endif\n" if "dFdx" in text else text
            for text in sources
        ]
    lines.append(f"Licence: {LICENCE}")
    return "\n".join(["".join(f"// {line}".rstrip() + "\n" for line in lines), *sources])


def write_libraries(folder: Path, folders: Sequence[Path] = ()) -> list[Path]:
    """Writes the include file of every language. All of them are replaced, or none."""
    texts = {
        f"subtexel{printer.suffix}": library(name, folders) for name, printer in LANGUAGES.items()
    }
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"cannot write into {folder}: it is not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / next(iter(texts))) as draft:
        for name, text in texts.items():
            draft.sibling(name).write(text.encode())
    return [folder / name for name in texts]
