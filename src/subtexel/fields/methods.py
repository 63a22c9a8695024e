"""What each spelling of `method` means for a given field. Nothing else interprets those."""

from __future__ import annotations

from dataclasses import dataclass

from subtexel.base.arguments import choice
from subtexel.fields.nodes import Layout
from subtexel.fitting.bases import BASES, LINEAR, Basis

OWN = "own"
"""The surface that `Field.sample` gives."""
METHODS = (*BASES, "hermite-normals")
"""Those that an exported tracer can be asked for, since they make sense without a field."""


@dataclass(frozen=True)
class TraceMethod:
    name: str
    """Of the exported tracer that draws it: one of METHODS."""
    basis: Basis
    """Of the surface that rays hit. One that is not the field's own passes through its values."""
    hermite_normals: bool = False
    """Whether normals are those of the field's Hermite patches, and not that surface's."""


def method_for(layout: Layout, spelling: str) -> TraceMethod:
    # For a field that has no Hermite patches, "hermite" is an older spelling of OWN.
    if choice("method", spelling, (OWN, *METHODS)) in (OWN, "hermite"):
        return TraceMethod(layout.basis.name if layout.is_fitted else "hermite", layout.basis)
    if spelling == "hermite-normals":
        return TraceMethod(spelling, LINEAR, hermite_normals=True)
    return TraceMethod(spelling, BASES[spelling])
