"""Runs every exported snippet in every language. Writes two tables in docs/reference/exports.md."""

import re
import tempfile
from pathlib import Path

import numpy as np
from pages import publish, table

import subtexel as st
from subtexel.check.oracles import gradients, oracle
from subtexel.demo import scenes
from subtexel.export.snippets import SNIPPETS
from subtexel.export.textures import raw_textures
from support.exports import COUNT, Case, all_cases, as_inputs
from support.runners import RUNNERS, in_opengl

_POSITIONS = """vec4 rounded(sampler3D tex, vec3 uv, float level) {
    vec3 steps = 256.0 * vec3(textureSize(tex, 0));
    return textureLod(tex, floor(uv * steps + 0.5) / steps, level);
}
#define textureLod rounded
"""


def rounding() -> None:
    """What merged fetches lose near a fitted field's surface, on two kinds of texture unit."""
    fine, rows = scenes.sculpture_field(96, order=0).values, []
    for basis, bits in (("linear", 8), ("quadratic", 8), ("quadratic", 16)):
        field = st.Field.fit(fine, 32, basis=basis, bits=bits, spacing=2 / 95, origin=-1)
        (codes,), about = (parts := raw_textures(field))[0].values(), parts[1]
        p = 31 * np.random.default_rng(0).random((40000, 3), np.float32)
        p = p[(np.abs(p % 1 - 0.5) < 0.49).all(1)]  # a linear field has no gradient at a wall
        p = p[np.abs(field.sample(p * field.spacing - 1)) < field.spacing[0]][: COUNT[0] * COUNT[1]]
        true = oracle(field)(p.astype(float) * field.spacing - 1) / field.spacing[0]
        normals = gradients(oracle(field), p.astype(float) * field.spacing - 1)
        for fetch in ("auto", "exact"):
            gradient = basis != "linear" or fetch == "exact"
            options = {"method": basis, "bits": bits, "fetch": fetch, "gradient": gradient}
            body = f"vec3 g = vec3(1.0); float v = CALL(ivec3(32), q.xyz{', g' * gradient});"
            cells = []
            for texels, start in ((codes / np.float32(2**bits - 1), _POSITIONS), (codes, "")):
                given = {"linear_coefficients": texels}, as_inputs(p), body + "result = vec4(v, g);"
                case = Case("field-3d", options, *given, true)
                found = in_opengl(start + case.source("glsl"), case).reshape(-1, 4).astype(float)
                value = found[:, 0] * about["value_scale"] / field.spacing[0]
                across = np.linalg.norm(np.cross(found[:, 1:], normals), axis=1)
                angle = np.degrees(np.arctan2(across, (found[:, 1:] * normals).sum(1))).max()
                cells.append(f"{np.abs(value - true).max():.4f}" + f", {angle:.1f}°" * gradient)
            count = re.search(r"Fetches: (.*)", st.shader("field-3d", **options))[1]
            rows.append((f"`{basis}`, {bits} bits", count, *cells))
    header = ("Field", "Fetches", "Positions rounded to 1/256", "Blends of bytes rounded to bytes")
    publish("docs/reference/exports.md", "rounding", table(header, rows))


def support() -> None:
    families = {"Tracers": "trace-", "Fields": ("field-", "hermite-"), "Depth-aware": "depth-"}
    families["Filters"] = ""
    titles = (
        *("`glsl`, in OpenGL", "`glsl-es`, in Chromium", "`hlsl`, through DXC and spirv-cross"),
        *("`wgsl`, in wgpu", "`wgsl`, in Chromium", "`godot`, in Godot 4.6"),
    )
    cases, rows = all_cases(), []
    with tempfile.TemporaryDirectory() as folder:
        for title, run in zip(titles, RUNNERS.values(), strict=True):
            worst = dict.fromkeys(reversed(families), 0.0)
            for case, found in zip(cases, run(cases, Path(folder)), strict=True):
                error = 0 if found is None else case.error(found)
                if not error <= case.tolerance:
                    raise SystemExit(f"{case.label} fails in {run.__name__}")
                # A kernel file's slopes are finite differences, and its sin() is the driver's.
                if case.name in SNIPPETS:
                    family = next(f for f, start in families.items() if case.name.startswith(start))
                    worst[family] = max(worst[family], error)
            rows.append((title, *(f"{error:.0e}" for error in worst.values())))
    publish("docs/reference/exports.md", "support", table(("Largest error", *worst), rows))


if __name__ == "__main__":
    rounding()
    support()
