"""Whole fragment shaders that call an export, as a host in each language would."""

import re

import numpy as np

EVERYDAY = """t p s w x y n i uv low high size tex color value weight depth scale offset strength
time speed radius origin direction width height level lod gradient weights sum total start end"""
"""Names that a Godot shader may well have given to its uniforms."""


def kind_of(case, name):
    """A texture's kind: 2D, 3D, 2DArray or Depth."""
    if name == "inputs":
        return "2D"
    if case.options.get("depth_texture") and "depth" in name:
        return "Depth"
    return "2DArray" if case.options.get("layers") else f"{case.arrays[name].ndim - 1}D"


def _samplers(case):
    for name, array in case.arrays.items():
        yield name, "u" * (array.dtype == np.uint32), kind_of(case, name)


def _body(case, snippet, names):
    function = re.search(r"Call: +\w+ (\w+)\(", snippet)[1]
    stem, textures = function.rpartition("_")[0], ", ".join(names[:-1])
    body = re.sub(r"CALL(_\w+)\(", rf"{stem}\1({textures}, ", case.body)  # one of a baked field's
    return body.replace("CALL(", f"{function}({textures}, ")


def glsl(case, snippet, es=False):
    lines = [snippet]
    if es:  # a snippet must keep its precision whatever the host's default is
        lines = ["precision lowp float; precision lowp int;", snippet]
        lines.append("precision highp float; precision highp int;")
    for name, unsigned, kind in _samplers(case):
        lines.append(f"uniform highp {unsigned}sampler{kind.replace('Depth', '2D')} my_{name};")
    body = _body(case, snippet, [f"my_{name}" for name in case.arrays])
    start = (
        "out vec4 result; void main() { vec4 q = texelFetch(my_inputs, ivec2(gl_FragCoord.xy), 0);"
    )
    return "\n".join([*lines, start, body, "}"])


def hlsl(case, snippet):
    names, lines = [], [snippet]
    for name, unsigned, kind in _samplers(case):
        names.append(f"my_{name}")
        type = f"Texture{kind}<{'uint' if unsigned else 'float'}4>"
        lines.append(f"{'Texture2D<float>' if kind == 'Depth' else type} my_{name};")
        if name.startswith("linear"):
            lines.append(f"SamplerState state_{name};")
            names.append(f"state_{name}")
    body = _body(case, snippet, names).replace("ivec", "int").replace("vec", "float")
    start = "float4 main(float4 at : SV_Position) : SV_Target { float4 result;"
    return "\n".join(
        [*lines, start, "float4 q = my_inputs.Load(int3(at.xy, 0));", body, "return result; }"]
    )


def wgsl(case, snippet):
    names, lines = [], [snippet]
    for name, unsigned, kind in _samplers(case):
        type = f"texture_{kind.lower().replace('array', '_array')}<{unsigned or 'f'}32>"
        declared = {f"my_{name}": "texture_depth_2d" if kind == "Depth" else type}
        declared |= {f"state_{name}": "sampler"} if name.startswith("linear") else {}
        for variable, type in declared.items():
            lines.append(f"@group(0) @binding({len(names)}) var {variable}: {type};")
            names.append(variable)
    body = re.sub(r"vec(\d) g\[(\d)\]", r"var g: array<vec\1f, \2>", _body(case, snippet, names))
    body = re.sub(r"(i?)vec(\d) g;", lambda m: f"var g: vec{m[2]}{m[1] or 'f'};", body)
    body = re.sub(r"(float|vec[234]) (\w) =", r"let \2 =", body)
    body = re.sub(r", g([,)])", r", &g\1", body, count=1) if "var g" in body else body
    body = re.sub(r"\b(i?)vec(\d)\(", lambda m: f"vec{m[2]}{m[1] or 'f'}(", body)
    start = "@fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {"
    first = "var result: vec4f; let q = textureLoad(my_inputs, vec2i(at.xy), 0);"
    return "\n".join([*lines, start, first, body, "return result; }"])


def godot(case, snippet):
    """A Godot caller. Its target is 8-bit, so four copies each hold the bits of one channel.

    Before the snippet come uniforms with everyday names, and with those of all its own variables.
    """
    taken = {*EVERYDAY.split(), *re.findall(r"\b([a-z]\w*)_\b", snippet)}
    lines = ["shader_type canvas_item;", "render_mode blend_disabled, unshaded;"]
    lines += [f"uniform float {name};" for name in sorted(taken)] + [snippet]
    for name, unsigned, kind in _samplers(case):
        hint = "filter_linear" if name.startswith("linear") else "filter_nearest"
        hint += "_mipmap" * (bool(case.mips) and name != "inputs")
        type = f"{unsigned}sampler{kind.replace('Depth', '2D')}"
        lines.append(f"uniform highp {type} my_{name} : {hint}, repeat_disable;")
    width = case.inputs.shape[1]
    own = f"""void fragment() {{
        ivec2 at = ivec2(FRAGCOORD.xy);
        vec4 result, q = texelFetch(my_inputs, ivec2(at.x % {width}, at.y), 0);
        {_body(case, snippet, [f"my_{name}" for name in case.arrays])}
        uvec4 bits = uvec4(floatBitsToUint(result[at.x / {width}]));
        COLOR = vec4((bits >> uvec4(0u, 8u, 16u, 24u)) & uvec4(255u)) / 255.0;
    }}"""
    return "\n".join([*lines, re.sub(r"(?<![.\w])([gqtv]|at|bits|result)\b", r"my_\1", own)])


CALLERS = {
    "glsl": glsl,
    "glsl-es": lambda case, snippet: glsl(case, snippet, es=True),
    "hlsl": hlsl,
    "wgsl": wgsl,
    "godot": godot,
}
