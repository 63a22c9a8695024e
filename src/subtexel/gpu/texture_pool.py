"""The textures of one context, and how long each one lives."""

from __future__ import annotations

import weakref
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import moderngl
import numpy as np
from numpy.typing import DTypeLike, NDArray

from subtexel.gpu.constants import GL
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.gl_functions import RawGl
from subtexel.gpu.state import State
from subtexel.gpu.textures import Pool, Texture

_SPARE_LIMITS, _STEADY_SPARE_LIMITS = (24, 128 << 20), (256, 512 << 20)
"""The most spare textures, and bytes, kept for reuse: from one-off jobs, and from steady ones."""


class TexturePool:
    """Owns textures: scratch ones last for a scope, cached ones can be remade, kept ones cannot."""

    def __init__(self, context: moderngl.Context) -> None:
        self.context, self.raw = context, RawGl(context)
        self.state = State(self.raw)
        # Not context.info, which asks for limits that a bare 3.3 driver does not have.
        self.renderer = self.raw.text(GL.RENDERER)
        limits = self.raw.get(GL.MAX_TEXTURE_SIZE) + self.raw.get(GL.MAX_VIEWPORT_DIMS, 2)
        self.max_size = min(limits)
        self.max_size_3d = self.raw.get(GL.MAX_3D_TEXTURE_SIZE)[0]
        self._spare, self._steady_spare = Pool(*_SPARE_LIMITS), Pool(*_STEADY_SPARE_LIMITS)
        self.steady = False
        """Whether this job is one that may be repeated in every frame."""
        self._steady_jobs = 0
        self._cleanups: list[Callable[[], None]] = []
        self._scratch: set[Texture] = set()
        self._cached: dict[int, dict[tuple[int, Hashable], Texture]] = {}
        self._kept: dict[int, list[Texture]] = {}
        self._dead_owners: deque[int] = deque()
        self._evicted: list[Texture] = []
        self._had_error = False
        """Whether GL has reported an error since the caches were last emptied."""

    @contextmanager
    def scope(self) -> Iterator[None]:
        """A block at whose end the textures from `scratch` and `upload` return to the pool."""
        self._recycle_orphans()
        start = len(self._cleanups)
        try:
            yield
        finally:
            while len(self._cleanups) > start:
                self._cleanups.pop()()

    @contextmanager
    def job(self, steady: bool = False) -> Iterator[None]:
        """The outermost scope of a call. It raises any GL error, and leaves none for the next.

        Drivers allocate lazily, so an error may mean that any cached texture is wrong. All of
        them are dropped, to be made again when they are next wanted.
        """
        self.steady, self._steady_jobs = steady, self._steady_jobs + steady
        try:
            with self.scope():
                yield
            self.check()
        except BaseException:
            with suppress(DeviceError):
                self.check()
            raise
        finally:
            self._recycle_orphans()
            while self._evicted:
                self._recycle(self._evicted.pop())
            self._steady_spare.trim(sparing=self._steady_jobs)
            if self._had_error:
                self.forget()

    def check(self, doing: str = "") -> None:
        if (error := self.context.error) != "GL_NO_ERROR":
            self.context.clear_errors()
            self._had_error = True
            raise DeviceError(f"{doing}OpenGL reported {error} on {self.renderer}")

    def create(self, shape: tuple[int, ...], channels: int, dtype: DTypeLike) -> Texture:
        """A texture that the caller releases."""
        limit = self.max_size if len(shape) == 2 else self.max_size_3d
        if max(shape) > limit:
            raise DeviceError(f"a texture of shape {shape} is over this device's limit of {limit}")
        texture = Texture.create(self.state, shape, channels, dtype)
        try:
            self.check(f"cannot make a texture of shape {shape}: ")
        except DeviceError:
            texture.release()
            raise
        return texture

    def scratch(self, shape: Sequence[int], channels: int, dtype: DTypeLike = "float32") -> Texture:
        """A texture with undefined contents. Recent ones are reused, as allocating is slow."""
        kind = (tuple(shape), channels, np.dtype(dtype))
        texture = self._spare.take(kind) or self._steady_spare.take(kind) or self.create(*kind)
        texture.steady_job = self._steady_jobs * self.steady
        self._scratch.add(texture)
        self._cleanups.append(partial(self._release_scratch, texture))
        return texture

    def _release_scratch(self, texture: Texture) -> None:
        if texture in self._scratch:
            self._scratch.remove(texture)
            self._recycle(texture)

    def _recycle(self, texture: Texture) -> None:
        (self._steady_spare if texture.steady_job else self._spare).give(texture)
        self._spare.trim()

    def upload(self, array: NDArray[Any]) -> Texture:
        """A scratch texture holding `array`, whose last axis is its 1 to 4 channels."""
        texture = self.scratch(array.shape[:-1], array.shape[-1], array.dtype)
        texture.write(array)
        return texture

    def cached(
        self, owner: object, key: Hashable, make: Callable[[], Texture], most: int = 64
    ) -> Texture:
        """Calls `make` for a scratch texture the first time, and caches it for `owner` and `key`.

        Entries with the same `most` form one least-recently-used cache of that size.
        """
        textures, key = self._cache_of(owner), (most, key)
        if key in textures:
            texture = textures.pop(key)
        else:
            with self.scope():
                texture = make()
                self._scratch.remove(texture)
        textures[key] = texture
        if len(textures) > most and len(peers := [k for k in textures if k[0] == most]) > most:
            self._evicted.append(textures.pop(peers[0]))  # this job may still read it
        return texture

    def resident(self, owner: object, key: Hashable, make: Callable[[], NDArray[Any]]) -> Texture:
        """Uploads the array from `make` once, and caches it until `owner` is garbage collected."""
        return self.cached(owner, key, lambda: self.upload(make()))

    def keep(self, owner: object, textures: Iterable[Texture]) -> None:
        """Makes scratch textures last until `owner` is freed or garbage collected."""
        self._cache_of(owner)
        self._kept[id(owner)] = kept = list(textures)
        self._scratch.difference_update(kept)

    def free(self, owner: object) -> None:
        """Gives up all that is kept or cached for `owner`."""
        cached = self._cached.get(id(owner), {})
        self._evicted += [*cached.values(), *self._kept.pop(id(owner), ())]
        cached.clear()

    def _cache_of(self, owner: object) -> dict[tuple[int, Hashable], Texture]:
        self._recycle_orphans()  # a new owner may have the id of one that has gone
        if id(owner) not in self._cached:
            self._cached[id(owner)] = {}
            # The garbage collector may run on any thread, so it only queues the id.
            weakref.finalize(owner, self._dead_owners.append, id(owner))
        return self._cached[id(owner)]

    def _recycle_orphans(self) -> None:
        while self._dead_owners:
            gone = self._dead_owners.popleft()
            for texture in [*self._cached.pop(gone).values(), *self._kept.pop(gone, ())]:
                self._recycle(texture)

    def forget(self) -> None:
        """Releases every cached and spare texture, all of which can be made again."""
        for textures in self._cached.values():
            while textures:
                textures.popitem()[1].release()
        self._spare.clear()
        self._steady_spare.clear()
        self._had_error = False

    def release(self) -> None:
        while self._kept:
            for texture in self._kept.popitem()[1]:
                texture.release()
        self.forget()
