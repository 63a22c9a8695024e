"""The per-frame overhead of a repeated call, as counts of draws, waits and uploads, not times."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from subtexel.fields.field import Field
from subtexel.filters.resize import resize
from subtexel.filters.upsample import upsample
from subtexel.gpu.device import Device, resolve, run, session_of
from subtexel.gpu.session import Session
from subtexel.grids.grid import upload
from subtexel.render.frame import render
from subtexel.warps.warp import warp

Shape = tuple[int, int]
Call = Callable[[], object]

FULL, QUICK = (2160, 3840), (72, 128)
COLUMNS = ("draws", "preparing_draws", "waits", "allocations", "uploads", "state_reads")

_ROTATION = [[0.6, 0.2, 0], [-0.2, 0.6, 0]]


def _points(shape: Shape) -> NDArray[Any]:
    """A map that enlarges its first rows, and shrinks its last."""
    y, x = np.indices(shape, np.float32)
    return np.dstack([y, x]) * (0.1 + y / shape[0])[..., None]


def grid_calls(device: Device, shape: Shape, stack: ExitStack) -> Iterator[tuple[str, Call]]:
    """Named calls on `Grid`s, each from a source of half of `shape`."""
    half = (shape[0] // 2, shape[1] // 2)
    image, points, low_depth, depth = (
        stack.enter_context(upload(array, device=device))
        for array in (
            np.zeros((*half, 4), np.uint8),
            _points(shape),
            np.ones(half, np.float32),
            np.ones(shape, np.float32),
        )
    )
    yield "Grid, resize", lambda: resize(image, shape).release()
    yield "Grid, warp by a matrix", lambda: warp(image, _ROTATION, shape).release()
    yield "Grid, warp by a map", lambda: warp(image, points).release()
    yield "Grid, upsample", lambda: upsample(image, low_depth, depth).release()


def host_calls(
    context: moderngl.Context, host: Device, shape: Shape, stack: ExitStack
) -> Iterator[tuple[str, Call]]:
    """Named calls on a host application's textures. `host` is attached to its `context`."""

    def texture(array: NDArray[Any], kind: str) -> moderngl.Texture:
        made = context.texture(array.shape[1::-1], array.shape[2], array.tobytes(), dtype=kind)
        stack.callback(made.release)
        return made

    points = texture(_points(shape), "f4")
    for name, kind, dtype in (("8-bit", "f1", np.uint8), ("half-float", "f2", np.float16)):
        image = texture(np.zeros((shape[0] // 2, shape[1] // 2, 4), dtype), kind)
        into: dict[str, Any] = {"out": texture(np.zeros((*shape, 4), dtype), kind), "device": host}
        yield f"{name} texture, resize", partial(resize, image, shape, **into)
        yield f"{name} texture, warp by a matrix", partial(warp, image, _ROTATION, **into)
        yield f"{name} texture, warp by a map", partial(warp, image, points, **into)
    land, drape = Field.from_samples(np.eye(8)), np.zeros((64, 64, 3), np.uint8)
    yield "render with a drape", partial(render, land, shape, drape=drape, **into)


def _counted(device: Device, name: str, call: Call) -> dict[str, Any]:
    """Counts the GL work of a call's second run, when caches are warm."""
    counts = session_of(device).raw.counts
    call()
    counts.clear()
    call()
    draws = sum(count for key, count in counts.items() if key.endswith(".frag"))
    own = counts["passes/warp.frag"] or draws
    return {
        "name": name,
        "draws": own,
        "preparing_draws": draws - own,
        "waits": counts["glFinish"] + counts["readbacks"],
        "allocations": counts["allocations"],
        "uploads": counts["uploads"],
        "state_reads": sum(n for key, n in counts.items() if key.startswith(("glGet", "glIs"))),
    }


def frame_costs(shape: Shape, device: Device | None = None) -> list[dict[str, Any]]:
    """A row of counts for each call, with results of `shape`."""
    chosen = resolve(device)

    def as_host(gl: Session) -> list[dict[str, Any]]:
        """Our own context stands in for the host's."""
        with Device.attach(gl.context) as host, ExitStack() as stack:
            return [_counted(host, *call) for call in host_calls(gl.context, host, shape, stack)]

    with ExitStack() as stack:
        rows = [_counted(chosen, *call) for call in grid_calls(chosen, shape, stack)]
    return rows + run(chosen, as_host)


def table(rows: list[dict[str, Any]]) -> tuple[list[str], list[list[str]]]:
    header = ["call", *(key.replace("_", " ") for key in COLUMNS)]
    return header, [[row["name"], *(str(row[key]) for key in COLUMNS)] for row in rows]
