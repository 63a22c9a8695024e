"""All that docs/live shows: the exports in every language, and the textures that they read."""

from __future__ import annotations

import base64
import io
import itertools
import json
import tempfile
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import subtexel as st
from subtexel.base.resources import ASSETS
from subtexel.demo import scenes
from subtexel.distance_textures.atlas import FONT_REACH
from subtexel.distance_textures.texture import sampled_texture
from subtexel.export.bundle import write_textures
from subtexel.export.snippets import LANGUAGES, described
from subtexel.measure.solids import sampled_in_bytes

MESH = ASSETS / "bracket.obj"
FONT, LETTERS = Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf"), "Rak&"
_EM, _MASK_EM = 20, 320
"""Texels an em, of the MSDF and the mask. One channel has twice the MSDF's, for equal memory."""


def _export(name: str, **options: Any) -> dict[str, Any]:
    call, snippet = described(name, "glsl-es", options)
    sources = {language: st.shader(name, language, **options) for language in LANGUAGES}
    return {"call": call, "fetches": snippet.fetches, "sources": sources}


def _filter(name: str) -> dict[str, Any]:
    """On the floor, bilinear is the GPU's own filter, and nearest has no mip levels."""
    mip = {"nearest": None, "bilinear": "auto"}.get(name, "footprint")
    return {"zoom": _export(name), "floor": _export(name, edge="wrap", mip=mip)}


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()


def fields() -> dict[str, st.Field]:
    """The sampled one has at least the bytes of the fitted one."""
    fitted = st.Field.fit(MESH, 28, bits=8, progress=False)
    sampled = (sampled_in_bytes(MESH, resolution) for resolution in itertools.count(28))
    return {"sampled": next(f for f in sampled if f.nbytes >= fitted.nbytes), "fitted": fitted}


def _mesh(name: str, field: st.Field) -> dict[str, Any]:
    sources, suffixes = {}, (".ktx2", ".dds")  # the last is for Godot
    with tempfile.TemporaryDirectory() as folder:
        for language in LANGUAGES:
            path = Path(folder, name + suffixes[language == "godot"])
            about = write_textures(field, path, language=language)
            sources[language] = Path(folder, about["shader"]["file"]).read_text("utf-8")
        paths = [Path(folder, name + suffix) for suffix in suffixes]
        files = [{"name": path.name, "content": _text(path.read_bytes())} for path in paths]
        texels = st.read(paths[0]).data
    texture = {"texels": _text(texels.tobytes()), "size": texels.shape[2::-1], "bytes": texels.size}
    return {"call": name, "sources": sources, "files": files, **texture}


def _pen(number: int, em: int) -> tuple[int, int]:
    return em // 5 + number * em, em


def _sheet_shape(em: int) -> tuple[int, int]:
    return 3 * em // 2, _pen(len(LETTERS), em)[0]


def letters_mask() -> NDArray[np.uint8]:
    mask, font = Image.new("L", _sheet_shape(_MASK_EM)[::-1]), ImageFont.truetype(FONT, _MASK_EM)
    for number, letter in enumerate(LETTERS):
        ImageDraw.Draw(mask).text(_pen(number, _MASK_EM), letter, 255, font, "ls")
    return np.asarray(mask)


def _fitted_letters(em: int, **options: Any) -> NDArray[np.uint8]:
    atlas = st.font_atlas(FONT, LETTERS, em, **options)
    sheet = np.zeros((*_sheet_shape(em), *atlas.texture.shape[2:]), np.uint8)
    for number, glyph in enumerate(atlas.glyphs[letter] for letter in LETTERS):
        (x, y), part = _pen(number, em), np.s_[: glyph["height"], : glyph["width"]]
        place = sheet[y - atlas.base + glyph["yoffset"] :, x + glyph["xoffset"] :]
        place[part] = atlas.texture[glyph["y"] :, glyph["x"] :][part]
    return sheet


def _glyphs(texels: NDArray[np.uint8], filter: str) -> dict[str, Any]:
    channels = 3 if texels.ndim == 3 else 1
    Image.fromarray(texels).save(file := io.BytesIO(), "PNG")
    return _export("coverage", filter=filter, fetch="exact", channels=channels) | {
        "texels": _text(texels.tobytes()),
        "size": texels.shape[1::-1],
        "channels": channels,
        "bytes": texels.size * (4 if channels == 3 else 1) // channels,  # as a GPU keeps them
        "files": [{"name": "letters.png", "content": _text(file.getvalue())}],
    }


def script() -> str:
    """A script and not JSON, so that the page needs no server."""
    mask = letters_mask()
    sampled = sampled_texture(mask, _sheet_shape(2 * _EM), reach=FONT_REACH)
    smooth = _fitted_letters(2 * _EM, channels=1, filter="biquadratic")
    # The view starts on the outline nearest to the middle, so that a zoom keeps that in sight.
    outline = np.argwhere((mask > 0) & (mask < 255))
    edge = outline[np.hypot(*(outline - np.divide(mask.shape, 2)).T).argmin()]
    data = {
        "languages": {name: printer.title for name, printer in LANGUAGES.items()},
        "picture": _text(scenes.PHOTOGRAPH.read_bytes()),
        "filters": {name: _filter(name) for name in st.FILTERS},
        "mesh": {name: _mesh(name, field) for name, field in fields().items()},
        "glyph": {
            "sampled": _glyphs(sampled, "bilinear"),
            "fitted biquadratic": _glyphs(smooth, "biquadratic"),
            "fitted MSDF": _glyphs(_fitted_letters(_EM), "bilinear"),
        },
        "edge": (edge[::-1] * _EM / _MASK_EM).tolist(),
        "reach": FONT_REACH,
    }
    return f"const DATA = {json.dumps(data)};\n"
