"""An image or a grid under two filters."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.shell import command_line
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.options import Options, checked_weights
from subtexel.filters.reader import Reader
from subtexel.filters.resize import resize
from subtexel.filters.sample import as_floats, sample_grid
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.grids.edges import EDGES
from subtexel.grids.formats import FLOAT, ColorCoding
from subtexel.grids.operands import Resident, Streamed
from subtexel.grids.samples import PREFILTER_RADIUS
from subtexel.io.files import InputFile
from subtexel.io.raster import Raster, as_colors, is_picture
from subtexel.io.side_inputs import check_agreement, read_weights
from subtexel.render.colormaps import Display
from subtexel.viewer.flat import draw_flat
from subtexel.viewer.navigation import Pair, PanZoom
from subtexel.viewer.stage import (
    Clock,
    Control,
    Look,
    Settings,
    Stage,
    keywords,
    python_assigning,
)

_KEPT_COPIES = 6


class ImageStage(Stage):
    views = ("picture", "difference", "normals")
    takes_kernels = True
    side_controls = (
        Control("filter", list(FILTERS)),
        Control("fetch", ("hardware", "exact")),
        Control("prefilter"),
        Control("antiring"),
        Control("alpha"),
        Control("linear"),
        Control("weights"),
    )

    def __init__(
        self,
        source: InputFile,
        raster: Raster,
        start: PanZoom | None = None,
        weights: Path | None = None,
    ) -> None:
        path = source.path
        if not is_picture(raster):
            raise ValueError(f"{path} is not an image or a grid: its shape is {raster.data.shape}")
        self.title, self._source, self._start = path.name, source, start
        self._data = np.atleast_3d(raster.data)
        self._display = Display.of(self._data, raster.alpha)
        self._weights_path, self._is_srgb = weights, raster.transfer == "srgb"
        found = read_weights(weights) if weights else None
        check_agreement(raster, self._data.shape, found, str(weights))
        self._weights = checked_weights(found.data, self._data.shape[:2], True) if found else None
        self._has_holes = not np.isfinite(self._data).all()
        self._copies: dict[tuple[Any, ...], Streamed] = {}
        self._bytes: dict[int, int] = {}
        first = self._data[:512, :512, 0] / np.float64(self._display.high - self._display.low)
        with np.errstate(invalid="ignore"):
            steps = np.abs(np.diff(first.ravel()))
        self._relief = 2 * float(steps[np.isfinite(steps)].sum()) / first.size or 1.0
        both = {"fetch": "hardware", "prefilter": False, "alpha": raster.alpha, "linear": False}
        both |= {"weights": weights is not None, "antiring": False}
        self.sides = ({"filter": "bilinear", **both}, {"filter": "catmull-rom", **both})
        self.settings, self.controls = {"edge": "clamp"}, [Control("edge", EDGES)]
        if self._display.hdr:
            self.settings["exposure"] = 0.0
            self.controls.append(Control("exposure", limits=(-10, 10)))

    def home(self, size: Pair) -> PanZoom:
        return self._start or PanZoom.fitting(self._data.shape, size)

    def applies(self, side: Settings, name: str) -> bool:
        kernel = self.kernel(side)
        dtype, channels = self._data.dtype, self._data.shape[2]
        is_color = dtype.kind == "f" or dtype.itemsize <= 2
        takes_weights = self._weights is not None and not (kernel.negative_lobes or kernel.is_area)
        weighted = takes_weights and side["weights"]
        limited = kernel.takes_antiring and side["antiring"]
        return {
            "antiring": kernel.takes_antiring,
            "fetch": kernel.fetches is not None and not (self._has_holes or weighted or limited),
            "prefilter": kernel.pole is not None and not weighted,
            "alpha": is_color and channels in (2, 4),
            "linear": self._is_srgb and not self._display.ramp,
            "weights": takes_weights,
        }.get(name, True)

    def _is_on(self, side: Settings, name: str) -> bool:
        return bool(side[name] and self.applies(side, name))

    def _keywords(self, side: Settings) -> dict[str, Any]:
        """The options that `resize` and `sample` share, apart from the weights."""
        fetch = side["fetch"] if self.applies(side, "fetch") else "exact"
        ticks = {name: self._is_on(side, name) for name in ("prefilter", "antiring")}
        return {"edge": self.settings["edge"], "fetch": fetch, **ticks}

    def _coding(self, side: Settings) -> dict[str, Any]:
        return {name: self._is_on(side, name) for name in ("alpha", "linear")}

    def _color(self, side: Settings) -> ColorCoding:
        return ColorCoding.checked(self._data.shape[2], self._data.dtype, **self._coding(side))

    def _options(self, side: Settings) -> Options:
        options = Options.checked(as_floats(self._data), self.kernel(side), **self._keywords(side))
        return replace(options, weights=self._weights) if self._is_on(side, "weights") else options

    def label(self, side: Settings) -> str:
        kernel, options = self.kernel(side), self._keywords(side)
        count = (kernel.fetches or 0 if options["fetch"] == "hardware" else kernel.taps) ** 2
        words = {"prefilter": "prefiltered", "linear": "linear light", "weights": "weighted"}
        words["antiring"] = "antiringing"
        notes = "".join(f", {word}" for name, word in words.items() if self._is_on(side, name))
        count *= 2 if self._is_on(side, "weights") else 1
        return f"{Path(kernel.name).name}{notes}, {count} {'fetches' if count > 1 else 'fetch'}"

    def _copy(self, gl: Session, side: Settings, options: Options) -> Streamed:
        """The image to draw. Zoomed out, it is a copy that the side's own filter has shrunk."""
        halvings = max(round(-math.log2(self.view.zoom)), 0)
        if max(self._data.shape[:2]) + 2 * PREFILTER_RADIUS > gl.max_size << halvings:
            halvings = math.ceil(
                math.log2((max(self._data.shape[:2]) + 2 * PREFILTER_RADIUS) / gl.max_size)
            )
        kernel, edge, weights = options.kernel, self.settings["edge"], options.weights
        color = self._color(side)
        key = (color, *((halvings, kernel, edge, weights is None) if halvings else ()))
        if key not in self._copies:
            values = self._data
            if halvings:
                shape = [max(n >> halvings, 1) for n in values.shape[:2]]
                given = {"edge": edge, **self._coding(side)}
                if weights is not None:  # only floats can show where no weight is left
                    values = values.astype(FLOAT) / color.white
                    given["weights"] = weights.value[..., 0]
                values = resize(values, shape, kernel, **given)  # type: ignore[call-overload]
                values = values if weights is None else values * color.white
            if len(self._copies) >= _KEPT_COPIES:
                del self._copies[next(iter(self._copies))]
            self._copies[key] = Streamed("image", values, color)
        return self._copies[key]

    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        options, shape, weights = self._options(side), self._data.shape, None
        source = self._copy(gl, side, options).kept(gl)
        if isinstance(options.weights, Streamed) and source.shape == shape[:2]:
            weights = Resident("weights", options.weights.kept(gl))
        reader = Reader.of(gl, source, replace(options, weights=weights))
        hardware = options.fetch == "hardware"
        self._bytes[id(side)] = reader.uniforms["source"].nbytes

        def draw() -> None:
            view, stops = self.view, self.settings.get("exposure", 0)
            display = replace(self._display, high=self._display.high * 2**-stops)
            draw_flat(gl, target, look, view, shape, display, reader, hardware, relief=self._relief)

        return clock(gl, draw)

    def memory(self, side: Settings) -> int:
        return self._bytes.get(id(side), 0)

    def _sample(
        self, device: Device, side: Settings, places: list[Pair], size: Pair
    ) -> NDArray[Any]:
        points = [self.view.texel(place, size)[::-1] for place in places]
        if self.kernel(side).is_area:  # at a point, each sample is still a square
            side = side | {"filter": "nearest"}
        found: NDArray[Any] = sample_grid(
            as_floats(self._data, self._color(side)),
            np.array(points),
            self._options(side),
            False,
            device,
        )[0]
        return found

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

    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        options = {name: self._keywords(side)[name] for name in ("fetch", "edge", "antiring")}
        if self._is_on(side, "weights"):
            options["weights"] = True
        return side["filter"], options

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        column, row = self.view.texel((0.5, 0.5), size)
        options = keywords(**self._keywords(side))
        setup = python_assigning("image", self._data, self._source, as_colors)
        if any(self._coding(side).values()):
            setup += f"image = st.upload(image, {keywords(**self._coding(side))})\n"
        if self._weights_path and self._is_on(side, "weights"):
            shown = read_weights(self._weights_path).data
            setup += python_assigning("weights", shown, InputFile(self._weights_path), read_weights)
            options += ", weights=weights"
        call = f"sample(image, points, {side['filter']!r}, {options})"
        if self.kernel(side).is_area:  # it needs the size of a pixel, which points do not have
            call = f"warp(image, points, filter='area', {keywords(edge=self.settings['edge'])})"
        return (
            "import numpy as np, subtexel as st\n"
            f"pixels = np.stack(np.indices({size[::-1]}), -1)\n"
            f"points = ({row!r}, {column!r}) + pixels / {self.view.zoom!r}\n"
            f"{setup}picture = st.{call}"
        )

    def command(self, side: Settings, size: tuple[int, int]) -> str:
        output = "out.png" if self._data.dtype == np.uint8 else "out.tif"
        return command_line(
            "resize",
            self._source.path,
            output,
            *self._source.flags,
            scale=f"{self.view.zoom:.4g}",
            filter=side["filter"],
            weights=self._weights_path if self._is_on(side, "weights") else None,
            **self._keywords(side),
            **self._coding(side),
            **{"no-alpha": self._display.alpha and not side["alpha"]},
        )
