"""Makes every picture in docs/images. It needs Xvfb, xdotool and Chromium."""

from __future__ import annotations

import base64
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pages import ROOT
from PIL import ImageGrab

import subtexel as st
from subtexel.cli import main
from subtexel.demo import scenes
from subtexel.demo.layout import sheet, to_picture
from subtexel.demo.sheets import SHEETS
from support import virtual_display
from support.browser import THREE, chromium, install, reported

IMAGES = ROOT / "docs" / "images"


def kernels() -> None:
    """Each kernel as the shaders compute it, and its Fourier transform."""
    x, frequency = np.linspace(-4, 4, 3201), np.linspace(0, 2, 401)
    figure = Figure((11, 8), dpi=100, layout="constrained")
    panes = figure.subplots(4, 5)
    pairs = zip(panes[::2].flat, panes[1::2].flat, strict=True)
    names = [name for name in st.FILTERS if name != "area"]  # whose kernel depends on the scale
    for name, (above, below) in zip(names, pairs, strict=True):
        weights = st.sample(np.eye(13)[6], x[:, None] + 6, name)
        response = np.cos(2 * np.pi * frequency[:, None] * x) @ weights * (x[1] - x[0])
        above.plot(x, weights, "C0")
        above.set(title=name, xlim=(-3, 3), ylim=(-0.2, 1.08), xlabel="samples")
        below.axvspan(0, 0.5, color="0.92")
        below.plot(frequency, np.abs(response), "C1")
        below.set(xlim=(0, 2), ylim=(0, 1.08), xlabel="cycles a sample")
    for pane in panes.flat:
        pane.spines[["top", "right"]].set_visible(False)
        pane.tick_params(labelsize=8)
    for row, label in zip(panes, ("weight", "response") * 2, strict=True):
        row[0].set_ylabel(label)
    figure.savefig(IMAGES / "kernels.png", metadata={"Software": None})


def methods() -> None:
    """The README's picture: each core method, above what it replaces."""
    side, eye = 208, scenes.photograph()[96:109, 163:176]
    leaves = scenes.foliage((288, 432))
    low_depth = st.downsample_depth(leaves.depth, (72, 108))
    low = scenes.cloud_layer(low_depth)
    heights = scenes.terrain()
    terrain = st.Field.from_samples(heights.values[150:214, 130:194], spacing=heights.spacing)

    def enlarged(name: str) -> np.ndarray:
        return st.resize(eye, (side, side), name)

    def composed(clouds: np.ndarray) -> np.ndarray:
        return to_picture(leaves.color + clouds)[40:92, 120:172].repeat(4, 0).repeat(4, 1)

    def traced(is_solid: bool, method: str) -> np.ndarray:
        field = scenes.sculpture_field(16, twist="adini") if is_solid else terrain
        camera = st.Camera((0.5, 1.5, 2.3), (0, -0.03, 0), fov=37)
        options: dict[str, Any] = {"shadows": True, "supersample": 3}
        if not is_solid:
            camera = st.Camera((3500, 3300, 7000), (2330, 950, 3500), fov=15)
            options |= {"exaggeration": 1.6, "sun": (-0.8, 0.5, -0.25)}
        return st.render(field, (side, side), camera, method, **options).color

    aware = st.upsample(low, low_depth, leaves.depth)
    panels = [
        ("Hardware bilinear", "1 fetch", enlarged("bilinear")),
        ("9-tap biquadratic", "with depth weights", composed(aware)),
        ("4-fetch bicubic", "a cubic B-spline", enlarged("bicubic")),
        ("Hermite heightfield", "4 numbers a sample, traced", traced(False, "hermite")),
        ("Hermite distance field", "8 numbers a sample, sphere traced", traced(True, "hermite")),
        ("nearest", "blocks", enlarged("nearest")),
        ("bilinear", "halos round the leaves", composed(st.resize(low, (288, 432), "bilinear"))),
        ("bilinear", "creases along the grid", enlarged("bilinear")),
        ("bilinear", "facets", traced(False, "linear")),
        ("trilinear", "facets", traced(True, "linear")),
    ]
    st.write(
        IMAGES / "methods.png", sheet("Each method, above the one that it replaces", panels, 5)
    )


def readme() -> None:
    """The README's own five lines make its picture."""
    code = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        exec(code, {})
        st.write(IMAGES / "gyroid.png", st.read("gyroid.png"))


def viewer() -> None:
    with virtual_display("1332x800") as display:
        environment = os.environ | {"DISPLAY": display}
        command = [sys.executable, "-m", "subtexel", "view", str(ROOT / "assets/bracket.obj")]
        with subprocess.Popen(command, env=environment) as app:
            time.sleep(12)
            actions = "mousemove 900 700 key o sleep 3 mousemove 40 266 sleep 2"
            subprocess.run(["xdotool", *actions.split()], env=environment, check=True)
            ImageGrab.grab(xdisplay=display).save(IMAGES / "viewer.png", optimize=True)
            app.terminate()


def report() -> None:
    with tempfile.TemporaryDirectory() as name:
        page = Path(name, "report.html")
        st.compare(scenes.PHOTOGRAPH).save(page)
        chromium(
            page,
            "--hide-scrollbars",
            "--window-size=1100,1770",
            f"--screenshot={IMAGES / 'report.png'}",
        )


def three_js() -> None:
    """The example's page, made by the command at its top."""
    page = (ROOT / "examples/three_js/index.html").read_text("utf-8")
    words = re.findall(r"subtexel (bake .*)", page)[0].split()
    with tempfile.TemporaryDirectory() as name, chdir(name):
        shutil.copytree(ROOT / "examples/three_js/props", "props")
        main(words)
        install(Path(name), THREE)
        ending = "report({ png: renderer.domElement.toDataURL() });</script>"
        found = reported(
            Path(name), page.removesuffix("</script>\n") + ending, "--window-size=1600,1000"
        )
        Path("page.png").write_bytes(base64.b64decode(found["png"].partition(",")[2]))
        picture = st.read("page.png").data[:, :, :3]
    st.write(
        IMAGES / "three-js.png",
        st.resize(picture, [n // 2 for n in picture.shape[:2]], linear=True),
    )


def fog() -> None:
    """A detail of the example's page, with its switch on and off."""
    page = (ROOT / "examples/three_js/fog.html").read_text("utf-8")
    ending = """const ours = renderer.domElement.toDataURL();
        document.getElementById("plain").click();
        report({ plain: renderer.domElement.toDataURL(), ours });</script>"""
    with tempfile.TemporaryDirectory() as name, chdir(name):
        for words, file in re.findall(r"subtexel (shader .*) > (\S+)", page):
            with open(file, "w") as source, redirect_stdout(source):
                main(words.split())
        install(Path(name), THREE)
        html, details = page.removesuffix("</script>\n") + ending, []
        for address in reported(Path(name), html, "--window-size=800,640").values():
            Path("page.png").write_bytes(base64.b64decode(address.partition(",")[2]))
            details.append(st.read("page.png").data[150:330, 290:490, :3].repeat(3, 0).repeat(3, 1))
    st.write(IMAGES / "fog.png", np.hstack([details[0], details[0][:, :8] * 0, details[1]]))


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    for name, make in SHEETS.items():
        st.write(IMAGES / f"{name}.png", make(None))
    for draw in (methods, kernels, readme, viewer, report, three_js, fog):
        draw()
