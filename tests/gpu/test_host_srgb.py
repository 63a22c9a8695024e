"""Engines keep colour in sRGB textures, which a shader reads decoded."""

from functools import partial

import numpy as np
import pytest

import subtexel as st
from subtexel.demo import scenes
from subtexel.reference import color
from subtexel.reference import filters as reference
from support import assert_close, noise
from support.hosts import blank, pixels, texture

SRGB8, SRGB, RGBA16F = ({"internal_format": n} for n in (0x8C41, 0x8C43, 0x881A))
SHAPE, FLAT = (13, 17), np.ones((5, 6), np.float32)
IMAGE = (20 + 235 * noise(5, 6, 4)).astype(np.uint8)
STEPS = np.divide(FLAT.shape, SHAPE)
CALLS = {
    "resize": lambda source, **on: st.resize(source, SHAPE, "biquadratic", **on),
    "merged": lambda source, **on: st.resize(source, SHAPE, "biquadratic", fetch="hardware", **on),
    "warp": lambda source, **on: st.warp(
        source, np.c_[np.diag(STEPS), (STEPS - 1) / 2], SHAPE, "biquadratic", edge="clamp", **on
    ),
    "upsample": lambda source, **on: st.upsample(source, FLAT, np.ones(SHAPE), **on),
}


def on_colour(convert, rgba):
    return np.dstack([convert(rgba[..., :3]), rgba[..., 3]])


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("alpha", [False, True])
def test_as_input_as_output_and_as_both(ctx, device, call, alpha):
    light = on_colour(color.to_linear, IMAGE / 255)
    apply = partial(reference.resize, shape=SHAPE, name="biquadratic")
    expected = color.filtered(light, apply, alpha, False)
    encoded, floats = 255 * on_colour(color.from_linear, expected), light.astype(np.float32)
    plain = 255 * color.filtered(IMAGE / 255, apply, alpha, False)
    srgb, target = texture(ctx, IMAGE, **SRGB), blank(ctx, *SHAPE, 4, dtype=np.uint8, **SRGB)
    for source, linear, out, wanted in [
        (srgb, False, target, encoded),
        (srgb, True, target, encoded),
        (srgb, False, blank(ctx, *SHAPE, 4, dtype=np.uint8), encoded),
        (srgb, True, blank(ctx, *SHAPE, 4, dtype=np.float16), expected),
        (srgb, False, blank(ctx, *SHAPE, 4, dtype=np.uint8, **RGBA16F), 255 * expected),
        (texture(ctx, floats), False, target, encoded),
        (st.upload(light, device=device), False, target, encoded),
        (texture(ctx, IMAGE), False, target, plain),
        (st.upload(IMAGE, device=device), False, target, plain),
    ]:
        CALLS[call](source, alpha=alpha, linear=linear, out=out, device=device)
        levels = 3 if call == "merged" else 1
        assert_close(pixels(out), wanted, levels * (1 if out.dtype == "f1" else 1 / 255))


def test_floats_that_are_said_to_be_srgb_are_not_encoded_twice(ctx, device):
    out = blank(ctx, 4, 4, 4, dtype=np.uint8, **SRGB)
    st.resize(np.full((2, 2, 4), 128 / 255), (4, 4), linear=True, out=out, device=device)
    assert (pixels(out) == 128).all()


@pytest.mark.parametrize(("channels", "format"), [(3, SRGB8), (4, SRGB)])
def test_nearest_keeps_every_byte(ctx, device, channels, format):
    image = np.arange(256, dtype=np.uint8).reshape(16, 16, 1).repeat(channels, 2)
    out = blank(ctx, 32, 16, 4, dtype=np.uint8, **SRGB)
    st.resize(texture(ctx, image, **format), (32, 16), "nearest", out=out, device=device)
    np.testing.assert_array_equal(pixels(out)[..., :channels], image.repeat(2, 0))


def test_a_render_has_the_same_bytes(ctx, device):
    outs = [blank(ctx, 9, 9, 4, dtype=np.uint8, **format) for format in ({}, SRGB)]
    for out in outs:
        st.render(scenes.sculpture_field(10), (9, 9), out=out, device=device)
    np.testing.assert_array_equal(*map(pixels, outs))
