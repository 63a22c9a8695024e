"""How large a scene may be. A few bytes can describe one that is endless, or vast."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from subtexel.base.arguments import Refusal

Node = TypeVar("Node", bound=Hashable)

MOST_NODES = 1_000_000
"""Counting each as often as it is placed."""
DEEPEST = 2_000
MOST_TRIANGLES = 100_000_000


def check_count(what: str, count: int, most: int) -> None:
    if count > most:
        raise Refusal(f"its scene has over {most:,} {what}, which is the limit")


def check_scene(
    roots: Iterable[Node],
    children: Callable[[Node], Iterable[Node]],
    own: Callable[[Node], tuple[int, int]] = lambda _: (1, 0),
) -> None:
    """Visits each node once. `own` is how many nodes and triangles one counts for by itself."""
    totals: dict[Node, tuple[int, int, int]] = {}
    open_nodes: dict[Node, list[Node]] = {}
    roots = list(roots)
    waiting = roots.copy()
    while waiting:
        node = waiting[-1]
        if node in totals:
            waiting.pop()
        elif node not in open_nodes:
            open_nodes[node] = list(children(node))
            for child in open_nodes[node]:
                if child in open_nodes:
                    raise Refusal(f"its node {child} is its own ancestor")
            waiting += open_nodes[node]
        else:
            totals[node] = _checked([totals[child] for child in open_nodes.pop(node)], own(node))
    _checked([totals[root] for root in roots], (0, 0))


def _checked(below: list[tuple[int, int, int]], own: tuple[int, int]) -> tuple[int, int, int]:
    """The nodes, triangles and depth of a node with these children."""
    nodes, triangles = (own[k] + sum(child[k] for child in below) for k in (0, 1))
    depth = bool(own[0]) + max((child[2] for child in below), default=0)
    check_count("nodes", nodes, MOST_NODES)
    check_count("triangles", triangles, MOST_TRIANGLES)
    check_count("levels of nodes", depth, DEEPEST)
    return nodes, triangles, depth
