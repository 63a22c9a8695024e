"""Makes Mesa behave as a real GPU may, within the specification.

    python tests/support/simulated_gpu.py check        runs a subtexel command
    pytest -p support.simulated_gpu                    runs the tests

A linear fetch keeps 8 bits of its position, a texelFetch outside the texture gives NaN, and a
new texture holds rubbish. A division is off by up to 2.5 ULP, and roots, powers and logarithms by
2 ULP. SIMULATED_ROUNDING=up or down makes all of those err one way, and not at random. The
branches that are only for software renderers are not taken.
"""

import os
import re
import sys
from functools import cache

import tree_sitter

from subtexel.cli import main
from subtexel.gpu import session
from subtexel.gpu.sources import ShaderSource, assemble
from subtexel.gpu.textures import Texture
from subtexel.translate.parse import _language

# llvmpipe's textureSize takes one pixel's level for all its neighbours, so it is given level 0.
FETCH = """
{kind}vec4 simulated_fetch({kind}sampler{n}D tex, ivec{n} texel, int level) {{
    bool inside = texel == clamp(texel, ivec{n}(0), max(textureSize(tex, 0) >> level, 1) - 1);
    return inside ? texelFetch(tex, texel, level) : {kind}vec4({undefined});
}}"""
LINEAR = """
vec4 simulated_linear(sampler{n}D tex, vec{n} uv, float level) {{
    vec{n} steps = 256.0 * vec{n}(max(textureSize(tex, 0) >> int(level), 1));
    return textureLod(tex, floor(uv * steps + 0.5) / steps, level);
}}"""
NAN_BITS = "0x7fc00000u"
PRELUDE = "".join(
    FETCH.format(n=n, kind="", undefined=f"uintBitsToFloat({NAN_BITS})")
    + FETCH.format(n=n, kind="u", undefined=NAN_BITS)
    + LINEAR.format(n=n)
    for n in (2, 3)
).splitlines()
WAY = {"up": "1", "down": "-1", "": "(bits * 747796405 >> 20 & 2) - 1"}
PRELUDE += f"""
float simulated_off(float x, int ulps) {{
    int bits = floatBitsToInt(x), way = {WAY[os.environ.get("SIMULATED_ROUNDING", "")]};
    return abs(x) > 2e-38 && abs(x) < 1e38 ? intBitsToFloat(bits + ulps * way) : x;
}}""".splitlines()
for n in (2, 3, 4):
    parts = ", ".join(f"simulated_off(x[{k}], ulps)" for k in range(n))
    PRELUDE.append(f"vec{n} simulated_off(vec{n} x, int ulps) {{ return vec{n}({parts}); }}")
for kind in ("int", "uint", *(f"{sign}vec{n}" for sign in "iu" for n in (2, 3, 4))):
    PRELUDE.append(f"{kind} simulated_off({kind} x, int ulps) {{ return x; }}")
PRELUDE += ["#define texelFetch simulated_fetch", "#define textureLod simulated_linear"]
PRELUDE += [f"#define {name}(x) simulated_off({name}(x), 2)" for name in ("sqrt", "log2", "exp2")]
PRELUDE += ["#define pow(x, y) simulated_off(pow(x, y), 2)"]
PARSER = tree_sitter.Parser(_language())


def divisors(node):
    """The divisors under a node, except in constant expressions, which cannot call a function."""
    is_constant = node.type == "declaration" and re.match(rb"const\b", node.text)
    if is_constant or node.type == "array_declarator":
        return
    if (sign := node.child_by_field_name("operator")) and sign.text in (b"/", b"/="):
        yield node.child_by_field_name("right")
    for child in node.children:
        yield from divisors(child)


@cache
def with_inexact_division(text):
    """A divisor that is 1 ULP off moves its quotient by up to 2, and rounding adds a half."""
    code = text.encode()
    marks = [
        mark
        for node in divisors(PARSER.parse(code).root_node)
        for mark in ((node.start_byte, b"simulated_off("), (node.end_byte, b", -1)"))
    ]
    for place, words in sorted(marks, reverse=True):
        code = code[:place] + words + code[place:]
    return code.decode()


def with_prelude(name, *arguments):
    source = assemble(name, *arguments)
    if name.endswith(".vert"):
        return source
    version, *lines = with_inexact_division(source.text).splitlines()
    first, *origins = source.origins
    return ShaderSource(
        (version, *PRELUDE, *lines), (first, *["<simulation>"] * len(PRELUDE), *origins)
    )


def create_dirty(*arguments, create=Texture.create):
    texture = create(*arguments)
    texture.handle.write(b"\xff" * texture.nbytes)
    return texture


session.assemble, session.is_software, Texture.create = with_prelude, lambda _: False, create_dirty

if __name__ == "__main__":
    sys.exit(main())
