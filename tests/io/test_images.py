import struct
import sys
import zlib

import numpy as np
import OpenEXR
import png
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

import subtexel as st
from subtexel.io.side_inputs import read_depth
from support import assert_close, noise, real_file

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def levels(dtype, *shape):
    return (noise(*shape) * np.iinfo(dtype).max).astype(dtype)


def assert_reads_like_pypng(path):
    width, height, rows, info = png.Reader(bytes=path.read_bytes()).read()
    expected = np.array([list(row) for row in rows]).reshape(height, width, -1)
    key, white = info.get("transparent"), 2 ** info["bitdepth"] - 1
    if info["planes"] == 1 and not info["greyscale"]:
        expected, white = np.array(info["palette"])[expected[..., 0]], 255
    elif key is not None:
        expected = np.dstack([expected, white * (expected != key).any(-1)])
    raster = st.read(path)
    assert raster.data.dtype == (np.uint16 if white > 255 else np.uint8)
    assert raster.alpha == (expected.shape[2] in (2, 4))
    assert_close(
        np.atleast_3d(raster.data) / np.iinfo(raster.data.dtype).max, expected / white, 1e-12
    )


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize(
    ("channels", "bits"), [(1, 1), (1, 2), (1, 4), *((c, b) for c in (1, 2, 3, 4) for b in (8, 16))]
)
@pytest.mark.parametrize("keyed", [False, True])
def test_every_png_type(tmp_path, channels, bits, keyed, interlace):
    data = (noise(9, 7, channels) * 2**bits).astype(int)
    key = {"transparent": tuple(data[2, 3].tolist())} if keyed and channels % 2 else {}
    writer = png.Writer(
        7,
        9,
        greyscale=channels < 3,
        alpha=channels % 2 == 0,
        bitdepth=bits,
        interlace=interlace,
        **key,
    )
    with (tmp_path / "a.png").open("wb") as file:
        writer.write(file, data.reshape(9, -1).tolist())
    assert_reads_like_pypng(tmp_path / "a.png")


def test_a_palette_with_transparency(tmp_path):
    with (tmp_path / "a.png").open("wb") as file:
        png.Writer(2, 1, palette=[(9, 8, 7, 100), (1, 2, 3)], bitdepth=1).write(file, [[1, 0]])
    assert st.read(tmp_path / "a.png").data.tolist() == [[[1, 2, 3, 255], [9, 8, 7, 100]]]


def test_pngsuite():
    for path in real_file("images/pngsuite").glob("*.png"):
        assert_reads_like_pypng(path)


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation(tmp_path, orientation, suffix):
    exif = Image.Exif()
    exif[274] = orientation
    options = {"compression": "tiff_lzw"} if suffix == "tif" else {}
    Image.fromarray(levels(np.uint8, 6, 9, 3)).save(tmp_path / f"a.{suffix}", exif=exif, **options)
    with Image.open(tmp_path / f"a.{suffix}") as image:
        assert (
            st.read(tmp_path / f"a.{suffix}").data == np.asarray(ImageOps.exif_transpose(image))
        ).all()


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_cmyk_becomes_rgb(tmp_path, suffix):
    Image.new("CMYK", (8, 8), (0, 255, 255, 0)).save(tmp_path / f"a.{suffix}")
    raster = st.read(tmp_path / f"a.{suffix}")
    assert not raster.alpha
    assert_close(raster.data[4, 4].astype(int), [255, 0, 0], 2)


def test_real_images():
    def data(name):
        return st.read(real_file(f"images/{name}")).data.astype(float)

    assert np.abs(data("Landscape_1.jpg") - data("Landscape_6.jpg")).mean() < 4
    assert np.abs(data("pil_sample_cmyk.jpg") - data("pil_sample_rgb.jpg")).mean() < 12
    assert_close(data("hopper.pfm"), np.asarray(Image.open(real_file("images/hopper.pfm"))), 0)
    rings = data("BrightRingsNanInf.exr")
    assert (np.isnan(rings).sum(), np.isinf(rings).sum()) == (6, 12)
    assert np.isnan(st.resize(rings, (1600, 1600))).sum() == 4 * 18


@pytest.mark.parametrize(
    ("suffix", "dtype", "channels"),
    [
        *((s, d, c) for s in ("png", "tif") for d in (np.uint8, np.uint16) for c in (1, 2, 3, 4)),
        ("webp", np.uint8, 4),
    ],
)
def test_depth_alpha_and_profile_survive_a_resize(cli, suffix, dtype, channels):
    image, alpha = levels(dtype, 6, 7, channels).squeeze(), channels % 2 == 0
    st.write(f"a.{suffix}", st.Raster(image, alpha=alpha, icc_profile=PROFILE))
    assert cli("resize", f"a.{suffix}", f"b.{suffix}", "--scale", 2) == (0, "", "")
    found = st.read(f"b.{suffix}")
    assert (found.data.dtype, found.alpha, found.icc_profile) == (dtype, alpha, PROFILE)
    assert (found.data == st.resize(image, (12, 14), alpha=alpha)).all()


@pytest.mark.parametrize(
    ("suffix", "dtype", "shape"),
    [
        ("exr", "f2", (4,)),
        ("exr", "f4", ()),
        ("pfm", "f4", ()),
        ("pfm", "f4", (3,)),
        ("tif", "f8", (5,)),
        ("tif", "f4", (3,)),
        ("npy", ">f4", (2, 2)),
        ("npz", "f4", ()),
    ],
)
def test_floats_round_trip(tmp_path, suffix, dtype, shape):
    image = (noise(5, 6, *shape) * 900 - 3).astype(dtype)
    image[0, 1], image[2, 2] = np.nan, np.inf
    st.write(tmp_path / f"a.{suffix}", image)
    found = st.read(tmp_path / f"a.{suffix}").data
    assert found.dtype == np.dtype(dtype).newbyteorder("=")
    np.testing.assert_array_equal(found, image)


def test_radiance_and_big_endian_pfm(tmp_path):
    image = 500 + 400 * noise(5, 9, 3)
    st.write(tmp_path / "a.hdr", image)
    assert_close(st.read(tmp_path / "a.hdr").data, image, 4)
    header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n"
    (tmp_path / "b.hdr").write_bytes(header + bytes([128, 64, 32, 129, 203, 0, 0, 141]))
    assert st.read(tmp_path / "b.hdr").data.ravel() == pytest.approx([1, 0.5, 0.25, 6496, 0, 0])
    (tmp_path / "a.pfm").write_bytes(b"Pf\n1 2\n1.0\n" + struct.pack(">2f", 1, 2))
    assert st.read(tmp_path / "a.pfm").data.tolist() == [[2], [1]]


@pytest.mark.parametrize(
    "options",
    [{"compression": "lzw"}, {"byteorder": ">"}, {"planarconfig": "separate"}, {"tile": (16, 16)}],
)
def test_deep_colour_tiff(tmp_path, options):
    image = levels(np.uint16, 20, 21, 3)
    stored = np.moveaxis(image, -1, 0) if "planarconfig" in options else image
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="rgb", **options)
    assert (st.read(tmp_path / "a.tif").data == image).all()


def test_depth_maps(tmp_path):
    depth = 1 + noise(4, 5)
    planes = {
        "Layer.Depth.Z": depth,
        **{f"Layer.Combined.{c}": noise(4, 5, seed=n) for n, c in enumerate("RGB")},
    }
    OpenEXR.File({}, planes).write(str(tmp_path / "a.exr"))
    assert_close(read_depth(tmp_path / "a.exr").data, depth, 0)
    assert st.read(tmp_path / "a.exr", channel="Layer.Combined").data.shape == (4, 5, 3)
    with pytest.raises(ValueError, match=r"choose from .*Layer\.Depth\.Z"):
        st.read(tmp_path / "a.exr")
    st.write(tmp_path / "d.png", np.array([[0, 60000]], np.uint16))
    assert_close(read_depth(tmp_path / "d.png").data, [[np.nan, 60000]], 0)


def test_heights_are_never_gamma_converted(cli):
    heights = levels(np.uint16, 6, 6)
    st.write("h.png", heights)
    assert "ignored" in cli("resize", "h.png", "o.png", "--scale", 2, "--linear").err
    assert (st.read("o.png").data == st.resize(heights, (12, 12))).all()


def test_npz_with_several_arrays(tmp_path):
    np.savez(tmp_path / "one.npz", dx=0.5, grid=np.eye(2))
    assert st.read(tmp_path / "one.npz").data.shape == (2, 2)
    np.savez(tmp_path / "two.npz", a=np.eye(2), b=np.eye(3))
    assert st.read(tmp_path / "two.npz", channel="b").data.shape == (3, 3)
    with pytest.raises(ValueError, match=r"a \(2, 2\), b \(3, 3\)"):
        st.read(tmp_path / "two.npz")


def test_content_decides_the_format(tmp_path):
    st.write(tmp_path / "a.png", levels(np.uint16, 3, 3, 3))
    assert (
        st.read((tmp_path / "a.png").rename(tmp_path / "a.jpg")).data == levels(np.uint16, 3, 3, 3)
    ).all()


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.png", noise(3, 3), "float32"),
        ("a.jpg", levels(np.uint16, 3, 3), "uint16"),
        ("a.jpg", levels(np.uint8, 3, 3, 4), "alpha"),
        ("a.png", np.full((3, 3), -5, np.int16), "int16"),
        ("a.png", levels(np.uint8, 3, 3, 5), "5 channels"),
        ("a.pfm", noise(3, 3, 4), "1 or 3"),
        ("a.hdr", -noise(3, 3, 3), "negative"),
        ("a.tif", noise(2, 2, 2, 2), "shape"),
        ("a.asc", noise(3, 3), "georeferenced"),
        ("a.webp", np.zeros((1, 20000), np.uint8), "16383"),
    ],
)
def test_a_format_that_cannot_hold_the_data_says_so(tmp_path, name, data, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=f"cannot write .*{name}.*{cause}"):
        st.write(tmp_path / name, data)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "tif", "exr", "hdr", "pfm", "npy", "npz"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.6])
def test_a_cut_file_is_one_line(cli, tmp_path, suffix, kept):
    path = tmp_path / f"a.{suffix}"
    st.write(
        path, noise(40, 40, 3) if suffix in ("exr", "hdr", "pfm") else levels(np.uint8, 40, 40, 3)
    )
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert cli("resize", path, "o.npy", "--scale", 2).refused(path.name)


def test_headers_that_claim_a_billion_rows(tmp_path):
    st.write(tmp_path / "a.png", np.zeros((1, 100), np.uint8))
    content = bytearray((tmp_path / "a.png").read_bytes())
    content[20:24] = struct.pack(">I", 10**9)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    (tmp_path / "a.png").write_bytes(content)
    (tmp_path / "a.pfm").write_bytes(b"Pf\n100 1000000000\n-1\n1234")
    (tmp_path / "a.asc").write_text(
        "ncols 100\nnrows 1000000000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n"
    )
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f4", "fortran_order": False, "shape": (10**9, 100)}
        )
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match=r"1000000000|asc"):
            st.read(path)


@pytest.mark.parametrize(
    ("module", "name", "extra"), [("OpenEXR", "a.exr", "formats"), ("rasterio", "a.asc", "geo")]
)
def test_a_missing_extra_names_its_install_command(tmp_path, monkeypatch, module, name, extra):
    (tmp_path / name).write_bytes(b"v/1\x01")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install .*\[{extra}\]"):
        st.read(tmp_path / name)


def test_premultiplied_tiff_stays_so_or_is_made_straight(cli):
    tifffile.imwrite(
        "a.tif", np.full((2, 2, 4), (20, 10, 0, 51), np.uint8), photometric="rgb", extrasamples=[1]
    )
    for name in ("b.tif", "b.png"):
        assert cli("resize", "a.tif", name, "--scale", 2).code == 0
        with Image.open(name) as image:
            assert image.getpixel((1, 1)) == (100, 50, 0, 51)


def test_a_cropped_exr_keeps_its_frame_and_names_what_is_left_out(tmp_path):
    windows = {"dataWindow": ((2, 1), (3, 1)), "displayWindow": ((0, 0), (2, 2))}
    header = {key: tuple(np.array(corners, np.int32)) for key, corners in windows.items()}
    OpenEXR.File(header, {name: np.array([[7, 8]], np.float32) for name in "YZ"}).write(
        str(tmp_path / "a.exr")
    )
    with pytest.warns(UserWarning, match="also has Z"):
        assert st.read(tmp_path / "a.exr").data.tolist() == [[0, 0, 0], [0, 0, 7], [0, 0, 0]]


def test_deep_pgm_keeps_its_numbers(tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P5 2 1 4095\n" + struct.pack(">2H", 100, 1000))
    st.write(tmp_path / "b.pgm", st.read(tmp_path / "a.pgm"))
    assert st.read(tmp_path / "b.pgm").data.tolist() == [[100, 1000]]


def test_radiance_takes_a_filters_undershoot_as_black(cli):
    st.write("a.hdr", 900 * np.eye(9)[..., None].repeat(3, 2))
    assert cli("resize", "a.hdr", "b.hdr", "--scale", 2).code == 0
    assert st.read("b.hdr").data.min() == 0
