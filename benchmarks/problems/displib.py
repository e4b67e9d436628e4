"""`mpcrail solve` against DISPLIB's best known costs and a plain CP-SAT model, by family.

    python -m benchmarks.problems.displib FOLDER [--seconds 20] [--clock processor] [--cpsat 1]
        [--checker CHECK.py]

FOLDER holds NAME.json.gz for each row of its best.csv, whose columns include name, family and best_known.
Each solve has a process of its own.
"""

import argparse
import csv
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from pathlib import Path
from statistics import median

CLOCKS = {"wall": time.perf_counter, "processor": time.process_time}


def ours(path, out, options):
    from mpcrail import displib

    solved = displib.solve(path, time_limit_s=options.seconds, seed=options.seed, clock=CLOCKS[options.clock])
    solved.write(out)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    return {"cost": solved.cost, "bound": solved.bound, "first_s": solved.history[0].seconds, "mb": megabytes}


def baseline(path, out, options):
    from benchmarks.problems import displib_cpsat
    from mpcrail import displib
    from mpcrail.formats.displib.documents import read_problem

    solution = displib_cpsat.solve(read_problem(path), options.seconds, CLOCKS[options.clock])
    if solution is None:
        return {"cost": None}
    cost = displib.check(path, solution).cost
    out.write_text(json.dumps(solution | {"objective_value": cost}))
    return {"cost": cost}


def timed(solver, *arguments):
    """With the processor time that it got, which on a busy machine is less than the time by the clock."""
    import mpcrail.displib  # noqa: F401  (not a part of the solve)

    wall, processor = time.perf_counter(), time.process_time()
    result = solver(*arguments)
    return result | {"wall_s": time.perf_counter() - wall, "processor_s": time.process_time() - processor}


def compile_kernels(path):
    from mpcrail import displib

    displib.solve(path, work=2)


def apart(function, *arguments):
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def measured(solver, name, folder, options):
    """A result that the folder holds for the same terms is not measured again."""
    stem = f"{name}-{solver.__name__}-{options.seconds:g}s-{options.clock}-{options.seed}"
    path, out, record = options.folder / f"{name}.json.gz", folder / f"{stem}.json", folder / f"{stem}.txt"
    if not record.exists():
        result = apart(timed, solver, path, out, options)
        if options.checker and result["cost"] is not None:
            subprocess.run(
                [sys.executable, options.checker, path, out], check=True, stdout=subprocess.DEVNULL
            )
        record.write_text(json.dumps(result))
    return json.loads(record.read_text())


def gap(row):
    return (
        (row["cost"] - row["record"]) / row["record"] if row["record"] else math.inf if row["cost"] else 0.0
    )


def table_row(label, rows):
    rivals = [
        (row["cost"], math.inf if row["cpsat"]["cost"] is None else row["cpsat"]["cost"])
        for row in rows
        if "cpsat" in row
    ]
    cells = (
        label,
        len(rows),
        sum(row["cost"] <= row["record"] for row in rows),
        sum(row["cost"] < row["record"] for row in rows),
        sum(row["bound"] >= row["cost"] for row in rows),
        f"{median(map(gap, rows)):+.1%}",
        f"{max(map(gap, rows)):+.1%}",
        f"{max(row['first_s'] for row in rows):.2f}",
        f"{max(row['mb'] for row in rows):.0f}",
        " / ".join(str(sum((a > b) - (a < b) == sign for a, b in rivals)) for sign in (-1, 0, 1)),
    )
    return f"| {' | '.join(map(str, cells))} |"


def conditions(label, results):
    """What a solver really had."""
    solved = sum(result["cost"] is not None for result in results)
    processor, wall = ([result[key] for result in results] for key in ("processor_s", "wall_s"))
    share = sum(processor) / sum(wall)
    return (
        f"{label} solved {solved} of {len(results)}. A solve got {median(processor):.1f} s of processor time "
        f"in the median and {max(processor):.1f} s at most, which was {share:.0%} of a core."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--clock", choices=CLOCKS, default="wall", help="processor suits a shared machine")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns of names")
    parser.add_argument("--cpsat", type=int, default=1000, help="run it on the first so many of each family")
    parser.add_argument("--checker", help="another program that takes a problem and a solution")
    parser.add_argument("--keep", type=Path, help="a folder for the solutions, from which a round goes on")
    options, families = parser.parse_args(), defaultdict(list)
    listed = list(csv.DictReader((options.folder / "best.csv").read_text().splitlines()))
    apart(compile_kernels, options.folder / f"{listed[0]['name']}.json.gz")
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.keep or Path(scratch)).mkdir(exist_ok=True)
        for problem in listed:
            name, family = problem["name"], problem["family"]
            if any(fnmatch(name, pattern) for pattern in options.only):
                row = {"name": name, "record": int(problem["best_known"])} | measured(
                    ours, name, folder, options
                )
                if len(families[family]) < options.cpsat:
                    row["cpsat"] = measured(baseline, name, folder, options)
                families[family].append(row)
                print(json.dumps(row), file=sys.stderr, flush=True)
    print(
        "| Family | Problems | At the record or below | Below | Proven | Median gap | Worst gap "
        "| First solution (s) | Memory (MB) | Cheaper / equal / costlier than CP-SAT |"
    )
    print("|---" * 10 + "|")
    for family, rows in sorted(families.items()):
        print(table_row(family, rows))
    everything = [row for rows in families.values() for row in rows]
    print(table_row("All", everything), "", conditions("mpcrail", everything), sep="\n")
    if options.cpsat:
        print(conditions("CP-SAT", [row["cpsat"] for row in everything if "cpsat" in row]))


if __name__ == "__main__":
    main()
