"""`subtexel.Camera`, its rays, and the default view that frames a field."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import positive, vector

Vector = NDArray[np.float64]
_FILL = 0.9
"""The fraction of the picture's width or height that a framed field spans."""


@dataclass(frozen=True, init=False)
class Camera:
    """A pinhole camera, whose rays pass through pixel centres.

    Args:
        eye: The camera's position, as (x, y, z).
        target: The point that it looks at.
        up: The direction that is up in the picture.
        fov: The vertical field of view, in degrees.
    """

    eye: tuple[float, ...]
    target: tuple[float, ...]
    up: tuple[float, ...]
    fov: float

    def __init__(
        self, eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0), fov: float = 40.0
    ) -> None:
        for name, value in {"eye": eye, "target": target, "up": up}.items():
            object.__setattr__(self, name, tuple(map(float, vector(name, value))))
        object.__setattr__(self, "fov", positive("fov", fov))
        if self.fov >= 180:
            raise ValueError(f"fov must be under 180 degrees, not {fov}")
        if self.eye == self.target:
            raise ValueError("the camera's eye and target are the same point")
        forward = _unit(np.subtract(self.target, self.eye))
        if not any(self.up) or np.linalg.norm(np.cross(forward, _unit(np.array(self.up)))) < 1e-9:
            raise ValueError(
                "the camera looks along its up vector; give another, such as (0, 0, -1)"
            )


def _unit(v: Vector) -> Vector:
    v = v / np.abs(v).max()
    return v / np.linalg.norm(v)


def basis(camera: Camera) -> tuple[Vector, Vector, Vector]:
    """The camera's forward, right and up unit vectors."""
    forward = _unit(np.subtract(camera.target, camera.eye))
    right = _unit(np.cross(forward, camera.up))
    return forward, right, np.cross(right, forward)


def pixel_size(camera: Camera, rows: float) -> float:
    """A pixel's side, one unit ahead of the eye, in a picture that many rows high."""
    return 2 * math.tan(math.radians(camera.fov) / 2) / rows


def rays_through(camera: Camera, places: ArrayLike, size: Sequence[float]) -> Vector:
    """Unit directions through places (..., 2), as (x, y) from the top left of a picture."""
    forward, right, up = basis(camera)
    pixel = pixel_size(camera, size[1])
    rays = forward + pixel * (np.asarray(places) - np.divide(size, 2)) @ np.array([right, -up])
    return rays / np.linalg.norm(rays, axis=-1, keepdims=True)


def direction(azimuth: float, elevation: float) -> Vector:
    """The unit vector at an azimuth and elevation in degrees. Azimuth 0 is +z, and 90 is +x."""
    a, e = math.radians(azimuth), math.radians(elevation)
    return np.array([math.sin(a) * math.cos(e), math.sin(e), math.cos(a) * math.cos(e)])


def box_corners(low: Vector, high: Vector) -> Vector:
    return np.array(list(itertools.product(*zip(low, high, strict=True))))


def framing(points: Vector, aspect: float, azimuth: float, elevation: float) -> Camera:
    """A camera at that azimuth and elevation, placed so that `points` are centred and just fit."""
    centre = (points.min(0) + points.max(0)) / 2
    back = direction(azimuth, elevation)
    unit_camera = Camera(back, (0, 0, 0))
    _, right, up = basis(unit_camera)
    local = (points - centre) @ np.stack([right, up, back], 1)
    half_extent = _FILL * math.tan(math.radians(unit_camera.fov) / 2) * np.array([aspect, 1])
    # Push each pair of opposite frustum planes in until both touch a point.
    upper = (local[:, :2] + half_extent * local[:, 2:]).max(0)
    lower = (local[:, :2] - half_extent * local[:, 2:]).min(0)
    distance = ((upper - lower) / (2 * half_extent)).max()
    shift = (upper + lower) / 2
    target = centre + shift[0] * right + shift[1] * up
    return Camera(target + distance * back, target)
