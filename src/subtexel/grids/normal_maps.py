"""Normal maps: the vectors that their codes stand for, and telling one from a picture."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Image = NDArray[Any]
_UP = np.array([0, 0, 1], np.float32)


def signed(normal_map: Image) -> tuple[Image, float, float]:
    """The first three channels from -1 to 1, and the offset and scale that store them again."""
    values = np.nan_to_num(normal_map[..., :3].astype(np.float32))
    offset, scale = 0.0, 1.0 if normal_map.dtype.kind == "f" else np.iinfo(normal_map.dtype).max
    if normal_map.dtype.kind == "u":
        offset = scale = scale / 2
    elif normal_map.dtype.kind == "f" and values.min() >= 0:
        # Floats may be either way, and only one of them gives vectors of the right length.
        lengths = (np.linalg.norm(v, axis=-1).mean() for v in (2 * values - 1, values))
        as_colors, as_they_are = (abs(length - 1) for length in lengths)
        if as_colors < as_they_are or not values[..., 2:].any():
            offset = scale = 0.5
    return (values - np.float32(offset)) / np.float32(scale), offset, scale


def lacks_z(normal_map: Image) -> bool:
    """Whether only x and y are stored. A sampler then gives 0 for the third channel."""
    return not normal_map[..., 2:3].any()


def normalized(vectors: Image) -> Image:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(lengths > 1e-6, vectors / np.maximum(lengths, 1e-6), _UP)


def unit_vectors(normal_map: Image, name: str) -> Image:
    if normal_map.ndim != 3 or not 2 <= normal_map.shape[2] <= 4 or normal_map.dtype.kind == "b":
        raise ValueError(f"{name} must be a normal map of 2 to 4 channels, not {normal_map.shape}")
    vectors = signed(normal_map)[0]
    if lacks_z(normal_map):
        flat = vectors[..., :2]
        vectors = np.dstack([flat, np.sqrt(np.maximum(1 - np.square(flat).sum(-1), 0))])
    return normalized(vectors)


def looks_like_normals(picture: Image, slack: float) -> bool:
    """Whether the texels are unit vectors that face up, to within `slack`, or point every way."""
    if picture.ndim != 3 or picture.shape[2] not in (3, 4) or picture.dtype.kind not in "uf":
        return False
    vectors = signed(picture[:: len(picture) // 256 + 1, :: picture.shape[1] // 256 + 1])[0]
    vectors = vectors.reshape(-1, 3).clip(-9, 9)
    errors, (x, y, z) = np.abs(np.linalg.norm(vectors, axis=1) - 1), vectors.mean(0)
    faces_up = z > 0.5 and max(abs(x), abs(y)) < 0.15 and np.quantile(errors, 0.9) < slack
    return bool(faces_up or (np.quantile(errors, 0.98) < 0.04 and vectors.std(0).min() > 0.2))
