"""The exports through AMD's real compiler. Writes docs/methods/performance.md."""

import re
import tempfile
from pathlib import Path

from pages import publish, table

import subtexel as st
from subtexel.gpu.device import describe
from support import checked, tool
from support.amd import counts, lines_of_code, with_main

EXPORTS = [
    *((name, {}) for name in ("bilinear", "biquadratic", "bicubic", "catmull-rom", "lanczos")),
    ("catmull-rom", {"fetch": "five"}),
    ("catmull-rom", {"antiring": True}),
    ("bicubic", {"mip": "auto"}),
    ("area", {}),
    ("field-3d", {"bits": 8}),
    ("depth-upsample", {}),
    ("depth-upsample", {"depth_in_alpha": True}),
    ("depth-upsample", {"refine": True}),
    ("depth-upsample", {"normals": True}),
    ("depth-sharpen", {}),
    ("coverage", {}),
    ("trace-heightfield", {}),
    ("trace-distance", {"method": "linear"}),
    ("trace-distance", {}),
    ("trace-distance", {"method": "quadratic", "bits": 8}),
    ("trace-distance", {"order": 2}),
]


PACKAGES = ("three@0.187.0", "lygia@1.4.1")
CALL = "// Call: vec4 peer(sampler2D tex, ivec2 size, vec2 uv)\n"


def peers(folder: Path) -> dict[str, tuple[str, str]]:
    """Each one's own source, and a function of our filters' shape that calls it."""
    checked(tool("npm"), "install", "--prefix", folder, "--no-audit", "--no-fund", *PACKAGES)
    chunks = folder / "node_modules/three/src/renderers/shaders/ShaderChunk"
    three = (chunks / "transmission_pars_fragment.glsl.js").read_text()
    lygia = (folder / "node_modules/lygia/sample/bicubic.glsl").read_text()
    macros = (
        "#define SAMPLER_TYPE sampler2D\n#define SAMPLER_FNC(tex, uv) textureLod(tex, uv, 0.0)\n"
    )
    return {
        "three.js's bicubic": (
            three[three.index("float w0(") : three.index("vec4 textureBicubic(")],
            "bicubic(tex, uv, vec4(1.0 / vec2(size), size), 0.0)",
        ),
        "lygia's bicubic": (
            macros + re.sub(r"(?s)/\*.*?\*/|#include[^\n]*", "", lygia),
            "sampleBicubic(tex, uv, vec2(size))",
        ),
    }


def main() -> None:
    names = [
        ", ".join([f"`{name}`", *(f"`{k}={v}`" for k, v in given.items())])
        for name, given in EXPORTS
    ]
    sources = [st.shader(name, **options) for name, options in EXPORTS]
    shaders = list(map(with_main, sources))
    with tempfile.TemporaryDirectory() as folder:
        for name, (source, call) in peers(Path(folder)).items():
            names.append(name)
            sources.append(source)
            caller = f"vec4 peer(sampler2D tex, ivec2 size, vec2 uv) {{ return {call}; }}"
            shaders.append(with_main(f"{CALL}{source}\n{caller}"))
        found = counts(shaders, Path(folder))
    rows = [
        (name, lines_of_code(source), *figures[:2])
        for name, source, figures in zip(names, sources, found, strict=True)
    ]
    header = ("Export", "Lines of code", "Instructions", "Vector registers")
    spilled = sum(figures[2] for figures in found)
    mesa = describe(None)["version"].rpartition(") ")[2]
    publish(
        "docs/methods/performance.md",
        "radeon",
        f"{table(header, rows)}\n\nThey spill {spilled} bytes. "
        f"For RDNA2 (navi21), with {mesa}, {' and '.join(PACKAGES)}.",
    )


if __name__ == "__main__":
    main()
