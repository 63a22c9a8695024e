"""A heightfield or a distance field under two methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from subtexel.base.shell import command_line
from subtexel.export.bundle import write_textures
from subtexel.fields.field import Field, nodes_of
from subtexel.fields.methods import METHODS, OWN, basis_needed, method_for, reads_derivatives
from subtexel.fields.nodes import TWISTS, Layout
from subtexel.fitting.bases import LINEAR
from subtexel.fitting.quantization import DTYPES
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.io.fields import in_bytes, pleasing_exaggeration
from subtexel.render.camera import Camera, basis, direction, rays_through
from subtexel.render.frame import render
from subtexel.render.rasterized import RasterizedMesh
from subtexel.render.scene import SUN, Scene
from subtexel.render.surface import surface_of, traced_bytes
from subtexel.viewer.background import in_background, progress
from subtexel.viewer.navigation import Orbit, Pair
from subtexel.viewer.stage import Clock, Control, Exporter, Look, Settings, Stage, keywords

Recipe = tuple[tuple[str, Any], ...]
"""The resolution that a field is made with, and its order and twist, or its basis and bits."""
_FITS = {f"{bits} bits": bits for bits in DTYPES}
_SAMPLED_8_BIT = "no, 8 bits"
"""The "fit" choice for the sampled 8-bit trilinear texture that most engines ship."""
_REACHES, _THICKNESSES = (0, 1, 2, 3, 4, 6, 8, 12), (0, 1, 2, 3, 5, 8)
"""In cells, and in percent of a mesh's longest side. For each, 0 is the default."""


@dataclass(frozen=True)
class FieldSource:
    title: str
    make: Callable[..., Field]
    """Makes the field, given a recipe as keywords."""
    code: Callable[..., str]
    """Returns Python code that assigns `field`, given a recipe as keywords."""
    arguments: tuple[str, ...] | None
    """The path and flags that name the source to `subtexel render`, or None if it has no file."""
    resolutions: tuple[int, ...] = ()
    """The resolutions on offer: none for a field that is baked already."""
    resolution: int = 0
    twist: str = "zero"
    exaggeration: float | None = 1.0
    """The initial vertical exaggeration, or None where the heights' unit is unknown."""
    is_solid: bool = True
    mesh: RasterizedMesh | None = None
    is_grid: bool = False
    """Whether its greatest resolution holds the source's own samples."""


class FieldStage(Stage):
    views = ("picture", "difference", "normals", "steps")

    def __init__(self, source: FieldSource) -> None:
        self.title, self._source = source.title, source
        made: Settings = (
            {"resolution": source.resolution, "order": 1, "twist": source.twist}
            if source.resolutions
            else {}
        )
        made |= {"fit": "no"} if made else {}
        made |= {"reach": 0, "thickness": 0} if source.mesh else {}
        made |= {"original": False} if source.mesh or source.is_grid else {}
        self.sides = ({"method": "linear", **made}, {"method": "hermite", **made})
        compares = bool(made) and source.is_solid
        if compares:
            self.sides[0].update(fit=_SAMPLED_8_BIT)
            self.sides[1].update(method="quadratic", fit="8 bits")
        self.side_controls = [Control("method", METHODS)]
        if made:
            self.side_controls += [
                Control("resolution", source.resolutions),
                Control("order", (0, 1, 2)),
                Control("twist", TWISTS),
            ]
            self.side_controls.append(Control("fit", ["no", *[_SAMPLED_8_BIT] * compares, *_FITS]))
        extras = Control("reach", _REACHES), Control("thickness", _THICKNESSES), Control("original")
        self.side_controls += [control for control in extras if control.name in made]
        self._fields: dict[Recipe, Field] = {}
        self._bytes: dict[tuple[Recipe, str], int] = {}
        self._job: Future[tuple[Field, int]] | None = None
        self._pending: tuple[Recipe, str] = ((), "")
        self._last_ready = [dict(side) for side in self.sides]
        self._previous_fits = [side.get("fit") for side in self.sides]
        self.settings = {"same bytes": True} if compares else {}
        for side in reversed(self.sides):
            self._keep(self._key(side), *self._prepare(*self._key(side)))
            self._match_bytes()
        self._last_ready = [dict(side) for side in self.sides]

        first = self._fields[self._key(self.sides[0])[0]]
        self.is_terrain = len(first.shape) == 2
        self.settings |= {
            "sun azimuth": SUN[0],
            "sun elevation": SUN[1],
            "shadows": not self.is_terrain,
            "occlusion": not self.is_terrain,
        }
        if not self.is_terrain:
            self.settings["floor"] = True
            self._floor = float(source.mesh.low[1]) if source.mesh else Scene(first).lowest()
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
        self.controls += [Control("floor")] * (not self.is_terrain)
        self.controls += [Control("same bytes")] * compares

    def _key(self, side: Settings) -> tuple[Recipe, str]:
        """The recipe of a side's field, and the method that draws it."""
        method, source = side["method"], self._source
        recipe: Settings = {
            name: side[name] for name in ("resolution", "order", "twist") if name in side
        }
        if side.get("original") and source.is_grid:
            return (("resolution", source.resolutions[-1]), ("order", 0)), "linear"
        if side.get("fit") == _SAMPLED_8_BIT:
            method, recipe = (
                "linear",
                {"resolution": side["resolution"], "order": 0, "in_bytes": True},
            )
        elif bits := _FITS.get(side.get("fit", "no")):
            basis = basis_needed(method).name
            recipe = {"resolution": side["resolution"], "basis": basis, "bits": bits}
            recipe |= {"reach": side["reach"]} if side.get("reach") and bits < 32 else {}
        if source.mesh and side["thickness"]:
            longest = (source.mesh.high - source.mesh.low).max()
            recipe["thickness"] = float(f"{side['thickness'] / 100 * longest:.3g}")
        return tuple(recipe.items()), method

    def _match_bytes(self) -> None:
        """Gives the left side the resolution at which it takes about the right side's memory."""
        left, right = self.sides
        if not (self.settings.get("same bytes") and self.ready(right)):
            return
        if left.get("original") or right.get("original"):
            return
        recipe, method = self._key(left)
        field, given = self._fields[self._key(right)[0]], dict(recipe)
        if "basis" in given:
            layout = Layout.fitted(field.shape, given["basis"], given["bits"])
        else:
            order = given["order"] if reads_derivatives(method) else 0
            layout = Layout.checked(field.shape, order, given.get("twist"), False)
        size = layout.nbytes / (4 if "in_bytes" in given else 1)
        if not layout.is_fitted and method_for(layout, method).basis is not LINEAR:
            size += 4 * math.prod(field.shape)  # the tracer's trilinear guide, in float32
        side = right["resolution"] * (self._bytes[self._key(right)] / size) ** (1 / 3)
        left["resolution"] = int(np.clip(round(side), 6, 2 * max(self._source.resolutions)))

    def _prepare(self, recipe: Recipe, method: str) -> tuple[Field, int]:
        if not (field := self._fields.get(recipe)):
            options = dict(recipe)
            is_8_bit = options.pop("in_bytes", False)
            field = self._source.make(**options)
            field = in_bytes(field) if is_8_bit else field
        Scene(field)  # refuses a 1-D field
        surface_of(nodes_of(field), method).prepare()
        return field, traced_bytes(nodes_of(field), method)

    def _keep(self, key: tuple[Recipe, str], field: Field, size: int) -> None:
        """Caches a finished field, and evicts those that neither side uses."""
        used = {self._key(side)[0] for side in (*self.sides, *self._last_ready)}
        self._fields = {r: f for r, f in self._fields.items() if r in used} | {key[0]: field}
        self._bytes = {k: n for k, n in self._bytes.items() if k[0] in self._fields} | {key: size}

    def update(self, seconds: float) -> None:
        if self._job is not None and self._job.done():
            job, self._job, self.busy = self._job, None, False
            if job.exception():
                for side, last_ready in zip(self.sides, self._last_ready, strict=True):
                    side.update(last_ready)
                self.settings |= dict.fromkeys(self.settings.keys() & {"same bytes"}, False)
            self._keep(self._pending, *job.result())
        for side, before in zip(self.sides, self._previous_fits, strict=True):
            newly_fitted = before not in _FITS and side.get("fit") in _FITS
            if newly_fitted and reads_derivatives(side["method"]):
                side["method"] = "quadratic"  # the best basis for a fit, until another is chosen
        self._previous_fits = [side.get("fit") for side in self.sides]
        self._match_bytes()
        for side, last_ready in reversed(list(zip(self.sides, self._last_ready, strict=True))):
            if self.ready(side):
                last_ready.update(side)
            elif self._job is None:
                self._pending, self.busy = self._key(side), True
                self._job = in_background(partial(self._prepare, *self._pending))

    def ready(self, side: Settings) -> bool:
        return self._key(side) in self._bytes

    def _shown(self, side: Settings) -> Settings:
        """The settings to draw: the side's own, or its last ready ones while its field is made."""
        return side if self.ready(side) else self._last_ready[side is self.sides[1]]

    def content(self, side: Settings) -> Hashable:
        return self._key(self._shown(side))

    def applies(self, side: Settings, name: str) -> bool:
        if side.get("original"):
            return name == "original"
        hermite = reads_derivatives(side["method"]) and side.get("fit", "no") == "no"
        return {
            "reach": _FITS.get(side.get("fit", "no"), 32) < 32,
            "method": side.get("fit") != _SAMPLED_8_BIT,
            "resolution": side is self.sides[1] or not self.settings.get("same bytes"),
            "order": hermite,
            "twist": hermite and side.get("order") == 1,
        }.get(name, True)

    def _options(self) -> dict[str, Any]:
        settings = {name: value for name, value in self.settings.items() if name != "same bytes"}
        sun = direction(settings.pop("sun azimuth"), settings.pop("sun elevation"))
        if settings.pop("floor", False):
            settings["floor"] = self._floor
        return {"sun": tuple(round(float(x), 4) for x in sun), **settings}

    def _field(self, side: Settings) -> Field:
        return self._fields[self._key(self._shown(side))[0]]

    def _method(self, side: Settings) -> str:
        return self._key(self._shown(side))[1]

    def _triangles(self, side: Settings) -> RasterizedMesh | None:
        return self._source.mesh if side.get("original") else None

    def home(self, size: Pair) -> Orbit:
        scene = Scene(self._field(self.sides[1]), **self._options())
        return Orbit.of(scene.default_camera(size[0] / size[1]))

    def label(self, side: Settings) -> str:
        field = self._field(side)
        if self._triangles(side):
            return "the original triangles, with no occlusion"
        if self._shown(side).get("original"):
            return f"the original, {' x '.join(map(str, field.shape))}"
        layout = nodes_of(field).layout
        method = method_for(layout, self._method(side)).name
        details = [method, " x ".join(map(str, field.shape))]
        if layout.is_fitted:
            how = "sampled" if self._shown(side).get("fit") == _SAMPLED_8_BIT else "fitted"
            details.append(f"{how} in {field.bits} bits")
        elif reads_derivatives(method):
            details.append(("values only", "with slopes", "with curvature")[field.order])
        return ", ".join(details) + ("" if self.ready(side) else f"  ({progress() or 'baking'}...)")

    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        options: Settings = self._options() | {
            "triangles": self._triangles(side),
            "show": look.show,
        }
        if look.is_error:  # the error is then that of the surface alone
            options |= {"floor": None, "shadows": False, "occlusion": False}
        scene = Scene(self._field(side), self._method(side), grid_lines=look.grid_lines, **options)
        return clock(gl, lambda: scene.draw(gl, self.view.camera, {"color": target}))

    def memory(self, side: Settings) -> int:
        mesh = self._triangles(side)
        return mesh.nbytes if mesh else self._bytes[self._key(self._shown(side))]

    def readout(self, device: Device, side: Settings, place: Pair, size: Pair) -> str:
        if self._triangles(side):
            return ""
        camera = self.view.camera
        ray = rays_through(camera, place, size)
        aimed = Camera(camera.eye, camera.eye + ray * self.view.distance, basis(camera)[2])
        stretch = self.settings.get("exaggeration", 1.0)
        frame = render(
            self._field(side),
            (1, 1),
            aimed,
            self._method(side),
            outputs=("depth", "steps"),
            exaggeration=stretch,
            device=device,
        )
        steps = f"{frame.steps[0, 0]} steps"
        if not np.isfinite(frame.depth[0, 0]):
            return f"no hit, {steps}"
        x, y, z = camera.eye + ray * frame.depth[0, 0]
        upward = "height" if self.is_terrain else "y"
        return f"x {x:.5g},  {upward} {y / stretch:.5g},  z {z:.5g},  {steps}"

    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        field = self._field(side)
        name = "trace-heightfield" if self.is_terrain else "trace-distance"
        if nodes_of(field).layout.is_fitted:
            return name, {"method": field.basis, "bits": field.bits}
        made = {"order": field.order, "twist": field.twist, "compact": field.compact}
        return name, {"method": self._method(side), **made}

    def exporter(self, side: Settings, language: str, shaders: Sequence[Path]) -> Exporter:
        field, stem = self._field(side), Path(self.title).stem
        own = nodes_of(field).layout.is_fitted or reads_derivatives(self._method(side))
        method = OWN if own else self._method(side)
        name = f"{stem}{'.dds' if language == 'godot' else '.ktx2'}"

        def export(folder: Path) -> None:
            field.save(folder / f"{stem}.npz")
            write_textures(field, folder / name, method, language=language, folders=shaders)

        return export

    def python(self, side: Settings, size: tuple[int, int]) -> str:
        camera, recipe = self.view.camera, dict(self._key(side)[0])
        options, is_8_bit = keywords(**self._options()), recipe.pop("in_bytes", False)
        rounding = "from subtexel.io.fields import in_bytes\nfield = in_bytes(field)\n" * is_8_bit
        return (
            f"import subtexel as st\n{self._source.code(**recipe)}\n{rounding}"
            f"camera = st.Camera({camera.eye}, {camera.target})\n"
            f"frame = st.render(field, {size[::-1]}, camera, {self._key(side)[1]!r}, {options})\n"
            "picture = frame.color"
        )

    def command(self, side: Settings, size: tuple[int, int]) -> str | None:
        if self._source.arguments is None:
            return None
        (path, *flags), camera = self._source.arguments, self.view.camera
        recipe = dict(self._key(side)[0])
        if recipe.pop("in_bytes", False):
            recipe["bits"] = 8
        return command_line(
            "render",
            path,
            "out.png",
            *flags,
            size=f"{size[0]}x{size[1]}",
            method=self._key(side)[1],
            fit="basis" in recipe,
            **recipe,
            eye=camera.eye,
            target=camera.target,
            **self._options(),
        )
