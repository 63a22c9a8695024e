"""A full disk or Ctrl-C leaves the old files whole, in every format that we write."""

import errno
import itertools
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from subtexel.base import atomic
from subtexel.export.bundle import write_textures
from subtexel.export.library import write_libraries
from subtexel.io import files
from support import noise

resource = pytest.importorskip("resource", reason="a limit on file size stands in for a full disk")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents():
    return {str(path): path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@contextmanager
def room_for(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def placed(data, cell=0.25, **more):
    corner = 10 - cell / 2, 51 + cell / 2
    transform = cell, 0, corner[0], 0, -cell, corner[1]
    return st.Raster(data, crs="EPSG:4326", transform=transform, **more)


def picture(seed, *channels, dtype="u1"):
    return (200 * noise(24, 24, *channels, seed=seed)).astype(dtype)


def terrain(seed):
    return st.Field.fit(noise(12, 12, seed=seed), 8, bits=8)


def srtm(seed):
    return placed(np.resize(picture(seed, dtype="i2"), (1201, 1201)), 1 / 1200)


RASTERS = {
    **{f"a{end}": lambda seed: picture(seed, 3) for end in (".png", ".jpg", ".jpeg", ".webp")},
    **{f"a{end}": lambda seed: picture(seed, 3) for end in (".bmp", ".tga", ".ppm", ".tiff")},
    **{f"a{end}": picture for end in (".pgm", ".r8", ".r16", ".r32", ".raw", ".npy", ".npz")},
    **{f"a{end}": lambda seed: noise(24, 24, 3, seed=seed) for end in (".exr", ".hdr", ".pfm")},
    **{f"a{end}": lambda seed: picture(seed, 4) for end in (".ktx2", ".dds")},
    **{
        f"a{end}": lambda seed: placed(noise(24, 24, seed=seed)) for end in (".asc", ".gtx", ".tif")
    },
    "deep.png": lambda seed: picture(seed, 3, dtype="u2"),
    "tiled.tif": lambda seed: placed(noise(300, 300, seed=seed), 0.01),
    "N50E010.hgt": srtm,
}
WRITERS = {
    **{
        name: lambda path, seed, make=make: st.write(path, make(seed))
        for name, make in RASTERS.items()
    },
    "field.npz": lambda path, seed: terrain(seed).save(path),
    **{
        f"bake{end}": lambda path, seed: write_textures(terrain(seed), Path(path))
        for end in (".ktx2", ".dds", ".png", ".json")
    },
    "shaded.dds": lambda path, seed: write_textures(terrain(seed), Path(path), language="glsl"),
}


def test_the_table_has_every_format():
    assert {Path(name).suffix for name in RASTERS} == {*files._WRITERS, *files.TEXTURE_WRITERS}


def assert_a_full_disk_changes_nothing(write_old, write_new, capfd):
    write_new()
    new = contents()
    largest = max(len(content) for content in new.values() if content)
    write_old()
    old = contents()
    assert old != new
    for room in (0, largest // 2, largest - 3):
        with (
            pytest.raises(OSError, match=r"cannot write .*: File too large") as caught,
            room_for(room),
        ):
            write_new()
        assert caught.value.errno == errno.EFBIG and contents() == old
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore:.* is written without")
@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_leaves_the_old_files(name, capfd):
    write = WRITERS[name]
    assert_a_full_disk_changes_nothing(lambda: write(name, 0), lambda: write(name, 1), capfd)


def test_a_full_disk_leaves_the_old_report_and_include_files(capfd, monkeypatch):
    report = st.compare(picture(0))
    monkeypatch.setattr("subtexel.measure.report.error_plot", lambda rows: b"")
    monkeypatch.setattr("subtexel.export.library.library", lambda name, _: 9 * name)
    for name, write in (
        ("subtexel.wgsl", lambda: write_libraries(Path())),
        ("a.html", lambda: report.save("a.html")),
    ):
        assert_a_full_disk_changes_nothing(lambda n=name: Path(n).write_text("old"), write, capfd)


COMMANDS = """
import json, resource, sys
from pathlib import Path
from subtexel.cli import main

usual, codes = resource.getrlimit(resource.RLIMIT_FSIZE), []
for name in sys.argv[1:]:
    words = ["resize", "dem.tif", name, "--scale", "0.75"]
    assert main(words) == 0
    old = Path(name).read_bytes()
    for room in 0, len(old) // 2, len(old) - 3:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        codes.append(main(words))
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert Path(name).read_bytes() == old
print(json.dumps(codes))
"""


def test_the_command_line_says_so_in_one_line():
    """In a process of its own, whose stderr is a pipe that a C library could print to."""
    st.write("dem.tif", placed(noise(400, 400), 0.01))
    names = ["a.tif", "a.asc", "a.gtx", "a.exr", "a.npy"]
    ran = subprocess.run([sys.executable, "-Bc", COMMANDS, *names], capture_output=True, text=True)
    assert json.loads(ran.stdout) == [1] * 15
    lines = [line for line in ran.stderr.splitlines() if "is written without" not in line]
    assert lines == [f"subtexel: cannot write {n}: File too large" for n in names for _ in range(3)]
    assert not list(Path().glob(".*"))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_that_cannot_be_printed_is_an_error():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "subtexel", "shader", "bilinear"]
        ran = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ran.returncode == 1 and ran.stderr.count("\n") == 1 and "No space" in ran.stderr


@contextmanager
def ctrl_c_at(moment):
    """A real SIGINT, just before the line of base/atomic.py that is the `moment`th to run."""
    lines, sent = itertools.count(), []

    def trace(frame, event, _):
        if event == "line" and next(lines) == moment:
            sent.append(moment)
            signal.raise_signal(signal.SIGINT)
        return trace if frame.f_code.co_filename == atomic.__file__ else None

    handler, tracer = signal.signal(signal.SIGINT, signal.default_int_handler), sys.gettrace()
    sys.settrace(trace)
    try:
        yield sent
    finally:
        sys.settrace(tracer)
        signal.signal(signal.SIGINT, handler)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(("name", "stride"), [("bake.json", 2), ("a.tif", 13), ("a.asc", 37)])
def test_ctrl_c_at_any_moment_leaves_all_the_old_files_or_all_the_new(name, stride):
    given = [terrain(seed) if name == "bake.json" else RASTERS[name](seed) for seed in (0, 1)]

    def write(seed):
        write_textures(given[seed], Path(name)) if name == "bake.json" else st.write(
            name, given[seed]
        )

    def visible():
        return {key: content for key, content in contents().items() if key[0] != "."}

    new, old = (write(seed) or visible() for seed in (1, 0))
    outcomes = set()
    for moment in itertools.count(0, stride):
        finished = False
        with suppress(KeyboardInterrupt), ctrl_c_at(moment) as sent:
            write(1)
            finished = True
        if not sent:
            break
        assert visible() in ([new] if finished else [old, new])
        outcomes.add(visible() == new)
        if visible() == new:
            write(0)
    assert outcomes == {False, True}


def test_old_files_are_kept_if_moving_them_back_fails(monkeypatch):
    WRITERS["bake.json"]("a.json", 0)
    old, replace, calls = contents(), os.replace, itertools.count()

    def failing(*paths):
        if next(calls):
            raise OSError(errno.EIO, "Input/output error")
        replace(*paths)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(OSError):
        WRITERS["bake.json"]("a.json", 1)
    assert set(old.values()) <= set(contents().values())


def test_a_link_is_written_through_and_its_siblings_stay_beside_it():
    Path("engine").mkdir()
    for link in ("rock.ktx2", "rock.glsl"):
        os.symlink(f"engine/ground{Path(link).suffix}", link)
    for seed in (0, 1):
        about = write_textures(terrain(seed), Path("rock.ktx2"), language="glsl")
    assert sorted(os.listdir("engine")) == ["ground.glsl", "ground.ktx2"]
    assert Path("rock.ktx2").is_symlink() and Path("rock.glsl").is_symlink()
    assert json.loads(Path("rock.json").read_text())["value_offset"] == about["value_offset"]
    assert all(Path(entry["file"]).is_file() for entry in about["textures"].values())
