"""What colour coding, holes and uploaded grids cost. Writes docs/methods/performance.md."""

from __future__ import annotations

import os
import subprocess
import sys

import numpy as np
from pages import publish, table
from peers import Call, medians
from PIL import Image
from scipy import ndimage

import subtexel as st
from subtexel.demo import scenes

UHD = (2160, 3840)


def colour_calls() -> tuple[np.ndarray, Call, Call]:
    photo = st.resize(scenes.photograph(), (540, 960))
    image = np.dstack([photo, photo[::-1, :, 1]])
    return (
        image,
        lambda: st.resize(image, UHD, alpha=True, linear=True),
        lambda: st.resize(image, UHD),
    )


def without_drawing() -> list[float]:
    """With GALLIUM_NOOP, Mesa takes every call and draws nothing, which leaves our CPU time."""
    command, environment = [sys.executable, __file__, "colour"], os.environ | {"GALLIUM_NOOP": "1"}
    return [float(word) for word in subprocess.check_output(command, env=environment).split()]


def pairs() -> list[tuple[str, Call, str, Call, int]]:
    """Each job, what it is set beside, and how many turns they take."""
    image, coded, plain = colour_calls()
    random = np.random.default_rng(0)
    clean, large = random.random((512, 512), np.float32), random.random((4096, 4096), np.float32)
    one_hole, scattered = clean.copy(), np.where(random.random(clean.shape) < 0.05, np.nan, clean)
    one_hole[200, 300] = np.nan
    grid, points = st.upload(large), 4095 * random.random((1000, 2))

    def enlarged(array: np.ndarray, name: str = "catmull-rom", prefilter: bool = False) -> Call:
        return lambda: st.resize(array, (2048, 2048), name, prefilter=prefilter)

    def sampled(name: str, order: int) -> tuple[str, Call, str, Call, int]:
        options = {"order": order, "prefilter": False, "mode": "nearest"}
        return (
            f"`sample`, `{name}`, 1,000 points on a 4096² `Grid`",
            lambda: st.sample(grid, points, name),
            "scipy `map_coordinates`",
            lambda: ndimage.map_coordinates(large, points.T, **options),
            1001,
        )

    return [
        ("RGBA uint8, 960×540 to 4K, `alpha` and `linear`", coded, "neither", plain, 15),
        (
            "the same with `alpha` alone",
            lambda: st.resize(image, UHD, alpha=True),
            "Pillow BICUBIC",
            lambda: np.asarray(Image.fromarray(image).resize(UHD[::-1], Image.BICUBIC)),
            15,
        ),
        ("float32, 512² to 2048², one hole", enlarged(one_hole), "no hole", enlarged(clean), 31),
        ("the same with 5% missing", enlarged(scattered), "no hole", enlarged(clean), 31),
        (
            "the same with no hole, `bicubic` and `prefilter`",
            enlarged(clean, "bicubic", True),
            "no prefilter",
            enlarged(clean, "bicubic"),
            31,
        ),
        sampled("bilinear", 1),
        sampled("bicubic", 3),
    ]


def main() -> None:
    timed = [(job, other, *medians([ours, theirs], n)) for job, ours, other, theirs, n in pairs()]
    coded, plain = without_drawing()
    timed.insert(1, ("the same, the CPU's part alone", "neither", coded, plain))
    rows = [(job, other, f"{a / b:.2f}×") for job, other, a, b in timed]
    header = ("Job", "Beside", "Our time over that")
    publish("docs/methods/performance.md", "features", table(header, rows))


if __name__ == "__main__":
    if sys.argv[1:] == ["colour"]:
        print(*medians(list(colour_calls()[1:]), 31))
    else:
        main()
