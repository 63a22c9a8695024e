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

_MAX_STORED = 1024
"""The largest stored magnitude. It leaves room for a spline's overshoot, and for small slopes."""


def _round_to_half(values: NDArray[Any], direction: int = 0) -> NDArray[np.float32]:
    """Rounds to the nearest half float, or down or up for a `direction` of -1 or 1."""
    limit = np.finfo(np.float16).max
    values = np.clip(values, -limit, limit)
    halves = values.astype(np.float16)
    if direction:
        wrong_side = direction * (halves - values) < 0
        halves[wrong_side] = np.nextafter(halves[wrong_side], np.float16(direction * np.inf))
    return halves.astype(np.float32)


def halved_nodes(nodes: Nodes) -> Nodes:
    """Rounds nodes to half floats. A terrain is centred on 0 first, where they are finest."""
    if nodes.layout.compact:
        raise ValueError("a compact field is packed already; leave out compact or half")
    data = (nodes.data if nodes.stored is None else decoded(nodes.stored)).copy()
    old = nodes.value_range
    heights = nodes.data[0]  # and not a fit's coefficients, which can swing far at a corner
    middle = float(heights.min() + heights.max()) / 2 if nodes.layout.dim == 2 else 0.0
    data[0] -= middle
    scale = 2.0 ** math.frexp(float(np.abs(data).max()) / _MAX_STORED)[1]
    value_range = Scaling(old.offset + middle * old.scale, old.scale * scale)
    data = _round_to_half(data / scale)
    if nodes.stored is None:
        return replace(nodes, data=data, value_range=value_range)
    layout = replace(nodes.layout, bits=32)
    return Nodes.reopened(layout, data, value_range, nodes.known, None, nodes.thickness)


def halve_surface(surface: Surface) -> None:
    """Rounds a surface's arrays to half floats in place, each before the next is derived."""
    if surface.kernel:
        surface.coefficients = _round_to_half(surface.coefficients)
    if surface.dim == 3 and not surface.is_fitted:
        surface.guide = _round_to_half(surface.guide, -1)
    elif surface.dim == 2:
        bounds, levels, heights = surface.pyramid
        low, high = _round_to_half(bounds[..., 0], -1), _round_to_half(bounds[..., 1], 1)
        surface.pyramid = np.stack([low, high], -1), levels, heights
