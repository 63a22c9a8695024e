"""The same ground, however a file turns it and whatever its coordinates."""

import numpy as np
import pyproj
import pytest
from PIL import Image

import subtexel as st
from subtexel.io.geo.ground import cell_metres
from support import assert_close
from support.geotiffs import centres, geotiff, sampled

# Each covers x from 0 to 240 and y from 0 to 120.
LAYOUTS = {
    "north up": ((20, 0, 0, 0, -20, 120), (6, 12)),
    "south up": ((20, 0, 0, 0, 20, 0), (6, 12)),
    "mirrored": ((-20, 0, 240, 0, -20, 120), (6, 12)),
    "turned": ((0, -20, 240, -20, 0, 120), (12, 6)),
    "transposed": ((0, 20, 0, -20, 0, 120), (12, 6)),
}
every_layout = pytest.mark.parametrize("layout", LAYOUTS)


def ground(name, layout, values):
    transform, shape = LAYOUTS.get(layout, layout)
    x, y = np.moveaxis(centres(transform, shape), -1, 0)
    geotiff(name, values(x, y), transform)


def heights(x, y):
    return x / 8 + y / 4


def colours(x, y):
    return np.dstack([x.clip(0, 255), 2 * y.clip(0, 127), 0 * x + 99]).astype(np.uint8)


@every_layout
def test_every_reader_and_writer(cli, layout):
    ground("a.tif", layout, heights)
    assert sampled(cli, "a.tif", "x,y\n100,44")[0] == pytest.approx(23.5)
    for name in ("b.tif", "b.asc"):
        assert cli("resize", "a.tif", name, "--scale", 2) == (0, "", "")
        assert sampled(cli, name, "x,y\n100,44")[0] == pytest.approx(23.5)
    assert cli("bake", "a.tif", "a.npz").code == 0
    assert_close(
        st.Field.load("a.npz").values,
        heights(*centres(*LAYOUTS["north up"]).transpose(2, 0, 1)),
        1e-5,
    )


@pytest.mark.parametrize("terrain", ["north up", "turned"])
@pytest.mark.parametrize(
    "photo",
    [*LAYOUTS, ((5, 0, -100, 0, -5, 200), (60, 90)), ((4, 3, -150, 3, -4, 100), (100, 100))],
)
def test_a_drape_lies_on_its_own_ground(cli, terrain, photo):
    ground("a.tif", terrain, lambda x, y: 0 * x)
    ground("photo.tif", photo, colours)
    words = "render a.tif a.png --size 16x8 --eye 110,120,50 --target 110,0,50 --up 0,0,-1"
    assert cli(*words.split(), "--drape", "photo.tif") == (0, "", "")
    drape = colours(*centres(*LAYOUTS["north up"]).transpose(2, 0, 1))
    camera = st.Camera((110, 120, 50), (110, 0, 50), (0, 0, -1))
    expected = st.render(
        st.Field.from_samples(np.zeros((6, 12)), spacing=20), (8, 16), camera, drape=drape
    )
    assert_close(st.read("a.png").data.astype(int), expected.color, 2)


def test_a_drape_that_misses_part_of_the_ground_is_a_warning(cli):
    ground("a.tif", "north up", heights)
    ground("photo.tif", ((20, 0, 120, 0, -20, 120), (6, 12)), colours)
    assert "50%" in cli("render", "a.tif", "a.png", "--size", "8x8", "--drape", "photo.tif").err


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        (
            "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +R=6371229",
            (2.5, 0, -28, 0, -2.5, 22),
        ),
        ("EPSG:4807", (1, 0, -2, 0, -1, 65)),  # grads from Paris
        ("+proj=longlat +pm=paris +ellps=GRS80", (1, 0, -2, 0, -1, 60)),
    ],
)
def test_longitude_and_latitude_on_other_geographic_systems(cli, crs, transform):
    geotiff("a.tif", centres(transform, (20, 20)), transform, crs)
    expected = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(10, 50)
    values, warning = sampled(cli, "a.tif", "lon,lat\n10,50\n,50")
    assert_close(values, [expected, [np.nan] * 2], 2e-3)
    assert "1 of 2 points lack" in warning and abs(values[0, 0] - 10) > 1


def test_cells_in_grads_and_on_mars(cli):
    grads = st.Raster(np.ones((2, 2)), crs="EPSG:4807", transform=(1, 0, 0, 0, -1, 51))
    degrees = st.Raster(np.ones((2, 2)), crs="EPSG:4326", transform=(0.9, 0, 0, 0, -0.9, 45.9))
    assert cell_metres(grads) == pytest.approx(cell_metres(degrees))
    transform = (1e4, 0, 0, 0, -1e4, 1e5)
    geotiff("mars.tif", centres(transform, (10, 10)), transform, "IAU_2015:49910")
    assert_close(sampled(cli, "mars.tif", "lon,lat\n1,1")[0], [np.radians(3396190)] * 2, 0.1)


def test_a_world_file_places_the_pixels_as_they_are_stored(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    Image.new("L", (6, 4)).save(tmp_path / "a.jpg", exif=exif)
    (tmp_path / "a.jgw").write_text("1 0 0 -1 0.5 3.5")
    assert st.read(tmp_path / "a.jpg").data.shape == (4, 6)
