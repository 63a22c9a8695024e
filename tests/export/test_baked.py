"""From a mesh or a terrain to an engine's files, and the shader that reads them."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as some
from PIL import Image

import subtexel as st
from subtexel.export.bundle import sheet_of, write_textures
from subtexel.export.names import identifier
from subtexel.export.snippets import LANGUAGES
from subtexel.reference import filters as reference
from support import assert_close, checked, cube, noise, tool
from support.baked import BakedCase, baked_cases, cases_of, made, texels
from support.exports import COUNT, as_inputs
from support.runners import RUNNERS, run_glsl


@pytest.mark.parametrize("runner", RUNNERS)
@pytest.mark.slow
def test_each_function_equals_its_oracle(runner, tmp_path):
    results = zip(baked_cases(), RUNNERS[runner](baked_cases(), tmp_path), strict=True)
    errors = [(case, case.error(found)) for case, found in results if found is not None]
    assert len(errors) >= 60
    assert {case.label: error for case, error in errors if not error <= case.tolerance} == {}


@pytest.mark.parametrize(
    "kind",
    [
        {"kind": "solid", "basis": "quadratic", "bits": 8},
        {"kind": "terrain", "basis": "linear", "bits": 8, "holes": True},
    ],
    ids=lambda kind: kind["kind"],
)
def test_the_commonest_bakes_equal_their_oracles_in_glsl(kind, tmp_path):
    for case in cases_of(tmp_path, languages=["glsl"], **kind):
        assert case.error(*run_glsl([case], tmp_path)) <= case.tolerance, case.label


def called(folder, field, points, body, start=""):
    about = write_textures(field, folder / "rock.ktx2", language="glsl")
    shaders = {"glsl": start + (folder / "rock.glsl").read_text()}
    inputs = as_inputs(np.resize(points, (COUNT[0] * COUNT[1], 3)))
    textures = {"linear_tex": texels(folder, about)[0]}
    case = BakedCase("", {}, textures, inputs, f"result = vec4({body});", None, shaders=shaders)
    return run_glsl([case], folder)[0].reshape(-1, 4)[: len(points)]


@pytest.fixture(scope="module")
def block():
    return st.Field.fit(cube(), 20, bits=8, reach=8)


def test_light_behaves_as_it_should_round_a_block(block, tmp_path):
    """The light is overhead, and the last three points are on the block's top."""
    points = [(x, -2, 0) for x in (0, 0.9, 1.1, 1.3, 1.5, 2.5, 40)] + [
        (x, 1, x) for x in (-0.5, 0, 0.3)
    ]
    body = "".join(
        f"CALL_shadow(q.xyz, vec3(0.0, 1.0, 0.0), {softness}), " for softness in (0.0, 0.3)
    )
    hard, soft, open_, _ = called(
        tmp_path, block, points, body + "CALL_occlusion(q.xyz, vec3(0.0, 1.0, 0.0)), 0.0"
    ).T
    assert hard.tolist() == [0, 0] + [1] * 8 and soft[:2].tolist() == [0, 0]
    assert 0 < soft[2] < soft[3] < soft[4] < 0.9 and (soft[5:] == 1).all()
    assert open_[0] < 0.7 and (open_[6:] > 0.99).all()
    floor = [(x, -1, 0) for x in (1.03, 1.3, 2, 4)]
    open_ = called(tmp_path, block, floor, "CALL_occlusion(q.xyz, vec3(0.0, 1.0, 0.0))")[:, 0]
    assert 0.35 < open_[0] < 0.6 and (np.diff(open_) > 0).all() and open_[-1] == 1


def test_beyond_the_box_it_rises_and_never_overstates(block, tmp_path):
    points = np.geomspace(1.1, 1e4, 60)[:, None] * (1, 0.8, -0.3)
    found = called(tmp_path, block, points, "CALL_distance(q.xyz), CALL_normal(q.xyz)")
    true = np.linalg.norm(np.maximum(np.abs(points) - 1, 0), axis=1)
    assert (np.diff(found[:, 0]) > 0).all() and (0.65 * true < found[:, 0]).all()
    assert (found[:, 0] < 1.0001 * true + 0.03).all()
    assert ((found[:, 1:] * points).sum(1) > 0).all()


def test_the_user_may_limit_the_steps(block, tmp_path):
    ray = [(0.2, 0.1, 9)], "CALL_trace(q.xyz, vec3(0.0, 0.0, -1.0), 99.0)"
    assert called(tmp_path, block, *ray)[0, 0] == pytest.approx(8, abs=0.01)
    assert called(tmp_path, block, *ray, "#define ROCK_MAX_STEPS 1\n")[0, 0] == -1
    write_textures(block, tmp_path / "rock.dds", language="wgsl")
    assert "override ROCK_MAX_STEPS" in (tmp_path / "rock.wgsl").read_text()


def test_a_linear_fields_distance_is_one_fetch(tmp_path):
    write_textures(
        st.Field.fit(cube(), 8, basis="linear", bits=8), tmp_path / "a.dds", language="glsl"
    )
    body = re.search(r"(?ms)^float a_distance\(.*?^}", (tmp_path / "a.glsl").read_text())[0]
    assert re.findall(r"(texture\w+|texelFetch|for|a_\w+) ?\(", body) == [
        "a_distance",
        "a_extended",
        "textureLod",
    ]


@pytest.mark.parametrize("suffix", [".ktx2", ".dds", ".png"])
@pytest.mark.parametrize(("kind", "bits"), [("solid", 8), ("solid", 16), ("terrain", 16)])
def test_a_plain_sampler_and_the_description_give_the_field(tmp_path, suffix, kind, bits):
    """The shape is lopsided, so any slice or axis out of order would show."""
    field = made(kind, basis="linear", bits=bits)
    about = write_textures(field, tmp_path / f"a{suffix}")
    entry, how = next(iter(about["textures"].values())), about["plain_sampling"]
    size, content = entry["size"], (tmp_path / f"a{suffix}").read_bytes()
    if suffix == ".png":
        with Image.open(tmp_path / "a.png") as sheet:
            columns, rows = entry.get("slices", (1, 1))
            stored = np.array([np.hsplit(row, columns) for row in np.vsplit(np.array(sheet), rows)])
    else:
        stored = np.frombuffer(content[-np.prod(size) * bits // 8 :], f"<u{bits // 8}")
    low, high = field.bounds
    points = low + noise(300, len(size)) * (high - low)
    uv = how["uv_offset"] + np.multiply(how["uv_scale"], points[:, :: 1 if kind == "solid" else -1])
    read = reference.sample(
        stored.reshape(size[::-1]) / (2**bits - 1), (uv * size - 0.5)[:, ::-1], "bilinear"
    )
    assert how["exact"]
    assert_close(how["offset"] + how["scale"] * read, field.sample(points), 1e-3)


@pytest.mark.parametrize(
    ("name", "flags", "advice"),
    [
        ("a.ktx2", "--fit --bits 8", "KTX2 files of a bake; write .dds"),
        ("a.png", "--fit --bits 16", "16-bit PNG to 8 bits; write .dds"),
        ("a.dds", "--fit --bits 16", "with --half"),
        ("a.dds", "--compact", "without --compact"),
        ("a.dds", "--fit --bits 8", ""),
        ("a.png", "--fit --bits 8", ""),
    ],
)
def test_for_godot_it_says_what_to_write_instead(cli, name, flags, advice):
    np.save("in.npy", noise(6, 7, 8) - 0.5 if "half" in advice else noise(6, 7))
    ran = cli("bake", "in.npy", name, "--language", "godot", *flags.split())
    assert ran.code == 0 and advice in ran.err and bool(ran.err) == bool(advice)
    assert ("Lossless" in ran.out) == (name == "a.png" and not advice)
    if name == "a.dds" and not advice:  # two channels would load as grey and alpha
        assert json.loads(Path("a.json").read_text())["textures"]["bounds"]["format"] == "RGBA8"


@pytest.mark.parametrize("rows", [12, 13, 22, 33])
@pytest.mark.parametrize("basis", ["linear", "quadratic"])
def test_a_terrain_that_is_stored_upside_down_traces_mirrored_rays(tmp_path, basis, rows):
    """Unity stores it so. The heights rise along the rows, so no row has another's bounds."""
    heights = np.arange(rows)[:, None] / 3 + noise(rows, 9)
    about = write_textures(
        st.Field.fit(heights, rows, basis=basis, bits=8), tmp_path / "rock.dds", language="glsl"
    )
    shaders, (low, high) = {"glsl": (tmp_path / "rock.glsl").read_text()}, np.array(about["box"])
    points = low + (0.02 + 0.96 * noise(np.prod(COUNT), 3)) * (1, 0, 1) * (high - low) + (0, 50, 0)
    found = []
    for row_order in 1, -1:
        textures = dict(
            zip(("tex", "bounds"), (t[::row_order] for t in texels(tmp_path, about)), strict=True)
        )
        inputs = as_inputs(
            points * (1, 1, row_order) + (0, 0, (row_order < 0) * (low[2] + high[2]))
        )
        body = f"result = vec4(CALL_trace(q.xyz, vec3(0.001, -1.0, {0.001 * row_order}), 1e9));"
        found += run_glsl(
            [BakedCase("", {}, textures, inputs, body, None, shaders=shaders)], tmp_path
        )
    assert found[0].min() > 0
    assert_close(found[1], found[0], 1e-3)


def test_the_command(cli):
    trimesh.creation.icosphere(1).export("ball.obj")
    ran = cli(
        "bake",
        "ball.obj",
        "1 rock.png",
        "--fit",
        "--bits",
        8,
        "--resolution",
        10,
        "--language",
        "godot",
    )
    assert "Horizontal 3, Vertical 4" in ran.out and "Columns 3, Rows 4" in ran.out
    assert "float field_1_rock_trace(" in Path("1 rock.gdshaderinc").read_text()
    assert cli("bake", "ball.obj", "b.ktx2", "--resolution", 8, "--language", "hlsl").code == 0
    files = [entry["file"] for entry in json.loads(Path("b.json").read_text())["textures"].values()]
    assert files == ["b.ktx2", "b.linear_guide.ktx2"] and all(map(os.path.exists, files))
    assert cli("bake", "ball.obj", "c.png").refused("PNG holds no floats")
    assert cli("bake", "ball.obj", "c.npz", "--language", "glsl").refused("are for textures")
    assert cli(
        "bake", "ball.obj", "c.dds", "--language", "glsl", "--method", "hermite-normals"
    ).refused("hermite-normals")
    assert cli("bake", "ball.obj", "c.dds", "--reach", 4).refused("needs --fit")
    assert cli("bake", "ball.obj", "c.dds", "--fit", "--reach", 4).refused("never saturate")
    assert not list(Path().glob("c.*"))


@pytest.mark.parametrize("held", ["a.json", "a.glsl", "a.bounds.dds"])
def test_if_one_file_cannot_be_written_none_is_replaced(cli, held):
    np.save("in.npy", noise(5, 6))
    names = {"a.dds", "a.json", "a.glsl", "a.bounds.dds"} - {held}
    for name in names:
        Path(name).write_text("old")
    Path(held).mkdir()
    assert cli("bake", "in.npy", "a.dds", "--language", "glsl").refused(held)
    assert {Path(name).read_text() for name in names} == {"old"} and len(os.listdir()) == 5


def test_a_file_beside_the_output_is_never_the_input(cli):
    st.write("a.bounds.png", (255 * noise(9, 9)).astype(np.uint8))
    assert cli("bake", "a.bounds.png", "a.png", "--fit", "--bits", 8).refused("is an input")


@given(some.text(max_size=60))
def test_any_name_gives_an_identifier(stem):
    assert re.fullmatch(r"(?i)(?!gl_|.*__)[a-z][a-z0-9_]{0,40}", identifier(stem) + "_x", re.ASCII)


@pytest.mark.slow
def test_names_stay_inert_and_bakes_share_a_shader(tmp_path):
    stems = [
        "gl",
        "3d",
        "岩",
        "石",
        "a\\",
        "b\n#error",
        "*x `${y}`??",
        "float",
        "-",
        "é" * 60,
        "st_bicubic",
    ]
    sources = {language: [st.shader("bicubic", language)] for language in LANGUAGES}
    for stem, (language, found) in ((s, each) for s in stems for each in sources.items()):
        about = write_textures(made("terrain"), tmp_path / f"{stem}.dds", language=language)
        found.append((tmp_path / about["shader"]["file"]).read_text("ascii"))
        assert max(map(len, found[-1].splitlines())) <= 110 or len(stem) > 20
        assert not re.search(r"\\|\$|\?\?", found[-1])
    assert len({identifier(stem) for stem in stems}) == len(stems)
    (tmp_path / "a.frag").write_text(
        "#version 300 es\n" + "".join(sources["glsl-es"]) + "void main() {}"
    )
    assert "ERROR" not in checked(tool("glslangValidator"), tmp_path / "a.frag")


def test_a_sheet_has_no_spare_cell():
    assert sheet_of((23, 34, 34)) == (17, 2) and sheet_of((9, 9, 7)) in ((1, 7), (7, 1))
    with pytest.raises(ValueError, match="change the resolution"):
        sheet_of((131, 131, 131))


@pytest.mark.parametrize(
    ("bits", "reach", "cells"), [(8, None, 3), (8, 1.5, 1.5), (8, 6, 6), (16, 2, 2)]
)
def test_reach_is_where_distances_saturate(bits, reach, cells):
    ball = st.Field.from_function(
        lambda p: np.linalg.norm(p, axis=-1) - 0.6, (-1, 1), (40,) * 3, order=0
    )
    for source, placed in ((cube(), {}), (ball.values, {"spacing": ball.spacing})):
        field = st.Field.fit(source, 24, bits=bits, reach=reach, basis="linear", **placed)
        assert np.abs(field.values).max() / field.spacing[0] == pytest.approx(cells, rel=0.12)


@pytest.mark.parametrize(
    ("source", "reach", "cause"),
    [(cube(), 0.5, "at least 1"), (cube(), np.nan, "reach"), (noise(5, 5), 4, "not for a terrain")],
)
def test_a_wrong_reach_is_refused(source, reach, cause):
    with pytest.raises(ValueError, match=cause):
        st.Field.fit(source, 8, bits=8, reach=reach)
