import numpy as np
import pytest

import subtexel as st
from subtexel.reference import filters as reference
from support import assert_close, noise


def test_a_map_is_streamed_and_keeps_its_place(tmp_path, small_textures):
    pytest.importorskip("rasterio")
    heights = noise(90, 130)
    st.write(
        tmp_path / "a.tif", st.Raster(heights, transform=(2, 0, 100, 0, -2, 500), crs="EPSG:32610")
    )
    small_textures(80)
    st.resize_file(
        tmp_path / "a.tif", str(tmp_path / "b.tif"), scale=2, filter="mitchell", edge="wrap"
    )
    found = st.read(tmp_path / "b.tif")
    assert_close(found.data, reference.resize(heights, (180, 260), "mitchell", edge="wrap"), 1e-5)
    assert found.transform == (1, 0, 100, 0, -1, 500)


def test_misuse_writes_nothing(tmp_path):
    source, output = tmp_path / "a.npy", tmp_path / "b.npy"
    np.save(source, noise(4, 4))
    for cause, arguments, options in [
        ("either shape or scale", (output,), {}),
        ("either shape or scale", (output, (2, 2)), {"scale": 2}),
        ("scale must be positive", (output,), {"scale": 0}),
        ("is an input", (source, (2, 2)), {}),
    ]:
        with pytest.raises(ValueError, match=cause):
            st.resize_file(source, *arguments, **options)
    assert list(tmp_path.iterdir()) == [source] and np.load(source).shape == (4, 4)
