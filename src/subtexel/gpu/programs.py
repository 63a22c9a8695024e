"""Compiled shaders, and giving them their uniforms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import moderngl

from subtexel.gpu.bindings import Samplers
from subtexel.gpu.constants import GL
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.sources import ShaderSource

Uniforms = Mapping[str, Any]

_SAMPLERS = (GL.SAMPLER_2D, GL.SAMPLER_3D, GL.UNSIGNED_INT_SAMPLER_2D, GL.UNSIGNED_INT_SAMPLER_3D)


class Program:
    """A fragment shader over a quad that fills the viewport."""

    def __init__(
        self, context: moderngl.Context, vertex: ShaderSource, fragment: ShaderSource
    ) -> None:
        try:
            program = context.program(vertex_shader=vertex.text, fragment_shader=fragment.text)
        except moderngl.Error as error:
            source = vertex if "vertex_shader" in str(error) else fragment
            raise DeviceError(source.explain(str(error))) from None
        self._quad = context.vertex_array(program, [])
        members: dict[str, Any] = {name: program[name] for name in program}
        self._uniforms = {n: m for n, m in members.items() if isinstance(m, moderngl.Uniform)}
        self._last_values: dict[str, Any] = {}
        # Some compilers keep a sampler that is never read. Left on unit 0 beside a sampler of
        # another type, it would make every draw fail, so each has a unit of its own.
        samplers = [name for name in self._uniforms if members[name].gl_type in _SAMPLERS]
        self._units = {name: unit for unit, name in enumerate(samplers)}
        for name, unit in self._units.items():
            self._uniforms[name].value = unit

    def bind(self, samplers: Samplers, uniforms: Uniforms) -> None:
        """Sets uniforms and binds textures, skipping any that the compiler optimised away."""
        for name, value in uniforms.items():
            if name in self._units:
                samplers.bind(self._units[name], value)
            # Setting a uniform makes the driver check its state again, so only changes are set.
            elif name in self._uniforms and self._last_values.get(name) != value:
                single = isinstance(value, tuple) and len(value) == 1
                self._uniforms[name].value = value[0] if single else value
                self._last_values[name] = value

    def draw(self, times: int = 1) -> None:
        self._quad.render(moderngl.TRIANGLE_STRIP, vertices=4, instances=times)

    def draw_triangles(self, corners: int) -> None:
        self._quad.render(moderngl.TRIANGLES, vertices=corners)

    def release(self) -> None:
        self._quad.program.release()
        self._quad.release()
