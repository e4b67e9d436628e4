"""Measures figures of the manual again, and writes each into its page.

python benchmarks/figures.py [PART...]

A page marks the place of a part with <!-- figures: PART --> and <!-- end -->. Finished runs are kept in
results/figures until the code changes, so the command can be stopped and started again.
"""

import argparse
import re
import warnings
from pathlib import Path

from manual import blockages, measures, solvers

ROOT = Path(__file__).parents[1]
PARTS = {
    "blockages": blockages.table,
    "stations": measures.stations,
    "uncertain-end": measures.uncertain_end,
    "whole-runs": solvers.whole_runs,
    "or-tools": solvers.or_tools,
}


def write(part: str, text: str) -> None:
    place = re.compile(rf"(<!-- figures: {part} -->\n).*?(<!-- end -->)", re.DOTALL)
    pages = [page for page in ROOT.glob("docs/*.md") if place.search(page.read_text("utf-8"))]
    for page in pages:
        page.write_text(place.sub(lambda at: f"{at[1]}{text}\n{at[2]}", page.read_text("utf-8")), "utf-8")
    print(f"{text}\n\nWritten into: {', '.join(page.name for page in pages) or 'no page'}.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from: {', '.join(PARTS)}")
    warnings.simplefilter("ignore")
    for part in parts:
        write(part, PARTS[part]())


if __name__ == "__main__":
    main()
