"""TIFF that is a picture or a plain grid. Georeferenced TIFF is in io/geo."""

from __future__ import annotations

import dataclasses
import importlib.util
import logging
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from subtexel.base.arguments import Refusal, check_fits
from subtexel.base.atomic import Draft
from subtexel.base.extras import MissingExtra
from subtexel.io.formats.images import read_image, upright
from subtexel.io.geo.sidecars import only_gdal_reads, world_file
from subtexel.io.meaning import Colors
from subtexel.io.raster import Raster

_GEO_TAGS = (
    "ModelPixelScaleTag",
    "ModelTiepointTag",
    "ModelTransformationTag",
    "GeoKeyDirectoryTag",
    "GDAL_NODATA",
)
_PREMULTIPLIED_ALPHA, _STRAIGHT_ALPHA = 1, 2


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    # tifffile logs a complaint about the common nodata value -3.4e38, which GDAL reads for us.
    logger = logging.getLogger("tifffile")

    def silent(record: logging.LogRecord) -> bool:
        return False

    logger.addFilter(silent)
    try:
        with tifffile.TiffFile(path) as file:
            yield file
    finally:
        logger.removeFilter(silent)


def needs_gdal(path: Path) -> bool:
    """Whether it is placed on the ground, or has GDAL's notes on its bands."""
    if world_file(path) or only_gdal_reads(path):
        return True
    with _opened(path) as file:
        tags = file.pages.first.tags
        notes = re.findall(r'<Item name="(\w+)"[^>]* sample=', tags.valueof("GDAL_METADATA", ""))
        return any(tag in tags for tag in _GEO_TAGS) or any(
            not n.startswith("STATISTICS_") for n in notes
        )


def _pictures(file: Any) -> list[Any]:
    """The pages that are not previews or masks. A preview may have subpages."""
    pages = [page for top in file.pages for page in (top, *(top.pages or ()))]
    return [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]


def tiff_shape(path: Path) -> tuple[int, ...]:
    with _opened(path) as file:
        page = _pictures(file)[0]
        return page.imagelength, page.imagewidth


def tiff_colors(path: Path) -> Colors:
    with _opened(path) as file:
        tags = file.pages.first.tags
        ratios = [
            *tags.valueof("PrimaryChromaticities", ()),
            *tags.valueof("WhitePoint", (3127, 10000, 329, 1000)),
        ]
        primaries = tuple(np.divide(ratios[::2], ratios[1::2]).tolist())
        return Colors(
            primaries if len(primaries) == 8 else None,
            math.nan if "TransferFunction" in tags else None,
        )


def is_premultiplied(path: Path) -> bool:
    with _opened(path) as file:
        return tuple(file.pages.first.extrasamples[-1:]) == (_PREMULTIPLIED_ALPHA,)


def read_tiff(path: Path) -> Raster:
    return dataclasses.replace(_read_main_page(path), _colors=tiff_colors(path))


def _read_main_page(path: Path) -> Raster:
    with _opened(path) as file:
        page, *others = _pictures(file)
        check_fits("the image", page.shape, max(page.bitspersample // 8, 1))
        if others:
            warnings.warn(
                f"{path.name} has {len(others) + 1} pages; reading the first", stacklevel=2
            )
        model = (
            page.photometric
            if "PhotometricInterpretation" in page.tags
            else tifffile.PHOTOMETRIC.MINISBLACK
        )
        plain = model in (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.RGB)
        codecs = importlib.util.find_spec("imagecodecs") is not None
        builtin = page.compression in (1, 8, 32946) and page.predictor in (1, 2)
        if (
            page.bitspersample <= 8
            and page.sampleformat == 1
            and len(page.treeindex) == 1
            and (not plain or page.bitspersample < 8 or not (builtin or codecs))
        ):
            return read_image(path, page.index)  # Pillow knows palettes, CMYK and the common codecs
        inverted = model == tifffile.PHOTOMETRIC.MINISWHITE and page.sampleformat == 1
        if not (plain or inverted):
            raise Refusal(f"{page.bitspersample}-bit {model.name} TIFF is not supported")
        if not (builtin or codecs):
            raise MissingExtra("formats", f"{page.compression.name} compression in a deep TIFF")
        data = 2**page.bitspersample - 1 - page.asarray() if inverted else page.asarray()
        if page.axes.startswith("S"):
            data = np.moveaxis(data, 0, -1)
        return Raster(
            upright(data, page.tags.valueof("Orientation", 1)),
            alpha=tuple(page.extrasamples[-1:]) == (_STRAIGHT_ALPHA,),
            _bits=page.bitspersample
            if data.dtype == np.uint16 and page.bitspersample < 16
            else None,
            icc_profile=page.tags.valueof("InterColorProfile"),
            _premultiplied=tuple(page.extrasamples[-1:]) == (_PREMULTIPLIED_ALPHA,),
        )


def write_tiff(draft: Draft, raster: Raster) -> None:
    data = np.atleast_3d(raster.data)
    channels = data.shape[2]
    base = 3 if channels - raster.alpha >= 3 and channels <= 4 else 1
    extras = [0] * (channels - base)
    if raster._has_alpha and extras:
        extras[-1] = _STRAIGHT_ALPHA if raster.alpha else _PREMULTIPLIED_ALPHA
    tags: list[Any] = []
    if (primaries := raster._colors.primaries) and min(primaries) >= 0:
        ratios = [number for x in primaries for number in (round(1e6 * x), 1000000)]
        tags = [
            ("PrimaryChromaticities", "2I", 6, ratios[:12], True),
            ("WhitePoint", "2I", 2, ratios[12:], True),
        ]
    with draft.open() as file:
        tifffile.imwrite(
            file,
            data if channels > 1 else data[..., 0],
            photometric="rgb" if base == 3 else "minisblack",
            planarconfig="contig" if channels > 1 else None,
            extrasamples=extras or None,
            iccprofile=raster.icc_profile,
            compression="zlib",
            metadata=None,
            extratags=tags,
        )
