import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from subtexel.base.progress import tracked
from subtexel.demo.sheets import SHEETS
from support import assert_close, noise


@pytest.fixture
def picture(cli):
    image = (noise(10, 12, 3) * 255).astype(np.uint8)
    st.write("in.png", image)
    return image


def test_resize(cli, picture):
    assert cli("resize", "in.png", "a.png", "--scale", 2.5, "--filter", "lanczos").code == 0
    assert (st.read("a.png").data == st.resize(picture, (25, 30), "lanczos")).all()
    assert (
        cli("resize", "in.png", "b.npy", "--size", "7x5", "--edge", "wrap,mirror", "--linear").code
        == 0
    )
    assert (
        np.load("b.npy") == st.resize(picture, (5, 7), edge=("wrap", "mirror"), linear=True)
    ).all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("gone.png o.png --scale 2", "no such file"),
        ("in.png o.png", "--scale"),
        ("in.png o.png --scale -1", "positive"),
        ("in.png o.png --size 3by4", "1920x1080"),
        ("in.png o.png --scale 2 --filter x", "bilinear"),
        ("in.png o.xyz --scale 2", ".png"),
        ("in.png no/o.png --scale 2", "no folder"),
        ("in.png in.png --scale 2", "is an input"),
        ("in.png o.png --scale 5000", "limit"),
        ("in.png o.png --scale 1e308", "limit"),
    ],
)
def test_resize_refuses_in_one_line(cli, picture, words, cause):
    assert cli("resize", *words.split()).refused(cause)
    assert [path.name for path in Path().iterdir()] == ["in.png"]


def test_upsample(cli):
    low, low_depth, depth = noise(4, 5, 3), 1 + noise(4, 5), 1 + noise(13, 17)
    for name, array in {"low": low, "ld": low_depth, "d": depth}.items():
        np.save(name, array)
    assert cli("upsample", "low.npy", "ld.npy", "d.npy", "out.npy", "--tolerance", 0.3).code == 0
    assert_close(np.load("out.npy"), st.upsample(low, low_depth, depth, tolerance=0.3), 0)


@pytest.mark.parametrize(
    ("shape", "text", "value"),
    [
        ((3, 4), "row,col\n1.5,2", 8),
        ((3, 4), "x,y\n2,1.5", 8),
        ((5,), "x\n2.5", 2.5),
        ((2, 3, 5), "x,y,z\n1,1,0.5", 13.5),
    ],
)
def test_sample(cli, shape, text, value):
    np.save("grid", np.arange(np.prod(shape)).reshape(shape))
    Path("p.csv").write_text(text)
    header, row = text.split("\n")
    assert cli("sample", "grid.npy", "p.csv").out == f"{header},value\n{row},{value}\n"


def test_info(cli):
    out = cli("info").out
    assert "renderer" in out and "texture limit" in out and all(name in out for name in st.FILTERS)
    assert cli("info", "--device", "99").refused("no device matches")


@pytest.mark.slow
def test_demo(cli):
    assert cli("demo", "-o", "sheets").code == 0
    for name in SHEETS:
        assert st.read(f"sheets/{name}.png").data.std() > 20


def test_a_batchs_warning_names_its_file_and_a_folder_is_no_input(cli, picture):
    st.write("odd.png", np.zeros((5, 8, 3), np.uint8))
    st.write("even.png", np.zeros((4, 8, 3), np.uint8))
    ran = cli("mipmaps", "even.png", "odd.png", "out", "--compress")
    assert ran.err.startswith("subtexel: warning: odd.png: 8 x 5") and ran.err.count("\n") == 1
    ran = cli("mipmaps", "out", "more/")
    assert ran.code == 1 and str(Path("out/*.png")) in ran.err and not Path("more").exists()


def test_many_inputs_go_on_past_a_bad_one(cli, picture):
    Path("bad.png").write_text("no")
    Path("other").mkdir()
    for name in ("z.png", "other/in.png"):
        st.write(name, picture[::-1])
    ran = cli(
        "resize",
        "in.png",
        "bad.png",
        "other/in.png",
        "z.png",
        "out",
        "--scale",
        2,
        "--format",
        "webp",
    )
    assert ran.code == 1 and "bad.png" in ran.err and "was just made from in.png" in ran.err
    assert sorted(path.name for path in Path("out").iterdir()) == ["in.webp", "z.webp"]
    assert (st.read("out/in.webp").data == st.resize(picture, (20, 24))).all()


def test_ctrl_c_leaves_the_old_file_whole(cli, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    st.write("in.tif", st.Raster(noise(9, 9), transform=(1, 0, 5, 0, -1, 5)))
    Path("out.tif").write_text("old")
    monkeypatch.setattr("subtexel.filters.resizer.Resize.draw", interrupted)
    assert cli("resize", "in.tif", "out.tif", "--scale", 2).refused("interrupted")
    assert Path("out.tif").read_text() == "old" and len(list(Path().iterdir())) == 2


def test_wildcards_are_expanded_where_the_shell_does_not(cli, picture):
    for name in ("a[1].png", "b.png", "c.webp"):
        st.write(name, picture)
    assert cli("resize", "*.png", "all", "--scale", 2).code == 0
    assert sorted(path.name for path in Path("all").iterdir()) == ["a[1].png", "b.png", "in.png"]
    assert cli("resize", "a[1].p?g", "one.png", "--scale", 2).code == 0
    assert st.read("one.png").data.shape == (20, 24, 3)
    assert cli("resize", "*.jpg", "none.png", "--scale", 2).refused("*.jpg")


def test_any_name_can_be_printed_to_a_pipe(cli):
    np.save("山.npy", noise(4, 4))
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for environment, printed in [
        ({}, "地形.npz"),
        ({"PYTHONIOENCODING": "cp1252"}, r"\u5730\u5f62.npz"),
        (legacy, ".npz"),
    ]:
        ran = subprocess.run(
            [sys.executable, "-m", "subtexel", "bake", "山.npy", "地形.npz"],
            capture_output=True,
            env=os.environ | environment,
        )
        assert (ran.returncode, ran.stderr) == (0, b"") and printed in ran.stdout.decode()


@pytest.mark.parametrize("terminal", [False, True])
def test_a_progress_bar_is_only_for_a_terminal(monkeypatch, terminal):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    items = tracked([1, 2], "work")
    assert isinstance(items, list) != terminal and list(items) == [1, 2]


def test_upsample_takes_a_depth_buffer_in_a_16_bit_file(cli):
    depth = np.where(np.arange(16) < 7, 10.0, np.inf) * np.ones((8, 1))
    buffer = np.rint(65535 * 0.1 / depth).astype(np.uint16)  # reversed, so the sky is 0
    low_buffer = st.downsample_depth(buffer, (2, 4))
    for name, data in {
        "low.npy": 1.0 * (low_buffer == 0),
        "a.png": low_buffer,
        "b.png": buffer,
    }.items():
        st.write(name, data)
    planes = ["--near", 0.1, "--reversed-z", "--refine"]
    assert cli("upsample", "low.npy", "a.png", "b.png", "out.npy", *planes).code == 0
    np.testing.assert_array_equal(np.load("out.npy"), np.isinf(depth))
