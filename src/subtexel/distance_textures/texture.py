"""`subtexel.distance_texture`, and the sampled texture that it is measured against."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import choice, positive, shape_of
from subtexel.distance_textures.coverage import coverage_of
from subtexel.distance_textures.outline import Outline
from subtexel.distance_textures.outline_fit import OutlineFit
from subtexel.fitting.bases import BASES
from subtexel.grids.edges import edges_of
from subtexel.io.raster import Raster

MASK_FILTERS = {basis.kernel.name: basis for basis in BASES.values() if basis.kernel}
MASK_EDGES = ("clamp", "wrap")
DEFAULT_REACH, OUTLINE = 4.0, 127.5
_LONGEST_FITTED_REACH = 64
"""Beyond it a byte's step is over half a texel, and a fit would break the shape into pieces."""


def distance_texture(
    mask: Raster | ArrayLike,
    shape: Sequence[int],
    filter: str = "bilinear",
    *,
    reach: float = DEFAULT_REACH,
    edge: str | Sequence[str] = "clamp",
    fit: bool = True,
) -> NDArray[np.uint8]:
    """A small signed distance texture for a glyph, icon or cutout, fitted to its outline.

    It needs the `fit` extra.

    Args:
        mask: The shape at a higher resolution, as bool or as coverage from 0 to 1 (uint8 and uint16
            by their range). Of a picture with channels, the alpha is taken, or else the grey.
        shape: The texture's (rows, columns). It covers the same rectangle as the mask.
        filter: "bilinear", "biquadratic" or "bicubic". The texture must be read with the same one.
        reach: The distance from the outline, in texels, at which the values reach 0 and 255.
            A longer one places the outline less finely. Beyond 64 the texture is only sampled.
        edge: "clamp", or "wrap" for a pattern that tiles; or one for rows and one for columns.
        fit: False gives the usual texture, with the true distance at each texel, to compare with.

    Returns:
        Bytes, with the outline at 127.5 and the inside above that.
    """
    return texture_of(coverage_of(mask), shape, filter, reach, edge, fit)


def texture_of(
    coverage: NDArray[np.float32],
    shape: Sequence[int],
    filter: str,
    reach: float = DEFAULT_REACH,
    edge: str | Sequence[str] = "clamp",
    fit: bool = True,
) -> NDArray[np.uint8]:
    """`distance_texture`, for a mask that `coverage_of` has read already."""
    basis = MASK_FILTERS[choice("filter", filter, MASK_FILTERS)]
    reach = positive("reach", reach)
    outline = _outline_of(coverage, shape, edge)
    if outline.is_empty or not fit or reach > _LONGEST_FITTED_REACH:
        return _sampled(outline, reach)
    return OutlineFit(outline, basis, reach, reach / OUTLINE).run().astype(np.uint8)


def sampled_texture(
    mask: Raster | ArrayLike,
    shape: Sequence[int],
    *,
    reach: float = DEFAULT_REACH,
    edge: str = "clamp",
) -> NDArray[np.uint8]:
    """The usual kind of distance texture, which holds the true distance at each texel's centre."""
    return _sampled(_outline_of(coverage_of(mask), shape, edge), reach)


def _sampled(outline: Outline, reach: float) -> NDArray[np.uint8]:
    distances = outline.distance(np.indices(outline.shape).reshape(2, -1).T, reach)
    # Not rint(OUTLINE + ...), in which float32 would lose the sign of a very small fraction.
    codes = np.ceil(OUTLINE * distances.astype(np.float64) / reach) + np.floor(OUTLINE)
    return codes.astype(np.uint8).reshape(outline.shape)


def _outline_of(
    coverage: NDArray[np.float32], shape: Sequence[int], edge: str | Sequence[str]
) -> Outline:
    size = shape_of("shape", shape, (2,))
    wraps = [rule == "wrap" for rule in edges_of(edge, 2, MASK_EDGES)]
    if np.greater(size, coverage.shape).any():
        raise ValueError(
            "a distance texture cannot be larger than its mask: {1} x {0} is asked of {3} x {2} "
            "pixels; draw the mask larger".format(*size, *coverage.shape)
        )
    return Outline(coverage, size, wraps)
