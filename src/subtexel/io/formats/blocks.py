"""Block compression. Intel's ISPC Texture Compressor encodes, and other libraries decode."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from subtexel.base.extras import require


@dataclass(frozen=True)
class Codec:
    name: str
    channels: int
    block_bytes: int
    model: int
    """Its colour model in Khronos's data format descriptor."""
    vulkan: tuple[int, ...]
    """Its number, and then that of any sRGB form. The same goes for `dxgi`."""
    dxgi: tuple[int, ...]
    block: tuple[int, int] = (4, 4)
    is_signed: bool = False

    def _padded(self, shape: tuple[int, ...]) -> tuple[int, int]:
        rows, columns = (
            -(-n // side) * side for n, side in zip(shape[-2:], self.block, strict=True)
        )
        return rows, columns

    def size(self, shape: tuple[int, ...]) -> int:
        texels = math.prod((*shape[:-2], *self._padded(shape)))
        return texels // math.prod(self.block) * self.block_bytes

    def encoded(self, texels: NDArray[Any]) -> bytes:
        """Compresses bytes of this many channels, or for BC6H four half floats."""
        ispc = require("ispc_texcomp", "compress", "block compression")
        rows, columns = self._padded(texels.shape[:2])
        margins = (0, rows - len(texels)), (0, columns - texels.shape[1]), (0, 0)
        content = np.pad(texels, margins, "edge").tobytes()
        surface = ispc.RGBASurface(content, columns, rows, len(content) // rows)
        profile = "alpha_" * bool((texels[..., -1] != 255).any())
        settings = {
            "bc6h": lambda: [ispc.BC6HEncSettings.from_profile("basic")],
            "bc7": lambda: [ispc.BC7EncSettings.from_profile(f"{profile}basic")],
            "astc": lambda: [
                ispc.ASTCEncSettings.from_profile("alpha_slow" if profile else "fast", 4, 4)
            ],
        }.get(self.name, list)()
        encode = getattr(ispc, f"compress_blocks_{self.name}")
        return bytes(encode(surface, *settings))[: self.size((rows, columns))]

    def decoded(self, content: bytes, shape: tuple[int, ...]) -> NDArray[Any]:
        """Texels with a channel axis. BC5 has a third channel, as a sampler gives it."""
        rows, columns = self._padded(shape)
        height = rows * math.prod(shape[:-2])  # a volume's slices are compressed one by one
        if self.name == "bc6h":
            decode = require("imagecodecs", "compress", "reading BC6H").bcn_decode
            texels = decode(content, -6 if self.is_signed else 6, shape=(height, columns, 3))
        elif self.name == "astc":
            decode = require("texture2ddecoder", "compress", "reading ASTC").decode_astc
            bgra = decode(content, columns, height, *self.block[::-1])
            texels = np.frombuffer(bgra, np.uint8).reshape(-1, 4)[:, [2, 1, 0, 3]]
        else:
            mode = {1: "L", 2: "RGB", 4: "RGBA"}[self.channels]
            kind = int(self.name[2]), self.name.upper() + "S" * self.is_signed
            texels = np.array(Image.frombytes(mode, (columns, height), content, "bcn", kind))
        return texels.reshape(*shape[:-2], rows, columns, -1)[..., : shape[-2], : shape[-1], :]


_ROWS = (
    Codec("bc1", 4, 8, 128, (133, 134), (71, 72)),
    Codec("bc2", 4, 16, 129, (135, 136), (74, 75)),
    Codec("bc3", 4, 16, 130, (137, 138), (77, 78)),
    Codec("bc4", 1, 8, 131, (139,), (80,)),
    Codec("bc5", 2, 16, 132, (141,), (83,)),
    Codec("bc6h", 3, 16, 133, (143,), (95,)),
    Codec("bc7", 4, 16, 134, (145, 146), (98, 99)),
    Codec("astc", 4, 16, 162, (157, 158), ()),
)
CODECS = {row.name: row for row in _ROWS if row.name != "bc2"}
"""Those that can be written."""


def codec_of(name: str) -> Codec | None:
    """The codec of a format, by its name in Vulkan or Direct3D, if it is one that is read."""
    codec = next((row for row in _ROWS if name.lower().startswith(f"{row.name}_")), None)
    is_signed = bool(re.search("SNORM|SFLOAT|SF16", name))
    if codec is None or (is_signed and codec.name in ("bc4", "astc")):
        return None
    size = re.search(r"(\d+)x(\d+)", name)
    return replace(
        codec, block=(int(size[2]), int(size[1])) if size else (4, 4), is_signed=is_signed
    )
