"""Limits on a scene graph's size. A few bytes can describe one that is cyclic, or vast."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from subtexel.base.arguments import Refusal

Node = TypeVar("Node", bound=Hashable)
Totals = tuple[int, int, int]  # nodes, triangles and depth

MAX_NODES = 1_000_000
"""The most nodes in a scene, counting every instance."""
MAX_DEPTH = 2_000
MAX_TRIANGLES = 100_000_000


def check_count(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise Refusal(f"its scene has over {limit:,} {what}, which is the limit")


def check_scene(
    roots: Iterable[Node],
    children: Callable[[Node], Iterable[Node]],
    own: Callable[[Node], tuple[int, int]] = lambda _: (1, 0),
) -> None:
    """Rejects a cyclic or oversized scene in one pass. `own` is a node's own (nodes, triangles)."""
    totals: dict[Node, Totals] = {}
    open_nodes: dict[Node, list[Node]] = {}
    roots = list(roots)
    stack = roots.copy()
    while stack:
        node = stack[-1]
        if node in totals:
            stack.pop()
        elif node not in open_nodes:
            open_nodes[node] = list(children(node))
            for child in open_nodes[node]:
                if child in open_nodes:
                    raise Refusal(f"its node {child} is its own ancestor")
            stack += open_nodes[node]
        else:
            below = [totals[child] for child in open_nodes.pop(node)]
            totals[node] = _checked_totals(below, own(node))
    _checked_totals([totals[root] for root in roots], (0, 0))


def _checked_totals(below: list[Totals], own: tuple[int, int]) -> Totals:
    """The totals of a node with these children, if they are within the limits."""
    nodes, triangles = (own[k] + sum(child[k] for child in below) for k in (0, 1))
    depth = bool(own[0]) + max((child[2] for child in below), default=0)
    check_count("nodes", nodes, MAX_NODES)
    check_count("triangles", triangles, MAX_TRIANGLES)
    check_count("levels of nodes", depth, MAX_DEPTH)
    return nodes, triangles, depth
