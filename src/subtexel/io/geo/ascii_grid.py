"""Checking an ESRI ASCII grid, since GDAL reads what it cannot parse as 0."""

from __future__ import annotations

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from subtexel.base.arguments import Refusal

_HEADING = re.compile(r"(?i)\s*(ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata_value)\s+(\S+)\s*$")


@contextmanager
def without_byte_order_mark(path: Path) -> Iterator[Path]:
    """Yields `path`, or a copy (with its .prj) without the UTF-8 BOM, so GDAL recognises it."""
    with path.open("rb") as file:
        if file.read(3) != codecs.BOM_UTF8:
            yield path
            return
        with tempfile.TemporaryDirectory() as folder:
            with Path(folder, path.name).open("wb") as copy:
                shutil.copyfileobj(file, copy)
            if path.with_suffix(".prj").is_file():
                shutil.copy(path.with_suffix(".prj"), folder)
            yield Path(folder, path.name)


def ascii_grid_type(path: Path) -> str:
    """Validates the grid, and returns GDAL's name for a type that holds every value."""
    header: dict[str, str] = {}
    count, all_integers = 0, True
    with path.open(encoding="latin-1") as file:
        for number, line in enumerate(file, 1):
            if not count and (heading := _HEADING.match(line)):
                header[heading[1].lower()] = heading[2]
                continue
            if line.strip() and not {"ncols", "nrows"} <= set(header):
                raise Refusal(f"line {number} is {line[:30]!r}; an .asc grid starts with ncols")
            try:
                values = np.array(line.replace(",", ".").rstrip("\x1a").split(), np.float64)
            except ValueError:
                wrong = (w for w in line.split() if not re.fullmatch(r"[-+\d.,eE]*\d.?", w))
                word = next(wrong, line)
                raise Refusal(f"line {number} has {word[:30]!r}, which is not a number") from None
            count += len(values)
            all_integers = all_integers and not re.search("[.,eE]", line)
            all_integers = all_integers and bool((abs(values) < 2**31).all())
    for key in ("ncols", "nrows"):
        if not re.fullmatch(r"\+?[0-9]{1,18}", header.get(key, "0")):
            raise Refusal(f"its {key} is {header[key][:30]!r}, which is not a count")
    columns, rows = (int(header.get(key, 0)) for key in ("ncols", "nrows"))
    if count != columns * rows:
        raise Refusal(f"its header promises {columns} x {rows} values, but it holds {count}")
    integer_nodata = re.fullmatch(r"-?\d{1,9}", header.get("nodata_value", "0"))
    return "Int32" if all_integers and integer_nodata else "Float64"
