"""Linking: inlines helpers into a program's entry points, and strips all that is unused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

from subtexel.translate.fold import number
from subtexel.translate.tidy import Block, tidied, with_comments
from subtexel.translate.tree import (
    BOOL,
    INT,
    VOID,
    Declaration,
    Expression,
    Function,
    Statement,
    Struct,
    Variable,
    copied,
    expressions,
    is_filtered,
    mentions,
    statements,
    use,
    written,
)

_MAX_WRAPPER_STATEMENTS = 12
"""An entry point of at most this many statements inlines even the helpers that have comments."""
_TINY_NODES = 10
"""A formula of fewer nodes than this is inlined even if it has several callers."""


def entries_of(program: list[Declaration]) -> list[Function]:
    """The entry points: the functions that an export offers to its user."""
    return [
        item for item in program if isinstance(item, Function) and item.name.startswith("entry")
    ]


def linked(program: list[Declaration]) -> list[Declaration]:
    """The declarations that the entry points need, simplified, in the program's order."""
    entries = entries_of(program)
    constants: dict[Variable, Expression] = {}  # int and bool constants become literals
    for each in _private_constants(program):
        if each.variable and each.variable.type in (INT, BOOL):
            constants[each.variable] = copied([each], constants)[0].parts[0]
    functions, once = _reachable(entries), _called_once(entries)
    for function in (item for item in program if isinstance(item, Function) and item in functions):
        outputs = {parameter for parameter in function.parameters if parameter.is_output}
        inlinable = set(filter(_should_inline, once))
        body = _inlined(copied(function.body, constants), inlinable, entries)
        if function in entries:
            function.body = body = tidied(body, outputs, keep_names=True)
            if len(list(statements(body))) <= _MAX_WRAPPER_STATEMENTS:
                body = _inlined(body, set(filter(_has_no_while, _called_once(entries))), entries)
        function.body = tidied(body, outputs)
    functions = _reachable(entries)
    in_order = [item for item in program if isinstance(item, Function) and item in functions]
    helpers = [function for function in in_order if function not in entries]
    for helper in reversed(helpers):
        _propagate_constant_arguments(helper, functions)
    for helper in helpers:
        _drop_unused_parameters(helper, functions)
        _name_filtered_textures(helper)
    for item in program:
        if isinstance(item, Statement) and item.variable and not item.parts:
            _global_to_parameter(item.variable, in_order)
    _localise_constants(program, functions)

    needed: set[object] = set(functions)
    names = {type.name for f in functions for type in (f.type, *(p.type for p in f.parameters))}
    code = [statement for function in functions for statement in function.body]
    for item in reversed(program):
        if isinstance(item, Statement) and (item.variable in mentions(code) or any(item.above)):
            code.append(item)
        elif isinstance(item, Struct):
            names |= {s.variable.type.name for s in statements(code) if s.variable}
            if item.name in names:
                needed.add(item)
                code += item.members
    return [
        item
        for item in program
        if (item in code if isinstance(item, Statement) else item in needed)
    ]


def _private_constants(program: list[Declaration]) -> list[Statement]:
    """The global constants with no comment above them. A commented one is for the user too."""
    return [s for s in program if isinstance(s, Statement) and s.parts and not any(s.above)]


def _called_once(entries: list[Function]) -> set[Function]:
    callers = Counter(call.value for each in _reachable(entries) for call in _calls(each.body))
    return {each for each, count in callers.items() if count == 1} - set(entries)


def _should_inline(helper: Function) -> bool:
    """Whether to inline a single-use helper: not if a comment on its result would be orphaned."""
    return helper.type == VOID or not helper.above


def _has_no_while(helper: Function) -> bool:
    return not any(statement.kind == "while" for statement in statements(helper.body))


def _calls(block: Iterable[Statement]) -> list[Expression]:
    return [node for node in expressions(block) if node.kind == "call"]


def _reachable(functions: Iterable[Function]) -> set[Function]:
    trees = ({f} | _reachable(call.value for call in _calls(f.body)) for f in functions)
    return set().union(*trees)


def _is_constant(node: Expression) -> bool:
    return node.kind == "variable" and node.value.role == "global"


def _propagate_constant_arguments(function: Function, callers: Iterable[Function]) -> None:
    """Substitutes each parameter to which every call passes the same literal or constant."""
    calls = [call for each in callers for call in _calls(each.body) if call.value is function]
    given = zip(function.parameters, zip(*(call.parts for call in calls), strict=True), strict=True)
    fixed = {
        parameter: values[0]
        for parameter, values in given
        if len(set(values)) == 1
        and (number(values[0]) is not None or _is_constant(values[0]))
        and parameter not in written(function.body)
    }
    if fixed:
        outputs = {parameter for parameter in function.parameters if parameter.is_output}
        function.body = tidied(copied(function.body, fixed), outputs)


def _global_to_parameter(given: Variable, functions: list[Function]) -> None:
    """Turns a global into the last parameter of each function that needs it and lacks its own.

    In `functions`, callees come first.
    """
    needing: set[Function] = set()
    for function in functions:
        declared = [p for p in function.parameters if p.name == given.name]
        own = declared[0] if declared else Variable(given.name, given.type, "in")

        def passed(node: Expression, own: Variable = own) -> Expression:
            if node.kind == "call" and node.value in needing:
                return replace(node, parts=(*node.parts, use(own)))
            return use(own) if node.value is given else node

        function.body = [statement.mapped(passed) for statement in function.body]
        if own in mentions(function.body) and not declared:
            function.parameters = [*function.parameters, own]
            needing.add(function)


def _localise_constants(program: list[Declaration], functions: Iterable[Function]) -> None:
    """Moves each constant that only one function uses to its top, where it needs no prefix."""
    for function in functions:
        others = set(mentions(s for each in functions if each is not function for s in each.body))
        own = set(mentions(function.body)) - others
        own = {variable for variable in own if not variable.type.length}  # a table stays on top
        moved = [item for item in _private_constants(program) if item.variable in own]
        inside = {s.variable: replace(s.variable, role="constant") for s in moved if s.variable}
        top = [replace(s, variable=inside[s.variable], above=()) for s in moved if s.variable]
        body = copied(function.body, {old: use(new) for old, new in inside.items()})
        function.body = top + with_comments(("",) * (len(top) > 1), body)


def _drop_unused_parameters(function: Function, callers: Iterable[Function]) -> None:
    used = [parameter in mentions(function.body) for parameter in function.parameters]

    def shortened(node: Expression) -> Expression:
        if node.value is not function:
            return node
        return replace(node, parts=tuple(compress(node.parts, used)))

    if not all(used):
        for caller in callers:
            caller.body = [statement.mapped(shortened) for statement in caller.body]
        function.parameters = list(compress(function.parameters, used))


def _name_filtered_textures(function: Function) -> None:
    """Prefixes linear_, which asks for a sampler, to each texture that this variant filters."""
    for node in expressions(function.body):
        if node.kind == "call":
            pairs = zip(node.value.parameters, node.parts, strict=True)
            filtered = [part for parameter, part in pairs if is_filtered(parameter)]
        else:
            filtered = list(node.parts[:1]) if node.value in ("textureLod", "textureGrad") else []
        for texture in (part.value for part in filtered if not is_filtered(part.value)):
            texture.name = f"linear_{texture.name}"


def _inlined(block: Block, once: set[Function], kept: list[Function]) -> Block:
    """Inlines calls in `block`. Functions in `once` have one caller; `kept` are never inlined."""
    found: Block = []
    for statement in block:
        before: Block = []

        def expanded(
            node: Expression, owner: Statement = statement, before: Block = before
        ) -> Expression:
            if node.kind != "call" or node.value in kept:
                return node
            # A body can be hoisted above a statement only if that makes the call exactly once.
            can_hoist = owner.kind not in ("for", "while") and (
                node == owner.parts[-1] or not owner.parts[-1].outputs
            )
            sole_call = node.value in once
            if (short := _as_expression(node, sole_call)) is not None:
                return short
            # A literal argument may select one of a helper's branches, and fold the rest away.
            has_literal = any(part.kind == "literal" for part in node.parts)
            specialised = has_literal and any(s.kind == "if" for s in node.value.body)
            if can_hoist and (sole_call or specialised):
                return _as_statements(node, before) or node
            return node

        parts = tuple(part.mapped(expanded) for part in statement.parts)
        statement = replace(statement, parts=parts)
        statement.body = _inlined(statement.body, once, kept)
        statement.otherwise = _inlined(statement.otherwise, once, kept)
        if not (statement.kind == "call" and statement.parts[0].kind == "literal"):
            before.append(statement)
        if before and before[0] is not statement:
            before[0] = replace(before[0], above=statement.above + before[0].above)
            statement.above = ()
        found += before
    return found


def _as_expression(call: Expression, sole_call: bool) -> Expression | None:
    """Inlines a function that is a single `return`, if this is its only call or it is tiny."""
    function: Function = call.value
    if [s.kind for s in function.body] != ["return"] or call.outputs or not function.body[0].parts:
        return None
    uses, (formula,) = Counter(mentions(function.body)), function.body[0].parts
    repeats = any(
        uses[parameter] > 1
        and any(
            node.kind not in ("variable", "literal", "index", "field") for node in argument.walk()
        )
        for parameter, argument in zip(function.parameters, call.parts, strict=True)
    )
    is_tiny = len(list(formula.walk())) < _TINY_NODES
    if repeats or not (sole_call or (is_tiny and not function.above)):
        return None
    arguments = dict(zip(function.parameters, call.parts, strict=True))
    return copied(function.body, arguments)[0].parts[0]


def _as_statements(call: Expression, before: Block) -> Expression | None:
    """Inlines a call by appending its body to `before`. Returns its result, or None if unable."""
    function: Function = call.value
    changed, outputs = written(function.body), call.outputs
    values: dict[Variable, Expression] = {}
    copies: Block = []
    for parameter, argument in zip(function.parameters, call.parts, strict=True):
        plain = argument.kind == "variable" or number(argument) is not None
        if parameter.is_output and (not plain or outputs.count(argument.value) > 1):
            return None
        if parameter.is_output or (
            plain and parameter not in changed and argument.value not in outputs
        ):
            values[parameter] = argument
        else:
            values[parameter] = use(copy := Variable(parameter.name, parameter.type))
            copies.append(Statement("declare", function.origin, (argument,), copy))
    visible = {value.value for value in values.values() if value.kind == "variable"}
    body = tidied(copied(function.body, values), visible)
    returns = [statement for statement in statements(body) if statement.kind == "return"]
    if returns != ([] if function.type == VOID else body[-1:]):
        return None
    above = ("", *function.above) if function.above else ()
    before += copies + with_comments(above, body[:-1] if returns else body)
    return returns[0].parts[0] if returns else Expression("literal", VOID)
