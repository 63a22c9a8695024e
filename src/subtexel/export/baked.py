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
from subtexel.fitting.quantization import farthest

_LONGEST_NAME = 32


def identifier(stem: str) -> str:
    """A file's name as one that starts a function's, in any of our languages."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    name = "_".join(re.findall("[A-Za-z0-9]+", plain))
    if len(name) > _LONGEST_NAME or not plain.isascii():  # what is left out may be all that differs
        mark = zlib.crc32(stem.encode(errors="replace")) & 0xFFFF
        name = f"{name[: _LONGEST_NAME - 5]}_{mark:04x}".replace("__", "_")
    is_taken = re.match(r"(?i)$|[\d_]|(gl|webgl|sv)(_|$)", name)
    return f"field_{name.lstrip('_')}".rstrip("_") if is_taken else name


def _inert(name: str) -> str:
    """It can then end no comment, join no lines, and end no string that holds the shader."""
    return re.sub(r"[^\w .+-]", "_", name, flags=re.ASCII)


def _numbers(values: ArrayLike) -> str:
    return ", ".join(repr(float(str(value))) for value in np.array(values, np.float32, ndmin=1))


def _switches(bake: Bake) -> dict[str, Any]:
    about, surface, (low, high) = bake.description, bake.surface, bake.box
    given, spacing, scale = about["arguments"], np.array(about["spacing"]), about["value_scale"]
    reach = np.linalg.norm(high - low) / 4
    switches: dict[str, Any] = {
        "NODES": ", ".join(map(str, given["size"])),
        "STEPS": max(1024, surface.longest_march),
    }
    numbers = {"LOW": low, "HIGH": high, "SMALLEST": spacing.min()}
    numbers["SLOPES"] = given.get("slope_scale", 1)
    if surface.dim == 2:
        slopes = [np.abs(np.diff(surface.values, axis=1 - k)) * scale / spacing[k] for k in (0, 1)]
        switches |= {"LEVELS": given["levels"], "GAPS": "known" in bake.textures}
        numbers |= {
            "START": np.insert(about["origin"], 1, about["value_offset"]),
            "UNIT": np.insert(spacing, 1, scale),
            "HEIGHTS": given["height_range"],
            "STRIDE": round(0.5 / np.clip(max(map(np.max, slopes)), 1, 8), 2),
        }
    else:
        # A mesh's values are distances already, but a volume's may have any scale.
        steepness = scale * surface.steepness(spacing)
        steepness = 1.0 if 0.7 < steepness < 1.25 else steepness
        reach = min(reach, farthest(surface.values, bake.saturates) * scale / steepness)
        switches["OWN_GUIDE"] = surface.is_own_guide
        numbers |= {"UNIT": spacing, "VALUE_SCALE": scale, "STEEPNESS": steepness}
        numbers |= {"GUIDE_SLOPE": given["guide_slope"], "GUIDE_MARGIN": surface.guide_margin}
    numbers["FARTHEST"] = max(reach, spacing.min() / 10)
    if not all(np.abs(value).max() < 1e18 for value in numbers.values()) or spacing.min() < 1e-18:
        raise ValueError("the field's units are too large or too small for a shader's floats")
    return switches | {name: _numbers(value) for name, value in numbers.items()}


def baked_shader(bake: Bake, stem: str, language: str, folders: Sequence[Path] = ()) -> str:
    """Its files must have been named in the description."""
    about, name, dim = bake.description, identifier(stem), bake.surface.dim
    surface = bake.surface
    tracer = tracer_snippet(
        dim, **about["options"] | ({"method": surface.basis.name} if surface.kernel else {})
    )
    entries = list(about["textures"].values())[: 1 if dim == 3 and surface.is_own_guide else None]
    files = ", and then ".join(
        f"{_inert(entry['file'])} ({entry['format']}, {' x '.join(map(str, entry['size']))})"
        for entry in entries
    )
    use = f"Each function first takes the texture{'s' * (len(entries) > 1)} {files}. "
    use += "Points, rays and distances are in the field's own units"
    use += "." if dim == 3 else ", with y up, x along the columns, and z along the rows."
    snippet = Snippet(
        "exports/baked.glsl",
        surface.defines | _switches(bake),
        {},
        use,
        "linear and clamped, for a texture whose name starts with linear_."
        if dim == 3
        else tracer.sampler,
        f"in a trace, {tracer.fetches}",
        tracer.paper,
    )
    title = f"subtexel's {'distance field' if dim == 3 else 'terrain'} {_inert(stem)}"
    return printed(snippet, title, LANGUAGES[language](name, name), f"{name}_field", folders)
