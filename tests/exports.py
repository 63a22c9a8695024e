"""Calls of exported snippets with their right answers, for the tests and the docs' table."""

import json
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import subtexel as st
from subtexel.check.fields import coded
from subtexel.check.oracles import gap_of, gradients, marched, oracle
from subtexel.demo import scenes
from subtexel.export.snippets import source_of
from subtexel.export.textures import write_textures
from subtexel.fields.methods import METHODS
from subtexel.reference import antiring, march, warps
from subtexel.reference import filters as reference
from support import depth_buffer, noise, tolerance

COUNT = (16, 24)
"""Each case is evaluated at this many inputs: one a pixel."""


@dataclass
class Case:
    name: str
    options: dict
    textures: dict
    """By argument name, as arrays with a channel axis."""
    inputs: np.ndarray
    """(*COUNT, 4), which `body` sees as `q`."""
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

    def source(self, language):
        snippet = source_of(self.name, language, self.options, self.folders)
        function = re.search(r"Call: +\w+ (\w+)\(", snippet)[1]
        if language == "wgsl":
            return snippet + self._wgsl_main(function)
        hlsl = language == "hlsl"
        # A snippet must keep its precision whatever the host's default is.
        names, lines = [], [snippet]
        if language == "glsl-es":
            lines = ["precision lowp float; precision lowp int;", snippet]
            lines.append("precision highp float; precision highp int;")
        for name, array in {**self.textures, "inputs": self.inputs}.items():
            whole, dim = array.dtype == np.uint32, array.ndim - 1
            names.append(f"my_{name}")
            if not hlsl:
                lines.append(f"uniform highp {'u' * whole}sampler{dim}D my_{name};")
                continue
            lines.append(f"Texture{dim}D<{'uint' if whole else 'float'}4> my_{name};")
            if name.startswith("linear"):
                lines.append(f"SamplerState state_{name};")
                names.append(f"state_{name}")
        body = self.body.replace("CALL(", f"{function}({', '.join(names[:-1])}, ")
        if hlsl:
            body = body.replace("ivec", "int").replace("vec", "float")
            start = "float4 main(float4 at : SV_Position) : SV_Target { float4 result;"
            lines += [start, "float4 q = my_inputs.Load(int3(at.xy, 0));", body, "return result; }"]
        else:
            start = "out vec4 result; void main() {"
            lines += [
                start,
                "vec4 q = texelFetch(my_inputs, ivec2(gl_FragCoord.xy), 0);",
                body,
                "}",
            ]
        return "\n".join(lines)

    def _wgsl_main(self, function):
        names, lines = [], []
        for name, array in {**self.textures, "inputs": self.inputs}.items():
            kind = f"texture_{array.ndim - 1}d<{'u32' if array.dtype == np.uint32 else 'f32'}>"
            declared = {f"my_{name}": kind} | (
                {f"state_{name}": "sampler"} if "linear" in name else {}
            )
            for variable, kind in declared.items():
                lines.append(f"@group(0) @binding({len(names)}) var {variable}: {kind};")
                names.append(variable)
        body = self.body.replace("CALL(", f"{function}({', '.join(names[:-1])}, ")
        body = re.sub(r"vec(\d) g\[(\d)\]", r"var g: array<vec\1f, \2>", body)
        body = re.sub(r"vec(\d) g;", r"var g: vec\1f;", body)
        body = re.sub(r"(float|vec4) (\w) =", r"let \2 =", body).replace(", g);", ", &g);", 1)
        body = re.sub(r"(i?)vec(\d)\(", lambda m: f"vec{m[2]}{m[1] or 'f'}(", body)
        start = "@fragment fn main(@builtin(position) at: vec4f) -> @location(0) vec4f {"
        first = "var result: vec4f; let q = textureLoad(my_inputs, vec2i(at.xy), 0);"
        return "\n".join([*lines, start, first, body, "return result; }"])

    def error(self, found):
        """The largest, leaving out the allowed outliers."""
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


def filter_case(name, **options):
    dim = options.get("dim", 2)
    shape = (5, 6, 7)[-dim:]
    grid, uv = noise(*shape, 4), 1.4 * noise(COUNT[0] * COUNT[1], dim, seed=1) - 0.2
    points = uv[:, ::-1].astype(float) * shape - 0.5
    hardware = "linear_tex" in st.shader(name, **options)
    textures, known = (
        {"linear_tex" if hardware else "tex": grid},
        {"edge": options.get("edge", "clamp")},
    )
    if options.get("weights"):
        known["weights"] = 0.1 + noise(*shape, seed=2)
        textures["weights"] = known["weights"][..., None]
    call = f"CALL({literal(shape[::-1])}, q.{'xyz'[:dim]}"
    body, expected = f"result = {call});", reference.sample(grid, points, name, **known)
    if options.get("fetch") == "five":
        expected = reference.without_corners(grid, points)
    if options.get("antiring"):
        expected = antiring.sample(grid, points, name, **known)
    if options.get("gradient"):
        # Each output becomes one number, to which all four of its channels add.
        mix = np.array([0.1, 0.2, 0.3, 0.4])
        outputs = [f"dot({v}, {literal(mix)})" for v in ("v", *(f"g[{n}]" for n in range(dim)))]
        body = f"vec4 g[{dim}]; vec4 v = {call}, g);"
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
        tolerance("hardware" if hardware else "exact", dim) + 1e-5,
    )


def mip_case(name, mip, chained=True, **options):
    """Each 2 x 2 block of pixels has its own steps, and the levels are unrelated."""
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
        level = min(warps.level_of(step), 5)
        image, point = warps.in_level(chain, level, place)
        scale = np.minimum(np.divide(image.shape[:2], shape), 2.0**-level)
        return warps.stretched(
            image.astype(float), point, scale[:, None] * step, name, edge, limited
        )

    if mip == "lod":
        share = (np.clip(lod, 0, 5) % 1)[:, None]
        expected = (1 - share) * in_levels(np.floor(lod)) + share * in_levels(np.floor(lod) + 1)
    elif mip == "auto":
        size = steps[:, 0, 0]
        x = np.clip(2 * (size - 1), 0, 1)[:, None]
        hardware = in_levels(np.log2(size) * chained, "bilinear")
        expected = in_levels(0 * size) + (3 * x**2 - 2 * x**3) * (hardware - in_levels(0 * size))
    else:
        expected = np.array(list(map(footprint, uv, steps)))
    options["mip"] = mip
    key = "linear_tex" if "linear_tex" in st.shader(name, **options) else "tex"
    body = f"result = CALL({literal(shape[::-1])}, q.xy{', q.z' * (mip == 'lod')});"
    limit = tolerance("hardware" if key != "tex" else "exact") + 1e-4
    inputs, mips = as_inputs(np.column_stack([uv, lod])), tuple(chain[1:]) * chained
    return Case(name, options, {key: chain[0]}, inputs, body, expected, limit, mips=mips)


def upsample_case(**options):
    low, low_depth, depth = noise(5, 7, 4), 4 + noise(5, 7, seed=1), 4 + noise(*COUNT, seed=2)
    low_depth[0], depth[4:6, ::2] = 9, 9  # so that some pixels match no tap
    name, refine = options.get("filter", "biquadratic"), options.get("refine", False)
    expected = reference.upsample(low, low_depth.astype(float), depth, name, 0.2, refine=refine)
    planes = ""
    if "depth" in options:
        low_depth, depth = (depth_buffer(d, 2, 20, options["depth"]) for d in (low_depth, depth))
        planes = ", vec2(2.0, 20.0)"
    rows, columns = np.indices(COUNT) + 0.5
    inputs = as_inputs(np.stack([columns / COUNT[1], rows / COUNT[0], depth], -1))
    textures = {"low": low, "low_depth": low_depth[..., None]}
    if options.get("depth_in_alpha"):
        textures, expected[..., 3] = {"low": np.dstack([low[..., :3], low_depth])}, depth
    body = f"result = CALL(ivec2(7, 5), q.xy, q.z, 0.2{planes});"
    limit = 5e-4 if refine else 5e-5
    return Case("depth-upsample", options, textures, inputs, body, expected.reshape(-1, 4), limit)


def downsample_case(**options):
    source = noise(37, 59)
    source[noise(37, 59, seed=1) < 0.1 * ("pick" in options)] = np.nan
    turned = options.get("depth") == "reversed"
    expected = st.downsample_depth(source, COUNT, options.get("pick", "center"), reversed_z=turned)
    inputs = as_inputs(np.moveaxis(np.indices(COUNT)[::-1], 0, -1))
    body = (
        f"result = vec4(CALL(ivec2(59, 37), {literal(COUNT[::-1])}, ivec2(q.xy)), 0.0, 0.0, 0.0);"
    )
    return Case(
        "depth-downsample",
        options,
        {"depth": source[..., None]},
        inputs,
        body,
        expected.reshape(-1, 1),
    )


def raw_files(folder, about):
    """Half floats and codes are widened to the floats that a shader would read."""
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
    """It reads the raw files, as an engine would."""
    half = options.pop("half", False)
    asked, method = dict(options), options.pop("method", "hermite")
    if "bits" in options and not find_spec("scipy"):  # as under Wine, where it cannot be imported
        made = coded(2 if name == "trace-heightfield" else 3, method, options["bits"])
    elif "bits" in options:
        fine = scenes.sculpture_field(30, order=0).values
        source = fine if name in ("hermite-3d", "trace-distance") else 100 + 3 * fine[:, 15]
        made = st.Field.fit(source, 11, basis=method, spacing=2 / 29, origin=-1, **options)
    elif name in ("hermite-2d", "trace-heightfield"):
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
    if name.startswith("hermite"):
        p = (noise(COUNT[0] * COUNT[1], dim) * (np.array(given["size"]) - 1)).astype(np.float32)
        flip = -1 if dim == 2 else 1
        f, world = oracle(made), (origin + p * spacing)[:, ::flip]
        slopes = [
            f(world, tuple(row[::flip])) * step
            for row, step in zip(np.eye(dim, dtype=int), spacing, strict=True)
        ]
        expected = np.stack([f(world) - about["value_offset"], *slopes], -1) / about["value_scale"]
        sizes = ", ".join(literal(given[key]) for key in ("size", "slope_scale") if key in given)
        body = f"vec{dim} g; float v = CALL({sizes}, q.{'xyz'[:dim]}, g);"
        body += f"result = vec4(v, g{', 0.0' * (dim == 2)});"
        return Case(
            name, options, {"nodes": next(iter(textures.values()))}, as_inputs(p), body, expected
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
        cases += [filter_case(row.name, **options) for options in variants]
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
        downsample_case(),
        downsample_case(pick="nearest"),
        downsample_case(pick="checkerboard", depth="reversed"),
    ]
    cases += [upsample_case(), upsample_case(filter="bilinear"), upsample_case(filter="bicubic")]
    for name in ("hermite-2d", "hermite-3d", "trace-heightfield", "trace-distance"):
        for options in ({}, {"order": 0}, {"order": 2}, {"twist": "adini"}, {"compact": True}):
            cases.append(field_case(folder, name, **options))
    return cases
