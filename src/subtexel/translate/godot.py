"""Printing the tree in Godot 4's shading language, which is close to GLSL ES."""

from __future__ import annotations

from dataclasses import replace

from subtexel.translate.fold import cast_to, converted, folded
from subtexel.translate.glsl import Glsl
from subtexel.translate.tree import Expression, Type

_SMALLEST = 1e-13
"""Some releases of Godot keep only 14 decimals of a number, and so turn a smaller one into 0."""


class Godot(Glsl):
    title = "Godot 4's shading language"
    suffix = ".gdshaderinc"
    local_suffix = "_"
    """Godot refuses a local name that a uniform has already."""

    def literal(self, node: Expression) -> str:
        if not 0 < abs(node.value) < _SMALLEST:
            return super().literal(node)
        digits, _, power = f"{node.value:e}".partition("e")
        tens = f"pow(10.0, {float(power)})"
        return tens if float(digits) == 1 else f"({float(digits)} * {tens})"

    def declared_type(self, type: Type) -> str:
        """Marks integer textures highp: the Compatibility renderer gives them no default."""
        return "highp " * type.name.startswith("usampler") + self.type(type)

    def make(self, node: Expression) -> str:
        """Converts each argument explicitly, which Godot's vector constructors do not."""
        return super().make(converted(node))

    def binary(self, node: Expression) -> str:
        """Casts operands: a shift's must agree in signedness, and those of &, | and ^ in type."""
        a, b = node.parts
        if node.value in ("<<", ">>"):
            b = folded(cast_to(b, Type.vector(a.type.scalar, b.type.width)))
        elif node.value in ("&", "|", "^"):
            a, b = cast_to(a, node.type), cast_to(b, node.type)
        return super().binary(replace(node, parts=(a, b)))
