"""Fitted fields: from a mesh or an array to the coefficients that a texture stores."""

from __future__ import annotations

import math

import numpy as np

from subtexel.base.arguments import check_memory
from subtexel.fields.bake import BakeGrid, MeshDistance, bake, known_signs
from subtexel.fields.caps import CappedDistance
from subtexel.fields.creases import crease_pairs
from subtexel.fields.grid_fit import GridFit, known_nodes
from subtexel.fields.mesh_fit import BAND, Distance, MeshFit, surface_points
from subtexel.fields.nodes import Layout, Nodes
from subtexel.fields.terrain_fit import fit_terrain
from subtexel.fitting.bases import Floats
from subtexel.fitting.quantization import largest_code, stored, widest
from subtexel.grids.scaling import Scaling
from subtexel.meshes.bodies import Body
from subtexel.meshes.solid import Solid

_FAR_WEIGHT = 0.02
"""The weight of a volume's samples away from its surface, where those on it have 1."""
_FLAP_VALUE, _FLAP_WEIGHT = 0.25, 0.05
"""The cells by which the field stays off 0 on a flap, which would otherwise leave specks."""
_PAST_REACH = 2.5
"""Distances are measured this many cells past where they saturate, for the prefilter to see."""
_BYTES_PER_COEFFICIENT, _BYTES_PER_SAMPLE, _BYTES_PER_TERRAIN_NODE = 64, 64, 300
_BYTES_PER_AREA, _BYTES_PER_AREA_AND_TAP = 3000, 400
"""A fit's peak memory, as measured. A mesh's area is in cells, and each holds some 50 equations."""
_ADVICE = "; lower the resolution"


def fit_mesh(
    mesh: Solid, grid: BakeGrid, layout: Layout, reach: float, thickness: float, progress: bool
) -> Nodes:
    basis, is_open = layout.basis, bool(mesh.open_edges and not thickness)
    area = Body(mesh.surface.vertices, mesh.surface.faces).area * (mesh.scale / grid.cell) ** 2
    per_area = _BYTES_PER_AREA + _BYTES_PER_AREA_AND_TAP * len(basis.taps(3))
    needed = per_area * area * (2 if thickness else 1) + _coefficient_bytes(layout)
    check_memory("the fit", needed, _ADVICE)
    measure = CappedDistance(mesh) if is_open else MeshDistance(mesh, thickness)
    baked = bake(measure, grid, layout.order > 0, progress, max(reach, BAND) + _PAST_REACH)
    planes = {index: (baked.pop(index) / grid.cell).astype(np.float32) for index in list(baked)}
    start = samples = planes[0, 0, 0]
    if layout.order:
        start = np.zeros([2 * n for n in grid.shape], np.float32)
        for index, plane in planes.items():
            start[_places_of(index)] = plane
    else:
        start = basis.through(samples)

    def distance(cells: Floats) -> tuple[Floats, Floats]:
        nearest = np.rint(cells).clip(0, np.subtract(grid.shape, 1))
        apart = np.linalg.norm(cells - nearest, axis=1)
        signs = known_signs(samples[tuple(nearest.astype(np.intp).T)], apart)
        found, gradients = measure(grid.origin + cells * grid.cell, signs)
        return found / grid.cell, gradients

    vertices = (mesh.centre - grid.origin + mesh.scale * mesh.surface.vertices) / grid.cell
    faces = mesh.surface.faces
    if thickness:
        points = _on_shell(vertices[faces], thickness / grid.cell / 2, distance, samples)
    else:
        points = surface_points(vertices[faces])
    creases = np.empty((0, 2, 3)) if thickness else crease_pairs(vertices, faces)
    fit = MeshFit(basis, start, samples, distance)
    if is_open:  # a flap with air on both sides has no surface to be fitted
        aside = 0.02 * distance(points)[1]
        sides = np.sign(distance(points + aside)[0]), np.sign(distance(points - aside)[0])
        is_flap = sides[0] == sides[1]
        fit.constrain(points[is_flap], _FLAP_VALUE * sides[0][is_flap], _FLAP_WEIGHT)
        points = points[~is_flap]
    limit = min(reach, float(np.abs(start).max()) + 3)
    step = limit / largest_code(layout.bits) if layout.bits == 8 else 0
    coefficients = fit.run(points, creases, step, limit, progress)
    return _nodes(layout, coefficients, Scaling(0.0, grid.cell), limit, None)


def _coefficient_bytes(layout: Layout) -> int:
    per_node = _BYTES_PER_COEFFICIENT * layout.basis.stride**layout.dim
    return math.prod(layout.shape) * (per_node + _BYTES_PER_TERRAIN_NODE * (layout.dim == 2))


def _on_shell(triangles: Floats, radius: float, distance: Distance, samples: Floats) -> Floats:
    """Points on both sides of the faces, and round their rims, moved onto the shell."""
    middles = surface_points(triangles)
    directions = np.random.default_rng(0).normal(size=middles.shape)
    points = np.concatenate(
        [
            middles + sign * radius * directions / np.linalg.norm(directions, axis=1)[:, None]
            for sign in (1, -1)
        ]
    )
    # A thick shell has far more surface than its faces have, so the nodes beside it serve too.
    points = np.concatenate([points, np.argwhere(np.abs(samples) < 1)])
    found, gradients = distance(points)
    points -= found[:, None] * gradients
    return points[np.abs(distance(points)[0]) < 1e-3]


def fit_samples(values: Floats, layout: Layout, reach: float) -> Nodes:
    check_memory("the fit", _BYTES_PER_SAMPLE * values.size + _coefficient_bytes(layout), _ADVICE)
    known, dim = np.isfinite(values), values.ndim
    if dim == 3 and not known.all():
        raise ValueError("a distance field cannot have missing or infinite samples")
    if not known.any():
        raise ValueError("every sample is missing")
    nodes_known = known_nodes(known, layout.shape)
    if not nodes_known.any():
        raise ValueError("too many samples are missing to leave a node; try a higher resolution")
    value_range = Scaling.of(values, keep_zero=dim == 3)
    exact = np.where(
        known, (values.astype(np.float64) - value_range.offset) / value_range.scale, np.nan
    )
    if dim == 2:
        coefficients, middle = fit_terrain(layout.basis, exact, nodes_known, layout.bits)
        value_range = Scaling(value_range.offset + middle * value_range.scale, value_range.scale)
        return _nodes(
            layout, coefficients, value_range, np.inf, None if nodes_known.all() else nodes_known
        )
    weights, limit = None, np.inf
    if exact.min() < 0 < exact.max():
        reduction = max((np.subtract(values.shape, 1) / np.subtract(layout.shape, 1)).max(), 1)
        rise = _rise_at_surface(exact)
        weights = _FAR_WEIGHT + (1 - _FAR_WEIGHT) * np.exp(
            -((exact / rise / max(reduction / 2, 1)) ** 2)
        )
        limit = reach * rise * reduction
    coefficients = GridFit(layout.basis, exact, layout.shape, weights).solve()
    return _nodes(layout, coefficients, value_range, limit, None)


def _rise_at_surface(values: Floats) -> float:
    """A volume's usual change from one sample to the next, straight through its surface."""
    rises = [np.abs(np.diff(values, axis=k)[np.diff(values > 0, axis=k)]) for k in range(3)]
    return float(np.quantile(np.concatenate(rises), 0.9))


def _places_of(index: tuple[int, ...]) -> tuple[slice, ...]:
    """Where a Hermite field's coefficients hold one derivative."""
    return tuple(slice(k, None, 2) for k in index)


def _nodes(
    layout: Layout, coefficients: Floats, value_range: Scaling, limit: float, known: Floats | None
) -> Nodes:
    """Stores the coefficients. They saturate at `limit`, unless they are kept as floats."""
    planes = coefficients[None]
    if layout.order:
        planes = np.stack([coefficients[_places_of(index)] for index in layout.indices])
    if layout.bits == 32:
        return Nodes.fitted(layout, planes.astype(np.float32), value_range, known)
    if np.isfinite(limit):
        planes[1:] *= np.abs(planes[0]) < limit
    else:
        limit = widest(planes) or 1.0
    codes, scale = stored(planes, limit, layout.bits)
    return Nodes.fitted(
        layout, codes, Scaling(value_range.offset, value_range.scale * scale), known
    )
