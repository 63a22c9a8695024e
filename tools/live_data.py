"""All that docs/live shows: the exports in every language, and the textures that they read."""

from __future__ import annotations

import base64
import itertools
import json
import tempfile
from pathlib import Path
from typing import Any

import subtexel as st
from subtexel.base.resources import ASSETS
from subtexel.demo import scenes
from subtexel.distance_textures.texture import DEFAULT_REACH, sampled_texture
from subtexel.export.bundle import write_textures
from subtexel.export.snippets import LANGUAGES, described
from subtexel.measure.solids import sampled_in_bytes

MESH, GLYPHS = ASSETS / "bracket.obj", (32, 64)


def _export(name: str, **options: Any) -> dict[str, Any]:
    call, snippet = described(name, "glsl-es", options)
    sources = {language: st.shader(name, language, **options) for language in LANGUAGES}
    return {"call": call, "fetches": snippet.fetches, "sources": sources}


def _filter(name: str) -> dict[str, Any]:
    """On the floor, bilinear is the GPU's own filter, and nearest has no mip levels."""
    mip = {"nearest": None, "bilinear": "auto"}.get(name, "footprint")
    return {"zoom": _export(name), "floor": _export(name, edge="wrap", mip=mip)}


def _texture(texels: bytes, size: Any) -> dict[str, Any]:
    return {"texels": base64.b64encode(texels).decode(), "size": list(size)}


def fields() -> dict[str, st.Field]:
    """The sampled one has at least the bytes of the fitted one."""
    fitted = st.Field.fit(MESH, 28, bits=8, progress=False)
    sampled = (sampled_in_bytes(MESH, resolution) for resolution in itertools.count(28))
    return {"sampled": next(f for f in sampled if f.nbytes >= fitted.nbytes), "fitted": fitted}


def _mesh(name: str, field: st.Field) -> dict[str, Any]:
    sources = {}
    with tempfile.TemporaryDirectory() as folder:
        for language in LANGUAGES:
            about = write_textures(field, Path(folder, f"{name}.json"), language=language)
            sources[language] = Path(folder, about["shader"]["file"]).read_text("utf-8")
        (entry,) = about["textures"].values()
        texture = _texture(Path(folder, entry["file"]).read_bytes(), entry["size"])
    return {"call": name, "sources": sources, **texture}


def script() -> str:
    """A script and not JSON, so that the page needs no server."""
    mask, photograph = scenes.symbols(), base64.b64encode(scenes.PHOTOGRAPH.read_bytes()).decode()
    glyphs = {
        "bilinear": sampled_texture(mask, GLYPHS),
        "biquadratic": st.distance_texture(mask, GLYPHS, "biquadratic"),
    }
    data = {
        "languages": {name: printer.title for name, printer in LANGUAGES.items()},
        "picture": photograph,
        "filters": {name: _filter(name) for name in st.FILTERS},
        "mesh": list(itertools.starmap(_mesh, fields().items())),
        "glyph": [
            _export("coverage", filter=name, fetch="exact")
            | _texture(texels.tobytes(), GLYPHS[::-1])
            for name, texels in glyphs.items()
        ],
        "reach": DEFAULT_REACH,
    }
    return f"const DATA = {json.dumps(data)};\n"
