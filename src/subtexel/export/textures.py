"""A field as raw texture data with a JSON description. docs/export.md gives the format."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.disk.atomic import replacing
from subtexel.export.halves import halve_surface, halved_nodes
from subtexel.fields.field import Field, nodes_of
from subtexel.fields.nodes import TEXTURE_AXES
from subtexel.render.surface import surface_of

_SUFFIXES = {"float32": "32F", "float16": "16F", "uint32": "32UI", "uint8": "8", "uint16": "16"}


def raw_textures(
    field: Field, method: str = "hermite", half: bool = False
) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """The texels by argument name, and all of the description but the files."""
    nodes = nodes_of(field)
    layout, axes = nodes.layout, list(TEXTURE_AXES[nodes.layout.dim])
    if layout.dim == 1:
        raise ValueError("the exported shaders read 2-D and 3-D fields, and this one is 1-D")
    if layout.basis and method not in ("hermite", layout.basis):
        raise ValueError(f"a field that was fitted as {layout.basis} is not exported as {method}")
    method = layout.basis or method
    nodes = halved_nodes(nodes) if half else nodes
    surface, has_nodes = surface_of(nodes, method), method.startswith("hermite")
    if half:
        halve_surface(surface)
    options: dict[str, Any] = {
        "order": layout.order,
        "twist": layout.twist,
        "compact": layout.compact,
    }
    name = "coefficients" if layout.dim == 2 else "linear_coefficients"
    textures: dict[str, NDArray[Any]] = {}
    if layout.basis:
        options = {"bits": nodes.layout.bits}
        textures[name.replace("coefficients", "nodes") if has_nodes else name] = nodes.texels()
    elif has_nodes:
        textures["nodes"] = nodes.texels()
    if not (has_nodes or layout.basis) or (method == "hermite-normals" and layout.dim == 2):
        textures[name] = surface.coefficients[..., None]
    arguments: dict[str, Any] = {"size": layout.size}
    if layout.compact and has_nodes:
        arguments["slope_scale"] = nodes.slope_scale
    if layout.dim == 2:
        textures["bounds"], arguments["levels"], arguments["height_range"] = surface.pyramid
    elif layout.basis:
        arguments |= {"guide_slope": surface.guide_slope, "guide_margin": surface.guide_margin}
    else:
        textures["linear_guide"] = surface.guide[..., None]
        arguments["guide_slope"] = surface.guide_slope
    if half:
        textures = {name: texels.astype(np.float16) for name, texels in textures.items()}
    if nodes.known is not None:
        textures["known"] = nodes.known[..., None] * np.uint8(255)

    return textures, {
        "subtexel_textures": 1,
        "options": options
        if method == "hermite" and not layout.basis
        else {"method": method, **options},
        "textures": {},
        "arguments": arguments,
        "origin": field.origin[axes].tolist(),
        "spacing": field.spacing[axes].tolist(),
        "value_offset": nodes.levels.offset,
        "value_scale": nodes.levels.scale,
    }


def write_textures(field: Field, path: Path, method: str = "hermite", half: bool = False) -> None:
    textures, description = raw_textures(field, method, half)
    with replacing(path) as draft:
        for name, texels in textures.items():
            file = draft.with_name(f"{path.stem}.{name}.bin")
            np.ascontiguousarray(texels, texels.dtype.newbyteorder("<")).tofile(file)
            description["textures"][name] = {
                "file": file.name,
                "format": "RGBA"[: texels.shape[-1]] + _SUFFIXES[texels.dtype.name],
                "size": texels.shape[-2::-1],
            }
        draft.write_text(json.dumps(description, indent=2) + "\n", "utf-8")
