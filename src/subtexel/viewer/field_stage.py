"""A heightfield or a distance field under two methods."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from subtexel.fields.field import Field, nodes_of
from subtexel.fields.methods import METHODS, method_for
from subtexel.fields.nodes import TWISTS
from subtexel.fields.precision import DTYPES
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.io.fields import pleasing_exaggeration
from subtexel.render.camera import Camera, basis, direction, rays_through
from subtexel.render.frame import render
from subtexel.render.scene import SUN, Scene
from subtexel.render.surface import surface_of, traced_bytes
from subtexel.viewer.background import in_background
from subtexel.viewer.navigation import Orbit, Pair
from subtexel.viewer.stage import Clock, Control, Look, Settings, Stage, command_line, keywords

Recipe = tuple[tuple[str, Any], ...]
"""The resolution that a field is made with, and its order and twist, or its basis and bits."""
_FITS = {"no": None, **{f"{bits} bits": bits for bits in DTYPES}}


@dataclass(frozen=True)
class FieldSource:
    title: str
    make: Callable[..., Field]
    """Takes a recipe as keywords."""
    code: Callable[..., str]
    """Takes the same, and gives Python that assigns `field`."""
    arguments: tuple[str, ...] | None
    """What names it to `subtexel render`."""
    resolutions: tuple[int, ...] = ()
    """Empty for a field that is baked already."""
    resolution: int = 0
    twist: str = "zero"
    exaggeration: float | None = 1.0
    """None where the heights' unit is unknown."""


class FieldStage(Stage):
    views = ("picture", "difference", "normals", "steps")

    def __init__(self, source: FieldSource) -> None:
        self.title, self._source = source.title, source
        made: Settings = (
            {"resolution": source.resolution, "order": 1, "twist": source.twist}
            if source.resolutions
            else {}
        )
        made |= {"fit": "no"} if made and source.arguments else {}
        self.sides = ({"method": "linear", **made}, {"method": "hermite", **made})
        self.side_controls = [Control("method", METHODS)]
        if made:
            self.side_controls += [
                Control("resolution", source.resolutions),
                Control("order", (0, 1, 2)),
                Control("twist", TWISTS),
            ]
        if "fit" in made:
            self.side_controls.append(Control("fit", list(_FITS)))
        self._fields: dict[Recipe, Field] = {}
        self._bytes: dict[tuple[Recipe, str], int] = {}
        self._job: Future[tuple[Field, int]] | None = None
        self._pending: tuple[Recipe, str] = ((), "")
        self._good = [dict(side) for side in self.sides]
        for side in self.sides:
            self._keep(self._key(side), *self._prepare(*self._key(side)))

        first = self._fields[self._key(self.sides[0])[0]]
        self.is_terrain = len(first.shape) == 2
        self.settings = {
            "sun azimuth": SUN[0],
            "sun elevation": SUN[1],
            "shadows": False,
            "occlusion": False,
        }
        self.controls = [
            Control("sun azimuth", limits=(-180, 180)),
            Control("sun elevation", limits=(2, 90)),
        ]
        if self.is_terrain:
            start = source.exaggeration or pleasing_exaggeration(first)
            self.settings["exaggeration"] = start
            self.controls.append(
                Control("exaggeration", limits=(start / 10, start * 10), logarithmic=True)
            )
        self.controls += [Control("shadows"), Control("occlusion")]

    def _key(self, side: Settings) -> tuple[Recipe, str]:
        method, recipe = (
            side["method"],
            {n: v for n, v in side.items() if n not in ("method", "fit")},
        )
        if bits := _FITS[side.get("fit", "no")]:
            basis = method.removesuffix("-normals")
            recipe = {"resolution": side["resolution"], "basis": basis, "bits": bits}
        return tuple(recipe.items()), method

    def _prepare(self, recipe: Recipe, method: str) -> tuple[Field, int]:
        field = self._fields.get(recipe) or self._source.make(**dict(recipe))
        Scene(field)  # refuses a 1-D field
        surface_of(nodes_of(field), method).prepare()
        return field, traced_bytes(nodes_of(field), method)

    def _keep(self, key: tuple[Recipe, str], field: Field, size: int) -> None:
        used = {self._key(side)[0] for side in (*self.sides, *self._good)}
        self._fields = {r: f for r, f in self._fields.items() if r in used} | {key[0]: field}
        self._bytes = {k: n for k, n in self._bytes.items() if k[0] in self._fields} | {key: size}

    def update(self, seconds: float) -> None:
        if self._job is not None and self._job.done():
            job, self._job, self.busy = self._job, None, False
            if job.exception():
                for side, good in zip(self.sides, self._good, strict=True):
                    side.update(good)
            self._keep(self._pending, *job.result())
        for side, good in zip(self.sides, self._good, strict=True):
            if self.ready(side):
                good.update(side)
            elif self._job is None:
                self._pending, self.busy = self._key(side), True
                self._job = in_background(partial(self._prepare, *self._pending))

    def ready(self, side: Settings) -> bool:
        return self._key(side) in self._bytes

    def _shown(self, side: Settings) -> Settings:
        """While a side's field is being made, its last one stays on show."""
        return side if self.ready(side) else self._good[side is self.sides[1]]

    def content(self, side: Settings) -> Hashable:
        return self._key(self._shown(side))

    def applies(self, side: Settings, name: str) -> bool:
        hermite = side["method"].startswith("hermite") and side.get("fit", "no") == "no"
        return {"order": hermite, "twist": hermite and side.get("order") == 1}.get(name, True)

    def _options(self) -> dict[str, Any]:
        settings = dict(self.settings)
        sun = direction(settings.pop("sun azimuth"), settings.pop("sun elevation"))
        return {"sun": tuple(round(float(x), 4) for x in sun), **settings}

    def _field(self, side: Settings) -> Field:
        return self._fields[self._key(self._shown(side))[0]]

    def home(self, size: Pair) -> Orbit:
        scene = Scene(self._field(self.sides[1]), **self._options())
        return Orbit.of(scene.default_camera(size[0] / size[1]))

    def label(self, side: Settings) -> str:
        field = self._field(side)
        layout = nodes_of(field).layout
        details = [
            method_for(layout, self._shown(side)["method"]).name,
            " x ".join(map(str, field.shape)),
        ]
        if layout.is_fitted:
            details.append(f"fitted in {field.bits} bits")
        elif details[0].startswith("hermite"):
            details.append(f"order {field.order}")
            if field.twist:
                details.append(f"{field.twist} twist")
        return ", ".join(details) + ("" if self.ready(side) else "  (baking...)")

    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        method = self._shown(side)["method"]
        scene = Scene(
            self._field(side), method, show=look.show, grid_lines=look.grid_lines, **self._options()
        )
        return clock(gl, lambda: scene.draw(gl, self.view.camera, {"color": target}))

    def memory(self, side: Settings) -> int:
        return self._bytes[self._key(self._shown(side))]

    def readout(self, device: Device, side: Settings, place: Pair, size: Pair) -> str:
        camera = self.view.camera
        way = rays_through(camera, place, size)
        aimed = Camera(camera.eye, camera.eye + way * self.view.distance, basis(camera)[2])
        stretch = self.settings.get("exaggeration", 1.0)
        frame = render(
            self._field(side),
            (1, 1),
            aimed,
            self._shown(side)["method"],
            outputs=("depth", "steps"),
            exaggeration=stretch,
            device=device,
        )
        steps = f"{frame.steps[0, 0]} steps"
        if not np.isfinite(frame.depth[0, 0]):
            return f"no hit, {steps}"
        x, y, z = camera.eye + way * frame.depth[0, 0]
        upward = "height" if self.is_terrain else "y"
        return f"x {x:.5g},  {upward} {y / stretch:.5g},  z {z:.5g},  {steps}"

    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        field, name = (
            self._field(side),
            "trace-heightfield" if self.is_terrain else "trace-distance",
        )
        if nodes_of(field).layout.is_fitted:
            return name, {"method": field.basis, "bits": field.bits}
        made = {"order": field.order, "twist": field.twist, "compact": field.compact}
        return name, {"method": self._shown(side)["method"], **made}

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        camera, recipe = self.view.camera, dict(self._key(side)[0])
        options = keywords(**self._options())
        return (
            f"import subtexel as st\n{self._source.code(**recipe)}\n"
            f"camera = st.Camera({camera.eye}, {camera.target})\n"
            f"frame = st.render(field, {size[::-1]}, camera, {side['method']!r}, {options})\n"
            "picture = frame.color"
        )

    def command(self, side: Settings, size: tuple[int, int]) -> str | None:
        if self._source.arguments is None:
            return None
        (path, *flags), camera = self._source.arguments, self.view.camera
        recipe = dict(self._key(side)[0])
        return command_line(
            "render",
            path,
            "out.png",
            *flags,
            size=f"{size[0]}x{size[1]}",
            method=side["method"],
            fit="basis" in recipe,
            **recipe,
            eye=camera.eye,
            target=camera.target,
            **self._options(),
        )
