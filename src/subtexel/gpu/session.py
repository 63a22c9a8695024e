"""One context's programs and textures, and drawing with them.

A `Session` is only ever touched inside `Device.run`, where its context is current.
"""

from __future__ import annotations

import weakref
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import moderngl
import numpy as np
from numpy.typing import DTypeLike, NDArray

from subtexel.gpu.constants import GL
from subtexel.gpu.context import is_software
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.programs import Program, Uniforms
from subtexel.gpu.raw import RawGl
from subtexel.gpu.sources import Defines, assemble
from subtexel.gpu.textures import Filtered, Pool, Texture
from subtexel.gpu.tiles import Box, bands

T = TypeVar("T")

_MEMO_COUNT = 32
_FEW_FETCHES = 64
"""Enough for any 2-D filter with a fixed count of taps."""


class Session:
    def __init__(
        self, context: moderngl.Context, checkpoint: Callable[[], None] | None = None
    ) -> None:
        """`checkpoint` is called between draws, and may raise to end the job. A host has none."""
        self.context, self._checkpoint = context, checkpoint
        self.raw = RawGl(context)
        # Not context.info, which asks for limits that a bare 3.3 driver does not have.
        self.renderer = self.raw.text(GL.RENDERER)
        self.software = is_software(self.renderer)
        self.max_size = min(
            self.raw.get(GL.MAX_TEXTURE_SIZE) + self.raw.get(GL.MAX_VIEWPORT_DIMS, 2)
        )
        self.max_size_3d = self.raw.get(GL.MAX_3D_TEXTURE_SIZE)[0]
        self.shader_folders: list[Path] = []
        self._programs: dict[tuple[str, tuple[Any, ...]], Program] = {}
        self._stale: set[Hashable] = set()
        self.reload_error = ""
        self.repeats = 1
        """How many times each pass is drawn: more than once only to time a short one."""
        self._spare = Pool()
        self._endings: list[Callable[[], None]] = []
        self._resident: dict[int, dict[Hashable, Texture]] = {}
        self._orphans: deque[int] = deque()
        self._memo: OrderedDict[Hashable, Any] = OrderedDict()
        self._doubtful = False
        """Whether GL has reported an error since the caches were last emptied."""

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Textures from `scratch`, `upload` and `borrow` last until this ends."""
        while self._orphans:
            for texture in self._resident.pop(self._orphans.popleft(), {}).values():
                texture.release()
        start = len(self._endings)
        try:
            yield
        finally:
            while len(self._endings) > start:
                self._endings.pop()()

    @contextmanager
    def job(self) -> Iterator[None]:
        """The outermost scope of a call. It raises any GL error, and leaves none for the next.

        Drivers allocate lazily, so an error may mean that any kept texture or result is wrong.
        All of them are dropped, to be made again when they are next wanted.
        """
        try:
            with self.scope():
                yield
            self.check()
        except BaseException:
            with suppress(DeviceError):
                self.check()
            raise
        finally:
            if self._doubtful:
                self._forget()

    def scratch(self, shape: Sequence[int], channels: int, dtype: DTypeLike = "float32") -> Texture:
        """A texture with undefined contents. Recent ones are reused, as allocating is slow."""
        key = (tuple(shape), channels, np.dtype(dtype))
        texture = self._spare.take(key) or self.create(*key)
        self._endings.append(partial(self._spare.give, key, texture))
        return texture

    def create(self, shape: tuple[int, ...], channels: int, dtype: DTypeLike) -> Texture:
        """A texture that the caller releases."""
        limit = self.max_size if len(shape) == 2 else self.max_size_3d
        if max(shape) > limit:
            raise DeviceError(f"a texture of shape {shape} is over this device's limit of {limit}")
        texture = Texture.create(self.context, shape, channels, dtype)
        try:
            self.check(f"cannot make a texture of shape {shape}: ")
        except DeviceError:
            texture.release()
            raise
        return texture

    def upload(self, array: NDArray[Any]) -> Texture:
        """A scratch texture holding `array`, whose last axis is its 1 to 4 channels."""
        texture = self.scratch(array.shape[:-1], array.shape[-1], array.dtype)
        texture.write(array)
        return texture

    def borrow(self, handle: moderngl.Texture) -> Texture:
        """A host's texture, which stays the host's to release."""
        texture = Texture(handle)
        self._endings.append(texture.release_framebuffer)
        return texture

    def resident(self, owner: object, key: Hashable, make: Callable[[], NDArray[Any]]) -> Texture:
        """A texture that is uploaded once, and freed when `owner` is garbage."""
        if id(owner) not in self._resident:
            self._resident[id(owner)] = {}
            # The collector may run on any thread, so it only leaves a note for `scope`.
            weakref.finalize(owner, self._orphans.append, id(owner))
        textures = self._resident[id(owner)]
        if key not in textures:
            array = make()
            texture = self.create(array.shape[:-1], array.shape[-1], array.dtype)
            try:
                texture.write(array)
            except BaseException:
                texture.release()
                raise
            textures[key] = texture
        return textures[key]

    def memo(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keeps the latest few results that shaders computed."""
        value: T = self._memo.pop(key) if key in self._memo else make()
        self._memo[key] = value
        if len(self._memo) > _MEMO_COUNT:
            self._memo.popitem(last=False)
        return value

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
        self._memo.clear()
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
        if isinstance(targets, Sequence) and len(targets) > 1:
            framebuffer = self.context.framebuffer([target.handle for target in targets])
            self._endings.append(framebuffer.release)
        else:
            target = targets[0] if isinstance(targets, Sequence) else targets
            framebuffer = target.as_target() if isinstance(target, Texture) else target
        program.bind(self.raw, uniforms)
        framebuffer.use()
        try:
            whole = box or (0, 0, *framebuffer.size)
            if self.repeats > 1:
                self._draw_batch(program, framebuffer, whole)
            else:
                self._draw_bands(program, framebuffer, bands(whole, fetches))
        finally:
            # moderngl rebinds the last framebuffer that was used, even once it is released.
            self._parking.as_target().use()

    def _draw_bands(
        self, program: Program, framebuffer: moderngl.Framebuffer, boxes: Sequence[Box]
    ) -> None:
        for number, box in enumerate(boxes):
            if number:
                # Windows times out a batch of commands, not a draw. Offscreen we also wait for
                # it, so that Ctrl-C finds no queue of bands; a host's frame must not stall.
                self.raw.call("glFinish" if self._checkpoint else "glFlush")
                self._pause()
            framebuffer.scissor = box
            program.draw()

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

    def check(self, doing: str = "") -> None:
        if (error := self.context.error) != "GL_NO_ERROR":
            self.context.clear_errors()
            self._doubtful = True
            raise DeviceError(f"{doing}OpenGL reported {error} on {self.renderer}")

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

    def _forget(self) -> None:
        for textures in self._resident.values():
            while textures:
                textures.popitem()[1].release()
        self._memo.clear()
        self._spare.trim(0)
        self._doubtful = False

    def release(self) -> None:
        for program in self._programs.values():
            program.release()
        self._programs.clear()
        self._parking.release()
        self._forget()
        self.raw.release()
