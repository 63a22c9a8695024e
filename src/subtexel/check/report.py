"""Running every check, and reporting the results."""

from __future__ import annotations

import math
import platform
import time
import warnings
from importlib.metadata import version
from typing import Any

from subtexel.base.progress import tracked
from subtexel.check import exports, fields, filters, viewer, warps
from subtexel.check.comparison import COARSEST_FILTER, Check
from subtexel.gpu.device import Device, describe, resolve


def _outcome(trial: Check) -> dict[str, Any]:
    cause = None
    try:
        with warnings.catch_warnings(action="ignore"):  # a faulty device's results raise some
            error = trial.error()
    except Exception as failure:  # one shader that will not compile must not hide the others
        error, cause = math.inf, " ".join(str(failure).split()) or type(failure).__name__
    return {
        "name": trial.name,
        "error": error if math.isfinite(error) else None,
        "limit": trial.limit,
        "unit": trial.unit,
        "passed": bool(error <= trial.limit),
        "cause": cause,
    }


def check(device: Device | None = None) -> dict[str, Any]:
    """The report that `subtexel check --json` prints. An error that is not finite is None."""
    start, chosen = time.perf_counter(), resolve(device)
    facts = describe(chosen)
    filter_error = facts["filter_error"]
    trials = [Check("texture-unit", lambda: filter_error, COARSEST_FILTER)]
    for family in (filters, warps, fields, exports, viewer):
        trials += family.trials(chosen, filter_error)
    outcomes = [_outcome(trial) for trial in tracked(trials, "checking")]
    return {
        "passed": all(outcome["passed"] for outcome in outcomes),
        **facts,
        "system": platform.platform(),
        "python": platform.python_version(),
        "libraries": {name: version(name) for name in ("moderngl", "glcontext", "numpy")},
        "seconds": time.perf_counter() - start,
        "checks": outcomes,
    }
