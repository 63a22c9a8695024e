"""The plots of a comparison's report."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from subtexel.base.extras import require
from subtexel.filters.profiles import Profile


def _figure(height: float) -> Any:
    figures = require("matplotlib.figure", "report", "the report's plot")
    return figures.Figure((10, height), layout="constrained")


def _svg(figure: Any) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def _literal(name: str) -> str:
    """Escapes what matplotlib would take for mathematics, or for a label to hide."""
    return " " * name.startswith("_") + name.encode(errors="replace").decode().replace("$", r"\$")


def error_plot(rows: list[dict[str, Any]]) -> bytes:
    """An SVG plot of error against time, and against memory if that differs between methods."""
    figure = _figure(3.8)
    costs = {"time, ms": [row["milliseconds"] for row in rows]}
    if len({row["bytes"] for row in rows}) > 1:
        costs["memory, kB"] = [row["bytes"] / 1000 for row in rows]
    panes = figure.subplots(1, len(costs), sharey=True, squeeze=False)[0]
    for pane, (label, values) in zip(panes, costs.items(), strict=True):
        for number, (row, value) in enumerate(zip(rows, values, strict=True)):
            style = {"color": f"C{number % 10}", "marker": "osD^"[number % 4], "zorder": 3}
            pane.scatter(value, row["rms_error"], 60, label=_literal(row["name"]), **style)
        pane.set_xlabel(label)
        pane.set_xlim(0, 1.08 * max(values))
        pane.grid(alpha=0.25)
        pane.spines[["top", "right"]].set_visible(False)
    panes[0].set_ylabel("RMS error")
    figure.legend(*panes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return _svg(figure)


def kernel_plot(profiles: dict[str, Profile], bold: set[str]) -> bytes:
    """An SVG plot of each kernel's curve and frequency response. The `bold` ones stand out."""
    figure, frequencies = _figure(3.8), np.linspace(0, 1.5, 151)
    curves, responses = figure.subplots(1, 2)
    for number, (name, profile) in enumerate(profiles.items()):
        style = {"color": f"C{number % 10}", "linewidth": 1, "alpha": 0.6 if bold else 1}
        if name in bold:
            dashes = ("-", "--", ":", "-.")[sorted(bold).index(name) % 4]
            style = {"color": "black", "linewidth": 2, "linestyle": dashes}
        x, weights = profile.x[::-1].ravel(), profile.weights[::-1].ravel()
        curves.plot(x, weights, label=_literal(name), **style)
        responses.plot(frequencies, profile.response(frequencies), **style)
    responses.axvline(0.5, color="grey", linewidth=1, linestyle=":")
    curves.set(xlabel="distance, in samples", ylabel="weight")
    responses.set(xlabel="frequency, in cycles per sample", ylabel="gain", xlim=(0, 1.5))
    for pane in curves, responses:
        pane.grid(alpha=0.25)
        pane.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
    return _svg(figure)
