"""DDS, the texture file of Direct3D."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from pathlib import Path

from PIL import DdsImagePlugin

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import Draft
from subtexel.io.formats.images import read_image
from subtexel.io.formats.pixel_formats import PixelFormat
from subtexel.io.formats.texels import (
    Texels,
    check_is_one_picture,
    check_level,
    level_shape,
    raster_of,
    read_bytes,
)
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster

MAGIC = b"DDS "
_HEADER, _EXTENSION = struct.Struct("<4s7I44x2I4s7I12x"), struct.Struct("<5I")
_FOUR_CC, _LUMINANCE, _VOLUME, _CUBE = 0x4, 0x20000, 0x200000, 0x200
_PREMULTIPLIED, _OPAQUE = 2, 3
_ALPHA_PIXELS, _ONLY_ALPHA, _PALETTE, _YUV, _SIGNED = 0x1, 0x2, 0x20, 0x200, 0x80000
_PALETTE_BYTES = 256 * 4
_OLD_CODES = {36: 11, 110: 13, 111: 54, 112: 34, 113: 10, 114: 41, 115: 16, 116: 2}
"""Direct3D 9's formats, with their numbers in DXGI."""
_OLD_NAMES = {b"DXT1": 71, b"DXT2": 74, b"DXT3": 74, b"DXT4": 77, b"DXT5": 77}
_OLD_NAMES |= {b"ATI1": 80, b"BC4U": 80, b"BC4S": 81, b"ATI2": 83, b"BC5U": 83, b"BC5S": 84}


def write_dds(draft: Draft, texels: Texels) -> None:
    format, count = texels.format, len(texels.levels)
    width, height, depth = (*texels.levels[0].shape[-2::-1], 0)[:3]
    codec = texels.codec
    if codec and not codec.dxgi:
        raise Refusal(f"DDS has no format for {codec.name}; write .ktx2")
    # A compressed file gives its first level's size, in place of a row's.
    pitch = len(texels.stored(0)) if codec else width * format.channels * int(format.dtype[1])
    flags = 0x1007 | (0x80000 if codec else 0x8) | 0x20000 * (count > 1) | 0x800000 * bool(depth)
    caps = 0x1000 | 0x400008 * (count > 1) | 0x8 * bool(depth), _VOLUME * bool(depth)
    # More programs know one byte a texel by its old header than by the new one.
    is_grey, dxgi = texels.name == "R8", codec.dxgi[texels.srgb] if codec else format.dxgi
    pixel = (_LUMINANCE, bytes(4), 8, 255) if is_grey else (_FOUR_CC, b"DX10", 0, 0)
    sizes = height, width, pitch, depth, count
    alpha = _OPAQUE if texels.opaque else _PREMULTIPLIED * texels.premultiplied
    with draft.open() as file:
        file.write(_HEADER.pack(MAGIC, 124, flags, *sizes, 32, *pixel, 0, 0, 0, *caps))
        file.write(b"" if is_grey else _EXTENSION.pack(dxgi, 4 if depth else 3, 0, 1, alpha))
        for level in range(count):
            file.write(texels.stored(level))


def _name_by_masks(kind: int, bits: int, masks: Sequence[int]) -> str:
    """The name of an old header's format, such as B5G6R5_UNORM, from its channels' bit masks."""
    colors = "L  " if kind & _LUMINANCE else "   " if kind & _ONLY_ALPHA else "RGB"
    letters = colors + ("A" if kind & (_ALPHA_PIXELS | _ONLY_ALPHA | _SIGNED) else " ")
    if kind & _LUMINANCE and not (kind & _ALPHA_PIXELS and masks[3] < 2**bits):
        return f"L{bits}_UNORM" if letters[3] == " " else f"L{bits // 2}A{bits // 2}_UNORM"
    name, used = "", 0
    for mask, letter in sorted(zip(masks, letters, strict=True)):
        if mask and letter != " ":
            gap = mask.bit_length() - mask.bit_count() - used
            name += f"X{gap}" * bool(gap) + f"{letter}{mask.bit_count()}"
            used = mask.bit_length()
    name += f"X{bits - used}" * (bits != used)
    return "YUV" if kind & _YUV else f"{name}_{'SNORM' if kind & _SIGNED else 'UNORM'}"


def _name_in_dxgi(number: int) -> str:
    names = {row.value: row.name for row in DdsImagePlugin.DXGI_FORMAT}
    return names.get(number, f"of DXGI's format {number}")


def read_dds(path: Path, level: int = 0) -> Raster:
    with path.open("rb") as file:
        start = file.read(_HEADER.size + _EXTENSION.size)
        if len(start) < _HEADER.size:
            raise Refusal("it is cut short")
        fields = _HEADER.unpack_from(start)
        height, width, _, depth, count = fields[3:8]
        (kind, code, bits, *masks), caps = fields[9:16], fields[-1]
        is_cube, layers, offset, is_marked = caps & _CUBE, 1, _HEADER.size, False
        alpha = _PREMULTIPLIED * (code in (b"DXT2", b"DXT4"))
        if not kind & _FOUR_CC:
            name = _name_by_masks(kind, bits, masks)
        elif is_marked := code == b"DX10":
            dxgi, dim, flags, layers, alpha = _EXTENSION.unpack(start[offset:].ljust(20, b"\0"))
            name, is_cube = _name_in_dxgi(dxgi), flags & 4
            offset, caps = offset + _EXTENSION.size, _VOLUME * (dim == 4)
        else:
            dxgi = _OLD_NAMES.get(code) or _OLD_CODES.get(int.from_bytes(code, "little"))
            name = _name_in_dxgi(dxgi) if dxgi else repr(code)[1:]
        check_is_one_picture(is_cube, layers)
        if kind & _PALETTE and not level:
            # Pillow reads it, once it is known to be all there.
            read_bytes(file, offset, _PALETTE_BYTES + height * width, (height, width))
            return read_image(path)
        format, sides = PixelFormat.named(name), (*[depth] * bool(caps & _VOLUME), height, width)
        check_level(level, min(count or 1, 32))
        offset += sum(format.size(level_shape(sides, n)) for n in range(level))
        shape = sides if 0 in sides else level_shape(sides, level)
        data = format.decoded(read_bytes(file, offset, format.size(shape), shape), shape)
    has_alpha = format.has_alpha and alpha & 7 != _OPAQUE
    data = data[..., :-1] if format.has_alpha and not has_alpha else data
    # An old header cannot say whether it is sRGB, and its 8-bit colour nearly always is.
    may_be_srgb = format.is_srgb or not (is_marked or data.dtype != "u1" or name.startswith("BC5"))
    return raster_of(data, has_alpha, alpha & 7 == _PREMULTIPLIED, Colors(unmarked=not may_be_srgb))
