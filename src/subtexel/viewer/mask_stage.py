"""A glyph, icon or cutout, drawn from two distance textures."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.atomic import replacing
from subtexel.base.shell import command_line
from subtexel.distance_textures.drawing import DrawnTexture
from subtexel.distance_textures.texture import (
    DEFAULT_REACH,
    MASK_FILTERS,
    OUTLINE,
    sampled_texture,
    texture_of,
)
from subtexel.export.snippets import LANGUAGES, source_of
from subtexel.filters.sample import sample
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.io.files import InputFile, write
from subtexel.viewer.background import in_background
from subtexel.viewer.navigation import Pair, PanZoom
from subtexel.viewer.stage import Clock, Control, Exporter, Look, Settings, Stage, python_reading

Recipe = tuple[str, int, int]
"""The filter, whether it is fitted, and the reduction; or for a font, the channels and size."""
_BLANK = DrawnTexture(np.zeros((1, 1), np.uint8), "bilinear")


class MaskStage(Stage):
    views = ("picture", "difference")
    side_controls: Sequence[Control] = (
        Control("filter", list(MASK_FILTERS)),
        Control("fetch", ("hardware", "exact")),
        Control("fitted"),
        Control("original"),
    )
    controls = (
        Control("reduction", (2, 3, 4, 6, 8, 12, 16, 24, 32)),
        Control("offset", limits=(-0.75 * DEFAULT_REACH, 0.75 * DEFAULT_REACH)),
    )

    def __init__(self, coverage: NDArray[np.float32], source: InputFile | None = None) -> None:
        """Shows `coverage`, which was read from `source`, or is the demo's if that is None."""
        self.title = source.path.name if source else "letters and a star"
        self._coverage, self._source = coverage, source
        self.sides = (
            {"filter": "bilinear", "fetch": "exact", "fitted": False, "original": False},
            {"filter": "biquadratic", "fetch": "exact", "fitted": True, "original": False},
        )
        self.settings = {"reduction": 8 if min(coverage.shape) >= 128 else 2, "offset": 0.0}
        self._textures: dict[Recipe, DrawnTexture] = {}
        self._started: set[Recipe] = set()
        """Every recipe that was started, so that one that fails is not tried again."""
        self._job: Future[dict[Recipe, DrawnTexture]] | None = None

    def _recipe(self, side: Settings) -> Recipe:
        return side["filter"], side["fitted"], self.settings["reduction"]

    def _size(self, reduction: int) -> tuple[int, ...]:
        return tuple(max(round(n / reduction), 1) for n in self._coverage.shape)

    def _make(self, recipe: Recipe) -> dict[Recipe, DrawnTexture]:
        name, fitted, reduction = recipe
        make = partial(texture_of, filter=name) if fitted else sampled_texture
        return {recipe: DrawnTexture(make(self._coverage, self._size(reduction)), name)}

    def update(self, seconds: float) -> None:
        if self._job is not None and self._job.done():
            job, self._job, self.busy = self._job, None, False
            self._textures |= job.result()
        for recipe in map(self._recipe, self.sides):
            if self._job is None and recipe not in self._started:
                self._started.add(recipe)
                self._job, self.busy = in_background(partial(self._make, recipe)), True

    def ready(self, side: Settings) -> bool:
        return bool(side.get("original")) or self._recipe(side) in self._textures

    def applies(self, side: Settings, name: str) -> bool:
        return name == "original" or not side.get("original")

    @cached_property
    def _original(self) -> DrawnTexture:
        """Coverage rises from 0 to 1 over one pixel, so it is a distance whose reach is a half."""
        return DrawnTexture(np.rint(255 * self._coverage).astype(np.uint8), "bilinear", 0.5)

    def _shown(self, side: Settings) -> DrawnTexture:
        """The side's texture, or a blank one until it is made."""
        if side.get("original"):
            return self._original
        return self._textures.get(self._recipe(side), _BLANK)

    def home(self, size: Pair) -> PanZoom:
        return PanZoom.fitting(self._coverage.shape, size)

    def label(self, side: Settings) -> str:
        if side["original"]:
            return "the original mask" + ", not grown" * bool(self.settings["offset"])
        rows, columns = self._size(self.settings["reduction"])
        made = f"{'fitted' if side['fitted'] else 'sampled'}, {side['filter']}, {columns} x {rows}"
        return made if self.ready(side) else f"{made} (being made)"

    def _in_texels(self, shape: DrawnTexture, place: Pair, size: Pair) -> NDArray[Any]:
        """Converts a position in the picture to (x, y) in texels from the texture's corner."""
        scale = np.divide(shape.texels.shape[:2], self._coverage.shape)[::-1]
        return (np.array(self.view.texel(place, size)) + 0.5) * scale

    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        shape = self._shown(side)
        first, last = (self._in_texels(shape, place, look.size) for place in ((0, 0), look.size))
        options = {"merged": side["fetch"] == "hardware", "grid_lines": look.grid_lines}
        view = (
            tuple(first),
            tuple(last - first),
            0 if side.get("original") else self.settings["offset"],
        )
        return clock(gl, lambda: shape.draw(gl, target, *view, **options))

    def memory(self, side: Settings) -> int:
        return int(np.prod(self._size(1 if side["original"] else self.settings["reduction"])))

    def readout(self, device: Device, side: Settings, place: Pair, size: Pair) -> str:
        shape = self._shown(side)
        point = self._in_texels(shape, place, size)[::-1] - 0.5
        value = sample(shape.texels.astype(np.float32), point, shape.filter, device=device)
        inside = (float(np.median(value)) / OUTLINE - 1) * shape.reach
        if side.get("original"):
            return "inside" if inside > 0 else "outside"
        return f"{abs(inside):.2f} texels {'inside' if inside > 0 else 'outside'}"

    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        return "coverage", {"filter": side["filter"], "fetch": side["fetch"]}

    def _saver(self, side: Settings, stem: str) -> Exporter:
        texels = self._shown(side).texels
        return lambda folder: write(folder / f"{stem}.png", texels)

    def exporter(self, side: Settings, language: str, shaders: Sequence[Path]) -> Exporter:
        stem, (name, options) = Path(self.title).stem, self.shader(side)
        save, suffix = self._saver(side, stem), LANGUAGES[language].suffix.rpartition(".")[2]

        def export(folder: Path) -> None:
            save(folder)
            with replacing(folder / f"{stem}.{suffix}") as draft:
                draft.write(source_of(name, language, options, shaders).encode())

        return export

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        mask = "from subtexel.demo import scenes\nmask = scenes.symbols()"
        if self._source:
            mask = f"mask = {python_reading(self._source)}"
        shape = self._size(self.settings["reduction"])
        made = f"st.distance_texture(mask, {shape}, {side['filter']!r}, fit={side['fitted']})"
        return f"import subtexel as st\n{mask}\npicture = {made}"

    def command(self, side: Settings, size: tuple[int, int]) -> str | None:
        if not self._source:
            return None
        rows, columns = self._size(self.settings["reduction"])
        words: tuple[object, ...] = (self._source.path, "distances.png", *self._source.flags)
        words += () if side["fitted"] else ("--no-fit",)
        size_flag = f"{columns}x{rows}"
        return command_line("distance-texture", *words, size=size_flag, filter=side["filter"])
