"""The filters. Every command, test and benchmark takes its list from here."""

from __future__ import annotations

import math
from dataclasses import dataclass
from types import MappingProxyType

from subtexel.arguments import choice


@dataclass(frozen=True)
class Filter:
    """One separable filter. `taps` and `fetches` count along one axis."""

    name: str
    summary: str
    taps: int
    fetches: int | None
    """Linear fetches on the hardware path, or None where there is no such path."""
    interpolates: bool
    """Whether it passes through the samples."""
    negative_lobes: bool
    _kernel: str
    _source: str = ""
    _pole: float | None = None
    """Of the prefilter that makes a B-spline interpolate."""
    _slides: bool = False
    """NOAA's rules: the window slides at a clamped border, and needs all its taps."""

    @property
    def radius(self) -> int:
        """How many samples from a point the filter reaches, when it is not shrinking."""
        return self.taps - 1 if self._slides else math.ceil(self.taps / 2)


_ROWS = (
    Filter("nearest", "the nearest sample", 1, 1, True, False, "box"),
    Filter("bilinear", "tent", 2, 1, True, False, "tent"),
    Filter("smoothstep", "cubic, flat at each sample", 2, 1, True, False, "smoothstep"),
    Filter(
        "biquadratic",
        "quadratic B-spline",
        3,
        2,
        False,
        False,
        "bspline2",
        'Deliot, "Biquadratic interpolation with independent sample weights"',
        _pole=math.sqrt(8) - 3,
    ),
    Filter(
        "biquadratic-noaa",
        "parabola through the nearest 3",
        3,
        None,
        True,
        True,
        "parabola",
        "NOAA Technical Memorandum NOS NGS 84",
        _slides=True,
    ),
    Filter(
        "bicubic",
        "cubic B-spline",
        4,
        2,
        False,
        False,
        "bspline3",
        'Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005',
        _pole=math.sqrt(3) - 2,
    ),
    Filter(
        "catmull-rom",
        "Keys cubic, a = -0.5",
        4,
        3,
        True,
        True,
        "catmull_rom",
        'Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981',
    ),
    Filter("lagrange", "cubic through 4 samples", 4, None, True, True, "lagrange"),
    Filter(
        "mitchell",
        "Mitchell-Netravali, B = C = 1/3",
        4,
        None,
        False,
        True,
        "mitchell",
        'Mitchell and Netravali, "Reconstruction Filters in Computer Graphics", 1988',
    ),
    Filter(
        "lanczos",
        "windowed sinc, 3 lobes",
        6,
        None,
        True,
        True,
        "lanczos3",
        'Duchon, "Lanczos Filtering in One and Two Dimensions", 1979',
    ),
)

FILTERS = MappingProxyType({row.name: row for row in _ROWS})


def lookup(name: str) -> Filter:
    return FILTERS[choice("filter", name, FILTERS)]


def kernel_defines(kernel: Filter, dim: int = 2) -> dict[str, int | str]:
    return {"KERNEL": f"kernels/{kernel._kernel}.glsl", "DIM": dim}
