"""The table of all exports by name, and the snippets for depth-aware upsampling."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from subtexel.base.arguments import choice
from subtexel.export.field_snippets import field_snippet, hermite_snippet, tracer_snippet
from subtexel.export.filter_snippets import coverage_snippet, filter_snippet
from subtexel.export.names import comment_safe
from subtexel.export.snippet import ANY_STATE, Snippet
from subtexel.filters.catalogue import FILTERS, kernel_defines
from subtexel.filters.depths import PICKS
from subtexel.filters.upsample import REFINED_TOLERANCE, TOLERANCE, upsampling_kernel
from subtexel.gpu.switches import Buffer, Pick, spellings

DEPTHS = spellings(Buffer)


def _depth_aware(
    filter: str,
    depth: str,
    depth_in_alpha: bool,
    depth_texture: bool,
    normals: bool,
    refine: bool = False,
) -> tuple[Snippet, str]:
    """The snippet that depth-upsample and depth-sharpen build on, and a sentence on its depths."""
    if depth_texture and depth_in_alpha:
        raise ValueError("with depth_in_alpha there is no depth texture")
    kernel = upsampling_kernel(filter)
    buffer = Buffer[choice("depth", depth, DEPTHS).upper()]
    depths = "Depths are linear; for a depth buffer, see --depth."
    if buffer != Buffer.LINEAR:
        depths = f"Depths are a {depth} depth buffer's, from 0 to 1, and `planes` is its near and "
        depths += "far distance; for an infinite far plane, give 1e30."
    switches = {"BUFFER": buffer, "DEPTH_IN_ALPHA": bool(depth_in_alpha), "NORMALS": bool(normals)}
    snippet = Snippet(
        "exports/upsample.glsl",
        kernel_defines(kernel) | switches | {"DEPTH_TEXTURE": bool(depth_texture)},
        {
            str(filter): filter != "biquadratic",
            "refined": refine,
            "normals": normals,
            depth: buffer != Buffer.LINEAR,
            "alpha": depth_in_alpha,
            "depth_texture": depth_texture,
        },
        "`size` is that of `low`"
        + (", whose alpha is its depth." if depth_in_alpha else " and `low_depth`.")
        + " `low_normal` holds its unit normals from -1 to 1, so it needs a signed format."
        * bool(normals),
        ANY_STATE,
        "" if depth_in_alpha and not normals else " of each texture",
        FILTERS["biquadratic"].paper,
    )
    return snippet, depths


def _upsample(
    filter: str = "biquadratic",
    refine: bool = False,
    depth: str = "linear",
    depth_in_alpha: bool = False,
    depth_texture: bool = False,
    normals: bool = False,
) -> Snippet:
    shared, depths = _depth_aware(filter, depth, depth_in_alpha, depth_texture, normals, refine)
    taps = upsampling_kernel(filter).taps
    refined = ", refined by a plane" if refine else ""
    alpha = ", and becomes the alpha" if depth_in_alpha else ""
    use = f"Depth-aware {comment_safe(Path(filter).name)} upsampling{refined}. {shared.use} "
    use += f"`depth` is this pixel's{alpha}. " + "So is `normal`, in any one space. " * bool(
        normals
    )
    use += f"{depths} "
    use += f"{REFINED_TOLERANCE if refine else TOLERANCE} is a good tolerance."
    ring = (
        f", and {(4 * taps + 4) * (1 + bool(normals)) + 1} more where no tap matches"
        if refine
        else ""
    )
    defines = {**shared.defines, "REFINE": bool(refine)}
    return replace(shared, defines=defines, use=use, fetches=f"{taps**2}{shared.fetches}{ring}")


def _sharpen(
    filter: str = "biquadratic",
    depth: str = "linear",
    depth_in_alpha: bool = False,
    depth_texture: bool = False,
    normals: bool = False,
) -> Snippet:
    shared, depths = _depth_aware(filter, depth, depth_in_alpha, depth_texture, normals)
    return replace(
        shared,
        file="exports/sharpen.glsl",
        use=f"A pass at the low resolution, before depth-upsample with "
        f"{comment_safe(Path(filter).name)}: the new value of `low` at `pixel`. `sharpen` "
        "runs from -1, which smooths noise, to 1, which undoes that "
        f"filter's blur. Give both passes one tolerance. {shared.use} {depths}",
        fetches=f"9{shared.fetches}",
        paper="none; it is a depth-aware unsharp mask",
    )


def _downsample(
    pick: str = "center", depth: str = "linear", depth_texture: bool = False, normals: bool = False
) -> Snippet:
    searches = choice("pick", pick, PICKS) != "center"
    reverse = choice("depth", depth, DEPTHS) == "reversed" and searches
    what = {
        "center": "depth at the centre",
        "nearest": "nearest depth",
        "farthest": "farthest depth",
        "checkerboard": "nearest and farthest depth by turns",
    }
    return Snippet(
        "exports/downsample.glsl",
        {
            "PICK": Pick[pick.upper()],
            "REVERSED": reverse,
            "DEPTH_TEXTURE": bool(depth_texture),
            "NORMALS": bool(normals),
        },
        {pick: searches, "normals": normals, "reversed": reverse, "depth_texture": depth_texture},
        f"The low-resolution depth for depth-upsample: the {what[pick]} of all that lie under "
        "`pixel`, in a target of `low_size`. `size` is that of `depth`."
        + " `picked` is the texel that it came from: fetch the normal there."
        * bool(normals),
        ANY_STATE,
        "1, and 1 for each depth under the pixel" if searches else "1",
        "none; it is classical",
    )


SNIPPETS: dict[str, Callable[..., Snippet]] = {
    **{name: partial(filter_snippet, kernel) for name, kernel in FILTERS.items()},
    "coverage": coverage_snippet,
    "depth-upsample": _upsample,
    "depth-sharpen": _sharpen,
    "depth-downsample": _downsample,
    "field-2d": partial(field_snippet, 2),
    "field-3d": partial(field_snippet, 3),
    "hermite-2d": partial(hermite_snippet, 2),
    "hermite-3d": partial(hermite_snippet, 3),
    "trace-heightfield": partial(tracer_snippet, 2),
    "trace-distance": partial(tracer_snippet, 3),
}
