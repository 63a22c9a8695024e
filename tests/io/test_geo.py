from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.warp
import tifffile

import subtexel as st
from subtexel.io.geo.ground import cell_metres
from support import assert_close, noise, proj_geoid, real_file
from support.geotiffs import centres, geotiff, sampled


def places(path):
    """Each sample's (easting, northing) from the raw tags, so that GDAL's shift is checked too."""
    with tifffile.TiffFile(path) as file:
        tags, shape = file.geotiff_metadata, file.pages.first.shape[:2]
    is_point = tags["GTRasterTypeGeoKey"] == 2
    rows, columns = np.indices(shape) + (0 if is_point else 0.5)
    (x, y), (dx, dy) = tags["ModelTiepoint"][3:5], tags["ModelPixelScale"][:2]
    return np.dstack([x + columns * dx, y - rows * dy]), is_point


@pytest.mark.parametrize("point", [False, True])
@pytest.mark.parametrize("align", ["centers", "corners"])
def test_a_resize_keeps_the_place_on_the_ground(cli, point, align):
    """Each cell holds its own easting and northing, and must still do so."""
    transform = (30, 0, 500000, 0, -20, 4900000)
    geotiff("a.tif", centres(transform, (9, 12)), transform, point=point)
    assert_close(st.read("a.tif").data, places("a.tif")[0], 0)
    words = f"resize a.tif b.tif --size 31x17 --align {align} --filter bilinear"
    assert cli(*words.split()) == (0, "", "")
    raster, (expected, is_point) = st.read("b.tif"), places("b.tif")
    assert_close(raster.data[2:-2, 2:-2], expected[2:-2, 2:-2], 1e-3)
    assert is_point == point == raster.pixel_is_point and "32619" in raster.crs


@pytest.mark.parametrize("align", ["centers", "corners"])
@pytest.mark.parametrize("transform", [(30, 0, 500, 0, -20, 900), (-3, 7, 50, 5, 2, -90)])
def test_with_data_keeps_the_place_of_any_grid(align, transform):
    raster = st.Raster(centres(transform, (9, 12)), transform=transform)
    resized = raster.with_data(st.resize(raster.data, (14, 31), "bilinear", align=align), align)
    expected = centres(resized.transform, (14, 31))
    assert_close(resized.data[2:-2, 2:-2], expected[2:-2, 2:-2], 1e-3)


@pytest.mark.parametrize("transform", [(30, 0, 0, 0, -20, 120), (30, 0, 0, 0, 20, 0)])
def test_a_baked_terrain_has_north_in_row_0_and_its_cells_sizes(cli, transform):
    x, y = np.moveaxis(centres(transform, (6, 8)), -1, 0)
    geotiff("a.tif", x + 10 * y, transform)
    assert cli("bake", "a.tif", "a.npz").code == 0
    field = st.Field.load("a.npz")
    assert_close(field.sample([40, 90], gradient=True)[1], [-10, 1], 1e-4)
    assert field.values[0, 0] == 15 + 10 * 110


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


@pytest.mark.parametrize(
    ("name", "in_proj"), [("biquadratic-noaa", "biquadratic"), ("bilinear",) * 2]
)
def test_matches_proj_to_a_tenth_of_a_millimetre(cli, tmp_path, name, in_proj):
    _, points, expected = proj_geoid(tmp_path / "geoid.tif", in_proj)
    text = "lon,lat\n" + "".join(f"{10 + column / 4},{50 - row / 4}\n" for row, column in points)
    values, warning = sampled(cli, "geoid.tif", text, "--filter", name)
    assert_close(values, expected, 1e-4)
    assert not warning


def test_a_real_geoid_across_the_antimeridian(cli):
    grid = real_file("geodesy/us_noaa_geoid06_ak_subset_at_antimeridian.tif")
    _, _, _, _, step, north = st.read(grid).transform
    lat = north + 3 * step
    values, _ = sampled(cli, grid, f"lon,lat\n180.1,{lat}\n-179.9,{lat}\n179.9,{lat}")
    assert np.isfinite(values).all() and values[0] == values[1] != values[2]


@pytest.mark.parametrize(
    "profile",
    [
        None,
        {"nodata": -3.4028234663852886e38, "compress": "lzw"},
        {"nodata": np.nan, "compress": "deflate", "predictor": 3},
    ],
)
def test_one_real_dem_three_ways(cli, profile):
    path = real_file("terrain/west_bijou_gully.asc")
    if profile:
        heights, path = np.loadtxt(path, np.float32, skiprows=6), Path("in.tif")
        geotiff(path, np.where(heights == 0, np.float32(profile["nodata"]), heights), **profile)
    data, name = st.read(path).data, f"out{path.suffix}"
    assert np.isnan(data).sum() == 2739
    assert (np.nanmin(data), np.nanmax(data)) == pytest.approx((1680.78, 1725.43), abs=0.01)
    assert cli("resize", path, name, "--scale", 2) == (0, "", "")
    assert np.isnan(st.read(name).data).sum() == 4 * 2739


def test_an_srtm_tile_lies_where_its_name_says(cli):
    """Its first sample is exactly on the north-west corner, and its last on the south-east."""
    rows, columns = np.indices((1201, 1201))
    (10 * rows + columns).astype(">i2").tofile("N44W072.hgt")
    values, _ = sampled(cli, "N44W072.hgt", "lon,lat\n-72,45\n-71,44\n-71.75,44.5")
    assert_close(values, [0, 13200, 6300], 1e-2)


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
