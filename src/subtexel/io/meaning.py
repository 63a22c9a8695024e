"""What a file says about its values: how they are stored, and what their colours are."""

from __future__ import annotations

import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms

from subtexel.grids.scaling import store

RGB = ("red", "green", "blue")

_SRGB_PRIMARIES = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)
_SRGB_LIKE_CURVES = (1, 2, 6, 13, 14, 15)
"""Transfer characteristics of ITU-T H.273. 2 is "unspecified", as it is for primaries."""


@dataclass(frozen=True)
class Band:
    """One band's notes. A value is stored * scale + offset."""

    scale: float = 1.0
    offset: float = 0.0
    name: str = ""
    unit: str = ""
    role: str = "undefined"
    """GDAL's colour interpretation."""
    tags: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Storage:
    """How a file stores its values."""

    dtype: str
    bands: tuple[Band, ...] = (Band(),)
    palette: dict[int, tuple[int, ...]] | None = None
    """The colour of each class, where the values are classes."""
    masked: bool = False
    """Whether a mask, and not a nodata value, marks the missing cells."""
    opaque: float | None = None
    """If the mask is an alpha band, its value at a cell that is not missing."""
    tags: dict[str, str] = field(default_factory=dict)

    @property
    def scales(self) -> list[float]:
        return [band.scale for band in self.bands]

    @property
    def offsets(self) -> list[float]:
        return [band.offset for band in self.bands]

    @property
    def scaled(self) -> bool:
        return set(self.scales) != {1} or set(self.offsets) != {0}

    @property
    def rgb(self) -> bool:
        return set(RGB) <= {band.role for band in self.bands}

    def missing(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which `marked` samples are missing. In a photograph, a pixel is if all its bands are."""
        return marked & marked.all(-1, keepdims=True) if self.rgb else marked

    def suits(self, data: NDArray[Any]) -> bool:
        """Whether it holds these floats, but for a little rounding or a filter's overshoot."""
        if np.dtype(self.dtype).kind == "f":
            return True
        steps, limits = (data - self.offsets) / self.scales, np.iinfo(self.dtype)
        steps = steps[np.isfinite(steps)]
        errors = np.abs(np.clip(np.rint(steps), limits.min, limits.max) - steps)
        return bool(not steps.size or errors.max() <= max(0.2 * np.ptp(steps), 0.05))

    def encode(self, data: NDArray[Any], nodata: float | None) -> NDArray[Any]:
        """(rows, columns, bands) as the file holds them."""
        if self.masked and nodata is None:
            data = np.nan_to_num(data)
        if self.scaled:
            data = (data - self.offsets) / self.scales
        if (bits := self.bands[0].tags.get("NBITS")) and self.dtype == "uint16":
            data = np.minimum(data, 2 ** int(bits) - 1)  # a filter may overshoot
        if data.dtype == self.dtype and data.dtype.kind != "f":
            return data
        out = np.empty(data.shape, self.dtype)
        if nodata is None or np.isnan(nodata):
            store(data, out)
            return out
        missing = np.isnan(data)
        store(np.where(missing, 0.0, data), out)
        # A real value that lands on the mark moves one step off it, or it would read as a hole.
        mark = out.dtype.type(nodata)
        clash = self.missing((out == mark) & ~missing)
        if out.dtype.kind == "f":
            out[clash] = mark * (1 - 2e-6) if mark else np.finfo(out.dtype).tiny
        else:
            out[clash] = int(mark) + (-1 if mark == np.iinfo(out.dtype).max else 1)
        out[missing] = mark
        return out


@dataclass(frozen=True)
class Colors:
    """What a picture says about its colours, other than by an ICC profile."""

    primaries: tuple[float, ...] | None = None
    """x and y of red, green, blue and white."""
    gamma: float | None = None
    """stored = light ** gamma, as in PNG. NaN stands for a curve that is given as a table."""
    code_points: tuple[int, int] | None = None
    """The primaries and the transfer curve, as ITU-T H.273 numbers them."""
    unmarked: bool = False
    """Whether its texture format is not an sRGB one. Most tools write sRGB colours so anyway."""
    palette: NDArray[np.uint8] | None = field(default=None, compare=False)
    """The RGBA colours that the file's pixels were numbers of."""

    @property
    def srgb_primaries(self) -> bool:
        named = self.code_points is None or self.code_points[0] in (1, 2)
        return named and (
            self.primaries is None or np.allclose(self.primaries, _SRGB_PRIMARIES, atol=2e-3)
        )

    @property
    def srgb_curve(self) -> bool:
        named = self.code_points is None or self.code_points[1] in _SRGB_LIKE_CURVES
        return named and (self.gamma is None or abs(self.gamma - 1 / 2.2) < 0.02)


def _as_srgb(profile: bytes, color: tuple[int, int, int]) -> NDArray[np.int_]:
    """A colour of an ICC profile's, in sRGB. A profile that cannot be read changes nothing."""
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        pixel = Image.new("RGB", (1, 1), color).convert("L" if profile[16:20] == b"GRAY" else "RGB")
        found = ImageCms.profileToProfile(
            pixel, source, ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except (OSError, ImageCms.PyCMSError):
        return np.array(color)
    return np.asarray(found)[0, 0].astype(int)


def has_srgb_curve(profile: bytes) -> bool:
    """Whether mid grey in an ICC profile is sRGB's, or near it."""
    return bool(abs(_as_srgb(profile, (128, 128, 128))[1] - 128) <= 6)


def is_srgb_profile(profile: bytes) -> bool:
    """Whether an ICC profile's curve and primaries are both near sRGB's."""
    color = (128, 128, 128) if profile[16:20] == b"GRAY" else (200, 90, 60)
    return has_srgb_curve(profile) and bool(np.abs(_as_srgb(profile, color) - color).max() <= 6)
