"""The exports of the filters, under any options."""

from __future__ import annotations

from dataclasses import replace

from subtexel.base.arguments import choice
from subtexel.distance_textures.texture import DEFAULT_REACH, MASK_EDGES, MASK_FILTERS
from subtexel.export.snippet import ANY_STATE, Snippet
from subtexel.filters.catalogue import FILTERS, Filter, kernel_defines
from subtexel.filters.options import FETCHES, check_takes_weights, checked_antiring
from subtexel.gpu.switches import Mip, Tap, spellings
from subtexel.grids.edges import EDGES, edge_switches

EXPORT_FETCHES = (*FETCHES, "five")
MIPS = spellings(Mip)
_DERIVATIVES = "It takes derivatives of uv, so call it where texture() could be called."


def filter_snippet(
    kernel: Filter,
    dim: int = 2,
    fetch: str = "auto",
    edge: str = "clamp",
    gradient: bool = False,
    weights: bool = False,
    antiring: bool = False,
    mip: str | None = None,
    layers: bool = False,
    region: bool = False,
) -> Snippet:
    choice("dim", dim, (1, 2, 3))
    choice("edge", edge, EDGES)
    if weights:
        check_takes_weights(kernel)
    antiring = checked_antiring(kernel, antiring)
    if antiring and gradient:
        raise ValueError("antiring has no gradient, since it puts kinks in the surface")
    if choice("mip", mip, (None, *MIPS)) and (dim != 2 or gradient or weights):
        raise ValueError("mip is for a 2-D filter, with no gradient or weights")
    if mip == "footprint" and kernel.taps == 1:
        raise ValueError("nearest is never stretched over a footprint; use bilinear")
    if kernel.is_area and (gradient or mip == "lod"):
        raise ValueError(
            f"area has no {'gradient' if gradient else 'lod'}: it is a mean over a pixel"
        )
    if (layers or region) and dim != 2:
        raise ValueError("layers and region are for a 2-D filter")
    if region and mip:
        raise ValueError("region cannot go with mip, since an atlas's mip levels blend its sprites")
    wraps_in_region = region and edge != "clamp"  # a sampler cannot wrap within a rectangle
    can_merge = kernel.fetches is not None and not (
        gradient or weights or antiring or wraps_in_region or mip == "footprint"
    )
    five = choice("fetch", fetch, EXPORT_FETCHES) == "five"
    if five and not (can_merge and kernel.name == "catmull-rom" and dim == 2):
        raise ValueError("only catmull-rom has a five-fetch form: in 2-D, with no gradient")
    merged_gradient = fetch == "hardware" and bool(
        gradient and kernel.pole and not (weights or wraps_in_region)
    )
    if fetch == "hardware" and not (can_merge or merged_gradient):
        why = " with those options" if kernel.fetches else ""
        raise ValueError(f"{kernel.name} has no hardware path{why}")
    hardware = merged_gradient or (can_merge and fetch != "exact")
    variant = {
        f"{dim}d": dim != 2,
        "five": five,
        "hardware": merged_gradient,
        "exact": can_merge and not hardware,
        edge: edge != "clamp" and not hardware,
        "weighted": weights,
        "gradient": gradient,
        "antiring": antiring,
    }
    use = f"Kernel: {kernel.summary}. `size` is the texture's size in texels."
    if kernel.is_area:
        use = "The pixel-art filter: each texel is a square, and the result is the mean over this "
        use += "pixel. `size` is the texture's size in texels."
        use += "" if mip else f" {_DERIVATIVES}"
    if layers:
        use += " `layer` counts from 0."
    if region:
        use += " `region` is a rectangle in texels, as (x, y, width, height), and nothing outside "
        use += "it is read. `size` and `uv` are those of the whole atlas."
    if gradient:
        use += " gradient[a] is the derivative along axis a, per texel."
    if five:
        use += " It is within 2.1% of the data's range of the whole kernel's result."
    if antiring:
        use += " It does not overshoot beside edges."
    if kernel.pole:
        use += " It smooths, unless the texture is one that `subtexel prefilter` wrote."
    if not hardware:
        use += " Beyond the edge is 0." if edge == "constant" else f" The edge rule is {edge}."
    defines = kernel_defines(kernel, dim)
    defines |= {switch: True for switch, on in (("LAYERS", layers), ("REGION", region)) if on}
    if not hardware:
        defines |= edge_switches([edge])
    if weights:
        defines |= {"WEIGHTS": True, "GRADIENT": bool(gradient)}
    elif mip == "footprint":
        defines["ANTIRING"] = antiring
    elif antiring or five:
        defines["TAP_KIND"] = Tap.ANTIRING if antiring else Tap.FIVE
    else:
        defines["TAP_KIND"] = Tap.MERGED if hardware else Tap.EXACT
    count = (kernel.fetches or 0) ** dim if hardware else kernel.taps**dim * (1 + bool(weights))
    count = 5 if five else count * (1 + dim * (merged_gradient and kernel.taps > 3))
    sampler = "linear filtering" + ("." if region else "; its wrap mode is the edge rule.")
    plain = Snippet(
        f"exports/{'weighted' if weights else 'gradient' if gradient else 'filter'}.glsl",
        defines,
        variant,
        use,
        sampler if hardware else ANY_STATE,
        f"{count} {'linear' if hardware else 'unfiltered'}",
        kernel.paper or ("none" if kernel.is_own else "none; it is classical"),
    )
    advice = " (see --mip)" if dim == 2 and not (gradient or weights or region) else ""
    level_zero = replace(plain, use=f"{use} It reads level 0, so it aliases when minified{advice}.")
    snippet = _mipmapped(plain, mip, hardware) if mip else level_zero
    if kernel.is_area and mip == "footprint":
        snippet = replace(snippet, fetches="1 unfiltered for each texel that the pixel touches")
    return replace(snippet, variant=snippet.variant | {"array": layers, "region": region})


def coverage_snippet(
    filter: str = "bilinear", fetch: str = "auto", edge: str = "clamp", channels: int = 1
) -> Snippet:
    is_msdf = choice("channels", channels, (1, 3)) == 3
    kernel = FILTERS[choice("filter", filter, MASK_FILTERS)]
    plain = filter_snippet(
        kernel, fetch=choice("fetch", fetch, FETCHES), edge=choice("edge", edge, MASK_EDGES)
    )
    return replace(
        plain,
        file="exports/coverage.glsl",
        defines={**plain.defines, "MSDF": is_msdf},
        variant={"msdf": is_msdf, filter: filter != "bilinear"} | plain.variant,
        use=f"Draws {'an MSDF' if is_msdf else 'a distance texture'} that was made for {filter}: 1 "
        "inside the shape and 0 outside, with an edge one pixel wide. `size` is the texture's size "
        "in texels, and `reach` is what it was made with: by default 2 for a font, and "
        f"{DEFAULT_REACH:g} for a mask. `offset` grows the shape by that many texels, for an "
        f"outline or a bold weight; keep it under `reach`. {_DERIVATIVES}",
        paper="Chlumsky, Shape decomposition for multi-channel distance fields, 2015"
        if is_msdf
        else "Green, Improved alpha-tested magnification for vector textures and special effects, "
        "SIGGRAPH 2007 courses",
    )


def _mipmapped(plain: Snippet, mip: str, hardware: bool) -> Snippet:
    chain = "It needs every mip level, and `size` is that of level 0."
    sampler = "linear filtering with mipmaps; its wrap mode is the edge rule."
    if not hardware:
        sampler = "any; in GL, the minifying filter must be one that uses mipmaps."
    use, sampler, fetches = {
        "lod": (
            f"It filters the two mip levels round `lod`, and blends them. {chain}",
            sampler,
            f"{plain.fetches} for each of one or two levels",
        ),
        "auto": (
            f"Where the texture is minified, the sampler's own filter takes over. {_DERIVATIVES}",
            "trilinear, best with anisotropy; its wrap mode "
            + ("is the edge rule." if hardware else "must match the edge rule."),
            f"{plain.fetches} when magnified, 1 when minified, and both in between",
        ),
        "footprint": (
            f"The kernel is stretched over all that the pixel covers. {chain} {_DERIVATIVES}",
            sampler,
            f"{plain.fetches} when magnified; when minified, 4 to 16 times that face on, and up "
            "to 128 times at a grazing angle",
        ),
    }[mip]
    return replace(
        plain,
        file="exports/mip.glsl",
        defines={**plain.defines, "MIP": Mip[mip.upper()]},
        variant=plain.variant | {mip: True},
        use=f"{plain.use} {use}",
        sampler=sampler,
        fetches=fetches,
    )
