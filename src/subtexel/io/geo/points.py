"""Point lists, as spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.reading import reading

_ROLES = {
    "lon": ("lon", "long", "lng", "longitude", "decimallongitude"),
    "lat": ("lat", "latitude", "decimallatitude"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "z": ("z",),
    "col": ("col", "column"),
    "row": ("row",),
    "slice": ("slice",),
}
_FRAMES = {"degrees": ("lon", "lat"), "map": ("x", "y", "z"), "index": ("col", "row", "slice")}
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HEADER_WITHIN = 50
"""How many non-blank rows are searched for the header."""
_EMPTY = ("", "na", "n/a", "#n/a", "nan", "null")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[,. '])\d{3}((?P=mark)\d{3})*(?P<rest>[.,]\d+)?")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class PointList:
    header: list[str]
    rows: list[list[str]]
    """The text of each cell; coordinates are rewritten with a decimal point."""
    coordinates: NDArray[np.float64]
    """The coordinates as (points, axes), x first, and NaN where the cell is empty."""
    frame: str
    """"degrees" for longitude and latitude, "map" for x and y, "index" for column and row."""


def read_points(
    path: Path, dims: Sequence[int], encoding: str | None = None, columns: Sequence[str] = ()
) -> PointList:
    """Reads a table whose header names as many coordinates as one of `dims`, or `columns`."""
    with reading(path):
        text = _decode(path.read_bytes(), encoding)
        for delimiter in ",;\t| ":
            rows = _rows(text, delimiter)
            try:
                for _, (line, header) in zip(range(_HEADER_WITHIN), rows, strict=False):
                    if found := _coordinate_columns(line, header, dims, columns):
                        break
                else:
                    continue
            except _Unsplittable:
                continue
            return _parse(header, list(rows), *found, delimiter)
        wanted = ", ".join(columns) or (
            "x" if max(dims) == 1 else "lon and lat, x and y, or row and col"
        )
        non_blank = ((n, s) for n, s in enumerate(text.splitlines(), 1) if s.strip())
        line, first = next(non_blank, (1, ""))
        raise Refusal(
            f"no header names the columns {wanted} (line {line} is {first[:60]!r}); "
            "add one, or name yours with --columns"
        )


def _decode(content: bytes, encoding: str | None) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refusal("it is a spreadsheet; save it as CSV")
    encoding = next((name for mark, name in _BOMS if content.startswith(mark)), encoding)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8").rstrip("\x1a\0")
    except LookupError:
        raise Refusal(f"there is no encoding called {encoding}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise Refusal(
            f"line {line} is not {encoding or 'UTF-8'} text; name its code page, as in "
            "--encoding cp1252"
        ) from None


class _Unsplittable(Refusal):
    pass


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, each with its line number."""
    file = io.StringIO(text, newline="")
    reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise _Unsplittable(f"line {reader.line_num} has a quotation mark out of place") from error


def _heading(name: str) -> tuple[str, set[str]]:
    """A header in lower case with no comment sign, and the words of any unit, such as "(deg W)"."""
    name = unicodedata.normalize("NFKC", name).casefold().strip("#\ufeff\u200b'\" \t")
    unit = re.search(
        r"\s*[(\[].*[)\]]$|([_ °]+(deg|degrees|dd|m|[nsew]|north|south|east|west))+$|[.:°]$", name
    )
    if not unit:
        return name, set()
    return name[: unit.start()].strip(), set(re.findall("deg(?:rees?)?|[a-z]+", unit[0]))


def _plain(name: str) -> str:
    return _heading(name)[0]


def _factor(name: str, axis: int, frame: str) -> float:
    """The factor that a column's header implies: negative for west or south, 180/π for radians."""
    words = _heading(name)[1]
    if frame != "degrees":
        if unit := words & {"km", "ft", "feet", "mi", "miles", "cm", "mm"}:
            warnings.warn(
                f"{name!r} is in {unit.pop()}, but is read in the grid's own unit", stacklevel=2
            )
        return 1.0
    against, along = (
        ({"w", "west"}, {"e", "east"}) if axis == 0 else ({"s", "south"}, {"n", "north"})
    )
    # "(+E, -W)" and "(negative west)" only restate the usual signs.
    backwards = words & against and not (
        words & along or words & {"negative", "neg"} or re.search(r"-(?!\d)", name)
    )
    return (-1 if backwards else 1) * (180 / np.pi if words & {"rad", "radians"} else 1.0)


def _coordinate_columns(
    line: int, header: list[str], dims: Sequence[int], columns: Sequence[str]
) -> tuple[list[int], str] | None:
    """The coordinate columns' indices and their frame, or None if this row is not the header."""
    names = [_plain(cell) for cell in header]
    frames = (
        {"map": [(_plain(column),) for column in columns]}
        if columns
        else {frame: [_ROLES[role] for role in roles] for frame, roles in _FRAMES.items()}
    )
    found = []
    for frame, roles in frames.items():
        matches = [[n for n, name in enumerate(names) if name in role] for role in roles]
        usable = [dim for dim in dims if dim <= len(matches) and all(matches[:dim])]
        if usable:
            matches = matches[: max(usable)]
            if twice := next((where for where in matches if len(where) > 1), None):
                raise Refusal(
                    f"line {line}: {header[twice[0]]!r} and {header[twice[1]]!r} are the same "
                    "coordinate; choose with --columns"
                )
            found.append(([where[0] for where in matches], frame))
    if len(found) > 1:
        options = " or ".join(",".join(header[n] for n in where) for where, _ in found)
        raise Refusal(f"line {line} has several sets of coordinates; give --columns {options}")
    if found and columns:
        # Chosen columns keep the meaning that their names have.
        known = _coordinate_columns(line, list(columns), dims, ())
        if known:
            return [found[0][0][n] for n in known[0]], known[1]
    return found[0] if found else None


def _parse(
    header: list[str], rows: list[Row], where: list[int], frame: str, delimiter: str
) -> PointList:
    header = [cell.strip() for cell in header]
    width = max(n for n, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        if any(cell.strip() for cell in cells[len(header) :]):
            raise Refusal(
                f"line {line} has {len(cells)} values under {len(header)} headings; "
                "are there decimal commas without quotes?"
            )
        width = max(width, max(n for n, cell in enumerate(cells) if cell.strip()) + 1)
    table = [(cells + [""] * width)[:width] for _, cells in rows]
    texts = [
        (line, header[n], _tidy(cells[n]))
        for (line, _), cells in zip(rows, table, strict=True)
        for n in where
    ]
    mark = _decimal_mark(texts, delimiter, frame)
    numbers = np.array([_number(*entry, mark) for entry in texts], object).reshape(-1, len(where))
    for cells, point in zip(table, numbers, strict=True):
        for n, number in zip(where, point, strict=True):
            cells[n] = number
    coordinates = np.where(numbers == "", "nan", numbers).astype(np.float64)
    factors = [_factor(header[n], axis, frame) for axis, n in enumerate(where)]
    for n, factor, values in zip(where, factors, coordinates.T, strict=True):
        if factor < 0 and (values < 0).any():
            raise Refusal(
                f"{header[n]!r} counts west or south, yet has negative values, which could mean "
                "either side; take the direction out of the header, or the signs out of the column"
            )
    return PointList(header[:width], table, coordinates * factors, frame)


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip().removesuffix("°")


def _decimal_mark(texts: list[tuple[int, str, str]], delimiter: str, frame: str) -> str:
    """Infers the decimal mark from the coordinates. 1,234 alone is ambiguous."""
    evidence: dict[str, tuple[int, str]] = {}
    ambiguous = None
    for line, _, text in texts:
        grouped = None if frame == "degrees" else _GROUPED.fullmatch(text)
        if grouped and not grouped["rest"] and text.count(grouped["mark"]) == 1:
            ambiguous = ambiguous or ((line, text) if "," in text else None)
        elif grouped and not grouped["rest"] and grouped["mark"] in ".,":
            evidence.setdefault(".,"[grouped["mark"] == "."], (line, text))
        elif marks := re.findall("[.,]", text):
            evidence.setdefault(marks[-1], (line, text))
    if len(evidence) == 2:
        (line, text), (other_line, other) = evidence.values()
        raise Refusal(
            f"line {line} has {text} but line {other_line} has {other}: use one decimal mark"
        )
    if not evidence and ambiguous and delimiter != ";":
        raise Refusal(
            f"line {ambiguous[0]}: the comma in {ambiguous[1]} could mark decimals or thousands; "
            "write it with a decimal point"
        )
    return next(iter(evidence), "," if ambiguous else ".")


def _number(line: int, column: str, text: str, mark: str) -> str:
    if text.casefold() in _EMPTY:
        return ""
    grouped = _GROUPED.fullmatch(text)
    plain = text.replace(grouped["mark"], "") if grouped and grouped["mark"] != mark else text
    plain = plain.replace(mark, ".")
    if not _NUMBER.fullmatch(plain):
        raise Refusal(f"line {line}: {column} is {text!r}, which is not a number")
    return plain


def _is_formula(cell: str) -> bool:
    text = cell.strip()
    if _NUMBER.fullmatch(text.replace(",", ".").removesuffix("%")) or _GROUPED.fullmatch(text):
        return False
    return len(text) > 1 and text[0] in "=+-@"


def csv_lines(rows: Iterable[Sequence[str]], keep_formulas: bool) -> Iterator[str]:
    """Formats rows as CSV. An apostrophe marks as text any cell that would run as a formula."""
    marked = 0
    for row in rows:
        formulas = [not keep_formulas and _is_formula(cell) for cell in row]
        marked += sum(formulas)
        line = io.StringIO(newline="")
        # The writer quotes a cell for the characters of its line end, so that has both.
        csv.writer(line, lineterminator="\r\n").writerow(
            f"'{cell}" if formula else cell for cell, formula in zip(row, formulas, strict=True)
        )
        yield line.getvalue().removesuffix("\r\n") + "\n"
    if marked:
        warnings.warn(
            f"{marked} cells that a spreadsheet would run as formulas now start with an "
            "apostrophe; --keep-formulas leaves them as they are",
            stacklevel=2,
        )
