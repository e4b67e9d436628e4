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
    solved = displib.solve(path, time_limit_s=SECONDS, clock=time.process_time)
    solved.write(folder() / f"{name}.solution.json")
    return solved.cost, solved.bound, solved.history[0].seconds


def table(problems: Iterable[Row]) -> str:
    displib.solve(data_folder() / "displib" / f"{listed()[0]['name']}.json.gz", work=2)  # compiles
    rows, excess = [], []
    for problem in problems:
        name, record = problem["name"], int(problem["best_known"])
        cost, bound, first_s = kept(["displib", name], partial(solve, name))
        excess.append(cost - record)
        numbers = (f"{int(one):,}" for one in (problem["trains"], problem["operations"], record, cost, bound))
        rows.append([name, *numbers, f"{excess[-1] / max(record, 1):+.1%}", f"{first_s:.2f}"])
    header = "Problem, Trains, Operations, Record, Cost, Bound, Above the record, First solution (s)"
    return (
        f"`solve` is at the record or below it on {sum(one <= 0 for one in excess)} of these {len(excess)} "
        f"problems, and below it on {sum(one < 0 for one in excess)}.\n\n{markdown(header.split(', '), rows)}"
    )


def first_of_each_family() -> str:
    firsts: dict[str, Row] = {}
    for problem in listed():
        firsts.setdefault(problem["family"], problem)
    return table(firsts.values())


PARTS = {"displib": first_of_each_family}

if __name__ == "__main__":
    print(table(row for row in listed() if any(fnmatch(row["name"], one) for one in sys.argv[1:] or "*")))
