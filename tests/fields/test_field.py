import gc
import itertools

import numpy as np
import pytest

import subtexel as st
from subtexel.check.oracles import oracle
from subtexel.gpu.device import run
from subtexel.gpu.textures import Texture
from subtexel.reference import hermite
from support import assert_close, noise

SHAPES = {1: (1500,), 2: (6, 7), 3: (5, 6, 4)}
SPACING, ORIGIN = np.array([0.5, 2.0, 1.25]), np.array([-3.0, 10.0, 0.5])
KINDS = [(0, None), (1, "zero"), (1, "adini"), (2, None)]


def inside(field, count=300):
    low, high = field.bounds
    return low + noise(count, len(low), seed=9) * (high - low)


def wave(points):
    return np.sin(points @ [1.3, 0.9, -0.7][: points.shape[-1]] + 0.4)


def wave_derivative(points, index):
    k = np.array([1.3, 0.9, -0.7][: len(index)])
    return np.prod(k**index) * np.sin(points @ k + 0.4 + sum(index) * np.pi / 2)


def nodes_of(field):
    return field.origin + np.stack(np.indices(field.shape), -1) * field.spacing


@pytest.mark.parametrize("dim", SHAPES)
@pytest.mark.parametrize(("order", "twist"), KINDS)
def test_shaders_equal_the_reference(dim, order, twist):
    field = st.Field.from_samples(
        noise(*SHAPES[dim]), order=order, twist=twist, spacing=SPACING[:dim], origin=ORIGIN[:dim]
    )
    points, expected = inside(field), oracle(field)
    values, gradients = field.sample(points, gradient=True)
    assert_close(values, expected(points), 1e-5)
    assert_close(
        gradients.T, [expected(points, tuple(row)) for row in np.eye(dim, dtype=int)], 5e-5
    )
    assert_close(field.sample(nodes_of(field)), noise(*SHAPES[dim]), 1e-6)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_from_function_is_the_patch_of_the_true_derivatives(dim):
    def guarded(points):
        assert points.min() >= 0 and points.max() <= 3
        return wave(points)

    field = st.Field.from_function(guarded, (0, 3), (5, 6, 4)[:dim], order=2)
    indices = [k for k in itertools.product(range(3), repeat=dim) if sum(k) <= 2]
    data = {index: wave_derivative(nodes_of(field), index) for index in indices}
    axes, points = [np.linspace(0, 3, n) for n in field.shape], inside(field)
    assert_close(field.sample(points), hermite.interpolate(axes, data, points), 1e-6)
    for index, plane in zip(field._nodes.layout.indices, field._nodes.data, strict=True):
        assert_close(plane, data[index] * np.prod(field.spacing**index), 1.3e-7)


def test_given_gradients_are_kept_in_either_layout():
    values, gradient = noise(5, 6), noise(5, 6, 2, seed=1)
    for given in (gradient, (gradient[..., 0], gradient[..., 1])):
        field = st.Field.from_samples(values, gradient=given, spacing=(0.5, 3))
        assert_close(field.sample(nodes_of(field), gradient=True)[1], gradient, 1e-6)


def test_estimates_are_exact_for_quartics_at_borders_and_beside_holes():
    y, x = np.indices((14, 15)) / 10
    values = x**4 - 2 * y**4 + x * y**3
    values[6:8, 7] = np.nan
    field = st.Field.from_samples(values, spacing=0.1)
    expected = np.stack([-8 * y**3 + 3 * x * y**2, 4 * x**3 + y**3], -1) + 0 * values[..., None]
    assert_close(field.sample(nodes_of(field), gradient=True)[1], expected, 1e-4)


def test_holes_keep_their_size_and_do_not_bend_their_rim():
    y, x = np.indices((12, 12))
    plane = 3.0 * x - y
    values = np.where(noise(12, 12) < 0.08, np.nan, plane)
    field = st.Field.from_samples(values, gradient=np.broadcast_to([-1, 3], (12, 12, 2)))
    points = inside(field, 2000)
    assert_close(
        field.sample(points), points @ [-1, 3] + 0 * st.sample(values, points, "nearest"), 1e-4
    )
    assert_close(field.values, values, 0)


@pytest.mark.parametrize("dim", [2, 3])
def test_adini_twists_are_those_of_the_coons_patch(dim):
    shape = SHAPES[dim]
    values, gradient = noise(*shape).astype(float), noise(*shape, dim, seed=1).astype(float)
    field = st.Field.from_samples(values, gradient=gradient, spacing=SPACING[:dim], twist="adini")
    data = {(0,) * dim: values} | {tuple(k): gradient @ k for k in np.eye(dim, dtype=int)}
    axes = [np.arange(n) * step for n, step in zip(shape, SPACING, strict=False)]
    for node in itertools.product(*(range(1, n - 1) for n in shape)):
        for index in [k for k in itertools.product((0, 1), repeat=dim) if sum(k) > 1]:
            stored = oracle(field)(nodes_of(field)[node][None], index)[0]
            assert stored == pytest.approx(hermite.adini_twist(axes, data, node, index), abs=1e-5)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    ("order", "twist", "rate"), [(0, None, 2), (1, "zero", 2), (1, "adini", 4), (2, None, 3)]
)
def test_order_of_convergence(dim, order, twist, rate):
    def error(count):
        field = st.Field.from_function(wave, (0, 4), (count,) * dim, order=order, twist=twist)
        points = 1 + 2 * noise(4000, dim).astype(float)
        return np.sqrt(np.mean((field.sample(points) - wave(points)) ** 2))

    assert np.log2(error(21) / error(41)) == pytest.approx(rate, abs=0.25)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(("order", "twist"), KINDS)
def test_is_as_smooth_as_its_order_and_no_smoother(dim, order, twist):
    field = st.Field.from_samples(noise(*SHAPES[dim]), order=order, twist=twist)
    wall, step = inside(field, 50), np.eye(dim)[0]
    wall[:, 0] = 2

    def slopes(offset):
        return field.sample(wall + offset * step, gradient=True)[1]

    assert_close(field.sample(wall - 1e-6 * step), field.sample(wall), 1e-5)
    assert (np.abs(slopes(-1e-6) - slopes(0)).max() < 1e-4) == (order >= 1)
    if order:
        bend = (slopes(1e-3) - 2 * slopes(0) + slopes(-1e-3)) / 1e-3
        assert (np.abs(bend).max() < 0.05) == (order == 2)


def ball(points):
    return np.linalg.norm(points - 0.03, axis=-1) - 0.6


@pytest.mark.parametrize(("f", "shape"), [(wave, (9, 11)), (ball, (8, 9, 10))])
def test_compact_storage(f, shape):
    full = st.Field.from_function(f, (-1, 1), shape, twist="zero")
    small = st.Field.from_function(f, (-1, 1), shape, compact=True)
    points = inside(full)
    assert (small.nbytes, full.nbytes) == (8 * np.prod(shape), 16 * np.prod(shape))
    assert_close(small.sample(points), oracle(small)(points), 1e-6)
    assert_close(small.sample(points), full.sample(points), 1e-5)
    assert_close(
        small.sample(points, gradient=True)[1], full.sample(points, gradient=True)[1], 2e-4
    )


def test_beyond_the_bounds_and_far_from_zero():
    field = st.Field.from_samples(1e9 + np.arange(5.0), origin=1e6, spacing=1e-3)
    values, slopes = field.sample(
        1e6 + np.array([[-1], [0.0015], [np.nan], [0.004]]), gradient=True
    )
    assert_close(values - 1e9, [0, 1.5, np.nan, 4], 1e-5)
    assert_close(slopes[:, 0], [0, 1000, np.nan, 1000], 1e-2)


def test_is_uploaded_once_and_freed_with_the_field(monkeypatch):
    def resident():
        gc.collect()
        return run(None, lambda gl: sum(map(len, gl._cached.values())))

    st.render(st.Field.from_samples(noise(3, 3)), (4, 4))
    before, field = resident(), st.Field.from_samples(noise(9, 9))
    st.render(field, (8, 8))
    assert resident() > before
    with monkeypatch.context() as patch:
        patch.setattr(Texture, "write", lambda *_: pytest.fail("uploaded again"))
        st.render(field, (8, 8))
    del field
    assert resident() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"values": np.ones((1, 4))}, "at least 2"),
        ({"values": np.ones((2,) * 4)}, "1 to 3 axes"),
        ({"values": np.full((3, 3), np.nan)}, "every sample"),
        ({"order": 3}, "0, 1, 2"),
        ({"twist": "coons"}, "zero, adini"),
        ({"spacing": 0}, "positive"),
        ({"origin": (1, 2, 3)}, "one number or 2"),
        ({"gradient": np.ones((4, 4))}, "shape"),
        ({"compact": True, "order": 2}, "order 1"),
        ({"values": np.ones((4, 4, 4)), "compact": True}, "typical length"),
        ({"values": np.ones((2, 2, 3000))}, "at most 2048"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        st.Field.from_samples(**{"values": np.ones((4, 4)), **arguments})


def test_a_function_must_give_one_value_a_point():
    with pytest.raises(ValueError, match="one real number for each point"):
        st.Field.from_function(lambda points: points, (0, 1), (3, 3))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "f",
    [
        lambda p: np.abs(p).max(-1) - 0.5,
        lambda p: np.linalg.norm(p, axis=-1) - 0.5,
        lambda p: 0.125 * (p[..., 0] > 0),
    ],
    ids=["box", "ball", "step"],
)
def test_creases_and_steps_on_the_nodes_do_not_spike(f, order):
    field = st.Field.from_function(f, (-1, 1), (17,) * 3, order=order)
    points = inside(field, 20000)
    assert np.abs(field.sample(points) - f(points)).max() < 1.01 * field.spacing[0]
