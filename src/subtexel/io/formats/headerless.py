"""The heightmaps of game engines: little-endian numbers, row by row from the top, and no header."""

from __future__ import annotations

import math
import warnings
from pathlib import Path

import numpy as np

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import Draft
from subtexel.io.raster import Raster, as_picture

DTYPES = {".r8": ("u1",), ".r16": ("<u2",), ".r32": ("<f4",), ".raw": ("<u2", "u1", "<f4")}
"""The types that each suffix may hold. Unless a shape is given, the first is assumed."""


def layout(
    path: Path, shape: tuple[int, ...] | None
) -> tuple[tuple[int, ...], np.dtype[np.number]]:
    size, dtypes = path.stat().st_size, [np.dtype(name) for name in DTYPES[path.suffix.lower()]]
    tried = shape or (math.isqrt(size // dtypes[0].itemsize),) * 2
    for dtype in dtypes if shape else dtypes[:1]:
        if math.prod(tried) * dtype.itemsize == size:
            return tried, dtype
    if shape:
        raise Refusal(f"its {size} bytes are not {shape[1]} x {shape[0]} samples")
    raise Refusal(
        f"its {size} bytes are not a square of {8 * dtypes[0].itemsize}-bit samples; give --shape"
    )


def read_headerless(path: Path, shape: tuple[int, ...] | None) -> Raster:
    shape, dtype = layout(path, shape)
    data = np.fromfile(path, dtype).reshape(shape)
    if dtype.itemsize == 2:
        rows = data[:: len(data) // 64 + 1]
        ours, swapped = (
            np.abs(np.diff(each.astype(float))).sum() for each in (rows, rows.byteswap())
        )
        if 4 * swapped < ours and (rows & 255).any():
            warnings.warn(
                f"{path.name} is read as little-endian, but looks big-endian", stacklevel=2
            )
    return Raster(data.astype(dtype.newbyteorder("="), copy=False))


def write_headerless(draft: Draft, raster: Raster) -> None:
    data, suffix = np.atleast_3d(as_picture(raster, for_file=True).data), draft.path.suffix.lower()
    dtype = np.dtype(DTYPES[suffix][0])
    with np.errstate(invalid="ignore"):
        stored = data.astype(dtype)
    if data.shape[2] > 1 or (dtype.kind == "u" and (stored != data).any()):
        raise Refusal(f"{suffix} holds one channel of {dtype.name} values; use .tif")
    draft.write(np.ascontiguousarray(stored).data)
