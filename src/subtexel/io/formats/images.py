"""The pictures that Pillow reads whole, without its silent conversions."""

from __future__ import annotations

import dataclasses
import io
import re
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageCms

from subtexel.base.arguments import Refusal, check_fits
from subtexel.base.atomic import Draft
from subtexel.base.extras import MissingExtra, require
from subtexel.io.formats import png_chunks
from subtexel.io.geo import sidecars
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster, as_picture

_limit_lock = threading.Lock()

_AT_MOST_8_BITS = {
    *("BLP", "BMP", "CUR", "DCX", "DIB", "FLI", "FTEX", "GBR", "GIF", "ICNS", "ICO", "JPEG", "MPO"),
    *("MSP", "PCD", "PCX", "PSD", "QOI", "SUN", "TGA", "WEBP", "XBM", "XPM"),
}
_ADOBE_RGB = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, 0.3127, 0.329)
_MOST_CHANNELS = {"PNG": 4, "WEBP": 4, "JPEG": 3, "BMP": 3, "TGA": 4, "PPM": 3}
_LONGEST_SIDE = {"WEBP": 16383, "JPEG": 65500, "TGA": 65535}
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True, "exact": True},
}
FORMATS = {
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".webp": "WEBP",
    ".bmp": "BMP",
    ".tga": "TGA",
    ".ppm": "PPM",
    ".pgm": "PPM",
}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Opens a picture without Pillow's size limit, since we have our own."""
    with _limit_lock, path.open("rb") as file:
        pillow_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            yield Image.open(file)
        finally:
            Image.MAX_IMAGE_PIXELS = pillow_limit


def image_shape(path: Path) -> tuple[int, ...]:
    with _opened(path) as image:
        return image.size[::-1]


def _stored_bits(image: Any, start: bytes) -> int:
    """The bits in a sample, from the header. Pillow silently cuts some deeper formats to 8."""
    kind = image.format
    if kind in _AT_MOST_8_BITS or kind in ("TIFF", "PNG", "PPM"):
        return 8  # or their depth is seen to by other means
    if kind == "AVIF" and (flags := re.search(rb"(?s)av1C..(.)", start)):
        return {0x40: 10, 0x60: 12}.get(flags[1][0] & 0x60, 8)
    if kind == "SGI" and start[3] == 1:
        return 8
    if kind == "DDS":  # only one with a palette comes here
        return 8
    if kind == "JPEG2000" and (size := re.search(rb"(?s)\xff\x4f\xff\x51.{38}(.)", start)):
        if size[1][0] == 7:
            return 8
        raise MissingExtra("geo", "JPEG 2000 that is signed, or not of 8 bits")
    raise Refusal(
        f"this kind of {kind} would not be read at its full depth; save it as TIFF or PNG"
    )


def embedded_colors(start: bytes) -> tuple[bytes | None, Colors]:
    """The ICC profile or the code points in a `colr` box, as AVIF and JPEG 2000 have."""
    if box := re.search(rb"(?s)(....)colr\x02..", start):
        return start[box.end() : box.start() + int.from_bytes(box[1])], Colors()
    codes = re.search(rb"(?s)colrnclx\0(.)\0(.)", start)
    return None, Colors(code_points=(codes[1][0], codes[2][0]) if codes else None)


def _colors_of(image: Any, path: Path, start: bytes) -> tuple[bytes | None, Colors]:
    profile, exif = image.info.get("icc_profile") or None, image.getexif()
    if image.format == "PNG":
        return profile, png_chunks.describe(path)[2]
    if profile is None and image.format in ("AVIF", "JPEG2000"):
        return embedded_colors(start)
    if image.format == "BMP" and start[70:74] == b"DEBM":
        offset, size = struct.unpack_from("<2I", start, 126)
        return path.read_bytes()[14 + offset :][:size], Colors()
    # A camera marks Adobe RGB by this index alone.
    marked = (
        ExifTags.IFD.Interop in exif.get_ifd(ExifTags.IFD.Exif)
        and exif.get_ifd(ExifTags.IFD.Interop).get(1) == "R03"
    )
    return profile, Colors(_ADOBE_RGB if marked and not profile else None)


def read_image(path: Path, page: int = 0) -> Raster:
    with path.open("rb") as file:
        start = file.read(1 << 20)
    with _opened(path) as image:
        if page:
            image.seek(page)
        check_fits("the image", (*image.size[::-1], len(image.getbands())), 4)
        bits, frames = _stored_bits(image, start), getattr(image, "n_frames", 1)
        if frames > 1 and image.format not in ("TIFF", "PSD"):
            warnings.warn(
                f"{path.name} has {frames} frames or previews; reading the first", stacklevel=2
            )
        data = _deep_pixels(image, path, start, bits)
        if image.format == "TGA" and image.tile[0][0] == "tga_rle" and image.mode != "1":
            _load_runs(image, path)
        if data is None:
            image.load()
        profile, colors = _colors_of(image, path, start)
        # A world file places the pixels as they are stored.
        orientation = (
            1 if sidecars.world_file(path) else image.getexif().get(ExifTags.Base.Orientation, 1)
        )
    key = image.info.get("transparency")
    is_png, is_tga = image.format == "PNG", image.format == "TGA"
    if image.mode in ("CMYK", "LAB"):
        image, profile = _to_srgb(image, profile), None
    elif image.mode in ("P", "PA"):
        image.apply_transparency()
        colors = dataclasses.replace(
            colors, palette=np.reshape(np.uint8(image.getpalette("RGBA")), (-1, 4))
        )
        image, key = image.convert("RGBA" if image.has_transparency_data else "RGB"), None
    elif image.mode in ("1", "YCbCr", "RGBX", "RGBa", "La"):
        key = key and 255  # older Pillows give the file's 1
        image = image.convert({"1": "L", "RGBa": "RGBA", "La": "LA"}.get(image.mode, "RGB"))
    elif key is not None and is_png:
        key = np.multiply(key, {2: 85, 4: 17}.get(png_chunks.describe(path)[0], 1))

    if data is None:
        data = np.array(image)
        data = data.astype(data.dtype.newbyteorder("="), copy=False)
        if image.format == "PPM" and image.mode == "I":
            # Pillow stretches these to 65535, but they are usually heights or depths.
            data = np.rint(data * (_ppm_white(start) / 65535)).astype(np.uint16)
    alpha = image.mode in ("LA", "RGBA")
    # A TGA that declares no alpha bits may still use its spare byte, unless that is all zeros.
    if alpha and is_tga and not start[17] & 15 and not data[..., -1].any():
        data, alpha = data[..., :3] if data.shape[2] == 4 else data[..., 0], False
    if key is not None and not alpha:
        planes = np.atleast_3d(data)
        opaque = (planes != key).any(-1) * np.iinfo(data.dtype).max
        data, alpha = np.dstack([planes, opaque.astype(data.dtype)]), True
    raster = Raster(upright(data, orientation), alpha=alpha, icc_profile=profile, _colors=colors)
    return sidecars.placed_by_world_file(raster, path)


def _load_runs(image: Any, path: Path) -> None:
    """Loads a run-length TGA as one long row, since Pillow lets no run go on into the next."""
    _, _, offset, (layout, direction, depth) = image.tile[0]
    content, count = path.read_bytes()[offset:], image.width * image.height
    row = Image.frombytes(image.mode, (count, 1), content, "tga_rle", layout, 1, depth)
    pixels = Image.frombytes(image.mode, image.size, row.tobytes(), "raw", image.mode, 0, direction)
    image.tile = []
    image.im = pixels.im
    if getattr(image, "_flip_horizontally", False):
        image.im = pixels.transpose(Image.Transpose.FLIP_LEFT_RIGHT).im


def _ppm_white(start: bytes) -> int:
    return int(re.sub(rb"#.*", b"", start[:4096]).split(None, 4)[3])


def _deep_pixels(image: Any, path: Path, start: bytes, bits: int) -> NDArray[np.uint16] | None:
    """Colour of more than 8 bits, which Pillow cannot hold. White becomes 65535."""
    if image.format == "PNG":
        bits, channels, _ = png_chunks.describe(path)
        return png_chunks.read_deep(path, channels) if bits == 16 and channels > 1 else None
    if image.format == "PPM" and image.mode == "RGB" and _ppm_white(start) > 255:
        raise Refusal("16-bit colour PPM is not supported; save it as PNG or TIFF")
    if bits == 8:
        return None
    levels = require("imagecodecs", "formats", f"{bits}-bit AVIF").avif_decode(
        path.read_bytes(), index=0
    )
    return np.rint(levels * (65535 / (2**bits - 1))).astype(np.uint16)


def _to_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    if profile and image.mode == "CMYK":
        srgb = ImageCms.createProfile("sRGB")
        converted = ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB")
        if converted is not None:
            return converted
    return image.convert("RGB")


def upright(data: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Applies an EXIF or TIFF orientation, 1 to 8."""
    if orientation in (5, 6, 7, 8):
        data = data.swapaxes(0, 1)
    rows = -1 if orientation in (3, 4, 7, 8) else 1
    columns = -1 if orientation in (2, 3, 6, 7) else 1
    return np.ascontiguousarray(data[::rows, ::columns])


def write_image(draft: Draft, raster: Raster) -> None:
    suffix = draft.path.suffix.lower()
    kind = FORMATS[suffix]
    data = np.atleast_3d(as_picture(raster, for_file=True).data)
    if data.dtype.kind == "b":
        data = data.astype(np.uint8) * 255
    elif (
        data.dtype.kind in "iu" and data.dtype != np.uint8 and 0 <= data.min() <= data.max() < 65536
    ):
        data = data.astype(np.uint16)
    channels = data.shape[2]
    if suffix == ".pgm" and channels > 1:
        raise Refusal(f"PGM holds one channel, not {channels}; use .ppm or .png")
    deep = data.dtype == np.uint16 and (kind == "PNG" or (kind == "PPM" and channels == 1))
    if data.dtype != np.uint8 and not deep:
        better = ".png or .tif" if data.dtype == np.uint16 else ".tif, .exr or .npy"
        raise Refusal(f"{kind} cannot hold these {data.dtype} values; use {better}")
    if channels > 4:
        raise Refusal(f"{kind} cannot hold {channels} channels; use .tif or .npy")
    if channels in (2, 4) and _MOST_CHANNELS[kind] == 3:
        raise Refusal(f"{kind} cannot hold alpha; use .png, .webp or .tif")
    if max(data.shape[:2]) > _LONGEST_SIDE.get(kind, 2**31):
        raise Refusal(f"{kind} holds at most {_LONGEST_SIDE[kind]} pixels a side; use .png")
    options = _SAVE_OPTIONS.get(kind, {})
    if kind != "PNG":
        with draft.open() as file:
            _image_of(data).save(file, kind, icc_profile=raster.icc_profile, **options)
    elif data.dtype == np.uint16 and channels > 1:
        png_chunks.write_described(draft, png_chunks.encode_deep(data), raster)
    else:
        encoded = io.BytesIO()
        (_indexed(data, raster._colors.palette) or _image_of(data)).save(encoded, kind)
        png_chunks.write_described(draft, encoded.getvalue(), raster)


def _image_of(data: NDArray[Any]) -> Image.Image:
    return Image.fromarray(data[..., 0] if data.shape[2] == 1 else data)


def _indexed(data: NDArray[Any], palette: NDArray[np.uint8] | None) -> Image.Image | None:
    """The picture as indices into the palette that it was read with, if it has no other colours.

    Such indices are often labels, and `nearest` should keep them.
    """
    if palette is None or data.dtype != np.uint8 or data.shape[2] < 3:
        return None
    palette = palette[:, : data.shape[2]]
    place_values = 256 ** np.arange(data.shape[2], dtype=np.uint32)
    known, numbers = np.unique(palette @ place_values, return_index=True)
    pixels = data @ place_values
    found = np.searchsorted(known, pixels).clip(max=len(known) - 1)
    if (known[found] != pixels).any():
        return None
    image = Image.fromarray(numbers[found].astype(np.uint8))
    image.putpalette(palette.tobytes(), "RGBA"[: data.shape[2]])
    return image
