"""Khronos's reference compiler is stricter than Mesa's, as Apple's and Microsoft's drivers are."""

import numpy as np
import pytest

import subtexel as st
from subtexel.base.resources import SHADERS
from subtexel.check.report import check
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.profiles import Profile
from subtexel.gpu.device import run, session_of
from subtexel.gpu.session import Session
from subtexel.gpu.sources import assemble
from subtexel.measure.cases import cases
from subtexel.viewer.model import Model
from subtexel.viewer.painter import Painter
from support import checked, noise, tool

pytestmark = pytest.mark.slow


def use_every_path(device):
    for dim in (1, 2, 3):
        grid, point = noise(*(4,) * dim), np.ones(dim)
        for name, row in st.FILTERS.items():
            for options in (
                {"fetch": "hardware"},
                {"gradient": True},
                *[{"weights": grid}] * (not row.negative_lobes),
            ):
                st.sample(grid, point, name, device=device, **options)
            st.sample(grid, point, name, edge="constant", fill=np.nan, device=device)
        for order in (0, 1, 2):
            st.Field.from_samples(grid, order=order).sample(point, device=device)
    for channels in (1, 2, 3, 4):
        st.resize(noise(9, 9, channels), (1, 12), device=device)
        st.upsample(
            noise(2, 2, channels),
            noise(2, 2),
            noise(4, 4),
            weights=noise(2, 2) if channels == 2 else None,
            device=device,
        )
    st.resize(noise(3, 3, 3, 1), (4, 4, 4), fetch="hardware", device=device)
    holed = np.where(noise(5, 5, 4) < 0.2, np.nan, 0.5)
    for shape in ((8, 2), (5, 5)):
        with st.upload(holed, alpha=True, linear=True, device=device) as grid:
            st.resize(grid, shape, "bicubic", prefilter=True, edge=("wrap", "constant"))
    st.resize(st.upload(np.ones((2, 2, 2), int), dim=3, device=device), (3, 3, 3), "nearest")
    Profile.measured(FILTERS["bicubic"], device)  # that of a kernel file may be cached by now
    lit = {"shadows": True, "occlusion": True, "supersample": 2, "device": device}
    st.render(st.Field.from_samples([[1, 2], [3, np.nan]], compact=True), (2, 2), **lit)
    st.render(st.Field.from_samples(noise(3, 3), order=2), (2, 2), **lit)
    ball = st.Field.from_function(
        lambda p: np.linalg.norm(p, axis=-1) - 0.5, (-1, 1), (6,) * 3, compact=True
    )
    for method in ("hermite", "hermite-normals"):
        st.render(ball, (2, 2), method=method, normals="central", **lit)

    def job(gl):
        _ = gl.filter_error
        for case in cases():
            case.prepare(gl, gl.scratch((8, 8), 4, "uint8"))()
            if case.count:
                case.count(gl, gl.scratch((8, 8), 1))()
        gl.draw("passes/find_holes.frag", {}, {}, gl.scratch((1, 1), 1))
        model, painter = Model(), Painter()
        model.size, model.grid_lines = (8, 8), True
        for key in "1n2d3n4t56":
            model.key(key)
            painter.refresh(gl, model)
            painter.picture(gl, model)

    run(device, job)


@pytest.mark.filterwarnings("ignore")
def test_every_shader_passes_the_reference_compiler(tmp_path, monkeypatch):
    sources = [assemble(f"passes/{name}.vert", {}) for name in ("fullscreen", "triangles")]
    real = Session._compile

    def recording(gl, name, defines):
        for software in (0, 1):
            sources.append(assemble(name, {**defines, "SOFTWARE": software}, gl.shader_folders))
        program = real(gl, name, defines)
        # Never the default device, whose tables other tests share; and a kernel must be measured.
        if gl is session_of(device) and "kernel_curve" not in name:
            program.draw = lambda *_: None  # only the source is wanted here
        return program

    monkeypatch.setattr(Session, "_compile", recording)
    with st.Device() as device:
        use_every_path(device)
        check(device)
    used = {origin.partition(":")[0] for source in sources for origin in source.origins}
    every = {
        path.relative_to(SHADERS).as_posix()
        for path in SHADERS.glob("*/*")
        if path.parent.name not in ("exports", "include")
    }
    # The export tests compile these.
    assert every - used == {"sampling/hardware_gradient.glsl"}
    files = [tmp_path / f"{n}.{'frag' if n > 1 else 'vert'}" for n in range(len(sources))]
    for file, source in zip(files, sources, strict=True):
        file.write_text(source.text)
    assert "ERROR" not in checked(tool("glslangValidator"), *files)
