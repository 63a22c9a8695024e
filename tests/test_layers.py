"""Packages depend on each other one way, and only through names that are meant for it."""

import ast
import re

import pytest

from support import ROOT

PACKAGE = ROOT / "src" / "subtexel"
ORDER = re.findall(
    r"(?m)^  (\w+)/", (ROOT / "docs/reference/architecture.md").read_text().partition("src/")[2]
)
MODULES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.glob("*/**/*.py")}


def package_of(path):
    return path.relative_to(PACKAGE).parts[0]


def imported(tree, package):
    """The packages that a module names: at any depth, relatively, or in a string."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = [*["subtexel", package][: 3 - node.level if node.level else 0], node.module]
            names = [".".join([*filter(None, start), alias.name]) for alias in node.names]
        elif isinstance(node, ast.Call) and "import" in ast.unparse(node.func):
            names = re.findall(r"subtexel[\w.]*", ast.unparse(node))
        else:
            continue
        yield from (
            f"{name}.the top".split(".")[1] for name in names if name.split(".")[0] == "subtexel"
        )


@pytest.mark.parametrize(
    "line",
    [
        "import subtexel.cli.bake",
        "from subtexel import cli",
        "from subtexel.cli import main",
        "from .. import cli",
        "from ..cli.bake import run",
        "def f():\n    from subtexel.cli.bake import run",
        "importlib.import_module(f'subtexel.cli.{name}')",
    ],
)
def test_every_kind_of_import_is_seen(line):
    assert set(imported(ast.parse(line), "gpu")) == {"cli"}


def test_imports_point_one_way():
    assert set(ORDER) == {package_of(path) for path in MODULES}
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}
    for path, tree in MODULES.items():
        package = package_of(path)
        allowed = {*ORDER[: ORDER.index(package) + 1], "__version__"}
        if package not in ("reference", "check"):
            allowed.remove("reference")
        assert set(imported(tree, package)) <= allowed, path


def test_no_package_reads_anothers_private_names():
    """The only others are the internals of libraries, each in one place with a test of its own."""
    defined, used = {name: set() for name in ORDER}, set()
    for path, tree in MODULES.items():
        own = defined[package_of(path)]
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                own.add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                own.add(node.id)
            elif isinstance(node, ast.Attribute):
                if ast.unparse(node.value) == "self":
                    own.add(node.attr)
                used.add((path, node.attr))
            elif isinstance(node, ast.ImportFrom):
                assert not any(re.match("_[a-zA-Z]", alias.name) for alias in node.names), path
    foreign = {
        (path.name, name)
        for path, name in used
        if (re.match("_[a-z]", name) or name == "mglo") and name not in defined[package_of(path)]
    }
    assert foreign == {("internals.py", name) for name in ("_context", "_store", "mglo")}
