import csv
import io
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.warp
import tifffile
from rasterio import Affine

import subtexel as st
from subtexel.io.ground import cell_metres
from support import assert_close, noise, real_file


def geotiff(
    path, data, transform=(30, 0, 500000, 0, -30, 4900000), crs="EPSG:32619", point=False, **profile
):
    bands = np.moveaxis(np.atleast_3d(data), -1, 0)
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(
        path,
        "w",
        "GTiff",
        crs=crs,
        transform=Affine(*transform),
        dtype=data.dtype,
        **size,
        **profile,
    ) as file:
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


def eastings(path):
    """Of each column's sample, from the raw tags, so that GDAL's half-cell shift is checked too."""
    with tifffile.TiffFile(path) as file:
        tags, width = file.geotiff_metadata, file.pages.first.shape[1]
    centre = 0.5 if tags["GTRasterTypeGeoKey"] == 1 else 0
    return tags["ModelTiepoint"][3] + (np.arange(width) + centre) * tags["ModelPixelScale"][
        0
    ], centre


@pytest.mark.parametrize("point", [False, True])
@pytest.mark.parametrize("align", ["centers", "corners"])
def test_a_resize_keeps_the_place_on_the_ground(cli, point, align):
    """Each cell holds its own easting, and must still do so."""
    geotiff("a.tif", np.tile(500015 + 30.0 * np.arange(12), (9, 1)), point=point)
    assert_close(st.read("a.tif").data[0], eastings("a.tif")[0], 0)
    assert cli(
        "resize", "a.tif", "b.tif", "--size", "31x20", "--align", align, "--filter", "bilinear"
    ) == (0, "", "")
    raster, (x, centre) = st.read("b.tif"), eastings("b.tif")
    assert_close(raster.data[3, 2:-2], x[2:-2], 1e-3)
    assert (centre == 0) == point == raster.pixel_is_point and "32619" in raster.crs
    before = st.read("a.tif")
    assert before.with_data(raster.data, align).transform == pytest.approx(raster.transform)


@pytest.mark.parametrize(
    ("dtype", "nodata"),
    [
        ("int16", -32768),
        ("uint8", 0),
        ("float32", -3.4028234663852886e38),
        ("float32", np.nan),
        ("float64", -9999),
    ],
)
def test_nodata_becomes_nan_and_is_restored(cli, dtype, nodata):
    data = (1 + 250 * (noise(8, 9) > 0.5)).astype(dtype)
    data[2:4, 3] = nodata
    geotiff("a.tif", data, nodata=nodata)
    assert np.isnan(st.read("a.tif").data).sum() == 2
    assert cli("resize", "a.tif", "b.tif", "--scale", 3).code == 0
    with rasterio.open("b.tif") as file:
        assert file.dtypes == (dtype,) and file.nodata == pytest.approx(nodata, nan_ok=True)
        assert file.read(1, masked=True).mask.sum() == 18  # undershoot must not land on the mark


def test_scale_offset_and_bands(cli):
    geotiff("a.tif", np.full((4, 4, 2), (100, 7), np.int16))
    with rasterio.open("a.tif", "r+") as file:
        file.scales, file.offsets, file.descriptions = (0.5, 1), (10, 0), ("height", "error")
    assert cli("resize", "a.tif", "b.tif", "--scale", 2).code == 0
    assert (st.read("b.tif").data == (60, 7)).all() and (
        st.read("b.tif", channel="error").data == 7
    ).all()
    assert tifffile.imread("b.tif")[0, 0].tolist() == [100, 7]


@pytest.mark.parametrize("name", ["a.asc", "a.gtx", "N44W072.hgt"])
def test_other_formats_round_trip(tmp_path, name):
    side = 1201 if name.endswith("hgt") else 5
    data, step = (noise(side, side) * 900).astype(np.int16), 1 / (side - 1)
    data[1, 2] = -32768
    geotiff(
        tmp_path / "in.tif",
        data,
        (step, 0, -72 - step / 2, 0, -step, 45 + step / 2),
        "EPSG:4326",
        nodata=-32768,
    )
    raster = st.read(tmp_path / "in.tif")
    st.write(tmp_path / name, raster)
    found = st.read(tmp_path / name)
    assert_close(found.data, raster.data, 0)
    assert found.transform == pytest.approx(raster.transform) and "WGS" in found.crs
    assert cell_metres(found) == pytest.approx((111122 * step, 79528 * step), rel=1e-4)


def test_a_lost_place_is_a_warning_and_a_wrong_srtm_size_an_error(cli):
    geotiff("a.tif", np.ones((4, 4), np.int16), (0.25, 0, 5, 0, -0.25, 45), "EPSG:4326", nodata=-1)
    assert "georeferencing" in cli("resize", "a.tif", "b.png", "--scale", 2).err
    assert cli("resize", "a.tif", "N44E005.hgt", "--scale", 2).refused("1201")


def test_classes_are_not_blended(cli):
    geotiff("a.tif", np.eye(4, dtype=np.uint8) * 5)
    with rasterio.open("a.tif", "r+") as file:
        file.write_colormap(1, {0: (0, 0, 0), 5: (9, 99, 9)})
    assert cli("resize", "a.tif", "b.tif", "--scale", 2).refused("--filter nearest")
    assert cli("resize", "a.tif", "b.tif", "--scale", 2, "--filter", "nearest").code == 0
    with rasterio.open("b.tif") as file:
        assert file.colormap(1)[5][:3] == (9, 99, 9)


def test_streaming_equals_resizing_in_memory(cli, small_textures):
    data = noise(90, 130)
    data[40:50, 60:70] = np.nan
    geotiff("a.tif", data, nodata=np.nan)
    expected = st.resize(data, (180, 260), edge="wrap")
    small_textures(48)
    assert cli("resize", "a.tif", "b.tif", "--scale", 2, "--edge", "wrap").code == 0
    assert_close(st.read("b.tif").data, expected, 1e-5)


def test_map_coordinates_bands_and_the_outside(cli):
    rows, columns = np.indices((6, 8), np.float32)
    geotiff("a.tif", np.dstack([rows, columns]))
    values, warning = sampled(
        cli, "a.tif", "x,y\n500060,4899955\n500001,4899999\n499999,4899999\n0,0"
    )
    assert_close(values, [[1, 1.5], [0, 0], [np.nan] * 2, [np.nan] * 2], 1e-6)
    assert "2 of 4 points are outside" in warning
    (lon,), (lat,) = rasterio.warp.transform("EPSG:32619", "EPSG:4326", [500060], [4899955])
    assert_close(sampled(cli, "a.tif", f"lat,lon\n{lat},{lon}")[0], [1, 1.5], 1e-4)


@pytest.mark.parametrize("west", [0, -180])
@pytest.mark.parametrize("repeats_its_seam", [False, True])
def test_a_global_grid_wraps(cli, west, repeats_its_seam):
    lon = west + 10.0 * np.arange(36 + repeats_its_seam)
    geotiff(
        "g.tif",
        np.tile(np.sin(np.radians(lon)), (19, 1)),
        (10, 0, west - 5, 0, -10, 95),
        "EPSG:4326",
        True,
    )
    asked = np.array([-180, -177, -3, 0, 3, 176, 183, 357, 360])
    text = "lon,lat\n" + "".join(f"{x},12\n" for x in asked)
    assert_close(
        sampled(cli, "g.tif", text, "--filter", "lagrange")[0], np.sin(np.radians(asked)), 3e-5
    )


@pytest.mark.parametrize(("name", "column"), [("biquadratic-noaa", 2), ("bilinear", 3)])
def test_matches_proj_to_a_tenth_of_a_millimetre(cli, name, column):
    table = real_file("geodesy/egm96_crop_oracle_expected.csv")
    values, warning = sampled(
        cli, real_file("geodesy/egm96_crop_oracle.tif"), table.read_text(), "--filter", name
    )
    assert_close(values, np.loadtxt(table, delimiter=",", skiprows=1)[:, column], 1e-4)
    assert not warning


def test_a_real_geoid_across_the_antimeridian(cli):
    grid = real_file("geodesy/us_noaa_geoid06_ak_subset_at_antimeridian.tif")
    _, _, _, _, step, north = st.read(grid).transform
    lat = north + 3 * step
    values, _ = sampled(cli, grid, f"lon,lat\n180.1,{lat}\n-179.9,{lat}\n179.9,{lat}")
    assert np.isfinite(values).all() and values[0] == values[1] != values[2]


@pytest.mark.parametrize(
    "name",
    ["west_bijou_gully.asc", "bijou_float32_fltmin_lzw.tif", "bijou_float32_nan_deflate_pred3.tif"],
)
def test_one_real_dem_three_ways(cli, name):
    data = st.read(real_file(f"terrain/{name}")).data
    assert np.isnan(data).sum() == 2739
    assert (np.nanmin(data), np.nanmax(data)) == pytest.approx((1680.78, 1725.43), abs=0.01)
    assert cli("resize", real_file(f"terrain/{name}"), name, "--scale", 2) == (0, "", "")
    assert np.isnan(st.read(name).data).sum() == 4 * 2739


def test_a_real_crop_lies_where_its_srtm_tile_says():
    tile, crop = (
        st.read(real_file(f"terrain/{n}"))
        for n in ("N44W072.hgt", "mt_washington_int16_point_deflate_tiled.tif")
    )
    column, row = (
        round((crop.transform[k] - tile.transform[k]) / tile.transform[step], 4)
        for k, step in ((2, 0), (5, 4))
    )
    assert column % 1 == row % 1 == 0
    assert (
        tile.data[int(row) :, int(column) :][: len(crop.data), : crop.data.shape[1]] == crop.data
    ).all()


@pytest.mark.parametrize("by_mask", [False, True])
def test_an_orthophoto_with_a_border_stays_a_picture(cli, by_mask):
    photo = np.full((6, 6, 3), (0, 120, 90), np.uint8)
    photo[:2] = 0
    geotiff("a.tif", photo, nodata=None if by_mask else 0, photometric="rgb")
    with rasterio.open("a.tif", "r+") as file:
        file.update_tags(survey="June")
        if by_mask:
            file.write_mask(photo.any(-1))
    assert cli("resize", "a.tif", "b.tif", "--scale", 2, "--linear") == (0, "", "")
    with rasterio.open("b.tif") as file:
        assert file.dtypes == ("uint8",) * 3 and file.tags()["survey"] == "June"
        assert (file.dataset_mask() == 0).sum() == 48 and file.read()[:, 4, 4].tolist() == [
            0,
            120,
            90,
        ]
    assert cli("resize", "a.tif", "b.png", "--scale", 2).code == 0
    assert st.read("b.png").data[3:5, 0].tolist() == [[0, 0, 0, 0], [0, 120, 90, 255]]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("1 nan\n3 4", [1, np.nan, 3, 4]),
        ("3000000000 1 2 3", [3e9, 1, 2, 3]),
        ("1234567.891 1\r\n2 3,5", [1234567.891, 1, 2, 3.5]),
        ("1 2\n3 NA", "line 7.*NA"),
        ("1 2\n3", "holds 3"),
        ("1 2 9\n3 4 9", "holds 6"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_an_ascii_grid_is_read_right_or_refused(tmp_path, body, expected, encoding):
    (tmp_path / "a.asc").write_text(
        f"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n{body}\n", encoding
    )
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            st.read(tmp_path / "a.asc")
    else:
        assert_close(st.read(tmp_path / "a.asc").data.ravel(), expected, 0)


def test_a_world_file_places_a_picture_and_without_one_there_is_a_warning(cli):
    st.write("a.png", np.arange(12, dtype=np.uint16).reshape(3, 4))
    assert "outside the grid" in sampled(cli, "a.png", "easting,northing\n1010,490")[1]
    Path("a.PGW").write_text("10\n0\n0\n-10\n1000\n500\n")
    assert sampled(cli, "a.png", "easting,northing\n1010,490") == (5, "")


def test_a_replaced_files_sidecars_go_with_it(tmp_path):
    for crs in ("EPSG:32619", None):
        st.write(tmp_path / "a.asc", st.Raster(noise(2, 2), transform=(1, 0, 5, 0, -1, 5), crs=crs))
        assert (st.read(tmp_path / "a.asc").crs is None) == (crs is None)


def test_a_point_that_the_projection_cannot_reach_is_outside(cli):
    geotiff("a.tif", np.ones((9, 9), np.float32))
    values, warning = sampled(cli, "a.tif", "lon,lat\n20,0\n-68.999,44.252\n0,95")
    assert_close(values, [np.nan, 1, np.nan], 0)
    assert "2 of 3" in warning
