"""Meshes in the corner of a room, with their depths and normals, by casting rays at triangles."""

import numpy as np
import trimesh

import subtexel as st
from subtexel.check.oracles import rays_of
from support import ray_casting

EYE = (1.5, 1.5, 2.3)


def in_a_room(mesh):
    """The mesh, scaled to a side of 1.2, on the floor by two walls."""
    mesh = mesh.copy().apply_scale(1.2 / mesh.extents.max())
    mesh.apply_translation(-mesh.bounds.mean(0) * (1, 0, 1) - mesh.bounds[0] * (0, 1, 0))
    room = trimesh.creation.box((9, 9, 9)).apply_translation((3.6, 4.5, 3.6))
    room.invert()
    return trimesh.util.concatenate([mesh, room])


def seen(scene, shape):
    """Each pixel's point, depth and face normal."""
    rays = rays_of(st.Camera(EYE, (0, 0.45, 0), fov=35), shape).reshape(-1, 3)
    depth, faces = ray_casting.first_hits(scene, EYE, rays)
    normals = scene.face_normals[faces]
    normals *= -np.sign((normals * rays).sum(1, keepdims=True))
    return (
        (EYE + depth[:, None] * rays).reshape(*shape, 3),
        depth.reshape(shape),
        normals.reshape(*shape, 3),
    )


def lighting(points, normals):
    """A lamp near by, and light from the sky."""
    to_lamp = (1.3, 2.2, 0.4) - points
    squares = (to_lamp**2).sum(-1)
    facing = (to_lamp * normals).sum(-1).clip(0) / np.sqrt(squares)
    return 0.15 + 0.1 * normals[..., 1] + 2.5 * facing / (1 + squares)


def fog(points, normals):
    return 1 - np.exp(
        -(1 + 0.5 * np.sin(3 * points[..., 0])) * np.linalg.norm(points - EYE, axis=-1) / 4
    )


def shafts(points, normals):
    return 0.5 + 0.4 * np.sin(points @ (9, 12, 5))
