"""The rules for what lies beyond a grid's ends."""

from __future__ import annotations

from collections.abc import Sequence

from subtexel.gpu.switches import Edge, Switches, spellings

EDGES = spellings(Edge)
PERIODS = {"wrap": 1, "mirror": 2}
"""Of the rules that repeat, in sizes of the axis."""


def edge_switches(edges: Sequence[str]) -> Switches:
    """`edges` are in array order. An axis that the grid lacks takes the rule of x."""
    rules = [Edge[edge.upper()] for edge in reversed(edges)]
    return dict(zip(("EDGE_X", "EDGE_Y", "EDGE_Z"), rules + rules[:1] * 2, strict=False))
