"""A kernel file works wherever a filter's name does."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

import subtexel as st
from subtexel.base.resources import SHADERS
from subtexel.filters.kernel_files import lookup
from subtexel.filters.profiles import Profile
from subtexel.reference import antiring, warps
from subtexel.reference import filters as reference
from support import assert_close, noise, tolerance
from support.own_kernels import GAUSSIAN, KEYS, LOPSIDED, OWN, SINC, known_to_the_oracle

every_kernel = pytest.mark.parametrize("path", OWN, ids=lambda path: Path(path).stem)
EDGES = some.sampled_from(["clamp", "wrap", "mirror", "constant"])
SIDES = some.tuples(some.integers(1, 30), some.integers(1, 30))


@pytest.fixture(autouse=True, scope="module")
def oracle():
    with known_to_the_oracle():
        yield


def test_keys_cubic_is_opencvs():
    cv2, image = pytest.importorskip("cv2"), noise(9, 11, 3)
    expected = cv2.resize(image, (40, 23), interpolation=cv2.INTER_CUBIC)
    assert_close(st.resize(image, (23, 40), KEYS), expected, 1e-5)
    assert_close(
        st.resize(image, (23, 40), Path(KEYS), fetch="hardware"), expected, tolerance("hardware")
    )


@every_kernel
@settings(max_examples=8)
@given(SIDES, SIDES, EDGES)
def test_a_resize_equals_the_reference(path, old, new, edge):
    image = noise(*old)
    expected = reference.resize(image, new, path, edge=edge)
    assert_close(st.resize(image, new, path, edge=edge), expected, 3e-5)


@every_kernel
@pytest.mark.parametrize("dim", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_values_slopes_and_merged_fetches_equal_the_reference(path, dim):
    grid, points = noise(*(5, 6, 7)[:dim]), 9 * noise(200, dim, seed=1) - 1.5
    points[:20] = np.round(2 * points[:20]) / 2 + 1e-3  # just past the kinks
    values, slopes = st.sample(grid, points, path, gradient=True)
    assert_close(values, reference.sample(grid, points, path), 3e-5)
    assert_close(slopes, reference.gradient(grid, points, path), 1e-3)
    assert_close(
        st.sample(grid, points, path, fetch="hardware"), values, 2 * tolerance("hardware", dim)
    )


@every_kernel
@pytest.mark.slow
def test_holes_warps_and_mip_levels(path):
    image, matrix = noise(40, 50, 1), np.array([[1.3, 0.9, 3], [-0.8, 1.5, 20]])
    found = st.warp(image, matrix, (6, 7), path, edge="wrap")
    expected = [
        warps.stretched(
            image.astype(float), matrix @ (*pixel, 1), matrix[:, :2], path, "wrap", False
        )
        for pixel in np.ndindex(6, 7)
    ]
    assert_close(found, np.reshape(expected, found.shape), 2e-4)
    far = st.warp(np.full((300, 300), 0.7), [[40, 9, 0], [-3, 2, 9]], (9, 9), path, edge="wrap")
    assert_close(far, np.full((9, 9), 0.7), 1e-4)
    assert st.mipmaps(image[:32, :32], path, edge="wrap")[-1] == pytest.approx(
        image[:32, :32].mean(), abs=1e-3
    )
    image[7, 9] = np.nan
    assert_close(st.resize(image, (61, 33), path), reference.resize(image, (61, 33), path), 1e-4)


def test_it_antirings_or_upsamples_if_it_can():
    image, points = noise(6, 7, 1), 6 * noise(50, 2, seed=1)
    assert_close(
        st.sample(image, points, KEYS, antiring=True), antiring.sample(image, points, KEYS), 3e-5
    )
    low_depth, depth = 4 + noise(6, 7, seed=2), 4 + noise(13, 17, seed=3)
    expected = reference.upsample(image, low_depth, depth, GAUSSIAN, 0.1)
    assert_close(st.upsample(image, low_depth, depth, GAUSSIAN), expected, 1e-4)
    with pytest.raises(ValueError, match=r"keys75\.glsl cannot weigh its taps by depth"):
        st.upsample(image, low_depth, depth, KEYS)


def test_fetches_merge_wherever_neighbours_keep_one_sign():
    assert [lookup(path).fetches for path in (KEYS, GAUSSIAN, SINC, LOPSIDED)] == [3, 3, 11, 2]
    assert "// Fetches: 9 linear\n// Paper:   none\n" in st.shader(KEYS)
    assert len(re.findall(r"textureLod\(", st.shader(KEYS))) == 9


@pytest.mark.parametrize(
    ("name", "interpolates", "overshoot", "order", "at_half"),
    [
        ("nearest", True, 0, 1, 2 / np.pi),
        ("bilinear", True, 0, 2, (2 / np.pi) ** 2),
        ("smoothstep", True, 0, 1, 48 / np.pi**4),
        ("biquadratic", False, 0, 2, (2 / np.pi) ** 3),
        ("biquadratic-noaa", True, 1 / 8, 3, 8 / np.pi**3 + 1 / np.pi),
        ("bicubic", False, 0, 2, (2 / np.pi) ** 4),
        ("catmull-rom", True, 2 / 27, 3, 48 / np.pi**4),
        ("lagrange", True, 1 / (9 * 3**0.5), 4, 16 / np.pi**4 + 8 / (3 * np.pi**2)),
        ("mitchell", False, 16 / 441, 2, 112 / (3 * np.pi**4)),
        ("lanczos", True, 0.118, 1, 0.5),
    ],
)
def test_our_kernels_have_their_known_properties(name, interpolates, overshoot, order, at_half):
    """Measured twice: as ours, and as a user's copy of the file."""
    ours = st.FILTERS[name]
    for kernel in [
        ours,
        *[lookup(SHADERS / f"kernels/{ours.file}.glsl") for _ in range(ours.taps > 1)],
    ]:
        profile = Profile.measured(kernel)
        assert (profile.interpolates, profile.order) == (interpolates, order)
        assert (kernel.interpolates, kernel.negative_lobes) == (interpolates, overshoot > 0)
        assert profile.overshoot == pytest.approx(overshoot, abs=1e-3)
        assert_close(profile.response(np.array([0, 0.5])), [1, at_half], 2e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#define KERNEL_TAPS 2\n\nfloat kernel_at(float x) {\n return y; }", r":4.*\by\b"),
        (
            "#define KERNEL_TAPS 4\n/*\n*/float kernel_at(float x) { return sin(x) / x; }",
            ":3: .*NaN.* x = 0$",
        ),
        ("#define KERNEL_TAPS 2\nfloat kernel_at(float x) { return x; }", ":2: .*sum to 0"),
        ("#define KERNEL_TAPS 2\nfloat kernel_at(float x) { return 0.0; }", ":2: .*sum to 0"),
        (
            "\r\n#define KERNEL_TAPS 25\r\nfloat kernel_at(float x) { return 1.0; }",
            ":2: .*2 to 12, and not 25",
        ),
        ("#define KERNEL_TAPS 2\nfloat kernel_at(float x, int y) { return x; }", ":2: "),
        ("float kernel_at(float x) { return 1.0; }", ":1: .*KERNEL_TAPS"),
        ("#define KERNEL_TAPS 2\n// float kernel_at(float x)", ":1: .*kernel_at"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_line(tmp_path, text, cause):
    (path := tmp_path / "bad one.glsl").write_bytes(text.encode())
    with pytest.raises(ValueError, match=rf"bad one\.glsl{cause}"):
        st.resize(noise(3, 3), (5, 5), path)


def test_an_edit_is_seen_by_the_next_call(tmp_path):
    path, text, image = tmp_path / "a.glsl", Path(KEYS).read_text(), noise(5, 5)
    path.write_text(text, "utf-16")
    assert_close(st.resize(image, (9, 9), path), st.resize(image, (9, 9), KEYS), 1e-6)
    path.write_text(text.replace("-0.75", "-0.5"), "utf-8-sig")
    assert_close(st.resize(image, (9, 9), path), st.resize(image, (9, 9), "catmull-rom"), 1e-5)


@pytest.mark.parametrize(
    ("stem", "call"),
    [
        ("3 lobes (v2)", "st_kernel_3_lobes_v2"),
        ("a__b", "st_a_b"),
        ("bicubic", "st_own_bicubic"),
        ("catmull-rom-five", "st_own_catmull_rom_five"),
        ("核", "st_kernel_[0-9a-f]{4}"),
    ],
)
def test_any_name_gives_an_identifier_that_is_not_ours(tmp_path, stem, call):
    (path := tmp_path / f"{stem}.glsl").write_text(Path(KEYS).read_text())
    source = st.shader(path)
    assert (
        re.search(rf"\nvec4 {call}\(", source)
        and source.isascii()
        and "__" not in source.partition("#if")[2]
    )


def test_an_overridden_kernel_does_not_claim_our_paper_or_fetches(cli):
    Path("mine/kernels").mkdir(parents=True)
    text = (SHADERS / "kernels/catmull_rom.glsl").read_text()
    Path("mine/kernels/catmull_rom.glsl").write_text(text)
    assert cli("shader", "catmull-rom", "--shaders", "mine").out == st.shader("catmull-rom")
    Path("mine/kernels/catmull_rom.glsl").write_text(text.replace("2.5", "2.25"))
    source = cli("shader", "catmull-rom", "--shaders", "mine").out
    assert "Keys" not in source and "9 linear" not in source and "st_catmull_rom(" in source


@pytest.mark.slow
def test_compare_and_bench_take_several(cli):
    Path("my {keys}.glsl").write_text(Path(KEYS).read_text())
    st.write("a.png", np.uint8(255 * noise(32, 32, 3)))
    kernels = "--kernel", "my {keys}.glsl", "--kernel", GAUSSIAN
    said = cli("compare", "a.png", *kernels).out
    assert "my {keys}.glsl" in said and GAUSSIAN in said
    page = Path("report.html").read_text().replace("&#x27;", "'")
    assert "<td>my {keys}.glsl</td><td>4</td><td>yes</td><td>11.1</td><td>1</td>" in page
    command = re.search(r"<td>subtexel (shader 'my.*?)</td>", page)[1]
    assert "vec4 st_my_keys(" in cli(*shlex.split(command)).out
    assert "my {keys}.glsl/hardware" in cli("bench", "empty", "--quick", *kernels).out
    depth = 4 + noise(32, 32)
    rows = st.compare(noise(32, 32), kernels=[KEYS, GAUSSIAN], depth=depth).rows
    assert {f"plain {KEYS}", GAUSSIAN} < {row["name"] for row in rows}
    assert KEYS in {row["name"] for row in st.compare(depth, kernels=[KEYS]).rows}
    for words in (
        "resize a.png b.png --scale 2",
        "warp a.png b.png --rotate 9",
        "mipmaps a.png b.dds",
    ):
        assert cli(*words.split(), "--filter", KEYS).code == 0
    assert "no such file" in cli("resize", "a.png", "b.png", "--scale", 2, "--filter", "x.glsl").err
