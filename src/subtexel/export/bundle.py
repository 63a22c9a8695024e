"""The files of a bake: its textures, their description, and the shader that reads them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal, choice
from subtexel.disk.atomic import Draft, replacing
from subtexel.export.baked import baked_shader
from subtexel.export.snippets import LANGUAGES
from subtexel.export.textures import bake_of
from subtexel.fields.field import Field
from subtexel.fields.methods import OWN
from subtexel.io.files import TEXTURE_WRITERS, refuse_overwriting
from subtexel.io.images import write_image
from subtexel.io.raster import Raster
from subtexel.io.texels import Texels, format_of

SUFFIXES = (*TEXTURE_WRITERS, ".png", ".json")
_WIDEST_SHEET = 16384


def check_bundle(path: Path, bits: int, method: str, half: bool, language: str | None) -> None:
    """Refuses what can be seen to fail before a field of so many bits is made."""
    choice("language", language, (*LANGUAGES, None))
    if path.suffix.lower() == ".png" and (half or bits == 32):
        raise ValueError(
            f"cannot write {path}: PNG holds no floats; fit it in 8 or 16 bits without --half, "
            "or write .ktx2, .dds or .npz"
        )
    if language and method == "hermite-normals":
        raise ValueError(
            "--language needs a method whose normals are its surface's own, not hermite-normals"
        )


def sheet_of(size: Sequence[int]) -> tuple[int, int]:
    """The columns and rows of a volume's slices in one picture. An importer takes every cell."""
    width, height, count = size
    grids = [(n, count // n) for n in range(1, count + 1) if count % n == 0]
    columns, rows = min(grids, key=lambda grid: max(grid[0] * width, grid[1] * height))
    if max(columns * width, rows * height) > _WIDEST_SHEET:
        raise Refusal(
            f"{count} slices make no picture under {_WIDEST_SHEET} pixels a side; change the "
            "resolution, or write .ktx2"
        )
    return columns, rows


def _write_texture(draft: Draft, texels: NDArray[Any]) -> dict[str, Any]:
    """Writes one texture, and returns its entry in the description."""
    path, size = draft.path, texels.shape[-2::-1]
    entry = {"file": path.name, "format": format_of(texels).name, "size": size}
    if writer := TEXTURE_WRITERS.get(path.suffix.lower()):
        writer(draft, Texels([texels]))
    elif path.suffix == ".bin":
        draft.write(Texels([texels]).stored(0))
    else:
        if len(size) == 3:
            columns, rows = entry["slices"] = sheet_of(size)
            cells = texels.reshape(rows, columns, *texels.shape[1:]).swapaxes(1, 2)
            texels = cells.reshape(rows * size[1], columns * size[0], -1)
        if texels.shape[-1] == 2:  # or an engine would take them for grey and alpha
            texels = np.pad(texels, ((0, 0), (0, 0), (0, 1)))
        write_image(draft, Raster(texels))
    return entry


def write_textures(
    field: Field,
    path: Path,
    method: str = OWN,
    half: bool = False,
    language: str | None = None,
    inputs: Iterable[Path] = (),
    folders: Sequence[Path] = (),
) -> dict[str, Any]:
    """All of the files are replaced, or none, and never an input. Returns the description."""
    check_bundle(path, field.bits, method, half, language)
    bake, is_raw = bake_of(field, method, half), path.suffix.lower() == ".json"
    about = bake.description | {"box": bake.box.tolist()}
    if not field.compact or "nodes" not in bake.textures:
        about["plain_sampling"] = bake.plain_sampling
    with replacing(path) as main:

        def draft(suffix: str) -> Draft:
            refuse_overwriting(path.with_suffix(suffix), inputs)
            return main.sibling(path.stem + suffix)

        for name, texels in bake.textures.items():
            is_first = not (about["textures"] or is_raw)
            suffix = path.suffix if is_first else f".{name}{'.bin' if is_raw else path.suffix}"
            about["textures"][name] = _write_texture(draft(suffix), texels)
        if language:
            shader = draft("." + LANGUAGES[language].suffix.rpartition(".")[2])
            shader.write(baked_shader(bake, path.stem, language, folders).encode())
            about["shader"] = {"file": shader.path.name, "language": language}
        draft(path.suffix if is_raw else ".json").write(f"{json.dumps(about, indent=2)}\n".encode())
    return about


def import_settings(about: dict[str, Any]) -> list[str]:
    """What to choose in each engine for a bake's PNG files. Other files say it themselves."""
    lines = []
    for entry in about["textures"].values():
        columns, rows = entry.get("slices", (0, 0))
        godot = (
            f"Import As Texture3D, Horizontal {columns}, Vertical {rows}"
            if rows
            else "Detect 3D Disabled"
        )
        unity = f"Texture Shape 3D, Columns {columns}, Rows {rows}, " * bool(rows)
        lines += [
            f"Import {entry['file']} with these settings.",
            f"  Godot: {godot}, Compress Mode Lossless, Mipmaps off"
            + ", Fix Alpha Border off" * (not rows),
            f"  Unity: {unity}sRGB off, Non-Power of 2 None, Generate Mipmaps off, "
            "Compression None, Wrap Mode Clamp, Filter Mode Bilinear",
        ]
    if any("16" in entry["format"] for entry in about["textures"].values()):
        lines.append("An importer may cut a PNG to 8 bits; .ktx2 and .dds keep all 16.")
    return lines
