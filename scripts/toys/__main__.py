"""Prints the tables of docs/coverage.md. The tools must be on PATH."""

import argparse
import re
import sys

from .tables import SECTIONS, heading, line
from .verdict import run


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/coverage", description=__doc__)
    parser.add_argument("--toys", "-toys", type=int, default=60, help="per row; a twentieth without signal")
    parser.add_argument("--only", "-only", type=re.compile, default="", help="a pattern for title and row")
    options = parser.parse_args()
    chosen = {
        title: [row for row in rows if options.only.search(f"{title} | {row.name} |")]
        for title, rows in SECTIONS.items()
    }
    if options.toys < 1 or not any(chosen.values()):
        parser.error("give --toys above 0, and an --only that matches a row")

    failed = False
    for title, rows in chosen.items():
        if rows:
            print(f"\n### {title}\n\n{heading(rows[0])}")
        for row in rows:
            outcome = run(row, options.toys if row.pile_up else max(1, options.toys // 20))
            print(line(outcome), flush=True)
            for fault in outcome.faults():
                print(f"coverage: {row.name}: {fault}", file=sys.stderr)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
