"""A field in half floats, whose bounds are those of the rounded surface."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.fields.nodes import Nodes
from subtexel.fitting.quantization import decoded
from subtexel.grids.scaling import Scaling
from subtexel.render.surface import Surface

_LARGEST = 1024
"""Of the stored coefficients. It leaves room for a spline's overshoot, and for small slopes."""


def _rounded(values: NDArray[Any], way: int = 0) -> NDArray[np.float32]:
    """To the nearest half float, or with `way` of -1 or 1 to the one below or above."""
    limit = np.finfo(np.float16).max
    values = np.clip(values, -limit, limit)
    halves = values.astype(np.float16)
    if way:
        wrong = way * (halves - values) < 0
        halves[wrong] = np.nextafter(halves[wrong], np.float16(way * np.inf))
    return halves.astype(np.float32)


def halved_nodes(nodes: Nodes) -> Nodes:
    """A terrain's zero moves to its middle height, where half floats are finest."""
    if nodes.layout.compact:
        raise ValueError("a compact field is packed already; leave out compact or half")
    data, old = (
        (nodes.data if nodes.stored is None else decoded(nodes.stored)).copy(),
        nodes.value_range,
    )
    heights = nodes.data[0]  # and not a fit's coefficients, which can swing far at a corner
    middle = float(heights.min() + heights.max()) / 2 if nodes.layout.dim == 2 else 0.0
    data[0] -= middle
    scale = 2.0 ** math.frexp(float(np.abs(data).max()) / _LARGEST)[1]
    value_range = Scaling(old.offset + middle * old.scale, old.scale * scale)
    data = _rounded(data / scale)
    if nodes.stored is None:
        return replace(nodes, data=data, value_range=value_range)
    return Nodes.fitted(replace(nodes.layout, bits=32), data, value_range, nodes.known)


def halve_surface(surface: Surface) -> None:
    """Rounds all that it works out, before anything else is worked out from that."""
    if surface.kernel:
        surface.coefficients = _rounded(surface.coefficients)
    if surface.dim == 3 and not surface.is_fitted:
        surface.guide = _rounded(surface.guide, -1)
    elif surface.dim == 2:
        bounds, levels, heights = surface.pyramid
        outward = np.stack([_rounded(bounds[..., 0], -1), _rounded(bounds[..., 1], 1)], -1)
        surface.pyramid = outward, levels, heights
