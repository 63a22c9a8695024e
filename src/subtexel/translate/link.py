"""From all of a program to one function, with only the helpers that are worth their names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from subtexel.translate.fold import number
from subtexel.translate.tidy import Block, tidied
from subtexel.translate.tree import (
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


def linked(program: list[Declaration], entry: Function) -> list[Declaration]:
    """What `entry` needs, tidied, and in the program's order."""
    functions = _reached(entry)
    files = {function.origin.partition(":")[0] for function in functions}
    constants = {
        item.variable: item.parts[0]
        for item in program
        if isinstance(item, Statement) and item.variable and item.variable.type.name == "bool"
    }
    callers = Counter(call.value for function in functions for call in _calls(function.body))
    for function in (item for item in program if isinstance(item, Function) and item in functions):
        worth = {
            each
            for each, count in callers.items()
            if count == 1 and _melts(each, function is entry)
        }
        outputs = {parameter for parameter in function.parameters if parameter.is_output}
        function.body = tidied(_inlined(copied(function.body, constants), worth), outputs)
    functions = _reached(entry)
    for function in (
        item for item in program if isinstance(item, Function) and item in functions - {entry}
    ):
        _drop_unused_parameters(function, functions)
        _name_filtered_textures(function)

    needed: set[object] = set(functions)
    names = {type.name for f in functions for type in (f.type, *(p.type for p in f.parameters))}
    code = [statement for function in functions for statement in function.body]
    for item in reversed(program):
        if isinstance(item, Statement) and item.variable in mentions(code):
            code.append(item)
        elif isinstance(item, Struct):
            names |= {s.variable.type.name for s in statements(code) if s.variable}
            if item.name in names:
                needed.add(item)
                code += item.members
    return [item for item in program if _is_needed(item, needed, code, files)]


def _melts(helper: Function, into_entry: bool) -> bool:
    """One that explains its result stays, so that its comment does not lose its subject."""
    if any(statement.kind == "while" for statement in statements(helper.body)):
        return False
    return into_entry or helper.type == VOID or not helper.above


def _is_needed(item: Declaration, needed: set[object], code: Block, files: set[str]) -> bool:
    if not isinstance(item, Statement):
        return item in needed
    return item.origin.partition(":")[0] in files if item.kind == "comment" else item in code


def _calls(block: Iterable[Statement]) -> list[Expression]:
    return [node for node in expressions(block) if node.kind == "call"]


def _reached(function: Function) -> set[Function]:
    return {function}.union(*(_reached(call.value) for call in _calls(function.body)))


def _drop_unused_parameters(function: Function, callers: Iterable[Function]) -> None:
    used = [parameter in mentions(function.body) for parameter in function.parameters]

    def shortened(node: Expression) -> Expression:
        if node.value is not function:
            return node
        return replace(
            node, parts=tuple(p for p, kept in zip(node.parts, used, strict=True) if kept)
        )

    if not all(used):
        for caller in callers:
            caller.body = [statement.mapped(shortened) for statement in caller.body]
        function.parameters = [p for p, kept in zip(function.parameters, used, strict=True) if kept]


def _name_filtered_textures(function: Function) -> None:
    """A helper's texture that only some variants filter gets the name that asks for a sampler."""
    for node in expressions(function.body):
        if node.kind == "call":
            pairs = zip(node.value.parameters, node.parts, strict=True)
            filtered = [part for parameter, part in pairs if is_filtered(parameter)]
        else:
            filtered = list(node.parts[:1]) if node.value in ("textureLod", "textureGrad") else []
        for texture in (part.value for part in filtered if not is_filtered(part.value)):
            texture.name = f"linear_{texture.name}"


def _inlined(block: Block, once: set[Function], marching: bool = False) -> Block:
    """`once` have one caller. `marching` is within a while loop, whose steps keep their names."""
    found: Block = []
    for statement in block:
        before: Block = []
        within = marching or statement.kind == "while"

        def expanded(
            node: Expression,
            owner: Statement = statement,
            before: Block = before,
            within: bool = within,
        ) -> Expression:
            if node.kind != "call":
                return node
            # Statements can be put before their caller only if that calls them exactly once.
            in_order = owner.kind not in ("for", "while") and (
                node == owner.parts[-1] or not owner.parts[-1].outputs
            )
            only = node.value in once and not within
            if (short := _as_expression(node, only)) is not None:
                return short
            # A number may pick one of a helper's branches, which is then all that is left of it.
            numbered = any(part.kind == "literal" for part in node.parts)
            specialised = numbered and any(s.kind == "if" for s in node.value.body)
            if in_order and (only or (specialised and not within)):
                return _as_statements(node, before) or node
            return node

        statement = replace(
            statement, parts=tuple(part.mapped(expanded) for part in statement.parts)
        )
        statement.body = _inlined(statement.body, once, within)
        statement.otherwise = _inlined(statement.otherwise, once, within)
        if not (statement.kind == "call" and statement.parts[0].kind == "literal"):
            before.append(statement)
        if before and before[0] is not statement:
            before[0] = replace(before[0], above=statement.above + before[0].above)
            statement.above = ()
        found += before
    return found


def _as_expression(call: Expression, only: bool) -> Expression | None:
    """The body of a function that only returns a formula, if that is its one use or is trivial."""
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
    if repeats or (function.above and not only) or not (only or len(list(formula.walk())) < 10):
        return None
    return copied(function.body, dict(zip(function.parameters, call.parts, strict=True)))[0].parts[
        0
    ]


def _as_statements(call: Expression, before: Block) -> Expression | None:
    """Adds the function's body to `before`, and gives its result. None if it cannot be done."""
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
    body = copies + (body[:-1] if returns else body)
    if body:
        above = ("", *function.above) if function.above else ()
        before += [replace(body[0], above=above + body[0].above), *body[1:]]
    return returns[0].parts[0] if returns else Expression("literal", VOID)
