"""The example page, made by the commands at its top."""

import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from browser import chromium
from support import ROOT, checked, tool

pytestmark = pytest.mark.slow


def test_it_shows_a_ball_with_the_right_outline_and_normals(cli, tmp_path):
    for name in ("index.html", "package.json"):
        shutil.copy(ROOT / "examples/three_js" / name, name)
    checked(tool("npm"), "install", "--no-audit", "--no-fund")
    trimesh.creation.icosphere(4, 3.0).apply_translation((5, -2, 9)).export("ball.obj")
    assert cli("bake", "ball.obj", "model.json", "--half", "--resolution", 20).code == 0
    Path("trace.glsl").write_text(cli("shader", "trace-distance", "--language", "glsl-es").out)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        options = "--screenshot=page.png", "--window-size=500,500", "--virtual-time-budget=20000"
        chromium(
            tmp_path / "index.html", *options, address=f"http://127.0.0.1:{server.server_port}"
        )
        server.shutdown()

    shown = st.read("page.png").data[..., :3] / 127.5 - 1
    drawn = np.abs(np.linalg.norm(shown, axis=-1) - 1) < 0.05
    rows, columns = np.nonzero(drawn)
    radius = np.sqrt(drawn.sum() / np.pi)
    x, y = (columns - columns.mean()) / radius, (rows.mean() - rows) / radius
    assert radius > 100 and np.hypot(x, y).max() < 1.02
    # The eye is two radii of the box away, and the box's side is 19 cells to the ball's 15.
    away = 2 * np.sqrt(3) * 19 / 15
    rays = np.stack([x, y, np.full_like(x, -np.sqrt(away**2 - 1))], -1)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    along = -away * rays[:, 2]
    depth = along - np.sqrt(np.maximum(along**2 - away**2 + 1, 0))
    gaps = np.abs(shown[drawn] - ((0, 0, away) + depth[:, None] * rays))
    assert np.quantile(gaps, 0.95) < 0.04
