"""A user's kernel file, as a filter like any other. kernels/derived.glsl is its other half."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from subtexel.base.arguments import choice
from subtexel.base.atomic import PathLike
from subtexel.base.reading import reading, text_of
from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.filters.profiles import Profile
from subtexel.gpu.device import Device, resolve
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.sources import GivenFile

FilterLike = str | PathLike
"""A name from FILTERS, or the path of a kernel file."""

MOST_TAPS = 12
"""Along one axis. A footprint's loops must stay within what one draw may run."""
_LEAST_SUM = 1e-3
"""Weights whose sum is under this fraction of the greatest one are taken to sum to 0."""
_KEPT = 64
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_measured: dict[tuple[str, str], Filter] = {}


def is_kernel_file(name: object) -> bool:
    if isinstance(name, os.PathLike):
        return True
    suffix = Path(name).suffix.lower() if isinstance(name, str) else ""
    return suffix == ".glsl" or bool(suffix and os.path.isfile(str(name)))


def lookup(
    name: FilterLike | Filter, device: Device | None = None, among: Collection[str] = FILTERS
) -> Filter:
    """A filter of ours that is `among` those names, or one from a file, measured on `device`."""
    if isinstance(name, Filter):
        return name
    if not is_kernel_file(name):
        return FILTERS[str(choice("filter", name, among))]
    with reading(path := Path(name)):
        key = os.fspath(name), text_of(path.read_bytes())
    if key not in _measured:
        kernel = _filter_of(*key, resolve(device))
        if len(_measured) >= _KEPT:
            _measured.clear()
        _measured[key] = kernel
    return _measured[key]


def _own_names(code: str) -> set[str]:
    """The macros, constants and functions that a file declares at its top level."""
    names = set(re.findall(r"#\s*define\s+(\w+)", code))
    outer, removed = re.sub(r"(?m)^\s*#.*", "", code), 1
    while removed:
        outer, removed = re.subn(r"\{[^{}]*\}|\([^()]*\)", "@", outer)
    return names | set(re.findall(r"(?:\w\s+|,\s*)([A-Za-z_]\w*)\s*(?:\[[^]]*\])?\s*[@=]", outer))


def _isolated(code: str) -> str:
    """Code whose names cannot clash with ours, and that works on one float at a time."""
    names = "|".join(_own_names(code) - {"KERNEL_TAPS"})
    code = re.sub(rf"(?<![\w.])(?:{names})\b", lambda name: f"own_{name[0].lstrip('_')}", code)
    code = re.sub(r"(?m)^[ \t]*(#[ \t]*version\b.*|precision\b[^;]*;)", "", code)
    return re.sub(r"\bPoint\b", "float", code)


def _completed(name: str, code: str, **defines: object) -> GivenFile:
    lines = [f"#define KERNEL_{key} {value}" for key, value in defines.items()]
    return GivenFile.of(name, "\n".join([code, *lines, '#include "kernels/derived.glsl"']))


def _filter_of(name: str, text: str, device: Device) -> Filter:
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text.replace("\r\n", "\n"))
    count = re.search(r"#\s*define\s+KERNEL_TAPS\b[ \t]*(.*?)[ \t]*$", code, re.MULTILINE)
    function = re.search(r"\b(float|Point)\s+kernel_at\s*\(", code)
    if not (count and function):
        lacking = "`float kernel_at(float x)`" if count else "`#define KERNEL_TAPS`"
        raise ValueError(f"{name}:1: a kernel file needs {lacking}")
    at_count, at_function = (
        f"{name}:{len(code[: found.start() + 1].splitlines())}" for found in (count, function)
    )
    if not (re.fullmatch(r"[1-9]\d*", count[1]) and 2 <= int(count[1]) <= MOST_TAPS):
        raise ValueError(
            f"{at_count}: KERNEL_TAPS counts the taps along one axis, so it must be from 2 to "
            f"{MOST_TAPS}, and not {count[1]}"
        )
    code = _isolated(code)
    plain = Filter(name, "your own", taps=int(count[1]), file=_completed(name, code, GAIN="1.0"))
    try:
        profile = Profile.measured(plain, device)
    except DeviceError as error:
        log = str(error).replace("own_", "")
        # A compiler may find a fault of the user's only where we call their function.
        raise ValueError(log if name in log else f"{at_function}: {log}") from None
    if (bad := ~np.isfinite(profile.values)).any():
        place = min(profile.x[bad], key=abs)
        raise ValueError(f"{at_function}: kernel_at gives NaN or infinity at x = {place:g}")
    sums = profile.values.sum(0)
    sums = sums * np.sign(sums.mean())
    if sums.min() <= _LEAST_SUM * np.abs(profile.values).max():
        place = profile.x[:, sums.argmin()] % 1
        raise ValueError(f"{at_function}: the weights sum to 0, {place[0]:g} past a sample")
    return _derived(plain, code, profile)


def _derived(plain: Filter, code: str, profile: Profile) -> Filter:
    starts, is_negative = profile.first_taps, profile.has_negative_lobes
    defines: dict[str, object] = {
        "GAIN": f"({1 / profile.values.sum(0).mean():#.5g})",
        "VARIANCE": f"{profile.variance:#.5g}",
        "SMOOTHS": int(is_negative and not profile.interpolates),
    }
    if not is_negative:
        defines["LEAST"] = "0.0"
    if merges := len(starts) < plain.taps:
        ends = [start - 1 for start in (*starts[1:], plain.taps)]
        defines |= {"FIRST_TAPS": str(starts)[1:-1], "LAST_TAPS": str(ends)[1:-1]}
        defines["FETCHES"] = len(starts)
    return replace(
        plain,
        fetches=len(starts) if merges else None,
        interpolates=profile.interpolates,
        negative_lobes=is_negative,
        file=_completed(plain.name, code, **defines),
    )
