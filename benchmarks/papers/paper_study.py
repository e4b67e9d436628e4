"""A horizon sweep on `dutch` beside the figures of the 2016 paper, as in docs/experiments.md.

python -m benchmarks.papers.paper_study FOLDER

The sweep uses every core. If it is stopped, the same command goes on.
"""

import math
import sys
from itertools import pairwise

import mpcrail
from benchmarks.common.networks import FIRST_SEED
from mpcrail.study.paired import mean_excess

# Kersbergen, van den Boom and De Schutter (2016), Tables 4 and 5, centralised MPC:
# the reduction of delay in percent, and the mean and longest step in seconds.
PAPER = {30: (17.9, 0.31, 4.34), 45: (20.0, 1.93, 158), 60: (21.6, 5.60, 736), 75: (21.9, 11.8, 1009)}


def interval(row: dict, name: str, scale: float, unit: str = "") -> str:
    value, low, high = (row[f"{name}{end}{unit}"] * scale for end in ("", "_low", "_high"))
    return f"{value:,.1f}" + ("" if math.isnan(low) else f" [{low:,.1f}, {high:,.1f}]")


def delays(row: dict, paper: tuple) -> dict[str, str]:
    return {
        "Total delay (min)": f"{row['total_delay_s'] / 60:,.0f}",
        "Below `timetable` (%)": interval(row, "delay_reduction_vs_timetable", 100),
        "The paper (%)": f"{paper[0]}" if paper else "",
        "Broken connections": f"{row['broken_connections']:.1f}",
    }


def regrets(row: dict, paper: tuple) -> dict[str, str]:
    return {
        "Cost (min)": f"{row['cost_s'] / 60:,.0f}",
        "Below `dispatcher` (%)": interval(row, "reduction_vs_dispatcher", 100),
        "Below `timetable` (%)": interval(row, "reduction_vs_timetable", 100),
        "Regret (min)": interval(row, "regret", 1 / 60, "_s"),
    }


def steps(row: dict, paper: tuple) -> dict[str, str]:
    return {
        **{f"Step {name} (s)": f"{row[f'step_time_{name}_s']:.3f}" for name in ("mean", "p99", "max")},
        "Proven (%)": f"{row['share_proven'] * 100:.1f}",
        "The paper: mean (s)": f"{paper[1]:#.3g}" if paper[1] > 1 else f"{paper[1]}",
        "The paper: max (s)": f"{paper[2]}",
    }


def print_table(rows: list[dict], cells) -> None:
    for row in rows:
        paper = PAPER[row["horizon_min"]] if row["controller"] == "mpc" else ()
        name = f"`{row['controller']}`" + (f", {row['horizon_min']} min" if paper else "")
        line = {"Controller": name, **cells(row, paper)}
        if row is rows[0]:
            print(f"| {' | '.join(line)} |\n|---|{'--:|' * (len(line) - 1)}")
        print(f"| {' | '.join(line.values())} |")
    print()


def print_gains(study: mpcrail.Study) -> None:
    costs = study.runs.query("controller == 'mpc'").pivot(
        index="seed", columns="horizon_min", values="cost_s"
    )
    for shorter, longer in pairwise(PAPER):
        change = mean_excess(costs[longer].to_numpy(float) / 60, costs[shorter].to_numpy(float) / 60)
        print(
            "From {} to {} min the cost changes by {:+.1f} [{:+.1f}, {:+.1f}] min.".format(
                shorter, longer, *change
            )
        )


if __name__ == "__main__":
    controllers = ["timetable", "fcfs", "dispatcher", "mpc", "hindsight"]
    seeds = range(FIRST_SEED, FIRST_SEED + 100)
    study = mpcrail.sweep("dutch", controllers, seeds=list(seeds), horizon=list(PAPER), out=sys.argv[1])
    if study.warnings:
        sys.exit("\n".join(study.warnings))
    rows = study.summary.query("controller == 'mpc' or horizon_min == 30").to_dict("records")
    print_table(rows, regrets)
    print_table(rows, delays)
    print_table([row for row in rows if row["controller"] == "mpc"], steps)
    proven = next(row["share_proven"] for row in rows if row["controller"] == "hindsight")
    seeds, floor = rows[0]["seeds"], rows[0]["unavoidable_delay_s"] / 60
    print(f"Means of {seeds} seeds, with 95% intervals. The unavoidable delay is {floor:,.0f} min.")
    print(f"`hindsight` proved {proven:.0%} of its plans optimal.")
    print(f"Its bound is {rows[-1]['regret_bound_s'] / 60:,.0f} min below its cost.")
    print_gains(study)
