"""The published optima of the problems that benchmarks/norway.py solves."""

import csv
import time

from benchmarks.common.networks import data_folder
from benchmarks.norway import read_trains, with_mpcrail


def optima() -> str:
    folder = data_folder() / "norway"
    rows = list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))
    problems = [read_trains(folder / row["file"]) for row in rows]
    for _ in range(2):  # the first round loads or compiles the solver
        started = time.process_time()
        found = [with_mpcrail(trains, seconds=20) for trains in problems]
    reached = sum(cost == int(row["optimum_s"]) for (cost, _), row in zip(found, rows, strict=True))
    return (
        f"It reaches the published optimum of {reached} of the {len(rows)} problems, and proves "
        f"{sum(proven for _, proven in found)}. Together they take {time.process_time() - started:.2f} s."
    )


PARTS = {"norway": optima}
