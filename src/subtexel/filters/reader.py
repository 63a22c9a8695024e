"""What a filter reads: a grid's linear colour or coefficients, with its edge rules and weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from subtexel.filters.catalogue import Filter, kernel_defines
from subtexel.filters.options import Options
from subtexel.gpu.session import Session
from subtexel.gpu.switches import Switches, Tap
from subtexel.gpu.textures import Filtered
from subtexel.grids.edges import PERIODS, edge_switches
from subtexel.grids.formats import ColorCoding, vec4
from subtexel.grids.samples import PREFILTER_RADIUS, Samples

FILL_BORDER = 3
"""How many samples of fill pad a constant edge. That is enough even for a window that slides."""


@dataclass(frozen=True)
class Reader:
    source: Samples
    kernel: Filter
    edges: tuple[str, ...]
    first: tuple[int, ...]
    """The index, in the whole grid, of the sample in the textures' first texel."""
    holes: bool
    uniforms: dict[str, Any]
    """The uniforms that passes/grid.glsl and passes/axis.frag share."""
    antiring: bool

    @classmethod
    def of(cls, gl: Session, source: Samples, options: Options, summed: bool = False) -> Reader:
        """Prepares the textures. Results that will be `summed` need a constant edge as padding."""
        edges, format, pole = source.beyond(options.edges), source.format, options.kernel.pole
        fill: tuple[float, ...] = (0.0,) * 4
        holes, border = bool(format.holes), (0,) * source.dim
        weights = options.weights and options.weights.holding(gl, source.window(options.edges))
        if "constant" in edges:
            with np.errstate(over="ignore"):
                fill = vec4(format.scaling.encode(options.fill[source.index]))
            finite_given = np.isfinite(options.fill[source.index]).sum()
            if np.isfinite(fill[: source.channels]).sum() < finite_given:
                raise ValueError("fill is too large for float32 to hold beside this grid's values")
            holes = holes or not np.isfinite(fill).all()
            if summed or holes or weights or format.color:
                border = tuple(FILL_BORDER * (rule == "constant") for rule in edges)
        if options.prefilter:
            # Coefficients obey the samples' edge rule only if it is periodic. Others need padding.
            sides = zip(options.edges, source.at_an_end, strict=True)
            border = tuple(
                PREFILTER_RADIUS * (ends and rule not in PERIODS) for rule, ends in sides
            )

        uniforms: dict[str, Any] = {}
        if options.prefilter and pole:
            texture = source.coefficients(gl, pole, edges, fill, border, holes)
            if holes:
                uniforms["samples"] = source.linear(gl, edges, fill, border)
        else:
            texture = source.linear(gl, edges, fill, border)
        uniforms |= {"source": texture, "size": texture.size[: source.dim], "fill": fill}
        if weights:
            largest = weights.format.scaling.extent
            scaled = weights.converted(gl, largest, ColorCoding())
            uniforms["weights"] = scaled.linear(gl, edges, (1 / largest,) * 4, border)
        beyond = tuple("clamp" if n else rule for rule, n in zip(edges, border, strict=True))
        first = tuple(start - n for start, n in zip(source.origin, border, strict=False))
        return cls(source, options.kernel, beyond, first, holes, uniforms, options.antiring)

    @property
    def has_gaps(self) -> bool:
        """Whether a result may be missing."""
        return self.holes or "weights" in self.uniforms

    @property
    def switches(self) -> Switches:
        """The switches that go with `uniforms`."""
        given = {"WEIGHTS": "weights" in self.uniforms, "PREFILTERED": "samples" in self.uniforms}
        return self.source.format.switches(self.source.channels) | given

    @property
    def antiring_switches(self) -> Switches:
        """The switches of sampling/antiring.glsl."""
        return {"HOLES": self.holes, "SHIFTED": bool(np.any(self.source.format.scaling.offset))}

    def at_points(self, hardware: bool, gradient: bool = False) -> tuple[Switches, dict[str, Any]]:
        """The switches and uniforms of passes/grid.glsl."""
        weighted = self.has_gaps and "samples" not in self.uniforms
        hardware = hardware and not (weighted or gradient or self.antiring)
        switches = kernel_defines(self.kernel, self.source.dim) | edge_switches(self.edges)
        kind = Tap.WEIGHTED if weighted else Tap.MERGED if hardware else Tap.EXACT
        switches |= {"TAP_KIND": kind, "GRADIENT": gradient}
        if self.antiring and not gradient:
            switches |= {"TAP_KIND": Tap.ANTIRING, **self.antiring_switches}
        uniforms = {**self.uniforms, "first": self.first[::-1]}
        if hardware:
            uniforms["source"] = Filtered(uniforms["source"], self.edges[::-1], uniforms["fill"])
        return switches | self.switches, uniforms
