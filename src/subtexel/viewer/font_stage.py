"""A specimen of a font, drawn from two atlases."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from subtexel.base.shell import command_line
from subtexel.distance_textures.atlas import CHANNELS, DEFAULT_SIZE, FONT_REACH, font_atlas
from subtexel.distance_textures.drawing import DrawnTexture
from subtexel.distance_textures.fonts import Font
from subtexel.distance_textures.texture import MASK_FILTERS
from subtexel.viewer.mask_stage import MaskStage, Recipe
from subtexel.viewer.stage import Control, Exporter, Settings, keywords

_SPECIMEN, _ROWS, _COLUMNS = "RagWQ&k8e?4%", 3, 4
_CELL = 1.5
"""The side of each glyph's cell, in ems."""


class FontStage(MaskStage):
    side_controls = (
        Control("channels", CHANNELS),
        Control("filter", list(MASK_FILTERS)),
        Control("fetch", ("hardware", "exact")),
    )
    controls = (
        Control("size", (12, 16, 20, 24, 32, 48, 64)),
        Control("offset", limits=(-0.75 * FONT_REACH, 0.75 * FONT_REACH)),
    )

    def __init__(self, path: Path) -> None:
        super().__init__(np.zeros((128 * _ROWS, 128 * _COLUMNS), np.float32))
        font = Font(path)
        usable = (c for c in _SPECIMEN + font.characters() if font.has(c) and c.isprintable())
        self._characters = "".join(dict.fromkeys(c for c in usable if c != " "))[: _ROWS * _COLUMNS]
        self.title, self._path = path.name, path
        self.sides = (
            {"channels": 1, "filter": "bilinear", "fetch": "exact"},
            {"channels": 3, "filter": "bilinear", "fetch": "exact"},
        )
        self.settings = {"size": DEFAULT_SIZE, "offset": 0.0}

    def _recipe(self, side: Settings) -> Recipe:
        return side["filter"], side["channels"], self.settings["size"]

    def _make(self, recipe: Recipe) -> dict[Recipe, DrawnTexture]:
        """Sets each glyph in the middle of a cell, so that the picture is alike at every size."""
        name, channels, size = recipe
        atlas = font_atlas(self._path, self._characters, size, channels=channels, filter=name)
        side = round(_CELL * size)
        sheet = np.zeros((_ROWS * side, _COLUMNS * side, *atlas.texture.shape[2:]), np.uint8)
        for number, glyph in enumerate(atlas.glyphs.values()):
            rows, columns = min(glyph["height"], side), min(glyph["width"], side)
            top, left = (
                side * np.array(divmod(number, _COLUMNS)) + np.subtract(side, (rows, columns)) // 2
            )
            texels = atlas.texture[glyph["y"] :, glyph["x"] :][:rows, :columns]
            sheet[top : top + rows, left : left + columns] = texels
        return {recipe: DrawnTexture(sheet, name, FONT_REACH)}

    def label(self, side: Settings) -> str:
        made = f"{'MSDF' if side['channels'] == 3 else 'one channel'}, {side['filter']}"
        return made if self.ready(side) else f"{made} (being made)"

    def memory(self, side: Settings) -> int:
        """GPUs keep three channels as four."""
        texels = _ROWS * _COLUMNS * round(_CELL * self.settings["size"]) ** 2
        return int(texels * (4 if side["channels"] == 3 else 1))

    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        return "coverage", {name: side[name] for name in ("filter", "fetch", "channels")}

    def _options(self, side: Settings) -> dict[str, Any]:
        return {
            "size": self.settings["size"],
            "channels": side["channels"],
            "filter": side["filter"],
        }

    def _saver(self, side: Settings, stem: str) -> Exporter:
        options = self._options(side)
        return lambda folder: font_atlas(self._path, **options).save(folder / f"{stem}.json")

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        made = f"st.font_atlas({str(self._path)!r}, {keywords(**self._options(side))})"
        return f"import subtexel as st\natlas = {made}\npicture = atlas.texture"

    def command(self, side: Settings, size: tuple[int, int]) -> str | None:
        return command_line("font", self._path, "text.json", **self._options(side))
