import numpy as np
import pytest

import subtexel as st
from support import assert_close, noise


@pytest.fixture
def picture(cli):
    image = (255 * noise(20, 30, 4)).astype(np.uint8) | 1
    st.write("in.png", st.Raster(image, alpha=True))
    return image


def test_a_turn_fits_the_whole_picture(cli, picture):
    assert cli("warp", "in.png", "a.png", "--rotate", 90).code == 0
    assert_close(st.read("a.png").data, np.rot90(picture), 0)
    assert cli("warp", "in.png", "b.png", "--rotate", -30).code == 0
    turned = st.read("b.png").data
    assert turned.shape == (33, 36, 4) and turned[0, 0, 3] == 0
    assert int(turned[..., 3].sum()) == pytest.approx(int(picture[..., 3].sum()), rel=0.03)


def test_a_coloured_background(cli, picture):
    assert cli("warp", "in.png", "a.png", "--rotate", 40, "--fill", "255,9,0,255").code == 0
    assert st.read("a.png").data[0, 0].tolist() == [255, 9, 0, 255]
    assert cli("warp", "in.png", "a.png", "--rotate", 40, "--fill", "nan").refused("--fill")


def test_corners_a_matrix_and_a_map(cli, picture):
    np.save("map", np.moveaxis(np.indices((10, 20)), 0, -1) + np.array([2, 5]))
    for way in (
        ["--corners", "5,2,25,2,25,12,5,12"],
        ["--matrix", "1,0,2,0,1,5", "--size", "20x10"],
        ["--map", "map.npy"],
    ):
        assert cli("warp", "in.png", "out.png", *way).code == 0
        assert_close(st.read("out.png").data, picture[2:12, 5:25], 0)


def test_corners_undo_a_perspective(cli):
    np.save("places", np.moveaxis(np.indices((60, 80)), 0, -1)[..., ::-1] + 0.5)
    corners = np.array([[20, 10], [50, 12], [70, 50], [8, 44]])
    words = ["--corners", ",".join(map(str, corners.ravel())), "--size", "901x901"]
    assert cli("warp", "places.npy", "out.npy", *words).code == 0
    found = np.load("out.npy")
    assert_close(found[[0, 0, -1, -1], [0, -1, -1, 0]], corners, 0.08)
    share = np.linalg.solve(np.transpose(corners[2:] - corners[:2]), corners[1] - corners[0])[0]
    assert_close(found[450, 450], corners[0] + share * (corners[2] - corners[0]), 1e-3)


def test_an_affine_warp_keeps_each_cell_on_its_ground(cli):
    rows, columns = np.indices((40, 50)) + 0.5
    heights = (10 * columns + 3 * rows).astype(np.float32)
    st.write("in.tif", st.Raster(heights, crs="EPSG:32619", transform=(30, 0, 500, 0, -30, 900)))
    assert cli("warp", "in.tif", "out.tif", "--rotate", 25).err == ""
    turned = st.read("out.tif")
    x, y = np.reshape(turned.transform, (2, 3)) @ (30.5, 25.5, 1)
    assert turned.data[25, 30] == pytest.approx((x - 500) / 3 + (900 - y) / 10, abs=1e-3)
    assert np.isnan(turned.data[0, 0]) and turned.crs
    ran = cli("warp", "in.tif", "flat.tif", "--corners", "9,0,40,0,50,40,0,40")
    assert "georeferencing" in ran.err and st.read("flat.tif").transform is None


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["out.png"], "required"),
        (["out.png", "--rotate", "nan"], "finite"),
        (["out.png", "--matrix", "1,0,0"], "6 or 9"),
        (["out.png", "--corners", "0,0,9,9,9,0,0,9"], "convex"),
        (["out.png", "--map", "in.png"], "(rows, columns, 2)"),
        (["in.png", "--rotate", 3], "in.png"),
    ],
)
def test_bad_input(cli, picture, words, cause):
    assert cli("warp", "in.png", *words).refused(cause)
