"""Test every family of shader on this device against float64 mathematics."""

from __future__ import annotations

import argparse
import json

from subtexel import __version__
from subtexel.base.tables import text_table
from subtexel.cli import shared
from subtexel.cli.info import print_driver

EXAMPLE = "subtexel check --json"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="for a bug report")
    shared.add_device(parser)


def run(args: argparse.Namespace) -> int:
    from subtexel.check.report import check

    report = check(shared.device_of(args))
    if args.json:
        print(json.dumps({"subtexel": __version__, **report}, indent=2))
        return int(not report["passed"])
    rows = [
        (
            row["name"],
            "-" if row["error"] is None else f"{row['error']:.2g}",
            f"{row['limit']:.2g}",
            row["unit"],
            "ok" if row["passed"] else f"FAILED {row['cause'] or ''}",
        )
        for row in report["checks"]
    ]
    print(text_table(("check", "error", "limit", "unit", ""), rows), end="\n\n")
    print_driver(report)
    failed = sum(not row["passed"] for row in report["checks"])
    if failed:
        print(f"\n{failed} of {len(rows)} checks FAILED. For a bug report, add --json.")
    else:
        print(f"\nAll {len(rows)} checks passed, in {report['seconds']:.0f} s.")
    return int(failed > 0)
