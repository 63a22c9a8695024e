"""What an export is made from, and what its header says."""

from __future__ import annotations

from dataclasses import dataclass

from subtexel.gpu.sources import Defines

ANY_STATE = "any; texelFetch does not filter. In GL, the texture must be complete."


@dataclass(frozen=True)
class Snippet:
    file: str
    defines: Defines
    variant: dict[str, bool]
    """Words that may tell this export from the default. The true ones go into its GLSL names."""
    use: str
    sampler: str
    fetches: str
    paper: str
