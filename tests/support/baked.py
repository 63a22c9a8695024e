"""Calls of a baked field's own shader, on the files that `bake` writes, with their answers."""

import json
import re
import tempfile
import warnings
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from subtexel.check.oracles import gap_of, gradients, marched
from subtexel.demo import scenes
from subtexel.export.bundle import write_textures
from subtexel.export.snippets import LANGUAGES
from subtexel.fields.field import field_of
from subtexel.fields.nodes import Layout, Nodes
from subtexel.fitting.bases import BASES
from subtexel.grids.scaling import Scaling
from subtexel.reference import march, shading
from support import noise
from support.callers import CALLERS
from support.exports import COUNT, Case, as_inputs, literal

PLACE = np.array([30.0, -2.0, 7.0])
SUN, LOW_SUN = np.array([0.6, 0.64, -0.48]), np.array([0.768, 0.28, -0.576])


@dataclass
class BakedCase(Case):
    shaders: dict = None
    godot_files: dict = None

    def source(self, language):
        return CALLERS[language](self, self.shaders[language])


def lopsided(points):
    """An approximate distance field that changes under any swap or flip of the axes."""
    return 5 * scenes.sculpture((points - PLACE) / 5)


def made(kind, **options):
    if "bits" in options:
        pytest.importorskip("scipy", reason="it cannot be imported under Wine")
    if kind == "terrain":
        heights = 900 + 40 * scenes.sculpture_field(40, order=0).values[:, 22, :33]
        heights[4:12, 20:] = np.nan if options.pop("holes", False) else heights[4:12, 20:]
        placed = {"spacing": (2.0, 3.0), "origin": (50, -20)}
        if "bits" in options:
            return st.Field.fit(heights, 16, **placed, **options)
        return st.Field.from_samples(heights[::2, ::2], **placed, **options)
    box = PLACE - (5, 4, 5), PLACE + np.array((5, 4.4, 5.5))
    if options.get("compact"):
        return st.Field.from_function(
            lambda p: np.linalg.norm(p - PLACE, axis=-1) - 3, box, (14, 13, 15), **options
        )
    if "bits" not in options:
        return st.Field.from_function(lopsided, box, (14, 13, 15), **options)
    fine = st.Field.from_function(lopsided, box, (36, 30, 40), order=0)
    scale = options.pop("scale", 1)
    return st.Field.fit(
        scale * fine.values, 18, spacing=fine.spacing, origin=fine.origin, **options
    )


def texels(folder, about):
    """A bake's textures, loaded from their files, with the values that a shader would read."""
    found = []
    for entry in about["textures"].values():
        data = st.read(folder / entry["file"]).data.reshape(*entry["size"][::-1], -1)
        is_normalised = data.dtype.kind == "u" and data.itemsize < 4
        found.append(
            data
            if data.dtype == np.uint32
            else np.float32(data / (np.iinfo(data.dtype).max if is_normalised else 1))
        )
    return found


class Truth:
    """What docs/guides/bake-a-mesh.md says of each function, in float64."""

    def __init__(self, field, method, box, reach, steepness):
        self.gap, self.box, self.reach = gap_of(field, method), np.array(box), reach
        self.sun = LOW_SUN if len(field.shape) == 2 else SUN
        self.diagonal = np.linalg.norm(self.box[1] - self.box[0])
        self.cell, self.is_terrain, self.steepness = (
            field.spacing.min(),
            len(field.shape) == 2,
            steepness,
        )

    def inside(self, points):
        inside = np.clip(points, self.box[0] + 1e-4, self.box[1] - 1e-4)
        return np.where([1, not self.is_terrain, 1], inside, points)

    def distance(self, points):
        value = self.gap(inside := self.inside(points))
        if self.is_terrain:
            return value
        beyond = self.steepness * np.linalg.norm(points - inside, axis=-1)
        return np.where(beyond > 0, np.hypot(np.maximum(value, 0), beyond), value)

    def clearance(self, points):
        found = self.distance(points) / self.steepness
        is_void = np.isnan(found) | (self.inside(points) != points).any(-1)
        return np.where(is_void, self.reach, found) if self.is_terrain else found

    def normal(self, points):
        slopes = gradients(self.gap, self.inside(points))
        return slopes / np.maximum(np.linalg.norm(slopes, axis=-1, keepdims=True), 1e-30)

    def shadow(self, points, softness):
        """For points that are well clear of the surface, where no bias applies."""
        least = np.ones(len(points))
        for t in self.cell * np.arange(0.3, 2 * self.diagonal / self.cell, 0.15):
            gap = self.clearance(points + t * self.sun)
            least = np.minimum(least, gap / np.clip(softness * t, 0.01 * self.cell, self.reach))
        least = least.clip(0)
        return 3 * least**2 - 2 * least**3

    def occlusion(self, points, normal):
        radius = 0.06 * self.diagonal if self.is_terrain else 2 * self.reach
        normals = np.tile(normal, (len(points), 1))
        return shading.openness(
            lambda p: self.clearance(p) + 0.1 * self.cell, points, normals, radius, self.is_terrain
        )


def cases_of(
    folder, kind, method="own", half=False, suffix=".ktx2", languages=LANGUAGES, **options
):
    label = {"kind": kind, "method": method, "half": half, **options}
    field, shaders, contents = made(kind, **options), {}, []
    for language in sorted(languages, key="godot".__ne__):
        name = "rock.dds" if language == "godot" else f"rock{suffix}"
        with warnings.catch_warnings(record=True, action="always") as troubles:
            about = write_textures(field, folder / name, method, half, language)
        if language == "godot" and not troubles:  # whatever draws no warning must load correctly
            contents = [
                (folder / entry["file"]).read_bytes() for entry in about["textures"].values()
            ]
        shaders[language] = (folder / about["shader"]["file"]).read_text()
    assert json.loads((folder / "rock.json").read_text())["box"] == about["box"]
    first = shaders["glsl"].split("Call:")[1]
    names = [
        part.split()[-1]
        for part in " ".join(first.replace("//", "").split()).split("(")[1].split(",")[:-1]
    ]
    textures = dict(zip(names, texels(folder, about), strict=False))
    reach = float(shaders["glsl"].split("_REACH = ")[1].partition(";")[0])
    method, scale = method.replace("own", "hermite"), options.get("scale", 1)
    steepness = float(re.search(r"beyond = ([\d.]+)", shaders["glsl"])[1]) if scale > 1 else 1
    assert 0.7 < steepness / scale < 1.1
    truth, count = (
        Truth(field, method, about["box"], reach, steepness),
        COUNT[0] * COUNT[1],
    )
    cell, loose = truth.cell, 1 + 9 * half

    def case(what, inputs, body, expected, limit, outliers=0):
        given = textures, as_inputs(inputs), f"result = vec4({body});", expected, limit, outliers
        return BakedCase(
            what,
            label,
            *given,
            shaders=shaders,
            godot_files=dict(zip(names, contents, strict=False)),
        )

    low, high = truth.box
    points = (
        (low + (1.3 * noise(40 * count, 3) - 0.15) * (high - low)).astype(np.float32).astype(float)
    )
    with np.errstate(invalid="ignore"):
        points = points[np.isfinite(truth.distance(points) + truth.normal(points)[:, 0])]
    near = points[np.abs(truth.distance(points)) < 1.2 * cell * truth.steepness]
    near = near[(truth.inside(near) == near).all(1)][:count]
    lowest, highest = (0.12, 0.6) if truth.is_terrain else (0.6, 2.4)
    clear = points[(lowest * cell < (gaps := truth.clearance(points))) & (gaps < highest * cell)]
    points, near, clear = (np.resize(some, (count, 3)) for some in (points, near, clear))
    value = "q.y - CALL_height(q.xyz)" if truth.is_terrain else "CALL_distance(q.xyz)"
    yield case(
        "value",
        points,
        f"{value}, 0.0, 0.0, 0.0",
        truth.distance(points)[:, None],
        0.04 * cell * truth.steepness * (1 + half) / 4,
    )
    yield case("normal", near, "CALL_normal(q.xyz), 0.0", truth.normal(near), 2e-3 * loose)

    camera = st.render(field, COUNT, outputs=["depth"]).camera
    rays = march.rays(camera.eye, camera.target, camera.up, camera.fov, COUNT)
    depth = marched(field, camera, COUNT, method).ravel() / 2  # the directions are 2 long
    ranked = np.sort(depth[np.isfinite(depth)])
    widest = np.diff(ranked[10:-10]).argmax() + 10
    middle = float(ranked[widest : widest + 2].mean())
    expected = np.stack([np.where(depth < limit, depth, -1) for limit in (1e9, middle)], -1)
    body = "".join(
        f"CALL_trace({literal(camera.eye)}, q.xyz, {limit}), " for limit in (1e9, middle)
    )
    yield case("trace", 2 * rays, body + "0.0, 0.0", expected, 0.02 * cell, 2)

    up = np.array([0.96, 0.28, 0.0] if truth.is_terrain else [0.0, 1.0, 0.0])
    lit = [truth.shadow(clear, 0.25), truth.occlusion(clear, up)]
    body = f"CALL_shadow(q.xyz, {literal(3 * truth.sun)}, 0.25), "
    body += f"CALL_occlusion(q.xyz, {literal(up)}), 0.0, 0.0"
    assert all(each.std() > 0.05 for each in lit)
    yield case("light", clear, body, np.stack(lit, -1), 0.14 if truth.is_terrain else 0.1, 12)


KINDS = [
    {"kind": "solid", "basis": "quadratic", "bits": 8},
    {"kind": "solid", "basis": "linear", "bits": 8, "reach": 8, "suffix": ".dds"},
    {"kind": "solid", "basis": "cubic", "bits": 16, "scale": 40},
    {"kind": "solid", "basis": "hermite", "bits": 8, "suffix": ".dds"},
    {"kind": "solid", "basis": "linear", "bits": 32},
    {"kind": "solid", "basis": "quadratic", "bits": 16, "half": True},
    {"kind": "terrain", "basis": "quadratic", "bits": 16},
    {"kind": "terrain", "basis": "linear", "bits": 8, "holes": True, "suffix": ".dds"},
    {"kind": "terrain", "basis": "cubic", "bits": 32, "half": True},
    {"kind": "solid"},
    {"kind": "solid", "order": 0, "half": True},
    {"kind": "solid", "order": 2},
    {"kind": "solid", "method": "quadratic"},
    {"kind": "solid", "compact": True},
    {"kind": "terrain", "holes": True},
    {"kind": "terrain", "method": "cubic"},
]


@cache
def baked_cases():
    """The cases for baked shaders. Under Wine, where scipy cannot be imported, none is fitted."""
    kinds = [kind for kind in KINDS if "bits" not in kind or find_spec("scipy")]
    with tempfile.TemporaryDirectory() as folder:
        return [case for kind in kinds for case in cases_of(Path(folder), **kind)]


def coded(basis, codes):
    """A field with these 8-bit coefficients, counted from the code for 0."""
    shape = np.subtract(codes.shape, 2 * BASES[basis].border)
    stored, layout = (128 + codes).astype(np.uint8)[None], Layout.fitted(shape.tolist(), basis, 8)
    return field_of(Nodes.fitted(layout, stored, Scaling(), None), np.ones(3), np.zeros(3))
