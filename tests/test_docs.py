"""The manual's code, commands, links and signatures are true."""

import ast
import inspect
import re
import shlex
import subprocess
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.cli import build_parser
from subtexel.demo import scenes
from support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.fixture
def _readers_files(cli):
    st.write("photo.png", scenes.photograph()[:64, :64])
    st.write("leaves.png", st.Raster(scenes.photograph()[:32, :32, [0, 1, 2, 1]], alpha=True))
    st.write("glyphs.png", (255 * scenes.symbols()).astype(np.uint8))
    place = {"crs": "EPSG:32619", "transform": (30, 0, 0, 0, -30, 0)}
    st.write("dem.tif", st.Raster(scenes.terrain().values[:40, :50], **place))
    trimesh.creation.icosphere(2).export("model.obj")
    Path("points.csv").write_text("x,y\n100,-100\n")
    for name, side in {"fog": 4, "low_depth": 4, "depth": 16}.items():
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


def test_the_api_page_gives_every_public_name_and_signature():
    page = ROOT / "docs" / "api.md"
    assert [name for name in st.__all__ if not re.search(rf"\b{name}\b", page.read_text())] == []
    calls = re.findall(r"(?m)^([\w.]+)(\(.*(?:\n .*)*)", "".join(blocks(page, "text")))
    assert len(calls) > 20
    for name, arguments in calls:
        written = ast.unparse(ast.parse(f"def f{arguments}: ...").body[0].args)
        real = inspect.signature(reduce(getattr, name.split("."), st)).parameters.values()
        public = [
            p.replace(annotation=p.empty) for p in real if p.name != "self" and p.name[0] != "_"
        ]
        assert f"({written})" == str(inspect.Signature(public)), name
