"""The methods of all the papers, on the same delays."""

import numpy as np

from benchmarks.common.dutch import dutch_runs
from benchmarks.common.runs import column, markdown, saving

SEEDS = 12
CONTROLLERS = [
    *("timetable", "fcfs", "flfs", "dispatcher", "amcc", "threshold", "genetic", "tabu"),
    *(f"dmpc,method={method}" for method in (1, 2, 3, 4)),
    *("branch-and-bound", "mpc", "hindsight"),
]


def table() -> str:
    rules, rows = dutch_runs("dispatcher", SEEDS), []
    for spec in CONTROLLERS:
        own = dutch_runs(spec, SEEDS)
        cheaper = sum(column(own, "cost_s") < column(rules, "cost_s"))
        rows.append(
            [
                f"`{spec}`",
                f"{column(own, 'cost_s').mean() / 60:,.0f}",
                *(("", "") if spec == "dispatcher" else (saving(own, rules), cheaper)),
                f"{np.median(column(own, 'processor_s')):.1f}",
            ]
        )
    header = ["Controller", "Cost", "Below `dispatcher`, %", f"Seeds of {SEEDS} below it", "A run, s"]
    return markdown(header, rows)


PARTS = {"controllers": table}
