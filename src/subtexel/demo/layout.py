"""Laying labelled pictures out on a sheet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Picture = NDArray[np.uint8]
Panel = tuple[str, str, Picture]
"""A name, a note, and the picture."""

PAPER, INK, FAINT, ACCENT = (22, 24, 29), (236, 238, 242), (150, 156, 168), (255, 196, 84)
_GAP, _TITLE, _LABEL = 14, 52, 46


def sheet(title: str, panels: Sequence[Panel], columns: int) -> Picture:
    height, width = panels[0][2].shape[:2]
    rows = -(-len(panels) // columns)
    size = (_GAP + columns * (width + _GAP), _TITLE + rows * (height + _LABEL + _GAP // 2))
    page = Image.new("RGB", size, PAPER)
    draw = ImageDraw.Draw(page)
    draw.text((_GAP, 15), title, INK, ImageFont.load_default(20))
    for index, (name, note, picture) in enumerate(panels):
        x = _GAP + index % columns * (width + _GAP)
        y = _TITLE + index // columns * (height + _LABEL + _GAP // 2)
        page.paste(Image.fromarray(picture), (x, y))
        draw.text((x, y + height + 5), name, INK, ImageFont.load_default(16))
        draw.text((x, y + height + 25), note, FAINT, ImageFont.load_default(13))
    return np.asarray(page)


def cross_section(
    curve: NDArray[np.floating], samples: NDArray[np.floating], height: int
) -> Picture:
    """Plots a curve of values from 0 to 1, one for each pixel, with the samples it came from."""
    fine = 4  # Pillow draws lines with hard edges, so draw large and reduce
    width = len(curve) * fine
    plot = Image.new("RGB", (width, height * fine), (34, 37, 45))
    draw = ImageDraw.Draw(plot)

    def places(values: NDArray[np.floating]) -> list[tuple[float, float]]:
        return [
            ((n + 0.5) * width / len(values), (0.94 - 0.88 * float(value)) * height * fine)
            for n, value in enumerate(values)
        ]

    draw.line(places(curve), ACCENT, 2 * fine, "curve")
    for centre in places(samples):
        draw.circle(centre, 3 * fine, INK)
    return np.asarray(plot.reduce(fine))


def to_picture(light: NDArray[np.floating]) -> Picture:
    return np.rint(np.clip(light, 0, 1) * 255).astype(np.uint8)
