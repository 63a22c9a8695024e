"""shaders/README.md lists every kernel and export, and its links and calls are true."""

import re

import pytest

from subtexel.export.descriptions import SNIPPETS
from support import ROOT

SHADERS = ROOT / "shaders"
INDEX = (SHADERS / "README.md").read_text("utf-8")
LINKED = {SHADERS / link for link in re.findall(r"\]\(([^)#]+)", INDEX)}
COMMAND = re.compile(r"`subtexel shader (\w[\w-]*)`")
ROWS = [row for row in INDEX.splitlines() if COMMAND.search(row)]


def test_every_link_exists():
    assert [path for path in LINKED if not path.exists()] == []


def test_every_kernel_folder_and_export_is_listed():
    folders = {path.parent for path in SHADERS.glob("*/*.glsl")}
    assert {*SHADERS.glob("kernels/*.glsl"), *folders} <= LINKED
    assert sorted(COMMAND.findall(INDEX)) == sorted(SNIPPETS)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: COMMAND.findall(row)[0])
def test_each_call_is_the_one_that_its_command_prints(cli, row):
    headers = [cli("shader", name).out for name in COMMAND.findall(row)]
    printed = [re.search(r"// Call: +\w+ (\w+)\(", header)[1] for header in headers]
    assert re.findall(r"`(st_\w+)`", row) == printed
