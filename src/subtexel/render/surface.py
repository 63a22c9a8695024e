"""What a tracer needs beside the field: spline coefficients, and bounds for skipping space.

All arrays here are in the texture's order. Each is made once for each field and method.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.fields.nodes import Nodes, upright
from subtexel.filters.catalogue import FILTERS, kernel_defines
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Filtered, Texture
from subtexel.grids.splines import REACH, spline_coefficients
from subtexel.render import hull
from subtexel.render.hull import Grid, Hull

METHODS = ("linear", "hermite", "hermite-normals", "quadratic", "cubic")

KERNELS = {"linear": "bilinear", "quadratic": "biquadratic", "cubic": "bicubic"}
_EMPTY = 1e18
_NEAR_STRIDE = 0.4
"""In cells: the step of trace/sphere.glsl beside the surface."""
_FILTER_ERROR = 1 / 256
"""Of a GPU's texture unit along each axis, in cells."""

_surfaces: weakref.WeakKeyDictionary[Nodes, dict[str, Surface]] = weakref.WeakKeyDictionary()


def surface_of(nodes: Nodes, method: str) -> Surface:
    """The surface that rays hit. An order-0 Hermite patch is the linear one."""
    if method == "hermite-normals" or (method == "hermite" and nodes.layout.order == 0):
        method = "linear"
    return _surfaces.setdefault(nodes, {}).setdefault(method, Surface(nodes, method))


def widest_heightfield(max_size: int) -> int:
    """The pyramid of bounds is twice as wide, and a little more."""
    return max_size // 2 - 16


def traced_bytes(nodes: Nodes, method: str) -> int:
    """All that `render` reads of a field to draw it with `method`."""
    shading = nodes.layout.nbytes if method == "hermite-normals" and nodes.layout.order else 0
    return surface_of(nodes, method).nbytes + shading


class Surface:
    def __init__(self, nodes: Nodes, method: str) -> None:
        self._nodes: Nodes = weakref.proxy(nodes)  # or the cache would keep its own key alive
        self.method = method
        self.dim = nodes.layout.dim
        self.values: Grid = upright(nodes.data[0])
        self.known = nodes.known

    @property
    def defines(self) -> dict[str, int | str]:
        if self.method == "hermite":
            return {}
        return kernel_defines(FILTERS[KERNELS[self.method]], self.dim)

    @cached_property
    def coefficients(self) -> Grid:
        """Of the B-spline through the values, with a border of one."""
        pole = FILTERS[KERNELS[self.method]].pole
        if pole is None:
            return self.values
        # Odd reflection carries the slope past the border; clamping would flatten it there.
        padded = np.pad(self.values, REACH + 1, "reflect", reflect_type="odd")
        return spline_coefficients(padded[..., None], pole)[..., 0]

    @property
    def _hull(self) -> Hull:
        if self.method == "hermite":
            layout = self._nodes.layout
            indices = [index[::-1] if self.dim == 3 else index for index in layout.indices]
            planes = [upright(plane) for plane in self._nodes.data]
            return Hull(hull.hermite_basis(layout.order), planes, indices)
        quadratic = hull.QUADRATIC if self.dim == 3 else hull.QUADRATIC_CENTRED
        basis = {"linear": hull.LINEAR, "quadratic": quadratic, "cubic": hull.CUBIC}[self.method]
        return Hull(basis, [self.coefficients], [(0,) * self.dim])

    @cached_property
    def pyramid(self) -> tuple[Grid, int, tuple[float, float]]:
        """For trace/heightfield.glsl: the bounds, the top level's number, and the height range."""
        low, high = self._hull.extremes()
        margin = 0.01 * (high - low) + 1e-6 * float(np.abs(self.values).max())
        level = np.stack([margin - low, high + margin], -1)  # negated, so that both are maxima
        if self.known is not None:
            centred = low.shape == self.known.shape
            level[~(self.known if centred else _over_corners(self.known, np.logical_or))] = -_EMPTY
        width = 2 * self.values.shape[1]
        levels = (max(low.shape) - 1).bit_length()
        atlas = np.zeros((len(low), width + 2 * levels + 2, 2), np.float32)
        for number in range(levels + 1):
            if number:
                for axis in (0, 1):
                    level = np.maximum.reduceat(level, np.arange(0, level.shape[axis], 2), axis)
            column = width - (width >> number) + 2 * number
            atlas[: len(level), column : column + level.shape[1]] = level * (-1, 1)
        return atlas, levels, (-float(level[0, 0, 0]), float(level[0, 0, 1]))

    @cached_property
    def guide(self) -> Grid:
        """For trace/sphere.glsl: values whose trilinear solid contains the surface's."""
        values = self.values
        if self.method == "linear":
            return values
        lowest, highest = _over_corners(values, np.minimum), _over_corners(values, np.maximum)
        dip = np.maximum(self._hull.dip(values), 0) + 3 * _FILTER_ERROR * (highest - lowest)
        # A cell that is all inside already, or that no dip brings to 0, needs no lowering.
        dip[(highest <= 0) | (lowest > dip)] = 0
        lowering = _over_corners(np.pad(dip, 1), np.maximum)
        # A sudden lowering would steepen the guide, and the steepest place slows every step.
        taper = np.float32(0.35 * self.steepness())
        for axis in (0, 1, 2) * 3:
            line = np.moveaxis(lowering, axis, 0)
            np.maximum(line[1:], line[:-1] - taper, out=line[1:])
            np.maximum(line[:-1], line[1:] - taper, out=line[:-1])
        return values - lowering

    @cached_property
    def guide_slope(self) -> float:
        """A trilinear cell is steepest at a corner. Cells that rays never reach do not count."""
        squares = np.zeros_like(self.guide)
        for axis in range(3):
            rises = np.moveaxis(np.abs(np.diff(self.guide, axis=axis)), axis, 0)
            rises = np.pad(rises, ((1, 1), (0, 0), (0, 0)))
            squares += np.moveaxis(np.maximum(rises[1:], rises[:-1]) ** 2, 0, axis)
        reached = _over_corners(
            np.pad(_over_corners(self.guide > 0, np.logical_or), 1), np.logical_or
        )
        return float(np.sqrt(squares[reached].max(initial=0) or squares.max())) or 1.0

    @cached_property
    def slope(self) -> float:
        """For trace/sphere_plain.glsl."""
        return self._hull.steepest() or 1.0

    @cached_property
    def _gradients(self) -> NDArray[Any]:
        """Per cell, as (x, y, z), at some nodes beside a distance field's surface."""
        crossed = np.diff(self.values > 0, axis=0)
        found = np.stack([np.gradient(self.values, axis=k)[1:][crossed] for k in (2, 1, 0)], -1)
        return found[:: len(found) // 4096 + 1].astype(np.float64)

    def steepness(self, cell: ArrayLike = 1.0) -> float:
        """What turns a distance field's values into distances, where its cells have that size."""
        lengths = np.linalg.norm(self._gradients / cell, axis=1)
        return (float(np.median(lengths)) if len(lengths) else 0) or 1.0

    @property
    def patch_fetches(self) -> int:
        """To evaluate the surface in one cell."""
        if self.method == "hermite":
            return 2**self.dim * len(self._nodes.layout.planes)
        kernel = FILTERS[KERNELS[self.method]]
        return kernel.taps**2 if self.dim == 2 else (kernel.fetches or kernel.taps) ** 3

    @cached_property
    def longest_march(self) -> int:
        """About how many steps the fast tracer takes for a ray that grazes the whole field."""
        if self.dim == 2:
            return 2 * sum(self.values.shape)  # it climbs the pyramid between cells
        steepness = max(self.guide_slope / self.steepness(), 1)
        return math.ceil(math.hypot(*self.values.shape) * steepness / _NEAR_STRIDE)

    @cached_property
    def value_range(self) -> tuple[float, float]:
        real = self.values if self.known is None else self.values[self.known]
        return float(real.min()), float(real.max())

    def _ground(self) -> Grid:
        """The values, with the holes sunk so that they cast no shadow."""
        return np.where(np.asarray(self.known), self.values, np.float32(self.value_range[0]))

    def texture(self, gl: Session, name: str) -> Texture:
        """One of "coefficients", "guide", "ground", "bounds" and "known"."""
        makers: dict[str, Callable[[], NDArray[Any]]] = {
            "coefficients": lambda: self.coefficients[..., None],
            "guide": lambda: self.guide[..., None],
            "ground": lambda: self._ground()[..., None],
            "bounds": lambda: self.pyramid[0],
            "known": lambda: np.multiply(np.asarray(self.known), 255, dtype=np.uint8)[..., None],
        }
        if self.method == "linear" and name in ("guide", "ground") and self.known is None:
            name = "coefficients"
        return gl.resident(self, name, makers[name])

    def check_fits(self, max_size: int) -> None:
        widest = widest_heightfield(max_size)
        if self.dim == 2 and self.values.shape[1] > widest:
            raise ValueError(f"this device renders heightfields up to {widest} columns wide")

    def prepare(self, plain: bool = False) -> None:
        """Does the slow work ahead of the first draw."""
        _ = self.pyramid if self.dim == 2 else self.slope if plain else self.guide_slope

    @property
    def nbytes(self) -> int:
        """Of every texture that the fast tracer reads: the surface, and its bounds or guide."""
        own = self._nodes.layout.nbytes if self.method == "hermite" else self.coefficients.nbytes
        if self.dim == 2:
            return own + self.pyramid[0].nbytes + (0 if self.known is None else self.known.size)
        return own + (0 if self.method == "linear" else self.values.nbytes)

    def uniforms(self, gl: Session, nodes: Nodes, plain: bool) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if self.dim == 2:
            self.check_fits(gl.max_size)
            _, found["levels"], found["height_range"] = self.pyramid
            found["bounds"] = self.texture(gl, "bounds")
            if self.known is not None:
                found["known"] = self.texture(gl, "known")
        if self.method == "hermite":
            found["surface"] = nodes.texture(gl)
        else:
            coefficients = self.texture(gl, "coefficients")
            found["surface"] = Filtered(coefficients) if self.dim == 3 else coefficients
        if self.dim == 3 and plain:
            found["slope"] = self.slope
        elif self.dim == 3:
            found["slope"] = self.guide_slope
            found["linear_guide"] = Filtered(self.texture(gl, "guide"))
        return found


def _over_corners(nodes: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    """For each cell, its corners combined."""
    for axis in range(nodes.ndim):
        line = np.moveaxis(nodes, axis, 0)
        nodes = np.moveaxis(combine(line[1:], line[:-1]), 0, axis)
    return nodes
