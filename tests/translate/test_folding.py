"""Folding never changes a value: every operator, over the constants with rules of their own."""

import itertools
import operator

import numpy as np
import pytest

from subtexel.translate.fold import folded
from subtexel.translate.tree import BOOL, FLOAT, INT, Expression, Type, Variable, literal, use

SIGNS = {"+": np.add, "-": np.subtract, "*": np.multiply, "min": np.minimum, "max": np.maximum}
WHOLE_SIGNS = {"%": np.mod, "&": operator.and_, ">>": operator.rshift}
TESTS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
TESTS |= {"==": np.equal, "!=": np.not_equal, "&&": np.logical_and, "||": np.logical_or}
OTHERS = {"/": np.divide, "abs": np.abs, "!": np.logical_not}
UNKNOWNS = {"float": [2.75, -5.5, 7.25], "int": [11, 6, 3], "bool": [True, False, True]}
CONSTANTS = {"float": (0, 1, -1, 0.5, -2), "int": (0, 1, -1, 2, 5), "bool": (0, 1)}


def value_of(node):
    """As an array with the node's width."""
    parts = [value_of(part) for part in node.parts]
    if node.kind == "literal":
        found = node.value
    elif node.kind == "variable":
        found = UNKNOWNS[node.type.scalar][int(node.value.name) :][: node.type.width]
    elif node.kind == "make":
        found = np.concatenate(parts)[: node.type.width]
    elif node.kind == "field":
        found = parts[0][["xyzw".index(letter) for letter in node.value]]
    elif node.kind == "index":
        found = parts[0][parts[1]]
    elif node.kind == "choose":
        found = parts[1] if parts[0][0] else parts[2]
    elif node.kind == "unary" and node.value != "!":
        found = SIGNS[node.value](0, *parts)
    else:
        found = (SIGNS | WHOLE_SIGNS | TESTS | OTHERS)[node.value](*parts)
    return np.broadcast_to(found, node.type.width).astype(node.type.scalar)


def leaves(scalar):
    vector = Type.vector(scalar.name, 2)
    numbers = [literal(value, scalar) for value in CONSTANTS[scalar.name]]
    unknowns = [use(Variable(name, scalar)) for name in "01"] + [use(Variable("1", vector))]
    return numbers + unknowns + [Expression("make", vector, None, (n,)) for n in numbers]


def joined(sign, a, b):
    kind = BOOL if sign in TESTS else max(a.type, b.type, key=lambda type: type.width)
    return Expression("builtin" if sign.isalpha() else "binary", kind, sign, (a, b))


def expressions(scalar):
    every = leaves(scalar)
    single = [leaf for leaf in every if leaf.type.width == 1]
    if scalar == BOOL:
        yield from (joined(*case) for case in itertools.product(("&&", "||"), single, single))
        yield from (Expression("unary", BOOL, "!", (a,)) for a in single)
        yield from (
            Expression("choose", BOOL, None, abc) for abc in itertools.permutations(single, 3)
        )
        return
    for sign, a, b in itertools.product([*SIGNS, "/", *WHOLE_SIGNS], every, every):
        is_natural = scalar == INT and value_of(a).min() >= 0 and value_of(b).min() > 0
        if sign in SIGNS or is_natural or (sign == "/" and value_of(b).all()):
            yield joined(sign, a, b)
    yield from (joined(*case) for case in itertools.product(list(TESTS)[:6], single, single))
    for first, second, a, b, c in itertools.product("+-*", "+-*", *[single[1:-1]] * 3):
        yield joined(second, joined(first, a, b), c)
    for a in every:
        yield from (Expression("unary", a.type, sign, (a,)) for sign in "+-")
        yield Expression("builtin", a.type, "abs", (a,))
        yield Expression("make", Type.vector("float", a.type.width), None, (a,))
    three, pair = Type.vector(scalar.name, 3), Type.vector(scalar.name, 2)
    whole = use(Variable("0", three))
    fields = [Expression("field", scalar, letter, (whole,)) for letter in "xyz"]
    for parts in itertools.product([*fields, single[1]], repeat=3):
        made = Expression("make", three, None, parts)
        yield Expression("field", pair, "zx", (made,))
        yield Expression("make", pair, None, (made,))
        yield Expression("index", scalar, None, (made, literal(1, INT)))


@pytest.mark.parametrize("scalar", [FLOAT, INT, BOOL], ids=lambda type: type.name)
def test_folding_keeps_every_value(scalar):
    changed = 0
    for before in expressions(scalar):
        after = before.mapped(folded)
        assert after.type == before.type and (value_of(after) == value_of(before)).all(), before
        changed += after != before
    assert changed > 30
