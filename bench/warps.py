"""The quality and speed of warps and antiringing. Writes two pages in docs/methods."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import cv2
import numpy as np
from pages import ROOT, best_in_bold, publish, table, transposed
from peers import medians
from scipy import ndimage

import subtexel as st
from subtexel.demo import scenes
from subtexel.demo.floor import Floor, Walker
from subtexel.demo.layout import sheet, to_picture
from subtexel.gpu.device import run
from subtexel.gpu.session import Session
from subtexel.reference import warps
from subtexel.reference.kernels import KERNELS
from subtexel.warps.matrices import turning
from support import real_file
from support.effects import decibels

SHAPE = (160, 240)


TRUTHS = {
    "box": lambda x: 1.0 * (np.abs(x) < 0.5),
    "Gaussian": lambda x: np.exp(-2 * x**2) * (np.abs(x) < 2),
    "Catmull-Rom": KERNELS["catmull-rom"],
}


def opencv(image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int], kind: int) -> np.ndarray:
    swapped, flags = matrix[[1, 0, 2]][:, [1, 0, 2]], kind | cv2.WARP_INVERSE_MAP
    if not matrix[2, :2].any():
        return cv2.warpAffine(image, swapped[:2], shape[::-1], None, flags, cv2.BORDER_WRAP)
    # The cubic of warpPerspective stops wrapping a few tiles out, so the points are wrapped for it.
    points = warps.projected(matrix, np.moveaxis(np.indices(shape), 0, -1)) % image.shape
    return cv2.remap(image, points[..., ::-1].astype(np.float32), None, kind, None, cv2.BORDER_WRAP)


def turned(scale: float, source: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    turn = scale * turning(30, source)[0][:, :2]
    offset = (np.subtract(source, 1) - turn @ np.subtract(shape, 1)) / 2
    return np.vstack([np.column_stack([turn, offset]), [0, 0, 1]])


VIEWS = {
    "floor": Walker(height=110, tilt=28).matrix(SHAPE[::-1]),
    "turned": turned(3, (512, 512), SHAPE),
}


def supersampled(image: np.ndarray, matrix: np.ndarray, shape: tuple, kind: int) -> np.ndarray:
    """OpenCV's way to antialias: warp to four times the size, and average."""
    finer = matrix @ [[0.25, 0, -0.375], [0, 0.25, -0.375], [0, 0, 1]]
    large = opencv(image, finer, (4 * shape[0], 4 * shape[1]), kind)
    return cv2.resize(large, shape[::-1], interpolation=cv2.INTER_AREA)


def warped(grey: np.ndarray, matrix: np.ndarray) -> dict[str, np.ndarray]:
    """By each method."""
    image, floor = grey.astype(np.float32) / 255, Floor(np.dstack([grey] * 3))

    def drawn(method: str, gl: Session) -> np.ndarray:
        target = gl.scratch(SHAPE, 4)
        floor.draw(gl, matrix, method, st.FILTERS["catmull-rom"], target)
        return target.read()[..., 0]

    return {
        "OpenCV": opencv(image, matrix, SHAPE, cv2.INTER_LINEAR),
        "OpenCV at 4×, averaged": supersampled(image, matrix, SHAPE, cv2.INTER_CUBIC),
        "trilinear": run(None, partial(drawn, "trilinear")),
        "16× anisotropic": run(None, partial(drawn, "anisotropic")),
        '`mip="footprint"`': run(None, partial(drawn, "footprint")),
        "`warp`": st.warp(image, matrix, SHAPE, edge="wrap"),
        "`warp`, `bilinear`": st.warp(image, matrix, SHAPE, "bilinear", edge="wrap"),
    }


def truths(grey: np.ndarray, matrix: np.ndarray) -> dict[str, np.ndarray]:
    """The scene taken 16 x 16 times for each pixel, and filtered down with each kernel."""
    fine = [np.arange(1 / 32 - 2, n + 1, 1 / 16) for n in SHAPE]
    places = warps.projected(matrix, np.stack(np.meshgrid(*fine, indexing="ij"), -1))
    scene = ndimage.map_coordinates(grey / 255, np.moveaxis(places, -1, 0), mode="grid-wrap")
    found = {}
    for name, kernel in TRUTHS.items():
        down, across = (kernel(np.arange(n)[:, None] - x) for n, x in zip(SHAPE, fine, strict=True))
        found[name] = down @ scene @ across.T / (down[0].sum() * across[0].sum())
    return found


def quality() -> str:
    photograph = st.read(real_file("images/astronaut.png")).data[..., 1]
    checks = ((np.indices((512, 512)) // 16).sum(0) % 2 * 255).astype(np.uint8)
    scenes = {
        "Photograph, floor": (photograph, VIEWS["floor"]),
        "Checks, floor": (checks, VIEWS["floor"]),
        "Photograph, turned": (photograph, VIEWS["turned"]),
    }
    rows = []
    for name, scene in scenes.items():
        found = warped(*scene)
        scores = [
            best_in_bold([decibels(x, truth) for x in found.values()])
            for truth in truths(*scene).values()
        ]
        rows.append((name, *map(", ".join, zip(*scores, strict=True))))
    return transposed([f"PSNR, dB: {', '.join(TRUTHS)}", *found], rows)


def gratings() -> str:
    """What is left of sine waves that the pixels can show, and of those that they cannot."""
    pixels, rows = np.moveaxis(np.indices(SHAPE), 0, -1), []
    for view, matrix in VIEWS.items():
        random, sums = np.random.default_rng(0), defaultdict(lambda: np.zeros((2, 2)))
        for _ in range(200):
            angle, rate = random.uniform(0, np.pi), 2 ** random.uniform(3, 7.5)
            cycles = np.rint(rate * np.array([np.cos(angle), np.sin(angle)])) / 512
            wave = np.cos(2 * np.pi * np.tensordot(cycles, np.indices((512, 512)), 1))
            phase = warps.projected(matrix, pixels) @ cycles
            on_screen = np.abs(np.gradient(phase)).max(0)  # in cycles a pixel
            bands = ((on_screen > 0.15) & (on_screen < 0.35), on_screen > 0.65)
            grey = np.rint(127.5 + 127.5 * wave).astype(np.uint8)
            for method, found in warped(grey, matrix).items():
                squares = (2 * found - 1) ** 2
                sums[method] += [(squares[band].sum(), band.sum() / 2) for band in bands]
        detail, aliasing = np.transpose([np.sqrt(s[:, 0] / s[:, 1]) for s in sums.values()])
        rows.append((f"{view}: detail kept", *(f"{100 * x:.0f}" for x in detail)))
        rows.append(("aliasing", *(f"{100 * x:.1f}" for x in aliasing)))
    return transposed(["Contrast, %", *sums], rows)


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
            partial(supersampled, image, matrix, shape, cv2.INTER_CUBIC),
        ]
        job = f"{side}², shrunk {scale}×" if scale > 1 else f"{side}², not shrunk"
        rows.append((job, *(f"{time:.3g}" for time in medians(calls, 5))))
    header = ["Result, and ms", "`warp`", "with `prefilter`", "scipy", "OpenCV", "OpenCV at 4×"]
    return table(header, rows)


def antiringing() -> str:
    changes = []
    for file in ("astronaut.png", "coffee.png", "rocket.jpg"):
        rows = st.compare(real_file(f"images/{file}"), factor=2).rows
        psnr = {row["name"]: row["psnr"] for row in rows}
        changes += [
            abs(psnr[f"{name}, antiring"] - psnr[name]) for name in ("catmull-rom", "lanczos")
        ]
    most = f"{max(changes):.2f} dB"
    return f"On three photographs, halved and enlarged, it changes the PSNR by at most {most}."


def sun() -> np.ndarray:
    panels = []
    for name in ("catmull-rom", "lanczos"):
        for note in ("", "antiring=True"):
            light = np.maximum(st.resize(scenes.sunset(), (192, 240), name, antiring=bool(note)), 0)
            panels.append((name, note, to_picture((light / (light + 3)) ** 0.6)))
    return sheet("A sun in linear light, enlarged 6 times", panels, 4)


if __name__ == "__main__":
    st.write(ROOT / "docs/images/antiring.png", sun())
    publish("docs/methods/filters.md", "antiring", antiringing())
    publish("docs/methods/warping.md", "quality", quality())
    publish("docs/methods/warping.md", "gratings", gratings())
    publish("docs/methods/warping.md", "speed", speed())
