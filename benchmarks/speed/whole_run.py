"""Whole runs: `mpc` against `timetable`, and how time and memory grow with the timetable.

python -m benchmarks.speed.whole_run dutch-copies dutch-tenfold [--seeds 5]

Each network is measured in a process of its own, which reads it from files as `mpcrail run` does.
Times are processor time.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import mpcrail
from benchmarks.common.networks import FIRST_SEED, networks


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


def measure(folders: list[Path], seeds: range, horizon: int, spec: str) -> Measures:
    mpcrail.run("corridor")  # loads the compiled code
    start_mb = peak_mb()
    seconds, summaries = {"timetable": [], spec: []}, []
    for scenario in map(mpcrail.load_scenario, folders):
        mpcrail.run(scenario, "timetable")  # builds the event graph
        if not summaries:
            mpcrail.run(scenario, spec, seed=1)  # loads the code for hard clusters
        for seed in seeds:
            for controller in seconds:
                started = time.process_time()
                summary = mpcrail.run(scenario, controller, seed=seed, horizon=horizon, strict=True).summary
                seconds[controller].append(time.process_time() - started)
            summaries.append(summary)
    steps, proven, cost = (
        mean(one[field] for one in summaries) for field in ("steps", "steps_proven_optimal", "cost_s")
    )
    ratio = median(own / base for base, own in zip(*seconds.values(), strict=True))
    times = map(mean, seconds.values())
    return Measures(summaries[0]["events"], *times, ratio, proven / steps, cost, start_mb, peak_mb())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="+")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--horizon", type=int, default=60)
    parser.add_argument("--controller", default="mpc")
    options = parser.parse_args()
    first, seeds = None, range(options.first_seed, options.first_seed + options.seeds)
    for name in options.networks:
        with tempfile.TemporaryDirectory() as root, multiprocessing.get_context("spawn").Pool(1) as pool:
            folders = {Path(root, str(number)): one for number, one in enumerate(networks(name))}
            for folder, scenario in folders.items():
                mpcrail.write_scenario(scenario, folder)
            one = pool.apply(measure, (list(folders), seeds, options.horizon, options.controller))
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
