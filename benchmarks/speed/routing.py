"""The processor time of routing passengers, and of a run under `journeys`."""

import runpy
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED, data_folder
from benchmarks.common.runs import kept, markdown
from benchmarks.control.passengers import scenario_of
from mpcrail.model.demand import Demand
from mpcrail.passengers.router import Router, router_of

GROUPS, SEEDS = 70_000, 20


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least processor time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def belgian_run() -> mpcrail.Result:
    boardings = data_folder() / "be-boardings-2023" / "embarkment_statistics.csv"
    feed, hours = data_folder() / "be-sncb-2019" / "gtfs.zip", {"start": "06:00", "end": "10:00"}
    whole = mpcrail.import_timetable(feed, date="2019-06-04", **hours, demand=boardings).scenario
    demand = whole.demand.only(np.random.default_rng(0).permutation(len(whole.demand)) < GROUPS)
    return mpcrail.run(replace(whole, demand=demand), "fcfs", seed=FIRST_SEED, sample=10)


def plain_seconds(result: mpcrail.Result, checker: Path) -> float:
    """The checker's routing alone, without reading files. It must agree with the run."""
    with tempfile.TemporaryDirectory() as folder:
        plain, run = runpy.run_path(str(checker)), result.save(Path(folder, "run"))
        groups, actual = plain["Demand"](run), plain["actual_times"](run)
        if faults := plain["check"](groups, run)[0]:
            raise AssertionError(faults[0])
        return seconds(lambda: plain["Network"](groups, actual).arrivals(), 2)


def copied(demand: Demand, copies: int) -> Demand:
    columns = {name: np.tile(getattr(demand, name), copies) for name in ("origin", "destination", "count")}
    return replace(demand, **columns, time=np.concatenate([demand.time + 7 * one for one in range(copies)]))


def routing() -> str:
    checker = data_folder().parent / "tools" / "check_passengers.py"
    if not checker.exists():
        sys.exit(f"This needs the plain router {checker}.")
    result = belgian_run()
    scenario, events, times = result.graph.scenario, result.graph.events, result.truth.actual
    plain, own = plain_seconds(result, checker), seconds(lambda: router_of(result.graph).arrivals(times), 10)
    rows = [
        [
            f"The arrivals of {len(scenario.demand):,} groups over {len(events):,} Belgian events",
            f"{own * 1000:.1f} ms",
            "",
        ],
        [f"The same in plain Python, which takes {plain / own:,.0f} times as long", f"{plain:.1f} s", ""],
    ]
    for demand in (copied(scenario.demand, copies) for copies in (1, 10)):

        def route(demand: Demand = demand) -> None:
            Router(scenario, events, demand).travel(times)

        taken = seconds(route, 3)
        tracemalloc.start()
        route()
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        work = f"{len(demand):,} groups, with setting up and every ride"
        rows.append([work, f"{taken * 1000:.0f} ms", f"{megabytes:.0f} MB"])
    return markdown(["Routing", "Time", "Memory"], rows)


def whole_runs() -> str:
    scenarios = {"`dutch`": mpcrail.load_scenario("dutch")}
    for kind in ("total", "journeys"):
        scenarios[f"`dutch-passengers` under `{kind}`"] = scenario_of("dutch-passengers", kind)

    def each(seed: int) -> list[float]:
        return [seconds(partial(mpcrail.run, one, seed=seed)) for one in scenarios.values()]

    each(1)  # loads the kernels
    seeds = range(FIRST_SEED, FIRST_SEED + SEEDS)
    taken = np.transpose([kept(["passenger run times", seed], partial(each, seed)) for seed in seeds])
    rows = [
        [label, *(f"{figure(own):.2f} s" for figure in (np.mean, np.median, np.max))]
        for label, own in zip(scenarios, taken, strict=True)
    ]
    ratios = taken[-1] / taken[-2]
    return (
        markdown([f"A run under `mpc`, on {SEEDS} seeds", "Mean", "Median", "Longest"], rows)
        + f"\n\nIn all, `journeys` takes {taken[-1].sum() / taken[-2].sum():.1f} times as long as `total`. "
        f"Seed by seed, the median is {np.median(ratios):.1f} times and the most is {ratios.max():.1f}."
    )


PARTS = {"passengers-routing": lambda: kept("passenger routing", routing), "passengers-run-time": whole_runs}
