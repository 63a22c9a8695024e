"""Checks of sampling, resizing and depth-aware upsampling."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from subtexel.base.resources import SHADERS
from subtexel.check.comparison import EXACT, Check, largest, merged_limit, noise
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.depths import downsample_depth
from subtexel.filters.resize import resize
from subtexel.filters.sample import sample
from subtexel.filters.upsample import UPSAMPLE_FILTERS, upsample
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.grids.edges import EDGES
from subtexel.grids.grid import upload
from subtexel.reference import antiring, color
from subtexel.reference import filters as reference
from subtexel.reference.sharpen import sharpened

_LEVELS = "levels"


def _sampled(
    device: Device,
    name: str,
    dim: int = 2,
    fetch: str = "exact",
    gradient: bool = False,
    holes: bool = False,
    **options: Any,
) -> float:
    shape = (5, 6, 7)[-dim:]
    grid = noise(*shape, 4)
    if holes:
        grid[noise(*shape, seed=3) < 0.15] = np.nan
    points = (1.6 * noise(200, dim, seed=1).astype(float) - 0.3) * shape
    expected = reference.sample(grid, points, name, **options)
    if not gradient:
        return largest(
            (sample(grid, points, name, fetch=fetch, device=device, **options), expected)
        )
    values, slopes = sample(grid, points, name, gradient=True, device=device, **options)
    return largest((values, expected), (slopes, reference.gradient(grid, points, name, **options)))


def _resized(
    device: Device,
    name: str,
    old: tuple[int, ...],
    new: tuple[int, ...],
    fetch: str = "exact",
    holes: bool = False,
    **options: Any,
) -> float:
    image = noise(*old)
    if holes:
        image[noise(*old[: len(new)], seed=3) < 0.1] = np.nan
    found = resize(image, new, name, fetch=fetch, device=device, **options)
    return largest((found, reference.resize(image, new, name, **options)))


def _antiringed(device: Device, name: str) -> float:
    image, points = noise(9, 23, 2), 12 * noise(200, 2, seed=1).astype(float) - 2
    image[noise(9, 23, seed=3) < 0.1] = np.nan
    options: dict[str, Any] = {"antiring": True, "device": device}
    return largest(
        (resize(image, (20, 10), name, **options), antiring.resize(image, (20, 10), name)),
        (sample(image, points, name, **options), antiring.sample(image, points, name)),
    )


def _resized_integers(device: Device, dtype: type[np.integer], channels: int, coded: bool) -> float:
    """The error in integer levels. `coded` treats the image as sRGB with straight alpha."""
    white = np.iinfo(dtype).max
    image = ((0.25 + 0.75 * noise(9, 11, channels)) * white).astype(dtype)
    apply = partial(reference.resize, shape=(20, 17), name="catmull-rom")
    anchor = partial(apply, magnitudes=True)
    expected = white * np.clip(color.filtered(image / white, apply, coded, coded, anchor), 0, 1)
    return largest((resize(image, (20, 17), alpha=coded, linear=coded, device=device), expected))


def _resized_cutout(device: Device) -> float:
    """The error in colour where Lanczos leaves almost no alpha, down to what float32 resolves."""
    image, shape = noise(9, 11, 4), (20, 17)
    image[..., 3] = image[..., 3] > 0.6
    apply = partial(reference.resize, shape=shape, name="lanczos")
    expected = color.filtered(
        image.astype(float), apply, True, False, partial(apply, magnitudes=True)
    )
    seen = expected[..., 3] > 1e-3
    return largest(
        (resize(image, shape, "lanczos", alpha=True, device=device)[seen], expected[seen])
    )


def _resized_texture(device: Device) -> float:
    """The error of a resize from one texture to another, as inside a host's program."""
    image, shape = 0.25 + 0.75 * noise(9, 11, 4), (20, 7)
    edge = ("wrap", "mirror")

    def job(gl: Session) -> Any:
        source, target = gl.upload(image), gl.scratch(shape, 4)
        options: dict[str, Any] = {"edge": edge, "alpha": True, "linear": True, "device": device}
        resize(source.handle, shape, "mitchell", out=target.handle, **options)
        return target.read()

    apply = partial(reference.resize, shape=shape, name="mitchell", edge=edge)
    anchor = partial(apply, magnitudes=True)
    return largest(
        (run(device, job), color.filtered(image.astype(float), apply, True, True, anchor))
    )


def _resized_texture_with_hole(device: Device) -> float:
    """The error for a texture with a NaN, which the GPU itself must find and then redraw for."""
    image, shape = noise(9, 11, 1), (20, 7)
    image[4, 5] = np.nan

    def job(gl: Session) -> Any:
        source, target = gl.upload(image), gl.scratch(shape, 1)
        resize(source.handle, shape, out=target.handle, device=device)
        return target.read()

    return largest((run(device, job), reference.resize(image, shape, "catmull-rom")))


def _from_a_file(device: Device) -> float:
    """The error of Catmull-Rom as a user's file, whose merged fetches are derived."""
    image, points, path = (
        noise(6, 7),
        6 * noise(99, 2, seed=1),
        SHADERS / "kernels/catmull_rom.glsl",
    )
    found = sample(image, points, path, fetch="hardware", device=device)
    return largest((found, reference.sample(image, points, "catmull-rom")))


def _chained(device: Device) -> float:
    """The error of a nearest resize and then a filter, on values too large for plain float32."""
    image = noise(9, 11, 2).astype(float)
    with upload(image + 1e9, device=device) as grid, resize(grid, (18, 11), "nearest") as picked:
        found, copied = resize(picked, (20, 7), edge="wrap").read(), picked.read()
    expected = reference.resize(image.repeat(2, 0), (20, 7), "catmull-rom", edge="wrap")
    return largest((found - 1e9, expected), (copied, (image + 1e9).repeat(2, 0)))


def creases(*shape: int) -> Any:
    """Unit normals that differ by about as much as the upsampler minds, with a 0 and a NaN."""
    normals = noise(*shape, 3, seed=sum(shape)) - np.array([0.5, 0.5, -1])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    normals[0, -1], normals[-1, 0] = 0, np.nan
    return normals


def _upsampled(
    device: Device,
    name: str,
    channels: int,
    weighted: bool = False,
    refine: bool = False,
    sharpen: float = 0.0,
    creased: bool = False,
) -> float:
    low, low_depth = noise(5, 7, channels), 4 + noise(5, 7, seed=1)
    depth = 4 + noise(13, 17, seed=2)
    weights = 0.1 + noise(5, 7, seed=4).astype(float) if weighted else None
    low[2, 3] = np.nan
    if refine:  # so that some pixels match no tap
        low_depth[0], depth[3:6, ::2] = 9, 9
    normals = (creases(5, 7), creases(13, 17)) if creased else None
    found = upsample(
        low,
        low_depth,
        depth,
        name,
        low_normal=normals and normals[0],
        normal=normals and normals[1],
        refine=refine,
        sharpen=sharpen,
        tolerance=0.2,
        weights=weights,
        device=device,
    )
    sharp = sharpened(low, low_depth, sharpen, name, 0.2, weights, normals and normals[0])
    expected = reference.upsample(sharp, low_depth, depth, name, 0.2, weights, refine, normals)
    return largest((found, expected))


def _downsampled(device: Device) -> float:
    depth = noise(12, 18)
    blocks = depth.reshape(4, 3, 6, 3)
    expected = np.where(np.indices((4, 6)).sum(0) % 2, blocks.max((1, 3)), blocks.min((1, 3)))
    with upload(depth, device=device) as grid:
        return largest((downsample_depth(grid, (4, 6), "checkerboard").read(), expected))


def trials(device: Device, filter_error: float) -> Iterator[Check]:
    sampled, resized = partial(_sampled, device), partial(_resized, device)
    for number, kernel in enumerate(FILTERS.values()):
        name, edge = kernel.name, (EDGES[number % 4], EDGES[number // 2 % 4])
        with_gradient = partial(sampled, name, gradient=True, edge=edge, fill=0.5)
        yield Check(f"sample/{name}", with_gradient, 2 * EXACT)
    merged = partial(sampled, "catmull-rom", fetch="hardware", edge=("wrap", "constant"), fill=0.5)
    yield Check("sample/hardware", merged, merged_limit(filter_error, 2))
    yield Check("sample/kernel-file", partial(_from_a_file, device), merged_limit(filter_error, 2))
    yield Check("sample/1-D", partial(sampled, "lanczos", 1, edge="mirror"), EXACT)
    yield Check("sample/3-D", partial(sampled, "biquadratic", 3), EXACT)
    merged_3d = partial(sampled, "bicubic", 3, "hardware")
    yield Check("sample/3-D/hardware", merged_3d, merged_limit(filter_error, 3))
    yield Check("sample/holes", partial(sampled, "catmull-rom", holes=True), EXACT)
    yield Check("sample/weights", partial(sampled, "biquadratic", weights=0.1 + noise(6, 7)), EXACT)
    yield Check("sample/prefilter", partial(sampled, "bicubic", prefilter=True), EXACT)

    # The exports try each kernel's merged fetches, and here each count of channels has a shader.
    for channels, name in enumerate(("catmull-rom", "biquadratic-noaa", "lanczos", "bilinear"), 1):
        yield Check(f"resize/{name}", partial(resized, name, (9, 23, channels), (20, 10)), EXACT)
    yield Check("resize/area", partial(resized, "area", (9, 23), (20, 10)), EXACT)
    hardware = partial(resized, "bicubic", (9, 11, 3), (20, 31), "hardware")
    yield Check("resize/hardware", hardware, merged_limit(filter_error, 2))
    yield Check(
        "resize/long-kernel", partial(resized, "lanczos", (90, 400), (4, 5), edge="wrap"), EXACT
    )
    yield Check("resize/volume", partial(resized, "catmull-rom", (5, 6, 7), (8, 4, 9)), EXACT)
    yield Check(
        "resize/holes", partial(resized, "catmull-rom", (9, 11), (20, 7), holes=True), EXACT
    )
    weighted = partial(resized, "bicubic", (9, 11), (20, 7), weights=0.1 + noise(9, 11))
    yield Check("resize/weights", weighted, EXACT)
    yield Check(
        "resize/prefilter", partial(resized, "bicubic", (9, 11), (20, 17), prefilter=True), EXACT
    )
    integers = partial(_resized_integers, device)
    yield Check("resize/8-bit", partial(integers, np.uint8, 3, False), 1, _LEVELS)
    yield Check("resize/16-bit", partial(integers, np.uint16, 1, False), 1, _LEVELS)
    yield Check("resize/signed", partial(integers, np.int16, 2, False), 0.6, _LEVELS)
    yield Check("resize/alpha-linear", partial(integers, np.uint8, 4, True), 1, _LEVELS)
    yield Check("resize/cutout", partial(_resized_cutout, device), 2e-3)
    # A GPU's pow() is good to about 1e-5.
    yield Check("resize/textures", partial(_resized_texture, device), 1e-4)
    yield Check("resize/textures/holes", partial(_resized_texture_with_hole, device), EXACT)
    yield Check("resize/grids", partial(_chained, device), EXACT)
    yield Check("antiring", partial(_antiringed, device, "catmull-rom"), EXACT)

    for channels, name in enumerate(UPSAMPLE_FILTERS, 2):
        yield Check(f"upsample/{name}", partial(_upsampled, device, name, channels), 5 * EXACT)
    yield Check("upsample/weights", partial(_upsampled, device, "biquadratic", 1, True), 5 * EXACT)
    for channels, amount in ((3, 1.0), (4, -0.5)):
        sharp = partial(_upsampled, device, "biquadratic", channels, sharpen=amount)
        yield Check(f"upsample/{'sharpen' if amount > 0 else 'smooth'}", sharp, 5 * EXACT)
    refined = partial(_upsampled, device, "biquadratic", 4, refine=True)
    yield Check("upsample/refined", refined, 1e-3)  # a GPU's log2() is good to about 1e-6
    creased = partial(_upsampled, device, "biquadratic", 3, sharpen=1.0, creased=True)
    yield Check("upsample/normals", creased, 10 * EXACT)
    yield Check("upsample/depth", partial(_downsampled, device), EXACT)
