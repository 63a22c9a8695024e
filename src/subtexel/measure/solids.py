"""Baking a mesh coarsely, and measuring each method's surface against it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.progress import tracked
from subtexel.fields.bake import MeshDistance
from subtexel.fields.field import Field, nodes_of
from subtexel.gpu.device import Device
from subtexel.io.fields import in_bytes
from subtexel.measure import zero_set
from subtexel.measure.trial import (
    FIELD_METHODS,
    FITTED_METHODS,
    Study,
    Trial,
    error_figures,
    field_export,
    mean_degrees,
    sample_surface,
    timed,
)
from subtexel.meshes.solid import MeshLike, prepare
from subtexel.render.camera import rays_through
from subtexel.render.frame import render
from subtexel.render.surface import traced_bytes

_POINTS = 20000
_PICTURE = (256, 256)
_YARDSTICK = "hermite, zero twist"
"""The method whose memory the "equal memory" rows match."""
_SAMPLED_8_BIT = "linear, 8 bits"


class Probes:
    """Random points on a mesh, and others within 1% of its size from it."""

    def __init__(self, source: MeshLike) -> None:
        mesh = prepare(source)
        self.size, self.distance = mesh.scale, MeshDistance(mesh)
        random = np.random.default_rng(0)
        corners = mesh.centre + mesh.scale * mesh.surface.vertices[mesh.surface.faces]
        areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1)
        chosen = corners[random.choice(len(areas), _POINTS, p=areas / areas.sum())]
        self.on = np.einsum("pc,pck->pk", random.dirichlet(np.ones(3), _POINTS), chosen)
        self.normals = self.distance(self.on)[1]
        self.near = self.on + self.normals * random.uniform(-0.01, 0.01, (_POINTS, 1)) * mesh.scale
        self.inside = self.distance(self.near)[0] < 0

    def gaps(self, field: Field, method: str, device: Device | None = None) -> NDArray[Any]:
        """Distances from the mesh to the field's surface, and as many from that to the mesh.

        The first row shows what the field has lost, and the second what it has grown.
        """
        surface = partial(sample_surface, field, method, device=device)
        found = zero_set.random_points(surface, field, _POINTS)
        if not len(found):
            return np.full((2, _POINTS), self.size)
        outward = zero_set.distances(surface, self.on, found, field.spacing[0])
        return np.stack([outward, np.resize(np.abs(self.distance(found)[0]), _POINTS)])

    def figures(
        self,
        label: str,
        field: Field,
        method: str,
        milliseconds: float,
        device: Device | None = None,
    ) -> dict[str, Any]:
        gradients = sample_surface(field, method, self.on, device)[1]
        signs = (sample_surface(field, method, self.near, device)[0] < 0) == self.inside
        gaps, size = self.gaps(field, method, device), traced_bytes(nodes_of(field), method)
        return error_figures(label, gaps, milliseconds, size) | {
            "normal_error": mean_degrees(gradients, self.normals),
            "sign_correct": 100 * float(signs.mean()),
        }


def sampled_in_bytes(source: MeshLike, resolution: int) -> Field:
    return in_bytes(Field.from_mesh(source, resolution, order=0))


def _resolution_for(wanted: float, like: tuple[int, ...]) -> int:
    """The resolution with about `wanted` samples, shaped as `like`. Five per axis are margin."""
    cells, counts = np.array(like) - 5, np.arange(6, 4 * max(like))
    samples = (np.ceil(np.outer(counts - 5, cells / cells.max())) + 5).prod(1)
    return int(counts[np.abs(np.log(samples / wanted)).argmin()])


def _fields(source: MeshLike, resolution: int, fine: Field) -> Iterator[tuple[str, Field, str]]:
    """Each method's field at `resolution`, and then at about the memory of `_YARDSTICK`."""
    sizes = {}
    for label, (method, options) in tracked(list(FIELD_METHODS.items()), "comparing"):
        field = Field.from_mesh(source, resolution, **options)
        sizes[label] = traced_bytes(nodes_of(field), method)
        yield label, field, method
    yield _SAMPLED_8_BIT, sampled_in_bytes(source, resolution), "linear"
    for label, (method, options) in FITTED_METHODS.items():
        yield label, Field.fit(source, resolution, **options), method
    for label, (method, options) in tracked(list(FIELD_METHODS.items()), "at equal memory"):
        count = _resolution_for(field.values.size * sizes[_YARDSTICK] / sizes[label], fine.shape)
        if count != resolution and count >= 8:
            yield f"{label}, equal memory", Field.from_mesh(source, count, **options), method


def study_mesh(source: MeshLike, resolution: int, device: Device | None) -> Study:
    probes = Probes(source)
    fine = Field.from_mesh(source, max(96, resolution))
    original = render(fine, _PICTURE, outputs=["color"], supersample=2, device=device)
    camera = original.camera
    pixels = np.moveaxis(np.indices(_PICTURE)[::-1], 0, -1) + 0.5
    rays = rays_through(camera, pixels, _PICTURE[::-1])
    trials = []
    for label, field, method in _fields(source, resolution, fine):
        trace = partial(render, field, _PICTURE, camera, method, device=device)
        milliseconds = timed(partial(trace, outputs=["color"]))[1]
        frame = trace(outputs=["color", "depth"], supersample=2)
        hit = np.isfinite(frame.depth)
        errors: NDArray[Any] = np.full(_PICTURE, np.nan)
        if hit.any():
            points = camera.eye + frame.depth[hit, None] * rays[hit]
            errors[hit] = np.abs(probes.distance(points)[0])
        figures = probes.figures(label, field, method, milliseconds, device)
        fit = label != _SAMPLED_8_BIT
        figures["fetches"], commands = field_export(field, method, max(field.shape), fit)
        trials.append(Trial(figures, frame.color, errors, commands))
    method = (
        f"The mesh was baked with {resolution} samples along its longest side, and again with as "
        f"many as take about the memory of '{_YARDSTICK}'. Errors are distances "
        f"between the two surfaces, from {_POINTS} points on each. Normals are compared on the "
        "mesh, and signs within 1% of its size from it. "
        "Fetches are for one exact value with its gradient, as a normal needs. A plain distance "
        "merges them, into 1 for linear and 8 for quadratic, and a ray reads several. "
        "Time is for one 256 x 256 render, and memory is all that it "
        "reads: the field, and the guide that leads rays to it. The original is shown as a "
        f"field {max(fine.shape)} samples long."
    )
    return Study(method, original.color, trials)
