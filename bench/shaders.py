"""`subtexel bench`, written into docs/methods/performance.md."""

from pages import hardware, publish, table

from subtexel.measure import bench, frames


def main() -> None:
    report = bench.bench()
    method = (
        f"At 1080p by the {report['clock']}, {report['timings']} timings each, on {hardware()}."
    )
    publish("docs/methods/performance.md", "shaders", f"{table(*bench.table(report))}\n\n{method}")
    publish(
        "docs/methods/performance.md",
        "frames",
        table(*frames.table(frames.frame_costs(frames.FULL))),
    )


if __name__ == "__main__":
    main()
