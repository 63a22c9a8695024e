"""The named cases of the shaders' switches. `Edge.WRAP` here is `EDGE_WRAP` in GLSL.

A switch that is not given takes the first case. One that is a count, such as DIM, has no names.
"""

from __future__ import annotations

from enum import IntEnum

Switches = dict[str, int | str]


class Cases(IntEnum):
    """The cases of one switch."""


class Edge(Cases):
    """What lies beyond the end of an axis."""

    CLAMP = 0
    WRAP = 1
    MIRROR = 2
    CONSTANT = 3


class Tap(Cases):
    """How a kernel's taps are fetched."""

    EXACT = 0
    """One texelFetch for each tap."""
    MERGED = 1
    """In pairs, by the texture unit's linear filter."""
    WEIGHTED = 2
    """As EXACT, for samples that may be missing or have weights."""
    FIVE = 3
    """As MERGED, but without the four corners."""
    ANTIRING = 4


class Output(Cases):
    """What a pass does to a filtered value before it is written."""

    SAME = 0
    """Restores the source's colour coding. SCALED, ROUNDED and SRGB do that first too."""
    SCALED = 1
    """Converts to the output's units."""
    ROUNDED = 2
    """Converts to the output's units, and rounds to whole numbers."""
    SRGB = 3
    """Converts to the output's units, and encodes as sRGB."""
    LINEAR = 4
    """Leaves the value linear and premultiplied, for another pass to read."""


class Decides(Cases):
    """Which taps make a result missing, if they are missing."""

    WEIGHT = 0
    """Any set of taps that holds over half of the weight."""
    NEAREST = 1
    ANY = 2


class Table(Cases):
    """What passes/table.frag writes."""

    OWN = 0
    """The kernel's weights at its own taps."""
    TOTALS = 1
    """The sum of a widened kernel's weights."""
    WIDENED = 2
    """A widened kernel's weights, divided by that sum."""


class Map(Cases):
    """How a warp finds each pixel's position in the source."""

    AFFINE = 0
    PROJECTIVE = 1
    POINTS = 2
    PRECISE_POINTS = 3
    """As POINTS, plus each coordinate's remainder that float32 could not hold."""


class Stretch(Cases):
    """Whether a warp's kernel is stretched over each pixel's footprint."""

    NEVER = 0
    ALWAYS = 1
    """Stretched at every pixel, over the one mip level that is given."""
    AS_NEEDED = 2
    """Each pixel decides whether to stretch, and picks its mip level from an atlas."""


class Mip(Cases):
    """How a filter reads a texture's mip levels."""

    LOD = 0
    """Reads the level that the caller gives."""
    AUTO = 1
    """Falls back to the hardware sampler where the texture is minified."""
    FOOTPRINT = 2
    """Stretches the kernel over the pixel's footprint."""


class Pick(Cases):
    """Which of the depths under a low-resolution pixel is kept when downsampling."""

    CENTER = 0
    NEAREST = 1
    FARTHEST = 2
    CHECKERBOARD = 3


class Buffer(Cases):
    """What depths are: distances, or the values of a depth buffer."""

    LINEAR = 0
    STANDARD = 1
    REVERSED = 2


class Tracer(Cases):
    FAST = 0
    PLAIN = 1
    """Fetches the patches at every step."""
    TEXTBOOK = 2
    """The benchmarks' baseline."""


class Show(Cases):
    """What a traced pixel's colour shows."""

    PICTURE = 0
    NORMALS = 1
    STEPS = 2


class Tone(Cases):
    """How the viewer shows values."""

    COLOR = 0
    RAMP = 1
    LINEAR = 2


class Sampling(Cases):
    """How the demo's floor samples its texture."""

    HARDWARE = 0
    LEVEL_ZERO = 1
    MIPMAPPED = 2


class Family(Cases):
    """Which arguments an export takes."""

    FILTER = 0
    UPSAMPLE = 1
    HEIGHTFIELD = 2
    DISTANCE = 3
    COVERAGE = 4


CASES = {
    f"{kind.__name__.upper()}_{case.name}": int(case)
    for kind in Cases.__subclasses__()
    for case in kind
}
"""The value of every case, by its name in GLSL."""


def spellings(kind: type[Cases]) -> tuple[str, ...]:
    """The names of a switch's cases, as users type them."""
    return tuple(case.name.lower() for case in kind)
