"""Reducing a full-resolution effect, and rebuilding it along its depth with each upsampler."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.progress import tracked
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.depths import DepthBuffer, depth_map, downsample_depth
from subtexel.filters.normals import normal_operand
from subtexel.filters.resize import resize
from subtexel.filters.upsample import UPSAMPLE_FILTERS, can_upsample, upsample
from subtexel.gpu.device import Device
from subtexel.grids.scaling import Scaling
from subtexel.io.raster import Raster
from subtexel.measure.grids import Rebuild, image_trials, middle, seen_values
from subtexel.measure.trial import Study, as_word, filter_export
from subtexel.render.colormaps import Display

_ONE_SURFACE = 0.02
"""The relative difference within which neighbouring depths are taken for the same surface."""
_ONE_FACE = 0.2
"""The same, for the distance between their normals."""
_AMOUNTS = (0.0, 0.25, -0.25, 0.5, -0.5, 0.75, -0.75, 1.0, -1.0)
"""The values of `sharpen` that are tried. The least wins a tie."""
_SHARPEN_TAPS = 9
"""How many samples the sharpening pass reads for each one, from each texture."""


def _at_centres(
    effect: NDArray[Any], depth: NDArray[Any], normal: Any, factor: int
) -> NDArray[Any]:
    """What a low-resolution pass would compute: the effect at its pixel's centre, and its depth.

    With an even factor that centre lies between four pixels, and those on its surface serve.
    """
    near = sorted({(factor - 1) // 2, factor // 2})
    centres = np.s_[factor // 2 :: factor, factor // 2 :: factor]
    picked = depth[centres]
    total, count = np.zeros((*picked.shape, effect.shape[2])), np.zeros((*picked.shape, 1))
    for part in (np.s_[row::factor, column::factor] for row in near for column in near):
        same = np.isclose(depth[part], picked, _ONE_SURFACE, 0, equal_nan=True)[..., None]
        if normal is not None:
            same &= ~(
                np.linalg.norm(normal[part] - normal[centres], axis=-1)[..., None] > _ONE_FACE
            )
        total, count = total + np.where(same, effect[part], 0), count + same
    return (total / count).astype(effect.dtype)


def study_effect(
    raster: Raster,
    depth: Any,
    normal: Any,
    planes: dict[str, Any],
    factor: int,
    own: Sequence[Filter],
    device: Device | None,
) -> Study:
    """Ranks the upsamplers. `planes` are the near, far and reversed_z of `upsample`."""
    buffer = DepthBuffer.checked(**planes)
    depth = depth_map("depth", depth, buffer)
    if depth.shape != raster.data.shape[:2]:
        raise ValueError(f"the effect is {raster.data.shape[:2]}, but its depth is {depth.shape}")
    if normal is not None:
        normal = middle(normal_operand("normal", normal, depth.shape).value, "image", factor)[0]
    data, done = middle(np.atleast_3d(raster.data), "image", factor)
    depth, display = middle(depth, "image", factor)[0], Display.of(data, raster.alpha)
    truth = seen_values(data, raster.alpha, display)
    low = _at_centres(
        truth,
        buffer.scaling(Scaling(), depth.dtype).decode(depth) if buffer else depth,
        normal,
        factor,
    )
    low_depth, size = downsample_depth(depth, low.shape[:2]), low.size * data.itemsize
    flags = f" --depth {'reversed' if buffer.reversed_z else 'standard'}" if buffer else ""

    def upsampled(name: str, refine: bool, sharpen: float, creased: bool = False) -> NDArray[Any]:
        options = {"refine": refine, "sharpen": sharpen, "device": device, **planes}
        if creased:
            low_normal = normal[factor // 2 :: factor, factor // 2 :: factor]
            options |= {"low_normal": low_normal, "normal": normal}
        return upsample(low, low_depth, depth, name, **options)

    def best_amount(refine: bool) -> float:
        return min(
            _AMOUNTS, key=lambda x: np.nansum((upsampled("biquadratic", refine, x) - truth) ** 2)
        )

    kernels = {kernel.name: kernel for kernel in (*FILTERS.values(), *own)}
    names = (*UPSAMPLE_FILTERS, *(kernel.name for kernel in own if can_upsample(kernel)))
    settings = [*((name, False, 0.0) for name in names), ("biquadratic", True, 0.0)]
    amounts = {refine: best_amount(refine) for refine in (False, True)}
    settings += [("biquadratic", refine, amount) for refine, amount in amounts.items() if amount]

    methods: dict[str, Rebuild] = {}
    for name in ("bilinear", "catmull-rom", *(kernel.name for kernel in own)):
        plain = partial(resize, low, depth.shape, name, device=device)
        methods[f"plain {name}"] = (plain, size, *filter_export(kernels[name]))
    choices = [(*setting, False) for setting in settings]
    choices += [(*x, True) for x in settings if x[0] == "biquadratic" and normal is not None]
    for name, refine, amount, creased in choices:
        label = f"{name}{', refined' * refine}{f', sharpen {amount:g}' * bool(amount)}"
        shared = flags + " --normals" * creased
        commands = [f"subtexel shader depth-sharpen{shared}"] * bool(amount)
        chosen = f"--filter {as_word(kernels[name])}{' --refine' * refine}"
        commands.append(f"subtexel shader depth-upsample{shared} {chosen}")
        memory = size * (1 + bool(amount)) + 4 * low_depth.size * (1 + creased)
        taps = kernels[name].taps ** 2 + bool(amount) * _SHARPEN_TAPS / factor**2
        call = partial(upsampled, name, refine, amount, creased)
        methods[label + ", normals" * creased] = call, memory, ceil((2 + creased) * taps), commands
    original, trials = image_trials(
        truth, data.dtype, display, tracked(list(methods.items()), "comparing")
    )
    method = (
        f"{done}, to the effect and the depth at each large pixel's centre, and enlarged again. "
        "All but the plain filters use the depth. Time is for one call."
    )
    advice = f"For this effect, use sharpen {amounts[True]:g} with refine, "
    advice += f"or {amounts[False]:g} without."
    return Study(method, original, trials, advice, own)
