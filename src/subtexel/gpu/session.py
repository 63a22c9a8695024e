"""One context's programs, and drawing with them.

A `Session` is only ever touched inside `Device.run`, where its context is current.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import moderngl
import numpy as np

from subtexel.gpu.constants import GL
from subtexel.gpu.context import is_software
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.programs import Program, Uniforms
from subtexel.gpu.sources import Defines, assemble
from subtexel.gpu.stock import Stock
from subtexel.gpu.textures import Filtered, Texture
from subtexel.gpu.tiles import FETCHES_PER_DRAW, Box, bands

_FEW_FETCHES = 64
"""Enough for any 2-D filter with a fixed count of taps."""


class Session(Stock):
    def __init__(
        self, context: moderngl.Context, checkpoint: Callable[[], None] | None = None
    ) -> None:
        """`checkpoint` is called between draws, and may raise to end the job. A host has none."""
        super().__init__(context)
        self._checkpoint = checkpoint
        self.software = is_software(self.renderer)
        self.shader_folders: list[Path] = []
        self._programs: dict[tuple[str, tuple[Any, ...]], Program] = {}
        self._stale: set[Hashable] = set()
        self.reload_error = ""
        self.repeats = 1
        """How many times each pass is drawn: more than once only to time a short one."""

    def _compile(self, name: str, defines: Defines) -> Program:
        vertex = assemble("passes/fullscreen.vert", {}, self.shader_folders)
        fragment = assemble(name, {"SOFTWARE": self.software, **defines}, self.shader_folders)
        return Program(self.context, vertex, fragment)

    def _program(self, name: str, defines: Defines) -> Program:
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
        """Each program is compiled again at its next draw. If that fails, the old one goes on."""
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
        fetches: int = _FEW_FETCHES,
        box: Box | None = None,
    ) -> None:
        """Runs the fragment shader `name` over the targets, or over `box` within them.

        `fetches` is the most that one pixel makes. A costly pass is drawn in several bands.
        """
        self._pause()
        program = self._program(name, defines)
        several = targets if isinstance(targets, Sequence) else [targets]
        first = several[0]
        textures = [target for target in several if isinstance(target, Texture)]
        volume = isinstance(first, Texture) and len(first.shape) == 3
        try:
            if volume:
                self._draw_slices(program, uniforms, textures, fetches)
                return
            if len(textures) > 1:
                framebuffer = self.context.framebuffer([target.handle for target in textures])
                self._endings.append(framebuffer.release)
            else:
                framebuffer = first.as_target() if isinstance(first, Texture) else first
            program.bind(self.raw, uniforms)
            framebuffer.use()
            whole = box or (0, 0, *framebuffer.size)
            if self.repeats > 1:
                self._draw_batch(program, framebuffer, whole)
                return
            for number, band in enumerate(bands(whole, fetches)):
                if number:
                    self._submit()
                framebuffer.scissor = band
                program.draw()
        finally:
            # moderngl rebinds the last framebuffer that was used, even once it is released.
            self._parking.as_target().use()

    def _draw_slices(
        self, program: Program, uniforms: Uniforms, targets: Sequence[Texture], fetches: int
    ) -> None:
        """One draw for each slice of the volumes, whose number is in the uniform `slice`."""
        depth, height, width = targets[0].shape
        program.bind(self.raw, uniforms)
        queued = 0
        with self.raw.slices([target.handle.glo for target in targets], width, height) as choose:
            for number in range(depth):
                choose(number)
                program.bind(self.raw, {"slice": number})
                for band in bands((0, 0, width, height), fetches):
                    cost = band[2] * band[3] * fetches
                    if queued + cost > FETCHES_PER_DRAW:
                        self._submit()
                        queued = 0
                    queued += cost
                    self.raw.call("glScissor", *band)
                    program.draw()

    def _submit(self) -> None:
        """Windows times out a batch of commands, not a draw, so a long pass is several batches."""
        # Offscreen we also wait, so that Ctrl-C finds no queue; a host's frame must not stall.
        self.raw.call("glFinish" if self._checkpoint else "glFlush")
        self._pause()

    @contextmanager
    def if_any(self, name: str, uniforms: Uniforms, shape: Sequence[int]) -> Iterator[None]:
        """The draws within happen only if the shader `name` keeps any pixel of `shape`.

        The GPU decides, so nothing is read back.
        """
        if self.raw.is_counting():  # the host's own query is open, and there cannot be two
            yield
            return
        with self.scope(), self.raw.counting():
            self.draw(name, {}, uniforms, self.scratch(shape, 1, "uint8"))
        with self.raw.if_counted():
            yield

    def _draw_batch(self, program: Program, framebuffer: moderngl.Framebuffer, box: Box) -> None:
        """The pass `repeats` times, as instances, so that submitting them takes no time."""
        framebuffer.scissor = box
        program.draw()
        # A tiled GPU skips a draw that a later one covers. Blending makes it run them all, and
        # the greater of two equal values leaves the picture as it is.
        with self.raw.blending(GL.MAX):
            program.draw(self.repeats - 1)

    def _pause(self) -> None:
        if self._checkpoint:
            self._checkpoint()

    @cached_property
    def _parking(self) -> Texture:
        return self.create((1, 1), 1, "uint8")

    @cached_property
    def filter_error(self) -> float:
        """The texture unit's worst error in a linear blend, as a share of one texel's step."""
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
        self._parking.release()
        super().release()
