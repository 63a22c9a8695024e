"""`subtexel.compare`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from subtexel.base.arguments import choice, real_array, whole
from subtexel.base.atomic import PathLike
from subtexel.distance_textures.coverage import coverage_of
from subtexel.filters.kernel_files import lookup
from subtexel.gpu.device import Device, resolve
from subtexel.io.fields import heights_of
from subtexel.io.files import InputFile, read
from subtexel.io.raster import Raster, as_colors, check_blendable, is_picture, warn_unless_srgb
from subtexel.io.side_inputs import read_depth, read_normals
from subtexel.measure.effects import study_effect
from subtexel.measure.grids import study_image, study_terrain
from subtexel.measure.masks import study_mask
from subtexel.measure.report import Comparison
from subtexel.measure.solids import study_mesh
from subtexel.meshes.files import is_mesh
from subtexel.meshes.solid import MeshLike

KINDS = ("image", "terrain", "mesh", "effect", "mask")


def _refuse_kernels(kernels: Sequence[object], kind: str) -> None:
    if kernels:
        raise ValueError(f"a {kind} is fitted for one of our B-splines, so it takes no kernel file")


def compare(
    source: MeshLike | Raster | ArrayLike,
    *,
    factor: int = 4,
    resolution: int = 32,
    kind: str | None = None,
    kernels: Sequence[PathLike] = (),
    depth: PathLike | ArrayLike | None = None,
    normal: PathLike | ArrayLike | None = None,
    near: float | None = None,
    far: float | None = None,
    reversed_z: bool = False,
    channel: str | None = None,
    nodata: float | None = None,
    shape: Sequence[int] | None = None,
    device: Device | None = None,
) -> Comparison:
    """Ranks the methods on your own data: it reduces that, and rebuilds it with each.

    Args:
        source: A path, a `Raster`, an array, or a mesh as (vertices, faces).
        factor: By which an image, a terrain, an effect or a mask is reduced.
        resolution: At which a mesh is baked.
        kind: "image", "terrain", "mesh", or "mask" to rank distance textures. By default booleans
            are a mask, and any other one channel is a terrain unless it is 8-bit.
        kernels: Kernel files of your own, to rank beside our filters.
        depth: With this, `source` is a full-resolution "effect", and the upsamplers are ranked.
        normal: The effect's normals, to rank the upsamplers with them too.
        near: The near plane's distance. With it, depths are a perspective depth buffer's, from 0 to
            1.
        far: The far plane's distance. The default is infinity.
        reversed_z: Whether the depth buffer's near plane is at 1.
        channel: An EXR channel or layer, an array of an .npz, a NetCDF variable, or a band or
            colour channel by its number from 1.
        nodata: A stored value that marks a missing sample, where the file does not say so.
        shape: The (rows, columns) of a headerless heightmap that is not square.
        device: The `Device` to draw on. The default is one that is opened on first use.
    """
    choice("kind", kind, (*KINDS, None))
    factor = whole("factor", factor, 2, 64)
    planes = {"near": near, "far": far, "reversed_z": reversed_z}
    if depth is None and (kind == "effect" or normal is not None or any(planes.values())):
        raise ValueError("to compare upsamplers, give the effect's depth")
    if depth is not None and kind not in (None, "effect"):
        raise ValueError(f"depth is for an effect, and not for a {kind}")
    kind = kind if depth is None else "effect"
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    title = path.name if path else "your data"
    origin = InputFile(path, channel, nodata, tuple(shape) if shape else None) if path else None
    meshed = is_mesh(path) if path else isinstance(source, tuple)
    if kind is not None and meshed != (kind == "mesh"):
        raise ValueError(f"{title} cannot be compared as a {kind}")
    if isinstance(kernels, str | os.PathLike):
        raise TypeError("kernels must be a list of paths")
    own = [lookup(Path(path), device) for path in kernels]
    if meshed:
        _refuse_kernels(own, "mesh")
        study = study_mesh(source, resolution, device)  # type: ignore[arg-type]
        return Comparison(origin, "mesh", study, resolve(device))

    if path:
        source = read(path, channel=channel, nodata=nodata, shape=shape)
    raster = source if isinstance(source, Raster) else Raster(real_array("source", source))
    data = raster.data
    if not is_picture(raster):
        what = "a volume, and not" if raster.is_volume else "not"
        raise ValueError(f"{title} is {what} an image or a terrain: its shape is {data.shape}")
    check_blendable(raster, title)
    if kind == "mask" or (kind is None and data.dtype == bool and data.ndim == 2):
        _refuse_kernels(own, "mask")
        study = study_mask(coverage_of(raster if raster is source else data, title), factor, device)
        return Comparison(origin, "mask", study, resolve(device))
    kind = kind or ("terrain" if data.ndim == 2 and raster.white != 255 else "image")
    if kind != "terrain":
        warn_unless_srgb(raster, title)
    if kind == "effect":
        depths = (
            read_depth(Path(depth), buffer=bool(near)).data
            if isinstance(depth, str | os.PathLike)
            else depth
        )
        normals = (
            read_normals(Path(normal)).data if isinstance(normal, str | os.PathLike) else normal
        )
        study = study_effect(as_colors(raster), depths, normals, planes, factor, own, device)
    elif kind == "terrain":
        study = study_terrain(heights_of(raster, title), factor, own, device)
    else:
        study = study_image(as_colors(raster), factor, own, device)
    return Comparison(origin, kind, study, resolve(device))
