"""The panel's words: each control's label and tooltip, and the names of its choices."""

from __future__ import annotations

from pathlib import Path

LABELS = {
    "alpha": ("alpha", "Weigh colours by their alpha, so that clear texels leave no fringe."),
    "antiring": ("no ringing", "Keep a sharp filter from overshooting beside edges."),
    "channels": ("channels", "Three channels (MSDF) keep corners sharp."),
    "depth-aware": ("use depth", "Ignore samples that lie on another surface."),
    "edge": ("edge rule", "What lies beyond the border."),
    "exaggeration": ("height scale", "Multiplies the heights."),
    "exposure": ("exposure", "In stops."),
    "fetch": ("fetches", "Merged fetches let the texture unit blend two taps at once."),
    "filter": ("filter", "The kernel. Drop a .glsl kernel file on the window to add your own."),
    "fit": (
        "texels",
        "Sampled texels hold the value at each node. Fitted ones put the surface in place.",
    ),
    "fitted": (
        "fitted",
        "Choose the texels that put the outline in place, and not plain distances.",
    ),
    "gain": ("gain", "How much the difference is amplified."),
    "linear": ("linear light", "Decode sRGB before filtering."),
    "method": ("method", "How values are found between the samples."),
    "normals": ("use normals", "Ignore samples that lie across a crease."),
    "offset": ("grow by", "Moves the outline out by this many texels."),
    "order": ("nodes hold", "What is stored at each node of a Hermite field."),
    "original": ("original", "Show the source itself. The difference view is then the error."),
    "prefilter": ("prefilter", "Make a B-spline pass through the samples."),
    "reach": (
        "reach, cells",
        "Where stored distances saturate. More gives softer shadows and a rougher surface.",
    ),
    "reduction": ("reduction", "How many times smaller each side of the texture is."),
    "refine": ("refine", "Fit a plane through the taps: slower, and more accurate."),
    "resolution": ("resolution", "Nodes along the longest side."),
    "same bytes": (
        "same bytes",
        "Give the left side the resolution that matches the right side's memory.",
    ),
    "sharpen": ("sharpen", "From -1, which smooths noise, to 1, which undoes the filter's blur."),
    "size": ("texels an em", "The atlas's resolution."),
    "thickness": (
        "shell, %",
        "Turns every face into a shell this thick, as a percentage of the longest side.",
    ),
    "tolerance": ("tolerance", "The relative difference in depth at which a sample is dropped."),
    "twist": (
        "cross slope",
        "The mixed derivative, or twist, at each node. Estimating it avoids flat spots.",
    ),
    "weights": ("weights", "Use the file that was given with --weights."),
    "with refine": ("with refine", "The tolerance of a side that is refined."),
}

_CHOICES: dict[str, dict[object, str]] = {
    "fetch": {"hardware": "merged", "exact": "one a tap"},
    "fit": {
        "no": "sampled float",
        "no, 8 bits": "sampled 8-bit",
        **{f"{bits} bits": f"fitted {bits}-bit" for bits in (8, 16, 32)},
    },
    "order": {0: "values", 1: "+ slopes", 2: "+ curvature"},
    "reach": {0: "default"},
    "thickness": {0: "none"},
    "twist": {"zero": "zero", "adini": "estimated"},
}


def choice_label(control: str, choice: object) -> str:
    if control == "filter":
        return Path(str(choice)).name
    return _CHOICES.get(control, {}).get(choice, str(choice))
