"""`Scene`: a field and its render settings, and the pass that draws it into textures."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import choice, positive, whole
from subtexel.fields.field import Field, nodes_of
from subtexel.fields.methods import OWN, method_for
from subtexel.fields.nodes import Nodes
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Show, Switches, Tracer
from subtexel.gpu.textures import Filtered, Texture, with_opaque_alpha
from subtexel.render import colormaps
from subtexel.render.camera import (
    Camera,
    Vector,
    basis,
    box_corners,
    direction,
    framing,
    pixel_size,
)
from subtexel.render.light import LightRanges
from subtexel.render.rasterized import RasterizedMesh
from subtexel.render.surface import Surface, surface_of
from subtexel.warps.mappings import MOST_TEXELS

OUTPUTS = {
    "color": (4, "uint8"),
    "depth": (1, "float32"),
    "normal": (4, "float32"),
    "steps": (1, "float32"),
}
"""Each output's channels and dtype on the GPU."""
TRACERS = ("fast", "plain")
NORMALS = ("exact", "central")
SUN = (-50.0, 35.0)
"""The default sun's azimuth and elevation, in degrees."""
MAX_STEPS = 4096

_OCCLUSION_PROBES = 120
"""About the most times that trace/occlusion.glsl reads the field."""


def ramp_texture(gl: Session, stops: colormaps.Stops) -> Filtered:
    return Filtered(gl.resident(colormaps, tuple(stops), lambda: colormaps.ramp(stops)[None]))


def _mipmapped(gl: Session, rgb: NDArray[np.uint8]) -> Texture:
    """Uploads a drape with the driver's mipmaps. Ours would stall a host with a readback."""
    texture = gl.upload(with_opaque_alpha(rgb))
    texture.build_mips()
    return texture


def _terrain_outline(nodes: Nodes) -> Vector:
    """Grid-space points for framing a terrain: the corners of up to 8 x 8 bounding boxes."""
    values = nodes.data[0]
    cuts = [np.unique(np.linspace(0, n, 9).astype(int)) for n in values.shape]
    heights = values if nodes.known is None else np.where(nodes.known, values, np.nan)
    boxes = []
    for (z0, z1), (x0, x1) in itertools.product(*map(itertools.pairwise, cuts)):
        part = heights[z0:z1, x0:x1]
        low, high = np.fmin.reduce(part, None), np.fmax.reduce(part, None)
        low, high = low - 0.15 * (high - low), high + 0.15 * (high - low)  # overshoot
        if not np.isnan(low):
            first, last = np.array([[x0 - 0.5, low, z0 - 0.5], [x1 - 0.5, high, z1 - 0.5]])
            boxes.append(box_corners(first, last))
    return np.concatenate(boxes)


def _solid_outline(nodes: Nodes) -> Vector:
    """Grid-space points for framing a solid: just round its surface, or its box if it has none."""
    values = nodes.data[0]
    crossings = np.diff(values <= 0, axis=2, prepend=False, append=False)
    points = np.argwhere(crossings) - np.array([0, 0, 0.5])
    if not len(points):
        points = box_corners(np.zeros(3), np.array(values.shape) - 1.0)
    return (points[:, None] + 0.7 * np.vstack([np.eye(3), -np.eye(3)])).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class Scene:
    field: Field
    method: str = OWN
    exaggeration: float = 1.0
    sun: tuple[float, ...] = tuple(direction(*SUN))
    shadows: bool = False
    occlusion: bool = False
    drape: NDArray[np.uint8] | None = None
    """An RGB image to lay over a terrain. It is uploaded once, so it must not change."""
    supersample: int = 1
    normals: str = "exact"
    tracer: str = "fast"
    max_steps: int = MAX_STEPS
    floor: float | None = None
    """The y of a floor under a solid."""
    triangles: RasterizedMesh | None = None
    """A mesh to draw in place of the solid, with hard shadows and no occlusion."""
    show: str = "picture"
    """What the colour output shows: "picture", "normals" or "steps"."""
    grid_lines: bool = False
    textbook: bool = False
    """Whether the benchmarks' baseline, trace/textbook.glsl, stands in for the linear tracer."""
    as_exported: bool = False
    """Whether a solid's normal is an export's, from before the hit's last step."""
    count_fetches: bool = False
    """Whether the "steps" output counts each ray's fetches, with those for its normal."""

    def __post_init__(self) -> None:
        if not isinstance(self.field, Field):
            raise TypeError(f"field must be a subtexel.Field, not {type(self.field).__name__}")
        dim = len(self.field.shape)
        if dim == 1:
            raise ValueError("a 1-D field cannot be rendered; use a 2-D or 3-D one")
        method_for(nodes_of(self.field).layout, self.method)
        choice("normals", self.normals, NORMALS)
        choice("tracer", self.tracer, TRACERS)
        positive("exaggeration", self.exaggeration)
        whole("supersample", self.supersample, 1, 8)
        # llvmpipe silently ends all of a shader's loops after 65535 iterations in total.
        whole("max_steps", self.max_steps, 1, 8192)
        if not any(self.sun):
            raise ValueError("sun must be a direction, not zero")
        if dim == 3 and (self.exaggeration != 1 or self.drape is not None):
            raise ValueError("exaggeration and drape are for heightfields, and this field is 3-D")
        if dim == 2 and (self.normals != "exact" or self.tracer != "fast"):
            raise ValueError("normals and tracer are for distance fields, and this field is 2-D")
        if self.floor is not None and (dim == 2 or not np.isfinite(self.floor)):
            raise ValueError("floor must be a finite height under a distance field")

    def _grid_to_world(self) -> tuple[Vector, Vector]:
        """Returns (origin, step): world = origin + grid * step. A terrain's grid y is height."""
        field = self.field
        if len(field.shape) == 3:
            return field.origin, field.spacing
        heights, (z, x), (dz, dx) = nodes_of(field).value_range, field.origin, field.spacing
        origin = np.array([x, heights.offset * self.exaggeration, z])
        return origin, np.array([dx, heights.scale * self.exaggeration, dz])

    def default_camera(self, aspect: float) -> Camera:
        """A camera that frames the whole terrain or solid."""
        nodes = nodes_of(self.field)
        outline = _terrain_outline if nodes.layout.dim == 2 else _solid_outline
        elevation = 35.0 if nodes.layout.dim == 2 else 20.0
        origin, step = self._grid_to_world()
        return framing(origin + outline(nodes) * step, aspect, 30.0, elevation)

    def lowest(self) -> float:
        """A height just under a solid, for its floor."""
        origin, step = self._grid_to_world()
        return float(origin[1] + step[1] * _solid_outline(nodes_of(self.field))[:, 1].min())

    def prepare(self, max_size: int) -> None:
        """Makes the field's bounds on the caller's thread, where Ctrl-C can interrupt it."""
        surface = surface_of(nodes_of(self.field), self.method)
        surface.check_fits(max_size)
        surface.prepare(self.tracer == "plain")

    def costliest_ray(self) -> int:
        """The most fetches that a pixel can be expected to make."""
        surface = surface_of(nodes_of(self.field), self.method)
        # The plain tracer's steps have no useful lower limit; a grazing ray can take them all.
        steps = self.max_steps if self.tracer == "plain" else surface.longest_march
        steps = min(steps, self.max_steps) + surface.longest_march * bool(self.shadows)
        probe = surface.kernel.taps**surface.dim if surface.kernel else surface.patch_fetches
        drape = 4 * MOST_TEXELS * (self.drape is not None)
        return (steps + _OCCLUSION_PROBES * bool(self.occlusion)) * (probe + 1) + drape

    def draw(
        self, gl: Session, camera: Camera, targets: Mapping[str, Texture], for_host: bool = False
    ) -> None:
        """Fills targets named as in OUTPUTS.

        Row 0 is the top, and the colour's alpha marks unfinished rays. `for_host` follows GL
        instead: row 0 is the bottom, and alpha is coverage.
        """
        shape = next(iter(targets.values())).shape
        defines, uniforms = self._defines_and_uniforms(gl)
        fetches = self.costliest_ray()
        if self.triangles:
            sun, cell = np.array(uniforms["sun"]), uniforms["cell_size"]
            uniforms |= self.triangles.uniforms(gl, camera, shape, sun, self.field.origin, cell)

        def trace(
            into: Mapping[str, Texture],
            jitter: tuple[float, float],
            weight: float,
            add: bool = False,
        ) -> None:
            outputs = {
                f"OUT_{name.upper()}": list(into).index(name) if name in into else -1
                for name in OUTPUTS
            }
            rays = self._rays(camera, shape, jitter, for_host)
            rays |= {"ray_weight": weight, "coverage": for_host}
            gl.draw(
                "passes/render.frag",
                defines | outputs,
                uniforms | rays,
                list(into.values()),
                fetches=fetches,
                add=add,
            )

        count = self.supersample
        single_ray = {name: t for name, t in targets.items() if name != "color" or count == 1}
        if single_ray:
            trace(single_ray, (0, 0), 1)
        if "color" in targets and count > 1:
            total = {"color": gl.scratch(shape, 4)}
            shifts = itertools.product((np.arange(count) + 0.5) / count - 0.5, repeat=2)
            for number, jitter in enumerate(shifts):
                trace(total, jitter, 1 / count**2, number > 0)
            gl.copy(total["color"], targets["color"])

    def _rays(
        self, camera: Camera, shape: tuple[int, ...], shift: tuple[float, float], flip: bool
    ) -> dict[str, Any]:
        height, width = shape
        forward, right, up = basis(camera)
        pixel = pixel_size(camera, height)
        pixel_dx, pixel_dy = right * pixel, up * (pixel if flip else -pixel)
        corner = (shift[0] - width / 2) * pixel_dx + (shift[1] - height / 2) * pixel_dy
        origin, step = self._grid_to_world()
        # Rays skip, in float64, to a plane well short of the field; float32 could not aim so far.
        field = self.field
        low, high = np.zeros(3), np.array(nodes_of(field).layout.size) - 1.0
        if len(high) == 2:
            low[1], top = surface_of(nodes_of(field), "linear").extremes
            high = np.insert(high, 1, top)
        middle, diagonal = origin + step * (low + high) / 2, np.linalg.norm(step * (high - low))
        skipped = max(float(forward @ (middle - camera.eye) - 4 * diagonal), 0.0)
        return {
            "skipped": skipped / field.spacing.min(),
            "axis_start": tuple((camera.eye - origin + skipped * forward) / step),
            "view_axis": tuple(forward),
            "to_corner": tuple(corner),
            "pixel_dx": tuple(pixel_dx),
            "pixel_dy": tuple(pixel_dy),
            "sky_ramp": (0, 1 / height) if flip else (1, -1 / height),
        }

    def _defines_and_uniforms(self, gl: Session) -> tuple[Switches, dict[str, Any]]:
        nodes, plain = nodes_of(self.field), self.tracer == "plain"
        surface, linear = surface_of(nodes, self.method), surface_of(nodes, "linear")
        method = method_for(nodes.layout, self.method)
        hermite_normals = method.hermite_normals and nodes.layout.order > 0
        defines = surface.defines | {
            "HERMITE_NORMALS": hermite_normals,
            "CENTRAL_NORMALS": self.normals == "central",
            "NO_BLENDS": surface.avoids_blends(gl),
            "GAPS": nodes.known is not None,
            "DRAPE": self.drape is not None and self.show == "picture",
            "TRACER": Tracer.TEXTBOOK if self.textbook else Tracer[self.tracer.upper()],
            "SHADOWS": bool(self.shadows),
            "OCCLUSION": bool(self.occlusion),
            "FLOOR": self.floor is not None and self.show == "picture",
            "TRIANGLES": self.triangles is not None,
            "SHOW": Show[self.show.upper()],
            "AS_EXPORTED": self.as_exported,
            "COUNT_FETCHES": self.count_fetches,
            "GRID_LINES": self.grid_lines,
        }
        if hermite_normals:
            # The linear surface is floats, and a program has one BITS, so read the nodes as floats.
            defines |= nodes.layout.defines | {"BITS": 0}
        cell = float(self.field.spacing.min())
        uniforms = surface.uniforms(gl, nodes, plain) | {
            "size": nodes.layout.size,
            "slope_scale": nodes.slope_scale,
            "max_steps": self.max_steps,
            "scale": tuple(self._grid_to_world()[1] / cell),
            "cell_size": cell,
            "sun": tuple(np.array(self.sun) / np.linalg.norm(self.sun)),
        }
        if self.show == "steps":
            uniforms["linear_heat"] = ramp_texture(gl, colormaps.ERRORS)
        if hermite_normals:
            uniforms["nodes"] = nodes.texture(gl, as_floats=True)
        if self.textbook:
            values = linear.uniforms(gl, nodes, False)["surface"]
            uniforms["linear_values"] = values if isinstance(values, Filtered) else Filtered(values)
        if self.floor is not None:
            uniforms["floor_height"] = (self.floor - self.field.origin[1]) / cell
        if self.shadows or self.occlusion or self.textbook or self.floor is not None:
            uniforms |= self._light_uniforms(surface)
        if surface.dim == 2:
            uniforms |= self._albedo_uniforms(gl, linear.extremes)
        return defines, uniforms

    def _light_uniforms(self, surface: Surface) -> dict[str, Any]:
        """The constants of exports/baked.glsl, in units where the smallest cell is 1."""
        nodes, spacing = nodes_of(self.field), self.field.spacing
        box, cell = np.outer((0, 1), np.subtract(nodes.layout.size, 1.0)), float(spacing.min())
        if surface.dim == 2:
            box = np.insert(box, 1, surface.pyramid[2], 1)
        low, high = box * self._grid_to_world()[1]
        diagonal = float(np.linalg.norm(high - low))
        light = LightRanges.of(nodes, surface, spacing, diagonal, nodes.layout.bits < 32)
        uniforms: dict[str, Any] = {name: length / cell for name, length in vars(light).items()}
        if surface.dim == 3:
            uniforms["value_scale"] = (
                nodes.value_range.scale / surface.slope_in_units(spacing) / cell
            )
        return uniforms | {"box_min": tuple(low / cell), "box_max": tuple(high / cell)}

    def _albedo_uniforms(self, gl: Session, heights: tuple[float, float]) -> dict[str, Any]:
        """The uniforms that colour a terrain. A drape spans the grid from pixel edge to edge."""
        rows, columns = self.field.shape
        u: tuple[float, ...]
        v: tuple[float, ...]
        if (drape := self.drape) is not None:
            paint = Filtered(gl.cached(drape, "drape", lambda: _mipmapped(gl, drape)), anisotropy=1)
            u, v = (1 / columns, 0, 0, 0.5 / columns), (0, 0, 1 / rows, 0.5 / rows)
        else:
            paint = ramp_texture(gl, colormaps.TERRAIN)
            span = (heights[1] - heights[0]) or 1.0
            u, v = (0, 1 / span, 0, -heights[0] / span), (0, 0, 0, 0.5)
        return {"linear_paint": paint, "paint_u": u, "paint_v": v}
