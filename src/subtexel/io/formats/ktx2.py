"""KTX 2.0, the texture file of glTF, three.js and Vulkan."""

from __future__ import annotations

import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.base.atomic import Draft
from subtexel.base.extras import require
from subtexel.io.formats.pixel_formats import VULKAN, PixelFormat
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

MAGIC = b"\xabKTX 20\xbb\r\n\x1a\n"
_HEADER, _LEVEL = struct.Struct("<12s13I2Q"), struct.Struct("<3Q")
_ZSTANDARD, _ZLIB = 2, 3
_SAMPLES = {"bc1": (1,), "bc3": (15, 0), "bc5": (0, 1)}
"""The channel of each equal part of a block, where that is not just channel 0."""


def _descriptor(texels: Texels) -> bytes:
    """Khronos's data format descriptor: one basic block, with a sample for each channel."""
    format, codec = texels.format, texels.codec
    is_float, size = format.dtype[0] == "f", int(format.dtype[1])
    channels = _SAMPLES.get(codec.name, (0,)) if codec else (0, 1, 2, 15)[: format.channels]
    bits = 8 * (codec.block_bytes // len(channels) if codec else size)
    limits = struct.pack("<2I", 0, 2**32 - 1 if codec else 256**size - 1 if size < 4 else 1)
    limits = struct.pack("<2f", 0 if codec else -1, 1) if is_float else limits
    samples = b""
    for number, channel in enumerate(channels):
        # The qualifiers are for floats, for their sign, and for alpha that is linear beside sRGB.
        qualifiers = is_float * (0x80 if codec else 0xC0) | 0x10 * (format.srgb and channel == 15)
        samples += struct.pack("<H2B4x", bits * number, bits - 1, channel | qualifiers) + limits
    rgb, bt709, transfer = 1, 1, 2 if format.srgb else 1
    model = codec.model if codec else rgb, bt709 * format.srgb, transfer, texels.premultiplied
    extent = (3, 3) if codec else (0, 0)
    about = 0, 2, 24 + len(samples), *model, *extent, bits * len(channels) // 8
    block = struct.pack("<I2H6B2xB7x", *about)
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
    codec = texels.codec
    vulkan, size = (
        (codec.vulkan[texels.srgb], 1) if codec else (format.vulkan, int(format.dtype[1]))
    )
    alignment = math.lcm(codec.block_bytes if codec else size * format.channels, 4)
    with draft.open() as file:
        file.write(_HEADER.pack(MAGIC, vulkan, size, width, height, depth, 0, 1, count, 0, *parts))
        file.write(bytes(count * _LEVEL.size) + descriptor + keys)
        index = b""
        for level in reversed(range(count)):  # the smallest comes first
            file.write(bytes(-file.tell() % alignment))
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
        if not vulkan or scheme not in (0, _ZSTANDARD, _ZLIB):
            how = "Basis Universal" if scheme < 2 or not vulkan else f"scheme {scheme}"
            raise Refusal(f"it is compressed with {how}, which is not decoded; give its source")
        format = PixelFormat.named(VULKAN.get(vulkan, f"of Vulkan's format {vulkan}"))
        check_is_one_picture(faces > 1, layers)
        check_level(level, min(count or 1, 32))
        entry = start[_HEADER.size + level * _LEVEL.size :][: _LEVEL.size].ljust(
            _LEVEL.size, b"\xff"
        )
        sides = (*[depth] * bool(depth), height or 1, width)
        shape = level_shape(sides, level) if width else sides
        (offset, length, _), size = _LEVEL.unpack(entry), format.size(shape)
        content = read_bytes(file, offset, length if scheme else size, shape)
    if scheme == _ZLIB:
        content = zlib.decompressobj().decompress(content, size)
    elif scheme:
        content = require("imagecodecs", "formats", "Zstandard").zstd_decode(content, out=size)
    if len(content) != size:
        raise Refusal("it is cut short")
    data = format.decoded(content, shape)
    notes = _notes(start[parts[2] :][: parts[3]])
    axes = range(data.ndim - 2, -1, -1)
    orientation = zip(axes, notes.get(b"KTXorientation", b""), strict=False)
    data = np.flip(data, tuple(axis for axis, direction in orientation if direction in b"luo"))
    data, alpha = _swizzled(data, notes.get(b"KTXswizzle", b"rgba").decode("latin-1"))
    premultiplied = start[parts[0] + 15 :][:1] == b"\1"
    return raster_of(data, alpha, premultiplied, Colors(gamma=None if format.is_srgb else 1.0))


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
