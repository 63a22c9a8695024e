"""`subtexel check`, and a real photograph, on every driver that stands in for a user's machine."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import subtexel as st
from subtexel.base.resources import SHADERS
from subtexel.check.report import check
from subtexel.demo import scenes
from subtexel.gpu.device import session_of
from subtexel.reference import filters as reference
from support import ROOT, assert_close, vulkan_driver

pytestmark = pytest.mark.slow


mesa = pytest.mark.skipif(sys.platform != "linux", reason="needs Mesa")

# Each driver's environment, and what its report must say to show that it really ran.
DRIVERS = {
    "softpipe": ({"GALLIUM_DRIVER": "softpipe"}, "softpipe"),
    "bare 3.3": (
        {
            "MESA_GL_VERSION_OVERRIDE": "3.3",
            "MESA_GLSL_VERSION_OVERRIDE": "330",
            "MESA_EXTENSION_OVERRIDE": "-GL_ARB_ES2_compatibility",
        },
        '"version": "3.3',
    ),
    "macOS's version": (
        {
            "MESA_GL_VERSION_OVERRIDE": "4.1FC",
            "MESA_GLSL_VERSION_OVERRIDE": "410",
            "MESA_EXTENSION_MAX_YEAR": "2010",
        },
        '"version": "4.1',
    ),
    "Zink": ({"GALLIUM_DRIVER": "zink"}, "zink"),
    "X11": ({"__EGL_VENDOR_LIBRARY_FILENAMES": "none", "PYTHONMALLOC": "debug"}, "llvmpipe"),
    "simulated GPU": ({}, '"software": false'),
}


def command(driver, environment, *words):
    program = (
        [ROOT / "tests/support/simulated_gpu.py"]
        if driver == "simulated GPU"
        else ["-m", "subtexel"]
    )
    return subprocess.run(
        [sys.executable, *program, *words],
        env=os.environ | {"DISPLAY": "", "LIBGL_ALWAYS_SOFTWARE": "1"} | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )


@mesa
@pytest.mark.parametrize("driver", DRIVERS)
def test_check_and_a_photograph(driver, display, tmp_path):
    environment, mark = DRIVERS[driver]
    if driver == "X11":
        environment = environment | {"DISPLAY": display}
    elif driver == "Zink":
        environment = environment | {"VK_ICD_FILENAMES": vulkan_driver("lvp")}
    ran = command(driver, environment, "check", "--json")
    report = json.loads(ran.stdout or pytest.fail(ran.stderr))
    assert [row for row in report["checks"] if not row["passed"]] == []
    assert ran.returncode == 0 and report["passed"] and mark in ran.stdout
    assert (report["filter_error"] > 1e-3) == (driver == "simulated GPU")

    ran = command(
        driver, environment, "resize", scenes.PHOTOGRAPH, tmp_path / "a.png", "--size", "700x200"
    )
    assert ran.returncode == 0, ran.stderr
    expected = reference.resize(scenes.photograph(), (200, 700), "catmull-rom")
    assert_close(st.read(tmp_path / "a.png").data, np.clip(expected, 0, 255), 0.51)


@mesa
def test_every_check_fails_on_a_driver_that_draws_nothing():
    ran = command("no-op", {"GALLIUM_NOOP": "1"}, "check")
    assert ran.returncode == 1 and "checks FAILED" in ran.stdout and "Traceback" not in ran.stderr
    assert [line for line in ran.stdout.splitlines() if line.endswith(" ok")] == []


def test_the_table(cli):
    ran = cli("check")
    assert ran.code == 0 and ran.err == ""
    assert all(words in ran.out for words in ("limit", "renderer", "bits between", "checks passed"))


def test_a_wrong_shader_and_one_that_will_not_compile_fail_only_their_own_checks(tmp_path):
    shutil.copytree(SHADERS / "kernels", tmp_path / "kernels")
    lagrange, lanczos = (tmp_path / "kernels" / name for name in ("lagrange.glsl", "lanczos3.glsl"))
    lagrange.write_text(lagrange.read_text().replace("d[3] = 0.5 *", "d[3] = 0.501 *"))
    lanczos.write_text("oops")
    with st.Device() as device:
        session_of(device).shader_folders = [tmp_path]
        failed = {row["name"]: row for row in check(device)["checks"] if not row["passed"]}
    assert 1e-4 < failed.pop("sample/lagrange")["error"] < 0.01
    assert "sample/lanczos" in failed
    assert all(row["error"] is None and row["cause"] for row in failed.values())
