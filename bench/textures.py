"""What compression costs, and what rougher mip levels gain. Writes the guide to textures."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from pages import ROOT, publish, table

import subtexel as st
from subtexel.demo.layout import sheet
from support import highlights, real_file
from support.effects import decibels

PAGE = "docs/guides/textures.md"
SIDE, LEVEL = 1024, 3


def lit(normal_map: np.ndarray, roughness: float) -> list[np.ndarray]:
    """One level's highlight: plain, made rougher, and as it should be."""
    flat = np.full(normal_map.shape[:2], round(255 * roughness), np.uint8)
    normals = st.mipmaps(normal_map, normals=True)[LEVEL]
    rougher = st.mipmaps(flat, normal_map=normal_map)[LEVEL]
    shaded = [highlights.radiance(normals, own) for own in (flat[0, 0], rougher)]
    return [*shaded, highlights.supersampled(normal_map, flat, LEVEL)]


def roughness() -> None:
    photo = st.read(real_file("images/astronaut.png")).data.mean(-1)
    maps = {
        "gentle bumps": highlights.bumps(SIDE, 1, 0.1),
        "steep bumps": highlights.bumps(SIDE, 1, 0.4),
        "a photograph as heights": highlights.normal_map_of(photo, 0.3),
    }
    rows, values = [], (0.1, 0.2, 0.35, 0.55)
    for name, normal_map in maps.items():
        cells = (lit(normal_map, value) for value in values)
        errors = ([100 * highlights.error(x, truth) for x in shaded] for *shaded, truth in cells)
        rows.append([name, *(f"{plain:.0f} → {ours:.0f}" for plain, ours in errors)])
    header = ["Error, %: plain → rougher", f"Roughness {values[0]}", *map(str, values[1:])]
    publish(PAGE, "roughness", table(header, rows))
    names = ("plain levels", "with --normal-map", "the truth")
    notes = ("too small and too bright", "the same normals", "64 samples a texel")
    shots = (highlights.displayed(x) for x in lit(highlights.bumps(2 * SIDE, 1, 0.25), 0.25))
    panels = [
        (name, note, np.dstack([np.uint8(shot)] * 3))
        for name, note, shot in zip(names, notes, shots, strict=True)
    ]
    st.write(ROOT / "docs/images/roughness.png", sheet("A bumpy metal, at mip level 3", panels, 3))


def compression() -> None:
    photo, scores = st.read(real_file("images/coffee.png")).data, []
    with tempfile.TemporaryDirectory() as folder:
        for name in "bc7", "astc", "bc1":
            st.write(path := Path(folder, "a.ktx2"), photo, compress=name)
            found = st.read(path).data
            scores.append(f"`{name}` {decibels(found / 255, photo / 255):.0f} dB")
    publish(PAGE, "compression", f"On a photograph, the PSNR is: {', '.join(scores)}.")


if __name__ == "__main__":
    roughness()
    compression()
