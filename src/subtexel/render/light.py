"""The ranges of a field's shadows and occlusion, which `render` and baked shaders share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from subtexel.fields.nodes import Nodes
from subtexel.fitting.quantization import farthest
from subtexel.render.camera import Vector
from subtexel.render.surface import Surface

_BIAS = 0.3
"""How deep a mesh's own surface may lie within its field's, in cells."""
_RADIUS_OVER_REACH = 2.0
"""A cone steps through saturated distances, so it can look further than they reach."""
_TERRAIN_RADIUS = 0.06
"""A terrain's radius of occlusion, as a fraction of its diagonal."""
_WIDEST_REACH, _NARROWEST_REACH = 0.25, 0.1
"""The limits of the reach: a fraction of the box's diagonal, and of a cell."""


@dataclass(frozen=True)
class LightRanges:
    """Lengths in the field's own units. exports/baked.glsl says what each is."""

    reach: float
    shadow_bias: float
    occlusion_radius: float

    @classmethod
    def of(
        cls, nodes: Nodes, surface: Surface, spacing: Vector, diagonal: float, saturates: bool
    ) -> LightRanges:
        cell, reach = float(np.min(spacing)), _WIDEST_REACH * diagonal
        if surface.dim == 3:
            to_distance = nodes.value_range.scale / surface.slope_in_units(spacing)
            reach = min(reach, farthest(surface.values, saturates) * to_distance)
        reach = max(reach, _NARROWEST_REACH * cell)
        radius = _RADIUS_OVER_REACH * reach if surface.dim == 3 else _TERRAIN_RADIUS * diagonal
        return cls(reach, _BIAS * cell + nodes.thickness / 2, radius)
