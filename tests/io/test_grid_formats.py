"""Whatever GDAL opens, headerless heightmaps, missing data, and several grids in one file."""

import tracemalloc
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
import tifffile
from rasterio.enums import ColorInterp

import subtexel as st
from support import assert_close, noise
from support.geotiffs import centres, geotiff, sampled

TILE = (1 / 120, 0, 10 - 1 / 240, 0, -1 / 120, 41 + 1 / 240)


@pytest.mark.parametrize(
    ("driver", "name", "options"),
    [
        ("netCDF", "a.nc", {}),
        ("EHdr", "a.bil", {}),
        ("ENVI", "a.raw", {}),
        ("DTED", "a.dt0", {}),
        ("HFA", "a.img", {}),
        ("JP2OpenJPEG", "a.jp2", {"REVERSIBLE": "YES", "QUALITY": 100}),
        ("VRT", "a.vrt", {}),
    ],
)
def test_what_gdal_opens_keeps_its_values_and_place(cli, driver, name, options):
    heights = (900 * noise(121, 121) - 300).astype(np.int16)
    heights[0, 0] = int.from_bytes(b"BM", "little")  # as a picture's signature would start
    geotiff("in.tif", heights, TILE, "EPSG:4326")
    rasterio.shutil.copy("in.tif", name, driver=driver, **options)
    raster = st.read(name)
    assert_close(raster.data, heights, 0)
    assert raster.transform == pytest.approx(TILE)
    assert sampled(cli, name, "lon,lat\n10.5,40.25")[0] == pytest.approx(heights[90, 60], abs=0.01)


def test_fifteen_bit_jpeg_2000_is_not_doubled(tmp_path):
    geotiff(
        tmp_path / "a.jp2",
        np.full((64, 64), 1234, "u2"),
        driver="JP2OpenJPEG",
        NBITS=15,
        REVERSIBLE="YES",
        QUALITY=100,
    )
    assert (st.read(tmp_path / "a.jp2").data == 1234).all()


@pytest.mark.parametrize("source", ["/vsicurl/http://127.0.0.1:9/a.tif", "service.xml", "a.vrt"])
def test_a_file_that_points_off_this_machine_is_refused(cli, source):
    Path("service.xml").write_text(
        "<GDAL_WMS><Service name='TMS'><ServerUrl>http://127.0.0.1:9/</ServerUrl></Service></GDAL_WMS>"
    )
    Path("a.vrt").write_text(
        '<VRTDataset rasterXSize="2" rasterYSize="2"><VRTRasterBand dataType="Byte" band="1">'
        f"<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(ValueError, match=r"not a plain file on this machine|no known"):
        st.read("a.vrt")
    with pytest.raises(ValueError, match="no known"):
        st.read("service.xml")


def test_the_channel_names_a_netcdf_variable(cli):
    netcdf_file = pytest.importorskip("scipy.io").netcdf_file
    with netcdf_file("a.nc", "w") as file:
        for name, values, unit in [
            ("time", [0, 1], "days"),
            ("lat", [10, 11, 12], "degrees_north"),
            ("lon", [5, 6, 7, 8], "degrees_east"),
        ]:
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, unit
        depth = file.createVariable("depth", "h", ("lat", "lon"))
        depth[:], depth.scale_factor, depth._FillValue = (
            np.arange(12).reshape(3, 4),
            0.5,
            np.int16(3),
        )
        file.createVariable("heat", "f", ("time", "lat", "lon"))[:] = np.arange(24).reshape(2, 3, 4)
    assert cli("resize", "a.nc", "b.tif", "--scale", 2).refused("depth, heat")
    assert_close(
        sampled(cli, "a.nc", "lon,lat\n6,12\n8,10", "--channel", "depth")[0], [4.5, np.nan], 1e-6
    )
    assert st.read("a.nc", channel="heat").data[0, 0].tolist() == [8, 20]
    assert st.read("a.nc", channel="heat:2").data[0, 0] == 20
    assert cli("resize", "a.nc", "b.tif", "--scale", 3, "--channel", "depth") == (0, "", "")
    assert st.read("b.tif").data[1, 4] == 4.5


def test_headerless_heightmaps(cli):
    rows, columns = np.indices((9, 9))
    heights = (300 * rows + 7 * columns).astype("<u2")
    heights.tofile("a.r16")
    heights[:, :6].tofile("b.raw")
    heights.byteswap().tofile("mac.raw")
    assert (st.read("a.r16").data == heights).all()
    assert (st.read("b.raw", shape=(9, 6)).data == heights[:, :6]).all()
    assert st.read("b.raw", shape=(9, 12)).data.dtype == np.uint8
    assert cli("resize", "b.raw", "c.r16", "--scale", 2).refused("--shape")
    assert cli("resize", "b.raw", "c.r16", "--scale", 2, "--shape", "6x9") == (0, "", "")
    assert (
        np.fromfile("c.r16", "<u2").reshape(18, 12) == st.resize(heights[:, :6], (18, 12))
    ).all()
    with pytest.warns(UserWarning, match="looks big-endian"):
        st.read("mac.raw")
    with pytest.raises(ValueError, match="uint16"):
        st.write("d.r16", heights + 0.5)


@pytest.mark.parametrize("dtype", ["float32", "uint16", "int16"])
def test_a_dems_alpha_band_is_a_mask(cli, dtype):
    bands = np.zeros((8, 8, 2), dtype)
    bands[:, 3:] = 500, 255
    geotiff("a.tif", bands, (1, 0, 10, 0, -1, 50), "EPSG:4326", alpha="yes")
    assert_close(sampled(cli, "a.tif", "lon,lat\n13.2,46\n11,46")[0], [500, np.nan], 0)
    assert np.isnan(st.read("a.tif", channel="1").data).sum() == 24
    assert cli("resize", "a.tif", "b.tif", "--scale", 2) == (0, "", "")
    with rasterio.open("b.tif") as file:
        assert file.colorinterp[1] == ColorInterp.alpha and file.dtypes[0] == dtype
        heights, alpha = file.read()
    assert (alpha[:, :6] == 0).all() and (alpha[:, 6:] > 0).all() and (heights[:, 6:] == 500).all()


@pytest.mark.parametrize("name", ["a.png", "a.npy", "a.r16", "placed.tif"])
def test_nodata_keeps_a_depth_maps_zeros_out_of_the_blend(cli, name):
    depth = np.zeros((6, 6), np.uint16)
    depth[:, 2:] = 4000
    geotiff(name, depth) if name == "placed.tif" else st.write(name, depth)
    assert cli("resize", name, f"out{name}", "--scale", 2, "--nodata", 0) == (0, "", "")
    expected = depth.repeat(2, 0).repeat(2, 1)
    assert_close(np.nan_to_num(st.read(f"out{name}").data), expected, 1e-3)
    assert_close(sampled(cli, name, "col,row\n1.7,1\n1,1", "--nodata", 0)[0], [4000, np.nan], 1e-3)
    assert cli("resize", name, "b.tif", "--scale", 2, "--nodata", -1).refused("uint16")


def test_nodata_in_a_photograph_is_a_whole_pixel(tmp_path):
    st.write(tmp_path / "a.png", np.array([[(0, 0, 0), (0, 9, 0)]], np.uint8))
    assert_close(st.read(tmp_path / "a.png", nodata=0).data, [[[np.nan] * 3, [0, 9, 0]]], 0)


def test_subgrids_are_used_as_proj_uses_them(cli):
    for number, (cell, west, north) in enumerate(
        [(1, 0, 8), (0.25, 3, 5), (0.0625, 4, 4), (1, 20, 8)]
    ):
        more = {"APPEND_SUBDATASET": "YES"} if number else {}
        geotiff(
            "geoid.tif",
            10 * number + noise(8, 8),
            (cell, 0, west, 0, -cell, north),
            "EPSG:4326",
            True,
            **more,
        )
    lon, lat = np.array([(1.2, 2.3), (3.7, 4.4), (4.2, 3.8), (3.05, 4.0), (22, 5)]).T
    shift = pyproj.Transformer.from_pipeline(
        f"+proj=vgridshift +grids={Path('geoid.tif').absolute()} +multiplier=1"
    )
    values, warning = sampled(
        cli, "geoid.tif", "lon,lat\n" + "".join(map("{},{}\n".format, lon, lat))
    )
    assert_close(values, shift.transform(lon, lat, 0 * lon)[2], 1e-4)
    assert (values // 10).tolist() == [0, 1, 2, 0, 3] and not warning
    assert "3 more subgrids" in cli("resize", "geoid.tif", "b.tif", "--scale", 2).err


def test_band_tags_and_roles_survive_a_resize_or_are_named(cli):
    geotiff("a.tif", np.full((8, 8, 2), 36, "f4"), (1, 0, 0, 0, -1, 8), "EPSG:4326")
    with rasterio.open("a.tif", "r+") as file:
        file.descriptions = ("latitude_offset", "longitude_offset")
        file.update_tags(TYPE="HORIZONTAL_OFFSET")
        file.update_tags(2, positive_value="west", STATISTICS_MEAN="36")
    assert cli("resize", "a.tif", "b.tif", "--scale", 2) == (0, "", "")
    shift = pyproj.Transformer.from_pipeline(f"+proj=hgridshift +grids={Path('b.tif').absolute()}")
    assert shift.transform(4, 4) == pytest.approx((3.99, 4.01))
    with rasterio.open("b.tif") as file:
        assert file.tags(2) == {"positive_value": "west"}
    warning = cli("resize", "a.tif", "b.npy", "--scale", 2).err
    assert all(lost in warning for lost in ("georeferencing", "names", "positive_value"))

    roles = (ColorInterp.blue, ColorInterp.green, ColorInterp.red, ColorInterp.undefined)
    geotiff("c.tif", np.ones((4, 4, 4), np.uint8), photometric="minisblack")
    with rasterio.open("c.tif", "r+") as file:
        file.colorinterp = roles
    assert cli("resize", "c.tif", "d.tif", "--scale", 2) == (0, "", "")
    with rasterio.open("d.tif") as file:
        assert file.colorinterp == roles
    assert "roles" in cli("resize", "c.tif", "d.png", "--scale", 2).err


def test_scale_and_offset_need_no_place(cli):
    geotiff("a.tif", np.full((4, 4), 500, "i2"), None, None)
    with rasterio.open("a.tif", "r+") as file:
        file.scales, file.offsets = [0.01], [100]
    assert cli("resize", "a.tif", "b.tif", "--scale", 2) == (0, "", "")
    assert (st.read("b.tif").data == 105).all() and (tifffile.imread("b.tif") == 500).all()


def test_sidecars_are_read_and_never_left_to_misplace_new_pixels(cli):
    transform = (30, 0, 500000, 0, -30, 4900000)
    geotiff("a.png", np.ones((8, 8), "u2"), driver="PNG")
    tifffile.imwrite("b.tif", np.zeros((8, 8), "f4"))
    Path("b.tfw").write_text("30\n0\n0\n-30\n500015\n4899985\n")
    Path("b.prj").write_text(rasterio.CRS.from_epsg(32619).to_wkt())
    for name in ("a.png", "b.tif"):
        assert st.read(name).transform == transform and "32619" in st.read(name).crs
        st.write(name, np.ones((4, 4), "u2"))
        assert st.read(name).transform is None
    Path("c.pgw").write_text("30\n0\n0\n-30\n500015\n4899985\n")
    with pytest.warns(UserWarning, match="c.pgw was there already"):
        st.write("c.png", np.ones((4, 4), "u2"))


def test_an_oversize_dem_is_refused_from_its_header_or_shrunk_as_it_is_read(cli):
    x, y = np.moveaxis(centres((2, 0, 0, 0, -2, 600), (300, 17000)), -1, 0)
    geotiff("a.tif", (x / 50 + y).astype("f4"), (2, 0, 0, 0, -2, 600))
    st.write("a.png", np.zeros((300, 17000), np.uint16))
    tracemalloc.start()
    for words in ("bake a.tif a.npz", "bake a.png a.npz", "render a.tif b.png --resolution 9000"):
        assert cli(*words.split()).refused("--resolution")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    for flags, stretch in (([], 1), (["--spacing", 4], 2)):
        assert cli("bake", "a.tif", "a.npz", "--resolution", 1701, *flags).code == 0
        field = st.Field.load("a.npz")
        assert field.shape == (31, 1701)
        assert_close(field.bounds[1], stretch * np.array([598, 33998]), 1e-6)
        assert field.sample(stretch * np.array([300, 20000])) == pytest.approx(
            20001 / 50 + 299, abs=0.02
        )
