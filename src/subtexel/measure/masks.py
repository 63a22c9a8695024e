"""Making small distance textures of a mask, and drawing it again from each."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from subtexel.base.progress import tracked
from subtexel.distance_textures.drawing import DrawnTexture
from subtexel.distance_textures.texture import MASK_FILTERS, texture_of
from subtexel.filters.catalogue import FILTERS
from subtexel.gpu.device import Device
from subtexel.measure.grids import Rebuild, image_trials, middle
from subtexel.measure.trial import Study, filter_export
from subtexel.render.colormaps import Display


def study_mask(coverage: NDArray[np.float32], factor: int, device: Device | None) -> Study:
    truth, done = middle(coverage, "image", factor)
    size = [n // factor for n in truth.shape]
    rows, columns = (round(n / factor) for n in coverage.shape)
    command = f"subtexel distance-texture {{file}} distances.png{{flags}} --size {columns}x{rows}"
    if not 0 < (truth > 0.5).mean() < 1:
        raise ValueError("the mask is empty or full, so it has no outline to compare")

    def rebuild(texture: DrawnTexture, *commands: str) -> Rebuild:
        draw = partial(texture.coverage, truth.shape, device=device)
        export = [*commands, f"subtexel shader coverage --filter {texture.filter}"]
        fetches = filter_export(FILTERS[texture.filter])[0]
        return lambda: draw()[..., None], texture.texels.nbytes, fetches, export

    def methods() -> Iterator[tuple[str, Rebuild]]:
        sampled = DrawnTexture(texture_of(truth, size, "bilinear", fit=False), "bilinear")
        yield "sampled, bilinear", rebuild(sampled, f"{command} --no-fit")
        for name in tracked(list(MASK_FILTERS), "fitting"):
            fitted = DrawnTexture(texture_of(truth, size, name), name)
            yield f"fitted, {name}", rebuild(fitted, f"{command} --filter {name}")

    display = Display(1, False, False, False, 0, 1)
    original, trials = image_trials(truth[..., None], truth.dtype, display, methods(), 16 * factor)
    method = f"{done} to an 8-bit distance texture, and drawn again from it. "
    method += "The mean error is the share of the area that is wrong."
    return Study(method, original, trials)
