import json
from functools import partial

import numpy as np
import pytest

import subtexel as st
from subtexel.gpu.device import run
from subtexel.gpu.timing import Stopwatch
from subtexel.measure.bench import clocks_agree, select
from support import noise


def test_every_filter_has_its_cases_and_every_case_draws_something():
    every = select([])
    assert {f"{name}/exact" for name in st.FILTERS} <= {case.name for case in every}

    def spread(gl, case):
        target = gl.scratch((24, 32), 4, "uint8")
        target.write(np.zeros((24, 32, 4), np.uint8))
        case.prepare(gl, target)()
        return target.read()[..., 0].std()

    assert [case.name for case in every if run(None, lambda gl, c=case: spread(gl, c)) < 3] == []


def test_a_selection_brings_its_baselines(cli):
    report = json.loads(cli("bench", "--quick", "--json", "128/hermite-n").out)
    rows = {row["name"]: row for row in report["cases"]}
    assert list(rows) == [
        "empty",
        "bilinear/hardware",
        "heightfield-128/linear",
        "heightfield-128/hermite-normals",
    ]
    row = rows["heightfield-128/hermite-normals"]
    assert row["over_linear"] == pytest.approx(
        row["median_ms"] / rows["heightfield-128/linear"]["median_ms"]
    )
    assert row["megapixels_per_second"] == pytest.approx(0.64 * 360 / row["median_ms"])
    assert row["paper_over_linear"] == pytest.approx(0.21 / 0.17)


def test_the_table_names_its_clock_and_renderer(cli):
    out = cli("bench", "--quick", "bicubic/hardware").out
    assert ("wall clock" in out or "timer query" in out) and "x bilinear" in out
    assert ("not a GPU" in out) == ("llvmpipe" in out)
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
            draw = partial(gl.draw, "passes/convert.frag", {}, {"source": source}, target)
            Stopwatch(gl)(partial(draw, fetches=1 << 30), 7)
        return target.read(), drawn.samples, gl.repeats

    picture, pixels, repeats = run(None, job)
    assert (pixels, repeats) == (7 * 15, 1) and (picture == values).all()
    assert not {"glFlush", "glFinish"} & set(calls)
