"""Timing every filter and tracer on a device."""

from __future__ import annotations

import fnmatch
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from subtexel.base.progress import tracked
from subtexel.filters.catalogue import Filter
from subtexel.gpu.device import Device, describe, run, session_of
from subtexel.gpu.session import Session
from subtexel.gpu.timing import Stopwatch, repeats_for, wall_time
from subtexel.measure.cases import BILINEAR, EMPTY, Case, Draw, cases, filter_cases

FULL, QUICK = ((1080, 1920), 15), ((360, 640), 3)
"""The picture's shape, and how many times each case is timed."""

T = TypeVar("T")

_COUNTED_SHAPE = (90, 160)
_BATCH_SECONDS = 0.02
"""A quick draw is repeated to fill about this long in each timing."""
_CLOCK_TOLERANCE = 0.25
"""The relative difference within which the timer query agrees with the wall clock."""
NEAR_EMPTY = 2.0
"""Under this many times the empty pass, most of a row's time is not its shader's."""


def select(patterns: Sequence[str], kernels: Sequence[Filter] = ()) -> list[Case]:
    """The cases whose names hold one of the patterns, and those that their ratios need.

    A user's `kernels` are always timed, and with no pattern only our filters are beside them.
    """
    own = [case for kernel in dict.fromkeys(kernels) for case in filter_cases(kernel)]
    every = [*cases(), *own]
    chosen = {EMPTY, BILINEAR, *(case.name for case in own)}
    for pattern in patterns or (["/hardware", "/exact"] if own else ["*"]):
        matches = [case for case in every if fnmatch.fnmatchcase(case.name, f"*{pattern}*")]
        if not matches:
            raise ValueError(f"no case matches {pattern!r}; `subtexel bench --list` names them")
        chosen |= {name for case in matches for name in (case.name, *case.baselines) if name}
    return [case for case in every if case.name in chosen]


def _time_all(
    chosen: list[Case], shape: tuple[int, int], rounds: int, device: Device | None
) -> NDArray[np.float64]:
    """Seconds by the wall clock and by the timer query, as (2, cases, rounds)."""

    def job(gl: Session) -> NDArray[np.float64]:
        targets = {kind: gl.scratch(shape, *kind) for kind in {case.channels for case in chosen}}
        watch = Stopwatch(gl)
        ready: list[tuple[Draw, int]] = []
        times = np.empty((2, len(chosen), rounds))
        # Cases take turns, so that a drift in clock speed or load falls on all alike.
        for iteration, number in tracked(list(np.ndindex(rounds + 1, len(chosen))), "timing"):
            case = chosen[number]
            draw = ready[number][0] if iteration else case.prepare(gl, targets[case.channels])
            with gl.scope():
                if iteration:
                    times[:, number, iteration - 1] = watch(*ready[number])
                    continue
                draw()  # compiles and warms up
                ready.append((draw, repeats_for(gl, draw, wall_time(gl, draw), _BATCH_SECONDS)))
        return times

    return _run_as_exported(device, job)


def _run_as_exported(device: Device | None, job: Callable[[Session], T]) -> T:
    def exported(gl: Session) -> T:
        gl.as_exported = True
        try:
            return job(gl)
        finally:
            gl.as_exported = False

    return run(device, exported)


def mean_fetches(case: Case, device: Device | None = None) -> float | None:
    """The fetches for each pixel. A tracer's are counted in a small picture of its scene."""
    if not (count := case.count):
        return case.fetches

    def job(gl: Session) -> float:
        count(gl, target := gl.scratch(_COUNTED_SHAPE, 1))()
        return round(float(np.abs(target.read()).mean()), 1)

    return _run_as_exported(device, job)


def clocks_agree(wall: NDArray[np.float64], query: NDArray[np.float64]) -> bool:
    """Whether the clocks agree on the slower half of the cases, where overhead does not matter."""
    slow = wall >= np.median(wall)
    return bool(np.all(np.abs(query[slow] / wall[slow] - 1) < _CLOCK_TOLERANCE))


def bench(
    patterns: Sequence[str] = (),
    quick: bool = False,
    device: Device | None = None,
    kernels: Sequence[Filter] = (),
) -> dict[str, Any]:
    """The report that `subtexel bench --json` prints."""
    chosen, (shape, rounds) = select(patterns, kernels), QUICK if quick else FULL
    wall, query = _time_all(chosen, shape, rounds, device)
    # llvmpipe's query is right for a case of several passes, and far too short for the rest.
    is_gpu = not session_of(device).software
    is_overridden = bool(session_of(device).shader_folders)  # our counts may not hold for those
    by_query = is_gpu and clocks_agree(np.median(wall, 1), np.median(query, 1))
    seconds = dict(zip((case.name for case in chosen), query if by_query else wall, strict=True))

    def row(case: Case) -> dict[str, Any]:
        low, median, high = map(float, np.quantile(seconds[case.name], (0.25, 0.5, 0.75)))

        def ratio_to(other: str | None) -> float | None:
            return None if other is None else median / float(np.median(seconds[other]))

        return {
            "name": case.name,
            "median_ms": 1000 * median,
            "spread_ms": 1000 * (high - low),
            "megapixels_per_second": math.prod(shape) / median / 1e6,
            "fetches": None if is_overridden and not case.count else mean_fetches(case, device),
            "over_bilinear": ratio_to(BILINEAR),
            "over_empty": ratio_to(EMPTY),
            "near_empty": case.name != EMPTY
            and median < NEAR_EMPTY * float(np.median(seconds[EMPTY])),
            "over_textbook": ratio_to(case.baselines[0]),
            "over_linear": ratio_to(case.baselines[1]),
            "paper_over_linear": case.paper,
        }

    facts = describe(device)
    return {
        "renderer": facts["renderer"],
        "version": facts["version"],
        "software": facts["software"],
        "clock": "timer query" if by_query else "wall clock",
        "width": shape[1],
        "height": shape[0],
        "timings": rounds,
        "cases": [row(case) for case in chosen],
    }


def table(report: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and rows. A * marks a time near the empty pass; paper ratios need a GPU."""
    time_style = ".3f" if report["cases"][0]["median_ms"] < 1 else ".1f"
    columns = {
        "ms": ("median_ms", time_style),
        "spread": ("spread_ms", time_style),
        "Mpx/s": ("megapixels_per_second", ".1f"),
        "fetches": ("fetches", ".0f"),
        "x bilinear": ("over_bilinear", ".2f"),
        "x empty": ("over_empty", ".1f"),
        "x linear": ("over_linear", ".2f"),
        "x textbook": ("over_textbook", ".2f"),
    }
    if not report["software"]:
        columns["paper"] = ("paper_over_linear", ".2f")
    rows = []
    for case in report["cases"]:
        cells = ["" if case[k] is None else format(case[k], style) for k, style in columns.values()]
        rows.append([case["name"] + (" *" if case["near_empty"] else ""), *cells])
    return ["case", *columns], rows
