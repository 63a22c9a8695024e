"""`subtexel.mipmaps`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import real_array
from subtexel.filters.catalogue import lookup
from subtexel.filters.resize import resize
from subtexel.gpu.device import Device
from subtexel.grids.grid import Grid, parts_of


@overload
def mipmaps(array: ArrayLike, filter: str = ..., **options: Any) -> list[NDArray[Any]]: ...
@overload
def mipmaps(array: Grid, filter: str = ..., **options: Any) -> list[Grid]: ...
def mipmaps(  # type: ignore[misc]
    array: ArrayLike | Grid,
    filter: str = "lanczos",
    *,
    edge: str | Sequence[str] = "clamp",
    alpha: bool = False,
    linear: bool = False,
    antiring: bool = False,
    device: Device | None = None,
) -> list[Any]:
    """An image's mip chain: a copy of it, and then each of GL's sizes down to 1 x 1.

    Each level is a `resize` of the image itself, so no error builds up and nothing drifts. An axis
    that does not wrap is mirrored, which gives every texel the same weight and so keeps the mean.
    """
    image = array if isinstance(array, Grid) else real_array("array", array)
    is_flat = parts_of("array", image)[0].dim == 2 if isinstance(image, Grid) else True
    if len(image.shape) not in (2, 3) or not is_flat:
        raise ValueError(f"mipmaps takes an image, with or without channels, not {image.shape}")
    rules = edge if isinstance(edge, tuple | list) else (edge, edge)
    edge = ["mirror" if rule in ("clamp", "constant") else rule for rule in rules]
    options: dict[str, Any] = {"edge": edge, "alpha": alpha, "linear": linear, "antiring": antiring}
    rows, columns = image.shape[:2]
    shapes = [(rows >> n or 1, columns >> n or 1) for n in range(max(rows, columns).bit_length())]
    # A 1 x 1 image has no level that uses the filter, but a wrong name is still an error.
    lookup(filter)
    return [
        resize(image, shape, filter if number else "nearest", device=device, **options)
        for number, shape in enumerate(shapes)
    ]
