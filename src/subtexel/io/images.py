"""PNG, JPEG, WebP and whatever else Pillow knows, without Pillow's silent conversions."""

from __future__ import annotations

import io
import threading
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import png
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageCms

from subtexel.arguments import check_fits
from subtexel.io.raster import Raster, as_picture

_limit_lock = threading.Lock()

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


def _decode(path: Path, rawmode: str | None = None) -> tuple[Image.Image, str]:
    """The loaded image and how the file packs it. Our size limit stands in for Pillow's."""
    with _limit_lock, path.open("rb") as file:
        pillow_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            image: Any = Image.open(file)
            check_fits("the image", (*image.size[::-1], len(image.getbands())), 4)
            packing = image.tile[0].args if image.tile else ""
            if image.format == "PPM" and isinstance(packing, tuple) and len(packing) == 2:
                image.info["maxval"] = packing[1]
                if image.mode == "RGB" and packing[1] > 255:
                    raise ValueError("16-bit colour PPM is not supported; save it as PNG or TIFF")
            if rawmode:
                image.tile = [image.tile[0]._replace(args=rawmode)]
            elif image.format not in ("MPO", "TIFF") and getattr(image, "is_animated", False):
                warnings.warn(f"{path.name} has several frames; reading the first", stacklevel=2)
            image.load()
        finally:
            Image.MAX_IMAGE_PIXELS = pillow_limit
    return image, packing if isinstance(packing, str) and image.format == "PNG" else ""


def _deep_png(path: Path, image: Image.Image, packing: str) -> NDArray[np.uint16]:
    """Pillow keeps a sample's high byte. Told that it is little-endian, it keeps the other."""
    if packing == "LA;16B":
        return np.asarray(_decode(path, "RGBA")[0]).view(">u2").astype(np.uint16)
    low = np.asarray(_decode(path, packing.replace(";16B", ";16L"))[0])
    return np.asarray(image).astype(np.uint16) << 8 | low


def read_image(path: Path) -> Raster:
    image, packing = _decode(path)
    profile, key = image.info.get("icc_profile") or None, image.info.get("transparency")
    orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    if image.mode == "1" and key:
        key = 255  # older Pillows give the file's 1
    if image.mode in ("CMYK", "LAB"):
        image, profile = _to_srgb(image, profile), None
    elif image.mode in ("P", "PA"):
        image, key = image.convert("RGBA" if image.has_transparency_data else "RGB"), None
    elif image.mode in ("1", "YCbCr", "RGBX", "RGBa", "La"):
        image = image.convert({"1": "L", "RGBa": "RGBA", "La": "LA"}.get(image.mode, "RGB"))

    data: NDArray[Any]
    if packing in ("RGB;16B", "RGBA;16B", "LA;16B"):
        data = _deep_png(path, image, packing)
    else:
        data = np.array(image)
        data = data.astype(data.dtype.newbyteorder("="), copy=False)
        if image.format == "PPM" and image.mode == "I":
            # Pillow stretches these to 65535, but they are usually heights or depths.
            data = np.rint(data * (image.info.get("maxval", 65535) / 65535)).astype(np.uint16)
    alpha = image.mode in ("LA", "RGBA")
    if key is not None and not alpha:
        key = np.multiply(key, {"L;2": 85, "L;4": 17}.get(packing, 1))
        planes = np.atleast_3d(data)
        opaque = (planes != key).any(-1) * np.iinfo(data.dtype).max
        data, alpha = np.dstack([planes, opaque.astype(data.dtype)]), True
    return Raster(upright(data, orientation), alpha=alpha, icc_profile=profile)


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


def write_image(path: Path, raster: Raster) -> None:
    kind = FORMATS[path.suffix.lower()]
    data = np.atleast_3d(as_picture(raster).data)
    if data.dtype.kind == "b":
        data = data.astype(np.uint8) * 255
    elif (
        data.dtype.kind in "iu" and data.dtype != np.uint8 and 0 <= data.min() <= data.max() < 65536
    ):
        data = data.astype(np.uint16)
    channels = data.shape[2]
    if path.suffix.lower() == ".pgm" and channels > 1:
        raise ValueError(f"PGM holds one channel, not {channels}; use .ppm or .png")
    deep = data.dtype == np.uint16 and (kind == "PNG" or (kind == "PPM" and channels == 1))
    if data.dtype != np.uint8 and not deep:
        better = ".png or .tif" if data.dtype == np.uint16 else ".tif, .exr or .npy"
        raise ValueError(f"{kind} cannot hold these {data.dtype} values; use {better}")
    if channels > 4:
        raise ValueError(f"{kind} cannot hold {channels} channels; use .tif or .npy")
    if channels in (2, 4) and _MOST_CHANNELS[kind] == 3:
        raise ValueError(f"{kind} cannot hold alpha; use .png, .webp or .tif")
    if max(data.shape[:2]) > _LONGEST_SIDE.get(kind, 2**31):
        raise ValueError(f"{kind} holds at most {_LONGEST_SIDE[kind]} pixels a side; use .png")
    if raster.icc_profile and kind in ("BMP", "TGA", "PPM"):
        warnings.warn(f"{kind} cannot hold the colour profile, so it is dropped", stacklevel=2)
    if data.dtype == np.uint16 and channels > 1:
        _write_deep_png(path, data, raster.icc_profile)
    else:
        image = Image.fromarray(data[..., 0] if channels == 1 else data)
        image.save(path, kind, icc_profile=raster.icc_profile, **_SAVE_OPTIONS.get(kind, {}))


def _write_deep_png(path: Path, data: NDArray[np.uint16], profile: bytes | None) -> None:
    height, width, channels = data.shape
    writer = png.Writer(width, height, greyscale=channels < 3, alpha=channels != 3, bitdepth=16)
    encoded = io.BytesIO()
    writer.write_packed(encoded, (row.astype(">u2").tobytes() for row in data))
    chunks = list(png.Reader(bytes=encoded.getvalue()).chunks())
    if profile:
        chunks.insert(1, (b"iCCP", b"ICC profile\0\0" + zlib.compress(profile)))
    with path.open("wb") as file:
        png.write_chunks(file, chunks)
