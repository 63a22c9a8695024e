"""The quality of depth-aware upsampling beside OpenCV's filters. Writes docs/upsampling.md."""

from __future__ import annotations

import cv2
import numpy as np
from pages import publish, table
from scipy import ndimage

import subtexel as st
from subtexel.demo import scenes
from support import real_file


def fog(depth: np.ndarray) -> np.ndarray:
    y, x = np.indices(depth.shape)
    density = 1 + 0.5 * np.sin(x / 60) * np.cos(y / 45)
    return (1 - np.exp(-density * depth / np.median(depth[np.isfinite(depth)]))).astype(np.float32)


def scores(depth: np.ndarray, truth: np.ndarray, counted: np.ndarray) -> list[float]:
    shape = (depth.shape[0] // 4 * 4, depth.shape[1] // 4 * 4)
    depth, truth, counted = (a[: shape[0], : shape[1]] for a in (depth, truth, counted))
    low_depth = st.downsample_depth(depth, (shape[0] // 4, shape[1] // 4))
    low = st.resize(truth, low_depth.shape, "nearest")
    plain = st.resize(low, shape, "bilinear")
    guide = np.log(np.minimum(depth, 4 * depth[np.isfinite(depth)].max())).astype(np.float32)

    def decibels(result: np.ndarray) -> float:
        return -10 * np.log10(np.mean((result - truth)[counted] ** 2))

    rivals = []
    for start in (plain, st.resize(low, shape, "nearest")):
        rivals += [
            cv2.ximgproc.jointBilateralFilter(guide, start, d, sigma, d / 3)
            for d in (5, 9, 15, 25)
            for sigma in (0.003, 0.01, 0.03, 0.1, 0.3)
        ]
        rivals += [
            cv2.ximgproc.guidedFilter(guide, start, radius, eps)
            for radius in (2, 4, 8)
            for eps in (1e-5, 1e-4, 1e-3, 1e-2)
        ]
    ours = [
        st.upsample(low, low_depth, depth, name) for name in ("bilinear", "biquadratic", "bicubic")
    ]
    # The guided filter gives NaN at its smallest eps, and those settings drop out.
    return [decibels(plain), np.nanmax([*map(decibels, rivals)]), *map(decibels, ours)]


def main() -> None:
    disparity = st.read(real_file("depth/motorcycle_disp.npz")).data
    holes = np.isinf(disparity)
    depth = 193.001 * 994.978 / (disparity + 31.086)
    filled = depth[tuple(ndimage.distance_transform_edt(holes, None, False, True))]
    leaves = scenes.foliage((540, 960)).depth
    terrain = st.Field.from_samples(scenes.terrain().values, spacing=80)
    hills = st.render(
        terrain, (540, 960), st.Camera((9000, 3000, 26000), (14000, 0, 14000)), exaggeration=2
    ).depth
    cases = {
        "Fog on the motorcycle, holes filled from their nearest pixel": (
            filled,
            fog(filled),
            holes | True,
        ),
        "The same, not counting the holes": (filled, fog(filled), ~holes),
        "Clouds behind leaves": (leaves, scenes.cloud_layer(leaves), leaves > 0),
        "Fog on a rendered terrain": (hills, fog(hills), hills > 0),
    }
    rows = [(name, *(f"{score:.1f}" for score in scores(*case))) for name, case in cases.items()]
    header = (
        "PSNR, dB",
        "plain bilinear",
        "OpenCV's best",
        "`bilinear`",
        "`biquadratic`",
        "`bicubic`",
    )
    publish("docs/upsampling.md", "quality", table(header, rows))


if __name__ == "__main__":
    main()
