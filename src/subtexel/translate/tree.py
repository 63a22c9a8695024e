"""A typed tree of the part of GLSL that library shaders are written in."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

_LETTERS = {"float": "", "int": "i", "uint": "u", "bool": "b"}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


class Untranslatable(ValueError):
    def __init__(self, origin: str, what: str) -> None:
        super().__init__(f"{origin}: cannot translate {what}")


@dataclass(frozen=True)
class Type:
    name: str
    """The GLSL name of the type, or of an array's elements."""
    length: int = 0
    """The length of an array, or else 0."""

    @classmethod
    def vector(cls, scalar: str, width: int) -> Type:
        return cls(scalar if width == 1 else f"{_LETTERS[scalar]}vec{width}")

    @property
    def width(self) -> int:
        """1 for a scalar, 2 to 4 for a vector, and 0 for anything else."""
        if self.length or not re.fullmatch(r"[iub]?vec[234]|float|u?int|bool", self.name):
            return 0
        return 1 if self.name in _LETTERS else int(self.name[-1])

    @property
    def scalar(self) -> str:
        if self.name in _LETTERS:
            return self.name
        return {"i": "int", "u": "uint", "b": "bool"}.get(self.name[0], "float")

    @property
    def is_texture(self) -> bool:
        return bool(re.fullmatch(r"u?sampler[23]D|sampler2D(Array|Depth)", self.name))


BOOL, INT, FLOAT, VOID = Type("bool"), Type("int"), Type("float"), Type("void")


@dataclass(eq=False)
class Variable:
    name: str
    type: Type
    role: str = "local"
    """"local"; "in", "out" or "inout" for a parameter; "constant" or "global" for a constant.

    A global with no value is not a constant: the linker passes it to the functions that need it.
    """

    @property
    def is_output(self) -> bool:
        return self.role in ("out", "inout")


def is_filtered(variable: Variable) -> bool:
    """Whether a variable is a texture that is read through a sampler."""
    return variable.type.is_texture and variable.name.startswith("linear_")


@dataclass(frozen=True)
class Expression:
    kind: str
    """One of literal, variable, make, builtin, call, field, index, choose, unary and binary."""
    type: Type
    value: Any = None
    """The number, the Variable or Function, or the name of the builtin, field or operator."""
    parts: tuple[Expression, ...] = ()

    def walk(self) -> Iterator[Expression]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def mapped(self, change: Callable[[Expression], Expression]) -> Expression:
        """A copy with `change` applied to every node, the innermost first."""
        parts = tuple(part.mapped(change) for part in self.parts)
        same = all(new is old for new, old in zip(parts, self.parts, strict=True))
        return change(self if same else Expression(self.kind, self.type, self.value, parts))

    @property
    def variables(self) -> list[Variable]:
        return [node.value for node in self.walk() if node.kind == "variable"]

    @property
    def root(self) -> Variable:
        """The variable that an assignment to this expression changes."""
        return self.parts[0].root if self.parts else self.value

    @property
    def outputs(self) -> list[Variable]:
        """The variables that calls within this expression write, through out or inout."""
        return [
            argument.root
            for node in self.walk()
            if node.kind == "call"
            for parameter, argument in zip(node.value.parameters, node.parts, strict=True)
            if parameter.is_output
        ]


def literal(value: float, type: Type) -> Expression:
    kinds: dict[str, Any] = {"float": float, "bool": bool}
    return Expression("literal", type, kinds.get(type.name, int)(value))


def use(variable: Variable) -> Expression:
    return Expression("variable", variable.type, variable)


@dataclass
class Statement:
    """One statement. What `parts` holds depends on `kind`:

    declare: any first value of `variable`     assign: the target and the value
    call: the call                             return: any value
    if, while: the condition
    for: the first value of `variable`, its condition, and what is added to it
    """

    kind: str
    origin: str
    parts: tuple[Expression, ...] = ()
    variable: Variable | None = None
    operator: str = ""
    """The operator of a compound assignment, such as "+" for +=."""
    body: list[Statement] = field(default_factory=list)
    otherwise: list[Statement] = field(default_factory=list)
    above: tuple[str, ...] = ()
    """The comment lines and blank lines above the statement."""
    beside: str = ""
    tests_last: bool = False
    """Whether a while loop is a do-while, whose body runs at least once."""

    def mapped(self, change: Callable[[Expression], Expression]) -> Statement:
        return replace(
            self,
            parts=tuple(part.mapped(change) for part in self.parts),
            body=[inner.mapped(change) for inner in self.body],
            otherwise=[inner.mapped(change) for inner in self.otherwise],
        )

    @property
    def writes(self) -> list[Variable]:
        """The variables that this statement writes, apart from its body and any initialiser."""
        own = [self.parts[0].root] if self.kind == "assign" else []
        own += [self.variable] if self.kind == "for" and self.variable else []
        return own + [variable for part in self.parts for variable in part.outputs]


def statements(block: Iterable[Statement]) -> Iterator[Statement]:
    for statement in block:
        yield statement
        yield from statements(statement.body)
        yield from statements(statement.otherwise)


def expressions(block: Iterable[Statement]) -> Iterator[Expression]:
    for statement in statements(block):
        for part in statement.parts:
            yield from part.walk()


def mentions(block: Iterable[Statement]) -> list[Variable]:
    return [node.value for node in expressions(block) if node.kind == "variable"]


def written(block: Iterable[Statement]) -> set[Variable]:
    return {variable for statement in statements(block) for variable in statement.writes}


def copied(block: Sequence[Statement], values: dict[Variable, Expression]) -> list[Statement]:
    """Clones a block with fresh local variables, substituting `values` for their keys."""
    own = {s.variable: replace(s.variable) for s in statements(block) if s.variable}
    values = {old: use(new) for old, new in own.items()} | values
    copies = [
        statement.mapped(
            lambda node: values.get(node.value, node) if node.kind == "variable" else node
        )
        for statement in block
    ]
    for statement in statements(copies):
        statement.variable = statement.variable and own[statement.variable]
    return copies


@dataclass(eq=False)
class Function:
    name: str
    type: Type
    parameters: list[Variable]
    origin: str
    above: tuple[str, ...]
    body: list[Statement] = field(default_factory=list)


@dataclass(eq=False)
class Struct:
    name: str
    members: list[Statement]
    above: tuple[str, ...]


Declaration = Function | Struct | Statement
"""A top-level item of a program. A Statement here declares a global, usually a constant."""
