"""`subtexel.read` and `subtexel.write`: choosing the format, and naming the file in errors."""

from __future__ import annotations

import dataclasses
import importlib.util
import numbers
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import UnidentifiedImageError

from subtexel.base.arguments import Refusal, check_fits, choice, real_array, shape_of, whole
from subtexel.base.atomic import Draft, PathLike, check_destination, replacing
from subtexel.base.reading import reading
from subtexel.grids.windows import Sliceable
from subtexel.io.formats import arrays, dds, exr, headerless, images, ktx2, pfm, radiance, tiff
from subtexel.io.formats.blocks import CODECS
from subtexel.io.formats.compression import compressed
from subtexel.io.formats.texels import Texels, texels_of
from subtexel.io.geo import geo_grid, sidecars
from subtexel.io.geo.gdal_datasets import UnknownToGdal
from subtexel.io.geo.gdal_writing import DRIVERS, write_geo
from subtexel.io.losses import warn_of_losses
from subtexel.io.meaning import Colors, is_srgb_profile
from subtexel.io.raster import Raster, in_rgb_order, with_holes
from subtexel.meshes.files import SUFFIXES as MESH_SUFFIXES

# Content decides, since files are often misnamed.
_MAGIC = {
    b"\x93NUMPY": "npy",
    b"PK": "npz",
    ktx2.MAGIC: "ktx2",
    dds.MAGIC: "dds",
    b"v/1\x01": "exr",
    b"#?": "radiance",
    b"PF": "pfm",
    b"Pf": "pfm",
    b"II*\0": "tiff",
    b"MM\0*": "tiff",
    b"II+\0": "tiff",
    b"MM\0+": "tiff",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8", b"RIFF", b"GIF8", b"BM"), "image"),
    **{f"P{digit}".encode(): "image" for digit in range(1, 7)},
}
_READERS: dict[str, Callable[[Path], Raster]] = {
    "npy": arrays.read_npy,
    "radiance": radiance.read_radiance,
    "pfm": pfm.read_pfm,
    "tiff": tiff.read_tiff,
    "image": images.read_image,
}
_LEVEL_READERS = {"ktx2": ktx2.read_ktx2, "dds": dds.read_dds}
_SHAPES: dict[str, Callable[[InputFile], tuple[int, ...]]] = {
    "image": lambda source: images.image_shape(source.path),
    "tiff": lambda source: tiff.tiff_shape(source.path),
    "headerless": lambda source: headerless.layout(source.path, source.shape)[0],
}
_WRITERS: dict[str, Callable[[Draft, Raster], None]] = {
    **dict.fromkeys(images.FORMATS, images.write_image),
    **dict.fromkeys(DRIVERS, write_geo),
    **dict.fromkeys(headerless.DTYPES, headerless.write_headerless),
    ".exr": exr.write_exr,
    ".hdr": radiance.write_radiance,
    ".pfm": pfm.write_pfm,
    ".npy": arrays.write_npy,
    ".npz": arrays.write_npz,
}
TEXTURE_WRITERS = {".ktx2": ktx2.write_ktx2, ".dds": dds.write_dds}
"""The writers of the formats that hold mip levels."""


@dataclass(frozen=True)
class InputFile:
    """A file, with what the user says about how to read it."""

    path: Path
    channel: str | None = None
    nodata: float | None = None
    shape: tuple[int, ...] | None = None
    level: int = 0

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `read` that were given."""
        given = {"channel": self.channel, "nodata": self.nodata, "shape": self.shape}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def flags(self) -> list[str]:
        """The reading options that were given, as words of a command line."""
        given = self.options | ({"shape": "{1}x{0}".format(*self.shape)} if self.shape else {})
        return [word for name, value in given.items() for word in (f"--{name}", str(value))]

    def read(self) -> Raster:
        with open_grid(self) as (grid, raster):
            if not isinstance(grid, geo_grid.GeoGrid):
                return raster
            with reading(self.path):
                check_fits("the raster", grid.shape, grid.dtype.itemsize)
                data = grid[slice(None), slice(None)]
        return dataclasses.replace(
            raster, data=np.ascontiguousarray(data if data.shape[2] > 1 else data[..., 0])
        )


def _kind(path: Path) -> str:
    """The file's format: a reader's key, "npz", "exr", "headerless", one of DRIVERS, or "other"."""
    suffix = path.suffix.lower()
    if suffix in (".hgt", ".gtx"):  # these have no signature
        return DRIVERS[suffix]
    if suffix in headerless.DTYPES:
        header = path.with_suffix(".hdr")
        described = header.is_file() and _kind(header) == "other"  # not a Radiance picture
        return "other" if described else "headerless"
    if suffix in (".bil", ".bip", ".bsq", ".flt"):  # they start with any values at all
        return "other"
    with path.open("rb") as file:
        start = file.read(64)
    if suffix == ".asc" or start.lstrip().lower().startswith(b"ncols"):
        return "AAIGrid"
    kind = next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), "other")
    if kind == "tiff" and tiff.needs_gdal(path):
        return "GTiff"
    return "other" if kind == "image" and sidecars.only_gdal_reads(path) else kind


def _in_memory(source: InputFile, kind: str) -> Raster:
    path, channel = source.path, source.channel
    if kind in ("npz", "exr"):
        raster = (arrays.read_npz if kind == "npz" else exr.read_exr)(path, channel)
    else:
        if kind == "headerless":
            raster = headerless.read_headerless(path, source.shape)
        elif kind in _LEVEL_READERS:
            raster = _LEVEL_READERS[kind](path, source.level)
        else:
            raster = _READERS[kind](path)
        raster = raster if channel is None else _one_channel(raster, channel)
    return raster if source.nodata is None else with_holes(raster, source.nodata)


def _one_channel(raster: Raster, channel: str) -> Raster:
    is_plain = raster.data.ndim < 3 + raster._declared_volume
    planes = raster.data[..., None] if is_plain else raster.data
    if not (channel.isdecimal() and 1 <= int(channel) <= planes.shape[-1]):
        raise Refusal(f"it has no channel {channel!r}; choose 1 to {planes.shape[-1]}")
    data = planes[..., int(channel) - 1].copy()
    if raster.alpha and planes.shape[-1] == 2 and channel == "1" and not planes[..., 1].all():
        data = np.where(planes[..., 1] == 0, np.float32(np.nan), data)  # heights, and their mask
    kept = {
        name: getattr(raster, name) for name in ("transform", "crs", "_bits", "_declared_volume")
    }
    is_narrow = data.ndim == 3 and data.shape[2] <= 4  # such a volume keeps its channel axis
    return Raster(data[..., None] if is_narrow else data, **kept)


def _with_gdal(
    stack: ExitStack, source: InputFile, kind: str, subgrids: bool
) -> geo_grid.GeoGrid | None:
    """Opens the file with GDAL, or returns None if it is for another reader."""
    path, named = source.path, kind in DRIVERS.values()
    if not (
        named
        or (
            kind == "other"
            and (importlib.util.find_spec("rasterio") or sidecars.only_gdal_reads(path))
        )
    ):
        return None
    try:
        grid = stack.enter_context(
            geo_grid.open_geo(
                path, kind if named else None, source.channel, source.nodata, subgrids
            )
        )
    except UnknownToGdal:
        return None
    if kind == "GTiff":
        grid.header = dataclasses.replace(grid.header, _colors=tiff.tiff_colors(path))
        if grid.header.alpha and tiff.is_premultiplied(path):
            grid.header = dataclasses.replace(grid.header, alpha=False, _premultiplied=True)
    elif not grid.header.icc_profile:
        with path.open("rb") as file:
            profile, colors = images.embedded_colors(file.read(1 << 16))
        grid.header = dataclasses.replace(grid.header, icc_profile=profile, _colors=colors)
    return grid


@contextmanager
def open_grid(
    source: InputFile,
    subgrids: bool = False,
    check: Callable[[tuple[int, ...]], None] | None = None,
) -> Iterator[tuple[Sliceable, Raster]]:
    """A picture or 2-D grid, with a channel axis. One that GDAL reads stays on disk.

    `check` may refuse its rows and columns before any values are read.
    """
    path = source.path
    with ExitStack() as stack:
        with reading(path):
            kind = _kind(path)
            if source.shape and kind != "headerless":
                raise Refusal(
                    f"it has a header; a shape is only for {', '.join(headerless.DTYPES)}"
                )
            if source.level and kind not in _LEVEL_READERS:
                raise Refusal(f"only {' and '.join(TEXTURE_WRITERS)} files have mip levels")
            grid = _with_gdal(stack, source, kind, subgrids)
            kind = "image" if kind == "other" else kind
            try:
                if check and (grid or kind in _SHAPES):
                    check(grid.shape[:2] if grid else _SHAPES[kind](source))
                raster = grid.header if grid else _in_memory(source, kind)
            except UnidentifiedImageError:
                more = (
                    ""
                    if importlib.util.find_spec("rasterio")
                    else "; the 'geo' extra reads many more grids"
                )
                raise Refusal(
                    "it is in no known image or grid format, and is not named as a mesh "
                    f"({', '.join(MESH_SUFFIXES)}){more}"
                ) from None
        yield grid or (raster.data[..., None] if raster.data.ndim < 3 else raster.data), raster


def read(
    path: PathLike,
    *,
    channel: str | None = None,
    nodata: float | None = None,
    shape: Sequence[int] | None = None,
    level: int = 0,
) -> Raster:
    """Reads an image, a grid or an array, at its full depth and the right way up.

    Args:
        path: The file. Its format is recognised by its content.
        channel: An EXR channel or layer, an array of an .npz, a NetCDF variable, or a band or
            colour channel by its number from 1.
        nodata: A stored value that marks a missing sample, where the file does not say so.
        shape: The (rows, columns) of a headerless heightmap that is not square.
        level: A mip level of a KTX2 or DDS file.
    """
    if not isinstance(nodata, numbers.Real | None):
        raise TypeError(f"nodata must be a number, not {nodata!r}")
    sides = None if shape is None else shape_of("shape", shape, (2,))
    name = None if channel is None else str(channel)
    return InputFile(Path(path), name, nodata, sides, whole("level", level, 0, 31)).read()


def is_exr(path: Path) -> bool:
    with reading(path):
        return _kind(path) == "exr"


def is_writable_format(path: PathLike) -> bool:
    return Path(path).suffix.lower() in _WRITERS | TEXTURE_WRITERS


def holds_straight_alpha(path: Path) -> bool:
    """Whether whole-number colours that are premultiplied are divided by alpha for this format."""
    return path.suffix.lower() in images.FORMATS.keys() | TEXTURE_WRITERS.keys()


def check_output(path: PathLike) -> None:
    if not is_writable_format(path):
        suffixes = ", ".join(sorted(_WRITERS | TEXTURE_WRITERS))
        raise ValueError(f"cannot write {path}: its name must end in {suffixes}")
    check_destination(path)


def refuse_overwriting(output: Path, inputs: Iterable[Path | None]) -> None:
    if output.exists() and any(p and p.exists() and output.samefile(p) for p in inputs):
        raise ValueError(f"{output} is an input; write the result to another file")


def check_holds(path: Path, header: Raster, dtype: np.dtype[Any], channels: int) -> None:
    """Tries one pixel in the format, so that a long job is refused before it starts."""
    pixel = dataclasses.replace(header, data=np.zeros((1, 1, channels), dtype))
    with warnings.catch_warnings(action="ignore"), writing(path, pixel) as draft:
        _encode(draft, pixel)
        draft.discard()


def is_geo_output(path: Path, raster: Raster) -> bool:
    driver = DRIVERS.get(path.suffix.lower())
    placed = raster.transform is not None or raster.nodata is not None or raster.crs is not None
    storage = raster._storage
    noted = storage and (
        storage.scaled
        or storage.masked
        or storage.palette
        or any(
            band.name or band.unit or band.tags or band.role not in ("undefined", "id")
            for band in storage.bands
        )
    )
    return driver is not None and bool(placed or noted or driver != "GTiff")


@contextmanager
def writing(path: PathLike, header: Raster) -> Iterator[Draft]:
    """`replacing`, with the file's name in any complaint, and a warning of what is lost."""
    check_output(path)
    file, suffix = Path(path), Path(path).suffix.lower()
    try:
        with replacing(path, sidecars.describing(file)) as draft:
            yield draft
    except geo_grid.DamagedInput:
        raise
    except ValueError as error:
        cause = error if isinstance(error, Refusal) else f"{suffix} cannot hold what was given"
        raise ValueError(f"cannot write {path}: {cause}") from error
    warn_of_losses(header, suffix, DRIVERS.get(suffix) == "GTiff" and is_geo_output(file, header))
    if suffix in images.FORMATS and (world := sidecars.world_file(file)):
        warnings.warn(f"{world.name} was there already, and now places {file.name}", stacklevel=2)


def _native(given: Raster | ArrayLike) -> Raster:
    raster = given if isinstance(given, Raster) else Raster(real_array("raster", given))
    data = real_array("raster", raster.data)
    return dataclasses.replace(raster, data=data.astype(data.dtype.newbyteorder("="), copy=False))


def write_texture(
    path: PathLike,
    levels: Sequence[Raster],
    srgb: bool | None,
    compress: bool | str = False,
    alpha_test: float | None = None,
) -> Texels:
    """Writes mip levels as KTX2 or DDS, and returns what it stored."""
    header, profile = levels[0], levels[0].icc_profile
    # The format says whether it is linear or sRGB, so neither of those is lost.
    colors = Colors() if header._colors == Colors(gamma=1.0) else header._colors
    profile = None if profile and is_srgb_profile(profile) else profile
    with writing(
        path,
        dataclasses.replace(in_rgb_order(header), icc_profile=profile, _colors=colors, _bits=None),
    ) as draft:
        # BC4 and BC5 are for data, so to ask for one is to say that it is not sRGB.
        texels = texels_of(
            levels, srgb or (False if compress in ("bc4", "bc5") else srgb), bool(compress)
        )
        texels = compressed(texels, compress, alpha_test) if compress else texels
        TEXTURE_WRITERS[draft.path.suffix.lower()](draft, texels)
    return texels


def write(
    path: PathLike,
    raster: Raster | ArrayLike | Sequence[Raster],
    *,
    srgb: bool | None = None,
    compress: bool | str = False,
) -> None:
    """Writes an image, a grid or a texture. A failure leaves any old file whole.

    It refuses a format that cannot hold the values, and warns of any meaning that is lost.

    Args:
        path: The file, whose name's ending gives the format.
        raster: A `Raster` or an array. For .ktx2 and .dds it may also be a volume, or a list of mip
            levels.
        srgb: For those two, whether engines should decode its colours. The default is that they
            should for 8-bit RGB and RGBA, so give False for a normal map.
        compress: For those two, a block compression: "bc1", "bc3", "bc4", "bc5", "bc6h", "bc7" or
            "astc". True is BC4 for one channel, BC5 for two, BC6H for floats, and otherwise BC7.
    """
    is_named = isinstance(compress, str)
    compress = choice("compress", str(compress).lower(), CODECS) if is_named else bool(compress)
    given: Any = raster
    is_chain = isinstance(given, list | tuple) and bool(given)
    is_chain = is_chain and all(
        np.ndim(level) > 1 and not isinstance(level, list) for level in given
    )
    if Path(path).suffix.lower() in TEXTURE_WRITERS:
        levels = [_native(level) for level in (given if is_chain else [given])]
        write_texture(path, levels, srgb, compress)
        return
    if compress or srgb is not None or (is_chain and len({np.shape(level) for level in given}) > 1):
        what = "compress is" if compress else "mip levels are" if srgb is None else "srgb is"
        raise ValueError(f"cannot write {path}: {what} only for {' and '.join(TEXTURE_WRITERS)}")
    raster = _native(given)
    if _WRITERS.get(Path(path).suffix.lower()) not in (
        write_geo,
        arrays.write_npy,
        arrays.write_npz,
    ):
        raster = in_rgb_order(raster)  # a picture's channels have no labels
    with writing(path, raster) as draft:
        _encode(draft, raster)


def _encode(draft: Draft, raster: Raster) -> None:
    suffix = draft.path.suffix.lower()
    if suffix in TEXTURE_WRITERS:
        return TEXTURE_WRITERS[suffix](draft, texels_of([raster], None))
    writer = _WRITERS[suffix]
    if suffix not in (".npy", ".npz") and raster.data.ndim not in (2, 3):
        raise Refusal(f"{suffix} cannot hold an array of shape {raster.data.shape}; use .npy")
    if writer is write_geo and not is_geo_output(draft.path, raster):
        writer = tiff.write_tiff
    writer(draft, raster)
