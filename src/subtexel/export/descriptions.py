"""Every export by its name, and those for depth-aware upsampling under any options."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from subtexel.base.arguments import choice
from subtexel.export.field_snippets import field_snippet, hermite_snippet, tracer_snippet
from subtexel.export.filter_snippets import coverage_snippet, filter_snippet
from subtexel.export.snippet import ANY_STATE, Snippet
from subtexel.filters.catalogue import FILTERS, kernel_defines
from subtexel.filters.depths import PICKS
from subtexel.filters.upsample import REFINED_TOLERANCE, TOLERANCE, UPSAMPLE_FILTERS
from subtexel.gpu.switches import Buffer, Pick, spellings

DEPTHS = spellings(Buffer)


def _upsample(
    filter: str = "biquadratic",
    refine: bool = False,
    depth: str = "linear",
    depth_in_alpha: bool = False,
    depth_texture: bool = False,
) -> Snippet:
    if depth_texture and depth_in_alpha:
        raise ValueError("with depth_in_alpha there is no depth texture")
    kernel = FILTERS[choice("filter", filter, UPSAMPLE_FILTERS)]
    buffer = Buffer[choice("depth", depth, DEPTHS).upper()]
    use = f"Depth-aware {filter} upsampling{', refined by a plane' if refine else ''}. "
    if depth_in_alpha:
        use += "`size` is that of `low`, whose alpha is its depth. The result's alpha is `depth`, "
        use += "which is this pixel's. "
    else:
        use += "`size` is that of `low` and `low_depth`, and `depth` is this pixel's. "
    if buffer != Buffer.LINEAR:
        use += f"Depths are a {depth} depth buffer's, from 0 to 1, and `planes` is its near and "
        use += "far distance; for an infinite far plane, give 1e30. "
    else:
        use += "Depths are linear; for a depth buffer, see --depth. "
    use += f"{REFINED_TOLERANCE if refine else TOLERANCE} is a good tolerance."
    fetches = f"{kernel.taps**2}{'' if depth_in_alpha else ' of each texture'}"
    switches = {"REFINE": bool(refine), "BUFFER": buffer, "DEPTH_IN_ALPHA": bool(depth_in_alpha)}
    return Snippet(
        "exports/upsample.glsl",
        kernel_defines(kernel) | switches | {"DEPTH_TEXTURE": bool(depth_texture)},
        {
            filter: filter != "biquadratic",
            "refined": refine,
            depth: buffer != Buffer.LINEAR,
            "alpha": depth_in_alpha,
            "depth_texture": depth_texture,
        },
        use,
        ANY_STATE,
        f"{fetches}, and {4 * kernel.taps + 5} more where no tap matches" if refine else fetches,
        FILTERS["biquadratic"].paper,
    )


def _downsample(
    pick: str = "center", depth: str = "linear", depth_texture: bool = False
) -> Snippet:
    searches = choice("pick", pick, PICKS) != "center"
    turned = choice("depth", depth, DEPTHS) == "reversed" and searches
    what = {
        "center": "depth at the centre",
        "nearest": "nearest depth",
        "farthest": "farthest depth",
        "checkerboard": "nearest and farthest depth by turns",
    }
    return Snippet(
        "exports/downsample.glsl",
        {"PICK": Pick[pick.upper()], "REVERSED": turned, "DEPTH_TEXTURE": bool(depth_texture)},
        {pick: searches, "reversed": turned, "depth_texture": depth_texture},
        f"The low-resolution depth for depth-upsample: the {what[pick]} of all that lie under "
        "`pixel`, in a target of `low_size`. `size` is that of `depth`.",
        ANY_STATE,
        "1, and 1 for each depth under the pixel" if searches else "1",
        "none; it is classical",
    )


SNIPPETS: dict[str, Callable[..., Snippet]] = {
    **{name: partial(filter_snippet, kernel) for name, kernel in FILTERS.items()},
    "coverage": coverage_snippet,
    "depth-upsample": _upsample,
    "depth-downsample": _downsample,
    "field-2d": partial(field_snippet, 2),
    "field-3d": partial(field_snippet, 3),
    "hermite-2d": partial(hermite_snippet, 2),
    "hermite-3d": partial(hermite_snippet, 3),
    "trace-heightfield": partial(tracer_snippet, 2),
    "trace-distance": partial(tracer_snippet, 3),
}
