"""Depth-aware upsampling: of the demo's moving clouds, or of a user's three files."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from subtexel.base.shell import command_line
from subtexel.demo import scenes
from subtexel.filters.axis import Axis
from subtexel.filters.depths import downsample_depth
from subtexel.filters.normals import normal_operand
from subtexel.filters.options import Options
from subtexel.filters.passes import draw_magnified
from subtexel.filters.reader import Reader
from subtexel.filters.upsample import (
    REFINED_TOLERANCE,
    TOLERANCE,
    UPSAMPLE_FILTERS,
    Upsample,
    UpsampleOptions,
    can_upsample,
    check_shapes,
)
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.gpu.tiles import whole_tile
from subtexel.gpu.timing import wall_time
from subtexel.grids.driver import draw_results
from subtexel.grids.formats import FLOAT, ColorCoding, TexelFormat
from subtexel.grids.operands import Resident
from subtexel.grids.samples import Samples
from subtexel.grids.scaling import Scaling
from subtexel.grids.windows import Window
from subtexel.io.files import InputFile, read
from subtexel.io.raster import as_colors
from subtexel.io.side_inputs import read_depth, read_normals
from subtexel.render.colormaps import Display
from subtexel.viewer.flat import draw_flat
from subtexel.viewer.navigation import Pair, PanZoom
from subtexel.viewer.stage import Clock, Control, Look, Settings, Stage, keywords, python_assigning

_DEMO_SHAPE = (400, 480)


class DepthStage(Stage):
    views = ("picture", "difference")
    takes_kernels = True
    side_controls = (
        Control("filter", UPSAMPLE_FILTERS),
        Control("depth-aware"),
        Control("normals"),
        Control("refine"),
        Control("sharpen", limits=(-1, 1)),
    )

    def __init__(self, paths: Sequence[Path] = (), normals: Sequence[Path] = ()) -> None:
        """`paths` are the low image, its depth, and the full depth; `normals` the low and full."""
        self._normal_paths = dict(zip(("low_normal", "normal"), normals, strict=False))
        self._normals = [read_normals(path).data for path in normals]
        self._paths, self._time = list(paths), 0.0
        self.sides = (
            {"filter": "bilinear", "depth-aware": False, "refine": False, "sharpen": 0.0},
            {"filter": "biquadratic", "depth-aware": True, "refine": False, "sharpen": 0.0},
        )
        for side in self.sides:
            side["normals"] = bool(normals)
        self.settings = {"tolerance": TOLERANCE, "with refine": REFINED_TOLERANCE}
        self.controls = [
            Control(name, limits=(0.001, 10), logarithmic=True) for name in self.settings
        ]
        self._leaves = None
        if paths:
            self.title, raster = paths[0].name, as_colors(read(paths[0]))
            low_depth, self._depth = (read_depth(path).data for path in paths[1:])
            check_shapes(raster.data.shape, low_depth.shape, self._depth.shape)
            data = np.atleast_3d(raster.data)[..., :4]
            self._display = Display.of(data, raster.alpha)
            color = ColorCoding.checked(data.shape[2], data.dtype, raster.alpha, False)
            self._format = TexelFormat.of(data, color)
            self._low, self._guide = self._format.encode(data), low_depth.astype(FLOAT)[..., None]
        else:
            self.title, self._leaves = "clouds behind leaves", scenes.foliage(_DEMO_SHAPE)
            self._depth, self._display = self._leaves.depth, Display(3, False, False, False, 0, 1)
            self.settings |= {"reduction": 4, "moving": True}
            self.controls += [Control("reduction", (2, 3, 4, 6, 8)), Control("moving")]
            self._make_clouds()

    def update(self, seconds: float) -> None:
        if self._leaves is None:
            return
        self._time += seconds * self.settings["moving"]
        if self.settings["moving"] or self._low.shape[:2] != self._low_shape:
            self._make_clouds()

    def _make_clouds(self) -> None:
        self._guide = downsample_depth(self._depth, self._low_shape)[..., None]
        self._low = scenes.cloud_layer(self._guide[..., 0], self._time)
        self._format = TexelFormat(FLOAT, FLOAT, Scaling(), ColorCoding(), False)

    @property
    def _low_shape(self) -> tuple[int, ...]:
        return tuple(n // self.settings["reduction"] for n in _DEMO_SHAPE)

    def content(self, side: Settings) -> Hashable:
        return self._time, self._low.shape

    def home(self, size: Pair) -> PanZoom:
        view = PanZoom.fitting(self._depth.shape, (size[0] / 0.96, size[1] / 0.96))
        return PanZoom(view.centre, view.zoom // 1 or view.zoom)  # whole pixels stay square

    def applies(self, side: Settings, name: str) -> bool:
        is_aware = self._is_aware(side)
        return {
            "depth-aware": can_upsample(self.kernel(side)),
            "refine": is_aware,
            "sharpen": is_aware,
            "normals": is_aware and bool(self._normal_paths),
        }.get(name, True)

    def _is_aware(self, side: Settings) -> bool:
        return bool(side["depth-aware"] and can_upsample(self.kernel(side)))

    def _normal_files(self, side: Settings) -> dict[str, Path]:
        return self._normal_paths if side["normals"] and self._is_aware(side) else {}

    def label(self, side: Settings) -> str:
        if not self._is_aware(side):
            return f"plain {Path(side['filter']).name}"
        sharpened = f", sharpen {side['sharpen']:.2g}" if side["sharpen"] else ""
        notes = ", refined" * side["refine"] + ", normals" * bool(self._normal_files(side))
        return f"depth-aware {Path(side['filter']).name}{notes}{sharpened}"

    def _tolerance(self, side: Settings) -> float:
        return float(self.settings["with refine" if side["refine"] else "tolerance"])

    def _upsampled(
        self, gl: Session, side: Settings, clock: Clock = wall_time
    ) -> tuple[Samples, float]:
        low = Samples.upload(gl, self._low, self._format, slice(0, self._low.shape[2]))
        guide = Samples.of(gl.upload(self._guide))
        depth = Samples.of(gl.resident(self, "depth", lambda: self._depth.astype(FLOAT)[..., None]))
        result, kernel = (
            Samples.blank(gl, low.format.for_result(low.format.holes), low.index, depth.shape),
            self.kernel(side),
        )
        axes = [Axis.between(n, m) for n, m in zip(low.shape, depth.shape, strict=True)]
        whole = whole_tile(depth.shape)

        normals = [
            normal_operand(name, vectors, part.shape).holding(gl, Window.whole(part.shape))
            for name, vectors, part in zip(
                self._normal_files(side), self._normals, (low, depth), strict=False
            )
        ]

        def draw() -> None:
            if self._is_aware(side):
                method = UpsampleOptions(
                    kernel, self._tolerance(side), side["refine"], None, side["sharpen"]
                )
                source, small, full = (Resident("input", part) for part in (low, guide, depth))
                upsample = Upsample(source, small, full, method)
                upsample.normals = list(map(Resident, self._normal_paths, normals))
                draw_results(gl, upsample, whole, [low], [result])
            else:
                reader = Reader.of(gl, low, Options.checked(low, kernel))
                draw_magnified(gl, reader, axes, whole, result, False)

        return result, clock(gl, draw)

    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        result, seconds = self._upsampled(gl, side, clock)
        more: dict[str, Any] = {
            "grid_scale": tuple(np.divide(self._low.shape[1::-1], result.texture.size))
        }
        if (leaves := self._leaves) is not None:
            more["overlay"] = gl.resident(self, "leaves", lambda: leaves.color)
        options = Options.checked(result, "nearest", "constant")
        reader = Reader.of(gl, result, options)
        draw_flat(gl, target, look, self.view, result.shape, self._display, reader, **more)
        return seconds

    def memory(self, side: Settings) -> int:
        depths = self._guide.nbytes + 4 * self._depth.size if self._is_aware(side) else 0
        return self._low.nbytes + depths

    def readout(self, device: Device, side: Settings, place: Pair, size: Pair) -> str:
        column, row = (int(np.floor(x + 0.5)) for x in self.view.texel(place, size))
        if not (0 <= row < self._depth.shape[0] and 0 <= column < self._depth.shape[1]):
            return ""
        text = f"row {row}, column {column}:  depth {self._depth[row, column]:.4g}"
        if self.settings.get("moving"):
            return text  # or there would be a readback for every frame

        def look(gl: Session) -> Any:
            result = self._upsampled(gl, side)[0]
            gl.copy(result.texture, texel := gl.scratch((1, 1), 4), (column, row))
            return result.format.scaling.decode(texel.read()[0, 0, : result.channels])

        values = run(device, look)[: self._display.channels]
        return text + ",  value " + "  ".join(f"{value:.3g}" for value in values)

    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        if self._is_aware(side):
            options = {"filter": side["filter"], "refine": side["refine"]}
            return "depth-upsample", options | {"normals": bool(self._normal_files(side))}
        return side["filter"], {"fetch": "exact"}

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        if self._paths:
            image, *depths = map(InputFile, self._paths)
            setup = python_assigning("low", as_colors(image.read()).data, image, as_colors)
            for name, source in zip(("low_depth", "depth"), depths, strict=True):
                setup += python_assigning(name, read_depth(source.path).data, source, read_depth)
        else:
            setup = (
                "from subtexel.demo import scenes\n"
                f"depth = scenes.foliage({_DEMO_SHAPE}).depth\n"
                f"low_depth = st.downsample_depth(depth, {self._low_shape})\n"
                f"low = scenes.cloud_layer(low_depth, {self._time:.3f})\n"
            )
        call = "resize(low, depth.shape"
        options: dict[str, Any] = {"alpha": True} if self._display.alpha else {}
        if self._is_aware(side):
            call = "upsample(low, low_depth, depth"
            options |= {name: side[name] for name in ("refine", "sharpen")}
            options |= {"tolerance": self._tolerance(side)}
        arguments = keywords(filter=side["filter"], **options)
        for name, path in self._normal_files(side).items():
            setup += python_assigning(name, read_normals(path).data, InputFile(path), read_normals)
            arguments += f", {name}={name}"
        return f"import subtexel as st\n{setup}picture = st.{call}, {arguments})"

    def command(self, side: Settings, size: tuple[int, int]) -> str | None:
        if not self._paths:
            return None
        output = f"out{self._paths[0].suffix}"
        if self._is_aware(side):
            tolerance = f"{self._tolerance(side):.4g}"
            return command_line(
                "upsample",
                *self._paths,
                output,
                filter=side["filter"],
                refine=side["refine"],
                sharpen=round(side["sharpen"], 3) or None,
                tolerance=tolerance,
                **{name.replace("_", "-"): path for name, path in self._normal_files(side).items()},
            )
        height, width = self._depth.shape
        return command_line(
            "resize", self._paths[0], output, size=f"{width}x{height}", filter=side["filter"]
        )
