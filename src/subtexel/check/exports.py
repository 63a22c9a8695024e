"""Checks of what `subtexel shader` prints, compiled by this device's driver."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.check.comparison import EXACT, Check, largest, merged_limit, noise
from subtexel.check.fields import CAMERA, SHAPE, WRONG_PIXELS, scene, wrong_pixels
from subtexel.check.oracles import rays_of
from subtexel.export.snippets import shader
from subtexel.export.textures import raw_textures
from subtexel.filters.catalogue import FILTERS
from subtexel.gpu.device import Device, run
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Family, Switches
from subtexel.gpu.textures import Filtered
from subtexel.reference import filters as reference
from subtexel.reference import masks as reference_masks

_FAMILIES = {
    "coverage": Family.COVERAGE,
    "depth-upsample": Family.UPSAMPLE,
    "trace-heightfield": Family.HEIGHTFIELD,
    "trace-distance": Family.DISTANCE,
}


def _run_export(
    device: Device,
    name: str,
    inputs: NDArray[Any],
    textures: dict[str, NDArray[Any]],
    options: dict[str, Any] | None = None,
    **constants: Any,
) -> NDArray[Any]:
    def job(gl: Session) -> NDArray[Any]:
        uniforms: dict[str, Any] = {**constants, "inputs": gl.upload(inputs.astype(np.float32))}
        for key, texels in textures.items():
            filtered = key in ("tex", "linear_guide")
            uniforms[key] = Filtered(gl.upload(texels)) if filtered else gl.upload(texels)
        source = shader(name, **options or {})
        entry = re.findall(r"Call: +\w+ (\w+)", source)[0]
        defines: Switches = {
            "SNIPPET": f"{entry}.glsl",
            "ENTRY": entry,
            "FAMILY": _FAMILIES.get(name, Family.FILTER),
        }
        target, folders = gl.scratch(inputs.shape[:2], 4), gl.shader_folders
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, f"{entry}.glsl").write_text(source, "utf-8")
            gl.shader_folders = [Path(folder)]
            try:
                gl.draw("passes/snippet.frag", defines, uniforms, target)
            finally:
                gl.shader_folders = folders
        return target.read()

    return run(device, job)


def _filter(device: Device, name: str, five: bool = False) -> float:
    grid, uv = noise(6, 7, 4), 1.4 * noise(1, 200, 2, seed=1) - 0.2
    points = uv[0, :, ::-1].astype(float) * (6, 7) - 0.5
    expected = (
        reference.without_corners(grid, points) if five else reference.sample(grid, points, name)
    )
    options = {"fetch": "five"} if five else {}
    found = _run_export(device, name, uv, {"tex": grid}, options, size=(7, 6))
    return largest((found[0], expected))


def _area(device: Device) -> float:
    """The error of the area export, which takes a pixel's size from the derivatives of uv."""
    grid, uv = noise(6, 7, 4), (np.moveaxis(np.indices((16, 24))[::-1], 0, -1) + 0.5) / (24, 16)
    found = _run_export(device, "area", uv, {"tex": grid}, size=(7, 6))
    return largest((found, reference.resize(grid, (16, 24), "area")))


def _coverage(device: Device, name: str, channels: int = 1) -> float:
    """The error in covering a slanting edge, magnified 4 times and moved out by half a texel."""
    normal, rows, columns = np.array([0.6, 0.8]), *np.indices((16, 24)) + 0.5
    uv = np.dstack([columns / 24, rows / 16]) / 2 + 0.25
    texels = 0.5 + reference_masks.half_plane(np.indices((8, 12)) + 0.5, normal, 6.9) / 16
    inputs = np.dstack([uv, np.full((16, 24, 2), (8, 0.5))])
    # With three channels, the edge is in the one that lies between the others.
    planes = [texels] if channels == 1 else [0 * texels, 1 + 0 * texels, texels, texels]
    options = {"filter": name, "channels": channels}
    textures = {"tex": np.dstack(planes).astype(np.float32)}
    found = _run_export(device, "coverage", inputs, textures, options, size=(12, 8))
    inside = reference_masks.half_plane(np.stack([rows / 4 + 2, columns / 4 + 3]), normal, 7.4)
    return largest((found[..., 0], reference_masks.ramp(inside, 0.25)))


def _upsample(device: Device) -> float:
    low, low_depth, depth = noise(5, 7, 4), 4 + noise(5, 7, seed=1), 4 + noise(16, 24, seed=2)
    rows, columns = np.indices(depth.shape) + 0.5
    inputs = np.dstack([columns / 24, rows / 16, depth, np.full(depth.shape, 0.2)])
    textures = {"low": low, "low_depth": low_depth[..., None]}
    expected = reference.upsample(low, low_depth, depth, "biquadratic", 0.2)
    return largest((_run_export(device, "depth-upsample", inputs, textures, size=(7, 5)), expected))


def _tracer(device: Device, name: str, dim: int) -> float:
    field = scene(dim)
    textures, about = raw_textures(field)
    origin, spacing = np.array(about["origin"]), np.array(about["spacing"])
    if dim == 2:
        origin = np.insert(origin, 1, about["value_offset"])
        spacing = np.insert(spacing, 1, about["value_scale"])
    eye = tuple((CAMERA.eye - origin) / spacing)
    found = _run_export(
        device, name, rays_of(CAMERA, SHAPE) / spacing, textures, origin=eye, **about["arguments"]
    )
    normals = found[..., 1:] / spacing
    normals /= np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-30)
    depth = np.where(found[..., 0] == -1, np.inf, found[..., 0].astype(float))
    return wrong_pixels(field, "hermite", depth, normals)


def trials(device: Device, filter_error: float) -> Iterator[Check]:
    for name in (name for name, kernel in FILTERS.items() if kernel.fetches and not kernel.is_area):
        yield Check(f"export/{name}", partial(_filter, device, name), merged_limit(filter_error, 2))
    yield Check("export/area", partial(_area, device), merged_limit(filter_error, 2))
    five = partial(_filter, device, "catmull-rom", True)
    yield Check("export/catmull-rom/five", five, merged_limit(filter_error, 2))
    yield Check("export/mitchell", partial(_filter, device, "mitchell"), EXACT)
    for name in ("bilinear", "biquadratic"):  # a slope from two rounded fetches is 4 times as rough
        limit = 16 * merged_limit(filter_error, 2)
        yield Check(f"export/coverage/{name}", partial(_coverage, device, name), limit)
    yield Check("export/coverage/msdf", partial(_coverage, device, "bilinear", 3), limit)
    yield Check("export/depth-upsample", partial(_upsample, device), 5 * EXACT)
    for name, dim in (("trace-heightfield", 2), ("trace-distance", 3)):
        error = partial(_tracer, device, name, dim)
        yield Check(f"export/{name}", error, WRONG_PIXELS, "of the pixels")
