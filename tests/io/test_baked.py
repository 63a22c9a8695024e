"""The textures of a bake open as the field that was baked."""

import json
from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from subtexel.export.bundle import write_textures
from subtexel.measure.trial import sample_surface
from subtexel.viewer.opening import open_files
from support import assert_close, noise
from support.baked import KINDS, made

MORE = [{"kind": "terrain", "compact": True}, {"kind": "terrain", "basis": "hermite", "bits": 16}]


@pytest.mark.parametrize("kind", KINDS + MORE, ids=lambda kind: "-".join(map(str, kind.values())))
def test_every_kind_comes_back_from_every_format(tmp_path, kind):
    options = {key: value for key, value in kind.items() if key not in ("method", "half", "suffix")}
    field, method, half = made(**options), kind.get("method", "own"), kind.get("half", False)
    low, high = field.bounds
    points = low + noise(200, len(low)) * (high - low)
    expected = sample_surface(field, method, points)[0]
    for suffix in [".ktx2", ".dds", ".json"] + [".png"] * (field.bits < 32 and not half):
        write_textures(field, tmp_path / f"a{suffix}", method, half)
        for name in {f"a{suffix}", "a.json"}:
            found = st.Field.load(tmp_path / name)
            assert_close(found.bounds, field.bounds, 1e-9)
            assert_close(
                found.sample(points), expected, np.nanmax(abs(expected)) * (2e-3 if half else 1e-5)
            )


@pytest.fixture
def baked(cli):
    pytest.importorskip("scipy", reason="it cannot be imported under Wine")
    np.save("in.npy", np.linalg.norm(np.indices((9, 10, 11)) - 4.5, axis=0) - 3)
    assert cli("bake", "in.npy", "a.npz", "--fit", "--bits", 8).code == 0
    assert cli("bake", "a.npz", "a.ktx2").code == 0


def test_render_view_and_bake_take_it(cli, baked):
    for name in "npz", "ktx2":
        assert cli("render", f"a.{name}", f"{name}.png", "--size", "32x24") == (0, "", "")
    assert Path("npz.png").read_bytes() == Path("ktx2.png").read_bytes()
    stage = open_files([Path("a.ktx2")])["distance"]
    assert "quadratic" in stage.label(stage.sides[1])
    assert cli("bake", "a.ktx2", "b.png", "--language", "godot").code == 0
    assert cli("bake", "a.ktx2", "a.dds").refused("a.json is an input")


def test_a_description_of_something_else_is_refused_or_passed_over(cli, baked):
    st.write("a.dds", noise(6, 7))  # a.json does not name it
    assert cli("bake", "a.dds", "b.npz").code == 0 and st.Field.load("b.npz").shape == (6, 7)
    about = json.loads(Path("a.json").read_text())
    for change, cause in ({"subtexel_textures": 2}, "upgrade"), ({"options": {}}, "lacks 'method'"):
        Path("a.json").write_text(json.dumps(about | change))
        with pytest.raises(ValueError, match=cause):
            st.Field.load("a.ktx2")
    Path("a.json").write_text(json.dumps(about))
    st.write("a.ktx2", np.zeros((11, 12, 13), np.uint8))
    assert cli("render", "a.ktx2", "a.png").refused("does not have the size and format")
