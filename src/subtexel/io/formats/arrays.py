"""NumPy's .npy and .npz."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from subtexel.base import npz
from subtexel.base.arguments import Refusal, real_array
from subtexel.base.atomic import Draft
from subtexel.fields.storage import MARK
from subtexel.io.raster import Raster


def read_npy(path: Path) -> Raster:
    with path.open("rb") as file:
        return Raster(real_array("the array", npz.read_array(file, path.stat().st_size)))


def read_npz(path: Path, channel: str | None) -> Raster:
    shapes = npz.shapes_in(path)
    listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
    if MARK in shapes:
        raise Refusal("it is a baked field, not a grid; open it with Field.load, or render it")
    if channel is None:
        grids = [name for name, shape in shapes.items() if len(shape) >= 2] or list(shapes)
        if len(grids) != 1:
            raise Refusal(f"name the array to read as the channel; it holds {listing or 'none'}")
        channel = grids[0]
    elif channel not in shapes:
        raise Refusal(f"it has no array {channel!r}; it holds {listing}")
    return Raster(real_array(channel, npz.read_member(path, channel)))


def write_npy(draft: Draft, raster: Raster) -> None:
    with draft.open() as file:
        np.save(file, raster.data, allow_pickle=False)


def write_npz(draft: Draft, raster: Raster) -> None:
    with draft.open() as file:
        np.savez_compressed(file, data=raster.data)
