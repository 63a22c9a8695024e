"""Whole calls on arrays, beside other libraries. Writes docs/methods/performance.md."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import cv2
import numpy as np
import pyvips
from pages import hardware, publish, table
from PIL import Image
from scipy import ndimage

import subtexel as st
from subtexel.demo import scenes

Call = Callable[[], Any]
FULL_HD = (1080, 1920)


@dataclass
class Peer:
    name: str
    call: Call
    within: float
    """How far its result may be from ours, as a share of the range, to count as the same job."""
    note: str = ""


def medians(calls: list[Call], rounds: int) -> list[float]:
    """Milliseconds. The calls take turns, so that a change in load falls on all."""
    times = np.empty((rounds + 1, len(calls)))
    for turn, number in np.ndindex(times.shape):
        start = time.perf_counter()
        calls[number]()
        times[turn, number] = 1000 * (time.perf_counter() - start)
    return np.median(times[1:], 0).tolist()


def vips(image: np.ndarray, scale: float) -> np.ndarray:
    return pyvips.Image.new_from_array(image).resize(scale, kernel="cubic").numpy()


def jobs() -> dict[str, tuple[Call, list[Peer]]]:
    photo = st.resize(scenes.photograph(), (270, 480))
    grey = photo[..., 1].astype(np.float32) / 255
    large = st.resize(photo, (2160, 3840))
    random = np.random.default_rng(0)
    grid, points = st.resize(grey, (1024, 1024)), random.random((10**6, 2)) * 1023
    places = points[:, ::-1].astype(np.float32).reshape(1000, 1000, 2)  # as OpenCV takes them
    depth = np.minimum(scenes.foliage(FULL_HD).depth, 200)
    low_depth = st.downsample_depth(depth, (270, 480))
    low = scenes.cloud_layer(low_depth)
    spline = {"order": 3, "prefilter": False, "mode": "nearest"}
    keys = "a = −0.75"
    return {
        "`bicubic`, float32, 480×270 to 1080p": (
            lambda: st.resize(grey, FULL_HD, "bicubic"),
            [
                Peer(
                    "scipy `zoom`",
                    lambda: ndimage.zoom(grey, 4, grid_mode=True, **spline),
                    1e-6,
                ),
                Peer(
                    "`cv2.resize`",
                    lambda: cv2.resize(grey, FULL_HD[::-1], interpolation=cv2.INTER_CUBIC),
                    0.02,
                    keys,
                ),
            ],
        ),
        "`catmull-rom`, RGB uint8, 480×270 to 1080p": (
            lambda: st.resize(photo, FULL_HD),
            [
                Peer(
                    "Pillow BICUBIC",
                    lambda: np.asarray(Image.fromarray(photo).resize(FULL_HD[::-1], Image.BICUBIC)),
                    0.004,
                ),
                Peer("pyvips cubic", lambda: vips(photo, 4), 0.02, "other pixel centres"),
                Peer(
                    "`cv2.resize`",
                    lambda: cv2.resize(photo, FULL_HD[::-1], interpolation=cv2.INTER_CUBIC),
                    0.005,
                    keys,
                ),
            ],
        ),
        "`catmull-rom`, RGB uint8, 4K to 960×540": (
            lambda: st.resize(large, (540, 960)),
            [
                Peer(
                    "Pillow BICUBIC",
                    lambda: np.asarray(Image.fromarray(large).resize((960, 540), Image.BICUBIC)),
                    0.004,
                ),
                Peer("pyvips cubic", lambda: vips(large, 0.25), 0.005, "a box first"),
                Peer(
                    "`cv2.resize` INTER_AREA",
                    lambda: cv2.resize(large, (960, 540), interpolation=cv2.INTER_AREA),
                    0.005,
                ),
            ],
        ),
        "`sample`, `bicubic`, 1 M points, 1024² grid": (
            lambda: st.sample(grid, points, "bicubic"),
            [
                Peer(
                    "scipy `map_coordinates`",
                    lambda: ndimage.map_coordinates(grid, points.T, **spline),
                    1e-6,
                ),
                Peer(
                    "`cv2.remap`",
                    lambda: cv2.remap(
                        grid, places, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE
                    ).ravel(),
                    0.01,
                    keys,
                ),
            ],
        ),
        "`upsample`, RGB float32, 480×270 to 1080p": (
            lambda: st.upsample(low, low_depth, depth),
            [
                Peer(
                    "OpenCV `jointBilateralFilter`, d = 5",
                    lambda: cv2.ximgproc.jointBilateralFilter(
                        depth, cv2.resize(low, FULL_HD[::-1]), 5, 5, 3
                    ),
                    0.06,
                    "another method",
                )
            ],
        ),
    }


def main() -> None:
    pyvips.cache_set_max(0)
    rows = []
    for job, (ours, peers) in jobs().items():
        expected = ours().astype(float)
        own, *others = medians([ours, *(peer.call for peer in peers)], 21)
        for peer, milliseconds in zip(peers, others, strict=True):
            gap = np.sqrt(np.mean((peer.call() - expected) ** 2)) / np.ptp(expected)
            if not gap <= peer.within:
                raise SystemExit(f"{peer.name} is not doing the same job as {job}: {gap:.3g}")
            first = (job, f"{own:.0f}") if peer is peers[0] else ("", "")
            name = peer.name + (f" ({peer.note})" if peer.note else "")
            rows.append((*first, name, f"{own / milliseconds:.2f}×"))
    header = ("Job", "ms", "Beside", "Our time over that")
    packages = ("scipy", "pillow", "opencv-contrib-python-headless", "pyvips")
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    publish(
        "docs/methods/performance.md",
        "peers",
        f"{table(header, rows)}\n\nOn {hardware()}. With {versions}.",
    )

    small = np.random.default_rng(0).random((64, 64), np.float32)
    (warm,) = medians([lambda: st.resize(small, (96, 96))], 3000)
    text = f"A warm call on a 64 × 64 array takes {warm:.1f} ms, mostly to wake threads."
    publish("docs/methods/performance.md", "small", text)


if __name__ == "__main__":
    main()
