"""Checks of warps, and of filters over a texture's own mip levels."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.check.comparison import EXACT, Check, largest, merged_limit, noise
from subtexel.demo.floor import Floor, Walker
from subtexel.filters.catalogue import FILTERS
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.reference import filters as reference
from subtexel.reference import mips, warps
from subtexel.textures.mipmaps import mipmaps
from subtexel.warps.warp import warp

_SHAPE = (10, 12)
_PIXELS = np.moveaxis(np.indices(_SHAPE), 0, -1).reshape(-1, 2).astype(float)
_PERSPECTIVE = np.array([[1.7, 0.9, -3.2], [-0.4, 0.6, 4.3], [0.05, 0.02, 1]])
"""A projective map that magnifies some pixels and minifies others, all within mip level 0."""


def _jacobians(matrix: NDArray[Any]) -> NDArray[Any]:
    at = partial(warps.projected, matrix)
    return np.stack([at(_PIXELS + h) - at(_PIXELS - h) for h in 1e-6 * np.eye(2)], -1) / 2e-6


def _warped(device: Device, matrix: NDArray[Any], as_map: bool) -> float:
    image, points = noise(17, 19, 2), warps.projected(matrix, _PIXELS)
    found = warp(image, points.reshape(*_SHAPE, 2) if as_map else matrix, _SHAPE, device=device)
    expected = [
        warps.stretched(image.astype(float), point, steps, "catmull-rom", "constant")
        for point, steps in zip(points, _jacobians(matrix), strict=True)
    ]
    return largest((found.reshape(-1, 2), expected))


def _area_filtered(device: Device) -> float:
    image, points = noise(17, 19, 2), warps.projected(_PERSPECTIVE, _PIXELS)
    found = warp(image, _PERSPECTIVE, _SHAPE, "area", device=device)
    pixels = zip(points, _jacobians(_PERSPECTIVE), strict=True)
    expected = [warps.covered(image.astype(float), *pixel, "constant") for pixel in pixels]
    return largest((found.reshape(-1, 2), expected))


def _shrunk(device: Device) -> float:
    """The error of a warp that minifies through three mip levels, so only nearly a resize."""
    image = noise(180, 216, 2)
    found = warp(image, [[18, 0, 8.5], [0, 18, 8.5]], _SHAPE, edge="wrap", device=device)
    return largest((found, reference.resize(image, _SHAPE, "catmull-rom", edge="wrap")))


def _mip_level(device: Device) -> float:
    """The error of mip level 1 of bright points on black, round which the kernel rings."""
    image = np.where(noise(26, 22) > 0.96, 65535, 0).astype(np.uint16)
    found = mipmaps(image, antiring=True, device=device)[1] / 65535
    return largest((found, mips.level(image / 65535, (13, 11), "lanczos", "mirror", (0, 1), True)))


def _floor(device: Device, method: str) -> float:
    """The floor's error: near, against the kernel; far, for "footprint" only, against the mean."""
    image = (64 + 128 * noise(16, 16, 3)).astype(np.uint8)

    def seen(height: float, gl: Session) -> tuple[NDArray[Any], NDArray[Any]]:
        target, matrix = gl.scratch(_SHAPE, 4), Walker(3, 5, height, tilt=70).matrix(_SHAPE[::-1])
        Floor(image).draw(gl, matrix, method, FILTERS["bicubic"], target, anisotropy=1)
        return target.read()[..., :3].reshape(-1, 3), warps.projected(matrix, _PIXELS)

    (near, points), (far, _) = (run(device, partial(seen, height)) for height in (4, 900))
    expected = reference.sample(image / 255, points, "bicubic", edge="wrap")
    mean = image.mean((0, 1)) / 255
    return largest((near, expected), *[(far, mean)] if method == "footprint" else [])


def trials(device: Device, filter_error: float) -> Iterator[Check]:
    yield Check("warp/projective", partial(_warped, device, _PERSPECTIVE, False), 5 * EXACT)
    yield Check("warp/map", partial(_warped, device, _PERSPECTIVE[:2], True), 5 * EXACT)
    yield Check("warp/area", partial(_area_filtered, device), 5 * EXACT)
    yield Check("warp/levels", partial(_shrunk, device), 2e-3)
    yield Check("mipmaps", partial(_mip_level, device), 1e-4)
    for method in ("auto", "footprint"):  # the texture has 8 bits
        limit = merged_limit(filter_error, 2) + 3 / 255
        yield Check(f"mip/{method}", partial(_floor, device, method), limit)
