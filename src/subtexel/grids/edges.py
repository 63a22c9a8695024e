"""The rules for what lies beyond a grid's ends."""

from __future__ import annotations

from collections.abc import Sequence

from subtexel.base.arguments import choice
from subtexel.gpu.switches import Edge, Switches, spellings

EDGES = spellings(Edge)
PERIODS = {"wrap": 1, "mirror": 2}
"""The period of each rule that repeats, as a multiple of the axis's size."""

_RULES = dict(zip(EDGES, Edge, strict=True))


def edges_of(edge: str | Sequence[str], dim: int, rules: Sequence[str] = EDGES) -> tuple[str, ...]:
    """Checks `edge`, which is one rule or one for each axis, and returns one for each axis."""
    edges = tuple(edge) if isinstance(edge, tuple | list) else (edge,) * dim
    if len(edges) != dim:
        raise ValueError(f"edge must be one rule or {dim}, one for each axis; got {edge}")
    return tuple(str(choice("edge", rule, rules)) for rule in edges)


def edge_switches(edges: Sequence[str]) -> Switches:
    """The switches of sampling/edge.glsl, from rules in array order. An absent axis takes x's."""
    z, y, x = (edges[-1], edges[-1], *edges)[-3:]
    return {"EDGE_X": _RULES[x], "EDGE_Y": _RULES[y], "EDGE_Z": _RULES[z]}
