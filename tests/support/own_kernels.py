"""Kernel files as a user might write them, and the same functions for the oracle."""

from unittest import mock

import numpy as np

from subtexel.reference.kernels import KERNELS, Kernel
from support import ROOT


def _keys(x, a=-0.75):
    r = np.abs(x)
    return np.where(r < 1, (a + 2) * r**3 - (a + 3) * r**2 + 1, a * (r - 1) * (r - 2) ** 2)


KEYS = str(ROOT / "examples/keys75.glsl")
GAUSSIAN, SINC, LOPSIDED = (
    str(ROOT / f"tests/filters/kernels/{name}.glsl") for name in ("gaussian", "sinc6", "lopsided")
)
OWN = {
    KEYS: Kernel(4, _keys),
    GAUSSIAN: Kernel(5, lambda x: np.exp(-0.4 * x**2) / 2.73),
    SINC: Kernel(12, lambda x: np.sinc(x) * np.sinc(x / 6)),
    LOPSIDED: Kernel(3, lambda x: (1.5 - np.abs(x)) * (1 + 0.3 * x) / 2.25),
}


def known_to_the_oracle():
    return mock.patch.dict(KERNELS, OWN)
