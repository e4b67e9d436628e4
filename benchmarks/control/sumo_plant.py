"""The SUMO plant against the built-in one. It needs the extra `sumo`.

python -m benchmarks.control.sumo_plant lead dutch dutch-stations [--seeds 10] [--sample 5] [--step 3]
python -m benchmarks.control.sumo_plant undisturbed|headways|speed dutch-stations

Every run is strict, so a refused plan stops it, as a deadlock, collision or teleport does.
"""

import argparse
import time
import warnings
from collections import defaultdict

import numpy as np
from scipy import stats

import mpcrail
from benchmarks.common.networks import FIRST_SEED

BUSY = 20  # trains on a track, in one direction
COUNTS = ("reorders", "rules_broken", "plans_dropped", "orders_overruled")


def lead(scenario, options) -> None:
    """Each controller's cost, and the last one's lead over the first with a paired t interval."""
    costs = defaultdict(list)
    plants = "simpy", f"sumo,step={options.step}"
    for seed in range(FIRST_SEED, FIRST_SEED + options.seeds):
        for plant in plants:
            for controller in options.controllers:
                began, timing = time.process_time(), {"seed": seed, "sample": options.sample}
                summary = mpcrail.run(scenario, controller, plant=plant, strict=True, **timing).summary
                costs[plant, controller].append(summary["cost_s"] / 60)
                counts = " ".join(f"{name}={summary.get(name, 0)}" for name in COUNTS)
                took = f"{time.process_time() - began:.1f} s"
                print(f"  {seed} {plant} {controller} {summary['cost_s']} {counts} {took}", flush=True)
    for plant in plants if options.seeds > 1 and len(options.controllers) > 1 else ():
        rival, own = (np.array(costs[plant, options.controllers[place]]) for place in (0, -1))
        gain = rival - own
        low, high = stats.ttest_rel(rival, own).confidence_interval()
        print(
            f"{plant}: {rival.mean():,.0f} and {own.mean():,.0f} min. Lead {gain.mean():,.0f} "
            f"[{low:,.0f}, {high:,.0f}], {gain.mean() / rival.mean():.1%}, "
            f"ahead in {(gain > 0).sum()} of {len(gain)}, worst {gain.min():,.0f}"
        )


def undisturbed(scenario, options) -> None:
    result = mpcrail.run(scenario, "timetable", delays=False, plant=f"sumo,step={options.step}")
    delays = result.events["delay_s"]
    print(f"{(delays <= 5).mean():.1%} of events within 5 s, the latest {delays.max()} s")


def headways(scenario, options) -> None:
    """Trains bunch behind many delays, so that every busy track sees some follow at its signals' limit."""
    crowded = mpcrail.load_scenario(scenario, {"random_delays.share": 0.5})
    with warnings.catch_warnings(action="ignore"):
        plant = f"sumo,signals_alone=true,step={options.step}"
        events = mpcrail.run(crowded, "timetable", seed=FIRST_SEED, plant=plant).events
    leaving, arriving = events.iloc[::2].reset_index(), events.iloc[1::2].reset_index()
    runs = leaving.assign(to=arriving["station"], arrived=arriving["actual_s"])
    tracks = runs.groupby([one for one in ("station", "to", "track") if one in runs], observed=True)
    tightest = np.array(
        [
            min(np.diff(np.sort(one[column])).min() for column in ("actual_s", "arrived"))
            for _, one in tracks
            if len(one) >= BUSY
        ]
    )
    near = np.abs(tightest - scenario.headway_s) <= 15
    print(f"{near.sum()} of {len(near)} busy tracks within 15 s of {scenario.headway_s} s")
    print(f"tightest headways: {np.sort(tightest).tolist()}")


def speed(scenario, options) -> None:
    mpcrail.run(scenario, "timetable", sample=60)  # builds the event graph
    mpcrail.run("corridor")  # loads the compiled code
    for plant in ("simpy", f"sumo,step={options.step}"):
        began = time.process_time()
        cost = mpcrail.run(scenario, "mpc", seed=FIRST_SEED, plant=plant, strict=True).summary["cost_s"]
        print(f"{plant}: {time.process_time() - began:.1f} s, cost {cost:,}", flush=True)


def main() -> None:
    trials = {one.__name__: one for one in (lead, undisturbed, headways, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", choices=trials)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--controllers", nargs="+", default=["dispatcher", "mpc"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--sample", type=int, default=5)
    parser.add_argument("--step", type=int, default=1)
    options = parser.parse_args()
    for name in options.scenarios:
        print(name, flush=True)
        trials[options.trial](mpcrail.load_scenario(name), options)


if __name__ == "__main__":
    main()
