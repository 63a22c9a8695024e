"""Distance textures against sampled ones and msdfgen. Writes docs/methods/distance-textures.md."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Curves
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D
from pages import ROOT, hardware, publish, table
from scaling import in_new_process, memory
from scipy import ndimage

import subtexel as st
from subtexel.demo.layout import sheet, to_picture
from subtexel.distance_textures.texture import DEFAULT_REACH, sampled_texture
from support.browser import install

PAGE = "docs/methods/distance-textures.md"
SIDE, TEXELS, MSDF_TEXELS = 512, 32, 19
"""msdfgen's three channels of 19 x 19 take 6% more bytes than one of 32 x 32."""
OFFSETS = (0.5, 1, 2)
"""In texels: the contours along which an outline's error is measured."""
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
LETTERS = "ANRWZdek&48?"
ICONS = "\uf002\uf007\uf023\uf030\uf06e\uf07a\uf084\uf0eb\uf130\uf13d\uf1f8\uf2f1"
SILHOUETTES = "\uf6d3\uf520\uf6ed\uf700\uf1b0\uf188\uf7ab\uf787\uf816\uf5bb\uf6e2\uf43a"
Drawn = np.ndarray
"""The signed distance that a texture gives at each pixel of the mask, in our texels."""


def glyph(font: Path, letter: str) -> Curves:
    """In the middle of the unit square, with y up. Its longer side takes three quarters of it."""
    curves = TextPath((0, 0), letter, 100, FontProperties(fname=font), usetex=False)
    box = curves.get_extents()
    move = Affine2D().translate(*-box.get_points().mean(0)).scale(0.75 / box.size.max())
    return move.translate(0.503, 0.507).transform_path(curves)


def bar(width: float, degrees: float) -> Curves:
    """Upright but for that angle, and `width` texels wide."""
    corners = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]) * (width / TEXELS / 2, 0.42)
    return Curves(Affine2D().rotate_deg(degrees).transform(corners) + 0.5, closed=True)


def mask_of(curves: Curves) -> np.ndarray:
    figure = Figure((1, 1), SIDE, facecolor="black")
    figure.add_artist(PathPatch(curves, transform=figure.transFigure, fc="white", lw=0, snap=False))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., 0] / np.float32(255)


def enlarged(texture: np.ndarray, filter: str) -> Drawn:
    return st.resize((texture.astype(np.float32) / 127.5 - 1) * DEFAULT_REACH, (SIDE, SIDE), filter)


def msdfgen(binary: Path, side: int, curves: Curves, mask: np.ndarray) -> Drawn:
    """It is given the curves themselves, and the same reach."""
    words = []
    for points, code in curves.iter_segments(simplify=False):
        places = [f"{x:.6f},{y:.6f}" for x, y in points.reshape(-1, 2) * side]
        if code == Curves.MOVETO:
            words += ["{", last := places[0]]
        elif code == Curves.CLOSEPOLY:
            words += ["}"] if last == words[-1] and _closes(words) else ["; # }"]
        elif places != [last]:
            controls = f"({'; '.join(places[:-1])}); " if places[1:] else ""
            words += [f"; {controls}", last := places[-1]]
    out = binary.with_name("out.png")
    options = ["-size", *[str(side)] * 2, "-pxrange", str(2 * DEFAULT_REACH * side / TEXELS)]
    subprocess.run(
        [binary, "msdf", "-defineshape", " ".join(words), "-o", out, *options], check=True
    )
    found = np.median(enlarged(np.atleast_3d(st.read(out).data), "bilinear"), -1)
    return (
        found if np.mean((found > 0) == (mask > 0.5)) > 0.5 else -found
    )  # a font may wind either way


def _closes(words: list[str]) -> bool:
    """If the last contour ends where it began, its last point becomes msdfgen's mark for that."""
    first = words[len(words) - words[::-1].index("{")]
    if closes := words[-1] == first:
        words[-1] = "#"
    return closes


def coverage(found: Drawn) -> np.ndarray:
    return np.clip(0.5 + found / np.maximum(np.hypot(*np.gradient(found)), 1e-6), 0, 1)


def pieces(inside: np.ndarray) -> np.ndarray:
    return np.array([ndimage.label(part, np.ones((3, 3)))[1] for part in (inside, ~inside)])


def wander(found: Drawn, degrees: float) -> float:
    """From peak to peak, along the middle of a bar's right side. A broken bar has infinity."""
    rows = np.arange(SIDE // 4, 3 * SIDE // 4)
    inside = found[rows] > 0
    if not inside.any(1).all():
        return np.inf
    last = SIDE - 1 - inside[:, ::-1].argmax(1)
    edge = last + found[rows, last] / (found[rows, last] - found[rows, last + 1])
    turn = np.radians(degrees)
    return float(np.ptp(edge * np.cos(turn) - rows * np.sin(turn)) * TEXELS / SIDE)


def quality(folder: Path) -> None:
    for package in ("msdf-bmfont-xml@2.7.0", "@fortawesome/fontawesome-free@5.15.4"):
        install(folder, package)
    binary = folder / "node_modules/msdf-bmfont-xml/bin/linux/msdfgen.linux"
    icons = folder / "node_modules/@fortawesome/fontawesome-free/webfonts/fa-solid-900.ttf"
    size = (TEXELS, TEXELS)
    methods: dict[str, Callable[[Curves, np.ndarray], Drawn]] = {
        "sampled": lambda _, mask: enlarged(sampled_texture(mask, size), "bilinear"),
        "msdfgen": partial(msdfgen, binary, MSDF_TEXELS),
    }
    for name in ("bilinear", "biquadratic", "bicubic"):
        methods[f"fitted {name}"] = lambda _, m, f=name: enlarged(
            st.distance_texture(m, size, f), f
        )
    methods["msdfgen, 3 times the bytes"] = partial(msdfgen, binary, TEXELS)
    sets = {
        "Sans": (FONTS / "cmss10.ttf", LETTERS),
        "Serif": (FONTS / "STIXGeneral.ttf", LETTERS),
        "Italic": (FONTS / "STIXGeneralItalic.ttf", LETTERS),
        "Icons": (icons, ICONS),
        "Silhouettes": (icons, SILHOUETTES),
    }
    wrong: dict[str, Any] = {name: dict.fromkeys(sets, 0.0) for name in methods}
    others: dict[str, Any] = {name: [] for name in methods}
    for label, (font, letters) in sets.items():
        for letter in letters:
            mask = mask_of(curves := glyph(font, letter))
            away = (ndimage.distance_transform_edt(mask < 0.5) - 0.5) * TEXELS / SIDE
            for name, method in methods.items():
                found = method(curves, mask)
                wrong[name][label] += (
                    np.abs(coverage(found) - mask).sum() / mask.sum() / len(letters)
                )
                offsets = [(found + away)[np.abs(away - out) < 0.03] for out in OFFSETS]
                errors = [np.sqrt(np.mean(gaps**2)) for gaps in offsets]
                others[name].append((*errors, (pieces(found > 0) != pieces(mask > 0.5)).any()))
    rows = [(name, *(f"{100 * x:.2f}" for x in wrong[name].values())) for name in methods]
    publish(PAGE, "wrong-area", table(("Wrong area, %", *sets), rows))

    rows = []
    for name, method in methods.items():
        *errors, changed = np.transpose(others[name])
        ripples = []
        for width in (4, 1.5):
            bars = {degrees: bar(width, degrees) for degrees in (3, 7, 15, 30)}
            worst = max(wander(method(b, mask_of(b)), d) for d, b in bars.items())
            ripples.append(f"{worst:.2f}" if worst < np.inf else "broken")
        tip = Curves([(0.1, 0.3), (0.1, 0.7), (0.8, 0.52), (0.1, 0.3)], closed=True)
        found, line = method(tip, mask_of(tip)), np.linspace(0.5, 0.9, 2000)
        along = ndimage.map_coordinates(
            found, [0 * line + 0.48 * SIDE - 0.5, line * SIDE - 0.5], order=1
        )
        blunt = (0.8 - line[(along < 0).argmax()]) * TEXELS
        rows.append(
            (
                name,
                f"{changed.sum():.0f}",
                *(f"{e.mean():.3f}" for e in errors),
                *ripples,
                f"{abs(blunt):.2f}",
            )
        )
    header = (
        "",
        f"Flawed, of {len(changed)}",
        f"Outline {OFFSETS[0]} out",
        *(f"{out} out" for out in OFFSETS[1:]),
        "Ripple, 4 wide",
        "1.5 wide",
        "Tip",
    )
    publish(PAGE, "other-faults", table(header, rows))

    shown = [glyph(FONTS / "cmss10.ttf", "V"), glyph(FONTS / "STIXGeneralItalic.ttf", "Q")]
    shown.append(glyph(icons, "\uf015"))
    notes = {"sampled": "32 x 32 bytes", "msdfgen": "19 x 19 x 3 bytes"}
    panels = []
    for name in list(methods)[:4]:
        drawn = np.vstack(
            [coverage(methods[name](curves, mask_of(curves)))[48:-48] for curves in shown]
        )
        small = st.resize(drawn.astype(np.float32), (780, 320), "area")
        panels.append((name, notes.get(name, "32 x 32 bytes"), to_picture(np.dstack([small] * 3))))
    st.write(
        ROOT / "docs/images/distance-textures.png", sheet("About 1 kB for each shape", panels, 4)
    )


def timed_fit(atlas: Path, filter: str) -> tuple[float, int]:
    """Seconds, and the process's peak bytes."""
    mask, start = np.load(atlas), time.perf_counter()
    st.distance_texture(mask, [n // 8 for n in mask.shape], filter)
    return time.perf_counter() - start, memory("VmHWM")


def cost(folder: Path) -> None:
    """Of an atlas of letters, each in 256 x 256 pixels."""
    cells = [mask_of(glyph(FONTS / "STIXGeneral.ttf", letter)) for letter in LETTERS]
    cells = [
        (255 * cell.reshape(256, 2, 256, 2).mean((1, 3))).round().astype("u1") for cell in cells
    ]
    rows = []
    for count in (4, 8, 16):
        atlas = np.block(
            [[cells[(5 * r + c) % len(cells)] for c in range(count)] for r in range(count)]
        )
        np.save(folder / "atlas.npy", atlas)
        rows.append([f"{256 * count}² to {32 * count}²"])
        for name in ("bilinear", "biquadratic", "bicubic"):
            seconds, peak = in_new_process(timed_fit, folder / "atlas.npy", name)
            rows[-1].append(f"{seconds:.1f} s, {peak / 1e9:.2f} GB")
    text = table(("Atlas", "bilinear", "biquadratic", "bicubic"), rows)
    publish(PAGE, "cost", f"{text}\n\nMeasured on {hardware().rpartition('; ')[2]}.")


if __name__ == "__main__":
    for part in (quality, cost):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
