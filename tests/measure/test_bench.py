import json
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import subtexel as st
from subtexel.check.oracles import marched
from subtexel.demo import scenes
from subtexel.gpu import timing
from subtexel.gpu.device import describe, run
from subtexel.gpu.session import Session
from subtexel.gpu.timing import Stopwatch
from subtexel.measure import bench
from subtexel.measure.bench import clocks_agree, mean_fetches, select
from subtexel.measure.cases import _terrain, close_camera
from subtexel.render.scene import Scene
from support import noise


def drawn(gl, case, shape=(27, 48)):
    target = gl.upload(np.zeros((*shape, case.channels[0]), case.channels[1]))
    case.prepare(gl, target)()
    return target.read()[..., 0]


@pytest.mark.parametrize(
    ("group", "field", "options", "covered", "cells"),
    [
        ("heightfield-256", lambda: _terrain(256), {"exaggeration": 3}, 0.95, 1),
        ("distance-32", lambda: scenes.sculpture_field(32), {}, 0.6, 0.1),
    ],
)
def test_a_baseline_finds_the_surface_in_a_picture_that_it_fills(
    group, field, options, covered, cells
):
    made = field()
    camera = close_camera(Scene(made, **options), 48 / 27)
    if options:
        made = st.Field.from_samples(3 * made.values, spacing=made.spacing, order=0)
    expected = marched(made, camera, (27, 48), "linear", 0.1)
    (case,) = (case for case in select([]) if case.name == f"{group}-depth/textbook")
    found = run(None, partial(drawn, case=case))
    assert np.isfinite(expected).mean() > covered
    assert np.isclose(found, expected, rtol=0, atol=cells * made.spacing.min()).mean() > 0.97


@pytest.mark.slow
def test_every_filter_has_its_cases_and_every_case_draws_something():
    every = select([])
    assert {f"{name}/exact" for name in st.FILTERS} <= {case.name for case in every}

    def spread(gl, case):
        return len(np.unique(drawn(gl, case)))

    assert [case.name for case in every if run(None, lambda gl, c=case: spread(gl, c)) < 20] == []


def test_a_selection_brings_its_baselines(cli):
    report = json.loads(cli("bench", "--quick", "--json", "128/hermite-n").out)
    rows = {row["name"]: row for row in report["cases"]}
    assert list(rows) == [
        "empty",
        "bilinear/hardware",
        "heightfield-128/textbook",
        "heightfield-128/linear",
        "heightfield-128/hermite-normals",
    ]
    row = rows["heightfield-128/hermite-normals"]
    assert row["over_linear"] == pytest.approx(
        row["median_ms"] / rows["heightfield-128/linear"]["median_ms"]
    )
    assert row["over_textbook"] == pytest.approx(
        row["median_ms"] / rows["heightfield-128/textbook"]["median_ms"]
    )
    assert row["megapixels_per_second"] == pytest.approx(0.64 * 360 / row["median_ms"])
    assert row["paper_over_linear"] == pytest.approx(0.21 / 0.17)


def test_the_table_names_its_clock_and_renderer(cli):
    out = cli("bench", "--quick", "bicubic/hardware").out
    assert ("wall clock" in out or "timer query" in out) and "x bilinear" in out
    assert ("not a GPU" in out) == describe(None)["software"]
    assert cli("bench", "sinc").refused("--list")


def test_a_query_is_trusted_only_where_it_agrees():
    wall = np.array([0.1, 1.0, 17.0])
    assert clocks_agree(wall, np.array([0.02, 0.9, 16.5]))
    assert not clocks_agree(wall, np.array([0.1, 0.1, 0.1]))
    assert not clocks_agree(wall, np.array([0.1, 1.0, np.nan]))


def test_a_batch_draws_that_often_unflushed_and_leaves_the_picture(monkeypatch):
    values, calls = noise(3, 5, 4) - 0.5, []

    def job(gl):
        source, target = gl.upload(values), gl.upload(np.ones_like(values))
        call = gl.raw.call
        monkeypatch.setattr(gl.raw, "call", lambda *words: calls.append(words[0]) or call(*words))
        with gl.context.query(samples=True) as drawn:
            draw = partial(
                gl.draw, "passes/copy.frag", {}, {"source": source, "offset": (0, 0)}, target
            )
            Stopwatch(gl)(partial(draw, fetches=1 << 30), 7)
        return target.read(), drawn.samples, gl.repeats

    picture, pixels, repeats = run(None, job)
    assert (pixels, repeats) == (7 * 15, 1) and (picture == values).all()
    assert not {"glFlush", "glFinish"} & set(calls)


@pytest.mark.parametrize("seconds", [2e-5, 1.7e-4, 0.5])
def test_on_a_fast_gpu_a_frame_time_is_the_draws_and_not_its_submissions(monkeypatch, seconds):
    """A model of one, where asking for any batch and waiting for it takes 0.3 ms."""
    gl, batches = SimpleNamespace(software=False, repeats=1), []
    monkeypatch.setattr(
        timing, "wall_time", lambda *_: batches.append(gl.repeats) or 3e-4 + gl.repeats * seconds
    )
    assert timing.frame_time(gl, None) == pytest.approx(seconds, rel=0.15)
    assert max(batches) * seconds <= max(seconds, 0.01)


def test_rows_near_the_empty_pass_are_flagged_and_the_paper_is_only_for_gpus(cli, monkeypatch):
    times = np.array([1.0, 1.9, 2.1])[None, :, None].repeat(2, 0) / 1000
    monkeypatch.setattr(bench, "_time_all", lambda *_: times)
    report = bench.bench(["bicubic/hardware"])
    assert [row["near_empty"] for row in report["cases"]] == [False, True, False]
    assert "bilinear/hardware *" in cli("bench", "bicubic/hardware").out
    assert "paper" in bench.table(report | {"software": False})[0]
    assert "paper" not in bench.table(report | {"software": True})[0]


def test_a_software_device_is_timed_by_the_wall_clock(monkeypatch):
    monkeypatch.setattr(bench, "clocks_agree", lambda *_: True)
    report = bench.bench(["upsample/refined"], quick=True)
    assert (report["clock"] == "wall clock") == report["software"]


def test_shaders_are_timed_as_they_are_exported(monkeypatch):
    seen, compile = [], Session._compile
    monkeypatch.setattr(
        Session, "_compile", lambda *given: seen.append(given[2]["SOFTWARE"]) or compile(*given)
    )
    with st.Device() as device:
        describe(device)
        seen.clear()
        bench.bench(["nearest/exact"], quick=True, device=device)
        assert seen and not any(seen)
        st.resize(np.eye(3), (4, 4), device=device)
        assert seen[-1] == device.is_software


def test_a_tracers_fetches_are_counted_with_its_normal():
    """The textbook loop makes one fetch a step, and four for its gradient."""
    cases = {case.name: case for case in select(["distance-32/"])}
    scene = Scene(scenes.sculpture_field(32), method="linear", textbook=True)

    def steps(gl):
        scene.draw(gl, close_camera(scene, 16 / 9), {"steps": (target := gl.scratch((90, 160), 1))})
        return target.read().mean()

    textbook = mean_fetches(cases["distance-32/textbook"])
    assert textbook == pytest.approx(run(None, steps) + 4, abs=0.06)
    assert textbook < mean_fetches(cases["distance-32/fitted-8"]) < 5 * textbook
