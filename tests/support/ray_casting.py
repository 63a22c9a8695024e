"""The truth for shadows and occlusion: rays that libigl casts at a mesh's triangles."""

import igl
import numpy as np
import trimesh

from support import ROOT


def chair():
    """Its legs and back are about a cell thick at resolution 32."""
    box = trimesh.creation.box
    parts = [box((1, 0.05, 1)).apply_translation((0, 0.9, 0))]
    parts += [box((1, 0.5, 0.04)).apply_translation((0, 1.6, -0.48))]
    for x, (z, height) in [(x, leg) for x in (-0.46, 0.46) for leg in ((0.46, 0.9), (-0.46, 1.8))]:
        parts.append(box((0.07, height, 0.07)).apply_translation((x, height / 2, z)))
    return trimesh.util.concatenate(parts)


def plates(thicknesses=(0.1, 0.2, 0.35, 0.6)):
    """Tilted plates, whose thicknesses are about in cells at resolution 32."""
    return trimesh.util.concatenate(
        trimesh.creation.box((14, thickness, 11))
        .apply_transform(trimesh.transformations.rotation_matrix(0.2 + 0.5 * k, (1, 0.3 * k, 0.2)))
        .apply_translation((6 * (k % 2), 5.5 * k, 0))
        for k, thickness in enumerate(thicknesses)
    )


def cast(mesh, origins, directions):
    return first_hits(mesh, origins, directions)[0]


def first_hits(mesh, origins, directions):
    """The distance along each ray to the first triangle, or inf; and that triangle, or -1."""
    triangles, tree = (np.array(mesh.vertices), np.array(mesh.faces)), igl.AABB()
    tree.init(*triangles)
    rays = map(np.ascontiguousarray, np.broadcast_arrays(origins, np.float64(directions)))
    faces, distances, _ = tree.intersect_ray_first(*triangles, *rays)
    return np.where(faces >= 0, distances, np.inf), faces


def shaded_points(mesh, count):
    """Points just off the mesh and on a floor under it, with their normals."""
    on, faces = trimesh.sample.sample_surface(mesh, count, seed=1)
    low, high = mesh.bounds
    floor = low + (1.4 * np.random.default_rng(0).random((count, 3)) - 0.2) * (high - low)
    floor[:, 1] = low[1] - 1e-3 * mesh.scale
    normals = np.vstack([mesh.face_normals[faces], np.tile((0, 1, 0), (count, 1))])
    points = np.vstack([on, floor]) + 1e-4 * mesh.scale * normals
    outside = (
        np.abs(igl.winding_number(np.array(mesh.vertices), np.array(mesh.faces), points)) < 0.5
    )
    return points[outside], normals[outside]


def openness(mesh, points, normals, radius, rays=200):
    """The cosine-weighted fraction of rays that meet no triangle within `radius`."""
    around = np.random.default_rng(0).normal(size=(len(points), rays, 3))
    directions = normals[:, None] + around / np.linalg.norm(around, axis=2, keepdims=True)
    directions /= np.linalg.norm(directions, axis=2, keepdims=True)
    found = cast(mesh, np.repeat(points, rays, 0), directions.reshape(-1, 3))
    return (found > radius).reshape(-1, rays).mean(1)


def placed(x, y, z, turn, scale):
    """The matrix of an instance in the three.js example."""
    matrix = trimesh.transformations.rotation_matrix(turn, (0, 1, 0)) @ np.diag([scale] * 3 + [1])
    matrix[:3, 3] = x, y, z
    return matrix


def furnished(instances, floor=True):
    """The triangles of the three.js example's props, placed as its list of instances says."""
    folder = ROOT / "examples/three_js/props"
    props = [trimesh.load(folder / f"{name}.obj") for name in ("chair", "table", "vase")]
    parts = [props[prop].copy().apply_transform(placed(*place)) for prop, *place in instances]
    ground = trimesh.creation.box((12, 1, 12)).apply_translation((0, -0.5, 0))
    return trimesh.util.concatenate(parts + [ground] * floor)
