"""Fonts for the tests: matplotlib's own, and small ones built here to hold what is hard."""

from pathlib import Path

import matplotlib
import numpy as np
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib.tables.TupleVariation import TupleVariation
from scipy import ndimage

FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
SANS, SERIF = FOLDER / "DejaVuSans.ttf", FOLDER / "STIXGeneral.ttf"
NAME = 'A <b>"bold"</b> & size=9\nface'
BARS = (100, 300, 700, 500), (300, 100, 500, 700)
"""Two overlapping rectangles that make a plus, as (left, bottom, right, top) in an em of 1000."""


def _draw(pen, rectangles):
    for left, bottom, right, top in rectangles:
        pen.moveTo((left, bottom))
        for corner in (left, top), (right, top), (right, bottom):
            pen.lineTo(corner)
        pen.closePath()
    return pen


def build(path, extra=""):
    """+ overlaps itself, and = is two copies of -. `wght` widens -. "+-" is kerned by -250."""
    is_cff = path.suffix == ".otf"
    shapes = {".notdef": (), "space": (), "plus": BARS, "minus": BARS[:1], "equal": ()}
    font = FontBuilder(1000, isTTF=not is_cff)
    font.setupGlyphOrder(list(shapes))
    named = {" ": "space", "+": "plus", "-": "minus", "=": "equal"} | dict.fromkeys(extra, "minus")
    font.setupCharacterMap({ord(character): name for character, name in named.items()})
    if is_cff:
        shapes["equal"] = (100, 100, 700, 300), (100, 500, 700, 700)
        drawn = {k: _draw(T2CharStringPen(800, None), v).getCharString() for k, v in shapes.items()}
        font.setupCFF("Test", {}, drawn, {})
    else:
        glyphs = {name: _draw(TTGlyphPen(None), boxes).glyph() for name, boxes in shapes.items()}
        pen = TTGlyphPen(glyphs)
        for shift in -200, 200:
            pen.addComponent("minus", (1, 0, 0, 1, 0, shift))
        font.setupGlyf(glyphs | {"equal": pen.glyph()})
    font.setupHorizontalMetrics(dict.fromkeys(shapes, (800, 100)))
    font.setupHorizontalHeader(ascent=900, descent=-300)
    font.setupNameTable({"familyName": NAME, "styleName": "Regular", "fullName": NAME})
    font.setupPost()
    if not is_cff:
        font.setupFvar([("wght", 400, 400, 900, "Weight")], [])
        moves = [(0, 0), (0, 0), (200, 0), (200, 0), (0, 0), (200, 0), (0, 0), (0, 0)]
        font.setupGvar({"minus": [TupleVariation({"wght": (0, 1, 1)}, moves)]})
    font.addOpenTypeFeatures("feature kern { pos plus minus -250; } kern;")
    font.font.flavor = path.suffix[1:] if "woff" in path.suffix else None
    font.save(path)
    return path


def filtered_median(texels, points, filter):
    """The median of a texture's channels at (..., 2) points, by SciPy's B-splines."""
    order = 1 + ["bilinear", "biquadratic", "bicubic"].index(filter)
    options = {"order": order, "mode": "nearest", "prefilter": False}
    planes, places = np.moveaxis(np.atleast_3d(texels), 2, 0), np.moveaxis(points, -1, 0)
    return np.median([ndimage.map_coordinates(plane, places, **options) for plane in planes], 0)
