"""Reducing an image or a terrain, and rebuilding it with each method."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.progress import tracked
from subtexel.fields.field import Field, nodes_of
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.resize import resize
from subtexel.filters.sample import sample
from subtexel.gpu.device import Device
from subtexel.io.fields import Heights
from subtexel.io.raster import Raster
from subtexel.measure.trial import (
    FIELD_METHODS,
    FILTER_METHODS,
    FITTED_TERRAINS,
    Picture,
    Study,
    Trial,
    busiest,
    error_figures,
    field_export,
    filter_export,
    mean_degrees,
    sample_surface,
    timed,
    upward,
)
from subtexel.render.colormaps import Display
from subtexel.render.surface import traced_bytes

Rebuild = tuple[Callable[[], NDArray[Any]], int, int, list[str]]
"""A method's call, its bytes, its fetches, and the commands that export it."""

_LARGEST = {"image": 2048, "terrain": 1024}
_CROP = 64
_TERRAIN_FILTERS = ("smoothstep", "biquadratic-noaa", "catmull-rom", "lagrange", "lanczos")


def middle(data: NDArray[Any], kind: str, factor: int) -> tuple[NDArray[Any], str]:
    """The largest central part that the factor divides: in pixels, or in a terrain's cells."""
    extra = int(kind == "terrain")
    sides = [(min(n, _LARGEST[kind]) - extra) // factor * factor + extra for n in data.shape[:2]]
    if min(sides) < 2 * factor:
        raise ValueError(f"{data.shape[1]} x {data.shape[0]} is too small to reduce {factor} times")
    window = tuple(
        slice((n - m) // 2, (n + m) // 2) for n, m in zip(data.shape, sides, strict=False)
    )
    part = "" if tuple(sides) == data.shape[:2] else "central "
    return data[window], f"The {part}{sides[1]} x {sides[0]} samples were reduced {factor} times"


def seen_values(data: NDArray[Any], alpha: bool, display: Display) -> NDArray[Any]:
    """The data as premultiplied floats with NaN for holes, so that hidden colour does not count."""
    truth = data.astype(np.result_type(data, np.float32))
    truth[~np.isfinite(truth)] = np.nan
    if alpha:
        truth[..., :-1] *= truth[..., -1:] / display.high
    return truth


def image_trials(
    truth: NDArray[Any],
    dtype: np.dtype[Any],
    display: Display,
    methods: Iterable[tuple[str, Rebuild]],
    side: int = _CROP,
) -> tuple[Picture, list[Trial]]:
    """The crop of the original that is shown, and each method's scores and pictures."""
    trials, crop = [], None
    for label, (rebuild, size, fetches, commands) in methods:
        rebuilt, milliseconds = timed(rebuild)
        if dtype.kind in "iu":
            rebuilt = np.clip(rebuilt, np.iinfo(dtype).min, np.iinfo(dtype).max)
        figures = error_figures(label, rebuilt - truth, milliseconds, size) | {"fetches": fetches}
        peak = display.high - display.low
        figures["psnr"] = float(20 * np.log10(peak / max(figures["rms_error"], 1e-9 * peak)))
        errors = np.abs(rebuilt - truth).max(-1)
        crop = crop or busiest(errors, side)
        trials.append(Trial(figures, display.picture(rebuilt[crop]), errors[crop], commands))
    return display.picture(truth[crop]), trials


def study_image(raster: Raster, factor: int, own: Sequence[Filter], device: Device | None) -> Study:
    data, done = middle(np.atleast_3d(raster.data), "image", factor)
    display = Display.of(data, raster.alpha)
    truth = seen_values(data, raster.alpha, display)
    rows, columns, channels = truth.shape
    low = truth.reshape(rows // factor, factor, columns // factor, factor, channels).mean((1, 3))
    kernels = {kernel.name: kernel for kernel in (*FILTERS.values(), *own)}
    methods: dict[str, Rebuild] = {
        label: (
            partial(resize, low, (rows, columns), name, device=device, **options),
            low.size * (4 if "prefilter" in options else data.itemsize),  # coefficients are floats
            *filter_export(kernels[name], **options),
        )
        for label, (name, options) in (FILTER_METHODS | {k.name: (k.name, {}) for k in own}).items()
    }
    original, trials = image_trials(
        truth, data.dtype, display, tracked(list(methods.items()), "comparing")
    )
    method = f"{done} by averaging, as a coarser sensor would, and enlarged again by each "
    method += "filter. Time is for one call of resize."
    return Study(method, original, trials, kernels=[k for k in kernels.values() if not k.is_area])


def _hillshade(slopes: NDArray[Any], steepness: float) -> Picture:
    normals = upward(slopes / steepness)
    light = normals @ [-0.5, -0.5, 0.707] / np.linalg.norm(normals, axis=-1)
    return Display(1, False, False, False, 0, 1).picture(light[..., None])


def study_terrain(
    heights: Heights, factor: int, own: Sequence[Filter], device: Device | None
) -> Study:
    data, done = middle(heights.values, "terrain", factor)
    truth = np.where(np.isfinite(data), data, np.nan).astype(np.float64)
    spacing = np.array(heights.spacing or (1.0, 1.0))
    low, nodes = truth[::factor, ::factor], np.moveaxis(np.indices(truth.shape), 0, -1)
    whole = Field.from_samples(truth, spacing=spacing)
    true_slopes = whole.sample(nodes * spacing, gradient=True, device=device)[1]
    steepness = 2.5 * float(np.nanmean(np.linalg.norm(true_slopes, axis=-1))) or 1.0

    def filtered(name: str, points: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        values, slopes = sample(
            low, points / (factor * spacing), name, gradient=True, device=device
        )
        return values, slopes / (factor * spacing)

    resolution = -(-max(heights.values.shape) // factor)
    kernels = {kernel.name: kernel for kernel in (*(FILTERS[n] for n in _TERRAIN_FILTERS), *own)}
    methods, exports = {}, {name: filter_export(kernel) for name, kernel in kernels.items()}
    for label, (method, options) in FIELD_METHODS.items():
        field = Field.from_samples(low, spacing=factor * spacing, **options)
        size = traced_bytes(nodes_of(field), method)
        methods[label] = partial(sample_surface, field, method, device=device), size
        exports[label] = field_export(field, method, resolution)
        if method == "linear":  # a filter would be traced from the same samples and bounds
            for name in kernels:
                exports[name][1].insert(0, exports[label][1][0])
            methods |= {name: (partial(filtered, name), size) for name in kernels}
    for label, basis in FITTED_TERRAINS.items() if find_spec("scipy") else ():
        field = Field.fit(truth, max(low.shape), basis=basis, spacing=spacing)
        size = traced_bytes(nodes_of(field), basis)
        methods[label] = partial(sample_surface, field, basis, device=device), size
        exports[label] = field_export(field, basis, resolution)

    trials, crop, fine = [], None, nodes
    for label, (rebuild, size) in tracked(list(methods.items()), "comparing"):
        (values, slopes), milliseconds = timed(partial(rebuild, nodes * spacing))
        figures = error_figures(label, values - truth, milliseconds, size)
        figures["normal_error"] = mean_degrees(upward(slopes), upward(true_slopes))
        figures["fetches"], commands = exports[label]
        errors = np.abs(values - truth)
        if crop is None:
            crop = busiest(errors, _CROP)
            fine = (
                nodes[crop][0, 0]
                + np.moveaxis(np.indices(tuple(4 * np.array(errors[crop].shape) - 3)), 0, -1) / 4
            )
        trials.append(
            Trial(
                figures, _hillshade(rebuild(fine * spacing)[1], steepness), errors[crop], commands
            )
        )
    method = (
        f"{done} by keeping one row and column in {factor}, and each method then gave the "
        "heights and slopes at all of them. Time is for that one call. Memory is what a tracer "
        "reads: the samples, and the bounds that let rays skip. A fitted field has as many nodes, "
        "but chose their numbers from all the heights. To keep out aliasing, the commands below "
        "shrink the whole terrain with a filter, and do not drop rows."
    )
    if heights.spacing is None:
        method += " The file has no cell size, so normals are for cells of 1."
    original = _hillshade(whole.sample(fine * spacing, gradient=True, device=device)[1], steepness)
    return Study(method, original, trials, kernels=list(kernels.values()))
