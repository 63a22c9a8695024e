"""Each command in a report runs where `compare` was run, and makes what its row measured."""

import html
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.distance_textures.drawing import DrawnTexture
from subtexel.measure import grids
from subtexel.measure.solids import Probes
from support import noise


@pytest.fixture
def report(cli, monkeypatch):
    """Compares a file, and gives each row's figures with the words of its commands."""
    monkeypatch.setattr("subtexel.measure.report.error_plot", lambda rows: b"")
    Path("-my {art}").mkdir()

    def make(name, **options):
        comparison = st.compare(Path("-my {art}", name), **options)
        comparison.save("report.html")
        cells = re.findall(r"<td>([^<]+)</td><td>(subtexel [^<]+)", Path("report.html").read_text())
        commands = {html.unescape(row): html.unescape(text).splitlines() for row, text in cells}
        return [
            (row, [shlex.split(c)[1:] for c in commands[row["name"]]]) for row in comparison.rows
        ]

    return make


def test_a_masks_commands_make_textures_with_the_errors_shown(cli, report, monkeypatch):
    disc = (20.5 - np.hypot(*(np.indices((64, 64)) - 31.2))).clip(0, 1)
    np.savez("-my {art}/a.npz", other=noise(4, 4), disc=disc)
    for row, (making, shader) in report("a.npz", kind="mask", factor=8, channel="disc"):
        assert cli(*making).code == 0 and cli(*shader).code == 0
        drawn = DrawnTexture(st.read("distances.png").data, shader[-1]).coverage(disc.shape)
        assert np.abs(drawn - disc).mean() == pytest.approx(row["mean_error"], 1e-3)
    monkeypatch.setitem(grids._LARGEST, "image", 48)  # only the middle is measured
    assert all(
        "8x8" in making for _, (making, _) in report("a.npz", kind="mask", factor=8, channel="disc")
    )


@pytest.mark.slow
def test_a_meshs_commands_bake_fields_with_the_errors_shown(cli, report):
    trimesh.creation.box((1, 0.7, 0.5)).export(path := "-my {art}/a.stl")
    probes = Probes(path)
    for row, (making, shader) in report("a.stl", resolution=10):
        assert cli(*making).code == 0 and cli(*shader).code == 0
        flags = dict(zip(shader[2::2], shader[3::2], strict=True))
        if "--method" in making:  # which only a texture takes
            del making[making.index("--method") : making.index("--method") + 2]
        assert cli(*making[:2], "field.npz", *making[3:]).code == 0
        found = probes.figures("", st.Field.load("field.npz"), flags["--method"], 0)
        assert (found["rms_error"], found["bytes"]) == (
            pytest.approx(row["rms_error"]),
            row["bytes"],
        )


@pytest.mark.parametrize("kind", ["image", "terrain"])
@pytest.mark.slow
def test_the_commands_for_a_grid_read_it_as_compare_did(cli, report, kind):
    (1000 * noise(17, 21)).astype("<u2").tofile("-my {art}/a.r16")
    rows = report("a.r16", kind=kind, shape=(17, 21))
    assert len(rows) >= 14 and (kind == "image" or all(words[0][0] == "bake" for _, words in rows))
    assert [words for _, commands in rows for words in commands if cli(*words).code] == []
    if kind == "terrain":
        assert '"size": [6,5]' in re.sub(r"\s+(?=[\d\]])", "", Path("field.json").read_text())
