"""The shader for one baked field, with its constants filled in and in the field's own units."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from subtexel.export.field_snippets import tracer_snippet
from subtexel.export.names import comment_safe, identifier
from subtexel.export.snippet import Snippet
from subtexel.export.snippets import LANGUAGES, printed
from subtexel.export.textures import Bake
from subtexel.render.light import LightRanges
from subtexel.translate.tree import Declaration


def literal(values: ArrayLike) -> str:
    """A float or a vector in GLSL. Integers make an integer vector."""
    if np.ndim(values) == 0:
        return repr(float(str(np.array(values, np.float32))))
    items = np.asarray(values)
    is_whole = items.dtype.kind in "iu"
    return f"{'i' * is_whole}vec{len(items)}({', '.join(map(str if is_whole else literal, items))})"


def switches_of(bake: Bake) -> dict[str, Any]:
    """The values of the switches that exports/baked.glsl declares."""
    about, surface, (low, high) = bake.description, bake.surface, bake.box
    arguments, spacing, scale = about["arguments"], np.array(about["spacing"]), about["value_scale"]
    diagonal = float(np.linalg.norm(high - low))
    light = LightRanges.of(bake.nodes, surface, spacing, diagonal, bake.saturates)
    switches: dict[str, Any] = {
        "NODES": literal(arguments["size"]),
        "STEPS": max(1024, surface.longest_march),
    }
    numbers = {"LOW": low, "HIGH": high, "SMALLEST": spacing.min()}
    numbers["SLOPES"] = arguments.get("slope_scale", np.ones(3))
    if surface.dim == 2:
        switches |= {"LEVELS": arguments["levels"], "GAPS": "known" in bake.textures}
        numbers |= {
            "START": np.insert(about["origin"], 1, about["value_offset"]),
            "UNIT": np.insert(spacing, 1, scale),
            "HEIGHTS": arguments["height_range"],
        }
    else:
        steepness = surface.slope_in_units(spacing)
        switches["OWN_GUIDE"] = surface.is_own_guide
        numbers |= {"UNIT": spacing, "VALUE_SCALE": scale, "STEEPNESS": steepness}
        numbers |= {"GUIDE_SLOPE": arguments["guide_slope"], "GUIDE_MARGIN": surface.guide_margin}
    numbers |= {
        "FARTHEST": light.reach,
        "BIAS": light.shadow_bias,
        "RADIUS": light.occlusion_radius,
    }
    if not all(np.abs(value).max() < 1e18 for value in numbers.values()) or spacing.min() < 1e-18:
        raise ValueError("the field's units are too large or too small for a shader's floats")
    return switches | {name: literal(value) for name, value in numbers.items()}


def baked_shader(
    bake: Bake, about: dict[str, Any], stem: str, language: str, folders: Sequence[Path] = ()
) -> str:
    """The source of a bake's shader. Its description must already name the texture files."""
    return shader_of(bake, about, stem, language, "exports/baked.glsl", switches_of(bake), folders)


def shader_of(
    bake: Bake,
    about: dict[str, Any],
    stem: str,
    language: str,
    file: str,
    switches: dict[str, Any],
    folders: Sequence[Path] = (),
    first: Sequence[Declaration] = (),
) -> str:
    """Prints `file` for one field, or for props that are all made as `bake` is."""
    name, surface, dim = identifier(stem), bake.surface, bake.surface.dim
    method = {"method": surface.basis.name} if surface.kernel else {}
    tracer = tracer_snippet(dim, **about["options"] | method)
    count = 1 if dim == 3 and surface.is_own_guide else None
    entries = list(about["textures"].values())[:count]
    files = ", and then ".join(
        f"{comment_safe(entry['file'])} ({entry['format']}, {' x '.join(map(str, entry['size']))})"
        for entry in entries
    )
    use = f"Each function first takes the texture{'s' * (len(entries) > 1)} {files}"
    whose = "prop" if "props" in about else "field"
    use += ", and then a prop's number" * (whose == "prop")
    use += f". Points, rays and distances are in the {whose}'s own units"
    use += "." if dim == 3 else ", with y up, x along the columns, and z along the rows."
    linear = "linear and clamped, for a texture whose name starts with linear_."
    snippet = Snippet(
        file,
        surface.defines | switches,
        {},
        use,
        linear if dim == 3 else tracer.sampler,
        f"in a trace, {tracer.fetches}",
        tracer.paper,
    )
    what = "terrain" if dim == 2 else "distance field" + "s" * (whose == "prop")
    title = f"subtexel's {what} {comment_safe(stem)}"
    return printed(snippet, title, LANGUAGES[language](name, name), f"{name}_field", folders, first)
