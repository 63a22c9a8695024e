"""What a baked shader's calls cost, how right they are, and how long a fit takes.

Writes docs/methods/baked-shaders.md.
"""

from __future__ import annotations

import json
import time
from functools import partial
from typing import Any

import igl
import numpy as np
import trimesh
from pages import ROOT, hardware, publish, table

import subtexel as st
from subtexel.check.oracles import marched, rays_of
from subtexel.export.props import Props
from subtexel.export.textures import bake_of
from subtexel.gpu.device import run
from subtexel.gpu.session import Session
from support import checked, ray_casting, real_file, tool
from support.baked_calls import BakedShader

PAGE = "docs/methods/baked-shaders.md"
SUN = np.array([0.5, 0.75, 0.433])
OURS = "float t = m_trace(T, p, d, 1e9); if (t >= 0.0) result = vec4(m_normal(T, p + t * d), t);"
TEXTBOOK = """
    #define F(at) (OFFSET + SCALE * textureLod(T, UV_OFFSET + UV_SCALE * (at), 0.0).r)
    vec2 span = m_ray_box(p, 1.0 / d, M_BOX_MIN, M_BOX_MAX);
    float t = span.x, gap = 1e9;
    int steps = 0;
    if (t < span.y) do { gap = F(p + t * d); t += gap; steps++; }
    while (gap > 0.01 * M_CELL && t < span.y && steps < 256);
    if (gap <= 0.01 * M_CELL) {
        vec3 q = p + t * d;
        vec2 e = vec2(0.1 * M_CELL, 0.0);
        result = vec4(normalize(vec3(F(q + e.xyy) - F(q - e.xyy), F(q + e.yxy) - F(q - e.yxy),
                                     F(q + e.yyx) - F(q - e.yyx))), t);
    }"""


def meshes() -> dict[str, trimesh.Trimesh]:
    files = {
        "Spot": real_file("meshes/spot.obj"),
        "machined part": ROOT / "assets/bracket.obj",
        "torus": real_file("meshes/torus.STL"),
        "two small parts": real_file("meshes/multibody.stl"),
    }
    loaded: dict[str, Any] = {name: trimesh.load(f, force="mesh") for name, f in files.items()}
    return loaded | {"chair": ray_casting.chair(), "thin plates": ray_casting.plates()}


def fitted(mesh: trimesh.Trimesh, resolution: int = 32, **options: Any) -> st.Field:
    return st.Field.fit((mesh.vertices, mesh.faces), resolution, bits=8, **options)


def time_over_textbook(field: st.Field, shader: BakedShader, camera: st.Camera) -> float:
    rays = rays_of(camera, (512, 256)).reshape(-1, 3)
    how = bake_of(field).plain_sampling
    constants = "".join(
        f"#define {name.upper()} {'vec3' * name.startswith('uv')}({str(how[name]).strip('[]')})\n"
        for name in ("offset", "scale", "uv_offset", "uv_scale")
    )

    def job(gl: Session) -> float:
        draws = [
            shader.drawing(gl, f"\n{constants}{body}", 0 * rays + camera.eye, rays, True)[0]
            for body in (OURS, TEXTBOOK)
        ]
        times = np.empty((22, 2))
        for turn, which in np.ndindex(times.shape):
            start = time.perf_counter()
            draws[which]()
            gl.context.finish()
            times[turn, which] = time.perf_counter() - start
        return float(np.median(times[1:, 0] / times[1:, 1]))

    with st.Device() as device:
        return run(device, job)


def traces() -> None:
    rows, shape = [], (128, 128)
    for name, mesh in meshes().items():
        shader = BakedShader(field := fitted(mesh))
        camera = st.render(field, shape, outputs="depth").camera
        rays, truth = rays_of(camera, shape).reshape(-1, 3), marched(field, camera, shape).ravel()
        hit, wrong = np.isfinite(truth), []
        for rounded in True, False:
            found, fetches = shader.call(
                "m_trace(T, p, d, 1e9)", 0 * rays + camera.eye, rays, rounded
            )
            off = np.abs(found - np.where(hit, truth, -1)) > 0.1 * field.spacing[0]
            wrong.insert(0, f"{100 * off.sum() / hit.sum():.2f}")
        ratio = time_over_textbook(field, shader, camera)
        rows.append((name, f"{fetches[hit].mean():.0f}", *wrong, f"{ratio:.1f}"))
    header = ("Mesh", "Fetches a hit", "Wrong, %", "With rounded blends, %", "Time over textbook")
    publish(PAGE, "traces", f"{table(header, rows)}\n\nOn {hardware()}.")


def light() -> None:
    shadows, occlusion = [], []
    for name, mesh in meshes().items():
        points, normals = ray_casting.shaded_points(mesh, 2000)
        on_floor, row = points[:, 1] < mesh.bounds[0, 1], [name]
        for reach in 12, 3:
            shader = BakedShader(fitted(mesh, reach=reach))
            truth = ray_casting.openness(mesh, points, normals, shader.constant("OCCLUSION_RADIUS"))
            found, fetches = shader.call("m_occlusion(T, p, d)", points, normals, True)
            errors = np.abs(found - truth)
            row[1:1] = [
                f"{errors.mean():.3f} ({np.quantile(errors, 0.99):.2f})",
                f"{fetches.mean():.0f}",
            ]
        occlusion.append(row)
        points, on_floor = (each[normals @ SUN > 0.1] for each in (points, on_floor))
        lit = np.isinf(ray_casting.cast(mesh, points, SUN))
        hard = shader.call("m_shadow(T, p, d, 0.0)", points, SUN, True)[0] > 0.5
        fetches = shader.call("m_shadow(T, p, d, 0.12)", points, SUN, True)[1]
        counts = (f"{fetches[some & (fetches > 0)].mean():.0f}" for some in (on_floor, ~on_floor))
        shadows.append(
            (name, *counts, *(f"{100 * x.mean():.1f}" for x in (hard & ~lit, lit & ~hard)))
        )
    header = (
        "Mesh",
        "Fetches from the floor",
        "From the mesh",
        "Wrongly lit, %",
        "Wrongly dark, %",
    )
    publish(PAGE, "shadows", table(header, shadows))
    header = ("Mesh", "Error at reach 3", "Fetches", "Error at reach 12", "Fetches")
    publish(PAGE, "occlusion", table(header, occlusion))


def scene() -> None:
    """The three.js example's instances, each called alone at the points that its camera sees."""
    page = (ROOT / "examples/three_js/index.html").read_text()
    script = page[page.index("const [CHAIR") : page.index("// All that subtexel needs")]
    instances = json.loads(checked(tool("node"), "-p", f"{script} JSON.stringify(instances)"))
    props = [ROOT / f"examples/three_js/props/{name}.obj" for name in ("chair", "table", "vase")]
    bakes = [bake_of(st.Field.fit(file, 40, bits=8, reach=6)) for file in props]
    shader, triangles = BakedShader(Props(bakes, props)), ray_casting.furnished(instances)
    camera, sun = st.Camera((1.2, 4.6, 6.6), (0, 0, 0), fov=32), np.array([-1.2, 1.5, 0.7])
    rays = rays_of(camera, (180, 320)).reshape(-1, 3)
    depth, faces = ray_casting.first_hits(triangles, camera.eye, rays)
    normals = triangles.face_normals[faces[faces >= 0]]
    points = camera.eye + (depth[:, None] * rays)[faces >= 0] + 1e-4 * normals
    lit, fetches = np.ones(len(points)), np.zeros((2, len(points)))
    for prop, *place in instances:
        to_prop = np.linalg.inv(ray_casting.placed(*place))
        local, turn = points @ to_prop[:3, :3].T + to_prop[:3, 3], to_prop[:3, :3].T
        light, count = shader.call(f"m_shadow(T, {prop}, p, d, 0.06)", local, sun @ turn, True)
        occlusion = f"m_occlusion(T, {prop}, p, normalize(d))"
        fetches += count, shader.call(occlusion, local, normals @ turn, True)[1]
        lit = np.minimum(lit, light)
    facing = normals @ sun > 0.2
    hidden = np.isfinite(ray_casting.cast(triangles, points, sun))
    rows = [
        ("fetches for a pixel's shadow: mean, and 99th percentile", *spread(fetches[0])),
        ("the same for its occlusion", *spread(fetches[1])),
        ("shadowed pixels that are lit", f"{100 * np.mean(lit[facing & hidden] > 0.1):.1f}%", ""),
        ("sunlit pixels that are dark", f"{100 * np.mean(lit[facing & ~hidden] < 0.02):.1f}%", ""),
    ]
    publish("docs/guides/props.md", "scene", table((f"{len(instances)} instances", "", ""), rows))


def spread(counts: Any) -> tuple[str, str]:
    return f"{counts.mean():.0f}", f"{np.quantile(counts, 0.99):.0f}"


def fits() -> None:
    rows = []
    for name, mesh in list(meshes().items())[:3]:
        for resolution in 32, 128:
            field = fitted(mesh, resolution)
            nodes = field.origin + np.indices(field.shape).reshape(3, -1).T * field.spacing
            triangles = np.array(mesh.vertices), np.array(mesh.faces)
            winding = igl.SIGNED_DISTANCE_TYPE_FAST_WINDING_NUMBER
            jobs = (
                partial(igl.signed_distance, nodes, *triangles, winding),
                partial(st.Field.from_mesh, triangles, resolution, order=0),
                partial(fitted, mesh, resolution),
            )
            times = np.empty((3, len(jobs)))
            for turn, which in np.ndindex(times.shape):
                start = time.perf_counter()
                jobs[which]()
                times[turn, which] = time.perf_counter() - start
            peer, sampled, fit = np.median(times, 0)
            seconds = (f"{x:.2f}" for x in (peer, sampled, fit))
            rows.append((name, resolution, *seconds, f"{fit / peer:.1f}"))
    header = ("Mesh", "Resolution", "libigl, s", "Sampled, s", "Fitted, s", "Fit over libigl")
    publish(PAGE, "fits", table(header, rows))


if __name__ == "__main__":
    traces()
    light()
    scene()
    fits()
