"""What `subtexel bench` times."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from subtexel.demo import scenes
from subtexel.fields.field import Field
from subtexel.filters.axis import Axis, taps_for
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.on_textures import upsample_texture, whole_lattice
from subtexel.filters.passes import draw_magnified, draw_separable
from subtexel.filters.upsample import TOLERANCE, UPSAMPLE_FILTERS, downsample_depth
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.io.fields import Heights, grid_field
from subtexel.render.scene import Scene

Draw = Callable[[], None]

EMPTY, BILINEAR = "empty", "bilinear/hardware"

# Ban and Valasek's milliseconds on an AMD RX 5700 at 1080p: table 1, and section 6.3.
_PAPER_HEIGHTS = {
    128: {"linear": 0.17, "hermite": 0.42, "hermite-normals": 0.21},
    256: {"linear": 0.20, "hermite": 0.44, "hermite-normals": 0.24},
    512: {"linear": 0.28, "hermite": 0.49, "hermite-normals": 0.31},
}
_PAPER_DISTANCES = {0: 0.30, 1: 1.02, 2: 1.94}


@dataclass(frozen=True)
class Case:
    name: str
    prepare: Callable[[Session, Texture], Draw]
    """Uploads the inputs, and returns what fills the target."""
    fetches: int | None = None
    """For each pixel, where that is fixed."""
    baseline: str | None = None
    """For a tracer, the linear one that it is held against."""
    paper: float | None = None
    """The paper's ratio to that."""


def _low_image(gl: Session, target: Texture) -> Texture:
    shape = (*(max(n // 4, 1) for n in target.shape), 4)
    return gl.upload(np.random.default_rng(0).integers(0, 256, shape, np.uint8))


def _empty(gl: Session, target: Texture) -> Draw:
    return partial(gl.draw, "passes/empty.frag", {}, {}, target)


def _filter(kernel: Filter, path: str, gl: Session, target: Texture) -> Draw:
    source = _low_image(gl, target)
    if path != "two-pass":
        placement = whole_lattice(source, target)
        return partial(draw_magnified, gl, source, kernel, path == "hardware", placement, target)
    taps = [
        taps_for(gl, Axis.between(n, m), slice(0, m), kernel, "clamp")
        for n, m in zip(source.shape, target.shape, strict=True)
    ]
    return partial(draw_separable, gl, source, taps, target)


def _upsample(kernel: Filter, gl: Session, target: Texture) -> Draw:
    low, depth = _low_image(gl, target), scenes.foliage((target.shape[0], target.shape[1])).depth
    depths = [gl.upload(d[..., None]) for d in (downsample_depth(depth, low.shape), depth)]
    return partial(upsample_texture, gl, low, depths[0], depths[1], target, kernel, TOLERANCE)


@cache
def _terrain(side: int) -> Field:
    heights = scenes.terrain()
    return grid_field(Heights(heights.values[:, :344], heights.spacing), side)


def _trace(
    make: Callable[[], Field], options: dict[str, Any], gl: Session, target: Texture
) -> Draw:
    scene = Scene(make(), **options)
    camera = scene.default_camera(target.shape[1] / target.shape[0])
    return partial(scene.draw, gl, camera, {"color": target})


def cases() -> Iterator[Case]:
    yield Case(EMPTY, _empty, 0)
    for kernel in FILTERS.values():
        fetches = {"hardware": kernel.fetches**2} if kernel.fetches else {}
        for path, count in (fetches | {"exact": kernel.taps**2, "two-pass": None}).items():
            yield Case(f"{kernel.name}/{path}", partial(_filter, kernel, path), count)
    for name in UPSAMPLE_FILTERS:
        kernel = FILTERS[name]
        yield Case(f"upsample/{name}", partial(_upsample, kernel), 2 * kernel.taps**2 + 1)

    for side, paper in _PAPER_HEIGHTS.items():
        for method in (*paper, *(("quadratic", "cubic") if side == 256 else ())):
            options = {"method": method, "exaggeration": 3}
            yield Case(
                f"heightfield-{side}/{method}",
                partial(_trace, partial(_terrain, side), options),
                baseline=f"heightfield-{side}/linear",
                paper=paper[method] / paper["linear"] if method in paper else None,
            )

    tracers: dict[str, tuple[dict[str, Any], dict[str, Any], int | None]] = {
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
    for name, (made, options, order) in tracers.items():
        yield Case(
            f"distance-32/{name}",
            partial(_trace, partial(scenes.sculpture_field, 32, **made), options),
            baseline="distance-32/linear",
            paper=None if order is None else _PAPER_DISTANCES[order] / _PAPER_DISTANCES[0],
        )
