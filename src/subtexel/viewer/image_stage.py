"""An image or a grid under two filters."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.filters.catalogue import FILTERS, kernel_defines
from subtexel.filters.options import EDGES, edge_defines
from subtexel.filters.prefilter import REACH, spline_coefficients
from subtexel.filters.resize import resize
from subtexel.filters.sample import sample
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Filtered, Texture
from subtexel.grids.windows import read_window
from subtexel.io.files import Source
from subtexel.io.raster import Raster
from subtexel.render.colormaps import Display
from subtexel.viewer.flat import draw_flat
from subtexel.viewer.navigation import Pair, PanZoom
from subtexel.viewer.stage import (
    Clock,
    Control,
    Look,
    Settings,
    Stage,
    command_line,
    keywords,
    python_reading,
    reading_flags,
)

_KEPT_COPIES = 6


class _Copy:
    """The image as one side reads it. Its texture is freed with it."""

    def __init__(self, texels: NDArray[Any], border: int) -> None:
        self.texels, self.border = texels, border


class ImageStage(Stage):
    views = ("picture", "difference", "normals")
    side_controls = (
        Control("filter", list(FILTERS)),
        Control("fetch", ("exact", "hardware")),
        Control("prefilter"),
    )
    controls = (Control("edge", EDGES),)

    def __init__(self, source: Source, raster: Raster, start: PanZoom | None = None) -> None:
        path = source.path
        if raster.data.ndim not in (2, 3) or np.atleast_3d(raster.data).shape[2] > 4:
            raise ValueError(f"{path} is not an image or a grid: its shape is {raster.data.shape}")
        self.title, self._source, self._start = path.name, source, start
        self._data = np.atleast_3d(raster.data)
        self._display = Display.of(self._data, raster.alpha)
        self._encoded = self._display.encode(self._data)
        self._has_holes = not np.isfinite(self._encoded).all()
        self._copies: dict[tuple[Any, ...], _Copy] = {}
        self._last: dict[int, _Copy] = {}
        first = self._encoded[:512, :512, 0] / (255 if self._encoded.dtype == np.uint8 else 1)
        with np.errstate(invalid="ignore"):
            steps = np.abs(np.diff(first.ravel()))
        self._relief = 2 * float(steps[np.isfinite(steps)].sum()) / first.size or 1.0
        self.sides = (
            {"filter": "bilinear", "fetch": "exact", "prefilter": False},
            {"filter": "catmull-rom", "fetch": "exact", "prefilter": False},
        )
        self.settings = {"edge": "clamp"}

    def home(self, size: Pair) -> PanZoom:
        return self._start or PanZoom.fitting(self._data.shape, size)

    def applies(self, side: Settings, name: str) -> bool:
        kernel = FILTERS[side["filter"]]
        wanted = {"fetch": kernel.fetches, "prefilter": kernel.pole}
        return name not in wanted or (wanted[name] is not None and not self._has_holes)

    def _options(self, side: Settings) -> dict[str, Any]:
        prefilter = side["prefilter"] and self.applies(side, "prefilter")
        fetch = side["fetch"] if self.applies(side, "fetch") else "exact"
        return {"edge": self.settings["edge"], "prefilter": prefilter, "fetch": fetch}

    def label(self, side: Settings) -> str:
        kernel, options = FILTERS[side["filter"]], self._options(side)
        count = (kernel.fetches or 0 if options["fetch"] == "hardware" else kernel.taps) ** 2
        prefiltered = ", prefiltered" if options["prefilter"] else ""
        return f"{kernel.name}{prefiltered}, {count} {'fetches' if count > 1 else 'fetch'}"

    def _copy(self, gl: Session, side: Settings) -> _Copy:
        """Zoomed out, a copy shrunk by the side's own filter stands in, as a mipmap would."""
        halvings = max(round(-math.log2(self.view.zoom)), 0)
        if max(self._data.shape[:2]) + 2 * REACH > gl.max_size << halvings:
            halvings = math.ceil(math.log2((max(self._data.shape[:2]) + 2 * REACH) / gl.max_size))
        name, options = side["filter"], self._options(side)
        edge, pole = options["edge"], FILTERS[name].pole if options["prefilter"] else None
        key = (halvings, name, edge, pole) if halvings or pole else ()
        if key not in self._copies:
            texels, border = self._encoded, 0
            if halvings:
                texels = resize(
                    texels, [max(n >> halvings, 1) for n in texels.shape[:2]], name, edge=edge
                )
            if pole:  # coefficients repeat as the samples do, but only wrap and mirror at once
                border = REACH * (edge in ("clamp", "constant"))
                spans = [(-REACH - border, n + REACH + border) for n in texels.shape[:2]]
                window = read_window(texels, spans, (edge, edge), 0)
                texels = spline_coefficients(
                    window / (255 if texels.dtype == np.uint8 else 1), pole
                )
            if len(self._copies) >= _KEPT_COPIES:
                del self._copies[next(iter(self._copies))]
            self._copies[key] = _Copy(texels, border)
        self._last[id(side)] = self._copies[key]
        return self._copies[key]

    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        copy, edges = self._copy(gl, side), (self.settings["edge"],) * 2
        source = gl.resident(copy, "image", lambda: copy.texels)
        hardware = self._options(side)["fetch"] == "hardware"
        defines = kernel_defines(FILTERS[side["filter"]]) | edge_defines(edges)
        defines |= {"WEIGHTED": self._has_holes, "HARDWARE": hardware}
        uniforms = {
            "source": Filtered(source, edges) if hardware else source,
            "size": tuple(n - 2 * copy.border for n in source.size),
            "border": copy.border,
            "relief": self._relief,
        }
        shape, display = self._data.shape, self._display
        return clock(
            gl, lambda: draw_flat(gl, target, look, self.view, shape, display, defines, uniforms)
        )

    def memory(self, side: Settings) -> int:
        return self._last[id(side)].texels.nbytes if id(side) in self._last else 0

    def _sample(
        self, device: Device, side: Settings, places: list[Pair], size: Pair
    ) -> NDArray[Any]:
        points = [self.view.texel(place, size)[::-1] for place in places]
        return sample(self._data, points, side["filter"], device=device, **self._options(side))

    def readout(self, device: Device, side: Settings, place: Pair, size: Pair) -> str:
        column, row = self.view.texel(place, size)
        values = self._sample(device, side, [place], size)[0]
        text = "  ".join(f"{value:.{4 if len(values) > 1 else 6}g}" for value in values)
        return f"row {row:.2f}, column {column:.2f}:  {text}"

    def section(self, device: Device, side: Settings, row: float, size: Pair) -> NDArray[Any]:
        places = [(float(x), row) for x in np.arange(0, size[0], 2)]
        return self._sample(device, side, places, size)[
            :, : 1 if self._display.channels < 3 else 3
        ].mean(1)

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        column, row = self.view.texel((0.5, 0.5), size)
        options = keywords(**self._options(side))
        return (
            "import numpy as np, subtexel as st\n"
            f"pixels = np.stack(np.indices({size[::-1]}), -1)\n"
            f"points = ({row!r}, {column!r}) + pixels / {self.view.zoom!r}\n"
            f"image = {python_reading(self._source)}\n"
            f"picture = st.sample(image, points, {side['filter']!r}, {options})"
        )

    def command(self, side: Settings, size: tuple[int, int]) -> str:
        output = "out.png" if self._data.dtype == np.uint8 else "out.tif"
        return command_line(
            "resize",
            self._source.path,
            output,
            *reading_flags(self._source),
            scale=f"{self.view.zoom:.4g}",
            filter=side["filter"],
            **self._options(side),
        )
