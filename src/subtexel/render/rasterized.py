"""A mesh's own triangles, drawn in place of its field, so that the two can be compared."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.meshes.polygons import Triangles
from subtexel.render.camera import Camera, Vector, basis, pixel_size

_TRIANGLES_A_ROW = 1024
_SHADOW_MAP = (2048, 2048)
_NEAR = 1e-4
"""The near plane's distance, in radii of the mesh."""


class RasterizedMesh:
    """The mesh is moved into a unit ball, so that float32 serves wherever it lies."""

    def __init__(self, mesh: Triangles) -> None:
        corners = mesh.vertices[mesh.faces].reshape(-1, 3)
        self.low, self.high = corners.min(0), corners.max(0)
        self._centre = (self.low + self.high) / 2
        self._radius = 0.505 * float(np.linalg.norm(self.high - self.low))
        self._corners = ((corners - self._centre) / self._radius).astype(np.float32)

    @property
    def nbytes(self) -> int:
        return self._corners.nbytes

    def _texels(self) -> NDArray[np.float32]:
        spare = -len(self._corners) % (3 * _TRIANGLES_A_ROW)
        return np.pad(self._corners, ((0, spare), (0, 1))).reshape(-1, 3 * _TRIANGLES_A_ROW, 4)

    def _drawn(
        self, gl: Session, shape: tuple[int, ...], matrix: Vector, toward: Vector, normals: bool
    ) -> Texture:
        corners = gl.resident(self, "corners", self._texels)
        uniforms = {"corners": corners, "to_clip": tuple(matrix.T.ravel()), "toward": tuple(toward)}
        target = corners
        for is_second in (False, True)[: 1 + normals]:
            uniforms["heights"], target = target, gl.scratch(shape, 4 if is_second else 1)
            gl.draw("passes/clear.frag", {}, {}, target)
            gl.draw_triangles(
                {"NORMALS": is_second}, uniforms, target, len(self._corners), not is_second
            )
        return target

    def uniforms(
        self,
        gl: Session,
        camera: Camera,
        shape: tuple[int, ...],
        sun: Vector,
        origin: Vector,
        cell: float,
    ) -> dict[str, Any]:
        """Those of passes/render_triangles.glsl, for a picture with row 0 on top."""
        forward, right, up = basis(camera)
        half_height, half_width = np.multiply(shape, pixel_size(camera, shape[0]) / 2)
        axes = np.array([right / half_width, -up / half_height, forward, forward])
        eye = (camera.eye - self._centre) / self._radius
        projection = np.column_stack([axes, -axes @ eye - (0, 0, 2 * _NEAR, 0)])

        across = np.linalg.svd(sun[None])[2][1:]
        to_sun_map = np.diag([0.0, 0, 0, 1])
        to_sun_map[:2, :3] = across
        return {
            "seen": self._drawn(gl, shape, projection, -forward, True),
            "sun_heights": gl.cached(
                self, tuple(sun), lambda: self._drawn(gl, _SHADOW_MAP, to_sun_map, sun, False), 1
            ),
            "to_sun_map": tuple(to_sun_map.T.ravel()),
            "to_ball": (*(origin - self._centre) / self._radius, cell / self._radius),
        }
