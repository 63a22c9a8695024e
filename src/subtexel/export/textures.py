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
from subtexel.fields.methods import OWN, Method, method_for
from subtexel.fields.nodes import TEXTURE_AXES, Nodes
from subtexel.render.surface import Surface, surface_of

_SUFFIXES = {"float32": "32F", "float16": "16F", "uint32": "32UI", "uint8": "8", "uint16": "16"}


Parts = tuple[dict[str, NDArray[Any]], dict[str, Any]]


def _sampled(nodes: Nodes, surface: Surface, method: Method) -> Parts:
    """The textures that hold the surface, and the options of its snippet."""
    layout, textures, is_default = nodes.layout, {}, method.name == "hermite"
    options: dict[str, Any] = {} if is_default else {"method": method.name}
    options |= {"order": layout.order, "twist": layout.twist, "compact": layout.compact}
    if is_default or method.hermite_normals:
        textures["nodes"] = nodes.texels()
    if not textures or (method.hermite_normals and layout.dim == 2):
        name = "coefficients" if layout.dim == 2 else "linear_coefficients"
        textures[name] = surface.coefficients[..., None]
    return textures, options


def _fitted(nodes: Nodes) -> Parts:
    layout = nodes.layout
    name = "coefficients" if layout.basis.kernel else "nodes"
    name = name if layout.dim == 2 else f"linear_{name}"
    return {name: nodes.texels()}, {"method": layout.basis.name, "bits": layout.bits}


def raw_textures(field: Field, method: str = OWN, half: bool = False) -> Parts:
    """The texels by argument name, and all of the description but the files."""
    nodes = nodes_of(field)
    layout, axes = nodes.layout, list(TEXTURE_AXES[nodes.layout.dim])
    if layout.dim == 1:
        raise ValueError("the exported shaders read 2-D and 3-D fields, and this one is 1-D")
    traced = method_for(layout, method)
    if layout.is_fitted and traced.name != layout.basis.name:
        raise ValueError(
            f"a field that was fitted as {layout.basis.name} is not exported as {method}"
        )
    nodes = halved_nodes(nodes) if half else nodes
    surface = surface_of(nodes, method)
    if half:
        halve_surface(surface)
    textures, options = _fitted(nodes) if layout.is_fitted else _sampled(nodes, surface, traced)
    arguments: dict[str, Any] = {"size": layout.size}
    if layout.compact and "nodes" in textures:
        arguments["slope_scale"] = nodes.slope_scale
    if layout.dim == 2:
        textures["bounds"], arguments["levels"], arguments["height_range"] = surface.pyramid
    elif layout.is_fitted:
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
        "options": options,
        "textures": {},
        "arguments": arguments,
        "origin": field.origin[axes].tolist(),
        "spacing": field.spacing[axes].tolist(),
        "value_offset": nodes.value_range.offset,
        "value_scale": nodes.value_range.scale,
    }


def write_textures(field: Field, path: Path, method: str = OWN, half: bool = False) -> None:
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
