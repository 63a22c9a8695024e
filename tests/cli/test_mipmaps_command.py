"""A folder of a game's textures, with no options."""

from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from support import assert_close, highlights, noise, real_file

CHECKER = np.uint8(255 * (np.indices((16, 16)).sum(0) % 2))
COLORS = np.dstack([CHECKER] * 3)
NORMALS = highlights.bumps(16, 1, 0.6)
SKY = np.full((16, 16, 3), 0.5, np.float32)
SKY[7, 7] = 5000
LEAVES = np.dstack([COLORS, np.uint8(255 * noise(16, 16) ** 3)])
FOLDER = {
    "wall.png": (COLORS, "color", "BC7 sRGB"),
    "leaves.png": (LEAVES, "color", "BC7 sRGB"),
    "grey_albedo.png": (CHECKER, "color", "BC7 sRGB"),
    "unnamed.png": (NORMALS, "normal", "BC5"),
    "misnamed_diffuse.png": (NORMALS, "normal", "BC5"),
    "blurred.png": (np.uint8(128 + 0.75 * (NORMALS - 128.0)), "normal", "BC5"),
    "violet_albedo.png": (np.uint8(128 + 0.75 * (NORMALS - 128.0)), "color", "BC7 sRGB"),
    "ringing.exr": (SKY - np.roll(SKY, 1, 0) / 2, "hdr", "BC6H"),
    "xy_nor_gl_4k.png": (NORMALS * np.uint8([1, 1, 0]), "normal", "BC5"),
    "wall_rough.png": (CHECKER, "data", "BC4"),
    "T_WallORM.png": (np.dstack([CHECKER, CHECKER // 2, ~CHECKER]), "data", "BC7"),
    "r.png": (COLORS, "color", "BC7 sRGB"),
    "sky.hdr": (SKY, "hdr", "BC6H"),
    "probe.exr": (SKY, "hdr", "BC6H"),
}


@pytest.fixture
def art(cli):
    Path("art").mkdir()
    for name, (pixels, *_) in FOLDER.items():
        st.write(f"art/{name}", pixels)
    return [f"art/{name}" for name in FOLDER]


def level(name, number, suffix="ktx2"):
    return st.read(f"out/{name}.{suffix}", level=number)


def test_each_kind_is_filtered_and_marked_as_it_should_be(cli, art):
    ran = cli("mipmaps", *art, "out/", "--alpha-test", 0.5, "--normal-map", "art/unnamed.png")
    assert ran.code == 0 and ran.out.count("made rougher") == 2
    for name, (_, kind, _) in FOLDER.items():
        assert f"{Path(name).stem}.ktx2: {kind} " in ran.out
        if kind != "hdr":
            assert (level(Path(name).stem, 0).transfer == "srgb") >= (kind == "color")
    assert (level("wall", 4).data == 188).all() and (level("grey_albedo", 4).data == 188).all()
    assert_close(level("T_WallORM", 4).data[0, 0, ::2], [127.5, 127.5], 0.5)
    assert level("T_WallORM", 4).data[0, 0, 1] > 150
    assert level("unnamed", 2).transfer == level("T_WallORM", 2).transfer == "linear"
    lengths = np.linalg.norm(level("unnamed", 2).data / 127.5 - 1, axis=-1)
    assert_close(lengths, np.ones((4, 4)), 0.01)
    passing = np.mean(level("leaves", 1).data[..., 3] > 127.5)
    assert passing == pytest.approx(np.mean(LEAVES[..., 3] > 127.5), abs=0.01)
    for number in range(1, 5):
        sky = level("probe", number).data
        assert sky.min() >= 0.499 and sky.mean() == pytest.approx(SKY.mean(), rel=0.01)


@pytest.mark.parametrize("suffix", ["ktx2", "dds"])
def test_each_kind_has_its_own_compression(cli, art, suffix):
    ran = cli("mipmaps", *art, "out/", "--format", suffix, "--compress")
    assert [line.split(" of ")[1] for line in ran.out.splitlines() if " levels of " in line] == [
        row[2] for row in FOLDER.values()
    ]
    assert_close(level("wall", 4, suffix).data, np.full((1, 1, 3), 188), 1)
    assert np.abs(level("unnamed", 0, suffix).data - 1.0 * NORMALS)[..., :2].mean() < 6


def test_flags_override_the_kind(cli, art):
    for words, last, transfer in [
        ("wall.png --no-linear", 127.5, "srgb"),
        ("wall.png --kind data", 127.5, "linear"),
        ("wall.png --no-srgb", 127.5, "linear"),
        ("wall.png --no-srgb --linear", 188, "linear"),
        ("T_WallORM.png --kind color", 188, "srgb"),
        ("wall_rough.png --srgb", 188, "srgb"),
    ]:
        assert cli("mipmaps", *f"art/{words}".replace(" ", " a.ktx2 ", 1).split()).code == 0
        found = st.read("a.ktx2", level=4)
        assert abs(found.data[0, 0, 0] - last) <= 0.5 and found.transfer == transfer, words


def test_data_keeps_its_colours_under_a_clear_fourth_channel(cli):
    st.write("a_mask.png", np.dstack([COLORS, CHECKER]))
    assert cli("mipmaps", "a_mask.png", "a.dds").code == 0
    assert_close(st.read("a.dds", level=4).data[0, 0], [127.5] * 4, 0.5)


def test_flip_turns_every_level_over(cli, art):
    assert cli("mipmaps", "art/unnamed.png", "a.dds", "--flip").code == 0
    for number, upright in enumerate(st.mipmaps(NORMALS, normals=True)):
        assert (st.read("a.dds", level=number).data == upright[::-1]).all()


def test_normals_in_object_space_keep_the_sign_of_z(cli):
    vectors = noise(16, 16, 3) - 0.5
    vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True)
    st.write("a.png", np.uint8(np.rint(127.5 + 127.5 * vectors)))
    said = cli("mipmaps", "a.png", "a.dds", "--compress").out
    assert ": normal " in said and said.endswith("BC7\n")


def test_a_flag_that_cannot_suit_a_lone_file_is_an_error(cli, art):
    for name, cause in ("wall", "has none"), ("unnamed", "not for normals"):
        ran = cli("mipmaps", f"art/{name}.png", "a.dds", "--alpha-test", 0.5)
        assert ran.code and cause in ran.err and not Path("a.dds").exists()


@pytest.mark.slow
def test_photographs_are_colour(cli):
    names = "astronaut.png", "coffee.png", "rocket.jpg", "Carrots.exr"
    said = cli("mipmaps", *(real_file(f"images/{name}") for name in names), "out/").out
    assert said.count(": color ") == 3 and said.count(": hdr ") == 1
