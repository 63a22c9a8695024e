"""`subtexel.font_atlas`: from a font to pages of fitted glyphs, and their metrics."""

from __future__ import annotations

import math
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal, choice, positive, whole
from subtexel.base.atomic import PathLike, check_destination, replacing
from subtexel.base.extras import require
from subtexel.base.progress import tracked
from subtexel.distance_textures import bmfont
from subtexel.distance_textures.curves import Contour, Curves
from subtexel.distance_textures.fonts import Font
from subtexel.distance_textures.msdf_fit import MsdfFit
from subtexel.distance_textures.outline_fit import OutlineFit
from subtexel.distance_textures.texture import MASK_FILTERS, OUTLINE
from subtexel.io.formats.images import write_image
from subtexel.io.raster import Raster

ASCII = "".join(map(chr, range(32, 127)))
DEFAULT_SIZE, FONT_REACH, CHANNELS = 32, 2.0, (3, 1)
_SMALLEST, _LARGEST, _SHORTEST_REACH, _LONGEST_REACH = 8, 256, 1, 32
_PAGE = 2048
"""The longest side of a page: the most that WebGL 2 guarantees."""
_GAP = 2
"""The empty texels round each glyph. No filter here reads further past its rectangle."""
_FEW_GLYPHS = 12
"""Up to this many are fitted here, since starting other processes would take longer."""
_MOST_NAMED = 20

Texels = NDArray[np.uint8]


@dataclass(frozen=True, eq=False, repr=False)
class Atlas:
    """A font's glyphs as distance textures, and what is needed to set text in them.

    Lengths are in texels, with y down. The outline is at 127.5, and the inside above that.

    Attributes:
        pages: The textures, all of one size: (rows, columns, 3), or (rows, columns).
        glyphs: For each character, BMFont's x, y, width, height, xoffset, yoffset, xadvance and
            page. The offsets are from the pen, at the top of the line.
        kerning: For each kerned pair of characters, what is added to the first one's advance.
        size: The texels in an em.
        reach: The distance from the outline at which values reach 0 and 255.
        base: The distance from the top of a line to its baseline.
        line_height: The distance from one line to the next.
    """

    pages: list[Texels]
    glyphs: dict[str, dict[str, Any]]
    kerning: dict[tuple[str, str], float]
    size: int
    reach: float
    base: int
    line_height: int
    _face: str = field(default="")

    @property
    def texture(self) -> Texels:
        """The first page, which is the only one unless the set is very large."""
        return self.pages[0]

    def __repr__(self) -> str:
        rows, columns = self.texture.shape[:2]
        pages = f"{len(self.pages)} pages of " * (len(self.pages) > 1)
        return f"<subtexel.Atlas {len(self.glyphs)} glyphs in {pages}{columns} x {rows} texels>"

    def save(self, path: PathLike) -> None:
        """Writes BMFont metrics, and the pages as PNG beside them. A failure replaces no file.

        Args:
            path: A name that ends in .json, .xml, or .fnt for the text form.
        """
        check_atlas_name(file := Path(path))
        names = page_names(file, len(self.pages))
        text = bmfont.FORMATS[file.suffix.lower()](self._metrics(names))
        with replacing(file) as draft:
            for name, page in zip(names, self.pages, strict=True):
                write_image(draft.sibling(name), Raster(page))
            draft.write(f"{text}\n".encode())

    def _metrics(self, names: list[str]) -> bmfont.Metrics:
        rows, columns = self.texture.shape[:2]
        plain = {"bold": 0, "italic": 0, "unicode": 1, "stretchH": 100, "smooth": 1, "aa": 1}
        return {
            "pages": names,
            "chars": [{"id": ord(c), "char": c, **g, "chnl": 15} for c, g in self.glyphs.items()],
            "info": {"face": self._face, "size": self.size, "charset": list(self.glyphs), **plain}
            | {"padding": [0, 0, 0, 0], "spacing": [_GAP, _GAP]},
            "common": {"lineHeight": self.line_height, "base": self.base}
            | {"scaleW": columns, "scaleH": rows, "pages": len(names), "packed": 0},
            "distanceField": {
                "fieldType": "msdf" if self.texture.ndim == 3 else "sdf",
                "distanceRange": 2 * self.reach,
            },
            "kernings": [
                {"first": ord(first), "second": ord(second), "amount": amount}
                for (first, second), amount in self.kerning.items()
            ],
        }


def check_atlas_name(path: Path) -> None:
    if path.suffix.lower() not in bmfont.FORMATS:
        raise ValueError(f"cannot write {path}: its name must end in .json, .xml or .fnt")
    check_destination(path)


def page_names(path: Path, count: int) -> list[str]:
    return [f"{path.stem}{f'_{n}' * (count > 1)}.png" for n in range(count)]


def font_atlas(
    font: PathLike,
    characters: str | None = None,
    size: int = DEFAULT_SIZE,
    *,
    channels: int = 3,
    filter: str = "bilinear",
    reach: float = FONT_REACH,
    axes: Mapping[str, float] | None = None,
) -> Atlas:
    """An atlas for drawing sharp text at any size, with each texel fitted to the font's curves.

    It needs the `font` extra, and uses every core.

    Args:
        font: A TTF, OTF, WOFF or WOFF2 file.
        characters: The ones to include; by default, printable ASCII. Control characters are
            dropped, and any that the font lacks are named in a warning.
        size: The texels in an em, from 8 to 256.
        channels: 3 for an MSDF, whose median keeps corners sharp; or 1 for a plain SDF.
        filter: "bilinear", "biquadratic" or "bicubic". The texture must be read with the same one.
        reach: The distance from the outline, in texels, at which the values reach 0 and 255.
        axes: A variable font's coordinates, such as {"wght": 700}.
    """
    size, channels = (
        whole("size", size, _SMALLEST, _LARGEST),
        choice("channels", channels, CHANNELS),
    )
    choice("filter", filter, MASK_FILTERS)
    if not _SHORTEST_REACH <= (reach := float(positive("reach", reach))) <= _LONGEST_REACH:
        raise ValueError(f"reach must be from {_SHORTEST_REACH} to {_LONGEST_REACH}, not {reach:g}")
    face = Font(font, axes)
    chosen, scale = (
        _present(face, ASCII if characters is None else characters),
        size / face.units_per_em,
    )
    base = round(face.ascent * scale)
    cells = {c: Cell.around(face.contours(c), scale, reach) for c in chosen}
    inked = [c for c in chosen if cells[c].contours]
    if not inked and not chosen.isspace():
        raise ValueError(f"{font} has no outlines for these characters; its glyphs may be pictures")
    places, shape = _shelved([cells[c].shape for c in inked])
    count = max((page for page, _, _ in places), default=0) + 1
    pages = [np.zeros((*shape, 3)[: 2 + (channels == 3)], np.uint8) for _ in range(count)]
    fitted = _fitted([cells[c] for c in inked], channels, filter, reach)
    for (page, row, column), texels in zip(places, fitted, strict=True):
        pages[page][row : row + texels.shape[0], column : column + texels.shape[1]] = texels
    placed, glyphs = dict(zip(inked, places, strict=True)), {}
    for character, cell in cells.items():
        page, row, column = placed.get(character, (0, 0, 0))
        glyphs[character] = {
            **{"x": column, "y": row, "width": cell.shape[1], "height": cell.shape[0]},
            **{"xoffset": cell.corner[1], "yoffset": base + cell.corner[0]},
            **{"xadvance": round(face.advance(character) * scale, 3), "page": page},
        }
    kerning = {pair: round(amount * scale, 3) for pair, amount in face.kerning(chosen).items()}
    name = " ".join("".join(_printable(face.name)).split())
    return Atlas(pages, glyphs, kerning, size, reach, base, round(face.line_height * scale), name)


def _printable(text: str) -> Iterator[str]:
    """The characters that every format can hold, with a space for each of the others."""
    return (c if c.isprintable() else " " for c in text)


def _present(font: Font, characters: str) -> str:
    """The characters that the font has, each once. It warns of the others."""
    if not isinstance(characters, str):
        raise TypeError(f"characters must be a string, not {type(characters).__name__}")
    wanted = [c for c in dict.fromkeys(characters) if unicodedata.category(c) != "Cc"]
    has = {c: font.has(c) and c not in "\ufffe\uffff" for c in wanted}  # XML cannot hold those two
    missing = [f"{c!r} (U+{ord(c):04X})" for c in wanted if not has[c]]
    named = ", ".join(missing[:_MOST_NAMED])
    named += f" and {len(missing) - _MOST_NAMED} more" * (len(missing) > _MOST_NAMED)
    if len(missing) == len(wanted):
        raise ValueError(f"{font.path} lacks {named}" if wanted else "there are no characters")
    if missing:
        warnings.warn(f"{font.path.name} lacks {named}", stacklevel=3)
    return "".join(c for c in wanted if has[c])


@dataclass(frozen=True)
class Cell:
    """A glyph's rectangle of texels, which leaves `reach` round its ink."""

    corner: tuple[int, ...]
    """The rectangle's (row, column) from the pen, on the baseline."""
    shape: tuple[int, ...]
    contours: Sequence[Contour]
    """In texels from the first texel's centre."""

    @classmethod
    def around(cls, contours: Sequence[Contour], scale: float, reach: float) -> Cell:
        if not contours:
            return cls((0, 0), (0, 0), ())
        scaled = [[curve[:, ::-1] * (-scale, scale) for curve in loop] for loop in contours]
        points = np.concatenate([curve for loop in scaled for curve in loop])
        low, high = np.floor(points.min(0) - reach), np.ceil(points.max(0) + reach)
        moved = [[curve - low - 0.5 for curve in loop] for loop in scaled]
        return cls(tuple(map(int, low)), tuple(map(int, high - low)), moved)

    def fit(self, channels: int, filter: str, reach: float) -> Texels:
        curves, basis = Curves(self.contours, self.shape), MASK_FILTERS[filter]
        if channels == 3:
            return MsdfFit(curves, basis, reach).run()
        return OutlineFit(curves, basis, reach, reach / OUTLINE).run(False).astype(np.uint8)


def _fitted(cells: list[Cell], channels: int, filter: str, reach: float) -> Iterator[Texels]:
    """A glyph's fit is many small steps, which threads cannot share. So it takes processes."""
    joblib = require("joblib", "font", "a font atlas")
    pool = joblib.Parallel(1 if len(cells) <= _FEW_GLYPHS else -1, return_as="generator")
    results = pool(joblib.delayed(cell.fit)(channels, filter, reach) for cell in cells)
    return (texels for _, texels in zip(tracked(cells, "glyphs"), results, strict=True))


def _shelved(shapes: list[tuple[int, ...]]) -> tuple[list[tuple[int, int, int]], tuple[int, int]]:
    """Packs on shelves, tallest first. Returns each (page, row, column), and a page's shape."""
    sizes = np.reshape(shapes, (-1, 2)).astype(int) + _GAP
    if sizes.max(initial=0) + _GAP > _PAGE:
        raise Refusal(f"a glyph is larger than a page of {_PAGE} texels; lower the size")
    wanted = max(math.sqrt(sizes.prod(1).sum()), sizes[:, 1].max(initial=0) + _GAP, 4)
    width = min(2 ** math.ceil(math.log2(wanted)), _PAGE)
    places, page, row, column, shelf, height = {}, 0, _GAP, _GAP, 0, 4
    for number in np.argsort(-sizes[:, 0], kind="stable"):
        rows, columns = sizes[number].tolist()
        if column + columns > width:
            row, column, shelf = row + shelf, _GAP, 0
        if row + rows > _PAGE:
            page, row, column, shelf = page + 1, _GAP, _GAP, 0
        places[number] = page, row, column
        column, shelf, height = column + columns, max(shelf, rows), max(height, row + rows)
    return [places[n] for n in range(len(sizes))], (-(-height // 4) * 4, width)
