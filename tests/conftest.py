from typing import NamedTuple

import pytest
from hypothesis import settings

import subtexel as st
from subtexel.cli import main
from subtexel.gpu.device import describe, session_of
from support import unavailable, virtual_display

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _opengl():
    try:
        describe(None)  # which probes the device once: with a wide texture, and a readback
    except st.DeviceError as error:
        unavailable(str(error))


@pytest.fixture
def small_textures(monkeypatch):
    """Call it to shrink the device's limits, so that small arrays are tiled."""

    def shrink(size):
        monkeypatch.setattr(session_of(None), "max_size", size)
        monkeypatch.setattr(session_of(None), "max_size_3d", size)

    return shrink


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    def refused(self, cause):
        """Whether it failed with one line that names `cause`."""
        return self.code != 0 and self.err.count("\n") == 1 and cause in self.err


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return Ran(code, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def display():
    """The name of a private X display."""
    with virtual_display("1400x900") as name:
        yield name
