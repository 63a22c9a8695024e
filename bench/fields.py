"""The error of each kind of field against its size. Writes docs/choosing-a-field.md."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import trimesh
from pages import publish, table

import subtexel as st
from subtexel.check.oracles import marched
from subtexel.demo import scenes
from subtexel.fields.field import nodes_of
from subtexel.measure.solids import Probes
from subtexel.measure.trial import FIELD_METHODS, mean_degrees, sample_surface, upward
from subtexel.render.surface import traced_bytes
from support import differing, real_file

PAGE = "docs/choosing-a-field.md"
MESHES = {"Spot": "meshes/spot.obj", "torus": "meshes/torus.STL"}


def half_resolution_rows(
    name: str,
    make: Callable[..., st.Field],
    points: np.ndarray,
    heights: np.ndarray,
    slopes: np.ndarray,
) -> list[tuple[str, ...]]:
    """`make(coarseness, exact, **options)` gives a field; 2 is half the resolution of 1."""
    cases = {
        "bilinear, full": (make(1, False, order=0), "linear"),
        "bilinear, half": (make(2, False, order=0), "linear"),
        "Hermite, half, true slopes": (make(2, True), "hermite"),
        "Hermite, half, estimated slopes": (make(2, False), "hermite"),
        "Hermite, full, estimated slopes": (make(1, False), "hermite"),
    }
    rows = []
    for label, (field, method) in cases.items():
        values, gradients = sample_surface(field, method, points)
        error = np.sqrt(np.mean((values - heights) ** 2))
        normal = mean_degrees(upward(gradients), upward(slopes))
        rows.append(
            (
                name if not rows else "",
                label,
                f"{traced_bytes(nodes_of(field), method) / 1000:.0f}",
                f"{error:.3g}",
                f"{normal:.2f}",
            )
        )
    return rows


def real_terrain(
    name: str, values: np.ndarray, spacing: tuple[float, ...]
) -> list[tuple[str, ...]]:
    values = values[tuple(slice((n - 1) // 8 * 8 + 1) for n in values.shape)].astype(float)
    nodes = np.moveaxis(np.indices(values.shape), 0, -1)
    slopes = st.Field.from_samples(values, spacing=spacing).sample(nodes * spacing, gradient=True)[
        1
    ]

    def make(coarseness: int, exact: bool, **options: int) -> st.Field:
        kept = np.s_[:: 4 * coarseness, :: 4 * coarseness]
        steps = 4 * coarseness * np.array(spacing)
        return st.Field.from_samples(
            values[kept], gradient=slopes[kept] if exact else None, spacing=steps, **options
        )

    between = (nodes % 4 != 0).all(-1)
    return half_resolution_rows(
        name, make, nodes[between] * spacing, values[between], slopes[between]
    )


def analytic_terrain() -> list[tuple[str, ...]]:
    def f(p: np.ndarray) -> np.ndarray:
        return 0.3 * np.sin(3 * p[..., 0] + p[..., 1]) * np.cos(2 * p[..., 1])

    def make(coarseness: int, exact: bool, **options: int) -> st.Field:
        field = st.Field.from_function(f, (0, 6), (64 // coarseness + 1,) * 2, **options)
        return (
            field
            if exact
            else st.Field.from_samples(field.values, spacing=field.spacing, **options)
        )

    points = 6 * np.random.default_rng(0).random((50000, 2))
    slopes = np.stack([(f(points + way) - f(points - way)) / 2e-6 for way in 1e-6 * np.eye(2)], -1)
    return half_resolution_rows("0.3 sin(3u + v) cos 2v, 65²", make, points, f(points), slopes)


def heightfields() -> None:
    demo = scenes.terrain()
    rows = analytic_terrain() + real_terrain("Jacksboro, metres", demo.values, demo.spacing or ())
    header = (
        "Surface",
        "Method and resolution",
        "kB",
        "RMS height error",
        "Mean normal error, degrees",
    )
    publish(PAGE, "half", table(header, rows))


def distances() -> None:
    rows = []
    for name, file in MESHES.items():
        path = real_file(file)
        probes = Probes(path)
        budget = traced_bytes(nodes_of(st.Field.from_mesh(path, 32)), "hermite")
        for equal in (False, True):
            for label, (method, options) in FIELD_METHODS.items():
                field = st.Field.from_mesh(path, 32, **options)
                size = traced_bytes(nodes_of(field), method)
                if equal and size == budget:
                    continue
                resolution = round(32 * (budget / size) ** (1 / 3)) + 5
                while equal and (size > budget or max(field.shape) == 32):
                    resolution -= 1
                    field = st.Field.from_mesh(path, resolution, **options)
                    size = traced_bytes(nodes_of(field), method)
                row = probes.figures(label, field, method, 0)
                rows.append(
                    (
                        name,
                        label,
                        max(field.shape),
                        f"{size / 1000:.0f}",
                        f"{1e4 * row['mean_error'] / probes.size:.2f}",
                        f"{row['normal_error']:.2f}",
                        f"{row['sign_correct']:.2f}",
                    )
                )
    header = (
        "Mesh",
        "Method",
        "Resolution",
        "kB",
        "Mean surface error",
        "Normal error, degrees",
        "Sign right, %",
    )
    publish(PAGE, "distances", table(header, rows))


def compact() -> None:
    demo, spot = scenes.terrain(), real_file(MESHES["Spot"])
    makers = {
        "Jacksboro": lambda **options: st.Field.from_samples(
            demo.values, spacing=demo.spacing, **options
        ),
        "Spot at 48": lambda **options: st.Field.from_mesh(spot, 48, **options),
    }
    rows = []
    for name, make in makers.items():
        full, small = make(twist="zero"), make(compact=True)
        low, high = full.bounds
        points = low + (high - low) * np.random.default_rng(0).random((200000, len(low)))
        (a, da), (b, db) = (field.sample(points, gradient=True) for field in (full, small))
        sizes = (field.nbytes // np.prod(field.shape) for field in (full, small))
        rows.append(
            (
                name,
                *sizes,
                f"{np.abs(a - b).max() / full.spacing.min():.0e}",
                f"{np.abs(da - db).max():.0e}",
            )
        )
    header = (
        "Field",
        "Bytes a sample",
        "Compact",
        "Largest added error, in cells",
        "In the gradient",
    )
    publish("docs/fields.md", "compact", table(header, rows))


def brute_force() -> None:
    terrain = st.Field.from_samples(2 * scenes.terrain().values[:256, :256], spacing=(92.5, 74.6))
    ring = trimesh.creation.torus(1, 0.1)
    cases = {
        "Jacksboro at twice its height, at a grazing angle": (
            terrain,
            st.Camera((-500, 1900, 5000), (8000, 1100, 10000), fov=15),
        ),
        "Spot at 32": (st.Field.from_mesh(real_file(MESHES["Spot"]), 32), None),
        "a torus at 32, order 2": (
            st.Field.from_mesh((ring.vertices, ring.faces), 32, order=2),
            None,
        ),
    }
    methods, shape, rows = ("linear", "hermite", "quadratic", "cubic"), (120, 160), []
    for name, (field, camera) in cases.items():
        frames = [st.render(field, shape, camera, method) for method in methods]
        shares = [
            differing(frame.depth, marched(field, frame.camera, shape, method), field.spacing.min())
            for frame, method in zip(frames, methods, strict=True)
        ]
        rows.append((name, *(f"{100 * share:.3f}" for share in shares)))
    publish(
        "docs/fields.md",
        "brute",
        table(("Pixels that differ, %", *(f"`{m}`" for m in methods)), rows),
    )


if __name__ == "__main__":
    heightfields()
    distances()
    compact()
    brute_force()
