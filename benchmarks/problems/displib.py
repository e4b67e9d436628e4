"""`mpcrail solve` against DISPLIB's best known costs.

    python -m benchmarks.problems.displib [PATTERN...]

The manual has the first problem of each family. This command takes all those whose names match, by default
all. `displib` in the data folder holds NAME.json.gz for each row of its best.csv, whose columns include
name, family and best_known.
"""

import csv
import sys
import time
from collections.abc import Iterable
from fnmatch import fnmatch
from functools import partial
from itertools import groupby

from benchmarks.common.networks import data_folder
from benchmarks.common.runs import folder, kept, markdown
from mpcrail import displib

SECONDS = 20
Row = dict[str, str]


def listed() -> list[Row]:
    rows = csv.DictReader((data_folder() / "displib" / "best.csv").read_text().splitlines())
    return sorted(rows, key=lambda row: (row["family"], int(row["name"].rpartition("_")[2])))


def solve(name: str) -> tuple[int, int, float]:
    """The cost, the bound, and the seconds to the first solution."""
    path = data_folder() / "displib" / f"{name}.json.gz"
    displib.solve(path, work=1)  # loads or compiles the solver
    found = displib.solve(path, time_limit_s=SECONDS, clock=time.process_time)
    found.write(folder() / f"{name}.solution.json")
    return found.cost, found.bound, found.history[0].seconds


def solved(problem: Row) -> tuple[int, int, float]:
    return kept(["displib", problem["name"]], partial(solve, problem["name"]))


def table(problems: Iterable[Row]) -> str:
    rows = []
    for problem in problems:
        record, (cost, bound, first_s) = int(problem["best_known"]), solved(problem)
        numbers = (f"{int(one):,}" for one in (problem["trains"], problem["operations"], record, cost, bound))
        rows.append([problem["name"], *numbers, f"{(cost - record) / max(record, 1):+.1%}", f"{first_s:.2f}"])
    header = "Problem, Trains, Operations, Record, Cost, Bound, Above the record, First solution (s)"
    return markdown(header.split(", "), rows)


def first_of_each_family() -> list[Row]:
    return [next(rows) for _, rows in groupby(listed(), lambda row: row["family"])]


def headline() -> str:
    excess = [solved(problem)[0] - int(problem["best_known"]) for problem in first_of_each_family()]
    return (
        f"In {SECONDS} s on one thread, `mpcrail solve` reaches the best known cost of September 2025 on "
        f"{sum(one <= 0 for one in excess)} of {len(excess)} [DISPLIB](docs/displib.md#figures) problems,\n"
        f"one from each family, and is below it on {sum(one < 0 for one in excess)}."
    )


PARTS = {"displib": lambda: table(first_of_each_family()), "displib-headline": headline}

if __name__ == "__main__":
    print(table(row for row in listed() if any(fnmatch(row["name"], one) for one in sys.argv[1:] or "*")))
