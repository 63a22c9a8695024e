"""Every command, and each input of it, against all that a raster's values can mean.

A cell is honoured, or a warning names it, or it is refused with its cause.
"""

import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image
from rasterio.enums import ColorInterp

import subtexel as st
from subtexel.io.geo.geo_grid import GeoGrid
from subtexel.io.meaning import Colors
from subtexel.viewer.opening import open_files
from subtexel.warps import levels, passes
from support import assert_close, noise
from support.geotiffs import geotiff

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

N = 12
PLACE, ELSEWHERE = (30, 0, 500000, 0, -30, 4900000), (30, 0, 600000, 0, -30, 4900000)
HOLE = np.s_[4:8, 4:8]
CONVERTERS = {
    "resize": "resize in.tif OUT --scale 2",
    "warp": "warp in.tif OUT --rotate 30",
    "upsample": "upsample in.tif low.npy full.npy OUT",
    "prefilter": "prefilter in.tif OUT",
}
every_converter = pytest.mark.parametrize("command", CONVERTERS)


def tiff(name, data, mask=None, palette=None, tags=None, transform=PLACE, nodata=None, **notes):
    crs = "EPSG:32619" if transform else None
    geotiff(name, data, transform, crs, nodata=nodata, photometric="minisblack", **(tags or {}))
    with rasterio.open(name, "r+") as file:
        for key, value in notes.items():
            setattr(file, key, [ColorInterp[v] for v in value] if key == "colorinterp" else value)
        if mask is not None:
            file.write_mask(mask)
        if palette:
            file.write_colormap(1, palette)


def flat(value, dtype, side=N, hole=None):
    data = np.full((side, side, *np.shape(value)), value, dtype)
    if hole is not None:
        data[HOLE] = hole
    return data


def classes(name):
    tiff(name, flat(1, "u1", hole=9), palette={1: (0, 0, 255, 255), 9: (0, 255, 0, 255)})


def holed(name, how, value=100, dtype="i2", **notes):
    """Flat, but for rubbish that is marked as missing."""
    data, known = flat(value, dtype, hole=7), flat(True, bool, hole=False)
    if how == "alpha band":
        data, notes["colorinterp"] = np.dstack([data, 255 * known]).astype(dtype), ["gray", "alpha"]
    tiff(
        name, data, known if how == "mask" else None, nodata=7 if how == "nodata" else None, **notes
    )


every_mark = pytest.mark.parametrize("how", ["nodata", "mask", "alpha band"])


@pytest.fixture
def run(cli):
    np.save("low.npy", flat(1, "f4"))
    np.save("full.npy", flat(1, "f4", 2 * N))
    np.save("noise.npy", noise(N, N))
    Path("points.csv").write_text("row,col\n1,1\n5.5,5.5\n3.4,5\n")
    return lambda words, out="out.tif": cli(
        *CONVERTERS.get(words, words).replace("OUT", out).split()
    )


def values(name="out.tif"):
    data = st.read(name).data
    return data[np.isfinite(data).reshape(*data.shape[:2], -1).all(-1)]


@pytest.mark.parametrize(
    "words",
    [
        *CONVERTERS,
        "sample in.tif points.csv",
        "mipmaps in.tif out.ktx2",
        "distance-texture in.tif out.png --size 4x4",
        "bake in.tif out.npz",
        "bake in.tif out.npz --fit",
        "render in.tif out.png --size 8x8",
        "compare in.tif --factor 2",
        "compare noise.npy --depth in.tif --factor 2",
        "upsample noise.npy in.tif full.npy OUT",
        "upsample noise.npy low.npy in.tif OUT",
        "upsample noise.npy low.npy full.npy OUT --weights in.tif",
        "resize noise.npy OUT --scale 2 --filter bilinear --weights in.tif",
        "sample noise.npy points.csv --weights in.tif",
        "warp noise.npy OUT --map in.tif",
    ],
)
def test_classes_are_never_blended(run, words):
    classes("in.tif")
    assert run(words).refused("in.tif holds classes")


@pytest.mark.parametrize("command", ["resize", "warp"])
def test_nearest_keeps_classes_and_invents_none(run, command):
    classes("in.tif")
    assert run(f"{CONVERTERS[command]} --filter nearest") == (0, "", "")
    assert set(values()) == {1, 9}
    with rasterio.open("out.tif") as file:
        assert file.colormap(1)[9] == (0, 255, 0, 255) and file.dtypes == ("uint8",)


@every_mark
def test_mip_levels_keep_holes_and_scales_and_name_what_they_lose(run, how):
    holed("in.tif", how, **({} if how == "alpha band" else {"scales": [0.5], "units": ["m"]}))
    ran = run("mipmaps in.tif out.ktx2")
    assert "without georeferencing" in ran.err and ("units" in ran.err or how == "alpha band")
    found = st.read("out.ktx2", level=1).data
    assert np.isnan(found[2:4, 2:4]).all()
    assert_close(found[0], np.full(6, 100 if how == "alpha band" else 50), 1e-3)


def test_mip_levels_have_colours_in_order_and_white_at_full_scale(run):
    bgr = flat([100, 2000, 4095], "u2")
    tiff("in.tif", bgr, tags={"NBITS": 12}, transform=None, colorinterp=["blue", "green", "red"])
    assert run("mipmaps in.tif out.dds --kind data").code == 0
    assert_close(st.read("out.dds", level=2).data[0, 0], bgr[0, 0, ::-1] / 4095 * 65535, 1)
    tiff("in.tif", flat([9, 8, 6], "u1", hole=0), nodata=0, colorinterp=["red", "green", "blue"])
    assert run("mipmaps in.tif out.dds").code == 0
    assert st.read("out.dds").data[5, 5, 3] == 0
    assert st.read("out.dds", level=3).data.tolist() == [[[9, 8, 6, 255]]]


def test_a_distance_texture_keeps_its_place_and_refuses_holes(run):
    tiff("in.tif", flat(0, "u1", hole=255))
    assert run("distance-texture in.tif out.tif --size 6x4") == (0, "", "")
    found = st.read("out.tif")
    assert found.transform == (60, 0, 500000, 0, -90, 4900000) and "32619" in found.crs
    assert np.array_equal(found.data, st.distance_texture(flat(False, bool, hole=True), (4, 6)))
    holed("in.tif", "nodata", value=1, dtype="f4")
    assert run("distance-texture in.tif out.tif --size 6x4").refused("missing pixels")


def test_classes_are_shown_in_their_colours(run):
    classes("in.tif")
    (stage,) = open_files([Path("in.tif")]).values()
    assert stage._data[5, 5].tolist() == [0, 255, 0]
    assert run("render low.npy out.png --size 16x16 --drape in.tif").code == 0
    picture = st.read("out.png").data.astype(int)
    assert (picture[..., 2] > picture[..., 0] + 80).any()


@every_converter
def test_ids_are_named(run, command):
    st.write("in.exr", flat(5, "u4"))
    assert "integer ids" in run(CONVERTERS[command].replace("in.tif", "in.exr"), "out.npy").err


@every_converter
@every_mark
def test_missing_cells_stay_missing_and_are_not_blended(run, command, how):
    holed("in.tif", how)
    assert run(command) == (0, "", "")
    found = st.read("out.tif").data
    assert np.isnan(found[len(found) // 2, len(found) // 2])
    assert_close(values(), np.full(len(values()), 100), 1e-3)


@every_mark
def test_missing_cells_in_samples_fields_and_weights(run, how):
    holed("in.tif", how)
    assert re.findall(r",([^,\n]*)\r?\n", run("sample in.tif points.csv").out)[1:] == [
        "100",
        "",
        "100",
    ]
    assert run("bake in.tif out.npz").code == 0
    heights = st.Field.load("out.npz").values
    assert np.isnan(heights[HOLE]).all() and np.nanmin(heights) == np.nanmax(heights) == 100
    np.save("spiked.npy", flat(1, "f4", hole=50))
    for words in ("resize spiked.npy OUT --scale 2", "upsample spiked.npy low.npy full.npy OUT"):
        assert run(f"{words} --filter bilinear --weights in.tif").code == 0
        assert_close(values(), np.ones(len(values())), 1e-5)


@every_mark
def test_a_missing_depth_is_unknown_and_so_is_a_zero(run, how):
    holed("in.tif", how, dtype="u2")
    with rasterio.open("in.tif", "r+") as file:
        file.write(np.zeros((1, 1), "u2"), 1, window=((0, 1), (0, 1)))
    np.save("low.npy", expected := flat(100, "f4", hole=np.nan))
    expected[0, 0] = np.nan
    np.save("full.npy", flat(100, "f4", 2 * N))
    assert run("upsample noise.npy in.tif full.npy OUT") == (0, "", "")
    assert_close(
        st.read("out.tif").data, st.upsample(noise(N, N), expected, np.load("full.npy")), 1e-6
    )


@pytest.mark.parametrize("dtype", ["i2", "u2", "i4", "f4"])
@pytest.mark.parametrize("out", ["out.tif", "out.npy"])
@pytest.mark.parametrize("place", [PLACE, None])
def test_a_turned_plain_has_no_false_heights(run, dtype, out, place):
    tiff("in.tif", flat(1000, dtype), transform=place, nodata=np.nan if dtype == "f4" else None)
    assert run("warp", out).code == 0
    found = st.read(out).data
    marks = dtype == "f4" or (place and out == "out.tif")
    assert np.isnan(found[0, 0]) if marks else (found[0, 0] == 0 and found.dtype == dtype)
    assert set(values(out).round(2)) - {0} == {1000}


@pytest.mark.parametrize(
    "words", ["warp in.tif OUT --rotate 30", "resize in.tif OUT --scale 2 --edge constant"]
)
def test_a_fill_of_the_nodata_value_is_missing(run, words):
    tiff("in.tif", flat(100, "i2"), nodata=-9999)
    assert run(f"{words} --fill -9999") == (0, "", "") and set(values()) == {100}
    Path("points.csv").write_text("row,col\n-0.4,1\n")
    assert (
        run("sample in.tif points.csv --edge constant --fill -9999").out.split()[1] == "-0.4,1,100"
    )


NOTES = {"scales": [0.1], "offsets": [100], "units": ["ft"], "descriptions": ["height"]}


@every_converter
def test_scale_offset_units_and_names_are_kept_or_named(run, command):
    tiff("in.tif", flat(5000, "i2"), **NOTES)
    assert run(command) == (0, "", "")
    assert_close(values(), np.full(len(values()), 600), 1e-3)
    with rasterio.open("out.tif") as file:
        assert (file.units, file.descriptions) == (("ft",), ("height",))
        assert file.dtypes == ("float32" if command == "prefilter" else "int16",)
    warning = run(command, "out.npy").err
    assert all(word in warning for word in ("units", "names", "georeferencing"))
    assert_close(values("out.npy"), np.full(len(values("out.npy")), 600), 1e-3)


def test_scale_and_units_in_samples_fields_and_depths(run):
    tiff("in.tif", flat(5000, "i2"), **NOTES)
    ran = run("sample in.tif points.csv")
    assert ran.out.split()[1] == "1,1,600" and "value is height in ft" in ran.err
    assert run("bake in.tif out.npz").code == 0
    field = st.Field.load("out.npz")
    assert field.values[0, 0] == 600 and field.spacing == pytest.approx(30 / 0.3048)
    tiff("full.tif", flat(600, "f4", 2 * N), transform=None, units=["m"])
    assert "units are ft and m" in run("upsample noise.npy in.tif full.tif OUT").err


@every_converter
@pytest.mark.parametrize(
    "roles", ["blue green red", "blue green red alpha", "green red blue undefined"]
)
def test_band_roles_keep_their_colours(run, command, roles):
    amounts = {"red": 200, "green": 100, "blue": 10, "alpha": 255, "undefined": 255}
    roles = roles.split()
    tiff("in.tif", flat([amounts[role] for role in roles], "u1"), colorinterp=roles)
    assert run(command) == (0, "", "")
    with rasterio.open("out.tif") as file:
        middle = file.read()[:, file.height // 2, file.width // 2].round()
        assert [role.name for role in file.colorinterp] == roles
        assert middle.tolist() == [amounts[role] for role in roles]
    assert "roles" in run(command, "out.npy").err
    picture = "out.exr" if command == "prefilter" else "out.png"
    assert run(command, picture).code == 0
    data = st.read(picture).data
    assert data[len(data) // 2, len(data) // 2, :3].round().tolist() == [200, 100, 10]


def test_band_roles_in_samples_and_the_viewer(run):
    tiff("in.tif", flat([10, 100, 200], "u1"), colorinterp=["blue", "green", "red"])
    assert "value_1 is blue" in run("sample in.tif points.csv").err
    stages = open_files([Path("in.tif")])
    assert stages["image"]._data[0, 0].tolist() == [200, 100, 10]
    assert run("bake in.tif out.npz").refused("--channel")
    assert run("resize noise.npy OUT --scale 2 --filter bilinear --weights in.tif").refused(
        "3 channels"
    )


@pytest.mark.parametrize(
    ("dtype", "white", "notes"),
    [
        ("u1", 255, {}),
        ("u1", 255, {"nodata": 0}),
        ("u2", 65535, {"nodata": 0}),
        ("u2", 4095, {"tags": {"nbits": 12}, "nodata": 0}),
    ],
)
def test_prefilter_takes_a_pictures_white_for_1(run, dtype, white, notes):
    tiff("in.tif", flat(0.8 * white, dtype), transform=None, **notes)
    assert run("prefilter", "out.npy").code == 0
    assert_close(np.load("out.npy"), flat(0.8, "f4"), 1e-4)


@pytest.mark.parametrize("command", ["resize", "warp", "upsample"])
@pytest.mark.parametrize(
    ("dtype", "white", "notes"),
    [("u1", 255, {}), ("u1", 255, {"nodata": 7}), ("u2", 4095, {"tags": {"nbits": 12}})],
)
def test_linear_light_knows_the_files_white(run, command, dtype, white, notes):
    """Checks of black and white blur to 0.735 of white, and not to a half."""
    checks = (white * (np.indices((N, N)).sum(0) % 2))[..., None].repeat(3, 2).astype(dtype)
    tiff("in.tif", checks, colorinterp=["red", "green", "blue"], **notes)
    words = f"{CONVERTERS[command]} --filter bicubic --linear"
    assert run(words) == (0, "", "")
    found = st.read("out.tif").data
    middle = found[
        len(found) // 2 - 2 : len(found) // 2 + 2, len(found) // 2 - 2 : len(found) // 2 + 2
    ]
    assert middle.mean() / white == pytest.approx(0.735, abs=0.01)
    tiff("in.tif", flat(5, "i2"))
    assert "--linear is ignored" in run(words).err


def test_twelve_bits_do_not_overshoot_their_range(run):
    tiff("in.tif", flat(0, "u2", hole=4095), tags={"nbits": 12})
    assert run("resize").code == 0 and values().max() == 4095


@pytest.mark.parametrize("command", ["resize", "warp", "upsample"])
def test_alpha_leaves_no_fringe_unless_it_is_turned_off(run, command):
    Image.fromarray(flat([255, 0, 0, 255], "u1", hole=[0, 255, 0, 0])).save("in.png")
    for flag, has_fringe in (("", False), ("--no-alpha", True)):
        assert run(f"{CONVERTERS[command].replace('in.tif', 'in.png')} {flag}", "out.png").code == 0
        found = st.read("out.png").data
        assert (found[found[..., 3] > 20, 1].max() > 20) == has_fringe


@pytest.mark.parametrize(
    "words", ["render low.npy out.png --size 8x8 --drape in.png", "compare in.png --factor 2"]
)
def test_a_colour_space_that_is_taken_as_srgb_is_named(run, words):
    image = (255 * noise(N, N, 3)).astype("u1")
    st.write("in.png", image)
    assert "sRGB" not in run(words).err
    st.write("in.png", st.Raster(image, _colors=Colors(gamma=1.0)))
    assert "taken as sRGB" in run(words).err


@every_converter
def test_each_value_stays_on_its_ground(run, command):
    east = 500015 + 30 * np.arange(N, dtype="f8")[None].repeat(N, 0)
    tiff("in.tif", east)
    assert run(command) == (0, "", "")
    with rasterio.open("out.tif") as file:
        row, column = file.height // 2, file.width // 2
        assert file.read(1)[row, column] == pytest.approx(file.xy(row, column)[0], abs=0.1)
        assert file.crs == "EPSG:32619"


@pytest.mark.parametrize(
    "words",
    [
        "resize in.tif OUT --scale 2 --filter bilinear --weights other.tif",
        "sample in.tif points.csv --weights other.tif",
        "upsample in.tif other.tif full.npy OUT",
        "upsample in.tif low.npy other.tif OUT",
        "upsample in.tif low.npy full.npy OUT --weights other.tif",
    ],
)
def test_a_second_input_on_other_ground_is_named(run, words):
    tiff("in.tif", noise(N, N))
    for place in (PLACE, ELSEWHERE):
        tiff("other.tif", flat(1, "f4"), transform=place)
        ran = run(words)
        assert ran.code == 0 and ("georeferencing" in ran.err) == (place == ELSEWHERE)


def test_a_map_gives_its_own_place_and_its_holes(run):
    points = np.moveaxis(np.indices((N, N)), 0, -1).astype("i2") * 10
    points[HOLE] = -1
    tiff("in.tif", noise(N, N))
    tiff("map.tif", points, transform=ELSEWHERE, nodata=-1, scales=[0.1, 0.1])
    assert run("warp in.tif OUT --map map.tif") == (0, "", "")
    found, expected = st.read("out.tif"), noise(N, N)
    expected[HOLE] = np.nan
    assert found.transform == ELSEWHERE
    assert_close(found.data, expected, 1e-4)


@pytest.mark.parametrize("make", [st.Field.from_samples, lambda r, **o: st.Field.fit(r, 4, **o)])
def test_a_field_warns_that_it_ignores_a_cell_size(make, recwarn):
    make(st.Raster(noise(6, 6)))
    make(st.Raster(noise(6, 6), transform=PLACE), spacing=30)
    assert not recwarn.list
    with pytest.warns(UserWarning, match="cell size is ignored"):
        make(st.Raster(noise(6, 6), transform=PLACE))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--matrix 0.8,0.5,-20,-0.5,0.8,90", {}),
        ("--matrix 0.8,0.5,-20,-0.5,0.8,90 --filter nearest", {"filter": "nearest"}),
        ("--matrix 9,2,-30,-2,9,10 --size 40x30 --edge wrap", {"edge": "wrap", "shape": (30, 40)}),
        ("--matrix 1,0.1,0,0,1,0,-0.002,0,1 --edge mirror,clamp", {"edge": ("mirror", "clamp")}),
    ],
)
def test_warp_streams_a_large_file(run, monkeypatch, small_textures, flags, options):
    data = noise(300, 260)
    tiff("in.tif", data)
    matrix = np.reshape([float(n) for n in flags.split()[1].split(",")], (-1, 3))
    expected = st.warp(data, matrix, fill=np.nan, **options)
    reads, read = [], GeoGrid.__getitem__
    monkeypatch.setattr(
        GeoGrid, "__getitem__", lambda *at: reads.append((found := read(*at)).size) or found
    )
    for module, name, value in [
        ("subtexel.cli.warp", "_MOST_AT_ONCE", 100),
        ("subtexel.grids.operands", "_SLAB_VALUES", 9000),
        ("subtexel.filters.resizer", "_TILE_VALUES", 9000),
        ("subtexel.warps.warp", "_TILE_SIDE", 64),
    ]:
        monkeypatch.setattr(f"{module}.{name}", value)
    monkeypatch.setattr(levels, "_KEPT_VALUES", 3000)
    monkeypatch.setattr(passes, "_HALO", 40)
    small_textures(200)
    assert run(f"warp in.tif OUT {flags}").code == 0
    assert max(reads) < data.size / 2
    assert_close(st.read("out.tif").data, expected, 2e-4)
