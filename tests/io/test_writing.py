"""A write is whole or nothing, with its sidecars, on every system."""

import os
import stat
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from support import noise


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@contextmanager
def held_open(name, monkeypatch, error=PermissionError):
    """As Windows does, this refuses to move the file or to replace it."""
    if sys.platform == "win32" and error is PermissionError:
        with open(name, "rb"):
            yield
        return
    replace = os.replace

    def refusing(*paths):
        if Path(name).resolve() in [Path(path).resolve() for path in paths]:
            monkeypatch.setattr(os, "replace", replace)
            raise error
        replace(*paths)

    monkeypatch.setattr(os, "replace", refusing)
    yield


@pytest.mark.parametrize("held", ["out.tif", "out.tif.ovr", "out.tif.aux.xml"])
def test_a_file_that_is_open_elsewhere_keeps_all_its_sidecars(cli, monkeypatch, held):
    np.save("in", noise(4, 4))
    for name in ("out.tif", "out.tif.ovr", "out.tif.aux.xml"):
        Path(name).write_text(name)
    before = contents()
    with held_open(held, monkeypatch):
        assert cli("resize", "in.npy", "out.tif", "--scale", 2).refused(
            f"{held} is read-only, or open"
        )
    assert contents() == before
    assert cli("resize", "in.npy", "out.tif", "--scale", 2).code == 0
    assert set(contents()) == {"in.npy", "out.tif"}


@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("held", ["map.json", "map.nodes.bin", "map.bounds.bin"])
def test_raw_textures_are_replaced_together_or_not_at_all(cli, monkeypatch, held, error):
    np.save("small", noise(4, 4))
    np.save("large", noise(9, 9))
    assert cli("bake", "small.npy", "map.json").code == 0
    before = contents()
    with held_open(held, monkeypatch, error):
        assert cli("bake", "large.npy", "map.json").code != 0
    assert contents() == before


def test_a_new_file_has_the_access_of_any_other_in_its_folder(tmp_path, monkeypatch):
    (tmp_path / "plain").write_text("")
    st.write(tmp_path / "a.npy", noise(2, 2))
    assert (tmp_path / "a.npy").stat().st_mode == (tmp_path / "plain").stat().st_mode

    # Python for Windows gives a folder of mode 700 an owner-only list, which its files inherit.
    modes, mkdir = [], Path.mkdir
    monkeypatch.setattr(Path, "mkdir", lambda path, mode: modes.append(mode) or mkdir(path, mode))
    monkeypatch.setattr(sys, "platform", "win32")
    st.write(tmp_path / "b.npy", noise(2, 2))
    assert modes == [0o777]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")
def test_a_replaced_file_keeps_its_mode(tmp_path):
    (tmp_path / "a.npy").touch(0o640)
    st.write(tmp_path / "a.npy", noise(2, 2))
    assert stat.S_IMODE((tmp_path / "a.npy").stat().st_mode) == 0o640
