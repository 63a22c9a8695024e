"""What each spelling of `method` means for a given field. Nothing else interprets those."""

from __future__ import annotations

from dataclasses import dataclass

from subtexel.base.arguments import choice
from subtexel.fields.nodes import Layout
from subtexel.fitting.bases import BASES, LINEAR, Basis

OWN = "own"
"""The method that draws a field's own surface, the one that `Field.sample` gives."""
METHODS = (*BASES, "hermite-normals")
"""The methods that make sense without a field, and so can be asked of an exported tracer."""


@dataclass(frozen=True)
class TraceMethod:
    name: str
    """The name of the exported tracer that draws this method: one of METHODS."""
    basis: Basis
    """The basis of the surface that rays hit. If not the field's own, it interpolates the nodes."""
    hermite_normals: bool = False
    """Whether normals are those of the field's Hermite patches, and not that surface's."""


def method_for(layout: Layout, spelling: str) -> TraceMethod:
    # For a field that has no Hermite patches, "hermite" is an older spelling of OWN.
    if choice("method", spelling, (OWN, *METHODS)) in (OWN, "hermite"):
        return TraceMethod(layout.basis.name if layout.is_fitted else "hermite", layout.basis)
    if borrows_normals(spelling):
        return TraceMethod(spelling, LINEAR, hermite_normals=True)
    return TraceMethod(spelling, BASES[spelling])


def basis_needed(spelling: str) -> Basis:
    """The basis in which to make a field for one of METHODS. Hermite normals need Hermite nodes."""
    return BASES[spelling.removesuffix("-normals")]


def borrows_normals(spelling: str) -> bool:
    """Whether a method shades one surface with the normals of another."""
    return spelling.endswith("-normals")


def reads_derivatives(spelling: str) -> bool:
    """Whether one of METHODS reads the nodes' derivatives, so that order and twist matter."""
    return basis_needed(spelling).order > 0
