"""A field as the textures that the exported shaders read. docs/reference/fields.md has them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.export.half_floats import halve_surface, halved_nodes
from subtexel.fields.field import Field, nodes_of
from subtexel.fields.methods import OWN, TraceMethod, method_for
from subtexel.fields.nodes import TEXTURE_AXES, Nodes
from subtexel.fitting.bases import LINEAR
from subtexel.render.surface import Surface, surface_of

Parts = tuple[dict[str, NDArray[Any]], dict[str, Any]]


def _sampled(nodes: Nodes, surface: Surface, method: TraceMethod) -> Parts:
    """The textures that hold a sampled field's surface, and the options of its snippet."""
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


@dataclass(frozen=True)
class Bake:
    textures: dict[str, NDArray[Any]]
    """The textures, keyed by the tracer's argument names. The first holds the field itself."""
    description: dict[str, Any]
    """The contents of the JSON file, except for the other files' names."""
    nodes: Nodes
    surface: Surface
    saturates: bool
    """Whether distances are clamped far from the surface, as 8- and 16-bit ones are."""

    @property
    def box(self) -> NDArray[np.float64]:
        """The bounding box of the surface, as two corners in the axes of `render`."""
        about = self.description
        cells = np.subtract(about["arguments"]["size"], 1)
        box = about["origin"] + np.outer((0, 1), cells * about["spacing"])
        if len(cells) == 3:
            return box
        heights = self.nodes.value_range.decode(np.array(about["arguments"]["height_range"], float))
        return np.insert(box, 1, heights, 1)

    @property
    def plain_sampling(self) -> dict[str, Any]:
        """How to read the first texture with no shader of ours."""
        about, texels = self.description, next(iter(self.textures.values()))
        zero = 0.0 if texels.dtype.kind == "f" else 0.5 + 0.5 / np.iinfo(texels.dtype).max
        basis, size = self.surface.basis, np.array(texels.shape[-2::-1])
        scale = 1 / (size * about["spacing"])
        what = "distance" if self.surface.dim == 3 else "height"
        return {
            "formula": f"{what} = offset + scale * texture(tex, uv_offset + uv_scale * p).r",
            "offset": about["value_offset"] - about["value_scale"] * zero,
            "scale": about["value_scale"],
            "uv_offset": ((basis.border + 0.5) / size - scale * about["origin"]).tolist(),
            "uv_scale": scale.tolist(),
            "exact": basis is LINEAR,
        }


def raw_textures(field: Field, method: str = OWN, half: bool = False) -> Parts:
    bake = bake_of(field, method, half)
    return bake.textures, bake.description


def bake_of(field: Field, method: str = OWN, half: bool = False) -> Bake:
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

    description = {
        "subtexel_textures": 1,
        "options": options,
        "textures": {},
        "arguments": arguments,
        "origin": field.origin[axes].tolist(),
        "spacing": field.spacing[axes].tolist(),
        "value_offset": nodes.value_range.offset,
        "value_scale": nodes.value_range.scale,
    }
    if nodes.thickness:
        description["thickness"] = nodes.thickness
    return Bake(textures, description, nodes, surface, layout.bits < 32)
