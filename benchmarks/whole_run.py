"""Whole runs: `mpc` against `timetable`, and how time and memory grow with the timetable.

python benchmarks/whole_run.py dutch dutch-tenfold [--seeds 30 3]

Each network is measured in a process of its own, which reads it from files as `mpcrail run` does.
A few hard seeds make most of the time, so give a small network as many more seeds as it is smaller.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from itertools import cycle
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from networks_at_hand import FIRST_SEED, network

import mpcrail


class Measures(NamedTuple):
    events: int
    timetable_s: float
    mpc_s: float
    median_ratio: float
    proven: float
    cost_s: float
    start_mb: float
    peak_mb: float


def peak_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux getrusage would count the parent's peak too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def measure(folder: str, seeds: int, horizon: int, spec: str) -> Measures:
    mpcrail.run("corridor")  # loads the compiled code
    start_mb = peak_mb()
    scenario = mpcrail.load_scenario(folder)
    mpcrail.run(scenario, "timetable")  # builds the event graph
    seconds, steps, proven, cost = {"timetable": [], spec: []}, 0, 0, 0
    for seed in range(FIRST_SEED, FIRST_SEED + seeds):
        for controller in seconds:
            started = time.perf_counter()
            summary = mpcrail.run(scenario, controller, seed=seed, horizon=horizon, strict=True).summary
            seconds[controller].append(time.perf_counter() - started)
        steps, proven = steps + summary["steps"], proven + summary["steps_proven_optimal"]
        cost += summary["cost_s"]
    ratio = median(own / base for base, own in zip(*seconds.values(), strict=True))
    return Measures(
        summary["events"],
        *map(mean, seconds.values()),
        ratio,
        proven / steps,
        cost / seeds,
        start_mb,
        peak_mb(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="+")
    parser.add_argument("--seeds", type=int, nargs="+", default=[5], help="for all networks, or for each")
    parser.add_argument("--horizon", type=int, default=60)
    parser.add_argument("--controller", default="mpc")
    options = parser.parse_args()
    first = None
    for name, seeds in zip(options.networks, cycle(options.seeds)):
        with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
            mpcrail.write_scenario(network(name), folder)
            one = pool.apply(measure, (folder, seeds, options.horizon, options.controller))
        first = first or one
        show(name, one, None if one is first else first)


def show(name: str, one: Measures, first: Measures | None) -> None:
    print(f"{name}: {one.events:,} events, {one.proven:.2%} of steps proven, mean cost {one.cost_s:,.0f} s")
    ratio = one.mpc_s / one.timetable_s
    print(f"  timetable {one.timetable_s:.2f} s, mpc {one.mpc_s:.2f} s: {ratio:.1f} times")
    print(f"  on the median seed {one.median_ratio:.1f} times")
    print(f"  peak memory {one.peak_mb:.0f} MB, of which {one.start_mb:.0f} MB before the scenario")
    if first:
        slower, size = one.mpc_s / first.mpc_s, one.events / first.events
        memory = one.peak_mb / first.peak_mb
        print(f"  against the first: time {slower:.1f}, per event {slower / size:.2f}, memory {memory:.1f}")


if __name__ == "__main__":
    main()
