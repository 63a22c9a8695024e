"""Screen effects over a real depth map, for the tests and for the docs' table."""

import numpy as np
from scipy import ndimage

import subtexel as st
from support import real_file

NOISE = 0.02


def motorcycle():
    """The motorcycle's depth map, in millimetres. Each hole takes its nearest pixel's depth."""
    disparity = st.read(real_file("depth/motorcycle_disp.npz")).data[:500, :740]
    nearest = ndimage.distance_transform_edt(np.isinf(disparity), None, False, True)
    return 193.001 * 994.978 / (disparity[tuple(nearest)] + 31.086)


def fog(y, x, depth):
    return 1 - np.exp(-(1 + 0.5 * np.sin(x / 60) * np.cos(y / 45)) * depth / 2750)


def shafts(y, x, depth):
    return (1 - np.exp(-depth / 2750)) * (0.6 + 0.4 * np.sin((0.8 * x + 0.6 * y) * 2 * np.pi / 40))


def lighting(y, x, depth):
    return 0.5 + 0.4 * np.sin(x * 2 * np.pi / 60) * np.cos(y * 2 * np.pi / 78)


EFFECTS = {
    "Fog": (fog, 0),
    "Shafts": (shafts, 0),
    "Lighting": (lighting, 0),
    "Noisy fog": (fog, NOISE),
}


def reduced(effect, depth, corner=(0, 0)):
    """The effect at a quarter of the resolution, its depth, and the effect in full.

    Each low sample is computed at its own centre. `corner` is the picture's place in the scene.
    """
    (function, noise), start = effect, np.reshape(corner, (2, 1, 1))
    low_depth = st.downsample_depth(depth, np.array(depth.shape) // 4)
    low = function(*(start + 4 * np.indices(low_depth.shape) + 1.5), low_depth)
    low += np.random.default_rng(list(corner)).normal(0, noise, low.shape)
    truth = function(*(start + np.indices(depth.shape)), depth)
    return low.astype(np.float32), low_depth, truth.astype(np.float32)


def decibels(found, truth):
    return -10 * np.log10(np.mean((found - truth) ** 2))
