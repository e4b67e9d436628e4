"""The figures of docs/passengers.md.

python -m benchmarks.control.passengers gain dutch-passengers [--seeds 20] [--sample 1]
python -m benchmarks.control.passengers gain swiss
python -m benchmarks.control.passengers gain dutch-blockage --seeds 4 --sample 5
python -m benchmarks.control.passengers speed [--checker check_passengers.py]
python -m benchmarks.control.passengers small

The baselines' choices do not depend on what passengers know, so one run of theirs is scored in both ways.
"""

import argparse
import runpy
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED, data_folder
from mpcrail.model.graph import graph_of
from mpcrail.passengers.router import Router, router_of
from mpcrail.study.paired import reduction

ENTRANTS = {
    "mpc under total": ("total", "mpc"),
    "dispatcher": ("journeys", "dispatcher"),
    "journeys": ("journeys", "mpc"),
}
FIGURES = ("full knowledge", "live knowledge", "train delay")
GROUPS = 70_000


def scenario_of(name: str, **values: str) -> mpcrail.Scenario:
    overrides = {"objective.kind": values["kind"], "passengers.knowledge": values.get("knowledge", "full")}
    if name == "dutch-blockage":
        overrides["passengers.demand"] = "../dutch_passengers/demand.csv"
    return mpcrail.load_scenario(data_folder() / "ch-passengers" if name == "swiss" else name, overrides)


def gain(name: str, seeds: int, sample: int) -> None:
    found = {}
    for label, (kind, controller) in ENTRANTS.items():
        live, full = (scenario_of(name, kind=kind, knowledge=one) for one in ("live", "full"))
        rows = []
        for seed in range(FIRST_SEED, FIRST_SEED + seeds):
            result = mpcrail.run(live, controller, seed=seed, sample=sample, strict=True)
            live_s = result.summary["passenger_delay_s"]
            if label == "journeys":
                result = mpcrail.run(full, controller, seed=seed, sample=sample, strict=True)
            full_s = router_of(result.graph).delay_s(result.truth.actual)
            rows.append((full_s, live_s, result.summary["total_delay_s"]))
        found[label] = np.array(rows, float).T
        print(
            label,
            "in minutes:",
            dict(zip(FIGURES, (found[label].mean(axis=1) / 60).round().tolist(), strict=True)),
            flush=True,
        )
    for label in list(ENTRANTS)[:-1]:
        for figure, own, other in zip(FIGURES, found["journeys"], found[label], strict=True):
            worst = (1 - own / other).min()
            interval = ", ".join("-" if one is None else f"{one:.1%}" for one in reduction(own, other))
            print(f"below {label}, {figure} (mean, low, high): {interval}; worst seed {worst:.1%}")


def small_railways() -> None:
    own = runpy.run_path(str(Path(__file__).parents[2] / "tests" / "travellers.py"))
    gaps, optima = [], []
    for seed in range(FIRST_SEED, FIRST_SEED + 50):
        scenario = own["random_railway"](seed, trains=7, groups=12)
        optima.append(own["least_cost"](scenario))
        gaps.append(mpcrail.run(scenario, horizon=240, strict=True).summary["cost_s"] - optima[-1])
    print(f"{gaps.count(0)} of 50 reach the optimum, which is 0 in {optima.count(0)}")
    print(f"together they cost {sum(gaps) / sum(optima):.1%} more than their optima")


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least processor time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def routing(checker: Path | None) -> None:
    boardings = data_folder() / "be-boardings-2023" / "embarkment_statistics.csv"
    feed, hours = data_folder() / "be-sncb-2019" / "gtfs.zip", {"start": "06:00", "end": "10:00"}
    whole = mpcrail.import_timetable(feed, date="2019-06-04", **hours, demand=boardings).scenario
    demand = whole.demand.only(np.random.default_rng(0).permutation(len(whole.demand)) < GROUPS)
    scenario = replace(whole, demand=demand)
    result = mpcrail.run(scenario, "fcfs", seed=FIRST_SEED, sample=10)
    events, times = graph_of(scenario).events, result.truth.actual
    own = seconds(lambda: router_of(result.graph).arrivals(times), 10)
    print(
        f"Belgium, {len(demand):,} groups and {len(events):,} events: one routing takes {own * 1000:.1f} ms"
    )
    if checker:
        with tempfile.TemporaryDirectory() as folder:
            plain, run = runpy.run_path(str(checker)), result.save(Path(folder, "run"))
            groups, actual = plain["Demand"](run), plain["actual_times"](run)
            theirs = seconds(lambda: plain["Network"](groups, actual).arrivals())
            print(f"  the checker's takes {theirs:.1f} s, {theirs / own:.0f} times as long")
            print(f"  it finds {len(plain['check'](groups, run)[0])} faults")
    for copies in (1, 10):
        columns = {
            name: np.tile(getattr(demand, name), copies) for name in ("origin", "destination", "count")
        }
        more = replace(
            demand, **columns, time=np.concatenate([demand.time + 7 * one for one in range(copies)])
        )

        def route(more=more):
            return Router(scenario, events, more).travel(times)

        taken = seconds(route, 3)
        tracemalloc.start()
        route()
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        print(f"  {len(more):,} groups, set up and with their rides: {taken:.3f} s, {megabytes:.0f} MB")
        tracemalloc.stop()


def whole_runs(seeds: int) -> None:
    scenarios = {"dutch": mpcrail.load_scenario("dutch")}
    scenarios |= {kind: scenario_of("dutch-passengers", kind=kind) for kind in ("total", "journeys")}
    sums = dict.fromkeys(scenarios, 0.0)
    for seed in range(FIRST_SEED - 1, FIRST_SEED + seeds):
        for name, scenario in scenarios.items():
            taken = seconds(lambda scenario=scenario, seed=seed: mpcrail.run(scenario, seed=seed))
            sums[name] += taken * (seed >= FIRST_SEED)  # the first loads the kernels
    print("a run under mpc:", ", ".join(f"{name} {taken / seeds:.2f} s" for name, taken in sums.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["gain", "speed", "small"])
    parser.add_argument("network", nargs="?", default="dutch-passengers")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--sample", type=int, default=1)
    parser.add_argument("--checker", type=Path, help="a plain Python router to compare with")
    options = parser.parse_args()
    if options.what == "gain":
        return gain(options.network, options.seeds, options.sample)
    if options.what == "small":
        return small_railways()
    routing(options.checker)
    return whole_runs(options.seeds)


if __name__ == "__main__":
    main()
