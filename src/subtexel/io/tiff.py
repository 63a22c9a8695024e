"""TIFF that is a picture or a plain grid. Georeferenced TIFF is in geo.py."""

from __future__ import annotations

import importlib.util
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from subtexel.arguments import check_fits
from subtexel.extras import MissingExtra
from subtexel.io.images import read_image, upright
from subtexel.io.raster import Raster
from subtexel.io.sidecars import world_file

# Pixel scale, tie point, transformation, GeoKey directory, and GDAL's nodata.
_GEO_TAGS = (33550, 33922, 34264, 34735, 42113)
_PREMULTIPLIED_ALPHA, _STRAIGHT_ALPHA, _ORIENTATION, _ICC = 1, 2, 274, 34675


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


def is_georeferenced(path: Path) -> bool:
    if world_file(path) or Path(f"{path}.msk").exists():
        return True
    with _opened(path) as file:
        return any(tag in file.pages.first.tags for tag in _GEO_TAGS)


def read_tiff(path: Path) -> Raster:
    with _opened(path) as file:
        page = file.pages.first
        check_fits("the image", page.shape, max(page.bitspersample // 8, 1))
        if sum(not other.subfiletype for other in file.pages) > 1:
            warnings.warn(f"{path.name} has several pages; reading the first", stacklevel=2)
        model = page.photometric
        plain = model in (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.RGB)
        codecs = importlib.util.find_spec("imagecodecs") is not None
        builtin = page.compression in (1, 8, 32946) and page.predictor in (1, 2)
        if (
            page.bitspersample <= 8
            and page.sampleformat == 1
            and (not plain or page.bitspersample < 8 or not (builtin or codecs))
        ):
            return read_image(path)  # Pillow knows palettes, CMYK and the common codecs
        inverted = model == tifffile.PHOTOMETRIC.MINISWHITE and page.sampleformat == 1
        if not (plain or inverted):
            raise ValueError(f"{page.bitspersample}-bit {model.name} TIFF is not supported")
        if not (builtin or codecs):
            raise MissingExtra("formats", f"{page.compression.name} compression in a deep TIFF")
        data = 2**page.bitspersample - 1 - page.asarray() if inverted else page.asarray()
        if page.axes.startswith("S"):
            data = np.moveaxis(data, 0, -1)
        return Raster(
            upright(data, page.tags.valueof(_ORIENTATION, 1)),
            alpha=tuple(page.extrasamples[-1:]) == (_STRAIGHT_ALPHA,),
            icc_profile=page.tags.valueof(_ICC),
            _premultiplied=tuple(page.extrasamples[-1:]) == (_PREMULTIPLIED_ALPHA,),
        )


def write_tiff(path: Path, raster: Raster) -> None:
    data = np.atleast_3d(raster.data)
    channels = data.shape[2]
    base = 3 if channels - raster.alpha >= 3 and channels <= 4 else 1
    extras = [0] * (channels - base)
    if (raster.alpha or raster._premultiplied) and extras:
        extras[-1] = _STRAIGHT_ALPHA if raster.alpha else _PREMULTIPLIED_ALPHA
    tifffile.imwrite(
        path,
        data if channels > 1 else data[..., 0],
        photometric="rgb" if base == 3 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=extras or None,
        iccprofile=raster.icc_profile,
        compression="zlib",
        metadata=None,
    )
