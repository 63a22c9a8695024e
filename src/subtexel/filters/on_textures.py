"""Resizing and upsampling from texture to texture, with no readback."""

from __future__ import annotations

import numpy as np

from subtexel.filters.axis import Axis, lattice, taps_for
from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.filters.color import Coding
from subtexel.filters.options import Options, vec4
from subtexel.filters.passes import draw_magnified, draw_separable
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture, renderable


def whole_lattice(
    source: Texture, target: Texture, align: str = "centers"
) -> dict[str, tuple[int, ...]]:
    sides = list(zip(source.shape, target.shape, strict=True))
    axes = [Axis.between(n, m, align) for n, m in sides]
    return lattice(axes, [slice(0, m) for _, m in sides], [(0, n) for n, _ in sides])


def resize_texture(
    gl: Session, source: Texture, target: Texture, options: Options, align: str, coding: Coding
) -> None:
    if options.prefilter or options.weights is not None:
        raise ValueError("prefilter and weights work on arrays, not on textures")
    kernel, edges = options.kernel, options.edges
    axes = [Axis.between(n, m, align) for n, m in zip(source.shape, target.shape, strict=True)]
    fill = vec4(coding.decode(options.fill))
    conversion = {"ALPHA": (source.channels - 1) * coding.alpha, "LINEAR": coding.linear}
    result, dtype = target, np.dtype("uint8" if target.handle.dtype == "f1" else "float32")
    if coding.alpha or coding.linear:
        light = gl.scratch(source.shape, renderable(source.channels))
        gl.draw("passes/convert.frag", conversion | {"DECODE": 1}, {"source": source}, light)
        source, result, dtype = light, gl.scratch(target.shape, light.channels), np.dtype("float32")

    enlarging = not any(axis.shrinks for axis in axes)
    if enlarging and options.wants_hardware(gl, dtype, max(source.shape)):
        placement = whole_lattice(source, result, align)
        draw_magnified(gl, source, kernel, True, placement, result, edges, fill)
    else:
        taps = [
            taps_for(gl, axis, slice(0, size), kernel, edge)
            for axis, size, edge in zip(axes, target.shape, edges, strict=True)
        ]
        draw_separable(gl, source, taps, result, edges=edges, fill=fill)
    if result is not target:
        gl.draw("passes/convert.frag", conversion | {"ENCODE": 1}, {"source": result}, target)


def upsample_texture(
    gl: Session,
    low: Texture,
    low_depth: Texture,
    depth: Texture,
    target: Texture,
    kernel: Filter,
    tolerance: float,
) -> None:
    uniforms = {
        "low": low,
        "low_depth": low_depth,
        "depth": depth,
        "size": low.size,
        "tolerance": tolerance,
        **whole_lattice(low, target),
    }
    gl.draw("passes/upsample.frag", kernel_defines(kernel), uniforms, target)
