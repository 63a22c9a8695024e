"""`subtexel bench`, written into docs/methods/performance.md."""

from pages import hardware, publish, table

from subtexel.measure import bench, frames

SHOWN = (
    *(f"{name}/hardware" for name in ("bilinear", "biquadratic", "bicubic", "catmull-rom")),
    *("bicubic/exact", "catmull-rom/five", "catmull-rom/antiring", "lanczos/exact"),
    *(f"upsample/{name}" for name in ("biquadratic", "sharpened", "refined", "normals")),
    *("floor/anisotropic", "floor/footprint"),
    *(f"heightfield-256/{name}" for name in ("textbook", "linear", "hermite")),
    *(f"distance-32/{name}" for name in ("textbook", "linear", "order-1", "order-2", "fitted-8")),
)
"""The cases that guide a choice. `subtexel bench` prints the rest."""


def main() -> None:
    report = bench.bench(SHOWN)
    rows = []
    for case in (case for name in SHOWN for case in report["cases"] if case["name"] == name):
        fetches = "" if case["fetches"] is None else f"{case['fetches']:.0f}"
        ratio = case["over_textbook"] or case["over_bilinear"]
        rows.append((case["name"], fetches, f"{case['median_ms']:.0f}", f"{ratio:.1f}×"))
    text = table(("Case", "Fetches a pixel", "ms", "Time over its baseline"), rows)
    method = (
        f"At 1080p by the {report['clock']}, {report['timings']} timings each, on {hardware()}."
    )
    publish("docs/methods/performance.md", "shaders", f"{text}\n\n{method}")
    header, counts = frames.table(frames.frame_costs(frames.FULL))
    kept = [n for n in range(len(header)) if any(row[n] != "0" for row in counts)]
    first, *others = ([row[n] for n in kept] for row in (header, *counts))
    publish("docs/methods/performance.md", "frames", table(first, others))


if __name__ == "__main__":
    main()
