"""Uncompressed DDS, the texture file of Direct3D. Pillow decodes the other kinds."""

from __future__ import annotations

import math
import struct
import warnings
from pathlib import Path

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import Draft
from subtexel.io.formats.images import read_image
from subtexel.io.formats.texels import (
    FORMATS,
    Texels,
    check_level,
    level_shape,
    raster_of,
    read_texels,
)
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster

MAGIC = b"DDS "
_HEADER, _EXTENSION = struct.Struct("<4s7I44x2I4s7I12x"), struct.Struct("<5I")
_FOUR_CC, _LUMINANCE, _VOLUME, _CUBE = 0x4, 0x20000, 0x200000, 0x200
_PREMULTIPLIED, _OPAQUE = 2, 3
_OLD_CODES = {36: 11, 111: 54, 112: 34, 113: 10, 114: 41, 115: 16, 116: 2}
"""Direct3D 9's formats, with their numbers in DXGI."""
_GREY = {8: 61, 16: 56}
_BC6H = range(94, 97)


def write_dds(draft: Draft, texels: Texels) -> None:
    format, count = texels.format, len(texels.levels)
    width, height, depth = (*texels.levels[0].shape[-2::-1], 0)[:3]
    flags = 0x100F | 0x20000 * (count > 1) | 0x800000 * bool(depth)
    caps = 0x1000 | 0x400008 * (count > 1) | 0x8 * bool(depth), _VOLUME * bool(depth)
    # More programs know one byte a texel by its old header than by the new one.
    is_grey = format.name == "R8"
    pixel = (_LUMINANCE, bytes(4), 8, 255) if is_grey else (_FOUR_CC, b"DX10", 0, 0)
    sizes = height, width, width * format.channels * int(format.dtype[1]), depth, count
    alpha = _OPAQUE if texels.opaque else _PREMULTIPLIED * texels.premultiplied
    with draft.open() as file:
        file.write(_HEADER.pack(MAGIC, 124, flags, *sizes, 32, *pixel, 0, 0, 0, *caps))
        file.write(b"" if is_grey else _EXTENSION.pack(format.dxgi, 4 if depth else 3, 0, 1, alpha))
        for level in range(count):
            file.write(texels.stored(level))


def read_plain(path: Path, level: int = 0) -> Raster | None:
    """An uncompressed level, or None if the file is a picture for Pillow to decode."""
    with path.open("rb") as file:
        start = file.read(_HEADER.size + _EXTENSION.size)
        if len(start) < _HEADER.size:
            raise Refusal("it is cut short")
        fields = _HEADER.unpack_from(start)
        height, width, _, depth, count = fields[3:8]
        (kind, code, bits), caps = fields[9:12], fields[-1]
        dxgi = _OLD_CODES.get(int.from_bytes(code, "little"))
        many, alpha, offset = caps & _CUBE, 0, _HEADER.size
        if kind & _FOUR_CC and code == b"DX10":
            dxgi, dim, cube, layers, alpha = _EXTENSION.unpack(start[offset:].ljust(20, b"\0"))
            many, offset, caps = cube & 4 or layers > 1, offset + 20, _VOLUME * (dim == 4)
        elif not kind & _FOUR_CC:
            dxgi = _GREY.get(bits) if kind == _LUMINANCE else None
        sides = (*[depth] * bool(caps & _VOLUME), height, width)
        format = next((row for row in FORMATS if row.dxgi == dxgi), None)
        if dxgi in _BC6H:
            raise Refusal(
                "it is block-compressed as BC6H, which would not be read at its full depth"
            )
        if format is None and (level or math.prod(sides[:-2]) > 1):
            raise Refusal("of a compressed or packed DDS, only a picture's first level can be read")
        if many:
            warnings.warn(
                f"{path.name} has several faces or layers; reading the first", stacklevel=2
            )
        if format is None:
            return None
        check_level(level, min(count or 1, 32))
        texel = format.channels * int(format.dtype[1])
        offset += sum(texel * math.prod(level_shape(sides, n)) for n in range(level))
        shape = sides if 0 in sides else level_shape(sides, level)
        data = read_texels(file, offset, shape, format.dtype, format.channels)
    data = data[..., :3] if alpha & 7 == _OPAQUE else data
    colors = Colors(unmarked=not format.srgb)
    return raster_of(data, data.shape[-1] == 4, alpha & 7 == _PREMULTIPLIED, colors)


def read_dds(path: Path, level: int = 0) -> Raster:
    return read_plain(path, level) or read_image(path)
