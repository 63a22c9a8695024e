"""A font's outlines and metrics, in font units with y up.

fontTools opens the file and draws the glyphs, Skia removes their overlaps, and HarfBuzz gives the
advances and the kerning that a text renderer would use.
"""

from __future__ import annotations

import io
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import PathLike
from subtexel.base.extras import require
from subtexel.base.reading import reading
from subtexel.distance_textures.curves import Contour

SUFFIXES = (".ttf", ".otf", ".woff", ".woff2", ".ttc")
_SIGNATURES = (b"\0\1\0\0", b"true", b"OTTO", b"wOFF", b"wOF2", b"ttcf")
_ONLY_KERNING = dict.fromkeys(("liga", "clig", "rlig", "calt", "rclt", "ccmp", "locl"), False)
_PAIR_LOOKUP, _EXTENSION_LOOKUP = 2, 9


def is_font(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def _library(name: str) -> Any:
    return require(name, "font", "reading a font")


class Font:
    def __init__(self, path: PathLike, axes: Mapping[str, float] | None = None) -> None:
        self.path, self._harfbuzz = Path(path), _library("uharfbuzz")
        _library("brotli")
        logging.getLogger("fontTools").addHandler(logging.NullHandler())  # it remarks on trifles
        with reading(self.path):
            content = self.path.read_bytes()
            if content[:4] not in _SIGNATURES:
                raise Refusal("it is not a TTF, OTF, WOFF or WOFF2 font")
            self._tables = tables = _library("fontTools.ttLib").TTFont(
                io.BytesIO(content), fontNumber=0
            )
            if not {"glyf", "CFF ", "CFF2"} & set(tables.keys()):
                raise Refusal("it has no outlines, as a font of bitmaps has not")
            # HarfBuzz reads no WOFF, and would pass over a table that is cut short.
            plain = {tag: tables.reader[tag] for tag in tables.reader.keys()}  # noqa: SIM118
            face = self._harfbuzz.Face.create_for_tables(lambda _, tag, __: plain.get(tag), None)
            self._shaper, self._plain = self._harfbuzz.Font(face), plain
            self.units_per_em, self._names = tables["head"].unitsPerEm, tables.getGlyphOrder()
            self.name = ("name" in tables and tables["name"].getBestFullName()) or self.path.stem
            ranges = tables["fvar"].axes if "fvar" in tables else ()
        location = _checked_axes(axes or {}, {a.axisTag: (a.minValue, a.maxValue) for a in ranges})
        self._shaper.set_variations(location)
        with reading(self.path):
            self._glyphs = tables.getGlyphSet(location=location or None)
        extents = self._shaper.get_font_extents("ltr")
        self.ascent: int = extents.ascender
        self.line_height: int = extents.ascender - extents.descender + extents.line_gap

    def _glyph(self, character: str) -> int:
        return self._shaper.get_nominal_glyph(ord(character)) or 0

    def has(self, character: str) -> bool:
        return 0 < self._glyph(character) < len(self._names)

    def characters(self) -> str:
        return "".join(map(chr, sorted(self._tables.getBestCmap() or ())))

    def advance(self, character: str) -> int:
        return int(self._shaper.get_glyph_h_advance(self._glyph(character)))

    def contours(self, character: str) -> list[Contour]:
        """The outline, with no overlaps, and with the ink on its left."""
        pathops = _library("pathops")
        path = pathops.Path()
        contours: list[Contour] = []
        with reading(self.path):
            pen = _library("fontTools.pens.recordingPen").DecomposingRecordingPen(self._glyphs)
            self._glyphs[self._names[self._glyph(character)]].draw(pen)
            pen.replay(path.getPen())
        try:
            path.simplify(fix_winding=True, clockwise=False)
        except pathops.PathOpsError as error:
            raise ValueError(
                f"the overlaps of {character!r} in {self.path} cannot be removed"
            ) from error
        for loop in path.contours:
            (_, (first,)), *rest = loop
            curves, last = [], first
            for _, points in (*rest, (None, [first])):
                if any(point != last for point in points):
                    curves.append(np.array([last, *points], float))
                    last = points[-1]
            contours += [curves] * (len(curves) > 1)
        return contours

    def kerning(self, characters: Iterable[str]) -> dict[tuple[str, str], int]:
        """What is added to the first one's advance, for each pair that is kerned."""
        with reading(self.path):
            firsts, seconds = self._kerned_glyphs()
        names = {c: self._names[self._glyph(c)] for c in characters}
        following, found = [c for c in names if names[c] in seconds], {}
        for first in (c for c in names if names[c] in firsts):
            for second in following:
                if amount := self._kerning(first, second):
                    found[first, second] = amount
        return found

    def _kerning(self, first: str, second: str) -> int:
        text = self._harfbuzz.Buffer()
        text.add_codepoints([ord(first), ord(second)])
        text.guess_segment_properties()
        self._harfbuzz.shape(self._shaper, text, _ONLY_KERNING)
        if [info.codepoint for info in text.glyph_infos] != [*map(self._glyph, (first, second))]:
            return 0  # they were joined, or run from right to left
        a, b = text.glyph_positions
        if not b.x_advance:
            return 0  # a mark is placed on the first, which is not kerning
        return int(a.x_advance - self.advance(first) + b.x_offset - a.x_offset)

    def _kerned_glyphs(self) -> tuple[set[str], set[str]]:
        """The glyphs that may start and end a kerned pair. Few of a CJK font's are either."""
        tables, firsts, seconds = self._tables, set(), set()
        for table in getattr(tables.get("kern"), "kernTables", ()):
            pairs = getattr(table, "kernTable", ())
            firsts |= {first for first, _ in pairs}
            seconds |= {second for _, second in pairs}
        lookups = tables["GPOS"].table.LookupList if "GPOS" in tables else None
        for lookup in lookups.Lookup if lookups else ():
            for part in lookup.SubTable:
                table = part.ExtSubTable if lookup.LookupType == _EXTENSION_LOOKUP else part
                if table.LookupType != _PAIR_LOOKUP:
                    continue
                firsts |= set(table.Coverage.glyphs)
                if table.Format == 1:
                    seconds |= {p.SecondGlyph for own in table.PairSet for p in own.PairValueRecord}
                else:
                    seconds |= set(table.ClassDef2.classDefs)
        return firsts, firsts | seconds


def _checked_axes(
    axes: Mapping[str, float], ranges: dict[str, tuple[float, float]]
) -> dict[str, float]:
    for tag, value in axes.items():
        if tag not in ranges:
            has = f"its axes are {', '.join(ranges)}" if ranges else "it is not a variable font"
            raise ValueError(f"the font has no axis {tag!r}; {has}")
        low, high = ranges[tag]
        if not low <= value <= high:
            raise ValueError(f"the font's axis {tag} runs from {low:g} to {high:g}, not to {value}")
    return {tag: float(value) for tag, value in axes.items()}
