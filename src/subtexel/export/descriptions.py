"""What each export is made from, and what its header says, under any options."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from subtexel.base.arguments import choice
from subtexel.fields.methods import METHODS, method_for
from subtexel.fields.nodes import Layout
from subtexel.filters.catalogue import FILTERS, Filter, kernel_defines
from subtexel.filters.depths import PICKS
from subtexel.filters.options import FETCHES, check_takes_weights
from subtexel.filters.upsample import REFINED_TOLERANCE, TOLERANCE, UPSAMPLE_FILTERS
from subtexel.gpu.sources import Defines
from subtexel.gpu.switches import Buffer, Mip, Pick, Tap, spellings
from subtexel.grids.edges import EDGES, edge_switches
from subtexel.render.surface import patch_fetches

EXPORT_FETCHES = (*FETCHES, "five")
DEPTHS, MIPS = spellings(Buffer), spellings(Mip)

_ANY_STATE = "any; texelFetch does not filter. In GL, the texture must be complete."
_HERMITE_PAPER = (
    "Ban and Valasek, Computer-Aided Design and Applications, 2025, "
    "doi 10.14733/cadaps.2025.927-946"
)


@dataclass(frozen=True)
class Snippet:
    file: str
    defines: Defines
    variant: dict[str, bool]
    """Whether each word sets it apart from the default. Those that do go into its GLSL names."""
    use: str
    sampler: str
    fetches: str
    paper: str


def _filter(
    kernel: Filter,
    dim: int = 2,
    fetch: str = "auto",
    edge: str = "clamp",
    gradient: bool = False,
    weights: bool = False,
    antiring: bool = False,
    mip: str | None = None,
) -> Snippet:
    choice("dim", dim, (1, 2, 3))
    choice("edge", edge, EDGES)
    if weights:
        check_takes_weights(kernel)
    antiring = bool(antiring) and kernel.negative_lobes
    if antiring and gradient:
        raise ValueError("antiring has no gradient, since it puts kinks in the surface")
    if choice("mip", mip, (None, *MIPS)) and (dim != 2 or gradient or weights):
        raise ValueError("mip is for a 2-D filter, with no gradient or weights")
    if mip == "footprint" and kernel.taps == 1:
        raise ValueError("nearest is never stretched over a footprint; use bilinear")
    merges = kernel.fetches is not None and not (
        gradient or weights or antiring or mip == "footprint"
    )
    five = choice("fetch", fetch, EXPORT_FETCHES) == "five"
    if five and not (merges and kernel.fetches == 3 and dim == 2):
        raise ValueError("only catmull-rom has a five-fetch form: in 2-D, with no gradient")
    merged_slopes = fetch == "hardware" and bool(gradient and kernel.pole and not weights)
    if fetch == "hardware" and not (merges or merged_slopes):
        why = " with those options" if kernel.fetches else ""
        raise ValueError(f"{kernel.name} has no hardware path{why}")
    hardware = merged_slopes or (merges and fetch != "exact")
    variant = {
        f"{dim}d": dim != 2,
        "five": five,
        "hardware": merged_slopes,
        "exact": merges and not hardware,
        edge: edge != "clamp" and not hardware,
        "weighted": weights,
        "gradient": gradient,
        "antiring": antiring,
    }
    use = f"Kernel: {kernel.summary}. `size` is the texture's size in texels."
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
    if not hardware:
        defines |= edge_switches([edge])
    if weights:
        defines |= {"WEIGHTS": True, "GRADIENT": bool(gradient)}
    elif mip == "footprint":
        defines["ANTIRING"] = antiring
    else:
        defines["TAP_KIND"] = (
            Tap.ANTIRING
            if antiring
            else Tap.FIVE
            if five
            else Tap.MERGED
            if hardware
            else Tap.EXACT
        )
    count = (kernel.fetches or 0) ** dim if hardware else kernel.taps**dim * (1 + bool(weights))
    count = 5 if five else count * (1 + dim * merged_slopes)
    plain = Snippet(
        f"exports/{'weighted' if weights else 'gradient' if gradient else 'filter'}.glsl",
        defines,
        variant,
        use,
        "linear filtering; its wrap mode is the edge rule." if hardware else _ANY_STATE,
        f"{count} {'linear' if hardware else 'unfiltered'}",
        kernel.paper or "none; it is classical",
    )
    if mip:
        return _mipmapped(plain, mip, hardware)
    advice = " (see --mip)" if dim == 2 and not (gradient or weights) else ""
    return replace(plain, use=f"{use} It reads level 0, so it aliases when minified{advice}.")


def _mipmapped(plain: Snippet, mip: str, hardware: bool) -> Snippet:
    derivatives = "It takes derivatives of uv, so call it where texture() could be called."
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
            f"Where the texture is minified, the sampler's own filter takes over. {derivatives}",
            "trilinear, best with anisotropy; its wrap mode "
            + ("is the edge rule." if hardware else "must match the edge rule."),
            f"{plain.fetches} when magnified, 1 when minified, and both in between",
        ),
        "footprint": (
            f"The kernel is stretched over all that the pixel covers. {chain} {derivatives}",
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


def _upsample(
    filter: str = "biquadratic",
    refine: bool = False,
    depth: str = "linear",
    depth_in_alpha: bool = False,
) -> Snippet:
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
        kernel_defines(kernel) | switches,
        {
            filter: filter != "biquadratic",
            "refined": refine,
            depth: buffer != Buffer.LINEAR,
            "alpha": depth_in_alpha,
        },
        use,
        _ANY_STATE,
        f"{fetches}, and {4 * kernel.taps + 5} more where no tap matches" if refine else fetches,
        FILTERS["biquadratic"].paper,
    )


def _downsample(pick: str = "center", depth: str = "linear") -> Snippet:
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
        {"PICK": Pick[pick.upper()], "REVERSED": turned},
        {pick: searches, "reversed": turned},
        f"The low-resolution depth for depth-upsample: the {what[pick]} of all that lie under "
        "`pixel`, in a target of `low_size`. `size` is that of `depth`.",
        _ANY_STATE,
        "1, and 1 for each depth under the pixel" if searches else "1",
        "none; it is classical",
    )


_BAKE = "`subtexel bake IN OUT.json{}` writes the textures and the other arguments."
_TRACERS = {
    2: ("heightfield", "Traces a ray, in (column, height, row), over"),
    3: ("distance", "Sphere traces a ray, in node coordinates, through"),
}
_RETURNS = (
    "It returns t for the first hit at origin + t * direction, -1 for a miss, or -2 if it ran out "
    "of steps, and the gradient there, per cell."
)


def _layout(
    dim: int, order: int, twist: str | None, compact: bool, bits: int | None, basis: str
) -> Layout:
    layout = Layout.checked((2,) * dim, order, twist, compact)
    if bits is None:
        return layout
    if layout != Layout.checked((2,) * dim, 1, None, False):
        raise ValueError("bits is for fitted fields, which have no choice of order or twist")
    return Layout.fitted((2,) * dim, basis, bits)


def _variant(layout: Layout) -> dict[str, bool]:
    """In 2-D the twist is the fourth channel either way, so one snippet serves both."""
    return {
        f"order{layout.order}": layout.order != 1 and not layout.is_fitted,
        "compact": layout.compact,
        "adini": layout.dim == 3 and layout.twist == "adini",
        f"fitted{layout.bits}": layout.is_fitted,
    }


def _hermite(
    dim: int,
    order: int = 1,
    twist: str | None = None,
    compact: bool = False,
    bits: int | None = None,
) -> Snippet:
    layout = _layout(dim, order, twist, compact, bits, "hermite")
    return Snippet(
        "exports/hermite.glsl",
        layout.defines,
        _variant(layout),
        "A Hermite field's value and gradient (per cell) at p; node i is at coordinate i. "
        + _BAKE.format(""),
        _ANY_STATE,
        f"{2**dim * len(layout.planes)} unfiltered",
        _HERMITE_PAPER,
    )


def _tracer(
    dim: int,
    method: str | None = None,
    order: int = 1,
    twist: str | None = None,
    compact: bool = False,
    bits: int | None = None,
) -> Snippet:
    """The linear and B-spline methods read only a field's values, whatever else it holds."""
    method = ("quadratic" if bits else "hermite") if method is None else method  # as each is made
    if choice("method", method, METHODS) == "hermite-normals" and bits:
        raise ValueError("with bits, method is the basis that the field was fitted in")
    layout = _layout(dim, order, twist, compact, bits, method)
    traced, (file, traces) = method_for(layout, method), _TRACERS[dim]
    defines, variant, flag = layout.defines, _variant(layout), ""
    sampler = "linear and clamped" + ("." if bits else " for `linear_guide`; any for `nodes`.")
    if traced.name == "hermite" or not (kernel := traced.basis.kernel):
        surface, cell = (
            f"a Hermite {'heightfield' if dim == 2 else 'distance field'}",
            2**dim * len(layout.planes),
        )
        fetches = f"1 for each step, and {cell} for each cell that is tested"
        if dim == 3:
            fetches = f"1 linear for each far step, and {cell} unfiltered for each near one"
    else:
        surface = "a linear surface with Hermite normals"
        if not traced.hermite_normals:
            surface = (
                f"the {kernel.summary} {'of a fitted field' if bits else 'through the samples'}"
            )
            defines, variant = {"ORDER": 0, "BITS": bits or 0}, {f"fitted{bits}": bool(bits)}
            sampler = sampler if bits else "linear and clamped, for both."
        defines |= kernel_defines(kernel, dim) | {"HERMITE_NORMALS": traced.hermite_normals}
        variant, flag = {method: True, **variant}, "" if bits else f" --method {method}"
        count, merges = patch_fetches(kernel, dim, bits)
        kind = "linear" if merges else "unfiltered"
        fetches = f"1 for each step, and {count} {kind} for each that is near the surface"
    return Snippet(
        f"exports/{file}.glsl",
        defines,
        variant,
        f"{traces} {surface}. {_RETURNS} {_BAKE.format(flag)}",
        _ANY_STATE if dim == 2 else sampler,
        fetches,
        _HERMITE_PAPER,
    )


SNIPPETS: dict[str, Callable[..., Snippet]] = {
    **{name: partial(_filter, kernel) for name, kernel in FILTERS.items()},
    "depth-upsample": _upsample,
    "depth-downsample": _downsample,
    "hermite-2d": partial(_hermite, 2),
    "hermite-3d": partial(_hermite, 3),
    "trace-heightfield": partial(_tracer, 2),
    "trace-distance": partial(_tracer, 3),
}
