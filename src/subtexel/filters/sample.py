"""`subtexel.sample`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import real_array
from subtexel.filters.catalogue import kernel_defines
from subtexel.filters.options import Options, edge_defines, vec4
from subtexel.filters.passes import channel_groups
from subtexel.filters.prefilter import REACH, spline_coefficients
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.points import draw_points
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Filtered
from subtexel.grids.levels import Levels
from subtexel.grids.windows import Grid, Span, levels_of, read_window, trim

Floats = NDArray[np.floating]

_BLOCK_SIDES = {1: 1 << 14, 2: 1 << 12, 3: 1 << 8}
"""A grid larger than this is uploaded in blocks, and only those that hold points."""


@overload
def sample(
    array: ArrayLike,
    points: ArrayLike,
    filter: str = ...,
    *,
    edge: str | Sequence[str] = ...,
    fill: ArrayLike = ...,
    prefilter: bool = ...,
    weights: ArrayLike | None = ...,
    gradient: Literal[False] = ...,
    fetch: str = ...,
    device: Device | None = ...,
) -> Floats: ...
@overload
def sample(
    array: ArrayLike,
    points: ArrayLike,
    filter: str = ...,
    *,
    edge: str | Sequence[str] = ...,
    fill: ArrayLike = ...,
    prefilter: bool = ...,
    weights: ArrayLike | None = ...,
    gradient: Literal[True],
    fetch: str = ...,
    device: Device | None = ...,
) -> tuple[Floats, Floats]: ...
def sample(
    array: ArrayLike,
    points: ArrayLike,
    filter: str = "bilinear",
    *,
    edge: str | Sequence[str] = "clamp",
    fill: ArrayLike = 0.0,
    prefilter: bool = False,
    weights: ArrayLike | None = None,
    gradient: bool = False,
    fetch: str = "auto",
    device: Device | None = None,
) -> Floats | tuple[Floats, Floats]:
    """The filtered values of a 1-D, 2-D or 3-D grid at `points`, as floats in its units.

    `points` is (..., D) in array-axis order, with sample i at coordinate i; one more axis of
    `array` than D is channels. With `gradient` it returns (values, gradients), the derivative
    axis last. A point that is not finite gives NaN. The other arguments are as in `resize`.
    """
    data = real_array("array", array)
    places = real_array("points", points, empty=True)
    dim = places.shape[-1] if places.ndim else 0
    if not 1 <= dim <= 3 or data.ndim - dim not in (0, 1):
        raise ValueError(
            f"points of shape {places.shape} do not suit an array of shape {data.shape}: their "
            "last axis must hold 1, 2 or 3 coordinates, one for each axis but the channels"
        )
    grid = data if data.ndim > dim else data[..., None]
    options = Options.checked(grid.shape, filter, edge, fill, prefilter, weights, fetch)
    found = sample_grid(grid, places.reshape(-1, dim), options, bool(gradient), device)
    shape = places.shape[:-1] + data.shape[dim:]
    if gradient:
        return found[0].reshape(shape), np.stack(list(found[1:]), -1).reshape(*shape, dim)
    return found[0].reshape(shape)


def sample_grid(
    grid: Grid, points: NDArray[Any], options: Options, gradient: bool, device: Device | None
) -> Floats:
    """An array (outputs, points, channels): the values, then any derivative along each axis."""
    dim = points.shape[1]
    gl = session_of(device)
    dtype = np.result_type(grid.dtype, np.float32)
    out = np.empty((1 + dim * gradient, len(points), grid.shape[-1]), dtype)
    if not len(points):
        return out
    coordinates, lost = _bring_near(points, grid.shape, options)
    side = min(_BLOCK_SIDES[dim], gl.max_size_3d if dim == 3 else gl.max_size)
    # A few points on a large grid are often close together, and then need only a window of it.
    sparse = math.prod(grid.shape) > max(1 << 18, 64 * len(points))
    if max(grid.shape[:-1]) <= side and not (options.prefilter or sparse):
        whole = [(0, size) for size in grid.shape[:-1]]
        run(device, partial(_sample_block, grid, options, whole, options.edges, coordinates, out))
    else:
        clamped = ("clamp",) * dim
        for chosen, spans in _blocks(coordinates, side, options.kernel.radius + 1):
            if not options.prefilter:
                spans = trim(spans, grid.shape, options.edges)
            local = coordinates[chosen] - np.array(spans)[:, 0]
            part = np.empty((len(out), len(local), out.shape[2]), dtype)
            run(device, partial(_sample_block, grid, options, spans, clamped, local, part))
            out[:, chosen] = part
    if lost is not None:
        out[:, lost] = np.nan
    return out


def _bring_near(
    points: NDArray[Any], shape: Sequence[int], options: Options
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
    """Equivalent coordinates close to the grid, and which points are not finite."""
    coordinates = points.astype(np.float64, copy=False)
    margin = options.kernel.radius + 1 + REACH * options.prefilter
    if coordinates.min() >= -margin and coordinates.max() <= min(shape[:-1]) + margin:
        return coordinates, None
    coordinates = coordinates.copy()
    lost = None
    for along, size, edge in zip(coordinates.T, shape, options.edges, strict=False):
        if along.min() >= -margin and along.max() <= size + margin:
            continue
        bad = ~np.isfinite(along)
        along[bad] = 0
        lost = bad if lost is None else lost | bad
        if edge in ("wrap", "mirror"):
            along %= size if edge == "wrap" else 2 * size
        else:
            np.clip(along, -margin, size + margin, out=along)
    return coordinates, lost


def _blocks(
    coordinates: NDArray[np.float64], side: int, halo: int
) -> Iterator[tuple[slice | NDArray[np.intp], list[Span]]]:
    """Groups of points, each with the window of at most `side` samples a side that it reads."""
    inner = side - 2 * halo - 2
    groups: Sequence[slice | NDArray[np.intp]] = [slice(None)]
    if max(map(np.ptp, coordinates.T)) >= inner:
        cells = np.array([(along - along.min()) // inner for along in coordinates.T], np.intp)
        keys = np.ravel_multi_index(tuple(cells), tuple(cells.max(1) + 1))
        order = np.argsort(keys, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    for chosen in groups:
        ends = [(np.floor(along.min()), np.floor(along.max())) for along in coordinates[chosen].T]
        yield chosen, [(int(low) - halo, int(high) + halo + 1) for low, high in ends]


def _sample_block(
    grid: Grid,
    options: Options,
    spans: list[Span],
    edges: tuple[str, ...],
    coordinates: NDArray[np.float64],
    out: Floats,
    gl: Session,
) -> None:
    """Samples the window `spans`, beyond which the shader applies `edges`."""
    kernel, dim, gradient = options.kernel, len(spans), len(out) > 1
    reach = REACH * options.prefilter
    wanted = [(start - reach, stop + reach) for start, stop in spans]
    window = read_window(grid, wanted, options.edges, options.fill)
    if "constant" in edges:
        levels = Levels.of_channels(window, options.fill)
    else:
        levels = levels_of(window, wanted, grid.shape, options.edges, options.fill)
    values = levels.encode(window)
    fill = levels.encode(options.fill) if "constant" in edges else np.zeros(window.shape[-1])
    if options.prefilter and kernel.pole:
        values = spline_coefficients(values, kernel.pole)
    weights = None
    if options.weights is not None:
        weights = read_window(options.weights, spans, options.edges, options.fill_weight)
    weighted = weights is not None or (levels.has_holes and not options.prefilter)
    hardware = not (weighted or gradient)
    hardware = hardware and options.wants_hardware(gl, grid.dtype, max(values.shape[:-1]))

    defines = kernel_defines(kernel, dim) | edge_defines(edges)
    defines |= {"WEIGHTED": weighted, "TAP_WEIGHTS": weights is not None}
    defines |= {"HARDWARE": hardware, "GRADIENT": gradient}
    as_texture = (None,) if dim == 1 else ()
    uniforms: dict[str, Any] = {"size": values.shape[-2::-1], "fill_weight": options.fill_weight}
    if weights is not None:
        uniforms["weights"] = gl.upload(weights[as_texture])
    for group in channel_groups(values.shape[-1]):
        with gl.scope():
            source = gl.upload(values[as_texture][..., group])
            uniforms["fill"] = vec4(fill[group])
            uniforms["source"] = (
                Filtered(source, edges[::-1], uniforms["fill"]) if hardware else source
            )
            for part, found in draw_points(
                gl, "passes/sample.frag", defines, uniforms, coordinates, source.channels, len(out)
            ):
                out[0, part, group] = levels[group].decode(found[0])
                for axis in range(1, len(out)):
                    out[axis, part, group] = found[-axis] * np.float64(levels.scale)
    if levels.has_holes and options.prefilter:
        nearest = np.floor(coordinates.T + 0.5).astype(np.intp) + reach
        out[:, ~np.isfinite(window[tuple(nearest)])] = np.nan
