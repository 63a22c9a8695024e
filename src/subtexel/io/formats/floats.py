"""What the formats of floating-point pictures share: checking that float32 holds the values."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.io.raster import Raster


def as_floats(raster: Raster, kind: str, counts: tuple[int, ...]) -> NDArray[np.float32]:
    """(rows, columns, channels), for a format named `kind` that takes one of `counts` channels."""
    data = np.atleast_3d(raster.data)
    if data.shape[2] not in counts:
        allowed = " or ".join(map(str, counts))
        raise Refusal(f"{kind} holds {allowed} channels, not {data.shape[2]}; use .tif or .npy")
    if data.dtype == np.uint8 and data.shape[2] >= 3:
        warnings.warn(f"{kind} is read as linear light, and these are levels to 255", stacklevel=2)
    with np.errstate(over="ignore"):
        floats = data.astype(np.float32)
    if (np.isinf(floats) != np.isinf(data)).any():
        raise Refusal(f"{kind} cannot hold values this large; use .tif or .npy")
    if data.dtype.kind in "iu" and (floats != data).any():
        raise Refusal(f"{kind} cannot hold these integers exactly; use .tif or .npy")
    return floats
