"""What Pillow would lose of a PNG: 16-bit colour, and the chunks that describe its colours."""

from __future__ import annotations

import importlib.util
import io
import itertools
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import png
from numpy.typing import NDArray

from subtexel.base.atomic import Draft
from subtexel.base.extras import require
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster


def describe(path: Path) -> tuple[int, int, Colors]:
    """A PNG's bit depth, its count of channels, and what it says of its colours."""
    with path.open("rb") as file:
        chunks = dict(
            itertools.takewhile(lambda chunk: chunk[0] != b"IDAT", png.Reader(file).chunks())
        )
    bits, kind = chunks[b"IHDR"][8:10]
    # The later of these overrule the earlier.
    colors = Colors()
    if not {b"sRGB", b"iCCP"} & set(chunks):
        white_first = np.frombuffer(chunks.get(b"cHRM", b""), ">u4") / 1e5
        gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 1e5
        colors = Colors(tuple(np.roll(white_first, -2).tolist()) or None, gamma or None)
    if b"cICP" in chunks:
        colors = Colors(code_points=(chunks[b"cICP"][0], chunks[b"cICP"][1]))
    return bits, {2: 3, 4: 2, 6: 4}.get(kind, 1), colors


def read_deep(path: Path, channels: int) -> NDArray[np.uint16]:
    content = path.read_bytes()
    _, height, rows, about = png.Reader(bytes=content).read()
    # That is far faster, but prints a complaint about interlacing.
    if importlib.util.find_spec("imagecodecs") and not about["interlace"]:
        return require("imagecodecs", "formats", "PNG").png_decode(content)[..., :channels]
    return np.array(list(rows), np.uint16).reshape(height, -1, channels)


def encode_deep(data: NDArray[Any]) -> bytes:
    height, width, channels = data.shape
    writer = png.Writer(width, height, greyscale=channels < 3, alpha=channels != 3, bitdepth=16)
    encoded = io.BytesIO()
    writer.write_packed(encoded, (row.astype(">u2").tobytes() for row in data))
    return encoded.getvalue()


def write_described(draft: Draft, encoded: bytes, raster: Raster) -> None:
    colors, added = raster._colors, []
    if raster.icc_profile:
        added.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(raster.icc_profile)))
    if colors.primaries and min(colors.primaries) >= 0:
        added.append((b"cHRM", np.rint(np.roll(colors.primaries, 2) * 1e5).astype(">u4").tobytes()))
    if colors.gamma and colors.gamma > 0:
        added.append((b"gAMA", struct.pack(">I", round(1e5 * colors.gamma))))
    if colors.code_points:
        added.append((b"cICP", bytes([*colors.code_points, 0, 1])))  # RGB, of full range
    header, *rest = png.Reader(bytes=encoded).chunks()
    with draft.open() as file:
        png.write_chunks(file, [header, *added, *rest])
