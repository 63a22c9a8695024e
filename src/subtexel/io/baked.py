"""Opening the textures of a bake as a field again, by the JSON file that describes them."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal
from subtexel.fields import storage
from subtexel.fields.compact import Compact
from subtexel.fields.nodes import TEXTURE_AXES, Layout, Nodes, upright
from subtexel.fitting.quantization import DTYPES
from subtexel.grids.scaling import Scaling
from subtexel.io.files import read
from subtexel.io.formats.texels import FORMATS

VERSION_KEY, VERSION = "subtexel_textures", 1
_LONGEST_JSON = 1 << 20
"""A longer file is some other program's, and is not parsed."""


def description_of(path: Path) -> dict[str, Any] | None:
    """A bake's description, if `path` is that file, or the first texture that it names."""
    try:
        file = path if path.suffix.lower() == ".json" else path.with_suffix(".json")
        about = json.loads(file.read_bytes()) if file.stat().st_size < _LONGEST_JSON else {}
        first = next(iter(about["textures"].values()))["file"]
        return about if VERSION_KEY in about and path.name in (file.name, first) else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, StopIteration):
        return None


def is_saved_field(path: Path) -> bool:
    """Whether `Field.load` opens it."""
    return path.is_file() and bool(storage.is_field_file(path) or description_of(path))


def load_bake(path: Path) -> storage.Loaded | None:
    if not (about := description_of(path)):
        return None
    if about[VERSION_KEY] != VERSION:
        raise ValueError(f"{path} is a bake of version {about[VERSION_KEY]}; upgrade subtexel")
    if "props" in about:
        raise ValueError(f"{path} holds several props; open one of them from its own source")
    try:
        return _field_of(about, path.parent)
    except (LookupError, TypeError, ValueError) as error:
        cause = f"its description lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is a damaged bake: {cause}") from error


def _texels(entry: dict[str, Any], folder: Path) -> NDArray[Any]:
    """One texture as it was before it was written, with a channel axis."""
    if re.search(r"[/\\]", entry["file"]):
        raise Refusal(f"its texture {entry['file']} is not beside it")
    file, shape = folder / entry["file"], entry["size"][::-1]
    format = {row.name: row for row in FORMATS}[entry["format"]]
    is_raw = file.suffix == ".bin"
    data = np.fromfile(file, f"<{format.dtype}") if is_raw else read(file).data
    columns, rows = entry.get("slices", (1, 1))
    if "slices" in entry and data.shape[:2] == (rows * shape[1], columns * shape[2]):
        data = data.reshape(rows, shape[1], columns, shape[2], -1).swapaxes(1, 2)
    elif not is_raw and list(data.shape[: len(shape)]) != shape:
        data = data[:0]
    if data.size != np.prod(shape) * format.channels or data.dtype.str[1:] != format.dtype:
        raise Refusal(f"{file.name} does not have the size and format that it describes")
    return data.reshape(*shape, format.channels)


def _field_of(about: dict[str, Any], folder: Path) -> storage.Loaded:
    (name, entry), *_ = about["textures"].items()
    texels, options = _texels(entry, folder), about["options"]
    axes = list(TEXTURE_AXES[len(entry["size"])])
    shape, spacing, origin = (
        np.array(values)[axes]
        for values in (about["arguments"]["size"], about["spacing"], about["origin"])
    )
    value_range = Scaling(float(about["value_offset"]), float(about["value_scale"]))
    known = _texels(mask, folder)[..., 0] > 0 if (mask := about["textures"].get("known")) else None
    compact = None
    if "bits" in options or name != "nodes":  # a sampled B-spline is stored as a fitted one is
        layout = Layout.fitted(shape.tolist(), options["method"], options.get("bits", 32))
    else:
        layout = Layout.checked(
            shape.tolist(), options["order"], options["twist"], options["compact"]
        )
    if layout.compact:
        codes = upright(texels[..., 1]).astype("<u4", order="C")[..., None].view("<i2")
        compact = Compact(codes, np.array(about["arguments"]["slope_scale"][: layout.dim]))
        planes = upright(texels[..., 0]).view(np.float32)[None]
    else:
        planes = np.empty(layout.stored_shape, DTYPES[layout.bits])
        for texel, places in zip(np.split(texels, len(layout.planes)), layout.planes, strict=True):
            for channel, place in enumerate(places):
                if place is not None:
                    planes[place] = upright(texel[..., channel])
    if not (np.isfinite(planes).all() and min(value_range.scale, *spacing) > 0):
        raise Refusal("its texels are not finite, or its spacing or scale is not positive")
    thickness = float(about.get("thickness", 0))
    return Nodes.reopened(layout, planes, value_range, known, compact, thickness), spacing, origin


storage.OTHER_READERS.append(load_bake)
