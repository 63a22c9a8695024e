"""What a field holds at its nodes, and how that is laid out in a texture."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import check_fits, choice
from subtexel.fields.compact import Compact
from subtexel.fields.derivatives import Array, Index, adini, along, estimate, stored_indices
from subtexel.fitting.bases import BASES, BY_ORDER, Basis
from subtexel.fitting.holes import fill_holes
from subtexel.fitting.quantization import DTYPES, decoded
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Switches
from subtexel.gpu.textures import Texture
from subtexel.grids.scaling import Scaling

TWISTS = ("zero", "adini")
LONGEST_SIDE = {1: 1 << 24, 2: 16384, 3: 2048}

TEXTURE_AXES = {1: (0,), 2: (1, 0), 3: (0, 1, 2)}
"""The field's axis along each of the texture's x, y and z."""

# The texels of hermite/patch.glsl, by dimension, as derivatives along the texture's axes.
_PLANES: dict[int, list[tuple[str | None, ...]]] = {
    1: [("", "x", "xx", None)],
    2: [("", "x", "y", "xy"), ("xx", "yy", None, None)],
    3: [("", "x", "y", "z"), ("xy", "xz", "yz", "xyz"), ("xx", "yy", "zz", None)],
}


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]
    basis: Basis
    twist: str | None
    compact: bool
    is_fitted: bool = False
    bits: int = 32

    @classmethod
    def checked(cls, shape: Sequence[int], order: int, twist: str | None, compact: bool) -> Layout:
        dim = len(shape)
        if not 1 <= dim <= 3 or min(shape) < 2:
            raise ValueError(f"a field needs 1 to 3 axes of at least 2 samples, not {tuple(shape)}")
        if max(shape) > LONGEST_SIDE[dim]:
            raise ValueError(
                f"a {dim}-D field has at most {LONGEST_SIDE[dim]} samples a side, not {max(shape)}"
            )
        choice("order", order, (0, 1, 2))
        choice("twist", twist, (*TWISTS, None))
        if compact and (order != 1 or dim == 1 or twist == "adini"):
            raise ValueError("compact storage is for 2-D and 3-D fields of order 1 with zero twist")
        if order != 1 or dim == 1:
            twist = None
        elif twist is None:
            twist = "adini" if dim == 2 and not compact else "zero"
        layout = cls(tuple(shape), BY_ORDER[order], twist, bool(compact))
        check_fits("the field", (*shape, len(layout.indices)), 12)
        return layout

    @classmethod
    def fitted(cls, shape: Sequence[int], basis: str, bits: int) -> Layout:
        row = BASES[choice("basis", basis, BASES)]
        if len(shape) not in (2, 3):
            raise ValueError(f"only a terrain or a volume can be fitted, not shape {tuple(shape)}")
        bits = int(choice("bits", bits, DTYPES))
        return replace(
            cls.checked(shape, row.order, None, False), basis=row, is_fitted=True, bits=bits
        )

    @property
    def stored_shape(self) -> tuple[int, ...]:
        """The shape of the stored coefficients, including a fitted B-spline's border."""
        border = self.basis.border
        return (1 if self.compact else len(self.indices), *(n + 2 * border for n in self.shape))

    @property
    def order(self) -> int:
        return self.basis.order

    @property
    def dim(self) -> int:
        return len(self.shape)

    @property
    def indices(self) -> list[Index]:
        return stored_indices(self.dim, self.order, self.twist)

    @property
    def size(self) -> tuple[int, ...]:
        """The shape along the texture's x, y and z."""
        return tuple(self.shape[axis] for axis in TEXTURE_AXES[self.dim])

    @property
    def planes(self) -> list[list[int | None]]:
        """For each texel of a node, the position in `indices` of each channel."""
        if self.order == 0:
            return [[0]]
        slots = {
            "".join("xyz"[k] * index[axis] for k, axis in enumerate(TEXTURE_AXES[self.dim])): slot
            for slot, index in enumerate(self.indices)
        }
        planes = [[slots.get(n) if n is not None else None for n in p] for p in _PLANES[self.dim]]
        return [plane for plane in planes if any(slot is not None for slot in plane)]

    @property
    def nbytes(self) -> int:
        coefficients = 2 if self.compact else sum(map(len, self.planes))
        return self.bits // 8 * coefficients * math.prod(self.stored_shape[1:])

    @property
    def defines(self) -> Switches:
        mixed = self.dim == 3 and len(self.planes) > 1
        switches: Switches = {"DIM": self.dim, "ORDER": self.order, "MIXED": mixed}
        return switches | {"COMPACT": self.compact, "BITS": self.bits * self.is_fitted}


@dataclass(frozen=True, eq=False)
class Nodes:
    layout: Layout
    data: NDArray[np.float32]
    """Values and derivatives, (indices, *shape): finite, per cell, encoded by `value_range`."""
    value_range: Scaling
    known: NDArray[np.bool_] | None
    """The mask of known samples, or None for all. The rest are filled to continue the surface."""
    compact: Compact | None
    stored: NDArray[Any] | None = None
    """A fitted field's own coefficients or codes, from which `data` is worked out."""
    thickness: float = 0.0
    """That of the shell round a mesh's faces, if the field is one, in the field's own units."""

    @classmethod
    def fitted(
        cls,
        layout: Layout,
        stored: NDArray[Any],
        value_range: Scaling,
        known: NDArray[np.bool_] | None,
    ) -> Nodes:
        data = decoded(stored)
        if layout.basis.kernel:
            data = layout.basis.at_nodes(data[0])[None]
        return replace(cls.assemble(layout, data, value_range, known, None), stored=stored)

    @classmethod
    def reopened(
        cls,
        layout: Layout,
        stored: NDArray[Any],
        value_range: Scaling,
        known: NDArray[np.bool_] | None,
        compact: Compact | None,
        thickness: float,
    ) -> Nodes:
        """Nodes from what a file holds, whether they were fitted or sampled."""
        if not 0 <= thickness < math.inf:
            raise ValueError(f"its thickness is {thickness}")
        if layout.is_fitted:
            return replace(cls.fitted(layout, stored, value_range, known), thickness=thickness)
        nodes = cls.assemble(layout, stored, value_range, known, compact)
        return replace(nodes, thickness=thickness)

    @classmethod
    def build(
        cls,
        layout: Layout,
        given: dict[Index, Array],
        spacing: NDArray[np.float64],
        points: int = 5,
    ) -> Nodes:
        """Estimates the derivatives that `given` lacks, or holds as NaN. It empties `given`."""
        dim, indices = layout.dim, layout.indices
        values = given.pop(indices[0])
        known = np.isfinite(values)
        if not known.any():
            raise ValueError("every sample is missing")
        if dim == 3 and not known.all():
            raise ValueError("a distance field cannot have missing or infinite samples")
        value_range = Scaling.of(values, keep_zero=dim == 3)
        data = np.empty((len(indices), *layout.shape), np.float32)
        data[0] = np.where(known, value_range.encode(values), np.nan)
        ready: dict[Index, Array] = {indices[0]: data[0]}
        for plane, index in zip(data[1:], indices[1:], strict=True):
            plane[...] = given.pop(index, np.nan) / value_range.scale
            lacking = ~np.isfinite(plane) & known
            if lacking.any():
                twist = sum(index) > layout.order
                guess = adini(ready, index) if twist else estimate(ready, index, points)
                np.copyto(plane, np.nan_to_num(guess), where=lacking)
            plane[~known] = np.nan
            ready[index] = plane
        if not known.all():
            slopes = np.moveaxis(data[1 : 1 + dim], 0, -1) if layout.order else None
            data[0] = fill_holes(data[0], 4, slopes)
            for plane in data[1:]:
                plane[...] = fill_holes(plane, 2)
        compact = None
        if layout.compact:
            gradients = np.stack([ready[along(axis, dim)] for axis in TEXTURE_AXES[dim]], -1)
            if dim == 2:
                compact = Compact.of_heights(gradients)
            else:
                compact = Compact.of_distances(gradients, spacing / value_range.scale)
        return cls.assemble(layout, data, value_range, None if known.all() else known, compact)

    @classmethod
    def assemble(
        cls,
        layout: Layout,
        data: NDArray[np.float32],
        value_range: Scaling,
        known: NDArray[np.bool_] | None,
        compact: Compact | None,
    ) -> Nodes:
        if compact is not None:  # bounds must hold for the gradients that the shader will see
            gradients = np.moveaxis(compact.decode(), -1, 0)[list(TEXTURE_AXES[layout.dim])]
            data = np.concatenate([data[:1], gradients])
        data.flags.writeable = False
        return cls(layout, data, value_range, known, compact)

    @property
    def slope_scale(self) -> tuple[float, ...]:
        return (*map(float, self.compact.slope_scale), 1.0)[:3] if self.compact else (1.0,) * 3

    def texels(self, as_floats: bool = False) -> NDArray[Any]:
        """The texture that hermite/patch.glsl reads, or a fitted B-spline's coefficients."""
        if self.compact is not None:
            pairs = np.ascontiguousarray(self.compact.codes, "<i2").view("<u4")[..., 0]
            return np.stack([upright(self.data[0]).view(np.uint32), upright(pairs)], -1)
        planes = self.layout.planes
        coefficients = self.data if self.stored is None or as_floats else self.stored
        shape = (len(planes), *upright(coefficients[0]).shape, len(planes[0]))
        texels = np.zeros(shape, coefficients.dtype)
        for texel, slots in zip(texels, planes, strict=True):
            for channel, slot in enumerate(slots):
                if slot is not None:
                    texel[..., channel] = upright(coefficients[slot])
        if self.layout.dim == 1:
            padded = np.pad(texels[0], ((0, -texels.shape[1] % 1024), (0, 0)))
            return padded.reshape(-1, 1024, texels.shape[-1])
        return texels.reshape(-1, *texels.shape[2:])

    def texture(self, gl: Session, as_floats: bool = False) -> Texture:
        layout = self.layout
        limit = gl.max_size_3d if layout.dim == 3 else gl.max_size
        stacked = layout.size[-1] * len(layout.planes)
        if layout.dim > 1 and max(*layout.size, stacked) > limit:
            raise ValueError(
                f"a field of shape {layout.shape} and order {layout.order} needs a texture side of "
                f"{max(*layout.size, stacked)}; this device's limit is {limit}"
            )
        as_floats = as_floats and layout.bits < 32
        return gl.resident(self, ("nodes", as_floats), lambda: self.texels(as_floats))


def upright(array: NDArray[Any]) -> NDArray[Any]:
    """An array over the nodes, transposed so that a volume's x, y and z are its texture's."""
    return array.T if array.ndim == 3 else array
