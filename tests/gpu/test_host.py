"""Inside someone else's moderngl program."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import moderngl
import numpy as np
import pytest

import subtexel as st
from subtexel.demo import scenes
from subtexel.gpu.textures import Texture
from subtexel.reference import filters as reference
from support import EDGES, ROOT, assert_close, noise, tolerance
from support.hosts import blank, pixels, texture


@pytest.mark.parametrize("edge", [*EDGES, ("wrap", "mirror"), ("constant", "wrap")])
@pytest.mark.parametrize("shape", [(23, 31), (4, 3)])
@pytest.mark.parametrize(
    ("name", "fetch"), [("nearest", "auto"), ("lanczos", "auto"), ("bicubic", "hardware")]
)
def test_resize(ctx, device, name, fetch, shape, edge):
    image, out = noise(9, 11, 4), blank(ctx, *shape, 4)
    options = {"edge": edge, "fill": 0.3, "fetch": fetch}
    assert st.resize(texture(ctx, image), shape, name, out=out, device=device, **options) is out
    assert_close(
        pixels(out), reference.resize(image, shape, name, edge=edge, fill=0.3), tolerance(fetch)
    )


@pytest.mark.parametrize("channels", [2, 4])
def test_alpha_and_linear_light(ctx, device, channels):
    image, out = (
        (55 + 200 * noise(9, 11, channels)).astype(np.uint8),
        blank(ctx, 20, 20, channels, dtype=np.uint8),
    )
    st.resize(texture(ctx, image), (20, 20), alpha=True, linear=True, out=out, device=device)
    assert_close(pixels(out).astype(int), st.resize(image, (20, 20), alpha=True, linear=True), 1)


@pytest.mark.parametrize("edge", ["clamp", ("constant", "wrap")])
@pytest.mark.parametrize("shape", [(23, 31), (4, 3), (5, 20)])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("biquadratic-noaa", {}),
        ("catmull-rom", {}),
        ("bicubic", {"fetch": "hardware"}),
        ("bicubic", {"weights": noise(9, 11, seed=3)}),
    ],
)
def test_holes_and_weights(ctx, device, monkeypatch, name, options, shape, edge):
    monkeypatch.setattr(Texture, "read", lambda *_: pytest.fail("read back"))
    given = {n: texture(ctx, v) if n == "weights" else v for n, v in options.items()}
    known = {"weights": options.get("weights"), "edge": edge, "fill": 0.3}
    image, out = noise(9, 11, 2), blank(ctx, *shape, 2)
    for place in (None, (8, 10, 1), (3, 4, 0)):  # what a clean call keeps must serve the others
        if place:
            image[place] = np.nan
        source = texture(ctx, image)
        st.resize(source, shape, name, edge=edge, fill=0.3, out=out, device=device, **given)
        expected = reference.resize(image, shape, name, **known)
        assert_close(pixels(out), expected, tolerance(options.get("fetch", "exact")))


def test_a_hole_is_found_wherever_it_is(ctx, device):
    out = blank(ctx, 5, 5)
    for place in np.ndindex(3, 3):
        image = noise(3, 3)
        image[place] = np.nan
        st.resize(texture(ctx, image), (5, 5), out=out, device=device)
        assert_close(pixels(out)[..., 0], reference.resize(image, (5, 5), "catmull-rom"), 1e-5)


@pytest.mark.parametrize(
    ("shape", "name", "options"),
    [((2, 3), "lanczos", {}), ((70, 50), "bicubic", {"prefilter": True, "linear": True})],
)
def test_holes_under_a_long_kernel_or_a_prefilter(ctx, device, shape, name, options):
    image, out = noise(60, 70, 2), blank(ctx, *shape, 2)
    for place in (np.s_[:0], np.s_[:40, :30]):
        image[place] = np.nan
        st.resize(texture(ctx, image), shape, name, out=out, device=device, **options)
        assert_close(pixels(out), st.resize(image, shape, name, **options), 1e-5)


@pytest.mark.parametrize("edge", EDGES)
def test_prefilter(ctx, device, edge):
    image, out, options = noise(9, 11, 4), blank(ctx, 20, 17, 4), {"edge": edge, "prefilter": True}
    st.resize(texture(ctx, image), (20, 17), "bicubic", out=out, device=device, **options)
    assert_close(pixels(out), reference.resize(image, (20, 17), "bicubic", **options), 1e-5)


@pytest.mark.parametrize("name", ["nearest", "bicubic"])
@pytest.mark.parametrize(
    ("dtype", "start", "white"), [("u2", 0, 65535), (">u2", 0, 65535), ("f8", 5000, 1)]
)
def test_a_grid_fills_a_texture(ctx, device, name, dtype, start, white):
    image, out = (start + 200 * noise(5, 6)).astype(dtype), blank(ctx, 9, 9)
    st.resize(st.upload(image, device=device), (9, 9), name, out=out)
    assert_close(pixels(out)[..., 0] * white, reference.resize(image, (9, 9), name), 2e-3)


def test_upsample_takes_holes_and_weights_from_textures(ctx, device):
    low, near, far = noise(5, 6, 3), 3 + noise(5, 6, seed=1), 3 + noise(13, 17, seed=2)
    low[2, 2, 1], out = np.nan, blank(ctx, 13, 17, 4)
    for weights in (None, noise(5, 6, seed=4)):
        given = None if weights is None else texture(ctx, weights)
        inputs = (texture(ctx, array) for array in (low, near, far))
        st.upsample(*inputs, weights=given, out=out, device=device)
        expected = reference.upsample(low, near, far, "biquadratic", 0.1, weights)
        assert_close(pixels(out), np.dstack([expected, np.ones((13, 17))]), 1e-4)


def test_upsample_and_render_read_nothing_back(ctx, device, monkeypatch):
    inputs = noise(5, 6, 4), 3 + noise(5, 6, seed=1), 3 + noise(13, 17, seed=2)
    field = scenes.sculpture_field(12)
    expected, frame = st.upsample(*inputs), st.render(field, (13, 17), supersample=2)
    out, color, depth = (
        blank(ctx, 13, 17, 4),
        blank(ctx, 13, 17, 4, dtype=np.uint8),
        blank(ctx, 13, 17),
    )
    monkeypatch.setattr(Texture, "read", lambda *_: pytest.fail("read back"))
    st.resize(texture(ctx, inputs[0]), (13, 17), "lanczos", out=out, device=device)
    st.upsample(*(texture(ctx, array) for array in inputs), out=out, device=device)
    st.render(field, (13, 17), supersample=2, out={"color": color, "depth": depth}, device=device)
    assert_close(pixels(out), expected, 1e-6)
    assert_close(pixels(depth)[::-1, :, 0], frame.depth, 1e-4)
    assert_close(pixels(color)[::-1, :, :3].astype(int), frame.color, 1)
    assert (pixels(color)[0, 0, 3], pixels(color)[6, 8, 3]) == (0, 255)


def test_misuse(ctx, device):
    source, out = blank(ctx, 4, 4), blank(ctx, 8, 8)
    for arguments, cause in [
        ({"device": device}, "pass out="),
        ({"out": out}, "another context"),
        ({"out": ctx.depth_texture((8, 8)), "device": device}, "depth texture"),
        ({"out": source, "device": device}, "also an input"),
        ({"out": out, "device": device, "filter": "bicubic", "weights": blank(ctx, 3, 4)}, "shape"),
    ]:
        with pytest.raises(ValueError, match=cause):
            st.resize(source, (8, 8), **arguments)
    gone = blank(ctx, 4, 4)
    gone.release()
    with pytest.raises(ValueError, match="has been released"):
        st.resize(gone, (8, 8), out=out, device=device)
    with ThreadPoolExecutor(1) as pool, pytest.raises(st.DeviceError, match="thread"):
        pool.submit(st.resize, source, (8, 8), out=out, device=device).result()


def test_our_context_does_not_become_moderngls_default():
    before = moderngl._store.default_context
    with st.Device():
        assert moderngl._store.default_context is before


def test_the_example(tmp_path):
    subprocess.run(
        [sys.executable, ROOT / "examples/half_resolution_fog.py"], cwd=tmp_path, check=True
    )
    picture = st.read(tmp_path / "fog.png").data
    assert (
        picture[:20].mean() > 130
        and picture[-20:].mean() < picture[:20].mean()
        and picture.std() > 10
    )
