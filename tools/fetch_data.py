"""Fetches the public files that some tests and benchmarks read. `make data` runs it."""

from __future__ import annotations

import argparse
import csv
import sys
from pathlib import Path

import pooch

MANIFEST = Path(__file__).with_name("data.tsv")
FOLDER = Path(__file__).resolve().parents[1] / "data"


def listed(manifest: Path = MANIFEST) -> list[dict[str, str]]:
    """Each file's name, sha256, credit and url."""
    with manifest.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def fetch(manifest: Path, folder: Path) -> list[str]:
    """Gets what is missing or altered. Returns a complaint for each file that it could not."""
    complaints = []
    for row in listed(manifest):
        path = folder / row["name"]
        try:
            pooch.retrieve(row["url"], f"sha256:{row['sha256']}", path.name, path.parent)
        except ValueError:
            complaints.append(f"{row['name']}: what {row['url']} sent has the wrong hash")
        except OSError as error:
            complaints.append(f"{row['name']}: cannot fetch {row['url']}: {error}")
    return complaints


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    parser.add_argument("--folder", type=Path, default=FOLDER)
    args = parser.parse_args()
    pooch.get_logger().setLevel("WARNING")
    complaints = fetch(args.manifest, args.folder)
    for complaint in complaints:
        print(complaint, file=sys.stderr)
    count = len(listed(args.manifest))
    print(f"{count - len(complaints)} of {count} files are in {args.folder}")
    return int(bool(complaints))


if __name__ == "__main__":
    sys.exit(main())
