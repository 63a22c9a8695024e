"""A GGX highlight on a bumpy plane, from the textbook's formulas."""

import numpy as np
from scipy import ndimage


def normal_map_of(heights, slope):
    """The 8-bit normal map of a heightfield, scaled to a root-mean-square slope."""
    down, across = np.gradient(np.asarray(heights, float))
    scale = slope / np.sqrt(np.mean(down**2 + across**2))
    vectors = np.dstack([-scale * across, scale * down, np.ones_like(down)])
    return np.rint(127.5 + 127.5 * _unit(vectors)).astype(np.uint8)


def bumps(side, width, slope, seed=0):
    heights = np.random.default_rng(seed).normal(size=(side, side))
    return normal_map_of(ndimage.gaussian_filter(heights, width, mode="wrap"), slope)


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def radiance(normal_map, roughness):
    """A white metal's light at each texel, with the lamp at the eye, above the plane's middle."""
    normals, alpha = _unit(normal_map[..., :3] / 127.5 - 1), (roughness / 255) ** 2
    y, x = ((np.indices(normals.shape[:2]) + 0.5) / len(normals) - 0.5) * 1.6
    cosine = np.sum(normals * _unit(np.dstack([-x, y, np.ones_like(x)])), -1).clip(1e-6)
    distribution = alpha**2 / (np.pi * (cosine**2 * (alpha**2 - 1) + 1) ** 2)
    visibility = (cosine + np.sqrt(alpha**2 + (1 - alpha**2) * cosine**2)) ** -2
    return distribution * visibility * cosine


def supersampled(normal_map, roughness, level):
    """The mean light of all the texels under each one of a mip level."""
    count = len(normal_map) >> level
    return radiance(normal_map, roughness).reshape(count, 2**level, count, -1).mean((1, 3))


def displayed(light):
    """Reinhard's curve and a gamma of 2.2, from 0 to 255."""
    return 255 * (light / (1 + light)) ** (1 / 2.2)


def error(light, truth):
    """The mean error in linear light, as a fraction of the mean light."""
    return np.abs(light - truth).mean() / truth.mean()
