"""Telling a mesh's bodies apart, and making each one's faces agree.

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
    rim: float = 0.0
    """The length of its open edges. With none it is a closed manifold."""

    @property
    def normals(self) -> Points:
        """Of each face, twice as long as its area."""
        a, b, c = self.vertices[self.faces].transpose(1, 0, 2)
        return np.cross(b - a, c - a)

    @property
    def area(self) -> float:
        return float(np.linalg.norm(self.normals, axis=1).sum()) / 2

    @property
    def volume(self) -> float:
        """Negative if it faces inward."""
        from_middle = self.vertices[self.faces[:, 0]] - self.vertices.mean(0)
        return float(np.sum(from_middle * self.normals)) / 6

    @property
    def encloses(self) -> bool:
        """Whether it has an inside of its own, as a box with no lid does and a sheet does not."""
        area = self.area
        return bool(self.rim**2 <= 4 * area and abs(self.volume) > 1e-9 * area)

    def turned(self) -> Body:
        return Body(self.vertices, self.faces[:, ::-1], self.rim)


def _components(count: int, first: Indices, second: Indices) -> Indices:
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def _ranks(keys: NDArray[Any]) -> Indices:
    return np.unique(keys, return_inverse=True)[1]


def edge_numbers(faces: Indices) -> Indices:
    """For each half-edge, a number that it shares with the others on the same edge."""
    start, stop = faces.ravel(), np.roll(faces, -1, 1).ravel()
    return _ranks(np.minimum(start, stop) * (faces.max() + 1) + np.maximum(start, stop))


def single_sided(faces: Indices) -> NDArray[np.bool_]:
    """Which faces to keep. A repeat is a wall that two bodies share, if it helps to close one."""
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
    """Which of `faces` are among `others`, facing the other way."""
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
    place, size = np.arange(len(free)) - np.repeat(starts, counts), np.repeat(counts, counts)
    leads = np.flatnonzero((place % 2 == 0) & (place + 1 < size) & ((size == 2) | (not only_twos)))
    twins[free[leads]], twins[free[leads + 1]] = free[leads + 1], free[leads]


def _twins(given: Indices, faces: Indices) -> Indices:
    """Each half-edge's partner. Where bodies meet on an edge, there is a choice to make."""
    edges, twins = edge_numbers(faces), np.full(faces.size, _UNPAIRED)
    _pair(twins, edge_numbers(given))  # as the file numbers them
    # STL has no numbers, but lists body after body. One ends where every edge so far has been
    # met an even number of times, so that random marks for the edges cancel.
    marks = np.random.default_rng(0).integers(1, 2**63, edges.max() + 1)[edges].reshape(-1, 3)
    ends = np.bitwise_xor.accumulate(np.bitwise_xor.reduce(marks, 1)) == 0
    _pair(twins, np.repeat(np.cumsum(ends) - ends, 3) * len(edges) + edges)
    # Failing that, the first that runs one way goes with the first that runs the other.
    free = np.flatnonzero(twins == _UNPAIRED)
    ways = 2 * edges[free] + (faces < np.roll(faces, -1, 1)).ravel()[free]
    order, turns = np.argsort(ways, kind="stable"), np.zeros(len(edges), np.int64)
    turns[free[order]] = np.arange(len(free)) - np.searchsorted(ways[order], ways[order])
    _pair(twins, turns * len(edges) + edges)
    _pair(twins, edges, only_twos=False)
    return twins


def split(
    vertices: Points, faces: Indices, given: Indices, both_ways: NDArray[np.bool_]
) -> list[Body]:
    """`faces` number welded vertices, and `given` are the same faces as the file numbered them.

    Each body faces the way that most of its area did, or outward if it faced `both_ways`.
    """
    count, twins = len(faces), _twins(given, faces)
    halves = np.flatnonzero(twins != _UNPAIRED)
    others, corners = twins[halves], faces.ravel()
    clash = corners[halves] == corners[others]  # neighbours that agree run opposite ways

    # Each face has a front, f, and a back, count + f. A body's sides are two components.
    here, there = halves // 3, others // 3
    links = np.r_[here, here + count], np.r_[there + count * clash, there + count * ~clash]
    front, back = _components(2 * count, *links).reshape(2, count)
    areas = np.linalg.norm(Body(vertices, faces).normals, axis=1)
    side_areas = np.bincount(front, areas, max(front.max(), back.max()) + 1)
    turn = (side_areas[front] < side_areas[back]) | (
        (side_areas[front] == side_areas[back]) & (back < front)
    )
    labels = np.minimum(front, back)

    # Bodies that meet at a vertex each get a copy of it.
    following = others - others % 3 + (others + 1) % 3
    onward = halves - halves % 3 + (halves + 1) % 3
    links = (
        np.r_[halves, onward],
        np.r_[np.where(clash, others, following), np.where(clash, following, others)],
    )
    copies = _components(3 * count, *links)
    points = np.empty((copies.max() + 1, 3))
    points[copies] = vertices[corners]
    own = np.where(turn[:, None], copies.reshape(-1, 3)[:, ::-1], copies.reshape(-1, 3))

    lengths = np.linalg.norm(vertices[corners] - vertices[np.roll(faces, -1, 1).ravel()], axis=1)
    rims = (lengths * (twins == _UNPAIRED)).reshape(-1, 3).sum(1)
    order = np.argsort(labels, kind="stable")
    bodies = []
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        used, numbers = np.unique(own[rows], return_inverse=True)
        body = Body(points[used], numbers.reshape(-1, 3), float(rims[rows].sum()))
        bodies.append(body.turned() if both_ways[rows].all() and body.volume < 0 else body)
    return bodies
