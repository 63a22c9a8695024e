"""One method's results in a comparison, and the measurements that all kinds share."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from subtexel.base.shell import shell_word
from subtexel.fields.field import Field, nodes_of
from subtexel.fields.methods import method_for
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.sample import sample
from subtexel.fitting.bases import BASES
from subtexel.gpu.device import Device
from subtexel.render.surface import surface_of

T = TypeVar("T")
Picture = NDArray[np.uint8]

FILTER_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    **{name: (name, {}) for name in FILTERS},
    **{f"{f.name}, prefiltered": (f.name, {"prefilter": True}) for f in FILTERS.values() if f.pole},
    **{f"{name}, antiring": (name, {"antiring": True}) for name in ("catmull-rom", "lanczos")},
}
FIELD_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "linear": ("linear", {"order": 0}),
    "hermite, zero twist": ("hermite", {"twist": "zero"}),
    "hermite, Adini twist": ("hermite", {"twist": "adini"}),
    "hermite, order 2": ("hermite", {"order": 2}),
    **{name: (name, {"order": 0}) for name, basis in BASES.items() if basis.border},
}
FITTED_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    f"fitted {basis}, 8 bits": (basis, {"basis": basis, "bits": 8})
    for basis in ("linear", "quadratic")
}
FITTED_TERRAINS = {f"fitted {basis}": basis for basis in ("linear", "quadratic", "hermite")}


@dataclass(frozen=True)
class Trial:
    figures: dict[str, Any]
    crop: Picture
    errors: NDArray[np.floating]
    """A map of the error's magnitude, NaN where there is nothing to compare."""
    commands: Sequence[str]
    """Commands that export the method. {file} is the data's path, and {flags} how it is read."""


@dataclass(frozen=True)
class Study:
    method: str
    """What was done, in a sentence or two."""
    original: Picture
    trials: list[Trial]
    advice: str = ""
    kernels: Sequence[Filter] = ()
    """Those whose curves the report shows."""


def as_word(kernel: Filter) -> str:
    """A filter's name or path, as it stands in a `Trial`'s commands."""
    word = shell_word(Path(kernel.name)) if kernel.is_own else kernel.name
    return word.replace("{", "{{").replace("}", "}}")


def filter_export(
    kernel: Filter, prefilter: bool = False, antiring: bool = False
) -> tuple[int, list[str]]:
    """The exported filter's fetches, and the commands that export it."""
    name = as_word(kernel)
    commands = [f"subtexel shader {name}"]
    if antiring:
        return kernel.taps**2, [f"{commands[0]} --antiring"]
    if prefilter:
        commands.insert(0, f"subtexel prefilter {{file}} coefficients.tif{{flags}} --filter {name}")
    return (kernel.fetches or kernel.taps) ** 2, commands


def field_export(
    field: Field, method: str, resolution: int, fit: bool = True
) -> tuple[int, list[str]]:
    """A tracer's fetches for one value of its surface, and the commands that bake and export it.

    `fit` is False for the usual 8-bit texture, which is stored as a fit is.
    """
    flags = f"--method {method} --order {field.order}"
    flags += f" --twist {field.twist}" if field.order == 1 else ""
    bake_flags = flags
    if nodes_of(field).layout.is_fitted:
        flags = f"--method {method} --bits {field.bits}"
        bake_flags = f"{f'--fit --basis {method}' if fit else '--order 0'} --bits {field.bits}"
    name = "trace-heightfield" if len(field.shape) == 2 else "trace-distance"
    bake = f"subtexel bake {{file}} field.json{{flags}} --resolution {resolution} {bake_flags}"
    fetches = surface_of(nodes_of(field), method).patch_fetches
    return fetches, [bake, f"subtexel shader {name} {flags}"]


def timed(job: Callable[[], T]) -> tuple[T, float]:
    """The job's result, and the median milliseconds of three warm calls."""
    result, times = job(), []
    for _ in range(3):
        start = time.perf_counter()
        job()
        times.append(1000 * (time.perf_counter() - start))
    return result, statistics.median(times)


def error_figures(
    name: str, errors: NDArray[Any], milliseconds: float, size: int
) -> dict[str, Any]:
    known = np.abs(errors[np.isfinite(errors)].astype(np.float64))
    if not known.size:
        raise ValueError("too many samples are missing to compare anything")
    return {
        "name": name,
        "rms_error": float(np.sqrt(np.mean(known**2))),
        "mean_error": float(known.mean()),
        "max_error": float(known.max()),
        "milliseconds": milliseconds,
        "bytes": int(size),
    }


def mean_degrees(a: NDArray[Any], b: NDArray[Any]) -> float:
    """The mean angle between two arrays of vectors, which need not be of unit length."""
    angles = np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(-1))
    known = angles[np.isfinite(angles)]
    return float(np.degrees(known.mean())) if known.size else float("nan")


def upward(slopes: NDArray[Any]) -> NDArray[Any]:
    """A heightfield's normals, not of unit length, as (along rows, along columns, up)."""
    return np.concatenate([-slopes, np.ones_like(slopes[..., :1])], -1)


def sample_surface(
    field: Field, method: str, points: NDArray[Any], device: Device | None = None
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The values and gradients of the surface that `render` traces with `method`."""
    basis = method_for(nodes_of(field).layout, method).basis
    if basis.name == field.basis or not basis.kernel:
        return field.sample(points, gradient=True, device=device)
    coefficients = surface_of(nodes_of(field), method).coefficients
    value_range = nodes_of(field).value_range
    cells = (points - field.origin) / field.spacing + basis.border
    grid = coefficients.T if coefficients.ndim == 3 else coefficients
    values, slopes = sample(grid, cells, basis.kernel.name, gradient=True, device=device)
    return value_range.decode(values), slopes * value_range.scale / field.spacing


def busiest(errors: NDArray[Any], side: int) -> tuple[slice, slice]:
    """The square crop with the most error, among crops half a side apart. Holes are penalized."""
    squares = np.nan_to_num(errors) ** 2
    starts = [range(0, max(n - side, 0) + 1, max(side // 2, 1)) for n in errors.shape]
    windows = [(slice(r, r + side), slice(c, c + side)) for r in starts[0] for c in starts[1]]
    return max(
        windows, key=lambda window: squares[window].sum() * np.isfinite(errors[window]).mean() ** 4
    )
