"""What several test modules need."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from subtexel.gpu.device import describe

ROOT = Path(__file__).resolve().parents[1]
EDGES = ("clamp", "wrap", "mirror", "constant")


def unavailable(reason):
    """Skips on a developer's machine; CI must have everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def tool(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or unavailable(f"{names[0]} is not installed")


def real_file(name):
    """A third-party file, from the folder that SUBTEXEL_TEST_DATA names."""
    path = Path(os.environ.get("SUBTEXEL_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"no third-party test file {name}")
    return path


def noise(*shape, seed=0):
    return np.random.default_rng(seed).random(shape, np.float32)


def tolerance(fetch, dim=2):
    """For data from 0 to 1. A GPU's texture unit keeps only about 8 bits of a position."""
    return 1e-5 + (2 * dim * describe(None)["filter_error"] if fetch == "hardware" else 0)


def assert_close(actual, expected, atol):
    """Like assert_allclose, but a failing picture also leaves its amplified difference."""
    assert np.shape(actual) == np.shape(expected)
    try:
        np.testing.assert_allclose(actual, expected, rtol=0, atol=atol)
    except AssertionError as error:
        if np.ndim(actual) >= 2:
            gap = np.nan_to_num(np.abs(np.asarray(actual, float) - expected), nan=atol * 10)
            gap = gap.reshape(*gap.shape[:2], -1).max(-1)
            folder = ROOT / ".pytest_cache" / "differences"
            folder.mkdir(parents=True, exist_ok=True)
            name = "".join(c if c.isalnum() else "_" for c in os.environ["PYTEST_CURRENT_TEST"])
            Image.fromarray((gap / gap.max() * 255).astype(np.uint8)).save(folder / f"{name}.png")
            error.add_note(f"the difference is in {folder / name}.png")
        raise


def python(code, timeout=120, **environment):
    """Runs code in a new interpreter, and returns what it printed."""
    result = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=timeout,
        env=os.environ | environment,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()
