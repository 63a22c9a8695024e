"""Telling what a texture holds, which decides how its mip levels are filtered and stored."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from subtexel.grids.normal_maps import looks_like_normals
from subtexel.io.raster import Raster

KINDS = ("color", "normal", "data", "hdr")

_ROUGHNESS = "r rough roughness rgh orm arm mr metallicroughness metalrough"
_ENDINGS = {
    "color": "albedo basecolor basecolour bc c col color colour d diff diffuse emission emissive",
    "normal": "n nor norm normal normaldx normalgl normals nrm nrml",
    "data": f"{_ROUGHNESS} alpha ambientocclusion ao bump cavity curvature depth disp displacement "
    "gloss glossiness h height m mask metal metallic metalness mra msk occlusion opacity rma "
    "smoothness thickness",
}
_TRAILERS = r"(\d+k?|\d+x\d+|dx|gl|directx|opengl|map|tex|texture|png|jpg)"
"""Words that may follow the telling one, as in rock_nor_gl_4k."""
_NEGATIVE = 0.05
"""Floats are not light if more than this fraction are negative. A resized sky has a few."""
_UNIT, _DAMAGED = 0.15, 0.35
"""How far from 1 a normal's length may be. The wider slack is for maps that were resized or saved
as JPEG, and counts only if the name says nothing."""


def _ending(path: Path) -> str:
    """The last telling word of a file's name. A single letter counts only after another word."""
    words = re.findall(r"\d+[xX]\d+|\d+[kK]?|[A-Z]?[a-z]+|[A-Z]+(?![a-z])", path.stem)
    words = [word.lower() for word in words]
    while words and re.fullmatch(_TRAILERS, words[-1]):
        words.pop()
    return words[-1] if words and (len(words) > 1 or len(words[-1]) > 1) else ""


def is_roughness(path: Path) -> bool:
    return _ending(path) in _ROUGHNESS.split()


def kind_of(raster: Raster, path: Path) -> tuple[str, str]:
    """One of KINDS, and what told it: the file, its content, or its name."""
    values = np.atleast_3d(raster.data)
    is_float, channels = raster._stored.kind == "f", values.shape[2]
    named = next((k for k, words in _ENDINGS.items() if _ending(path) in words.split()), None)
    if path.suffix.lower() == ".hdr":
        return "hdr", "format"
    if looks_like_normals(values, _UNIT if named else _DAMAGED):
        return "normal", "content"
    if named == "normal" and channels > 1 + raster.alpha:
        return named, "name"
    if is_float:
        is_light = np.mean(values < 0) < _NEGATIVE
        is_hdr = channels in (3, 4) and is_light and named != "data" and raster.transform is None
        return ("hdr", "format") if is_hdr else ("data", "name" if named == "data" else "content")
    is_sampled_linearly = raster._colors.unmarked and named != "color"
    if raster.transfer == "linear" or is_sampled_linearly:
        return "data", "format"
    if named in ("color", "data"):
        return named, "name"
    return "color" if channels > 2 or raster._has_alpha else "data", "content"
