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

ROOT = Path(__file__).resolve().parents[2]
EDGES = ("clamp", "wrap", "mirror", "constant")


def unavailable(reason):
    """Skips on a developer's machine; CI must have everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def tool(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or unavailable(f"{names[0]} is not installed")


def vulkan_driver(name):
    """The description of one of Mesa's Vulkan drivers, for VK_ICD_FILENAMES."""
    found = next(Path("/usr/share/vulkan/icd.d").glob(f"{name}_icd*.json"), None)
    return str(found) if found else unavailable("mesa-vulkan-drivers is not installed")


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
    """A file or folder that `make data` fetches. SUBTEXEL_TEST_DATA may name another copy."""
    names = (line.partition("\t")[0] for line in (ROOT / "tools/data.tsv").read_text().splitlines())
    assert any(Path(listed).is_relative_to(name) for listed in names), (
        f"tools/data.tsv lacks {name}"
    )
    folders = [os.environ.get("SUBTEXEL_TEST_DATA"), ROOT / "data", ROOT.parent / "shared/data"]
    paths = (Path(folder, name) for folder in folders if folder)
    return next(filter(Path.exists, paths), None) or pytest.skip(f"`make data` fetches {name}")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).random(shape, np.float32)


def depth_buffer(distance, near, far, kind="standard"):
    """What OpenGL's projection matrix leaves in the depth buffer."""
    a, b = (
        (1, -2 * near)
        if np.isinf(far)
        else ((far + near) / (far - near), 2 * far * near / (near - far))
    )
    window = np.clip((a + b / distance.astype(float) + 1) / 2, 0, 1)
    return (1 - window if kind == "reversed" else window).astype(np.float32)


def tolerance(fetch, dim=2):
    """The error allowed on data from 0 to 1. A texture unit keeps about 8 bits of a position."""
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


def differing(depth, expected, cell):
    """The fraction of pixels whose hit is over a twentieth of a cell from the expected one."""
    return 1 - np.isclose(depth, expected, rtol=0, atol=0.05 * cell).mean()


def cube(low=-1.0, high=1.0):
    """A cube's vertices, and its quads, which face outward."""
    vertices = np.array([(x, y, z) for x in (low, high) for y in (low, high) for z in (low, high)])
    quads = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return vertices, np.array(quads)


def proj_geoid(path, interpolation):
    """Writes a rough geoid whose first node is at 10 E, 50 N, with quarter-degree cells.

    Returns it, places in it as (row, column), many in the edge cells, and PROJ's values there.
    """
    import pyproj
    import rasterio

    grid = 60 * noise(7, 9) - 30
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.25, 0, 9.875, 0, -0.25, 50.125)}
    with rasterio.open(path, "w", "GTiff", 9, 7, 1, dtype="float32", **place) as file:
        file.update_tags(AREA_OR_POINT="Point", TYPE="VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL")
        file.descriptions = ("geoid_undulation",)
        file.write(grid, 1)
    points = noise(500, 2, seed=1).astype(float) * (6, 8)
    shift = pyproj.Transformer.from_pipeline(
        f"+proj=gridshift +grids={path} +interpolation={interpolation}"
    )
    lon, lat = 10 + points[:, 1] / 4, 50 - points[:, 0] / 4
    return grid, points, shift.transform(lon, lat, 0 * lon)[2]


def checked(*command, **environment):
    ran = subprocess.run(
        list(map(str, command)),
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout
