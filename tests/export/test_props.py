"""Several solids in one texture: each reads as it does alone, and the command's whole job."""

import json
import os
import re
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.check.oracles import gap_of
from subtexel.export.bundle import write_props
from subtexel.export.packing import AXIS_ORDERS, Packing, pack
from subtexel.export.props import Props
from subtexel.export.snippets import LANGUAGES
from subtexel.export.textures import bake_of
from support import ROOT, assert_close, noise
from support.baked import PLACE, BakedCase, lopsided, texels
from support.baked_calls import BakedShader
from support.exports import COUNT, as_inputs
from support.runners import RUNNERS

slow = pytest.mark.slow
CALLS = {
    "distance": "m_distance(T, {}p)",
    "normal": "dot(m_normal(T, {}p), d)",
    "trace": "m_trace(T, {}p, d, 1e9)",
    "shadow": "m_shadow(T, {}p, d, 0.2)",
    "occlusion": "m_occlusion(T, {}p, d)",
}


@cache
def solids(**options):
    """Three of unlike shapes, cells and ranges. The first is cut by its box."""
    found = []
    for shape, scale, half in ((9, 12, 14), 1, 2.5), ((13, 8, 11), 30, 5), ((10, 14, 7), 0.1, 4.5):

        def distance(p, scale=scale):
            if options.get("compact"):
                return np.linalg.norm(p - scale * PLACE, axis=-1) - 3 * scale
            return scale * lopsided(p / scale)

        box = scale * (PLACE - half), scale * (PLACE + half)
        if "bits" in options:
            fine = st.Field.from_function(distance, box, [2 * n - 1 for n in shape], order=0)
            placed = {"spacing": fine.spacing, "origin": fine.origin}
            found.append(st.Field.fit(fine.values, max(shape), **placed, **options))
        else:
            found.append(st.Field.from_function(distance, box, shape, **options))
    return found


def props_of(fields, orders=None):
    """With `orders`, the props are stacked with their axes in those."""
    props = Props([bake_of(f) for f in fields], [Path(f"{n}.obj") for n in "abc"[: len(fields)]])
    if orders:
        sizes = [next(iter(bake.textures.values())).shape[2::-1] for bake in props.bakes]
        turned = np.array([np.take(s, AXIS_ORDERS[k]) for s, k in zip(sizes, orders, strict=True)])
        corners = np.cumsum(turned, 0) - turned + 1
        vars(props)["packing"] = Packing(tuple(turned.sum(0) + 2), corners, np.array(orders))
    return props


def rays_round(field, count):
    low, high = field.bounds
    towards = noise(count, 3, seed=1) - 0.5
    points = low + (1.3 * noise(count, 3) - 0.15) * (high - low)
    return points, towards / np.linalg.norm(towards, axis=1, keepdims=True)


def alone_in(props, number):
    """The props' shader, with NaN in every texel that is not this prop's own."""
    shader = BakedShader(props)
    marks = [
        replace(bake, textures={k: np.full_like(t, n == number) for k, t in bake.textures.items()})
        for n, bake in enumerate(props.bakes)
    ]
    marked = replace(props, bakes=marks)
    vars(marked)["packing"] = props.packing
    shader.textures = [
        np.where(own, t / np.iinfo(t.dtype).max if t.dtype.kind == "u" else t, np.nan).astype("f4")
        for t, own in zip(shader.textures, marked.textures().values(), strict=False)
    ]
    return shader


@pytest.mark.parametrize(
    ("options", "orders"),
    [
        ({"bits": 8}, (1, 3, 5)),
        ({"bits": 8, "basis": "linear"}, (2, 4, 0)),
        pytest.param({"bits": 16, "basis": "cubic"}, (4, 5, 2), marks=slow),
        pytest.param({"bits": 8, "basis": "hermite"}, (5, 1, 4), marks=slow),
        pytest.param({}, (2, 3, 1), marks=slow),
        pytest.param({"order": 0}, None, marks=slow),
        pytest.param({"order": 2}, None, marks=slow),
    ],
    ids=str,
)
def test_each_prop_reads_as_it_does_alone_and_touches_no_other(options, orders):
    fields = solids(**options)
    props = props_of(fields, orders)
    for number, field in enumerate(fields):
        shared, alone, rays = alone_in(props, number), BakedShader(field), rays_round(field, 700)
        for name, call in CALLS.items():
            found = shared.call(call.format(f"M_{'ABC'[number]}, "), *rays)[0]
            expected = alone.call(call.format(""), *rays)[0]
            unit = field.spacing.min() if name in ("distance", "trace") else 1
            assert np.isfinite(found).all() and np.ptp(expected) > 0.3 * unit
            assert np.mean(np.abs(found - expected) > 0.02 * unit) < 0.015, (number, name)


def test_flipped_rows_are_read_where_unity_puts_them():
    fields = solids(bits=8)
    upright, flipped = (BakedShader(props_of(fields, (1, 3, 5))) for _ in range(2))
    flipped.textures[0], rays = flipped.textures[0][:, ::-1], rays_round(fields[0], 500)
    for call in (CALLS[name].format("0, ") for name in ("normal", "trace")):
        found = flipped.call(call, *rays, start="#define M_FLIP_ROWS 1")[0]
        assert np.mean(np.abs(found - upright.call(call, *rays)[0]) > 0.01) < 0.01


def test_what_is_far_from_an_instance_costs_no_fetch():
    field = solids(bits=8)[2]
    shader, (low, high) = BakedShader(props_of(solids(bits=8))), field.bounds
    points = high + (high - low) * (0.8 + noise(100, 3))
    for name, answer in ("trace", -1), ("shadow", 1), ("occlusion", 1):
        found, fetches = shader.call(CALLS[name].format("2, "), points, (0, -1, 0))
        assert (found == answer).all() and not fetches.any()


def test_the_guides_loop_gives_a_scenes_distance():
    recipe = re.search(
        r"(?s)```glsl\n(uniform .*?)```", (ROOT / "docs/guides/props.md").read_text()
    )
    fields, scales = solids(bits=8), (1.0, 1 / 30, 12.0)
    shader, places = BakedShader(props_of(fields)), np.array([(0, 0, 0), (9, 0, 0), (0, 11, 0.0)])
    shifts = [
        np.mean(f.bounds, 0) - at / s for f, at, s in zip(fields, places, scales, strict=True)
    ]
    matrices = ", ".join(
        f"mat4({1 / s}, 0, 0, 0, 0, {1 / s}, 0, 0, 0, 0, {1 / s}, 0, {x}, {y}, {z}, 1)"
        for s, (x, y, z) in zip(scales, shifts, strict=True)
    )
    code = re.sub(r"uniform .*", "", recipe[1]).replace("props_", "m_").replace("PROPS_", "M_")
    shader.source += f"""uniform sampler3D T0; const int count = 3, prop[3] = int[3](0, 1, 2);
        const mat4 to_prop[3] = mat4[3]({matrices});
        #define field T0\n{code}\n#define T0 unused"""
    points = np.concatenate([at + 3 * (noise(200, 3) - 0.5) for at in places[::-1]])
    truths = [
        s * gap_of(f)(points[200 * (2 - n) :][:200] / s + shifts[n])
        for n, (f, s) in enumerate(zip(fields, scales, strict=True))
    ]
    assert_close(shader.call("scene_distance(p)", points)[0], np.concatenate(truths[::-1]), 0.02)
    light = shader.call(
        "scene_light(p, d, d).x", places + np.array([(0, -9, 0), (0, -9, 0), (40, 0, 0)])
    )[0]
    assert light.tolist() == [0, 0, 1]


@slow
@pytest.mark.parametrize("runner", RUNNERS)
def test_every_language_reads_a_prop(runner, tmp_path):
    cases = []
    for options in {"bits": 8}, {"bits": 8, "basis": "linear"}, {}, {"compact": True}:
        fields, shaders = solids(**options), {}
        props = props_of(fields, None if "compact" in options else (0, 4, 2))
        for language in LANGUAGES:
            with warnings.catch_warnings(action="ignore"):
                about = write_props(props, tmp_path / "set.dds", language)
            shaders[language] = (tmp_path / about["shader"]["file"]).read_text()
        names = ["linear_tex"] if "bits" in options else ["tex", "linear_guide"]
        textures = dict(zip(names, texels(tmp_path, about), strict=False))
        field, (low, high) = fields[1], fields[1].bounds
        points = low + noise(np.prod(COUNT), 3) * (high - low)
        expected = [gap_of(field)(points) / 30]
        if "compact" not in options:
            alone = BakedShader(field)
            expected += [alone.call(CALLS[k].format(""), points)[0] for k in list(CALLS)[2:]]
            expected[1] = expected[1] / 30
        up = "q.xyz, vec3(0.0, 1.0, 0.0)"
        body = f"""result = vec4(CALL_distance(SET_B, q.xyz) / 30.0,
            CALL_trace(SET_B, {up}, 1e9) / 30.0, CALL_shadow(SET_B, {up}, 0.2),
            CALL_occlusion(SET_B, {up}));"""
        given = textures, as_inputs(points), body, np.stack(expected, -1), 0.03, 12
        cases.append(BakedCase("props", options, *given, shaders=shaders, godot_files={}))
    for case, found in zip(cases, RUNNERS[runner](cases, tmp_path), strict=True):
        assert found is None or case.error(found) <= case.tolerance, case.label


@pytest.mark.parametrize("count", [2, 3, 5, 12, 50, pytest.param(700, marks=slow)])
def test_packing_overlaps_nothing_and_wastes_under_a_third(count):
    random = np.random.default_rng(count)
    for _ in range(3 if count < 12 else 1):
        sizes = random.permuted(
            np.c_[np.full(count, 34), random.integers(7, 35, (count, 2))], axis=1
        )
        packing = pack(sizes, True)
        filled = np.zeros(packing.size, np.uint8)
        for size, corner, order in zip(sizes, packing.corners, packing.orders, strict=True):
            filled[tuple(map(slice, corner, corner + size[list(AXIS_ORDERS[order])]))] += 1
        assert filled.max() == 1 and filled.sum() == sizes.prod(1).sum() > filled.size * 2 / 3
        assert max(packing.size) <= 256


def test_small_boxes_of_every_shape_never_overlap():
    sizes = np.random.default_rng(0).integers(1, 6, (40, 3))
    packing = pack(sizes, False)
    low, high = packing.corners, packing.corners + sizes
    assert ((low[:, None] < high) & (high[:, None] > low)).all(2).sum() == len(sizes)


def test_a_pile_that_only_just_fits_stays_within_256_and_a_larger_one_grows():
    assert max(pack([(64, 64, 64)] * 64, False).size) == 256
    assert 256 < max(pack([(130, 130, 130)] * 3, True).size) <= 2048
    with pytest.raises(ValueError, match="do not fit"):
        pack([(1100, 1100, 1100)] * 2, True)


FLAGS = "--fit", "--bits", 8, "--resolution", 10, "--language", "glsl"


@pytest.fixture
def meshes(cli):
    os.mkdir("more")
    for name in "rock.obj", "more/rock.stl", "count.ply", "2 Chairs.obj":
        trimesh.creation.box((1, 2, 3)).export(name)


def test_the_command_names_each_prop_and_takes_saved_fields(cli, meshes):
    assert (
        cli("bake", "rock.obj", "size.npz", *FLAGS[:3], "--resolution", 14, "--thickness", 0.9).code
        == 0
    )
    inputs = "rock.obj", "more/rock.stl", "count.ply", "2 Chairs.obj", "size.npz"
    ran = cli("bake", *inputs, "level.ktx2", *FLAGS)
    assert ran.code == 0 and "5 props" in ran.out
    about, source = json.loads(Path("level.json").read_text()), Path("level.glsl").read_text()
    names = [
        "LEVEL_" + name for name in ("ROCK", "ROCK_2", "COUNT_2", "2_CHAIRS", "SIZE_2", "COUNT")
    ]
    assert re.findall(r"const int (\w+) = (\d);", source) == [
        (n, str(k)) for k, n in enumerate(names)
    ]
    assert [prop["constant"] for prop in about["props"]] == names[:-1]
    last, atlas = about["props"][-1], st.read("level.ktx2").data.T
    own = (
        bake_of(st.Field.load("size.npz"))
        .textures["linear_coefficients"][..., 0]
        .T.transpose(last["axes"])
    )
    assert np.array_equal(
        atlas.reshape(atlas.shape[-3:])[
            tuple(map(slice, last["corner"], np.add(last["corner"], own.shape)))
        ],
        own,
    )
    assert last["thickness"] == 0.9
    assert cli("render", "level.ktx2", "a.png").refused("several props")


@pytest.mark.parametrize(
    ("bad", "more", "cause"),
    [
        ("broken.obj", [], "broken.obj"),
        ("absent.obj", [], "absent.obj"),
        ("terrain.npy", [], "terrain.npy: only solids"),
        ("linear.npz", [], "linear.npz has method linear"),
        ("more/rock.stl", ["--resolution", 2040], "do not fit"),
    ],
)
def test_a_bad_input_is_named_and_no_file_is_replaced(cli, meshes, bad, more, cause):
    Path("broken.obj").write_text("v 0 0 0\nf 1 2 9\n")
    np.save("terrain.npy", noise(5, 5))
    solids(bits=8, basis="linear")[0].save("linear.npz")
    for name in (old := ("a.ktx2", "a.json", "a.glsl")):
        Path(name).write_text("old")
    assert cli("bake", "rock.obj", "count.ply", bad, "a.ktx2", *FLAGS, *more).refused(cause)
    assert {Path(name).read_text() for name in old} == {"old"}


def test_a_forgotten_output_is_not_overwritten(cli):
    for name in "abc":
        solids(bits=8)[0].save(f"{name}.npz")
    assert cli("bake", "a.npz", "b.npz", "c.npz").refused("must end in")
    assert (
        cli("bake", "*.npz", "all.png").code == 0
        and "FLIP_ROWS" in cli("bake", "*.npz", "all.png").out
    )
    assert cli("bake", "*.npz", "all.dds", "--fit").refused("baked already")
