"""Calls of exported snippets with their right answers, for the tests and the docs' table."""

import json
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import subtexel as st
from subtexel.check.fields import coded
from subtexel.check.filters import creases
from subtexel.check.oracles import gap_of, gradients, marched, oracle
from subtexel.demo import scenes
from subtexel.export.bundle import write_textures
from subtexel.export.snippets import source_of
from subtexel.fields.methods import METHODS
from subtexel.reference import antiring, march, masks, warps
from subtexel.reference import filters as reference
from subtexel.reference.kernels import overlap
from subtexel.reference.sharpen import sharpened
from support import depth_buffer, noise, own_kernels, tolerance
from support.callers import CALLERS

COUNT = (16, 24)
"""Each case is evaluated at this many inputs: one a pixel."""


@dataclass
class Case:
    name: str
    options: dict
    textures: dict
    """The textures by argument name, as arrays with a channel axis."""
    inputs: np.ndarray
    """The inputs, (*COUNT, 4), which `body` sees as `q`."""
    body: str
    """Sets `result`, with `CALL(` for the function and its textures. Valid GLSL and HLSL."""
    expected: np.ndarray
    tolerance: float = 2e-5
    outliers: int = 0
    folders: tuple = ()
    mips: tuple = ()
    """Levels 1 and up of the first texture."""

    @property
    def label(self):
        return " ".join([self.name, *(f"{key}={value}" for key, value in self.options.items())])

    @property
    def arrays(self):
        return {**self.textures, "inputs": self.inputs}

    def source(self, language):
        return CALLERS[language](self, source_of(self.name, language, self.options, self.folders))

    def error(self, found):
        """The largest error, leaving out the allowed outliers."""
        gaps = np.abs(
            found.reshape(len(self.expected), 4)[:, : self.expected.shape[1]] - self.expected
        )
        return np.sort(np.nan_to_num(gaps, nan=np.inf).max(1))[-1 - self.outliers]


def literal(values):
    values = np.atleast_1d(values)
    text = ", ".join(repr(value) for value in values.tolist())
    return (
        text if len(values) == 1 else f"{'i' * (values.dtype.kind == 'i')}vec{len(values)}({text})"
    )


def as_inputs(columns):
    columns = np.asarray(columns, np.float32).reshape(COUNT[0] * COUNT[1], -1)
    return np.pad(columns, ((0, 0), (0, 4 - columns.shape[1]))).reshape(*COUNT, 4)


def placed(texture, options):
    """Embeds a texture in an atlas or array. Also gives the size, and the arguments to find it."""
    size, extras = texture.shape[-2::-1], ""
    if options.get("region"):
        texture = np.pad(texture, ((3, 2), (1, 5), (0, 0)), constant_values=1e30)
        size, extras = texture.shape[1::-1], f", {literal((1, 3, *size))}"
    if options.get("layers"):
        texture, extras = np.stack([texture + 9, texture + 9, texture, texture + 9]), f", 2{extras}"
    return texture, size, extras


def filter_case(name, **options):
    dim = options.get("dim", 2)
    shape = (5, 6, 7)[-dim:]
    grid, uv = noise(*shape, 4), 1.4 * noise(COUNT[0] * COUNT[1], dim, seed=1) - 0.2
    if name == "area":  # each 2 x 2 block of pixels has its own steps
        steps = (noise(8, 12, dim, 2, seed=3) - 0.5) * 3 / np.array(shape[::-1])[:, None]
        corners, steps = (a.repeat(2, 0).repeat(2, 1) for a in (uv[:96].reshape(8, 12, dim), steps))
        uv = corners + np.einsum("...ij,j...->...i", steps, np.indices(COUNT) % 2)
        uv, steps = uv.reshape(-1, dim), steps.reshape(-1, dim, 2)
    points = uv[:, ::-1].astype(float) * shape - 0.5
    if name == "area":  # a pixel covers two samples at most, and blends them as bilinear would
        widths = np.minimum(np.linalg.norm(steps, axis=-1)[:, ::-1] * shape, 1)
        points = np.floor(points) + overlap(widths, points % 1 - 1) / widths
    hardware = "linear_tex" in st.shader(name, **options)
    textures, known = (
        {"linear_tex" if hardware else "tex": grid},
        {"edge": options.get("edge", "clamp")},
    )
    if options.get("weights"):
        known["weights"] = 0.1 + noise(*shape, seed=2)
        textures["weights"] = known["weights"][..., None]
    _, size, extras = placed(grid, options)
    textures = {key: placed(array, options)[0] for key, array in textures.items()}
    uv = (uv * shape[::-1] + (1, 3)) / size if options.get("region") else uv
    call = f"CALL({literal(size)}, q.{'xyz'[:dim]}"
    body, expected = f"result = {call}{extras});", reference.sample(grid, points, name, **known)
    if options.get("fetch") == "five":
        expected = reference.without_corners(grid, points)
    if options.get("antiring"):
        expected = antiring.sample(grid, points, name, **known)
    if options.get("gradient"):
        # Each output becomes one number, to which all four of its channels add.
        mix = np.array([0.1, 0.2, 0.3, 0.4])
        outputs = [f"dot({v}, {literal(mix)})" for v in ("v", *(f"g[{n}]" for n in range(dim)))]
        body = f"vec4 g[{dim}]; vec4 v = {call}, g{extras});"
        body += f"result = vec4({', '.join(outputs + ['0.0'] * (3 - dim))});"
        along = reference.gradient(grid, points, name, **known)[..., ::-1]
        expected = np.column_stack([expected @ mix, mix @ along])
    textures = {key: array[None] if dim == 1 else array for key, array in textures.items()}
    return Case(
        name,
        options,
        textures,
        as_inputs(uv),
        body,
        expected,
        tolerance("hardware" if hardware else "exact", dim) * (1 + bool(options.get("gradient")))
        + (3e-4 if name == "area" else 3e-5 if options.get("region") else 1e-5),
    )


def mip_case(name, mip, chained=True, **options):
    """A mipmapped case. Each 2 x 2 quad has its own derivatives, and the levels are unrelated."""
    shape = (27, 45) if mip != "auto" else (32, 32)
    chain = [noise(shape[0] >> n or 1, shape[1] >> n or 1, 4, seed=n) for n in range(6)]
    edge, limited, blocks = options.get("edge", "clamp"), options.get("antiring"), (8, 12)
    if mip == "footprint":
        steps = (noise(*blocks, 2, 2) - 0.5) * 2 ** (5.5 * noise(*blocks, 1, 2, seed=1))
    else:  # the hardware's level is known only where it is a whole number
        sizes = [0.3, 1, 2, 4] if chained else [1.1, 1.2, 1.4, 1.7]
        steps = np.resize(sizes, blocks)[..., None, None] * np.eye(2)
    steps = steps.repeat(2, 0).repeat(2, 1)
    corners = (1.2 * noise(*blocks, 2, seed=2) - 0.1).repeat(2, 0).repeat(2, 1)
    within = np.einsum("...ij,j...->...i", steps, np.indices(COUNT) % 2) / shape
    uv = (corners + within)[..., ::-1].reshape(-1, 2).astype(np.float32).astype(float)
    lod, steps = 7 * noise(len(uv), seed=3) - 1, steps.reshape(-1, 2, 2)

    def in_levels(levels, name=name):
        sample = antiring.sample if limited and name != "bilinear" else reference.sample
        found = [sample(*warps.in_level(chain, n, uv), name, edge=edge) for n in range(6)]
        return np.array(found)[np.clip(levels, 0, 5).astype(int), np.arange(len(uv))]

    def footprint(place, step):
        level = min(warps.level_of(step / (4 if name == "area" else 1)), 5)
        image, point = warps.in_level(chain, level, place)
        scale = np.minimum(np.divide(image.shape[:2], shape), 2.0**-level)
        if name == "area":
            return warps.covered(image.astype(float), point, scale[:, None] * step, edge)
        return warps.stretched(
            image.astype(float), point, scale[:, None] * step, name, edge, limited
        )

    if mip == "lod":
        blend = (np.clip(lod, 0, 5) % 1)[:, None]
        expected = (1 - blend) * in_levels(np.floor(lod)) + blend * in_levels(np.floor(lod) + 1)
    elif mip == "auto":
        size = steps[:, 0, 0]
        x = np.clip(2 * (size - 1), 0, 1)[:, None]
        hardware = in_levels(np.log2(size) * chained, "bilinear")
        expected = in_levels(0 * size) + (3 * x**2 - 2 * x**3) * (hardware - in_levels(0 * size))
    else:
        expected = np.array(list(map(footprint, uv, steps)))
    options["mip"] = mip
    key = "linear_tex" if "linear_tex" in st.shader(name, **options) else "tex"
    extras = ", q.z" * (mip == "lod") + placed(chain[0], options)[2]
    body = f"result = CALL({literal(shape[::-1])}, q.xy{extras});"
    limit = tolerance("hardware" if key != "tex" else "exact") + 1e-4
    first, *mips = (placed(level, options)[0] for level in chain)
    inputs = as_inputs(np.column_stack([uv, lod]))
    return Case(
        name, options, {key: first}, inputs, body, expected, limit, mips=tuple(mips) * chained
    )


def coverage_case(**options):
    """A slanting edge. Each 2 x 2 block of pixels straddles it, at its own scale and angle."""
    random, normal, blocks = np.random.default_rng(0), np.array([0.6, 0.8]), (8, 12)
    pixel, turn = 2 ** random.uniform(-2, 1, blocks), random.uniform(0, 7, blocks)
    offset, aside = random.uniform(-1, 1, blocks), random.uniform(-1, 1, blocks)
    pixel, turn, offset, aside = (a.repeat(2, 0).repeat(2, 1) for a in (pixel, turn, offset, aside))
    down, across = pixel * (np.indices(COUNT) % 2 - 0.5)
    steps = np.cos(turn) * [down, across] + np.sin(turn) * [across, -down]
    places = np.multiply.outer(normal, offset + aside * pixel / 2) + steps + [[[6]], [[7]]]
    texels = 0.5 + masks.half_plane(np.indices((12, 14)) + 0.5, normal, 9.2) / 16
    expected = masks.ramp(masks.half_plane(places, normal, 9.2) + offset, pixel)
    hardware = options.get("fetch") != "exact"
    if options.get("channels") == 3:  # each channel is the median for one of the filters
        shift = ["bilinear", "biquadratic", "bicubic"].index(options.get("filter", "bilinear"))
        texels = np.roll(np.dstack([texels, texels + 0.2, texels - 0.1]), shift, 2)
        texels = np.dstack([texels, 0 * texels[..., 0]])
    return Case(
        "coverage",
        options,
        {"linear_tex" if hardware else "tex": np.atleast_3d(texels).astype(np.float32)},
        as_inputs(np.dstack([places[1] / 14, places[0] / 12, offset])),
        "result = vec4(CALL(ivec2(14, 12), q.xy, 8.0, q.z), 0.0, 0.0, 0.0);",
        expected.reshape(-1, 1),
        1e-3 + 12 * tolerance("hardware") * hardware,
    )


def with_fourth(vectors):
    return np.pad(vectors, ((0, 0), (0, 0), (0, 1))).astype(np.float32)


def upsample_case(**options):
    low, low_depth, depth = noise(5, 7, 4), 4 + noise(5, 7, seed=1), 4 + noise(*COUNT, seed=2)
    low_depth[0], depth[4:6, ::2] = 9, 9  # so that some pixels match no tap
    name, refine = options.get("filter", "biquadratic"), options.get("refine", False)
    normals = (
        (creases(5, 7), np.full((*COUNT, 3), (0.28, 0, 0.96))) if "normals" in options else None
    )
    expected = reference.upsample(
        low, low_depth.astype(float), depth, name, 0.2, None, refine, normals
    )
    planes = ""
    if "depth" in options:
        low_depth, depth = (depth_buffer(d, 2, 20, options["depth"]) for d in (low_depth, depth))
        planes = ", vec2(2.0, 20.0)"
    rows, columns = np.indices(COUNT) + 0.5
    inputs = as_inputs(np.stack([columns / COUNT[1], rows / COUNT[0], depth], -1))
    textures = {"low": low, "low_depth": low_depth[..., None]}
    if options.get("depth_in_alpha"):
        textures, expected[..., 3] = {"low": np.dstack([low[..., :3], low_depth])}, depth
    if normals:
        textures["low_normal"] = with_fourth(normals[0])
    normal = ", vec3(0.28, 0.0, 0.96)" * bool(normals)
    body = f"result = CALL(ivec2(7, 5), q.xy, q.z{normal}, 0.2{planes});"
    limit = 5e-4 if refine else 5e-5
    return Case("depth-upsample", options, textures, inputs, body, expected.reshape(-1, 4), limit)


def sharpen_case(amount, **options):
    low, depth = noise(*COUNT, 4), 4 + noise(*COUNT, seed=1)
    depth[5], depth[:, 9] = 9, 9
    normals = creases(*COUNT) if "normals" in options else None
    expected = sharpened(
        low, depth, amount, options.get("filter", "biquadratic"), 0.2, None, normals
    )
    planes = ", vec2(2.0, 20.0)" if "depth" in options else ""
    depth = depth_buffer(depth, 2, 20, options["depth"]) if planes else depth
    textures = {"low": low, "low_depth": depth[..., None]}
    if options.get("depth_in_alpha"):
        textures, expected[..., 3] = {"low": np.dstack([low[..., :3], depth])}, depth
    if "normals" in options:
        textures["low_normal"] = with_fourth(normals)
    inputs = as_inputs(np.moveaxis(np.indices(COUNT)[::-1], 0, -1))
    body = f"result = CALL({literal(COUNT[::-1])}, ivec2(q.xy), {amount}, 0.2{planes});"
    return Case("depth-sharpen", options, textures, inputs, body, expected.reshape(-1, 4), 5e-5)


def downsample_case(**options):
    source = noise(37, 59)
    source[noise(37, 59, seed=1) < 0.1 * ("pick" in options and "depth_texture" not in options)] = (
        np.nan
    )
    is_reversed = options.get("depth") == "reversed"
    expected = st.downsample_depth(
        source, COUNT, options.get("pick", "center"), reversed_z=is_reversed
    )
    inputs = as_inputs(np.moveaxis(np.indices(COUNT)[::-1], 0, -1))
    body = (
        f"result = vec4(CALL(ivec2(59, 37), {literal(COUNT[::-1])}, ivec2(q.xy)), 0.0, 0.0, 0.0);"
    )
    if "normals" in options:
        places = np.moveaxis(np.indices((1, 37, 59))[::-1, 0], 0, -1)
        picked = st.downsample_depth(source, COUNT, options.get("pick", "center"), normal=places)[1]
        body = f"ivec2 g; float v = CALL(ivec2(59, 37), {literal(COUNT[::-1])}, ivec2(q.xy), g);"
        body, expected = f"{body} result = vec4(v, vec2(g), 0.0);", np.dstack([expected, picked])
    return Case(
        "depth-downsample",
        options,
        {"depth": source[..., None]},
        inputs,
        body,
        expected.reshape(np.prod(COUNT), -1),
    )


def raw_files(folder, about):
    """Loads a bake's raw files, widening half floats and codes to what a shader would read."""
    textures = {}
    for key, entry in about["textures"].items():
        stored = {"32UI": "<u4", "32F": "<f4", "16F": "<f2", "16": "<u2", "8": "u1"}[
            entry["format"].lstrip("RGBA")
        ]
        texels = np.fromfile(folder / entry["file"], stored).reshape(*entry["size"][::-1], -1)
        white = {"<f2": 1, "<u2": 65535, "u1": 255}.get(stored)
        textures[key] = texels.astype(np.float32) / white if white else texels
    return textures


def field_case(folder, name, **options):
    """A case for a field's export, which reads the baked raw files as an engine would."""
    half = options.pop("half", False)
    asked, method = dict(options), options.pop("method", "hermite")
    fetch, gradient = options.pop("fetch", "auto"), options.pop("gradient", "hermite" in name)
    flat = name.endswith(("2d", "heightfield"))
    if "bits" in options and not find_spec("scipy"):  # as under Wine, where it cannot be imported
        made = coded(2 if flat else 3, method, options["bits"])
    elif "bits" in options:
        fine = scenes.sculpture_field(30, order=0).values
        source = 100 + 3 * fine[:, 15] if flat else fine
        made = st.Field.fit(source, 11, basis=method, spacing=2 / 29, origin=-1, **options)
    elif flat:
        made = st.Field.from_samples(
            noise(7, 9) + 100, spacing=(0.5, 0.75), origin=(3, -2), **options
        )
    elif options.get("compact"):
        made = st.Field.from_function(
            lambda p: np.linalg.norm(p, axis=-1) - 0.6, (-1, 1), (8, 10, 12), **options
        )
    else:
        made = st.Field.from_function(scenes.sculpture, (-1, 1), (10, 11, 12), **options)
    write_textures(made, folder / "field.json", method, half)
    about = json.loads((folder / "field.json").read_text())
    textures = raw_files(folder, about)
    dim, given = len(made.shape), about["arguments"]
    origin, spacing = np.array(about["origin"]), np.array(about["spacing"])
    if not name.startswith("trace"):
        last = np.array(given["size"]) - 1
        p = ((1.2 * noise(COUNT[0] * COUNT[1], dim) - 0.1) * last).astype(np.float32)
        flip = -1 if dim == 2 else 1
        inside = np.clip(p, 1e-6, last - 1e-6)
        f, world = oracle(made, method), (origin + inside * spacing)[:, ::flip]
        offsets = 5e-7 * np.diag(spacing)[:, ::flip]
        slopes = [(f(world + offset) - f(world - offset)) / 1e-6 for offset in offsets]
        expected = np.stack([f(world) - about["value_offset"], *slopes * gradient], -1)
        sizes = ", ".join(literal(given[key]) for key in ("size", "slope_scale") if key in given)
        body = f"vec{dim} g; float v = CALL({sizes}, q.{'xyz'[:dim]}{', g' * gradient});"
        slope = ["g"] if gradient else ["0.0"] * dim
        body += f"result = vec4({', '.join(['v', *slope, *['0.0'] * (3 - dim)])});"
        merges = "// Sampler: linear" in st.shader(name, **asked)
        assert not (merges and fetch == "exact")
        texture = {"linear_coefficients" if merges else "nodes": next(iter(textures.values()))}
        limit = 5e-5 + (3 * tolerance("hardware", dim) if merges else 0)
        return Case(
            name, asked, texture, as_inputs(p), body, expected / about["value_scale"], limit
        )

    if dim == 2:
        origin, spacing = (
            np.insert(origin, 1, about["value_offset"]),
            np.insert(spacing, 1, about["value_scale"]),
        )
    camera = st.render(made, COUNT, outputs=["depth"]).camera
    rays = march.rays(camera.eye, camera.target, camera.up, camera.fov, COUNT)
    depth = marched(
        made, camera, COUNT, "linear" if method == "hermite-normals" else method
    ).reshape(-1, 1)
    arguments = ", ".join(map(literal, [*given.values(), (camera.eye - origin) / spacing]))
    body = f"vec{dim} g; float t = CALL({arguments}, q.xyz, g);"
    body += f"result = vec4(t, 0.1 * g{', 0.0' * (dim == 2)});"
    hit = np.isfinite(depth[:, 0])
    points, slopes = camera.eye + depth[hit] * rays.reshape(-1, 3)[hit], np.zeros((len(hit), 3))
    slopes[hit] = (
        gradients(gap_of(made, method.removesuffix("-normals")), points)
        * spacing
        / about["value_scale"]
    )
    slopes = slopes if dim == 3 else -slopes[:, [0, 2]]
    expected = np.hstack([np.where(hit[:, None], depth, -1), 0.1 * slopes])
    limit = 1e-2 if method == "cubic" else 2e-3  # more rays graze its tighter bends
    if dim == 3 and method != "hermite":  # the surface is read through the texture unit
        limit += tolerance("hardware", dim)
    return Case(name, asked, textures, as_inputs(rays / spacing), body, expected, limit, 1)


@cache
def all_cases():
    with tempfile.TemporaryDirectory() as folder:
        return _cases(Path(folder))


def _cases(folder):
    cases = []
    for row in st.FILTERS.values():
        variants = [{}, {"dim": 1}, {"dim": 3}, {"gradient": True, "edge": "mirror"}]
        variants += [{"fetch": "exact", "edge": "wrap"}, {"fetch": "exact", "edge": "constant"}]
        variants += [{"weights": True}, {"weights": True, "gradient": True, "dim": 3}] * (
            not row.negative_lobes
        )
        variants = [each for each in variants if not (row.is_area and "gradient" in each)]
        cases += [filter_case(row.name, **options) for options in variants]
    cases += [
        filter_case("bicubic", layers=True),
        filter_case("bicubic", region=True),
        filter_case("area", region=True, layers=True),
        filter_case("catmull-rom", region=True, fetch="five"),
        filter_case("catmull-rom", region=True, edge="wrap"),
        filter_case("biquadratic-noaa", region=True, layers=True, gradient=True),
        filter_case("lanczos", region=True, antiring=True, edge="constant"),
        filter_case("biquadratic", region=True, gradient=True, fetch="hardware"),
        filter_case("bilinear", region=True, layers=True, weights=True, edge="mirror"),
        mip_case("bicubic", "lod", layers=True),
        mip_case("bicubic", "auto", layers=True),
        mip_case("area", "footprint", layers=True, edge="wrap"),
        upsample_case(depth="standard", depth_texture=True),
        upsample_case(depth="reversed", depth_texture=True, refine=True),
        downsample_case(pick="farthest", depth_texture=True),
        upsample_case(normals=True),
        upsample_case(normals=True, refine=True, depth="reversed", depth_in_alpha=True),
        sharpen_case(1.0, normals=True),
        downsample_case(normals=True),
        downsample_case(pick="checkerboard", normals=True),
    ]
    for name in ("field-2d", "field-3d"):
        cases += [
            field_case(folder, name, method="quadratic", bits=8),
            field_case(folder, name, method="quadratic", bits=16, gradient=True),
            field_case(folder, name, method="quadratic", bits=8, fetch="exact", gradient=True),
            field_case(folder, name, method="linear", bits=8),
            field_case(folder, name, method="linear", gradient=True),
            field_case(folder, name, method="cubic", fetch="exact"),
            field_case(folder, name, method="cubic", bits=32, gradient=True),
            field_case(folder, name, method="hermite", bits=8),
            field_case(folder, name, compact=True, gradient=True),
        ]
    with own_kernels.known_to_the_oracle():
        # A browser's sin() is good to about 1e-4.
        cases += [filter_case(path) for path in own_kernels.OWN if path != own_kernels.SINC]
        cases.append(replace(filter_case(own_kernels.SINC), tolerance=tolerance("hardware") + 3e-4))
        cases += [
            replace(filter_case(own_kernels.GAUSSIAN, gradient=True), tolerance=1e-3),
            filter_case(own_kernels.LOPSIDED, dim=3),
            filter_case(own_kernels.KEYS, antiring=True, dim=1),
            mip_case(own_kernels.KEYS, "footprint", edge="wrap"),
            upsample_case(filter=own_kernels.GAUSSIAN, refine=True),
            sharpen_case(1.0, filter=own_kernels.GAUSSIAN),
        ]
    cases += [coverage_case(filter=name) for name in ("biquadratic", "bicubic")]
    cases += [coverage_case(), coverage_case(filter="biquadratic", fetch="exact", edge="wrap")]
    cases += [coverage_case(channels=3, filter=f) for f in ("bilinear", "biquadratic", "bicubic")]
    cases.append(filter_case("catmull-rom", fetch="five"))
    cases += [
        filter_case("catmull-rom", antiring=True),
        filter_case("lanczos", antiring=True, dim=1, edge="constant"),
        filter_case("mitchell", antiring=True, dim=3),
        mip_case("bicubic", "lod"),
        mip_case("biquadratic-noaa", "lod", edge="mirror"),
        mip_case("catmull-rom", "lod", antiring=True),
        mip_case("bicubic", "auto"),
        mip_case("mitchell", "auto", chained=False),
        mip_case("catmull-rom", "footprint", edge="wrap"),
        mip_case("bilinear", "footprint", edge="constant"),
        mip_case("catmull-rom", "footprint", antiring=True),
    ]
    for name, dim in (("bicubic", 1), ("bicubic", 2), ("biquadratic", 3)):
        cases.append(filter_case(name, fetch="hardware", gradient=True, dim=dim))
    for name in ("trace-heightfield", "trace-distance"):
        cases += [field_case(folder, name, method=m) for m in METHODS if m != "hermite"]
    cases += [
        field_case(folder, "trace-distance", method="quadratic", bits=8),
        field_case(folder, "trace-distance", method="hermite", bits=16),
        field_case(folder, "trace-distance", method="linear", bits=32),
        field_case(folder, "trace-heightfield", method="quadratic", bits=16),
        field_case(folder, "trace-heightfield", method="hermite", bits=8),
        field_case(folder, "hermite-3d", bits=8),
    ]
    cases += [
        upsample_case(refine=True),
        upsample_case(refine=True, depth="reversed", depth_in_alpha=True, filter="bilinear"),
        upsample_case(depth="standard", depth_in_alpha=True),
        sharpen_case(1.0),
        sharpen_case(-0.7, depth="standard", depth_texture=True),
        sharpen_case(0.5, depth="reversed", depth_in_alpha=True, filter="bicubic"),
        downsample_case(),
        downsample_case(pick="nearest"),
        downsample_case(pick="checkerboard", depth="reversed"),
    ]
    cases += [upsample_case(), upsample_case(filter="bilinear"), upsample_case(filter="bicubic")]
    for name in ("hermite-2d", "hermite-3d", "trace-heightfield", "trace-distance"):
        for options in ({}, {"order": 0}, {"order": 2}, {"twist": "adini"}, {"compact": True}):
            cases.append(field_case(folder, name, **options))
    return cases
