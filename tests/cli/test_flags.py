"""Every flag of every command changes the result, and just as its Python option does.

A row is "words + more words", or "words -> other words". It is run both ways. The first word
is the input, and each flag stands for the Python option of its name.
"""

import ast
import inspect
import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import trimesh

import subtexel as st
from subtexel.check.filters import creases
from subtexel.cli import build_parser
from subtexel.export.textures import raw_textures
from subtexel.gpu.device import resolve
from subtexel.io.geo.place import laid_over
from subtexel.warps.matrices import rectifying, turning
from support import fonts, noise
from support.own_kernels import KEYS

POINTS = np.array([[-1.3, 2.2], [3.4, 4.7], [6.6, 8.5], [0.2, 0.4], [2.5, 0.6]])
READING = ["two.npz --channel a + --channel b", "a.npy + --nodata 7", "a.r32 + --shape 16x4"]
KERNEL = [
    "a.npy + --filter lanczos",
    "a.npy --filter bicubic + --prefilter",
    "a.npy --filter lanczos + --antiring",
    "a.npy + --edge wrap,mirror",
    "a.npy --edge constant + --fill 70",
    *READING,
]
FILTERING = [
    "a.npy --filter bilinear + --weights weights.npy",
    "a.npy --filter bicubic + --fetch hardware",
    *KERNEL,
]
COLOUR = ["a.png + --linear", "a.png + --no-alpha", "rgba.npy + --alpha"]
FIELD = [
    *(f"a.npy + {flag}" for flag in ("--order 2", "--twist zero", "--compact", "--spacing 2,3")),
    *(f"a.npy --fit + {flag}" for flag in ("--resolution 5", "--basis linear", "--bits 8")),
    "a.npy + --fit",
    "ball.stl --resolution 9 --fit --bits 8 + --reach 1",
    "ball.stl --resolution 9 + --thickness 0.5",
    *READING,
]
DEPTHS = [
    "a.npy + --near 1",
    "a.npy --near 1 + --far 3",
    "a.npy --near 1 + --reversed-z",
    "a.npy + --depth-channel b",
    "a.npy + --depth-nodata 0.5",
]
EXPORTS = {
    "bicubic": "--language wgsl;--dim 3;--fetch exact;--gradient;--weights;--mip lod;--layers",
    "lanczos": "--edge wrap;--antiring;--region;--prefix my",
    "depth-upsample": "--filter bicubic;--refine;--normals;--depth standard;--depth-in-alpha",
    "coverage": "--channels 3",
    "depth-downsample": "--pick nearest",
    "depth-downsample --language wgsl": "--depth-texture",
    "field-3d --bits 8": "--fetch exact;--gradient",
    "trace-distance": "--method cubic;--order 2;--bits 8;--twist adini;--compact",
}
LOOKS = """--size 9x7;--method cubic;--output normal;--eye 9,80,7;--target 1,2,3;--up 1,1,0;--fov 20
--sun 1,1,0;--shadows;--occlusion;--supersample 2;--exaggeration 0.1;--drape a.png;--max-steps 3"""
ROWS = {
    "resize": [*FILTERING, *COLOUR, "a.npy + --align corners", "a.npy + --size 9x5"],
    "warp": [
        *KERNEL,
        *COLOUR,
        "a.npy --rotate 10 -> a.npy --rotate 20",
        "a.npy + --matrix 1,0,1,0,2,0",
        "a.npy + --corners 1,0,7,1,8,8,0,6",
        "a.npy + --map map.npy",
        "a.npy + --size 9x5",
        "a.npy --matrix 2,0,1,0,2,0 + --no-antialias",
    ],
    "mipmaps": [
        *(f"a.npy + {flag}" for flag in ("--filter bilinear", "--antiring", "--edge wrap")),
        "a.png + --alpha-test 0.7",
        "a.png + --no-linear",
        *COLOUR[1:],
        "fractions.npy + --normal-map rgba.npy",
        *READING,
    ],
    "distance-texture": [
        "a.png + --no-fit",
        *(f"a.png + {flag}" for flag in ("--size 3x4", "--filter bicubic", "--reach 2")),
        *(f"a.png + {flag}" for flag in ("--edge wrap", "--invert")),
        "masks.npz --channel a + --channel b",
        "masks.npz --channel a --nodata 1 -> masks.npz --channel a --nodata 2",
        "mask.r32 + --shape 16x4",
    ],
    "sample": FILTERING,
    "prefilter": [
        "a.npy + --filter biquadratic",
        "a.npy + --edge wrap",
        "a.npy + --dim 1",
        *READING,
    ],
    "upsample": [
        *(
            f"a.npy + {flag}"
            for flag in ("--filter bicubic", "--refine", "--tolerance 2", "--sharpen 0.5")
        ),
        "a.npy + --weights weights.npy",
        "a.npy + --normal normal.npy --low-normal low_normal.npy",
        "a.npy --normal normal.npz --low-normal low_normal.npz --normal-channel a"
        " + --normal-channel b",
        *COLOUR,
        "a.r32 --shape 16x4 -> a.r32 --shape 8x8",
        *READING[:2],
        *DEPTHS,
    ],
    "bake": [*FIELD, "a.npy + --method cubic", "a.npy + --half"],
    "render": [
        *FIELD,
        *(f"a.npy + {flag}" for flag in re.split("[;\n]", LOOKS)),
        "ball.stl --resolution 9 + --floor 0.1",
        "ball.stl --resolution 9 + --normals central",
        "ball.stl --resolution 9 --output steps + --tracer plain",
    ],
    "compare": [
        *(f"a.npy + {flag}" for flag in ("--factor 2", "--resolution 9", "--kind image")),
        "a.npy + --depth depth.npy",
        "a.npy + --kernel keys.glsl",
        "a.npy --depth depth.npy + --normal normal.npy",
        "a.npy --depth depth.npy --normal normal.npz --normal-channel a + --normal-channel b",
        *(row.replace("a.npy", "a.npy --depth depth.npy") for row in DEPTHS[:3]),
        "a.npy --depth depths.npz --depth-channel a + --depth-channel b",
        "a.npy --depth depth.npy + --depth-nodata 0.5",
        *READING,
    ],
    "shader": [f"{name} + {flag}" for name, flags in EXPORTS.items() for flag in flags.split(";")],
    "view": [
        "a.npy + --size 9x7",
        "a.npy + --weights weights.npy",
        "a.npy + --shaders .",
        "a.npy + --kernel keys.glsl",
        "a.npy low.npy depth.npy + --low-normal low_normal.npy --normal normal.npy",
        *READING,
    ],
}
ROWS["resize"].append("a.npy --scale 2 -> a.npy --scale 0.5")
# These have no Python option. Each has the command's words without it, and with it.
PRINTING = {
    "resize --format": ("a.png out/ --scale 2", "--format tif", "a.tif"),
    "distance-texture --format": ("a.png out/ --size 4x4", "--format dds", "a.dds"),
    "font --size": ("a.ttf a.json --characters +", "--size 9", "in 16 x"),
    "font --characters": ("a.ttf a.json --characters +", "--characters +=", "2 glyphs"),
    "font --characters-from": (
        "a.ttf a.json --characters +",
        "--characters-from =.txt",
        "2 glyphs",
    ),
    "font --reach": ("a.ttf a.json --characters +", "--reach 9", "in 64 x"),
    "font --axis": ("a.ttf a.json --characters +", "--axis wdth=9", "wght"),
    "font --channels": ("a.ttf a.json --characters +", "--channels 1", "any SDF"),
    "font --filter": ("a.ttf a.json --characters +", "--filter bicubic", "bicubic"),
    "mipmaps --format": ("a.png out/", "--format dds", "a.dds"),
    "mipmaps --srgb": ("a.png a.dds --no-srgb", "--srgb", "SRGB8"),
    "mipmaps --kind": ("a.png a.dds", "--kind data", ": data"),
    "mipmaps --compress": ("a.png a.dds", "--compress", "BC7"),
    "mipmaps --flip": ("a.png a.dds", "--flip", "flipped"),
    "mipmaps --half": ("a.npy a.dds", "--half", "R16F"),
    "bake --language": ("a.npy a.dds", "--language hlsl", "a.hlsl"),
    "sample --columns": ("a.npy named.csv --columns a,b", "--columns b,a", "=1,2,1,"),
    "sample --encoding": ("a.npy legacy.csv --encoding cp1251", "--encoding cp1252", "é"),
    "sample --keep-formulas": ("a.npy named.csv --columns a,b", "--keep-formulas", "\n=1"),
    "compare --output": ("a.npy --factor 2 --kind image", "--output b.html", "b.html"),
    "demo --output": ("", "--output here", "here"),
    "check --json": ("", "--json", '"checks"'),
    "bench --json": ("--quick empty", "--json", '"cases"'),
    "bench --frames": ("--quick --list", "--frames", "state reads"),
    "bench --list": ("--quick empty", "--list", "empty\nbilinear"),
    "bench --kernel": ("--list", "--kernel keys.glsl", "keys.glsl/hardware"),
    "bench --quick": ("empty", "--quick", "640x360"),
    "bench --shaders": ("--quick empty", "--shaders mine", "mine.glsl"),
    "shader --all": ("", "--all out", "subtexel.wgsl"),
    "shader --shaders": ("bilinear", "--shaders mine", "mine.glsl"),
}
DRAWING = {
    "resize": "a.npy o.npy --scale 2",
    "warp": "a.npy o.npy --rotate 9",
    "mipmaps": "a.npy o.dds",
    "sample": "a.npy points.csv",
    "prefilter": "a.npy o.npy",
    "upsample": "a.npy low.npy depth.npy o.npy",
    "render": "a.npy o.npy --size 8x8 --resolution 5",
    "compare": "a.npy --factor 2",
    **{"bench": "--quick empty", "demo": "", "check": "", "info": ""},
}


@pytest.fixture(autouse=True)
def _inputs(cli, monkeypatch):
    grid, depth = np.rint(9 * noise(8, 8)), (0.2 + 0.6 * noise(16, 16, seed=2)).round(1)
    picture = (255 * noise(8, 8, 4)).astype(np.uint8)
    arrays = {"a": grid, "rgba": picture, "weights": noise(8, 8, seed=1), "map": 7 * noise(5, 6, 2)}
    for name, array in (arrays | {"depth": depth, "low": depth[::2, ::2]}).items():
        np.save(name, array)
    np.savez("two", a=grid, b=grid.T)
    np.savez("depths", a=depth, b=depth.T)
    np.savez("lows", a=depth[::2, ::2], b=depth.T[::2, ::2])
    grid.tofile("a.r32")
    (grid / 9).tofile("mask.r32")
    for name, depth in ("normal", "depth.npy"), ("low_normal", "low.npy"):
        np.save(name, vectors := creases(*np.load(depth).shape))
        np.savez(name, a=vectors, b=vectors[::-1])
    np.save("fractions", noise(8, 8))
    np.savez("masks", a=grid / 9, b=grid.T / 9)
    st.write("a.png", st.Raster(picture, alpha=True))
    trimesh.creation.icosphere(1).export("ball.stl")
    np.savetxt("points.csv", POINTS, "%g", ",", header="row,col", comments="")
    Path("named.csv").write_text("name,a,b\n=1,2,1\n")
    Path("legacy.csv").write_text("name,row,col\né,2,1\n", "cp1252")
    fonts.build(Path("a.ttf"))
    Path("keys.glsl").write_text(Path(KEYS).read_text())
    Path("=.txt").write_text("=")
    Path("mine/kernels").mkdir(parents=True)
    Path("mine/kernels/tent.glsl").write_text('#include "mine.glsl"')
    # The slow commands keep one item each.
    sheet = {"one": lambda device: st.resize(picture, (9, 9), device=device)}
    monkeypatch.setattr("subtexel.demo.sheets.SHEETS", sheet)
    for family in ("filters", "fields", "exports", "viewer"):
        monkeypatch.setattr(f"subtexel.check.{family}.trials", lambda *_: [])


def value_of(text):
    if size := re.fullmatch(r"(\d+)x(\d+)", text):
        return int(size[2]), int(size[1])
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return tuple(text.split(",")) if "," in text else text


def options_of(words):
    options = {}
    for negated, name, text in re.findall(r"--(no-)?([a-z-]+)(?: ([^-\s]\S*))?", words):
        options[name.replace("-", "_")] = value_of(text) if text else not negated
    return options


def taken(options, *names):
    return {name: options.pop(name) for name in names if name in options}


def read(file, options):
    for name in options.keys() & {"weights", "map", "normal_map"}:
        options[name] = st.read(options[name]).data
    if "drape" in options:  # an array has no alpha, so the command lays the file over grey first
        options["drape"] = laid_over(st.read(options["drape"]), None)
    return st.read(file, **taken(options, "channel", "nodata", "shape"))


def by_resize(cli, file, words, o):
    sized = [] if "scale" in o else ["--size", "11x13"]
    assert cli("resize", file, "o.npy", *sized, *words).code == 0
    raster, side = read(file, o), int(8 * o.pop("scale", 0))
    shape = (side, side) if side else o.pop("size", (13, 11))
    return np.load("o.npy"), st.resize(raster.data, shape, **{"alpha": raster.alpha} | o)


def by_warp(cli, file, words, o):
    way, raster = o.keys() & {"rotate", "matrix", "corners", "map"}, read(file, o)
    assert cli("warp", file, "o.npy", *([] if way else ["--rotate", 25]), *words).code == 0
    if "corners" in o:
        transform = rectifying(np.reshape(o.pop("corners"), (4, 2))[:, ::-1] - 0.5)
    elif way - {"rotate"}:
        transform = [o.pop("map") if "map" in o else np.reshape(o.pop("matrix"), (2, 3))]
    else:
        transform = turning(o.pop("rotate", 25), raster.data.shape[:2], o.pop("size", None))
    defaults = {"alpha": raster.alpha, "fill": 0 if raster.nodata is None else np.nan}
    return np.load("o.npy"), st.warp(raster.data, *transform, **defaults | o)


def by_mipmaps(cli, file, words, o):
    assert cli("mipmaps", file, "o.dds", *words).code == 0
    raster = read(file, o)
    level = st.mipmaps(raster.data, **{"alpha": raster.alpha, "linear": raster.data.ndim == 3} | o)[
        1
    ]
    return st.read("o.dds", level=1).data, np.float32(level) if level.dtype == float else level


def by_distance_texture(cli, file, words, o):
    if cli("distance-texture", file, "o.npy", "--size", "4x4", *words).code:
        return None, None
    mask = read(file, o)
    mask = 255 - mask.data[..., 3] if o.pop("invert", False) else mask
    return np.load("o.npy"), st.distance_texture(mask, o.pop("size", (4, 4)), **o)


def by_sample(cli, file, words, o):
    lines = cli("sample", file, "points.csv", "--edge", "clamp", *words).out.splitlines()
    found = np.float32([line.split(",")[-1] or "nan" for line in lines[1:]])
    return found, st.sample(read(file, o).data, POINTS, **o)


def by_prefilter(cli, file, words, o):
    assert cli("prefilter", file, "o.npy", *words).code == 0
    return np.load("o.npy"), st.prefilter(read(file, o).data, **o)


def depth_reading(o):
    return {name[6:]: value for name, value in taken(o, "depth_channel", "depth_nodata").items()}


def read_normals(o):
    channel = o.pop("normal_channel", None)
    for name in o.keys() & {"normal", "low_normal"}:
        o[name] = st.read(o[name], channel=channel).data


def by_upsample(cli, file, words, o):
    files = ("lows.npz", "depths.npz") if "depth_channel" in o else ("low.npy", "depth.npy")
    if cli("upsample", file, *files, "o.npy", *words).code:
        return None, None
    raster, reading = read(file, o), depth_reading(o)
    read_normals(o)
    depths = (st.read(name, **reading).data for name in files)
    return np.load("o.npy"), st.upsample(raster.data, *depths, **{"alpha": raster.alpha} | o)


def field_of(file, o):
    making = taken(o, "order", "twist", "compact", "spacing", "basis", "bits", "thickness", "reach")
    if file == "ball.stl":
        make = st.Field.fit if o.pop("fit", False) else st.Field.from_mesh
        return make(file, o.pop("resolution"), **making)
    if o.pop("fit", False):
        return st.Field.fit(read(file, o).data, o.pop("resolution", 8), **making)
    return st.Field.from_samples(read(file, o).data, **making)


def by_bake(cli, file, words, o):
    assert cli("bake", file, "o.json", *words).code == 0
    found, (textures, about) = (
        json.loads(Path("o.json").read_text()),
        raw_textures(field_of(file, o), **o),
    )
    stored = [Path(texture["file"]).read_bytes() for texture in found["textures"].values()]
    wanted = [texels.tobytes() for texels in textures.values()]
    return (found["spacing"], stored), (about["spacing"], wanted)


def by_render(cli, file, words, o):
    place = {"eye": (2, 3, 4), "target": (0, 0, 0)}
    if file != "ball.stl":
        place = {"eye": (9, 14, 9), "target": (3, 4, 2)}
    view = [f"--{name}={','.join(map(str, point))}" for name, point in place.items()]
    view += ["--exaggeration", 1]
    assert cli("render", file, "o.npy", "--size", "24x20", *view, *words).code == 0
    field, camera = field_of(file, o), st.Camera(**place | taken(o, "eye", "target", "up", "fov"))
    shape, output = o.pop("size", (20, 24)), o.pop("output", "color")
    return np.load("o.npy"), getattr(st.render(field, shape, camera, outputs=output, **o), output)


def by_shader(cli, name, words, o):
    return cli("shader", name, *words).out, st.shader(name, **o)


def arguments_of(*given, **options):
    bound = inspect.signature(st.compare).bind(*given, **options)
    bound.apply_defaults()
    return bound.arguments


def by_compare(cli, file, words, o):
    """It is slow, and its times vary, so the call that it makes stands for its result."""
    calls = []

    def record(*given, **options):
        calls.append(arguments_of(*given, **options))
        raise ValueError("recorded")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("subtexel.cli.compare.compare", record)
        assert cli("compare", file, *words).refused("recorded")
    if "depth" in o:
        o["depth"] = st.read(o["depth"], **depth_reading(o)).data
    read_normals(o)
    o |= {"kernels": [Path(o.pop("kernel"))] if "kernel" in o else []}
    return calls[0], arguments_of(Path(file), **o)


def by_view(cli, file, words, o):
    """What it asks of the window."""
    asked = {}

    def window(size, folders):
        asked.update(size=size[::-1], shaders=folders)
        model = SimpleNamespace(open=lambda files, **options: asked.update(options))
        model.add_kernels = lambda paths: asked.update(kernel=paths)
        return SimpleNamespace(model=model, run=list, close=list)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("subtexel.viewer.app.App", window)
        assert cli("view", file, *words).code == 0
    paths = {"weights": Path(o["weights"])} if "weights" in o else {}
    paths |= {"shaders": [Path(o["shaders"])]} if "shaders" in o else {}
    paths |= {"kernel": [Path(o["kernel"])]} if "kernel" in o else {}
    paths |= {"normals": [Path(o.pop(name)) for name in ("low_normal", "normal") if name in o]}
    return asked, asked | o | paths


def is_same(a, b):
    try:
        np.testing.assert_equal(a, b)
    except (AssertionError, ValueError):
        return False
    return True


def both_ways(row):
    before, _, after = row.partition(" -> " if " -> " in row else " + ")
    return before, after if " -> " in row else f"{before} {after}"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("command", "row"), [(c, row) for c, rows in ROWS.items() for row in rows])
@pytest.mark.slow
def test_a_flag_does_what_its_option_does(cli, command, row):
    results = []
    for line in both_ways(row):
        file, *words = line.split()
        found, expected = globals()[f"by_{command.replace('-', '_')}"](
            cli, file, words, options_of(line)
        )
        np.testing.assert_equal(found, expected)
        results.append(found)
    assert results[1] is not None and not is_same(*results)


@pytest.mark.parametrize("flag", PRINTING)
@pytest.mark.slow
def test_a_flag_with_no_option_changes_what_is_printed_or_written(cli, flag):
    def outcome(words):
        ran = cli(flag.split()[0], *words.split())
        return ran.out + ran.err + " ".join(path.name for path in Path().glob("out/*"))

    words, more, mark = PRINTING[flag]
    before, after = outcome(words), outcome(f"{words} {more}")
    assert mark in after and before != after
    assert mark not in before or flag == "sample --columns"


@pytest.mark.parametrize("command", DRAWING)
def test_the_chosen_device_does_all_the_drawing(cli, monkeypatch, command):
    chosen, asked = resolve(None), []
    monkeypatch.setattr("subtexel.cli.shared.Device", lambda choice: asked.append(choice) or chosen)
    monkeypatch.setattr("subtexel.gpu.device._default", None)
    monkeypatch.setattr(st.Device, "__init__", lambda *_: pytest.fail("it opened the default"))
    assert cli(command, *DRAWING[command].split(), "--device", "7").code == 0 and asked == ["7"]


def test_the_tables_have_every_flag():
    tested = {*PRINTING, *(f"{command} --device" for command in DRAWING)}
    for command, rows in ROWS.items():
        for before, after in map(both_ways, rows):
            changed = options_of(after).items() - options_of(before).items()
            tested |= {f"{command} --{name.replace('_', '-')}" for name, _ in changed}
    commands = build_parser()._subparsers._group_actions[0].choices
    assert tested == {
        f"{name} --{action.dest.replace('_', '-')}"
        for name, parser in commands.items()
        for action in parser._actions
        if action.option_strings and action.dest != "help"
    }
