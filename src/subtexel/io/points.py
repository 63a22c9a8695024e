"""Point lists, as spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subtexel.io.files import reading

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
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HEADER_WITHIN = 50
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[,. '])\d{3}((?P=mark)\d{3})*(?P<rest>[.,]\d+)?")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class PointList:
    header: list[str]
    rows: list[list[str]]
    """The text of each cell; coordinates are rewritten with a decimal point."""
    coordinates: NDArray[np.float64]
    """(points, axes), x first."""
    frame: str
    """"degrees" for longitude and latitude, "map" for x and y, "index" for column and row."""


def read_points(
    path: Path, dims: Sequence[int], encoding: str | None = None, columns: Sequence[str] = ()
) -> PointList:
    """Finds a header with as many coordinates as one of `dims`, or the given `columns`."""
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
        line, first = next(
            ((n, s) for n, s in enumerate(text.splitlines(), 1) if s.strip()), (1, "")
        )
        raise ValueError(
            f"no header names the columns {wanted} (line {line} is {first[:60]!r}); "
            "add one, or name yours with --columns"
        )


def _decode(content: bytes, encoding: str | None) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a spreadsheet; save it as CSV")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} is not {encoding or 'UTF-8'} text; name its code page, as in "
            "--encoding cp1252"
        ) from None


class _Unsplittable(ValueError):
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
        raise _Unsplittable(f"line {reader.line_num}: {error}") from None


def _plain(name: str) -> str:
    """A header in lower case, without a comment sign or a unit such as "(deg)"."""
    name = unicodedata.normalize("NFKC", name).casefold().strip("#\ufeff\u200b'\" \t")
    return re.sub(r"\s*[(\[].*[)\]]$|[_ ](deg|degrees|dd|m)$|[.:°]$", "", name).strip()


def _coordinate_columns(
    line: int, header: list[str], dims: Sequence[int], columns: Sequence[str]
) -> tuple[list[int], str] | None:
    names = [_plain(cell) for cell in header]
    frames = (
        {"map": [(_plain(column),) for column in columns]}
        if columns
        else {frame: [_ROLES[role] for role in roles] for frame, roles in _FRAMES.items()}
    )
    found = []
    for frame, roles in frames.items():
        places = [[n for n, name in enumerate(names) if name in role] for role in roles]
        usable = [dim for dim in dims if dim <= len(places) and all(places[:dim])]
        if usable:
            places = places[: max(usable)]
            if twice := next((where for where in places if len(where) > 1), None):
                raise ValueError(
                    f"line {line}: {header[twice[0]]!r} and {header[twice[1]]!r} are the same "
                    "coordinate; choose with --columns"
                )
            found.append(([where[0] for where in places], frame))
    if len(found) > 1:
        options = " or ".join(",".join(header[n] for n in where) for where, _ in found)
        raise ValueError(f"line {line} has several sets of coordinates; give --columns {options}")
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
            raise ValueError(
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
    return PointList(header[:width], table, numbers.astype(np.float64), frame)


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip().removesuffix("°")


def _decimal_mark(texts: list[tuple[int, str, str]], delimiter: str, frame: str) -> str:
    """The decimal mark that the coordinates show. 1,234 alone shows nothing."""
    shown: dict[str, tuple[int, str]] = {}
    doubtful = None
    for line, _, text in texts:
        grouped = None if frame == "degrees" else _GROUPED.fullmatch(text)
        if grouped and not grouped["rest"] and text.count(grouped["mark"]) == 1:
            doubtful = doubtful or ((line, text) if "," in text else None)
        elif grouped and not grouped["rest"] and grouped["mark"] in ".,":
            shown.setdefault(".,"[grouped["mark"] == "."], (line, text))
        elif marks := re.findall("[.,]", text):
            shown.setdefault(marks[-1], (line, text))
    if len(shown) == 2:
        (line, text), (other_line, other) = shown.values()
        raise ValueError(
            f"line {line} has {text} but line {other_line} has {other}: use one decimal mark"
        )
    if not shown and doubtful and delimiter != ";":
        raise ValueError(
            f"line {doubtful[0]}: the comma in {doubtful[1]} could mark decimals or thousands; "
            "write it with a decimal point"
        )
    return next(iter(shown), "," if doubtful else ".")


def _number(line: int, column: str, text: str, mark: str) -> str:
    grouped = _GROUPED.fullmatch(text)
    plain = text.replace(grouped["mark"], "") if grouped and grouped["mark"] != mark else text
    plain = plain.replace(mark, ".")
    if not _NUMBER.fullmatch(plain):
        what = f"is {text!r}, which is not a number" if text else "is empty"
        raise ValueError(f"line {line}: {column} {what}")
    return plain
