"""`subtexel bench`, written into docs/performance.md."""

from pages import hardware, publish, table

from subtexel.measure import bench

TARGETS = {
    "heightfield-256/hermite": 1.7,
    "heightfield-256/hermite-normals": 1.15,
    "distance-32/order-1": 1.8,
    "distance-32/order-2": 3.5,
}


def main() -> None:
    report = bench.bench()
    cases = {case["name"]: case for case in report["cases"]}
    rows = []
    for name, target in TARGETS.items():
        ratio, paper = cases[name]["over_linear"], cases[name]["paper_over_linear"]
        rows.append(
            (
                name,
                f"{ratio:.2f}×",
                f"{target}×, {'met' if ratio <= target else 'missed'}",
                f"{paper:.1f}×",
            )
        )
    header = ("Tracer", "Time over `linear`, on llvmpipe", "Target", "The paper's, on a GPU")
    publish("README.md", "tracers", table(header, rows))
    method = (
        f"At 1080p by the {report['clock']}, {report['timings']} timings each, on {hardware()}."
    )
    publish("docs/performance.md", "shaders", f"{table(*bench.table(report))}\n\n{method}")


if __name__ == "__main__":
    main()
