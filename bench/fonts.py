"""Font atlases against msdfgen. Writes docs/methods/distance-textures.md.

msdfgen must be on the path: `micromamba create -p DIR -c conda-forge msdfgen` puts it in DIR/bin.
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from pages import ROOT, hardware, publish, table
from scipy import ndimage

import subtexel as st
from subtexel.demo.layout import sheet, to_picture
from subtexel.distance_textures.atlas import ASCII, FONT_REACH, Cell
from subtexel.distance_textures.curves import Curves
from subtexel.distance_textures.fonts import Font
from support import checked, tool
from support.browser import install
from support.fonts import filtered_median

PAGE = "docs/methods/distance-textures.md"
SIZE, ZOOM = 32, 12
"""Lengths are in texels of this size, and each is tested at so many points along an axis."""
ICONS = "\uf002\uf007\uf023\uf030\uf06e\uf07a\uf084\uf0eb\uf130\uf13d\uf1f8\uf2f1"
FONTS = {
    "Sans": ("@fontsource/open-sans@5.3.0", "*-latin-400-normal.woff2", ASCII[1:]),
    "Serif": ("@fontsource/lora@5.3.0", "*-latin-400-normal.woff2", ASCII[1:]),
    "Script": ("@fontsource/great-vibes@5.3.0", "*-latin-400-normal.woff2", ASCII[1:]),
    "CJK": (
        "@fontsource/noto-serif-jp@5.3.0",
        "*-japanese-400-normal.woff2",
        "愛雨駅横屋温化荷界階寒感漢館岸起",
    ),
    "Icons": ("@fortawesome/fontawesome-free@5.15.4", "fa-solid-900.ttf", ICONS),
}
Method = tuple[int, str, Callable[[Cell], np.ndarray]]
"""The size, the filter, and what makes a cell's texels."""


def msdfgen(cell: Cell) -> np.ndarray:
    """It gets the same curves, without overlaps, in the same cell. The rest are its defaults."""
    loops, (rows, columns) = [], cell.shape
    for loop in cell.contours:
        words = []
        for curve in (curve[::-1] for curve in reversed(loop)):
            start, *controls, _ = (f"{x + 0.5:.6f},{rows - y - 0.5:.6f}" for y, x in curve)
            words += [start, *[f"({'; '.join(controls)})"] * bool(controls)]
        loops.append(f"{{ {'; '.join(words)}; # }}")
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.bin")
        options = "-dimensions", columns, rows, "-pxrange", 2 * FONT_REACH, "-format", "bin"
        checked(tool("msdfgen"), "msdf", "-defineshape", " ".join(loops), *options, "-o", out)
        return np.fromfile(out, np.uint8).reshape(rows, columns, 3)[::-1]


def fitted(size: int, channels: int, filter: str = "bilinear") -> Method:
    return size, filter, partial(Cell.fit, channels=channels, filter=filter, reach=FONT_REACH)


METHODS: dict[str, Method] = {
    "msdfgen": (32, "bilinear", msdfgen),
    "**fitted MSDF**": fitted(32, 3),
    "one channel, `biquadratic`, size 64: equal GPU bytes": fitted(64, 1, "biquadratic"),
    "one channel: a quarter of the bytes": fitted(32, 1),
    "msdfgen, size 64: four times the bytes": (64, "bilinear", msdfgen),
}


def pieces(inside: np.ndarray) -> list[int]:
    """The counts of parts of ink and paper. The tip of a wedge may leave a single stray point."""
    labels = (ndimage.label(part, np.ones((3, 3)))[0] for part in (inside, ~inside))
    return [int(np.sum(np.bincount(each.ravel())[1:] > 1)) for each in labels]


def coverage(found: np.ndarray) -> np.ndarray:
    return np.clip(0.5 + found / np.maximum(np.hypot(*np.gradient(found)), 1e-6), 0, 1)


def reader(font: Font, character: str, method: Method) -> tuple[Callable[..., np.ndarray], float]:
    """The distance that a method's texture gives at points in the usual cell; and its seconds."""
    size, filter, make = method
    usual, cell = (
        Cell.around(font.contours(character), n / font.units_per_em, FONT_REACH)
        for n in (SIZE, size)
    )
    start = time.perf_counter()
    texels = np.atleast_3d((make(cell) / 127.5 - 1) * FONT_REACH * SIZE / size)
    seconds = time.perf_counter() - start

    def read(points: np.ndarray) -> np.ndarray:
        own = (points + 0.5 + usual.corner) * size / SIZE - cell.corner - 0.5
        return filtered_median(texels, own, filter)

    return read, seconds


def measured(font: Font, character: str) -> tuple[np.ndarray, list[np.ndarray]]:
    """A row of figures for each method, and its picture."""
    cell = Cell.around(font.contours(character), SIZE / font.units_per_em, FONT_REACH)
    curves = Curves(cell.contours, cell.shape)
    points = np.moveaxis(np.indices(np.multiply(cell.shape, ZOOM)) + 0.5, 0, -1) / ZOOM - 0.5
    true, pseudo, _ = (a.reshape(points.shape[:2]) for a in curves.measure(points.reshape(-1, 2)))
    mask = np.clip(0.5 + ZOOM * true, 0, 1)
    to_corner = np.linalg.norm(curves.middles[:, None] - curves.corners, axis=2).min(1, initial=9)
    straight = curves.middles[curves.is_straight & (to_corner > 1.5)]
    # An outline is measured where it is not turning a corner, since a mitre and an arc both serve.
    outline = (np.abs(true + 1) < 0.05) & (np.abs(true - pseudo) < 0.01)
    rows, pictures = [], []
    for method in METHODS.values():
        read, seconds = reader(font, character, method)
        found = read(points.reshape(-1, 2)).reshape(true.shape)
        errors = read(straight), (found - true)[outline], read(curves.corners)
        squares = [np.mean(e**2) if len(e) else np.nan for e in errors]
        if method[0] != SIZE:  # its reach ends at one texel of the usual size
            squares[1] = np.nan
        wrong = 100 * np.abs(coverage(found) - mask).sum() / mask.sum()
        rows.append((wrong, pieces(found > 0) != pieces(true > 0), *squares, seconds))
        pictures.append(coverage(found))
    return np.array(rows), pictures


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = {
            name: next(install(Path(folder), package).resolve().rglob(pattern))
            for name, (package, pattern, _) in FONTS.items()
        }
    fonts = {name: Font(file) for name, file in files.items()}
    found = {
        name: np.array([measured(fonts[name], c)[0] for c in FONTS[name][2]]) for name in FONTS
    }
    rows = [
        (name, *(f"{own[:, k, 0].mean():.2f} ({own[:, k, 1].sum():.0f})" for own in found.values()))
        for k, name in enumerate(METHODS)
    ]
    header = [f"{name}, {len(own)}" for name, own in found.items()]
    publish(PAGE, "font-area", table(("Wrong area, % (flawed glyphs)", *header), rows))

    latin = np.concatenate([found["Sans"], found["Serif"]])
    rows = [
        (
            name,
            *(
                "" if np.isnan(e).all() else f"{np.sqrt(np.nanmean(e)):.3f}"
                for e in latin[:, k, 2:5].T
            ),
            f"{1000 * latin[:, k, 5].mean():.0f}",
        )
        for k, name in enumerate(METHODS)
    ]
    header = ["", "Straight edges", "An outline 1 texel out", "Corners", "ms a glyph"]
    start = time.perf_counter()
    st.font_atlas(files["Serif"])
    whole = f"The whole serif atlas takes {time.perf_counter() - start:.0f} s"
    version = checked(tool("msdfgen"), "-version").split()[1]
    note = f"{whole}, on {hardware().rpartition('; ')[2]}. msdfgen is {version}."
    publish(PAGE, "font-faults", f"{table(header, rows)}\n\n{note}")

    shown = [
        measured(fonts[name], c)[1] for name, c in (("Serif", "R"), ("Script", "G"), ("CJK", "駅"))
    ]
    panels = []
    for k, name in enumerate(("msdfgen", "fitted MSDF")):
        tallest = max(len(own[k]) for own in shown)
        line = np.hstack([np.pad(own[k], ((tallest - len(own[k]), 0), (0, 0))) for own in shown])
        small = st.resize(np.float32(line), [2 * n // 3 for n in line.shape], "area")
        panels.append((name, "32 texels an em", to_picture(np.dstack([small] * 3))))
    st.write(ROOT / "docs/images/fonts.png", sheet("The same shader and bytes", panels, 1))


if __name__ == "__main__":
    main()
