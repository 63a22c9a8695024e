"""The demo's comparison sheets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from subtexel.demo import scenes
from subtexel.demo.floor import Floor, Walker, tiles
from subtexel.demo.layout import INK, Picture, cross_section, sheet, to_picture
from subtexel.distance_textures.drawing import DrawnTexture
from subtexel.distance_textures.texture import distance_texture, sampled_texture
from subtexel.fields.field import Field
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.depths import downsample_depth
from subtexel.filters.resize import resize
from subtexel.filters.sample import sample
from subtexel.filters.upsample import upsample
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.render.camera import Camera
from subtexel.render.colormaps import colorize
from subtexel.render.frame import render
from subtexel.warps.matrices import turning
from subtexel.warps.warp import warp

_BACKGROUND, _OUTLINE = np.array([0.13, 0.145, 0.18]), (52, 84, 140)


def _cost(kernel: Filter) -> str:
    taps = f"{kernel.taps**2} taps" if kernel.taps > 1 else "1 tap"
    if kernel.fetches is None:
        return taps
    return f"{taps}, {kernel.fetches**2} fetch{'es' if kernel.fetches > 1 else ''}"


def photograph(device: Device | None) -> Picture:
    crop = scenes.photograph()[96:128, 154:186]
    panels = [
        (f.name, _cost(f), resize(crop, (256, 256), f.name, device=device))
        for f in FILTERS.values()
    ]
    return sheet("32 x 32 pixels of a photograph, enlarged 8 times", panels, 6)


def grid(device: Device | None) -> Picture:
    cell, row = 52, 1
    rows, columns = scenes.GRID.shape
    x = (np.arange(columns * cell) + 0.5) / cell - 0.5
    line = np.stack([np.full_like(x, row), x], -1)
    panels = []
    for kernel in FILTERS.values():
        values = resize(scenes.GRID, (rows * cell, columns * cell), kernel.name, device=device)
        picture = colorize(values, 0, 1)
        picture[row * cell + cell // 2, np.arange(len(x)) % 6 < 3] = INK
        at_points = "nearest" if kernel.is_area else kernel.name
        curve = sample(scenes.GRID, line, at_points, device=device)
        plot = cross_section(curve, scenes.GRID[row], 96)
        panels.append((kernel.name, kernel.summary, np.vstack([picture, plot])))
    return sheet("A 4 x 5 grid, and its cross-section along the dashed row", panels, 6)


def pixel_art(device: Device | None) -> Picture:
    sprite, zoom, side = scenes.sprite(), 4.4, 96
    matrix = turning(11, sprite.shape[:2], (side, side))[0]
    matrix[:2, :2] /= zoom
    matrix[:2, 2] = (np.subtract(sprite.shape[:2], 1) - matrix[:2, :2].sum(1) * (side - 1)) / 2
    notes = {
        "nearest": "jagged, and it shimmers",
        "bilinear": "blurred",
        "area": "crisp and steady",
    }
    panels = []
    for name, note in notes.items():
        picture = warp(sprite, matrix, (side, side), name, edge="clamp", linear=True, device=device)
        panels.append((name, note, picture.repeat(4, 0).repeat(4, 1)))
    title = f"A sprite turned and enlarged {zoom} times, with each pixel shown 4 times larger"
    return sheet(title, panels, 3)


def floor(device: Device | None) -> Picture:
    shape, ground = (250, 620), Floor(tiles())
    matrix = Walker(height=70, tilt=20, row=610, column=215).matrix(shape[::-1])
    names = {
        "trilinear": ("hardware trilinear", "texture(): blocky near, blurred far"),
        "anisotropic": ("hardware anisotropic", "texture(), with as much of 16x as the device has"),
        "auto": ("catmull-rom, mip auto", "our filter near, and the hardware's far"),
        "footprint": ("catmull-rom, mip footprint", "our filter everywhere, as in warp"),
    }

    def draw(method: str, gl: Session) -> Picture:
        target = gl.scratch(shape, 4, np.uint8)
        ground.draw(gl, matrix, method, FILTERS["catmull-rom"], target)
        return target.read()[..., :3]

    panels = [(*label, run(device, partial(draw, method))) for method, label in names.items()]
    return sheet("A floor, magnified at the front and minified at the back", panels, 2)


def clouds(device: Device | None) -> Picture:
    shape = (288, 432)
    leaves = scenes.foliage(shape)
    low_depth = downsample_depth(leaves.depth, (shape[0] // 4, shape[1] // 4))
    low, truth = scenes.cloud_layer(low_depth), scenes.cloud_layer(leaves.depth)
    results = {"plain bilinear": resize(low, shape, "bilinear", device=device)}
    for name, refine in (("depth-aware", False), ("depth-aware, refined", True)):
        results[name] = upsample(low, low_depth, leaves.depth, refine=refine, device=device)
    panels = []
    for name, layer in results.items():
        picture = to_picture(leaves.color + layer)
        zoom = picture[36:108, 96:204].repeat(4, 0).repeat(4, 1)
        decibels = -10 * np.log10(np.mean((layer - truth) ** 2))
        note = f"{decibels:.1f} dB against clouds at full resolution"
        panels.append((name, note, np.vstack([picture, zoom])))
    title = "Quarter-resolution clouds behind full-resolution leaves, and a detail 4 times larger"
    return sheet(title, panels, 3)


def terrain(device: Device | None) -> Picture:
    heights = scenes.terrain()
    field = Field.from_samples(heights.values[150:214, 130:194], spacing=heights.spacing or 1)
    camera = Camera((3500, 3300, 7000), (2330, 950, 3500), fov=31)
    notes = {
        "linear": "1 number a sample: the cells show as creases",
        "hermite": "the height, its slopes and their twist",
    }
    panels = []
    for method, note in notes.items():
        frame = render(
            field,
            (420, 640),
            camera,
            method,
            outputs=["color"],
            exaggeration=1.6,
            sun=(-0.8, 0.5, -0.25),
            shadows=True,
            supersample=2,
            device=device,
        )
        panels.append((method, note, frame.color))
    return sheet("The same 64 x 64 elevations, traced", panels, 2)


def distance(device: Device | None) -> Picture:
    zero, adini = (scenes.sculpture_field(16, twist=twist) for twist in ("zero", "adini"))
    cases = (
        ("the shape", "order 1 at 48 x 48 x 48", scenes.sculpture_field(48), "hermite"),
        ("linear", "1 number a sample", zero, "linear"),
        ("hermite, zero twist", "4 numbers a sample", zero, "hermite"),
        ("hermite, Adini twist", "8 numbers a sample", adini, "hermite"),
    )
    camera = Camera((0.5, 1.5, 2.3), (0, -0.03, 0), fov=35)
    panels = []
    for name, note, field, method in cases:
        frame = render(
            field,
            (300, 330),
            camera,
            method,
            outputs=["color"],
            occlusion=True,
            shadows=True,
            supersample=2,
            device=device,
        )
        panels.append((name, note, frame.color))
    return sheet("A signed distance field of 16 x 16 x 16 samples, sphere traced", panels, 4)


def glyphs(device: Device | None) -> Picture:
    mask, size, shown = scenes.symbols(), (32, 64), (320, 640)
    shapes = {
        ("sampled, bilinear", "the usual texture: 1 fetch"): DrawnTexture(
            sampled_texture(mask, size), "bilinear"
        )
    }
    for name, note in (("bilinear", "the same shader"), ("biquadratic", "4 fetches")):
        shapes[f"fitted, {name}", note] = DrawnTexture(distance_texture(mask, size, name), name)
    exact = resize(mask, shown, "catmull-rom", device=device)[..., None]
    panels = [("the mask", "512 x 256 pixels", to_picture(_paint(_BACKGROUND, INK, exact)))]
    for label, shape in shapes.items():
        picture = _BACKGROUND
        for offset, color in ((1.0, _OUTLINE), (0.0, INK)):
            picture = _paint(picture, color, shape.coverage(shown, offset, device)[..., None])
        panels.append((*label, to_picture(picture)))
    return sheet("Distance textures of 64 x 32 bytes, with an outline one texel wide", panels, 2)


def _paint(under: Any, color: tuple[int, ...], coverage: Any) -> Any:
    return under + coverage * (np.divide(color, 255) - under)


SHEETS: dict[str, Callable[[Device | None], Picture]] = {
    "filters": photograph,
    "grid": grid,
    "pixel-art": pixel_art,
    "floor": floor,
    "clouds": clouds,
    "terrain": terrain,
    "distance": distance,
    "glyphs": glyphs,
}
