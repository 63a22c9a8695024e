"""Write labelled comparison sheets."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.base.extras import MissingExtra
from subtexel.cli import shared
from subtexel.io.files import write

EXAMPLE = "subtexel demo -o sheets"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("subtexel-demo"),
        metavar="DIR",
        help="the folder for the sheets (default subtexel-demo)",
    )
    shared.add_device(parser)


def run(args: argparse.Namespace) -> None:
    from subtexel.demo.sheets import SHEETS

    device = shared.device_of(args)
    for name, make in SHEETS.items():
        try:
            picture = make(device)
        except MissingExtra as error:
            shared.report(f"{name}.png is left out, since {error}")
            continue
        args.output.mkdir(parents=True, exist_ok=True)
        write(args.output / f"{name}.png", picture)
        print(args.output / f"{name}.png")
