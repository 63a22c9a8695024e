"""`subtexel.Field`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import per_axis, positive, real_array, shape_of, whole
from subtexel.base.atomic import PathLike
from subtexel.fields import storage
from subtexel.fields.bake import BakeGrid, MeshDistance, bake
from subtexel.fields.derivatives import Array, Index, along, differentiate, stored_indices
from subtexel.fields.fitted import fit_mesh, fit_samples
from subtexel.fields.nodes import LONGEST_SIDE, TEXTURE_AXES, Layout, Nodes
from subtexel.filters.catalogue import kernel_defines
from subtexel.fitting.quantization import saturation
from subtexel.gpu.device import Device, run
from subtexel.gpu.points import draw_points
from subtexel.gpu.session import Session
from subtexel.meshes.solid import MeshLike, Solid, is_mesh_like, prepare

Vector = NDArray[np.float64]


class Field:
    """A terrain or a signed distance field, stored as coefficients on a regular grid.

    A sampled field, from one of the `from_` methods, holds the function's own values and
    derivatives, and joins them with Hermite patches. A fitted one, from `fit`, holds B-spline or
    Hermite coefficients that least squares has chosen, in 8, 16 or 32 bits.

    Node i on axis k sits at `origin[k] + i * spacing[k]`. A 2-D field renders as a heightfield, and
    a 3-D one as a signed distance, negative inside. A field never changes, so it is uploaded once
    for each device.
    """

    _nodes: Nodes
    _spacing: Vector
    _origin: Vector

    def __init__(self) -> None:
        raise TypeError("make a Field with from_samples, from_function, from_mesh, fit or load")

    @classmethod
    def from_samples(
        cls,
        values: ArrayLike,
        *,
        order: int = 1,
        gradient: ArrayLike | None = None,
        spacing: ArrayLike = 1.0,
        origin: ArrayLike = 0.0,
        twist: str | None = None,
        compact: bool = False,
    ) -> Field:
        """A sampled field that passes through an array's values.

        Args:
            values: A 1-D, 2-D or 3-D array. NaN is a hole, except in 3-D, where it is refused.
            order: How many derivatives each node holds: 0 is linear, 1 has gradients and is C1, and
                2 is C2.
            gradient: The derivatives, with their axis last, or as a tuple from `numpy.gradient`.
                What is not given is estimated to fourth order.
            spacing: The distance between samples: one number, or one for each axis.
            origin: The first sample's place: one number, or one for each axis.
            twist: At order 1, the mixed derivative: "zero", or "adini" for an estimate. The default
                is "adini" in 2-D and "zero" in 3-D.
            compact: Packs an order-1 node into 8 bytes, with zero twist.
        """
        data = real_array("values", values)
        _warn_if_placed(values, spacing)
        layout = Layout.checked(data.shape, order, twist, compact)
        steps, start = _placed(spacing, origin, data.ndim)
        given: dict[Index, Array] = {(0,) * data.ndim: data}
        if gradient is not None:
            slopes = real_array("gradient", gradient)
            by_axis = isinstance(gradient, tuple | list) and isinstance(gradient[0], np.ndarray)
            if by_axis and slopes.shape == (data.ndim, *data.shape):
                slopes = np.moveaxis(slopes, 0, -1)
            elif data.ndim == 1 and slopes.ndim == 1:
                slopes = slopes[:, None]
            if slopes.shape != (*data.shape, data.ndim):
                wanted = (*data.shape, data.ndim)
                raise ValueError(f"gradient must have shape {wanted}, not {slopes.shape}")
            given |= {along(k, data.ndim): slopes[..., k] * steps[k] for k in range(data.ndim)}
        return field_of(Nodes.build(layout, given, steps), steps, start)

    @classmethod
    def from_function(
        cls,
        f: Callable[[Vector], ArrayLike],
        bounds: tuple[ArrayLike, ArrayLike],
        shape: Sequence[int] | int,
        *,
        order: int = 1,
        twist: str | None = None,
        compact: bool = False,
    ) -> Field:
        """A sampled field of a function.

        Args:
            f: Takes points (..., D) and returns their values. It is called only inside the bounds.
            bounds: The box, as (low, high).
            shape: The count of nodes along each axis.
            order: How many derivatives each node holds: 0 is linear, 1 has gradients and is C1, and
                2 is C2.
            twist: At order 1, the mixed derivative: "zero", or "adini" for an estimate. The default
                is "adini" in 2-D and "zero" in 3-D.
            compact: Packs an order-1 node into 8 bytes, with zero twist.
        """
        counts = shape_of("shape", [shape] if np.ndim(shape) == 0 else shape, (1, 2, 3), least=2)
        layout = Layout.checked(counts, order, twist, compact)
        if not hasattr(bounds, "__len__") or len(bounds) != 2:
            raise ValueError("bounds must be (low, high)")
        low, high = (per_axis("bounds", corner, layout.dim) for corner in bounds)
        if (low >= high).any():
            raise ValueError(f"bounds must be (low, high), but {low} is not below {high}")
        spacing = (high - low) / (np.array(counts) - 1)
        given = differentiate(f, low, high, counts, stored_indices(layout.dim, layout.order, None))
        return field_of(Nodes.build(layout, given, spacing), spacing, low)

    @classmethod
    def from_mesh(
        cls,
        mesh: MeshLike,
        resolution: int,
        *,
        order: int = 1,
        twist: str | None = None,
        compact: bool = False,
        thickness: float | None = None,
        progress: bool = True,
    ) -> Field:
        """A sampled field of the signed distance to a mesh, in the mesh's own coordinates.

        It needs the `mesh` extra.

        Args:
            mesh: A file, or (vertices, faces).
            resolution: The count of nodes along the longest side, margin included.
            order: How many derivatives each node holds: 0 is linear, 1 has gradients and is C1, and
                2 is C2.
            twist: At order 1, the mixed derivative: "zero", or "adini" for an estimate. The default
                is "adini" in 2-D and "zero" in 3-D.
            compact: Packs an order-1 node into 8 bytes, with zero twist.
            thickness: Makes a shell of this thickness round the faces, for a mesh that encloses
                nothing.
            progress: Whether a long job shows a progress bar on a terminal.
        """
        prepared, grid, shell = _mesh_grid(mesh, resolution, thickness)
        layout = Layout.checked(grid.shape, order, twist, compact)
        spacing = np.full(3, grid.cell)
        given = bake(MeshDistance(prepared, shell), grid, layout.order > 0, progress)
        # A mesh's true second derivatives are spikes at its edges; short stencils average them.
        nodes = Nodes.build(layout, given, spacing, points=3)
        return field_of(replace(nodes, thickness=shell), spacing, grid.origin)

    @classmethod
    def fit(
        cls,
        source: MeshLike | ArrayLike,
        resolution: int,
        *,
        basis: str = "quadratic",
        bits: int = 32,
        reach: float | None = None,
        spacing: ArrayLike = 1.0,
        origin: ArrayLike = 0.0,
        thickness: float | None = None,
        progress: bool = True,
    ) -> Field:
        """A field whose coefficients are chosen by least squares, to put its surface in place.

        It keeps the source's extent and units. `sample` and `render` use its own basis.

        Args:
            source: A mesh, as for `from_mesh`; or a 2-D or 3-D array, with this `spacing` and
                `origin`.
            resolution: The count of nodes along the longest side.
            basis: "linear", "quadratic", "cubic" or "hermite".
            bits: Of each stored coefficient: 8, 16 or 32.
            reach: The distance, in cells, at which 8 or 16 bits saturate: by default 3 and 64. More
                gives softer shadows, and with 8 bits a rougher surface.
            spacing: The distance between samples: one number, or one for each axis.
            origin: The first sample's place: one number, or one for each axis.
            thickness: Makes a shell of this thickness round the faces, for a mesh that encloses
                nothing.
            progress: Whether a long job shows a progress bar on a terminal.
        """
        cells = saturation(Layout.fitted((2, 2), basis, bits).bits, reach)
        if is_mesh_like(source):
            if np.any(np.not_equal(spacing, 1)) or np.any(origin):
                raise ValueError(
                    "a mesh keeps its own coordinates; spacing and origin are for arrays"
                )
            mesh, grid, shell = _mesh_grid(source, resolution, thickness)
            nodes = fit_mesh(
                mesh, grid, Layout.fitted(grid.shape, basis, bits), cells, shell, progress
            )
            return field_of(replace(nodes, thickness=shell), np.full(3, grid.cell), grid.origin)
        if thickness is not None:
            raise ValueError("thickness is for meshes, and source is an array")
        if hasattr(source, "faces"):
            raise TypeError("give a mesh as a path, or as (vertices, faces)")
        data = real_array("source", source)
        _warn_if_placed(source, spacing)
        if data.ndim not in (2, 3) or min(data.shape) < 2:
            raise ValueError(
                "source must be a mesh, or an array with 2 or 3 axes that are each at least 2 "
                f"long, not shape {data.shape}"
            )
        if reach is not None and (data.ndim == 2 or not data.min() < 0 < data.max()):
            raise ValueError(
                "reach is for distances, and not for a terrain or a volume with no surface"
            )
        steps, start = _placed(spacing, origin, data.ndim)
        shape = resampled_shape(
            data.shape, whole("resolution", resolution, 2, LONGEST_SIDE[data.ndim])
        )
        nodes = fit_samples(data, Layout.fitted(shape, basis, bits), cells)
        return field_of(nodes, steps * np.subtract(data.shape, 1) / np.subtract(shape, 1), start)

    @classmethod
    def load(cls, path: PathLike) -> Field:
        """Opens a saved field.

        Args:
            path: What `save` or `subtexel bake` wrote: an .npz, a bake's JSON file, or its first
                texture, with the JSON file beside it.
        """
        return field_of(*storage.load(path))

    def save(self, path: PathLike) -> None:
        """Writes a versioned .npz file. A failure leaves any old file whole.

        Args:
            path: The file to write.
        """
        storage.save(path, self._nodes, self._spacing, self._origin)

    @property
    def shape(self) -> tuple[int, ...]:
        """The count of nodes along each axis."""
        return self._nodes.layout.shape

    @property
    def order(self) -> int:
        """How many derivatives each node holds."""
        return self._nodes.layout.order

    @property
    def twist(self) -> str | None:
        """The mixed derivative's rule, or None in 1-D and for orders 0 and 2."""
        return self._nodes.layout.twist

    @property
    def compact(self) -> bool:
        """Whether its nodes are packed into 8 bytes."""
        return self._nodes.layout.compact

    @property
    def basis(self) -> str:
        """The basis that it was fitted in; or else "hermite", or "linear" for order 0."""
        return self._nodes.layout.basis.name

    @property
    def bits(self) -> int:
        """The bits in each stored coefficient."""
        return self._nodes.layout.bits

    @property
    def spacing(self) -> Vector:
        """The distance between nodes, along each axis."""
        return self._spacing.copy()

    @property
    def origin(self) -> Vector:
        """The first node's place."""
        return self._origin.copy()

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        """The first and the last sample's place."""
        return self.origin, self._origin + (np.array(self.shape) - 1) * self._spacing

    @property
    def values(self) -> Vector:
        """A copy of its values at the nodes."""
        nodes = self._nodes
        values = nodes.value_range.decode(nodes.data[0]).astype(np.float64)
        return values if nodes.known is None else np.where(nodes.known, values, np.nan)

    @property
    def nbytes(self) -> int:
        """The bytes that its nodes take on the GPU. `render` also reads bounds or a guide."""
        return self._nodes.layout.nbytes

    @overload
    def sample(
        self, points: ArrayLike, *, gradient: Literal[False] = ..., device: Device | None = ...
    ) -> Vector: ...
    @overload
    def sample(
        self, points: ArrayLike, *, gradient: Literal[True], device: Device | None = ...
    ) -> tuple[Vector, Vector]: ...
    def sample(
        self, points: ArrayLike, *, gradient: bool = False, device: Device | None = None
    ) -> Vector | tuple[Vector, Vector]:
        """The field's values at any points.

        Beyond the bounds the border's value holds. It is NaN where the nearest sample is missing.

        Args:
            points: (..., D), in the units of `origin` and `spacing`.
            gradient: Whether to return (values, gradients), with the derivative axis last.
            device: The `Device` to draw on. The default is one that is opened on first use.
        """
        nodes, dim = self._nodes, len(self.shape)
        places = real_array("points", points, empty=True)
        if places.shape[-1:] != (dim,):
            raise ValueError(f"points in a {dim}-D field must be (..., {dim}), not {places.shape}")
        wanted = (places.reshape(-1, dim) - self._origin) / self._spacing
        lost = ~np.isfinite(wanted).all(1)
        inside = np.clip(np.nan_to_num(wanted), 0, np.array(self.shape) - 1)
        if nodes.known is not None:
            lost |= ~nodes.known[tuple(np.floor(inside.T + 0.5).astype(np.intp))]
        found = run(device, lambda gl: _evaluate(gl, nodes, inside))
        found[lost] = np.nan
        values = nodes.value_range.decode(found[:, 0]).astype(np.float64).reshape(places.shape[:-1])
        if not gradient:
            return values
        slopes = found[:, 1 + np.array(TEXTURE_AXES[dim])] * (
            nodes.value_range.scale / self._spacing
        )
        slopes *= ~(np.abs(wanted - inside) > 1e-6)
        return values, slopes.reshape(places.shape)

    def __repr__(self) -> str:
        twist = f", {self.twist} twist" if self.twist else ""
        compact = ", compact" if self.compact else ""
        size = " x ".join(map(str, self.shape))
        if self._nodes.layout.is_fitted:
            return f"<subtexel.Field {size}, fitted {self.basis}, {self.bits} bits>"
        return f"<subtexel.Field {size}, order {self.order}{twist}{compact}>"


def field_of(nodes: Nodes, spacing: Vector, origin: Vector) -> Field:
    field = Field.__new__(Field)
    field._nodes, field._spacing, field._origin = nodes, spacing, origin
    return field


def nodes_of(field: Field) -> Nodes:
    """A field's nodes, for other packages. A method would be part of the public API."""
    return field._nodes


def resampled_shape(shape: tuple[int, ...], resolution: int) -> tuple[int, ...]:
    """The one with that many nodes along its longest side, and cells of nearly the same form."""
    cells = np.array(shape) - 1
    sides = np.maximum(np.rint(cells * (resolution - 1) / max(cells.max(), 1)), 1).astype(int) + 1
    return tuple(sides.tolist())


def _warn_if_placed(values: object, spacing: ArrayLike) -> None:
    """Warns that a Raster's cell size is ignored, unless a spacing is given."""
    if isinstance(getattr(values, "transform", None), tuple) and np.array_equal(spacing, 1):
        warnings.warn(
            "the Raster's cell size is ignored, so each cell is 1 wide; give spacing in the "
            "heights' unit, or let `subtexel bake` work it out",
            stacklevel=3,
        )


def _placed(spacing: ArrayLike, origin: ArrayLike, dim: int) -> tuple[Vector, Vector]:
    steps = per_axis("spacing", spacing, dim)
    if steps.min() <= 0:
        raise ValueError(f"spacing must be positive, not {steps}")
    return steps, per_axis("origin", origin, dim)


def _mesh_grid(
    mesh: MeshLike, resolution: int, thickness: float | None
) -> tuple[Solid, BakeGrid, float]:
    """The prepared mesh, the grid round it, and the shell's thickness or 0."""
    resolution = whole("resolution", resolution, 4, LONGEST_SIDE[3])
    shell = 0.0 if thickness is None else positive("thickness", thickness)
    prepared = prepare(mesh, shell > 0)
    if prepared.open_edges and not shell:
        warnings.warn(
            f"the mesh is open ({prepared.open_edges} boundary edges), so its inside is a "
            "guess near the gaps; for a shell, give a thickness",
            stacklevel=3,
        )
    return prepared, BakeGrid.around(prepared.centre, prepared.extent + shell, resolution), shell


def _evaluate(gl: Session, nodes: Nodes, points: Vector) -> NDArray[Any]:
    """The value, then the gradient along the texture's axes, at points measured in cells."""
    layout = nodes.layout
    uniforms = {"nodes": nodes.texture(gl), "size": layout.size, "slope_scale": nodes.slope_scale}
    found = np.empty((len(points), 4), np.float32)
    ordered = points[:, TEXTURE_AXES[layout.dim][::-1]]
    switches = layout.defines
    if layout.is_fitted and layout.basis.kernel:
        switches |= kernel_defines(layout.basis.kernel, layout.dim)
    for part, outputs in draw_points(gl, "passes/field.frag", switches, uniforms, ordered, 4):
        found[part] = outputs[0]
    return found
