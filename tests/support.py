"""What several test modules need."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from subtexel.gpu.device import describe
from subtexel.reference import hermite, march

ROOT = Path(__file__).resolve().parents[1]
EDGES = ("clamp", "wrap", "mirror", "constant")


def unavailable(reason):
    """Skips on a developer's machine; CI must have everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def tool(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or unavailable(f"{names[0]} is not installed")


@contextmanager
def virtual_display(size):
    reader, writer = os.pipe()
    command = [tool("Xvfb"), "-displayfd", str(writer), "-screen", "0", f"{size}x24", "-noreset"]
    with subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        os.close(writer)
        with os.fdopen(reader) as pipe:
            number = pipe.readline().strip()
        assert number, "Xvfb did not start"
        try:
            yield f":{number}"
        finally:
            server.terminate()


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


def oracle(field, method="hermite"):
    """A float64 function of points that gives the surface `method` traces, or a derivative."""
    nodes = field._nodes
    if method in ("quadratic", "cubic"):
        from scipy import ndimage

        order, pad = (2 if method == "quadratic" else 3), 16
        padded = np.pad(field.values, pad, "reflect", reflect_type="odd")
        coefficients = ndimage.spline_filter(padded, order)
        return lambda points: ndimage.map_coordinates(
            coefficients,
            ((points - field.origin) / field.spacing + pad).T,
            order=order,
            prefilter=False,
        )
    axes = [
        o + s * np.arange(n)
        for o, s, n in zip(field.origin, field.spacing, field.shape, strict=True)
    ]
    data = {
        index: plane.astype(float) * nodes.levels.scale / np.prod(field.spacing**index)
        + nodes.levels.offset * (not any(index))
        for index, plane in zip(nodes.layout.indices, nodes.data, strict=True)
        if method == "hermite" or not any(index)
    }
    return lambda points, wanted=None: hermite.interpolate(axes, data, points, wanted)


def marched(field, camera, shape, method="hermite", step=0.03):
    """The depth that a brute-force march finds, with steps of `step` cells."""
    surface, (low, high) = oracle(field, method), field.bounds
    f = surface
    if len(field.shape) == 2:
        heights = field.values
        spare = 0.4 * (np.nanmax(heights) - np.nanmin(heights)) + 1e-3
        low, high = (
            (low[1], np.nanmin(heights) - spare, low[0]),
            (high[1], np.nanmax(heights) + spare, high[0]),
        )

        def f(points):
            ground = points[:, [2, 0]]
            nearest = np.rint((ground - field.origin) / field.spacing).astype(int)
            return points[:, 1] - surface(ground) + 0 * heights[tuple(nearest.T)]

    rays = march.rays(camera.eye, camera.target, camera.up, camera.fov, shape)
    return march.first_crossing(f, camera.eye, rays, (low, high), step * field.spacing.min())


def differing(depth, expected, cell):
    """The share of pixels whose hit is more than a twentieth of a cell from the expected one."""
    return 1 - np.isclose(depth, expected, rtol=0, atol=0.05 * cell).mean()


def cube(low=-1.0, high=1.0):
    """Vertices, and quads that face outward."""
    vertices = np.array([(x, y, z) for x in (low, high) for y in (low, high) for z in (low, high)])
    quads = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return vertices, np.array(quads)
