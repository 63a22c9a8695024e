"""Choosing a block compression for a texture's levels, and keeping a cutout's coverage in it."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.io.formats.blocks import CODECS, Codec
from subtexel.io.formats.texels import Texels

_COVERAGE_SLACK = 0.005
"""By how much compression may change the fraction of texels that pass an alpha test."""
_MARGINS = (2, 4, 8, 16, 32, 64, 128)
"""The codes by which alpha is moved off the threshold, in turn, until that holds."""
_WORST_COVERAGE = 0.015
"""If no margin brings the change under this, some blocks give up the detail of their colour."""
_USUAL_THRESHOLD, _WIDEST_GUESSED_MARGIN = 0.5, 16
"""Where no alpha test is given, the usual one is guarded, but only while that does not show."""
_LARGEST_HALF = 65504.0


def compressed(texels: Texels, name: bool | str, alpha_test: float | None = None) -> Texels:
    """Compresses 8-bit or float levels by the codec of that name, or for True by the usual one."""
    first = texels.levels[0]
    channels, is_float = first.shape[-1], first.dtype.kind == "f"
    if first.ndim != 3 or not (is_float or first.dtype == np.uint8):
        raise Refusal("only a picture can be compressed, and not a volume or 32-bit integers")
    if name is True:
        name = "bc6h" if is_float else {1: "bc4", 2: "bc5"}.get(channels, "bc7")
    codec = CODECS[str(name)]
    has_alpha = channels == 4 and bool((first[..., 3] != (1 if is_float else 255)).any())
    if is_float != (codec.name == "bc6h"):
        raise Refusal(
            f"bc6h is for floats, and the others for whole numbers; this is {first.dtype}"
        )
    if has_alpha and codec.name not in ("bc3", "bc7", "astc"):
        advice = "leave it uncompressed, in half floats" if is_float else "use bc7, bc3 or astc"
        raise Refusal(f"{codec.name} holds no alpha; {advice}")
    if codec.name == "bc4" and channels > 1 and np.ptp(first[..., :3], axis=2).any():
        raise Refusal("bc4 holds one channel, and these differ")
    if texels.srgb and len(codec.vulkan) == 1:
        raise Refusal(f"{codec.name} has no sRGB form, so it is for data and not for colour")
    if is_float and not first.min() >= 0:
        raise Refusal("bc6h holds no negative or missing values")
    if is_float and first.max() > _LARGEST_HALF:
        warnings.warn(f"bc6h cuts values off at {_LARGEST_HALF:g}", stacklevel=3)
    if len(first) % 4 or first.shape[1] % 4:
        warnings.warn(
            f"{first.shape[1]} x {len(first)} is not a multiple of 4, so Direct3D 11, WebGL and "
            "WebGPU will refuse it compressed",
            stacklevel=3,
        )
    levels = [_as_encoded(level, codec) for level in texels.levels]
    blocks = [_covered(x, codec, alpha_test) if has_alpha else codec.encoded(x) for x in levels]
    opaque = codec.channels == 4 and not has_alpha and (texels.opaque or channels < 4)
    return replace(texels, codec=codec, blocks=blocks, opaque=opaque)


def _as_encoded(level: NDArray[Any], codec: Codec) -> NDArray[Any]:
    """A level with the channels and type that the encoder takes. Grey fills all three colours."""
    if level.shape[-1] == 1 and codec.channels > 1:
        level = level.repeat(3, 2)
    if codec.name == "bc6h":
        level = level.clip(0, _LARGEST_HALF).astype(np.float16)
    full = np.zeros((*level.shape[:2], 4), level.dtype)
    full[..., 3], full[..., : level.shape[-1]] = 255, level
    return full[..., : codec.channels if codec.channels < 3 else 4]


def _covered(level: NDArray[np.uint8], codec: Codec, alpha_test: float | None) -> bytes:
    """Compresses a level, with its alpha as near its own as still gives the same coverage."""
    cut, tried = 255 * (alpha_test or _USUAL_THRESHOLD), []
    passes = level[..., 3] > cut
    for margin in (0, *(m for m in _MARGINS if alpha_test or m <= _WIDEST_GUESSED_MARGIN)):
        moved = level.copy()
        above, below = min(int(cut) + 1 + margin, 255), max(int(cut) - margin, 0)
        moved[..., 3] = np.where(passes, level[..., 3].clip(above), level[..., 3].clip(0, below))
        content = codec.encoded(moved)
        gained = 1 * (codec.decoded(content, level.shape[:2])[..., 3] > cut) - passes
        tried.append((abs(gained.mean()), margin, content))
        if tried[-1][0] <= _COVERAGE_SLACK:
            break
    if alpha_test and min(tried)[0] > _WORST_COVERAGE:
        return codec.encoded(_flattened(moved, gained))
    return min(tried)[2]


def _flattened(level: NDArray[np.uint8], gained: NDArray[Any]) -> NDArray[np.uint8]:
    """Gives one colour to the blocks that do most harm to coverage, so their bits go to alpha."""
    rows, columns = np.indices(gained.shape) // 4
    block = rows * (columns.max() + 1) + columns
    harm = np.bincount(block.ravel(), gained.ravel()) * np.sign(gained.sum())
    worst, excess = np.argsort(-harm), harm.sum() - _COVERAGE_SLACK * gained.size
    chosen = np.isin(block, worst[: 1 + np.argmax(harm[worst].cumsum() >= excess)])
    flat, weights = level.copy(), level[..., 3].ravel() + 1.0
    for plane in np.moveaxis(flat, -1, 0)[:3]:
        sums = np.bincount(block.ravel(), weights * plane.ravel())
        plane[chosen] = np.rint(sums / np.bincount(block.ravel(), weights))[block[chosen]]
    return flat
