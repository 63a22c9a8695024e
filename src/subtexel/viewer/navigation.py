"""Pan-zoom and orbit controls. Positions and sizes are (x, y) in the picture's pixels, y down."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from subtexel.render.camera import Camera, basis, direction, pixel_size

Pair = tuple[float, float]

_WHEEL_STEP = 1.25


@dataclass(frozen=True)
class PanZoom:
    centre: Pair
    """(column, row) of the sample at the picture's middle."""
    zoom: float
    """The magnification, in pixels per texel."""

    @classmethod
    def fitting(cls, shape: tuple[int, ...], size: Pair) -> PanZoom:
        zoom = 0.96 * min(size[0] / shape[1], size[1] / shape[0])
        return cls(((shape[1] - 1) / 2, (shape[0] - 1) / 2), zoom)

    def texel(self, place: Pair, size: Pair) -> Pair:
        return (
            self.centre[0] + (place[0] - size[0] / 2) / self.zoom,
            self.centre[1] + (place[1] - size[1] / 2) / self.zoom,
        )

    def dragged(self, move: Pair, size: Pair, secondary: bool) -> PanZoom:
        return replace(self, centre=self.texel((-move[0], -move[1]), (0, 0)))

    def scrolled(self, clicks: float, place: Pair, size: Pair) -> PanZoom:
        """Zooms about `place`, which keeps its texel."""
        zoom = min(max(self.zoom * _WHEEL_STEP**clicks, 1 / 256), 512)
        opposite = (size[0] - place[0], size[1] - place[1])
        return PanZoom(PanZoom(self.texel(place, size), zoom).texel(opposite, size), zoom)


@dataclass(frozen=True)
class Orbit:
    target: tuple[float, ...]
    azimuth: float
    elevation: float
    distance: float
    home_distance: float

    @classmethod
    def of(cls, camera: Camera) -> Orbit:
        x, y, z = np.subtract(camera.eye, camera.target)
        distance = math.hypot(x, y, z)
        angles = math.degrees(math.atan2(x, z)), math.degrees(math.asin(y / distance))
        return cls(camera.target, *angles, distance, distance)

    @property
    def camera(self) -> Camera:
        back = self.distance * direction(self.azimuth, self.elevation)
        return Camera(self.target + back, self.target)

    def dragged(self, move: Pair, size: Pair, secondary: bool) -> Orbit:
        if secondary:  # the target follows the cursor
            camera = self.camera
            _, right, up = basis(camera)
            pixel = self.distance * pixel_size(camera, size[1])
            shift = pixel * (move[1] * up - move[0] * right)
            return replace(self, target=tuple(self.target + shift))
        degrees_per_pixel = 180 / size[1]
        elevation = min(max(self.elevation + degrees_per_pixel * move[1], -89), 89)
        azimuth = self.azimuth - degrees_per_pixel * move[0]
        return replace(self, azimuth=azimuth, elevation=elevation)

    def scrolled(self, clicks: float, place: Pair, size: Pair) -> Orbit:
        ratio = self.distance / self.home_distance / _WHEEL_STEP ** (clicks / 2)
        return replace(self, distance=self.home_distance * min(max(ratio, 1e-3), 20))
