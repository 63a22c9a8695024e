"""What a draw reads through and writes to: samplers, and a framebuffer."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence

from subtexel.gpu.constants import GL
from subtexel.gpu.gl_functions import RawGl
from subtexel.gpu.state import State
from subtexel.gpu.textures import Filtered, Texture

_WRAP_MODES = {
    "clamp": GL.CLAMP_TO_EDGE,
    "wrap": GL.REPEAT,
    "mirror": GL.MIRRORED_REPEAT,
    "constant": GL.CLAMP_TO_BORDER,
}
_WRAP_AXES = (GL.TEXTURE_WRAP_S, GL.TEXTURE_WRAP_T, GL.TEXTURE_WRAP_R)


class Samplers:
    """Sampler objects, which override a texture's settings and so leave a host's unaltered."""

    def __init__(self, state: State) -> None:
        self._state, self._raw = state, state.raw
        self._names: dict[int | None, int] = {}
        """GL names: a linear sampler for each unit, and under None a nearest one for all units."""

    def bind(self, unit: int, given: Texture | Filtered) -> None:
        linear = given if isinstance(given, Filtered) else None
        texture = given.texture if isinstance(given, Filtered) else given
        self._state.for_binding(unit, len(texture.shape))
        texture.handle.use(unit)
        key = unit if linear else None
        if is_new := key not in self._names:
            self._names[key] = self._raw.generate("glGenSamplers")
        if is_new or linear:
            self._configure(self._names[key], linear or Filtered(texture), linear is not None)
        self._raw.call("glBindSampler", unit, self._names[key])

    def _configure(self, sampler: int, sampling: Filtered, linear: bool) -> None:
        raw, mode = self._raw, GL.LINEAR if linear else GL.NEAREST
        settings = {
            GL.TEXTURE_MAG_FILTER: mode,
            GL.TEXTURE_MIN_FILTER: GL.LINEAR_MIPMAP_LINEAR if sampling.anisotropy else mode,
        }
        edges = (*sampling.edges, "clamp", "clamp", "clamp")
        for axis, edge in zip(_WRAP_AXES, edges, strict=False):
            settings[axis] = _WRAP_MODES[edge]
        if raw.most_anisotropy > 1:
            wanted = max(sampling.anisotropy, 1)
            settings[GL.TEXTURE_MAX_ANISOTROPY] = min(wanted, raw.most_anisotropy)
        for name, value in settings.items():
            raw.call("glSamplerParameteri", sampler, name, value)
        border = (ctypes.c_float * 4)(*sampling.fill)
        raw.call("glSamplerParameterfv", sampler, GL.TEXTURE_BORDER_COLOR, border)

    def release(self) -> None:
        while self._names:
            self._raw.delete("glDeleteSamplers", self._names.popitem()[1])


class Framebuffer:
    """The one framebuffer that every draw shares, so that none is made for a host's textures."""

    def __init__(self, raw: RawGl) -> None:
        self._raw, self._name = raw, raw.generate("glGenFramebuffers")
        self._attached = 0

    def use(self, targets: Sequence[Texture], layer: int = 0) -> None:
        """Binds the framebuffer with `targets` attached. `layer` picks the slice of 3-D ones."""
        call = self._raw.call
        call("glBindFramebuffer", GL.DRAW_FRAMEBUFFER, self._name)
        attachments = [GL.COLOR_ATTACHMENT0 + n for n in range(max(len(targets), self._attached))]
        for attachment, target in zip(attachments, targets, strict=False):
            name = target.handle.glo
            if len(target.shape) == 3:
                call("glFramebufferTextureLayer", GL.DRAW_FRAMEBUFFER, attachment, name, 0, layer)
            else:
                call("glFramebufferTexture", GL.DRAW_FRAMEBUFFER, attachment, name, 0)
        for attachment in attachments[len(targets) :]:
            call("glFramebufferTexture", GL.DRAW_FRAMEBUFFER, attachment, 0, 0)
        if targets and len(targets) != self._attached:
            call("glDrawBuffers", len(targets), (ctypes.c_uint * len(attachments))(*attachments))
        self._attached = len(targets)

    def detach(self) -> None:
        """Detaches the targets, since an attached texture keeps its memory even once deleted."""
        if self._attached:
            self.use([])

    def release(self) -> None:
        self._raw.delete("glDeleteFramebuffers", self._name)
        self._attached = 0
