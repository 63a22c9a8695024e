"""The quality and speed of warps and antiringing. Writes docs/warping.md and docs/filters.md."""

from __future__ import annotations

from functools import partial

import cv2
import numpy as np
from pages import ROOT, publish, table
from peers import medians
from scipy import ndimage

import subtexel as st
from subtexel.demo import scenes
from subtexel.demo.floor import Floor, Walker
from subtexel.demo.layout import sheet, to_picture
from subtexel.gpu.device import run
from subtexel.gpu.session import Session
from subtexel.reference import warps
from subtexel.warps.matrices import turning
from support import real_file

SHAPE = (160, 240)


def opencv(image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int], kind: int) -> np.ndarray:
    swapped, flags = matrix[[1, 0, 2]][:, [1, 0, 2]], kind | cv2.WARP_INVERSE_MAP
    if not matrix[2, :2].any():
        return cv2.warpAffine(image, swapped[:2], shape[::-1], None, flags, cv2.BORDER_WRAP)
    return cv2.warpPerspective(image, swapped, shape[::-1], None, flags, cv2.BORDER_WRAP)


def turned(scale: float, source: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    turn = scale * turning(30, source)[0][:, :2]
    offset = (np.subtract(source, 1) - turn @ np.subtract(shape, 1)) / 2
    return np.vstack([np.column_stack([turn, offset]), [0, 0, 1]])


def scores(grey: np.ndarray, matrix: np.ndarray) -> list[str]:
    image = grey.astype(np.float32) / 255

    def picture(pixels: np.ndarray) -> np.ndarray:
        at = np.moveaxis(warps.projected(matrix, pixels), -1, 0)
        return ndimage.map_coordinates(image, at, mode="grid-wrap")

    def drawn(method: str, gl: Session) -> np.ndarray:
        target = gl.scratch(SHAPE, 4)
        Floor(np.dstack([grey] * 3)).draw(gl, matrix, method, st.FILTERS["catmull-rom"], target)
        return target.read()[..., 0]

    def decibels(found: np.ndarray) -> float:
        return -10 * np.log10(np.mean((found - truth) ** 2))

    truth = warps.supersampled(picture, SHAPE, "catmull-rom", 16)
    kinds = (cv2.INTER_LINEAR, cv2.INTER_CUBIC)
    found = [max(decibels(opencv(image, matrix, SHAPE, kind)) for kind in kinds)]
    found += [
        decibels(run(None, partial(drawn, m))) for m in ("trilinear", "anisotropic", "footprint")
    ]
    found.append(decibels(st.warp(image, matrix, SHAPE, edge="wrap")))
    return [f"{value:.1f}" for value in found]


def quality() -> str:
    photograph = st.read(real_file("images/astronaut.png")).data[..., 1]
    checks = ((np.indices((512, 512)) // 16).sum(0) % 2 * 255).astype(np.uint8)
    floor = Walker(height=110, tilt=28).matrix(SHAPE[::-1])
    scenes = {
        "A photograph on a floor": (photograph, floor),
        "Checks on a floor": (checks, floor),
        "A photograph turned 30° and shrunk 3 times": (photograph, turned(3, (512, 512), SHAPE)),
    }
    header = [
        "Scene",
        "OpenCV, linear or cubic",
        "llvmpipe's trilinear",
        "llvmpipe's 16× anisotropic",
    ]
    header += ['`mip="footprint"`', "`warp`"]
    return table(header, [(name, *scores(*scene)) for name, scene in scenes.items()])


def speed() -> str:
    image, rows = np.random.default_rng(0).random((2048, 2048), np.float32), []
    for scale, side in ((1, 2048), (2, 512), (3.9, 512), (4, 512), (30, 512), (1000, 512)):
        matrix, shape = turned(scale, image.shape, (side, side)), (side, side)
        options = {"output_shape": shape, "order": 3, "mode": "grid-wrap"}
        calls = [
            partial(st.warp, image, matrix, shape, edge="wrap"),
            partial(st.warp, image, matrix, shape, "bicubic", edge="wrap", prefilter=True),
            partial(ndimage.affine_transform, image, matrix, **options),
            partial(opencv, image, matrix, shape, cv2.INTER_CUBIC),
        ]
        job = (
            f"{side}² pixels, shrunk {scale} times" if scale > 1 else f"{side}² pixels, not shrunk"
        )
        rows.append((job, *(f"{time:.3g}" for time in medians(calls, 5))))
    header = [
        "2048² turned 30°, in ms",
        "`warp`",
        "`bicubic` with `prefilter`, which is scipy's spline",
    ]
    return table([*header, "scipy `affine_transform`, order 3", "`cv2.warpAffine`, cubic"], rows)


def antiringing() -> str:
    names = ("bilinear", "catmull-rom", "catmull-rom, antiring", "lanczos", "lanczos, antiring")
    rows = []
    for file in ("astronaut.png", "coffee.png", "rocket.jpg"):
        found = {
            r["name"]: r["psnr"] for r in st.compare(real_file(f"images/{file}"), factor=2).rows
        }
        rows.append((file.partition(".")[0], *(f"{found[name]:.2f}" for name in names)))
    return table(["PSNR, dB", *(f"`{name}`".replace(", ", "`, `") for name in names)], rows)


def sun() -> np.ndarray:
    panels = []
    for name in ("catmull-rom", "lanczos"):
        for note in ("", "antiring=True"):
            light = np.maximum(st.resize(scenes.sunset(), (192, 240), name, antiring=bool(note)), 0)
            panels.append((name, note, to_picture((light / (light + 3)) ** 0.6)))
    return sheet("A sun in linear light, enlarged 6 times", panels, 4)


if __name__ == "__main__":
    st.write(ROOT / "docs/images/antiring.png", sun())
    publish("docs/filters.md", "antiring", antiringing())
    publish("docs/warping.md", "quality", quality())
    publish("docs/warping.md", "speed", speed())
