"""Time and peak memory as jobs grow, each in a new process. Writes the performance page. Linux."""

from __future__ import annotations

import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pages import publish, table
from peers import medians

import subtexel as st
from subtexel.cli import main as command
from support import real_file


def in_new_process(job: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def memory(name: str) -> int:
    found = re.search(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return 1024 * int(found[1])


def call_of(kind: str, times: int) -> tuple[Callable[[], np.ndarray], int]:
    """A job `times` as large as one that makes 1080p or takes 1 M points, and its input's bytes."""
    random = np.random.default_rng(0)
    rows, columns = (round(n * times**0.5) for n in (270, 480))
    shape = (4 * rows, 4 * columns)
    if kind == "resize, float32":
        grey = random.random((rows, columns), np.float32)
        return lambda: st.resize(grey, shape, "bicubic"), grey.nbytes
    if kind == "resize, RGB uint8":
        photo = random.integers(0, 256, (rows, columns, 3), np.uint8)
        return lambda: st.resize(photo, shape), photo.nbytes
    if kind == "sample":
        grid, points = (
            random.random((1024, 1024), np.float32),
            1023 * random.random((times * 10**6, 2)),
        )
        return lambda: st.sample(grid, points, "bicubic"), grid.nbytes + points.nbytes
    low, depth = random.random((rows, columns, 3), np.float32), 1 + random.random(shape, np.float32)
    low_depth = st.downsample_depth(depth, (rows, columns))
    return lambda: st.upsample(low, low_depth, depth), low.nbytes + low_depth.nbytes + depth.nbytes


def time_ratio(kind: str) -> float:
    small, large = medians([call_of(kind, 1)[0], call_of(kind, 10)[0]], 11)
    return large / small


def memory_ratio(kind: str) -> float:
    """The peak, with the input, over what an idle process with a context holds."""
    st.resize(np.ones((4, 4), np.uint8), (5, 5))
    call, taken = call_of(kind, 10)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = memory("VmRSS")
    made = call().nbytes
    return (memory("VmHWM") - before + taken) / (taken + made)


def whole_command(*words: object) -> tuple[float, int]:
    start = time.perf_counter()
    assert command([str(word) for word in words]) == 0
    return time.perf_counter() - start, memory("VmHWM")


def write_raster(path: Path, side: int) -> None:
    profile = {
        "crs": "EPSG:32619",
        "transform": rasterio.Affine(30, 0, 0, 0, -30, 0),
        "tiled": True,
    }
    across = np.sin(np.arange(side) / 90, dtype=np.float32)
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, dtype="int16", nodata=-32768, **profile
    ) as file:
        for top in range(0, side, 1000):
            band = (1000 + 900 * across[top : top + 1000, None] * across).astype(np.int16)
            band[band > 1895] = -32768
            file.write(band, 1, window=((top, top + 1000), (0, side)))


def main() -> None:
    kinds = ("resize, float32", "resize, RGB uint8", "sample", "upsample")
    times, peaks = (
        [in_new_process(ratio, k) for k in kinds] for ratio in (time_ratio, memory_ratio)
    )
    text = (
        f"A `resize`, `sample` or `upsample` ten times as large takes {min(times):.0f} to "
        f"{max(times):.0f} times as long, and at its peak {min(peaks):.1f} to {max(peaks):.1f} "
        "times the memory of its input and output."
    )
    publish("docs/methods/performance.md", "scaling", text)

    with tempfile.TemporaryDirectory() as name:
        folder, spot = Path(name), real_file("meshes/spot.obj")
        write_raster(folder / "big.tif", 20000)
        bake = "bake", spot, folder / "f.npz", "--resolution", 256
        halve = "resize", folder / "big.tif", folder / "o.tif", "--scale", 0.5
        jobs = {
            "`bake` Spot (5856 triangles) at 256": bake,
            "the same with `--fit --bits 8`": (*bake, "--fit", "--bits", 8),
            "`resize` a 20000² GeoTIFF with holes, by 0.5": halve,
        }
        found = {label: in_new_process(whole_command, *words) for label, words in jobs.items()}
    rows = [
        (label, f"{seconds:.1f}", f"{peak / 1e9:.2f}") for label, (seconds, peak) in found.items()
    ]
    publish(
        "docs/methods/performance.md",
        "long",
        table(("Command", "Seconds", "Peak memory, GB"), rows),
    )


if __name__ == "__main__":
    main()
