"""Makes Mesa behave as a real GPU may, within the specification.

    python tests/simulated_gpu.py check        runs a subtexel command
    pytest -p simulated_gpu                    runs the tests

A linear fetch keeps 8 bits of its position, a texelFetch outside the texture gives NaN, and a
new texture holds rubbish. The branches that are only for software renderers are not taken.
"""

import sys

from subtexel.cli import main
from subtexel.gpu import session
from subtexel.gpu.sources import Source, assemble
from subtexel.gpu.textures import Texture

FETCH = """
{kind}vec4 simulated_fetch({kind}sampler{n}D tex, ivec{n} texel, int level) {{
    bool inside = texel == clamp(texel, ivec{n}(0), textureSize(tex, level) - 1);
    return inside ? texelFetch(tex, texel, level) : {kind}vec4({undefined});
}}"""
LINEAR = """
vec4 simulated_linear(sampler{n}D tex, vec{n} uv, float level) {{
    vec{n} steps = 256.0 * vec{n}(textureSize(tex, int(level)));
    return textureLod(tex, floor(uv * steps + 0.5) / steps, level);
}}"""
NAN_BITS = "0x7fc00000u"
PRELUDE = "".join(
    FETCH.format(n=n, kind="", undefined=f"uintBitsToFloat({NAN_BITS})")
    + FETCH.format(n=n, kind="u", undefined=NAN_BITS)
    + LINEAR.format(n=n)
    for n in (2, 3)
).splitlines()
PRELUDE += ["#define texelFetch simulated_fetch", "#define textureLod simulated_linear"]


def with_prelude(name, *arguments):
    source = assemble(name, *arguments)
    if name.endswith(".vert"):
        return source
    (version, *lines), (first, *origins) = source.lines, source.origins
    return Source((version, *PRELUDE, *lines), (first, *["<simulation>"] * len(PRELUDE), *origins))


def create_dirty(*arguments, create=Texture.create):
    texture = create(*arguments)
    texture.handle.write(b"\xff" * texture.nbytes)
    return texture


session.assemble, session.is_software, Texture.create = with_prelude, lambda _: False, create_dirty

if __name__ == "__main__":
    sys.exit(main())
