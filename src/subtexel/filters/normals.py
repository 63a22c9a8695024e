"""Normals as `upsample` takes them."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from subtexel.base.arguments import real_array
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.grids.formats import FLOAT, ColorCoding, TexelFormat
from subtexel.grids.normal_maps import signed
from subtexel.grids.operands import Operand, Resident, Streamed, on_device
from subtexel.grids.scaling import Scaling
from subtexel.grids.windows import Window

_LENGTH_SLACK = 0.1
"""Normals whose median length is farther than this from 1 get a warning."""


def check_normals(name: str, given: Operand, shape: tuple[int, ...]) -> None:
    if given.shape != shape or given.channels not in (3, 4):
        found = (*given.shape, *given.channel_axis)
        raise ValueError(f"{name} must have shape {(*shape, 3)}, as its depth has, not {found}")


def normal_operand(name: str, normal: Any, shape: tuple[int, ...]) -> Operand:
    """Checks normals against the `shape` of their depth. Unsigned integers run from -1 to 1."""
    if on_device(normal):
        check_normals(name, resident := Resident(name, normal), shape)
        return resident
    array = np.atleast_3d(real_array(name, normal))
    check_normals(name, Streamed(name, array), shape)
    vectors = signed(array)[0] if array.dtype.kind in "iu" else array[..., :3]
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(vectors[:: shape[0] // 32 + 1, :: shape[1] // 32 + 1], axis=-1)
    lengths = lengths[np.isfinite(lengths) & (lengths > _LENGTH_SLACK)]
    if lengths.size and np.median(np.abs(lengths - 1)) > _LENGTH_SLACK:
        warnings.warn(
            f"{name} does not hold unit vectors; floats must run from -1 to 1", stacklevel=4
        )
    return Streamed(name, vectors, format=TexelFormat.plain())


def normal_texture(gl: Session, normal: Operand, window: Window) -> Texture:
    """The window's vectors, from -1 to 1."""
    samples = normal.holding(gl, window)
    format, scaling = samples.format, samples.format.scaling
    if samples.stored.kind == "u":
        step = 2 / (np.iinfo(format.dtype).max if format.dtype.kind == "u" else 1)
        scaling = Scaling(np.multiply(scaling.offset, step) - 1, scaling.scale * step)
        format = replace(format, dtype=FLOAT, scaling=scaling)
        samples = replace(samples, format=format, owner=None)
    return samples.converted(gl, 1.0, ColorCoding()).texture
