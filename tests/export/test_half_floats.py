"""Raw textures of half floats."""

import json

import numpy as np
import pytest

import subtexel as st
from subtexel.demo import scenes
from subtexel.export.bundle import write_textures
from subtexel.export.half_floats import halved_nodes
from subtexel.fields.field import nodes_of
from subtexel.reference import filters as reference
from subtexel.render.surface import surface_of
from support import assert_close, noise
from support.exports import field_case, raw_files
from support.runners import run_glsl


def written(field, folder, method):
    write_textures(field, folder / "a.json", method, half=True)
    about = json.loads((folder / "a.json").read_text())
    assert all(entry["format"].endswith("16F") for entry in about["textures"].values())
    return about, {name: t.astype(float) for name, t in raw_files(folder, about).items()}


def test_heights_keep_their_stated_precision_and_lie_within_their_bounds(tmp_path):
    """Nearly flat cells far from the middle height are those that rounding could expose."""
    heights = 1e5 + 3e5 * (np.arange(12) > 5) + 900 * noise(9, 12).astype(float)
    about, textures = written(st.Field.from_samples(heights), tmp_path, "linear")
    stored = textures["coefficients"][..., 0]
    assert_close(
        about["value_offset"] + about["value_scale"] * stored, heights, np.ptp(heights) / 4000
    )

    _, textures = written(st.Field.from_samples(heights), tmp_path, "cubic")
    cells = np.indices((8, 11)).reshape(2, -1).T
    for within in np.indices((5, 5)).reshape(2, -1).T / 4:
        surface = reference.sample(textures["coefficients"][..., 0], cells + within + 1, "bicubic")
        low, high = textures["bounds"][tuple(cells.T)].T
        assert (low <= surface).all() and (surface <= high).all()


def test_the_guide_is_rounded_down_and_holds_the_solid(tmp_path):
    field = st.Field.from_function(scenes.sculpture, (-1, 1), (10, 11, 12))
    _, textures = written(field, tmp_path, "quadratic")
    surface = surface_of(halved_nodes(nodes_of(field)), "quadratic")
    surface.coefficients = textures["linear_coefficients"][..., 0].astype(np.float32)
    assert (textures["linear_guide"][..., 0] <= surface.guide).all()
    points = noise(5000, 3).astype(float) * (np.array(field.shape[::-1]) - 1)
    inside = reference.sample(textures["linear_coefficients"], points + 1, "biquadratic") <= 0
    assert inside.sum() > 100
    assert (reference.sample(textures["linear_guide"], points, "bilinear")[inside] <= 0).all()


@pytest.mark.parametrize("name", ["trace-heightfield", "trace-distance"])
def test_the_same_call_traces_them(tmp_path, name):
    case = field_case(tmp_path, name, half=True)
    depth, expected = run_glsl([case], tmp_path)[0].reshape(-1, 4)[:, 0], case.expected[:, 0]
    assert (expected > 0).sum() > 20 and (np.abs(depth - expected) > 5e-3).sum() <= 2


def test_what_cannot_be_halved_is_refused(cli):
    np.save("a.npy", noise(4, 4))
    assert cli("bake", "a.npy", "a.json", "--half", "--compact").refused("compact")
    assert cli("bake", "a.npy", "a.npz", "--half").refused(".json")
