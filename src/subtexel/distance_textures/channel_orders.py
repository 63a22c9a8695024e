"""Choosing which channel of an MSDF draws each piece of an outline, by simulated annealing.

This takes the place of edge colouring (Chlumsky, "Shape Decomposition for Multi-channel Distance
Fields", 2015). Along the outline, the median channel is 0, one channel lies above it and one below.
A channel is smooth over a texel or two. So where two pieces are close, the channel that draws one
should be above 0 at the other if that is on its inner side, and below if on its outer side. It
should draw both only if they face the same way.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.extras import require
from subtexel.distance_textures.curves import Curves

ORDERS = np.array(list(itertools.permutations(range(3))), np.int8)
"""Each channel's rank, from 0 for the lowest, in every order that three can take."""

_PIECE = 0.8
"""The length of a piece, in texels."""
_RADIUS = 1.8
"""Pieces that are farther apart than this share no texel that matters."""
_WRONG_SIDE, _CHANGE = 4.0, 0.025
"""The costs of a channel on the wrong side of 0, and of any change. Sharing a bend costs 1."""
_TEMPERATURES = np.geomspace(0.7, 0.004, 120)
_TRIALS = 16


def channel_ranks(curves: Curves) -> NDArray[np.int8]:
    """Each channel's rank on each chord, as (trials, chords, 3). The best trial comes first."""
    piece_of = _pieces(curves)
    count = int(piece_of[-1]) + 1
    costs, neighbours = _costs(curves, piece_of, count)
    random = np.random.default_rng(0)
    chosen = np.zeros((count, len(ORDERS), _TRIALS), np.float32)
    everything = chosen.reshape(-1, _TRIALS)
    # Pieces that are not neighbours can all be drawn afresh at once, in every trial.
    groups = _independent_sets(neighbours)
    rows = [costs[(len(ORDERS) * g[:, None] + np.arange(len(ORDERS))).ravel()] for g in groups]
    for temperature in (*_TEMPERATURES, 0):
        noise = temperature * np.log(random.standard_exponential(chosen.shape, np.float32) + 1e-30)
        for group, own_costs in zip(groups, rows, strict=True):
            energy = (own_costs @ everything).reshape(len(group), -1, _TRIALS) + noise[group]
            chosen[group] = energy.argmin(1)[:, None] == np.arange(len(ORDERS))[:, None]
    best_first = np.argsort((everything * (costs @ everything)).sum(0), kind="stable")
    return ORDERS[chosen.argmax(1)[piece_of].T[best_first]]


def _pieces(curves: Curves) -> NDArray[np.intp]:
    """Each chord's piece. Every stretch between corners is cut into pieces of equal length."""
    stretch = np.cumsum(curves.after_corner | (np.diff(curves.loops, prepend=-1) > 0)) - 1
    lengths = np.bincount(stretch, curves.lengths)
    along = np.cumsum(curves.lengths) - curves.lengths / 2 - (np.cumsum(lengths) - lengths)[stretch]
    counts = np.maximum(np.rint(lengths / _PIECE), 1)
    numbers = (np.cumsum(counts) - counts)[stretch] + np.floor(along * (counts / lengths)[stretch])
    return np.unique(numbers, return_inverse=True)[1]


def _costs(curves: Curves, piece_of: NDArray[np.intp], count: int) -> tuple[Any, Any]:
    """The cost of every pair of orders on every pair of pieces, and which pieces have any."""
    sparse = require("scipy.sparse", "font", "a font atlas")
    pairs = curves.tree.query_pairs(_RADIUS, output_type="ndarray")
    pairs = pairs[piece_of[pairs[:, 0]] != piece_of[pairs[:, 1]]]
    drawn, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    offsets = curves.middles[other] - curves.middles[drawn]
    apart = np.hypot(*offsets.T)
    closeness = (1 - apart / _RADIUS) ** 2 * curves.lengths[drawn] * curves.lengths[other]
    inward = np.einsum("pk,pk->p", offsets, curves.normals[drawn]) / (apart + 0.1)
    bend = 1 - np.einsum("pk,pk->p", curves.normals[drawn], curves.normals[other])

    def summed(values: Any) -> Any:
        places = piece_of[drawn], piece_of[other]
        return sparse.csr_array((closeness * values, places), (count, count))

    # [a, b] is the rank, in order b, of the channel that is the median in order a.
    rank = ORDERS[:, np.argmax(ORDERS == 1, 1)].T
    changes = np.abs(ORDERS[:, None] - ORDERS).sum(2) / 2
    by_rank = (
        np.maximum(inward, 0) ** 2 * _WRONG_SIDE,
        bend,
        np.minimum(inward, 0) ** 2 * _WRONG_SIDE,
    )
    neighbours = summed(1.0)
    costs = sparse.kron(neighbours, _CHANGE * changes, "csr")
    for value, cost in enumerate(by_rank):
        costs += sparse.kron(summed(cost), 1.0 * (rank == value), "csr")
    return (costs + costs.T).astype(np.float32).tocsr(), neighbours


def _independent_sets(neighbours: Any) -> list[NDArray[np.intp]]:
    """A greedy colouring of the pieces, in which no two neighbours are alike."""
    colors = np.full(neighbours.shape[0], -1)
    for piece, (first, stop) in enumerate(itertools.pairwise(neighbours.indptr)):
        taken = set(colors[neighbours.indices[first:stop]].tolist())
        colors[piece] = next(color for color in itertools.count() if color not in taken)
    return [np.flatnonzero(colors == color) for color in range(colors.max() + 1)]
