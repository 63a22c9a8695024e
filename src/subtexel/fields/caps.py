"""The distance from an open mesh, counting the caps that close its gaps.

A cap is where the generalized winding number crosses 1/2. The distance from the faces alone jumps
in sign there, and a fit that followed it would ring. One Newton step gives the distance to a cap.
"""

from __future__ import annotations

import numpy as np

from subtexel.fields.bake import MeshDistance, Vectors

_NEAR_A_HALF = 0.45
"""Where the winding number is further than this from a half, a face is nearer than any cap."""
_STEP = 0.2
"""The central-difference step, as a fraction of the distance to the nearest face."""


class CappedDistance(MeshDistance):
    def __call__(self, positions: Vectors, signs: Vectors | None = None) -> tuple[Vectors, Vectors]:
        distance, gradient = super().__call__(positions, signs)
        mesh = self._mesh
        points, clearance = (positions - mesh.centre) / mesh.scale, np.abs(distance) / mesh.scale
        excess = mesh.winding_number(points) - 0.5
        off_surface = clearance > 1e-3
        near = np.flatnonzero((np.abs(excess) < _NEAR_A_HALF) & off_surface)
        steps = _STEP * clearance[near, None]
        differences = [
            mesh.winding_number(points[near] + steps * axis)
            - mesh.winding_number(points[near] - steps * axis)
            for axis in np.eye(3)
        ]
        slope = np.stack(differences, 1) / (2 * steps)
        steepness = np.linalg.norm(slope, axis=1)
        nearer = np.abs(excess[near]) < steepness * clearance[near]
        capped = near[nearer]
        distance[capped] = -mesh.scale * excess[capped] / steepness[nearer]
        gradient[capped] = -slope[nearer] / steepness[nearer, None]
        return distance, gradient
