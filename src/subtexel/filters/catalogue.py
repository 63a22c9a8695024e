"""The filters. Every command, test and benchmark takes its list from here."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from types import MappingProxyType

from subtexel.gpu.sources import GivenFile
from subtexel.gpu.switches import Switches


@dataclass(frozen=True)
class Filter:
    """One separable filter. Counts are along one axis. Fields from `file` on are internal."""

    name: str
    summary: str
    _: KW_ONLY
    taps: int
    fetches: int | None = None
    """Linear fetches on the hardware path, or None where there is no such path."""
    interpolates: bool = True
    """Whether the filter passes through the samples."""
    negative_lobes: bool = False
    file: str
    """The kernel's file in shaders/kernels, without its extension; or a user's own."""
    paper: str = ""
    pole: float | None = None
    """The pole of the prefilter that makes a B-spline interpolate."""
    slides: bool = False
    """NOAA's rules: the window slides at a clamped border, and needs all its taps."""
    is_area: bool = False
    """Whether it is the mean over a pixel (sampling/area.glsl), and never a stretched kernel."""
    is_anchor: bool = False
    """Whether the weights are replaced by their magnitudes. See `anchor_of`."""

    @property
    def is_own(self) -> bool:
        """Whether it is from a user's file, whose path is then its name."""
        return isinstance(self.file, GivenFile)

    @property
    def takes_antiring(self) -> bool:
        """Whether it rings, and has the middle taps that sampling/antiring.glsl clamps to."""
        return self.negative_lobes and (self.taps == 3 or (self.taps > 3 and self.taps % 2 == 0))

    @property
    def radius(self) -> int:
        """How many samples from a point the filter reaches, when it is not shrinking."""
        return self.taps - 1 if self.slides else math.ceil(self.taps / 2)


_ROWS = (
    Filter("nearest", "the nearest sample", file="box", taps=1, fetches=1),
    Filter("bilinear", "tent", file="tent", taps=2, fetches=1),
    Filter("smoothstep", "cubic, flat at each sample", file="smoothstep", taps=2, fetches=1),
    Filter(
        "biquadratic",
        "quadratic B-spline",
        file="bspline2",
        taps=3,
        fetches=2,
        interpolates=False,
        pole=math.sqrt(8) - 3,
        paper='Deliot, "Biquadratic interpolation with independent sample weights"',
    ),
    Filter(
        "biquadratic-noaa",
        "parabola through the nearest 3",
        file="parabola",
        taps=3,
        negative_lobes=True,
        slides=True,
        paper="NOAA Technical Memorandum NOS NGS 84",
    ),
    Filter(
        "bicubic",
        "cubic B-spline",
        file="bspline3",
        taps=4,
        fetches=2,
        interpolates=False,
        pole=math.sqrt(3) - 2,
        paper='Sigg and Hadwiger, "Fast Third-Order Texture Filtering", 2005',
    ),
    Filter(
        "catmull-rom",
        "Keys cubic, a = -0.5",
        file="catmull_rom",
        taps=4,
        fetches=3,
        negative_lobes=True,
        paper='Keys, "Cubic Convolution Interpolation for Digital Image Processing", 1981',
    ),
    Filter("lagrange", "cubic through 4 samples", file="lagrange", taps=4, negative_lobes=True),
    Filter(
        "mitchell",
        "Mitchell-Netravali, B = C = 1/3",
        file="mitchell",
        taps=4,
        interpolates=False,
        negative_lobes=True,
        paper='Mitchell and Netravali, "Reconstruction Filters in Computer Graphics", 1988',
    ),
    Filter(
        "lanczos",
        "windowed sinc, 3 lobes",
        file="lanczos3",
        taps=6,
        negative_lobes=True,
        paper='Duchon, "Lanczos Filtering in One and Two Dimensions", 1979',
    ),
    Filter("area", "the mean over each pixel", file="tent", taps=2, fetches=1, is_area=True),
)

FILTERS = MappingProxyType({row.name: row for row in _ROWS})


def anchor_of(kernel: Filter) -> Filter:
    """The filter of the same reach with no negative weights, for sampling/anchor.glsl."""
    return replace(
        kernel,
        name=f"|{kernel.name}|",
        is_anchor=True,
        negative_lobes=False,
        fetches=None,
        pole=kernel.pole and -kernel.pole,  # the prefilter's weights are the powers of its pole
    )


def kernel_defines(kernel: Filter, dim: int = 2) -> Switches:
    file = kernel.file if kernel.is_own else f"kernels/{kernel.file}.glsl"
    switches: Switches = {"KERNEL": file, "DIM": dim}
    flags = {"AREA": kernel.is_area, "ANCHOR": kernel.is_anchor}
    return switches | {name: True for name, is_set in flags.items() if is_set}
