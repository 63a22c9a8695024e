"""Splits a mesh into bodies (connected components), and orients each one's faces consistently.

A half-edge is one side of one face: number 3 f + k runs from corner k of face f to the next.
A body is a set of faces that are joined by pairs of half-edges.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.meshes.polygons import Indices, Points, Triangles

_UNPAIRED = -1


@dataclass(frozen=True, eq=False)
class Body(Triangles):
    boundary_length: float = 0.0
    """The total length of the boundary edges. It is 0 for a closed manifold."""

    @property
    def normals(self) -> Points:
        """Each face's normal, whose length is twice the face's area."""
        a, b, c = self.vertices[self.faces].transpose(1, 0, 2)
        return np.cross(b - a, c - a)

    @property
    def area(self) -> float:
        return float(np.linalg.norm(self.normals, axis=1).sum()) / 2

    @property
    def volume(self) -> float:
        """The signed volume, which is negative if the faces point inward."""
        from_middle = self.vertices[self.faces[:, 0]] - self.vertices.mean(0)
        return float(np.sum(from_middle * self.normals)) / 6

    @property
    def encloses(self) -> bool:
        """Whether the body has an inside, as a box with no lid does and a sheet does not."""
        area = self.area
        return bool(self.boundary_length**2 <= 4 * area and abs(self.volume) > 1e-9 * area)

    def flipped(self) -> Body:
        return Body(self.vertices, self.faces[:, ::-1], self.boundary_length)


def _components(count: int, first: Indices, second: Indices) -> Indices:
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def _ranks(keys: NDArray[Any]) -> Indices:
    return np.unique(keys, return_inverse=True)[1]


def edge_numbers(faces: Indices) -> Indices:
    """The index of each half-edge's undirected edge."""
    start, stop = faces.ravel(), np.roll(faces, -1, 1).ravel()
    return _ranks(np.minimum(start, stop) * (faces.max() + 1) + np.maximum(start, stop))


def single_sided(faces: Indices) -> NDArray[np.bool_]:
    """A mask that drops duplicate faces, except shared walls that help to close a body."""
    _, firsts, twins, counts = np.unique(np.sort(faces, 1), True, True, True, axis=0)
    keep = np.zeros(len(faces), bool)
    keep[firsts] = True
    if keep.all():
        return keep
    edges, twins = edge_numbers(faces), twins.ravel()
    owners = np.repeat(np.arange(len(faces)), 3)
    pieces = _components(len(faces) + edges.max() + 1, owners, len(faces) + edges)[: len(faces)]
    has_single = np.bincount(pieces, counts[twins] == 1) > 0
    closes = (np.bincount(edges) % 2 == 0)[edges].reshape(-1, 3).all(1)
    return keep | (has_single[pieces] & closes)


def has_reverse(faces: Indices, others: Indices) -> NDArray[np.bool_]:
    """Which of `faces` are among `others` with the opposite winding."""
    if not len(others):
        return np.zeros(len(faces), bool)
    both = np.vstack([faces, others[:, ::-1]])
    least_first = np.take_along_axis(both, (both.argmin(1)[:, None] + np.arange(3)) % 3, 1)
    numbers = np.unique(least_first, return_inverse=True, axis=0)[1].ravel()
    return np.isin(numbers[: len(faces)], numbers[len(faces) :])


def _pair(twins: Indices, keys: Indices, only_twos: bool = True) -> None:
    """Pairs off the free half-edges that share a key, in the file's order."""
    free = np.flatnonzero(twins == _UNPAIRED)
    free = free[np.argsort(keys[free], kind="stable")]
    _, starts, counts = np.unique(keys[free], return_index=True, return_counts=True)
    rank, size = np.arange(len(free)) - np.repeat(starts, counts), np.repeat(counts, counts)
    leads = np.flatnonzero((rank % 2 == 0) & (rank + 1 < size) & ((size == 2) | (not only_twos)))
    twins[free[leads]], twins[free[leads + 1]] = free[leads + 1], free[leads]


def _twins(given: Indices, faces: Indices) -> Indices:
    """Each half-edge's twin. On a non-manifold edge, the rules below choose it, in order."""
    edges, twins = edge_numbers(faces), np.full(faces.size, _UNPAIRED)
    _pair(twins, edge_numbers(given))  # by the file's own vertex indices, before welding
    # STL has no indices, but lists body after body. A body ends where every edge so far has been
    # met an even number of times, which is where the XOR of the edges' random hashes is 0.
    hashes = np.random.default_rng(0).integers(1, 2**63, edges.max() + 1)[edges].reshape(-1, 3)
    ends = np.bitwise_xor.accumulate(np.bitwise_xor.reduce(hashes, 1)) == 0
    _pair(twins, np.repeat(np.cumsum(ends) - ends, 3) * len(edges) + edges)
    # Failing that, an edge's n-th half-edge in one direction pairs with its n-th in the other.
    free = np.flatnonzero(twins == _UNPAIRED)
    directed = 2 * edges[free] + (faces < np.roll(faces, -1, 1)).ravel()[free]
    order, rank = np.argsort(directed, kind="stable"), np.zeros(len(edges), np.int64)
    rank[free[order]] = np.arange(len(free)) - np.searchsorted(directed[order], directed[order])
    _pair(twins, rank * len(edges) + edges)
    _pair(twins, edges, only_twos=False)
    return twins


def split(
    vertices: Points, faces: Indices, given: Indices, two_sided: NDArray[np.bool_]
) -> list[Body]:
    """Splits a mesh into consistently oriented bodies.

    `faces` index the welded vertices, and `given` are the same faces with the file's own indices.
    Each body keeps the orientation of most of its area, or faces outward if it is `two_sided`.
    """
    count, twins = len(faces), _twins(given, faces)
    half_edges = np.flatnonzero(twins != _UNPAIRED)
    opposite, corners = twins[half_edges], faces.ravel()
    clash = corners[half_edges] == corners[opposite]  # consistent twins start at opposite ends

    # Each face has a front, f, and a back, count + f. A body's sides are two components.
    here, there = half_edges // 3, opposite // 3
    links = np.r_[here, here + count], np.r_[there + count * clash, there + count * ~clash]
    front, back = _components(2 * count, *links).reshape(2, count)
    areas = np.linalg.norm(Body(vertices, faces).normals, axis=1)
    side_areas = np.bincount(front, areas, max(front.max(), back.max()) + 1)
    front_area, back_area = side_areas[front], side_areas[back]
    flip = (front_area < back_area) | ((front_area == back_area) & (back < front))
    labels = np.minimum(front, back)

    # Bodies that meet at a vertex each get a copy of it.
    opposite_next = opposite - opposite % 3 + (opposite + 1) % 3
    own_next = half_edges - half_edges % 3 + (half_edges + 1) % 3
    linked = np.where(clash, [opposite, opposite_next], [opposite_next, opposite]).ravel()
    copies = _components(3 * count, np.r_[half_edges, own_next], linked)
    points = np.empty((copies.max() + 1, 3))
    points[copies] = vertices[corners]
    oriented = np.where(flip[:, None], copies.reshape(-1, 3)[:, ::-1], copies.reshape(-1, 3))

    lengths = np.linalg.norm(vertices[corners] - vertices[np.roll(faces, -1, 1).ravel()], axis=1)
    boundary = (lengths * (twins == _UNPAIRED)).reshape(-1, 3).sum(1)
    order = np.argsort(labels, kind="stable")
    bodies = []
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        used, indices = np.unique(oriented[rows], return_inverse=True)
        body = Body(points[used], indices.reshape(-1, 3), float(boundary[rows].sum()))
        bodies.append(body.flipped() if two_sided[rows].all() and body.volume < 0 else body)
    return bodies
