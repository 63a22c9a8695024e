"""`subtexel.sample`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import real_array
from subtexel.filters.kernel_files import FilterLike, lookup
from subtexel.filters.options import Options
from subtexel.filters.reader import Reader
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.points import draw_points
from subtexel.gpu.session import Session
from subtexel.grids.driver import check_out
from subtexel.grids.formats import FLOAT, ColorCoding
from subtexel.grids.grid import Grid, device_of
from subtexel.grids.operands import Operand, Resident, Streamed, longest_side
from subtexel.grids.samples import PREFILTER_RADIUS
from subtexel.grids.windows import Sliceable, Span, Window

Floats = NDArray[np.floating]

_BLOCK_SIDES = {1: 1 << 14, 2: 1 << 12, 3: 1 << 8}
"""A grid larger than this is uploaded in blocks, and only those that hold points."""


@overload
def sample(
    array: ArrayLike | Grid,
    points: ArrayLike,
    filter: FilterLike = ...,
    *,
    edge: str | Sequence[str] = ...,
    fill: ArrayLike = ...,
    prefilter: bool = ...,
    antiring: bool = ...,
    weights: ArrayLike | Grid | None = ...,
    gradient: Literal[False] = ...,
    fetch: str = ...,
    device: Device | None = ...,
) -> Floats: ...
@overload
def sample(
    array: ArrayLike | Grid,
    points: ArrayLike,
    filter: FilterLike = ...,
    *,
    edge: str | Sequence[str] = ...,
    fill: ArrayLike = ...,
    prefilter: bool = ...,
    antiring: bool = ...,
    weights: ArrayLike | Grid | None = ...,
    gradient: Literal[True],
    fetch: str = ...,
    device: Device | None = ...,
) -> tuple[Floats, Floats]: ...
def sample(
    array: ArrayLike | Grid,
    points: ArrayLike,
    filter: FilterLike = "bilinear",
    *,
    edge: str | Sequence[str] = "clamp",
    fill: ArrayLike = 0.0,
    prefilter: bool = False,
    antiring: bool = False,
    weights: ArrayLike | Grid | None = None,
    gradient: bool = False,
    fetch: str = "auto",
    device: Device | None = None,
) -> Floats | tuple[Floats, Floats]:
    """The filtered values of a 1-D, 2-D or 3-D grid at any points.

    Args:
        array: An array or a `Grid`. One more axis than the points have coordinates is channels.
        points: (..., D) in array-axis order, with sample i at coordinate i. One that is not finite
            gives NaN.
        filter: A name from `FILTERS`, or the path of a kernel file.
        edge: What lies beyond the border: "clamp", "wrap", "mirror" or "constant"; or one of those
            for each axis.
        fill: The value beyond a "constant" edge: one number, one for each channel, or NaN.
        prefilter: Makes `biquadratic` and `bicubic` pass through the samples, which they otherwise
            smooth.
        antiring: Keeps a sharp filter from overshooting beside edges.
        weights: A weight for each sample, which multiplies its kernel weight.
        gradient: Whether to return (values, gradients), with the derivative axis last.
        fetch: "exact" reads each tap by itself, and "hardware" lets the texture unit merge taps,
            with its own precision. "auto" is exact on today's GPUs.
        device: The `Device` to draw on. The default is one that is opened on first use.

    Returns:
        An array of floats in the grid's units.
    """
    data = array if isinstance(array, Grid) else real_array("array", array)
    positions = real_array("points", points, empty=True)
    dim = positions.shape[-1] if positions.ndim else 0
    if not 1 <= dim <= 3 or len(data.shape) - dim not in (0, 1):
        raise ValueError(
            f"points of shape {positions.shape} do not suit an array of shape {data.shape}: their "
            "last axis must hold 1, 2 or 3 coordinates, one for each axis but the channels"
        )
    if gradient and antiring and lookup(filter, device).negative_lobes:
        raise ValueError("antiring has no gradient, since it puts kinks in the surface")
    check_out(None, data, weights)
    if isinstance(data, Grid):
        source: Operand = Resident("array", data)
        if (grid_dim := len(source.shape)) != dim:
            raise ValueError(
                f"the grid has dim={grid_dim}, so each point needs {grid_dim} coordinates"
            )
        if gradient and source.color:
            raise ValueError(
                "gradient needs plain values; upload the grid without alpha and linear"
            )
    else:
        source = as_floats(data if data.ndim > dim else data[..., None])
    options = Options.checked(
        source, lookup(filter, device), edge, fill, prefilter, weights, fetch, antiring
    )
    device = device_of(device, array=data, weights=weights)
    found = sample_grid(source, positions.reshape(-1, dim), options, bool(gradient), device)
    shape = positions.shape[:-1] + data.shape[dim:]
    if gradient:
        return found[0].reshape(shape), np.stack(list(found[1:]), -1).reshape(*shape, dim)
    return found[0].reshape(shape)


def as_floats(grid: Sliceable, color: ColorCoding | None = None) -> Streamed:
    """Wraps an array or a file as an input of `sample_grid`, whose results are floats."""
    return Streamed("array", grid, color, dtype=np.result_type(grid.dtype, FLOAT))


def sample_grid(
    source: Operand, points: NDArray[Any], options: Options, gradient: bool, device: Device | None
) -> Floats:
    """Samples a grid, to (outputs, points, channels): the values, then any derivatives."""
    shape, dtype = source.shape, np.result_type(source.value.dtype, FLOAT)
    out = np.empty((1 + len(shape) * gradient, len(points), source.channels), dtype)
    if not len(points):
        return out
    coordinates, not_finite = _near_grid(points, shape, options)
    side = min(_BLOCK_SIDES[len(shape)], longest_side(session_of(device), len(shape)))
    # A few points on a large grid are often close together, and then need only a window of it.
    sparse = math.prod(shape) * source.channels > max(1 << 18, 64 * len(points))
    if isinstance(source, Resident) or (max(shape) <= side and not sparse):
        window = options.window((0, size) for size in shape)
        run(device, partial(_draw, source, window, options, coordinates, out))
    else:
        side -= 2 * PREFILTER_RADIUS * options.prefilter
        for chosen, spans in _blocks(coordinates, side, options.kernel.radius + 1):
            local = coordinates[chosen]
            part = np.empty((len(out), len(local), out.shape[2]), dtype)
            run(device, partial(_draw, source, options.window(spans), options, local, part))
            out[:, chosen] = part
    if not_finite is not None:
        out[:, not_finite] = np.nan
    return out


def _near_grid(
    points: NDArray[Any], shape: Sequence[int], options: Options
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
    """Equivalent coordinates close to the grid, and which points are not finite."""
    coordinates = points.astype(np.float64, copy=False)
    margin = options.kernel.radius + 1 + PREFILTER_RADIUS * options.prefilter
    if coordinates.min() >= -margin and coordinates.max() <= min(shape) + margin:
        return coordinates, None
    coordinates = coordinates.copy()
    not_finite = None
    for along, size, edge in zip(coordinates.T, shape, options.edges, strict=False):
        if along.min() >= -margin and along.max() <= size + margin:
            continue
        bad = ~np.isfinite(along)
        along[bad] = 0
        not_finite = bad if not_finite is None else not_finite | bad
        if edge in ("wrap", "mirror"):
            along %= size if edge == "wrap" else 2 * size
        else:
            np.clip(along, -margin, size + margin, out=along)
    return coordinates, not_finite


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


def _draw(
    source: Operand,
    window: Window,
    options: Options,
    coordinates: NDArray[np.float64],
    out: Floats,
    gl: Session,
) -> None:
    for part in source.parts(gl, window):
        samples = part.holding(gl, window)
        if samples.format.texel != FLOAT and not samples.format.color:
            samples = samples.converted(gl, 1, ColorCoding())  # or 51 might come back as 51.000004
        reader, scaling = Reader.of(gl, samples, options), samples.format.scaling
        hardware = options.wants_hardware(gl, source.value.dtype, max(samples.shape))
        switches, uniforms = reader.at_points(hardware, len(out) > 1)
        anchor = None
        if samples.format.color.alpha and (smooth := options.anchor()):
            anchor = Reader.of(gl, samples, smooth).at_points(hardware=False)
            switches |= {"ANCHORED": True}
        positions = coordinates
        if max(map(abs, reader.first)) > 1 << 30:  # a cell has 32 bits
            positions, uniforms["first"] = coordinates - reader.first, (0,) * samples.dim
            anchor = anchor and (anchor[0], anchor[1] | {"first": uniforms["first"]})
        for batch, found in draw_points(
            gl,
            "passes/sample.frag",
            switches,
            uniforms,
            positions,
            samples.channels,
            len(out),
            anchor,
        ):
            out[0, batch][:, samples.index] = scaling.decode(found[0])
            for axis in range(1, len(out)):
                out[axis, batch][:, samples.index] = found[-axis] * np.float64(scaling.scale)
