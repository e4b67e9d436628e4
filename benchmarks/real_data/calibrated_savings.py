"""What mpc saves against dispatcher and fcfs on Hungary's network, with delays fitted to its records.

    python -m benchmarks.real_data.calibrated_savings DATA FOLDER [--seeds N] [--sample MIN] [--workers N]

The calibration is of four working days, and is kept in FOLDER, so only the first call fits it. The plan is
that of 18 December 2024, for the trains that leave from 05:00 to 11:00. The seeds count from 100.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import stats

import mpcrail
from benchmarks.real_data.calibration import hungarian

FIRST_SEED = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--sample", default="2")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if not (given.folder / "calibration.toml").exists():
        mpcrail.calibrate(hungarian(given.data), out=given.folder, workers=given.workers)
    plan = hungarian(given.data)[-1]
    scenario, _ = mpcrail.import_timetable(plan, start="05:00", end="11:00", calibration=given.folder)
    seeds = range(FIRST_SEED, FIRST_SEED + given.seeds)
    names = ["fcfs", "dispatcher", "mpc"]
    runs = mpcrail.compare(scenario, names, seeds=seeds, sample=given.sample, workers=given.workers).runs
    costs = runs.pivot(index="seed", columns="controller", values="cost_s")
    print(f"{len(scenario.trains):,} trains, {given.seeds} seeds, a decision every {given.sample} min\n")
    print(
        runs.groupby("controller")[["cost_s", "unavoidable_delay_s", "punctuality_3min", "fallbacks"]].mean()
    )
    print("\n| Against | `mpc` saves (95% interval) | Least and most on one seed |\n|---|--:|--:|")
    for name in names[1::-1]:
        saved = costs[name] - costs["mpc"]
        low, high = np.array(stats.ttest_1samp(saved, 0).confidence_interval()) / costs[name].mean()
        mean, each = saved.mean() / costs[name].mean(), saved / costs[name]
        print(f"| `{name}` | {mean:.1%} ({low:.1%} to {high:.1%}) | {each.min():.1%}, {each.max():.1%} |")


if __name__ == "__main__":
    main()
