"""OpenEXR pictures, with their layers and windows."""

from __future__ import annotations

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal, check_fits
from subtexel.base.atomic import Draft
from subtexel.base.extras import MissingExtra, require
from subtexel.io.formats.floats import as_floats
from subtexel.io.meaning import Band, Colors, Storage
from subtexel.io.raster import Raster

_EXR_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}


@contextmanager
def _native_output_hidden() -> Iterator[None]:
    """Hides the complaints that OpenEXR prints itself, unless another thread may print."""
    if any(not t.daemon and t is not threading.current_thread() for t in threading.enumerate()):
        yield
        return
    with open(os.devnull, "wb") as nowhere, ExitStack() as stack:
        for number in (1, 2):
            with suppress(OSError):  # a windowed program has neither
                saved = os.dup(number)
                stack.callback(os.close, saved)
                stack.callback(os.dup2, saved, number)
                os.dup2(nowhere.fileno(), number)
        with redirect_stdout(io.StringIO()):
            yield


def read_exr(path: Path, channel: str | None) -> Raster:
    """The display window of the chosen channels. Any alpha is premultiplied, as EXR has it."""
    exr = require("OpenEXR", "formats", "reading EXR")
    with _native_output_hidden():
        headers = exr.File(str(path), header_only=True).parts
    for part in headers:
        low, high = (np.asarray(corner, np.int64) for corner in part.header["dataWindow"])
        check_fits("the image", (*(high - low + 1)[::-1], len(part.header["channels"])), 4)
    with _native_output_hidden():
        parts = exr.File(str(path), separate_channels=True).parts
    if not parts or len(parts) < len(headers):
        raise Refusal("it is damaged or cut short")
    planes: dict[str, NDArray[Any]] = {}
    for part in parts:
        for name, plane in part.channels.items():
            planes[f"{part.name()}.{name}" if name in planes else name] = _framed(
                plane.pixels, part.header
            )
    names = _exr_channels(list(planes), channel)
    if channel is None and len(names) < len(planes):
        others = ", ".join(name for name in planes if name not in names)
        warnings.warn(f"{path.name} also has {others}, which is left out", stacklevel=2)
    data = np.dstack([planes[name] for name in names])
    has_alpha = len(names) > 1 and names[-1].endswith("A")
    primaries = parts[0].header.get("chromaticities")
    role, usual = "id" if data.dtype.kind == "u" else "undefined", set(names) <= set("RGBAY")
    return Raster(
        data if len(names) > 1 else data[..., 0],
        _premultiplied=has_alpha,
        _storage=Storage(
            data.dtype.name, tuple(Band(name="" if usual else n, role=role) for n in names)
        ),
        _colors=Colors(None if primaries is None else tuple(map(float, primaries))),
    )


def _framed(pixels: NDArray[Any], header: dict[str, Any]) -> NDArray[Any]:
    """Pads or cuts a plane to the display window, since a render may be cropped or overscanned."""
    (start, end), (low, high) = (
        np.array(header[w], np.int64)[:, ::-1] for w in ("dataWindow", "displayWindow")
    )
    if (start == low).all() and (end == high).all():
        return pixels
    check_fits("the image", (np.maximum(end, high) - np.minimum(start, low) + 1).tolist(), 4)
    padded = np.pad(pixels, np.maximum([start - low, high - end], 0).T)
    top, left = np.maximum(low - start, 0)
    return padded[top:, left:][: high[0] - low[0] + 1, : high[1] - low[1] + 1]


def _exr_channels(names: list[str], wanted: str | None) -> list[str]:
    """The channels to read. "Z" also finds "ViewLayer.Depth.Z", and a layer means its colour."""
    layers = [name.removesuffix(".R") for name in names if name.endswith(".R")]
    choices = {name: [name] for name in names}
    choices |= {
        layer: [f"{layer}.{c}" for c in "RGBA" if f"{layer}.{c}" in names] for layer in layers
    }
    if wanted is not None:
        found = [wanted] if wanted in choices else [c for c in choices if c.endswith(f".{wanted}")]
        if len(found) == 1:
            return choices[found[0]]
    elif len(names) == 1:
        return names
    elif "RY" not in names:
        for usual in ("RGBA", "RGB", "YA", "Y"):
            if set(usual) <= set(names):
                return list(usual)
    problem = (
        "name the channel to read" if wanted is None else f"it has no single channel {wanted!r}"
    )
    raise Refusal(f"{problem}; choose from {', '.join([*layers, *names])}")


def write_exr(draft: Draft, raster: Raster) -> None:
    exr = require("OpenEXR", "formats", "writing EXR")
    ids = raster.data.dtype == np.uint32 and np.atleast_3d(raster.data).shape[2] <= 4
    data: NDArray[Any] = (
        np.atleast_3d(raster.data) if ids else as_floats(raster, "EXR", (1, 2, 3, 4))
    )
    if raster.alpha:
        if raster.data.dtype.kind != "f":
            raise Refusal("EXR cannot hold integer alpha; use .png or .tif")
        data[..., :-1] *= data[..., -1:]
    if raster.data.dtype == np.float16:
        data = data.astype(np.float16)
    names = [band.name for band in raster._storage.bands] if raster._storage else []
    if not all(names) or len(set(names)) != data.shape[2]:
        names = list(_EXR_NAMES[data.shape[2]])
    planes = {name: np.ascontiguousarray(data[..., index]) for index, name in enumerate(names)}
    header = {"compression": exr.ZIP_COMPRESSION, "type": exr.scanlineimage}
    if raster._colors.primaries:
        header["chromaticities"] = raster._colors.primaries
    image, encoded = exr.File(header, planes), io.BytesIO()
    try:
        image.write(encoded)
    except TypeError:  # before OpenEXR 3.5 it takes only a path
        raise MissingExtra("formats", "writing EXR, with a newer OpenEXR,") from None
    draft.write(encoded.getbuffer())
