"""Counts from AMD's own compiler, for the tests and for the docs' table."""

import json
import re
import sys
from pathlib import Path

from support import checked, tool, vulkan_driver

_VERTEX = """#version 450
layout(location = 0) out vec4 q;
void main() { q = gl_Position = vec4(gl_VertexIndex & 1, gl_VertexIndex & 2, gl_VertexIndex, 1); }
"""
_VARYING = ("uv", "depth", "direction", "p")
_INTERPOLANTS = {"float": "q.z", "vec2": "q.xy", "vec3": "q.xyz"}


def lines_of_code(source):
    return sum(not re.match(r"\s*($|//|#)", line) for line in source.splitlines())


def with_main(source):
    """Adds a main() that calls the header's function, with per-pixel arguments as varyings."""
    header = " ".join(source.replace("//", "").split())
    kind, name, listed = re.search(r"Call: (\w+) (\w+)\((.*?)\)", header).groups()
    textures, constants, outputs, arguments = [], [], [], []
    for parameter in listed.split(", "):
        *_, type, own = parameter.split()
        if "sampler" in type:
            textures.append(f"layout(binding = {len(textures)}) uniform {type} my_{own};")
        elif parameter.startswith("out "):
            outputs.append((type, *re.fullmatch(r"(\w+)(?:\[(\d)\])?", own).groups()))
        elif own not in _VARYING:
            constants.append(f"{type} my_{own};")
        varies = own in _VARYING and type in _INTERPOLANTS
        arguments.append(_INTERPOLANTS[type] if varies else f"my_{own.partition('[')[0]}")
    body = [f"{type} my_{own}{f'[{n}]' if n else ''};" for type, own, n in outputs]
    body.append(f"{kind} found = {name}({', '.join(arguments)}); result = vec4(found);")
    for type, own, n in outputs:
        body += [f"result += my_{own}[{k}];" for k in range(int(n or 0))]
        body += [] if n else [f"result.{'xyz'[: int(type[-1])]} += my_{own};"]
    pushed = (
        f"layout(push_constant) uniform Given {{ {' '.join(constants)} }};" if constants else ""
    )
    start = "layout(location = 0) in vec4 q; layout(location = 0) out vec4 result; void main() {"
    return "\n".join(["#version 450", source, *textures, pushed, start, *body, "}"])


def counts(shaders, folder, chip="navi21"):
    """For each whole fragment shader: instructions, vector registers and bytes of spill."""
    files = [folder / f"{n}.{'frag' if n else 'vert'}" for n in range(len(shaders) + 1)]
    for file, text in zip(files, [_VERTEX, *shaders], strict=True):
        file.write_text(text)
        checked(tool("glslangValidator"), "-V", file, "-o", file.with_suffix(".spv"))
    found = checked(
        sys.executable,
        Path(__file__).with_name("radeon.py"),
        *(file.with_suffix(".spv") for file in files),
        VK_ICD_FILENAMES=vulkan_driver("radeon"),
        RADV_FORCE_FAMILY=chip,
        MESA_SHADER_CACHE_DISABLE="true",
    )
    return [
        (each["Instructions"], each["VGPRs"], each["Scratch size"]) for each in json.loads(found)
    ]
