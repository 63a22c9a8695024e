"""Time every filter and tracer on this device."""

from __future__ import annotations

import argparse
import json

from subtexel.base.tables import text_table
from subtexel.cli import shared
from subtexel.filters.kernel_files import lookup
from subtexel.gpu.device import Device, session_of
from subtexel.measure import frames
from subtexel.measure.bench import NEAR_EMPTY, bench, select, table

EXAMPLE = "subtexel bench bicubic --quick"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help="part of a case's name, such as bicubic")
    add("--quick", action="store_true", help="few timings, at 640x360")
    add("--json", action="store_true", help="print the report as JSON, for scripts")
    add("--list", action="store_true", help="name the cases and stop")
    add(
        "--frames", action="store_true", help="count the draws, waits and uploads of repeated calls"
    )
    shared.add_kernel_files(parser)
    shared.add_shaders(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> None:
    folders, device = shared.shader_folders(args), shared.device_of(args)
    kernels = [lookup(path, device) for path in args.kernel]
    if args.list and not args.frames:
        print("\n".join(case.name for case in select(args.cases, kernels)))
        return
    if folders:  # a fresh device, on which no built-in shader is compiled already
        device = device or Device()
        session_of(device).shader_folders = folders
    if args.frames:
        if args.cases or kernels:
            raise ValueError("--frames counts calls of its own, so give no CASE or --kernel")
        shape = frames.QUICK if args.quick else frames.FULL
        rows = frames.frame_costs(shape, device)
        title = f"Each repeated call, to {shape[1]}x{shape[0]}"
        counts = f"{title}\n\n{text_table(*frames.table(rows))}"
        print(json.dumps(rows, indent=2) if args.json else counts)
        return
    report = bench(args.cases, args.quick, device, kernels)
    if args.json:
        print(json.dumps(report, indent=2))
        return
    caveat = ": a CPU, so these are not a GPU's times" if report["software"] else ""
    print(report["renderer"] + caveat)
    print(
        f"{report['width']}x{report['height']}, by the {report['clock']}: the median of "
        f"{report['timings']} timings, and the spread of their middle half\n"
    )
    print(text_table(*table(report)))
    print(
        "\nx textbook: over a bare loop of hardware fetches on the same field. x linear: over ours."
    )
    print("fetches: for each pixel. A tracer's are the mean that was counted, with its normal.")
    if not report["software"]:
        print("paper: Ban and Valasek's time over their own linear loop, on an RX 5700.")
    if any(case["near_empty"] for case in report["cases"]):
        print(
            f"*: under {NEAR_EMPTY:g} times the empty pass, so mostly the cost of writing pixels."
        )
