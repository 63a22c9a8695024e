"""Each pixel format of KTX2 and DDS is read at its full depth, or refused by its name."""

import json
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import DdsImagePlugin

import subtexel as st
from subtexel.io.formats.pixel_formats import VULKAN
from support import assert_close, checked, tool
from support.browser import install


def ktx2(path, vulkan, content, side=1, scheme=0):
    packed = {0: bytes, 2: imagecodecs.zstd_encode, 3: zlib.compress}[scheme](content)
    header = struct.pack("<9I32x3Q", vulkan, 1, side, side, 0, 0, 1, 1, scheme, 104, len(packed), 0)
    path.write_bytes(b"\xabKTX 20\xbb\r\n\x1a\n" + header + packed)
    return path


def dds(path, content, dxgi=None, pixel=(4, b"DX10", 0, 0, 0, 0, 0), side=1, caps=0, layers=1):
    header = struct.pack(
        "<4s5I52x2I4s7I12x", b"DDS ", 124, 0x1007, side, side, 0, 32, *pixel, 0, caps
    )
    extension = b"" if dxgi is None else struct.pack("<5I", dxgi, 3, 0, layers, 0)
    path.write_bytes(header + extension + content)
    return path


def fractions(path):
    data = st.read(path).data
    return np.ravel(data / (np.iinfo(data.dtype).max if data.dtype.kind == "u" else 1))


def word(number, size=4):
    return number.to_bytes(size, "little")


TEN_BITS = word(1 | 512 << 10 | 1023 << 20 | 2 << 30), [1 / 1023, 512 / 1023, 1, 2 / 3]
SMALL_FLOATS = word(15 << 6 | (16 << 6 | 32) << 11 | (13 << 5 | 8) << 22), [1, 3, 0.3125]
SHARED_EXPONENT = word(256 | 1 << 9 | 511 << 18 | 26 << 27), [1024, 4, 2044]
FIVE_SIX_FIVE = word(31 << 11 | 21 << 5, 2), [1, 1 / 3, 0]
TEXELS = [
    # Vulkan's number, DXGI's, and one texel with its values, from the two specifications
    (64, 24, *TEN_BITS),
    (122, 26, *SMALL_FLOATS),
    (123, 67, *SHARED_EXPONENT),
    (4, 85, *FIVE_SIX_FIVE),
    (8, 86, word(1 << 15 | 31, 2), [0, 0, 1, 1]),
    (44, 87, bytes([51, 0, 255, 102]), [1, 0, 0.2, 0.4]),
    (None, 88, bytes([51, 0, 255, 102]), [1, 0, 0.2]),
    (30, None, bytes([51, 0, 255]), [1, 0, 0.2]),
    (2, None, word(0xF305, 2), [1, 0.2, 0, 1 / 3]),
    (17, 51, struct.pack("2b", -128, 127), [-1, 1]),
    (78, 37, struct.pack("<2h", -32767, 1), [-1, 1 / 32767]),
    (84, None, struct.pack("<3H", 1, 2, 65535), [1 / 65535, 2 / 65535, 1]),
    (106, 6, struct.pack("<3f", 1e9, -2, 0.5), [1e9, -2, 0.5]),
    (99, 43, struct.pack("<i", -7), [-7]),
]


@pytest.mark.parametrize(("vulkan", "dxgi", "texel", "values"), TEXELS)
def test_a_texel_has_its_values(tmp_path, vulkan, dxgi, texel, values):
    if vulkan:
        assert_close(fractions(ktx2(tmp_path / "a.ktx2", vulkan, texel)), values, 1e-5)
    if dxgi:
        assert_close(fractions(dds(tmp_path / "a.dds", texel, dxgi)), values, 1e-5)


@pytest.mark.parametrize(
    ("kind", "bits", "masks", "texel", "values"),
    [
        (0x41, 32, (0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000), *TEN_BITS),
        (0x40, 16, (0xF800, 0x7E0, 0x1F, 0), *FIVE_SIX_FIVE),
        (0x40, 32, (0xFFFF, 0xFFFF0000, 0, 0), word(1 | 65535 << 16), [1 / 65535, 1]),
        (0x40, 32, (0xFF0000, 0xFF00, 0xFF, 0), bytes([51, 0, 255, 7]), [1, 0, 0.2]),
        (0x20000, 16, (0xFFFF, 0, 0, 0), word(1, 2), [1 / 65535]),
        (0x20001, 16, (0xFF, 0, 0, 0xFF00), bytes([51, 255]), [0.2, 1]),
        (0x2, 8, (0, 0, 0, 0xFF), bytes([51]), [0.2]),
        (0x80000, 16, (0xFF, 0xFF00, 0, 0), struct.pack("2b", -127, 127), [-1, 1]),
    ],
)
def test_an_old_header_is_read_by_its_masks(tmp_path, kind, bits, masks, texel, values):
    path = dds(tmp_path / "a.dds", texel, pixel=(kind, bytes(4), bits, *masks))
    assert_close(fractions(path), values, 1e-5)


@pytest.mark.parametrize("suffix", ["ktx2", "dds"])
def test_every_format_is_read_with_its_curve_or_refused_by_name(tmp_path, suffix):
    names = {row.value: row.name for row in DdsImagePlugin.DXGI_FORMAT}
    names, refused, zeros = VULKAN if suffix == "ktx2" else names, [], bytes(512)
    for number, name in names.items():
        path = tmp_path / f"a.{suffix}"
        try:
            raster = st.read(
                ktx2(path, number, zeros, 4)
                if suffix == "ktx2"
                else dds(path, zeros, number, side=4)
            )
        except ValueError as error:
            assert f"{name}, which is not decoded" in str(error)
            refused.append(name)
            continue
        assert raster.data.shape[:2] == (4, 4)
        if raster.data.ndim == 3 and raster.data.shape[2] > 2 and suffix == "ktx2":
            assert (raster.transfer == "srgb") == ("SRGB" in name), name
    ordinary = [name for name in refused if name[0] in "RB" and name.endswith(("UNORM", "FLOAT"))]
    assert set(ordinary) <= {"R1_UNORM", "R8G8_B8G8_UNORM", "R10G10B10_XR_BIAS_A2_UNORM"}


@pytest.mark.parametrize("scheme", [2, 3])
def test_zstandard_and_zlib_are_unpacked(tmp_path, scheme):
    path = ktx2(tmp_path / "a.ktx2", 9, bytes(range(25)), 5, scheme)
    assert st.read(path).data.ravel().tolist() == [*range(25)]
    for content in path.read_bytes()[:-5], ktx2(path, 9, bytes(24), 5, scheme).read_bytes():
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"cannot read .*cut short"):
            st.read(path)


def test_cube_maps_and_arrays_are_refused_by_name(tmp_path):
    for options, cause in ({"caps": 0xFE00, "dxgi": None}, "cube map"), ({"layers": 2}, "array"):
        pixel = {"pixel": (4, b"DXT1", 0, 0, 0, 0, 0)} if "caps" in options else {"dxgi": 28}
        with pytest.raises(ValueError, match=cause):
            st.read(dds(tmp_path / "a.dds", bytes(64), **options | pixel))


def test_a_run_of_a_tga_goes_on_into_the_next_row(tmp_path):
    header = struct.pack("<3B9x2H2B", 0, 0, 11, 3, 2, 8, 0)
    (tmp_path / "a.tga").write_bytes(header + bytes([0x83, 7, 0x01, 8, 9]))
    assert st.read(tmp_path / "a.tga").data.tolist() == [[7, 8, 9], [7, 7, 7]]


@pytest.mark.slow
def test_vulkans_names_are_those_of_ktx_parse(tmp_path):
    install(tmp_path, "ktx-parse@1.1.0")
    (tmp_path / "a.mjs").write_text('console.log(JSON.stringify(await import("ktx-parse")));')
    constants = json.loads(checked(tool("node"), tmp_path / "a.mjs"))
    theirs = {n: name[10:].removesuffix("_EXT") for name, n in constants.items() if "VK_" in name}
    del theirs[0]
    assert len(theirs.keys() & VULKAN.keys()) > 150
    assert {
        n: name for n, name in theirs.items() if n in VULKAN and not name.startswith(VULKAN[n])
    } == {}
