"""What `mpc` loses when it only observes event times, and what each estimator wins back.

python -m benchmarks.control.information [dutch] [--seeds 20]
"""

import argparse

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED
from benchmarks.papers.open_loop import print_table
from mpcrail.study.paired import mean_excess, reduction

CASES = {
    "`timetable`": ("timetable", "announced", "naive"),
    "`dispatcher`, announced": ("dispatcher", "announced", "naive"),
    "`mpc`, announced": ("mpc", "announced", "naive"),
    "`mpc`, observed, `naive`": ("mpc", "observed", "naive"),
    "`mpc`, observed, `remainder`": ("mpc", "observed", "remainder"),
}


def avoidable_costs(name: str, seeds: int, controller: str, mode: str, estimator: str) -> np.ndarray:
    scenario = mpcrail.load_scenario(name, {"information.mode": mode, "information.estimator": estimator})
    runs = (mpcrail.run(scenario, controller, seed=FIRST_SEED + seed, strict=True) for seed in range(seeds))
    return np.array([run.summary["cost_s"] - run.summary["unavoidable_cost_s"] for run in runs]) / 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="dutch")
    parser.add_argument("--seeds", type=int, default=20, help="at least 5")
    options = parser.parse_args()
    costs = {label: avoidable_costs(options.scenario, options.seeds, *case) for label, case in CASES.items()}
    *_, announced, naive, remainder = costs.values()
    rows = [
        [label, f"{own.mean():,.0f}", "{:+,.0f} ({:+,.0f} to {:+,.0f})".format(*mean_excess(own, announced))]
        for label, own in costs.items()
    ]
    print_table(["Controller", "Avoidable cost, min", "Over `mpc`, announced"], rows)
    won_back = reduction(remainder - announced, naive - announced)
    print("`remainder` wins back {:.0%} ({:.0%} to {:.0%}) of what `naive` loses".format(*won_back))
    print(f"It is better on {(remainder < naive).sum()} seeds, and worse on {(remainder > naive).sum()}")


if __name__ == "__main__":
    main()
