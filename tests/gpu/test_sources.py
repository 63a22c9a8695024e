import pytest

import subtexel as st
from subtexel.gpu.device import run
from subtexel.gpu.sources import ShaderSource, assemble


def files(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.glsl").write_text(text)
    return [folder]


def test_includes_nest_once_and_obey_conditionals(tmp_path):
    folders = files(
        tmp_path,
        a="#switch N\n#switch M\n"
        '#if N == 1 && !M\n#include "c.glsl"\n#elif N > 1\n#include "b.glsl"\n'
        '#else\nno\n#endif\n#include "c.glsl"\nA',
        b='#include "c.glsl"\n#include "a.glsl"\n/// dropped\nB',
        c="C",
    )
    source = assemble("a.glsl", {"N": 2}, folders, version="")
    assert source.lines == ("#define N 2", "#define M 0", "C", "B", "A")
    assert source.origins[2:] == ("c.glsl:1", "b.glsl:4", "a.glsl:11")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('\n#include "gone.glsl"', "a.glsl:2: no shader file"),
        ("#if 1\n", "without #endif"),
        ("#endif", "without #if"),
        ("#if (\n#endif", "cannot evaluate"),
        ("#switch SHADOWS\n#if SHADOW\n#endif", "a.glsl:2: SHADOW is neither a switch nor defined"),
    ],
)
def test_assembly_errors(tmp_path, text, cause):
    with pytest.raises(st.DeviceError, match=cause):
        assemble("a.glsl", {}, files(tmp_path, a=text))


def test_a_misspelt_switch_is_an_error():
    with pytest.raises(st.DeviceError, match=r"has no switch SHADOW; it has .*SHADOWS"):
        assemble("passes/render.frag", {"SHADOW": 1})


def test_compile_errors_name_file_and_line(tmp_path):
    folders = files(
        tmp_path, a='#include "b.glsl"\nvoid main() {}', b="// fine\n\nfloat f() { return oops; }"
    )

    def job(gl):
        gl.shader_folders = folders
        gl.draw("a.glsl", {}, {}, gl.scratch((1, 1), 1))

    with st.Device() as device, pytest.raises(st.DeviceError, match=r"b\.glsl:3.*oops"):
        run(device, job)


@pytest.mark.parametrize("log", ["0:2(7): error: x", "0(2) : error C1008: x", "ERROR: 0:2: x"])
def test_every_vendors_log_is_understood(log):
    assert "b.glsl:9" in ShaderSource(("", ""), ("a.glsl:1", "b.glsl:9")).explain(log)
