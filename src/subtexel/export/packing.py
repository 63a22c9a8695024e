"""Packing boxes into the smallest volume texture that we can find.

Each trial fixes a floor, and sets the boxes down from the largest on, as low as each will go. It
keeps every maximal empty space, as the MaxRects packers of 2-D atlases do. The best floor wins.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import Refusal

PORTABLE_SIDE, LONGEST_SIDE = 256, 2048
"""The sides of a volume texture that WebGL 2 guarantees, and that desktop APIs do."""
AXIS_ORDERS = ((0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 1), (2, 1, 0), (1, 0, 2))
"""The box's axis along each of the texture's, by the number that sampling/atlas.glsl reads."""
_PLACEMENTS, _FEWEST_TRIALS, _MOST_TRIALS = 3000, 12, 120
"""About how many boxes all the trials set down between them, and the limits on their count."""
_USUAL_FILL = 0.85

Ints = NDArray[Any]


@dataclass(frozen=True)
class Packing:
    size: tuple[int, ...]
    corners: Ints
    orders: Ints
    """For each box, its index in AXIS_ORDERS."""

    @property
    def cost(self) -> tuple[bool, bool, int]:
        longest = max(self.size)
        return longest > LONGEST_SIDE, longest > PORTABLE_SIDE, int(np.prod(self.size))


def pack(sizes: Sequence[Sequence[int]], may_turn: bool) -> Packing:
    """Packs boxes of these (x, y, z) sizes. If they `may_turn`, each takes any of AXIS_ORDERS."""
    boxes = np.array(sizes, np.int64)
    turned = boxes[:, np.array(AXIS_ORDERS[: None if may_turn else 1])]
    texels = int(boxes.prod(1).sum())
    if texels <= LONGEST_SIDE**3:
        best = min((_packed(turned, floor) for floor in _floors(turned)), key=lambda p: p.cost)
        if max(best.size) <= LONGEST_SIDE:
            return best
    raise Refusal(
        f"the props do not fit in a texture of {LONGEST_SIDE} texels a side; lower the resolution"
    )


def check_room(shapes: Sequence[Sequence[int]], border: int) -> None:
    """Refuses fields that cannot share a texture, before any is made. Most are plainly small."""
    sizes = np.add(shapes, 2 * border)
    if len(sizes) > np.prod(LONGEST_SIDE // sizes.max(0)):
        pack(sizes.tolist(), True)


def _floors(turned: Ints) -> Iterator[tuple[int, int]]:
    """Floors whose sides are sums of the boxes' own, and that leave the height near the limit."""
    random, volume = np.random.default_rng(0), turned[:, 0].prod(1).sum() / _USUAL_FILL
    largest = turned[turned[:, 0].prod(1).argmax()]
    least = np.sort(turned[:, 0]).max(0)[[1, 0]] if len(largest) > 1 else turned[:, 0, :2].max(0)
    side = PORTABLE_SIDE if volume * _USUAL_FILL <= PORTABLE_SIDE**3 else LONGEST_SIDE
    yield max(side, least[0]), max(side, least[1])
    for _ in range(np.clip(_PLACEMENTS // len(turned), _FEWEST_TRIALS, _MOST_TRIALS)):
        area = volume / random.uniform(min(largest.max(), side), side)
        width = max(min(np.sqrt(area) * 2 ** random.uniform(-1, 1), side), 1)
        floor = []
        for axis, wanted in enumerate((width, area / width)):
            length = largest[random.integers(len(largest)), axis]
            while length < wanted:
                length += turned[random.integers(len(turned)), random.integers(len(largest)), axis]
            floor.append(max(min(length, side), least[axis]))
        yield floor[0], floor[1]


def _packed(turned: Ints, floor: tuple[int, int]) -> Packing:
    """One trial. `turned` has each box's sizes in every order that it may take."""
    count = len(turned)
    corners, orders, size = np.zeros((count, 3), int), np.zeros(count, int), np.zeros(3, int)
    spaces = np.array([[(0, 0, 0), (*floor, turned.max((1, 2)).sum())]])  # (low, high) corners
    for box in np.argsort(-turned[:, 0].prod(1), kind="stable"):
        ends = spaces[:, None, 0] + turned[box]
        space, order = np.nonzero((ends <= spaces[:, None, 1]).all(2))
        low, high = spaces[space, 0], ends[space, order]
        # Keep the pile low, and then leave as little as possible beside the box in its space.
        slack = (spaces[space, 1] - high)[:, :2].min(1)
        best = np.lexsort(
            (low[:, 0], low[:, 1], slack, low[:, 2], np.maximum(high[:, 2], size[2]))
        )[0]
        corners[box], orders[box], size = low[best], order[best], np.maximum(size, high[best])
        spaces = _without(spaces, low[best], high[best], turned.min())
    return Packing(tuple(size.tolist()), corners, orders)


def _without(spaces: Ints, low: Ints, high: Ints, thinnest: int) -> Ints:
    """The maximal spaces that are left when a box is taken out of `spaces`."""
    is_cut = ((spaces[:, 0] < high) & (spaces[:, 1] > low)).all(1)
    parts = np.repeat(spaces[is_cut][None], 6, 0)
    for axis in range(3):
        parts[2 * axis, :, 1, axis], parts[2 * axis + 1, :, 0, axis] = low[axis], high[axis]
    parts = parts.reshape(-1, 2, 3)
    parts = np.unique(parts[(parts[:, 1] - parts[:, 0] >= thinnest).all(1)], axis=0)
    every = np.concatenate([spaces[~is_cut], parts])
    within = ((every[:, 0] <= parts[:, None, 0]) & (every[:, 1] >= parts[:, None, 1])).all(2)
    return np.concatenate([spaces[~is_cut], parts[within.sum(1) == 1]])
