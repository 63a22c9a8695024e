"""The error of each kind of field against its size. Writes docs/methods/field-accuracy.md."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import trimesh
from matplotlib.figure import Figure
from pages import ROOT, publish, table

import subtexel as st
from subtexel.check.oracles import marched
from subtexel.demo import scenes
from subtexel.demo.layout import sheet
from subtexel.fields.field import nodes_of
from subtexel.measure.solids import Probes, sampled_in_bytes
from subtexel.measure.trial import mean_degrees, upward
from subtexel.render.surface import traced_bytes
from support import differing, real_file

PAGE = "docs/methods/field-accuracy.md"
BRACKET = ROOT / "assets/bracket.obj"
MESHES = {"Spot": "meshes/spot.obj", "torus": "meshes/torus.STL"}


def terrain() -> None:
    demo = scenes.terrain()
    heights, spacing = demo.values[:337, :401].astype(float), np.array(demo.spacing)
    points = np.moveaxis(np.indices(heights.shape), 0, -1) * spacing
    slopes = st.Field.from_samples(heights, spacing=spacing).sample(points, gradient=True)[1]

    def picked(step: int, **options: Any) -> st.Field:
        return st.Field.from_samples(heights[::step, ::step], spacing=step * spacing, **options)

    def fitted(step: int, basis: str, bits: int = 32) -> st.Field:
        return st.Field.fit(heights, 400 // step + 1, basis=basis, bits=bits, spacing=spacing)

    cases = {
        "picked, bilinear": picked(4, order=0),
        "picked with their true slopes, Hermite": picked(8, gradient=slopes[::8, ::8]),
        "fitted linear": fitted(4, "linear"),
        "fitted quadratic": fitted(4, "quadratic"),
        "fitted Hermite": fitted(8, "hermite"),
        "fitted quadratic, 16 bits": fitted(4, "quadratic", 16),
        "fitted quadratic, 8 bits": fitted(4, "quadratic", 8),
    }
    rows = []
    for label, field in cases.items():
        values, gradients = field.sample(points, gradient=True)
        sizes = (f"{n / 1000:.0f}" for n in (field.nbytes, bytes_of(field)))
        error, normal = (
            np.sqrt(np.mean((values - heights) ** 2)),
            mean_degrees(upward(gradients), upward(slopes)),
        )
        rows.append(
            (label, "{} × {}".format(*field.shape), *sizes, f"{error:.1f}", f"{normal:.1f}")
        )
    header = (
        "Field",
        "Nodes",
        "kB",
        "kB with bounds",
        "RMS height error, m",
        "Normal error, degrees",
    )
    publish(PAGE, "terrain", table(header, rows))


def bytes_of(field: st.Field) -> int:
    return traced_bytes(nodes_of(field), "own")


USUAL, FITS = "trilinear, 8 bits", ("fitted linear, 8 bits", "fitted quadratic, 8 bits")
MAKERS = {
    USUAL: sampled_in_bytes,
    "Hermite": st.Field.from_mesh,
    FITS[0]: partial(st.Field.fit, basis="linear", bits=8),
    FITS[1]: partial(st.Field.fit, basis="quadratic", bits=8),
}
REACHES = ((8, 3), (8, 6), (8, 12), (8, 24), (16, 64))
RESOLUTIONS = (16, 24, 32, 48, 64)
FINER = (96, 128, 160)
"""The usual texture needs these to match the others."""


def distances() -> None:
    ball = trimesh.creation.icosphere(2)
    meshes = {name: real_file(file) for name, file in MESHES.items()}
    meshes |= {"machined part": BRACKET, "ball of 320 facets": (ball.vertices, ball.faces)}
    figure, rows, savings = Figure((11, 3.7), dpi=100, layout="constrained"), [], []
    panes = dict(zip(meshes, figure.subplots(1, 4, sharey=True), strict=True))
    for name, mesh in meshes.items():
        probes, curves = Probes(mesh), defaultdict(list)
        rows.append([name])
        for label, make in MAKERS.items():
            for resolution in RESOLUTIONS + FINER * (label == USUAL):
                field = make(mesh, resolution)
                gaps, size = 1e4 * probes.gaps(field, "own") / probes.size, bytes_of(field)
                curves[label].append((size / 1000, gaps.mean()))
                if resolution == 32:
                    normal = mean_degrees(field.sample(probes.on, gradient=True)[1], probes.normals)
                    rows[-1].append(f"{gaps.mean():.1f}, {gaps.max():.0f}, {normal:.1f}°")
        usual = np.log(curves[USUAL][::-1]).T
        savings.append([name])
        for label in FITS:
            sizes, errors = np.log(curves[label]).T
            ratios = np.exp(np.interp(errors, usual[1], usual[0], np.nan, np.nan) - sizes)
            middle = ratios[RESOLUTIONS.index(32)]
            savings[-1].append(f"{middle:.1f}× ({ratios.min():.1f} to {ratios.max():.1f})")
        for label, curve in curves.items():
            panes[name].loglog(*np.transpose(curve), "o-", label=label, markersize=3.5)
        panes[name].set(title=name, xlabel="kB that the tracer reads")
        panes[name].grid(alpha=0.25)
        panes[name].spines[["top", "right"]].set_visible(False)
    panes["Spot"].set_ylabel("mean surface error")
    handles = panes["Spot"].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(ROOT / "docs/images/error-against-bytes.png", metadata={"Software": None})
    publish(PAGE, "distances", table(("Mean, largest, normal", *MAKERS), rows))
    header = ("Times smaller, at equal error", "Fitted `linear`", "Fitted `quadratic`")
    publish(PAGE, "savings", table(header, savings))


def reach() -> None:
    meshes = {"Spot": real_file(MESHES["Spot"]), "machined part": BRACKET}
    rows = [
        [f"{bits} bits", str(cells), f"{cells / (2 ** (bits - 1) - 1):.3f}"]
        for bits, cells in REACHES
    ]
    for mesh in meshes.values():
        probes = Probes(mesh)
        for row, (bits, cells) in zip(rows, REACHES, strict=True):
            field = st.Field.fit(mesh, 48, bits=bits, reach=cells)
            normal = mean_degrees(field.sample(probes.on, gradient=True)[1], probes.normals)
            row.append(f"{1e4 * probes.gaps(field, 'own').mean() / probes.size:.1f}, {normal:.1f}°")
    publish(
        "docs/guides/bake-a-mesh.md",
        "reach",
        table(("", "`reach`", "Cells for each code", *meshes), rows),
    )


def picture() -> None:
    path, panels = real_file(MESHES["Spot"]), []
    camera = st.Camera((-2.05, 0.95, -2.35), (0, 0.08, 0.1), fov=35)
    for label, resolution in ((USUAL, 32), (FITS[0], 32), (FITS[1], 32), (USUAL, 64)):
        field = MAKERS[label](path, resolution)
        lit = {"shadows": True, "occlusion": True, "supersample": 3, "sun": (-0.3, 0.7, -0.8)}
        color = st.render(field, (300, 270), camera, outputs="color", **lit).color
        name = label.removesuffix(", 8 bits").replace("trilinear", "sampled linear")
        panels.append((name, f"{bytes_of(field):,} bytes", color))
    title = "One mesh as four 8-bit distance textures: three 32 texels long, and one 64"
    st.write(ROOT / "docs/images/fitted.png", sheet(title, panels, 4))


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
    publish("docs/reference/fields.md", "compact", table(header, rows))


def brute_force() -> None:
    terrain = st.Field.from_samples(2 * scenes.terrain().values[:256, :256], spacing=(92.5, 74.6))
    ring = trimesh.creation.torus(1, 0.1)
    cases = {
        "Jacksboro at twice its height, at a grazing angle": (
            terrain,
            st.Camera((-500, 1900, 5000), (8000, 1100, 10000), fov=15),
        ),
        "Spot at 32": (st.Field.from_mesh(real_file(MESHES["Spot"]), 32), None),
        "Spot at 32, fitted in 8 bits": (st.Field.fit(real_file(MESHES["Spot"]), 32, bits=8), None),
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
        "docs/methods/fields.md",
        "brute",
        table(("Pixels that differ, %", *(f"`{m}`" for m in methods)), rows),
    )


if __name__ == "__main__":
    terrain()
    picture()
    distances()
    reach()
    compact()
    brute_force()
