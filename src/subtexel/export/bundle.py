"""The files of a bake: its textures, their description, and the shader that reads them."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal, choice
from subtexel.base.atomic import Draft, replacing
from subtexel.export.baked import baked_shader
from subtexel.export.props import Props
from subtexel.export.snippets import LANGUAGES
from subtexel.export.textures import bake_of
from subtexel.fields.field import Field
from subtexel.fields.methods import OWN, borrows_normals
from subtexel.io.files import TEXTURE_WRITERS, refuse_overwriting
from subtexel.io.formats.images import write_image
from subtexel.io.formats.texels import Texels, format_of
from subtexel.io.raster import Raster

SUFFIXES = (*TEXTURE_WRITERS, ".png", ".json")
_MAX_SHEET_SIDE = 16384


def check_bundle(path: Path, bits: int, method: str, half: bool, language: str | None) -> None:
    """Rejects options that cannot be written, before any time is spent on making the field."""
    choice("language", language, (*LANGUAGES, None))
    if path.suffix.lower() == ".png" and (half or bits == 32):
        raise ValueError(
            f"cannot write {path}: PNG holds no floats; fit it in 8 or 16 bits without --half, "
            "or write .ktx2, .dds or .npz"
        )
    if language and borrows_normals(method):
        raise ValueError(
            "--language needs a method whose normals are its surface's own, not hermite-normals"
        )


def _godot_warning(suffix: str, texels: NDArray[Any]) -> str | None:
    """A warning if Godot 4.6 would misread the texture, with what to write instead."""
    if texels.dtype == np.uint32:
        return "Godot has no format for a compact field; bake it without --compact"
    if texels.dtype == np.uint16 and texels.ndim == 4:
        return (
            "Godot's Compatibility renderer misreads a volume of 16-bit integers; write .dds with "
            "--half, or with --bits 8"
        )
    if suffix == ".ktx2":
        return "Godot cannot load most KTX2 files of a bake; write .dds"
    if suffix == ".png" and texels.dtype == np.uint16:
        return "Godot cuts a 16-bit PNG to 8 bits; write .dds"
    return None


def _for_godot(suffix: str, textures: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Widens RG8, which Godot would load as grey and alpha, and warns of any other trouble."""
    if warning := _godot_warning(suffix, next(iter(textures.values()))):
        warnings.warn(warning, stacklevel=3)
    widened = {
        name: np.pad(texels, ((0, 0), (0, 0), (0, 2)))
        for name, texels in textures.items()
        if format_of(texels).name == "RG8" and suffix == ".dds"
    }
    return textures | widened


def sheet_of(size: Sequence[int]) -> tuple[int, int]:
    """The (columns, rows) of a volume's slice atlas. None is spare: importers read every cell."""
    width, height, count = size
    grids = [(n, count // n) for n in range(1, count + 1) if count % n == 0]
    columns, rows = min(grids, key=lambda grid: max(grid[0] * width, grid[1] * height))
    if max(columns * width, rows * height) > _MAX_SHEET_SIDE:
        raise Refusal(
            f"{count} slices make no picture under {_MAX_SHEET_SIDE} pixels a side; change the "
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
    """Writes all of a bake's files or none, never over an input. Returns the description."""
    check_bundle(path, field.bits, method, half, language)
    bake = bake_of(field, method, half)
    about = bake.description | {"box": bake.box.tolist()}
    if not field.compact or "nodes" not in bake.textures:
        about["plain_sampling"] = bake.plain_sampling
    shader = partial(baked_shader, bake, folders=folders)
    return _write(path, about, bake.textures, shader, language, inputs)


def write_props(
    props: Props, path: Path, language: str | None = None, inputs: Iterable[Path] = ()
) -> dict[str, Any]:
    """Like `write_textures`, for solids that share one texture."""
    about = props.description(path.stem)
    return _write(path, about, props.textures(), props.shader, language, inputs)


def _write(
    path: Path,
    about: dict[str, Any],
    textures: dict[str, NDArray[Any]],
    source_of: Callable[[dict[str, Any], str, str], str],
    language: str | None,
    inputs: Iterable[Path],
) -> dict[str, Any]:
    is_raw, about = path.suffix.lower() == ".json", about | {"textures": {}}
    textures = _for_godot(path.suffix.lower(), textures) if language == "godot" else textures
    with replacing(path) as main:

        def draft(suffix: str) -> Draft:
            refuse_overwriting(path.with_suffix(suffix), inputs)
            return main.sibling(path.stem + suffix)

        for name, texels in textures.items():
            is_first = not (about["textures"] or is_raw)
            suffix = path.suffix if is_first else f".{name}{'.bin' if is_raw else path.suffix}"
            about["textures"][name] = _write_texture(draft(suffix), texels)
        if language:
            shader = draft("." + LANGUAGES[language].suffix.rpartition(".")[2])
            shader.write(source_of(about, path.stem, language).encode())
            about["shader"] = {"file": shader.path.name, "language": language}
        draft(path.suffix if is_raw else ".json").write(f"{json.dumps(about, indent=2)}\n".encode())
    return about


def import_settings(about: dict[str, Any]) -> list[str]:
    """Each engine's import settings for a bake's PNG files. Other formats carry their own."""
    lines = []
    is_16_bit = any("16" in entry["format"] for entry in about["textures"].values())
    for entry in about["textures"].values():
        columns, rows = entry.get("slices", (0, 0))
        godot = f"Import As Texture3D, Horizontal {columns}, Vertical {rows}"
        godot = godot if rows else "Detect 3D Disabled, Fix Alpha Border off"
        godot += ", Compress Mode Lossless, Mipmaps off"
        unity = f"Texture Shape 3D, Columns {columns}, Rows {rows}, " * bool(rows)
        lines += [
            f"Import {entry['file']} with these settings.",
            f"  Godot: {'it would cut this to 8 bits, so write .dds' if is_16_bit else godot}",
            f"  Unity: {unity}sRGB off, Non-Power of 2 None, Generate Mipmaps off, "
            "Compression None, Wrap Mode Clamp, Filter Mode Bilinear",
        ]
    remedy = "define FLIP_ROWS as 1, after the prefix" if "props" in about else "mirror each point"
    return [*lines, f"Unity stores the last row first, so for the shader, {remedy}."]
