"""The site's live page in Chromium, with its pixels against the reference."""

# ruff: noqa: E501 (the lines of JavaScript)

import base64
import io
import shutil
import subprocess
import sys

import live_data
import numpy as np
import pytest
from PIL import Image

import subtexel as st
from subtexel.check.oracles import gradients, marched, oracle, rays_of
from subtexel.export.snippets import LANGUAGES
from subtexel.reference import filters as reference
from support import ROOT, noise
from support.browser import reported

pytestmark = pytest.mark.slow

HELPERS = """
const frames = () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
const until = async (test) => { while (!test()) await frames(); await frames(); };
async function set(values) {
  for (const [id, value] of Object.entries(values)) {
    const control = id === "scene" ? document.querySelector(`[value=${value}]`) : $(id);
    control.value = value;
    control.dispatchEvent(new Event("input", { bubbles: true }));
    await frames();
  }
  await frames();
  return $("view").toDataURL();
}
async function drop(base64, name) {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([decoded(base64)], name));
  dispatchEvent(new DragEvent("drop", { dataTransfer }));
  await until(() => document.querySelector("main").textContent.includes(name));
}
await ready;
await frames();
"""
BACKGROUND = np.array([0.13, 0.145, 0.18])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    shutil.copytree(ROOT / "docs/live", folder, dirs_exist_ok=True)
    (folder / "data.js").write_text(live_data.script())
    return folder


def visit(site, script, before="", width=320):
    page = (site / "index.html").read_text("utf-8").removeprefix("<!doctype html>")
    narrow = f"<style>body {{ width: {width}px }} #view {{ aspect-ratio: 2 !important }}</style>"
    html = f'<meta charset="utf-8"><script>{before}</script>{page}{narrow}'
    return reported(site, f'{html}<script type="module">{HELPERS}{script}</script>', timeout=200)


def pixels(address):
    return (
        np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))[..., :3]
        / 255
    )


def encoded(picture):
    Image.fromarray(picture).save(file := io.BytesIO(), "PNG")
    return base64.b64encode(file.getvalue()).decode()


def from_middle(shape):
    return np.moveaxis(np.indices(shape), 0, -1) + 0.5 - np.divide(shape, 2)


def filtered(image, points, name, **options):
    found = reference.sample(image, points.reshape(-1, 2) - 0.5, name, **options)
    return found.reshape(*points.shape[:2], *image.shape[2:])


def test_a_dropped_picture_under_each_filter_and_on_the_floor(site):
    picture = (255 * noise(64, 128, 3)).astype(np.uint8)
    found = visit(
        site,
        f"""await drop("{encoded(picture)}", "noise.png");
        const found = {{ zoom: {{}}, floor: {{}} }};
        for (const scene in found) for (const right in DATA.filters) {{
          found[scene][right] = await set({{ scene, right, left: "nearest", split: 25, zoom: scene == "zoom" ? 2 : 0 }});
        }}
        await set({{ scene: "zoom", right: "bicubic", zoom: 2 }});
        for (const key of ["ArrowRight", "+", "+", "+", "+"]) $("view").dispatchEvent(new KeyboardEvent("keydown", {{ key }}));
        report({{ ...found, moved: await set({{}}), problem: $("problem").textContent }});""",
    )
    assert found["problem"] == "" and list(found["zoom"]) == list(st.FILTERS)
    image, away = picture / 255, from_middle((144, 288))
    points, below = np.add((32, 64), away / 9), away[..., :1] / 144 + 0.42
    ground = 19.2 * np.dstack([np.full((144, 288), -1), away[..., 1] / 144]) / below.clip(0.004)
    ground += 51.2, 64  # the middle of a tile is under the split
    near = np.s_[110:, 72:]  # where the floor is magnified
    for name in st.FILTERS.keys() - {"area"}:
        shown, expected = pixels(found["zoom"][name]), filtered(image, points, name).clip(0, 1)
        expected[:, :72] = filtered(image, points, "nearest")[:, :72]
        assert np.quantile(np.abs(shown - expected), 0.999) < 0.015, name
        floor = pixels(found["floor"][name])
        expected = filtered(image, ground[near], name, edge="wrap").clip(0, 1)
        assert np.median(np.abs(floor[near] - expected)) < 0.01, name
        assert (floor[15:22, 72:].std() < 0.1) == (name != "nearest"), (
            name
        )  # far away, noise is grey
    exact = reference.resize(image[24:40, 48:80], (144, 288), "area")
    assert np.abs(pixels(found["zoom"]["area"]) - exact)[:, 72:].max() < 0.015
    expected = filtered(image, np.add((32, 65), away / 18), "bicubic")
    assert np.abs(pixels(found["moved"]) - expected)[:, 72:].max() < 0.015


def test_the_mesh_and_the_glyphs_are_sampled_on_the_left_and_fitted_on_the_right(site):
    found = visit(
        site,
        """const found = { mesh: [], glyph: [], closest: [], edge: DATA.edge };
        for (const split of [100, 0]) found.mesh.push(await set({ scene: "mesh", split }));
        found.texture = [$("texture").download, $("texture").href, $("guide").getAttribute("href")];
        for (const right in DATA.glyph) found.glyph.push(await set({ scene: "glyph", right }));
        for (const right in DATA.glyph) found.closest.push(await set({ right, zoom: 99 }));
        report(found);""",
    )
    shape = (144, 288)
    points = 16 * (found["edge"][::-1] + from_middle(shape) * 84 / 288)
    inside = filtered(live_data.letters_mask() / 255, points, "bilinear") > 0.5
    sampled, *fitted = (np.mean((pixels(x)[..., 0] > 0.565) != inside) for x in found["glyph"])
    assert max(fitted) < sampled < 0.1 * inside.mean()
    assert all(0.05 < np.mean(pixels(x)[..., 0] > 0.565) < 0.95 for x in found["closest"])
    name, address, guide = found["texture"]
    (site / name).write_bytes(base64.b64decode(address.partition(",")[2]))
    assert st.read(site / name).data.size == live_data.fields()["fitted"].nbytes
    assert (ROOT / "docs/live" / guide).resolve().with_suffix(".md").exists()

    back = np.array([np.sin(0.3) * np.cos(0.5), np.sin(0.5), np.cos(0.3) * np.cos(0.5)])
    camera = st.Camera(4.8 * back, (0, 0, 0), fov=np.degrees(2 * np.arctan(0.5 / 1.6)))
    right = np.array([np.cos(0.3), 0, -np.sin(0.3)])
    sun = back + np.cross(back, right) - 0.6 * right
    fields = live_data.fields()
    assert 1 <= fields["sampled"].nbytes / fields["fitted"].nbytes < 1.15
    for field, address in zip(fields.values(), found["mesh"], strict=True):
        red, depth = pixels(address)[..., 0], marched(field, camera, shape, "hermite")
        hit = np.isfinite(depth)
        assert hit.mean() > 0.08 and np.mean((red > 0.2) != hit) < 0.003
        normals = gradients(
            oracle(field, "hermite"), camera.eye + depth[hit, None] * rays_of(camera, shape)[hit]
        )
        facing = normals @ sun / np.linalg.norm(normals, axis=1) / np.linalg.norm(sun)
        assert np.median(np.abs(red[hit] - 0.95 * np.sqrt(0.08 + 0.85 * facing.clip(0)))) < 0.01


def test_a_large_photo_starts_whole_and_zooms_about_the_wheel_or_a_pinch(site):
    rows, columns = np.indices((600, 1200))
    picture = np.uint8(np.dstack([columns / 1200, rows / 600, (rows + columns) % 2]) * 255)
    found = visit(
        site,
        f"""await drop("{encoded(picture)}", "large.png");
        const found = {{ whole: await set({{}}) }}, {{ left, top }} = $("view").getBoundingClientRect();
        const send = (Kind, type, x, more) => $("view").dispatchEvent(
          new Kind(type, {{ clientX: left + x, clientY: Math.ceil(top) + 36, bubbles: true, ...more }}));
        send(WheelEvent, "wheel", 216, {{ deltaY: -250 }});
        found.wheel = await set({{}});
        send(PointerEvent, "pointerdown", 206, {{ pointerId: 1 }});
        send(PointerEvent, "pointerdown", 226, {{ pointerId: 2 }});
        send(PointerEvent, "pointermove", 196, {{ pointerId: 1 }});
        send(PointerEvent, "pointermove", 236, {{ pointerId: 2 }});
        report({{ ...found, pinch: await set({{}}), closest: await set({{ left: "nearest", zoom: 99 }}) }});""",
    )
    assert np.abs(pixels(found["whole"])[4:-4, 4:-4, 2] - 0.5).max() < 0.03
    for name, zoom in ("whole", 1), ("wheel", 2), ("pinch", 4):
        shown = pixels(found[name])
        assert shown[36, 216, :2] == pytest.approx((0.75, 0.25), abs=0.015), name
        assert shown[36, 216, 0] - shown[36, 72, 0] == pytest.approx(0.5 / zoom, abs=0.015), name
    assert np.count_nonzero(np.diff(pixels(found["closest"])[70, :144, 2])) in (5, 6)


def test_it_copies_each_language_and_refuses_bad_pictures_by_name(site):
    name = "<img src=x onerror=fail(1)>.png"
    clear = np.full((8, 8, 4), (255, 0, 0, 0), np.uint8)
    found = visit(
        site,
        f"""const found = {{ sources: {{}} }};
        for (const language in DATA.languages) {{
          navigator.clipboard.writeText = async (text) => {{ found.sources[language] = text; }};
          await set({{ language, right: "mitchell" }});
          $("copy").click();
        }}
        navigator.clipboard.writeText = () => Promise.reject();
        $("copy").click();
        await frames();
        found.selected = getSelection().toString();
        const before = await set({{}});
        await drop(btoa("no picture"), "{name}");
        found.bad = $("problem").textContent;
        await drop("{encoded(np.zeros((1, 20000), np.uint8))}", "wide.png");
        found.wide = $("problem").textContent;
        found.kept = before === await set({{}});
        await drop("{encoded(clear)}", "good{name}");
        report({{ ...found, clear: await set({{}}), problem: $("problem").textContent, images: document.images.length,
                 hosts: performance.getEntriesByType("resource").map(({{ name }}) => new URL(name).hostname) }});""",
    )
    assert found["sources"] == {language: st.shader("mitchell", language) for language in LANGUAGES}
    assert found["selected"].strip() == st.shader("mitchell", "godot").strip()
    assert f"Cannot use {name}: this browser cannot decode" in found["bad"] and found["kept"]
    assert "20000 × 1 pixels" in found["wide"] and (found["problem"], found["images"]) == ("", 0)
    assert np.abs(pixels(found["clear"]) - BACKGROUND).max() < 0.01
    assert set(found["hosts"]) == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("timer", "way"),
    [
        ("null", "a clock round many draws"),
        ("{ TIME_ELAPSED_EXT: 0x8C2F, GPU_DISJOINT_EXT: 0x0BE2 }", "timer queries"),
    ],
)
def test_it_times_every_filter_and_says_how(site, timer, way):
    """The stand-in timer is an occlusion query, which is said to take 4 ms."""
    before = f"""const own = WebGL2RenderingContext.prototype, {{ getExtension, getQueryParameter }} = own;
    own.getExtension = function (name) {{ return /timer/.test(name) ? {timer} : getExtension.call(this, name); }};
    own.getQueryParameter = function (query, what) {{
      return what === this.QUERY_RESULT ? 4e6 : getQueryParameter.call(this, query, what); }};"""
    found = visit(
        site,
        """Object.assign(TIMED, { size: [64, 64], shortestBatch: 0, rounds: 1 });
        $("time").click();
        await until(() => $("method").textContent.includes("median"));
        const found = { method: $("method").textContent,
                        rows: [...$("chart").rows].map((row) => [row.cells[0].textContent, parseFloat(row.cells[1].textContent)]) };
        $("time").click();
        await drop(DATA.picture, "meanwhile.png");
        report({ ...found, stale: $("problem").textContent + $("chart").textContent });""",
        before,
    )
    times = dict(found["rows"])
    assert found["stale"] == ""
    assert list(times) == ["no filter", *st.FILTERS] and min(times.values()) > 0
    assert (set(times.values()) == {4}) == (way == "timer queries")
    assert all(words in found["method"] for words in (way, "SwiftShader", "not a GPU"))


def test_a_resize_may_come_before_the_first_picture(site):
    slowly = """const decode = createImageBitmap;
    window.createImageBitmap = async (...given) => {
      dispatchEvent(new Event("resize"));
      await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
      return decode(...given);
    };"""
    assert pixels(visit(site, "report({ shown: await set({}) });", slowly)["shown"]).std() > 0.05


def test_it_says_when_there_is_no_webgl_2(site):
    script = 'report({ problem: $("problem").textContent, hidden: $("app").hidden });'
    found = visit(site, script, "HTMLCanvasElement.prototype.getContext = () => null;")
    assert "needs WebGL 2" in found["problem"] and found["hidden"]


@pytest.mark.parametrize("link", ["gone.md", "index.md#gone", "../tools/gone.py"])
def test_a_broken_link_fails_the_build(tmp_path, link):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/index.md").write_text(f"# Home\n\n[a link]({link})\n")
    (tmp_path / "mkdocs.yml").write_text(
        f"INHERIT: {ROOT / 'mkdocs.yml'}\nhooks: []\nplugins: []\nnav: [index.md]\n"
    )
    command = [sys.executable, "-m", "mkdocs", "build"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode and link in ran.stderr
