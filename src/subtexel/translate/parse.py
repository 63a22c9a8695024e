"""Reading assembled GLSL into the tree. Whatever the tree cannot hold is refused."""

from __future__ import annotations

import re
import warnings
from collections import ChainMap
from collections.abc import Iterable, Iterator, MutableMapping
from dataclasses import replace
from functools import cache
from typing import Any

import tree_sitter
import tree_sitter_glsl

from subtexel.gpu.sources import ShaderSource
from subtexel.translate.fold import folded
from subtexel.translate.tree import (
    BOOL,
    COMPARISONS,
    FLOAT,
    INT,
    VOID,
    Declaration,
    Expression,
    Function,
    Statement,
    Struct,
    Type,
    Untranslatable,
    Variable,
    literal,
    use,
)

Node = Any

# These return the type of their widest argument.
_ELEMENTWISE = {
    *("abs", "ceil", "clamp", "cos", "exp", "exp2", "floor", "fract", "inversesqrt", "log2"),
    *("cosh", "dFdx", "dFdy", "log", "sign", "sinh", "tan", "tanh"),
    *("max", "min", "mix", "normalize", "pow", "sin", "smoothstep", "sqrt", "step"),
}
_DEFINITION = re.compile(r"\s*#define (\w+) +(.*?)\s*(?://.*)?$")
_SCALAR = re.compile(r"\b(float|u?int|bool)(?=[(\[])", re.IGNORECASE)
_WORD = re.compile(r"(?<![\w.])[A-Za-z_]\w*")


@cache
def _language() -> tree_sitter.Language:
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return tree_sitter.Language(tree_sitter_glsl.language())


def _without_macros(source: ShaderSource) -> Iterator[str]:
    """Expands #define macros line for line, so that each line keeps its origin."""
    macros: dict[str, str] = {}

    def expanded(code: str, within: tuple[str, ...] = ()) -> str:
        """As in C, a macro's own name stands for itself inside it."""

        def meaning(word: re.Match[str]) -> str:
            is_macro = word[0] in macros and word[0] not in within
            return expanded(macros[word[0]], (*within, word[0])) if is_macro else word[0]

        return _WORD.sub(meaning, code)

    for line in source.lines:
        if definition := _DEFINITION.match(line):
            macros[definition[1]] = definition[2]
            yield ""
        else:
            code, slashes, comment = line.partition("//")
            # The parser is C's at heart, and would take "(float(x)" for the start of a cast.
            yield _SCALAR.sub(lambda name: name[0].upper(), expanded(code)) + slashes + comment


def parse(source: ShaderSource) -> list[Declaration]:
    lines = list(_without_macros(source))
    root = tree_sitter.Parser(_language()).parse("\n".join(lines).encode()).root_node
    return list(_Reader(source.origins, lines).program(root))


def _text(node: Node) -> str:
    return str(node.text.decode())


def _children(node: Node) -> list[Node]:
    return [child for child in node.named_children if child.type != "comment"]


def _like(type: Type | None, value: Expression) -> Expression:
    """Makes an integer literal a float where one is wanted, which only GLSL 3.30 would do."""
    is_wanted = type is not None and type.scalar == "float" and not type.length
    if is_wanted and value.kind == "literal" and value.type == INT:
        return literal(value.value, FLOAT)
    return value


def _alike(parts: Iterable[Expression]) -> tuple[Expression, ...]:
    given = tuple(parts)
    has_float = any(part.type.scalar == "float" for part in given)
    return tuple(_like(FLOAT if has_float else None, part) for part in given)


class _Reader:
    def __init__(self, origins: tuple[str, ...], lines: list[str]) -> None:
        self.origins, self.lines = origins, lines
        self.functions: dict[str, Function] = {}
        self.structs: dict[str, dict[str, Type]] = {}
        self.returns = VOID
        self.scope: ChainMap[str, Expression] = ChainMap()

    def origin(self, node: Node) -> str:
        return self.origins[min(node.start_point[0], len(self.origins) - 1)]

    def refusal(self, node: Node, what: str = "") -> Untranslatable:
        return Untranslatable(self.origin(node), what or repr(_text(node).partition("\n")[0]))

    def above(self, node: Node) -> tuple[str, ...]:
        """The comment just above a node that starts its line, and any empty line above that."""
        row, column = node.start_point
        found: list[str] = []
        if self.lines[row][:column].strip():
            return ()
        while row and self.lines[row - 1].lstrip().startswith("//"):
            row -= 1
            found.insert(0, self.lines[row].strip())
        return (*([""] if row and not self.lines[row - 1].strip() else []), *found)

    def beside(self, node: Node) -> str:
        row, column = node.end_point
        rest = self.lines[row][column:].strip()
        return rest if rest.startswith("//") else ""

    def program(self, root: Node) -> Iterator[Declaration]:
        node = root
        while node.has_error and node.children:
            node = next((child for child in node.children if child.has_error), node.children[0])
        if root.has_error:
            raise self.refusal(node, "a syntax error")
        for node in root.named_children:
            if node.type == "comment":
                continue  # a comment above a declaration is read with that declaration
            if node.type == "function_definition":
                yield self.function(node)
            elif node.type == "struct_specifier":
                yield self.struct(node)
            elif node.type == "declaration" and re.match(r"const |\w+ \w+;", _text(node)):
                yield from self.declarations(node, "global")
            else:
                raise self.refusal(node)

    def variable(self, owner: Node, declarator: Node, role: str = "local") -> Variable:
        type, length = self.type(owner.child_by_field_name("type")), 0
        if declarator.type == "array_declarator":
            size = declarator.child_by_field_name("size")
            count = size and self.expression(size).mapped(folded)
            if not count or count.kind != "literal":
                raise self.refusal(declarator, "an array whose length is not a number")
            declarator, length = declarator.child_by_field_name("declarator"), count.value
        if not declarator.type.endswith("identifier"):
            raise self.refusal(declarator)
        return Variable(_text(declarator), Type(type.name, length), role)

    def type(self, node: Node) -> Type:
        type = Type(_text(node))
        if not (type.width or type.is_texture or type == VOID or type.name in self.structs):
            raise self.refusal(node, f"the type {type.name}")
        return type

    def struct(self, node: Node) -> Struct:
        members = [
            Statement(
                "declare",
                self.origin(line),
                (),
                self.variable(line, name),
                beside=self.beside(line),
            )
            for line in _children(node.child_by_field_name("body"))
            for name in line.children_by_field_name("declarator")
        ]
        name = _text(node.child_by_field_name("name"))
        self.structs[name] = {m.variable.name: m.variable.type for m in members if m.variable}
        return Struct(name, members, tuple(filter(None, self.above(node))))

    def function(self, node: Node) -> Function:
        declarator, parameters = node.child_by_field_name("declarator"), []
        for each in _children(declarator.child_by_field_name("parameters")):
            qualifiers = (word.type for word in each.children if word.type in ("out", "inout"))
            role = next(qualifiers, "in")
            parameters.append(self.variable(each, each.child_by_field_name("declarator"), role))
        name = _text(declarator.child_by_field_name("declarator"))
        if name in self.functions:
            raise self.refusal(node, f"a second function named {name}")
        type, above = self.type(node.child_by_field_name("type")), filter(None, self.above(node))
        function = Function(name, type, parameters, self.origin(node), tuple(above))
        self.returns = type
        function.body = self.block(
            node.child_by_field_name("body"), {p.name: use(p) for p in parameters}
        )
        self.functions[name] = function
        return function

    def block(
        self, node: Node, names: MutableMapping[str, Expression] | None = None
    ) -> list[Statement]:
        self.scope = self.scope.new_child(names)
        nodes = _children(node) if node.type == "compound_statement" else [node]
        found = [statement for each in nodes for statement in self.statement(each)]
        self.scope = self.scope.parents
        return found

    def declarations(self, node: Node, role: str = "local") -> Iterator[Statement]:
        above = self.above(node)
        for declarator in node.children_by_field_name("declarator"):
            value = declarator.child_by_field_name("value")
            named = declarator.child_by_field_name("declarator") if value else declarator
            variable = self.variable(node, named, role)
            parts = (_like(variable.type, self.expression(value)),) if value else ()
            self.scope[variable.name] = use(variable)
            yield Statement(
                "declare", self.origin(node), parts, variable, above=above, beside=self.beside(node)
            )
            above = ()

    def statement(self, node: Node) -> Iterable[Statement]:
        if node.type == "declaration":
            return list(self.declarations(node))
        if node.type == "compound_statement":
            return self.block(node)
        part = node.child_by_field_name
        result = Statement("", self.origin(node), above=self.above(node))
        match node.type:
            case "expression_statement":
                effect = self.expression_statement(_children(node)[0])
                return [replace(effect, above=result.above, beside=self.beside(node))]
            case "return_statement":
                parts = tuple(_like(self.returns, self.expression(x)) for x in _children(node))
                return [replace(result, kind="return", parts=parts, beside=self.beside(node))]
            case "if_statement":
                other = part("alternative")
                result.otherwise = self.block(_children(other)[0]) if other else []
                result.kind, result.body = "if", self.block(part("consequence"))
            case "while_statement" | "do_statement":
                result.kind, result.body = "while", self.block(part("body"))
                result.tests_last = node.type == "do_statement"
            case "for_statement" if all(map(part, ("initializer", "condition", "update"))):
                return [self.loop(node, result)]
            case _:
                raise self.refusal(node)
        result.parts = (self.expression(part("condition")),)
        return [result]

    def loop(self, node: Node, result: Statement) -> Statement:
        part, self.scope = node.child_by_field_name, self.scope.new_child()
        start, *others = self.statement(part("initializer"))
        step = self.expression_statement(part("update"))
        counts = start.variable and start.parts and step.operator in ("+", "-")
        if others or not counts or step.parts[0].value is not start.variable:
            raise self.refusal(node, "a for loop that does not count with one variable of its own")
        added = step.parts[1]
        added = added if step.operator == "+" else Expression("unary", added.type, "-", (added,))
        result.parts = (start.parts[0], self.expression(part("condition")), added)
        result.kind, result.variable, result.body = "for", start.variable, self.block(part("body"))
        self.scope = self.scope.parents
        return result

    def expression_statement(self, node: Node) -> Statement:
        part, origin = node.child_by_field_name, self.origin(node)
        if node.type == "call_expression":
            return Statement("call", origin, (self.expression(node),))
        if node.type not in ("update_expression", "assignment_expression"):
            raise self.refusal(node)
        target = self.expression(part("left") or part("argument"))
        value = self.expression(part("right")) if part("right") else literal(1, target.type)
        return Statement(
            "assign", origin, _alike((target, value)), operator=_text(part("operator"))[:-1]
        )

    def expression(self, node: Node) -> Expression:
        def part(name: str) -> Expression:
            return self.expression(node.child_by_field_name(name))

        text = _text(node)
        match node.type:
            case "parenthesized_expression":
                return self.expression(_children(node)[0])
            case "true" | "false":
                return literal(text == "true", BOOL)
            case "number_literal" if re.fullmatch(r"-?(0x[\da-fA-F]+|0|[1-9]\d*)u?", text):
                return literal(int(text.rstrip("u"), 0), Type("uint") if "u" in text else INT)
            case "number_literal" if re.fullmatch(r"-?(\d*\.\d*|\d+(?=e))(e[-+]?\d+)?f?", text):
                return literal(float(text.removesuffix("f")), FLOAT)
            case "identifier" if text in self.scope:
                return self.scope[text]
            case "unary_expression":
                return Expression("unary", (inner := part("argument")).type, text[0], (inner,))
            case "conditional_expression":
                parts = part("condition"), *_alike((part("consequence"), part("alternative")))
                return Expression("choose", parts[1].type, None, parts)
            case "binary_expression":
                op = _text(node.child_by_field_name("operator"))
                a, b = _alike((part("left"), part("right")))
                if a.type.scalar != b.type.scalar and op not in ("<<", ">>"):
                    raise self.refusal(node, f"{a.type.name} {op} {b.type.name}; convert one")
                widest = max(a.type, b.type, key=lambda type: type.width)
                return Expression("binary", BOOL if op in COMPARISONS else widest, op, (a, b))
            case "subscript_expression":
                type = (base := part("argument")).type
                element = Type(type.name if type.length else type.scalar)
                return Expression("index", element, None, (base, part("index")))
            case "field_expression":
                return self.member(node, part("argument"), _text(node.child_by_field_name("field")))
            case "call_expression":
                arguments = map(self.expression, _children(node.child_by_field_name("arguments")))
                callee = _text(node.child_by_field_name("function"))
                return self.call(node, callee, tuple(arguments))
        raise self.refusal(node)

    def member(self, node: Node, base: Expression, name: str) -> Expression:
        if name in self.structs.get(base.type.name, ()):
            return Expression("field", self.structs[base.type.name][name], name, (base,))
        if base.type.width < 2 or not re.fullmatch("[xyzw]{1,4}|[rgba]{1,4}", name):
            raise self.refusal(node)
        return Expression("field", Type.vector(base.type.scalar, len(name)), name, (base,))

    def call(self, node: Node, name: str, parts: tuple[Expression, ...]) -> Expression:
        if name in self.functions:
            function = self.functions[name]
            parts = tuple(map(_like, (p.type for p in function.parameters), parts))
            return Expression("call", function.type, function, parts)
        if name.endswith("]"):
            return Expression("make", Type(name.partition("[")[0].lower(), len(parts)), None, parts)
        name = name.lower() if _SCALAR.match(f"{name}(") else name
        if Type(name).width:
            return Expression("make", Type(name), None, parts)
        types = [part.type for part in parts]
        if name in _ELEMENTWISE and all(type.scalar != "bool" for type in types):
            parts = _alike(parts)
            type = max((part.type for part in parts), key=lambda type: type.width)
        elif name in ("dot", "length"):
            type = FLOAT
        elif name in ("floatBitsToUint", "uintBitsToFloat"):
            type = Type.vector("uint" if name.endswith("Uint") else "float", types[0].width)
        elif name in ("texelFetch", "textureLod", "textureGrad"):
            type = Type("uvec4" if types[0].name.startswith("u") else "vec4")
        else:
            raise self.refusal(node, f"this call of {name}")
        return Expression("builtin", type, name, parts)
