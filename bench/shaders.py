"""`subtexel bench`, written into docs/performance.md."""

from pages import hardware, publish, table

from subtexel.measure import bench, frames

HEADLINE = {
    "heightfield-256/linear": "Terrain of 256² samples, `linear`",
    "heightfield-256/hermite": "Terrain of 256² samples, `hermite`",
    "distance-32/linear": "Distance field, `linear`",
    "distance-32/order-1": "Distance field, `hermite`",
    "distance-32/quadratic": "Distance field, `quadratic`",
    "distance-32/fitted-8": "Distance field, `quadratic`, fitted in 8 bits",
}


def main() -> None:
    report = bench.bench()
    ratios = {case["name"]: case["over_textbook"] for case in report["cases"]}
    rows = [
        (label, f"{ratios[name]:.1f}×", f"{ratios[name.replace('/', '-depth/')]:.1f}×")
        for name, label in HEADLINE.items()
    ]
    header = ("Time over a bare loop of linear fetches, on llvmpipe", "Shaded", "Depth alone")
    publish("README.md", "tracers", table(header, rows))
    method = (
        f"At 1080p by the {report['clock']}, {report['timings']} timings each, on {hardware()}."
    )
    publish("docs/performance.md", "shaders", f"{table(*bench.table(report))}\n\n{method}")
    publish("docs/performance.md", "frames", table(*frames.table(frames.frame_costs(frames.FULL))))


if __name__ == "__main__":
    main()
