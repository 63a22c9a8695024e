"""Reading the pixel formats of Vulkan and Direct3D, whose names say how their bits are laid out."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.io.formats import blocks

_KINDS = ("UNORM", "SNORM", "USCALED", "SSCALED", "UINT", "SINT")
_ASTC = "4x4 5x4 5x5 6x5 6x6 8x5 8x6 8x8 10x5 10x6 10x8 10x10 12x10 12x12".split()  # noqa: SIM905
_LETTERS = {"UNORM": "u", "SRGB": "u", "TYPELESS": "u", "UINT": "u", "USCALED": "u"}
_LETTERS |= {"SNORM": "i", "SINT": "i", "SSCALED": "i", "FLOAT": "f", "SFLOAT": "f"}


def _named(layouts: str, kinds: tuple[str, ...], ending: str = "") -> list[str]:
    return [f"{layout}_{kind}{ending}" for layout in layouts.split() for kind in kinds]


def _widths(bits: int) -> str:
    return " ".join("".join(f"{channel}{bits}" for channel in "RGBA"[:n]) for n in (1, 2, 3, 4))


_COLOR, _SIGNS = ("UNORM", "SRGB"), ("UNORM", "SNORM")
_CORE = [
    "R4G4_UNORM_PACK8",
    *_named("R4G4B4A4 B4G4R4A4 R5G6B5 B5G6R5 R5G5B5A1 B5G5R5A1 A1R5G5B5", ("UNORM",), "_PACK16"),
    *_named("R8 R8G8 R8G8B8 B8G8R8 R8G8B8A8 B8G8R8A8", (*_KINDS, "SRGB")),
    *_named("A8B8G8R8", (*_KINDS, "SRGB"), "_PACK32"),
    *_named("A2R10G10B10 A2B10G10R10", _KINDS, "_PACK32"),
    *_named(_widths(16), (*_KINDS, "SFLOAT")),
    *_named(f"{_widths(32)} {_widths(64)}", ("UINT", "SINT", "SFLOAT")),
    *_named("B10G11R11 E5B9G9R9", ("UFLOAT",), "_PACK32"),
    *("D16_UNORM", "X8_D24_UNORM_PACK32", "D32_SFLOAT", "S8_UINT"),
    *_named("D16_UNORM D24_UNORM D32_SFLOAT", ("S8_UINT",)),
    *_named("BC1_RGB BC1_RGBA BC2 BC3", _COLOR, "_BLOCK"),
    *_named("BC4 BC5", _SIGNS, "_BLOCK"),
    *_named("BC6H", ("UFLOAT", "SFLOAT"), "_BLOCK"),
    *_named("BC7 ETC2_R8G8B8 ETC2_R8G8B8A1 ETC2_R8G8B8A8", _COLOR, "_BLOCK"),
    *_named("EAC_R11 EAC_R11G11", _SIGNS, "_BLOCK"),
    *_named(" ".join(f"ASTC_{size}" for size in _ASTC), _COLOR, "_BLOCK"),
]
VULKAN = dict(enumerate(_CORE, 1))
"""Each VkFormat's name."""
VULKAN |= {1000066000 + n: f"ASTC_{size}_SFLOAT_BLOCK" for n, size in enumerate(_ASTC)}
VULKAN |= dict.fromkeys(range(1000054000, 1000054008), "PVRTC")
VULKAN |= dict(enumerate(_named("A4R4G4B4 A4B4G4R4", ("UNORM",), "_PACK16"), 1000340000))
VULKAN |= {1000470000: "A1B5G5R5_UNORM_PACK16", 1000470001: "A8_UNORM"}


@dataclass(frozen=True)
class PixelFormat:
    name: str
    fields: tuple[tuple[str, int], ...] = ()
    """Each channel's letter and bits, from the lowest bit up. L is grey, and X is unused."""
    kind: str = ""
    codec: blocks.Codec | None = None

    @classmethod
    def named(cls, name: str) -> PixelFormat:
        """Refuses a format that is not read. Vulkan's packed names start from the highest bit."""
        if codec := blocks.codec_of(name):
            return cls(name, codec=codec)
        if found := re.fullmatch(r"((?:[RGBALXE][1-9]\d?)+)_([A-Z]+)(?:_SRGB)?(_PACK\d+)?", name):
            fields = [(letter, int(bits)) for letter, bits in re.findall(r"(\D)(\d+)", found[1])]
            format = cls(name, tuple(fields[:: -1 if found[3] else 1]), found[2])
            has_color = not set("LRGBA").isdisjoint(dict(fields))
            if has_color and (format._bits in (8, 16, 24, 32) or format._dtype):
                return format
        raise Refusal(f"its texels are {name}, which is not decoded; give its source")

    @property
    def is_srgb(self) -> bool:
        return "SRGB" in self.name

    @property
    def has_alpha(self) -> bool:
        if self.codec:
            return self.codec.channels == 4 and "_RGB_" not in self.name
        return "A" in dict(self.fields) and len(self.fields) > 1

    @property
    def _bits(self) -> int:
        return sum(bits for _, bits in self.fields)

    @property
    def _dtype(self) -> str | None:
        """The type of every channel, if they are all alike and whole bytes."""
        (width, *others), letter = {bits for _, bits in self.fields}, _LETTERS.get(self.kind)
        is_plain = letter and not others and width in (8, 16, 32, 64)
        return f"<{letter}{width // 8}" if is_plain else None

    def size(self, shape: tuple[int, ...]) -> int:
        """The bytes of one mip level."""
        return self.codec.size(shape) if self.codec else math.prod(shape) * self._bits // 8

    def decoded(self, content: bytes, shape: tuple[int, ...]) -> NDArray[Any]:
        """The texels, with a last axis of grey or of red, green and blue, and then any alpha."""
        if self.codec:
            return self.codec.decoded(content, shape)[..., : 4 if self.has_alpha else 3]
        if self._dtype:
            planes = list(np.frombuffer(content, self._dtype).reshape(-1, len(self.fields)).T)
            if self.kind == "SNORM":
                planes = [np.maximum(p / np.float32(np.iinfo(p.dtype).max), -1) for p in planes]
        else:
            planes = self._unpacked(content)
        letters = [letter for letter, _ in self.fields]
        kept = [planes[letters.index(letter)] for letter in "LRGBA" if letter in letters]
        return np.stack(kept, -1, dtype=kept[0].dtype.newbyteorder("=")).reshape(*shape, -1)

    def _unpacked(self, content: bytes) -> list[NDArray[Any]]:
        stored = np.frombuffer(content, np.uint8).reshape(-1, self._bits // 8)
        words = np.pad(stored, ((0, 0), (0, 4 - stored.shape[1]))).view("<u4")[:, 0]
        widths = [bits for _, bits in self.fields]
        codes = [words >> sum(widths[:n]) & 2**bits - 1 for n, bits in enumerate(widths)]
        if "E" in dict(self.fields):  # three mantissas, and their shared exponent
            return [(code * 2.0 ** (codes[3] - 24.0)).astype(np.float32) for code in codes]
        if self.kind in ("FLOAT", "UFLOAT"):  # half floats without their sign and last bits
            pairs = zip(codes, widths, strict=True)
            return [(code << 15 - bits).astype(np.uint16).view(np.float16) for code, bits in pairs]
        if self.kind not in ("UNORM", "TYPELESS"):
            raise Refusal(f"its texels are {self.name}, which is not decoded; give its source")
        dtype = np.uint16 if any(bits > 8 for c, bits in self.fields if c != "X") else np.uint8
        scales = (np.iinfo(dtype).max / (2**bits - 1) for bits in widths)
        return [np.rint(code * k).astype(dtype) for code, k in zip(codes, scales, strict=True)]
