"""Constant folding and algebraic simplification of expressions."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from subtexel.translate.tree import INT, Expression, Type, literal

_AXES = "xyzw"
_ON_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne, "+": operator.add, "-": operator.sub},
    **{"*": operator.mul, "min": min, "max": max},
}
_ON_NATURAL_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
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


def swizzled(whole: Expression, axes: list[int]) -> Expression:
    if axes == list(range(whole.type.width)):
        return whole
    type = Type.vector(whole.type.scalar, len(axes))
    return Expression("field", type, "".join(_AXES[axis] for axis in axes), (whole,))


def spread(node: Expression, type: Type) -> Expression:
    return node if node.type == type else Expression("make", type, None, (node,))


def converted(made: Expression) -> Expression:
    """Rewrites a constructor so that each argument is first converted to its scalar type."""
    if len(made.parts) == 1 and made.parts[0].type.width == made.type.width:
        return made
    parts = (spread(part, Type.vector(made.type.scalar, part.type.width)) for part in made.parts)
    return replace(made, parts=tuple(map(folded, parts)))


def folded(node: Expression) -> Expression:
    """Simplifies one node, whose operands have been folded already."""
    rule = _RULES.get(node.kind)
    found = rule(node) if rule else None
    return node if found is None else folded(found)


def _unary(node: Expression) -> Expression | None:
    (inner,) = node.parts
    if inner.kind != "literal" or node.value == "~":
        return None
    return literal(
        {"-": -inner.value, "+": inner.value, "!": not inner.value}[node.value], node.type
    )


def _binary(node: Expression) -> Expression | None:
    sign, (a, b) = node.value, node.parts
    x, y = number(a), number(b)
    if x is not None and y is not None:
        if sign in _ON_NUMBERS:
            value = _ON_NUMBERS[sign](x, y)
            return spread(literal(value, Type(node.type.scalar)), node.type)
        if sign in _ON_NATURAL_NUMBERS and a.type.scalar == "int" and x >= 0 and y > 0:
            return spread(literal(_ON_NATURAL_NUMBERS[sign](x, y), INT), node.type)
    if sign in ("&&", "||") and (x is not None or y is not None):
        known, other = (a, b) if x is not None else (b, a)
        return other if known.value == (sign == "&&") else None if other.outputs else known
    if sign not in "+-*/":
        return None
    nothing = 0 if sign in "+-" else 1
    if y == nothing:
        return spread(a, node.type)
    if x == nothing and sign in "+*":
        return spread(b, node.type)
    if x == 0 and sign == "-":
        return spread(Expression("unary", b.type, "-", (b,)), node.type)
    # A scalar broadcasts against a vector, so `v * vec3(2.0)` is `v * 2.0`.
    if y is not None and b.kind == "make" and a.type == node.type:
        return replace(node, parts=(a, b.parts[0]))
    if x is not None and a.kind == "make" and b.type == node.type:
        return replace(node, parts=(a.parts[0], b))
    if sign in "+-" and b.kind == "literal":
        added = y if sign == "+" else -y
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
        return spread(literal(value, scalar), node.type)
    if first.type.width > node.type.width:
        return replace(node, parts=(swizzled(first, list(range(node.type.width))),))
    return None


def _field(node: Expression) -> Expression | None:
    (whole,) = node.parts
    if not whole.type.width:
        return None
    axes = axes_of(node.value)
    if whole.kind == "field" and whole.parts[0].type.width:
        return swizzled(whole.parts[0], [axes_of(whole.value)[axis] for axis in axes])
    if whole.kind == "make" and all(part.type.width == 1 for part in whole.parts):
        parts = tuple(whole.parts[axis % len(whole.parts)] for axis in axes)
        return Expression("make", node.type, None, parts)
    return None


def _index(node: Expression) -> Expression | None:
    whole, place = node.parts
    return swizzled(whole, [place.value]) if whole.type.width and place.kind == "literal" else None


def _choose(node: Expression) -> Expression | None:
    condition, yes, no = node.parts
    return (yes if condition.value else no) if condition.kind == "literal" else None


def _builtin(node: Expression) -> Expression | None:
    values = [number(part) for part in node.parts]
    if node.value == "abs" and values[0] is not None:
        return spread(literal(abs(values[0]), Type(node.type.scalar)), node.type)
    if node.value in ("min", "max") and None not in values:
        return spread(literal(_ON_NUMBERS[node.value](*values), Type(node.type.scalar)), node.type)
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
