"""Making georeferenced files with rasterio, and sampling them with the command."""

import csv
import io
from pathlib import Path

import numpy as np
import rasterio
from rasterio import Affine


def geotiff(
    path,
    data,
    transform=(30, 0, 500000, 0, -30, 4900000),
    crs="EPSG:32619",
    point=False,
    driver="GTiff",
    **profile,
):
    bands = np.moveaxis(np.atleast_3d(data), -1, 0)
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(
        path,
        "w",
        driver,
        crs=crs,
        transform=transform and Affine(*transform),
        dtype=data.dtype,
        **size,
        **profile,
    ) as file:
        if transform:
            file.update_tags(AREA_OR_POINT="Point" if point else "Area")
        file.write(bands)


def sampled(cli, grid, text, *words):
    Path("p.csv").write_text(text)
    ran = cli("sample", grid, "p.csv", *words)
    assert ran.code == 0, ran.err
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    values = [
        [float(cell or "nan") for key, cell in row.items() if key.startswith("value")]
        for row in rows
    ]
    return np.squeeze(values), ran.err


def centres(transform, shape):
    rows, columns = np.indices(shape) + 0.5
    a, b, c, d, e, f = transform
    return np.dstack([a * columns + b * rows + c, d * columns + e * rows + f])
