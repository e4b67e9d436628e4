"""The tables of docs/controllers.md: every controller on `dutch`, and DMPC beside the 2016 paper.

python benchmarks/controller_tables.py [all] [dmpc] SEEDS
"""

import sys
from functools import cache

import numpy as np
from networks_at_hand import FIRST_SEED

import mpcrail
from mpcrail.study.sweeps.paired import mean_excess, reduction

CONTROLLERS = [
    "timetable",
    "fcfs",
    "flfs",
    "amcc",
    "threshold,connection=3,follow=3,meet=3",
    "threshold",
    "genetic",
    "tabu",
    "branch-and-bound",
    "mpc",
    *(f"dmpc,method={method},parts=4" for method in (1, 2, 3, 4)),
    "hindsight",
]
EXPLICIT = "mpc,model=explicit,max_delay=15"
PARTS = (2, 3, 4, 6, 8)
# Table 5 of Kersbergen, van den Boom and De Schutter (2016): per cent less delay, at a 60 minute horizon.
PAPER_MPC = 21.6
PAPER_DMPC = {
    1: (21.5, 21.2, 21.4, 21.0, 21.2),
    2: (20.6, 20.1, 18.6, 18.9, 19.2),
    3: (21.2, 20.7, 20.0, 19.8, 20.1),
    4: (21.6, 21.3, 21.2, 21.1, 21.0),
}
DUTCH = mpcrail.load_scenario("dutch")


@cache
def summary(spec, seed):
    return mpcrail.run(DUTCH, spec, seed=seed, strict=True).summary


def column(spec, field, seeds):
    return np.array([summary(spec, FIRST_SEED + seed)[field] for seed in range(seeds)], float)


def with_interval(estimate, scale, form):
    value, low, high = (None if one is None else f"{one * scale:{form}}" for one in estimate)
    return value if low is None else f"{value} ({low} to {high})"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names):
    row(*names)
    row("---", *["--:"] * (len(names) - 1))


def every_controller(seeds):
    kept, bound = column("timetable", "cost_s", seeds), column("hindsight", "bound_s", seeds)
    print(f"Unavoidable delay: {column('mpc', 'unavoidable_delay_s', seeds).mean() / 60:,.0f} min")
    print(f"Hindsight is proven on {(column('hindsight', 'cost_s', seeds) == bound).sum()} of {seeds} seeds")
    header("Controller", "Delay, min", "Cost saved, %", "Regret, min", "Step, ms", "Longest step, ms")
    for spec in CONTROLLERS:
        cost = column(spec, "cost_s", seeds)
        row(
            f"`{spec}`",
            f"{column(spec, 'total_delay_s', seeds).mean() / 60:,.0f}",
            with_interval(reduction(cost, kept), 100, ".1f"),
            with_interval(mean_excess(cost, bound), 1 / 60, ",.0f"),
            f"{column(spec, 'step_time_mean_s', seeds).mean() * 1000:.1f}",
            f"{column(spec, 'step_time_max_s', seeds).max() * 1000:.0f}",
        )
    for spec in ("mpc", EXPLICIT):  # on one seed, since delays far past its maximum take it very long
        delay, step = (column(spec, field, 1)[0] for field in ("total_delay_s", "step_time_mean_s"))
        print(f"Seed {FIRST_SEED}, {spec}: {delay / 60:,.0f} min of delay, {step * 1000:.1f} ms a step")


def distributed(seeds):
    header("Method", "Parts", "Delay saved, %", "Paper", "Points behind `mpc`", "Paper", "Step, ms")
    kept, central = (column(spec, "total_delay_s", seeds) for spec in ("timetable", "mpc"))
    entries = [("MPC", 1, "mpc", PAPER_MPC)] + [
        (f"DMPC {method}", parts, f"dmpc,method={method},parts={parts}", paper)
        for method, figures in PAPER_DMPC.items()
        for parts, paper in zip(PARTS, figures, strict=True)
    ]
    for name, parts, spec, paper in entries:
        delay = column(spec, "total_delay_s", seeds)
        row(
            name,
            parts,
            with_interval(reduction(delay, kept), 100, ".1f"),
            paper,
            with_interval(reduction(kept - (delay - central), kept), 100, ".1f"),
            f"{PAPER_MPC - paper:.1f}",
            f"{column(spec, 'step_time_mean_s', seeds).mean() * 1000:.1f}",
        )


if __name__ == "__main__":
    *tables, count = sys.argv[1:]
    for table in tables:
        {"all": every_controller, "dmpc": distributed}[table](int(count))
