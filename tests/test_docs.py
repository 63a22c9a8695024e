"""The manual's code, commands, links and signatures are true."""

import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import commands_page
import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.cli import build_parser
from subtexel.demo import scenes
from support import ROOT, fonts

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
every_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: f"{page.parent.name * (page.parent != ROOT)}/{page.stem}"
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.fixture
def _readers_files(cli):
    shutil.copytree(ROOT / "assets", "assets")
    Path("out").mkdir()
    st.write("photo.png", scenes.photograph()[:64, :64])
    st.write("leaves.png", st.Raster(scenes.photograph()[:32, :32, [0, 1, 2, 1]], alpha=True))
    st.write("glyphs.png", (255 * scenes.symbols()).astype(np.uint8))
    place = {"crs": "EPSG:32619", "transform": (30, 0, 0, 0, -30, 0)}
    st.write("dem.tif", st.Raster(scenes.terrain().values[:40, :50], **place))
    trimesh.creation.icosphere(2).export("model.obj")
    shutil.copytree(ROOT / "examples/three_js/props", ".", dirs_exist_ok=True)
    shutil.copy(ROOT / "examples/keys75.glsl", ".")
    shutil.copy(fonts.SANS, "font.ttf")
    Path("points.csv").write_text("x,y\n100,-100\n")
    for name, side in {"fog": 4, "low_depth": 4, "depth": 16, "reference": 16}.items():
        st.write(f"{name}.exr", np.ones((side, side), np.float32))


@every_page
@pytest.mark.usefixtures("_readers_files")
@pytest.mark.slow
def test_code_and_commands_run(page, cli):
    if code := "\n".join(blocks(page, "python")):
        Path("page.py").write_text(code, "utf-8")
        ran = subprocess.run(
            [sys.executable, "page.py"], capture_output=True, text=True, timeout=300
        )
        assert ran.returncode == 0, ran.stderr
    for line in re.findall(r"(?m)^subtexel .*", "\n".join(blocks(page, "sh"))):
        words = shlex.split(line, comments=True)[1:]
        if words[0] in ("view", "bench", "demo", "check"):  # slow, and run by tests of their own
            assert build_parser().parse_args(words).command == words[0]
        else:
            assert cli(*words).code == 0, line


@every_page
def test_links_lead_somewhere_and_tables_are_filled(page):
    text = page.read_text("utf-8")
    targets = re.findall(r"\]\(([^)#]+)", text) + re.findall(r'src="([^"]+)', text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert "-->\n<!-- /" not in text


@every_page
def test_no_shell_command_has_a_comment(page):
    """zsh, on macOS, takes a pasted one for arguments."""
    assert re.findall(r"(?m)^.*(?:^|\s)#.*", "\n".join(blocks(page, "sh"))) == []


def public_calls():
    for name in st.__all__:
        found = getattr(st, name)
        if inspect.isfunction(found) or name in ("Camera", "Device", "Raster"):
            yield name, found
        for member in vars(found) if inspect.isclass(found) else ():
            value = getattr(found, member, None)
            if member[0] != "_" and inspect.isroutine(value) and callable(value):
                yield f"{name}.{member}", getattr(found, member)


def test_the_api_page_has_every_public_name_and_help_explains_every_argument():
    page = (ROOT / "docs/reference/api.md").read_text()
    assert {*re.findall(r"::: subtexel\.(\w+)", page), "FILTERS"} == set(st.__all__)
    calls = dict(public_calls())
    assert len(calls) > 25
    for name, call in calls.items():
        wanted = [p for p in inspect.signature(call).parameters if p != "self" and p[0] != "_"]
        listed = inspect.getdoc(call).partition("Args:")[2].partition("Returns:")[0]
        assert re.findall(r"(?m)^    \**(\w+): ", listed) == wanted, name


def test_every_option_has_help_and_the_commands_page_is_current():
    for name, parser in commands_page.commands().items():
        assert [action.dest for action in parser._actions if not action.help] == []
        assert f"example:\n  subtexel {name}" in parser.format_help()
    assert commands_page.PAGE.read_text("utf-8") == commands_page.page(), (
        "run tools/commands_page.py"
    )


def test_the_kernels_are_as_their_formulas_say():
    rows = re.findall(
        r"(?m)^\| `([\w-]+)` \| ([^|]*up to[^|]*) \|$",
        (ROOT / "docs/methods/filters.md").read_text("utf-8"),
    )
    assert len(rows) == 9
    for name, formula in rows[:-1]:  # the last is divided by its sum
        text = formula.translate(str.maketrans({"−": "-", "²": "**2", "³": "**3"}))
        pieces = re.findall(
            r"(?:^|then )(.*?), up to ([\d/]+)", re.sub(r"(?<=[\d)])(?=[d(])", "*", text)
        )
        for d in np.linspace(0.03, 2.43, 25):
            value = next((eval(piece, {"d": d}) for piece, end in pieces if d < eval(end)), 0)
            assert st.sample(np.eye(9)[4], [4 + d], name) == pytest.approx(value, abs=1e-5), name
