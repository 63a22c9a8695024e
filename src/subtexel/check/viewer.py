"""A check of the viewer's own shaders, with no window."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from subtexel.check.comparison import Check, largest, noise
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.io.files import InputFile
from subtexel.io.raster import Raster
from subtexel.reference import filters as reference
from subtexel.viewer.image_stage import ImageStage
from subtexel.viewer.model import Model
from subtexel.viewer.navigation import PanZoom
from subtexel.viewer.painter import Painter


def _split_view(device: Device) -> float:
    image = (255 * noise(6, 8, 3)).astype(np.uint8)
    model, painter = Model(), Painter()
    stage = ImageStage(InputFile(Path("noise")), Raster(image), PanZoom((3.5, 2.5), 4))
    for side in stage.sides:
        side["fetch"] = "exact"
    model.size = (32, 24)
    model.adopt({"image": stage})

    def job(gl: Session) -> Any:
        try:
            painter.refresh(gl, model)
            return painter.picture(gl, model)
        finally:
            painter.release()

    left, right = (reference.resize(image, (24, 32), side["filter"]) for side in stage.sides)
    return largest((run(device, job), np.clip(np.hstack([left[:, :16], right[:, 16:]]), 0, 255)))


def trials(device: Device, filter_error: float) -> Iterator[Check]:
    yield Check("viewer/image", partial(_split_view, device), 1, "levels")
