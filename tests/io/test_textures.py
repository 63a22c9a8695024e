"""KTX2 and DDS: what we write, as others read it, and as we read it back."""

import json
import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from PIL import Image

import subtexel as st
from support import assert_close, checked, godot, noise, tool
from support.browser import THREE, install, reported

both = pytest.mark.parametrize("suffix", [".ktx2", ".dds"])
DTYPES = ["u1", "u2", "f2", "f4"]


def chain(shape, channels, dtype, count=None):
    white = 1 if dtype[0] == "f" else np.iinfo(dtype).max
    return [
        (white * noise(*(side >> n or 1 for side in shape), channels, seed=n)).astype(dtype)
        for n in range(count or max(shape).bit_length())
    ]


@both
@given(
    some.lists(some.integers(1, 9), min_size=2, max_size=3),
    some.integers(1, 4),
    some.sampled_from([*DTYPES, ">u2"]),
    some.booleans(),
)
def test_every_level_comes_back(tmp_path_factory, suffix, shape, channels, dtype, whole):
    path, levels = (
        tmp_path_factory.mktemp("a") / f"a{suffix}",
        chain(shape, channels, dtype, 1 - whole),
    )
    st.write(path, levels)
    for number, level in enumerate(levels):
        found = st.read(path, level=number).data
        assert (
            found.dtype == level.dtype.newbyteorder("=")
            and found.shape[: len(shape)] == level.shape[:-1]
        )
        assert (found.reshape(level.shape) == level).all()
    with pytest.raises(ValueError, match=f"no mip level {len(levels)}"):
        st.read(path, level=len(levels))


def vulkan_format(path):
    return struct.unpack_from("<I", path.read_bytes(), 12)[0]


@pytest.mark.parametrize(
    ("channels", "dtype", "srgb", "vulkan", "dxgi"),
    [
        (3, "u1", None, 43, 29),
        (4, "u1", False, 37, 28),
        (2, "u1", None, 16, 49),
        (1, "u1", True, 43, 29),
        (3, "u2", None, 91, 11),
        (4, "f2", None, 97, 10),
        (1, "f8", None, 100, 41),
        (1, "i2", None, 100, 41),
    ],
)
def test_each_is_marked_as_what_it_holds(tmp_path, channels, dtype, srgb, vulkan, dxgi):
    for name in ("a.ktx2", "a.dds"):
        st.write(tmp_path / name, chain((4, 4), channels, dtype), srgb=srgb)
    assert vulkan_format(tmp_path / "a.ktx2") == vulkan
    assert struct.unpack_from("<I", (tmp_path / "a.dds").read_bytes(), 128)[0] == dxgi
    st.write(tmp_path / "b.ktx2", st.read(tmp_path / "a.ktx2"))
    assert vulkan_format(tmp_path / "b.ktx2") == vulkan


def test_deep_srgb_is_made_linear_and_grey_keeps_its_alpha(tmp_path):
    with pytest.warns(UserWarning, match="made linear"):
        st.write(tmp_path / "a.dds", np.full((2, 2, 4), 128 * 257, np.uint16), srgb=True)
    assert_close(st.read(tmp_path / "a.dds").data[0, 0] / 65535, [0.2159] * 3 + [128 / 255], 1e-4)
    st.write(tmp_path / "a.ktx2", st.Raster(np.uint8([[[10, 200]]]), alpha=True))
    assert st.read(tmp_path / "a.ktx2").data.tolist() == [[[10, 10, 10, 200]]]


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_pillow_reads_our_dds_and_we_read_its(tmp_path, channels):
    levels = chain((5, 7), channels, "u1")
    st.write(tmp_path / "a.dds", levels)
    with Image.open(tmp_path / "a.dds") as image:
        assert (np.atleast_3d(image)[..., :channels] == levels[0]).all()
    Image.fromarray(levels[0].squeeze()).save(tmp_path / "b.dds")
    assert (np.atleast_3d(st.read(tmp_path / "b.dds").data) == levels[0]).all()


def test_compressed_files_are_decoded_or_refused_by_name(tmp_path):
    Image.new("RGB", (8, 8), (255, 0, 0)).save(tmp_path / "a.dds", pixel_format="DXT1")
    assert (st.read(tmp_path / "a.dds").data[..., :3] == (255, 0, 0)).all()
    for name, offset, number, cause in [
        ("b.dds", 128, 107, "YUY2"),
        ("b.ktx2", 12, 0, "Basis Universal"),
        ("b.ktx2", 12, 147, "ETC2"),
        ("b.ktx2", 36, 6, "cube map"),
        ("b.ktx2", 20, 2**31, "cut short"),
    ]:
        st.write(path := tmp_path / name, np.zeros((8, 8, 4), np.uint8))
        struct.pack_into("<I", content := bytearray(path.read_bytes()), offset, number)
        path.write_bytes(content)
        with pytest.raises(ValueError, match=f"cannot read .*{cause}"):
            st.read(path)


def test_a_file_that_is_stored_bottom_up_is_turned(tmp_path):
    st.write(path := tmp_path / "a.ktx2", image := noise(3, 4))
    path.write_bytes(path.read_bytes().replace(b"orientation\0rd", b"orientation\0ru"))
    assert (st.read(path).data == image[::-1]).all()


@both
def test_what_cannot_be_a_texture_is_refused_and_the_old_file_stays(tmp_path, suffix):
    path, levels = tmp_path / f"a{suffix}", chain((8, 4), 1, "f4")
    path.write_text("old")
    for given_, options, cause in [
        (levels[::2], {}, r"level 1 must have shape \(4, 2, 1\)"),
        ([levels[0], np.float16(levels[1])], {}, "level 1 holds float16"),
        (levels + levels[-1:], {}, "5 mip levels"),
        (noise(2, 2, 2, 5), {}, "up to 4 channels"),
        (noise(5), {}, "2 or 3 axes"),
        (levels, {"srgb": True}, "only 8-bit"),
        (np.full((2, 2), 2**40), {}, "cannot hold"),
    ]:
        with pytest.raises(ValueError, match=cause):
            st.write(path, given_, **options)
    assert path.read_text() == "old"
    with pytest.raises(ValueError, match="mip levels are only for"):
        st.write(tmp_path / "a.png", levels)


KINDS = [((5, 7), 4, "u1"), ((6, 3), 1, "u1"), ((3, 5, 7), 1, "u1"), ((2, 3, 5), 4, "f2")]
KINDS += [((5, 7), 2, "f4"), ((3, 5, 7), 1, "f2")]


@pytest.mark.slow
def test_ktx_parse_reads_ours(tmp_path):
    install(tmp_path, "ktx-parse@1.1.0")
    (tmp_path / "read.mjs").write_text("""import { read } from "ktx-parse";
        import { readFileSync } from "node:fs";
        const file = read(readFileSync(process.argv[2])), [about] = file.dataFormatDescriptor;
        const levels = file.levels.map((level) => [...level.levelData]);
        console.log(JSON.stringify({ file, about, levels }));""")
    for shape, channels, dtype in [*KINDS, ((4, 4), 1, "u2")]:
        st.write(tmp_path / "a.ktx2", levels := chain(shape, channels, dtype))
        found = json.loads(checked(tool("node"), tmp_path / "read.mjs", tmp_path / "a.ktx2"))
        file, about, bits = found["file"], found["about"], 8 * int(dtype[1])
        assert [file[f"pixel{side}"] for side in ("Width", "Height", "Depth")] == [*shape[::-1], 0][
            :3
        ]
        assert list(map(bytes, found["levels"])) == [level.tobytes() for level in levels]
        assert about["transferFunction"] == 1 + ((channels, dtype) == (4, "u1"))
        assert about["bytesPlane"][0] == channels * file["typeSize"] == channels * bits // 8
        places = [
            (s["bitOffset"], s["bitLength"] + 1, s["channelType"] & 128) for s in about["samples"]
        ]
        assert places == [(bits * n, bits, 128 * (dtype[0] == "f")) for n in range(channels)]


@pytest.mark.slow
def test_three_js_loads_ours(tmp_path):
    install(tmp_path, THREE)
    chains = [chain(*kind) for kind in KINDS]
    for number, levels in enumerate(chains):
        st.write(tmp_path / f"{number}.ktx2", levels)
    page = f"""<script type="importmap">{{ "imports": {{
      "three": "./node_modules/three/build/three.module.js" }} }}</script><script type="module">
    import {{ WebGLRenderer }} from "three";
    import {{ KTX2Loader }} from "./node_modules/three/examples/jsm/loaders/KTX2Loader.js";
    const loader = new KTX2Loader().detectSupport(new WebGLRenderer()), textures = [];
    for (let n = 0; n < {len(chains)}; n++) {{
      const {{ image, mipmaps, colorSpace }} = await loader.loadAsync(`${{n}}.ktx2`);
      const bytes = ({{ data: d }}) => [...new Uint8Array(d.buffer, d.byteOffset, d.byteLength)];
      textures.push([[image.depth, image.height, image.width], colorSpace, mipmaps.map(bytes)]);
    }}
    report({{ textures }});</script>"""
    found = reported(tmp_path, page, timeout=120)["textures"]
    for levels, (sides, space, stored) in zip(chains, found, strict=True):
        assert tuple(filter(None, sides)) == levels[0].shape[:-1]
        assert (space == "srgb") == (levels is chains[0])
        assert list(map(bytes, stored)) == [level.tobytes() for level in levels]


@pytest.mark.slow
def test_godot_loads_our_dds(tmp_path):
    """Each level of a power of two is drawn beside the last."""
    source = """shader_type canvas_item; render_mode blend_disabled, unshaded;
    uniform sampler2D image : filter_nearest_mipmap;
    void fragment() {
        ivec2 at = ivec2(FRAGCOORD.xy);
        COLOR = vec4(texelFetch(image, ivec2(at.x % 8, at.y) >> (at.x / 8), at.x / 8).rgb, 1.0);
    }"""
    kinds, files = [(1, "u1"), (4, "u1"), (4, "f2"), (1, "f4"), (2, "f2")], {}
    for kind in kinds:
        st.write(tmp_path / "a.dds", chain((4, 8), *kind))
        files[f"{kind[0]}{kind[1]}.dds"] = (tmp_path / "a.dds").read_bytes()
    jobs = [(name, source, {"image": {"file": name}}, (4, 24)) for name in files]
    for (channels, dtype), found in zip(kinds, godot.drawn(tmp_path, jobs, files), strict=True):
        levels = chain((4, 8), channels, dtype)[:3]
        expected = np.hstack([a.repeat(2**n, 0).repeat(2**n, 1) for n, a in enumerate(levels)])[
            ..., :3
        ]
        assert_close(
            found[..., : expected.shape[2]], expected * (255.0 if dtype[0] == "f" else 1), 1
        )


@given(
    some.lists(some.integers(1, 9), min_size=2, max_size=3),
    some.sampled_from([1, 2, 4]),
    some.sampled_from(DTYPES),
)
def test_the_layouts_are_those_of_the_specifications(tmp_path_factory, shape, channels, dtype):
    """Taken apart here, by the offsets that Khronos and Microsoft publish."""
    folder, levels = tmp_path_factory.mktemp("a"), chain(shape, channels, dtype)
    for name in "a.ktx2", "a.dds":
        st.write(folder / name, levels, srgb=False)
    ktx2, dds = ((folder / name).read_bytes() for name in ("a.ktx2", "a.dds"))
    texel, end = channels * levels[0].itemsize, sum(struct.unpack_from("<2I", ktx2, 56))
    for number in reversed(range(len(levels))):  # the smallest follows the keys, with least padding
        start, length, unpacked = struct.unpack_from("<3Q", ktx2, 80 + 24 * number)
        assert start == end + -end % math.lcm(texel, 4) and length == unpacked
        assert ktx2[end : start + length] == bytes(start - end) + levels[number].tobytes()
        end = start + length
    assert end == len(ktx2)
    flags, height, width, pitch, depth, count = struct.unpack_from("<6I", dds, 8)
    assert (depth, height, width) == (0, *shape)[-3:] and count == len(levels)
    assert flags & 0x8 and pitch == width * texel
    assert dds[148 if dds[84:88] == b"DX10" else 128 :] == b"".join(x.tobytes() for x in levels)


@pytest.mark.parametrize(
    ("code", "channels", "dtype"),
    [
        (36, 4, "u2"),  # D3DFMT_A16B16G16R16
        *((111, 1, "f2"), (112, 2, "f2"), (113, 4, "f2")),  # R16F, G16R16F, A16B16G16R16F
        *((114, 1, "f4"), (115, 2, "f4"), (116, 4, "f4")),  # the same in 32 bits
    ],
)
def test_direct3d_9s_formats_are_read(tmp_path, code, channels, dtype):
    (texels,) = chain((3, 5), channels, dtype, 1)
    header = struct.pack("<4s5I52x3I20xI16x", b"DDS ", 124, 0x1007, 3, 5, 0, 32, 4, code, 0x1000)
    (tmp_path / "a.dds").write_bytes(header + texels.tobytes())
    found = np.atleast_3d(st.read(tmp_path / "a.dds").data)
    assert found.dtype == dtype and np.array_equal(found, texels)
