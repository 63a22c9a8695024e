"""The distance from an open mesh, counting the caps that close its gaps.

A cap is where the winding number passes a half. The distance from the faces alone changes its sign
there with a jump, and a fit that tried to follow that would ring.
"""

from __future__ import annotations

import numpy as np

from subtexel.fields.bake import MeshDistance, Vectors

_NEAR_A_HALF = 0.45
"""Where the winding number is further than this from a half, a face is nearer than any cap."""
_STEP = 0.2
"""For the winding number's slope, as a share of the way to the nearest face."""


class CappedDistance(MeshDistance):
    def __call__(self, places: Vectors) -> tuple[Vectors, Vectors]:
        distance, gradient = super().__call__(places)
        mesh = self._mesh
        points, clear = (places - mesh.centre) / mesh.scale, np.abs(distance) / mesh.scale
        excess = mesh.winding_number(points) - 0.5
        near = np.flatnonzero((np.abs(excess) < _NEAR_A_HALF) & (clear > 1e-3))
        steps = _STEP * clear[near, None]
        rises = [
            mesh.winding_number(points[near] + steps * way)
            - mesh.winding_number(points[near] - steps * way)
            for way in np.eye(3)
        ]
        slope = np.stack(rises, 1) / (2 * steps)
        steepness = np.linalg.norm(slope, axis=1)
        nearer = np.abs(excess[near]) < steepness * clear[near]
        capped = near[nearer]
        distance[capped] = -mesh.scale * excess[capped] / steepness[nearer]
        gradient[capped] = -slope[nearer] / steepness[nearer, None]
        return distance, gradient
