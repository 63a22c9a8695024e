"""The exports that sample fields and trace them, under any options."""

from __future__ import annotations

from subtexel.base.arguments import choice
from subtexel.export.snippet import ANY_STATE, Snippet
from subtexel.fields.methods import METHODS, borrows_normals, method_for
from subtexel.fields.nodes import Layout
from subtexel.filters.catalogue import kernel_defines
from subtexel.filters.options import FETCHES
from subtexel.fitting.bases import BASES
from subtexel.gpu.switches import Tap
from subtexel.render.surface import patch_fetches

_HERMITE_PAPER = (
    "Ban and Valasek, Computer-Aided Design and Applications, 2025, "
    "doi 10.14733/cadaps.2025.927-946"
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


def _default_method(bits: int | None) -> str:
    """The method when none is chosen: quadratic for a fitted field, and otherwise Hermite."""
    return "quadratic" if bits else "hermite"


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
    """The words that name a layout's export. In 2-D, one snippet serves either twist."""
    return {
        f"order{layout.order}": layout.order != 1 and not layout.is_fitted,
        "compact": layout.compact,
        "adini": layout.dim == 3 and layout.twist == "adini",
        f"fitted{layout.bits}": layout.is_fitted,
    }


def hermite_snippet(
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
        ANY_STATE,
        f"{2**dim * len(layout.planes)} unfiltered",
        _HERMITE_PAPER,
    )


def field_snippet(
    dim: int,
    method: str | None = None,
    order: int = 1,
    twist: str | None = None,
    compact: bool = False,
    bits: int | None = None,
    fetch: str = "auto",
    gradient: bool = False,
) -> Snippet:
    """The export that samples a field. It takes the same options and textures as the tracer."""
    method = choice("method", _default_method(bits) if method is None else method, BASES)
    layout, kernel = _layout(dim, order, twist, compact, bits, method), BASES[method].kernel
    can_merge = kernel is not None and (kernel.pole is not None or not gradient)
    if choice("fetch", fetch, FETCHES) == "hardware" and not can_merge:
        raise ValueError(f"{method} has no hardware path{' with gradient' * bool(kernel)}")
    hardware = can_merge and fetch != "exact"
    defines, variant, count = layout.defines, _variant(layout), 2**dim * len(layout.planes)
    if kernel:
        defines = kernel_defines(kernel, dim) | {"BITS": bits or 0}
        variant = {f"fitted{bits}": bool(bits)}
        count = (kernel.fetches or 0 if hardware else kernel.taps) ** dim
        count *= 1 + dim * (hardware and gradient and kernel.taps > 3)
    flag = "" if bits or not kernel else f" --method {method}"
    return Snippet(
        "exports/field.glsl",
        defines | {"TAP_KIND": Tap.MERGED if hardware else Tap.EXACT, "GRADIENT": bool(gradient)},
        {
            method: bool(kernel),
            **variant,
            "exact": can_merge and not hardware,
            "gradient": gradient,
        },
        f"The value{' and the gradient, per cell,' * bool(gradient)} of a {'fitted ' * bool(bits)}"
        f"{method if kernel else 'Hermite'} field at p. Node i is at coordinate i, and `size` "
        f"counts the nodes. Beyond them, the nearest point inside serves. {_BAKE.format(flag)}",
        "linear and clamped." if hardware else ANY_STATE,
        f"{count} {'linear' if hardware else 'unfiltered'}",
        (kernel.paper or "none; it is classical") if kernel else _HERMITE_PAPER,
    )


def tracer_snippet(
    dim: int,
    method: str | None = None,
    order: int = 1,
    twist: str | None = None,
    compact: bool = False,
    bits: int | None = None,
) -> Snippet:
    """The export that traces a field. The linear and B-spline methods read only its values."""
    method = _default_method(bits) if method is None else method
    if borrows_normals(choice("method", method, METHODS)) and bits:
        raise ValueError("with bits, method is the basis that the field was fitted in")
    layout = _layout(dim, order, twist, compact, bits, method)
    traced, (file, traces) = method_for(layout, method), _TRACERS[dim]
    defines, variant, flag = layout.defines, _variant(layout), ""
    sampler = "linear and clamped" + ("." if bits else " for `linear_guide`; any for `nodes`.")
    if traced.name == "hermite" or not (kernel := traced.basis.kernel):
        surface = f"a Hermite {'heightfield' if dim == 2 else 'distance field'}"
        per_cell = 2**dim * len(layout.planes)
        fetches = f"1 for each step, and {per_cell} for each cell that is tested"
        if dim == 3:
            fetches = f"1 linear for each far step, and {per_cell} unfiltered for each near one"
    else:
        surface = "a linear surface with Hermite normals"
        if not traced.hermite_normals:
            shape = kernel.summary if kernel.pole else "linear surface"
            surface = f"the {shape} {'of a fitted field' if bits else 'through the samples'}"
            defines, variant = {"ORDER": 0, "BITS": bits or 0}, {f"fitted{bits}": bool(bits)}
            sampler = sampler if bits else "linear and clamped, for both."
        defines |= kernel_defines(kernel, dim) | {"HERMITE_NORMALS": traced.hermite_normals}
        variant, flag = {method: True, **variant}, "" if bits else f" --method {method}"
        count, is_linear = patch_fetches(kernel, dim, bits)
        kind = "linear" if is_linear else "unfiltered"
        fetches = f"1 for each step, and {count} {kind} for each that is near the surface"
    return Snippet(
        f"exports/{file}.glsl",
        defines,
        variant,
        f"{traces} {surface}. {_RETURNS} {_BAKE.format(flag)}",
        ANY_STATE if dim == 2 else sampler,
        fetches,
        _HERMITE_PAPER,
    )
