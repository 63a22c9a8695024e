"""The inputs that the demo, the viewer and the benchmarks share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from subtexel.base.resources import ASSETS
from subtexel.fields.field import Field
from subtexel.io.fields import Heights
from subtexel.io.files import read

PHOTOGRAPH = ASSETS / "chelsea.png"
TERRAIN = ASSETS / "jacksboro_fault_dem.npz"

GRID = np.array(
    [
        [0.1, 0.5, 0.2, 0.8, 0.6],
        [0.2, 0.1, 0.9, 0.3, 0.8],
        [0.8, 0.4, 0.6, 0.1, 0.2],
        [0.5, 0.9, 0.2, 0.5, 0.7],
    ],
    np.float32,
)

HAZE_DEPTH = 40.0
"""The distance at which haze hides 63% (1 - 1/e) of the scene."""


def photograph() -> NDArray[np.uint8]:
    return read(PHOTOGRAPH).data


def sprite() -> NDArray[np.uint8]:
    """A potion, in 16 x 16 pixels of colour."""
    rows = """
        ................ ......####...... ......#cc#...... .....######.....
        ......#gg#...... ......#gg#...... .....#gggg#..... ....#gwgggg#....
        ...#gwgggggg#... ...#rwrrrrrr#... ...#rrrrrprr#... ...#rrrprrrd#...
        ...#rrrrrrdd#... ....#rrrddd#.... .....######..... ................"""
    colors = {".": (64, 96, 128), "#": (20, 16, 32), "c": (190, 130, 70), "g": (170, 215, 230)}
    colors |= {"w": (255, 255, 255), "r": (225, 50, 70), "p": (255, 170, 170), "d": (150, 25, 60)}
    return np.array([[colors[letter] for letter in row] for row in rows.split()], np.uint8)


def symbols() -> NDArray[np.float32]:
    """The coverage of two letters, and of a star in a thin ring, in 256 x 512 pixels."""
    return np.divide(read(ASSETS / "symbols.png").data, 255, dtype=np.float32)


def terrain() -> Heights:
    """Ridges and valleys in Tennessee, in metres."""
    return Heights(read(TERRAIN).data, (92.5, 74.6))


def sunset() -> NDArray[np.float32]:
    """32 x 40 pixels of linear light, with a sun that is a thousand times as bright as its sky."""
    y, x = np.indices((32, 40))
    distance = np.hypot(y - 15.3, x - 19.6)
    sky = np.array([2.2, 1.5, 1.0]) + (y / 32)[..., None] * np.array([1.0, -0.6, -0.7])
    sun = 3000 * np.exp(-((distance / 2) ** 4)) + 20 / (1 + distance**2)
    hills = np.clip(y - 24 - 2 * np.sin(x / 4), 0, 1)[..., None]
    light = (sky + sun[..., None] * np.array([1.0, 0.4, 0.0])) * (1 - 0.95 * hills)
    return np.asarray(light, np.float32)


def sculpture(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """An approximate signed distance to a smooth union of a ball, a tilted ring and three beads."""
    x, y, z = np.moveaxis(points, -1, 0)
    across, up = 0.9 * x - 0.436 * y, 0.9 * y + 0.436 * x
    parts = [np.sqrt(x**2 + y**2 + z**2) - 0.42, np.hypot(np.hypot(across, z) - 0.72, up) - 0.085]
    for angle in (0.9, 3.0, 5.1):
        place = (across - 0.6 * np.cos(angle), z - 0.6 * np.sin(angle), up)
        parts.append(np.linalg.norm(place, axis=0) - 0.2)
    softness = 0.04
    return -softness * np.log(np.exp(-np.array(parts) / softness).sum(0))


def sculpture_field(resolution: int, **options: Any) -> Field:
    """The sculpture as a Field: fitted if the options name a basis, and otherwise sampled."""
    if "basis" not in options:
        return Field.from_function(sculpture, (-1, 1), (resolution,) * 3, **options)
    fine = sculpture_field(min(3 * resolution, 160), order=0)
    return Field.fit(fine.values, resolution, spacing=fine.spacing, origin=-1, **options)


@dataclass(frozen=True)
class Foliage:
    color: NDArray[np.float32]
    """What the leaves and the clear sky add, 0 to 1."""
    depth: NDArray[np.float32]
    """The distance from the camera, which is infinite in the sky."""


def foliage(shape: tuple[int, int]) -> Foliage:
    """Branches against the sky, with hard edges like a G-buffer's."""
    height, width = shape
    random = np.random.default_rng(3)
    tint = Image.new("RGB", (width, height))
    depth = Image.new("F", (width, height), np.inf)
    paint, paint_depth = ImageDraw.Draw(tint), ImageDraw.Draw(depth)

    def pixels(points: NDArray[Any]) -> list[tuple[float, float]]:
        return [(z.real * width, z.imag * height) for z in points]

    along = np.linspace(0, 1, 24)
    outline = np.concatenate([along, along[::-1]]) + 0.19j * np.concatenate(
        [np.sin(np.pi * along**0.8), -np.sin(np.pi * along[::-1] ** 0.8)]
    )
    aspect = width / height
    branches = (
        (1.02 + 0.1j, 2.9, 0.5, 5.0),
        (-0.02 + 1.0j, -0.7, 0.5, 4.0),
        (1.02 + 0.95j, 3.8, -0.7, 3.0),
        (-0.02 + 0.05j, 0.45, -0.4, 2.0),
    )
    for root, heading, bend, distance in branches:

        def stretched(z: NDArray[Any], root: complex = root) -> NDArray[Any]:
            return root + z.real / aspect + 1j * z.imag

        headings = heading + bend * along
        stem = np.cumsum(np.exp(1j * headings)) * 0.03
        stem -= stem[0]
        for draw, ink in ((paint, (52, 40, 30)), (paint_depth, distance)):
            draw.line(pixels(stretched(stem)), ink, max(1, height // 160))
        for n in range(2, 24, 2):
            side = 0 if n == 22 else (-1) ** (n // 2)
            rotation = np.exp(1j * (headings[n] + side * random.uniform(0.6, 1.0)))
            leaf = stretched(stem[n] + outline * rotation * random.uniform(0.15, 0.22))
            green = random.uniform(0.6, 1.2)
            paint.polygon(pixels(leaf), (int(38 * green), int(84 * green), int(30 * green)))
            paint.line(pixels(leaf[[0, 21]]), (int(60 * green), int(112 * green), int(44 * green)))
            paint_depth.polygon(pixels(leaf), distance)
    return Foliage((np.asarray(tint) / 255).astype(np.float32), np.array(depth, np.float32))


def cloud_layer(depth: NDArray[np.float32], time: float = 0.0) -> NDArray[np.float32]:
    """The light that the air adds in front of `depth`: a stand-in for a costly volume march."""
    height, width = depth.shape
    y = (np.arange(height, dtype=np.float32)[:, None] + 0.5) / height
    x = (np.arange(width, dtype=np.float32) + 0.5) / height
    random = np.random.default_rng(11)
    density = np.zeros(depth.shape, np.float32)
    for wavenumber in np.geomspace(3, 60, 22):
        angle, phase = random.uniform(0, 2 * np.pi, 2)
        across = wavenumber * np.cos(angle) * (x + 0.04 * time) + phase
        down = 1.4 * wavenumber * np.sin(angle) * y + 0.2 * time
        # The sum of angles keeps the sines one-dimensional.
        density += (np.sin(across) * np.cos(down) + np.cos(across) * np.sin(down)) / wavenumber**0.6
    cover = (0.5 + 0.5 * np.tanh(1.7 * density))[..., None]
    sky = np.array([0.16, 0.36, 0.72]) + y[..., None] * np.array([0.24, 0.24, 0.16])
    light = sky + cover * (np.array([1.0, 0.98, 0.95]) - sky)
    return (light * (1 - np.exp(-depth / HAZE_DEPTH))[..., None]).astype(np.float32)
