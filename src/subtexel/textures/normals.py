"""Mip levels of normal maps, and of the roughness that goes with one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from subtexel.grids.normal_maps import Image, lacks_z, normalized, signed, unit_vectors
from subtexel.grids.scaling import store


def normal_levels(
    normal_map: Image, name: str, chain: Callable[[Image], list[Image]]
) -> list[Image]:
    """Each level is the filtered vectors, made unit length again. A fourth channel is data."""
    vectors = chain(unit_vectors(normal_map, name))
    _, offset, scale = signed(normal_map)
    kept, levels = 2 if lacks_z(normal_map) else 3, [normal_map.copy()]
    for level in vectors[1:]:
        levels.append(stored := np.zeros((*level.shape[:2], normal_map.shape[2]), normal_map.dtype))
        store(offset + scale * normalized(level)[..., :kept], stored[..., :kept])
    if normal_map.shape[2] == 4:
        for level, own in zip(levels, chain(normal_map[..., 3]), strict=True):
            level[..., 3] = own
    return levels


def roughen(levels: list[Image], mean_normals: Callable[[tuple[int, ...]], Image]) -> None:
    """Adds to each level's roughness the spread of the normals under its texels.

    The shorter their mean is, the wider they spread (Toksvig, "Mipmapping Normal Maps", 2005). It
    gives a von Mises-Fisher lobe, whose variance along one axis adds to the square of GGX's alpha.
    Both axes' would suit a Beckmann lobe, but GGX's long tail turns that much into haze. Roughness
    is the root of alpha, as in glTF. It is in a grey picture, or in the green of a packed one.
    """
    first = np.atleast_3d(levels[0])
    is_packed = first.shape[2] > 2 and np.ptp(first[..., :3], axis=2).any()
    channels = slice(1, 2) if is_packed else slice(3 if first.shape[2] > 2 else 1)
    white = np.iinfo(first.dtype).max if first.dtype.kind in "iu" else 1
    for level in levels:
        length = np.linalg.norm(mean_normals(level.shape[:2]), axis=-1, keepdims=True)
        length = np.where(length > 1 - 1e-6, 1, np.maximum(length, 1e-3))
        variance = (1 - length**2) / (3 * length - length**3)
        roughness = np.atleast_3d(level)[..., channels]
        widened = np.minimum((roughness.clip(0) / white) ** 4 + variance, 1) ** 0.25
        store(np.where(variance > 0, white * widened, roughness), roughness)
