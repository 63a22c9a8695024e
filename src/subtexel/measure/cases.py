"""What `subtexel bench` times."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from subtexel.demo import floor, scenes
from subtexel.distance_textures.drawing import DrawnTexture
from subtexel.distance_textures.texture import MASK_FILTERS
from subtexel.fields.field import Field
from subtexel.filters.axis import Axis, lattice, taps_for
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.depths import downsample_depth
from subtexel.filters.options import Options
from subtexel.filters.passes import draw_magnified, draw_separable
from subtexel.filters.reader import Reader
from subtexel.filters.upsample import REFINED_TOLERANCE, UPSAMPLE_FILTERS, Upsample, UpsampleOptions
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Tap
from subtexel.gpu.textures import Texture
from subtexel.gpu.tiles import whole_tile
from subtexel.grids.operands import Resident
from subtexel.grids.samples import Samples
from subtexel.io.fields import Heights, grid_field
from subtexel.render.camera import Camera
from subtexel.render.scene import OUTPUTS, Scene

Draw = Callable[[], None]

EMPTY, BILINEAR = "empty", "bilinear/hardware"

# Ban and Valasek's milliseconds on an AMD RX 5700 at 1080p: table 1, and section 6.3.
_PAPER_HEIGHTS = {
    128: {"linear": 0.17, "hermite": 0.42, "hermite-normals": 0.21},
    256: {"linear": 0.20, "hermite": 0.44, "hermite-normals": 0.24},
    512: {"linear": 0.28, "hermite": 0.49, "hermite-normals": 0.31},
}
_PAPER_DISTANCES = {0: 0.30, 1: 1.02, 2: 1.94}
_DEPTH_ONLY = ("textbook", "linear", "hermite", "order-1", "order-2", "quadratic", "fitted-8")


@dataclass(frozen=True)
class Case:
    name: str
    prepare: Callable[[Session, Texture], Draw]
    """Uploads the inputs, and returns what fills the target."""
    fetches: int | None = None
    """Texture fetches per pixel, or None if that varies."""
    group: str | None = None
    """The name prefix shared by the tracers that draw the same picture."""
    paper: float | None = None
    """The paper's time over that of its own linear loop, on a GPU."""
    channels: tuple[int, str] = (4, "uint8")
    """The render target's channel count and dtype."""
    count: Callable[[Session, Texture], Draw] | None = None
    """Like `prepare`, for a draw that writes each pixel's fetches, where those vary."""

    @property
    def baselines(self) -> tuple[str | None, str | None]:
        """The names of the cases to compare with: the group's textbook loop, and linear tracer."""
        return (f"{self.group}/textbook", f"{self.group}/linear") if self.group else (None, None)


def _low_image(gl: Session, target: Texture) -> Texture:
    shape = (*(max(n // 4, 1) for n in target.shape), 4)
    return gl.upload(np.random.default_rng(0).integers(0, 256, shape, np.uint8))


def _empty(gl: Session, target: Texture) -> Draw:
    return partial(gl.draw, "passes/empty.frag", {}, {}, target)


def _filter(kernel: Filter, path: str, gl: Session, target: Texture) -> Draw:
    source, result = Samples.of(_low_image(gl, target)), Samples.of(target)
    reader = Reader.of(gl, source, Options.checked(source, kernel, antiring=path == "antiring"))
    axes = [Axis.between(n, m) for n, m in zip(source.shape, target.shape, strict=True)]
    tile = whole_tile(target.shape)
    if path == "five":  # only the exports have it
        switches, uniforms = reader.at_points(hardware=True)
        uniforms |= lattice(axes, tile, reader.first)
        return partial(
            gl.draw, "passes/magnify.frag", switches | {"TAP_KIND": Tap.FIVE}, uniforms, target
        )
    if path != "two-pass":
        return partial(draw_magnified, gl, reader, axes, tile, result, path == "hardware")
    taps = [taps_for(a, 0, m, kernel, "clamp") for a, m in zip(axes, target.shape, strict=True)]
    return partial(draw_separable, gl, reader, taps, result)


def _floor(method: str, gl: Session, target: Texture) -> Draw:
    """Draws the floor with Catmull-Rom, and the horizon just above the picture."""
    matrix = floor.Walker(height=0.4 * target.shape[0], tilt=26).matrix(target.size)
    return partial(
        floor.Floor(floor.tiles()).draw, gl, matrix, method, FILTERS["catmull-rom"], target
    )


def _upsample(method: UpsampleOptions, gl: Session, target: Texture, normals: bool = False) -> Draw:
    low, depth = _low_image(gl, target), scenes.foliage((target.shape[0], target.shape[1])).depth
    depths = [gl.upload(d[..., None]) for d in (downsample_depth(depth, low.shape), depth)]
    source, near, far = (Resident("input", Samples.of(texture)) for texture in (low, *depths))
    parts, results = [source.value], [Samples.of(target)]
    upsample = Upsample(source, near, far, method)
    for name, texture in {"low_normal": low, "normal": target}.items() if normals else ():
        upward = gl.upload(np.full((*texture.shape, 4), (0, 1, 0, 0), np.float32))
        upsample.normals.append(Resident(name, Samples.of(upward)))
    return partial(upsample.draw, gl, whole_tile(target.shape), parts, results)


def _coverage(filter: str, channels: tuple[int, ...], gl: Session, target: Texture) -> Draw:
    """Draws a random distance texture, since the time does not depend on what it holds."""
    shape = DrawnTexture(
        np.random.default_rng(0).integers(0, 256, (64, 128, *channels), np.uint8), filter
    )
    return partial(shape.draw, gl, target, merged=True)


@cache
def _terrain(side: int) -> Field:
    heights = scenes.terrain()
    return grid_field(Heights(heights.values[:, :344], heights.spacing), side)


@cache
def _fitted_sculpture() -> Field:
    fine = scenes.sculpture_field(63, order=0)
    return Field.fit(fine.values, 32, bits=8, spacing=fine.spacing, origin=fine.origin)


def close_camera(scene: Scene, aspect: float) -> Camera:
    """A camera so near that the field fills the picture. Misses cost every tracer the same."""
    framed = scene.default_camera(aspect)
    if len(scene.field.shape) == 3:
        return Camera((0.55, 0.6, 1.05), (0, 0, 0))
    middle = np.mean(scene.field.bounds, 0)
    target = np.array([middle[1], scene.exaggeration * scene.field.values.mean(), middle[0]])
    return Camera(target + 0.3 * np.subtract(framed.eye, framed.target), target)


def _trace(
    make: Callable[[], Field], options: dict[str, Any], output: str, gl: Session, target: Texture
) -> Draw:
    scene = Scene(make(), as_exported=True, **options)
    camera = close_camera(scene, target.shape[1] / target.shape[0])
    return partial(scene.draw, gl, camera, {output: target})


def _tracer(
    group: str, name: str, make: Callable[[], Field], options: dict[str, Any], paper: float | None
) -> Iterator[Case]:
    """A tracer's cases: shaded, and for the main ones depth only, so shading hides no cost."""
    count = partial(_trace, make, options | {"count_fetches": True}, "steps")
    prepare = partial(_trace, make, options, "color")
    yield Case(f"{group}/{name}", prepare, None, group, paper, count=count)
    if group in ("heightfield-256", "distance-32") and name in _DEPTH_ONLY:
        group = f"{group}-depth"
        prepare = partial(_trace, make, options, "depth")
        yield Case(f"{group}/{name}", prepare, group=group, channels=OUTPUTS["depth"])


def filter_cases(kernel: Filter) -> Iterator[Case]:
    fetches = {"hardware": kernel.fetches**2} if kernel.fetches else {}
    fetches |= {"five": 5} if kernel.name == "catmull-rom" else {}
    fetches["exact"] = kernel.taps**2
    fetches |= {"antiring": kernel.taps**2} if kernel.name == "catmull-rom" else {}
    for path, count in (fetches | {"two-pass": None}).items():
        yield Case(f"{kernel.name}/{path}", partial(_filter, kernel, path), count)


def cases() -> Iterator[Case]:
    yield Case(EMPTY, _empty, 0)
    for kernel in FILTERS.values():
        yield from filter_cases(kernel)
    for method in floor.METHODS:
        yield Case(f"floor/{method.replace(' ', '-')}", partial(_floor, method))
    for name in MASK_FILTERS:
        yield Case(
            f"coverage/{name}", partial(_coverage, name, ()), (FILTERS[name].fetches or 0) ** 2
        )
    yield Case("coverage/msdf", partial(_coverage, "bilinear", (3,)), 1)
    for name in UPSAMPLE_FILTERS:
        kernel = FILTERS[name]
        prepare = partial(_upsample, UpsampleOptions(kernel))
        yield Case(f"upsample/{name}", prepare, 2 * kernel.taps**2 + 1)
    refined = UpsampleOptions(FILTERS["biquadratic"], REFINED_TOLERANCE, refine=True)
    yield Case("upsample/refined", partial(_upsample, refined), 19)
    plain = UpsampleOptions(FILTERS["biquadratic"])
    yield Case("upsample/normals", partial(_upsample, plain, normals=True), 29)
    yield Case("upsample/refined-normals", partial(_upsample, refined, normals=True), 29)
    sharpened = UpsampleOptions(FILTERS["biquadratic"], sharpen=1)
    yield Case("upsample/sharpened", partial(_upsample, sharpened))
    yield Case("upsample/refined-sharpened", partial(_upsample, replace(refined, sharpen=1)))
    yield from sorted(_tracers(), key=lambda case: str(case.group).endswith("-depth"))


def _tracers() -> Iterator[Case]:
    textbook = {"method": "linear", "textbook": True}
    for side, paper in _PAPER_HEIGHTS.items():
        for name in ("textbook", *paper, *(("quadratic", "cubic") if side == 256 else ())):
            drawn = (textbook if name == "textbook" else {"method": name}) | {"exaggeration": 3}
            ratio = paper[name] / paper["linear"] if name in paper else None
            yield from _tracer(f"heightfield-{side}", name, partial(_terrain, side), drawn, ratio)

    tracers: dict[str, tuple[dict[str, Any], dict[str, Any], int | None]] = {
        "textbook": ({}, textbook, None),
        "linear": ({}, {"method": "linear"}, 0),
        "linear-plain": ({}, {"method": "linear", "tracer": "plain"}, 0),
        "hermite-normals": ({}, {"method": "hermite-normals"}, None),
        "order-1": ({}, {}, 1),
        "order-1-plain": ({}, {"tracer": "plain"}, 1),
        "order-1-adini": ({"twist": "adini"}, {}, None),
        "order-2": ({"order": 2}, {}, 2),
        "order-2-plain": ({"order": 2}, {"tracer": "plain"}, 2),
        "quadratic": ({}, {"method": "quadratic"}, None),
        "cubic": ({}, {"method": "cubic"}, None),
    }
    for name, (field_options, options, order) in tracers.items():
        ratio = None if order is None else _PAPER_DISTANCES[order] / _PAPER_DISTANCES[0]
        make = partial(scenes.sculpture_field, 32, **field_options)
        yield from _tracer("distance-32", name, make, options, ratio)
    if find_spec("scipy"):
        yield from _tracer("distance-32", "fitted-8", _fitted_sculpture, {}, None)
