"""Reading NumPy's files with no pickle, and with their sizes checked first."""

from __future__ import annotations

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal, check_fits


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return shape, dtype


def read_array(file: IO[bytes], length: int) -> NDArray[Any]:
    """Reads one .npy stream of `length` bytes, into this machine's byte order."""
    shape, dtype = _header(file)
    if dtype.hasobject:
        raise Refusal("it holds pickled Python objects, not numbers")
    check_fits("the array", shape, dtype.itemsize)
    if math.prod(shape) * dtype.itemsize > length:
        raise Refusal(f"it is cut short: the header promises an array of shape {shape}")
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    return array.astype(dtype.newbyteorder("="), copy=False)


def shapes_in(path: Path) -> dict[str, tuple[int, ...]]:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as file:
                    shapes[name.removesuffix(".npy")] = _header(file)[0]
    return shapes


def read_member(path: Path, name: str) -> NDArray[Any]:
    with zipfile.ZipFile(path) as archive, archive.open(f"{name}.npy") as file:
        return read_array(file, archive.getinfo(f"{name}.npy").file_size)
