"""Radiance .hdr pictures, through imagecodecs."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from subtexel.base.arguments import Refusal, check_fits
from subtexel.base.atomic import Draft
from subtexel.base.extras import require
from subtexel.io.formats.floats import as_floats
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster


def read_radiance(path: Path) -> Raster:
    codecs = require("imagecodecs", "formats", "reading Radiance")
    content = path.read_bytes()
    size = re.search(rb"\n-Y +(\d+) +\+X +(\d+)", content[:65536])
    if size is None or b"32-bit_rle_xyze" in content[: size.start()]:
        raise Refusal("only RGB Radiance files stored top row first are supported")
    check_fits("the image", (int(size[1]), int(size[2]), 3), 4)
    header, data = content[: size.start()], codecs.rgbe_decode(content)
    # These say what the pixels have been multiplied by, and there may be several.
    for factors in re.findall(rb"(?m)^(?:EXPOSURE|COLORCORR)=(.*)", header):
        data /= np.array(factors.split(), np.float32) + (float(factors.split()[0]) == 0)
    primaries = re.search(rb"(?m)^PRIMARIES=((?:\s*[-.\de]+){8})", header)
    given = tuple(map(float, primaries[1].split())) if primaries else ()
    return Raster(data, _colors=Colors(given if any(given) else None))


def write_radiance(draft: Draft, raster: Raster) -> None:
    codecs = require("imagecodecs", "formats", "writing Radiance")
    data = as_floats(raster, "Radiance", (3,))
    if not (np.isfinite(data).all() and data.min() >= 0):
        raise Refusal(
            "Radiance cannot hold negative or missing values; use .exr, or a filter that does "
            "not overshoot, such as bicubic"
        )
    content = bytes(codecs.rgbe_encode(data, header=True, rle=True))
    if primaries := raster._colors.primaries:
        line = "\nPRIMARIES= " + " ".join(f"{x:.6g}" for x in primaries) + "\n"
        content = content.replace(b"\n", line.encode(), 1)
    draft.write(content)
