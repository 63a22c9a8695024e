"""What a tracer needs beside the field: spline coefficients, and bounds for skipping space.

All arrays here are in the texture's order. Each is made once for each field and basis.
"""

from __future__ import annotations

import itertools
import math
import weakref
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.fields.methods import method_for
from subtexel.fields.nodes import Nodes, upright
from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.fitting.bases import LINEAR, Basis, Floats
from subtexel.fitting.quantization import decoded, enclosing
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Switches
from subtexel.gpu.textures import Filtered
from subtexel.render.bezier_bounds import BezierBounds, Float32s

_EMPTY = 1e18
_MIN_STEP = {False: 0.3, True: 0.06}
"""A grazing ray's step in cells, by whether the field is fitted: OVERSTEP in trace/guide.glsl."""
_FILTER_ERROR = 1 / 256
"""The position error of a GPU's linear filtering along each axis, in cells."""
_BYTE_ERROR = 2 / 255
"""The value error of a texture unit that rounds each of its blends to 8 bits."""
_TAPER = 0.35
"""How fast the guide's lowering may fade from node to node, as a fraction of the field's slope."""
_DISTANCE_SLOPES = (0.7, 1.25)
"""Values whose typical gradient magnitude is in this range are taken to be distances already."""

_surfaces: weakref.WeakKeyDictionary[Nodes, dict[Basis, Surface]] = weakref.WeakKeyDictionary()


def surface_of(nodes: Nodes, method: str) -> Surface:
    """The surface that rays hit."""
    basis = method_for(nodes.layout, method).basis
    return _surfaces.setdefault(nodes, {}).setdefault(basis, Surface(nodes, basis))


def patch_fetches(kernel: Filter, dim: int, bits: int | None) -> tuple[int, bool]:
    """The fetches of an exported tracer's probe of a B-spline, and whether they are linear."""
    is_linear = dim == 3 and not (bits == 8 and kernel.taps == 2)
    return (kernel.fetches or 0 if is_linear else kernel.taps) ** dim, is_linear


def widest_heightfield(max_size: int) -> int:
    """The most columns a heightfield can have. Its bounds texture is just over twice as wide."""
    return max_size // 2 - 16


def traced_bytes(nodes: Nodes, method: str) -> int:
    """The bytes of texture that `render` reads to draw a field with `method`."""
    layout = nodes.layout
    reads_normals = method_for(layout, method).hermite_normals and layout.order > 0
    return surface_of(nodes, method).nbytes + reads_normals * layout.nbytes * 32 // layout.bits


class Surface:
    def __init__(self, nodes: Nodes, basis: Basis) -> None:
        self._nodes: Nodes = weakref.proxy(nodes)  # or the cache would keep its own key alive
        self.basis, self.kernel = basis, basis.kernel
        self.dim = nodes.layout.dim
        self.values: Float32s = upright(nodes.data[0])
        self.known = nodes.known
        self.is_fitted = nodes.layout.is_fitted and basis is nodes.layout.basis
        """Whether the surface is read directly from the fitted coefficients."""
        self.reads_nodes = self.is_fitted or not self.kernel
        self.bits = nodes.layout.bits if self.is_fitted else 32
        self._slopes: dict[tuple[float, ...], float] = {}

    @property
    def defines(self) -> Switches:
        if not self.kernel:
            return self._nodes.layout.defines
        return kernel_defines(self.kernel, self.dim) | {"BITS": self.bits * self.is_fitted}

    @cached_property
    def coefficients(self) -> Float32s:
        """The coefficients of the B-spline that interpolates the values, with their border."""
        if self.is_fitted and self._nodes.stored is not None:
            return upright(decoded(self._nodes.stored[0]))
        return self.basis.through(self.values)

    @property
    def _bounds(self) -> BezierBounds:
        if self.kernel:
            return BezierBounds(
                self.basis, [self.coefficients], [(0,) * self.dim], centred=self.dim == 2
            )
        indices = [index[::-1] if self.dim == 3 else index for index in self._nodes.layout.indices]
        return BezierBounds(self.basis, [upright(plane) for plane in self._nodes.data], indices)

    @cached_property
    def pyramid(self) -> tuple[Float32s, int, tuple[float, float]]:
        """The min-max mipmap of trace/heightfield.glsl, its top level, and the height range."""
        low, high = self._bounds.extremes()
        margin = 0.01 * (high - low) + 1e-6 * float(np.abs(self.values).max())
        level = np.stack([margin - low, high + margin], -1)  # negated, so that both are maxima
        if self.known is not None:
            centred = low.shape == self.known.shape
            known = self.known if centred else _reduce_corners(self.known, np.logical_or)
            level[~known] = -_EMPTY
        width = 2 * self.values.shape[1]
        levels = (max(low.shape) - 1).bit_length()
        atlas = np.full((len(low), width + 2 * levels + 2, 2), -_EMPTY, np.float32)
        # Unity stores a picture's last row first. The rows below each level are spare, so they
        # hold the pyramid of the mirrored terrain, and a mirrored ray then finds its own bounds.
        for rows, view in (level, atlas), (level[::-1], atlas[::-1]):
            for number in range(levels + 1):
                for axis in (0, 1) if number else ():
                    rows = np.maximum.reduceat(rows, np.arange(0, rows.shape[axis], 2), axis)
                column = width - (width >> number) + 2 * number
                region = view[: len(rows), column : column + rows.shape[1]]
                np.maximum(region, rows, out=region)
        atlas[..., 0] *= -1
        atlas = atlas if self.bits == 32 else enclosing(atlas, self.bits)
        return atlas, levels, (-float(rows[0, 0, 0]), float(rows[0, 0, 1]))

    @cached_property
    def guide(self) -> Float32s:
        """The conservative field of trace/guide.glsl: its trilinear solid contains the true one."""
        values = self.values
        if self.basis is LINEAR:
            return values
        lowest, highest = _reduce_corners(values, np.minimum), _reduce_corners(values, np.maximum)
        undershoot = np.maximum(self._bounds.max_undershoot(values), 0)
        dip = undershoot + 3 * _FILTER_ERROR * (highest - lowest)
        # A cell that is all inside already, or that no dip brings to 0, needs no lowering.
        dip[(highest <= 0) | (lowest > dip)] = 0
        lowering = _reduce_corners(np.pad(dip, 1), np.maximum)
        # A sudden lowering would steepen the guide, and the steepest place slows every step.
        taper = np.float32(_TAPER * self.steepness())
        for axis in (0, 1, 2) * 3:
            line = np.moveaxis(lowering, axis, 0)
            np.maximum(line[1:], line[:-1] - taper, out=line[1:])
            np.maximum(line[:-1], line[1:] - taper, out=line[:-1])
        return values - lowering

    @cached_property
    def guide_slope(self) -> float:
        """The guide's Lipschitz bound between any two nodes of a cell that rays can reach.

        Between the nodes a trilinear field can be steeper, but only for a part of a cell, and so
        a step passes the surface by less than half a cell.
        """
        heights = self.values
        reached, slopes = _reduce_corners(heights > 0, np.logical_or), np.zeros(1, np.float32)
        corners = {
            at: heights[tuple(slice(k, n - 1 + k) for k, n in zip(at, heights.shape, strict=True))]
            for at in np.ndindex(2, 2, 2)
        }
        for a, b in itertools.combinations(corners, 2):
            slope = np.abs(corners[a] - corners[b]) / np.float32(math.dist(a, b))
            slopes = np.maximum(slopes, slope)
        return float(slopes[reached].max(initial=0) or slopes.max()) or 1.0

    @cached_property
    def guide_margin(self) -> float:
        """What to subtract from a fitted field's first channel to make it a conservative guide."""
        if not self.is_fitted:
            return 0.0
        border = self.basis.border
        heights = self.coefficients if self.kernel else self.values
        inner = heights[(slice(border, -border or None),) * 3]
        margin = 0.0 if self.basis is LINEAR else self._bounds.highest_in_solid(inner)
        if self.basis is not LINEAR or self.bits == 8:
            margin += 3 * _FILTER_ERROR * self.guide_slope + _BYTE_ERROR * (self.bits == 8)
        return margin

    @cached_property
    def lipschitz_bound(self) -> float:
        """A bound on the true field's gradient, per cell, for trace/sphere_plain.glsl."""
        return self._bounds.lipschitz_bound() or 1.0

    def _gradients(self, where: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Gradients per cell, as (x, y, z), at up to 4096 of the nodes `where`."""
        nodes, last = np.argwhere(where), np.subtract(where.shape, 1)
        nodes, slopes = nodes[:: len(nodes) // 4096 + 1], []
        for step in np.eye(3, dtype=int)[::-1]:
            low, high = np.maximum(nodes - step, 0), np.minimum(nodes + step, last)
            rise = self.values[tuple(high.T)] - self.values[tuple(low.T)]
            slopes.append(rise / (high - low).sum(1))
        return np.stack(slopes, -1)

    @cached_property
    def _surface_gradients(self) -> NDArray[np.float64]:
        outside, crossed = self.values > 0, np.zeros(self.values.shape, bool)
        for axis in range(3):
            crossed |= np.diff(outside, axis=axis, prepend=outside.take([0], axis))
        return self._gradients(crossed)

    def steepness(self, cell: Floats | float = 1.0) -> float:
        """The median gradient magnitude at the surface. Values divided by it are distances."""
        return _median_length(self._surface_gradients / cell) or 1.0

    def slope_in_units(self, spacing: Floats | float) -> float:
        """What to divide the field's values by to make distances: exactly 1 if they seem to be."""
        key, scale = tuple(np.ravel(spacing)), self._nodes.value_range.scale
        if key not in self._slopes:
            # Across a thin sheet a distance has hardly any slope, so look a cell or two out too.
            cells = self.values * np.float32(scale / np.min(spacing))
            outside = _median_length(self._gradients((cells > 1) & (cells < 2)) / spacing)
            slopes = scale * self.steepness(spacing), scale * outside
            is_distance = any(_DISTANCE_SLOPES[0] < s < _DISTANCE_SLOPES[1] for s in slopes)
            self._slopes[key] = 1.0 if is_distance else slopes[0]
        return self._slopes[key]

    @property
    def patch_fetches(self) -> int:
        """How many fetches it takes to evaluate the surface in one cell."""
        if not self.kernel:
            return 2**self.dim * len(self._nodes.layout.planes)
        return patch_fetches(self.kernel, self.dim, self.bits)[0]

    @cached_property
    def longest_march(self) -> int:
        """About how many steps the fast tracer takes for a ray that grazes the whole field."""
        if self.dim == 2:
            return 2 * sum(self.values.shape)  # it climbs the pyramid between cells
        return math.ceil(2 * math.hypot(*self.values.shape) / _MIN_STEP[self.is_fitted])

    @cached_property
    def extremes(self) -> tuple[float, float]:
        real = self.values if self.known is None else self.values[self.known]
        return float(real.min()), float(real.max())

    @property
    def is_own_guide(self) -> bool:
        return self.is_fitted or self.basis is LINEAR

    def check_fits(self, max_size: int) -> None:
        widest = widest_heightfield(max_size)
        if self.dim == 2 and self.values.shape[1] > widest:
            raise ValueError(f"this device renders heightfields up to {widest} columns wide")

    def prepare(self, plain: bool = False) -> None:
        """Computes the bounds or the guide, which is slow, ahead of the first draw."""
        if self.dim == 2:
            _ = self.pyramid
        else:
            _ = self.guide_slope, self.guide_margin, plain and self.lipschitz_bound

    @property
    def nbytes(self) -> int:
        """The bytes of all that the fast tracer reads: the surface, and its bounds or guide."""
        own = self._nodes.layout.nbytes if self.reads_nodes else self.coefficients.nbytes
        if self.dim == 2:
            return own + self.pyramid[0].nbytes + (0 if self.known is None else self.known.size)
        return own + (0 if self.is_own_guide else self.values.nbytes)

    def avoids_blends(self, gl: Session) -> bool:
        """Whether `render` reads 8-bit coefficients one by one, since their blends are rounded."""
        if not (self.kernel and self.dim == 3 and self.bits == 8):
            return False
        return not (gl.as_exported and patch_fetches(self.kernel, self.dim, self.bits)[1])

    def uniforms(self, gl: Session, nodes: Nodes, plain: bool) -> dict[str, Any]:
        uniforms: dict[str, Any] = {}
        if self.dim == 2:
            self.check_fits(gl.max_size)
            _, uniforms["levels"], uniforms["height_range"] = self.pyramid
            uniforms["bounds"] = gl.resident(self, "bounds", lambda: self.pyramid[0])
            if (known := self.known) is not None:
                uniforms["known"] = gl.resident(
                    self, "known", lambda: known[..., None] * np.uint8(255)
                )
        if self.reads_nodes:
            texture = nodes.texture(gl)
        else:
            texture = gl.resident(self, "coefficients", lambda: self.coefficients[..., None])
        is_linear = self.kernel and self.dim == 3 and not self.avoids_blends(gl)
        uniforms["surface"] = Filtered(texture) if is_linear else texture
        if self.dim == 3:
            uniforms["slope"], uniforms["margin"] = self.guide_slope, self.guide_margin
            uniforms["tracer_slope"] = self.lipschitz_bound if plain else self.guide_slope
            guide = texture
            if not self.is_own_guide:
                guide = gl.resident(self, "guide", lambda: self.guide[..., None])
            uniforms["linear_guide"] = Filtered(guide)
        return uniforms


def _median_length(vectors: NDArray[Any]) -> float:
    return float(np.median(np.linalg.norm(vectors, axis=1))) if len(vectors) else 0.0


def _reduce_corners(nodes: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    """Reduces the values at each cell's corners with `combine`."""
    for axis in range(nodes.ndim):
        line = np.moveaxis(nodes, axis, 0)
        nodes = np.moveaxis(combine(line[1:], line[:-1]), 0, axis)
    return nodes
