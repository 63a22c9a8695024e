"""The quality and steadiness of depth-aware upsampling. Writes docs/methods/upsampling.md."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import cv2
import numpy as np
import trimesh
from pages import ROOT, best_in_bold, publish, table, transposed

import subtexel as st
from subtexel.demo import scenes
from support import lit_scenes, real_file
from support.effects import EFFECTS, decibels, fog, motorcycle, reduced, shafts

METHODS = {
    "`bilinear`": {"filter": "bilinear"},
    "`bicubic`": {"filter": "bicubic"},
    "the default": {},
    "`sharpen=1`": {"sharpen": 1},
    "`refine`": {"refine": True},
    "`refine`, `sharpen=1`": {"refine": True, "sharpen": 1},
    "`refine`, `sharpen=-1`": {"refine": True, "sharpen": -1},
}


def joint_bilateral(
    low: np.ndarray, low_depth: np.ndarray, depth: np.ndarray
) -> Iterator[np.ndarray]:
    """Joint bilateral upsampling (Kopf and others, 2007) over 6 x 6 samples, at many settings."""
    small, full = (np.log(np.minimum(d, 1e12), dtype=np.float32) for d in (low_depth, depth))
    y, x = (np.indices(depth.shape, np.float32) + 0.5) / 4 - 0.5
    taps = []
    for down, across in itertools.product(range(-2, 4), repeat=2):
        row, column = np.floor(y) + down, np.floor(x) + across
        at = row.clip(0, len(low) - 1).astype(int), column.clip(0, low.shape[1] - 1).astype(int)
        taps.append((low[at], (row - y) ** 2 + (column - x) ** 2, (small[at] - full) ** 2))
    values, apart, mismatch = map(np.array, zip(*taps, strict=True))
    for spread in (0.35, 0.5, 0.7, 1.0, 1.4):
        for tolerance in (0.003, 0.01, 0.02, 0.05, 0.1, 0.3):
            exponents = apart / (2 * spread**2) + mismatch / (2 * tolerance**2)
            weights = np.exp(np.maximum(exponents.min(0) - exponents, -60))
            yield np.einsum("tyx...,tyx->yx...", values, weights / weights.sum(0))


def scores(
    depth: np.ndarray, low: np.ndarray, low_depth: np.ndarray, truth: np.ndarray
) -> list[str]:
    plain = st.resize(low, depth.shape, "bilinear")
    guide = np.log(np.minimum(depth, 4 * depth[np.isfinite(depth)].max())).astype(np.float32)
    rivals = []
    for start in (plain, st.resize(low, depth.shape, "nearest")):
        rivals += [
            decibels(cv2.ximgproc.jointBilateralFilter(guide, start, d, sigma, d / 3), truth)
            for d in (5, 9, 15, 25)
            for sigma in (0.003, 0.01, 0.03, 0.1, 0.3)
        ]
        rivals += [
            decibels(cv2.ximgproc.guidedFilter(guide, start, radius, eps), truth)
            for radius in (2, 4, 8)
            for eps in (1e-5, 1e-4, 1e-3, 1e-2)
        ]
    # The guided filter gives NaN at its smallest eps, and those settings drop out.
    found = [decibels(plain, truth), decibels(st.resize(low, depth.shape), truth)]
    found.append(np.nanmax(rivals))
    found.append(max(decibels(x, truth) for x in joint_bilateral(low, low_depth, depth)))
    found += [decibels(st.upsample(low, low_depth, depth, **o), truth) for o in METHODS.values()]
    return best_in_bold(found)


def hills(step: int = 0) -> np.ndarray:
    terrain = st.Field.from_samples(scenes.terrain().values, spacing=80)
    camera = st.Camera((9000 + 8 * step, 3000, 26000 - 12 * step), (14000 + 8 * step, 0, 14000))
    return st.render(terrain, (540, 960), camera, outputs="depth", exaggeration=2).depth / 5


def quality() -> str:
    real, leaves, terrain = motorcycle(), scenes.foliage((540, 960)).depth, hills()
    rows = [(name, *scores(real, *reduced(effect, real))) for name, effect in EFFECTS.items()]
    behind = st.downsample_depth(leaves, (135, 240))
    clouds = (scenes.cloud_layer(behind), behind, scenes.cloud_layer(leaves))
    rows.append(("Clouds", *scores(leaves, *clouds)))
    for name, effect in (("Fog", fog), ("Shafts", shafts)):
        rows.append((f"{name} on terrain", *scores(terrain, *reduced((effect, 0), terrain))))
    rivals = ("plain bilinear", "plain Catmull-Rom", "OpenCV's best", "joint bilateral")
    return transposed(("PSNR, dB", *rivals, *METHODS), rows)


def flicker() -> str:
    """How much each point's error changes from one frame to the next."""

    def panned(depth: np.ndarray, effect: tuple, options: dict) -> float:
        errors = []
        for y, x in ((step // 2, step) for step in range(9)):
            seen = depth[y : y + len(depth) - 12, x : x + depth.shape[1] - 12]
            low, low_depth, truth = reduced(effect, seen, (y, x))
            error = st.upsample(low, low_depth, seen, **options) - truth
            errors.append(error[8 - y : len(error) - y, 8 - x : error.shape[1] - x])
        return float(np.sqrt(np.mean(np.diff(errors, axis=0) ** 2)))

    def flown(options: dict) -> float:
        errors = []
        for depth in frames:
            low, low_depth, truth = reduced((fog, 0), depth)
            errors.append(st.upsample(low, low_depth, depth, **options) - truth)
        return float(np.sqrt(np.mean(np.diff(errors, axis=0) ** 2)))

    real, leaves, frames = (
        motorcycle(),
        1000 * scenes.foliage((540, 960)).depth,
        [hills(n) for n in range(6)],
    )
    shown = dict(list(METHODS.items())[2:])
    rows = {
        name: [panned(real, effect, o) for o in shown.values()] for name, effect in EFFECTS.items()
    }
    rows["Behind leaves"] = [panned(leaves, (fog, 0), o) for o in shown.values()]
    rows["Over terrain"] = [flown(o) for o in shown.values()]
    cells = [(name, *(f"{255 * x:.2f}" for x in found)) for name, found in rows.items()]
    return transposed(("Flicker, levels of 255", *shown), cells)


def with_normals() -> str:
    """The gain from normals, on meshes that took no part in choosing their weight."""
    files = {
        "Spot": real_file("meshes/spot.obj"),
        "a vase": ROOT / "examples/three_js/props/vase.obj",
    }
    files["a table"] = ROOT / "examples/three_js/props/table.obj"
    effects = {
        "Lighting that follows the normals": lit_scenes.lighting,
        "Fog, which ignores them": lit_scenes.fog,
        "Light shafts, which ignore them": lit_scenes.shafts,
    }
    gains: dict[tuple[str, bool], list[float]] = {}
    for path, factor in itertools.product(files.values(), (2, 4)):
        mesh = trimesh.load(path, force="mesh")
        points, depth, normal = lit_scenes.seen(lit_scenes.in_a_room(mesh), (360, 480))
        # Each low sample is computed at its own centre, with that point's depth and normal.
        low_points, low_depth, low_normal = lit_scenes.seen(
            lit_scenes.in_a_room(mesh), (360 // factor, 480 // factor)
        )
        for (name, effect), refine in itertools.product(effects.items(), (False, True)):
            given, truth = (
                (effect(low_points, low_normal), low_depth, depth),
                effect(points, normal),
            )
            plain, creased = (
                decibels(st.upsample(*given, refine=refine, **more), truth)
                for more in ({}, {"low_normal": low_normal, "normal": normal})
            )
            gains.setdefault((name, refine), []).append(creased - plain)
    cells = {key: f"{np.mean(x):+.1f} ({min(x):+.1f} to {max(x):+.1f})" for key, x in gains.items()}
    rows = [(name, cells[name, False], cells[name, True]) for name in effects]
    return table(("Gain from normals, dB: mean (range)", "the default", "`refine`"), rows)


if __name__ == "__main__":
    publish("docs/methods/upsampling.md", "quality", quality())
    publish("docs/methods/upsampling.md", "normals", with_normals())
    publish("docs/methods/upsampling.md", "flicker", flicker())
