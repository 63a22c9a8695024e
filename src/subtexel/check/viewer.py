"""A check of the viewer's own shaders, with no window."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from subtexel.check.comparison import Check, largest, noise
from subtexel.check.oracles import rays_of
from subtexel.fields.field import Field
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.io.files import InputFile
from subtexel.io.raster import Raster
from subtexel.meshes.polygons import Triangles
from subtexel.reference import filters as reference
from subtexel.render.camera import Camera
from subtexel.render.rasterized import RasterizedMesh
from subtexel.render.scene import Scene
from subtexel.viewer.image_stage import ImageStage
from subtexel.viewer.model import Model
from subtexel.viewer.navigation import PanZoom
from subtexel.viewer.painter import Painter


def _split_view(device: Device) -> float:
    image = (255 * noise(6, 8, 3)).astype(np.uint8)
    model, painter = Model(), Painter()
    stage = ImageStage(InputFile(Path("noise")), Raster(image), PanZoom((3.5, 2.5), 4))
    for side in stage.sides:
        side["fetch"] = "exact"
    model.size = (32, 24)
    model.adopt({"image": stage})

    def job(gl: Session) -> Any:
        try:
            painter.refresh(gl, model)
            return painter.picture(gl, model)
        finally:
            painter.release()

    left, right = (reference.resize(image, (24, 32), side["filter"]) for side in stage.sides)
    return largest((run(device, job), np.clip(np.hstack([left[:, :16], right[:, 16:]]), 0, 255)))


def _triangles(device: Device) -> float:
    """The error in the depths of an octahedron's own triangles."""
    signs = np.array(list(itertools.product((1.0, -1.0), repeat=3)))  # the back faces come last
    corners = (signs[:, None] * np.eye(3)).reshape(-1, 3)
    mesh = RasterizedMesh(Triangles(corners, np.arange(24).reshape(8, 3)))
    camera, shape = Camera((0.5, 0.9, 1.3), (0, 0, 0), fov=20), (9, 11)
    scene = Scene(Field.from_samples(noise(3, 3, 3), order=0), triangles=mesh)

    def job(gl: Session) -> Any:
        scene.draw(gl, camera, {"depth": (target := gl.scratch(shape, 1))})
        return target.read()[..., 0]

    # It fills the picture. A ray enters a convex body at the last plane that it crosses inwards.
    slopes = rays_of(camera, shape) @ signs.T
    crossings = (1 - signs @ camera.eye) / slopes
    return largest((run(device, job), np.where(slopes < 0, crossings, 0).max(-1)))


def trials(device: Device, filter_error: float) -> Iterator[Check]:
    yield Check("viewer/image", partial(_split_view, device), 1, "levels")
    yield Check("viewer/triangles", partial(_triangles, device), 2e-3)
