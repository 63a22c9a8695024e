"""Shaders that a user might put in our place, with the traps that tidying could fall into."""

import numpy as np
import pytest

from subtexel.export.snippets import source_of
from support import noise
from support.exports import COUNT, Case, as_inputs
from support.runners import RUNNERS

START = """#switch KERNEL
#switch DIM
#switch TAP_KIND
#switch GRADIENT
#switch WEIGHTS
#switch EDGE_X
#switch EDGE_Y
#switch EDGE_Z
"""
ENTRY = "vec4 entry(sampler2D tex, ivec2 size, vec2 uv) {\n"
TRAPS = {
    "a copy outlives what it copied": (
        "",
        "float a = uv.x; float b = a; a += 1.0; float c = a * 2.0; a = uv.y;"
        "return vec4(a, b, c, 0);",
        lambda x, y: (y, x, 2 * x + 2, 0 * x),
    ),
    "arguments are copied in": (
        "void twist(float a, inout float b, float c) { b = 3.0; c += a; b += a * c; }\n",
        "float v = uv.x, w = uv.y; twist(v, v, w); return vec4(v, w, v > 3.5 ? uv.x : uv.y, uv.y);",
        lambda x, y: (3 + x * (x + y), y, np.where(x * (x + y) > 0.5, x, y), y),
    ),
    "a loop carries values": (
        "",
        "float a = 0.0, b = uv.x; for (int i = 3; i > 0; i--) { float old = a; a = b;"
        "b = old + float(i); } float s = 0.0, k = s; while (s < uv.y) s += 0.25;"
        "return vec4(a, b, s, k);",
        lambda x, y: (x + 2, 4 + 0 * x, np.ceil(4 * y) / 4, 0 * x),
    ),
    "swizzles, shadows and brackets": (
        "float pick(float x, int rule) { if (rule == 1) return -x;"
        "if (x > 0.5) return 2.0; return x; }\n",
        "vec4 target = uv.xyxy; target.zx += uv; { float target = 5.0; uv.y = target; }"
        "target.yz *= uv.y - (1.0 - uv.x) - -1.0; target.w = pick(uv.x, 1) / (2.0 * uv.y)"
        "+ pick(uv.x, 0) + float((size.x >> 1 & 1) + (-7) / -2) + float(uv == uv.yx);"
        "return target;",
        lambda x, y: (x + y, y * (5 + x), 2 * x * (5 + x), np.where(x > 0.5, 2, x) - x / 10 + 4),
    ),
}


def written(folder, helpers, body):
    (folder / "exports").mkdir(parents=True)
    (folder / "exports/filter.glsl").write_text(f"{START}{helpers}{ENTRY}{body}\n}}\n")
    return (folder,)


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.slow
def test_tidying_keeps_the_meaning(tmp_path, language):
    uv, cases = noise(COUNT[0] * COUNT[1], 2), []
    for number, (helpers, body, expected) in enumerate(TRAPS.values()):
        body = f"uv += 0.0 * texelFetch(tex, ivec2(0), 0).xy; {body}"
        folders, textures = written(tmp_path / str(number), helpers, body), {"tex": noise(2, 2, 4)}
        call, wanted = "result = CALL(ivec2(2, 2), q.xy);", np.stack(expected(*uv.T), -1)
        cases.append(Case("lanczos", {}, textures, as_inputs(uv), call, wanted, folders=folders))
    found = zip(TRAPS, cases, RUNNERS[language](cases, tmp_path), strict=True)
    assert [trap for trap, case, result in found if not case.error(result) < 1e-5] == []


@pytest.mark.parametrize(
    ("language", "text"),
    [("hlsl", "tex.Load(int3(size, 2))"), ("wgsl", "textureLoad(tex, size, 2)")],
)
def test_a_mip_level_is_kept(tmp_path, language, text):
    folders = written(tmp_path, "", "return texelFetch(tex, size, 2);")
    assert text in source_of("lanczos", language, {}, folders)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("mat2 turn; return vec4(0.0);", "the type mat2"),
        ("return texture(tex, uv);", "this call of texture"),
        ("return vec4(uv.x * size.x);", r"float \* int"),
        ("while (true) { break; }", "'break;'"),
        ("return vec4(0.0) +;", "a syntax error"),
        ("return textureLod(tex, uv, 0.0);", "must start with linear_"),
    ],
)
def test_the_rest_is_refused_by_file_and_line(tmp_path, body, cause):
    with pytest.raises(ValueError, match=rf"exports/filter.glsl:10: cannot translate .*{cause}"):
        source_of("lanczos", "hlsl", {}, written(tmp_path, "", body))


def test_the_command_takes_a_folder_of_shaders(cli, tmp_path):
    (folder,) = written(tmp_path / "mine", "", "return vec4(0.125);")
    assert "return vec4(0.125);" in cli("shader", "lanczos", "--shaders", folder).out
    assert cli("shader", "lanczos", "--shaders", "gone").refused("no folder")
    (folder / "kernels").mkdir()
    (folder / "kernels/tent.glsl").write_text('#include "mine.glsl"')
    assert cli("bench", "--quick", "empty", "--shaders", folder).refused("mine.glsl")
