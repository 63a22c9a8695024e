"""The exports through AMD's real compiler. Writes the table of costs in docs/export.md."""

import tempfile
from pathlib import Path

from pages import publish, table

import subtexel as st
from amd import counts, lines_of_code, with_main
from subtexel.gpu.device import describe

EXPORTS = [
    *((name, {}) for name in ("bilinear", "biquadratic", "bicubic", "catmull-rom", "lanczos")),
    ("depth-upsample", {}),
    ("trace-heightfield", {}),
    ("trace-distance", {}),
    ("trace-distance", {"compact": True}),
    ("trace-distance", {"order": 2}),
]


def main() -> None:
    sources = [st.shader(name, **options) for name, options in EXPORTS]
    with tempfile.TemporaryDirectory() as folder:
        found = counts(list(map(with_main, sources)), Path(folder))
    rows = [
        (
            ", ".join([f"`{name}`", *(f"`{k}={v}`" for k, v in options.items())]),
            lines_of_code(source),
            *figures,
        )
        for (name, options), source, figures in zip(EXPORTS, sources, found, strict=True)
    ]
    header = ("Export", "Lines of code", "Instructions", "Vector registers", "Bytes spilled")
    mesa = describe(None)["version"].rpartition(") ")[2]
    publish(
        "docs/export.md", "radeon", f"{table(header, rows)}\n\nFor RDNA2 (navi21), with {mesa}."
    )


if __name__ == "__main__":
    main()
