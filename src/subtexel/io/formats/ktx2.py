"""Uncompressed KTX 2.0, the texture file of glTF, three.js and Vulkan."""

from __future__ import annotations

import math
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import Draft
from subtexel.io.formats.texels import (
    FORMATS,
    Format,
    Texels,
    check_level,
    level_shape,
    raster_of,
    read_texels,
)
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster

MAGIC = b"\xabKTX 20\xbb\r\n\x1a\n"
_HEADER, _LEVEL = struct.Struct("<12s13I2Q"), struct.Struct("<3Q")
_READ_ONLY = (
    *(Format("u1", channels, vulkan, 0, True) for channels, vulkan in ((1, 15), (2, 22), (3, 29))),
    *(
        Format(dtype, 3, vulkan, 0)
        for dtype, vulkan in (("u1", 23), ("u2", 84), ("f2", 90), ("f4", 106))
    ),
)
_BLOCKS = {
    **{
        range(131, 135): "BC1",
        range(135, 137): "BC2",
        range(137, 139): "BC3",
        range(139, 141): "BC4",
    },
    **{
        range(141, 143): "BC5",
        range(143, 145): "BC6H",
        range(145, 147): "BC7",
        range(147, 153): "ETC2",
    },
    **{range(153, 157): "EAC", range(157, 185): "ASTC", range(1000066000, 1000066014): "ASTC"},
    **{range(1000054000, 1000054008): "PVRTC", range(1): "Basis Universal"},
}
_SUPERCOMPRESSIONS = {1: "BasisLZ", 2: "Zstandard", 3: "zlib"}


def _descriptor(texels: Texels) -> bytes:
    """Khronos's data format descriptor: one basic block, with a sample for each channel."""
    format, size = texels.format, int(texels.format.dtype[1])
    is_float = format.dtype[0] == "f"
    limits = (
        struct.pack("<2f", -1, 1)
        if is_float
        else struct.pack("<2I", 0, 256**size - 1 if size < 4 else 1)
    )
    samples = b""
    for number, channel in enumerate((0, 1, 2, 15)[: format.channels]):
        qualifiers = 0xC0 * is_float | 0x10 * (
            format.srgb and channel == 15
        )  # signed floats; linear alpha
        samples += (
            struct.pack("<H2B4x", 8 * size * number, 8 * size - 1, channel | qualifiers) + limits
        )
    rgb, bt709, transfer = 1, 1, 2 if format.srgb else 1
    model = rgb, bt709 * format.srgb, transfer, texels.premultiplied
    block = struct.pack("<I2H4B4xB7x", 0, 2, 24 + len(samples), *model, size * format.channels)
    return struct.pack("<I", 4 + len(block) + len(samples)) + block + samples


def write_ktx2(draft: Draft, texels: Texels) -> None:
    format, count = texels.format, len(texels.levels)
    width, height, depth = (*texels.levels[0].shape[-2::-1], 0)[:3]
    notes = {"KTXorientation": "rdi" if depth else "rd"}
    notes |= {"KTXswizzle": "rgb1"} if texels.opaque else {}
    pairs = (
        f"{key}\0{value}\0".encode() for key, value in (notes | {"KTXwriter": "subtexel"}).items()
    )
    keys = b"".join(struct.pack("<I", len(pair)) + pair + bytes(-len(pair) % 4) for pair in pairs)
    descriptor, start = _descriptor(texels), _HEADER.size + count * _LEVEL.size
    parts = start, len(descriptor), start + len(descriptor), len(keys), 0, 0
    size = int(format.dtype[1])
    with draft.open() as file:
        file.write(
            _HEADER.pack(MAGIC, format.vulkan, size, width, height, depth, 0, 1, count, 0, *parts)
        )
        file.write(bytes(count * _LEVEL.size) + descriptor + keys)
        index = b""
        for level in reversed(range(count)):  # the smallest comes first
            file.write(bytes(-file.tell() % math.lcm(size * format.channels, 4)))
            stored = texels.stored(level)
            index = _LEVEL.pack(file.tell(), len(stored), len(stored)) + index
            file.write(stored)
        file.seek(_HEADER.size)
        file.write(index)


def _notes(content: bytes) -> dict[bytes, bytes]:
    found, at = {}, 0
    while at + 4 <= len(content):
        length = int.from_bytes(content[at : at + 4], "little")
        key, _, value = content[at + 4 : at + 4 + length].partition(b"\0")
        found[key], at = value.rstrip(b"\0"), at + 4 + length + -length % 4
    return found


def read_ktx2(path: Path, level: int = 0) -> Raster:
    with path.open("rb") as file:
        start = file.read(1 << 16)
        if len(start) < _HEADER.size:
            raise Refusal("it is cut short")
        _, vulkan, _, width, height, depth, layers, faces, count, scheme, *parts = (
            _HEADER.unpack_from(start)
        )
        if name := next((name for numbers, name in _BLOCKS.items() if vulkan in numbers), None):
            raise Refusal(
                f"it is block-compressed as {name}, which is not decoded; give its source"
            )
        if scheme:
            how = _SUPERCOMPRESSIONS.get(scheme, f"scheme {scheme}")
            raise Refusal(f"it is compressed with {how}, which is not decoded; save it without")
        format = next((row for row in FORMATS + _READ_ONLY if row.vulkan == vulkan), None)
        if format is None:
            raise Refusal(f"its texels have Vulkan's format {vulkan}, which is not supported")
        if layers > 1 or faces > 1:
            raise Refusal(
                f"it is a {'cube map' if faces > 1 else 'texture array'}, not one picture"
            )
        check_level(level, min(count or 1, 32))
        entry = start[_HEADER.size + level * _LEVEL.size :][: _LEVEL.size].ljust(
            _LEVEL.size, b"\xff"
        )
        sides = (*[depth] * bool(depth), height or 1, width)
        shape = level_shape(sides, level) if width else sides
        data = read_texels(file, _LEVEL.unpack(entry)[0], shape, format.dtype, format.channels)
    notes = _notes(start[parts[2] :][: parts[3]])
    axes = range(data.ndim - 2, -1, -1)
    orientation = zip(axes, notes.get(b"KTXorientation", b""), strict=False)
    data = np.flip(data, tuple(axis for axis, direction in orientation if direction in b"luo"))
    data, alpha = _swizzled(data, notes.get(b"KTXswizzle", b"rgba").decode("latin-1"))
    premultiplied = start[parts[0] + 15 :][:1] == b"\1"
    return raster_of(data, alpha, premultiplied, Colors(gamma=None if format.srgb else 1.0))


def _swizzled(texels: NDArray[Any], swizzle: str) -> tuple[NDArray[Any], bool]:
    """The channels that a sampler would give, less any repeats, and whether the last is alpha."""
    if len(swizzle) != 4 or set(swizzle) - set("rgba01"):
        raise Refusal(f"its swizzle {swizzle[:9]!r} is not four of r, g, b, a, 0 and 1")
    stored = "rgba"[: texels.shape[-1]]
    wanted = "".join(c if c in f"{stored}01" else "01"[c == "a"] for c in swizzle)
    if wanted == stored + "0001"[len(stored) :]:
        return texels, len(stored) == 4
    alpha = wanted[3] != "1"
    wanted = wanted[: 1 if len(set(wanted[:3])) == 1 else 3] + wanted[3] * alpha
    zeros, white = np.zeros_like(texels[..., 0]), Raster(texels).white or 1
    planes = {"0": zeros, "1": zeros + white} | dict(
        zip(stored, np.moveaxis(texels, -1, 0), strict=True)
    )
    return np.stack([planes[c] for c in wanted], -1), alpha
