"""What `mpc` loses when it only observes event times, and what estimators and `stochastic` win back."""

from functools import partial

import numpy as np

import mpcrail
from benchmarks.common.dutch import dutch_runs
from benchmarks.common.networks import FIRST_SEED
from benchmarks.common.runs import Summary, column, excess, markdown, saving, summary

SEEDS = 20


def observed(spec: str, estimator: str) -> list[Summary]:
    keys = {"information.mode": "observed", "information.estimator": estimator}
    run = partial(summary, f"dutch, observed, {estimator}", partial(mpcrail.load_scenario, "dutch", keys))
    return [run(spec, seed=FIRST_SEED + seed) for seed in range(SEEDS)]


def estimators() -> str:
    announced = dutch_runs("mpc", SEEDS)
    runs = {f"`observed`, with `{name}`": observed("mpc", name) for name in ("naive", "remainder")}
    rows = [
        [label, f"{column(own, 'cost_s').mean() / 60:,.0f}", excess(own, announced) if label in runs else ""]
        for label, own in ({"`announced`": announced} | runs).items()
    ]
    return markdown(["Information", "Cost", "Above `announced`"], rows)


def stochastic() -> str:
    own, rows = observed("stochastic", "naive"), []
    for estimator in ("naive", "remainder"):
        other = observed("mpc", estimator)
        gaps = column(own, "cost_s") - column(other, "cost_s")
        longer = np.median(column(own, "processor_s") / column(other, "processor_s"))
        seeds = f"{sum(gaps < 0)}, {sum(gaps > 0)}"
        rows.append([f"`mpc` with `{estimator}`", saving(own, other), seeds, f"{longer:.1f}"])
    header = ["`stochastic` against", "Cost saved, %", "Seeds better, worse", "Times as long a run"]
    return markdown(header, rows)


PARTS = {"information": estimators, "stochastic": stochastic}
