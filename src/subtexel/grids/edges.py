"""The rules for what lies beyond a grid's ends."""

from __future__ import annotations

from collections.abc import Sequence

EDGES = ("clamp", "wrap", "mirror", "constant")
"""In the order of their numbers in sampling/edge.glsl."""


def edge_switches(edges: Sequence[str]) -> dict[str, int | str]:
    """`edges` are in array order. An axis that the grid lacks takes the rule of x."""
    numbers = [EDGES.index(edge) for edge in reversed(edges)]
    return dict(zip(("EDGE_X", "EDGE_Y", "EDGE_Z"), numbers + numbers[:1] * 2, strict=False))
