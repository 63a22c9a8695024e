import re
from pathlib import Path

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.demo import scenes
from subtexel.measure.solids import Probes
from subtexel.reference import filters as reference
from subtexel.render.colormaps import Display
from support import assert_close, depth_buffer, noise


def by_name(comparison):
    return {row["name"]: row for row in comparison.rows}


def test_an_images_figures_are_the_references():
    image = scenes.photograph()[:64, :80]
    comparison = st.compare(image, factor=2)
    low = image.reshape(32, 2, 40, 2, 3).mean((1, 3))
    for name in st.FILTERS:
        errors = np.clip(reference.resize(low, (64, 80), name), 0, 255) - image
        row = by_name(comparison)[name]
        assert row["rms_error"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-4)
        assert row["psnr"] == pytest.approx(10 * np.log10(255**2 / np.mean(errors**2)), abs=1e-3)
    assert comparison.kind == "image" and comparison.rows[0]["rms_error"] == min(
        r["rms_error"] for r in comparison.rows
    )


def test_a_quadratic_terrain_with_a_hole():
    y, x = np.indices((41, 45)) / 10.0
    heights = x * x - y * x
    heights[0, 0] = np.nan
    rows = by_name(st.compare(heights))
    assert rows["hermite, order 2"]["mean_error"] < 1e-3 < 0.02 < rows["linear"]["mean_error"]
    # 11 x 12 samples, a mask of the hole, and a pyramid of bounds 10 rows by 34 pairs.
    assert rows["linear"]["bytes"] == (4 + 1) * 11 * 12 + 8 * 10 * 34
    assert rows["hermite, Adini twist"]["bytes"] - rows["linear"]["bytes"] == 12 * 11 * 12


@pytest.mark.slow
def test_a_mesh(tmp_path, monkeypatch):
    monkeypatch.setattr("subtexel.measure.solids._POINTS", 2000)
    ball = trimesh.creation.icosphere(3).apply_scale((1, 0.6, 0.5))
    comparison = st.compare((ball.vertices, ball.faces), resolution=12)
    names = [row["name"] for row in comparison.rows]
    assert set(names[-2:]) == {"linear", "linear, 8 bits"} and "fitted linear, 8 bits" in names
    assert comparison.rows[0]["sign_correct"] > comparison.rows[-1]["sign_correct"]
    comparison.save(tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text().count("<figure>") == len(comparison.rows) + 1
    sizes = {row["name"]: row["bytes"] for row in comparison.rows}
    assert 0.8 < sizes["linear, equal memory"] / sizes["hermite, zero twist"] < 1.2


def test_surface_error_is_a_distance_in_both_directions():
    """Steepness does not count, a speck counts one way, and a lost part the other."""
    ball = trimesh.creation.icosphere(4)
    probes = Probes((ball.vertices, ball.faces))

    def gaps(function):
        return probes.gaps(st.Field.from_function(function, (-2, 2), (33, 33, 33)), "hermite")

    def sphere(points, radius=1.0, middle=0.0):
        return np.linalg.norm(points - middle, axis=-1) - radius

    assert_close(gaps(lambda p: 0.2 * sphere(p, 1.1)), np.full((2, 20000), 0.1), 0.002)
    lost, grown = gaps(lambda p: np.minimum(sphere(p), sphere(p, 0.3, (1.2, 1.2, 0))))
    assert lost.max() < 0.003 and abs(np.mean(grown > 0.1) - 0.09 / 1.09) < 0.01  # by area
    lost, grown = gaps(lambda p: np.maximum(sphere(p), p[..., 0]))
    assert abs(lost.max() - 1) < 0.03
    assert gaps(lambda p: 1 + 0 * sphere(p)).min() == probes.size


def test_the_page_is_self_contained_and_a_name_stays_text(cli):
    name = "<img src=x onerror=alert(1)> & $best.png"
    st.write(name, (255 * noise(24, 24, 4)).astype(np.uint8))
    assert "lanczos" in cli("compare", name, "-o", "r.html").out
    page = Path("r.html").read_text()
    assert "&lt;img src=x onerror=alert(1)&gt; &amp; $best.png" in page and "<img src=x" not in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"} and "<script" not in page


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (noise(5, 5), {}, "too small"),
        (noise(30), {}, "not an image"),
        (noise(30, 30), {"kind": "mesh"}, "as a mesh"),
        (noise(30, 30), {"factor": 1}, "from 2"),
    ],
)
def test_bad_arguments(source, options, cause):
    with pytest.raises(ValueError, match=cause):
        st.compare(source, **options)


def test_the_upsamplers_are_ranked_on_an_effect(cli):
    depth = scenes.foliage((96, 128)).depth
    effect = scenes.cloud_layer(depth)
    comparison = st.compare(effect, depth=depth)
    scores = {row["name"]: row["psnr"] for row in comparison.rows}
    assert comparison.kind == "effect" and set(list(scores)[-2:]) == {
        "plain bilinear",
        "plain catmull-rom",
    }
    low_depth = st.downsample_depth(depth, (24, 32))
    found = st.upsample(scenes.cloud_layer(low_depth), low_depth, depth, refine=True)
    exact = 20 * np.log10(Display.of(effect, False).high / np.sqrt(np.mean((found - effect) ** 2)))
    assert scores["biquadratic, refined"] == pytest.approx(exact, abs=0.7)
    fetches = {row["name"]: row["fetches"] for row in comparison.rows}
    assert fetches["biquadratic"] == 18
    assert {count for name, count in fetches.items() if "sharpen" in name} == {20}

    np.save("effect", effect)
    np.save("buffer", depth_buffer(depth, 0.1, np.inf, "reversed"))
    ran = cli("compare", "effect.npy", "--depth", "buffer.npy", "--near", 0.1, "--reversed-z")
    assert f"{scores['biquadratic, refined']:.2f}" in ran.out
    assert "--depth reversed" in Path("report.html").read_text()
    assert cli("compare", "effect.npy", "--near", 1).refused("give the effect's depth")
    with pytest.raises(ValueError, match="its depth is"):
        st.compare(effect, depth=depth[1:])


@pytest.mark.parametrize(("grain", "advice"), [(0, "sharpen 1 with"), (1, "use sharpen -")])
def test_it_recommends_sharpening_detail_and_smoothing_noise(cli, grain, advice):
    depth, (y, x) = np.full((64, 96), 5.0), np.indices((64, 96))
    np.save("effect", np.sin((x + y) / (200 if grain else 7)) + grain * noise(64, 96))
    np.save("depth", depth)
    assert advice in cli("compare", "effect.npy", "--depth", "depth.npy").out
    assert (
        advice in Path("report.html").read_text()
        and "depth-sharpen" in Path("report.html").read_text()
    )
