"""From the GLSL that shaders/ is written in to HLSL for shader model 4 and later.

It covers that dialect only: no matrices, no struct or array constructors, no mod(), no vector
comparisons, and only texelFetch and textureLod at level 0.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from subtexel.export.standalone import in_code, rename

_VECTORS = {
    f"{letter}vec{n}": f"{scalar}{n}"
    for letter, scalar in (("", "float"), ("i", "int"), ("u", "uint"))
    for n in (2, 3, 4)
}
_FUNCTIONS = {
    "mix": "lerp",
    "fract": "frac",
    "inversesqrt": "rsqrt",
    "floatBitsToUint": "asuint",
    "uintBitsToFloat": "asfloat",
}
_SAMPLER = re.compile(r"\b(u?)sampler([23])D (\w+)")
_FILTERED = "linear_"
"""How the name of every texture that is read through a sampler starts."""


def _rewrite_calls(code: str, names: str, rewrite: Callable[[str, list[str]], str]) -> str:
    """Rewrites each call from its name and arguments, the innermost first."""
    for call in reversed(list(re.finditer(rf"\b({names})\(", code))):
        depth, start, arguments = 0, call.end(), []
        for end in range(start, len(code)):
            depth += (code[end] in "([") - (code[end] in ")]")
            if depth < 0 or (depth == 0 and code[end] == ","):
                arguments.append(code[start:end])
                start = end + 1
            if depth < 0:
                break
        code = code[: call.start()] + rewrite(call[1], arguments) + code[start:]
    return code


def _construct(kind: str, arguments: list[str]) -> str:
    """HLSL spreads or converts one argument by a cast, and not by a constructor."""
    if len(arguments) > 1:
        return f"{kind}({','.join(arguments)})"
    value = arguments[0] if re.fullmatch(r"[\w.]+", arguments[0]) else f"({arguments[0]})"
    return f"(({kind}){value})"


def _translate(code: str) -> str:
    dimensions = {name: int(dim) for _, dim, name in _SAMPLER.findall(code)}

    def fetch(function: str, arguments: list[str]) -> str:
        texture, place, _ = (argument.strip() for argument in arguments)
        if function == "texelFetch":
            return f"{texture}.Load(int{dimensions[texture] + 1}({place}, 0))"
        return f"{texture}.SampleLevel({texture}_state, {place}, 0.0)"

    def declare(match: re.Match[str]) -> str:
        texture = f"Texture{match[2]}D<{'uint' if match[1] else 'float'}4> {match[3]}"
        return f"{texture}, SamplerState {match[3]}_state" if _FILTERED in match[3] else texture

    code = _rewrite_calls(code, "texelFetch|textureLod", fetch)
    code = re.sub(rf"(?<!D )\b({_FILTERED}\w+)(?<!_state)(?=[,)])", r"\1, \1_state", code)
    code = rename(_SAMPLER.sub(declare, code), _VECTORS | _FUNCTIONS)
    code = _rewrite_calls(code, "|".join(_VECTORS.values()), _construct)
    return re.sub(r"(?m)^const ", "static const ", code)


def to_hlsl(glsl: str) -> str:
    return in_code(glsl, _translate)
