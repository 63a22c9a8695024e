"""Checks of Hermite fields, the tracers, and their lighting."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from subtexel.check.comparison import EXACT, Check, gaps, largest, largest_except, noise
from subtexel.check.oracles import gap_of, gradients, marched, oracle, rays_of
from subtexel.fields.field import Field, field_of, nodes_of
from subtexel.fields.methods import METHODS
from subtexel.fields.nodes import Layout, Nodes
from subtexel.fitting.bases import BASES
from subtexel.fitting.quantization import stored
from subtexel.gpu.device import Device
from subtexel.grids.scaling import Scaling
from subtexel.reference import color, shading
from subtexel.reference.kernels import Array
from subtexel.render.camera import Camera
from subtexel.render.frame import Frame, render

SHAPE = (20, 24)
CAMERA = Camera((1.2, 1.5, 2.2), (0, -0.1, 0), fov=32)
WRONG_PIXELS = 0.01
"""The fraction of pixels that may differ, as a ray that grazes a silhouette can hit or miss."""


def hills(points: Array) -> Array:
    return 0.25 * np.sin(4 * points[..., 0] + 1) * np.cos(3 * points[..., 1])


def balls(points: Array) -> Array:
    small = np.linalg.norm(points - (0.4, 0.35, 0.3), axis=-1) - 0.33
    return np.minimum(np.linalg.norm(points + 0.1, axis=-1) - 0.6, small)


@cache
def scene(dim: int, holes: bool = False, **options: Any) -> Field:
    field = Field.from_function(
        hills if dim == 2 else balls, (-1, 1), (10, 11, 12)[:dim], **options
    )
    if not holes:
        return field
    values = field.values
    values[4:7, 5:7] = np.nan
    return Field.from_samples(values, spacing=field.spacing, origin=field.origin)


@cache
def coded(dim: int, basis: str, bits: int = 8) -> Field:
    """A field stored as a fit would be, but from samples, which need no fitting extra."""
    field, border = scene(dim, order=BASES[basis].order), BASES[basis].border
    widths = [(0, 0)] + [(border, border)] * dim
    coefficients = np.pad(nodes_of(field).data, widths, "reflect", reflect_type="odd")
    codes, scale = stored(coefficients, 0.6, bits) if bits < 32 else (coefficients, 1.0)
    nodes = Nodes.fitted(Layout.fitted(field.shape, basis, bits), codes, Scaling(0.0, scale), None)
    return field_of(nodes, field.spacing, field.origin)


def _hits(frame: Frame) -> tuple[Any, Array, Array]:
    """The mask of pixels that hit, their ray directions, and their hit points."""
    found = np.isfinite(frame.depth)
    rays = rays_of(frame.camera, found.shape)[found]
    return found, rays, frame.camera.eye + frame.depth[found, None] * rays


def _sample_error(device: Device, dim: int, **options: Any) -> float:
    field = Field.from_samples(noise(*(5, 6, 7)[:dim]), **options)
    low, high = field.bounds
    points, f = low + (high - low) * noise(200, dim, seed=1), oracle(field)
    values, slopes = field.sample(points, gradient=True, device=device)
    expected = np.stack([f(points, tuple(axis)) for axis in np.eye(dim, dtype=int)], -1)
    return largest((values, f(points)), (slopes * field.spacing, expected * field.spacing))


def wrong_pixels(field: Field, method: str, depth: Array, normals: Array) -> float:
    """The fraction of pixels whose hit is over 1/20 of a cell off, or normal over a degree off."""
    hit, shaded = ("linear", "hermite") if method == "hermite-normals" else (method, method)
    step = 0.02 if np.isnan(field.values).any() else 0.1  # or it would miss the rim of a hole
    wrong = gaps(depth, marched(field, CAMERA, SHAPE, hit, step)) > 0.05 * field.spacing.min()
    found = np.isfinite(depth) & ~wrong
    points = CAMERA.eye + depth[found, None] * rays_of(CAMERA, SHAPE)[found]
    expected = gradients(gap_of(field, shaded), points)
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    wrong[found] = gaps(normals[found], expected).max(1, initial=0) > np.radians(1)
    return float(wrong.mean())


def _trace_error(device: Device, make: Callable[[], Field], method: str, **options: Any) -> float:
    frame = render(
        make(), SHAPE, CAMERA, method, outputs=["depth", "normal"], device=device, **options
    )
    return wrong_pixels(make(), method, frame.depth.astype(float), frame.normal.astype(float))


def _ball_over_floor(points: Array) -> Array:
    return np.minimum(np.linalg.norm(points, axis=-1) - 0.4, points[..., 1] + 0.45)


def _tower(points: Array) -> Array:
    return 0.9 * np.exp(-12 * (points**2).sum(-1)) - 0.3


def _shading_error(
    device: Device, dim: int, sun: tuple[float, ...], camera: Camera = CAMERA, **options: Any
) -> float:
    """The error in shading, given the tracer's own hits and normals, which are checked apart."""
    field = Field.from_function(
        _tower if dim == 2 else _ball_over_floor, (-1, 1), (24, 40, 30)[:dim]
    )
    paint = np.array([200, 150, 90], np.uint8)
    settings: dict[str, Any] = {"drape": paint[None, None]} if dim == 2 else {}
    frame: Frame = render(field, SHAPE, camera, sun=sun, device=device, **settings | options)
    found, rays, points = _hits(frame)
    normals, towards = frame.normal[found].astype(float), np.divide(sun, np.linalg.norm(sun))
    low, high = field.bounds
    surface, across = gap_of(field), [2, 0] if dim == 2 else [0, 1, 2]

    def gap(places: Array) -> Array:
        outside: Any = ((places[:, across] < low) | (places[:, across] > high)).any(1)
        return np.where(outside, np.inf, surface(np.where(outside[:, None], 0, places)))

    # The rim of the field, and the soft edge of a shadow, are left out.
    certain = (np.abs(points[:, across]) < 0.75).all(1)
    sunlit: Any = 1.0
    openness: Any = 1.0
    if options.get("shadows"):
        clearance = shading.clearance_to_sun(gap, points, towards, np.linspace(0.1, 2, 60))
        sunlit, certain = 1.0 * (clearance > 0), certain & (np.abs(clearance) > 0.15)
    if options.get("occlusion"):
        relief = np.ptp(field.values) * (dim == 2)
        radius = (0.06 if dim == 2 else 0.5) * float(np.linalg.norm([*(high - low), relief]))
        slack = 0.1 * field.spacing.min()
        openness = shading.openness(lambda p: gap(p) + slack, points, normals, radius, dim == 2)
    normals *= -np.sign((normals * rays).sum(1, keepdims=True))
    albedo = color.to_linear(paint / 255) if dim == 2 else shading.CLAY
    expected = shading.colors(albedo, shading.GLOSS[dim], normals, rays, towards, sunlit, openness)
    backdrop = np.broadcast_to(shading.backdrop(SHAPE[0])[:, None], frame.color.shape)
    return max(
        largest_except(WRONG_PIXELS, frame.color[found][certain], expected[certain]),
        float(gaps(frame.color, backdrop)[~found].max(initial=0)),
    )


def _supersampling_error(device: Device) -> float:
    """The error of supersampling against a larger render averaged down, which is checked apart."""
    rows, columns = SHAPE
    draw = partial(render, scene(2), camera=CAMERA, outputs=["color"], device=device)
    large = draw((2 * rows, 2 * columns)).color.reshape(rows, 2, columns, 2, 3)
    if large.std() < 1:
        return np.inf
    found = draw(SHAPE, supersample=2).color
    return largest_except(WRONG_PIXELS, found.reshape(-1, 3), large.mean((1, 3)).reshape(-1, 3))


def trials(device: Device, filter_error: float) -> Iterator[Check]:
    kinds: dict[str, tuple[int, dict[str, Any]]] = {
        "1-D": (1, {"order": 2}),
        "2-D": (2, {}),
        "3-D": (3, {"twist": "adini"}),
        "3-D/order-2": (3, {"order": 2}),
    }
    for name, (dim, options) in kinds.items():
        yield Check(f"field/{name}", partial(_sample_error, device, dim, **options), 5 * EXACT)

    def traced(name: str, make: Callable[[], Field], method: str, **options: Any) -> Check:
        error = partial(_trace_error, device, make, method, **options)
        return Check(name, error, WRONG_PIXELS, "of the pixels")

    for dim, family in ((2, "heightfield"), (3, "distance")):
        for method in METHODS:
            yield traced(f"{family}/{method}", partial(scene, dim), method)
    yield traced("heightfield/fitted", partial(coded, 2, "hermite"), "hermite")
    yield traced("distance/fitted", partial(coded, 3, "quadratic"), "quadratic")
    yield traced("heightfield/order-2", partial(scene, 2, order=2), "hermite")
    yield traced("heightfield/compact", partial(scene, 2, compact=True), "hermite")
    yield traced("heightfield/holes", partial(scene, 2, holes=True), "hermite")
    yield traced(
        "distance/compact/plain", partial(scene, 3, compact=True), "hermite", tracer="plain"
    )

    lit, below = partial(_shading_error, device), Camera((1.2, -1.9, 2.2), (0, -0.1, 0), fov=32)
    for name, error in {
        "terrain/from-below": partial(lit, 2, (1, -1, 0), below),
        "terrain/shadows": partial(lit, 2, (-1, 0.4, -0.6), shadows=True, occlusion=True),
        "solid": partial(lit, 3, (-1, 0.8, -0.2)),
        "solid/shadows": partial(lit, 3, (-1, 0.8, -0.6), shadows=True, occlusion=True),
        "supersampling": partial(_supersampling_error, device),
    }.items():
        yield Check(f"light/{name}", error, 3, "levels")
