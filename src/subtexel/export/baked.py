"""The shader for one baked field, with its constants filled in and in the field's own units."""

from __future__ import annotations

import re
import unicodedata
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from subtexel.export.field_snippets import tracer_snippet
from subtexel.export.snippet import Snippet
from subtexel.export.snippets import LANGUAGES, printed
from subtexel.export.textures import Bake
from subtexel.render.light import LightRanges

_MAX_NAME_LENGTH = 32


def identifier(stem: str) -> str:
    """Turns a file's stem into a prefix for function names that is valid in every language."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    name = "_".join(re.findall("[A-Za-z0-9]+", plain))
    if len(name) > _MAX_NAME_LENGTH or not plain.isascii():  # a hash keeps shortened names distinct
        checksum = zlib.crc32(stem.encode(errors="replace")) & 0xFFFF
        name = f"{name[: _MAX_NAME_LENGTH - 5]}_{checksum:04x}".replace("__", "_")
    is_reserved = re.match(r"(?i)$|[\d_]|(gl|webgl|sv)(_|$)", name)
    return f"field_{name.lstrip('_')}".rstrip("_") if is_reserved else name


def _comment_safe(name: str) -> str:
    """Makes a file name safe in a shader comment, and in a string literal that holds the shader."""
    return re.sub(r"[^\w .+-]", "_", name, flags=re.ASCII)


def _float_literals(values: ArrayLike) -> str:
    return ", ".join(repr(float(str(value))) for value in np.array(values, np.float32, ndmin=1))


def _switches(bake: Bake) -> dict[str, Any]:
    """The values of the switches that exports/baked.glsl declares."""
    about, surface, (low, high) = bake.description, bake.surface, bake.box
    arguments, spacing, scale = about["arguments"], np.array(about["spacing"]), about["value_scale"]
    diagonal = float(np.linalg.norm(high - low))
    light = LightRanges.of(bake.nodes, surface, spacing, diagonal, bake.saturates)
    switches: dict[str, Any] = {
        "NODES": ", ".join(map(str, arguments["size"])),
        "STEPS": max(1024, surface.longest_march),
    }
    numbers = {"LOW": low, "HIGH": high, "SMALLEST": spacing.min()}
    numbers["SLOPES"] = arguments.get("slope_scale", 1)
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
    return switches | {name: _float_literals(value) for name, value in numbers.items()}


def baked_shader(bake: Bake, stem: str, language: str, folders: Sequence[Path] = ()) -> str:
    """The source of a bake's shader. The description must already name the texture files."""
    about, name, surface, dim = bake.description, identifier(stem), bake.surface, bake.surface.dim
    method = {"method": surface.basis.name} if surface.kernel else {}
    tracer = tracer_snippet(dim, **about["options"] | method)
    count = 1 if dim == 3 and surface.is_own_guide else None
    entries = list(about["textures"].values())[:count]
    files = ", and then ".join(
        f"{_comment_safe(entry['file'])} ({entry['format']}, {' x '.join(map(str, entry['size']))})"
        for entry in entries
    )
    use = f"Each function first takes the texture{'s' * (len(entries) > 1)} {files}. "
    use += "Points, rays and distances are in the field's own units"
    use += "." if dim == 3 else ", with y up, x along the columns, and z along the rows."
    linear = "linear and clamped, for a texture whose name starts with linear_."
    snippet = Snippet(
        "exports/baked.glsl",
        surface.defines | _switches(bake),
        {},
        use,
        linear if dim == 3 else tracer.sampler,
        f"in a trace, {tracer.fetches}",
        tracer.paper,
    )
    title = f"subtexel's {'distance field' if dim == 3 else 'terrain'} {_comment_safe(stem)}"
    return printed(snippet, title, LANGUAGES[language](name, name), f"{name}_field", folders)
