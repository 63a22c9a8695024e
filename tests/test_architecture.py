"""The recipes in docs/reference/architecture.md work as they are written."""

import re

import numpy as np
import pytest

import subtexel as st
from subtexel.check import fields, oracles
from subtexel.fields import methods
from subtexel.fitting import bases
from subtexel.gpu.device import session_of
from support import ROOT, assert_close, noise


def block(heading, language):
    section = (
        (ROOT / "docs/reference/architecture.md").read_text("utf-8").partition(f"## {heading}")[2]
    )
    return re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1]


def test_adding_an_operation(tmp_path, monkeypatch, small_textures):
    (tmp_path / "passes").mkdir()
    (tmp_path / "passes/invert.frag").write_text(block("Adding an operation", "glsl"))
    monkeypatch.setattr(session_of(None), "shader_folders", [tmp_path])
    exec(block("Adding an operation", "python"), names := {})
    image = (255 * noise(50, 70, 6)).astype(np.uint8)
    assert (names["invert"](st.upload(image)).read() == 255 - image).all()
    small_textures(32)
    assert (names["invert"](image) == 255 - image).all()


@pytest.mark.parametrize("dim", [2, 3])
def test_adding_a_basis(monkeypatch, dim):
    row = eval(block("Adding a basis", "text"), vars(bases).copy())[0]
    monkeypatch.setitem(bases.BASES, row.name, row)
    monkeypatch.setattr(methods, "METHODS", (*methods.METHODS, row.name))
    monkeypatch.setitem(oracles._SPLINES, row.name, "smoothstep")

    sampled = fields.scene(dim)
    fitted = st.Field.fit(
        sampled.values, 8, basis=row.name, spacing=sampled.spacing, origin=sampled.origin
    )
    low, high = fitted.bounds
    points = low + noise(50, dim) * (high - low)
    assert_close(fitted.sample(points), oracles.oracle(fitted)(points), 1e-5)
    for field in (sampled, fitted):
        frame = st.render(field, fields.SHAPE, fields.CAMERA, row.name)
        depth, normals = frame.depth.astype(float), frame.normal.astype(float)
        assert fields.wrong_pixels(field, row.name, depth, normals) <= fields.WRONG_PIXELS
