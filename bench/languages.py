"""Runs every exported snippet in every language. Writes the support table in docs/export.md."""

import tempfile
from pathlib import Path

from pages import publish, table

from exports import all_cases
from runners import RUNNERS
from subtexel.export.snippets import SNIPPETS


def main() -> None:
    columns = []
    with tempfile.TemporaryDirectory() as folder:
        cases = all_cases()
        for run in RUNNERS.values():
            errors: dict[str, list[float]] = {name: [] for name in SNIPPETS}
            for case, found in zip(cases, run(cases, Path(folder)), strict=True):
                if not case.error(found) <= case.tolerance:
                    raise SystemExit(f"{case.label} fails in {run.__name__}")
                errors[case.name].append(case.error(found))
            columns.append([f"{max(each):.0e}" for each in errors.values()])
    counts = [sum(case.name == name for case in cases) for name in SNIPPETS]
    header = (
        "Name",
        "Variants run",
        "`glsl`, run in moderngl",
        "`glsl-es`, run in Chromium's WebGL 2",
        "`hlsl`, through DXC and spirv-cross, then run",
        "`wgsl`, run in wgpu",
    )
    publish(
        "docs/export.md",
        "support",
        table(header, zip((f"`{n}`" for n in SNIPPETS), counts, *columns, strict=True)),
    )


if __name__ == "__main__":
    main()
