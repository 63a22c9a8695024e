"""Printing the tree as GLSL. The other languages differ from it in a few methods."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import ClassVar

from subtexel.translate.tree import (
    Declaration,
    Expression,
    Function,
    Statement,
    Struct,
    Type,
    Variable,
)

WIDTH = 110
_PRECEDENCE = ("|| ", "&& ", "| ", "^ ", "& ", "== != ", "< <= > >= ", "<< >> ", "+ - ", "* / % ")
"""The binary operators by precedence, from the loosest to the tightest."""
UNARY, POSTFIX = len(_PRECEDENCE), len(_PRECEDENCE) + 1
"""The precedences above those: of a sign or a cast, and of a call, a member or an index."""
_BREAKS = (
    r"(?<=,)(?<!<function,) ",
    r" (?=\? )",
    r" (?=: )",
    r" (?=\|\| )",
    r" (?=&& )",
    r" (?=[-+] )",
    r" (?=\* )",
)
_BITWISE = ("|", "^", "&", "<<", ">>")


def _precedence(node: Expression) -> int:
    if node.kind == "binary":
        return next(n for n, ops in enumerate(_PRECEDENCE) if node.value in ops.split())
    negative = node.kind == "literal" and node.value < 0
    return -1 if node.kind == "choose" else UNARY if node.kind == "unary" or negative else POSTFIX


def _rewrapped(comment: re.Match[str]) -> str:
    """Rewraps a block of comment lines, if indenting has made any too long."""
    if max(map(len, comment[0].splitlines())) <= WIDTH:
        return comment[0]
    start, words = f"{comment[1]}// ", comment[0].replace("//", "").split()
    text = textwrap.fill(" ".join(words), WIDTH, initial_indent=start, subsequent_indent=start)
    return text + "\n"


def wrapped(line: str) -> Iterator[str]:
    """Breaks a long line after a comma or before an operator, at the shallowest nesting."""
    margin = " " * (len(line) - len(line.lstrip()))
    indent, (code, _, comment) = margin + " " * 8, line.partition("  // ")
    if len(line) > WIDTH and comment and code.strip():
        yield f"{margin}// {comment[0].upper()}{comment[1:]}."
        line = code
    while len(line) > WIDTH and "//" not in line:
        breaks = [
            (
                line.count("(", 0, found.start()) - line.count(")", 0, found.start()),
                rank,
                -found.start(),
            )
            for rank, pattern in enumerate(_BREAKS)
            for found in re.finditer(pattern, line)
            if WIDTH // 3 < found.start() <= WIDTH
        ]
        if not breaks:
            break
        at = -min(breaks)[2]
        yield line[:at]
        line = indent + line[at + 1 :]
    yield line


class Glsl:
    """The GLSL printer. `call` replaces "entry" in names, and `prefix` starts other globals."""

    title: ClassVar[str] = "GLSL 3.30"
    suffix: ClassVar[str] = ".glsl"
    """The extension of an include file."""
    reserved: ClassVar[frozenset[str]] = frozenset()
    local_suffix: ClassVar[str] = ""
    """A suffix for the name of each parameter and local variable."""
    leaks_loop_counter: ClassVar[bool] = False
    """Whether a loop's counter stays in scope after the loop."""

    def __init__(self, call: str, prefix: str) -> None:
        self.call, self.prefix, self.depth, self.origin = call, prefix, 0, ""
        self.names: dict[Variable, str] = {}
        self.visible: set[str] = set()

    def program(self, declarations: Sequence[Declaration]) -> str:
        texts = []
        for item in declarations:
            if isinstance(item, Function):
                lines = list(self.definition(item))
            elif isinstance(item, Struct):
                lines = list(self.struct(item))
            else:
                assert item.variable
                lines = [self.constant(item) + f"  {item.beside}"]
                if item.variable.type.width == 1 and any(item.above):
                    lines = self.setting(item.variable, self.text(item.parts[0]))
            parts = (part for line in lines for part in wrapped(line.rstrip()))
            texts.append("\n".join([*filter(None, item.above), *parts]))
        text = "\n\n".join(texts) + "\n"
        text = re.sub(r"(?m)^((?:static )?const .*)\n\n(?=(static )?const )", "\\1\n", text)
        return re.sub(r"(?m)^( *)// .*\n(?:\1// .*\n)*", _rewrapped, text)

    def guarded(self, code: str, name: str) -> str:
        guard = f"{name.upper()}_INCLUDED"
        return f"#ifndef {guard}\n#define {guard}\n\n{code}\n#endif\n"

    def call_line(self, entry: Function) -> str:
        """The entry point's signature as documentation shows it, without precision qualifiers."""
        self.names |= {parameter: parameter.name for parameter in entry.parameters}
        return self.signature(entry).replace("highp ", "")

    # Names

    def global_name(self, name: str) -> str:
        if name.startswith("entry"):
            return self.call + name.removeprefix("entry")
        return f"{self.prefix.upper() if name.isupper() else self.prefix}_{name}"

    def name(self, variable: Variable) -> str:
        return (
            self.global_name(variable.name) if variable.role == "global" else self.names[variable]
        )

    def introduce(self, variable: Variable) -> str:
        """Brings a variable into scope, under a name that shadows no other."""
        choices = (f"{variable.name}{n if n > 1 else ''}" for n in itertools.count(1))
        marked = (name + (self.local_suffix or "_" * (name in self.reserved)) for name in choices)
        self.names[variable] = name = next(name for name in marked if name not in self.visible)
        self.visible.add(name)
        return name

    # Declarations

    def type(self, type: Type) -> str:
        known = type.name == "void" or type.is_texture or Type(type.name).width
        return type.name if known else self.global_name(type.name)

    def declared_type(self, type: Type) -> str:
        return self.type(type)

    def typed(self, name: str, type: Type) -> str:
        return f"{self.declared_type(type)} {name}" + (f"[{type.length}]" if type.length else "")

    def constant(self, statement: Statement) -> str:
        assert statement.variable
        if statement.variable.role != "global":
            self.introduce(statement.variable)
        typed = self.typed(self.name(statement.variable), statement.variable.type)
        return f"const {typed} = {self.text(statement.parts[0])};"

    def setting(self, variable: Variable, value: str) -> list[str]:
        """Declares a scalar constant that the user may override."""
        name = self.name(variable)
        return [f"#ifndef {name}", f"#define {name} {value}", "#endif"]

    def struct(self, struct: Struct) -> Iterator[str]:
        yield f"struct {self.global_name(struct.name)} {{"
        for member in struct.members:
            assert member.variable
            yield f"    {self.typed(member.variable.name, member.variable.type)};  {member.beside}"
        yield "};"

    def parameter(self, variable: Variable) -> str:
        typed = self.typed(self.name(variable), variable.type)
        return f"{variable.role} {typed}" if variable.is_output else typed

    def signature(self, function: Function) -> str:
        parameters = ", ".join(map(self.parameter, function.parameters))
        result = self.declared_type(function.type)
        return f"{result} {self.global_name(function.name)}({parameters})"

    def definition(self, function: Function) -> Iterator[str]:
        self.visible = set()
        for parameter in function.parameters:
            self.introduce(parameter)
        yield self.signature(function) + " {"
        yield from self.block(function.body)
        yield "}"

    # Statements

    def block(self, block: Sequence[Statement]) -> Iterator[str]:
        outside, gap = set(self.visible), True
        self.depth += 1
        for statement in block:
            self.origin = statement.origin
            *lines, last = self.statement(statement)
            for line in (*statement.above, *lines, f"{last}  {statement.beside}"):
                if line or not gap:
                    yield f"    {line}".rstrip()
                gap = not line
        self.visible, self.depth = outside, self.depth - 1

    def statement(self, statement: Statement) -> Iterator[str]:
        match statement.kind:
            case "declare" if statement.variable and statement.variable.role == "constant":
                yield self.constant(statement)
            case "declare":
                yield self.declaration(statement) + ";"
            case "assign":
                yield self.assignment(statement) + ";"
            case "call":
                yield self.text(statement.parts[0]) + ";"
            case "return":
                yield " ".join(["return", *map(self.text, statement.parts)]) + ";"
            case "while" if statement.tests_last:
                yield from self.do_while(statement)
            case _:
                yield from self.compound(statement)

    def do_while(self, loop: Statement) -> Iterator[str]:
        yield from ("do {", *self.block(loop.body), f"}} while ({self.text(loop.parts[0])});")

    def compound(self, statement: Statement) -> Iterator[str]:
        outside = set(self.visible)
        heading, body = self.heading(statement), list(self.block(statement.body))
        self.visible = self.visible if self.leaks_loop_counter else outside
        if [s.kind for s in statement.otherwise] == ["if"]:
            first, *rest = self.statement(statement.otherwise[0])
            if rest and rest[-1] == "}":
                yield from (heading + " {", *body, f"}} else {first}", *rest)
                return
        branches = {heading: body}
        if statement.otherwise:
            branches["else"] = list(self.block(statement.otherwise))
        short = [
            self.one_line(start, lines[0].strip()) for start, lines in branches.items() if lines
        ]
        simple = all(len(lines) == 1 and "//" not in lines[0] for lines in branches.values())
        nested = any(inner.body for inner in statement.body + statement.otherwise)
        if simple and not nested and max(map(len, short)) + 4 * self.depth <= WIDTH:
            yield from short
            return
        yield from (heading + " {", *body)
        if statement.otherwise:
            yield from ("} else {", *branches["else"])
        yield "}"

    def one_line(self, heading: str, only: str) -> str:
        return f"{heading} {only}"

    def heading(self, statement: Statement) -> str:
        if not statement.variable:
            return f"{statement.kind} ({self.text(statement.parts[0])})"
        start = self.declaration(statement)
        counter = Expression("variable", statement.variable.type, statement.variable)
        step = Statement("assign", self.origin, (counter, statement.parts[2]), operator="+")
        return f"for ({start}; {self.text(statement.parts[1])}; {self.assignment(step)})"

    def declaration(self, statement: Statement) -> str:
        assert statement.variable
        value = [self.text(part) for part in statement.parts[:1]]
        typed = self.typed(self.introduce(statement.variable), statement.variable.type)
        return " = ".join([typed, *value])

    def assignment(self, statement: Statement) -> str:
        (target, value), op = statement.parts, statement.operator
        by_one = value.kind == "literal" and abs(value.value) == 1
        if op in ("+", "-") and target.type.name == "int" and by_one:
            return self.text(target) + ("++" if (op == "+") == (value.value > 0) else "--")
        return f"{self.text(target)} {op}= {self.text(value)}"

    # Expressions

    def text(self, node: Expression) -> str:
        parts = node.parts
        match node.kind:
            case "literal":
                return self.literal(node)
            case "variable":
                return self.name(node.value)
            case "field":
                return f"{self.operand(parts[0], POSTFIX)}.{node.value}"
            case "index":
                return f"{self.operand(parts[0], POSTFIX)}[{self.text(parts[1])}]"
            case "unary":
                return node.value + self.operand(parts[0], POSTFIX)
            case "call":
                return f"{self.global_name(node.value.name)}({self.arguments(node)})"
            case "make":
                return self.array(node) if node.type.length else self.make(node)
            case "builtin":
                return self.builtin(node)
            case "choose":
                return self.choose(node)
        return self.binary(node)

    def operand(self, node: Expression, precedence: int) -> str:
        return self.text(node) if _precedence(node) >= precedence else f"({self.text(node)})"

    def listed(self, parts: Sequence[Expression]) -> str:
        return ", ".join(map(self.text, parts))

    def literal(self, node: Expression) -> str:
        if node.type.name == "uint":
            return f"{node.value:#x}u" if node.value > 255 else f"{node.value}u"
        short = f"{node.value:g}"
        is_round = node.type.name == "float" and "e" in short and float(short) == node.value
        return re.sub(r"e\+?(-?)0*", r"e\1", short if is_round else repr(node.value)).lower()

    def arguments(self, call: Expression) -> str:
        return self.listed(call.parts)

    def array(self, node: Expression) -> str:
        return f"{node.type.name}[{node.type.length}]({self.listed(node.parts)})"

    def make(self, node: Expression) -> str:
        return f"{self.type(node.type)}({self.listed(node.parts)})"

    def builtin(self, node: Expression) -> str:
        return f"{node.value}({self.listed(node.parts)})"

    def choose(self, node: Expression) -> str:
        condition, yes, no = node.parts
        return f"{self.operand(condition, 0)} ? {self.operand(yes, 0)} : {self.text(no)}"

    def binary(self, node: Expression) -> str:
        """Prints a binary operation, with brackets also where only WGSL or a reader needs them."""
        own = _precedence(node)
        # Comparisons (levels 5 and 6) never chain, and || and && (0 and 1) never mix.
        least = UNARY if node.value in _BITWISE else 7 if own in (5, 6) else 2 * (own < 2)
        a, b = node.parts
        same = a.kind == "binary" and a.value == node.value and own < 2
        sides = [(a, own if same else max(own, least)), (b, max(own + 1, least))]
        texts = [
            f"({self.text(part)})"
            if part.kind == "binary" and part.value in _BITWISE
            else self.operand(part, need)
            for part, need in sides
        ]
        return f" {node.value} ".join(texts)


class GlslEs(Glsl):
    """Prints GLSL ES, with a precision on each declaration to leave the host's default alone."""

    title = "GLSL ES 3.00"
    suffix = ".es.glsl"

    def declared_type(self, type: Type) -> str:
        numbers = Type(type.name).width and type.scalar != "bool"
        return f"highp {type.name}" if numbers or type.is_texture else self.type(type)
