"""What a picture says about its colours, ids and pages is kept, or the user is told."""

import struct
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import png
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

import subtexel as st
from support import assert_close, noise
from support.geotiffs import geotiff

ACES = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767)
P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329)
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PHOTO = (255 * noise(6, 6, 3)).astype(np.uint8)


def doubled(cli, source, name, *flags):
    ran = cli("resize", source, name, "--scale", 2, *flags)
    assert ran.code == 0, ran.err
    return ran.err


def tagged_png(name, **chunks):
    info = PngImagePlugin.PngInfo()
    for key, content in chunks.items():
        info.add(key.encode(), content)
    Image.fromarray(PHOTO).save(name, pnginfo=info)


def test_exr_primaries(cli):
    OpenEXR.File({"chromaticities": ACES}, {c: noise(4, 4) for c in "RGB"}).write("a.exr")
    assert doubled(cli, "a.exr", "b.hdr") == doubled(cli, "b.hdr", "c.exr") == ""
    assert OpenEXR.File("c.exr").header()["chromaticities"] == pytest.approx(ACES)
    assert "primaries" in doubled(cli, "a.exr", "b.pfm") and "primaries" in doubled(
        cli, "a.exr", "b.tif"
    )


def test_png_primaries_and_curves(cli):
    chunks = {
        "cHRM": struct.pack(">8I", *np.rint(np.roll(P3, 2) * 1e5).astype(int)),
        "gAMA": struct.pack(">I", 100000),
    }
    tagged_png("a.png", **chunks)
    assert "ignored" in doubled(cli, "a.png", "b.png", "--linear")
    assert (st.read("b.png").data == st.resize(PHOTO, (12, 12))).all()
    with Image.open("b.png") as image:
        assert image.info["gamma"] == 1 and image.info["chromaticity"] == pytest.approx(
            np.roll(P3, 2)
        )
    assert "the colour primaries, the transfer curve" in doubled(cli, "a.png", "b.jpg")
    assert "without the transfer curve" in doubled(cli, "a.png", "b.tif")
    doubled(cli, "b.tif", "c.png")
    assert dict(png.Reader(bytes=Path("c.png").read_bytes()).chunks())[b"cHRM"] == chunks["cHRM"]

    tagged_png("usual.png", gAMA=struct.pack(">I", 45455))
    assert doubled(cli, "usual.png", "b.jpg", "--linear") == ""


def test_deep_avif_keeps_its_depth_and_its_code_points(cli):
    colour = np.full((16, 16, 3), (1000, 2000, 3000), np.uint16)
    Path("a.avif").write_bytes(
        imagecodecs.avif_encode(colour, 100, bitspersample=12, pixelformat="yuv444")
    )
    content = Path("a.avif").read_bytes()
    at = content.index(b"nclx") + 4
    Path("a.avif").write_bytes(content[:at] + bytes([0, 9, 0, 16]) + content[at + 4 :])  # HDR10
    assert doubled(cli, "a.avif", "b.png") == ""
    assert_close(st.read("b.png").data[5, 5] / 65535 * 4095, [1000, 2000, 3000], 2)
    assert dict(png.Reader(bytes=Path("b.png").read_bytes()).chunks())[b"cICP"] == bytes(
        [9, 16, 0, 1]
    )
    assert "transfer curve" in doubled(cli, "b.png", "c.tif")


def test_deep_jpeg_2000_needs_gdal_and_shallow_does_not(tmp_path, monkeypatch):
    deep = PHOTO.astype(np.uint16) * 200
    for name, data in {"deep.jp2": deep, "shallow.jp2": PHOTO}.items():
        (tmp_path / name).write_bytes(imagecodecs.jpeg2k_encode(data, level=0))
        assert (st.read(tmp_path / name).data == data).all()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert (st.read(tmp_path / "shallow.jp2").data == PHOTO).all()
    with pytest.raises(ImportError, match="geo"):
        st.read(tmp_path / "deep.jp2")


def test_deep_png_needs_no_extra(tmp_path, monkeypatch):
    deep = (65535 * noise(5, 7, 4)).astype(np.uint16)
    st.write(tmp_path / "a.png", deep)
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert (st.read(tmp_path / "a.png").data == deep).all()


def test_a_format_that_pillow_might_cut_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    Image.fromarray(PHOTO).save(tmp_path / "a.sgi", bpc=2)
    with pytest.raises(ValueError, match="SGI would not be read at its full depth"):
        st.read(tmp_path / "a.sgi")


@pytest.mark.parametrize("suffix", ["tga", "bmp", "sgi", "pcx", "dds"])
def test_other_8_bit_pictures(tmp_path, suffix):
    Image.fromarray(PHOTO).save(tmp_path / f"a.{suffix}")
    assert (st.read(tmp_path / f"a.{suffix}").data == PHOTO).all()


def test_a_profile_survives_beside_a_place_or_is_named(cli):
    geotiff("placed.tif", PHOTO, photometric="rgb")
    st.write(
        "a.tif", st.Raster(PHOTO, icc_profile=PROFILE, transform=st.read("placed.tif").transform)
    )
    assert doubled(cli, "a.tif", "b.tif") == ""
    with tifffile.TiffFile("b.tif") as file:
        assert file.pages.first.tags.valueof("InterColorProfile") == PROFILE
    assert "colour profile" in doubled(cli, "a.tif", "b.npy")


def test_a_cameras_adobe_rgb_mark(cli):
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA005] = {1: "R03"}
    Image.fromarray(PHOTO).save("a.jpg", exif=exif)
    assert "primaries" in doubled(cli, "a.jpg", "b.jpg")


def test_radiance_exposure_is_taken_out(tmp_path):
    header = b"#?RADIANCE\nEXPOSURE=4\nFORMAT=32-bit_rle_rgbe\nEXPOSURE= 0.5\n\n-Y 1 +X 1\n"
    (tmp_path / "a.hdr").write_bytes(header + bytes([128, 64, 32, 129]))
    assert st.read(tmp_path / "a.hdr").data.ravel().tolist() == [0.5, 0.25, 0.125]


def test_ids_stay_exact(cli):
    OpenEXR.File({}, {"id": np.full((4, 4), 2**31 + 5, np.uint32)}).write("a.exr")
    assert doubled(cli, "a.exr", "b.exr", "--filter", "nearest") == ""
    assert (OpenEXR.File("b.exr").channels()["id"].pixels == 2**31 + 5).all()
    assert "integer ids" in doubled(cli, "a.exr", "b.exr")
    assert cli("resize", "a.exr", "b.pfm", "--scale", 2, "--filter", "nearest").refused("exactly")

    labels = Image.fromarray(np.array([[3, 0], [1, 3]], np.uint8))
    labels.putpalette([9, 9, 9, 200, 0, 0, 0, 200, 0, 0, 0, 200])
    labels.save("labels.png")
    doubled(cli, "labels.png", "more.png", "--filter", "nearest")
    with Image.open("more.png") as image:
        assert (np.asarray(image) == np.asarray(labels).repeat(2, 0).repeat(2, 1)).all()


def test_the_main_page_is_read_and_the_rest_are_named(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(np.zeros((2, 2), "u2"), subfiletype=1, metadata=None)  # a preview
        for number in (1, 2, 3):
            file.write(np.full((5, 6), number, "u2"), subfiletype=2, metadata=None)
    with pytest.warns(UserWarning, match="3 pages"):
        assert (st.read(tmp_path / "a.tif").data == np.ones((5, 6))).all()
    for name in ("a.gif", "a.mpo", "a.png"):
        frames = [Image.new("RGB", (4, 4), colour) for colour in ("white", "black")]
        frames[0].save(tmp_path / name, save_all=True, append_images=frames[1:])
        with pytest.warns(UserWarning, match="2 frames"):
            assert st.read(tmp_path / name).data.min() > 250


def test_a_tiff_with_no_photometric_tag(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.full((4, 4), 2.5, "f4"), metadata=None)
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        at = file.pages.first.tags["PhotometricInterpretation"].offset
    content = (tmp_path / "a.tif").read_bytes()
    (tmp_path / "a.tif").write_bytes(content[:at] + struct.pack("<H", 263) + content[at + 2 :])
    assert (st.read(tmp_path / "a.tif").data == 2.5).all()
