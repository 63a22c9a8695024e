import pickle
from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from support import assert_close, noise

KEPT = Path(__file__).parent / "version-1"


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((9,), {}),
        ((5, 6), {"order": 0}),
        ((5, 6), {"compact": True}),
        ((5, 6), {"order": 2}),
        ((4, 5, 3), {"twist": "adini"}),
    ],
)
def test_round_trip(tmp_path, shape, options):
    values = noise(*shape).astype(float) + 1e6
    if len(shape) == 2:
        values[2, 3] = np.nan
    field = st.Field.from_samples(values, spacing=0.3, origin=-1, **options)
    field.save(tmp_path / "field")
    loaded, points = st.Field.load(tmp_path / "field"), noise(200, len(shape)) * 2 - 1
    assert repr(loaded) == repr(field)
    for found, expected in zip(
        loaded.sample(points, gradient=True), field.sample(points, gradient=True), strict=True
    ):
        np.testing.assert_array_equal(found, expected)


def test_version_1_files_still_open():
    """They hold polynomials that their patches reproduce. Never regenerate them."""
    heights = st.Field.load(KEPT / "heights.npz")
    y, x = np.array([[10.2, -2.9], [11.1, 1.3], [12.5, 5.0]]).T
    assert_close(
        heights.sample(np.stack([y, x], -1)), 5000 + x**2 * y - y**2 + [0, 0, np.nan], 1e-3
    )
    assert (heights.shape, heights.twist) == ((6, 5), "adini")
    points = noise(20, 3) * [1, 2, 3]
    compact = st.Field.load(KEPT / "compact.npz")
    assert_close(compact.sample(points), points @ [2 / 7, -3 / 7, -6 / 7] + 1, 1e-4)
    second = st.Field.load(KEPT / "order-2.npz")
    assert_close(second.sample(points), points**2 @ [1, 2, 3] - 4, 1e-4)


def rewritten(tmp_path, **changes):
    with np.load(KEPT / "heights.npz") as file:
        arrays = {
            name: array for name, array in (dict(file) | changes).items() if array is not None
        }
    np.savez(tmp_path / "changed.npz", **arrays)
    return tmp_path / "changed.npz"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"subtexel_field": 3}, "version 3.*upgrade"),
        ({"subtexel_field": None}, "not a field file"),
        ({"spacing": None}, "damaged.*spacing"),
        ({"order": 2}, "damaged.*nodes"),
        ({"spacing": [0, 1]}, "not positive"),
        ({"origin": [np.nan, 1]}, "not finite"),
        ({"origin": np.array([{}, {}])}, "pickled"),
    ],
)
def test_wrong_contents(tmp_path, changes, cause):
    with pytest.raises(ValueError, match=cause):
        st.Field.load(rewritten(tmp_path, **changes))


def test_damaged_bytes(tmp_path):
    whole = (KEPT / "heights.npz").read_bytes()
    middle = whole.index(b"nodes.npy") + 300
    for content in (b"", whole[:900], whole[:middle] + b"oops" + whole[middle + 4 :]):
        (tmp_path / "bad.npz").write_bytes(content)
        with pytest.raises(ValueError, match="damaged"):
            st.Field.load(tmp_path / "bad.npz")


def test_an_interrupted_save_keeps_the_old_file(tmp_path, monkeypatch):
    def interrupted(file, **arrays):
        file.write(b"half")
        raise KeyboardInterrupt

    (tmp_path / "f.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", interrupted)
    with pytest.raises(KeyboardInterrupt):
        st.Field.from_samples([1, 2]).save(tmp_path / "f.npz")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_fields_that_0_3_pickled_still_load():
    """Each is the plane 2 row + 3 column: sampled in three ways, and fitted in two."""
    fields = pickle.loads(Path(__file__).with_name("pickled-0.3.pickle").read_bytes())
    assert [field.basis for field in fields] == [*["hermite"] * 3, "quadratic", "hermite"]
    for field in fields + pickle.loads(pickle.dumps(fields)):
        assert field.sample([1.5, 2.25]) == pytest.approx(9.75, abs=0.01)
