"""Printing the tree as WGSL, the language of WebGPU."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtexel.translate.fold import axes_of, cast_to, converted, folded, swizzled
from subtexel.translate.glsl import POSTFIX
from subtexel.translate.hlsl import SeparateSamplers
from subtexel.translate.tree import (
    VOID,
    Expression,
    Function,
    Statement,
    Struct,
    Type,
    Untranslatable,
    Variable,
    copied,
    is_filtered,
    use,
    written,
)

_SCALARS = {"float": "f32", "int": "i32", "uint": "u32", "bool": "bool"}
_TEXTURES = {"sampler2DArray": "texture_2d_array<f32>", "sampler2DDepth": "texture_depth_2d"}
_FUNCTIONS = {
    "dFdx": "dpdx",
    "dFdy": "dpdy",
    "inversesqrt": "inverseSqrt",
    "texelFetch": "textureLoad",
}


def _reads_depth(node: Expression) -> bool:
    """Whether `node` fetches from a depth texture, which gives a scalar and not a vector."""
    return node.value == "texelFetch" and node.parts[0].type.name == "sampler2DDepth"


class Wgsl(SeparateSamplers):
    title = "WGSL"
    suffix = ".wgsl"
    reserved = frozenset(
        {"active", "array", "as", "auto", "cast", "common", "do", "enable", "filter", "final", "fn"}
        | {"from", "get", "layout", "let", "loop", "match", "meta", "mod", "move", "new", "null"}
        | {"of", "pass", "patch", "ptr", "ref", "sampler", "select", "self", "set", "shared"}
        | {"smooth", "static", "target", "this", "type", "use", "var", "where", "with"}
    )

    def __init__(self, call: str, prefix: str) -> None:
        super().__init__(call, prefix)
        self.changed: set[Variable] = set()
        self.hoisted: list[str] = []
        """Lines that the statement being printed needs before it."""

    def guarded(self, code: str, name: str) -> str:
        """Adds no include guard, since WGSL has no preprocessor."""
        return f"\n{code}"

    def type(self, type: Type) -> str:
        if type.length:
            return f"array<{self.type(Type(type.name))}, {type.length}>"
        if type.name in _TEXTURES:
            return _TEXTURES[type.name]
        if type.is_texture:
            return f"texture_{type.name[-2]}d<{'u32' if type.name[0] == 'u' else 'f32'}>"
        if type.width > 1:
            return f"vec{type.width}" + ("<bool>" if type.scalar == "bool" else type.scalar[0])
        return _SCALARS.get(type.name) or super().type(type)

    def typed(self, name: str, type: Type) -> str:
        return f"{name}: {self.type(type)}"

    def setting(self, variable: Variable, value: str) -> list[str]:
        return [f"override {self.typed(self.name(variable), variable.type)} = {value};"]

    def struct(self, struct: Struct) -> Iterator[str]:
        *lines, _ = super().struct(struct)
        yield from (*(line.replace(";", ",", 1) for line in lines), "}")

    def parameter(self, variable: Variable) -> str:
        name = self.name(variable)
        if variable.is_output:
            return f"{name}: ptr<function, {self.type(variable.type)}>"
        text = self.typed(name, variable.type)
        return f"{text}, {name}_state: sampler" if is_filtered(variable) else text

    def signature(self, function: Function) -> str:
        parameters = ", ".join(map(self.parameter, function.parameters))
        result = "" if function.type == VOID else f" -> {self.type(function.type)}"
        return f"fn {self.global_name(function.name)}({parameters}){result}"

    def definition(self, function: Function) -> Iterator[str]:
        """Copies each parameter that the body assigns to, since WGSL's are immutable."""
        changed = [
            p for p in function.parameters if p in written(function.body) and not p.is_output
        ]
        given = {p: replace(p, name=f"given_{p.name}") for p in changed}
        copies = [Statement("declare", function.origin, (use(given[p]),), p) for p in changed]
        body = copied(copies + function.body, {})
        self.changed = written(body)
        parameters = [given.get(parameter, parameter) for parameter in function.parameters]
        return super().definition(replace(function, parameters=parameters, body=body))

    def statement(self, statement: Statement) -> Iterator[str]:
        first, *rest = super().statement(statement)
        hoisted, self.hoisted = self.hoisted, []
        if hoisted and statement.body:
            raise Untranslatable(statement.origin, "the bits of a constant in a condition")
        yield from (*hoisted, first, *rest)

    def do_while(self, loop: Statement) -> Iterator[str]:
        yield from ("loop {", *self.block(loop.body))
        yield from (f"    if !({self.text(loop.parts[0])}) {{ break; }}", "}")

    def one_line(self, heading: str, only: str) -> str:
        return f"{heading} {{ {only} }}"

    def declaration(self, statement: Statement) -> str:
        variable = statement.variable
        assert variable
        if not statement.parts:
            return f"var {self.typed(self.introduce(variable), variable.type)}"
        value = self.text(statement.parts[0])
        word = "var" if variable in self.changed or variable.type.length else "let"
        return f"{word} {self.introduce(variable)} = {value}"

    def assignment(self, statement: Statement) -> str:
        """Rebuilds the whole vector for a swizzled target: WGSL assigns one component or all."""
        target, value = statement.parts
        if target.kind == "field" and target.type.width > 1 and target.parts[0].type.width:
            vector, axes = target.parts[0], axes_of(target.value)
            if statement.operator:
                value = Expression("binary", target.type, statement.operator, (target, value))
            if axes == list(range(axes[0], axes[-1] + 1)):
                ends = [list(range(axes[0])), list(range(axes[-1] + 1, vector.type.width))]
                before, after = ([swizzled(vector, end)] if end else [] for end in ends)
                parts = (*before, value, *after)
            else:
                part = self.temporary("part", value)
                parts = tuple(
                    swizzled(part, [axes.index(n)]) if n in axes else swizzled(vector, [n])
                    for n in range(vector.type.width)
                )
            rebuilt = Expression("make", vector.type, None, parts)
            return f"{self.text(vector)} = {self.text(rebuilt)}"
        if statement.operator in ("&", "|", "^", "<<", ">>"):
            value = Expression("binary", target.type, statement.operator, (target, value))
            return f"{self.text(target)} = {self.text(value)}"
        return super().assignment(statement)

    def temporary(self, name: str, value: Expression) -> Expression:
        variable, text = Variable(name, value.type), self.text(value)
        self.hoisted.append(f"let {self.introduce(variable)} = {text};")
        return use(variable)

    def text(self, node: Expression) -> str:
        if node.kind == "field" and _reads_depth(node.parts[0]):
            return self.text(node.parts[0])
        is_pointer = node.kind == "variable" and node.value.is_output
        return f"*{self.name(node.value)}" if is_pointer else super().text(node)

    def operand(self, node: Expression, precedence: int) -> str:
        text = self.text(node) if node.kind == "choose" else super().operand(node, precedence)
        return f"({text})" if text.startswith("*") else text

    def listed(self, parts: Sequence[Expression]) -> str:
        """Joins arguments, bracketing `a < b` lest "a < b, c > d" be read as a template."""
        opens = [part.kind == "binary" and part.value == "<" for part in parts[:-1]]
        texts = zip(map(self.text, parts), [*opens, False], strict=False)
        return ", ".join(f"({text})" if is_open else text for text, is_open in texts)

    def argument(self, parameter: Variable, given: Expression) -> str:
        if not parameter.is_output:
            return super().argument(parameter, given)
        if given.kind != "variable":
            raise Untranslatable(self.origin, "part of a variable as an out argument")
        return self.name(given.value) if given.value.is_output else f"&{self.name(given.value)}"

    def array(self, node: Expression) -> str:
        return f"{self.type(node.type)}({self.listed(node.parts)})"

    def make(self, node: Expression) -> str:
        return super().make(converted(node))

    def choose(self, node: Expression) -> str:
        if not node.type.width or node.outputs:
            raise Untranslatable(self.origin, "a ?: of structs, arrays or calls that write")
        return f"select({self.listed(node.parts[::-1])})"

    def binary(self, node: Expression) -> str:
        a, b = node.parts
        if node.value in ("<<", ">>"):
            count = folded(cast_to(b, Type.vector("uint", b.type.width)))
            b = cast_to(count, Type.vector("uint", a.type.width))
        elif node.value in ("&", "|", "^"):
            a, b = cast_to(a, node.type), cast_to(b, node.type)
        return super().binary(replace(node, parts=(a, b)))

    def builtin(self, node: Expression) -> str:
        first, *rest = parts = node.parts
        if first.type.name == "sampler2DArray":  # the layer is an argument of its own, and whole
            place, layer = rest[0].parts
            rest = [place, layer.parts[0] if layer.kind == "make" else layer, *rest[1:]]
            parts = (first, *rest)
        if kind := {"textureLod": "Level", "textureGrad": "Grad"}.get(node.value):
            texture = f"{self.text(first)}, {self.sampler(first)}"
            return f"textureSample{kind}({texture}, {self.listed(rest)})"
        if node.value in ("floatBitsToUint", "uintBitsToFloat"):
            # A constant expression may not be NaN, but a value that is held by `let` may.
            bits = first if first.variables else self.temporary("bits", first)
            return f"bitcast<{self.type(node.type)}>({self.text(bits)})"
        if node.value in ("min", "max", "clamp", "step", "smoothstep"):
            parts = tuple(cast_to(part, node.type) for part in parts)
        if node.value == "dot" and first.type.width == 1:
            return self.operand(Expression("binary", node.type, "*", parts), POSTFIX)
        return f"{_FUNCTIONS.get(node.value, node.value)}({self.listed(parts)})"
