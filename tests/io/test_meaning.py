"""Less common things that a raster says, which are honoured or else named in a warning."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from rasterio.enums import ColorInterp

import subtexel as st
from support import assert_close
from support.geotiffs import geotiff, sampled

RAMP = np.tile(np.arange(8), (8, 1))
PLACE = (0.001, 0, -74, 0, -0.001, 41)


def netcdf(values, axes=("lat", "lon"), **attributes):
    with pytest.importorskip("scipy.io").netcdf_file("a.nc", "w") as file:
        for name, start, count, unit in (("lat", 40, 6, "north"), ("lon", 10, 8, "east")):
            file.createDimension(name, count)
            axis = file.createVariable(name, "f8", (name,))
            axis[:], axis.units = start + np.arange(count), f"degrees_{unit}"
        variable = file.createVariable("t", "f4", axes)
        variable[:] = values if axes[0] == "lat" else values.T
        for name, value in attributes.items():
            setattr(variable, name, np.float32(value))


@pytest.mark.parametrize("axes", [("lat", "lon"), ("lon", "lat")])
def test_netcdf_axes_in_either_order_are_degrees(cli, axes):
    netcdf(np.add.outer(100 * np.arange(40, 46), np.arange(10, 18)), axes)
    assert sampled(cli, "a.nc", "lon,lat\n12,43")[0] == pytest.approx(4312)
    assert st.read("a.nc").crs == "EPSG:4326"


@pytest.mark.parametrize(
    ("attributes", "missing"),
    [({"_FillValue": 0, "missing_value": 3}, [0, 3]), ({"valid_min": 2}, [0, 1])],
)
def test_each_of_netcdfs_marks_for_missing_cells(cli, attributes, missing):
    netcdf(RAMP[:6], **attributes)
    assert np.flatnonzero(np.isnan(st.read("a.nc").data[0])).tolist() == missing


def test_a_mask_does_not_hide_the_nodata_value(cli):
    geotiff("a.tif", RAMP.astype("i2"), nodata=5)
    with rasterio.open("a.tif", "r+") as file:
        file.write_mask(RAMP > 1)
    assert np.flatnonzero(np.isnan(st.read("a.tif").data[0])).tolist() == [0, 1, 5]


def test_kinds_of_alpha(cli):
    geotiff("grey.tif", np.dstack([RAMP * 5000, RAMP * 9000]).astype("u2"), alpha="yes")
    assert "taken as a mask" in cli("resize", "grey.tif", "a.png", "--scale", "1").err
    assert st.read("a.png").data[0, :2].tolist() == [[0, 0], [5000, 65535]]

    bands = np.full((8, 8, 4), (100, 100, 100, 128), "u1")
    geotiff("times.tif", bands, photometric="rgb", alpha="premultiplied")
    assert cli("resize", "times.tif", "b.tif", "--scale", "2").code == 0
    with tifffile.TiffFile("b.tif") as file:
        assert file.pages.first.extrasamples == (tifffile.EXTRASAMPLE.ASSOCALPHA,)
    cli("resize", "times.tif", "b.png", "--scale", "2")
    assert st.read("b.png").data[0, 0].tolist() == [199, 199, 199, 128]

    geotiff("infrared.tif", bands, photometric="rgb", alpha="unspecified")
    assert "roles" in cli("resize", "infrared.tif", "c.png", "--scale", "2").err
    geotiff("second.tif", bands.astype("u2"), photometric="minisblack", alpha="yes")
    with pytest.warns(UserWarning, match="band 2 is alpha but not the last"):
        assert_close(st.read("second.tif").data, bands, 0)


@pytest.mark.parametrize("factor", [1e4, 0.01])
def test_new_values_that_the_files_type_spoils_are_a_warning(cli, factor):
    geotiff("a.tif", (10 * RAMP).astype("i2"), nodata=-1)
    raster = st.read("a.tif")
    st.write("b.tif", raster.with_data(raster.data * 1.05))
    with pytest.warns(UserWarning, match="stored as int16"):
        st.write("b.tif", raster.with_data(raster.data * factor))


def test_heights_with_holes_go_to_an_engine_with_their_mark(cli):
    geotiff("a.tif", (100 * RAMP).astype("u2"), nodata=0)
    for name in ("a.png", "a.r16"):
        assert "0 means missing" in cli("resize", "a.tif", name, "--scale", "1").err
        assert_close(st.read(name).data, 100 * RAMP, 0)


def test_a_radiance_picture_is_no_header_for_a_heightmap(cli):
    RAMP.astype("<u2").tofile("a.r16")
    Path("a.hdr").write_bytes(b"#?RADIANCE\n")
    assert_close(st.read("a.r16").data, RAMP, 0)


def test_cells_are_measured_in_the_unit_of_the_heights(cli):
    geotiff("a.tif", RAMP.astype("f4"), (10, 0, 5e5, 0, -10, 4e6), "EPSG:32618")
    with rasterio.open("a.tif", "r+") as file:
        file.units = ["ft"]
    assert cli("bake", "a.tif", "a.npz").code == 0
    assert st.Field.load("a.npz").spacing == pytest.approx([32.808] * 2, abs=1e-3)


@pytest.mark.parametrize("kind", ["palette", "blue first", "12 bits", "east of 180"])
def test_drapes(cli, kind):
    geotiff("ground.tif", np.zeros((8, 8), "f4"), PLACE, "EPSG:4326")
    red = np.full((8, 8, 3), (200, 90, 30), "u1")
    geotiff("plain.tif", red, PLACE, "EPSG:4326")
    values, place, options = {
        "palette": (np.ones((8, 8), "u1"), PLACE, {}),
        "blue first": (red[..., ::-1], PLACE, {}),
        "12 bits": (red.astype("u2") * 16, PLACE, {"nbits": 12, "photometric": "rgb"}),
        "east of 180": (red, (0.001, 0, 286, 0, -0.001, 41), {}),
    }[kind]
    geotiff("odd.tif", values, place, "EPSG:4326", **options)
    with rasterio.open("odd.tif", "r+") as file:
        if kind == "palette":
            file.write_colormap(1, {0: (0, 0, 0, 255), 1: (200, 90, 30, 255)})
        elif kind == "blue first":
            file.colorinterp = [ColorInterp.blue, ColorInterp.green, ColorInterp.red]
    for name in ("plain", "odd"):
        words = f"render ground.tif {name}.png --size 16x16 --drape {name}.tif"
        assert cli(*words.split()) == (0, "", "")
    assert_close(st.read("odd.png").data.astype(int), st.read("plain.png").data, 1)


def test_a_mosaics_source_is_not_overwritten(cli):
    geotiff("a.tif", RAMP.astype("i2"))
    pytest.importorskip("rasterio.shutil").copy("a.tif", "a.vrt", driver="VRT")
    assert "is an input" in cli("resize", "a.vrt", "a.tif", "--scale", "0.5").err
    assert st.read("a.tif").data.shape == (8, 8)


def test_an_asc_with_its_prj_can_be_written_twice(cli):
    geotiff("a.tif", RAMP.astype("i2"), PLACE, "EPSG:4326")
    for scale in (1, 2):
        assert cli("resize", "a.tif", "b.asc", "--scale", scale) == (0, "", "")
    assert st.read("b.asc").data.shape == (16, 16) and st.read("b.asc").crs


@pytest.mark.parametrize("heading", ["lon (degW)", "Longitude (W; WGS-84)"])
def test_west_and_ten_digits(cli, heading):
    geotiff("a.tif", (RAMP + 1234567891).astype("i4"), PLACE, "EPSG:4326")
    Path("p.csv").write_text(f'"{heading}",lat\n73.9975,40.9975')
    assert cli("sample", "a.tif", "p.csv", "--filter", "nearest").out.endswith(",1234567893\n")
