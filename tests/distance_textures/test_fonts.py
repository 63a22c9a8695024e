"""Font atlases, against FreeType's glyphs and against fonts whose shapes are known."""

import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import subtexel as st
from subtexel.distance_textures import atlas as atlas_module
from subtexel.viewer.opening import open_files
from support import fonts

ZOOM = 16
slow = pytest.mark.slow


def distances(atlas, character, filter="bilinear", rim=0):
    """A glyph's rectangle, and `rim` texels round it, enlarged as a sampler reads the page."""
    glyph = atlas.glyphs[character]
    shape = ZOOM * (np.array([glyph["height"], glyph["width"]]) + 2 * rim)
    points = (np.moveaxis(np.indices(shape), 0, -1) + 0.5) / ZOOM - 0.5 - rim
    page = np.atleast_3d(atlas.pages[glyph["page"]] / 127.5 - 1) * atlas.reach
    return fonts.filtered_median(page, points + np.array((glyph["y"], glyph["x"])), filter)


def freetype(path, atlas, character):
    """The same rectangle, placed by the atlas's own metrics."""
    glyph = atlas.glyphs[character]
    picture = Image.new("L", (ZOOM * glyph["width"], ZOOM * glyph["height"]))
    pen = -ZOOM * glyph["xoffset"], ZOOM * (atlas.base - glyph["yoffset"])
    font = ImageFont.truetype(path, ZOOM * atlas.size)
    ImageDraw.Draw(picture).text(pen, character, 255, font, anchor="ls")
    return np.array(picture) > 127


def pieces(inside):
    """The counts of parts of ink and paper. The tip of a wedge may leave a single stray point."""
    labels = (ndimage.label(part, np.ones((3, 3)))[0] for part in (inside, ~inside))
    return [np.sum(np.bincount(each.ravel())[1:] > 1) for each in labels]


def assert_like_freetype(path, atlas, filter="bilinear", deepest=0.2):
    for character in set(atlas.glyphs) - {" "}:
        found, truth = distances(atlas, character, filter) > 0, freetype(path, atlas, character)
        depth = np.where(truth, *map(ndimage.distance_transform_edt, (truth, ~truth))) / ZOOM
        assert depth[found != truth].max(initial=0) < deepest, character
        assert np.sum(found != truth) < 0.08 * truth.sum(), character
        assert pieces(found) == pieces(truth), character


@pytest.mark.parametrize(
    ("options", "deepest"),
    [
        ({}, 0.2),
        ({"channels": 1, "filter": "biquadratic"}, 0.4),
        pytest.param({"channels": 1}, 0.5, marks=slow),
        pytest.param({"filter": "biquadratic", "size": 24, "reach": 4}, 0.3, marks=slow),
        pytest.param({"filter": "bicubic", "size": 57, "reach": 1}, 0.3, marks=slow),
    ],
    ids=str,
)
def test_glyphs_have_freetypes_shape_and_place(options, deepest):
    atlas = st.font_atlas(fonts.SERIF, "Agé", **options)
    assert atlas.texture.dtype == np.uint8 and atlas.texture.ndim == 2 + ("channels" not in options)
    assert_like_freetype(fonts.SERIF, atlas, options.get("filter", "bilinear"), deepest)


@slow
@pytest.mark.parametrize("path", [fonts.SANS, fonts.SERIF], ids=["sans", "serif"])
def test_a_whole_alphabet_has_no_speck_whisker_or_break_on_any_number_of_cores(path):
    atlas, few = st.font_atlas(path), st.font_atlas(path, "@&")
    assert len(atlas.glyphs) == 95
    assert_like_freetype(path, atlas, deepest=0.3)
    assert all(np.array_equal(distances(atlas, c), distances(few, c)) for c in few.glyphs)


def inside_boxes(atlas, character, boxes):
    """The mitred distance into the union of rectangles in font units, over a glyph's rectangle."""
    glyph, scale = atlas.glyphs[character], atlas.size / 1000
    rows, columns = (np.indices((ZOOM * glyph["height"], ZOOM * glyph["width"])) + 0.5) / ZOOM
    x, y = columns + glyph["xoffset"], atlas.base - glyph["yoffset"] - rows
    sides = scale * np.array(boxes)
    return np.max([np.min([x - a, y - b, c - x, d - y], 0) for a, b, c, d in sides], 0)


@pytest.mark.parametrize("suffix", [".ttf", ".otf", ".woff", ".woff2"])
def test_overlaps_composites_corners_outlines_and_kerning(tmp_path, suffix):
    atlas = st.font_atlas(fonts.build(tmp_path / f"a{suffix}"), "+-= ", 23)
    for character, boxes in ("+", fonts.BARS), ("=", [(100, y, 700, y + 200) for y in (100, 500)]):
        found, true = distances(atlas, character), inside_boxes(atlas, character, boxes)
        assert np.abs(found - true)[np.abs(true) < 0.05].max() < 0.06
        assert np.quantile(np.abs(found - true)[np.abs(true + 1) < 0.05], 0.9) < 0.05
        assert found[true > 0.5].min() > 0.3  # no seam where the parts overlapped
    assert atlas.kerning == {("+", "-"): -5.75} and (atlas.base, atlas.line_height) == (21, 28)
    assert atlas.glyphs[" "]["xadvance"] == 18.4 and atlas.glyphs[" "]["width"] == 0


def test_a_variable_font_is_drawn_and_spaced_at_its_axes(tmp_path):
    path = fonts.build(tmp_path / "a.woff2")
    atlas = st.font_atlas(path, "-", 20, axes={"wght": 650})
    true = inside_boxes(atlas, "-", [(100, 300, 800, 500)])
    assert np.abs(distances(atlas, "-") - true)[np.abs(true) < 0.05].max() < 0.06
    assert atlas.glyphs["-"]["xadvance"] == 18
    for axes, cause in ({"wdth": 90}, "its axes are wght"), ({"wght": 100}, "from 400 to 900"):
        with pytest.raises(ValueError, match=cause):
            st.font_atlas(path, "-", axes=axes)


def test_kerning_is_that_of_the_fonts_older_table_too():
    font, atlas = TTFont(fonts.SANS), st.font_atlas(fonts.SANS, "AVT.", 8)
    names = {font.getBestCmap()[ord(c)]: c for c in atlas.glyphs}
    pairs = font["kern"].kernTables[0].kernTable.items()
    expected = {(names[a], names[b]): k / 256 for (a, b), k in pairs if {a, b} <= set(names)}
    assert len(expected) > 5 and atlas.kerning == pytest.approx(expected, abs=1e-3)


def records(path):
    """The name, pages, glyphs, kerning and kind, as a plain reader of each form sees them."""
    if path.suffix == ".json":
        found = json.loads(path.read_text("utf-8"))
        lists = found["pages"], found["chars"], found["kernings"]
        return found["info"]["face"], *lists, found["distanceField"]
    if path.suffix == ".xml":
        lines = [(each.tag, each.attrib) for each in ElementTree.parse(path).iter()]
    else:
        split = map(shlex.split, path.read_text("utf-8").splitlines())
        lines = [(tag, dict(word.split("=", 1) for word in words)) for tag, *words in split]
    info, pages, chars, kernings, kind = (
        [fields for tag, fields in lines if tag == wanted]
        for wanted in ("info", "page", "char", "kerning", "distanceField")
    )
    return info[0]["face"], [page["file"] for page in pages], chars, kernings, kind[0]


@pytest.mark.parametrize("suffix", [".json", ".xml", ".fnt"])
def test_each_form_holds_awkward_text_and_several_pages(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(atlas_module, "_PAGE", 24)
    characters = ' +-"<&\\\U0001f600'
    atlas = st.font_atlas(fonts.build(tmp_path / "a.ttf", characters[3:]), characters, 10)
    atlas.save(path := tmp_path / f"my é&{suffix}")
    face, pages, chars, kernings, kind = records(path)
    assert face.replace("'", '"') == fonts.NAME.replace("\n", " ") and len(pages) > 1
    assert (kind["fieldType"], float(kind["distanceRange"])) == ("msdf", 4)
    assert [chr(int(glyph["id"])) for glyph in chars] == list(characters)
    assert (ord("+"), ord("-"), -2.5 if suffix == ".json" else -2) in [
        tuple(float(pair[key]) for key in ("first", "second", "amount")) for pair in kernings
    ]
    used = np.zeros((len(pages), *atlas.texture.shape[:2]), int)
    for glyph, character in zip(chars[1:], characters[1:], strict=True):
        page, x, y, width, height = (int(glyph[k]) for k in ("page", "x", "y", "width", "height"))
        assert np.array_equal(np.array(Image.open(tmp_path / pages[page])), atlas.pages[page])
        assert (page, x, y) == tuple(atlas.glyphs[character][k] for k in ("page", "x", "y"))
        used[page, y - 1 : y + height + 1, x - 1 : x + width + 1] += 1
        rim = distances(atlas, character, rim=1)
        assert max(rim[:ZOOM].max(), rim[-ZOOM:].max(), rim[:, :ZOOM].max()) < -1.2
    assert used.max() == 1


def test_the_command_and_the_viewer_make_the_same_atlas(cli):
    fonts.build(Path("a.ttf"))
    Path("text.txt").write_text("+\r\n-é", "utf-16")
    words = "--characters", "=", "--characters-from", "text.txt", "--axis", "wght=900"
    options = {"size": 12, "channels": 1, "filter": "bicubic", "reach": 3}
    ran = cli("font", "a.ttf", "a.json", *words, *(f"--{k}={v}" for k, v in options.items()))
    assert ran.code == 0 and "lacks 'é' (U+00E9)" in ran.err and "3 glyphs" in ran.out
    atlas = st.font_atlas("a.ttf", "=+-", axes={"wght": 900}, **options)
    assert np.array_equal(st.read("a.png").data, atlas.texture)
    assert records(Path("a.json"))[-1] == {"fieldType": "sdf", "distanceRange": 6}

    stage = open_files([Path("a.ttf")])["mask"]
    stage.settings["size"], made = 12, {}
    with pytest.warns(UserWarning, match="lacks"):
        exec(stage.python(stage.sides[1], (9, 9)), made)
    assert cli(*shlex.split(stage.command(stage.sides[1], (9, 9)))[1:]).code == 0
    assert np.array_equal(st.read("text.png").data, made["picture"])
    (shown,) = stage._make(stage._recipe(stage.sides[1])).values()
    area = shown.coverage(np.multiply(shown.texels.shape[:2], 8)).sum() / (8 * 12) ** 2
    assert area == pytest.approx(0.2 + 0.12 + 0.24, rel=0.03)


def damaged(how):
    font = TTFont(fonts.build(Path("a.ttf")))
    if how == "bitmaps":
        del font["glyf"], font["loca"], font["gvar"]
        font.save("a.ttf")
    else:
        content = Path("a.ttf").read_bytes()
        Path("a.ttf").write_bytes({"cut": content[:-200], "text": b"hello", "whole": content}[how])


@pytest.mark.parametrize(
    ("how", "words", "cause"),
    [
        ("cut", "", "cut short"),
        ("text", "", "not a TTF"),
        ("bitmaps", "", "no outlines"),
        ("whole", "--characters xyz", "lacks 'x'"),
        ("whole", "--size 4", "size"),
        ("whole", "--reach 0.5", "reach"),
        ("whole", "--characters-from a.ttf", "not UTF-8"),
    ],
)
def test_bad_input_is_refused_and_replaces_nothing(cli, how, words, cause):
    damaged(how)
    Path("a.json").write_text("old")
    assert cli("font", "a.ttf", "a.json", *words.split()).refused(cause)
    assert Path("a.json").read_text() == "old" and not Path("a.png").exists()
    assert cli("font", "a.ttf", "a.png").refused("must end in .json")
