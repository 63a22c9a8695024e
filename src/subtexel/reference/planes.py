"""Refined depth-aware upsampling at one pixel, by a general least-squares solver."""

from __future__ import annotations

import numpy as np

from subtexel.reference.kernels import KERNELS, Array


def crease(normals: Array, own: Array) -> Array:
    """What each of `normals` adds to a mismatch, in tolerances. Each is unit length, 0 or NaN."""
    is_known = np.linalg.norm(normals, axis=-1) > 0.5
    cosines = np.where(is_known, normals @ own, 0.5)
    return 8 * (1 - cosines) if np.linalg.norm(own) > 0.5 else np.zeros(is_known.shape)


def refined(
    low: Array, gaps: Array, creases: Array, sample_weights: Array, at: Array, name: str
) -> Array:
    """Fits a plane in x, y and depth through the taps round `at`, and evaluates it there.

    `gaps` are each sample's log depth ratio in tolerances, and NaN if it is discarded.
    """
    kernel = KERNELS[name]
    square = np.indices((kernel.width + 2,) * 2).reshape(2, -1).T
    offsets = np.floor(at - kernel.width / 2) + square - at
    texels = tuple(np.clip(np.rint(at + offsets), 0, np.subtract(gaps.shape, 1)).astype(int).T)
    values, gaps, valid = low[texels], gaps[texels], np.isfinite(gaps[texels])
    in_ring = ((square == 0) | (square == kernel.width + 1)).any(1)

    mismatches = np.abs(gaps) + creases[texels]
    best = mismatches[valid & ~in_ring].min()
    taps = valid & ~in_ring & (mismatches < best + 1)
    spatial = kernel(-offsets).prod(1) + 1e-12
    weights = spatial * sample_weights[texels] * (best + 1 - mismatches)
    roots = np.sqrt(weights[taps] / weights[taps].sum())[:, None]
    design = np.column_stack([np.ones(taps.sum()), offsets[taps], gaps[taps]])
    ridge = [0, 0.01, 0.01, 0.0015 + (best / 10) ** 2]
    matrix = np.vstack([roots * design, np.diag(np.sqrt(ridge))])
    wanted = np.vstack([roots * values[taps], np.zeros((4, low.shape[2]))])
    found = np.clip(np.linalg.lstsq(matrix, wanted)[0][0], values[taps].min(0), values[taps].max(0))

    scores = np.where(valid & in_ring, mismatches + 0.01 * (offsets**2).sum(1), np.inf)
    closest = scores.argmin()
    if np.isinf(scores[closest]):
        return np.asarray(found)
    blend = np.clip(2 * (best - scores[closest]) - 1, 0, 1)
    return np.asarray(found + blend * (values[closest] - found))
