"""How often the 95% intervals hold the truth, and how wide they are, as in docs/studies.md.

python -m benchmarks.control.interval_coverage FOLDER [SAMPLES]

It runs 220 seeds of `dutch` into FOLDER, unless that holds a study already, whose finished seeds it takes.
Those seeds stand for all there are: samples are drawn from them with replacement, and the truth is their own
figure. The exit status is 1 if a coverage is below its least.
"""

import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import mpcrail
from mpcrail.study.paired import mean_excess, reduction

LEAST = {10: 0.90, 30: 0.93, 100: 0.93}
MEASURES = {"below": (reduction, 100, "points"), "minus": (mean_excess, 1 / 60, "min")}


def costs_in(folder: Path) -> pd.DataFrame:
    """A column for each controller, the cheapest first."""
    if not (folder / "manifest.json").exists():
        mpcrail.compare("dutch", seeds="100-319", out=folder)
    runs = mpcrail.open_study(folder).runs
    costs = runs.pivot(index="seed", columns="controller", values="cost_s")
    for name in {"timetable", "fcfs", "dispatcher"} - set(costs):
        if f"{name}_cost_s" in runs:
            costs[name] = runs.groupby("seed")[f"{name}_cost_s"].first()
    costs = costs.dropna().astype(float)
    return costs[costs.mean().sort_values().index]


def measure(estimator, own, other, seeds: int, samples: int) -> tuple[float, float]:
    """The coverage and the median width, over the samples that get an interval."""
    truth = estimator(own, other).value
    draws = np.random.default_rng(seeds).integers(len(own), size=(samples, seeds))
    _, low, high = np.array([estimator(own[drawn], other[drawn]) for drawn in draws], float).T
    low, high = low[~np.isnan(low)], high[~np.isnan(high)]
    return np.mean((low <= truth) & (truth <= high)), np.median(high - low)


def coverage_holds(costs: pd.DataFrame, samples: int = 1000) -> bool:
    print(f"{len(costs)} seeds, {samples:,} samples of each size. Coverage, and the median width.\n")
    print(f"| Figure | {' | '.join(f'{seeds} seeds' for seeds in LEAST)} |\n|---|{'--:|' * len(LEAST)}")
    holds = True
    for word, (estimator, scale, unit) in MEASURES.items():
        for own, other in combinations(costs, 2):
            cells = []
            for seeds, least in LEAST.items():
                share, width = measure(estimator, *costs[[own, other]].to_numpy().T, seeds, samples)
                holds &= share >= least
                cells.append(f"{share:.1%}, {width * scale:,.1f}")
            print(f"| `{own}` {word} `{other}` ({unit}) | {' | '.join(cells)} |", flush=True)
    return holds


if __name__ == "__main__":
    sys.exit(not coverage_holds(costs_in(Path(sys.argv[1])), *map(int, sys.argv[2:])))
