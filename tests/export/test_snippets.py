import inspect
import itertools
import json
import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

import subtexel as st
from subtexel.export.descriptions import DEPTHS, SNIPPETS
from subtexel.export.filter_snippets import EXPORT_FETCHES, MIPS
from subtexel.export.snippets import LANGUAGES, described, prefix_of
from subtexel.fields.methods import METHODS
from subtexel.filters.depths import PICKS
from subtexel.filters.upsample import UPSAMPLE_FILTERS
from subtexel.reference import filters as reference
from support import EDGES, checked, noise, tool
from support.exports import COUNT, Case, all_cases, as_inputs, filter_case, sharpen_case
from support.own_kernels import OWN
from support.runners import RUNNERS, dxc, in_opengl

every_language = pytest.mark.parametrize("language", LANGUAGES)


@pytest.fixture(scope="module")
def cases():
    return all_cases()


@pytest.mark.parametrize("runner", RUNNERS)
@pytest.mark.slow
def test_every_export_equals_the_reference(cases, runner, tmp_path):
    assert {case.name for case in cases} == {*SNIPPETS, *OWN}
    results = zip(cases, RUNNERS[runner](cases, tmp_path), strict=True)
    errors = [(case, case.error(found)) for case, found in results if found is not None]
    assert len(errors) >= sum(not case.options.get("compact") for case in cases)
    assert {case.label: error for case, error in errors if not error <= case.tolerance} == {}


@pytest.mark.parametrize(
    "make",
    [
        lambda: filter_case("area"),
        lambda: filter_case("area", region=True, layers=True),
        lambda: sharpen_case(1.0),
        lambda: sharpen_case(-0.7, depth="reversed", depth_in_alpha=True, filter="bicubic"),
    ],
)
def test_area_and_sharpening_equal_the_reference_in_glsl(make):
    case = make()
    assert case.error(in_opengl(case.source("glsl"), case)) <= case.tolerance


@pytest.mark.parametrize("name", ["bilinear", "bicubic", "area"])
def test_a_region_one_texel_wide_takes_nothing_from_its_neighbours(name):
    atlas = np.full((8, 4096, 1), 1000, np.float32)
    atlas[2:6, 3001] = 0
    uv = as_inputs(((3001, 2) + noise(np.prod(COUNT), 2) * (1, 4)) / (4096, 8))
    body = "result = CALL(ivec2(4096, 8), q.xy, ivec4(3001, 2, 1, 4));"
    case = Case(name, {"region": True}, {"linear_tex": atlas}, uv, body, None)
    assert not in_opengl(case.source("glsl"), case)[::4].any()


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
    assert f" st_{name.replace('-', '_')}(" in snippet
    assert not re.search(
        r"#version|#include|\bmain\b|\buniform\b|///|\bKERNEL|\bDIM\b|\.glsl|precision ", snippet
    )
    declared = re.findall(r"(?m)^(?:static |const |highp )*(?:\w+ )?(\w+)(?:[(:]| [={])", snippet)
    assert declared and all(word.lower().startswith("st_") for word in declared)


OPTIONS = {
    **dict.fromkeys(
        ["gradient", "weights", "antiring", "layers", "region", "refine"], (False, True)
    ),
    **dict.fromkeys(["depth_in_alpha", "depth_texture", "compact"], (False, True)),
    **{"channels": (1, 3), "normals": (False, True)},
    **{"dim": (1, 2, 3), "fetch": EXPORT_FETCHES, "edge": EDGES, "mip": (None, *MIPS)},
    **{"filter": UPSAMPLE_FILTERS, "depth": DEPTHS, "pick": PICKS, "method": METHODS},
    **{"order": (0, 1, 2), "twist": (None, "adini"), "bits": (None, 8, 16, 32)},
}


def every_variant():
    """Every export that there is, by the name of its call."""
    found = {}
    for name, describe in SNIPPETS.items():
        keys = list(inspect.signature(describe).parameters)
        for values in itertools.product(*map(OPTIONS.get, keys)):
            with suppress(ValueError):
                call, snippet = described(
                    name, "wgsl", options := dict(zip(keys, values, strict=True))
                )
                found.setdefault(call, (name, options, snippet))
    return found


@pytest.mark.slow
def test_exports_read_as_if_written_by_hand(cases):
    variants = every_variant()
    prefixes = Counter(map(prefix_of, variants))
    assert len(variants) > 1000 and max(map(len, prefixes)) <= 16
    assert [call for call in variants if prefixes[prefix_of(call)] > 1] == []
    chosen = [each[:2] for each in list(variants.values())[::23]]
    for name, options in [*chosen, *((case.name, case.options) for case in cases)]:
        for language in LANGUAGES:
            source = st.shader(name, language, **options)
            assert max(map(len, source.splitlines())) <= 110, (name, options, language)
        code = re.sub("//.*", "", st.shader(name, **options))
        residue = re.findall(
            r"(?<![\w.*] )\(\d+ [-+*] \d+\)|[ (][01](?:\.0)? \* |\w_\b|status", code
        )
        assert residue == [] or (name == "nearest" and options["gradient"]), (name, options)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("bicubic", {"layers": True, "dim": 3}, "for a 2-D filter"),
        ("bicubic", {"prefix": "gl"}, "prefix must be"),
        ("bicubic", {"prefix": "a b"}, "prefix must be"),
        ("bicubic", {"region": True, "mip": "auto"}, "blend its sprites"),
        ("bicubic", {"region": True, "edge": "wrap", "fetch": "hardware"}, "no hardware path"),
        ("area", {"gradient": True}, "no gradient"),
        ("field-3d", {"fetch": "hardware"}, "hermite has no hardware path"),
        ("field-2d", {"method": "hermite-normals"}, "choose from linear"),
        ("depth-upsample", {"depth_texture": True, "depth_in_alpha": True}, "no depth texture"),
    ],
)
def test_options_that_do_not_go_together(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        st.shader(name, **options)


@pytest.mark.parametrize(
    ("options", "fetches"),
    [({}, 8), ({"gradient": True}, 8), ({"fetch": "exact"}, 27), ({"method": "linear"}, 1)],
)
def test_a_fields_header_counts_its_fetches(options, fetches):
    options |= {"bits": 8}
    source = st.shader("field-3d", **options)
    call = re.search(r"Call: +float (\w+)", source)[1]
    counting = "float count = 0.0; vec4 counted() { count += 1.0; return vec4(0.0); }\n"
    counting += "".join(
        f"#define {f}(t, at, level) counted()\n" for f in ("texelFetch", "textureLod")
    )
    arguments = "unused, ivec3(4), vec3(1.0)" + ", g" * ("gradient" in options)
    main = "uniform sampler3D unused; out vec4 result;"
    main += f"void main() {{ vec3 g; {call}({arguments}); result = vec4(count); }}"
    case = Case("field-3d", options, {}, as_inputs(noise(*COUNT)), "", None)
    assert (
        f"Fetches: {fetches} " in source and in_opengl(counting + source + main, case)[0] == fetches
    )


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
        assert call in " ".join(code.split())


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
