"""A repeated call on grids or a host's textures costs only its draws."""

import json
from collections import Counter
from contextlib import ExitStack

import moderngl
import numpy as np
import pytest

import subtexel as st
from subtexel.gpu.device import run, session_of
from subtexel.gpu.gl_functions import RawGl
from subtexel.gpu.textures import Pool
from subtexel.measure import frames
from support import noise


@pytest.fixture
def counts(monkeypatch):
    """Counted at moderngl and at the driver, apart from our own counters. Nothing is drawn."""
    counts, call = Counter(), RawGl.call
    for owner, names, kind in [
        (moderngl.Context, "texture texture3d", "allocations"),
        (moderngl.Context, "finish", "waits"),
        (moderngl.Texture, "read read_into", "waits"),
        (moderngl.Texture, "write", "uploads"),
    ]:
        for name in names.split():

            def counted(*given, method=getattr(owner, name), kind=kind, **options):  # noqa: B008
                counts[kind] += 1
                return method(*given, **options)

            monkeypatch.setattr(owner, name, counted)

    def raw(self, name, *given):
        counts["waits"] += name == "glFinish"
        counts["gets"] += name.startswith(("glGet", "glIs"))
        return call(self, name, *given)

    monkeypatch.setattr(RawGl, "call", raw)
    monkeypatch.setattr(moderngl.VertexArray, "render", lambda *_, **__: counts.update(["draws"]))
    return counts


def second_calls(counts, calls):
    """They take turns, as in a frame."""
    calls, found = dict(calls), {}
    for _ in range(2):
        for name, call in calls.items():
            counts.clear()
            call()
            found[name] = +counts
    return found


def test_at_4k_nothing_waits_allocates_or_uploads(counts):
    def as_host(gl):
        with st.Device.attach(gl.context) as host, ExitStack() as stack:
            return second_calls(counts, frames.host_calls(gl.context, host, frames.FULL, stack))

    with st.Device() as device, ExitStack() as stack:
        found = second_calls(counts, frames.grid_calls(device, frames.FULL, stack))
        found |= run(device, as_host)
    assert len(found) == 11
    for name, count in found.items():
        assert count.keys() <= {"draws", "gets"}, name
        builds_levels = name.endswith("texture, warp by a map")
        assert 1 <= count["draws"] <= (100 if builds_levels else 8), name
        assert count["gets"] <= (0 if "Grid" in name else 50), name


def test_the_report_agrees_with_what_is_counted_at_the_driver(counts):
    with st.Device() as device:
        rows = {row["name"]: row for row in frames.frame_costs(frames.FULL, device)}
        with ExitStack() as stack:
            for name, count in second_calls(
                counts, frames.grid_calls(device, frames.FULL, stack)
            ).items():
                assert rows[name]["draws"] == count["draws"]
    assert max(row["draws"] for row in rows.values()) <= 8
    assert rows["8-bit texture, warp by a map"]["preparing_draws"] > 20
    assert not any(row[key] for row in rows.values() for key in ("waits", "allocations", "uploads"))


def test_the_counters_see_an_array_go_up_and_come_back(cli):
    with st.Device() as device:
        row = frames._counted(device, "", lambda: st.resize(noise(9, 9), (5, 5), device=device))
        assert (row["draws"], row["waits"], row["uploads"]) == (2, 1, 1)
        sizes = iter((7, 8))
        row = frames._counted(device, "", lambda: st.upload(noise(next(sizes), 3), device=device))
        assert row["allocations"] == 1
    assert len(json.loads(cli("bench", "--frames", "--quick", "--json").out)) == 11
    assert cli("bench", "--frames", "bicubic").refused("no CASE")


def test_a_mip_chain_uploads_its_image_once_and_then_frees_it(counts):
    image = (255 * noise(40, 56, 3)).astype(np.uint8)
    with st.Device() as device:
        found = second_calls(counts, [("", lambda: st.mipmaps(image, linear=True, device=device))])
        assert found[""]["uploads"] == 1
        assert ((40, 56), 4, np.uint8) in session_of(device)._spare._keys


def test_a_long_job_on_a_grid_is_still_drawn_in_batches(counts, monkeypatch):
    monkeypatch.setattr("subtexel.gpu.tiles.FETCHES_PER_DRAW", 1 << 18)
    names, call = [], RawGl.call
    monkeypatch.setattr(
        RawGl, "call", lambda gl, name, *rest: names.append(name) or call(gl, name, *rest)
    )
    with st.Device() as device, st.upload(noise(64, 64), device=device) as grid:
        st.warp(grid, [[2, 0, 0], [0, 2, 0]], (256, 256))
    assert names.count("glFlush") >= 15 and "glFinish" not in names


def test_a_drape_that_changes_in_place_is_drawn_as_it_now_is():
    land, drape = st.Field.from_samples(noise(6, 6)), np.zeros((8, 8, 3), np.uint8)
    dark = st.render(land, (24, 24), drape=drape, outputs="color").color
    drape[..., 0] = 255
    red = st.render(land, (24, 24), drape=drape, outputs="color").color
    assert (red[..., 0] > dark[..., 0] + 60).mean() > 0.1
    drape[...] = 0
    assert (st.render(land, (24, 24), drape=drape, outputs="color").color == dark).all()


def test_spare_textures_are_bounded_but_never_those_of_the_latest_frame(counts):
    def job(gl):
        gl._steady_spare = Pool(3, 1 << 30)

    with st.Device() as device, st.upload(noise(40, 40), device=device) as grid:
        run(device, job)
        for size in range(20, 40):
            st.resize(grid, (size, size + 1)).release()
        assert run(device, lambda gl: len(gl._steady_spare._keys)) <= 3
        run(device, lambda gl: setattr(gl, "_steady_spare", Pool(0, 0)))
        found = second_calls(counts, [("resize", lambda: st.resize(grid, (9, 9)).release())])
    assert found["resize"] == {"draws": 2}
