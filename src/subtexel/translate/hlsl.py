"""Printing the tree as HLSL, for shader model 4 and later."""

from __future__ import annotations

from collections.abc import Iterator

from subtexel.translate.glsl import UNARY, Glsl
from subtexel.translate.tidy import iterations
from subtexel.translate.tree import (
    Expression,
    Function,
    Statement,
    Type,
    Untranslatable,
    Variable,
    is_filtered,
)

_DEPTHS = Type("sampler2DDepth")
_FUNCTIONS = {
    "dFdx": "ddx",
    "dFdy": "ddy",
    "mix": "lerp",
    "fract": "frac",
    "inversesqrt": "rsqrt",
    "floatBitsToUint": "asuint",
    "uintBitsToFloat": "asfloat",
}


class SeparateSamplers(Glsl):
    """The base for languages in which a texture and its sampler are two arguments."""

    def sampler(self, texture: Expression) -> str:
        if not is_filtered(texture.value):
            what = f"a filtered read of {texture.value.name}, whose name must start with linear_"
            raise Untranslatable(self.origin, what)
        return f"{self.text(texture)}_state"

    def argument(self, parameter: Variable, given: Expression) -> str:
        text = self.text(given)
        return f"{text}, {self.sampler(given)}" if is_filtered(parameter) else text

    def arguments(self, call: Expression) -> str:
        return ", ".join(map(self.argument, call.value.parameters, call.parts))

    def binary(self, node: Expression) -> str:
        """Wraps == and != of vectors in all() or any(), since they compare by component."""
        text = super().binary(node)
        if node.value in ("==", "!=") and node.parts[0].type.width > 1:
            return f"{'all' if node.value == '==' else 'any'}({text})"
        return text


class Hlsl(SeparateSamplers):
    title = "HLSL"
    suffix = ".hlsl"
    leaks_loop_counter = True
    reserved = frozenset(
        {"half", "line", "linear", "matrix", "pass", "point", "sample", "shared", "string"}
        | {"texture", "triangle", "vector", "frac", "lerp", "rsqrt"}
    )

    _depth_texel = "float4"

    def definition(self, function: Function) -> Iterator[str]:
        """Overloads a function that reads depths for float4 and float, as neither converts."""
        yield from super().definition(function)
        if any(parameter.type == _DEPTHS for parameter in function.parameters):
            self._depth_texel = "float"
            yield from ("", "// The same, for depths in a Texture2D<float>.")
            yield from super().definition(function)
            self._depth_texel = "float4"

    def type(self, type: Type) -> str:
        if type == _DEPTHS:
            return f"Texture2D<{self._depth_texel}>"
        if type.is_texture:
            unsigned, _, kind = type.name.partition("sampler")
            return f"Texture{kind}<{'uint' if unsigned else 'float'}4>"
        element = Type(type.name)
        return f"{element.scalar}{element.width}" if element.width > 1 else super().type(type)

    def constant(self, statement: Statement) -> str:
        assert statement.variable
        return "static " * (statement.variable.role == "global") + super().constant(statement)

    def parameter(self, variable: Variable) -> str:
        text = super().parameter(variable)
        return (
            f"{text}, SamplerState {self.name(variable)}_state" if is_filtered(variable) else text
        )

    def do_while(self, loop: Statement) -> Iterator[str]:
        first, *rest = super().do_while(loop)
        yield from (f"[loop] {first}", *rest)

    def heading(self, statement: Statement) -> str:
        fixed = statement.kind == "for" and iterations(statement) is not None
        attribute = "[unroll] " if fixed else "" if statement.kind == "if" else "[loop] "
        return attribute + super().heading(statement)

    def declaration(self, statement: Statement) -> str:
        """Zeroes an uninitialised struct, since FXC warns of one filled only on some paths."""
        assert statement.variable
        text, type = super().declaration(statement), statement.variable.type
        is_struct = not (type.width or type.length)
        return f"{text} = ({self.type(type)})0" if is_struct and not statement.parts else text

    def operand(self, node: Expression, precedence: int) -> str:
        text = super().operand(node, precedence)
        is_cast = node.kind == "make" and text.startswith("(")
        return f"({text})" if is_cast and precedence > UNARY else text

    def array(self, node: Expression) -> str:
        return f"{{{self.listed(node.parts)}}}"

    def make(self, node: Expression) -> str:
        """Prints a constructor, or a cast where a single argument changes width."""
        if len(node.parts) > 1 or node.type.width == node.parts[0].type.width:
            return super().make(node)
        return f"({self.type(node.type)}){self.operand(node.parts[0], UNARY)}"

    def builtin(self, node: Expression) -> str:
        texture, *rest = node.parts
        if node.value == "texelFetch":
            texel, level = rest
            is_constructor = texel.kind == "make" and len(texel.parts) > 1
            numbers = self.listed([*(texel.parts if is_constructor else [texel]), level])
            return f"{self.text(texture)}.Load(int{texel.type.width + 1}({numbers}))"
        if method := {"textureLod": "SampleLevel", "textureGrad": "SampleGrad"}.get(node.value):
            return f"{self.text(texture)}.{method}({self.sampler(texture)}, {self.listed(rest)})"
        return f"{_FUNCTIONS.get(node.value, node.value)}({self.listed(node.parts)})"
