"""`subtexel.read` and `subtexel.write`: choosing the format, and naming the file in errors."""

from __future__ import annotations

import dataclasses
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import UnidentifiedImageError

from subtexel.arguments import real_array
from subtexel.atomic import PathLike, check_destination, replacing
from subtexel.filters.windows import Grid
from subtexel.io import arrays, geo, hdr, images, sidecars, tiff
from subtexel.io.geo_writing import write_geo
from subtexel.io.raster import Raster
from subtexel.meshes import files as meshes

# Content decides, since files are often misnamed.
_MAGIC = {
    b"\x93NUMPY": "npy",
    b"PK": "npz",
    b"v/1\x01": "exr",
    b"#?": "radiance",
    b"PF": "pfm",
    b"Pf": "pfm",
    b"II*\0": "tiff",
    b"MM\0*": "tiff",
    b"II+\0": "tiff",
    b"MM\0+": "tiff",
}
_READERS: dict[str, Callable[[Path], Raster]] = {
    "npy": arrays.read_npy,
    "radiance": hdr.read_radiance,
    "pfm": hdr.read_pfm,
    "tiff": tiff.read_tiff,
    "image": images.read_image,
}
_WRITERS: dict[str, Callable[[Path, Raster], None]] = {
    **dict.fromkeys(images.FORMATS, images.write_image),
    **dict.fromkeys(geo.DRIVERS, write_geo),
    ".exr": hdr.write_exr,
    ".hdr": hdr.write_radiance,
    ".pfm": hdr.write_pfm,
    ".npy": arrays.write_npy,
    ".npz": arrays.write_npz,
}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a decoder raises into a ValueError that names the file."""
    if path.is_dir():
        raise IsADirectoryError(f"cannot read {path}: it is a folder")
    if not path.exists():
        raise FileNotFoundError(f"cannot read {path}: there is no such file")
    if path.stat().st_size == 0:
        raise ValueError(f"cannot read {path}: the file is empty")
    try:
        yield
    except (ImportError, PermissionError, MemoryError):
        raise
    except UnidentifiedImageError:
        raise ValueError(
            f"cannot read {path}: it is in no known image or grid format, and is not named "
            f"as a mesh ({', '.join(meshes.SUFFIXES)})"
        ) from None
    except Exception as error:
        raise ValueError(f"cannot read {path}: {error or type(error).__name__}") from error


def _kind(path: Path) -> str:
    """A key of _READERS, "npz", "exr", or the name of a GDAL driver."""
    if path.suffix.lower() in (".hgt", ".gtx"):  # these have no signature
        return geo.DRIVERS[path.suffix.lower()]
    with path.open("rb") as file:
        start = file.read(64)
    if path.suffix.lower() == ".asc" or start.lstrip().lower().startswith(b"ncols"):
        return "AAIGrid"
    kind = next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), "image")
    return "GTiff" if kind == "tiff" and tiff.is_georeferenced(path) else kind


def read(path: PathLike, *, channel: str | None = None) -> Raster:
    """Reads an image, a grid or an array, at its full depth and the right way up.

    `channel` picks an EXR channel or layer, an array of an .npz, or a band or colour channel
    by its number from 1.
    """
    file = Path(path)
    channel = None if channel is None else str(channel)
    with reading(file):
        kind = _kind(file)
        if kind in geo.DRIVERS.values():
            return geo.read_geo(file, kind, channel)
        if kind in ("npz", "exr"):
            return (arrays.read_npz if kind == "npz" else hdr.read_exr)(file, channel)
        raster = _READERS[kind](file)
        if kind == "image":
            raster = sidecars.placed_by_world_file(raster, file)
        if channel is None:
            return raster
        planes = np.atleast_3d(raster.data)
        if not (channel.isdecimal() and 1 <= int(channel) <= planes.shape[-1]):
            raise ValueError(f"it has no channel {channel!r}; choose 1 to {planes.shape[-1]}")
        return Raster(
            planes[..., int(channel) - 1].copy(), transform=raster.transform, crs=raster.crs
        )


@contextmanager
def open_grid(path: Path, channel: str | None) -> Iterator[tuple[Grid, Raster]]:
    """A picture or 2-D grid, with a channel axis. A georeferenced one stays on disk."""
    with ExitStack() as stack:
        with reading(path):
            kind = _kind(path)
            streamed = kind in geo.DRIVERS.values()
            grid = stack.enter_context(geo.open_geo(path, kind, channel)) if streamed else None
        if grid is not None:
            yield grid, grid.header
        else:
            raster = read(path, channel=channel)
            yield raster.data[..., None] if raster.data.ndim < 3 else raster.data, raster


def read_depth(path: PathLike, channel: str | None = None) -> Raster:
    """A depth map as floats, with NaN for the holes that an integer file marks with 0."""
    file = Path(path)
    with reading(file):
        is_exr = _kind(file) == "exr"
    if is_exr and channel is None:
        try:
            return read(file, channel="Z")
        except ValueError:
            pass
    data = read(file, channel=channel).data
    if data.ndim == 3:
        if data.shape[2] == 2 or not all(
            np.array_equal(data[..., 0], data[..., k], equal_nan=True)
            for k in range(min(3, data.shape[2]))
        ):
            raise ValueError(f"{path} has {data.shape[2]} channels; name the one that is depth")
        data = data[..., 0]
    if data.dtype.kind in "iu":
        data = np.where(data == 0, np.float32(np.nan), data)
    return Raster(data)


def is_writable_format(path: PathLike) -> bool:
    return Path(path).suffix.lower() in _WRITERS


def check_output(path: PathLike) -> None:
    if not is_writable_format(path):
        raise ValueError(f"cannot write {path}: its name must end in {', '.join(sorted(_WRITERS))}")
    check_destination(path)


def check_holds(path: Path, header: Raster, dtype: np.dtype[Any], channels: int) -> None:
    """Tries one pixel in the format, so that a long job is refused before it starts."""
    pixel = dataclasses.replace(header, data=np.zeros((1, 1, channels), dtype))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            write(Path(folder, path.name), pixel)
        except ValueError as error:
            raise ValueError(f"cannot write {path}: {error.__cause__ or error}") from None


def is_geo_output(path: Path, raster: Raster) -> bool:
    driver = geo.DRIVERS.get(path.suffix.lower())
    placed = raster.transform is not None or raster.nodata is not None or raster.crs is not None
    return driver is not None and (placed or driver != "GTiff")


@contextmanager
def writing(path: PathLike) -> Iterator[Path]:
    """`replacing`, with the file's name in any complaint."""
    check_output(path)
    try:
        with replacing(path, sidecars.describing(Path(path))) as draft:
            yield draft
    except geo.DamagedInput:
        raise
    except ValueError as error:
        raise ValueError(f"cannot write {path}: {error}") from error


def write(path: PathLike, raster: Raster | ArrayLike) -> None:
    """Writes in the format that the name ends in. A failure leaves any old file whole.

    It refuses a format that cannot hold the values, and warns if the place on the ground is lost.
    """
    if not isinstance(raster, Raster):
        raster = Raster(real_array("raster", raster))
    data = real_array("raster", raster.data)
    raster = dataclasses.replace(raster, data=data.astype(data.dtype.newbyteorder("="), copy=False))
    with writing(path) as draft:
        suffix = draft.suffix.lower()
        writer = _WRITERS[suffix]
        if suffix not in (".npy", ".npz") and data.ndim not in (2, 3):
            raise ValueError(f"{suffix} cannot hold an array of shape {data.shape}; use .npy")
        if writer is write_geo and not is_geo_output(draft, raster):
            writer = tiff.write_tiff
        writer(draft, raster)
        if writer is not write_geo and raster.transform is not None:
            warnings.warn(f"{suffix} cannot hold georeferencing; .tif keeps it", stacklevel=2)
