"""Portable float maps."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

import numpy as np

from subtexel.base.arguments import Refusal, check_fits
from subtexel.base.atomic import Draft
from subtexel.io.formats.floats import as_floats
from subtexel.io.raster import Raster

_PFM_HEADER = (
    rb"P([fF])\s+0*([1-9]\d{0,9})\s+0*([1-9]\d{0,9})\s+"
    rb"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ \t]*(?:\r\n|\s)"
)


def read_pfm(path: Path) -> Raster:
    """Reads three header lines, and rows from the bottom. Pillow reads only grey PFM."""
    content = path.read_bytes()
    header = re.match(_PFM_HEADER, content)
    if header is None:
        raise Refusal("its PFM header is damaged")
    shape = (int(header[3]), int(header[2]), *([3] if header[1] == b"F" else []))
    check_fits("the image", shape, 4)
    needed = 4 * int(np.prod(shape))
    if len(content) - header.end() < needed:
        raise Refusal(f"it is cut short: the header promises {needed} bytes")
    if abs(float(header[4])) != 1:  # programs disagree on what it means
        warnings.warn(
            f"{path.name} has a scale of {abs(float(header[4])):g}, which is not applied",
            stacklevel=2,
        )
    order = "<" if float(header[4]) < 0 else ">"
    data = np.frombuffer(content, f"{order}f4", needed // 4, header.end())
    return Raster(data.reshape(shape)[::-1].astype(np.float32))


def write_pfm(draft: Draft, raster: Raster) -> None:
    data = as_floats(raster, "PFM", (1, 3))
    height, width, channels = data.shape
    header = f"{'PF' if channels == 3 else 'Pf'}\n{width} {height}\n-1.0\n"
    draft.write(header.encode() + data[::-1].astype("<f4").tobytes())
