"""Constant folding and algebraic simplification of expressions."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from subtexel.translate.tree import INT, Expression, Type, literal

_AXES = "xyzw"
_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne, "+": operator.add, "-": operator.sub},
    **{"*": operator.mul, "min": min, "max": max},
}
_NATURAL_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    **{"/": operator.floordiv, "%": operator.mod, "&": operator.and_, ">>": operator.rshift},
}


def number(node: Expression) -> Any:
    """The value of a literal, or of a vector that is one literal throughout. Otherwise None."""
    if (
        node.kind == "make"
        and len(node.parts) == 1
        and node.parts[0].type.scalar == node.type.scalar
    ):
        node = node.parts[0]
    return node.value if node.kind == "literal" else None


def axes_of(swizzle: str) -> list[int]:
    return [max(_AXES.find(letter), "rgba".find(letter)) for letter in swizzle]


def swizzled(base: Expression, axes: list[int]) -> Expression:
    if axes == list(range(base.type.width)):
        return base
    type = Type.vector(base.type.scalar, len(axes))
    return Expression("field", type, "".join(_AXES[axis] for axis in axes), (base,))


def cast_to(node: Expression, type: Type) -> Expression:
    return node if node.type == type else Expression("make", type, None, (node,))


def converted(node: Expression) -> Expression:
    """Rewrites a constructor so that each argument is first converted to its scalar type."""
    if len(node.parts) == 1 and node.parts[0].type.width == node.type.width:
        return node
    parts = (cast_to(part, Type.vector(node.type.scalar, part.type.width)) for part in node.parts)
    return replace(node, parts=tuple(map(folded, parts)))


def folded(node: Expression) -> Expression:
    """Simplifies one node, whose operands have been folded already."""
    rule = _RULES.get(node.kind)
    found = rule(node) if rule else None
    return node if found is None else folded(found)


def _unary(node: Expression) -> Expression | None:
    (inner,) = node.parts
    if inner.kind != "literal" or node.value == "~":
        return None
    results = {"-": -inner.value, "+": inner.value, "!": not inner.value}
    return literal(results[node.value], node.type)


def _binary(node: Expression) -> Expression | None:
    op, (a, b) = node.value, node.parts
    x, y = number(a), number(b)
    if x is not None and y is not None:
        if op in _OPERATIONS:
            value = _OPERATIONS[op](x, y)
            return cast_to(literal(value, Type(node.type.scalar)), node.type)
        if op in _NATURAL_OPERATIONS and a.type.scalar == "int" and x >= 0 and y > 0:
            return cast_to(literal(_NATURAL_OPERATIONS[op](x, y), INT), node.type)
    if op in ("&&", "||") and (x is not None or y is not None):
        known, other = (a, b) if x is not None else (b, a)
        return other if known.value == (op == "&&") else None if other.outputs else known
    if op not in "+-*/":
        return None
    identity = 0 if op in "+-" else 1
    if y == identity:
        return cast_to(a, node.type)
    if x == identity and op in "+*":
        return cast_to(b, node.type)
    if x == 0 and op == "-":
        return cast_to(Expression("unary", b.type, "-", (b,)), node.type)
    # A scalar broadcasts against a vector, so `v * vec3(2.0)` is `v * 2.0`.
    if y is not None and b.kind == "make" and a.type == node.type:
        return replace(node, parts=(a, b.parts[0]))
    if x is not None and a.kind == "make" and b.type == node.type:
        return replace(node, parts=(a.parts[0], b))
    if op in "+-" and b.kind == "literal":
        added = y if op == "+" else -y
        if a.kind == "binary" and a.value in ("+", "-") and a.parts[1].kind == "literal":
            total = added + (1 if a.value == "+" else -1) * a.parts[1].value
            if total * 2 % 1 == 0 and abs(added) < 8:  # halves add exactly
                return replace(node, value="+", parts=(a.parts[0], literal(total, b.type)))
        if y < 0:
            return replace(node, value="+" if added > 0 else "-", parts=(a, literal(-y, b.type)))
    return None


def _make(node: Expression) -> Expression | None:
    first, *others = parts = node.parts
    scalar = Type(node.type.scalar)
    if node.type.length:
        return None
    if others:
        if all(part == first for part in others) and first.type.width == 1:
            return replace(node, parts=(first,))
        swizzles = all(
            p.kind == "field" and p.parts == first.parts and p.parts[0].type.width for p in parts
        )
        if swizzles and first.type.scalar == scalar.name:
            return swizzled(first.parts[0], [axis for p in parts for axis in axes_of(p.value)])
        return None
    if first.type == node.type:
        return first
    if (value := number(first)) is not None and first.type != scalar:
        return cast_to(literal(value, scalar), node.type)
    if first.type.width > node.type.width:
        return replace(node, parts=(swizzled(first, list(range(node.type.width))),))
    return None


def _field(node: Expression) -> Expression | None:
    (base,) = node.parts
    if not base.type.width:
        return None
    axes = axes_of(node.value)
    if base.kind == "field" and base.parts[0].type.width:
        return swizzled(base.parts[0], [axes_of(base.value)[axis] for axis in axes])
    if base.kind == "make" and all(part.type.width == 1 for part in base.parts):
        parts = tuple(base.parts[axis % len(base.parts)] for axis in axes)
        return Expression("make", node.type, None, parts)
    return None


def _index(node: Expression) -> Expression | None:
    base, index = node.parts
    return swizzled(base, [index.value]) if base.type.width and index.kind == "literal" else None


def _choose(node: Expression) -> Expression | None:
    condition, yes, no = node.parts
    return (yes if condition.value else no) if condition.kind == "literal" else None


def _builtin(node: Expression) -> Expression | None:
    values = [number(part) for part in node.parts]
    if node.value == "abs" and values[0] is not None:
        return cast_to(literal(abs(values[0]), Type(node.type.scalar)), node.type)
    if node.value in ("min", "max") and None not in values:
        return cast_to(literal(_OPERATIONS[node.value](*values), Type(node.type.scalar)), node.type)
    return None


_RULES: dict[str, Callable[[Expression], Expression | None]] = {
    "unary": _unary,
    "binary": _binary,
    "make": _make,
    "field": _field,
    "index": _index,
    "choose": _choose,
    "builtin": _builtin,
}
