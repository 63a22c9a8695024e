"""A cutout and a volume, stored in many ways, give one result in every command and the viewer."""

import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile

import subtexel as st
from subtexel.reference.color import to_linear
from subtexel.viewer.opening import open_files
from support import assert_close, noise

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

DISC = np.hypot(*(np.indices((16, 16)) - 7.2)) < 5
CUTOUT = np.dstack([np.full((16, 16, 3), (0.8, 0.4, 0.2)), DISC])
PREMULTIPLIED = CUTOUT * CUTOUT[..., 3:]


def codes(values, white):
    return np.rint(values * white).astype("u1" if white == 255 else "u2")


def twelve_bits(name, **place):
    options = {"dtype": "uint16", "nbits": 12, "photometric": "rgb", "alpha": "yes", **place}
    with rasterio.open(name, "w", "GTiff", 16, 16, 4, **options) as file:
        file.write(codes(CUTOUT, 4095).transpose(2, 0, 1))


def swizzled(name, texels, swizzle):
    """Our writer's note of its own name has room for the swizzle."""
    st.write(name, texels, srgb=False)
    note, content = b"KTXwriter\0subtexel\0", Path(name).read_bytes()
    Path(name).write_bytes(
        content.replace(note, (b"KTXswizzle\0" + swizzle).ljust(len(note), b"\0"))
    )


FORMS = {
    "8.png": (255, lambda n: st.write(n, st.Raster(codes(CUTOUT, 255), alpha=True))),
    "16.png": (65535, lambda n: st.write(n, st.Raster(codes(CUTOUT, 65535), alpha=True))),
    "12.tif": (4095, twelve_bits),
    "12-placed.tif": (4095, lambda n: twelve_bits(n, transform=rasterio.Affine(2, 0, 9, 0, -2, 9))),
    "premultiplied.tif": (
        255,
        lambda n: tifffile.imwrite(n, codes(PREMULTIPLIED, 255), extrasamples=[1]),
    ),
    "premultiplied.exr": (1, lambda n: st.write(n, st.Raster(np.float32(CUTOUT), alpha=True))),
    "8.dds": (255, lambda n: st.write(n, codes(CUTOUT, 255))),
    "swizzled.ktx2": (255, lambda n: swizzled(n, codes(CUTOUT, 255)[..., ::-1], b"abgr")),
}


@pytest.fixture(params=FORMS)
def cutout(request, cli):
    FORMS[request.param][1](request.param)
    return request.param


def as_fractions(name, level=0):
    raster = st.read(name, level=level)
    return raster.data / raster.white


def test_a_raster_knows_its_white_alpha_and_curve(cutout):
    raster = st.read(cutout)
    assert raster.white == FORMS[cutout][0] and not raster.is_volume
    assert raster.premultiplied == ("premultiplied" in cutout) != raster.alpha
    assert raster.transfer == ("linear" if cutout.endswith(("exr", "ktx2")) else "srgb")


def test_mip_levels_keep_its_coverage_and_colour(cli, cutout):
    assert cli("mipmaps", cutout, "out.ktx2", "--alpha-test", 0.5).code == 0
    level = as_fractions("out.ktx2", 1)
    assert np.mean(level[..., 3] > 0.5) == pytest.approx(DISC.mean(), abs=0.01)
    is_deep = st.read("out.ktx2").data.dtype == np.uint16  # no 16-bit format is sRGB
    color = to_linear(CUTOUT[0, 0, :3]) if is_deep else CUTOUT[0, 0, :3]
    assert_close(level[..., :3], np.broadcast_to(color, (8, 8, 3)), 0.01)


@pytest.mark.parametrize("words", ["resize --scale 1", "warp --rotate 0"])
def test_a_texture_has_it_at_full_scale(cli, cutout, words):
    command, *flags = words.split()
    assert cli(command, cutout, "out.dds", *flags).code == 0
    assert_close(as_fractions("out.dds")[DISC], CUTOUT[DISC], 0.01)


def test_prefilter_and_a_distance_texture_take_its_white_and_alpha(cli, cutout):
    assert cli("distance-texture", cutout, "out.npy", "--size", "8x8", "--no-fit").code == 0
    assert np.array_equal(np.load("out.npy"), st.distance_texture(DISC, (8, 8), fit=False))
    assert cli("prefilter", cutout, "out.npy").code == 0
    units = 4095 if "placed" in cutout else 1  # a map keeps its own
    assert_close(np.load("out.npy")[7, 7] / units, CUTOUT[7, 7], 0.02)


def test_a_drape_shows_bare_ground_where_it_is_clear(cli, cutout):
    np.save("ground.npy", noise(16, 16))
    np.save("plain.npy", np.where(DISC[..., None], CUTOUT[..., :3], 0.5))
    for name, drape in ("a.png", cutout), ("b.png", "plain.npy"):
        assert cli("render", "ground.npy", name, "--size", "24x16", "--drape", drape).code == 0
    assert_close(as_fractions("a.png"), as_fractions("b.png"), 0.01)


def test_compare_and_the_viewer_see_the_same_picture(cutout):
    with warnings.catch_warnings(action="ignore"):
        best = st.compare(cutout, factor=2).rows[0]
        stages = open_files([Path(cutout)])
    plain = st.compare(st.Raster(codes(CUTOUT, 255), alpha=True), factor=2).rows[0]
    assert best["psnr"] == pytest.approx(plain["psnr"], abs=1.0)
    image = stages["image"]
    assert_close(image._data[7, 7] / image._display.high, CUTOUT[7, 7], 0.01)


@pytest.mark.parametrize("name", ["a.ktx2", "a.dds"])
@pytest.mark.parametrize("shape", [(6, 7, 8), (6, 7, 3, 1)])
def test_a_volume_is_one_in_every_command(cli, name, shape):
    st.write(name, values := noise(*shape) - 0.5)
    values = values.reshape(shape[:3])
    np.save("depth.npy", np.ones(shape[:2]))
    for words in (
        f"resize {name} out.npy --scale 2",
        f"warp {name} out.npy --rotate 9",
        f"mipmaps {name} out.ktx2",
        f"upsample {name} depth.npy depth.npy out.npy",
        f"distance-texture {name} out.png --size 2x2",
        f"compare {name}",
    ):
        assert cli(*words.split()).refused("volume"), words
    Path("points.csv").write_text("x,y,z\n2,1,4\n")
    assert float(cli("sample", name, "points.csv").out.split(",")[-1]) == pytest.approx(
        values[4, 1, 2]
    )
    assert cli("prefilter", name, "out.npy") == (0, "", "")
    assert_close(np.load("out.npy").reshape(values.shape), st.prefilter(values, dim=3), 1e-5)
    assert cli("bake", name, "out.npz", "--channel", 1).code == 0
    assert_close(st.Field.load("out.npz").values, values, 1e-6)
    assert list(open_files([Path(name)])) == ["distance"]


def test_a_bare_array_that_may_be_a_volume_is_resized_with_a_warning(cli):
    np.save("a.npy", noise(4, 4, 6))
    assert "may be a volume" in cli("resize", "a.npy", "out.npy", "--scale", 2).err
    assert np.load("out.npy").shape == (8, 8, 6)


@pytest.mark.parametrize("source", [".dds", ".ktx2"])
@pytest.mark.parametrize("srgb", [False, True])
def test_a_texture_stays_marked_as_it_was(cli, source, srgb):
    st.write(f"a{source}", codes(CUTOUT, 255), srgb=srgb)
    assert cli("resize", f"a{source}", "b.dds", "--scale", 0.5) == (0, "", "")
    assert struct.unpack_from("<I", Path("b.dds").read_bytes(), 128) == (29 if srgb else 28,)
    assert ("SRGB8" in cli("mipmaps", f"a{source}", "c.ktx2").out) == srgb


@pytest.mark.parametrize(
    ("swizzle", "pixel", "alpha"),
    [
        (b"rrrg", [200, 60], True),
        (b"rg01", [200, 60], False),
        (b"ggg1", 60, False),
        (b"g0r1", [60, 0, 200], False),
    ],
)
def test_a_swizzle_is_applied(cli, swizzle, pixel, alpha):
    swizzled("a.ktx2", np.full((2, 2, 2), (200, 60), np.uint8), swizzle)
    raster = st.read("a.ktx2")
    assert (raster.data[0, 0].tolist(), raster.alpha) == (pixel, alpha)


@pytest.mark.parametrize(("bits", "spare", "channels"), [(0, 0, 3), (0, 77, 4), (8, 0, 4)])
def test_a_tgas_spare_byte_is_alpha_if_it_is_declared_or_used(cli, bits, spare, channels):
    header = struct.pack("<3B2HB4H2B", 0, 0, 2, 0, 0, 0, 0, 0, 1, 2, 32, 0x20 | bits)
    Path("a.tga").write_bytes(header + bytes([50, 100, 200, spare]) * 2)
    raster = st.read("a.tga")
    assert raster.data.tolist() == [[[200, 100, 50, spare][:channels]]] * 2
    assert raster.alpha == (channels == 4)


def test_a_format_that_cannot_say_which_value_is_white_gets_a_warning(tmp_path):
    twelve_bits(tmp_path / "12.tif")
    with pytest.warns(UserWarning, match="without a note that 4095 is white"):
        st.write(tmp_path / "a.png", st.read(tmp_path / "12.tif"))
