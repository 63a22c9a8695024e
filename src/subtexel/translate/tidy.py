"""Shortening one function's body without changing what it computes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from subtexel.translate.fold import folded, number
from subtexel.translate.tree import (
    Expression,
    Statement,
    Type,
    Variable,
    copied,
    expressions,
    literal,
    mentions,
    statements,
    use,
    written,
)

Block = list[Statement]

_MAX_ITERATIONS, _MAX_UNROLLED = 4, 12
"""The most iterations of a loop that is unrolled, and the most statements that it may become."""
_MAX_COUNTED = 64
"""A loop of more iterations than this is treated as having no fixed count."""
_MAX_NODES = 24
"""The most nodes in a statement's expressions once a single-use value is substituted into them."""
_MAX_INLINED_NODES = 12
"""The most nodes in a value that is still clear without its variable's name."""


def tidied(block: Block, outputs: set[Variable], keep_names: bool = False) -> Block:
    """Runs every simplification to a fixed point. `outputs` are the out and inout parameters."""
    for drop_names in (False, not keep_names):  # named values are inlined last of all
        before = None
        while block != before:
            before = block
            block = [statement.mapped(folded) for statement in block]
            block = _map_blocks(block, _without_constant_branches)
            block = _map_blocks(_with_arrays_split(block), _with_late_declarations)
            block = _map_blocks(block, partial(_with_values_inlined, drop_names=drop_names))
            block = _without_dead_code(block, outputs)
            if block == before:
                block = _unrolled(block)
    return block


def _map_blocks(block: Block, change: Callable[[Block], Block]) -> Block:
    """Applies `change` to every block, the innermost first."""
    return change(
        [
            replace(s, body=_map_blocks(s.body, change), otherwise=_map_blocks(s.otherwise, change))
            if s.body or s.otherwise
            else s
            for s in block
        ]
    )


def _substituted(variable: Variable | None, value: Expression, node: Expression) -> Expression:
    return value if node.kind == "variable" and node.value is variable else node


def with_comments(above: tuple[str, ...], block: Block) -> Block:
    return [replace(block[0], above=above + block[0].above), *block[1:]] if block else []


def _without_constant_branches(block: Block) -> Block:
    kept: Block = []
    for statement in block:
        if statement.kind == "if" and statement.parts[0].kind == "literal":
            kept += statement.body if statement.parts[0].value else statement.otherwise
        elif (
            statement.kind == "assign" and not statement.operator and len(set(statement.parts)) == 1
        ):
            continue
        else:
            kept.append(statement)
        if kept and kept[-1].kind == "return":
            break
    return kept


def iterations(loop: Statement) -> list[int] | None:
    """The values of a for loop's variable, if they are fixed and few."""
    start, condition, step = loop.parts
    if start.kind != "literal" or step.kind != "literal" or loop.variable in written(loop.body):
        return None
    values: list[int] = []
    for value in (start.value + step.value * n for n in range(_MAX_COUNTED + 1)):
        here = literal(value, start.type)
        continues = condition.mapped(partial(_substituted, loop.variable, here)).mapped(folded)
        if continues.kind != "literal":
            break
        if not continues.value:
            return values
        values.append(value)
    return None


def _unrolled_length(block: Block, depth: int = 0) -> float:
    """Statements after unrolling: infinite if a loop is long or deep, branches or declares."""
    length = 0.0
    for statement in block:
        count = len(iterations(statement) or ()) if statement.kind == "for" else 0
        deeper, declares = depth + (count > 1), any(s.kind == "declare" for s in statement.body)
        if 0 < count <= _MAX_ITERATIONS and deeper <= 2 and not declares:
            length += count * _unrolled_length(statement.body, deeper)
        else:
            length += math.inf if statement.body else 1
    return length


def _unrolled(block: Block, in_loop: bool = False) -> Block:
    """Unrolls each loop nest whole or not at all, but always a loop of at most one iteration."""
    kept: Block = []
    for loop in block:
        values = iterations(loop) if loop.kind == "for" else None
        short = not in_loop and _unrolled_length([loop]) <= _MAX_UNROLLED
        if values is None or not loop.variable or not (short or len(values) <= 1):
            inner = _unrolled(loop.body, values is not None)
            kept.append(replace(loop, body=inner, otherwise=_unrolled(loop.otherwise)))
            continue
        for value in values:
            iteration = copied(loop.body, {loop.variable: literal(value, loop.variable.type)})
            if value != values[0]:
                iteration = [replace(statement, above=(), beside="") for statement in iteration]
            kept += with_comments(loop.above if value == values[0] else (), iteration)
    return kept


def _with_arrays_split(block: Block) -> Block:
    """Splits each local array that is only indexed by literals into variables: w0, w1 and so on."""

    def is_element(node: Expression) -> bool:
        kinds = [part.kind for part in node.parts]
        return node.kind == "index" and kinds == ["variable", "literal"]

    uses = Counter(mentions(block))
    uses.subtract(node.parts[0].value for node in expressions(block) if is_element(node))
    elements: dict[Any, list[Any]] = {
        array: [
            Variable(f"{array.name}{n}", Type(array.type.name)) for n in range(array.type.length)
        ]
        for array in (s.variable for s in statements(block) if s.kind == "declare" and not s.parts)
        if array and array.type.length and not uses[array]
    }

    def element(node: Expression) -> Expression:
        if is_element(node) and node.parts[0].value in elements:
            return use(elements[node.parts[0].value][node.parts[1].value])
        return node

    def declared(inner: Block) -> Block:
        return [
            replace(s, variable=variable)
            for s in inner
            for variable in elements.get(s.variable, [s.variable])
        ]

    return _map_blocks([s.mapped(element) for s in block], declared) if elements else block


def _with_late_declarations(block: Block) -> Block:
    """Merges a declaration into its first assignment, so a sum starts with its first term."""
    block = list(block)
    for index in reversed(range(len(block))):
        declaration = block[index]
        variable, start = declaration.variable, declaration.parts
        if declaration.kind != "declare" or not variable or (start and number(start[0]) is None):
            continue
        later = range(index + 1, len(block))
        at = next((n for n in later if variable in mentions([block[n]])), None)
        if at is None or block[at].kind != "assign":
            continue
        first, (target, value) = block[at], block[at].parts
        adds = first.operator == "+" and start and number(start[0]) == 0
        assigns_all = (
            target.kind == "variable" and target.value is variable and value.type == target.type
        )
        if assigns_all and variable not in value.variables and (adds or not first.operator):
            block[at] = replace(
                first, kind="declare", variable=variable, parts=(value,), operator=""
            )
            block[at].beside = first.beside or declaration.beside
            block[index : index + 2] = with_comments(declaration.above, [block[index + 1]])
    return block


def _size(*parts: Expression) -> int:
    return sum(1 for part in parts for _ in part.walk())


def _with_values_inlined(block: Block, drop_names: bool) -> Block:
    """Propagates copies, and with `drop_names` also inlines small values that are used once."""
    block, index = list(block), 0
    while index < len(block):
        declaration, index = block[index], index + 1
        if declaration.kind != "declare" or not declaration.parts or not declaration.variable:
            continue
        variable, (value,), rest = declaration.variable, declaration.parts, block[index:]
        is_element = value.kind == "field" and value.type.width == 1 and _size(value) == 2
        is_copy = (
            value.kind == "variable"
            or number(value) is not None
            or (is_element and drop_names and not declaration.beside)
        )
        is_floor = value.kind == "builtin" and value.value == "floor"
        if not (is_copy or is_floor or drop_names) or value.outputs:
            continue
        users = [n for n, statement in enumerate(rest) if variable in mentions([statement])]
        if not users:
            continue
        last = rest[users[-1]]
        # A plain statement reads all that it needs before it writes.
        changed = written(rest[: users[-1] + bool(last.body or last.parts[-1].outputs)])
        if variable in written(rest) or changed & set(value.variables):
            continue
        if is_floor and (direct := _without_round_trips(rest, variable)) != rest:
            block[index:] = direct
            continue
        once = (
            drop_names
            and mentions(rest).count(variable) == 1
            and not (last.body or declaration.beside or any(declaration.above))
            and _size(value) <= _MAX_INLINED_NODES
            and _size(value, *last.parts) <= _MAX_NODES
        )
        if is_copy or once:
            rest = [s.mapped(partial(_substituted, variable, value)) for s in rest]
            index -= 1
            block[index:] = with_comments(
                tuple(line for line in declaration.above if not line), rest
            )
    return block


def _without_round_trips(block: Block, floored: Variable) -> Block:
    """Replaces float(int(x)) by x, where x is the variable `floored` and holds a whole number."""
    as_int = Expression("make", Type.vector("int", floored.type.width), None, (use(floored),))
    copies = [s.variable for s in block if s.kind == "declare" and s.parts == (as_int,)]
    ints = [as_int, *(use(copy) for copy in copies if copy and copy not in written(block))]
    trips = [Expression("make", floored.type, None, (each,)) for each in ints]
    return [s.mapped(lambda node: use(floored) if node in trips else node) for s in block]


def _without_dead_code(block: Block, outputs: set[Variable]) -> Block:
    def is_live(statement: Statement) -> bool:
        own = statement.variable if statement.kind == "declare" else None
        inner = statement.body + statement.otherwise
        return (
            statement.kind == "return"
            or any(
                variable in live for variable in (own, *statement.writes) if statement.kind != "for"
            )
            or any(map(is_live, inner))
        )

    live, count = set(outputs), -1
    while len(live) != count:
        count = len(live)
        for statement in filter(is_live, reversed(list(statements(block)))):
            live.update(variable for part in statement.parts for variable in part.variables)
    return _map_blocks(block, lambda inner: list(filter(is_live, inner)))
