import json
import re

import numpy as np
import pytest

import subtexel as st
from exports import all_cases
from runners import RUNNERS, checked, dxc
from subtexel.export.descriptions import SNIPPETS
from subtexel.export.snippets import LANGUAGES
from subtexel.reference import filters as reference
from support import noise, tool

every_language = pytest.mark.parametrize("language", LANGUAGES)


@pytest.fixture(scope="module")
def cases():
    return all_cases()


@every_language
@pytest.mark.slow
def test_every_export_equals_the_reference(cases, language, tmp_path):
    assert {case.name for case in cases} == set(SNIPPETS)
    results = RUNNERS[language](cases, tmp_path)
    errors = {case.label: case.error(found) for case, found in zip(cases, results, strict=True)}
    assert {
        case.label: errors[case.label] for case in cases if not errors[case.label] <= case.tolerance
    } == {}


@pytest.mark.parametrize("language", ["glsl", "glsl-es", "hlsl"])
@pytest.mark.slow
def test_all_snippets_fit_in_one_shader(cases, language, tmp_path):
    snippets = {st.shader(case.name, language, **case.options) for case in cases}
    guards = [re.search(r"#ifndef (\w+)", snippet)[1] for snippet in snippets]
    assert len(set(guards)) == len(guards)
    start, end, flags = {
        "glsl": ("#version 330 core\n", "void main() {}", []),
        "glsl-es": ("#version 300 es\n", "void main() {}", []),
        "hlsl": (
            "",
            "float4 main() : SV_Target { return 0; }",
            ["-D", "-V", "-e", "main", "-o", tmp_path / "out.spv"],
        ),
    }[language]
    (tmp_path / "all.frag").write_text(start + "".join(snippets) * 2 + end)
    assert "ERROR" not in checked(tool("glslangValidator"), *flags, tmp_path / "all.frag")


@pytest.mark.slow
def test_hlsl_compiles_for_direct3d_12(cases):
    assert all(dxc(case.source("hlsl"), "DXIL").startswith(b"DXBC") for case in cases)


@every_language
@pytest.mark.parametrize("name", SNIPPETS)
def test_a_snippet_is_complete_and_tidy(name, language):
    snippet = st.shader(name, language)
    assert all(
        f"// {label}:" in snippet for label in ("Call", "Sampler", "Fetches", "Paper", "Licence")
    )
    assert f" st_{name.replace('-', '_')}(" in snippet and "//" in snippet.partition("\n\n")[2]
    assert not re.search(
        r"#version|#include|\bmain\b|\buniform\b|///|\bKERNEL|\bDIM\b|\.glsl|precision ", snippet
    )
    declared = re.findall(r"(?m)^(?:static |const |highp )*(?:\w+ )?(\w+)(?:[(:]| [={])", snippet)
    assert declared and all(word.lower().startswith("st_") for word in declared)


def test_the_five_fetch_form_keeps_its_stated_error():
    """The worst data is 1 where leaving out the corners adds weight, and 0 elsewhere."""
    points = 1 + np.stack(np.indices((21, 21)), -1).reshape(-1, 2) / 20.0001
    taps = np.eye(16).reshape(4, 4, 16)
    gaps = reference.without_corners(taps, points) - reference.sample(taps, points, "catmull-rom")
    assert 0.02 < np.maximum(gaps, 0).sum(1).max() < 0.021
    source = st.shader("catmull-rom", fetch="five")
    assert "2.1%" in source and source.count("textureLod") == 5


def test_the_promised_calls():
    """Programs are written against these."""
    calls = {
        "bicubic": "vec4 st_bicubic(sampler2D linear_tex, ivec2 size, vec2 uv)",
        "lanczos": "vec4 st_lanczos(sampler2D tex, ivec2 size, vec2 uv)",
        "depth-upsample": "vec4 st_depth_upsample(sampler2D low, sampler2D low_depth, ivec2 size, "
        "vec2 uv, float depth, float tolerance)",
        "hermite-3d": "float st_hermite_3d(sampler3D nodes, ivec3 size, vec3 p, out vec3 gradient)",
    }
    for name, call in calls.items():
        header, _, code = st.shader(name).partition("#define")
        assert call in " ".join(header.replace("//", "").split())
        assert call in re.sub(r"_\b", "", " ".join(code.split()))


def test_the_command(cli):
    printed = cli("shader", "bicubic", "--language", "hlsl", "--dim", 3).out
    assert printed == st.shader("bicubic", "hlsl", dim=3) and "Fetches: 8 linear" in printed
    assert cli("shader", "cubic").refused("hermite-2d")
    assert cli("shader", "bicubic", "--order", 2).refused("choose from dim")
    assert cli("shader", "lanczos", "--fetch", "hardware").refused("no hardware path")


def test_bake_writes_raw_textures(cli, tmp_path):
    heights = noise(4, 6)
    heights[1, 2] = np.nan
    np.save("heights", heights)
    assert cli("bake", "heights.npy", "map.json", "--spacing", "2,3").code == 0
    about = json.loads((tmp_path / "map.json").read_text())
    assert about["textures"]["nodes"] == {
        "file": "map.nodes.bin",
        "format": "RGBA32F",
        "size": [6, 4],
    }
    known = np.fromfile("map.known.bin", np.uint8).reshape(4, 6) > 0
    nodes = np.fromfile("map.nodes.bin", "<f4").reshape(4, 6, 4)
    np.testing.assert_array_equal(np.where(known, nodes[..., 0], np.nan), heights)
    assert about["spacing"] == [3, 2]
