"""One context's programs, and drawing with them.

A `Session` is only ever touched inside `Device.run`, where its context is current.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import moderngl
import numpy as np

from subtexel.gpu.bindings import Framebuffer, Samplers
from subtexel.gpu.condition import Condition
from subtexel.gpu.constants import GL
from subtexel.gpu.context import is_software
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.programs import Program, Uniforms
from subtexel.gpu.sources import Defines, assemble
from subtexel.gpu.texture_pool import TexturePool
from subtexel.gpu.textures import Filtered, Texture
from subtexel.gpu.tiles import FETCHES_PER_DRAW, Box, bands

_TRIANGLES = "passes/triangles.frag"
_DEFAULT_FETCHES = 64
"""Enough for any 2-D filter with a fixed count of taps."""


class Session(TexturePool):
    def __init__(
        self, context: moderngl.Context, checkpoint: Callable[[], None] | None = None
    ) -> None:
        """`checkpoint` is called between draws, and may raise to end the job. A host has none."""
        super().__init__(context)
        self._checkpoint = checkpoint
        self._samplers, self.framebuffer = Samplers(self.state), Framebuffer(self.raw)
        self.condition = Condition(self.raw)
        self._queued_fetches = 0
        """Fetches of this pass that have not been submitted."""
        self.software = is_software(self.renderer)
        self.as_exported = False
        """Whether shaders leave out the code that only software devices run."""
        self.shader_folders: list[Path] = []
        self._programs: dict[tuple[str, tuple[Any, ...]], Program] = {}
        self._stale: set[Hashable] = set()
        self.reload_error = ""
        self.repeats = 1
        """How many times each pass is drawn: more than once only to time a short one."""

    def _compile(self, name: str, defines: Defines) -> Program:
        stage = "triangles" if name == _TRIANGLES else "fullscreen"
        vertex = assemble(f"passes/{stage}.vert", {}, self.shader_folders)
        fragment = assemble(name, defines, self.shader_folders)
        return Program(self.context, vertex, fragment)

    def _program(self, name: str, defines: Defines) -> Program:
        defines = {"SOFTWARE": self.software and not self.as_exported, **defines}
        key = (name, tuple(defines.items()))
        if key not in self._programs:
            self._programs[key] = self._compile(name, defines)
        elif key in self._stale:
            self._stale.remove(key)
            try:
                self._programs[key], old = self._compile(name, defines), self._programs[key]
                old.release()
            except DeviceError as error:
                self.reload_error = str(error)
        return self._programs[key]

    def reload_shaders(self) -> None:
        """Recompiles each program at its next draw. One that fails keeps its old version."""
        self._stale = set(self._programs)
        self.forget()
        self.reload_error = ""

    def draw(
        self,
        name: str,
        defines: Defines,
        uniforms: Uniforms,
        targets: Texture | Sequence[Texture] | moderngl.Framebuffer,
        *,
        fetches: int = _DEFAULT_FETCHES,
        box: Box | None = None,
        add: bool = False,
    ) -> None:
        """Runs the fragment shader `name` over the targets, or over `box` within them.

        `fetches` is the most that one pixel makes. A costly pass is drawn in several bands.
        A volume is drawn slice by slice, and the shader gets the index in the uniform `slice`.
        With `add`, the results are added to what the targets hold.
        """
        self._run_checkpoint()
        self._queued_fetches = 0
        self.state.for_programs()
        program = self._program(name, defines)
        program.bind(self._samplers, uniforms)
        if isinstance(targets, moderngl.Framebuffer):
            self.state.set_blending(1, None)
            self.raw.call("glBindFramebuffer", GL.DRAW_FRAMEBUFFER, targets.glo)
            self._draw_box(name, program, box or targets.viewport, fetches, 1)
            return
        textures = [targets] if isinstance(targets, Texture) else targets
        *depth, height, width = textures[0].shape
        self.state.set_blending(len(textures), GL.FUNC_ADD if add else None)
        for layer in range(depth[0] if depth else 1):
            if depth:
                program.bind(self._samplers, {"slice": layer})
            self.framebuffer.use(textures, layer)
            self._draw_box(name, program, box or (0, 0, width, height), fetches, len(textures))

    def draw_triangles(
        self, defines: Defines, uniforms: Uniforms, target: Texture, corners: int, greatest: bool
    ) -> None:
        """Rasterises a mesh. With `greatest`, each pixel keeps the greatest value drawn to it."""
        self.state.for_programs()
        program = self._program(_TRIANGLES, defines)
        program.bind(self._samplers, uniforms)
        self.state.set_blending(1, GL.MAX if greatest else None)
        self.framebuffer.use([target])
        self.state.set_viewport((0, 0, *target.size))
        program.draw_triangles(corners)

    def copy(self, source: Texture, target: Texture, offset: Sequence[int] = (0, 0)) -> None:
        """Copies texel (x, y) + `offset` of `source` to (x, y) of `target`, where both exist."""
        x, y = (max(-shift, 0) for shift in offset)
        end = np.minimum(np.subtract(source.size, offset), target.size)
        width, height = (end - (x, y)).tolist()
        uniforms = {"source": source, "offset": tuple(offset)}
        self.draw("passes/copy.frag", {}, uniforms, target, fetches=1, box=(x, y, width, height))

    def _draw_box(self, name: str, program: Program, box: Box, fetches: int, buffers: int) -> None:
        if self.repeats > 1:  # as instances, so that submitting them takes no time
            self.state.set_viewport(box)
            program.draw()
            # A tiled GPU skips a draw that a later one covers. Blending makes it run them all, and
            # the greater of two equal values leaves the picture as it is.
            self.state.set_blending(buffers, GL.MAX)
            program.draw(self.repeats - 1)
            return
        for number, band in enumerate(bands(box, fetches)):
            cost = band[2] * band[3] * fetches
            if number or (self._queued_fetches and self._queued_fetches + cost > FETCHES_PER_DRAW):
                self._submit()
            self._queued_fetches += cost
            self.raw.counts[name] += 1
            self.state.set_viewport(band)
            program.draw()

    def _submit(self) -> None:
        """Submits the queued draws, to split a long pass: Windows times out batches, not draws."""
        # A job that reads back waits too, so that Ctrl-C finds no queue. A frame must not stall.
        self.raw.call("glFinish" if self._checkpoint and not self.steady else "glFlush")
        self._queued_fetches = 0
        self._run_checkpoint()

    def _run_checkpoint(self) -> None:
        if self._checkpoint:
            self._checkpoint()

    @cached_property
    def filter_error(self) -> float:
        """The texture unit's worst error in a linear blend, as a fraction of a texel's step."""
        count = 1021
        with self.scope():
            ramp = self.upload(np.array([[[0], [1]]], np.float32))
            target = self.scratch((1, count), 1)
            self.draw("passes/probe.frag", {}, {"ramp": Filtered(ramp), "count": count}, target)
            found = target.read().ravel()
        self.check()
        errors = np.abs(found - (np.arange(count) + 0.5) / count)
        return float(np.fmin(errors, 1).max())  # a faulty driver's NaN is the worst error

    def release(self) -> None:
        for program in self._programs.values():
            program.release()
        self._programs.clear()
        for part in (self._samplers, self.framebuffer, self.condition):
            part.release()
        super().release()
