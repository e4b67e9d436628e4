"""The tables of docs/experiments.md: every controller on `dutch`, and DMPC beside the 2016 paper.

python -m benchmarks.papers.controller_tables [all] [dmpc] SEEDS
"""

import sys
from functools import cache

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED
from mpcrail.study.paired import mean_excess, reduction

CONTROLLERS = [
    "timetable",
    "fcfs",
    "flfs",
    "dispatcher",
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
HORIZONS = (30, 45, 60, 75)
# Table 5 of Kersbergen, van den Boom and De Schutter (2016): per cent less delay at those horizons.
PAPER = {
    "mpc": (17.9, 20.0, 21.6, 21.9),
    "dmpc,method=1,parts=2": (17.9, 20.2, 21.5, 21.7),
    "dmpc,method=1,parts=3": (17.7, 19.9, 21.2, 21.4),
    "dmpc,method=1,parts=4": (17.9, 20.0, 21.4, 21.6),
    "dmpc,method=1,parts=6": (17.6, 19.6, 21.0, 21.1),
    "dmpc,method=1,parts=8": (18.0, 20.0, 21.2, 21.4),
    "dmpc,method=2,parts=2": (17.4, 19.2, 20.6, 20.8),
    "dmpc,method=2,parts=3": (17.1, 17.8, 20.1, 20.2),
    "dmpc,method=2,parts=4": (16.1, 17.4, 18.6, 18.5),
    "dmpc,method=2,parts=6": (16.1, 16.7, 18.9, 19.0),
    "dmpc,method=2,parts=8": (16.3, 17.2, 19.2, 19.2),
    "dmpc,method=3,parts=2": (17.8, 19.9, 21.2, 21.4),
    "dmpc,method=3,parts=3": (17.7, 18.5, 20.7, 20.8),
    "dmpc,method=3,parts=4": (17.2, 18.9, 20.0, 20.0),
    "dmpc,method=3,parts=6": (17.0, 17.8, 19.8, 19.8),
    "dmpc,method=3,parts=8": (16.9, 18.2, 20.1, 20.2),
    "dmpc,method=4,parts=2": (17.9, 20.2, 21.6, 21.8),
    "dmpc,method=4,parts=3": (17.8, 19.9, 21.3, 21.4),
    "dmpc,method=4,parts=4": (17.8, 20.1, 21.2, 21.4),
    "dmpc,method=4,parts=6": (17.7, 19.6, 21.1, 21.1),
    "dmpc,method=4,parts=8": (17.7, 19.9, 21.0, 21.0),
}
DUTCH = mpcrail.load_scenario("dutch")


@cache
def summary(spec, seed, horizon):
    return mpcrail.run(DUTCH, spec, seed=seed, horizon=horizon, strict=True).summary


def column(spec, field, seeds, horizon=60):
    return np.array([summary(spec, FIRST_SEED + seed, horizon)[field] for seed in range(seeds)], float)


def with_interval(estimate, scale, form):
    value, low, high = (None if one is None else f"{one * scale:{form}}" for one in estimate)
    return value if low is None else f"{value} ({low} to {high})"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names):
    row(*names)
    row("---", *["--:"] * (len(names) - 1))


def every_controller(seeds):
    rules, bound = column("dispatcher", "cost_s", seeds), column("hindsight", "bound_s", seeds)
    print(f"Unavoidable delay: {column('mpc', 'unavoidable_delay_s', seeds).mean() / 60:,.0f} min")
    print(f"Hindsight is proven on {(column('hindsight', 'cost_s', seeds) == bound).sum()} of {seeds} seeds")
    header("Controller", "Cost, min", "Below `dispatcher`, %", "Regret, min", "Step, ms", "Longest step, ms")
    for spec in CONTROLLERS:
        cost = column(spec, "cost_s", seeds)
        row(
            f"`{spec}`",
            f"{cost.mean() / 60:,.0f}",
            with_interval(reduction(cost, rules), 100, ".1f"),
            with_interval(mean_excess(cost, bound), 1 / 60, ",.0f"),
            f"{column(spec, 'step_time_mean_s', seeds).mean() * 1000:.1f}",
            f"{column(spec, 'step_time_max_s', seeds).max() * 1000:.0f}",
        )
    for spec in ("mpc", EXPLICIT):  # on one seed, since delays far past its maximum take it very long
        delay, step = (column(spec, field, 1)[0] for field in ("total_delay_s", "step_time_mean_s"))
        print(f"Seed {FIRST_SEED}, {spec}: {delay / 60:,.0f} min of delay, {step * 1000:.1f} ms a step")


def distributed(seeds):
    header("Controller", *(f"{horizon} min" for horizon in HORIZONS))
    kept = column("timetable", "total_delay_s", seeds).sum()

    def saved(spec, horizon):
        return 100 * (1 - column(spec, "total_delay_s", seeds, horizon).sum() / kept)

    def cell(spec, horizon, paper, paper_mpc):
        if spec == "mpc":
            return f"{saved(spec, horizon):.1f}% ({paper}%)"
        return f"{saved('mpc', horizon) - saved(spec, horizon):.1f} ({paper_mpc - paper:.1f})"

    for spec, figures in PAPER.items():
        row(f"`{spec}`", *(cell(spec, *one) for one in zip(HORIZONS, figures, PAPER["mpc"], strict=True)))


if __name__ == "__main__":
    *tables, count = sys.argv[1:]
    for table in tables:
        {"all": every_controller, "dmpc": distributed}[table](int(count))
