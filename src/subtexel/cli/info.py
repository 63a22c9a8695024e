"""Show the OpenGL device, its limits, and the filters."""

from __future__ import annotations

import argparse
import math
from typing import Any

from subtexel import __version__
from subtexel.base.tables import text_table
from subtexel.cli.shared import add_device, device_of
from subtexel.filters.catalogue import FILTERS
from subtexel.gpu.device import describe

EXAMPLE = "subtexel info"


def configure(parser: argparse.ArgumentParser) -> None:
    add_device(parser)


def print_driver(facts: dict[str, Any]) -> None:
    print(f"subtexel {__version__}")
    print(f"renderer       {facts['renderer']}" + (" (software)" if facts["software"] else ""))
    print(f"OpenGL         {facts['version']}")
    print(
        f"texture limit  {facts['max_texture_size']} in 2-D, {facts['max_3d_texture_size']} in 3-D"
    )
    bits = min(24, max(round(-math.log2(max(facts["filter_error"], 1e-9))) - 1, 0))
    print(f"linear filter  about {bits} bits between texels")


def run(args: argparse.Namespace) -> None:
    facts = describe(device_of(args))
    print_driver(facts)
    for index, name in enumerate(facts["devices"]):
        print(f"device {index:<7} {name}")
    rows = [
        (
            f.name,
            f.taps**2,
            f.fetches**2 if f.fetches else "-",
            "yes" if f.interpolates else "with prefilter" if f.pole else "no",
            f.summary,
        )
        for f in FILTERS.values()
    ]
    print()
    print(text_table(("filter", "taps", "fetches", "through samples", "kernel"), rows))
